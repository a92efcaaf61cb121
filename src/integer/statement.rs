//! From the user's own model to a [`Program`] that loses none of its whole points, and back to answers
//! that are checked on that model in exact sums.

use std::sync::Arc;

use super::audit::Audit;
use super::columns::Columns;
use super::enclosure::encloses;
use super::extent::{Extent, Known};
use super::grid::Grid;
use super::program::{Limits, Program};
use super::rounding::Rounding;
use super::rows::{self, Row};
use super::standing::Checked;
use crate::budget::Budget;
use crate::certificate::Check;
use crate::problem::{Kind, Problem};
use crate::settings::Settings;
use crate::simplex::no_doubt;
use crate::sparse::{DECIMAL_ROUNDING, Matrix, Pair, Side, Sum, added, quotient, tabulate};
use crate::vertex::{self, CHEAP_WORK, NoVertex, Vertex};

/// A continuous value is tried with this many digits, which undoes the margins.
const ROUND_DIGITS: i32 = 10;
/// The work that may go into proving that a box loses nothing.
const ENCLOSING_WORK: u64 = 50_000_000;

pub(crate) struct Statement {
    pub(super) program: Program,
    audit: Audit,
    columns: Columns,
    /// What each of the model's rows is divided by.
    divisors: Vec<f64>,
    /// The objective, as one to minimise, where the program's columns are 0.
    pub(super) offset: Sum,
    /// Whether each answer's continuous variables are solved for exactly.
    solves_fractions: bool,
    /// Whether the objective has no limit once there is an answer. The program then has no costs.
    pub is_endless: bool,
    /// Whether some bound is only that of a box, so that nothing that holds for the program is proven.
    pub is_boxed: bool,
}

impl Statement {
    pub(super) fn new(check: Arc<Check>, settings: &Settings, known: Known) -> Self {
        let (model, sign) = (check.model(), check.model().sense().sign());
        let extent = (check.kind() == Kind::General).then(|| Extent::new(&check.recognized, known));
        let Some((mut columns, rows)) = rows::read(model, Columns::new(&check.recognized, extent.as_ref())) else {
            return Self::new(
                Arc::new(Check::as_written(model, Kind::General).in_whole_numbers(true)),
                settings,
                known,
            );
        };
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

        let at_origins = Sum::default().plus(sign, check.objective(&columns.origins()));
        let is_enclosed = |objective: Sum| {
            let cutoff = Sum::default().plus(sign, objective).plus(-1.0, at_origins).rounded(1.0);
            encloses(&program, &columns.walls, cutoff, &mut Budget::new(ENCLOSING_WORK, &|| false))
        };
        if !columns.walls.is_empty() && !known.is_endless && known.objective.is_some_and(is_enclosed) {
            columns.walls.clear();
        }
        // The rows may need no more of a column than its box holds.
        let ends = || columns.walls.iter().filter(|wall| wall.1 < 0.0).map(|wall| wall.0 as usize);
        let boxes: Vec<f64> = ends().map(|col| std::mem::replace(&mut program.upper[col], f64::INFINITY)).collect();
        let mut upper = useful_bounds(&program);
        let is_endless =
            known.is_endless || columns.falls_without_end || (extent.is_none() && upper.contains(&f64::INFINITY));
        if is_endless {
            program.costs.fill(0.0);
            upper = useful_bounds(&program);
        }
        let mut is_boxed = columns.walls.len() > boxes.len();
        for (col, span) in ends().zip(boxes) {
            is_boxed |= upper[col] > span;
            upper[col] = upper[col].min(span);
        }
        program.upper = upper;
        let offset = if is_endless { Sum::default() } else { at_origins };
        let tolerances = tabulate(rows.len(), |row| match rows[row] {
            Row { has_fractions: true, .. } if check.kind().has_mixed_rows() => settings.tolerance,
            // No numbers need meet an equality such as that of three thirds.
            Row { is_inexact_equality: true, .. } => DECIMAL_ROUNDING,
            Row { has_fractions: true, limits, .. } if limits.floor == limits.ceiling => DECIMAL_ROUNDING,
            _ => 0.0,
        });
        let fractional_slacks = columns.slacks.changed(|slack| (!model.is_integer(slack.col)).then_some(slack));
        let solves_fractions =
            program.has_fractions() && settings.vertex != Some(false) && vertex::is_cheap(&model.matrix);
        let audit = Audit { check, fractional_slacks, tolerances };
        Self { program, audit, columns, divisors, offset, solves_fractions, is_endless, is_boxed }
    }

