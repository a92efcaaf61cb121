//! From the user's problem to an [`Lp`] in the same units, and from its points back to answers.

mod mixed;
mod pure;

use std::sync::Arc;

use super::allowance::{Verdict, judge};
use super::model::Audit;
use super::{Answer, Bounds, Kind, Lp, Miss, Objective, Problem, Rewriting, game};
use crate::solution::{Status, Witness};
use crate::sparse::{Pair, SUM_ERROR, Side, Sides, Sum, added, tabulate, update, zip_map};

/// The smallest optimum, other than zero, whose bounds can be trusted.
const LEAST_OPTIMUM: f64 = 1e-295;

/// Why a problem has no optimum.
#[derive(Clone, Copy)]
pub(crate) struct NoOptimum(pub Status, pub Witness);

/// A problem with its lower bounds shifted out, turned so that its packing side is the columns.
pub(crate) struct Lowered {
    /// The user's problem, with the variables that no row holds back fixed.
    problem: Problem,
    pub lp: Lp,
    pub objective: Objective,
    primal_side: Side,
    /// [`Lp::rounding`], computed once.
    pub rounding: f64,
    /// A column of a mixed problem that gains without end if the rows can be met. The [`Lp`] then has no costs.
    pub endless_column: Option<usize>,
    /// What turns each row's y into the user's dual, unless that is 1.
    dual_factors: Option<Vec<f64>>,
    /// Whether a row is missed by the rounding of its data.
    has_forgiven: bool,
    auditor: Option<Auditor>,
}

/// Who checks an answer in exact sums on the user's own data.
enum Auditor {
    /// All ranks, on the problem.
    Problem(Box<Rewriting>),
    /// The leader, on the model behind it.
    Model,
}

impl Lowered {
    pub fn new(given: &Problem) -> Result<Self, NoOptimum> {
        let problem = given.as_pure().unwrap_or_else(|| given.clone());
        let (lp, objective, primal_side) = match problem.kind {
            Kind::Game => game::lower(&problem.matrix),
            Kind::Packing | Kind::Covering | Kind::Mixed => Self::turned(&problem),
        };
        let rounding = lp.rounding();
        let (endless_column, dual_factors, has_forgiven, auditor) = Default::default();
        let mut lowered =
            Self { problem, lp, objective, primal_side, rounding, endless_column, dual_factors, has_forgiven, auditor };
        match lowered.problem.kind {
            Kind::Game => return Ok(lowered),
            Kind::Mixed => lowered.lower_mixed()?,
            Kind::Packing | Kind::Covering => lowered.lower_pure()?,
        }
        if given.kind == Kind::Mixed {
            let y_to_gain = if primal_side == Side::Rows { 1.0 } else { -1.0 } * given.sense().sign();
            lowered.dual_factors = Some(tabulate(given.rhs.len(), |row| y_to_gain * given.gain_factor(row)));
        }
        lowered.auditor = lowered.choose_auditor(given);
        Ok(lowered)
    }

    fn turned(problem: &Problem) -> (Lp, Objective, Side) {
        let rhs = Sides { rows: Arc::clone(&problem.rhs), cols: Arc::clone(&problem.costs) };
        let (matrix, rhs, side) = match problem.kind {
            Kind::Covering => (problem.matrix.transposed(), rhs.swapped(), Side::Rows),
            _ => (problem.matrix.clone(), rhs, Side::Cols),
        };
        (Lp { matrix, rhs, upper: Sides::default(), mixed: None }, problem.objective(), side)
    }

    /// The proof of the [`Lp`] needs no audit if that is the user's very problem.
    fn choose_auditor(&self, given: &Problem) -> Option<Auditor> {
        let communicator = given.matrix.communicator();
        let is_changed = given.kind == Kind::Mixed || self.problem.lower.is_some() || self.has_forgiven;
        if communicator.any(given.rewriting.as_ref().is_some_and(|rewriting| is_changed || rewriting.is_inexact)) {
            return Some(Auditor::Model);
        }
        is_changed.then(|| Auditor::Problem(Box::new(Rewriting::identity(given))))
    }

