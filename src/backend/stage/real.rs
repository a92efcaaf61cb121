//! The numbers that stages compute with.

use std::ops::{Add, Div, Mul, Sub};

/// Stands in for infinity, which shaders may not hold.
pub(crate) const UNLIMITED: f64 = 1e30;
/// [`Real::MAX_LOG_PENALTY`] on the backends that compute in f32.
pub(crate) const MAX_LOG_PENALTY_IN_F32: f64 = 30.0;

/// An f64, a SIMD group of f32, or a value in a shader.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The largest logarithm of a penalty, which leaves room to sum penalties.
    const MAX_LOG_PENALTY: f64;

    fn of(value: f64) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    /// The logarithm of a positive, normal number.
    fn ln(self) -> Self;
    /// `above` where `self > threshold`, and `otherwise` elsewhere.
    fn if_above(self, threshold: Self, above: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::of(0.0)
    }

    #[inline(always)]
    fn one() -> Self {
        Self::of(1.0)
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self::zero() - self
    }

    #[inline(always)]
    fn if_positive(self, positive: Self, otherwise: Self) -> Self {
        self.if_above(Self::zero(), positive, otherwise)
    }

    /// 1 where `self > threshold`, and 0 elsewhere.
    #[inline(always)]
    fn exceeds(self, threshold: Self) -> Self {
        self.if_above(threshold, Self::one(), Self::zero())
    }

    /// `self / divisor` for a divisor of 0 or more, and never beyond [`UNLIMITED`].
    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        // The first maximum keeps the least divisor a normal number in f32.
        self / divisor.max(self.abs().max(Self::of(1e-7)) * Self::of(1.0 / UNLIMITED))
    }
}

impl Real for f64 {
    const MAX_LOG_PENALTY: f64 = 500.0;

    fn of(value: f64) -> Self {
        value
    }

    fn min(self, other: Self) -> Self {
        f64::min(self, other)
    }

    fn max(self, other: Self) -> Self {
        f64::max(self, other)
    }

    fn abs(self) -> Self {
        f64::abs(self)
    }

    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    fn exp(self) -> Self {
        f64::exp(self)
    }

    fn ln(self) -> Self {
        f64::ln(self)
    }

    fn if_above(self, threshold: Self, above: Self, otherwise: Self) -> Self {
        if self > threshold { above } else { otherwise }
    }
}
