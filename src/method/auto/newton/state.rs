//! The iterate of the interior-point method.
//!
//! A column's variable is its x, and a packing row's is its y. A mixed row's is instead its load, between its limits,
//! and y is what that variable's multipliers differ by. An equality keeps its free y as the upper multiplier.

use crate::method::run::Evaluated;
use crate::sparse::{Pair, Side, Sides, tabulate, zip_map};
use crate::transform::Lp;

/// One bound of a variable. Both figures are 0 if there is none.
#[derive(Clone, Copy, Default)]
pub(super) struct End {
    /// The variable's distance from it: v for the lower bound, and w for the upper.
    pub slack: f64,
    /// s, or z.
    pub multiplier: f64,
}

impl End {
    /// One whose slack, unless that is infinite, and multiplier have this product.
    pub fn with_product(slack: f64, product: f64) -> Self {
        if slack.is_finite() { Self { slack, multiplier: product / slack } } else { Self::default() }
    }

    pub fn exists(self) -> bool {
        self.slack > 0.0
    }

    pub fn product(self) -> f64 {
        self.slack * self.multiplier
    }

    /// `amount` over the slack, or 0 if there is no bound.
    pub fn over(self, amount: f64) -> f64 {
        if self.exists() { amount / self.slack } else { 0.0 }
    }

