//! How a cover becomes a push on log x.

use super::line::Line;
use super::real::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Rule {
    /// Definition 3.1: `cover - 1`, but 0 within `dead_zone` of 0 and at most 1.
    Threshold { dead_zone: f64 },
    /// `ln(cover)` within [-1, 1], which undoes the penalty's exponential.
    Logarithm,
    /// Awerbuch and Khandekar's: the sign of `cover - 1`, but 0 within `dead_zone` of 0.
    Sign { dead_zone: f64 },
}

impl Rule {
    /// The largest feedback that moves nothing.
    pub fn dead_zone(self) -> f64 {
        match self {
            Self::Threshold { dead_zone } | Self::Sign { dead_zone } => dead_zone,
            Self::Logarithm => 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn push<T: Real>(self, line: &impl Line<T>, cover: T) -> T {
        let (zero, one) = (T::zero(), T::one());
        let feedback = line.named("feedback", cover - one);
        let push = match self {
            Self::Logarithm => return cover.max(T::of(0.25)).ln().max(zero - one).min(one),
            Self::Threshold { .. } => feedback.min(one),
            Self::Sign { .. } => feedback.if_above(zero, one, zero - one),
        };
        feedback.abs().if_above(line.named("dead_zone", line.parameter(self.dead_zone())), push, zero)
    }
}
