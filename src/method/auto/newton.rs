//! Mehrotra's predictor-corrector interior-point method, for a problem with one short side.
//!
//! Each variable `v` has the multiplier `s` of `v >= 0` and, under an upper bound `u`, the distance
//! `w = u - v` and its multiplier `z`. With the slacks `g_x = A'y - c` and `g_y = b - Ax`, the
//! optimum has `g = s - z`, `v s = 0` and `w z = 0`. A Newton step towards `v s = mu_s` and
//! `w z = mu_z` solves
//!
//! ```text
//! [ D_x   A'  ] [ dx ]   [ r_x ]      D = s / v + z / w
//! [ -A    D_y ] [ dy ] = [ r_y ]      r = mu_s / v - mu_z / w - g
//! ```
//!
//! Eliminating the long side leaves the normal equations on the short one. For the rows they are
//! `(D_y + A Theta A') dy = r_y + A Theta r_x`, with `Theta = 1 / D_x`.

use super::tuning::Tuning;
use crate::certificate::{Certifier, Repair};
use crate::method::run::{Evaluated, Run};
use crate::problem::{Bounds, Lp};
use crate::sparse::normal::Normal;
use crate::sparse::{Pair, Side, Sides, zip_map};

/// A variable with the multipliers of its bounds.
#[derive(Clone, Copy, Default)]
struct Variable {
    value: f64,
    /// s, which at the optimum is the slack of the line's constraint.
    lower_multiplier: f64,
    /// w and z; both 0 without an upper bound.
    upper_slack: f64,
    upper_multiplier: f64,
}

impl Variable {
    fn complementarity(&self) -> f64 {
        self.value * self.lower_multiplier + self.upper_slack * self.upper_multiplier
    }

    /// `amount / w`, or 0 without an upper bound.
    fn over_upper_slack(&self, amount: f64) -> f64 {
        if self.upper_slack > 0.0 { amount / self.upper_slack } else { 0.0 }
    }

    /// D.
    fn diagonal(&self) -> f64 {
        self.lower_multiplier / self.value + self.over_upper_slack(self.upper_multiplier)
    }

    fn moved(&self, by: &Self, value_step: f64, multiplier_step: f64) -> Self {
        Self {
            value: self.value + value_step * by.value,
            lower_multiplier: self.lower_multiplier + multiplier_step * by.lower_multiplier,
            upper_slack: self.upper_slack + value_step * by.upper_slack,
            upper_multiplier: self.upper_multiplier + multiplier_step * by.upper_multiplier,
        }
    }
}

/// An iterate, or a direction.
type State = Sides<Vec<Variable>>;

/// The sign of the matrix in a side's equations.
fn sign(side: Side) -> f64 {
    if side == Side::Cols { 1.0 } else { -1.0 }
}

/// g.
fn slacks(lp: &Lp, products: &Pair) -> Pair {
    Sides::new(|side| zip_map(&products[side], &lp.rhs[side], |product, rhs| sign(side) * (product - rhs)))
}

fn evaluated(lp: &Lp, state: &State) -> Evaluated {
    Evaluated::new(lp, Sides::new(|side| state[side].iter().map(|variable| variable.value).collect()))
}

fn sum_over(lp: &Lp, state: &State, term: impl Fn(&Variable) -> f64 + Sync) -> f64 {
    Side::BOTH.into_iter().map(|side| lp.matrix.global_sum(side, |at| term(&state[side][at]))).sum()
}

fn complementarity(lp: &Lp, state: &State) -> f64 {
    sum_over(lp, state, Variable::complementarity)
}

/// Solves `lp` from a point near `bounds`. Returns the best point reached, or that one if no step
/// proves a useful gap.
pub(super) fn solve(run: &mut Run<'_>, lp: &Lp, point: Pair, bounds: Bounds, tuning: &Tuning) -> Pair {
    let certifier = Certifier::new(lp, run.rounding);
    let short =
        if lp.matrix.whole_len(Side::Rows) <= lp.matrix.whole_len(Side::Cols) { Side::Rows } else { Side::Cols };
    let mut system = System {
        lp,
        short,
        normal: Normal::new(&lp.matrix, short),
        step_share: tuning.newton_step_share,
        refines: false,
    };
    let start = Evaluated::new(lp, point);
    let mut state = interior_start(lp, &start, bounds, tuning);
    let mut at = evaluated(lp, &state);
    let (mut best_gap, mut best_point) = (bounds.gap().max(tuning.settled_gap), start.point);
    for _ in 0..tuning.newton_step_limit {
        let Some(next) = system.step(&state, &slacks(lp, &at.products)) else { break };
        run.count_iteration();
        state = next;
        at = evaluated(lp, &state);
        let promised = Bounds { lower: bounds.lower, upper: bounds.lower + complementarity(lp, &state) };
        system.refines = promised.gap() < tuning.refined_gap;
        if run.is_stopping()
            || run.excess(promised) < tuning.newton_promising_excess
            || promised.gap() < tuning.fragile_gap
        {
            let proven = certifier.certify(&at.point, &at.products, Repair::Improve).bounds();
            if proven.gap() < best_gap {
                (best_gap, best_point) = (proven.gap(), at.point.clone());
            }
            let has_outrun_rounding = promised.gap() < tuning.outrun_share * best_gap.min(tuning.fragile_gap);
            if run.is_stopping() || run.excess(proven) < tuning.newton_final_excess || has_outrun_rounding {
                break;
            }
        }
    }
    best_point
}

