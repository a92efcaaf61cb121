//! From any basis to the optimum itself. The tolerances shrink until they hide nothing but the rounding of each row's and
//! each column's own terms, however large the others' are.

use super::{Doubt, Ending, Simplex};
use crate::budget::Budget;
use crate::sparse::{Pair, Sum};

/// A vertex may miss a row or a column by this share of its terms.
const ACCURACY: f64 = 64.0 * f64::EPSILON;
/// One that cannot be brought so near is still given if it is within this share.
const LEAST_ACCURACY: f64 = 1e-10;
/// A tolerance that has hidden more becomes this share of what it hid, at most so many times.
const SHRINKAGE: f64 = 1e-4;
const ROUNDS: usize = 60;

impl Simplex {
    /// The optimal values and prices in the units outside, or why there are none. A conflict that rounding explains is forgiven.
    pub fn finish(&mut self, doubt: Doubt, budget: &mut Budget) -> Result<Pair, Ending> {
        let (mut reached, mut is_forgiven) = (Err(Ending::Cut), vec![false; self.values.len()]);
        for _ in 0..ROUNDS {
            let (ending, was_exact) = (self.optimize(budget), std::mem::replace(&mut self.is_exact, true));
            match ending {
                Ending::Paused | Ending::Cut => return reached,
                _ if !was_exact => self.factorize(super::SINGULAR, budget),
                Ending::Infeasible(ray) if self.forgive(&ray, doubt, &mut is_forgiven) => {}
                Ending::Infeasible(_) | Ending::Unbounded(_) => return Err(ending),
                Ending::Optimal => {
                    let ((values, of_rows), (prices, of_cols)) = (self.clean_values(), self.clean_prices());
                    budget.spend(10 * self.form.size());
                    if of_rows.share.max(of_cols.share) <= LEAST_ACCURACY {
                        reached = Ok(Pair { cols: values, rows: prices });
                    }
                    let (row_miss, column_miss) = (of_rows.amount, of_cols.amount);
                    let is_hidden = |tolerance: f64, miss: f64| miss > 0.0 && tolerance > f64::EPSILON * miss;
                    if !is_hidden(self.primal_tolerance, row_miss) && !is_hidden(self.dual_tolerance, column_miss) {
                        break;
                    }
                    let shrunk = |tolerance: f64, miss: f64| {
                        if miss > 0.0 { SHRINKAGE * tolerance.min(miss) } else { tolerance }
                    };
                    self.primal_tolerance = shrunk(self.primal_tolerance, row_miss);
                    self.dual_tolerance = shrunk(self.dual_tolerance, column_miss);
                }
            }
        }
        reached
    }

    /// The values with those near a bound or zero put there, and the most by which that makes a row miss.
    fn clean_values(&self) -> (Vec<f64>, Worst) {
        let (width, mut values) = (self.form.col_count(), self.values.clone());
        for variable in self.basis.iter().map(|&variable| variable as usize) {
            let value = self.form.clamped(variable, values[variable]);
            let is_near = |end: &f64| (value - end).abs() <= self.primal_tolerance + 4.0 * f64::EPSILON * end.abs();
            let ends = [self.form.nearest_bound(variable, value), self.form.clamped(variable, 0.0)];
            values[variable] = if variable < width { ends.into_iter().find(is_near).unwrap_or(value) } else { 0.0 };
        }
        // A basic row's sum may be anything within its limits.
        let miss = |(variable, residual): (usize, Sum)| {
            let sum = if self.is_basic[variable] { self.form.clamped(variable, -residual.nearest()) } else { 0.0 };
            ((residual.nearest() + sum).abs(), residual.size() + sum.abs())
        };
        (self.form.unscaled_values(&values), worst((width..).zip(self.exact_residuals(&values)).map(miss)))
    }

    /// Likewise the prices, with those near zero or on its wrong side put there, and the most by which a column then misses.
    fn clean_prices(&mut self) -> (Vec<f64>, Worst) {
        let (width, mut prices) = (self.form.col_count(), self.scaled_prices());
        let wrong_part = |variable: usize, reduced: f64| match self.values[variable] {
            _ if self.is_basic[variable] => reduced.abs(),
            value if value == if reduced > 0.0 { self.lower[variable] } else { self.upper[variable] } => 0.0,
            _ => reduced.abs(),
        };
        for (row, price) in prices.iter_mut().enumerate() {
            if price.abs() <= self.dual_tolerance || wrong_part(width + row, *price) > 0.0 {
                *price = 0.0;
            }
        }
        let misses = (0..width).map(|col| (col, self.exact_reduced(col, &prices)));
        (self.form.unscaled_prices(&prices), worst(misses.map(|(col, it)| (wrong_part(col, it.nearest()), it.size()))))
    }
}

/// The largest miss that is more than rounding, and the largest as a share of its terms.
#[derive(Default)]
struct Worst {
    amount: f64,
    share: f64,
}

/// Each miss comes with the size of its terms.
fn worst(misses: impl Iterator<Item = (f64, f64)>) -> Worst {
    let widened = |worst: Worst, (miss, size): (f64, f64)| Worst {
        amount: worst.amount.max(miss),
        share: worst.share.max(miss / size),
    };
    misses.filter(|&(miss, size)| miss > ACCURACY * size).fold(Worst::default(), widened)
}
