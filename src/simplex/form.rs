//! The scaled LP that the simplex method works on.

use std::sync::{Arc, OnceLock};

use crate::sparse::{Csr, cached, pick, places};

/// Columns are scaled too if the entries of some row span more than this factor.
const WELL_SCALED: f64 = 1e3;
const SCALING_PASSES: usize = 6;

/// Minimise `c.x` with `Ax - r = 0`. Its *variables* are the columns and then the rows' sums `r`, each between two bounds.
#[derive(Clone)]
pub(crate) struct Form {
    pub(super) cols: Arc<Csr>,
    rows: OnceLock<Arc<Csr>>,
    pub(super) costs: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// A variable is this many times as large outside. Each is a power of two, so nothing is rounded.
    pub(super) scales: Vec<f64>,
}

impl Form {
    /// `bounds` has the columns' bounds and then the rows' limits, which may be infinite.
    pub fn new(cols: Arc<Csr>, costs: &[f64], bounds: impl Iterator<Item = (f64, f64)>) -> Self {
        let (width, scales) = (cols.lines(), scales(&cols));
        let (lower, upper) = bounds.zip(&scales).map(|((lower, upper), scale)| (lower / scale, upper / scale)).unzip();
        let costs = (0..scales.len()).map(|at| if at < width { costs[at] * scales[at] } else { 0.0 }).collect();
        let cols = match scales.iter().all(|&scale| scale == 1.0) {
            true => cols,
            false => Arc::new(cols.changed(|col, row, entry| entry * scales[col] / scales[width + row])),
        };
        Self { cols, rows: OnceLock::new(), costs, lower, upper, scales }
    }

    pub(super) fn rows(&self) -> &Csr {
        cached(&self.rows, || Arc::new(self.cols.transposed())).as_ref()
    }

    pub(super) fn col_count(&self) -> usize {
        self.cols.lines()
    }

    pub(super) fn row_count(&self) -> usize {
        self.cols.width()
    }

    pub(super) fn len(&self) -> usize {
        self.costs.len()
    }

    /// The work of one pass over it.
    pub(super) fn size(&self) -> usize {
        self.cols.nonzeros() + self.len()
    }

    #[inline(always)]
    pub(super) fn for_column(&self, variable: usize, mut visit: impl FnMut(usize, f64)) {
        match variable.checked_sub(self.col_count()) {
            None => self.cols.for_line(variable, visit),
            Some(row) => visit(row, -1.0),
        }
    }

    /// What a variable's column is worth at these prices.
    pub(super) fn paid(&self, variable: usize, prices: &[f64]) -> f64 {
        let mut paid = 0.0;
        self.for_column(variable, |row, entry| paid += entry * prices[row]);
        paid
    }

    /// The rows' sums at the columns' values.
    pub(super) fn sums(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.row_count()];
        for (col, value) in (0..self.col_count()).map(|col| (col, value(col))).filter(|it| it.1 != 0.0) {
            self.cols.for_line(col, |row, entry| sums[row] += entry * value);
        }
        sums
    }

    pub(super) fn clamped(&self, variable: usize, value: f64) -> f64 {
        value.max(self.lower[variable]).min(self.upper[variable])
    }

    /// The bound that is nearest to `value`, or 0 if the variable has none.
    pub(super) fn nearest_bound(&self, variable: usize, value: f64) -> f64 {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        Some(if value - lower <= upper - value { lower } else { upper }).filter(|it| it.is_finite()).unwrap_or(0.0)
    }

    /// The geometric mean of the costs that are not zero, or 1.
    pub(super) fn typical_cost(&self) -> f64 {
        let paid = || self.costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs().ln());
        (paid().sum::<f64>() / paid().count().max(1) as f64).exp()
    }

    /// The LP on some variables, while the other columns stay at `values`. Also returns what those add to each kept variable.
    pub(super) fn restricted(&self, is_kept: &[bool], values: &[f64]) -> (Self, Vec<f64>) {
        let (width, kept) = (self.col_count(), places(is_kept));
        let held = self.sums(|col| if is_kept[col] { 0.0 } else { values[col] });
        let shifts: Vec<f64> =
            kept.iter().map(|&at| (at as usize).checked_sub(width).map_or(0.0, |row| held[row])).collect();
        let shifted =
            |bounds: &[f64]| kept.iter().zip(&shifts).map(|(&at, shift)| bounds[at as usize] - shift).collect();
        let part = Self {
            cols: Arc::new(self.cols.restricted(&places(&is_kept[..width]), &places(&is_kept[width..]))),
            rows: OnceLock::new(),
            costs: pick(&self.costs, &kept),
            lower: shifted(&self.lower),
            upper: shifted(&self.upper),
            scales: pick(&self.scales, &kept),
        };
        (part, shifts)
    }

    /// The columns' values in the units outside.
    pub(super) fn unscaled_values(&self, values: &[f64]) -> Vec<f64> {
        (0..self.col_count()).map(|col| values[col] * self.scales[col] + 0.0).collect()
    }

    /// Likewise the rows' prices, or the weights of a conflict.
    pub fn unscaled_prices(&self, prices: &[f64]) -> Vec<f64> {
        prices.iter().zip(&self.scales[self.col_count()..]).map(|(price, scale)| price / scale + 0.0).collect()
    }
}

/// Brings the geometric mean of each line's extreme entries near 1, and then each row's largest.
fn scales(cols: &Csr) -> Vec<f64> {
    let (mut of_cols, mut of_rows) = (vec![1.0; cols.lines()], vec![1.0; cols.width()]);
    // Comparisons are single instructions, and `min` and `max` are not.
    let widen = |(least, most): (f64, f64), size: f64| {
        (if size < least { size } else { least }, if size > most { size } else { most })
    };
    let or_one = |scale: f64| if scale.is_normal() { scale } else { 1.0 };
    let middle = |(least, most): (f64, f64)| or_one(least.sqrt() * most.sqrt());
    let power_of_two = |scale: f64| or_one(scale).log2().round().clamp(-300.0, 300.0).exp2();
    for pass in (0..=SCALING_PASSES).take_while(|_| cols.values().is_some()) {
        let mut extents = vec![(f64::INFINITY, 0.0); cols.width()];
        for (col, &scale) in of_cols.iter().enumerate() {
            cols.for_line(col, |row, entry| extents[row] = widen(extents[row], entry.abs() * scale));
        }
        if pass == SCALING_PASSES || extents.iter().all(|(least, most)| *most <= WELL_SCALED * least) {
            of_rows = extents.into_iter().map(|extent| power_of_two(extent.1)).collect();
            break;
        }
        of_rows = extents.into_iter().map(middle).collect();
        for (col, scale) in of_cols.iter_mut().enumerate() {
            let mut extent = (f64::INFINITY, 0.0);
            cols.for_line(col, |row, entry| extent = widen(extent, entry.abs() / of_rows[row]));
            *scale = power_of_two(middle(extent).recip());
        }
    }
    [of_cols, of_rows].concat()
}
