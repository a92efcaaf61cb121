//! Luby and Nisan's method. The covering vector only grows, in phases; the packing vector is read
//! off the weights `exp(-cover)`.
//!
//! The backend does both products. The step is a weighted quantile, which the host finds.

use super::run::{Halt, Run, batch_after};
use crate::backend::Kernels;
use crate::backend::Scope::Whole;
use crate::backend::stage::register::{MOVE, PRODUCT};
use crate::backend::stage::{Emit, Gather, Product};
use crate::error::Result;
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, map, zip_map};
use crate::transform::Lp;

/// A weight this many factors of e below the largest counts as zero, to stay clear of subnormals.
const WEIGHT_RANGE: f64 = 60.0;
/// Bisections of the quantile after it is known within a factor of 2.
const BISECTIONS: usize = 5;

struct LubyNisan<'a> {
    lp: &'a Lp,
    eps: f64,
    /// The method ends when every cover has reached this.
    goal: f64,
    y: Vec<f64>,
    /// What y gives each column, over what it needs, and the least of that.
    cover: Vec<f64>,
    least_cover: f64,
    /// The logarithm of the load that a row needs to grow in this phase.
    phase: f64,
    best_x: Vec<f64>,
    best_value: f64,
}

pub(super) async fn solve(run: &mut Run<'_>) -> Result<Status, Halt> {
    let first = run.incumbent.iterations;
    let mut state = LubyNisan::new(run.lp, run.settings.eps);
    run.check_limits()?;
    run.kernels.load(&run.lp.matrix).await?;
    loop {
        for _ in 0..batch_after(run.incumbent.iterations - first) {
            run.count_iteration();
            if !state.iterate(run.kernels).await? {
                // Completed, even if a limit came with the last iteration.
                run.offer_unimproved(&state.answer());
                return Ok(Status::Completed);
            }
            if run.is_stopping() {
                break;
            }
        }
        run.offer_unimproved(&state.answer());
        run.check_limits()?;
    }
}

impl<'a> LubyNisan<'a> {
    fn new(lp: &'a Lp, eps: f64) -> Self {
        let zeros = |side| vec![0.0; lp.len(side)];
        Self {
            lp,
            eps,
            goal: (2.0 * lp.matrix.whole_len(Side::Cols) as f64).ln() / eps,
            y: zeros(Side::Rows),
            cover: zeros(Side::Cols),
            least_cover: 0.0,
            phase: f64::INFINITY,
            best_x: zeros(Side::Cols),
            best_value: 0.0,
        }
    }

    /// Raises the most loaded rows once, and says whether there is more to do.
    ///
    /// An upper bound on x acts as a row of its own. A row whose y has reached its bound grows no more.
    async fn iterate(&mut self, kernels: &mut dyn Kernels) -> Result<bool> {
        let (lp, eps, least) = (self.lp, self.eps, self.least_cover);
        let (matrix, Sides { rows: capacity, cols: cost }) = (&lp.matrix, &lp.rhs);
        let weight = map(&self.cover, |cover| if cover - least < WEIGHT_RANGE { (least - cover).exp() } else { 0.0 });
        let x = zip_map(&weight, cost, |weight, cost| weight / cost);
        let load = zip_map(&product(kernels, Side::Rows, &x).await?, capacity, |load, capacity| load / capacity);
        let budget = |row: usize| self.goal * lp.upper_at(Side::Rows, row);
        let is_open = |row: usize| self.y[row] < (1.0 + eps) * budget(row);
        let row_load = |row: usize| if is_open(row) { load[row] } else { 0.0 };
        let bound_load = |col: usize| x[col] / lp.upper_at(Side::Cols, col);
        let top = matrix.global_max(Side::Rows, row_load).max(matrix.global_max(Side::Cols, bound_load));
        if !top.is_normal() {
            return Ok(false);
        }

        let overload = |row: usize| lp.upper_at(Side::Rows, row) * capacity[row] * (load[row] / top - 1.0).max(0.0);
        let value = matrix.global_sum(Side::Cols, |col| weight[col]) / top
            - matrix.global_sum(Side::Rows, |row| if is_open(row) { 0.0 } else { overload(row) });
        if value > self.best_value {
            (self.best_value, self.best_x) = (value, map(&x, |x| x / top));
        }

        if top < (self.phase + least).exp() {
            self.phase = (top / (1.0 + eps)).ln() - least;
        }
        let bar = (self.phase + least).exp();
        let rise: Vec<f64> = (0..load.len()).map(|row| f64::from(row_load(row) >= bar) / capacity[row]).collect();
        let mut degree = product(kernels, Side::Cols, &rise).await?;
        for (col, degree) in degree.iter_mut().enumerate() {
            *degree = (*degree + f64::from(bound_load(col) >= bar) / lp.upper_at(Side::Cols, col)) / cost[col];
        }
        let steepest =
            self.quantile(&degree, &weight).max(matrix.global_max(Side::Rows, |row| rise[row] / budget(row)));
        if !steepest.is_normal() {
            return Ok(false);
        }
        let step = eps / steepest;
        self.y.iter_mut().zip(rise).for_each(|(y, rise)| *y += step * rise);
        self.cover.iter_mut().zip(degree).for_each(|(cover, degree)| *cover += step * degree);
        self.least_cover = -matrix.global_max(Side::Cols, |col| -self.cover[col]);
        Ok(self.least_cover < self.goal)
    }

    /// About the least degree such that the columns above it hold at most eps of the weighted degree.
    fn quantile(&self, degree: &[f64], weight: &[f64]) -> f64 {
        let matrix = &self.lp.matrix;
        let above =
            |cut: f64| matrix.global_sum(Side::Cols, |col| f64::from(degree[col] > cut) * weight[col] * degree[col]);
        let allowed = self.eps * above(0.0);
        let mut high = matrix.global_max(Side::Cols, |col| degree[col]);
        while high.is_normal() && above(high / 2.0) <= allowed {
            high /= 2.0;
        }
        let mut low = high / 2.0;
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            (low, high) = if above(middle) <= allowed { (low, middle) } else { (middle, high) };
        }
        high
    }

    /// The best packing vector so far, and y over its least cover.
    fn answer(&self) -> Pair {
        let mut point = Sides { rows: map(&self.y, |y| y / self.least_cover.max(1.0)), cols: self.best_x.clone() };
        Side::BOTH.into_iter().for_each(|side| self.lp.clip(side, &mut point[side]));
        point
    }
}

/// `A input` onto the rows, or `A' input` onto the columns.
async fn product(kernels: &mut dyn Kernels, onto: Side, input: &[f64]) -> Result<Vec<f64>> {
    kernels.write(onto.other(), MOVE, input).await?;
    let gather = Gather { product: Product::SUM, to: PRODUCT };
    kernels.run(&[Whole.on(onto.other(), Emit::Register(MOVE)), Whole.on(onto, gather)]).await?;
    kernels.read(onto, PRODUCT).await
}
