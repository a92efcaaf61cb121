//! Reflected Halpern iterations of the primal-dual hybrid gradient method, and their restarts.
//!
//! The iterates are offsets from the anchor, and the anchor is an offset from the base. Both shrink
//! as the solve converges, so f32 keeps its digits where they are needed.

use super::line::{Kernel, Line, Product};
use super::real::{Real, UNLIMITED};
use super::register::{
    ABOVE, ANCHOR, BASE, BASE_RESIDUAL, BELOW, BEST, CURRENT, HIGH, HOME, ITERATE, LEAST, LOW, MOST, MOVE, RESIDUAL,
    RHS, Register, STEP,
};
use super::transfer::Emit;
use crate::sparse::Side;

/// Far above any useful value, and far enough below overflow for its products.
const LARGEST_OFFSET: f64 = 1e22;

/// The values that a side's variables may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Domain {
    NonNegative,
    /// Some have upper bounds too.
    Bounded,
    /// The y of mixed rows, which is negative where a lower limit binds.
    Signed,
    /// The x of a general problem, which has any bounds or none.
    Boxed,
}

impl Domain {
    pub const ALL: [Self; 4] = [Self::NonNegative, Self::Bounded, Self::Signed, Self::Boxed];
}

/// Moves the anchor, and the latest value with it.
#[inline(always)]
pub(super) fn set_anchor<T: Real>(line: &mut impl Line<T>, offset: T) {
    line.set(ANCHOR, offset);
    line.set(LOW, (line.get(BASE) + offset).negated());
    line.set(CURRENT, T::zero());
}

/// Makes the first anchor from a base.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    /// The base is zero, and the anchor is where the multiplicative phase ended.
    Zero,
    /// The host has written a base and its residuals, and that is the anchor.
    Base,
}

impl Kernel for Origin {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (offset, from, to): (T, Register, Register) = match self {
            Self::Zero => (line.get(CURRENT).min(T::of(LARGEST_OFFSET)), RHS, BASE_RESIDUAL),
            Self::Base => (T::zero(), BASE_RESIDUAL, RESIDUAL),
        };
        set_anchor(line, offset);
        line.set(BEST, offset);
        line.set(to, line.get(from));
    }
}

/// Lets the anchor move and come back, while the base stays.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Home {
    Mark,
    Return,
}

impl Kernel for Home {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        match self {
            Self::Mark => line.set(HOME, line.get(ANCHOR)),
            Self::Return => set_anchor(line, line.get(HOME)),
        }
    }
}

/// Begins an epoch with the step `p_i / (|A|'q)_i` or `q_j / (|A|p)_j`, which Schur's test shows to be
/// safe for any positive weights p and q. It signals this side's weights, and totals the anchor's
/// squared size in units of the steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FitSteps {
    pub weight: Emit,
    pub domain: Domain,
}

impl Kernel for FitSteps {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (weight, product) = (self.weight.value(line), line.product(Product::SIZES));
        // A row without columns only has to reach zero.
        let step = weight.over(product.if_positive(product, line.get(RHS)));
        line.set(STEP, step);
        line.set(ITERATE, T::zero());
        match self.domain {
            Domain::Bounded => {
                line.set(HIGH, (line.upper_bound() - line.get(BASE) - line.get(ANCHOR)).min(T::of(UNLIMITED)))
            }
            Domain::Boxed => line.set(HIGH, line.get(MOST) - line.get(ANCHOR)),
            Domain::NonNegative | Domain::Signed => {}
        }
        line.emit(weight);
        line.sum(squared_in_steps(line.anchor_value(), step));
    }
}

/// Scales a side's steps so that both sides of the anchor have one size in them, by the totals that [`FitSteps`] has kept.
/// It signals the first iterate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Balance {
    pub side: Side,
}

impl Kernel for Balance {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let size = |side| line.kept(side, 0).min(T::of(UNLIMITED)).sqrt();
        let (own, other) = (size(self.side), size(self.side.other()));
        let factor = own.min(other).if_positive(own.over(other), T::one());
        line.set(STEP, (line.get(STEP) * factor).min(T::of(UNLIMITED)));
        line.emit(T::zero());
    }
}

