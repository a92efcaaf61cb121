//! From the user's own model to a [`Program`] that loses none of its whole points, and back to answers
//! that are checked on that model in exact sums.

use std::sync::Arc;

use super::columns::Columns;
use super::program::Program;
use super::rounding::Rounding;
use super::rows::{self, Row};
use crate::problem::{Kind, Problem, Rewriting};
use crate::sparse::{Side, Sum, added, tabulate};

/// An equality of decimals, such as `0.1 + 0.2 = 0.3`, may be off by this share in binary.
const DECIMAL_ROUNDING: f64 = 1e-14;
/// A continuous value is tried with this many digits, which undoes the margins.
const ROUND_DIGITS: i32 = 10;

/// A whole answer, in the user's terms.
#[derive(Clone)]
pub(crate) struct Checked {
    pub primal: Vec<f64>,
    pub objective: Sum,
    /// As [`Solution::worst_violation`](crate::Solution::worst_violation).
    pub violation: f64,
}

pub(crate) struct Statement {
    pub(super) program: Program,
    problem: Problem,
    rewriting: Arc<Rewriting>,
    columns: Columns,
    /// What each of the model's rows is divided by.
    divisors: Vec<f64>,
    /// The objective, as one to minimise, where the program's columns are 0.
    offset: Sum,
    /// How far an answer may miss a row, if no exact one is near.
    tolerance: f64,
    /// Whether the objective has no limit once there is an answer. The program then has no costs.
    pub is_endless: bool,
}

impl Statement {
    /// `tolerance` is for mixed rows with columns that need not be whole.
    pub fn new(problem: &Problem, tolerance: f64) -> Self {
        let rewriting = problem.rewriting.clone().unwrap_or_else(|| Rewriting::identity(problem).into());
        let (model, sign) = (&rewriting.model, problem.sense().sign());
        let (mut columns, rows) = rows::read(&rewriting, Columns::new(problem, &rewriting));
        let divisors: Vec<f64> = rows.iter().map(|row| row.divisor).collect();
        let is_as_given = divisors.iter().all(|&divisor| divisor == 1.0) && columns.are_all_rising();
        let entry = |row: usize, col, entry: f64| {
            if rows[row].is_kept() { entry * columns.direction(col) / divisors[row] } else { 0.0 }
        };
        let matrix = if is_as_given { model.matrix.clone() } else { model.matrix.changed(entry) };
        let cols = matrix.lines_of(Side::Cols);
        let limits = rows.iter().map(|row: &Row| row.limits).collect();
        let costs = tabulate(cols.lines(), |col| sign * model.costs[col] * columns.direction(col) + 0.0);
        let (spans, is_whole) = columns.take_spans_and_marks();
        let mut program = Program::new(cols, limits, costs, spans, is_whole);

        let is_endless =
            columns.falls_without_end || (0..program.col_count()).any(|col| reach(&program, col).is_infinite());
        if is_endless {
            program.costs.fill(0.0);
        }
        program.upper = tabulate(program.col_count(), |col| reach(&program, col));
        let offset =
            if is_endless { Sum::default() } else { Sum::default().plus(sign, model.objective(&columns.origins())) };
        let has_fractions = program.is_whole.contains(&false) || !columns.slacks.is_empty();
        let tolerance = match problem.kind {
            Kind::Mixed if has_fractions => tolerance,
            _ if rows.iter().any(|row| row.is_inexact_equality) => DECIMAL_ROUNDING,
            _ => 0.0,
        };
        Self { program, problem: problem.clone(), rewriting, columns, divisors, offset, tolerance, is_endless }
    }

    /// What turns the objective into one to minimise.
    pub(super) fn sign(&self) -> f64 {
        self.problem.sense().sign()
    }

    /// Whether a column has no whole value within its bounds.
    pub(super) fn has_empty_bounds(&self) -> bool {
        self.columns.has_empty_bounds
    }

    /// Whether a column's upper bound in the program is the user's own.
    pub(super) fn is_capped(&self, col: usize) -> bool {
        let (lower, upper) = self.problem.bounds_of(col);
        upper - lower < self.program.upper[col] + 1.0 || self.columns.direction(col) <= 0.0
    }

