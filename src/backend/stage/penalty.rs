//! The per-row exponential penalty of the paper's (2.2): `y_j = exp((load_j - 1) / mu)`.
//!
//! This y is in the paper's scaling. The problem's own is `y * unit / b_j`.

use super::line::{Kernel, Line, Product};
use super::real::{Real, UNLIMITED};
use super::register::{
    ANCHOR, BASE_RESIDUAL, CURRENT, EVEN, HIGH, ITERATE, MOVE, RESIDUAL, RHS, Register, STEP, UPPER, with_names,
};

/// `1 / b_j`.
pub(crate) const INVERSE_CAPACITY: Register = STEP;
/// Added to the exponent; zero in the paper.
pub(crate) const MULTIPLIER: Register = ITERATE;
/// The upper bound on y.
pub(crate) const HIGHEST: Register = HIGH;
/// The latest y.
pub(crate) const PENALTY: Register = RESIDUAL;
/// The weighted sum of y since [`BeginPenalty`].
pub(crate) const TALLY: Register = MOVE;
/// AutoStep: y at the accepted point.
pub(crate) const ACCEPTED: Register = BASE_RESIDUAL;

/// Below this logarithm a penalty counts as zero; smaller ones would sum to slow subnormals.
const LEAST_LOG_PENALTY: f64 = -60.0;
/// A row whose multiplier fell further could not come back in time when its load rose.
const LEAST_MULTIPLIER: f64 = 2e-9;

/// Prepares the rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BeginPenalty {
    pub unit: f64,
    /// Makes the multiplier that of the y in [`ANCHOR`] plus this share of the even point, or 1 if
    /// the share is 0. With `None` the host has written it.
    pub even_share: Option<f64>,
}

impl Kernel for BeginPenalty {
    #[inline(always)]
    fn apply<T: Real>(self, row: &mut impl Line<T>) {
        let to_paper = row.get(RHS) * row.parameter(self.unit.recip());
        row.set(INVERSE_CAPACITY, T::one() / row.get(RHS));
        let highest = row.get(UPPER).min(T::of(UNLIMITED).over(to_paper)) * to_paper;
        row.set(HIGHEST, row.get(UPPER).if_positive(highest, T::of(UNLIMITED)));
        match self.even_share {
            Some(share) => {
                let share = row.parameter(share);
                let y = (row.get(ANCHOR) + share * row.get(EVEN)) * to_paper;
                row.set(MULTIPLIER, share.if_positive(y.max(T::of(LEAST_MULTIPLIER)).ln(), T::zero()));
            }
            None => {
                row.set(TALLY, T::zero());
                row.set(ACCEPTED, T::zero());
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalty {
    /// `1 / mu`.
    pub sharpness: f64,
    pub unit: f64,
    /// Whether y is added to [`TALLY`].
    pub tallied: bool,
    /// Whether to total the complementarity that the smoothing leaves, and y.
    pub measured: bool,
}

impl Kernel for Penalty {
    const REGISTER_NAMES: &[(Register, &str)] =
        with_names![INVERSE_CAPACITY, MULTIPLIER, HIGHEST, PENALTY, CURRENT, TALLY];

    #[inline(always)]
    fn apply<T: Real>(self, row: &mut impl Line<T>) {
        let sharpness = row.named("inverse_mu", row.parameter(self.sharpness));
        let unit = row.named("unit", row.parameter(self.unit));
        let inverse_capacity = row.named("inverse_capacity", row.get(INVERSE_CAPACITY));
        let overload = row.named("overload", row.product(Product::SUM) * inverse_capacity - T::one());
        let log_y = row.named("log_y", (row.get(MULTIPLIER) + overload * sharpness).min(T::of(T::MAX_LOG_PENALTY)));
        let free = row.named("free_y", log_y.if_above(T::of(LEAST_LOG_PENALTY), log_y.exp(), T::zero()));
        let y = row.named("y", free.min(row.get(HIGHEST)));
        row.set(PENALTY, y);
        row.set(CURRENT, (y * inverse_capacity * unit).min(T::of(UNLIMITED)));
        row.emit(y * inverse_capacity);
        if self.tallied {
            row.set(TALLY, row.get(TALLY) + y);
        }
        if self.measured {
            row.sum(y * free.if_above(y, overload.negated().max(T::zero()), overload.abs()));
            row.sum(y);
        }
    }
}

/// The multiplier step of the method of exponential multipliers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recentre;

impl Kernel for Recentre {
    #[inline(always)]
    fn apply<T: Real>(self, row: &mut impl Line<T>) {
        row.set(MULTIPLIER, row.get(PENALTY).max(T::of(LEAST_MULTIPLIER)).ln());
    }
}
