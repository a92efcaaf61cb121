//! The lower bound that any prices prove, in spite of rounding (Neumaier and Shcherbina).

use super::grid::MOST_EXACT;
use super::program::Program;
use crate::sparse::Sum;

/// Each point within the bounds that meets the rows costs at least `value`, plus `|reduced|` for each
/// unit by which a column is away from the bound that its reduced cost prefers.
pub(super) struct Lagrangian {
    pub value: f64,
    pub reduced: Vec<f64>,
}

impl Lagrangian {
    /// Without `costs`, a positive value proves that there is no such point.
    pub fn new(program: &Program, costs: Option<&[f64]>, prices: &[f64], bounds: impl Fn(usize) -> (f64, f64)) -> Self {
        Self::summed(program, costs, prices, bounds, false)
    }

    /// The value alone in exact sums, which are slower, but lose nothing where large terms cancel.
    pub fn exact_value(program: &Program, prices: &[f64], bounds: impl Fn(usize) -> (f64, f64)) -> f64 {
        Self::summed(program, Some(&program.costs), prices, bounds, true).value
    }

    #[inline]
    fn summed(
        program: &Program,
        costs: Option<&[f64]>,
        prices: &[f64],
        bounds: impl Fn(usize) -> (f64, f64),
        is_wide: bool,
    ) -> Self {
        let mut value = Sum::default();
        let mut prices = prices.to_vec();
        for (price, limits) in prices.iter_mut().zip(&program.limits) {
            let limit = if *price > 0.0 { limits.floor } else { limits.ceiling };
            *price = if limit.is_finite() && price.is_finite() { *price } else { 0.0 };
            value.add(*price, limit);
        }
        let has_whole_terms = program.cols.values().is_none() && prices.iter().all(|price| price.fract() == 0.0);
        let mut reduced = vec![0.0; program.col_count()];
        for (col, reduced) in reduced.iter_mut().enumerate() {
            let (lower, upper) = bounds(col);
            if upper == 0.0 {
                continue;
            }
            let cost = costs.map_or(0.0, |costs| costs[col]);
            if is_wide {
                let mut left = Sum::of(cost);
                program.cols.for_line(col, |row, entry| left.add(-entry, prices[row]));
                *reduced = left.rounded(-1.0);
                // Where its sign is in doubt, it counts as negative.
                let rate = if *reduced > 0.0 || left.rounded(1.0) < 0.0 { left } else { Sum::of(*reduced) };
                value = value.plus(if *reduced > 0.0 { lower } else { upper }, rate);
                continue;
            }
            let (mut left, mut size) = (cost, cost.abs());
            program.cols.for_line(col, |row, entry| {
                left -= entry * prices[row];
                size += (entry * prices[row]).abs();
            });
            let is_exact = has_whole_terms && cost.fract() == 0.0 && size <= MOST_EXACT;
            let roundings = if is_exact { 0 } else { program.cols.range(col).len() + 2 };
            *reduced = left - roundings as f64 * f64::EPSILON * size;
            value.add(*reduced, if *reduced > 0.0 { lower } else { upper });
        }
        // A sum that overflowed proves nothing.
        let value = Some(value.rounded(-1.0)).filter(|value| value.is_finite()).unwrap_or(f64::NEG_INFINITY);
        Self { value, reduced }
    }
}

/// The bounds of a whole column at points that cost at most `room` more than a [`Lagrangian`]'s value.
pub(super) fn within_room(reduced: f64, room: f64, (lower, upper): (f64, f64)) -> (f64, f64) {
    let steps = (room / reduced.abs() * (1.0 + 1e-12)).floor().max(0.0);
    match steps < upper - lower && room.is_finite() && reduced != 0.0 {
        true if reduced > 0.0 => (lower, lower + steps),
        true => (upper - steps, upper),
        false => (lower, upper),
    }
}
