//! A program on some columns of a larger one, whose others stay as a point has them.

use super::point::{Changes, Point};
use super::presolve::{Reduction, presolve};
use super::program::{Limits, Program};
use crate::budget::Budget;
use crate::sparse::Sum;

/// A walk moves a general integer by at most this much either way.
const WALKED_UNITS: f64 = 2.0;

/// A column that may move, and how far.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub col: u32,
    pub lower: f64,
    pub upper: f64,
}

impl Span {
    pub fn full(program: &Program, col: u32) -> Self {
        Self { col, lower: 0.0, upper: program.upper[col as usize] }
    }

    /// Binary spans that add up to the whole values near the point's.
    pub fn units(program: &Program, point: &Point, col: u32) -> impl Iterator<Item = Self> {
        let (value, most) = (point.values[col as usize], program.upper[col as usize]);
        let (lower, upper) = ((value - WALKED_UNITS).max(0.0), (value + WALKED_UNITS).min(most));
        let count = if program.is_whole[col as usize] { (upper - lower) as usize } else { 0 };
        (0..count).map(move |nth| if nth == 0 { lower } else { 0.0 }).map(move |lower| Self {
            col,
            lower,
            upper: lower + 1.0,
        })
    }
}

pub(super) struct Part {
    pub program: Program,
    /// Those of one column are adjacent, and its value is their sum.
    spans: Vec<Span>,
    rows: Vec<u32>,
    reduction: Reduction,
    /// What a point of the larger program costs more than its image.
    pub offset: Sum,
}

impl Part {
    /// `limits` gives those of a row that the spans touch. It is `None` if the rows cannot be met.
    pub fn new(
        program: &Program,
        point: &Point,
        spans: Vec<Span>,
        limits: impl Fn(usize) -> Limits,
        budget: &mut Budget,
    ) -> Option<Self> {
        let cols: Vec<u32> = spans.iter().map(|span| span.col).collect();
        let mut loads = vec![f64::NAN; program.row_count()];
        let mut offset = Sum::of(point.cost);
        for of_column in spans.chunk_by(|a, b| a.col == b.col) {
            let col = of_column[0].col as usize;
            let change = of_column[0].lower - point.values[col];
            offset.add(program.costs[col], change);
            program.cols.for_line(col, |row, entry| {
                loads[row] = if loads[row].is_nan() { point.loads[row] } else { loads[row] } + entry * change;
            });
        }
        let is_touched = |row: usize| !loads[row].is_nan();
        if (0..loads.len()).any(|row| !is_touched(row) && !program.limits[row].admits(point.loads[row])) {
            return None;
        }
        let rows: Vec<u32> = (0..loads.len() as u32).filter(|&row| is_touched(row as usize)).collect();
        let limits = rows.iter().map(|&row| limits(row as usize).less(loads[row as usize])).collect();
        let upper = spans.iter().map(|span| span.upper - span.lower).collect();
        let restricted = program.with_columns(program.cols.restricted(&cols, &rows), limits, &cols, upper);
        budget.spend(4 * program.row_count() + 8 * restricted.size() + 5000);
        let (program, reduction) = presolve(&restricted, budget)?;
        Some(Self { program, spans, rows, offset: offset.plus(1.0, reduction.offset), reduction })
    }

    /// The program itself.
    pub fn whole(program: &Program) -> Self {
        Self {
            program: program.clone(),
            spans: (0..program.col_count() as u32).map(|col| Span::full(program, col)).collect(),
            rows: (0..program.row_count() as u32).collect(),
            reduction: Reduction::default(),
            offset: Sum::default(),
        }
    }

    /// The image of the larger program's values.
    pub fn project(&self, values: &[f64]) -> Vec<f64> {
        let mut own = Vec::with_capacity(self.spans.len());
        for of_column in self.spans.chunk_by(|a, b| a.col == b.col) {
            let mut left = values[of_column[0].col as usize] - of_column[0].lower;
            for span in of_column {
                own.push(left.clamp(0.0, span.upper - span.lower));
                left -= span.upper - span.lower;
            }
        }
        self.reduction.project(&self.program, own)
    }

    /// The larger program's prices of the rows that are left.
    pub fn prices(&self, prices: &[f64]) -> Vec<f64> {
        self.reduction.prices(self.rows.iter().map(|&row| prices[row as usize]).collect())
    }

    /// The larger program's values of all the spans' columns.
    pub fn lift(&self, values: Vec<f64>) -> Changes {
        let mut changes = Changes::with_capacity(self.spans.len());
        for (span, value) in self.spans.iter().zip(self.reduction.restore(values)) {
            match changes.last_mut().filter(|last| last.0 == span.col) {
                Some(last) => last.1 += value,
                None => changes.push((span.col, span.lower + value)),
            }
        }
        changes
    }
}