    pub(super) fn problem(&self) -> &Problem {
        self.audit.check.model()
    }

    /// What turns the objective into one to minimise.
    fn sign(&self) -> f64 {
        self.problem().sense().sign()
    }

    /// Whether a column has no whole value within its bounds.
    pub(super) fn has_empty_bounds(&self) -> bool {
        self.columns.has_empty_bounds
    }

    /// A row whose sums in whole numbers all miss its limits, on account of a divisor that its entries share.
    pub(super) fn indivisible_row(&self) -> Option<usize> {
        let program = &self.program;
        (0..program.row_count()).find(|&row| match program.limits[row] {
            Limits { floor, ceiling, margin: 0.0 } => floor > ceiling && self.problem().has_two_limits(row),
            Limits { floor, ceiling, .. } if (ceiling - floor).is_finite() && !self.is_boxed => {
                Grid::of_terms(program, program.rows().line(row)).raised(floor) > ceiling
            }
            _ => false,
        })
    }

    /// By how much a bound that these prices prove for the user's rows may pass one for the program's.
    pub(super) fn margins_worth(&self, prices: &[f64]) -> f64 {
        self.program.limits.iter().zip(prices).map(|(limits, price)| 2.0 * limits.margin * price.abs()).sum()
    }

    pub(super) fn values_of(&self, primal: &[f64]) -> Vec<f64> {
        let value = |col: usize| (primal[col] - self.columns.origin(col)) * self.columns.direction(col);
        tabulate(primal.len(), |col| value(col).max(0.0).min(self.program.upper[col]))
    }

    /// A row that is divided has a price that is as many times as high.
    pub(super) fn prices_of(&self, dual: &[f64]) -> Vec<f64> {
        let gains = self.problem().convert_dual(dual.to_vec());
        tabulate(gains.len(), |row| self.sign() * gains[row] * self.divisors[row])
    }

    /// Whether [`Self::check`] gives an answer, which the values often show as they are.
    pub(super) fn holds(&self, values: &[f64]) -> bool {
        let is_exact = |answer: Checked| answer.violation <= DECIMAL_ROUNDING;
        (self.solves_fractions && self.audit.answer(self.primal_of(values)).is_some_and(is_exact))
            || self.check(values).is_some()
    }

    /// The answer that the program's values stand for, if it holds. Those that need not be whole may move a little.
    pub(super) fn check(&self, values: &[f64]) -> Option<Checked> {
        let plain = || self.audit.answer(self.primal_of(values));
        if !self.program.has_fractions() {
            return plain();
        }
        if self.solves_fractions {
            match self.at_vertex(&self.primal_of(values), &mut Budget::new(CHEAP_WORK, &|| false)) {
                Ok(answer) => return Some(answer),
                Err(NoVertex::Infeasible(_)) => return None,
                Err(_) => {}
            }
        }
        let mended = || {
            self.audit
                .answer(self.primal_of(&Rounding { program: &self.program, is_careful: true }.mend(values.to_vec())))
        };
        let round =
            tabulate(
                values.len(),
                |col| if self.program.is_whole[col] { values[col] } else { round_number(values[col]) },
            );
        least_violated(
            [&(|| self.audit.answer(self.primal_of(&round))) as &dyn Fn() -> _, &plain, &mended]
                .into_iter()
                .filter_map(|attempt| attempt()),
        )
    }

    /// The best answer with the whole values of `primal`, at a vertex of the other variables.
    pub(super) fn at_vertex(&self, primal: &[f64], budget: &mut Budget) -> Result<Checked, NoVertex> {
        let model = self.problem();
        let is_held = |col: usize| model.is_integer(col) && !self.columns.slacks.contains(col);
        let bounds_of = |col: usize| if is_held(col) { (primal[col], primal[col]) } else { model.bounds_of(col) };
        let start = Pair { cols: primal.to_vec(), rows: vec![0.0; model.rows()] };
        let vertex = Vertex::near(model, bounds_of, &start, &no_doubt, budget)?;
        let has_equality = model
            .row_limits()
            .zip(&self.audit.tolerances)
            .any(|((floor, ceiling), &room)| floor == ceiling && room > 0.0);
        let answers =
            vertex.primals(!has_equality, bounds_of).filter_map(|primal| self.audit.answer(self.with_slacks(primal)));
        least_violated(answers).ok_or(NoVertex::Unfinished)
    }

