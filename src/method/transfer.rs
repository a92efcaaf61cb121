//! What methods put on a backend and take from it.

use crate::backend::Kernels;
use crate::backend::stage::register::{RHS, UPPER};
use crate::backend::stage::{Register, UNLIMITED};
use crate::error::Result;
use crate::sparse::{Pair, Side, Sides, map};
use crate::transform::Lp;

/// Loads the matrix, the upper bounds unless the problem is general, and a pure problem's right-hand sides.
pub(super) async fn load(kernels: &mut dyn Kernels, lp: &Lp) -> Result<()> {
    kernels.load(&lp.matrix).await?;
    for side in Side::BOTH {
        if !lp.is_mixed() {
            kernels.write(side, RHS, &lp.rhs[side]).await?;
        }
        if let Some(upper) = lp.upper[side].as_ref().filter(|_| !lp.is_general()) {
            let in_f32 = |bound: f64| if bound < UNLIMITED { bound.max(1.0 / UNLIMITED) } else { 0.0 };
            kernels.write(side, UPPER, &map(upper, in_f32)).await?;
        }
    }
    Ok(())
}

/// One register of both sides.
pub(super) async fn read_pair(kernels: &mut dyn Kernels, register: Register) -> Result<Pair> {
    Ok(Sides { rows: kernels.read(Side::Rows, register).await?, cols: kernels.read(Side::Cols, register).await? })
}

/// The totals since the last call, of which there must be `N`.
pub(super) async fn totals<const N: usize>(kernels: &mut dyn Kernels) -> Result<[f64; N]> {
    let totals = kernels.totals().await?;
    debug_assert_eq!(totals.len(), N);
    Ok(std::array::from_fn(|nth| totals.get(nth).map_or(0.0, |total| total.value)))
}
