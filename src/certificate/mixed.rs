//! Mixed rows. x has no repair, and is only measured. y is repaired by raising it, which with
//! non-negative entries helps every column that it touches.

use super::{Certifier, PAYING_SHARE, Proof};
use crate::bounds::Miss;
use crate::sparse::{Pair, ReduceOp, SUM_ERROR, Side, added, cached, map, tabulate, update};
use crate::transform::Lp;

/// How a column whose cost is above its cover is mended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cure {
    /// It pays at its upper bound.
    Pay,
    /// Each of its rows rises by a share of its own size.
    Scale,
    /// The row that covers it most cheaply rises.
    Lift,
}

impl Lp {
    /// By how much a row's load misses its limits, and that as a share of the limit.
    #[inline]
    pub fn violation_at(&self, row: usize, load: f64) -> (f64, f64) {
        match self.limits_at(row) {
            (floor, _) if load < floor => (floor - load, 1.0 - load / floor),
            (_, ceiling) if load > ceiling => (load - ceiling, load / ceiling - 1.0),
            _ => (0.0, 0.0),
        }
    }

    /// `b.y`, with the floor in place of b where y is negative.
    fn priced_limits(&self, y: &[f64], change: fn(f64) -> f64) -> f64 {
        self.matrix.global_sum(Side::Rows, |row| match (y[row], self.limits_at(row)) {
            (price, (_, ceiling)) if price > 0.0 => change(price * ceiling),
            (price, (floor, _)) => change(price * floor),
        })
    }
}

impl Certifier {
    /// The objective of a point's x, and how far that is from feasible.
    pub fn measure(&self, point: &Pair, load: &[f64]) -> (f64, Miss) {
        let (lp, x, y) = (&self.lp, &point.cols, &point.rows);
        let terms = lp.matrix.global_sum(Side::Cols, |col| lp.rhs.cols[col].abs() * x[col]);
        let miss = Miss {
            violation: lp.matrix.global_max(Side::Rows, |row| lp.violation_at(row, load[row]).1).max(0.0),
            violation_cost: lp.matrix.global_sum(Side::Rows, |row| y[row].abs() * lp.violation_at(row, load[row]).0),
            magnitude: terms + self.least_term,
            dual: None,
        };
        // Without costs, prices have no scale.
        (lp.objective(Side::Cols, x), if miss.magnitude > 0.0 { miss } else { Miss { violation_cost: 0.0, ..miss } })
    }

    /// The dual bound near a point's y.
    pub(super) fn price(&self, point: &Pair, cover: &[f64]) -> Proof {
        let lp = &self.lp;
        self.raise(&lp.rhs.cols, &point.rows, cover, |col, share| {
            let upper = lp.upper_at(Side::Cols, col);
            let is_deep = share > 1.0 && lp.rhs.cols[col] > 0.0;
            if upper.is_finite() && (is_deep || point.cols[col] >= PAYING_SHARE * upper) {
                Cure::Pay
            } else if is_deep || lp.useful_bound(col) == 0.0 {
                Cure::Lift
            } else {
                Cure::Scale
            }
        })
    }

    /// Raises y until no column is short but those that pay. `cure` is given each short column, and
    /// what it lacks as a share of `A'|y|`. Scaling always mends a column whose cost is not positive.
    pub(super) fn raise(
        &self,
        costs: &[f64],
        y: &[f64],
        cover: &[f64],
        cure: impl Fn(usize, f64) -> Cure + Sync,
    ) -> Proof {
        let (lp, matrix) = (&self.lp, &self.lp.matrix);
        let sizes = matrix.times(Side::Cols, &map(y, f64::abs));
        // What a column lacks, with room for rounding, if it has this cure.
        let lack = |col: usize, wanted: Cure| {
            let error = self.rounding * sizes[col];
            let lack = costs[col] - cover[col] + error;
            let lack = if lack > 0.0 { lack + error + self.rounding * costs[col].abs() } else { return 0.0 };
            if cure(col, lack / sizes[col]) == wanted { lack } else { 0.0 }
        };
        let share =
            |col: usize| Some(lack(col, Cure::Scale)).filter(|&lack| lack > 0.0).map_or(0.0, |it| it / sizes[col]);
        let mut vector = matrix.largest_where(Side::Rows, share, y);
        update(&mut vector, |row, share| added(y[row], y[row].abs() * share.min(1.0), 1.0));
        if matrix.global_any(Side::Cols, |col| lack(col, Cure::Lift) > 0.0) {
            let rows = cached(&self.cheapest_rows, || matrix.best_rows(&map(&lp.rhs.rows, f64::recip)));
            let lifts = matrix.onto_best_rows(rows, ReduceOp::Max, |col, entry| lack(col, Cure::Lift) / entry);
            vector = tabulate(y.len(), |row| added(vector[row], lifts[row], 1.0).min(lp.price_range(row).1));
        }
        let penalty = lp.upper.cols.as_ref().map_or(0.0, |upper| {
            matrix.global_sum(
                Side::Cols,
                |col| if upper[col].is_finite() { upper[col] * lack(col, Cure::Pay) } else { 0.0 },
            )
        });
        let error = SUM_ERROR * (lp.priced_limits(&vector, f64::abs) + penalty);
        Proof::new(lp.priced_limits(&vector, |term| term) + penalty + error, vector)
    }
}
