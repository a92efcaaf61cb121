//! The iterate of the interior-point method.
//!
//! A pure row's variable is its y. A mixed row's is instead its load's distance from one limit, which a
//! range bounds above, and y is what that variable's multipliers differ by. An equality has no
//! such distance, and keeps its free y as `s`.

use crate::method::auto::mixed::even_prices;
use crate::method::auto::tuning::Tuning;
use crate::method::run::Evaluated;
use crate::problem::{Bounds, Lp};
use crate::sparse::{Pair, Side, Sides, tabulate, zip_map};

/// A range that is narrower than this share of its floor is an equality.
const NARROWEST_RANGE: f64 = 1e-10;

/// A variable with the multipliers of its bounds.
#[derive(Clone, Copy, Default)]
pub(super) struct Variable {
    pub value: f64,
    /// s, which at the optimum is the slack of the line's constraint.
    pub lower_multiplier: f64,
    /// w and z; both 0 without an upper bound.
    pub upper_slack: f64,
    pub upper_multiplier: f64,
}

impl Variable {
    /// One whose upper bound, if it has one, has the complementarity `mu`.
    pub fn centred(value: f64, lower_multiplier: f64, upper: f64, mu: f64) -> Self {
        let upper_slack = if upper.is_finite() { upper - value } else { 0.0 };
        let variable = Self { value, lower_multiplier, upper_slack, upper_multiplier: 0.0 };
        Self { upper_multiplier: variable.over_upper_slack(mu), ..variable }
    }

    /// Whether it stands for an equality.
    pub fn is_absent(&self) -> bool {
        self.value == 0.0
    }

    pub fn complementarity(&self) -> f64 {
        self.value * self.lower_multiplier + self.upper_slack * self.upper_multiplier
    }

    /// `amount / w`, or 0 without an upper bound.
    pub fn over_upper_slack(&self, amount: f64) -> f64 {
        if self.upper_slack > 0.0 { amount / self.upper_slack } else { 0.0 }
    }

    /// D.
    pub fn diagonal(&self) -> f64 {
        self.lower_multiplier / self.value + self.over_upper_slack(self.upper_multiplier)
    }

    /// `s - z`.
    pub fn net_multiplier(&self) -> f64 {
        self.lower_multiplier - self.upper_multiplier
    }

    fn moved(&self, by: &Self, value_step: f64, multiplier_step: f64) -> Self {
        Self {
            value: self.value + value_step * by.value,
            lower_multiplier: self.lower_multiplier + multiplier_step * by.lower_multiplier,
            upper_slack: self.upper_slack + value_step * by.upper_slack,
            upper_multiplier: self.upper_multiplier + multiplier_step * by.upper_multiplier,
        }
    }
}

/// An iterate, or a direction.
pub(super) type State = Sides<Vec<Variable>>;

/// The sign of the matrix in a side's equations.
pub(super) fn sign(side: Side) -> f64 {
    if side == Side::Cols { 1.0 } else { -1.0 }
}

/// A mixed row's y over its variable's `s - z`: -1 if that is measured from the floor, and else 1.
pub(super) fn orientation(lp: &Lp, row: usize) -> f64 {
    if lp.limits_at(row).0 > 0.0 { -1.0 } else { 1.0 }
}

/// g. For a mixed row it is the limit that its variable is measured from, less its load.
pub(super) fn slacks(lp: &Lp, products: &Pair) -> Pair {
    Sides::new(|side| match lp.is_signed(side) {
        true => tabulate(lp.len(side), |row| lp.nearest_limit(row, 0.0) - products.rows[row]),
        false => zip_map(&products[side], &lp.rhs[side], |product, rhs| sign(side) * (product - rhs)),
    })
}

/// y.
pub(super) fn prices(lp: &Lp, state: &State) -> Vec<f64> {
    let rows = &state.rows;
    tabulate(rows.len(), |row| {
        if lp.is_mixed() { orientation(lp, row) * rows[row].net_multiplier() } else { rows[row].value }
    })
}

pub(super) fn evaluated(lp: &Lp, state: &State) -> Evaluated {
    Evaluated::new(lp, Sides { rows: prices(lp, state), cols: tabulate(state.cols.len(), |col| state.cols[col].value) })
}

fn sum_over(lp: &Lp, state: &State, term: impl Fn(&Variable) -> f64 + Sync) -> f64 {
    Side::BOTH.into_iter().map(|side| lp.matrix.global_sum(side, |at| term(&state[side][at]))).sum()
}

pub(super) fn complementarity(lp: &Lp, state: &State) -> f64 {
    sum_over(lp, state, Variable::complementarity)
}

