//! What a pair of vectors proves. A [`Certifier`] repairs a pair of an [`Lp`] as far as its structure allows, and
//! the [`Check`] judges vectors on the user's own data in exact sums.
//!
//! The repairs work in f64. Every computed load or cover is first moved against us by a bound on its rounding error, so
//! the results are feasible, and the bounds hold, in exact arithmetic.

mod answer;
mod check;
mod conflict;
mod covering;
mod game;
mod general;
mod implied;
mod mixed;
mod packing;
mod projection;
mod ray;
mod settle;
mod siting;
#[cfg(test)]
mod tests;
mod verify;

use std::sync::{Arc, OnceLock};

use crate::bounds::{Bounds, Miss};
use crate::meter::Phase;
use crate::sparse::{BestRows, Pair, Side, Sides, tabulate};
use crate::transform::Lp;

pub(crate) use answer::Answer;
pub(crate) use check::{COLUMN_LEEWAY, Check};
pub(crate) use game::game_answer;
pub(crate) use implied::implied_bounds;
pub(crate) use projection::{LEAST_WEIGHT, row_scales};
pub(crate) use settle::settled;
pub(crate) use siting::{Priced, Served, shifted_prices};
pub use verify::{Condition, Verdict, Verification, Violation};

/// A feasible vector and the bound that it proves, or a vector that has no repair and its objective.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub vector: Vec<f64>,
    pub bound: f64,
    pub miss: Miss,
}

impl Proof {
    fn new(bound: f64, vector: Vec<f64>) -> Self {
        Self { vector, bound, miss: Miss::default() }
    }

    /// The bounds of this x with a y.
    pub fn up_to(&self, y: &Self) -> Bounds {
        Bounds { lower: self.bound, upper: y.bound, miss: Miss { dual: y.miss.dual, ..self.miss } }
    }
}

impl Sides<Proof> {
    pub fn bounds(&self) -> Bounds {
        self.cols.up_to(&self.rows)
    }

    pub fn into_point(self) -> Pair {
        Sides { rows: self.rows.vector, cols: self.cols.vector }
    }
}

/// How much a repair may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repair {
    /// Mend violations, and leave a feasible vector as it is.
    Mend,
    /// Also take up slack.
    Improve,
}

impl Repair {
    /// Constraints that are less tight than this are passed over, which makes the passes sparse.
    /// It is also the most that a repair gains on a variable.
    fn least_factor(self) -> f64 {
        if self == Self::Mend { 1.0 } else { 1.0 - MOST_SLACK_TAKEN }
    }
}

/// The most relative slack that [`Repair::Improve`] takes up.
pub(crate) const MOST_SLACK_TAKEN: f64 = 0.1;
/// A soft constraint pays for its violation, rather than having it mended, once its own variable
/// has reached this share of its upper bound.
pub(crate) const PAYING_SHARE: f64 = 0.1;
/// A constraint that is off by more than this factor pays if it is soft, and is lifted if it is a
/// column: scaling would drag all its variables along.
pub(crate) const MOST_SCALING: f64 = 2.0;

/// The repairs for one [`Lp`].
#[derive(Clone)]
pub(crate) struct Certifier {
    pub lp: Lp,
    rounding: f64,
    /// For each column, the row that covers it most cheaply, and their entry.
    cheapest_rows: Arc<OnceLock<BestRows>>,
    /// [`Lp::least_term`] of a mixed problem.
    pub least_term: f64,
}

impl Certifier {
    /// `rounding` must be at least [`Lp::rounding`].
    pub fn new(lp: &Lp, rounding: f64) -> Self {
        let least_term =
            if lp.is_mixed() { lp.least_term(if lp.is_general() { 1.0 } else { f64::INFINITY }) } else { 0.0 };
        Self { lp: lp.clone(), rounding, cheapest_rows: Arc::default(), least_term }
    }

    /// Shares the cheapest rows with `other`, if its matrix and its rows' prices are these.
    pub fn share_cheapest_rows(&mut self, other: &Self) {
        if self.lp.matrix.is_same(&other.lp.matrix) && Arc::ptr_eq(&self.lp.rhs.rows, &other.lp.rhs.rows) {
            self.cheapest_rows = Arc::clone(&other.cheapest_rows);
        }
    }

    /// Repairs both vectors of a finite point within its bounds, given its products.
    pub fn certify(&self, point: &Pair, products: &Pair, repair: Repair) -> Sides<Proof> {
        self.certify_sides(point, products, Sides::new(|_| repair))
    }

    /// As [`Self::certify`], with a repair for each side.
    pub fn certify_sides(&self, point: &Pair, products: &Pair, repairs: Sides<Repair>) -> Sides<Proof> {
        let _proof = self.lp.matrix.meter().enter(Phase::Proofs);
        if self.lp.is_general() {
            return self.measure_general(point, products);
        }
        if self.lp.is_mixed() {
            let (bound, miss) = self.measure(point, &products.rows);
            return Sides {
                rows: self.price(point, &products.cols),
                cols: Proof { vector: point.cols.clone(), bound, miss },
            };
        }
        self.lp.matrix.on_both_sides(|side| match side {
            Side::Cols => self.pack(point, &products.rows, repairs.cols),
            Side::Rows => self.cover(point, &products.cols, repairs.rows),
        })
    }

    /// For each constraint of a side with upper bounds, whether it pays for its violation.
    fn paying(&self, side: Side, point: &Pair, products: &[f64]) -> Paying {
        let rhs = &self.lp.rhs[side][..];
        let values = &point[side][..];
        Paying(self.lp.upper[side].as_ref().map(|upper| {
            tabulate(upper.len(), |at| {
                let (more, less) = if side == Side::Rows { (products[at], rhs[at]) } else { (rhs[at], products[at]) };
                (values[at] >= PAYING_SHARE * upper[at]) | (upper[at].is_finite() & (more >= MOST_SCALING * less))
            })
        }))
    }

    /// What the paying constraints of `side` owe for their violations.
    fn penalty(&self, side: Side, paying: &Paying, violation: impl Fn(usize) -> f64 + Sync) -> f64 {
        let Some(upper) = &self.lp.upper[side] else { return 0.0 };
        self.lp.matrix.global_sum(side, |at| if paying.at(at) { upper[at] * violation(at).max(0.0) } else { 0.0 })
    }
}

/// Which constraints of a side pay for their violation; `None` if the side has no soft ones.
struct Paying(Option<Vec<bool>>);

impl Paying {
    const NONE: Self = Self(None);

    #[inline]
    fn at(&self, at: usize) -> bool {
        self.0.as_ref().is_some_and(|pays| pays[at])
    }
}
