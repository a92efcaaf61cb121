//! Scales a general problem: Ruiz's rounds bring the largest entry of each line near 1, and two more factors do the same
//! for a typical limit and a typical cost. All are powers of two, which round nothing.

use std::sync::Arc;

use super::lp::{Lp, Structure};
use super::scale::{Exponents, Scaling, shifted};
use crate::sparse::{Matrix, Pair, Side, Sides, map, tabulate, zip_map};

const ROUNDS: usize = 10;
/// The largest entry over the least, above which lines are taken to be in different units.
const WIDE_SPREAD: f64 = 1e6;

pub(super) fn equilibrate(lp: &Lp) -> (Lp, Scaling) {
    let lines = line_exponents(&lp.matrix, Sides::new(|side| vec![1.0; lp.len(side)]));
    let ends = |side: Side, at: usize| <[f64; 2]>::from(lp.interval_at(side, at));
    let of_limits =
        typical_exponent(lp, Side::Rows, |row| ends(Side::Rows, row).map(|end| shifted(end, lines.rows[row])));
    let of_bounds =
        || typical_exponent(lp, Side::Cols, |col| ends(Side::Cols, col).map(|end| shifted(end, -lines.cols[col])));
    let of_costs = typical_exponent(lp, Side::Cols, |col| [shifted(lp.rhs.cols[col], lines.cols[col]), 0.0]);
    // x scales with the limits, and y with the costs.
    let middle = Sides { cols: of_limits.or_else(of_bounds).unwrap_or(0.0), rows: of_costs.unwrap_or(0.0) };
    let scaling = Scaling {
        variables: Sides::new(|side| Exponents::Each(map(&lines[side], |line| line + middle[side]))),
        optimum: middle.rows + middle.cols,
    };

    let scaled = |side: Side, values: &[f64]| {
        zip_map(values, &lines[side], |value, line| shifted(value, line - middle[side.other()]))
    };
    let lower_ends = |side: Side| tabulate(lp.len(side), |at| lp.interval_at(side, at).0);
    // A miss is measured against at least 1: the user's, or the scaled problem's if that is less.
    let users_unit =
        Sides { rows: 1.0, cols: lp.matrix.global_max(Side::Cols, |col| lp.rhs.cols[col].abs()).clamp(0.0, 1.0) };
    let units = Sides::new(|side| {
        let unit = if users_unit[side] > 0.0 { users_unit[side] } else { 1.0 };
        Arc::new(map(&scaled(side, &vec![unit; lp.len(side)]), |unit| unit.min(1.0)))
    });
    let structure = Structure::General {
        floors: Arc::new(scaled(Side::Rows, &lower_ends(Side::Rows))),
        lower: Arc::new(scaling.carry(Side::Cols, &lower_ends(Side::Cols), -1.0)),
        units,
    };
    let lp = Lp {
        matrix: lp.matrix.changed(|row, col, entry| shifted(entry, lines.rows[row] + lines.cols[col])),
        rhs: Sides::new(|side| Arc::new(scaled(side, &lp.rhs[side]))),
        upper: scaling.upper_bounds(lp),
        structure,
    };
    (lp, scaling)
}

/// As [`line_exponents`], for a matrix whose costs and limits are not known. Ruiz's rounds see only the
/// largest entries, so where the sizes differ widely, they begin from scales that centre each line's on 1.
pub(crate) fn unit_exponents(matrix: &Matrix) -> Pair {
    let mut scales = Sides::new(|side| vec![1.0; matrix.len(side)]);
    let extent = |side: Side, scales: &Pair| {
        let terms: [fn(f64, f64) -> f64; 2] =
            [|entry, scale| entry.abs() * scale, |entry, scale| 1.0 / (entry.abs() * scale)];
        terms.map(|term| matrix.largest_by(side, &scales[side.other()], term))
    };
    let spread: f64 = extent(matrix.major(), &scales).iter().map(|it| it.iter().copied().fold(0.0, f64::max)).product();
    for side in [Side::Cols, Side::Rows].repeat(if spread > WIDE_SPREAD { ROUNDS } else { 0 }) {
        let [largest, inverse_of_least] = extent(side, &scales);
        let centring = |largest: f64, inverse: f64| Some(inverse.sqrt() / largest.sqrt()).filter(|it| it.is_normal());
        scales[side] =
            zip_map(&largest, &inverse_of_least, |largest, inverse| centring(largest, inverse).unwrap_or(1.0));
    }
    line_exponents(matrix, scales)
}

/// The power of two that each row and column of the matrix is multiplied by, from these first scales.
fn line_exponents(matrix: &Matrix, mut scales: Pair) -> Pair {
    for _ in 0..ROUNDS {
        let largest =
            Sides::new(|side| matrix.largest_by(side, &scales[side.other()], |entry, scale| entry.abs() * scale));
        let is_off =
            |side: Side| matrix.global_any(side, |at| !(0.8..=1.25).contains(&(scales[side][at] * largest[side][at])));
        if !Side::BOTH.into_iter().any(is_off) {
            break;
        }
        let next = |scale: f64, largest: f64| {
            Some(scale.sqrt() / largest.sqrt()).filter(|next| next.is_normal()).unwrap_or(scale)
        };
        scales = Sides::new(|side| zip_map(&scales[side], &largest[side], next));
    }
    Sides::new(|side| map(&scales[side], |scale| scale.log2().round()))
}

/// The exponent of the geometric mean of those `figures` that are neither zero nor infinite, if there are any.
fn typical_exponent(lp: &Lp, side: Side, figures: impl Fn(usize) -> [f64; 2] + Sync) -> Option<f64> {
    let sum = |term: fn(f64) -> f64| {
        lp.matrix.global_sum(side, |at| figures(at).into_iter().filter(|figure| figure.is_normal()).map(term).sum())
    };
    let count = sum(|_| 1.0);
    (count > 0.0).then(|| (sum(|figure| figure.abs().log2()) / count).round())
}
