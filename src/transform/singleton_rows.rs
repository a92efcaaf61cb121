//! Turns rows with a single entry into upper bounds on their columns.
//!
//! It needs only passes over the matrix, so it also works on one that is split over ranks.

use std::sync::Arc;

use super::Step;
use super::lp::Lp;
use super::reduction::Reduction;
use super::subset::Subset;
use crate::bounds::Bounds;
use crate::sparse::{Pair, Side, Sides, pick, quotient, tabulate};

/// The least share of the rows that must go, to be worth a copy of the matrix.
const WORTHWHILE_SHARE: f64 = 0.25;
/// And the least share of the columns that they must make.
const BOUNDED_SHARE: f64 = 0.1;

/// The columns' upper bounds, tightened by single-entry rows.
pub(super) struct RowBounds {
    upper: Vec<f64>,
    /// The `(row, column, entry)` that sets a column's bound, if this rank holds it.
    sources: Vec<(usize, usize, f64)>,
}

impl RowBounds {
    /// For the `(row, column, entry)` of each single-entry row.
    pub fn new(lp: &Lp, mut entries: Vec<(usize, usize, f64)>) -> Self {
        let mut upper = tabulate(lp.len(Side::Cols), |col| lp.upper_at(Side::Cols, col));
        lp.matrix.keep_tightest(&mut entries, &mut upper, |row, entry| quotient(lp.rhs.rows[row], entry, -1.0));
        Self { upper, sources: entries }
    }

    /// How many bounds come from rows.
    pub fn count(&self) -> usize {
        self.sources.len()
    }

    /// Puts the bounds on `reduced`, which `reduction` has made by leaving out at least their rows.
    pub fn impose(self, mut reduced: Lp, reduction: Reduction, rounding: f64) -> (Lp, SingletonRows) {
        let kept = &reduction.subset.lines(Side::Cols);
        let upper = pick(&self.upper, kept);
        let is_bounded = reduced.matrix.global_any(Side::Cols, |col| upper[col].is_finite());
        reduced.upper.cols = is_bounded.then(|| Arc::new(upper));
        let renumber = |(row, col, entry)| Some((row, col, kept.binary_search(&(col as u32)).ok()?, entry));
        let sources = self.sources.into_iter().filter_map(renumber).collect();
        (reduced.clone(), SingletonRows { reduction, sources, reduced, rounding })
    }
}

/// A [`Reduction`] in which some of the rows that went became bounds.
pub(super) struct SingletonRows {
    reduction: Reduction,
    /// As [`RowBounds::sources`], with each column's place in `reduced` before the entry.
    sources: Vec<(usize, usize, usize, f64)>,
    reduced: Lp,
    rounding: f64,
}

/// Takes the step on its own, if enough rows have a single entry.
pub(super) fn make_bounds(lp: &Lp, rounding: f64) -> Option<(Lp, SingletonRows)> {
    let matrix = &lp.matrix;
    // Upper bounds on y make the rows soft, and a soft row bounds nothing.
    if lp.upper.rows.is_some() || matrix.shortest_line(Side::Rows) > 1.0 {
        return None;
    }
    let counts = matrix.counts(Side::Rows);
    let singles = matrix.global_sum(Side::Rows, |row| f64::from(counts[row] == 1.0));
    let lines = Sides::new(|side| matrix.whole_len(side) as f64);
    if singles <= WORTHWHILE_SHARE * lines.rows || singles <= BOUNDED_SHARE * lines.cols {
        return None;
    }
    let bounds = RowBounds::new(lp, matrix.entries().filter(|&(row, ..)| counts[row] == 1.0).collect());
    let subset = Subset::whole(lp).keeping(Side::Rows, &tabulate(counts.len(), |row| counts[row] > 1.0));
    let reduced = subset.of(lp);
    let reduction = Reduction { subset, fixed: Sides::new(|side| vec![0.0; lp.len(side)]), offset: 0.0 };
    Some(bounds.impose(reduced, reduction, rounding))
}

impl Step for SingletonRows {
    fn project(&self, point: Pair) -> Pair {
        self.reduction.project(point)
    }

    /// The y of a row that became a bound makes up what its column's cover lacks.
    fn restore(&self, point: Pair) -> Pair {
        let Lp { matrix, rhs, upper, .. } = &self.reduced;
        let cover = upper.cols.is_some().then(|| matrix.times(Side::Cols, &point.rows));
        let mut whole = self.reduction.restore(point);
        if let Some(cover) = cover {
            if !matrix.is_split() {
                // With the certificate's margin, an x at its bound needs no repair. Ranks each know only some
                // sources, so their copies of x would part.
                for &(_, old, col, _) in &self.sources {
                    let x = &mut whole.cols[old];
                    *x = x.min(self.reduced.upper_at(Side::Cols, col) * (1.0 - self.rounding));
                }
            }
            let lack = |col: usize| (rhs.cols[col] * (1.0 + 4.0 * self.rounding) - cover[col]).max(0.0);
            let prices = self.sources.iter().map(|&(row, _, col, entry)| (row, lack(col) / entry));
            matrix.add_onto(Side::Rows, &mut whole.rows, prices);
        }
        whole
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        self.reduction.bounds(bounds)
    }
}
