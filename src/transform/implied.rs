//! How large each x can usefully be, which sets the scale of everything else.

use std::sync::Arc;

use super::lp::{Lp, Structure};
use crate::sparse::{Side, map, tabulate, update, zip_map};

/// Added to exponents, so that they can pass through a maximum of non-negative numbers.
pub(super) const BIAS: f64 = 8192.0;

/// The exponent of the nearest power of two at or above a positive value.
pub(crate) fn doublings(value: f64) -> f64 {
    value.log2().ceil()
}

impl Lp {
    /// The most that each x can be on its own: the paper's `1 / |A_:i|`, or its upper bound. Under soft
    /// rows it is only near that.
    pub fn implied_bounds(&self) -> Vec<f64> {
        if self.upper.rows.is_some() {
            return map(&self.implied_exponents(), f64::exp2);
        }
        let inverses = map(&self.rhs.rows, f64::recip);
        let mut bounds = self.matrix.largest_by(Side::Cols, &inverses, |entry, inverse| entry * inverse);
        update(&mut bounds, |_, tightness| tightness.recip());
        self.clip(Side::Cols, &mut bounds);
        bounds
    }

    /// The mixed problem that a packing form with costs of any sign becomes under these floors. `spans` gives
    /// its upper bounds, of which it keeps those that its rows do not imply.
    pub(super) fn with_floors(mut self, floors: Vec<f64>, spans: impl Fn(usize) -> f64 + Sync) -> Self {
        let mut useful = self.implied_bounds();
        let binding =
            tabulate(useful.len(), |col| Some(spans(col)).filter(|&span| span < useful[col]).unwrap_or(f64::INFINITY));
        // An x that gains nothing need not exceed what meets all its rows' floors alone.
        let enough = self.matrix.largest_by(Side::Cols, &floors, |entry, floor| floor / entry);
        update(&mut useful, |col, implied| {
            implied.min(binding[col]).min(if self.rhs.cols[col] > 0.0 { f64::MAX } else { enough[col] })
        });
        self.upper.cols = self.matrix.global_any(Side::Cols, |col| binding[col].is_finite()).then(|| Arc::new(binding));
        Self { structure: Structure::NonNegative { floors: Arc::new(floors), useful_bounds: Arc::new(useful) }, ..self }
    }

    /// About the [`doublings`] of [`Self::implied_bounds`], for positive data of any size.
    pub fn implied_exponents(&self) -> Vec<f64> {
        if let Structure::NonNegative { useful_bounds, .. } = &self.structure {
            return map(useful_bounds, |bound| doublings(bound.min(f64::MAX)));
        }
        let rows = map(&self.rhs.rows, |rhs| BIAS - doublings(rhs));
        let tightness = |entry: f64, row: f64| if entry == 1.0 { row } else { doublings(entry) + row };
        let mut tops = self.matrix.largest_by(Side::Cols, &rows, tightness);
        if let Some(upper) = &self.upper.rows {
            // x grows through soft rows, tightest first, until their prices add up to its cost.
            // Bisection finds that row.
            let loosest = self.matrix.largest_by(Side::Cols, &rows, |entry, row| 2.0 * BIAS - tightness(entry, row));
            let mut stopping = map(&loosest, |loosest| 2.0 * BIAS - loosest);
            while self.matrix.global_any(Side::Cols, |col| stopping[col] < tops[col]) {
                let middle = zip_map(&stopping, &tops, |low, high| ((low + high) / 2.0).ceil());
                let mut price = vec![0.0; middle.len()];
                let overloaded =
                    self.matrix.entries().filter(|&(row, col, entry)| tightness(entry, rows[row]) >= middle[col]);
                self.matrix.add_onto(
                    Side::Cols,
                    &mut price,
                    overloaded.map(|(row, col, entry)| (col, entry * upper[row])),
                );
                for (col, middle) in middle.into_iter().enumerate() {
                    if price[col] >= self.rhs.cols[col] { stopping[col] = middle } else { tops[col] = middle - 1.0 }
                }
            }
            tops = stopping;
        }
        tabulate(tops.len(), |col| (BIAS - tops[col]).min(doublings(self.upper_at(Side::Cols, col))))
    }
}
