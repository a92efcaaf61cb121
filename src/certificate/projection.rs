//! Moves a solved x of a mixed problem just inside its rows. Those margins are near the last bits of f64, so unlike the
//! method's own projection this cannot run in f32.

use crate::sparse::{Side, tabulate, update, zip_map};
use crate::transform::{Lp, Subset};

/// The share of its value that a variable at its upper bound keeps as its weight.
pub(crate) const LEAST_WEIGHT: f64 = 1e-3;
/// An equality counts as met within this share of the depth.
const EQUALITY_SHARE: f64 = 0.125;

/// A point on the columns that it uses.
pub(super) struct Support {
    pub lp: Lp,
    pub x: Vec<f64>,
    subset: Subset,
}

impl Support {
    pub fn new(lp: &Lp, x: &[f64]) -> Self {
        let subset = Subset::whole(lp).keeping(Side::Cols, &tabulate(x.len(), |col| x[col] > 0.0));
        Self { lp: subset.of(lp), x: subset.narrowed(Side::Cols, x), subset }
    }

    /// Values of these columns as a vector over all.
    pub fn widened(&self, values: &[f64]) -> Vec<f64> {
        self.subset.widened(Side::Cols, values)
    }

    /// The worst violation at `x` among the rows that `count`.
    pub fn worst_violation(&self, x: &[f64], counts: impl Fn(usize) -> bool + Sync) -> f64 {
        let (lp, load) = (&self.lp, self.lp.matrix.times(Side::Rows, x));
        lp.matrix.global_max(Side::Rows, |row| if counts(row) { lp.violation_at(row, load[row]).1 } else { 0.0 })
    }

    /// Heads for the nearest point that is the share `depth` inside the limits, in a norm weighted by
    /// each variable's room, by accelerated dual ascent. It ends within `steps` passes at a point
    /// that is well inside.
    pub fn projected(&self, depth: f64, steps: u64) -> Option<Vec<f64>> {
        let Self { lp, x, .. } = self;
        let weights =
            tabulate(x.len(), |col| x[col].min(lp.upper_at(Side::Cols, col) - x[col]) + LEAST_WEIGHT * x[col]);
        let step_sizes = self.step_sizes(&weights, depth);
        let rows = step_sizes.len();
        let (mut y, mut before, mut run) = (vec![0.0; rows], vec![0.0; rows], 0.0);
        for _ in 0..steps {
            let ahead = zip_map(&y, &before, |y, before| y + run / (run + 3.0) * (y - before));
            let mut moved = lp.matrix.times(Side::Cols, &ahead);
            update(&mut moved, |col, pull| (x[col] + weights[col] * pull).max(0.0).min(lp.upper_at(Side::Cols, col)));
            let load = lp.matrix.times(Side::Rows, &moved);
            let is_outside = |row: usize| {
                let (floor, ceiling) = self.limits(row, depth / 2.0);
                let slack = EQUALITY_SHARE * depth;
                !(floor * (1.0 - slack)..=ceiling * (1.0 + slack)).contains(&load[row])
            };
            if !lp.matrix.global_any(Side::Rows, is_outside) {
                return Some(moved);
            }
            let next = tabulate(rows, |row| {
                let (floor, ceiling) = self.limits(row, depth);
                let toward = |limit: f64| ahead[row] + step_sizes[row] * (limit.min(f64::MAX) - load[row]);
                toward(floor).max(0.0) + toward(ceiling).min(0.0)
            });
            // Momentum that has turned uphill is dropped.
            let turn =
                |row: usize| (ahead[row] - next[row]) * (next[row] - y[row]) / step_sizes[row].max(f64::MIN_POSITIVE);
            run = if lp.matrix.global_sum(Side::Rows, turn) > 0.0 { 0.0 } else { run + 1.0 };
            before = std::mem::replace(&mut y, next);
        }
        None
    }

    fn limits(&self, row: usize, depth: f64) -> (f64, f64) {
        let (floor, ceiling) = self.lp.limits_at(row);
        let middle = floor / 2.0 + ceiling / 2.0;
        ((floor * (1.0 + depth)).min(middle), (ceiling * (1.0 - depth)).max(middle))
    }

    /// By Schur's test.
    fn step_sizes(&self, weights: &[f64], depth: f64) -> Vec<f64> {
        let lp = &self.lp;
        let scales = row_scales(lp, &lp.matrix.times(Side::Rows, &self.x), depth);
        let pulls = zip_map(&lp.matrix.times(Side::Cols, &scales), weights, |sum, weight| sum * weight);
        zip_map(&scales, &lp.matrix.times(Side::Rows, &pulls), |scale, sum| if sum > 0.0 { scale / sum } else { 0.0 })
    }
}

/// The reciprocal of each row's nearest limit, or 0 where it has so much slack that it takes no part in a projection.
pub(crate) fn row_scales(lp: &Lp, load: &[f64], depth: f64) -> Vec<f64> {
    let near = lp.matrix.global_max(Side::Rows, |row| lp.violation_at(row, load[row]).1).max(depth).sqrt();
    tabulate(load.len(), |row| match lp.nearest_limit(row, load[row]) {
        limit if limit > 0.0 && (load[row] / limit - 1.0).abs() <= near => limit.recip(),
        _ => 0.0,
    })
}
