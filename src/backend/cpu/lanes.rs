//! Sixteen f32 as one number. The loops are plain, and compile to the SIMD of whichever CPU
//! `pulp` dispatches to. Nothing is fused or reordered, so every CPU gives the same bits.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};

use crate::backend::stage::{MAX_LOG_PENALTY_IN_F32, Real};
use crate::sparse::ReduceOp;

pub(super) const WIDTH: usize = 16;

/// How the terms of a product are joined. An enum cannot be a const parameter.
pub(super) type Join = u8;
pub(super) const SUM: Join = 0;
pub(super) const SIZES: Join = 1;
pub(super) const MAX: Join = 2;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Lanes(pub [f32; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f32) -> Self {
        let mut lanes = [0.0; WIDTH];
        for (at, value) in lanes.iter_mut().enumerate() {
            *value = lane(at);
        }
        Self(lanes)
    }

    /// 1 in the lanes from `first` on, and 0 before.
    #[inline(always)]
    pub fn one_from(first: usize) -> Self {
        Self::from_fn(|lane| lane as f32).exceeds(Self([first.min(WIDTH) as f32 - 0.5; WIDTH]))
    }

    /// Zero in the lanes whose bit is not set.
    #[inline(always)]
    pub fn masked(self, bits: u32) -> Self {
        Self::from_fn(|lane| if bits & 1 << lane != 0 { self.0[lane] } else { 0.0 })
    }

    /// The sum, or the maximum.
    #[inline(always)]
    pub fn join<const JOIN: Join>(self, other: Self) -> Self {
        match JOIN {
            MAX => self.max(other),
            SIZES => self + other.abs(),
            _ => self + other,
        }
    }

    /// Joins the lanes, as a tree.
    #[inline(always)]
    pub fn reduce(mut self, op: ReduceOp) -> f32 {
        for half in [8, 4, 2, 1] {
            for lane in 0..half {
                let (low, high) = (self.0[lane], self.0[lane + half]);
                self.0[lane] = match op {
                    ReduceOp::Sum => low + high,
                    ReduceOp::Max if high > low => high,
                    ReduceOp::Max => low,
                };
            }
        }
        self.0[0]
    }

    #[inline(always)]
    fn polynomial<const N: usize>(self, highest_first: [f64; N]) -> Self {
        let mut sum = Self::of(highest_first[0]);
        for &coefficient in &highest_first[1..] {
            sum = sum * self + Self::of(coefficient);
        }
        sum
    }
}

macro_rules! lane_wise {
    ($($trait:ident $method:ident $operator:tt),+) => {$(
        impl $trait for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane] $operator other.0[lane])
            }
        }
    )+};
}

lane_wise!(Add add +, Sub sub -, Mul mul *, Div div /);

const MANTISSA_BITS: u32 = 23;
/// Adding this rounds an f32 to an integer, which the low bits of the sum then hold.
const ROUNDER: f64 = (3 << (MANTISSA_BITS - 1)) as f64;
/// The leading bits of ln 2, few enough that a product with an exponent is exact.
const LN_2_HEAD: f64 = 355.0 / 512.0;

impl Real for Lanes {
    const MAX_LOG_PENALTY: f64 = MAX_LOG_PENALTY_IN_F32;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self([value as f32; WIDTH])
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        other.if_above(self, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.if_above(other, self, other)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self::from_fn(|lane| self.0[lane].abs())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::from_fn(|lane| self.0[lane].sqrt())
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let x = self.max(Self::of(-80.0)).min(Self::of(80.0));
        let rounded = x * Self::of(std::f64::consts::LOG2_E) + Self::of(ROUNDER);
        let twos = rounded - Self::of(ROUNDER);
        let rest = x - twos * Self::of(LN_2_HEAD) - twos * Self::of(std::f64::consts::LN_2 - LN_2_HEAD);
        let taylor = rest.polynomial([1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0]);
        Self::from_fn(|lane| {
            f32::from_bits(taylor.0[lane].to_bits().wrapping_add(rounded.0[lane].to_bits() << MANTISSA_BITS))
        })
    }

    #[inline(always)]
    fn ln(self) -> Self {
        // x = 2^twos * m with m within a factor sqrt 2 of 1, and ln m = 2 atanh((m - 1) / (m + 1)).
        let bits = |lane: usize| self.0[lane].to_bits() as i32;
        let twos =
            |lane: usize| bits(lane).wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
        let mantissa =
            Self::from_fn(|lane| f32::from_bits(bits(lane).wrapping_sub(twos(lane) << MANTISSA_BITS) as u32));
        let ratio = (mantissa - Self::of(1.0)) / (mantissa + Self::of(1.0));
        let series = (ratio * ratio).polynomial([2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]);
        Self::from_fn(|lane| twos(lane) as f32) * Self::of(std::f64::consts::LN_2) + ratio * series
    }

    #[inline(always)]
    fn if_above(self, threshold: Self, above: Self, otherwise: Self) -> Self {
        Self::from_fn(|lane| if self.0[lane] > threshold.0[lane] { above.0[lane] } else { otherwise.0[lane] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_are_within_a_few_ulp() {
        for step in -7900..7900 {
            let x = f64::from(step as f32 / 100.0);
            let exp = f64::from(Lanes::of(x).exp().0[3]);
            assert!((exp / x.exp() - 1.0).abs() < 4e-7, "exp({x}) = {exp}");
            let ln = f64::from(Lanes::of(exp).ln().0[3]);
            assert!((ln - exp.ln()).abs() < 4e-7 * x.abs().max(0.1), "ln({exp}) = {ln}");
        }
    }
}
