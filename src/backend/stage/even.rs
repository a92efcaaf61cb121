//! The even point: a pair that spreads its weight evenly, and is feasible unless y has upper bounds.
//! It is the cold start, and a floor under the weights that steps are fitted to.

use super::line::{Kernel, Line, Product};
use super::real::Real;
use super::register::{EVEN, IMPLIED_BOUND, ITERATE, RHS, Register, STEP};
use crate::sparse::{ReduceOp, Side};

/// The steps that find it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Even {
    /// Rows: signals `1 / capacity`.
    InvertCapacity,
    /// Columns: signals the most that x can be on its own. Its total is the largest objective of
    /// one such x, which is the unit of the paper's scaling (2.1).
    Alone,
    /// Rows: a soft row has room for whatever a single column is willing to pay for.
    Soften,
    /// Rows: signals the relative load when every x is that large.
    Fullness,
    /// Columns: divides x by the largest of those.
    ShareLoad,
    /// Columns: signals the factor by which `y = 1 / capacity` misses the cover.
    Need,
    /// Rows: multiplies that y by the largest of those.
    MeetNeed,
}

impl Even {
    pub const STEPS: [(Side, Self); 8] = [
        (Side::Rows, Self::InvertCapacity),
        (Side::Cols, Self::Alone),
        (Side::Rows, Self::Soften),
        (Side::Rows, Self::Fullness),
        (Side::Cols, Self::ShareLoad),
        (Side::Rows, Self::InvertCapacity),
        (Side::Cols, Self::Need),
        (Side::Rows, Self::MeetNeed),
    ];

    /// Columns: the most that x can be on its own. Under soft rows the host gives it.
    pub const ALONE: Register = ITERATE;
    /// Rows: what [`Self::Soften`] makes room for.
    const ROOM: Register = STEP;
}

#[inline(always)]
fn capacity<T: Real>(row: &impl Line<T>) -> T {
    row.get(RHS).max(row.get(Even::ROOM))
}

impl Kernel for Even {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        match self {
            Self::InvertCapacity => line.emit(T::one().over(capacity(line))),
            Self::Alone => {
                let implied_bound = T::one().over(line.product(Product::LARGEST_TERM));
                let given = line.get(Self::ALONE);
                let alone = given.if_positive(given, implied_bound.min(line.upper_bound()));
                line.set(IMPLIED_BOUND, implied_bound);
                line.set(Self::ALONE, alone);
                line.emit(alone);
                line.total(ReduceOp::Max, line.get(RHS) * alone);
            }
            Self::Soften => line.set(Self::ROOM, line.product(Product::LARGEST_TERM)),
            Self::Fullness => line.emit(line.product(Product::SUM).over(capacity(line))),
            Self::ShareLoad => line.set(EVEN, line.get(Self::ALONE) / line.product(Product::LARGEST).max(T::one())),
            Self::Need => line.emit(line.get(RHS).over(line.product(Product::SUM))),
            Self::MeetNeed => {
                line.set(EVEN, line.product(Product::LARGEST).over(capacity(line)).min(line.upper_bound()));
            }
        }
    }
}
