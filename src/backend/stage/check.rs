//! Compares a device's products with the host's, so that only the verdict has to come back.

use super::line::{Kernel, Line, Product};
use super::real::Real;
use super::register::{ITERATE, RHS, Register, STEP};
use crate::sparse::ReduceOp;

/// Follows a step that has left `w = STEP * product` in [`ITERATE`], and is given the same signals. It totals the worst
/// error of a product as a share of its terms' sizes, then `w.product`, and the size of that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Compare;

impl Compare {
    /// The host's product, or 0 where it has made none.
    pub const EXPECTED: Register = RHS;
}

impl Kernel for Compare {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (weighted, expected) = (line.get(ITERATE), line.get(Self::EXPECTED));
        let (found, size) = (weighted.over(line.get(STEP)), line.product(Product::SIZES));
        line.total(ReduceOp::Max, expected.abs().if_positive((found - expected).abs().over(size), T::zero()));
        line.sum(weighted * found);
        line.sum(weighted.abs() * size);
    }
}
