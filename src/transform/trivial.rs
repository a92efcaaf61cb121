//! Removes the lines that scaling cannot express: empty ones, and those whose variable can have only one value.

use std::sync::Arc;

use super::lp::{Lp, Structure};
use super::reduction::Reduction;
use super::subset::Subset;
use crate::sparse::{Extent, Side, Sides, tabulate, zip_map};

/// Those of a packing problem.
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
    let reduction = Reduction { subset: Subset::new(&Sides { rows, cols }), fixed: Sides { rows: y, cols: x }, offset };
    Some((reduction.apply(lp, costs), reduction))
}

/// The open rows that have an open column, and the open columns that have an open row, unless that is every line.
fn linked_lines(lp: &Lp, is_open: impl Fn(Side, usize) -> bool + Sync) -> Option<Sides<Vec<bool>>> {
    let matrix = &lp.matrix;
    let loses_a_line =
        |side: Side| matrix.global_any(side, |at| !is_open(side, at)) || matrix.shortest_line(side) == 0.0;
    Side::BOTH.into_iter().any(loses_a_line).then(|| {
        Sides::new(|side| {
            let crossing = tabulate(lp.len(side.other()), |at| f64::from(is_open(side.other(), at)));
            let is_linked = matrix.largest(side, &crossing);
            tabulate(is_linked.len(), |at| is_open(side, at) && is_linked[at] > 0.0)
        })
    })
}

/// The y of a row that goes is zero, and the final repair raises it where a column needs that.
pub(super) fn remove_mixed_lines(lp: &Lp) -> Option<(Lp, Reduction)> {
    let stays = linked_lines(lp, |side, at| match side {
        Side::Rows => {
            matches!(lp.limits_at(at), (floor, ceiling) if ceiling > 0.0 && (floor > 0.0 || ceiling.is_finite()))
        }
        Side::Cols => lp.useful_bound(at) > 0.0,
    })?;
    // A profitable column without rows rises to its upper bound.
    let x = tabulate(stays.cols.len(), |col| if stays.cols[col] { 0.0 } else { lp.useful_bound(col) });
    let reduction = fixing(lp, &stays, x);
    Some((reduction.subset.of(lp), reduction))
}

/// Fixed columns move into the limits. So does the nearest bound of one that cannot be zero, such as a date, so that no
/// miss is measured against it. A column without rows takes its best bound.
pub(super) fn remove_general_lines(lp: &Lp) -> Option<(Lp, Reduction)> {
    let stays = linked_lines(lp, |side, at| match (side, lp.interval_at(side, at)) {
        (Side::Rows, (floor, ceiling)) => floor.is_finite() || ceiling.is_finite(),
        (Side::Cols, (lower, upper)) => lower < upper,
    });
    let is_offset =
        |col: usize| matches!(lp.interval_at(Side::Cols, col), (lower, upper) if lower > 0.0 || upper < 0.0);
    let all = || Sides::new(|side| vec![true; lp.len(side)]);
    let stays = stays.or_else(|| lp.matrix.global_any(Side::Cols, is_offset).then(all))?;
    let x = tabulate(stays.cols.len(), |col| match (lp.rhs.cols[col], lp.interval_at(Side::Cols, col)) {
        (cost, (_, upper)) if cost > 0.0 && upper.is_finite() && !stays.cols[col] => upper,
        (cost, (lower, _)) if cost < 0.0 && lower.is_finite() && !stays.cols[col] => lower,
        (_, (lower, upper)) => 0.0_f64.max(lower).min(upper),
    });
    let used = lp.matrix.exact_times(Side::Rows, &x);
    let left = |limits: &[f64]| Arc::new(tabulate(used.len(), |row| used[row].left_of(limits[row]).nearest()));
    let mut shifted = lp.clone();
    shifted.rhs.rows = left(&lp.rhs.rows);
    let moved = |bounds: &Arc<Vec<f64>>| Arc::new(zip_map(bounds, &x, |bound, value| bound - value));
    shifted.upper.cols = lp.upper.cols.as_ref().map(moved);
    if let Structure::General { floors, lower, .. } = &mut shifted.structure {
        (*floors, *lower) = (left(floors), moved(lower));
    }
    let reduction = fixing(lp, &stays, x);
    Some((reduction.subset.of(&shifted), reduction))
}

fn fixing(lp: &Lp, stays: &Sides<Vec<bool>>, x: Vec<f64>) -> Reduction {
    Reduction {
        subset: Subset::new(stays),
        offset: lp.objective(Side::Cols, &x),
        fixed: Sides { rows: vec![0.0; stays.rows.len()], cols: x },
    }
}
