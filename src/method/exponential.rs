//! The state that all multiplicative methods put on a backend.
//!
//! They think in the paper's form, `max 1.x, Ax <= 1`, scaled as in (2.1) so that the smallest of
//! the columns' largest entries is 1. The backend keeps the matrix unscaled, so its x is in the
//! [`Lp`]'s units and its y is the paper's.

use crate::backend::stage::{CURRENT, Penalty, Stage, UNLIMITED, Update, penalty, update};
use crate::backend::{Kernels, Meaning, Registers};
use crate::error::Result;
use crate::problem::Lp;
use crate::sparse::{ReduceOp, Side, Sides, zip_map};

/// A backend sees an x below this share of its reach as zero, which spares it slow subnormals.
const NEGLIGIBLE: f64 = 1e-24;

pub(super) struct Exponential<'a> {
    pub lp: &'a Lp,
    /// The most that each x can be on its own: the paper's `1 / |A_:i|`, in the [`Lp`]'s units.
    pub reach: Vec<f64>,
    /// The objective's value for one unit of the paper's.
    pub unit: f64,
}

impl<'a> Exponential<'a> {
    pub fn new(lp: &'a Lp) -> Self {
        let reach = lp.implied_bounds();
        let unit = lp.matrix.global_max(Side::Cols, |col| lp.rhs.cols[col] * reach[col]);
        Self { lp, reach, unit }
    }

    /// The paper's m and n.
    pub fn size(&self) -> Sides<f64> {
        Sides::new(|side| self.lp.matrix.across_ranks(side, self.lp.len(side) as f64, ReduceOp::Sum))
    }

    /// The paper's rho: the largest entry.
    pub fn width(&self) -> f64 {
        self.lp.matrix.global_max(Side::Cols, |col| self.unit / (self.lp.rhs.cols[col] * self.reach[col]))
    }

    /// Sets x, which may not fall below `floor` from now on.
    pub fn set_x(&self, kernels: &mut dyn Kernels, x: &[f64], floor: impl Fn(usize) -> f64 + Sync) -> Result<()> {
        let drift_to = |limit: f64, x: f64| {
            if limit > 0.0 && limit.is_finite() { f64::from(((limit / x) as f32).ln()) } else { limit - 1.0 / limit }
        };
        kernels.set(Side::Cols, &|col| {
            let mut registers = Registers::default();
            let base = if x[col] < NEGLIGIBLE * self.reach[col] { 0.0 } else { x[col] };
            (registers[CURRENT], registers[update::BASE]) = (base, base);
            registers[update::INVERSE_GAIN] = self.unit / self.lp.rhs.cols[col];
            registers[update::FLOOR] = drift_to(floor(col), x[col]).max(-UNLIMITED);
            registers[update::CEILING] = drift_to(self.lp.upper_at(Side::Cols, col), x[col]).min(UNLIMITED);
            registers
        })?;
        kernels.explain(Side::Cols, &|line| Meaning { line, base: 0.0, factor: 1.0 })
    }

    /// Sets the logarithms of the penalty's multipliers, and clears the tally of y.
    pub fn set_multipliers(&self, kernels: &mut dyn Kernels, multiplier: impl Fn(usize) -> f64 + Sync) -> Result<()> {
        kernels.set(Side::Rows, &|row| {
            let (mut registers, capacity) = (Registers::default(), self.lp.rhs.rows[row]);
            registers[penalty::INVERSE_CAPACITY] = capacity.recip();
            registers[penalty::MULTIPLIER] = multiplier(row);
            registers[penalty::HIGHEST] = (self.lp.upper_at(Side::Rows, row) * capacity / self.unit).min(UNLIMITED);
            registers
        })?;
        kernels.explain(Side::Rows, &|line| Meaning { line, base: 0.0, factor: self.unit / self.lp.rhs.rows[line] })
    }

    /// One iteration: the penalty, then the feedback and the update.
    pub fn iterate(&self, kernels: &mut dyn Kernels, penalty: Penalty, update: Update) -> Result<()> {
        kernels.run(&[Stage::Penalty(penalty), Stage::Update(update)])
    }

    /// The [`Lp`]'s y for the paper's.
    pub fn prices(&self, y: &[f64]) -> Vec<f64> {
        zip_map(y, &self.lp.rhs.rows, |y, capacity| y * self.unit / capacity)
    }
}
