//! Bounds on an optimum, and how they and a point read in the user's terms.

use crate::solution::relative_gap;
use crate::sparse::Side;

/// An interval around an optimum. In a mixed problem one end is only the objective of a point that
/// may miss its rows, and the ends may have crossed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
    pub miss: Miss,
}

/// How far the x of a mixed problem is from feasible. All is zero for a pure problem.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Miss {
    /// The worst row's violation, as a share of its limit.
    pub violation: f64,
    /// What the violations are worth at the prices y. The objective may be that much too good.
    pub overdraft: f64,
    /// The size of the objective's terms.
    pub magnitude: f64,
}

impl Bounds {
    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper, miss: Miss { violation: 0.0, overdraft: 0.0, magnitude: 0.0 } }
    }

    /// How far a method is from the optimum: the relative gap, or the violation if that is more.
    pub fn gap(self) -> f64 {
        self.objective_gap().max(self.miss.violation)
    }

    /// That without the violation. Terms that cancel do not make it larger.
    pub fn objective_gap(self) -> f64 {
        match (self.upper - self.lower).abs() / self.miss.magnitude {
            gap if self.miss.magnitude > 0.0 && !gap.is_nan() => gap,
            _ => relative_gap(self.lower, self.upper),
        }
    }

    /// The gap that users see.
    pub fn reported_gap(self) -> f64 {
        let Self { lower, upper, .. } = if self.miss.violation > 0.0 { self.mapped(1.0, 0.0) } else { self };
        relative_gap(lower, upper)
    }

    /// How many times that gap, or what the violations are worth, is above `eps`.
    fn relative_excess(self, eps: f64) -> f64 {
        let Self { lower, upper, miss } = self;
        let overdraft = if miss.overdraft > 0.0 { miss.overdraft / (eps * lower.abs().min(upper.abs())) } else { 0.0 };
        (self.reported_gap() / eps).max(overdraft)
    }

    /// The interval around `offset + factor * optimum`.
    pub fn mapped(self, factor: f64, offset: f64) -> Self {
        let (a, b) = (offset + factor * self.lower, offset + factor * self.upper);
        Self { lower: a.min(b), upper: a.max(b), miss: self.miss.scaled(|value| factor.abs() * value) }
    }

    pub fn widened(self, by: f64) -> Self {
        Self { lower: self.lower - by, upper: self.upper + by, ..self }
    }
}

impl Miss {
    /// In other units of the objective.
    pub fn scaled(self, scale: impl Fn(f64) -> f64) -> Self {
        Self { overdraft: scale(self.overdraft), magnitude: scale(self.magnitude), ..self }
    }
}

/// A pair and its bounds, in the user's terms.
#[derive(Clone)]
pub(crate) struct Answer {
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    pub objective: f64,
    pub bounds: Bounds,
}

impl Answer {
    /// The primal vector for the columns, and the dual one for the rows.
    pub fn vector(&self, side: Side) -> &[f64] {
        if side == Side::Cols { &self.primal } else { &self.dual }
    }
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
        let inner = if self.reciprocal { Bounds::new(1.0 / packing.upper, 1.0 / packing.lower) } else { packing };
        inner.mapped(self.factor, self.offset)
    }

    /// How many times too wide the user's bounds are; at most 1 when solved.
    ///
    /// An interval that holds zero has no relative gap, and is held to `eps` squared (at least
    /// 1e-10) times the magnitude instead.
    fn excess(&self, bounds: Bounds, eps: f64) -> f64 {
        let Bounds { lower, upper, miss } = bounds;
        let allowed = (eps * eps).max(1e-10) * (self.magnitude + miss.magnitude);
        // A point that misses its rows may be past an optimum of zero, by about its overdraft.
        let holds_zero = lower.min(upper) <= 2.0 * miss.overdraft && lower.max(upper) >= -2.0 * miss.overdraft;
        let from_zero = (lower.max(upper).max(0.0) - lower.min(upper).min(0.0)) / allowed;
        bounds.relative_excess(eps).min(if holds_zero && allowed > 0.0 { from_zero } else { f64::INFINITY })
    }

    /// As [`Self::excess`], but an absolute gap, if there is one, is enough and replaces the rule for zero.
    pub fn excess_within(&self, bounds: Bounds, eps: f64, abs_gap: Option<f64>) -> f64 {
        let Some(abs_gap) = abs_gap else { return self.excess(bounds, eps) };
        let width = (bounds.upper - bounds.lower).abs();
        let absolute = if width.is_finite() { width.max(bounds.miss.overdraft) / abs_gap } else { f64::INFINITY };
        bounds.relative_excess(eps).min(absolute)
    }
}
