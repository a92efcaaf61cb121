//! Mehrotra's predictor and corrector, and Gondzio's centrality correctors.
//!
//! Each variable has the distances `v` and `w` from its lower and upper bound, with their multipliers `s` and `z`.
//! With `g_x = A'y - c` and `g_y = b - Ax`, the optimum has `g = s - z`, `v s = 0` and `w z = 0`. A Newton step towards
//! `v s = mu_s` and `w z = mu_z` solves
//!
//! ```text
//! [ D_x   A'  ] [ dx ]   [ r_x ]      D = s / v + z / w
//! [ -A    D_y ] [ dy ] = [ r_y ]      r = mu_s / v - mu_z / w - g
//! ```
//!
//! Eliminating the long side leaves the normal equations on the short one. For the rows they are
//! `(D_y + A Theta A') dy = r_y + A Theta r_x`, with `Theta = 1 / D_x`. A mixed row's variable is
//! eliminated first, which makes `D_y` the reciprocal of its D, and 0 for an equality.

use super::state::{End, Lengths, State, Variable, are_loads, complementarity, count_ends, sign};
use crate::method::auto::tuning::Tuning;
use crate::sparse::normal::Normal;
use crate::sparse::{Pair, Side, Sides, map, tabulate, update, zip_map};
use crate::transform::Lp;

/// A variable's `(mu_s, mu_z)`.
type Target = (f64, f64);

/// A centrality corrector aims at a step that is this much longer,
const LONGER_STEP: f64 = 0.25;
/// at which each product is within this factor of mu,
const CENTRAL_RANGE: f64 = 10.0;
/// and is kept if it gains this share of that.
const LEAST_GAIN: f64 = 0.1;
/// How many times its own size a free variable is taken to be from a bound.
const FREE_RANGE: f64 = 10.0;
/// Refinement gives up after this many rounds in a row that gain nothing.
const IDLE_ROUNDS: usize = 8;

pub(super) struct System<'a> {
    pub lp: Lp,
    pub short: Side,
    pub normal: Normal,
    /// Added to each side's D. It damps the variables that cancel each other, and bounds Theta.
    pub damping: Sides<f64>,
    /// What each equality's `D_y` has besides, if anything.
    pub equality_damping: Option<Vec<f64>>,
    /// How far a mixed row yields for each unit of its y. If that is not 0, the steps minimise the squared violations.
    pub elasticity: f64,
    /// The most rounds that refine a direction, while its error is more than is allowed.
    pub refinements: usize,
    pub allowed_error: f64,
    /// The rounds that the last direction needed, or one more than the most if they were not enough.
    pub rounds: usize,
    pub correctors: usize,
    pub tuning: &'a Tuning,
}

impl<'a> System<'a> {
    /// With no damping, refinement or centrality correctors.
    pub fn new(lp: Lp, short: Side, normal: Normal, tuning: &'a Tuning) -> Self {
        let (damping, equality_damping, elasticity, refinements, allowed_error, rounds, correctors) =
            Default::default();
        Self {
            lp,
            short,
            normal,
            damping,
            equality_damping,
            elasticity,
            refinements,
            allowed_error,
            rounds,
            correctors,
            tuning,
        }
    }

    /// Moves on to a problem with more columns.
    pub fn grow(&mut self, lp: &Lp, most_bytes: f64) -> Option<()> {
        let short = lp.matrix.shorter_side();
        self.normal = if short == self.short {
            self.normal.for_larger(&lp.matrix, short, most_bytes)?
        } else {
            Normal::within(&lp.matrix, short, f64::INFINITY, most_bytes)?
        };
        (self.lp, self.short) = (lp.clone(), short);
        Some(())
    }

