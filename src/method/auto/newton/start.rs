//! The first iterate: a point of the primal-dual phase or of least squares, pushed into the interior.

use super::state::{End, State, Variable, are_loads, bounds_of, gradient};
use super::system::System;
use crate::bounds::Bounds;
use crate::method::auto::mixed::even_prices;
use crate::method::auto::tuning::Tuning;
use crate::method::run::Evaluated;
use crate::sparse::{Pair, Side, Sides, tabulate, zip_map};
use crate::transform::Lp;

/// A range that is narrower than this share of its floor is an equality.
const NARROWEST_RANGE: f64 = 1e-10;
/// A variable is pushed at most this share of its range inside.
const PUSH_OF_RANGE: f64 = 0.25;
/// A cold start is pushed this many times its worst miss inside.
const COLD_PUSH: f64 = 1.5;
/// In a general problem, whose bounds may be very far, no product starts at more than this many times mu.
const MOST_PRODUCT: f64 = 1e3;

/// The size of the objective, and of each variable's multipliers.
pub(super) struct Scales {
    pub objective: f64,
    pub multipliers: Pair,
}

pub(super) fn scales(lp: &Lp, start: &Evaluated, bounds: Bounds) -> Scales {
    if !lp.is_mixed() {
        return Scales { objective: bounds.lower, multipliers: Sides::new(|side| lp.rhs[side].to_vec()) };
    }
    let Evaluated { point, products } = start;
    let priced = |row: usize| (point.rows[row] * lp.nearest_limit(row, products.rows[row])).abs();
    let objective = Some(bounds.miss.magnitude.max(lp.matrix.global_sum(Side::Rows, priced)))
        .filter(|size| size.is_normal())
        .unwrap_or(1.0);
    let even = if lp.is_general() {
        let mean =
            lp.matrix.global_sum(Side::Rows, |row| point.rows[row].abs()) / lp.matrix.whole_len(Side::Rows) as f64;
        vec![if mean.is_normal() { mean } else { 1.0 }; point.rows.len()]
    } else {
        even_prices(lp, &products.rows, objective)
    };
    let rows = zip_map(&point.rows, &even, |price, even| price.abs() + even);
    let cols = zip_map(&lp.matrix.term_sizes(Side::Cols, &rows), &lp.rhs.cols, |size, cost| size + cost.abs());
    Scales { objective, multipliers: Sides { rows, cols } }
}

/// A point, pushed into the interior by about its gap.
pub(super) fn warm_start(lp: &Lp, start: &Evaluated, gap: f64, scales: &Scales, tuning: &Tuning) -> State {
    let push = (tuning.push_gaps * gap).clamp(tuning.push_range.0, tuning.push_range.1);
    let mu = push * scales.objective / (lp.matrix.whole_len(Side::Rows) + lp.matrix.whole_len(Side::Cols)) as f64;
    pushed(lp, start, (mu, if lp.is_general() { MOST_PRODUCT * mu } else { f64::INFINITY }), |side, at, multiplier| {
        mu / multiplier.max(push * scales.multipliers[side][at])
    })
}

/// Mehrotra's start: the least x that meets the rows and the y that best meets the costs, each pushed past its worst miss.
pub(super) fn cold_start(system: &mut System<'_>) -> Option<State> {
    let lp = system.lp.clone();
    let nearest =
        |side: Side, at: usize, value: f64| value.max(lp.interval_at(side, at).0).min(lp.interval_at(side, at).1);
    let diagonal = Sides {
        rows: tabulate(lp.len(Side::Rows), |row| {
            if is_equality(lp.interval_at(Side::Rows, row)) { system.damping.rows } else { 1.0 }
        }),
        cols: vec![1.0; lp.len(Side::Cols)],
    };
    let theta = system.factor(&diagonal)?;
    let zeros = |side: Side| vec![0.0; lp.len(side)];
    let origin = tabulate(lp.len(Side::Cols), |col| nearest(Side::Cols, col, 0.0));
    let loads = lp.matrix.times(Side::Rows, &origin);
    let misses = tabulate(loads.len(), |row| loads[row] - nearest(Side::Rows, row, loads[row]));
    let moves = system.solve(&diagonal, &theta, &Sides { rows: misses, cols: zeros(Side::Cols) }).0.cols;
    let y = system.solve(&diagonal, &theta, &Sides { rows: zeros(Side::Rows), cols: lp.rhs.cols.to_vec() }).0.rows;
    let point = Sides { rows: y, cols: zip_map(&origin, &moves, |origin, change| origin + change) };
    let start = Evaluated { products: lp.matrix.products(&point), point };

    let (values, gradients) = values_and_gradients(&lp, &start);
    let worst = |miss: &(dyn Fn(f64, f64, (f64, f64)) -> f64 + Sync)| {
        let of_side = |side: Side| {
            lp.matrix.global_max(side, |at| miss(values[side][at], gradients[side][at], lp.interval_at(side, at)))
        };
        Side::BOTH.into_iter().map(of_side).fold(1.0, f64::max)
    };
    let depth = COLD_PUSH * worst(&|value, _, (lower, upper)| (lower - value).max(value - upper));
    let price = COLD_PUSH * worst(&|_, gradient, ends| if is_equality(ends) { 0.0 } else { gradient.abs() });
    Some(pushed(&lp, &start, (depth * price, MOST_PRODUCT * depth * price), |_, _, _| depth))
}

fn is_equality((floor, ceiling): (f64, f64)) -> bool {
    ceiling - floor <= NARROWEST_RANGE * floor.abs() && floor.is_finite()
}

/// Each variable's value, and its `s - z`.
fn values_and_gradients(lp: &Lp, Evaluated { point, products }: &Evaluated) -> (Pair, Pair) {
    let values = Sides::new(|side| if are_loads(lp, side) { products.rows.clone() } else { point[side].clone() });
    let negated = || point.rows.iter().map(|price| -price).collect();
    (values, Sides::new(|side| if are_loads(lp, side) { negated() } else { gradient(lp, side, products) }))
}

/// A point whose slacks are at least `margin`, given their multipliers, and whose products are between `mu` and `most`.
fn pushed(
    lp: &Lp,
    start: &Evaluated,
    (mu, most): (f64, f64),
    margin: impl Fn(Side, usize, f64) -> f64 + Sync,
) -> State {
    let (values, gradients) = values_and_gradients(lp, start);
    Sides::new(|side| {
        tabulate(lp.len(side), |at| {
            let (value, gradient, (lower, upper)) = (values[side][at], gradients[side][at], bounds_of(lp, side, at));
            if are_loads(lp, side) && is_equality((lower, upper)) {
                return Variable::equality(lower, -gradient);
            }
            let margin = |multiplier: f64| margin(side, at, multiplier).min(PUSH_OF_RANGE * (upper - lower));
            let (below, above) = (margin(gradient), margin(-gradient));
            let value = value.max(lower + below).min(upper - above);
            let end = |slack: f64, multiplier: f64| End::with_product(slack, (slack * multiplier).max(mu).min(most));
            Variable {
                value,
                lower: end((value - lower).max(below), gradient),
                upper: end((upper - value).max(above), -gradient),
            }
        })
    })
}