    fn moved(self, by: Self, value_step: f64, multiplier_step: f64) -> Self {
        Self {
            slack: self.slack + value_step * by.slack,
            multiplier: self.multiplier + multiplier_step * by.multiplier,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Variable {
    pub value: f64,
    pub lower: End,
    pub upper: End,
}

impl Variable {
    /// That of an equality with this limit.
    pub fn equality(limit: f64, y: f64) -> Self {
        Self { value: limit, lower: End::default(), upper: End { slack: 0.0, multiplier: y } }
    }

    /// Whether it is a free column or an equality.
    pub fn has_no_ends(&self) -> bool {
        !self.lower.exists() && !self.upper.exists()
    }

    /// D.
    pub fn diagonal(&self) -> f64 {
        self.lower.over(self.lower.multiplier) + self.upper.over(self.upper.multiplier)
    }

    /// `z - s`, which is the y of a mixed row.
    pub fn price(&self) -> f64 {
        self.upper.multiplier - self.lower.multiplier
    }

    pub fn moved(&self, by: &Self, value_step: f64, multiplier_step: f64) -> Self {
        Self {
            value: self.value + value_step * by.value,
            lower: self.lower.moved(by.lower, value_step, multiplier_step),
            upper: self.upper.moved(by.upper, value_step, multiplier_step),
        }
    }
}

/// An iterate, or a direction.
pub(super) type State = Sides<Vec<Variable>>;

/// Whether the variables of a side are the loads of mixed rows.
pub(super) fn are_loads(lp: &Lp, side: Side) -> bool {
    side == Side::Rows && lp.is_mixed()
}

/// The bounds of a line's variable.
pub(super) fn bounds_of(lp: &Lp, side: Side, at: usize) -> (f64, f64) {
    if are_loads(lp, side) { lp.interval_at(side, at) } else { lp.domain_at(side, at) }
}

/// The sign of the matrix in a side's equations.
pub(super) fn sign(side: Side) -> f64 {
    if side == Side::Cols { 1.0 } else { -1.0 }
}

/// g, of a side whose variables are not loads.
pub(super) fn gradient(lp: &Lp, side: Side, products: &Pair) -> Vec<f64> {
    zip_map(&products[side], &lp.rhs[side], |product, rhs| sign(side) * (product - rhs))
}

/// y.
pub(super) fn prices(lp: &Lp, state: &State) -> Vec<f64> {
    let rows = &state.rows;
    tabulate(rows.len(), |row| if lp.is_mixed() { rows[row].price() } else { rows[row].value })
}

pub(super) fn evaluated(lp: &Lp, state: &State) -> Evaluated {
    Evaluated::new(lp, Sides { rows: prices(lp, state), cols: tabulate(state.cols.len(), |col| state.cols[col].value) })
}

fn sum_over(lp: &Lp, term: impl Fn(Side, usize) -> f64 + Sync) -> f64 {
    Side::BOTH.into_iter().map(|side| lp.matrix.global_sum(side, |at| term(side, at))).sum()
}

pub(super) fn complementarity(lp: &Lp, state: &State) -> f64 {
    sum_over(lp, |side, at| state[side][at].lower.product() + state[side][at].upper.product())
}

/// The number of bounds, and at least 1.
pub(super) fn count_ends(lp: &Lp, state: &State) -> f64 {
    sum_over(lp, |side, at| f64::from(state[side][at].lower.exists()) + f64::from(state[side][at].upper.exists()))
        .max(1.0)
}

/// The state `share` of the way from one to another.
pub(super) fn blended(from: &State, to: &State, share: f64) -> State {
    Sides::new(|side| {
        let (from, to) = (&from[side], &to[side]);
        tabulate(from.len(), |at| from[at].moved(&from[at], -share, -share).moved(&to[at], share, share))
    })
}

/// How far to go along a direction. Values that determine each other share a length: x and the rows' slacks have
/// that of the columns, and y and the columns' slacks that of the rows.
#[derive(Clone, Copy)]
pub(super) struct Lengths(pub Sides<f64>);

impl Lengths {
    /// `share` of the way to the boundary, and at most 1.
    pub fn to_boundary(lp: &Lp, state: &State, change: &State, share: f64) -> Self {
        let mut fastest = Sides::new(|_| 0.0_f64);
        for side in Side::BOTH {
            let fall = |of: fn(End, End) -> f64| {
                lp.matrix.global_max(side, |at| {
                    let (now, by) = (&state[side][at], &change[side][at]);
                    let of = |now: End, by: End| if now.exists() { of(now, by) } else { 0.0 };
                    of(now.lower, by.lower).max(of(now.upper, by.upper))
                })
            };
            let own = Self::side_of_values(lp, side);
            fastest[own] = fastest[own].max(fall(|now, by| -by.slack / now.slack));
            fastest[own.other()] = fastest[own.other()].max(fall(|now, by| -by.multiplier / now.multiplier));
        }
        Self(Sides::new(|side| (share / fastest[side]).min(1.0)))
    }

    fn side_of_values(lp: &Lp, side: Side) -> Side {
        if are_loads(lp, side) { Side::Cols } else { side }
    }

    /// A variable of `side` after the step.
    #[inline]
    pub fn moved(self, lp: &Lp, side: Side, now: &Variable, by: &Variable) -> Variable {
        let own = Self::side_of_values(lp, side);
        now.moved(by, self.0[own], self.0[own.other()])
    }

    pub fn complementarity(self, lp: &Lp, state: &State, change: &State) -> f64 {
        sum_over(lp, |side, at| {
            let Variable { lower, upper, .. } = self.moved(lp, side, &state[side][at], &change[side][at]);
            lower.product() + upper.product()
        })
    }

    /// The state after the step. A value near a bound is taken from its slack, so that rounding cannot part them.
    pub fn advance(self, lp: &Lp, state: &State, change: &State) -> State {
        Sides::new(|side| {
            tabulate(lp.len(side), |at| {
                let mut next = self.moved(lp, side, &state[side][at], &change[side][at]);
                let is_near = |end: End, other: End| {
                    end.exists() && end.slack < next.value.abs() && !(other.exists() && other.slack < end.slack)
                };
                if is_near(next.lower, next.upper) {
                    next.value = bounds_of(lp, side, at).0 + next.lower.slack;
                } else if is_near(next.upper, next.lower) {
                    next.value = bounds_of(lp, side, at).1 - next.upper.slack;
                }
                next
            })
        })
    }
}
