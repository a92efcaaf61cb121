//! Scales by powers of two, which rounds nothing, until the data suit f32.

use std::sync::Arc;

use super::Step;
use super::implied::{BIAS, doublings};
use super::lp::{Lp, Structure};
use crate::bounds::Bounds;
use crate::sparse::{Extent, Pair, Side, Sides, map, tabulate, zip_map};

/// Entries within this many doublings of 1 need no scaling of their own.
const ENTRY_RANGE: f64 = 24.0;
/// Nor do costs or right-hand sides that span at most this many doublings.
const RHS_RANGE: f64 = 30.0;
/// A datum this small beside the largest moves the optimum by less than f64 can show, and would push
/// products out of f32. It is dropped, and the final repair mends what that leaves.
const NEGLIGIBLE: f64 = 1e-20;
/// An entry this many times its row's floor meets it with next to nothing, and is cut down likewise.
const LARGEST_ENTRY: f64 = 1e10;

/// Each line's power of two, or one for a whole side.
pub(super) enum Exponents {
    Each(Vec<f64>),
    All(f64),
}

/// An old variable is the new one times a power of two, and so is the optimum.
pub(super) struct Scaling {
    pub variables: Sides<Exponents>,
    pub optimum: f64,
}

/// `value * 2^exponent`, in steps that cannot overflow before the result does.
pub(super) fn shifted(mut value: f64, exponent: f64) -> f64 {
    let power = |exponent: f64| f64::from_bits(((1023.0 + exponent) as u64) << 52);
    let mut left = exponent.clamp(-4000.0, 4000.0);
    while left != 0.0 {
        let step = left.clamp(-1000.0, 1000.0);
        value *= power(step);
        left -= step;
    }
    value
}

impl Scaling {
    pub fn carry(&self, side: Side, values: &[f64], direction: f64) -> Vec<f64> {
        match &self.variables[side] {
            Exponents::All(exponent) => {
                let halves =
                    [(exponent / 2.0).floor(), (exponent / 2.0).ceil()].map(|half| shifted(1.0, direction * half));
                map(values, |value| value * halves[0] * halves[1])
            }
            Exponents::Each(exponents) => {
                zip_map(values, exponents, |value, exponent| shifted(value, direction * exponent))
            }
        }
    }

    pub fn upper_bounds(&self, lp: &Lp) -> Sides<Option<Arc<Vec<f64>>>> {
        Sides::new(|side| lp.upper[side].as_ref().map(|upper| Arc::new(self.carry(side, upper, -1.0))))
    }

    /// That of a problem without negative entries, whose floors `limits` scales.
    fn structure(&self, lp: &Lp, limits: impl Fn(&[f64]) -> Vec<f64>) -> Structure {
        let Structure::NonNegative { floors, useful_bounds } = &lp.structure else { return Structure::Packing };
        let useful_bounds = Arc::new(self.carry(Side::Cols, useful_bounds, -1.0));
        Structure::NonNegative { floors: Arc::new(limits(floors)), useful_bounds }
    }
}

impl Step for Scaling {
    fn project(&self, point: Pair) -> Pair {
        Sides::new(|side| self.carry(side, &point[side], -1.0))
    }

    fn restore(&self, point: Pair) -> Pair {
        Sides::new(|side| self.carry(side, &point[side], 1.0))
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        let scale = |value: f64| shifted(value, self.optimum);
        Bounds { lower: scale(bounds.lower), upper: scale(bounds.upper), miss: bounds.miss.scaled(scale) }
    }
}

/// The [`doublings`] of an extent's ends.
fn exponents(extent: Extent) -> (f64, f64) {
    (doublings(extent.least), doublings(extent.most))
}

fn is_empty(lp: &Lp) -> bool {
    lp.matrix.whole_len(Side::Cols) == 0
}

