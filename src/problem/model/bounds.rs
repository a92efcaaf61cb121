//! The bounds of a model's variables, with the rows that are only bounds folded in.

use super::Model;
use super::sum::{Sum, rounded};
use crate::sparse::Side;

/// A row with a single variable that is not fixed, which sets one of that variable's bounds.
#[derive(Clone, Copy, Debug)]
pub(super) struct BoundRow {
    pub row: usize,
    pub col: usize,
    pub entry: f64,
    /// 1 for a lower bound and -1 for an upper one.
    pub inward: f64,
}

pub(super) struct ColumnBounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Whether each row says no more than the bounds now do.
    pub folded: Vec<bool>,
    /// The tightest of those rows, for each bound that one sets.
    pub sources: Vec<BoundRow>,
}

impl ColumnBounds {
    pub fn new(model: &Model) -> Self {
        let rows = model.matrix.len(Side::Rows);
        let (lower, upper) = (model.lower.cols.clone(), model.upper.cols.clone());
        let mut bounds = Self { lower, upper, folded: vec![false; rows], sources: Vec::new() };
        let mut fixed = vec![Sum::default(); rows];
        let mut variables = vec![(0_u32, 0, 0.0); rows];
        model.matrix.entries().for_each(|(row, col, entry)| {
            if bounds.is_fixed(col) {
                fixed[row].add(entry, bounds.lower[col]);
            } else {
                variables[row] = (variables[row].0 + 1, col, entry);
            }
        });
        for (row, &(_, col, entry)) in variables.iter().enumerate().filter(|(_, found)| found.0 == 1) {
            let limits = [(model.lower.rows[row], 1.0), (model.upper.rows[row], -1.0)];
            let found = limits.into_iter().filter(|(limit, _)| limit.is_finite()).map(|(limit, inward)| {
                let source = BoundRow { row, col, entry, inward: inward * entry.signum() };
                (source, quotient(fixed[row].left_of(limit, inward), entry, source.inward))
            });
            if found.clone().all(|(_, bound)| bound.is_finite()) {
                bounds.folded[row] = true;
                found.for_each(|(source, bound)| bounds.tighten(source, bound));
            }
        }
        bounds.keep_tightest_sources();
        bounds
    }

    /// Whether a variable has one value, or none.
    pub fn is_fixed(&self, col: usize) -> bool {
        self.lower[col] >= self.upper[col]
    }

    fn tighten(&mut self, source: BoundRow, bound: f64) {
        let (near, far) = match source.inward > 0.0 {
            true => (&mut self.lower[source.col], self.upper[source.col]),
            false => (&mut self.upper[source.col], self.lower[source.col]),
        };
        // The two sides of `3x = 1`, each rounded inward, cross by one step.
        let crossed_by = (bound - far) * source.inward;
        let bound = if crossed_by > 0.0 && crossed_by <= 4.0 * f64::EPSILON * far.abs() { far } else { bound };
        if (bound - *near) * source.inward >= 0.0 {
            *near = bound;
            self.sources.push(source);
        }
    }

    fn keep_tightest_sources(&mut self) {
        let bound_of = |source: &BoundRow| (source.col, source.inward > 0.0);
        self.sources.reverse();
        self.sources.sort_by_key(bound_of);
        self.sources.dedup_by_key(|source| bound_of(source));
    }
}

/// `limit / entry`, rounded in the direction of `toward`.
pub(crate) fn quotient(limit: f64, entry: f64, toward: f64) -> f64 {
    let nearest = limit / entry;
    // Adding zero turns -0 into 0.
    rounded(nearest, nearest.mul_add(-entry, limit) * entry.signum(), toward) + 0.0
}
