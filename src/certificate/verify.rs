//! Checks anyone's vectors against the user's own data in f64, and repairs nothing.

use crate::error::{Error, Result};
use crate::problem::{Kind, Problem, Range, Rewriting};
use crate::solution::relative_gap;
use crate::sparse::{Side, Sum, sum_by};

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
    /// This column's value is a whole number.
    Whole(usize),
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
    /// that is outside its bounds by no more than that is taken to be on them. The primal vector of
    /// a mixed problem gives a bound only if it meets every row exactly.
    pub fn verify(&self, primal: &[f64], dual: Option<&[f64]>, tolerance: f64) -> Result<Verification> {
        self.verify_after(Worst::default(), primal, dual, tolerance)
    }

    /// `worst` is what is already known against the primal vector.
    fn verify_after(&self, worst: Worst, primal: &[f64], dual: Option<&[f64]>, tolerance: f64) -> Result<Verification> {
        if !(0.0..1.0).contains(&tolerance) {
            return Err(Error::input(format!("the tolerance is {tolerance}; give 0 or more and less than 1")));
        }
        self.check_vector("primal value", Side::Cols, primal, Range::FINITE)?;
        dual.map(|dual| self.check_vector("dual value", Side::Rows, dual, Range::FINITE)).transpose()?;
        // Only the model has a mixed problem's slacks and its rows' own limits.
        let model = self.rewriting.clone().filter(|rewriting| rewriting.is_signed);
        let rewriting = model.unwrap_or_else(|| Rewriting::identity(self).into());
        let judge = Judge { problem: self, rewriting: &rewriting, tolerance };
        let is_exact = self.kind != Kind::Mixed || judge.rewriting.violation(primal) == 0.0;
        let primal = judge.verdict(Side::Cols, primal, worst);
        let dual = dual.map(|dual| judge.verdict(Side::Rows, dual, Worst::default()));

        let sign = self.sense().sign();
        let bound = |verdict: Option<&Verdict>, unknown: f64| {
            verdict.filter(|it| it.feasible).map_or(unknown, |it| it.objective)
        };
        let (reached, proven) =
            (bound(Some(&primal), sign * f64::INFINITY), bound(dual.as_ref(), -sign * f64::INFINITY));
        let ordered = |reached: f64| if sign > 0.0 { (proven, reached) } else { (reached, proven) };
        let (lower, upper) = ordered(reached);
        let gap = if is_exact { relative_gap(lower, upper) } else { relative_gap(lower.min(upper), lower.max(upper)) };
        let (lower_bound, upper_bound) = ordered(if is_exact { reached } else { sign * f64::INFINITY });
        Ok(Verification { primal, dual, lower_bound, upper_bound, gap })
    }

    /// As [`Self::verify`], for a solve in [whole numbers](crate::Settings::integer). A value that is
    /// within `tolerance` of a whole number is taken for it.
    pub fn verify_integer(&self, primal: &[f64], dual: Option<&[f64]>, tolerance: f64) -> Result<Verification> {
        self.refuse_game("whole numbers")?;
        self.check_vector("primal value", Side::Cols, primal, Range::FINITE)?;
        let (mut worst, mut whole) = (Worst::default(), primal.to_vec());
        for (col, value) in
            whole.iter_mut().enumerate().filter(|(col, value)| self.is_integer(*col) && value.fract() != 0.0)
        {
            if worst.note(Condition::Whole(col), *value, value.round() + 0.0, 1.0) <= tolerance {
                *value = value.round();
            }
        }
        self.verify_after(worst, &whole, dual, tolerance)
    }

    /// Whether rows with these weights, as in [`Solution::conflict`](crate::Solution::conflict), prove in
    /// exact arithmetic that no point within the bounds meets them all.
    pub fn is_conflict(&self, conflict: &[(usize, f64)]) -> Result<bool> {
        let weights = self.weights_of(conflict)?;
        let rewriting = self.rewriting.clone().unwrap_or_else(|| Rewriting::identity(self).into());
        Ok(self.kind != Kind::Game && rewriting.is_conflict(&weights))
    }

    /// A weight for every row.
    pub(crate) fn weights_of(&self, conflict: &[(usize, f64)]) -> Result<Vec<f64>> {
        let mut weights = vec![0.0; self.rows()];
        for &(row, weight) in conflict {
            *weights
                .get_mut(row)
                .ok_or_else(|| Error::input(format!("there is no row {}", row.saturating_add(1))))? += weight;
        }
        self.check_vector("weight", Side::Rows, &weights, Range::FINITE).map(|()| weights)
    }
}

