//! Removes the lines that scaling cannot express: empty ones, and those with a zero cost,
//! right-hand side or upper bound.

use super::reduction::Reduction;
use crate::problem::Lp;
use crate::sparse::{Extent, Side, Sides, places, tabulate, zip_map};

pub(super) fn remove_lines(
    lp: &Lp,
    rhs_extent: Sides<Extent>,
    rounding: f64,
    drop_empty_rows: bool,
) -> Option<(Lp, Reduction)> {
    let Lp { matrix, rhs, upper, .. } = lp;
    let has_trivial_line = |side: Side| {
        rhs_extent[side].least <= 0.0
            || upper[side].as_ref().is_some_and(|upper| matrix.global_extent(side, upper).least <= 0.0)
            || ((side == Side::Cols || drop_empty_rows) && matrix.shortest_line(side) == 0.0)
    };
    if !Side::BOTH.into_iter().any(has_trivial_line) {
        return None;
    }

    // A y that costs nothing covers all that it can, and what remains is the columns' new cost.
    let enough = lp.enough_alone();
    let y = tabulate(lp.len(Side::Rows), |row| {
        let is_free = rhs.rows[row] == 0.0;
        if is_free { (enough[row] * (1.0 + 4.0 * rounding)).min(lp.upper_at(Side::Rows, row)) } else { 0.0 }
    });
    let costs = zip_map(&rhs.cols, &matrix.times(Side::Cols, &y), |cost, covered| (cost - covered).max(0.0));

    let is_open = |side: Side, at: usize| rhs[side][at] > 0.0 && lp.upper_at(side, at) > 0.0;
    let is_profitable = |col: usize| costs[col] > 0.0 && is_open(Side::Cols, col);
    let has_row = matrix.largest(Side::Cols, &tabulate(y.len(), |row| f64::from(is_open(Side::Rows, row))));
    let cols = tabulate(costs.len(), |col| is_profitable(col) && has_row[col] > 0.0);
    let has_col = matrix.largest(Side::Rows, &tabulate(cols.len(), |col| f64::from(cols[col])));
    let rows = tabulate(y.len(), |row| is_open(Side::Rows, row) && has_col[row] > 0.0);

    // A profitable column without rows rises to its upper bound. If it has none, its cost is only rounding.
    let x = tabulate(cols.len(), |col| {
        let upper = lp.upper_at(Side::Cols, col);
        if is_profitable(col) && !cols[col] && upper.is_finite() { upper } else { 0.0 }
    });
    let offset = matrix.global_sum(Side::Cols, |col| x[col] * costs[col]);
    let kept = Sides { rows: places(&rows), cols: places(&cols) };
    let reduction = Reduction { kept, fixed: Sides { rows: y, cols: x }, offset };
    Some((reduction.apply(lp, costs), reduction))
}
