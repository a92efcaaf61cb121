//! Bounds on an optimum, how far their vectors are from feasible, and when that is near enough.

use crate::solution::relative_gap;

/// Beside an objective's constant, bounds that differ by this share of it are as close as a proof's margins allow.
const RESOLUTION: f64 = 1e-11;

/// An interval around an optimum. An end whose vector misses a constraint is only that vector's objective, and
/// the ends may then have crossed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
    pub miss: Miss,
}

/// How far a pair is from feasible. All is zero for a packing or covering problem.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Miss {
    /// The worst row's violation, measured as the tolerance is.
    pub violation: f64,
    /// What the violations are worth at the prices y. The objective may be that much too good.
    pub violation_cost: f64,
    /// The size of the objective's terms.
    pub magnitude: f64,
    /// Present in a general problem, whose y has no repair either.
    pub dual: Option<DualMiss>,
}

/// The reduced costs that press on no bound.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct DualMiss {
    /// The largest, as a share of its column's terms.
    pub violation: f64,
    /// What they are worth at the values x.
    pub violation_cost: f64,
}

impl Bounds {
    pub const UNKNOWN: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper, miss: Miss { violation: 0.0, violation_cost: 0.0, magnitude: 0.0, dual: None } }
    }

    /// The bounds of a maximum, from this x and the y of `other`.
    pub fn with_y_of(self, other: Self) -> Self {
        Self { upper: other.upper, miss: Miss { dual: other.miss.dual, ..self.miss }, ..self }
    }

    /// How far a method is from the optimum: the relative gap, or a violation if that is more.
    pub fn gap(self) -> f64 {
        self.objective_gap().max(self.miss.violation).max(self.miss.of_dual().violation)
    }

    /// That without the violations. Terms that cancel do not make it larger.
    pub fn objective_gap(self) -> f64 {
        match self.width() / self.miss.magnitude {
            gap if self.miss.magnitude > 0.0 && !gap.is_nan() => gap,
            _ => relative_gap(self.lower, self.upper),
        }
    }

    /// How far apart the ends are, with what the dual's violations may hide.
    fn width(self) -> f64 {
        (self.upper - self.lower).abs() + self.miss.of_dual().violation_cost
    }

    /// The gap that users see.
    pub fn reported_gap(self) -> f64 {
        let may_cross = self.miss.violation > 0.0 || self.miss.of_dual().violation > 0.0;
        let Self { lower, upper, .. } = if may_cross { self.mapped(1.0, 0.0) } else { self };
        relative_gap(lower, upper)
    }

    /// How many times that gap, or what the violations are worth, is above `eps`.
    fn relative_excess(self, eps: f64) -> f64 {
        let in_gaps = |cost: f64| if cost > 0.0 { cost / (eps * self.lower.abs().min(self.upper.abs())) } else { 0.0 };
        (self.reported_gap() / eps + in_gaps(self.miss.of_dual().violation_cost)).max(in_gaps(self.miss.violation_cost))
    }

    /// The interval around `offset + factor * optimum`.
    pub fn mapped(self, factor: f64, offset: f64) -> Self {
        let (a, b) = (offset + factor * self.lower, offset + factor * self.upper);
        Self { lower: a.min(b), upper: a.max(b), miss: self.miss.scaled(|value| factor.abs() * value) }
    }

    /// With `offset` added to both ends, which stay crossed if they are.
    pub fn raised(self, offset: f64) -> Self {
        Self { lower: self.lower + offset, upper: self.upper + offset, ..self }
    }

    pub fn widened(self, by: f64) -> Self {
        Self { lower: self.lower - by, upper: self.upper + by, ..self }
    }
}

impl Miss {
    /// [`Self::dual`], which is zero unless the problem is general.
    pub fn of_dual(self) -> DualMiss {
        self.dual.unwrap_or_default()
    }

    /// In other units of the objective.
    pub fn scaled(self, scale: impl Fn(f64) -> f64) -> Self {
        Self {
            violation_cost: scale(self.violation_cost),
            magnitude: scale(self.magnitude),
            dual: self.dual.map(|dual| DualMiss { violation_cost: scale(dual.violation_cost), ..dual }),
            ..self
        }
    }
}

/// The user's objective as a function of the lowered problem's optimum.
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
        // A vector that misses a constraint may be past an optimum of zero, by about what that is worth.
        let hidden = miss.of_dual().violation_cost;
        let past = 2.0 * (miss.violation_cost + hidden);
        // So may one that is all rounding.
        let is_noise = lower.abs().max(upper.abs()) <= 8.0 * f64::EPSILON * miss.magnitude.min(self.magnitude.max(1.0));
        let holds_zero = is_noise || (lower.min(upper) <= past && lower.max(upper) >= -past);
        let from_zero = (lower.max(upper).max(0.0) - lower.min(upper).min(0.0) + hidden) / allowed;
        bounds.relative_excess(eps).min(if holds_zero && allowed > 0.0 { from_zero } else { f64::INFINITY })
    }

    /// The larger of that and the excess without the offset, which no choice changes and so excuses none.
    fn full_excess(&self, bounds: Bounds, eps: f64) -> f64 {
        if self.offset == 0.0 || self.reciprocal {
            return self.excess(bounds, eps);
        }
        let unresolved = bounds.width().max(bounds.miss.violation_cost) / (RESOLUTION * self.offset.abs());
        self.excess(bounds, eps).max(self.excess(bounds.raised(-self.offset), eps).min(unresolved))
    }

    /// As [`Self::full_excess`], but an absolute gap, if there is one, is enough and replaces the rule for zero.
    pub fn excess_within(&self, bounds: Bounds, eps: f64, abs_gap: Option<f64>) -> f64 {
        let Some(abs_gap) = abs_gap else { return self.full_excess(bounds, eps) };
        let width = bounds.width();
        let absolute = if width.is_finite() { width.max(bounds.miss.violation_cost) / abs_gap } else { f64::INFINITY };
        let unshifted = if self.reciprocal { bounds } else { bounds.raised(-self.offset) };
        bounds.relative_excess(eps).max(unshifted.relative_excess(eps)).min(absolute)
    }
}
