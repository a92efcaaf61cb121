//! The values that a cost can take. A bound rounds up to one, and a better answer is a whole step better.

use super::program::Program;
use crate::sparse::{added, quotient};

/// Whole numbers up to this add and subtract exactly in f64.
pub(super) const MOST_EXACT: f64 = (1_u64 << 52) as f64;
/// Costs that are typed with up to this many decimals are recognised.
const MOST_DECIMALS: i32 = 6;
/// The share of a step that is left for rounding.
const ROOM: f64 = 1e-3;

/// The largest number of which both are whole multiples. It is exact, as the remainder of floats is.
pub(super) fn common_divisor(a: f64, b: f64) -> f64 {
    let (mut a, mut b) = (a.abs(), b.abs());
    // The usual case, without the slow remainder.
    if a.min(b) == 1.0 && a.max(b) == (a.max(b) as u64) as f64 {
        return 1.0;
    }
    while b != 0.0 && a != b {
        (a, b) = (b, a % b);
    }
    a
}

/// Every point's cost is within `slop` of a multiple of `step`, which is 0 if there is no such number.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Grid {
    pub step: f64,
    slop: f64,
}

impl Grid {
    /// That of the program's cost.
    pub fn of(program: &Program) -> Self {
        Self::of_terms(program, program.costs.iter().copied().enumerate())
    }

    /// That of a sum with a factor for each of these columns.
    pub fn of_terms(program: &Program, terms: impl Iterator<Item = (usize, f64)> + Clone) -> Self {
        let paid = terms.filter(|&(col, cost)| cost != 0.0 && program.upper[col] > 0.0);
        if paid.clone().any(|(col, _)| !program.is_whole[col]) {
            return Self::default();
        }
        Self::of_sum(paid.map(|(col, cost)| (program.upper[col], cost)))
    }

    /// That of a sum of costs, each of which is paid a whole number of times, and at most as often as its term says first.
    pub fn of_sum(terms: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let paid = || terms.clone();
        let largest = paid().map(|(_, cost)| cost.abs()).fold(0.0, f64::max);
        let with_step = |step: f64| {
            let miss = |cost: f64| (cost / step).round().mul_add(step, -cost).abs();
            let slop: f64 = paid().map(|(times, cost)| miss(cost) * times).sum();
            (largest <= MOST_EXACT * step && slop <= ROOM * step).then_some(Self { step, slop: 2.0 * slop })
        };
        let divisor = |unit: &dyn Fn(f64) -> f64| paid().map(|(_, cost)| unit(cost)).fold(0.0, common_divisor);
        let in_decimals = |decimals: i32| {
            let scale = 10_f64.powi(decimals);
            let is_whole = |scaled: f64| (scaled - scaled.round()).abs() <= 8.0 * f64::EPSILON * scaled.abs();
            let fits = paid().all(|(_, cost)| is_whole(cost * scale));
            fits.then(|| with_step(divisor(&|cost| (cost * scale).round()) / scale)).flatten()
        };
        // With no costs, any step will do.
        let exact = with_step(Some(divisor(&|cost| cost)).filter(|&step| step > 0.0).unwrap_or(1.0));
        let is_fine = exact.is_none_or(|grid| grid.step < 10_f64.powi(-MOST_DECIMALS));
        is_fine.then(|| (1..=MOST_DECIMALS).find_map(in_decimals)).flatten().or(exact).unwrap_or_default()
    }

    /// A lower bound on the cost, as tight as the grid makes `bound`.
    pub fn raised(self, bound: f64) -> f64 {
        if self.step == 0.0 || !bound.is_finite() {
            return bound;
        }
        let steps = quotient(added(bound, -self.slop, -1.0), self.step, -1.0).ceil();
        let nearest = steps * self.step;
        let product = if steps.mul_add(self.step, -nearest) < 0.0 { nearest.next_down() } else { nearest };
        bound.max(added(product, -self.slop, -1.0))
    }

    /// The least by which one point can be cheaper than another, with room for rounding.
    pub fn least_gain(self) -> f64 {
        (1.0 - ROOM) * self.step - 2.0 * self.slop
    }
}
