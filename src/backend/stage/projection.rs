//! Moves the best x of a mixed problem to the nearest point inside its rows, by accelerated dual ascent.
//!
//! The norm is weighted by each variable's room. The backend holds only the move, so f32 resolves any tolerance.

use super::line::{Kernel, Line, Product};
use super::mixed::{Slack, capped};
use super::real::{Real, UNLIMITED};
use super::register::{ABOVE, BASE, BELOW, BEST, CURRENT, HOME, ITERATE, MOVE, RHS, Register, STEP};
use crate::certificate::LEAST_WEIGHT;
use crate::sparse::{ReduceOp, Side};

/// Rows: the price, the point ahead of it that momentum gives, and the steps since momentum was last dropped.
const PRICE: Register = MOVE;
const AHEAD: Register = ITERATE;
const RUN: Register = CURRENT;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Project {
    /// Columns: finds each one's weight.
    Weigh,
    /// Columns: given the rows' [`Self::SCALE`], signals how hard those pull.
    Spread,
    /// Rows: fits the steps by Schur's test, and signals prices of zero. Its total must be kept.
    Fit,
    /// Columns: signals the move that the prices ask for.
    Pull,
    /// Rows: a step of the prices towards the share `depth` inside the limits. Its total, which must be kept, is positive
    /// if momentum has turned uphill.
    Push { depth: f64 },
    /// Rows: totals the worst violation.
    Miss,
}

impl Project {
    /// Rows: the residual before the move, which the host writes,
    pub const RESIDUAL: Register = HOME;
    /// and the reciprocal of its limit, or 0 if it takes no part.
    pub const SCALE: Register = STEP;
    /// Columns: the move.
    pub const RESULT: Register = MOVE;
}

#[inline(always)]
fn best_value<T: Real>(col: &impl Line<T>) -> T {
    (col.get(BASE) + col.get(BEST)).max(T::zero())
}

#[inline(always)]
fn slack_after_move<T: Real>(row: &impl Line<T>) -> Slack<T> {
    Slack::of(row, row.get(Project::RESIDUAL) - row.product(Product::SUM))
}

#[inline(always)]
fn push<T: Real>(row: &mut impl Line<T>, depth: T) {
    let Slack { to_ceiling, to_floor, .. } = slack_after_move(row);
    let (limit, above, below) = (row.get(RHS), row.get(ABOVE), row.get(BELOW));
    let half_width = T::zero().if_above(above.min(below), T::of(UNLIMITED), T::of(0.5) * (above + below));
    let (ahead, step) = (row.get(AHEAD), row.get(STEP));
    let rise = ahead - step * (to_floor - (depth * (limit - below)).min(half_width));
    let fall = ahead + step * (to_ceiling - (depth * (limit + above)).min(half_width));
    let next = T::zero().if_above(below, T::zero(), rise.max(T::zero()))
        + T::zero().if_above(above, T::zero(), fall.min(T::zero()));
    let moved = next - row.get(PRICE);
    let run = row.kept(Side::Rows, 0).if_positive(T::zero(), row.get(RUN) + T::one());
    let next_ahead = next + run / (run + T::of(3.0)) * moved;
    row.sum(capped((ahead - next).over(step) * moved));
    row.set(PRICE, next);
    row.set(AHEAD, next_ahead);
    row.set(RUN, run);
    row.emit(next_ahead);
}

impl Kernel for Project {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        match self {
            Self::Weigh => {
                let value = best_value(line);
                line.set(STEP, value.min(line.upper_bound() - value).max(T::zero()) + T::of(LEAST_WEIGHT) * value);
                line.set(Self::RESULT, T::zero());
            }
            Self::Spread => line.emit(line.get(STEP) * line.product(Product::SUM)),
            Self::Fit => {
                let pull = line.product(Product::SUM);
                line.set(STEP, pull.if_positive(line.get(Self::SCALE).over(pull), T::zero()));
                for register in [PRICE, AHEAD, RUN] {
                    line.set(register, T::zero());
                }
                line.sum(T::zero());
                line.emit(T::zero());
            }
            Self::Pull => {
                let (value, pull) = (best_value(line), line.get(STEP) * line.product(Product::SUM));
                let moved = pull.max(value.negated()).min((line.upper_bound() - value).max(T::zero()));
                line.set(Self::RESULT, moved);
                line.emit(moved);
            }
            Self::Push { depth } => {
                let depth = line.parameter(depth);
                push(line, depth);
            }
            Self::Miss => line.total(ReduceOp::Max, slack_after_move(line).violation),
        }
    }
}
