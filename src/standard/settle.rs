//! Settles what scaling cannot express: zero targets, zero caps and empty lines.

use super::Reduction;
use crate::problem::Lp;
use crate::sparse::{Side, Sides, map, places};

pub(super) fn settle(lp: &Lp, rounding: f64, drop_empty_rows: bool) -> Option<(Lp, Reduction)> {
    let (matrix, target) = (&lp.matrix, &lp.rhs);
    let is_open = |side: Side, at: usize| target[side][at] > 0.0 && lp.upper_at(side, at) > 0.0;
    let needs_settling = |side: Side| {
        let counts = (side == Side::Cols || drop_empty_rows).then(|| matrix.counts(side));
        matrix.global_any(side, |at| !is_open(side, at) || counts.as_ref().is_some_and(|counts| counts[at] == 0.0))
    };
    if !Side::BOTH.into_iter().any(needs_settling) {
        return None;
    }

    // A row that costs nothing covers all that it can, and what remains is the columns' new gain.
    let enough = lp.enough_alone();
    let free = |row: usize| {
        if target.rows[row] == 0.0 {
            (enough[row] * (1.0 + 4.0 * rounding)).min(lp.upper_at(Side::Rows, row))
        } else {
            0.0
        }
    };
    let y: Vec<f64> = (0..lp.len(Side::Rows)).map(free).collect();
    let covered = matrix.times(Side::Cols, &y);
    let gains: Vec<f64> = (0..covered.len()).map(|col| (target.cols[col] - covered[col]).max(0.0)).collect();

    let open_rows: Vec<f64> = (0..y.len()).map(|row| f64::from(is_open(Side::Rows, row))).collect();
    let has_row = matrix.largest(Side::Cols, &open_rows);
    let is_wanted = |col: usize| gains[col] > 0.0 && is_open(Side::Cols, col);
    let cols: Vec<bool> = (0..gains.len()).map(|col| is_wanted(col) && has_row[col] > 0.0).collect();
    let has_col = matrix.largest(Side::Rows, &cols.iter().map(|&kept| f64::from(kept)).collect::<Vec<_>>());
    let rows: Vec<bool> = (0..y.len()).map(|row| open_rows[row] > 0.0 && has_col[row] > 0.0).collect();

    // A wanted column without rows rises to its cap; if it has none, only rounding left it wanted.
    let unopposed = |col: usize| if is_wanted(col) && !cols[col] { lp.upper_at(Side::Cols, col) } else { 0.0 };
    let x = map(&(0..cols.len()).map(unopposed).collect::<Vec<_>>(), |cap| if cap.is_finite() { cap } else { 0.0 });
    let offset = matrix.global_sum(Side::Cols, |col| x[col] * gains[col]);
    let kept = Sides { rows: places(&rows), cols: places(&cols) };
    let reduction = Reduction { kept, fixed: Sides { rows: y, cols: x }, offset };
    Some((reduction.apply(lp, gains), reduction))
}
