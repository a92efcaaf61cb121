//! From the user's problem to an [`Lp`] in the same units, and from its points back to answers.

mod answer;
mod exact;
mod mixed;
mod pure;

use std::sync::Arc;

use super::allowance::{Verdict, judge};
use super::{Kind, Lp, Objective, Problem, Rewriting, game};
use crate::solution::{Status, Witness};
use crate::sparse::{Side, Sides, Sum, added, tabulate, update};

/// Why a problem has no optimum: the rows or the columns, at least one, of which each alone shows it.
pub(crate) struct NoOptimum(pub Status, pub Vec<Witness>);

/// A problem with its lower bounds shifted out, turned so that its packing side is the columns.
pub(crate) struct Lowered {
    /// The user's problem, with the variables that no row holds back fixed.
    problem: Problem,
    pub lp: Lp,
    pub objective: Objective,
    primal_side: Side,
    /// [`Lp::rounding`], computed once.
    pub rounding: f64,
    /// The columns of a mixed problem that gain without end if the rows can be met. With any, the [`Lp`] has no costs.
    pub endless_columns: Vec<Witness>,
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
        let (endless_columns, dual_factors, has_forgiven, auditor) = Default::default();
        let mut lowered = Self {
            problem,
            lp,
            objective,
            primal_side,
            rounding,
            endless_columns,
            dual_factors,
            has_forgiven,
            auditor,
        };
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

    /// The lines of `side`, over all ranks, at which `test` holds.
    fn witnesses(&self, side: Side, test: impl Fn(usize) -> bool + Sync) -> Vec<Witness> {
        let matrix = &self.problem.matrix;
        if !matrix.global_any(side, &test) {
            return Vec::new();
        }
        let own: Vec<usize> = (0..matrix.len(side)).filter(|&at| test(at)).map(|at| matrix.offset(side) + at).collect();
        let all = if side == matrix.major() { matrix.communicator().exchange(|_| &own).concat() } else { own };
        all.into_iter().map(if side == Side::Rows { Witness::Row } else { Witness::Column }).collect()
    }

    /// Fails if there are any.
    fn refuse(&self, status: Status, side: Side, test: impl Fn(usize) -> bool + Sync) -> Result<(), NoOptimum> {
        let witnesses = self.witnesses(side, test);
        if witnesses.is_empty() { Ok(()) } else { Err(NoOptimum(status, witnesses)) }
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
}

impl Problem {
    /// `c.x`, without the sign or the constant of the reported objective.
    fn cost_of(&self, primal: &[f64]) -> f64 {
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
}
