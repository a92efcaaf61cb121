//! What the primal-dual phase needs of the host for a general problem: a start, the bounds, and an estimate.

use super::mixed::Appraisal;
use crate::backend::Kernels;
use crate::backend::Scope::Whole;
use crate::backend::stage::register::{ANCHOR, COST, EVEN, LEAST, MOST, UNIT};
use crate::backend::stage::{Emit, Measure, UNLIMITED};
use crate::bounds::{Bounds, DualMiss, Miss};
use crate::error::Result;
use crate::method::promise::Promise;
use crate::method::run::Run;
use crate::sparse::{Side, Sides, tabulate};
use crate::transform::Lp;

/// Writes what no restart changes. The problem is scaled, so its even point is all ones.
pub(super) async fn load(kernels: &mut dyn Kernels, lp: &Lp) -> Result<()> {
    kernels.write(Side::Cols, COST, &lp.rhs.cols).await?;
    for side in Side::BOTH {
        kernels.write(side, EVEN, &vec![1.0; lp.len(side)]).await?;
        kernels.write(side, UNIT, &tabulate(lp.len(side), |at| lp.unit_at(side, at))).await?;
    }
    Ok(())
}

/// Measures each bound from the x of a new base.
pub(super) async fn write_bounds(kernels: &mut dyn Kernels, lp: &Lp, x: &[f64]) -> Result<()> {
    let from_base = |bound: f64, col: usize| (bound - x[col]).clamp(-UNLIMITED, UNLIMITED);
    kernels
        .write(Side::Cols, LEAST, &tabulate(x.len(), |col| from_base(lp.interval_at(Side::Cols, col).0, col)))
        .await?;
    kernels.write(Side::Cols, MOST, &tabulate(x.len(), |col| from_base(lp.upper_at(Side::Cols, col), col))).await
}

/// Queues the passes that find the residuals, and how the anchor stands.
pub(super) async fn queue_appraisal(run: &mut Run<'_>) -> Result<Promise<12>> {
    let [loads, covers, rows, cols] = Measure::STEPS.map(|(side, step)| Whole.on(side, step));
    run.queue(&[Whole.cols(Emit::Register(ANCHOR)), loads, covers, rows, cols]).await
}

pub(super) async fn appraisal(run: &mut Run<'_>, totals: &Promise<12>) -> Result<Appraisal> {
    let [
        y_size,
        y_move,
        x_size,
        x_move,
        gain,
        magnitude,
        row_gap,
        violation,
        violation_cost,
        col_gap,
        dual_violation,
        dual_cost,
    ] = run.wait(totals).await?;
    let dual = Some(DualMiss { violation: dual_violation, violation_cost: dual_cost });
    Ok(Appraisal {
        bounds: Bounds {
            lower: gain,
            upper: gain + row_gap + col_gap,
            miss: Miss { violation, violation_cost, magnitude, dual },
        },
        size: Sides { rows: y_size, cols: x_size },
        even_size: Sides::new(|side| run.lp.matrix.whole_len(side) as f64),
        distance: x_move + y_move,
    })
}
