//! The state that the papers' multiplicative methods put on a backend.
//!
//! They think in the paper's form, `max 1.x, Ax <= 1`, scaled as in (2.1) so that the smallest of
//! the columns' largest entries is 1. The backend keeps the matrix unscaled, so its x is in the
//! [`Lp`]'s units and its y is the paper's.

use crate::backend::Kernels;
use crate::backend::Scope::Whole;
use crate::backend::stage::{BeginPenalty, BeginUpdate, UNLIMITED, penalty, update};
use crate::error::Result;
use crate::sparse::{Side, Sides, zip_map};
use crate::transform::Lp;

/// A backend sees an x below this share of its implied bound as zero, which spares it slow subnormals.
const NEGLIGIBLE: f64 = 1e-24;

pub(super) struct Exponential<'a> {
    pub lp: &'a Lp,
    /// The most that each x can be on its own: the paper's `1 / |A_:i|`, in the [`Lp`]'s units.
    pub implied: Vec<f64>,
    /// The objective's value for one unit of the paper's.
    pub unit: f64,
}

impl<'a> Exponential<'a> {
    pub fn new(lp: &'a Lp) -> Self {
        let implied = lp.implied_bounds();
        let unit = lp.matrix.global_max(Side::Cols, |col| lp.rhs.cols[col] * implied[col]);
        Self { lp, implied, unit }
    }

    /// The paper's m and n.
    pub fn size(&self) -> Sides<f64> {
        Sides::new(|side| self.lp.matrix.whole_len(side) as f64)
    }

    /// The paper's rho: the largest entry.
    pub fn width(&self) -> f64 {
        self.lp.matrix.global_max(Side::Cols, |col| self.unit / (self.lp.rhs.cols[col] * self.implied[col]))
    }

    /// Sets x, which may not fall below `floor` times its implied bound from now on, and the
    /// logarithm of the penalty's multiplier. It clears the tally of y.
    pub async fn begin(&self, kernels: &mut dyn Kernels, x: &[f64], floor: f64, multiplier: f64) -> Result<()> {
        let drift_to = |limit: f64, x: f64| (limit / x).ln().clamp(-UNLIMITED, UNLIMITED);
        let start = zip_map(x, &self.implied, |x, implied| if x < NEGLIGIBLE * implied { 0.0 } else { x });
        let floors = zip_map(x, &self.implied, |x, implied| drift_to(floor * implied, x));
        let ceilings: Vec<f64> = (0..x.len()).map(|col| drift_to(self.lp.upper_at(Side::Cols, col), x[col])).collect();
        kernels.write(Side::Cols, update::START, &start).await?;
        kernels.write(Side::Cols, update::FLOOR, &floors).await?;
        kernels.write(Side::Cols, update::CEILING, &ceilings).await?;
        kernels.write(Side::Rows, penalty::MULTIPLIER, &vec![multiplier; self.lp.len(Side::Rows)]).await?;
        let unit = self.unit;
        kernels
            .run(&[
                Whole.rows(BeginPenalty { unit, even_share: None }),
                Whole.cols(BeginUpdate { unit, even_share: None }),
            ])
            .await
    }

    /// The [`Lp`]'s y for the paper's.
    pub fn prices(&self, y: &[f64]) -> Vec<f64> {
        zip_map(y, &self.lp.rhs.rows, |y, capacity| y * self.unit / capacity)
    }
}