    /// The program's cost for a value of the objective, rounded down.
    pub(super) fn cost_of(&self, objective: f64) -> f64 {
        Sum::of(self.sign() * objective).plus(-1.0, self.offset).rounded(-1.0)
    }

    /// The bound on the objective for a lower one on the program's cost.
    pub(super) fn objective_of(&self, cost: f64) -> f64 {
        self.sign() * if cost.is_finite() { self.offset.plus(1.0, Sum::of(cost)).rounded(-1.0) } else { cost } + 0.0
    }

    pub(super) fn values_of(&self, primal: &[f64]) -> Vec<f64> {
        let value = |col: usize| (primal[col] - self.columns.origin(col)) * self.columns.direction(col);
        tabulate(primal.len(), |col| value(col).max(0.0).min(self.program.upper[col]))
    }

    pub(super) fn prices_of(&self, dual: &[f64]) -> Vec<f64> {
        let (gains, _) = self.rewriting.gains(dual);
        tabulate(gains.len(), |row| self.sign() * gains[row] / self.divisors[row])
    }

    pub(super) fn dual_of(&self, prices: &[f64]) -> Vec<f64> {
        tabulate(prices.len(), |row| self.rewriting.dual_of_gain(row, self.sign() * prices[row] / self.divisors[row]))
    }

    /// The answer that the program's values stand for, if it holds. Those that need not be whole may move a little.
    pub(super) fn check(&self, values: &[f64]) -> Option<Checked> {
        let plain = || self.audit(values);
        if !self.program.is_whole.contains(&false) {
            return plain().filter(|answer| answer.violation <= self.tolerance);
        }
        let mended = || self.audit(&Rounding { program: &self.program, is_careful: true }.mend(values.to_vec()));
        let round =
            tabulate(
                values.len(),
                |col| if self.program.is_whole[col] { values[col] } else { round_number(values[col]) },
            );
        let mut nearest: Option<Checked> = None;
        for attempt in [&(|| self.audit(&round)) as &dyn Fn() -> _, &plain, &mended] {
            nearest = nearest.into_iter().chain(attempt()).min_by(|a, b| a.violation.total_cmp(&b.violation));
            if nearest.as_ref().is_some_and(|answer| answer.violation == 0.0) {
                break;
            }
        }
        nearest.filter(|answer| answer.violation <= self.tolerance)
    }

    fn audit(&self, values: &[f64]) -> Option<Checked> {
        let (model, is_whole) = (&self.rewriting.model, &self.program.is_whole);
        let mut primal = tabulate(values.len(), |col| {
            let value = added(self.columns.origin(col), self.columns.direction(col) * values[col], 0.0) + 0.0;
            let (lower, upper) = self.problem.bounds_of(col);
            if is_whole[col] { value } else { value.max(lower).min(upper) }
        });
        self.columns.slacks.fill(model, &mut primal);
        let is_off = |col: usize| {
            let is_within = (model.lower.cols[col]..=model.upper.cols[col]).contains(&primal[col]);
            !is_within || !primal[col].is_finite() || (self.problem.is_integer(col) && primal[col].fract() != 0.0)
        };
        let objective = model.objective(&primal);
        (!model.matrix.global_any(Side::Cols, is_off) && objective.nearest().is_finite()).then(|| Checked {
            violation: self.rewriting.violation_with(&self.columns.slacks, &primal),
            objective,
            primal,
        })
    }
}

/// A bound that a column keeps at some best point: no ceiling is passed, and a column that gains nothing
/// does no more than its floors need.
fn reach(program: &Program, col: usize) -> f64 {
    let (mut fits, mut enough) = (f64::INFINITY, 0.0_f64);
    program.cols.for_line(col, |row, entry| {
        let limits = program.limits[row];
        fits = fits.min(limits.ceiling / entry);
        enough = enough.max((limits.floor + limits.margin) / entry);
    });
    let (fits, enough) = if program.is_whole[col] { (fits.floor(), enough.ceil()) } else { (fits, enough) };
    let reach = program.upper[col].min(fits.max(0.0));
    if program.costs[col] >= 0.0 { reach.min(enough.min(f64::MAX)) } else { reach }
}

fn round_number(value: f64) -> f64 {
    let scale = 10_f64.powi(ROUND_DIGITS - value.abs().max(1.0).log10().ceil() as i32);
    if scale >= 1.0 { (value * scale).round() / scale } else { value }
}
