//! What every method puts on a backend.

use crate::backend::Kernels;
use crate::backend::stage::UNLIMITED;
use crate::backend::stage::register::{RHS, UPPER};
use crate::error::Result;
use crate::sparse::{Side, map};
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