#[inline(always)]
pub(super) fn squared_in_steps<T: Real>(value: T, step: T) -> T {
    (value.over(step) * value).min(T::of(UNLIMITED))
}

/// Half of an iteration: a projected step in x or in y, its reflection, and the pull to the anchor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PdhgStep {
    pub side: Side,
    /// What the primal weight makes of each [`STEP`].
    pub factor: f64,
    /// What remains of the reflected point after the pull.
    pub keep: f64,
    pub domain: Domain,
    /// Whether to write [`CURRENT`] and [`MOVE`], and total the squared step.
    pub measured: bool,
}

impl PdhgStep {
    /// x rises where its cover is short, and y where its load is over, so the columns' is negative.
    #[inline(always)]
    pub(super) fn signed_step<T: Real>(self, line: &impl Line<T>) -> T {
        line.get(STEP) * line.parameter(if self.side == Side::Cols { -self.factor } else { self.factor })
    }

    /// Where the step would go without bounds.
    #[inline(always)]
    pub(super) fn free_point<T: Real>(line: &impl Line<T>, step: T) -> T {
        line.get(ITERATE) + step * (line.product(Product::SUM) - line.get(RESIDUAL))
    }

    #[inline(always)]
    pub(super) fn projected<T: Real>(self, line: &impl Line<T>, free: T, step: T) -> T {
        match self.domain {
            Domain::NonNegative => free.max(line.get(LOW)),
            Domain::Bounded => free.max(line.get(LOW)).min(line.get(HIGH)),
            Domain::Boxed => free.max(line.get(LEAST) - line.get(ANCHOR)).min(line.get(HIGH)),
            // y is zero unless a step from one of the limits carries it to that limit's side.
            Domain::Signed => {
                let (zero, above, below) = (line.get(LOW), line.get(ABOVE), line.get(BELOW));
                let next = T::zero().if_above(above, zero, zero.max(free - step * above));
                T::zero().if_above(below, next, next.min(free + step * below))
            }
        }
    }

    /// Reflects the step to `next` and pulls it to the anchor, so that a share `keep` of it remains. Returns the step's move.
    #[inline(always)]
    pub(super) fn reflect<T: Real>(self, line: &mut impl Line<T>, next: T, keep: T) -> T {
        let moved = next - line.get(ITERATE);
        if self.measured {
            line.set(CURRENT, next);
            line.set(MOVE, moved);
        }
        let reflected = next + moved;
        let pulled = keep * reflected;
        line.set(ITERATE, pulled);
        // The rows step from the reflected x, and the columns from the new iterate of y.
        line.emit(line.parameter(if self.side == Side::Cols { 1.0 } else { -1.0 }).if_positive(reflected, pulled));
        moved
    }
}

impl Kernel for PdhgStep {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let step = self.signed_step(line);
        let next = self.projected(line, Self::free_point(line, step), step);
        let moved = self.reflect(line, next, line.parameter(self.keep));
        if self.measured {
            line.sum(squared_in_steps(moved, step.abs()));
        }
    }
}

/// Totals `dy.A dx`, given the other side's [`MOVE`] as its signals. The squared fixed-point error
/// is `dx^2/tau + dy^2/sigma - 2 dy.A dx`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CrossTerm;

impl Kernel for CrossTerm {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        line.sum(line.get(MOVE) * line.product(Product::SUM));
    }
}

/// Ends an epoch by moving the anchor to the last measured point. It totals the squared sizes of
/// that move and of the new anchor, in units of the steps, which give the next primal weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Advance {
    /// Whether the variables may be negative.
    pub signed: bool,
}

impl Kernel for Advance {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (moved, step, at_zero) = (line.get(CURRENT), line.get(STEP), line.get(BASE).negated());
        let offset = line.get(ANCHOR) + moved;
        // A variable that reached zero is exactly zero, whatever the sum rounds to.
        let negative = offset.min(at_zero).max(T::of(-LARGEST_OFFSET));
        let at_most_zero = if self.signed { line.get(LOW).if_above(moved, negative, at_zero) } else { at_zero };
        set_anchor(line, moved.if_above(line.get(LOW), offset.max(at_zero).min(T::of(LARGEST_OFFSET)), at_most_zero));
        line.sum(squared_in_steps(moved, step));
        line.sum(squared_in_steps(line.anchor_value(), step));
    }
}
