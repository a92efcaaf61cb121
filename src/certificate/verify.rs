//! Checks anyone's vectors against the user's own data in f64, and repairs nothing.

use super::check::{COLUMN_LEEWAY, Check};
use super::siting::{Priced, Served, shifted_prices};
use crate::cause::{Axis, Cause};
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::problem::{Kind, Problem, Range};
use crate::solution::relative_gap;
use crate::sparse::{Side, Sum, map, sum_by};
use crate::transform::{Costs, Service, Slacks};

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
    /// No more sites are open than a siting problem's count.
    Count,
    /// The open sites cost no more than its budget.
    Budget,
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
    /// In a general problem it is a share of the terms' sizes, or of 1. A negative value is measured against 1, or the vector's largest magnitude if that is less.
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
    /// a mixed or general problem gives a bound only if it meets every row exactly, and the dual of a general
    /// one only what it proves in exact arithmetic.
    pub fn verify(&self, primal: &[f64], dual: Option<&[f64]>, tolerance: f64) -> Result<Verification> {
        self.verify_after(Check::new(self), Worst::default(), primal, dual, tolerance)
    }

    /// `worst` is what is already known against the primal vector.
    fn verify_after(
        &self,
        check: Check,
        worst: Worst,
        primal: &[f64],
        dual: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<Verification> {
        if !(0.0..1.0).contains(&tolerance) {
            return Err(Error::setting(
                "tolerance",
                format!("the tolerance is {tolerance}; give 0 or more and less than 1"),
            ));
        }
        self.check_vector("primal value", Side::Cols, primal, Range::FINITE)?;
        dual.map(|dual| self.check_vector("dual value", Side::Rows, dual, Range::FINITE)).transpose()?;
        let judge = Judge { problem: self, check: &check, tolerance };
        let snapped = || judge.snapped_to_bounds(Side::Cols, primal, &mut Worst::default());
        let is_exact = !check.kind().has_mixed_rows() || check.violation(&snapped()) == 0.0;
        // A general problem's reduced cost may press on no bound, however small it is, so only the exact bound counts.
        let exact_bound = dual.filter(|_| check.kind() == Kind::General).map(|dual| judge.exact_bound(dual));
        let primal = judge.verdict(Side::Cols, primal, worst);
        let dual = dual.map(|dual| judge.verdict(Side::Rows, dual, Worst::default()));

        let sign = self.sense().sign();
        let bound = |verdict: Option<&Verdict>, unknown: f64| {
            verdict.filter(|it| it.feasible).map_or(unknown, |it| it.objective)
        };
        let (reached, priced) =
            (bound(Some(&primal), sign * f64::INFINITY), bound(dual.as_ref(), -sign * f64::INFINITY));
        let proven = exact_bound.unwrap_or(priced);
        let ordered = |reached: f64, priced: f64| if sign > 0.0 { (priced, reached) } else { (reached, priced) };
        let (lower, upper) = ordered(reached, if proven.is_finite() { proven } else { priced });
        let gap = if is_exact && proven.is_finite() {
            relative_gap(lower, upper)
        } else {
            relative_gap(lower.min(upper), lower.max(upper))
        };
        let (lower_bound, upper_bound) = ordered(if is_exact { reached } else { sign * f64::INFINITY }, proven);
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
        self.verify_after(Check::new(self).in_whole_numbers(true), worst, &whole, dual, tolerance)
    }

    /// Whether rows with these weights, as in [`Solution::conflict`](crate::Solution::conflict), prove in
    /// exact arithmetic that no point within the bounds meets them all.
    pub fn is_conflict(&self, conflict: &[(usize, f64)]) -> Result<bool> {
        let weights = self.weights_of(conflict)?;
        let check = Check::new(self);
        let proves = |sign: f64| check.refutes(&map(&weights, |weight| sign * weight)) == Some(true);
        let is_lp = !matches!(self.kind, Kind::Game | Kind::Siting);
        Ok(is_lp && (proves(1.0) || proves(-1.0) || check.has_crossed_limits()))
    }

    /// A weight for every row.
    pub(crate) fn weights_of(&self, conflict: &[(usize, f64)]) -> Result<Vec<f64>> {
        let mut weights = vec![0.0; self.rows()];
        for &(row, weight) in conflict {
            let cause = Cause::OutOfRange { axis: Axis::Row, index: row, len: self.rows() };
            *weights.get_mut(row).ok_or_else(|| Error::input(cause, format!("there is no row {}", index(row))))? +=
                weight;
        }
        self.check_vector("weight", Side::Rows, &weights, Range::FINITE).map(|()| weights)
    }
}

