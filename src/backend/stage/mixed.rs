//! The residuals of a mixed problem at the anchor, and an estimate of what a proof would find there.
//!
//! The other stages take a line's [`RHS`] for the size of its terms, so here that is a row's nearest
//! limit, and a column's `|c| + A'|y|`.

use super::line::{Kernel, Line, Product};
use super::real::{Real, UNLIMITED};
use super::register::{ABOVE, ANCHOR, BASE, BASE_RESIDUAL, BELOW, BOOST, COST, EVEN, FROZEN, RESIDUAL, RHS, UPPER};
use super::transfer::Emit;
use crate::certificate::PAYING_SHARE;
use crate::sparse::{ReduceOp, Side};

/// The most that a row's even y grows by, as a share of itself.
const MOST_BOOST: f64 = 1e4;
/// The most that a column asks its rows to rise by, as a share of their weights.
const MOST_RISE: f64 = 1e12;

/// The steps of the estimate, after the columns have signalled their [`ANCHOR`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Appraise {
    /// Rows: finds the residual. It totals the slack at its price, the worst violation, the
    /// violations at their prices, and the size of y.
    Loads,
    /// Columns: finds the reduced cost. It totals `c.x` less the base's, and `|c|.x`.
    Covers,
    /// Columns: given [`Emit::Weight`], signals the share by which their rows must rise. It totals
    /// what they add to the gap, and the sizes of x, of its move from the base and of the even point.
    Lacks,
    /// Rows: totals the cost of rising, and the sizes of the move and of the even point.
    Rises { floor: f64 },
}

impl Appraise {
    pub fn steps(floor: f64) -> [(Side, Self); 4] {
        [
            (Side::Rows, Self::Loads),
            (Side::Cols, Self::Covers),
            (Side::Cols, Self::Lacks),
            (Side::Rows, Self::Rises { floor }),
        ]
    }
}

/// How a row's load stands to its limits.
pub(super) struct Slack<T> {
    /// 0 for a limit that the row does not have.
    pub to_ceiling: T,
    pub to_floor: T,
    /// By how much a limit is missed, and that as a share of it.
    pub miss: T,
    pub violation: T,
}

impl<T: Real> Slack<T> {
    #[inline(always)]
    pub fn of(row: &impl Line<T>, residual: T) -> Self {
        let (limit, above, below) = (row.get(RHS), row.get(ABOVE), row.get(BELOW));
        let to_ceiling = T::zero().if_above(above, T::zero(), residual + above);
        let to_floor = T::zero().if_above(below, T::zero(), below - residual);
        let (over, under) = (to_ceiling.negated().max(T::zero()), to_floor.negated().max(T::zero()));
        let violation = over.over(limit + above.max(T::zero())).max(under.over(limit - below.max(T::zero())));
        Self { to_ceiling, to_floor, miss: over + under, violation }
    }
}

#[inline(always)]
pub(super) fn capped<T: Real>(value: T) -> T {
    value.min(T::of(UNLIMITED))
}

#[inline(always)]
fn total_sizes<T: Real>(line: &mut impl Line<T>) {
    line.sum(line.get(RHS) * line.get(ANCHOR).abs());
    line.sum(line.get(RHS) * line.get(EVEN) * (T::one() - line.get(FROZEN)));
}

impl Kernel for Appraise {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let value = line.anchor_value();
        match self {
            Self::Loads => {
                let residual = line.get(BASE_RESIDUAL) - line.product(Product::SUM);
                let Slack { to_ceiling, to_floor, miss, violation } = Slack::of(line, residual);
                line.set(RESIDUAL, residual);
                line.sum(capped(value.abs() * value.if_positive(to_ceiling, to_floor)));
                line.total(ReduceOp::Max, violation);
                line.sum(capped(value.abs() * miss));
                line.sum(line.get(RHS) * value.abs());
                line.emit(line.get(ANCHOR));
            }
            Self::Covers => {
                line.set(RESIDUAL, line.get(BASE_RESIDUAL) - line.product(Product::SUM));
                line.sum(line.get(COST) * line.get(ANCHOR));
                line.sum(line.get(COST).abs() * value);
            }
            Self::Lacks => {
                let (size, reduced, upper) = (line.product(Product::SUM), line.get(RESIDUAL), line.get(UPPER));
                let share = reduced.max(T::zero()).over(size);
                let is_deep = share.exceeds(T::one());
                let pays = upper.if_positive(value.exceeds(T::of(PAYING_SHARE) * upper).max(is_deep), T::zero());
                let room = upper - line.get(BASE) - line.get(ANCHOR);
                line.set(RHS, line.get(COST).abs() + size);
                line.sum(capped(reduced * (pays * reduced).if_positive(room, value.negated())));
                line.sum(line.get(RHS) * value);
                total_sizes(line);
                line.emit(pays.if_positive(T::zero(), share.min(T::of(MOST_RISE))));
            }
            Self::Rises { floor } => {
                let rise = Emit::Weight { floor }.value(line) * line.product(Product::LARGEST);
                line.sum(capped(line.get(RHS) * rise));
                total_sizes(line);
            }
        }
    }
}

/// Rows: raises the even y of those that are violated, and lets it sink back elsewhere. It is a part of
/// each step's weight, so the few rows that lag get longer steps. It totals the even point's size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Boost {
    /// What a row's weight grows by, as a share of itself, for each unit of violation.
    pub growth: f64,
    /// What remains of its earlier growth.
    pub memory: f64,
}

impl Kernel for Boost {
    #[inline(always)]
    fn apply<T: Real>(self, row: &mut impl Line<T>) {
        let (violation, boost) = (Slack::of(row, row.get(RESIDUAL)).violation, row.get(BOOST));
        let growth = row.parameter(self.growth) * violation * (T::one() + boost);
        let next = (row.parameter(self.memory) * boost + growth).min(T::of(MOST_BOOST));
        row.set(BOOST, next);
        row.set(EVEN, row.get(EVEN) * ((T::one() + next) / (T::one() + boost)));
        row.sum(row.get(RHS) * row.get(EVEN));
    }
}
