//! The backend's residuals at the anchor, and its estimate of what a proof would find there.

use crate::backend::Kernels;
use crate::backend::Scope::{self, Whole};
use crate::backend::stage::register::ANCHOR;
use crate::backend::stage::{Emit, Rescale, Residual, Tightness};
use crate::bounds::Bounds;
use crate::error::Result;
use crate::method::transfer::totals;
use crate::sparse::{Side, Sides};

/// What the passes that find the residuals have totalled.
pub(super) struct Residuals {
    /// The most relative slack that the repairs take up.
    margin: f64,
    /// The anchor's objectives, less the base's.
    pub gain: Sides<f64>,
    frozen_tightness: Sides<f64>,
    overload_cost: f64,
    deep_lifts: f64,
    all_lifts: f64,
}

pub(super) struct Estimate {
    /// The objective of the anchor's offsets from the base, all counted as positive.
    pub distance: f64,
    /// The objectives after the repairs, less the base's.
    pub repaired: Bounds,
    /// Whether scaling y costs less than lifting it.
    pub prefers_scaling: bool,
}

impl Residuals {
    pub async fn find(kernels: &mut dyn Kernels, margin: f64) -> Result<Self> {
        let residual = |side| Whole.on(side, Residual { side, margin });
        kernels.run(&[Whole.cols(Emit::Register(ANCHOR)), residual(Side::Rows), residual(Side::Cols)]).await?;
        let [y_gain, frozen_rows, overload_cost, x_gain, frozen_cols, deep_lifts, all_lifts] = totals(kernels).await?;
        let gain = Sides { rows: y_gain, cols: x_gain };
        let frozen_tightness = Sides { rows: frozen_rows, cols: frozen_cols };
        Ok(Self { margin, gain, frozen_tightness, overload_cost, deep_lifts, all_lifts })
    }

    /// Prices the repairs, which leave the relative slack `safety`. While no frozen line is violated,
    /// the tightest of them stands in for all, and the passes need only the working set in `scope`.
    pub async fn estimate(&self, kernels: &mut dyn Kernels, scope: Scope, safety: f64) -> Result<Estimate> {
        let Self { margin, gain, frozen_tightness, .. } = *self;
        let scope = if frozen_tightness.rows.max(frozen_tightness.cols) < margin { scope } else { Whole };
        if scope != Whole {
            kernels.run(&[scope.cols(Tightness { margin })]).await?;
        }
        let unseen = if scope == Whole { Sides::default() } else { frozen_tightness.swapped() };
        kernels
            .run(&Side::BOTH.map(|side| scope.on(side, Rescale { side, margin, safety, unseen: unseen[side] })))
            .await?;
        let [y_distance, y_scaled, y_shrunk, x_distance, x_scaled] = totals(kernels).await?;
        let (scaling, lifting) = (y_scaled + self.deep_lifts, y_shrunk + self.all_lifts);
        Ok(Estimate {
            distance: x_distance + y_distance,
            repaired: Bounds::new(gain.cols + x_scaled - self.overload_cost, gain.rows + scaling.min(lifting)),
            prefers_scaling: scaling <= lifting,
        })
    }
}