/// mu.
pub(super) fn mean_complementarity(lp: &Lp, state: &State) -> f64 {
    let pairs = sum_over(lp, state, |variable| f64::from(variable.value > 0.0) + f64::from(variable.upper_slack > 0.0));
    complementarity(lp, state) / pairs
}

/// The state `share` of the way from one to another.
pub(super) fn blended(from: &State, to: &State, share: f64) -> State {
    Sides::new(|side| {
        let (from, to) = (&from[side], &to[side]);
        tabulate(from.len(), |at| from[at].moved(&from[at], -share, -share).moved(&to[at], share, share))
    })
}

/// The size of the objective, and of each variable's multipliers.
pub(super) struct Scales {
    pub stake: f64,
    pub multipliers: Pair,
}

pub(super) fn scales(lp: &Lp, start: &Evaluated, bounds: Bounds, tuning: &Tuning) -> Scales {
    if !lp.is_mixed() {
        return Scales { stake: bounds.lower, multipliers: Sides::new(|side| lp.rhs[side].to_vec()) };
    }
    let Evaluated { point, products } = start;
    let priced = |row: usize| point.rows[row].abs() * lp.nearest_limit(row, products.rows[row]);
    let stake =
        Some(bounds.miss.magnitude.max(lp.matrix.global_sum(Side::Rows, priced))).filter(|stake| stake.is_normal());
    let even = even_prices(lp, &products.rows, stake.unwrap_or(1.0));
    let rows = zip_map(&point.rows, &even, |price, even| price.abs() + tuning.newton_price_floor * even);
    let cols = zip_map(&lp.matrix.times(Side::Cols, &rows), &lp.rhs.cols, |size, cost| size + cost.abs());
    Scales { stake: stake.unwrap_or(1.0), multipliers: Sides { rows, cols } }
}

/// A point, pushed into the interior by about its gap.
pub(super) fn interior_start(lp: &Lp, start: &Evaluated, gap: f64, scales: &Scales, tuning: &Tuning) -> State {
    let push = (tuning.push_gaps * gap).clamp(tuning.push_range.0, tuning.push_range.1);
    let mu = push * scales.stake / (lp.matrix.whole_len(Side::Rows) + lp.matrix.whole_len(Side::Cols)) as f64;
    let slacks = slacks(lp, &start.products);
    let pushed = |value: f64, slack: f64, upper: f64, scale: f64| {
        let margin = |multiplier: f64| (mu / multiplier.max(push * scale)).min(tuning.push_of_bound * upper);
        let value = value.max(margin(slack)).min(upper - margin(-slack));
        Variable::centred(value, slack.max(mu / value), upper, mu.max(-slack * (upper - value)))
    };
    Sides::new(|side| {
        tabulate(lp.len(side), |at| {
            let (value, slack, scale) = (start.point[side][at], slacks[side][at], scales.multipliers[side][at]);
            if !lp.is_signed(side) {
                return pushed(value, slack, lp.upper_at(side, at), scale);
            }
            let ((floor, ceiling), turn) = (lp.limits_at(at), orientation(lp, at));
            match ceiling - floor {
                range if range <= NARROWEST_RANGE * floor => {
                    Variable { lower_multiplier: turn * value, ..Variable::default() }
                }
                range => pushed(turn * slack, turn * value, if floor > 0.0 { range } else { f64::INFINITY }, scale),
            }
        })
    })
}

/// Goes `share` of the way to the boundary. Values that determine each other share a step length: x
/// and the rows' slacks, and y and the columns'.
pub(super) fn advance(lp: &Lp, state: &State, change: &State, share: f64) -> State {
    let moves_with = |side: Side| if lp.is_signed(side) { Side::Cols } else { side };
    let mut fastest = Sides::new(|_| 0.0_f64);
    for side in Side::BOTH {
        let fall = |of: fn(&Variable, &Variable) -> f64| {
            lp.matrix.global_max(side, |at| {
                if state[side][at].is_absent() { 0.0 } else { of(&state[side][at], &change[side][at]) }
            })
        };
        let values = fall(|now, by| (-by.value / now.value).max(now.over_upper_slack(-by.upper_slack)));
        let multipliers = fall(|now, by| {
            (-by.lower_multiplier / now.lower_multiplier).max(-by.upper_multiplier / now.upper_multiplier)
        });
        for (side, fall) in [(moves_with(side), values), (moves_with(side).other(), multipliers)] {
            fastest[side] = fastest[side].max(fall);
        }
    }
    let length = |side: Side| (share / fastest[side]).min(1.0);
    Sides::new(|side| {
        let (values, multipliers) = (length(moves_with(side)), length(moves_with(side).other()));
        tabulate(lp.len(side), |at| state[side][at].moved(&change[side][at], values, multipliers))
    })
}
