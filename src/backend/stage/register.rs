//! What a backend keeps for each row and column. The multiplicative methods have names of their
//! own for some of these, which the primal-dual phase only needs after them.

/// An index into a line's registers.
pub(crate) type Register = usize;

pub(crate) const REGISTERS: usize = 21;

/// The right-hand side of the line's constraint: `b` for a row and `c` for a column.
pub(crate) const RHS: Register = 0;
/// The upper bound of the line's variable, or 0 if it has none.
pub(crate) const UPPER: Register = 1;
/// The number of entries.
pub(crate) const LENGTH: Register = 2;
/// The variable's value in the even point.
pub(crate) const EVEN: Register = 3;
/// Columns: `min b_j / a_ji`. It bounds x, and is the least cost of one more unit of cover.
pub(crate) const IMPLIED_BOUND: Register = 4;

/// 1 outside the working set.
pub(crate) const FROZEN: Register = 5;
/// 1 once the line was violated while it was frozen.
pub(crate) const PINNED: Register = 6;
/// 1 where another rank holds the same line and counts it, so that totals leave it out.
pub(crate) const COPY: Register = 7;
/// A product that the host reads or gives.
pub(crate) const PRODUCT: Register = 8;

/// The variable at the point that the host last evaluated in f64.
pub(crate) const BASE: Register = 9;
/// `b - Ax` or `c - A'y` there.
pub(crate) const BASE_RESIDUAL: Register = 10;
/// The variable at the last restart, less [`BASE`].
pub(crate) const ANCHOR: Register = 11;
/// `b - Ax` or `c - A'y` there.
pub(crate) const RESIDUAL: Register = 12;
/// The point with this side's best estimated bound, less [`BASE`].
pub(crate) const BEST: Register = 13;

/// In every method the variable's latest value is `CURRENT - LOW`.
pub(crate) const CURRENT: Register = 14;
/// The offset from the anchor at which the variable is zero.
pub(crate) const LOW: Register = 15;
/// The offset from the anchor at which it reaches its upper bound.
pub(crate) const HIGH: Register = 16;
/// The Halpern iterate, as an offset from the anchor.
pub(crate) const ITERATE: Register = 17;
/// The step size, before the primal weight.
pub(crate) const STEP: Register = 18;
/// The last measured step.
pub(crate) const MOVE: Register = 19;
/// The [`ANCHOR`] to return to after polishing one side.
pub(crate) const HOME: Register = 20;

/// Rows of a mixed problem: how far the upper limit is above [`RHS`], or -1 if there is none,
pub(crate) const ABOVE: Register = HIGH;
/// and how far the lower limit is below it.
pub(crate) const BELOW: Register = IMPLIED_BOUND;
/// By what share of itself the row's [`EVEN`] has been raised.
pub(crate) const BOOST: Register = UPPER;
/// Columns of a mixed problem: `c`.
pub(crate) const COST: Register = IMPLIED_BOUND;

/// Columns of a general problem: the lower and the upper bound, less [`BASE`].
pub(crate) const LEAST: Register = LENGTH;
pub(crate) const MOST: Register = UPPER;
/// Lines of a general problem: the least size that their misses are measured against.
pub(crate) const UNIT: Register = PINNED;

/// Registers with their names.
macro_rules! with_names {
    ($($register:ident),+) => { &[$(($register, stringify!($register))),+] };
}

pub(super) use with_names;
