//! Checks anyone's vectors against the user's own data in f64, and repairs nothing.

use crate::error::{Error, Result};
use crate::problem::{Bounds, Kind, Problem, Range};
use crate::sparse::{Side, map, sum_by};

/// A condition on a vector. Rows and columns are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The primal vector meets this row.
    Row(usize),
    /// This column's value is at least its lower bound, which is 0 unless set.
    LowerBound(usize),
    /// This column's value is at most its upper bound.
    UpperBound(usize),
    /// The dual vector prices this column correctly.
    Column(usize),
    /// This row's dual value is not negative.
    Sign(usize),
    /// A game's strategy sums to 1.
    Sum,
}

/// A condition that a vector misses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// What is missed.
    pub condition: Condition,
    /// What the vector gives there.
    pub value: f64,
    /// What it should not have passed.
    pub limit: f64,
    /// The miss as a share of the limit, which is infinite for a constraint whose limit is 0.
    /// A negative value is measured against 1, or the vector's largest magnitude if that is less.
    pub relative: f64,
}

/// The verdict on one vector.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether no relative violation is above the tolerance.
    pub feasible: bool,
    /// The vector's objective, feasible or not. That of a dual vector includes the terms of the
    /// columns' bounds; that of a strategy is what the opponent's best reply leaves it.
    pub objective: f64,
    /// The largest relative violation, even if it is within the tolerance.
    pub worst_violation: Option<Violation>,
}

/// What [`Problem::verify`] found. The bounds are as exact as the tolerance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The verdict on the primal vector.
    pub primal: Verdict,
    /// The verdict on the dual vector, if one was given.
    pub dual: Option<Verdict>,
    /// The lower bound that a feasible vector gives, or minus infinity.
    pub lower_bound: f64,
    /// The upper bound that a feasible vector gives, or infinity.
    pub upper_bound: f64,
    /// The relative gap between them, as in [`Solution::gap`](crate::Solution::gap).
    pub gap: f64,
}

impl Verification {
    /// A tolerance that forgives rounding in f64 and little else.
    pub const DEFAULT_TOLERANCE: f64 = 1e-9;

    /// Whether every vector that was given is feasible.
    pub fn is_feasible(&self) -> bool {
        self.primal.feasible && self.dual.as_ref().is_none_or(|dual| dual.feasible)
    }
}

impl Problem {
    /// Checks vectors from any solver, signed as in a [`Solution`](crate::Solution).
    ///
    /// `tolerance` is the largest [`Violation::relative`] that still counts as feasible. A value
    /// that is outside its bounds by no more than that is taken to be on them.
    pub fn verify(&self, primal: &[f64], dual: Option<&[f64]>, tolerance: f64) -> Result<Verification> {
        if !(0.0..1.0).contains(&tolerance) {
            return Err(Error::input(format!("the tolerance is {tolerance}; give 0 or more and less than 1")));
        }
        self.check_vector("primal value", Side::Cols, primal, Range::FINITE)?;
        dual.map(|dual| self.check_vector("dual value", Side::Rows, dual, Range::FINITE)).transpose()?;
        let primal = self.judge(Side::Cols, primal, tolerance);
        let dual = dual.map(|dual| self.judge(Side::Rows, dual, tolerance));

        let maximises = self.kind != Kind::Game && (self.kind == Kind::Packing) != self.negated;
        let (below, above) = if maximises { (Some(&primal), dual.as_ref()) } else { (dual.as_ref(), Some(&primal)) };
        let bound = |verdict: Option<&Verdict>| verdict.filter(|it| it.feasible).map(|it| it.objective);
        let bounds =
            Bounds { lower: bound(below).unwrap_or(f64::NEG_INFINITY), upper: bound(above).unwrap_or(f64::INFINITY) };
        Ok(Verification { primal, dual, lower_bound: bounds.lower, upper_bound: bounds.upper, gap: bounds.gap() })
    }

    /// The verdict on a vector with a value for each place of `side`.
    fn judge(&self, side: Side, vector: &[f64], tolerance: f64) -> Verdict {
        let mut worst = Worst::default();
        let vector = self.snapped_to_bounds(side, vector, tolerance, &mut worst);
        let products = self.matrix.times(side.other(), &vector);
        let reported = |cost: f64| if self.negated { self.offset - cost } else { self.offset + cost };
        let objective = match (self.kind, side) {
            (Kind::Game, _) => guarantee(side, &vector, &products, &mut worst),
            (_, Side::Cols) => reported(self.primal_cost(&vector, &products, &mut worst)),
            (_, Side::Rows) => reported(self.dual_cost(&vector, &products, &mut worst)),
        };
        Verdict {
            feasible: worst.0.is_none_or(|worst| worst.relative <= tolerance),
            objective,
            worst_violation: worst.0,
        }
    }

