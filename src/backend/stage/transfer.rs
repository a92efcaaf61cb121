//! Stages that only move a value: into the signal, or out of a product.

use super::line::{Kernel, Line, Product};
use super::real::Real;
use super::register::{EVEN, FROZEN, Register};
use crate::sparse::Side;

/// Sets the signal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Emit {
    Constant(f64),
    Register(Register),
    /// 1 in the working set, and 0 outside it.
    Thawed,
    /// The weight that steps are fitted to: the anchor's size plus `floor` times the even point.
    Weight {
        floor: f64,
    },
    /// Rows: likewise, with the floor within `range` that brings the even point to `size`. [`Boost`](super::Boost) has kept
    /// the size that it has.
    BoostedWeight {
        size: f64,
        range: (f64, f64),
    },
}

impl Emit {
    #[inline(always)]
    pub(super) fn value<T: Real>(self, line: &impl Line<T>) -> T {
        match self {
            Self::Constant(value) => line.parameter(value),
            Self::Register(register) => line.get(register),
            Self::Thawed => T::one() - line.get(FROZEN),
            Self::Weight { floor } => line.anchor_value().abs() + line.parameter(floor) * line.get(EVEN),
            Self::BoostedWeight { size, range: (least, most) } => {
                let floor = line.parameter(size).over(line.kept(Side::Rows, 0));
                line.anchor_value().abs() + floor.max(line.parameter(least)).min(line.parameter(most)) * line.get(EVEN)
            }
        }
    }
}

impl Kernel for Emit {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        line.emit(self.value(line));
    }
}

/// Keeps a bare product.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gather {
    pub product: Product,
    pub to: Register,
}

impl Kernel for Gather {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        line.set(self.to, line.product(self.product));
    }
}
