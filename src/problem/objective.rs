//! Bounds on an optimum, and how they and a point read in the user's terms.

use crate::solution::relative_gap;

/// An interval around an optimum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub fn gap(self) -> f64 {
        relative_gap(self.lower, self.upper)
    }

    /// The interval around `offset + factor * optimum`.
    pub fn mapped(self, factor: f64, offset: f64) -> Self {
        let (a, b) = (offset + factor * self.lower, offset + factor * self.upper);
        Self { lower: a.min(b), upper: a.max(b) }
    }

    pub fn widened(self, by: f64) -> Self {
        Self { lower: self.lower - by, upper: self.upper + by }
    }
}

/// Feasible vectors and proven bounds, in the user's terms.
pub(crate) struct Answer {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    pub objective: f64,
    pub bounds: Bounds,
}

/// The user's objective as a function of the packing form's optimum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    /// Whether the optimum enters by its reciprocal, as a game's value does.
    pub reciprocal: bool,
    pub factor: f64,
    pub offset: f64,
    /// The size of the terms that cancel when the user's optimum is zero.
    pub magnitude: f64,
}

impl Objective {
    pub fn bounds(&self, packing: Bounds) -> Bounds {
        let inner =
            if self.reciprocal { Bounds { lower: 1.0 / packing.upper, upper: 1.0 / packing.lower } } else { packing };
        inner.mapped(self.factor, self.offset)
    }

    /// How many times too wide the user's bounds are; at most 1 when solved.
    ///
    /// An interval that holds zero has no relative gap, and is held to `eps` squared (at least
    /// 1e-10) times the magnitude instead.
    pub fn excess(&self, bounds: Bounds, eps: f64) -> f64 {
        let relative = bounds.gap() / eps;
        let width = bounds.upper - bounds.lower;
        let allowed = (eps * eps).max(1e-10) * self.magnitude;
        if bounds.lower <= 0.0 && bounds.upper >= 0.0 && allowed > 0.0 {
            relative.min(width / allowed)
        } else {
            relative
        }
    }
}