    fn primal_of(&self, values: &[f64]) -> Vec<f64> {
        let is_whole = &self.program.is_whole;
        self.with_slacks(tabulate(values.len(), |col| {
            let value = added(self.columns.origin(col), self.columns.direction(col) * values[col], 0.0) + 0.0;
            let (lower, upper) = self.audit.check.recognized.problem.bounds_of(col);
            if is_whole[col] { value } else { value.max(lower).min(upper) }
        }))
    }

    fn with_slacks(&self, mut primal: Vec<f64>) -> Vec<f64> {
        self.columns.slacks.fill(self.problem(), &mut primal, |col| self.problem().is_integer(col));
        primal
    }

    /// Whether a row's sums may be rounded, so that a point can miss it by that alone.
    pub(super) fn has_inexact_rows(&self) -> bool {
        self.program.limits.iter().any(|limits| limits.margin > 0.0)
    }
}

/// The first that meets every row exactly, or else the first of those that miss by least.
fn least_violated(answers: impl Iterator<Item = Checked>) -> Option<Checked> {
    let mut least: Option<Checked> = None;
    for answer in answers {
        if answer.violation == 0.0 {
            return Some(answer);
        }
        least = least.filter(|least| least.violation <= answer.violation.max(DECIMAL_ROUNDING)).or(Some(answer));
    }
    least
}

/// Bounds that the columns keep at some best point: no limit is passed, and a column that gains nothing does no more
/// than its rows can need.
fn useful_bounds(program: &Program) -> Vec<f64> {
    let matrix = Matrix::new(Arc::clone(&program.cols), Side::Cols);
    let extremes = program.is_signed.then(|| matrix.exact_extremes(|col| (0.0, program.upper[col])));
    tabulate(program.col_count(), |col| {
        let (mut fits, mut enough) = (f64::INFINITY, 0.0_f64);
        program.cols.for_line(col, |row, entry| {
            let Limits { mut floor, mut ceiling, margin } = program.limits[row].facing(entry);
            // How far the other columns can take the row the other way.
            if let Some([least, most]) = &extremes {
                let back = if entry > 0.0 { -least[row].rounded(-1.0) } else { most[row].rounded(1.0) };
                [floor, ceiling] =
                    [floor, ceiling].map(|end| if end.is_finite() { added(end, back, 1.0) } else { end });
            }
            fits = fits.min(quotient(ceiling, entry.abs(), f64::from(!program.is_whole[col])));
            enough = enough.max((floor + margin) / entry.abs());
        });
        let (fits, enough) = if program.is_whole[col] { (fits.floor(), enough.ceil()) } else { (fits, enough) };
        let most = program.upper[col].min(fits.max(0.0));
        if program.costs[col] >= 0.0 { most.min(enough.min(f64::MAX)) } else { most }
    })
}

fn round_number(value: f64) -> f64 {
    let scale = 10_f64.powi(ROUND_DIGITS - value.abs().max(1.0).log10().ceil() as i32);
    if scale >= 1.0 { (value * scale).round() / scale } else { value }
}

#[cfg(test)]
mod tests {
    use sprs::CsMat;

    use super::*;

    #[test]
    fn prices_are_those_of_the_divided_rows() {
        // The rows 4x + 6y and 5x + 5y have the divisors 2 and 5.
        let matrix = CsMat::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![4.0, 6.0, 5.0, 5.0]);
        for problem in [Problem::covering(&matrix), Problem::packing(&matrix)] {
            let statement = Statement::new(
                Check::new(&problem.unwrap().with_rhs([12.0, 10.0]).unwrap()).into(),
                &Settings::default(),
                Known::default(),
            );
            let prices = statement.prices_of(&[0.25, 0.5]);
            assert_eq!(prices.iter().map(|price| price.abs()).collect::<Vec<_>>(), [0.5, 2.5]);
        }
    }
}
