//! What the primal-dual phase needs of the host for mixed rows: a start, the limits, and an estimate.

use crate::backend::Kernels;
use crate::backend::Scope::Whole;
use crate::backend::stage::register::{ABOVE, ANCHOR, BELOW, COST, EVEN, PINNED, RHS};
use crate::backend::stage::{Appraise, Emit, UNLIMITED};
use crate::bounds::{Bounds, Miss};
use crate::error::Result;
use crate::method::promise::Promise;
use crate::method::run::{Evaluated, Run};
use crate::sparse::{Pair, Side, Sides, tabulate, zip_map};
use crate::transform::Lp;

/// The even point: an x that fills no row, and a y that gives all rows the same share of its cost.
pub(super) fn even_point(lp: &Lp) -> Pair {
    let matrix = &lp.matrix;
    let useful = tabulate(lp.len(Side::Cols), |col| lp.useful_bound(col));
    let loads = matrix.times(Side::Rows, &useful);
    let fullness = tabulate(loads.len(), |row| loads[row] / lp.nearest_limit(row, loads[row]));
    let x = zip_map(&useful, &matrix.largest(Side::Cols, &fullness), |useful, fullness| useful / fullness.max(1.0));
    let worth = matrix.global_sum(Side::Cols, |col| lp.rhs.cols[col].abs() * x[col]);
    let worth = worth.max(matrix.global_max(Side::Cols, |col| lp.rhs.cols[col] * useful[col]));
    Sides { rows: even_prices(lp, &loads, if worth > 0.0 { worth } else { 1.0 }), cols: x }
}

/// The prices at which all rows are worth the same, and together `worth`.
pub(super) fn even_prices(lp: &Lp, loads: &[f64], worth: f64) -> Vec<f64> {
    let share = worth / lp.matrix.whole_len(Side::Rows) as f64;
    tabulate(loads.len(), |row| share / lp.nearest_limit(row, loads[row]))
}

/// Writes what no restart changes. Every row stays in the working set.
pub(super) async fn load(kernels: &mut dyn Kernels, lp: &Lp, even: &Pair) -> Result<()> {
    kernels.write(Side::Cols, COST, &lp.rhs.cols).await?;
    kernels.write(Side::Rows, PINNED, &vec![1.0; lp.len(Side::Rows)]).await?;
    kernels.write(Side::Rows, EVEN, &even.rows).await?;
    kernels.write(Side::Cols, EVEN, &even.cols).await
}

/// Measures each row from the limit nearest to its load at a new base, so that f32 resolves that
/// one best. Returns those limits.
pub(super) async fn write_limits(kernels: &mut dyn Kernels, lp: &Lp, base: &Evaluated) -> Result<Vec<f64>> {
    let limits = tabulate(lp.len(Side::Rows), |row| lp.nearest_limit(row, base.products.rows[row]));
    let distance = |to: f64, row: usize| if to.abs() < UNLIMITED { (to - limits[row]).abs() } else { -1.0 };
    kernels.write(Side::Rows, RHS, &limits).await?;
    kernels
        .write(Side::Rows, ABOVE, &tabulate(limits.len(), |row| distance(lp.interval_at(Side::Rows, row).1, row)))
        .await?;
    kernels
        .write(Side::Rows, BELOW, &tabulate(limits.len(), |row| distance(lp.interval_at(Side::Rows, row).0, row)))
        .await?;
    Ok(limits)
}

/// How the anchor stands.
pub(super) struct Appraisal {
    /// The objective and the dual bound, less the base's objective.
    pub bounds: Bounds,
    /// The sizes of y and x, and of the even point on the working set.
    pub size: Sides<f64>,
    pub even_size: Sides<f64>,
    /// The size of its move from the base.
    pub distance: f64,
}

impl Appraisal {
    /// Its passes also find the residuals. `floor` is the share of the even y that is added to `|y|`.
    pub async fn queue(run: &mut Run<'_>, floor: f64) -> Result<Promise<13>> {
        let [loads, covers, lacks, rises] = Appraise::steps(floor).map(|(side, step)| Whole.on(side, step));
        let weights = Whole.rows(Emit::Weight { floor });
        run.queue(&[Whole.cols(Emit::Register(ANCHOR)), loads, covers, weights, lacks, rises]).await
    }

    pub async fn of(run: &mut Run<'_>, totals: &Promise<13>) -> Result<Self> {
        let [
            row_gap,
            violation,
            violation_cost,
            y_size,
            gain,
            magnitude,
            col_gap,
            x_size,
            x_move,
            even_x,
            rise,
            y_move,
            even_y,
        ] = run.wait(totals).await?;
        let miss = Miss { violation, violation_cost, magnitude, dual: None };
        Ok(Self {
            bounds: Bounds { lower: gain, upper: gain + row_gap + col_gap + rise, miss },
            size: Sides { rows: y_size, cols: x_size },
            even_size: Sides { rows: even_y, cols: even_x },
            distance: x_move + y_move,
        })
    }
}
