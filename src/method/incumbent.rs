//! What a solve has achieved. It outlives a backend that fails.

use crate::certificate::Proof;
use crate::problem::{Bounds, Miss};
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

const UNKNOWN: Bounds = Bounds::new(0.0, f64::INFINITY);

/// Whether an x with these bounds beats one with `old`, whose y is the same. That of a mixed problem
/// does if it is less far from solved by `excess`, or else by its gap.
pub(super) fn is_better_x(new: Bounds, old: Bounds, excess: impl Fn(Bounds) -> f64) -> bool {
    if new.miss.violation == 0.0 && old.miss.violation == 0.0 {
        return new.lower.is_finite() && new.lower > old.lower;
    }
    // The overdraft is at the prices of the x's own time, so it only decides whether that is solved.
    let unpriced = |bounds: Bounds| Bounds { miss: Miss { overdraft: 0.0, ..bounds.miss }, ..bounds };
    let distance = |bounds: Bounds| (excess(bounds) > 1.0, excess(unpriced(bounds)), bounds.gap());
    new.lower.is_finite() && distance(new) < distance(old)
}

fn is_better_y(new: &Proof, old: &Proof) -> bool {
    new.bound.is_finite() && new.bound < old.bound
}

/// Keeps each side of `new` that beats that of `kept`.
pub(super) fn keep_better(kept: &mut Option<Sides<Proof>>, new: Sides<Proof>, excess: impl Fn(Bounds) -> f64) {
    let Some(kept) = kept else {
        *kept = (new.rows.bound.is_finite() && new.cols.bound.is_finite()).then_some(new);
        return;
    };
    if is_better_y(&new.rows, &kept.rows) {
        kept.rows = new.rows;
    }
    if is_better_x(new.cols.up_to(kept.rows.bound), kept.bounds(), excess) {
        kept.cols = new.cols;
    }
}

impl Incumbent {
    /// The bounds of [`Self::best`].
    pub fn bounds(&self) -> Bounds {
        self.best.as_ref().map_or(UNKNOWN, Sides::bounds)
    }

    /// The best of each side among all proofs.
    pub fn shown(&self) -> Option<Sides<&Proof>> {
        let (first, second) =
            (self.best.as_ref().or(self.preview.as_ref())?, self.preview.as_ref().or(self.best.as_ref())?);
        let rows = if is_better_y(&second.rows, &first.rows) { &second.rows } else { &first.rows };
        let is_second = is_better_x(second.cols.up_to(rows.bound), first.cols.up_to(rows.bound), Bounds::gap);
        Some(Sides { rows, cols: if is_second { &second.cols } else { &first.cols } })
    }

    pub fn shown_bounds(&self) -> Bounds {
        self.shown().map_or(UNKNOWN, |proofs| proofs.cols.up_to(proofs.rows.bound))
    }
}
