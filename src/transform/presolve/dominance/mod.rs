//! The rules for a packing problem: removes forced, repeated and dominated rows and columns,
//! and makes bounds of single-entry rows.
//!
//! It runs only where a glance at the matrix promises a gain, and only while it keeps finding one.

mod reducer;
mod search;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::reducer::Reducer;
use super::{PROMISING_SHARE, WORTHWHILE_SHARE, is_much_smaller};
use crate::bounds::Bounds;
use crate::sparse::{Matrix, Pair, Side, Sides, map};
use crate::transform::reduction::Reduction;
use crate::transform::singleton_rows::{RowBounds, SingletonRows};
use crate::transform::{Lp, Step, Subset};

/// A column with a single row took up that row's slack, after the row's y was raised to cover it.
struct Forced {
    col: usize,
    entry: f64,
    rhs: f64,
    /// The row's other columns at the time, in [`Presolve::others`].
    others: Range<usize>,
}

pub(super) struct Presolve {
    reduction: SingletonRows,
    forced: Vec<Forced>,
    others: Vec<(u32, f64)>,
    rounding: f64,
}

pub(super) fn presolve(lp: &Lp, rounding: f64, must_stop: &dyn Fn() -> bool) -> Option<(Lp, Presolve)> {
    // Upper bounds on y make rows soft, and no reduction here holds for soft rows.
    if lp.upper.rows.is_some() || !is_promising(&lp.matrix) {
        return None;
    }
    let mut reducer = Reducer::new(lp);
    reducer.reduce(must_stop);
    let outcome = reducer.finish();
    let lines = outcome.alive.rows.iter().chain(&outcome.alive.cols).filter(|&&is_alive| is_alive).count();
    let row_bounds = RowBounds::new(lp, outcome.singletons);
    let few_bounds = (row_bounds.count() as f64) < WORTHWHILE_SHARE * lp.len(Side::Rows) as f64;
    if !is_much_smaller(outcome.nonzeros, lines, lp) && few_bounds {
        return None;
    }

    let offset = lp.objective(Side::Rows, &outcome.raised);
    // With the certificate's margin, the columns that it covers need no repair.
    let raised = map(&outcome.raised, |raised| raised * (1.0 + rounding));
    let reduction = Reduction {
        subset: Subset::new(&outcome.alive),
        fixed: Sides { rows: raised, cols: vec![0.0; lp.len(Side::Cols)] },
        offset,
    };
    let (reduced, reduction) = row_bounds.impose(reduction.apply(lp, outcome.costs), reduction, rounding);
    Some((reduced, Presolve { reduction, forced: outcome.forced, others: outcome.others, rounding }))
}

/// Whether many lines are short enough to force or to be implied, or many are repeats.
fn is_promising(matrix: &Matrix) -> bool {
    let lines = matrix.lines();
    let is_many = |count: usize, of: usize| count > 0 && count as f64 >= PROMISING_SHARE * of as f64;
    let count = |side, lengths: std::ops::RangeInclusive<u32>| {
        matrix.own_lengths(side).filter(|length| lengths.contains(length)).count()
    };
    // A column of two entries can make only a longer one, or a repeat of itself, needless.
    let short_columns = if matrix.longest_line(Side::Cols) > 2.0 { 1..=2 } else { 1..=1 };
    if is_many(count(Side::Cols, short_columns), matrix.len(Side::Cols))
        || is_many(count(Side::Rows, 1..=2), matrix.nonzeros() / 2)
    {
        return true;
    }
    // The lines of a dense matrix share their places by chance, and differ in their values. Any rows that only
    // cap a variable become bounds without a presolve.
    let (rows, caps) = (matrix.len(Side::Rows), count(Side::Rows, 1..=1));
    let places = (rows - caps) as f64 * matrix.len(Side::Cols) as f64;
    if lines.values().is_some() && (matrix.nonzeros() - caps) as f64 > 0.5 * places {
        return false;
    }
    if 2 * caps > rows {
        return true;
    }
    // Sampling by the first index keeps repeats together.
    let stride = (lines.lines() / 2048) as u32 | 1;
    let sampled = (0..lines.lines())
        .map(|line| lines.indices(line))
        .filter(|indices| indices.first().is_some_and(|first| first % stride == 0));
    let mut sample: Vec<&[u32]> = sampled.filter(|indices| indices.len() < lines.width()).take(1 << 14).collect();
    sample.sort_unstable();
    is_many(sample.windows(2).filter(|pair| pair[0] == pair[1]).count(), sample.len() * 5)
}

impl Step for Presolve {
    fn project(&self, point: Pair) -> Pair {
        self.reduction.project(point)
    }

    fn restore(&self, point: Pair) -> Pair {
        let mut whole = self.reduction.restore(point);
        for Forced { col, entry, rhs, others } in self.forced.iter().rev() {
            let load: f64 =
                self.others[others.clone()].iter().map(|&(other, entry)| entry * whole.cols[other as usize]).sum();
            whole.cols[*col] = (rhs * (1.0 - 2.0 * self.rounding) - load).max(0.0) / entry;
        }
        whole
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        self.reduction.bounds(bounds)
    }
}
