//! Width reduction (Appendix D.2, footnote 15).

use super::exponential::Exponential;
use crate::sparse::{Side, Sides, places};
use crate::transform::Lp;

/// A problem of width at most `n / eps`, and the columns that it keeps; `None` if nothing goes.
///
/// The entries that go add at most eps to any load, and the columns that go at most eps to an
/// optimum of at least 1. Neither holds where rows are soft, since x may then pass its implied bound.
pub(super) fn reduce(lp: &Lp, eps: f64) -> Option<(Lp, Vec<u32>)> {
    if lp.upper.rows.is_some() {
        return None;
    }
    let form = Exponential::new(lp);
    let (implied, least) = (&form.implied, eps / form.size().cols);
    let worthy: Vec<bool> =
        (0..implied.len()).map(|col| lp.rhs.cols[col] * implied[col] >= least * form.unit).collect();
    let matrix =
        lp.matrix.changed(
            |row, col, entry| {
                if worthy[col] && entry * implied[col] >= least * lp.rhs.rows[row] { entry } else { 0.0 }
            },
        );
    if matrix.whole_nonzeros() == lp.matrix.whole_nonzeros() {
        return None;
    }
    let kept = Sides { rows: (0..lp.len(Side::Rows) as u32).collect(), cols: places(&worthy) };
    Some((Lp { matrix, ..lp.clone() }.restricted(&kept), kept.cols))
}
