//! The residuals of a general problem at the anchor, and an estimate of its gap.
//!
//! With the reduced costs `r = c - A'y`, the dual's objective exceeds `c.x` by each row's slack times its y, plus
//! each `r` times the distance to the bound that it presses on. An `r` that presses on no bound is a violation.
//! A line's violation is a share of the size of its terms, which is kept in [`RHS`].

use super::line::{Kernel, Line, Product};
use super::mixed::{Slack, capped};
use super::real::{Real, UNLIMITED};
use super::register::{ANCHOR, BASE_RESIDUAL, COST, LEAST, MOST, RESIDUAL, RHS, UNIT};
use crate::sparse::{ReduceOp, Side};

/// The steps of the estimate, after the columns have signalled their [`ANCHOR`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Measure {
    /// Rows: finds the residual, and totals the sizes of y and of its move from the base.
    Loads,
    /// Columns: likewise for the reduced cost and x. It also totals `c.x` less the base's, and `|c|.|x|`.
    Covers,
    /// Rows: totals what they add to the gap, the worst violation, and the violations at their prices.
    Rows,
    /// Columns: likewise.
    Columns,
}

impl Measure {
    pub const STEPS: [(Side, Self); 4] =
        [(Side::Rows, Self::Loads), (Side::Cols, Self::Covers), (Side::Rows, Self::Rows), (Side::Cols, Self::Columns)];
}

#[inline(always)]
fn find_residual<T: Real>(line: &mut impl Line<T>) {
    line.set(RESIDUAL, line.get(BASE_RESIDUAL) - line.product(Product::SUM));
    line.sum(line.anchor_value().abs());
    line.sum(line.get(ANCHOR).abs());
}

#[inline(always)]
fn total_miss<T: Real>(line: &mut impl Line<T>, gap: T, miss: T, terms: T) {
    let size = terms.max(line.get(UNIT));
    line.set(RHS, size);
    line.sum(capped(gap));
    line.total(ReduceOp::Max, miss.over(size.max(miss)));
    line.sum(capped(miss * line.anchor_value().abs()));
}

impl Kernel for Measure {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let value = line.anchor_value();
        match self {
            Self::Loads => {
                find_residual(line);
                line.emit(line.get(ANCHOR));
            }
            Self::Covers => {
                find_residual(line);
                line.sum(line.get(COST) * line.get(ANCHOR));
                line.sum((line.get(COST) * value).abs());
                line.emit(value.abs());
            }
            Self::Rows => {
                let Slack { to_ceiling, to_floor, miss, .. } = Slack::of(line, line.get(RESIDUAL));
                total_miss(
                    line,
                    value.abs() * value.if_positive(to_ceiling, to_floor),
                    miss,
                    line.product(Product::SIZES),
                );
                line.emit(value.abs());
            }
            Self::Columns => {
                let reduced = line.get(RESIDUAL);
                let bound = reduced.if_positive(line.get(MOST), line.get(LEAST));
                let is_open = bound.abs().exceeds(T::of(UNLIMITED / 2.0));
                let room = is_open.if_positive(value.negated(), bound - line.get(ANCHOR));
                let terms = line.get(COST).abs() + line.product(Product::SIZES);
                total_miss(line, reduced * room, is_open * reduced.abs(), terms);
            }
        }
    }
}
