//! What a stage sees of its row or column.

use std::cell::Cell;

use super::real::{Real, UNLIMITED};
use super::register::{ANCHOR, BASE, Register, UPPER};
use crate::sparse::{ReduceOp, Side};

/// The most totals of one stage: a `vec4` on a GPU.
pub(crate) const MAX_TOTALS: usize = 4;

/// How the other side's signals are joined along a line. Only those of a plain sum may be negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Product {
    pub op: ReduceOp,
    /// Whether each signal is first multiplied by its entry.
    pub uses_entries: bool,
    /// Whether a sum drops the signs of its terms.
    pub takes_sizes: bool,
}

impl Product {
    /// `Ax` or `A'y`.
    pub const SUM: Self = Self { op: ReduceOp::Sum, uses_entries: true, takes_sizes: false };
    /// `|A|x` or `|A|'y`.
    pub const SIZES: Self = Self { takes_sizes: true, ..Self::SUM };
    /// The sum of the signals alone.
    pub const COUNT: Self = Self { uses_entries: false, ..Self::SUM };
    /// The largest signal times its entry.
    pub const LARGEST_TERM: Self = Self { op: ReduceOp::Max, ..Self::SUM };
    /// The largest signal.
    pub const LARGEST: Self = Self { op: ReduceOp::Max, ..Self::COUNT };
}

/// One row or column, or a SIMD group of them.
pub(crate) trait Line<T: Real> {
    fn get(&self, register: Register) -> T;
    fn set(&mut self, register: Register, value: T);
    /// The line's product with the other side's signals. A stage may take one.
    fn product(&self, product: Product) -> T;
    /// Sets the line's signal.
    fn emit(&mut self, signal: T);
    /// Gives this line's term of the stage's next total.
    fn total(&mut self, op: ReduceOp, term: T);
    /// The `nth` total of the last pass on `side` that kept its totals.
    fn kept(&self, side: Side, nth: usize) -> T;

    /// A number that changes from pass to pass. A constant would make a new shader each time.
    #[inline(always)]
    fn parameter(&self, value: f64) -> T {
        T::of(value)
    }

    /// Gives a value a name in the shader, for its readers.
    #[inline(always)]
    fn named(&self, _name: &'static str, value: T) -> T {
        value
    }

    #[inline(always)]
    fn sum(&mut self, term: T) {
        self.total(ReduceOp::Sum, term);
    }

    #[inline(always)]
    fn upper_bound(&self) -> T {
        let upper = self.get(UPPER);
        upper.if_positive(upper, T::of(UNLIMITED))
    }

    /// The variable at the last restart.
    #[inline(always)]
    fn anchor_value(&self) -> T {
        self.get(BASE) + self.get(ANCHOR)
    }
}

/// The arithmetic of one stage.
pub(crate) trait Kernel: Copy {
    /// What its shader calls the registers.
    const REGISTER_NAMES: &[(Register, &str)] = &[];

    fn apply<T: Real>(self, line: &mut impl Line<T>);
}

/// What a stage touches, found by running it on no data.
#[derive(Debug, Default)]
pub(crate) struct Usage {
    /// A bit for each register that is read before it is written.
    pub reads: Cell<u32>,
    pub writes: u32,
    pub product: Cell<Option<Product>>,
    pub totals: Vec<ReduceOp>,
}

impl Line<f64> for Usage {
    fn get(&self, register: Register) -> f64 {
        self.reads.set(self.reads.get() | 1 << register & !self.writes);
        0.0
    }

    fn set(&mut self, register: Register, _: f64) {
        self.writes |= 1 << register;
    }

    fn product(&self, product: Product) -> f64 {
        self.product.set(Some(product));
        0.0
    }

    fn emit(&mut self, _: f64) {}

    fn total(&mut self, op: ReduceOp, _: f64) {
        self.totals.push(op);
    }

    fn kept(&self, _: Side, _: usize) -> f64 {
        0.0
    }
}
