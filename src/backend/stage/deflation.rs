//! Primal-dual steps with the largest singular value split off.
//!
//! Let the steps be fitted to the even point `(p, q)`. In their units the matrix has the singular value 1, with p and q as
//! its vectors, and the rest of it has some norm `s`. With `a = p / tau` and `n = a.p`, steps are therefore safe in the metric
//! `s / tau + (1 - s) a a' / n` for x, and its like for y: `1 / s` times as long in all directions but p.

use super::line::{Kernel, Line, Product};
use super::pdhg::{Domain, PdhgStep, squared_in_steps};
use super::real::Real;
use super::register::{CURRENT, EVEN, HIGH, ITERATE, LOW, MOVE, Register, STEP};
use crate::sparse::Side;

/// A power iteration for `s`. It signals a vector v, and totals `a.v`, `n` and its squared length.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Power {
    /// The vector is the even point times [`Self::SEED`].
    Begin,
    /// It is the rest of the matrix times the other side's vector at length 1, whose totals were kept.
    Step { side: Side },
}

impl Power {
    pub const SEED: Register = MOVE;
}

impl Kernel for Power {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let (even, step) = (line.get(EVEN), line.get(STEP));
        let value = match self {
            Self::Begin => even * line.get(Self::SEED),
            Self::Step { side } => {
                let [along, whole, length] = [0, 1, 2].map(|nth| line.kept(side.other(), nth));
                (step * line.product(Product::SUM) - even * along.over(whole)).over(length.sqrt())
            }
        };
        line.sum(even.over(step) * value);
        line.sum(squared_in_steps(even, step));
        line.sum(squared_in_steps(value, step));
        line.emit(value);
    }
}

/// A proximal step in that metric is a plain one less `shift * p`, where `shift = (1 - s) / s * a.dx / n`. That is
/// piecewise linear in the shift, and each trial is a Newton step on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trial {
    /// Takes the product, as if the same variables were free as in the last iteration. Its totals must be kept,
    First,
    /// and so must these.
    Again,
    /// Makes the step.
    Last,
}

/// A part of a deflated half-iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deflated {
    /// Its factor is already divided by `s`.
    pub step: PdhgStep,
    /// `s`.
    pub second_value: f64,
    pub trial: Trial,
}

impl Deflated {
    /// Where the plain step would go without bounds.
    const FREE_POINT: Register = MOVE;
}

/// `a.dx` is the first total less the shift times the second, while the same variables stay free. The third is `n`.
#[inline(always)]
fn total_trial<T: Real>(line: &mut impl Line<T>, is_free: T, bound: T) {
    let (even, along) = (line.get(EVEN), line.get(EVEN).over(line.get(STEP)));
    line.sum(along * (is_free.if_positive(line.get(Deflated::FREE_POINT), bound) - line.get(ITERATE)));
    line.sum(along * even * is_free);
    line.sum(along * even);
}

impl Kernel for Deflated {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let Self { step: plain, second_value, trial } = self;
        let step = plain.signed_step(line);
        let next = if trial == Trial::First {
            line.set(Self::FREE_POINT, PdhgStep::free_point(line, step));
            line.get(CURRENT)
        } else {
            let softness = line.parameter(second_value / (1.0 - second_value));
            let [moved, free_weight, whole] = [0, 1, 2].map(|nth| line.kept(plain.side, nth));
            let shift = line.get(EVEN) * moved.over(softness * whole + free_weight);
            let next = plain.projected(line, line.get(Self::FREE_POINT) - shift, step);
            if trial == Trial::Last {
                line.set(CURRENT, next);
                let moved = plain.reflect(line, next, line.parameter(plain.keep));
                if plain.measured {
                    line.sum(squared_in_steps(moved, step.abs()) + softness * squared_in_steps(shift, step.abs()));
                }
                return;
            }
            next
        };
        let has_room = if plain.domain == Domain::Bounded { line.get(HIGH).exceeds(next) } else { T::one() };
        total_trial(line, next.exceeds(line.get(LOW)) * has_room, next);
    }
}