    /// Whether only [`Self::answer`] proves anything of the user's problem.
    pub fn is_audited(&self) -> bool {
        self.auditor.is_some()
    }

    /// The side of the [`Lp`] that holds the user's variables.
    pub fn primal_side(&self) -> Side {
        self.primal_side
    }

    /// Fails with the first line of `side` at which `test` holds.
    fn refuse(&self, status: Status, side: Side, test: impl Fn(usize) -> bool + Sync) -> Result<(), NoOptimum> {
        let witness = if side == Side::Rows { Witness::Row } else { Witness::Column };
        self.problem.matrix.global_first(side, test).map_or(Ok(()), |at| Err(NoOptimum(status, witness(at))))
    }

    fn refuse_crossed_bounds(&self) -> Result<(), NoOptimum> {
        let Some(upper) = &self.problem.upper else { return Ok(()) };
        self.refuse(Status::Infeasible, Side::Cols, |col| self.problem.bounds_of(col).0 > upper[col])
    }

    /// Fails if a row's sum misses its lower limit (`inward` is 1) or its upper one (-1) by more than rounding.
    fn refuse_missed_rows(&mut self, sums: &[Sum], inward: f64) -> Result<(), NoOptimum> {
        let verdicts = tabulate(sums.len(), |row| {
            let (lower, upper) = self.problem.limits_of(row);
            judge(sums[row], if inward > 0.0 { lower } else { upper }, inward, self.rounding)
        });
        self.has_forgiven |= self.problem.matrix.global_any(Side::Rows, |row| verdicts[row] == Verdict::Forgiven);
        self.refuse(Status::Infeasible, Side::Rows, |row| verdicts[row] == Verdict::Missed)
    }

    /// Fails if the upper bounds keep a row from its lower limit.
    fn refuse_unreachable_rows(&mut self) -> Result<(), NoOptimum> {
        let Problem { matrix, upper, .. } = &self.problem;
        let floor = |row: usize| self.problem.limits_of(row).0;
        let Some(upper) = upper else {
            let counts = (matrix.shortest_line(Side::Rows) == 0.0).then(|| matrix.counts(Side::Rows));
            let Some(counts) = counts else { return Ok(()) };
            return self.refuse(Status::Infeasible, Side::Rows, |row| counts[row] == 0.0 && floor(row) > 0.0);
        };
        let most = matrix.times(Side::Rows, upper);
        let is_clear = !matrix.global_any(Side::Cols, |col| upper[col] < 0.0)
            && !matrix.global_any(Side::Rows, |row| most[row] * (1.0 - self.rounding) < floor(row));
        if is_clear { Ok(()) } else { self.refuse_missed_rows(&matrix.exact_times(Side::Rows, upper), 1.0) }
    }

    /// Holds each variable for which `value` gives one at that value.
    fn fix_columns(&mut self, value: impl Fn(usize) -> Option<f64>) {
        let bounds = |col: usize| value(col).map_or(self.problem.bounds_of(col), |value| (value, value));
        let (lower, upper) = (0..self.problem.costs.len()).map(bounds).unzip();
        (self.problem.lower, self.problem.upper) = (Some(Arc::new(lower)), Some(Arc::new(upper)));
        self.objective = self.problem.objective();
    }

    /// Gives the [`Lp`] the upper bounds that are below the `useful` values. [`Self::primal`] clips to the others.
    fn set_upper_bounds(&mut self, useful: impl FnOnce(&Lp) -> Vec<f64>) {
        if self.problem.upper.is_none() {
            return;
        }
        let mut binding = useful(&self.lp);
        update(&mut binding, |col, useful| {
            let (lower, upper) = self.problem.bounds_of(col);
            Some(added(upper, -lower, -1.0)).filter(|&span| span < useful).unwrap_or(f64::INFINITY)
        });
        if self.lp.matrix.global_any(self.primal_side, |at| binding[at].is_finite()) {
            self.lp.upper[self.primal_side] = Some(Arc::new(binding));
        }
    }