    /// `products` are those of the state's own point.
    pub fn step(&mut self, state: &State, products: &Pair) -> Option<State> {
        let (now, ends) = (complementarity(&self.lp, state), count_ends(&self.lp, state));
        let diagonal = Sides::new(|side| {
            let own = |at: usize| match &state[side][at] {
                row if are_loads(&self.lp, side) && row.has_no_ends() => {
                    self.elasticity + self.equality_damping.as_ref().map_or(0.0, |damping| damping[at])
                }
                row if are_loads(&self.lp, side) => self.elasticity + row.diagonal().recip(),
                // A free variable is damped as if it had a bound some times further away than zero is.
                free if free.has_no_ends() => now / ends / (FREE_RANGE * FREE_RANGE * (1.0 + free.value * free.value)),
                variable => variable.diagonal(),
            };
            tabulate(self.lp.len(side), |at| self.damping[side] + own(at))
        });
        let theta = self.factor(&diagonal)?;
        let lp = &self.lp;
        let direction = |target: &(dyn Fn(Side, usize) -> Target + Sync)| {
            let (change, rounds) = self.solve(&diagonal, &theta, &self.right_side(state, products, target));
            let change = self.completed(state, &change, target);
            (Lengths::to_boundary(lp, state, &change, 1.0), change, rounds)
        };
        let (lengths, predictor, _) = direction(&|_, _| (0.0, 0.0));
        let predicted = lengths.complementarity(lp, state, &predictor);
        let mu = (predicted / now).powi(2).min(self.tuning.newton_centring) * now / ends;
        let second_order = |side: Side, at: usize| {
            (mu - predictor[side][at].lower.product(), mu - predictor[side][at].upper.product())
        };
        let (mut lengths, mut change, mut rounds) = direction(&second_order);

        let mut targets: Option<Sides<Vec<Target>>> = None;
        for _ in 0..self.correctors {
            let wanted = Lengths(Sides::new(|side| (lengths.0[side] + LONGER_STEP).min(1.0)));
            let total = |lengths: Lengths| lengths.0.rows + lengths.0.cols;
            if total(wanted) - total(lengths) < LEAST_GAIN {
                break;
            }
            let centred = Sides::new(|side| {
                tabulate(lp.len(side), |at| {
                    let (mu_s, mu_z) =
                        targets.as_ref().map_or_else(|| second_order(side, at), |targets| targets[side][at]);
                    let trial = wanted.moved(lp, side, &state[side][at], &change[side][at]);
                    (mu_s + centring(trial.lower, mu), mu_z + centring(trial.upper, mu))
                })
            });
            let (longer, corrected, its_rounds) = direction(&|side, at| centred[side][at]);
            if total(longer) < total(lengths) + LEAST_GAIN * LONGER_STEP {
                break;
            }
            (lengths, change, rounds, targets) = (longer, corrected, its_rounds, Some(centred));
        }
        let mut lengths = Lengths::to_boundary(lp, state, &change, self.tuning.newton_step_share);
        if self.elasticity > 0.0 {
            // The rows' equations then hold both x and y.
            lengths = Lengths(Sides::new(|_| lengths.0.rows.min(lengths.0.cols)));
        }
        let next = lengths.advance(lp, state, &change);
        self.rounds = rounds;
        (complementarity(lp, &next).is_normal() || now == 0.0).then_some(next)
    }

    /// Factors the normal equations, and returns Theta.
    pub fn factor(&mut self, diagonal: &Pair) -> Option<Vec<f64>> {
        let theta = map(&diagonal[self.short.other()], f64::recip);
        self.normal.factor(&diagonal[self.short], &theta).map(|()| theta)
    }

    /// r.
    fn right_side(&self, state: &State, products: &Pair, target: impl Fn(Side, usize) -> Target + Sync) -> Pair {
        let lp = &self.lp;
        Sides::new(|side| {
            tabulate(lp.len(side), |at| match (&state[side][at], products[side][at]) {
                (variable, product) if !are_loads(lp, side) => {
                    pull(variable, target(side, at)) - sign(side) * (product - lp.rhs[side][at])
                }
                (row, load) => {
                    load - self.elasticity * row.price() - row.value - load_change(row, target(side, at), 0.0)
                }
            })
        })
    }