/// Where the data span too much, copies the matrix so that each right-hand side and the largest
/// entry of each column are near 1, as is the largest cost.
pub(super) fn equilibrate(lp: &Lp, rhs_extent: Sides<Extent>) -> Option<(Lp, Scaling)> {
    let matrix = &lp.matrix;
    let entries = matrix.entry_extent();
    let wild_entries = entries.least < shifted(1.0, -ENTRY_RANGE) || entries.most >= shifted(1.0, ENTRY_RANGE);
    let wild_rhs = |side| matches!(exponents(rhs_extent[side]), (least, most) if most - least > RHS_RANGE);
    // A tiny upper bound can set the size of the optimum, as a tiny right-hand side can.
    let wild_bounds = |side: Side| {
        let natural = shifted(1.0, doublings(rhs_extent[side.other()].least) - ENTRY_RANGE);
        lp.upper[side].as_ref().is_some_and(|upper| matrix.global_extent(side, upper).least < natural)
    };
    if is_empty(lp) || !(wild_entries || Side::BOTH.into_iter().any(|side| wild_rhs(side) || wild_bounds(side))) {
        return None;
    }

    let cols = lp.implied_exponents();
    // A soft row may hold far more than its right-hand side, and is then scaled by what it holds.
    let held = matrix.largest_by(Side::Rows, &map(&cols, |col| col + BIAS), |entry, col| doublings(entry) + col);
    let rows = tabulate(held.len(), |row| match lp.limits_at(row) {
        (floor, ceiling) if floor > 0.0 => {
            -doublings(if ceiling.is_finite() { floor.max(ceiling / LARGEST_ENTRY) } else { floor })
        }
        (_, rhs) => -doublings(rhs).max(held[row] - BIAS),
    });
    let optimum = matrix.global_max(Side::Cols, |col| doublings(lp.rhs.cols[col].abs()) + cols[col]);
    // A mixed problem may have no costs, or leave its dearest columns unused, so it keeps all its costs.
    let middle = || ((optimum + doublings(lp.least_term(f64::INFINITY))) / 2.0).max(optimum - RHS_RANGE);
    let optimum = if lp.is_mixed() { middle() } else { optimum };
    let optimum = if optimum.is_finite() { optimum.round() } else { 0.0 };

    let significant = |value: f64| if value >= NEGLIGIBLE { value } else { 0.0 };
    let costs = tabulate(cols.len(), |col| match shifted(lp.rhs.cols[col], cols[col] - optimum) {
        cost if lp.is_mixed() => cost,
        cost => significant(cost),
    });
    let limits = |limits: &[f64]| zip_map(limits, &rows, |limit, row| significant(shifted(limit, row)));
    let matrix =
        matrix.changed(|row, col, entry| significant(shifted(entry, rows[row] + cols[col]).min(2.0 * LARGEST_ENTRY)));
    let variables = Sides { rows: Exponents::Each(map(&rows, |row| row + optimum)), cols: Exponents::Each(cols) };
    let scaling = Scaling { variables, optimum };
    let rhs = Sides { rows: Arc::new(limits(&lp.rhs.rows)), cols: Arc::new(costs) };
    let mut upper = scaling.upper_bounds(lp);
    upper.rows = upper.rows.map(|upper| Arc::new(map(&upper, significant)));
    Some((Lp { matrix, rhs, upper, structure: scaling.structure(lp, limits) }, scaling))
}

/// Multiplies the costs, and the right-hand sides, each by one number if they are all far from 1.
pub(super) fn centre(lp: &Lp, rhs_extent: Sides<Extent>) -> Option<(Lp, Scaling)> {
    if is_empty(lp) {
        return None;
    }
    let middle = Sides::new(|side| match exponents(rhs_extent[side]) {
        (least, most) if least < -RHS_RANGE / 2.0 || most > RHS_RANGE / 2.0 => {
            ((least + most) / 2.0).round().max(most - RHS_RANGE / 2.0)
        }
        _ => 0.0,
    });
    if middle == Sides::default() {
        return None;
    }
    // x scales with b, and y with c.
    let scaling = Scaling {
        variables: Sides::new(|side| Exponents::All(middle[side.other()])),
        optimum: middle.rows + middle.cols,
    };
    let rhs = Sides::new(|side| Arc::new(scaling.carry(side.other(), &lp.rhs[side], -1.0)));
    let structure = scaling.structure(lp, |floors| scaling.carry(Side::Cols, floors, -1.0));
    Some((Lp { matrix: lp.matrix.clone(), rhs, upper: scaling.upper_bounds(lp), structure }, scaling))
}