    fn column_bounds(&self, col: usize) -> (f64, f64) {
        (
            self.lower.as_ref().map_or(0.0, |lower| lower[col]),
            self.upper.as_ref().map_or(f64::INFINITY, |upper| upper[col]),
        )
    }

    /// Snapping keeps a tiny negative value with a huge coefficient from hiding a violation.
    fn snapped_to_bounds(&self, side: Side, vector: &[f64], tolerance: f64, worst: &mut Worst) -> Vec<f64> {
        let unit = vector.iter().fold(0.0, |largest, value| value.abs().max(largest)).min(1.0);
        let snap = |(at, &value): (usize, &f64)| {
            let (lower, upper) = if side == Side::Cols { self.column_bounds(at) } else { (0.0, f64::INFINITY) };
            let (condition, limit) = match side {
                Side::Rows if value < lower => (Condition::Sign(at), lower),
                Side::Cols if value < lower => (Condition::LowerBound(at), lower),
                _ if value > upper => (Condition::UpperBound(at), upper),
                _ => return value,
            };
            let relative = worst.note(condition, value, limit, if limit == 0.0 { unit } else { limit });
            if relative <= tolerance { limit } else { value }
        };
        vector.iter().enumerate().map(snap).collect()
    }

    /// Whether `value` is on the side of `limit` that the rows of this problem forbid.
    fn breaks(&self, value: f64, limit: f64) -> bool {
        value.is_nan() || if self.kind == Kind::Packing { value > limit } else { value < limit }
    }

    fn primal_cost(&self, primal: &[f64], loads: &[f64], worst: &mut Worst) -> f64 {
        // Where a model allows negative values, a row's terms can be far larger than their sum.
        let cancelled = self.matrix.times(Side::Rows, &map(primal, |value| (-value).max(0.0)));
        for (row, (&load, &rhs)) in loads.iter().zip(self.rhs.iter()).enumerate() {
            if self.breaks(load, rhs) {
                worst.note(Condition::Row(row), load, rhs, rhs.abs().max(cancelled[row]));
            }
        }
        self.cost_of(primal)
    }

    /// `b.y`, plus each column's reduced cost at the bound where it helps the objective most.
    fn dual_cost(&self, dual: &[f64], prices: &[f64], worst: &mut Worst) -> f64 {
        let mut bound_terms = vec![0.0; prices.len()];
        for (col, (&price, &cost)) in prices.iter().zip(self.costs.iter()).enumerate() {
            let (lower, upper) = self.column_bounds(col);
            let (best, other) =
                if self.breaks(cost, price) || price.is_nan() { (upper, lower) } else { (lower, upper) };
            if best.is_infinite() && price != cost {
                worst.note(Condition::Column(col), price, cost, cost);
            }
            if let Some(value) = [best, other].into_iter().find(|bound| bound.is_finite()).filter(|&bound| bound != 0.0)
            {
                bound_terms[col] = (cost - price) * value;
            }
        }
        sum_by(dual.len(), |row| self.rhs[row] * dual[row]) + sum_by(prices.len(), |col| bound_terms[col])
    }
}

/// The row player's payoff when the opponent of this strategy makes its best reply.
fn guarantee(side: Side, strategy: &[f64], returns: &[f64], worst: &mut Worst) -> f64 {
    let sum = sum_by(strategy.len(), |at| strategy[at]);
    if sum != 1.0 {
        worst.note(Condition::Sum, sum, 1.0, 1.0);
    }
    let best_reply = if side == Side::Cols { f64::max } else { f64::min };
    returns.iter().copied().reduce(best_reply).unwrap_or(f64::NAN)
}

/// The largest violation so far.
#[derive(Default)]
struct Worst(Option<Violation>);

impl Worst {
    /// Records a miss, and returns it as a share of `scale`.
    fn note(&mut self, condition: Condition, value: f64, limit: f64, scale: f64) -> f64 {
        let relative = if value.is_finite() { (value - limit).abs() / scale.abs() } else { f64::INFINITY };
        if self.0.is_none_or(|worst| relative > worst.relative) {
            self.0 = Some(Violation { condition, value, limit, relative });
        }
        relative
    }
}
