//! What a solve has achieved. It outlives a backend that fails.

use crate::certificate::Proof;
use crate::problem::Bounds;
use crate::sparse::{Side, Sides};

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

const UNKNOWN: Bounds = Bounds { lower: 0.0, upper: f64::INFINITY };

fn beats(side: Side, new: &Proof, old: &Proof) -> bool {
    new.bound.is_finite() && if side == Side::Rows { new.bound < old.bound } else { new.bound > old.bound }
}

/// Keeps each side of `new` that beats that of `kept`.
pub(super) fn keep_better(kept: &mut Option<Sides<Proof>>, new: Sides<Proof>) {
    let Some(kept) = kept else {
        *kept = (new.rows.bound.is_finite() && new.cols.bound.is_finite()).then_some(new);
        return;
    };
    for (side, new) in [(Side::Rows, new.rows), (Side::Cols, new.cols)] {
        if beats(side, &new, &kept[side]) {
            kept[side] = new;
        }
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
        Some(Sides::new(|side| if beats(side, &second[side], &first[side]) { &second[side] } else { &first[side] }))
    }

    pub fn shown_bounds(&self) -> Bounds {
        self.shown().map_or(UNKNOWN, |proofs| Bounds { lower: proofs.cols.bound, upper: proofs.rows.bound })
    }
}
