//! What a pair of vectors shows of a model, in exact sums. Nothing here needs entries of one sign,
//! and all of it is collective.

use super::Model;
use crate::sparse::{Side, Sum};

/// Whether the costs count. Without them, a positive bound proves that the model is infeasible.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Costs {
    Kept,
    Zero,
}

impl Model {
    pub(crate) fn objective(&self, primal: &[f64]) -> Sum {
        let mut objective = self.matrix.exact_sum(Side::Cols, |col, sum| sum.add(self.costs[col], primal[col]));
        objective.add(1.0, self.constant);
        objective
    }

    /// `c - A'y`, where y holds the objective's gain as each row's limits rise.
    pub(super) fn reduced_costs(&self, gains: &[f64], costs: Costs) -> Vec<Sum> {
        let mut sums = self.matrix.exact_times(Side::Cols, gains);
        for (sum, &cost) in sums.iter_mut().zip(&self.costs) {
            *sum = sum.left_of(if costs == Costs::Kept { cost } else { 0.0 });
        }
        sums
    }

    /// The bound on the optimum that those gains prove by weak duality, which may be infinite.
    /// `bounds_of` gives a lower and an upper bound that each variable has at every feasible point.
    pub(super) fn dual_bound(
        &self,
        gains: &[f64],
        costs: Costs,
        bounds_of: impl Fn(usize) -> (f64, f64) + Sync,
    ) -> f64 {
        let sign = self.sense.sign();
        let of_rows = self.matrix.exact_sum(Side::Rows, |row, sum| {
            sum.add(gains[row], if gains[row] * sign > 0.0 { self.lower.rows[row] } else { self.upper.rows[row] });
        });
        let reduced = self.reduced_costs(gains, costs);
        let of_cols = self.matrix.exact_sum(Side::Cols, |col, sum| {
            let (least, most) = (reduced[col].rounded(-sign), reduced[col].rounded(sign));
            let (lower, upper) = bounds_of(col);
            let bound = if least * sign >= 0.0 { lower } else { upper };
            if least * sign < 0.0 && most * sign > 0.0 || least.is_nan() {
                // Its sign is in doubt, so either bound may apply.
                sum.add(-sign * (most - least).abs(), lower.abs().max(upper.abs()));
            } else if bound.is_infinite() {
                sum.add(least + most, bound);
            } else if bound != 0.0 {
                *sum = sum.plus(bound, reduced[col]);
            }
        });
        let constant = if costs == Costs::Kept { self.constant } else { 0.0 };
        let bound = of_rows.plus(1.0, of_cols).plus(1.0, Sum::of(constant)).rounded(-sign);
        // A sum that overflowed proves nothing.
        if bound.is_finite() { bound } else { -sign * f64::INFINITY }
    }
}

/// How far a row's sum is beyond a limit, as a share of it, or of `terms` if the limit is 0. `inward`
/// is 1 for a lower limit and -1 for an upper one. It is 0 only if the limit is met exactly.
pub(super) fn violation(sum: Sum, limit: f64, inward: f64, terms: f64) -> f64 {
    if limit.is_infinite() {
        return 0.0;
    }
    match sum.left_of(limit).rounded(inward) * inward {
        miss if miss <= 0.0 => 0.0,
        miss if miss.is_finite() => (miss / if limit == 0.0 { terms } else { limit.abs() }).next_up(),
        _ => f64::INFINITY,
    }
}
