//! Scales a general problem: Ruiz's rounds bring the largest entry of each line near 1, and two more factors do the same
//! for a typical limit and a typical cost. All are powers of two, which round nothing.

use std::sync::Arc;

use super::lp::{Lp, Structure};
use super::scale::{Exponents, Scaling, shifted};
use crate::sparse::{Matrix, Side, Sides, map, tabulate, zip_map};

const ROUNDS: usize = 10;

pub(super) fn equilibrate(lp: &Lp) -> (Lp, Scaling) {
    let lines = line_exponents(&lp.matrix);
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

/// The power of two that each row and column of the matrix is multiplied by.
pub(crate) fn line_exponents(matrix: &Matrix) -> Sides<Vec<f64>> {
    let mut scales = Sides::new(|side| vec![1.0; matrix.len(side)]);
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
