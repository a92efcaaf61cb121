//! From a problem whose kind is known to an [`Lp`] in the same units.

mod game;
mod general;
mod mixed;
mod points;
mod pure;

use std::sync::Arc;

use super::allowance::{Verdict, judge};
use super::lp::Lp;
use crate::bounds::Objective;
use crate::problem::{Kind, Problem};
use crate::solution::{Status, Witness};
use crate::sparse::{Side, Sides, Sum, added, map, tabulate};

/// Why a problem has no optimum: the rows or the columns, at least one, of which each alone shows it.
pub(crate) struct NoOptimum {
    pub status: Status,
    pub witnesses: Vec<Witness>,
    /// Whether a row that is missed by the rounding of its data was taken to be met.
    pub has_forgiven: bool,
}

/// A problem as a maximum. A covering problem becomes its dual, and unless the problem is general, its lower bounds
/// are shifted out.
pub(crate) struct Lowered {
    /// The problem with the costs of that maximum, or of the covering minimum. Variables that no row holds back are fixed.
    problem: Problem,
    pub lp: Lp,
    pub objective: Objective,
    /// The side of the [`Lp`] that holds the user's variables.
    pub primal_side: Side,
    /// [`Lp::rounding`], computed once.
    pub rounding: f64,
    /// The columns of a mixed problem that gain without end if the rows can be met.
    pub endless_columns: Vec<Witness>,
    /// Whether only that is still in question, so that the [`Lp`] has no costs.
    pub is_endless: bool,
    /// Whether a row is missed by the rounding of its data.
    has_forgiven: bool,
}

impl Lowered {
    pub fn new(given: &Problem) -> Result<Self, NoOptimum> {
        let mut problem = given.as_pure().unwrap_or_else(|| given.clone());
        let is_minimum = matches!(problem.kind, Kind::Covering | Kind::Game);
        let factor = if is_minimum { problem.sense.sign() } else { -problem.sense.sign() };
        if factor < 0.0 {
            problem.costs = Arc::new(map(&problem.costs, |cost| 0.0 - cost));
        }
        let (lp, objective, primal_side) = match problem.kind {
            Kind::Game => game::lower(&problem.matrix),
            _ => Self::turned(&problem, factor),
        };
        let rounding = lp.rounding();
        let (endless_columns, is_endless, has_forgiven) = Default::default();
        let mut lowered =
            Self { problem, lp, objective, primal_side, rounding, endless_columns, is_endless, has_forgiven };
        match lowered.problem.kind {
            Kind::Game => {}
            Kind::Siting => unreachable!("a siting problem is solved through LPs of its own"),
            Kind::Packing | Kind::Covering => lowered.lower_pure()?,
            Kind::Mixed => lowered.lower_mixed()?,
            Kind::General => lowered.lower_general()?,
        }
        Ok(lowered)
    }

    fn turned(problem: &Problem, factor: f64) -> (Lp, Objective, Side) {
        let rhs = Sides { rows: Arc::clone(problem.shared_rhs()), cols: Arc::clone(&problem.costs) };
        let (matrix, rhs, side) = match problem.kind {
            Kind::Covering => (problem.matrix.transposed(), rhs.swapped(), Side::Rows),
            _ => (problem.matrix.clone(), rhs, Side::Cols),
        };
        (Lp::packing(matrix, rhs), objective(problem, factor), side)
    }

    /// Leaves only the question whether the rows can be met, since the objective has no limit if they can.
    pub fn drop_costs(&mut self) {
        self.lp = self.lp.without_costs();
        self.objective = Objective { offset: 0.0, magnitude: 0.0, ..self.objective };
        self.is_endless = true;
    }

    /// Whether a proof for the [`Lp`] is one for the problem, to the last bit.
    pub fn is_exact(&self) -> bool {
        !(self.lp.is_mixed() || self.problem.lower.is_some() || self.has_forgiven)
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
        if witnesses.is_empty() {
            Ok(())
        } else {
            Err(NoOptimum { status, witnesses, has_forgiven: self.has_forgiven })
        }
    }

    fn refuse_crossed_bounds(&self) -> Result<(), NoOptimum> {
        let Some(upper) = &self.problem.upper else { return Ok(()) };
        self.refuse(Status::Infeasible, Side::Cols, |col| self.problem.bounds_of(col).0 > upper[col])
    }

    fn refuse_crossed_limits(&self) -> Result<(), NoOptimum> {
        self.refuse(
            Status::Infeasible,
            Side::Rows,
            |row| matches!(self.problem.limits_of(row), (floor, ceiling) if floor > ceiling),
        )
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
        self.objective = objective(&self.problem, self.objective.factor);
    }

    /// How far a variable can rise from its lower bound, rounded down.
    fn span(&self, col: usize) -> f64 {
        let (lower, upper) = self.problem.bounds_of(col);
        added(upper, -lower, -1.0)
    }
}

/// The user's objective as a function of the [`Lp`]'s, whose costs are `factor` times the user's.
fn objective(problem: &Problem, factor: f64) -> Objective {
    let Problem { matrix, costs, constant, lower, kind, .. } = problem;
    // A loose lower bound says nothing of the optimum's size, so at most one unit of it counts.
    let sign = if *kind == Kind::Mixed { factor } else { 1.0 };
    let (paid, refunded) = lower.as_ref().filter(|_| *kind != Kind::General).map_or((Sum::default(), 0.0), |lower| {
        (
            matrix.exact_sum(Side::Cols, |col, sum| sum.add(costs[col], lower[col])),
            matrix.global_sum(Side::Cols, |col| (-sign * costs[col] * lower[col].max(-1.0)).max(0.0)),
        )
    });
    let offset = Sum::of(*constant).plus(factor, paid).nearest();
    Objective { reciprocal: false, factor, offset, magnitude: refunded }
}
