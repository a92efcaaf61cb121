//! How the user's variables stand to a program's columns, which run from 0.

use super::extent::Extent;
use crate::problem::Problem;
use crate::sparse::{DECIMAL_ROUNDING, Side, added, tabulate};
use crate::transform::{Recognized, Slack, Slacks};

/// A bound that a row sets may be this far off where its terms cancel. The row itself then decides.
const CANCELLING: f64 = 1e-7;

/// Each variable is its origin plus its direction times the program's value.
pub(super) struct Columns {
    /// Empty if all are 0.
    origins: Vec<f64>,
    /// 0 for a variable that is fixed, or is one of the `slacks`.
    directions: Vec<i8>,
    spans: Vec<f64>,
    pub is_whole: Vec<bool>,
    /// The slacks that only widen their rows' limits.
    pub slacks: Slacks,
    /// Whether the rows may have both signs.
    pub is_general: bool,
    /// The bounds that are only those of a box: a column, with 1 for its origin or -1 for the end of its span.
    pub walls: Vec<(u32, f64)>,
    pub has_empty_bounds: bool,
    /// Whether a variable has no lower bound, and so was given a value as if no row held it.
    pub has_free_variables: bool,
    /// Whether a variable that no row holds has a cost and no lower bound.
    pub falls_without_end: bool,
}

impl Columns {
    /// With every slack left out. A general problem has an `extent`.
    pub fn new(recognized: &Recognized, extent: Option<&Extent>) -> Self {
        let (model, len) = (&recognized.model, recognized.model.cols());
        let is_whole = whole_columns(model);
        let slacks = recognized.slacks.changed(|slack| match bounds(recognized, slack.col) {
            _ if !is_whole[slack.col] => Some(slack),
            (lower, upper) => (lower < upper).then_some(Slack { lower, upper, ..slack }),
        });
        let (origins, directions, spans) = (Vec::new(), vec![0; len], vec![0.0; len]);
        let mut columns = Self {
            origins,
            directions,
            spans,
            is_whole,
            slacks,
            is_general: extent.is_some(),
            walls: Vec::new(),
            has_empty_bounds: false,
            has_free_variables: false,
            falls_without_end: false,
        };
        for col in 0..len {
            if let Some(extent) = extent {
                columns.place_within(model, extent, col);
                continue;
            }
            let (lower, upper) = bounds(recognized, col);
            let cost = model.sense.sign() * model.costs[col];
            columns.has_empty_bounds |= lower > upper;
            if columns.slacks.contains(col) {
                continue;
            }
            if lower.is_finite() {
                columns.place(col, lower, upper, 1);
            } else {
                columns.has_free_variables = true;
                columns.falls_without_end |= cost > 0.0 || (cost < 0.0 && upper.is_infinite());
                let value = if cost < 0.0 && upper.is_finite() { upper } else { upper.min(0.0) };
                columns.place(col, value, value, 1);
            }
        }
        columns
    }

    /// Makes a general problem's variable run from a bound that holds it, if it has one.
    fn place_within(&mut self, model: &Problem, extent: &Extent, col: usize) {
        let ((lower, upper), (least, most)) = (extent.boxed(model, col), model.bounds_of(col));
        let is_boxed = [lower > extent.implied[col].0.max(least), upper < extent.implied[col].1.min(most)];
        let direction = if is_boxed[0] && !is_boxed[1] { -1 } else { 1 };
        let (lower, upper) =
            if self.is_whole[col] { (lower.ceil() + 0.0, upper.floor() + 0.0) } else { (lower, upper) };
        self.has_empty_bounds |= lower > upper;
        let walls = [(col as u32, -1.0), (col as u32, 1.0)];
        self.walls.extend(walls.into_iter().take(is_boxed.into_iter().map(usize::from).sum()));
        self.place(col, lower, upper, direction);
    }

    /// Makes a variable run from its lower bound up (`direction` is 1), or from its upper bound down (-1).
    pub fn place(&mut self, col: usize, lower: f64, upper: f64, direction: i8) {
        let origin = if direction > 0 { lower } else { upper };
        if origin != 0.0 {
            self.origins.resize(self.directions.len(), 0.0);
            self.origins[col] = origin;
        }
        if lower < upper {
            (self.directions[col], self.spans[col]) = (direction, added(upper, -lower, 1.0));
        }
    }

    pub fn origin(&self, col: usize) -> f64 {
        self.origins.get(col).copied().unwrap_or(0.0)
    }

    pub fn origins(&self) -> Vec<f64> {
        tabulate(self.directions.len(), |col| self.origin(col))
    }

    pub fn direction(&self, col: usize) -> f64 {
        self.directions[col].into()
    }

    /// How far a variable can move from its origin.
    pub fn span(&self, col: usize) -> f64 {
        self.spans[col]
    }

    pub fn are_all_rising(&self) -> bool {
        self.directions.iter().all(|&direction| direction > 0)
    }

    /// The program's upper bounds and marks, which are then no longer kept here.
    pub fn take_spans_and_marks(&mut self) -> (Vec<f64>, Vec<bool>) {
        let is_whole = tabulate(self.spans.len(), |col| self.is_whole[col] || self.directions[col] == 0);
        self.is_whole = Vec::new();
        (std::mem::take(&mut self.spans), is_whole)
    }
}

/// The marked variables, and those that are whole at some best point anyway: a paid shortfall or excess of one row, in which
/// all other figures are whole multiples of its entry.
fn whole_columns(model: &Problem) -> Vec<bool> {
    let mut is_whole = tabulate(model.cols(), |col| model.is_integer(col));
    if !model.has_continuous_columns() {
        return is_whole;
    }
    let (counts, is_plain) = (model.matrix.counts(Side::Cols), |end: f64| end.is_infinite() || end.fract() == 0.0);
    let is_lone = |col: usize| {
        counts[col] == 1.0
            && model.costs[col] != 0.0
            && <[f64; 2]>::from(model.bounds_of(col)).into_iter().all(is_plain)
    };
    let mut fits: Vec<bool> = model.row_limits().map(|(floor, ceiling)| is_plain(floor) && is_plain(ceiling)).collect();
    for (row, col, entry) in model.matrix.entries() {
        fits[row] &= if is_whole[col] { entry.fract() == 0.0 } else { entry.abs() == 1.0 && is_lone(col) };
    }
    model.matrix.entries().filter(|entry| fits[entry.0]).for_each(|(_, col, _)| is_whole[col] = true);
    is_whole
}

/// Bounds that hold a variable at every answer.
fn bounds(recognized: &Recognized, col: usize) -> (f64, f64) {
    let ((lower, upper), model) = (recognized.tightest_bounds(col), &recognized.model);
    if model.is_integer(col) {
        let slop = |bound: f64| (CANCELLING + DECIMAL_ROUNDING * bound.abs()).min(0.25);
        let widened =
            ((lower - slop(lower)).max(model.bounds_of(col).0), (upper + slop(upper)).min(model.bounds_of(col).1));
        return (widened.0.ceil() + 0.0, widened.1.floor() + 0.0);
    }
    // The problem's own bounds have crossed or met only if no other number is as good.
    Some(recognized.problem.bounds_of(col)).filter(|own| own.0 >= own.1).unwrap_or((lower, upper))
}