struct Judge<'a> {
    problem: &'a Problem,
    check: &'a Check,
    tolerance: f64,
}

impl Judge<'_> {
    /// The verdict on a vector with a value for each place of `side`.
    fn verdict(&self, side: Side, vector: &[f64], mut worst: Worst) -> Verdict {
        let vector = self.snapped_to_bounds(side, vector, &mut worst);
        let objective = match (self.problem.kind, side) {
            (Kind::Game, _) => guarantee(side, &vector, &self.problem.matrix.times(side.other(), &vector), &mut worst),
            (Kind::Siting, Side::Cols) => served_objective(self.problem, &vector, &mut worst),
            (Kind::Siting, Side::Rows) => {
                let service = Service::of(self.problem);
                let prices = shifted_prices(self.problem, &vector, -1.0);
                self.problem.sense.sign() * Priced::new(&service, &prices, &service.sites.bounds).value + 0.0
            }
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
                Side::Cols if self.problem.kind == Kind::Siting => self.problem.site_bounds(at),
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
        let loads = self.check.loads(&Slacks::default(), primal);
        for (row, (lower, upper)) in self.problem.row_limits().enumerate() {
            let (load, terms) = (loads.sums.at(row).nearest(), loads.sums.at(row).size());
            let limit = if load < lower || upper.is_infinite() { lower } else { upper };
            // Where a model allows negative values, a row's terms can be far larger than their sum.
            let cancelled = (terms - load.abs()) / 2.0;
            let scale = if self.check.kind().has_mixed_rows() {
                loads.scale(row, terms, limit, (load - limit).abs())
            } else {
                limit.abs().max(cancelled)
            };
            if !(lower..=upper).contains(&load) {
                worst.note(Condition::Row(row), load, limit, scale);
            }
        }
        self.check.objective(primal).nearest()
    }

    fn exact_bound(&self, dual: &[f64]) -> f64 {
        let dual = self.snapped_to_bounds(Side::Rows, dual, &mut Worst::default());
        self.check.dual(&self.problem.convert_dual(dual), Costs::Kept).bound
    }

    /// Each row's price at its limit, plus each column's reduced cost at the bound where it helps the
    /// objective most.
    fn dual_objective(&self, dual: &[f64], worst: &mut Worst) -> f64 {
        let (problem, gains) = (self.problem, self.problem.convert_dual(dual.to_vec()));
        let (sign, turn) = (problem.sense.sign(), if problem.is_against_its_kind() { -1.0 } else { 1.0 });
        let unit = (self.check.kind() == Kind::General).then(|| self.check.cost_unit());
        // The nearer of two ends, unless it is infinite, which is a violation.
        let pressed = |rate: f64, lower: f64, upper: f64| {
            let ends = if rate * sign > 0.0 { [lower, upper] } else { [upper, lower] };
            (ends[0].is_infinite() && rate != 0.0, ends.into_iter().find(|end| end.is_finite()).unwrap_or(0.0))
        };
        let mut objective = Sum::of(problem.constant);
        for (&gain, (floor, ceiling)) in gains.iter().zip(problem.row_limits()) {
            objective.add(gain, pressed(gain, floor, ceiling).1);
        }
        for (col, price) in problem.matrix.exact_times(Side::Cols, &gains).into_iter().enumerate() {
            let (cost, (lower, upper)) = (problem.costs[col], self.check.recognized.tightest_bounds(col));
            let reduced = price.left_of(cost).nearest();
            let (is_violated, bound) = pressed(reduced, lower, upper);
            if is_violated {
                // Prices of both signs can be far larger than their sum.
                let cancelled = (price.size() - price.nearest().abs()) / 2.0;
                worst.note(
                    Condition::Column(col),
                    turn * price.nearest() + 0.0,
                    turn * cost + 0.0,
                    unit.map_or(cost.abs().max(cancelled), |unit| COLUMN_LEEWAY * unit.max(cost.abs() + price.size())),
                );
            }
            objective.add(reduced, bound);
        }
        objective.nearest()
    }
}

fn served_objective(problem: &Problem, primal: &[f64], worst: &mut Worst) -> f64 {
    let Served { objective, worst_lack, over_count, over_budget } = Served::by(problem, primal);
    let misses = [
        worst_lack.map(|(client, lack)| (Condition::Row(client), 1.0 - lack, 1.0)),
        over_count.zip(problem.count()).map(|(count, most)| (Condition::Count, count, most as f64)),
        over_budget.zip(problem.budget()).map(|(spent, most)| (Condition::Budget, spent, most)),
    ];
    for (condition, value, limit) in misses.into_iter().flatten() {
        worst.note(condition, value, limit, limit);
    }
    objective.nearest()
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