struct Judge<'a> {
    problem: &'a Problem,
    rewriting: &'a Rewriting,
    tolerance: f64,
}

impl Judge<'_> {
    /// The verdict on a vector with a value for each place of `side`.
    fn verdict(&self, side: Side, vector: &[f64], mut worst: Worst) -> Verdict {
        let vector = self.snapped_to_bounds(side, vector, &mut worst);
        let objective = match (self.problem.kind, side) {
            (Kind::Game, _) => guarantee(side, &vector, &self.problem.matrix.times(side.other(), &vector), &mut worst),
            (_, Side::Cols) => self.primal_objective(&vector, &mut worst),
            (_, Side::Rows) => self.dual_objective(&vector, &mut worst),
        };
        Verdict {
            feasible: worst.0.is_none_or(|worst| worst.relative <= self.tolerance),
            objective,
            worst_violation: worst.0,
        }
    }

    /// Snapping keeps a tiny negative value with a huge coefficient from hiding a violation.
    fn snapped_to_bounds(&self, side: Side, vector: &[f64], worst: &mut Worst) -> Vec<f64> {
        let unit = vector.iter().fold(0.0, |largest, value| value.abs().max(largest)).min(1.0);
        let snap = |(at, &value): (usize, &f64)| {
            let (lower, upper) = match side {
                Side::Cols => self.problem.bounds_of(at),
                Side::Rows => (if self.problem.has_two_limits(at) { f64::NEG_INFINITY } else { 0.0 }, f64::INFINITY),
            };
            let (condition, limit) = match side {
                Side::Rows if value < lower => (Condition::Sign(at), lower),
                Side::Cols if value < lower => (Condition::LowerBound(at), lower),
                _ if value > upper => (Condition::UpperBound(at), upper),
                _ => return value,
            };
            let relative = worst.note(condition, value, limit, if limit == 0.0 { unit } else { limit });
            if relative <= self.tolerance { limit } else { value }
        };
        vector.iter().enumerate().map(snap).collect()
    }

    fn primal_objective(&self, primal: &[f64], worst: &mut Worst) -> f64 {
        let model = &self.rewriting.model;
        let sums = model.matrix.exact_times(Side::Rows, primal);
        let terms = self.rewriting.term_sizes(&sums);
        for (row, sum) in sums.iter().enumerate() {
            let (load, lower, upper) = (sum.nearest(), model.lower.rows[row], model.upper.rows[row]);
            // Where a model allows negative values, a row's terms can be far larger than their sum.
            let cancelled = (sum.size() - load.abs()) / 2.0;
            let limit = if load < lower || upper.is_infinite() { lower } else { upper };
            let scale = match self.problem.kind {
                Kind::Mixed if limit == 0.0 => terms[row],
                Kind::Mixed => limit,
                _ => limit.abs().max(cancelled),
            };
            if !(lower..=upper).contains(&load) {
                worst.note(Condition::Row(row), load, limit, scale);
            }
        }
        model.objective(primal).nearest()
    }

    /// Each row's price at its limit, plus each column's reduced cost at the bound where it helps the
    /// objective most.
    fn dual_objective(&self, dual: &[f64], worst: &mut Worst) -> f64 {
        let (model, (gains, _)) = (&self.rewriting.model, self.rewriting.gains(dual));
        let (sign, turn) = (model.sense.sign(), if self.problem.negated { -1.0 } else { 1.0 });
        // The nearer of two ends, unless it is infinite, which is a violation.
        let pressed = |rate: f64, lower: f64, upper: f64| {
            let ends = if rate * sign > 0.0 { [lower, upper] } else { [upper, lower] };
            (ends[0].is_infinite() && rate != 0.0, ends.into_iter().find(|end| end.is_finite()).unwrap_or(0.0))
        };
        let mut objective = Sum::of(model.constant);
        for (row, &gain) in gains.iter().enumerate() {
            objective.add(gain, pressed(gain, model.lower.rows[row], model.upper.rows[row]).1);
        }
        for (col, price) in model.matrix.exact_times(Side::Cols, &gains).into_iter().enumerate() {
            let (cost, (lower, upper)) = (model.costs[col], self.problem.bounds_of(col));
            let reduced = price.left_of(cost).nearest();
            let (is_violated, bound) = pressed(reduced, lower, upper);
            if is_violated {
                // Prices of both signs can be far larger than their sum.
                let cancelled = (price.size() - price.nearest().abs()) / 2.0;
                worst.note(
                    Condition::Column(col),
                    turn * price.nearest() + 0.0,
                    turn * cost + 0.0,
                    cost.abs().max(cancelled),
                );
            }
            objective.add(reduced, bound);
        }
        objective.nearest()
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
