//! Restarts and iterations that the host neither steers nor waits for, so that they can be recorded again and again.
//!
//! What the host otherwise decides stays in each line's registers: the count of the epoch's iterations, and the primal weight.

use super::line::{Kernel, Line, Product};
use super::pdhg::{PdhgStep, set_anchor, squared_in_steps};
use super::real::{Real, UNLIMITED};
use super::register::{
    ABOVE, ANCHOR, BASE_RESIDUAL, BELOW, BEST, CURRENT, EVEN, HOME, LEAST, MOST, MOVE, RESIDUAL, RHS, Register, STEP,
};
use crate::sparse::Side;

/// The iterations since the restart.
const COUNT: Register = BEST;
/// What the primal weight makes of this side's steps.
const WEIGHT: Register = MOVE;

/// The steps of a restart from the value in [`CURRENT`], with a line's bounds or limits in [`LEAST`] and [`MOST`], and a
/// column's cost in [`BASE_RESIDUAL`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Resume {
    /// Makes the nearest value that the line may have its anchor, and signals that.
    Anchor(Side),
    /// Finds the residual. It totals the sizes of the anchor and of the costs or limits, and the squared sizes of the
    /// last move and of the anchor, in units of the steps.
    Residual,
    /// Sets the even value and the weight by those totals, and signals the weight that steps are fitted to.
    Weigh {
        side: Side,
        /// The even value as a share of the total size of the side's anchor,
        anchor_share: f64,
        /// or of the other side's costs or limits, while the anchor is zero.
        figure_share: f64,
        weight_range: f64,
    },
}

impl Kernel for Resume {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        match self {
            Self::Anchor(side) => {
                let (value, least, most) = (line.get(CURRENT), line.get(LEAST), line.get(MOST));
                line.set(HOME, line.get(ANCHOR));
                let anchor = if side == Side::Cols { value.max(least).min(most) } else { set_limits(line, value) };
                set_anchor(line, anchor);
                line.emit(anchor);
            }
            Self::Residual => {
                let (anchor, figure, step) = (line.get(ANCHOR), line.get(BASE_RESIDUAL), line.get(STEP));
                line.set(RESIDUAL, figure - line.product(Product::SUM));
                // The step of a line without entries is fitted to this.
                line.set(RHS, figure.abs().if_positive(figure.abs(), T::one()));
                line.sum(anchor.abs());
                line.sum(figure.abs());
                line.sum(step.if_positive(squared_in_steps(anchor - line.get(HOME), step), T::zero()));
                line.sum(step.if_positive(squared_in_steps(anchor, step), T::zero()));
            }
            Self::Weigh { side, anchor_share, figure_share, weight_range } => {
                let total = |side, nth| line.kept(side, nth).min(T::of(UNLIMITED));
                let warm = total(side, 0) * line.parameter(anchor_share);
                let cold = total(side.other(), 1) * line.parameter(figure_share);
                let even = warm.if_positive(warm, cold.if_positive(cold, T::one()));
                let balance = |nth| {
                    let (own, other) = (total(side, nth).sqrt(), total(side.other(), nth).sqrt());
                    own.min(other).if_positive(own.over(other), T::one())
                };
                // As in PDLP, the next weight is the geometric mean of this one and the balance of the moves.
                let (last, range) = (line.get(WEIGHT), line.parameter(weight_range));
                let next = (last.if_positive(last, T::one()) * balance(2)).sqrt().over(balance(3));
                line.set(WEIGHT, next.max(T::one() / range).min(range));
                line.set(EVEN, even);
                line.set(COUNT, T::zero());
                line.emit(line.get(ANCHOR).abs() + even);
            }
        }
    }
}

/// Measures a row's limits from the smaller of them, which f32 then resolves best. Returns the nearest price to `value`
/// that presses on a limit which the row has.
#[inline(always)]
fn set_limits<T: Real>(row: &mut impl Line<T>, value: T) -> T {
    let (floor, ceiling) = (row.get(LEAST), row.get(MOST));
    let if_absent = |limit: T, absent: T, present: T| limit.abs().if_above(T::of(UNLIMITED / 2.0), absent, present);
    let smaller = floor.abs().if_above(ceiling.abs(), ceiling, floor);
    let limit = if_absent(smaller, T::zero(), smaller);
    row.set(BASE_RESIDUAL, limit);
    row.set(ABOVE, if_absent(ceiling, T::of(-1.0), (ceiling - limit).abs()));
    row.set(BELOW, if_absent(floor, T::of(-1.0), (limit - floor).abs()));
    if_absent(ceiling, T::zero(), value.max(T::zero())) + if_absent(floor, T::zero(), value.min(T::zero()))
}

/// A [`PdhgStep`] that takes its pull and its weight from the line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CountedStep(pub PdhgStep);

impl Kernel for CountedStep {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (Self(plain), count) = (self, line.get(COUNT) + T::one());
        let step = plain.signed_step(line) * line.get(WEIGHT);
        let next = plain.projected(line, PdhgStep::free_point(line, step), step);
        line.set(COUNT, count);
        line.set(CURRENT, next);
        plain.reflect(line, next, count / (count + T::one()));
    }
}
