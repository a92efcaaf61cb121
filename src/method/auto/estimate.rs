//! The backend's residuals at the anchor of a packing problem, and its estimate of what a proof would find there.

use crate::backend::Scope::{self, Whole};
use crate::backend::stage::register::ANCHOR;
use crate::backend::stage::{Emit, Rescale, Residual, Tightness};
use crate::bounds::Bounds;
use crate::error::Result;
use crate::method::promise::Promise;
use crate::method::run::Run;
use crate::sparse::{Side, Sides};

/// The passes that find the residuals, once they are queued.
pub(super) struct Residuals {
    /// The most relative slack that the repairs take up.
    margin: f64,
    totals: Promise<7>,
}

/// Those, and the passes that price the repairs.
pub(super) struct Repairs {
    residuals: Residuals,
    totals: Promise<5>,
}

pub(super) struct Estimate {
    /// As [`Residuals::gain`].
    pub gain: Sides<f64>,
    /// The objective of the anchor's offsets from the base, all counted as positive.
    pub distance: f64,
    /// The objectives after the repairs, less the base's.
    pub repaired: Bounds,
    /// Whether scaling y costs less than lifting it.
    pub prefers_scaling: bool,
}

impl Residuals {
    pub async fn queue(run: &mut Run<'_>, margin: f64) -> Result<Self> {
        let residual = |side| Whole.on(side, Residual { side, margin });
        let passes = [Whole.cols(Emit::Register(ANCHOR)), residual(Side::Rows), residual(Side::Cols)];
        Ok(Self { margin, totals: run.queue(&passes).await? })
    }

    /// The anchor's objectives, less the base's.
    pub async fn gain(&self, run: &mut Run<'_>) -> Result<Sides<f64>> {
        let [rows, _, _, cols, ..] = run.wait(&self.totals).await?;
        Ok(Sides { rows, cols })
    }

    /// The repairs leave the relative slack `safety`. If no frozen line is known to be violated, the tightest of them
    /// stands in for all, and the passes need only the working set in `scope`.
    pub async fn queue_repairs(self, run: &mut Run<'_>, scope: Scope, safety: f64) -> Result<Repairs> {
        let margin = self.margin;
        let frozen_tightness = run.peek(&self.totals).await?.map(|[_, rows, _, _, cols, ..]| Sides { rows, cols });
        let (scope, unseen) = match frozen_tightness {
            Some(tightness) if scope != Whole && tightness.rows.max(tightness.cols) < margin => {
                run.kernels.run(&[scope.cols(Tightness { margin })]).await?;
                (scope, tightness.swapped())
            }
            _ => (Whole, Sides::default()),
        };
        let passes = Side::BOTH.map(|side| scope.on(side, Rescale { side, margin, safety, unseen: unseen[side] }));
        Ok(Repairs { residuals: self, totals: run.queue(&passes).await? })
    }
}

impl Repairs {
    pub async fn estimate(&self, run: &mut Run<'_>) -> Result<Estimate> {
        let [y_gain, _, overload_cost, x_gain, _, deep_lifts, all_lifts] = run.wait(&self.residuals.totals).await?;
        let [y_distance, y_scaled, y_shrunk, x_distance, x_scaled] = run.wait(&self.totals).await?;
        let (scaling, lifting) = (y_scaled + deep_lifts, y_shrunk + all_lifts);
        Ok(Estimate {
            gain: Sides { rows: y_gain, cols: x_gain },
            distance: x_distance + y_distance,
            repaired: Bounds::new(x_gain + x_scaled - overload_cost, y_gain + scaling.min(lifting)),
            prefers_scaling: scaling <= lifting,
        })
    }
}
