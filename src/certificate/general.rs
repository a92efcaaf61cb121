//! A general problem. Neither vector has a repair, so both are only measured.

use super::{Certifier, Proof};
use crate::bounds::{DualMiss, Miss};
use crate::sparse::{Pair, Side, Sides, map};
use crate::transform::Lp;

impl Lp {
    /// The end of a line's interval that `rate` presses on: a row's y, or a column's reduced cost.
    #[inline]
    pub(super) fn pressed_end(&self, side: Side, at: usize, rate: f64) -> f64 {
        let (lower, upper) = self.interval_at(side, at);
        if rate > 0.0 {
            upper
        } else if rate < 0.0 {
            lower
        } else {
            0.0
        }
    }

    /// The sum of each `rate` times the end that it presses on, where that is finite.
    pub(super) fn pressed_sum(&self, side: Side, rate: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.matrix.global_sum(side, |at| match self.pressed_end(side, at, rate(at)) {
            end if end.is_finite() => rate(at) * end,
            _ => 0.0,
        })
    }

    /// The size of a column's reduced cost if it presses on no bound, and else 0.
    #[inline]
    pub(super) fn unpriced(&self, col: usize, reduced: f64) -> f64 {
        if self.pressed_end(Side::Cols, col, reduced).is_finite() { 0.0 } else { reduced.abs() }
    }
}

impl Certifier {
    pub(super) fn measure_general(&self, point: &Pair, products: &Pair) -> Sides<Proof> {
        let (lp, matrix, costs) = (&self.lp, &self.lp.matrix, &self.lp.rhs.cols);
        let terms = matrix.on_both_sides(|side| matrix.term_sizes(side, &point[side.other()]));
        let reduced = |col: usize| costs[col] - products.cols[col];
        let [of_rows, of_cols] = Side::BOTH.map(|side| {
            let miss = |at: usize| match (side, lp.interval_at(side, at)) {
                (Side::Rows, (floor, ceiling)) => (floor - products.rows[at]).max(products.rows[at] - ceiling).max(0.0),
                (Side::Cols, _) => lp.unpriced(at, reduced(at)),
            };
            let own = |at: usize| if side == Side::Cols { costs[at].abs() } else { 0.0 };
            let share = |at: usize| miss(at) / (terms[side][at] + own(at)).max(lp.unit_at(side, at)).max(miss(at));
            (matrix.global_max(side, share).max(0.0), matrix.global_sum(side, |at| miss(at) * point[side][at].abs()))
        });
        let magnitude = matrix.global_sum(Side::Cols, |col| (costs[col] * point.cols[col]).abs()) + self.least_term;
        let x = |violation_cost: f64| Proof {
            vector: point.cols.clone(),
            bound: lp.objective(Side::Cols, &point.cols),
            miss: Miss { violation: of_rows.0, violation_cost, magnitude, dual: None },
        };
        let y = |vector: Vec<f64>, bound: f64, dual: DualMiss| Proof {
            vector,
            bound,
            miss: Miss { dual: Some(dual), ..Miss::default() },
        };
        if magnitude == 0.0 {
            // Without costs, no prices prove the best bound.
            return Sides { cols: x(0.0), rows: y(vec![0.0; point.rows.len()], 0.0, DualMiss::default()) };
        }
        let bound = lp.pressed_sum(Side::Rows, |row| point.rows[row]) + lp.pressed_sum(Side::Cols, reduced);
        Sides {
            cols: x(of_rows.1),
            rows: y(point.rows.clone(), bound, DualMiss { violation: of_cols.0, violation_cost: of_cols.1 }),
        }
    }

    /// `y` times a factor just below 1, if that frees some columns of a violation. It does so for those whose cost
    /// holds them against their bound.
    pub fn shrunk(&self, y: &[f64]) -> Option<Vec<f64>> {
        let (lp, matrix, costs) = (&self.lp, &self.lp.matrix, &self.lp.rhs.cols);
        let (cover, terms) = (matrix.times(Side::Cols, y), matrix.term_sizes(Side::Cols, y));
        let share = matrix.global_max(Side::Cols, |col| {
            let is_helped =
                costs[col] != 0.0 && lp.unpriced(col, costs[col]) == 0.0 && lp.unpriced(col, -costs[col]) > 0.0;
            if is_helped {
                (cover[col] / costs[col] - 1.0) + self.rounding * terms[col] / costs[col].abs()
            } else {
                0.0
            }
        });
        (share > 0.0 && share < 0.5).then(|| map(y, |price| price * (1.0 - share)))
    }
}
