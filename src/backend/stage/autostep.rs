//! AutoStep's stages, on the registers of [`update`](super::update) and [`penalty`](super::penalty).

use super::line::{Kernel, Line};
use super::penalty::{ACCEPTED, PENALTY, TALLY};
use super::real::Real;
use super::register::{ANCHOR, CURRENT, Register};
use super::rule::Rule;
use super::update::{CEILING, DRIFT, FLOOR, LEAD, START, relative_cover};

/// The cover at the accepted point.
const COVER: Register = LEAD;
/// The cover at the point that was last tried.
const PROBED: Register = ANCHOR;

/// Columns: tries a multiplicative step from the accepted point, or accepts it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stride {
    pub rule: Rule,
    pub step: f64,
    /// Whether the point, which has just been probed, becomes the accepted one.
    pub accept: bool,
}

impl Kernel for Stride {
    #[inline(always)]
    fn apply<T: Real>(self, col: &mut impl Line<T>) {
        let free = col.get(DRIFT) - col.parameter(self.step) * self.rule.push(col, col.get(COVER));
        let drift = free.max(col.get(FLOOR)).min(col.get(CEILING));
        let x = col.get(START) * drift.exp();
        if self.accept {
            col.set(DRIFT, drift);
            col.set(COVER, col.get(PROBED));
            col.set(CURRENT, x);
        }
        col.emit(x);
    }
}

/// Columns: the cover at a trial point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub dead_zone: f64,
    /// Whether to count the columns where the step broke the paper's (3.3), by changing the
    /// feedback of a moving coordinate by more than half.
    pub measured: bool,
}

impl Kernel for Probe {
    #[inline(always)]
    fn apply<T: Real>(self, col: &mut impl Line<T>) {
        let cover = relative_cover(col);
        col.set(PROBED, cover);
        if self.measured {
            let (before, drift) = (col.get(COVER), col.get(DRIFT));
            let room = before.if_above(T::one(), drift - col.get(FLOOR), col.get(CEILING) - drift);
            let feedback = (before - T::one()).abs();
            let moves = feedback.exceeds(col.parameter(self.dead_zone)) * room.exceeds(T::zero());
            col.sum(moves * (cover - before).abs().exceeds(T::of(0.5) * feedback));
        }
    }
}

/// Rows: adds the y that a step left from to the tally, once the step's length is known, and keeps
/// the y that it reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    pub weight: f64,
}

impl Kernel for Tally {
    #[inline(always)]
    fn apply<T: Real>(self, row: &mut impl Line<T>) {
        row.set(TALLY, row.get(TALLY) + row.parameter(self.weight) * row.get(ACCEPTED));
        row.set(ACCEPTED, row.get(PENALTY));
    }
}
