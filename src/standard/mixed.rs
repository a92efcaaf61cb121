//! Removes the lines of a mixed problem that scaling cannot express, or that ask for nothing.

use super::reduction::Reduction;
use crate::problem::Lp;
use crate::sparse::{Side, Sides, places, tabulate};

/// The y of a row that goes is zero, and the final repair raises it where a column needs that.
pub(super) fn remove_lines(lp: &Lp) -> Option<(Lp, Reduction)> {
    let matrix = &lp.matrix;
    let is_limited = |row: usize| matches!(lp.limits_at(row), (floor, ceiling) if ceiling > 0.0 && (floor > 0.0 || ceiling.is_finite()));
    if !(matrix.global_any(Side::Rows, |row| !is_limited(row))
        || matrix.global_any(Side::Cols, |col| lp.reach_at(col) == 0.0)
        || Side::BOTH.into_iter().any(|side| matrix.shortest_line(side) == 0.0))
    {
        return None;
    }
    let has_row = matrix.largest(Side::Cols, &tabulate(lp.len(Side::Rows), |row| f64::from(is_limited(row))));
    let cols = tabulate(has_row.len(), |col| lp.reach_at(col) > 0.0 && has_row[col] > 0.0);
    let has_col = matrix.largest(Side::Rows, &tabulate(cols.len(), |col| f64::from(cols[col])));
    let rows = tabulate(has_col.len(), |row| is_limited(row) && has_col[row] > 0.0);
    // A profitable column without rows rises to its upper bound.
    let x = tabulate(cols.len(), |col| if cols[col] { 0.0 } else { lp.reach_at(col) });
    let reduction = Reduction {
        kept: Sides { rows: places(&rows), cols: places(&cols) },
        offset: lp.objective(Side::Cols, &x),
        fixed: Sides { rows: vec![0.0; rows.len()], cols: x },
    };
    Some((lp.restricted(&reduction.kept), reduction))
}
