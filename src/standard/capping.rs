//! Makes caps of single-entry rows: the presolve of a matrix that is split over a team, since it
//! needs only passes over the matrix.

use std::sync::Arc;

use super::{Reduction, Step, payment};
use crate::problem::{Bounds, Lp};
use crate::sparse::{Pair, ReduceOp, Side, Sides, places, zip_map};

/// The least share of the rows that must go, to be worth a copy of the matrix.
const WORTHWHILE_SHARE: f64 = 0.25;

pub(super) struct Capping {
    reduction: Reduction,
    /// For each column, the row that became its cap and their entry, if this rank holds that entry.
    rows: Vec<Option<(u32, f64)>>,
    reduced: Lp,
    rounding: f64,
}

pub(super) fn cap_columns(lp: &Lp, rounding: f64) -> Option<(Lp, Capping)> {
    let matrix = &lp.matrix;
    if matrix.communicator().is_alone() || lp.upper.rows.is_some() {
        return None;
    }
    let counts = matrix.counts(Side::Rows);
    if matrix.global_sum(Side::Rows, |row| f64::from(counts[row] == 1.0) - WORTHWHILE_SHARE) <= 0.0 {
        return None;
    }
    let tightness = zip_map(&counts, &lp.rhs.rows, |count, capacity| f64::from(count == 1.0) / capacity);
    let caps = lp.implied_bounds_within(&tightness);
    let mut rows: Vec<_> = matrix.best_rows(&tightness).iter().collect();
    for (col, row) in rows.iter_mut().enumerate() {
        row.take_if(|_| caps[col] == lp.upper_at(Side::Cols, col));
    }

    let is_long: Vec<bool> = counts.iter().map(|&count| count > 1.0).collect();
    let kept = Sides { rows: places(&is_long), cols: (0..caps.len() as u32).collect() };
    let mut reduced = lp.restricted(&kept);
    reduced.upper.cols = Some(Arc::new(caps));
    let reduction = Reduction { kept, fixed: Sides::new(|side| vec![0.0; lp.len(side)]), offset: 0.0 };
    Some((reduced.clone(), Capping { reduction, rows, reduced, rounding }))
}

impl Step for Capping {
    fn project(&self, point: &Pair) -> Pair {
        self.reduction.project(point)
    }

    /// Each row pays for what its column lacks.
    fn restore(&self, point: &Pair) -> Pair {
        let (matrix, mut whole) = (&self.reduced.matrix, self.reduction.restore(point));
        let (cover, mut payments) = (matrix.times(Side::Cols, &point.rows), vec![0.0; whole.rows.len()]);
        for ((row, cover), gain) in self.rows.iter().zip(cover).zip(self.reduced.rhs.cols.iter()) {
            if let Some((row, entry)) = *row {
                payments[row as usize] = payment(*gain, cover, entry, self.rounding);
            }
        }
        matrix.join_parts(Side::Rows, &mut payments, ReduceOp::Sum);
        whole.rows = zip_map(&whole.rows, &payments, |y, payment| y + payment);
        whole
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds
    }
}
