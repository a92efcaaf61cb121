//! What a solve has achieved. It outlives a backend that fails.

use crate::bounds::{Bounds, Miss};
use crate::certificate::Proof;
use crate::sparse::Sides;

#[derive(Default)]
pub(crate) struct Incumbent {
    /// The best of each side among the proofs that the method asked for.
    pub best: Option<Sides<Proof>>,
    /// Likewise among those made only to be shown. Their timing depends on the clock, so they are
    /// kept apart, where they cannot steer the method or change an answer that it reaches.
    pub preview: Option<Sides<Proof>>,
    pub iterations: u64,
    pub planned_iterations: Option<u64>,
}

/// A pair of a general problem that is this many times too far from solved is near the end.
const NEAR_EXCESS: f64 = 100.0;
const UNKNOWN: Bounds = Bounds::new(0.0, f64::INFINITY);

/// Which vectors of a new pair should replace those of the old. `excess` says how far a pair is from solved.
pub(super) fn better_sides(new: Bounds, old: Bounds, excess: impl Fn(Bounds) -> f64) -> Sides<bool> {
    if new.miss.dual.is_some() {
        return best_of_four(new, old, excess);
    }
    let rows = new.upper.is_finite() && new.upper < old.upper;
    let y = if rows { new } else { old };
    Sides { rows, cols: is_better_x(new.with_y_of(y), old.with_y_of(y), excess) }
}

/// Neither vector of a general problem proves anything alone, so each is judged with each of the others.
fn best_of_four(new: Bounds, old: Bounds, excess: impl Fn(Bounds) -> f64) -> Sides<bool> {
    let distance = |takes: Sides<bool>| {
        let bounds = if takes.cols { new } else { old }.with_y_of(if takes.rows { new } else { old });
        // Far from the end the parts count alike, so that a start with no gap and every row off does not stay.
        let errors = bounds.objective_gap().min(1.0) + bounds.miss.violation + bounds.miss.of_dual().violation;
        let excess = excess(bounds);
        if excess <= NEAR_EXCESS { (false, excess) } else { (true, errors) }
    };
    let choices = [(true, true), (true, false), (false, true)].map(|(rows, cols)| Sides { rows, cols });
    let is_finite = new.lower.is_finite() && new.upper.is_finite();
    choices
        .into_iter()
        .fold(Sides::default(), |best, next| if is_finite && distance(next) < distance(best) { next } else { best })
}

/// Whether an x with these bounds beats one with `old`, whose y is the same. That of a mixed problem
/// does if it is less far from solved, or else by its gap.
fn is_better_x(new: Bounds, old: Bounds, excess: impl Fn(Bounds) -> f64) -> bool {
    if new.miss.violation == 0.0 && old.miss.violation == 0.0 {
        return new.lower.is_finite() && new.lower > old.lower;
    }
    // The violations' cost is at the prices of the x's own time, so it only decides whether that is solved.
    let unpriced = |bounds: Bounds| Bounds { miss: Miss { violation_cost: 0.0, ..bounds.miss }, ..bounds };
    let distance = |bounds: Bounds| (excess(bounds) > 1.0, excess(unpriced(bounds)), bounds.gap());
    new.lower.is_finite() && distance(new) < distance(old)
}

/// Keeps each side of `new` that beats that of `kept`.
pub(super) fn keep_better(kept: &mut Option<Sides<Proof>>, new: Sides<Proof>, excess: impl Fn(Bounds) -> f64) {
    let Some(kept) = kept else {
        *kept = (new.rows.bound.is_finite() && new.cols.bound.is_finite()).then_some(new);
        return;
    };
    let is_better = better_sides(new.bounds(), kept.bounds(), excess);
    if is_better.rows {
        kept.rows = new.rows;
    }
    if is_better.cols {
        kept.cols = new.cols;
    }
}

impl Incumbent {
    /// The bounds of [`Self::best`].
    pub fn bounds(&self) -> Bounds {
        self.best.as_ref().map_or(UNKNOWN, Sides::bounds)
    }

    /// [`Self::best`], which does not depend on the clock.
    pub fn proven(&self) -> Option<Sides<&Proof>> {
        self.best.as_ref().map(|best| Sides::new(|side| &best[side]))
    }

    /// The best of each side among all proofs.
    pub fn shown(&self) -> Option<Sides<&Proof>> {
        let (first, second) =
            (self.best.as_ref().or(self.preview.as_ref())?, self.preview.as_ref().or(self.best.as_ref())?);
        let is_second = better_sides(second.bounds(), first.bounds(), Bounds::gap);
        Some(Sides::new(|side| if is_second[side] { &second[side] } else { &first[side] }))
    }

    pub fn shown_bounds(&self) -> Bounds {
        self.shown().map_or(UNKNOWN, |proofs| proofs.cols.up_to(proofs.rows))
    }
}
