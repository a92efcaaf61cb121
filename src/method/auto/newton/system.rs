//! Mehrotra's predictor and corrector.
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
//! `(D_y + A Theta A') dy = r_y + A Theta r_x`, with `Theta = 1 / D_x`. A mixed row's variable is
//! eliminated first, which makes `D_y` the reciprocal of its D, and 0 for an equality.

use super::state::{State, Variable, advance, complementarity, mean_complementarity, orientation, sign};
use crate::problem::Lp;
use crate::sparse::normal::Normal;
use crate::sparse::{Pair, Side, Sides, map, tabulate, update, zip_map};

/// A variable's `(mu_s, mu_z)`.
type Target = (f64, f64);

pub(super) struct System {
    pub lp: Lp,
    pub short: Side,
    pub normal: Normal,
    /// The least `D_y` of each mixed row. It damps the y of equalities, which may depend on each other.
    pub damping: Vec<f64>,
    pub step_share: f64,
    pub most_centring: f64,
    /// Whether the gap is so small that the normal equations' own error would show in it.
    pub refines: bool,
}

impl System {
    /// Moves on to a problem with more columns.
    pub fn grow(&mut self, lp: &Lp) {
        let short = lp.matrix.shorter_side();
        self.normal = if short == self.short {
            self.normal.for_larger(&lp.matrix, short)
        } else {
            Normal::new(&lp.matrix, short)
        };
        (self.lp, self.short) = (lp.clone(), short);
    }

    pub fn step(&mut self, state: &State, slacks: &Pair) -> Option<State> {
        let lp = &self.lp;
        let diagonal = Sides::new(|side| {
            tabulate(lp.len(side), |at| match &state[side][at] {
                variable if !lp.is_signed(side) => variable.diagonal(),
                variable if variable.is_absent() => self.damping[at],
                variable => variable.diagonal().recip(),
            })
        });
        let theta = map(&diagonal[self.short.other()], f64::recip);
        self.normal.factor(&diagonal[self.short], &theta)?;
        let direction = |target: &(dyn Fn(Side, usize) -> Target + Sync)| {
            let change = self.solve(&diagonal, &theta, &self.right_side(state, slacks, target));
            self.completed(state, &change, target)
        };
        let predictor = direction(&|_, _| (0.0, 0.0));
        let (now, predicted) = (complementarity(lp, state), complementarity(lp, &advance(lp, state, &predictor, 1.0)));
        let mu = (predicted / now).powi(2).min(self.most_centring) * mean_complementarity(lp, state);
        let corrector = direction(&|side, at| {
            let change = &predictor[side][at];
            (mu - change.value * change.lower_multiplier, mu - change.upper_slack * change.upper_multiplier)
        });
        Some(advance(lp, state, &corrector, self.step_share)).filter(|next| complementarity(lp, next).is_normal())
    }

    /// r.
    fn right_side(&self, state: &State, slacks: &Pair, target: impl Fn(Side, usize) -> Target + Sync) -> Pair {
        let lp = &self.lp;
        Sides::new(|side| {
            tabulate(lp.len(side), |at| match (&state[side][at], slacks[side][at]) {
                (variable, slack) if !lp.is_signed(side) => pull(variable, target(side, at)) - slack,
                (variable, slack) if variable.is_absent() => -slack,
                (variable, slack) => {
                    orientation(lp, at) * (variable.value + slack_change(variable, target(side, at), 0.0)) - slack
                }
            })
        })
    }

    /// `(dx, dy)`.
    fn solve(&self, diagonal: &Pair, theta: &[f64], right: &Pair) -> Pair {
        let (matrix, short, long) = (&self.lp.matrix, self.short, self.short.other());
        // From `d_short = 0`, which solves the long side's equations alone, one correction is the solution.
        let mut change = Pair::default();
        change[short] = vec![0.0; right[short].len()];
        change[long] = zip_map(&right[long], theta, |right, theta| right * theta);
        for _ in 0..1 + usize::from(self.refines) {
            let products = matrix.times(short, &change[long]);
            let residual =
                |at: usize| right[short][at] - sign(short) * products[at] - diagonal[short][at] * change[short][at];
            let correction = self.normal.solve(tabulate(products.len(), residual));
            let products = matrix.times(long, &correction);
            update(&mut change[short], |at, change| change + correction[at]);
            update(&mut change[long], |at, change| change - sign(long) * products[at] * theta[at]);
        }
        change
    }

    /// The whole direction that goes with `(dx, dy)`.
    fn completed(&self, state: &State, change: &Pair, target: impl Fn(Side, usize) -> Target + Sync) -> State {
        let lp = &self.lp;
        Sides::new(|side| {
            tabulate(lp.len(side), |at| {
                let (variable, (mu_s, mu_z), mut value) = (&state[side][at], target(side, at), change[side][at]);
                if lp.is_signed(side) {
                    let net_change = orientation(lp, at) * value;
                    if variable.is_absent() {
                        return Variable { lower_multiplier: net_change, ..Variable::default() };
                    }
                    value = slack_change(variable, (mu_s, mu_z), net_change);
                }
                let Variable { lower_multiplier: s, upper_multiplier: z, .. } = *variable;
                Variable {
                    value,
                    lower_multiplier: (mu_s - s * value) / variable.value - s,
                    upper_slack: if variable.upper_slack > 0.0 { -value } else { 0.0 },
                    upper_multiplier: variable.over_upper_slack(mu_z + z * value) - z,
                }
            })
        })
    }
}

/// `mu_s / v - mu_z / w`.
fn pull(variable: &Variable, (mu_s, mu_z): Target) -> f64 {
    mu_s / variable.value - variable.over_upper_slack(mu_z)
}

/// The change of a mixed row's variable that goes with a change of its `s - z`.
fn slack_change(variable: &Variable, target: Target, net_change: f64) -> f64 {
    (pull(variable, target) - variable.net_multiplier() - net_change) / variable.diagonal()
}
