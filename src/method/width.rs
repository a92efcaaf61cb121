//! Width reduction (Appendix D.2, footnote 15).

use super::exponential::Exponential;
use crate::problem::Lp;
use crate::sparse::{Side, Sides, places};

/// A problem of width at most `n / eps`, and the columns that it keeps; `None` if nothing goes.
///
/// The entries that go add at most eps to any load, and the columns that go at most eps to an
/// optimum of at least 1. Neither holds where rows are soft, since x may then pass its reach.
pub(super) fn reduce(lp: &Lp, eps: f64) -> Option<(Lp, Vec<u32>)> {
    if lp.upper.rows.is_some() {
        return None;
    }
    let form = Exponential::new(lp);
    let (reach, least) = (&form.reach, eps / form.size().cols);
    let worthy: Vec<bool> = (0..reach.len()).map(|col| lp.rhs.cols[col] * reach[col] >= least * form.unit).collect();
    let matrix =
        lp.matrix.changed(
            |row, col, entry| {
                if worthy[col] && entry * reach[col] >= least * lp.rhs.rows[row] { entry } else { 0.0 }
            },
        );
    if matrix.whole_nonzeros() as f64 == lp.matrix.whole_nonzeros() as f64 {
        return None;
    }
    let kept = Sides { rows: (0..lp.len(Side::Rows) as u32).collect(), cols: places(&worthy) };
    Some((Lp { matrix, ..lp.clone() }.restricted(&kept), kept.cols))
}