/// A point, pushed into the interior by about its gap.
fn interior_start(lp: &Lp, start: &Evaluated, bounds: Bounds, tuning: &Tuning) -> State {
    let push = (tuning.push_gaps * bounds.gap()).clamp(tuning.push_range.0, tuning.push_range.1);
    let mu = push * bounds.lower / (lp.matrix.whole_len(Side::Rows) + lp.matrix.whole_len(Side::Cols)) as f64;
    let slacks = slacks(lp, &start.products);
    Sides::new(|side| {
        let variable = |at: usize| {
            let (upper, slack) = (lp.upper_at(side, at), slacks[side][at]);
            let margin =
                |multiplier: f64| (mu / multiplier.max(push * lp.rhs[side][at])).min(tuning.push_of_bound * upper);
            let value = start.point[side][at].max(margin(slack)).min(upper - margin(-slack));
            let upper_slack = if upper.is_finite() { upper - value } else { 0.0 };
            let variable =
                Variable { value, lower_multiplier: slack.max(mu / value), upper_slack, upper_multiplier: 0.0 };
            Variable { upper_multiplier: variable.over_upper_slack(mu.max(-slack * upper_slack)), ..variable }
        };
        (0..lp.len(side)).map(variable).collect()
    })
}

/// The Newton system.
struct System<'a> {
    lp: &'a Lp,
    short: Side,
    normal: Normal,
    step_share: f64,
    /// Whether the gap is so small that the normal equations' own error would show in it.
    refines: bool,
}

impl System<'_> {
    /// One predictor and corrector.
    fn step(&mut self, state: &State, slacks: &Pair) -> Option<State> {
        let lp = self.lp;
        let diagonal: Vec<f64> = state[self.short].iter().map(Variable::diagonal).collect();
        let theta: Vec<f64> = state[self.short.other()].iter().map(|variable| variable.diagonal().recip()).collect();
        self.normal.factor(&diagonal, &theta)?;
        let predictor = self.direction(state, slacks, &theta, |_, _| (0.0, 0.0));
        let (now, predicted) = (complementarity(lp, state), complementarity(lp, &advance(lp, state, &predictor, 1.0)));
        let pairs = sum_over(lp, state, |variable| 1.0 + f64::from(variable.upper_slack > 0.0));
        let mu = (predicted / now).powi(2).min(1.0) * now / pairs;
        let corrector = self.direction(state, slacks, &theta, |side, at| {
            let change = &predictor[side][at];
            (mu - change.value * change.lower_multiplier, mu - change.upper_slack * change.upper_multiplier)
        });
        Some(advance(lp, state, &corrector, self.step_share)).filter(|next| complementarity(lp, next).is_normal())
    }

    /// The direction towards each variable's `(mu_s, mu_z)`.
    fn direction(&self, state: &State, slacks: &Pair, theta: &[f64], mu: impl Fn(Side, usize) -> (f64, f64)) -> State {
        let (matrix, short, long) = (&self.lp.matrix, self.short, self.short.other());
        let rhs: Pair = Sides::new(|side| {
            let rhs = |(at, variable): (usize, &Variable)| {
                mu(side, at).0 / variable.value - variable.over_upper_slack(mu(side, at).1) - slacks[side][at]
            };
            state[side].iter().enumerate().map(rhs).collect()
        });
        // From `d_short = 0`, which solves the long side's equations alone, one correction is the solution.
        let mut change = Pair::default();
        change[short] = vec![0.0; rhs[short].len()];
        change[long] = zip_map(&rhs[long], theta, |rhs, theta| rhs * theta);
        for _ in 0..1 + usize::from(self.refines) {
            let products = matrix.times(short, &change[long]);
            let residual = |at: usize| {
                rhs[short][at] - sign(short) * products[at] - state[short][at].diagonal() * change[short][at]
            };
            let correction = self.normal.solve((0..products.len()).map(residual).collect());
            let products = matrix.times(long, &correction);
            change[short].iter_mut().zip(correction).for_each(|(change, correction)| *change += correction);
            for ((change, product), theta) in change[long].iter_mut().zip(products).zip(theta) {
                *change -= sign(long) * product * theta;
            }
        }
        Sides::new(|side| {
            let complete = |(at, variable): (usize, &Variable)| {
                let (value, (mu_s, mu_z)) = (change[side][at], mu(side, at));
                let Variable { lower_multiplier: s, upper_multiplier: z, .. } = *variable;
                Variable {
                    value,
                    lower_multiplier: (mu_s - s * value) / variable.value - s,
                    upper_slack: if variable.upper_slack > 0.0 { -value } else { 0.0 },
                    upper_multiplier: variable.over_upper_slack(mu_z + z * value) - z,
                }
            };
            state[side].iter().enumerate().map(complete).collect()
        })
    }
}

/// Goes `share` of the way to the boundary. Each side's values share a step length with the other
/// side's multipliers, which they determine.
fn advance(lp: &Lp, state: &State, change: &State, share: f64) -> State {
    let length = Sides::new(|side| {
        let values = lp.matrix.global_max(side, |at| {
            let (now, by) = (&state[side][at], &change[side][at]);
            (-by.value / now.value).max(now.over_upper_slack(-by.upper_slack))
        });
        let multipliers = lp.matrix.global_max(side.other(), |at| {
            let (now, by) = (&state[side.other()][at], &change[side.other()][at]);
            (-by.lower_multiplier / now.lower_multiplier).max(-by.upper_multiplier / now.upper_multiplier)
        });
        (share / values.max(multipliers).max(0.0)).min(1.0)
    });
    Sides::new(|side| {
        let moved = |(now, by): (&Variable, &Variable)| now.moved(by, length[side], length[side.other()]);
        state[side].iter().zip(&change[side]).map(moved).collect()
    })
}