    /// The point of the [`Lp`] for the user's vectors; a missing one is zero.
    pub fn point(&self, primal: Option<&[f64]>, dual: Option<&[f64]>) -> Pair {
        let primal = match (primal, &self.problem.lower) {
            (None, _) => vec![0.0; self.problem.matrix.len(Side::Cols)],
            (Some(primal), None) => primal.to_vec(),
            (Some(primal), Some(lower)) => zip_map(primal, lower, |value, lower| (value - lower).max(0.0)),
        };
        let dual = dual.map_or_else(|| vec![0.0; self.problem.matrix.len(Side::Rows)], <[f64]>::to_vec);
        let point = Sides { rows: self.dual(dual), cols: primal };
        let point = if self.primal_side() == Side::Rows { point.swapped() } else { point };
        if self.problem.kind == Kind::Game { game::point(&self.lp.matrix, point) } else { point }
    }

    /// The user's variables for the values of [`Self::primal_side`], rounded so that no row of a pure
    /// problem suffers.
    pub fn primal(&self, mut values: Vec<f64>) -> Vec<f64> {
        let toward = match self.problem.kind {
            Kind::Packing => -1.0,
            Kind::Covering => 1.0,
            Kind::Mixed | Kind::Game => 0.0,
        };
        if self.problem.lower.is_some() || self.problem.upper.is_some() {
            update(&mut values, |col, value| {
                let (lower, upper) = self.problem.bounds_of(col);
                let is_full = toward >= 0.0 && value >= self.lp.upper_at(self.primal_side, col);
                if is_full { upper } else { added(value, lower, toward).min(upper) }
            });
        }
        values
    }

    /// Turns the other side's values into the user's dual, or back.
    fn dual(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let Some(factors) = &self.dual_factors {
            update(&mut values, |row, value| factors[row] * value + 0.0);
        }
        values
    }

    /// The user's answer for a repaired point that proves `proven` about the [`Lp`].
    pub fn answer(&self, point: Pair, proven: Bounds) -> Answer {
        let problem = &self.problem;
        let point = if self.primal_side == Side::Rows { point.swapped() } else { point };
        if problem.kind == Kind::Game {
            return game::answer(&problem.matrix, &point, self.rounding);
        }
        let (primal, dual) = (self.primal(point.cols), self.dual(point.rows));
        let Some(auditor) = &self.auditor else { return self.unaudited_answer(primal, dual, proven) };
        let Audit { objective, violation, bound } = match auditor {
            Auditor::Problem(identity) => identity.audit(&primal, &dual),
            Auditor::Model => {
                let whole = |side, part: &[f64]| problem.matrix.gather(side, part.to_vec());
                let (primal, dual) = (whole(Side::Cols, &primal), whole(Side::Rows, &dual));
                let audit = problem.rewriting.as_ref().map(|rewriting| rewriting.audit(&primal, &dual));
                problem.matrix.communicator().broadcast(&[audit.unwrap_or_default()])[0]
            }
        };
        let sign = problem.sense().sign();
        let reached = if violation > 0.0 { objective.nearest() } else { objective.rounded(sign) };
        let (lower, upper) = if sign > 0.0 { (bound, reached) } else { (reached, bound) };
        let magnitude = if self.lp.is_mixed() { objective.size() } else { 0.0 };
        let bounds = Bounds { lower, upper, miss: Miss { violation, overdraft: 0.0, magnitude } };
        Answer { primal, dual, objective: objective.nearest(), bounds }
    }

