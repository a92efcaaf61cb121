//! Lines 6 and 7 of the paper's Algorithm 1: the feedback `v_i = (A'y)_i - 1`, and the thresholded
//! multiplicative update `x_i *= exp(-step * T(v_i))`.
//!
//! x is held as `START * exp(DRIFT)`, because f32 would lose the paper's tiny steps in x itself.

use super::line::{Kernel, Line, Product};
use super::real::{Real, UNLIMITED};
use super::register::{
    ANCHOR, BASE_RESIDUAL, CURRENT, EVEN, HIGH, ITERATE, MOVE, RESIDUAL, RHS, Register, STEP, UPPER, with_names,
};
use super::rule::Rule;

/// `unit / c_i`.
pub(crate) const INVERSE_COST: Register = STEP;
pub(crate) const START: Register = RESIDUAL;
pub(crate) const DRIFT: Register = ITERATE;
/// The least [`DRIFT`].
pub(crate) const FLOOR: Register = MOVE;
/// The largest [`DRIFT`].
pub(crate) const CEILING: Register = HIGH;
/// How far momentum has carried x past [`DRIFT`].
pub(crate) const LEAD: Register = BASE_RESIDUAL;

/// Keeps `product / c_i` finite in f32; any cover this large gets the full step anyway.
const MOST_PRODUCT: f64 = 1e15;
/// How far below the even point an x of the default method may fall, and still come back in time.
const LEAST_SHARE: f64 = 1e-11;

/// `(A'y)_i / c_i`, in the paper's scaling.
#[inline(always)]
pub(super) fn relative_cover<T: Real>(col: &impl Line<T>) -> T {
    col.product(Product::SUM).min(T::of(MOST_PRODUCT)) * col.get(INVERSE_COST)
}

/// Prepares the columns, and signals x.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BeginUpdate {
    pub unit: f64,
    /// Starts from this share of the even point and the rest of the x in [`ANCHOR`]. With `None` the
    /// host has written [`START`], [`FLOOR`] and [`CEILING`].
    pub even_share: Option<f64>,
}

impl Kernel for BeginUpdate {
    #[inline(always)]
    fn apply<T: Real>(self, col: &mut impl Line<T>) {
        if let Some(share) = self.even_share {
            let (share, even) = (col.parameter(share), col.get(EVEN));
            let x = (T::one() - share) * col.get(ANCHOR) + share * even;
            let drift_to = |limit: T| limit.over(x).max(T::of(1.0 / UNLIMITED)).ln();
            col.set(START, x);
            col.set(FLOOR, drift_to(even) + T::of(LEAST_SHARE.ln()));
            col.set(CEILING, col.get(UPPER).if_positive(drift_to(col.get(UPPER)), T::of(UNLIMITED)));
        }
        col.set(INVERSE_COST, col.parameter(self.unit).over(col.get(RHS)));
        col.set(DRIFT, T::zero());
        col.set(LEAD, T::zero());
        col.set(CURRENT, col.get(START));
        col.emit(col.get(START));
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Update {
    pub rule: Rule,
    pub step: f64,
    /// The share of this move to add again; zero in the paper.
    pub momentum: f64,
    /// Whether to total `x |v|`, which is 0 where x minimises the penalty.
    pub measured: bool,
}

impl Kernel for Update {
    const REGISTER_NAMES: &[(Register, &str)] = with_names![INVERSE_COST, START, DRIFT, LEAD, FLOOR, CEILING, CURRENT];

    #[inline(always)]
    fn apply<T: Real>(self, col: &mut impl Line<T>) {
        let cover = col.named("cover", relative_cover(col));
        let push = col.named("push", self.rule.push(col, cover));
        let step = col.named("step_size", col.parameter(self.step));
        let (before, ceiling) = (col.named("before", col.get(DRIFT)), col.named("ceiling", col.get(CEILING)));
        let free = before + col.get(LEAD) - step * push;
        let drift = col.named("drift", free.max(col.get(FLOOR)).min(ceiling));
        // A coordinate that momentum carries uphill loses it, with no sum over the others.
        let (motion, momentum) =
            (col.named("motion", drift - before), col.named("momentum", col.parameter(self.momentum)));
        let lead = col.named("lead", (push * motion).if_positive(T::zero(), momentum * motion).min(ceiling - drift));
        if self.measured {
            let feedback = (cover - T::one()).abs().min(T::of(MOST_PRODUCT));
            col.sum(free.if_above(drift, T::zero(), col.get(CURRENT) / col.get(INVERSE_COST) * feedback));
        }
        let x = col.named("x", col.get(START) * (drift + lead).exp());
        col.set(DRIFT, drift);
        col.set(LEAD, lead);
        col.set(CURRENT, x);
        col.emit(x);
    }
}
