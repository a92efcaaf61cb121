//! A pair and its bounds in the user's terms, and the exchange of one of its vectors for a better.

use super::check::{Check, DualWorth, exact_guarantee};
use crate::bounds::{Bounds, DualMiss, Miss};
use crate::problem::Kind;
use crate::sparse::{Pair, Side, Sum, update};
use crate::transform::Costs;

/// About how many plain passes over the matrix a product in exact sums costs, and how many with its bounds' terms.
const EXACT_PASSES: f64 = 6.0;
const MIXED_PASSES: f64 = 10.0;
/// A vector that is exactly feasible replaces one that is not, unless it is worse by this many times the gap.
const FEASIBILITY_WORTH: f64 = 4.0;
/// A rounded dual may miss its columns by this share of their terms.
const ROUNDED_COLUMNS: f64 = 1e-14;

#[derive(Clone)]
pub(crate) struct Answer {
    pub primal: Vec<f64>,
    /// A gain for each row; in a game, the row player's strategy.
    pub gains: Vec<f64>,
    pub objective: f64,
    pub bounds: Bounds,
}

impl Answer {
    /// That of a solve which has none.
    pub fn none() -> Self {
        Self { primal: Vec::new(), gains: Vec::new(), objective: f64::NAN, bounds: Bounds::UNKNOWN }
    }

    pub fn vector(&self, side: Side) -> &[f64] {
        if side == Side::Cols { &self.primal } else { &self.gains }
    }
}

/// One of the user's vectors, within its bounds, to be checked.
pub(crate) struct Candidate {
    /// The columns for a primal vector, and the rows for a dual one.
    side: Side,
    vector: Vec<f64>,
    /// The passes over the matrix that its check takes.
    pub passes: f64,
}

impl Check {
    /// The answer that a point is. `miss` says what its violations are worth.
    ///
    /// Its dual's end is the proven bound, unless there is none, or only the dual's objective `is_met`.
    pub fn answer(&self, point: Pair, miss: Miss, is_met: impl Fn(Bounds) -> bool) -> Answer {
        let Pair { rows: gains, cols: primal } = point;
        let (objective, violation, sign) =
            (self.objective(&primal), self.violation(&primal), self.model().sense.sign());
        let reached = if violation > 0.0 { objective.nearest() } else { objective.rounded(sign) };
        let with_dual = |end: f64, dual: Option<DualMiss>| {
            let (lower, upper) = if sign > 0.0 { (end, reached) } else { (reached, end) };
            let violation_cost = if violation > 0.0 { miss.violation_cost } else { 0.0 };
            let magnitude = if miss.magnitude > 0.0 { objective.size() - self.model().constant.abs() } else { 0.0 };
            Bounds { lower, upper, miss: Miss { violation, violation_cost, magnitude, dual } }
        };
        let DualWorth { bound, objective: estimate, violation } = self.dual(&gains, Costs::Kept);
        // A bound that has passed the objective only by rounding is weakened to it, since near zero no gap would be small.
        let has_just_passed = (0.0..=4.0 * f64::EPSILON * estimate.size()).contains(&(sign * (bound - reached)));
        let proven = with_dual(if has_just_passed && bound.is_finite() { reached } else { bound }, None);
        let estimated = with_dual(estimate.nearest(), Some(DualMiss { violation, ..miss.of_dual() }));
        let is_estimated = violation > 0.0 && (bound.is_infinite() || (!is_met(proven) && is_met(estimated)));
        Answer { primal, gains, objective: objective.nearest(), bounds: if is_estimated { estimated } else { proven } }
    }

    pub fn candidate(&self, side: Side, mut vector: Vec<f64>) -> Candidate {
        let problem = self.model();
        if side == Side::Cols && (problem.lower.is_some() || problem.upper.is_some()) {
            update(&mut vector, |col, value| problem.clamped(col, value));
        }
        if side == Side::Rows {
            // A row that is only a bound keeps its price, although the bound is proven without it.
            vector = self.recognized.repriced(vector);
        }
        let passes = match self.kind() {
            Kind::Mixed | Kind::General => MIXED_PASSES,
            Kind::Packing | Kind::Covering if self.is_plain(side, &vector) => 1.0,
            _ => EXACT_PASSES,
        };
        Candidate { side, vector, passes }
    }

    /// Puts a candidate into `answer` if it is exactly feasible, its bound is no worse, and the new
    /// bounds are `acceptable`. Says whether it did.
    pub fn improve(&self, answer: &mut Answer, candidate: Candidate, acceptable: impl Fn(Bounds) -> bool) -> bool {
        let Candidate { side, mut vector, .. } = candidate;
        let (problem, is_primal) = (self.model(), side == Side::Cols);
        let worth = match side {
            _ if problem.kind == Kind::Game => exact_guarantee(&problem.matrix, side, &vector).map(Sum::of),
            // Implied bounds may forgive wrong prices, which users would still act on.
            Side::Rows => Some(self.dual(&vector, Costs::Kept))
                .filter(|dual| dual.violation <= ROUNDED_COLUMNS)
                .map(|dual| Sum::of(dual.bound)),
            Side::Cols => (self.violation(&vector) == 0.0).then(|| self.objective(&vector)),
        };
        let Some(worth) = worth else { return false };
        // 1 if the vector gives the upper bound, and -1 if the lower.
        let outward = problem.sense.sign() * if is_primal { 1.0 } else { -1.0 };
        let (bound, mut bounds, old) = (worth.rounded(outward), answer.bounds, answer.bounds.miss);
        let former = std::mem::replace(if outward > 0.0 { &mut bounds.upper } else { &mut bounds.lower }, bound);
        let (violation, violation_cost) = if is_primal {
            (old.violation, old.violation_cost)
        } else {
            (old.of_dual().violation, old.of_dual().violation_cost)
        };
        let doubt = (answer.bounds.upper - answer.bounds.lower).abs() + violation_cost + f64::EPSILON * old.magnitude;
        let allowance = if violation > 0.0 && self.kind() == Kind::General && doubt.is_finite() {
            FEASIBILITY_WORTH * doubt
        } else {
            0.0
        };
        bounds.miss = match side {
            Side::Cols => Miss {
                magnitude: if old.magnitude > 0.0 { worth.size() - problem.constant.abs() } else { 0.0 },
                dual: old.dual,
                ..Miss::default()
            },
            Side::Rows => Miss { dual: None, ..old },
        };
        let is_taken = bound.is_finite() && outward * bound <= outward * former + allowance && acceptable(bounds);
        if is_taken && is_primal {
            self.recognized.slacks.fill(problem, &mut vector, |_| false);
            (answer.primal, answer.objective, answer.bounds) = (vector, worth.nearest(), bounds);
        } else if is_taken {
            (answer.gains, answer.bounds) = (vector, bounds);
        }
        is_taken
    }
}