    /// That of a pure problem without lower bounds, in which no terms cancel.
    fn unaudited_answer(&self, primal: Vec<f64>, dual: Vec<f64>, proven: Bounds) -> Answer {
        let problem = &self.problem;
        let cost = problem.cost_of(&primal);
        let bounds = if problem.kind == Kind::Covering {
            Bounds::new(proven.lower, cost + SUM_ERROR * cost)
        } else {
            Bounds::new(cost - SUM_ERROR * cost, proven.upper)
        };
        // Margins are relative, so they cannot cover sums whose every product has underflowed.
        let has_terms = |side: Side, values: &[f64], weights: &[f64]| {
            problem.matrix.global_any(side, |at| values[at] != 0.0 && weights[at] != 0.0)
        };
        let underflows = bounds.lower.abs().max(bounds.upper.abs()) < LEAST_OPTIMUM
            && (has_terms(Side::Cols, &primal, &problem.costs) || has_terms(Side::Rows, &dual, &problem.rhs));
        let bounds = if underflows { bounds.widened(f64::INFINITY) } else { bounds };
        let (factor, offset) = (self.objective.factor, problem.offset);
        let ends = [factor * bounds.lower, factor * bounds.upper];
        let bounds = Bounds::new(added(offset, ends[0].min(ends[1]), -1.0), added(offset, ends[0].max(ends[1]), 1.0));
        Answer { primal, dual, objective: offset + factor * cost, bounds }
    }

    /// The weights of the user's rows for a ray of a mixed [`Lp`], if they prove that no point meets
    /// them. Only the leader gets them all.
    pub fn conflict(&self, ray: Vec<f64>) -> Option<Vec<f64>> {
        let (matrix, ray) = (&self.problem.matrix, self.dual(ray));
        match self.auditor.as_ref()? {
            Auditor::Problem(identity) => identity.conflict(&ray).map(|weights| matrix.gather(Side::Rows, weights)),
            Auditor::Model => {
                let ray = matrix.gather(Side::Rows, ray);
                let weights = self.problem.rewriting.as_ref().and_then(|rewriting| rewriting.conflict(&ray));
                matrix.communicator().any(weights.is_some()).then(|| weights.unwrap_or_default())
            }
        }
    }
}

impl Problem {
    /// `c.x`, without the sign or the constant of the reported objective.
    pub(crate) fn cost_of(&self, primal: &[f64]) -> f64 {
        self.matrix.global_sum(Side::Cols, |col| self.costs[col] * primal[col])
    }

    /// The reported objective as a function of what the variables add above their lower bounds.
    fn objective(&self) -> Objective {
        let factor = if self.negated { -1.0 } else { 1.0 };
        // A loose lower bound says nothing of the optimum's size, so at most one unit of it counts.
        let (paid, refunded) = self.lower.as_ref().map_or((Sum::default(), 0.0), |lower| {
            (
                self.matrix.exact_sum(Side::Cols, |col, sum| sum.add(self.costs[col], lower[col])),
                self.matrix.global_sum(Side::Cols, |col| (-self.costs[col] * lower[col].max(-1.0)).max(0.0)),
            )
        });
        Objective {
            reciprocal: false,
            factor,
            offset: Sum::of(self.offset).plus(factor, paid).nearest(),
            magnitude: self.offset.abs() + refunded,
        }
    }

    /// The weights of the rows that prove what `witness` says, or `None` if rounding has made it
    /// wrong. Only the leader gets them all.
    pub(crate) fn conflict_at(&self, witness: Witness) -> Option<Vec<f64>> {
        let communicator = self.matrix.communicator();
        if !communicator.any(self.rewriting.is_some()) {
            let weights = Rewriting::identity(self).conflict_at(witness);
            return weights.map(|weights| self.matrix.gather(Side::Rows, weights));
        }
        let weights = self.rewriting.as_ref().and_then(|rewriting| rewriting.conflict_at(witness));
        communicator.any(weights.is_some()).then(|| weights.unwrap_or_default())
    }
}
