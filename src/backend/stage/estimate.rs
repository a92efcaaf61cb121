//! An estimate of the bounds that the certificate would prove at the anchor, by the same repairs.
//!
//! Every term is small where the anchor is near the base and near feasible, so the estimate stays
//! precise at gaps far below f32's own precision.

use super::line::{Kernel, Line, Product};
use super::real::{Real, UNLIMITED};
use super::register::{ANCHOR, BASE_RESIDUAL, FROZEN, IMPLIED_BOUND, MOVE, RESIDUAL, RHS, Register, UPPER};
use crate::certificate::{MOST_SCALING, PAYING_SHARE};
use crate::sparse::{ReduceOp, Side};

/// How a line's constraint stands at the anchor.
struct Violation<T> {
    /// By how much it is missed, or 0.
    amount: T,
    /// The factor by which its variables must be scaled to make it tight, less 1.
    relative: T,
    /// 1 if it is too far off for scaling.
    is_deep: T,
    /// 1 if it is soft, and pays for the violation at its own variable's upper bound.
    pays: T,
}

impl<T: Real> Violation<T> {
    #[inline(always)]
    fn of(side: Side, line: &impl Line<T>) -> Self {
        let (residual, rhs, upper) = (line.get(RESIDUAL), line.get(RHS), line.get(UPPER));
        let (amount, whole) = if side == Side::Rows { (residual.negated(), rhs) } else { (residual, rhs - residual) };
        let relative = amount.over(whole);
        let is_deep = relative.exceeds(T::of(MOST_SCALING - 1.0));
        let pays = upper.if_positive(line.anchor_value().exceeds(T::of(PAYING_SHARE) * upper).max(is_deep), T::zero());
        Self { amount: amount.max(T::zero()), relative, is_deep, pays }
    }

    /// [`Self::relative`] where scaling mends the constraint, raised by `margin` to pass through a maximum.
    #[inline(always)]
    fn signal(&self, side: Side, margin: T) -> T {
        let is_spared = if side == Side::Rows { self.pays } else { self.pays.max(self.is_deep) };
        (is_spared.if_positive(self.relative.min(T::zero()), self.relative) + margin).max(T::zero())
    }
}

/// Finds the residuals at the anchor: first the rows', from the columns' [`ANCHOR`] as signals, and
/// then the columns'.
///
/// Its totals are the anchor's objective less the base's, the largest [`Tightness`] of a frozen line,
/// and the cost of the violations that scaling leaves. The columns add that cost if nothing is scaled up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Residual {
    pub side: Side,
    /// The most relative slack that a repair takes up.
    pub margin: f64,
}

impl Kernel for Residual {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        line.set(RESIDUAL, line.get(BASE_RESIDUAL) - line.product(Product::SUM));
        let violation = Violation::of(self.side, line);
        let tightness = violation.signal(self.side, line.parameter(self.margin));
        let at_price = |price: T| (violation.amount * price).min(T::of(UNLIMITED));
        let penalty = at_price(violation.pays * line.get(UPPER));
        line.sum(line.get(RHS) * line.get(ANCHOR));
        line.total(ReduceOp::Max, line.get(FROZEN) * tightness);
        if self.side == Side::Rows {
            line.sum(penalty);
            line.emit(line.get(ANCHOR));
        } else {
            let lift = at_price(line.get(IMPLIED_BOUND));
            line.sum(violation.pays.if_positive(penalty, violation.is_deep * lift));
            line.sum(violation.pays.if_positive(penalty, lift));
            line.emit(tightness);
        }
    }
}

/// Columns: signals the relative violation that scaling must mend, plus `margin`, as [`Residual`] does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tightness {
    pub margin: f64,
}

impl Kernel for Tightness {
    #[inline(always)]
    fn apply<T: Real>(self, col: &mut impl Line<T>) {
        col.emit(Violation::of(Side::Cols, col).signal(Side::Cols, col.parameter(self.margin)));
    }
}

/// Scales each variable by its worst constraint: first on the rows, given the columns' [`Tightness`],
/// and then on the columns. It totals the distance from the base, and what scaling adds to the
/// objective. The rows also total that with nothing scaled up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rescale {
    pub side: Side,
    /// As in [`Residual`].
    pub margin: f64,
    /// The relative slack that is left for the rounding of f32, so that a proof finds nothing to mend.
    pub safety: f64,
    /// The largest tightness among the lines that the pass leaves out.
    pub unseen: f64,
}

impl Rescale {
    /// The scaled variable, less the base.
    pub const RESULT: Register = MOVE;
}

impl Kernel for Rescale {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (value, rhs) = (line.anchor_value(), line.get(RHS));
        let tightness = line.product(Product::LARGEST).max(line.parameter(self.unseen));
        let worst = tightness - line.parameter(self.margin) + line.parameter(self.safety);
        let change = match self.side {
            Side::Rows => value * worst,
            Side::Cols => (value * (worst / (T::one() + worst))).negated().min(line.upper_bound() - value),
        };
        line.set(Self::RESULT, line.get(ANCHOR) + change);
        line.sum(rhs * line.get(ANCHOR).abs());
        line.sum(rhs * change);
        if self.side == Side::Rows {
            line.sum(rhs * change.min(T::zero()));
            line.emit(Violation::of(Side::Rows, line).signal(Side::Rows, line.parameter(self.margin)));
        }
    }
}