    /// `(dx, dy)`, and the [`Self::rounds`] that they needed.
    pub fn solve(&self, diagonal: &Pair, theta: &[f64], right: &Pair) -> (Pair, usize) {
        let (matrix, short, long) = (&self.lp.matrix, self.short, self.short.other());
        // The change of the long side that goes with one of the short side, and what both do to the short side's equations.
        let following = |change: &[f64]| {
            zip_map(&matrix.times(long, change), theta, |product, theta| -sign(long) * product * theta)
        };
        let effect = |of_short: &[f64], of_long: &[f64]| {
            let products = matrix.times(short, of_long);
            tabulate(products.len(), |at| sign(short) * products[at] + diagonal[short][at] * of_short[at])
        };
        let residual = |change: &Pair| {
            zip_map(&right[short], &effect(&change[short], &change[long]), |right, effect| right - effect)
        };
        let add =
            |values: &mut [f64], factor: f64, others: &[f64]| update(values, |at, value| value + factor * others[at]);

        // From `d_short = 0`, which solves the long side's equations alone, one correction is the solution.
        let mut change = Pair::default();
        change[short] = vec![0.0; right[short].len()];
        change[long] = zip_map(&right[long], theta, |right, theta| right * theta);
        change[short] = self.normal.solve(residual(&change));
        let follows = following(&change[short]);
        add(&mut change[long], 1.0, &follows);
        if self.refinements == 0 {
            return (change, 0);
        }

        // The factor's error lies in a few directions, which conjugate gradients find.
        let dot = |a: &[f64], b: &[f64]| matrix.global_sum(short, |at| a[at] * b[at]);
        let largest = |values: &[f64]| matrix.global_max(short, |at| values[at].abs());
        let mut residual = residual(&change);
        let (mut error, mut best) = (largest(&residual), None);
        let (mut search, mut last) = (vec![0.0; residual.len()], f64::INFINITY);
        let (mut rounds, mut idle_rounds) = (0, 0);
        while error > self.allowed_error && rounds < self.refinements && idle_rounds < IDLE_ROUNDS {
            rounds += 1;
            let correction = self.normal.solve(residual.clone());
            let size = dot(&residual, &correction);
            update(&mut search, |at, search| correction[at] + size / last * search);
            let follows = following(&search);
            let effect = effect(&search, &follows);
            let length = size / dot(&search, &effect);
            if !length.is_normal() {
                break;
            }
            add(&mut residual, -length, &effect);
            let next = largest(&residual);
            idle_rounds = if next < error { 0 } else { idle_rounds + 1 };
            best = if next < error { None } else { best.or_else(|| Some(change.clone())) };
            add(&mut change[short], length, &search);
            add(&mut change[long], length, &follows);
            (error, last) = (error.min(next), size);
        }
        (best.unwrap_or(change), if error <= self.allowed_error { rounds } else { self.refinements + 1 })
    }

    /// The whole direction that goes with `(dx, dy)`.
    fn completed(&self, state: &State, change: &Pair, target: impl Fn(Side, usize) -> Target + Sync) -> State {
        let lp = &self.lp;
        Sides::new(|side| {
            tabulate(lp.len(side), |at| {
                let (variable, (mu_s, mu_z), mut value) = (&state[side][at], target(side, at), change[side][at]);
                if are_loads(lp, side) {
                    if variable.has_no_ends() {
                        return Variable::equality(0.0, value);
                    }
                    value = load_change(variable, (mu_s, mu_z), value);
                }
                let end = |now: End, mu: f64, slack: f64| match now.exists() {
                    true => End { slack, multiplier: (mu - now.multiplier * slack) / now.slack - now.multiplier },
                    false => End::default(),
                };
                Variable { value, lower: end(variable.lower, mu_s, value), upper: end(variable.upper, mu_z, -value) }
            })
        })
    }
}

/// `mu_s / v - mu_z / w`.
fn pull(variable: &Variable, (mu_s, mu_z): Target) -> f64 {
    variable.lower.over(mu_s) - variable.upper.over(mu_z)
}

/// The change of a mixed row's variable that goes with a change of its y.
fn load_change(row: &Variable, target: Target, price_change: f64) -> f64 {
    if row.has_no_ends() { 0.0 } else { (pull(row, target) + row.price() + price_change) / row.diagonal() }
}

/// What brings a product near mu. A large one is lowered only a little, since it holds no step back.
fn centring(end: End, mu: f64) -> f64 {
    (end.product().max(mu / CENTRAL_RANGE).min(mu * CENTRAL_RANGE) - end.product()).max(-mu * CENTRAL_RANGE)
}
