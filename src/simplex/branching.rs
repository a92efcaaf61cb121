//! What branch and cut asks of a solved LP: rows of its tableau, a look at a branch, and a start for more rows.

use super::{Ending, Simplex};
use crate::budget::Budget;

/// A weight below this share of the largest is noise.
const NEGLIGIBLE_WEIGHT: f64 = 1e-11;

impl Simplex {
    /// The weights of the rows whose sum leaves this column alone of the basic ones, if it is basic.
    pub fn row_weights(&mut self, col: usize, budget: &mut Budget) -> Option<Vec<(u32, f64)>> {
        let position = self.basis.iter().position(|&variable| variable as usize == col)?;
        let scaled = self.inverse_row(position, budget);
        let least = NEGLIGIBLE_WEIGHT * scaled.iter().map(|weight| weight.abs()).fold(0.0, f64::max);
        let weights = (0..).zip(self.form.unscaled_prices(&scaled)).filter(|it| scaled[it.0 as usize].abs() > least);
        Some(weights.map(|(row, weight)| (row, weight * self.form.scales[col])).collect())
    }

    /// Whether a row is held at one of its limits.
    pub fn is_binding(&self, row: usize) -> bool {
        !self.is_basic[self.form.col_count() + row]
    }

    /// About how much the objective rises if a basic column is kept within these bounds, as far as the budget shows.
    pub fn probe(&self, col: usize, (lower, upper): (f64, f64), cutoff: f64, budget: &mut Budget) -> f64 {
        let (mut trial, scale) = (self.clone(), self.form.scales[col]);
        budget.spend(4 * self.values.len() + self.factor.size() + 1000);
        (trial.lower[col], trial.upper[col]) = (self.lower[col].max(lower / scale), self.upper[col].min(upper / scale));
        trial.iterations = 0;
        match trial.solve_dual(cutoff, budget) {
            Ending::Infeasible(_) => f64::INFINITY,
            _ => trial.objective - self.objective,
        }
    }

    /// Takes the basis of an LP on the same columns, whose `kept` rows are the first of this one.
    pub fn take_basis(&mut self, other: &Self, kept: &[u32], budget: &mut Budget) {
        let width = self.form.col_count();
        let former = |variable: usize| {
            variable.checked_sub(width).map_or(Some(variable), |row| Some(width + *kept.get(row)? as usize))
        };
        let is_basic = |&variable: &u32| former(variable as usize).is_none_or(|former| other.is_basic[former]);
        self.set_basis((0..self.form.len() as u32).filter(is_basic).collect());
        (0..self.form.len())
            .for_each(|at| self.directions[at] = former(at).map_or(0.0, |former| other.directions[former]));
        self.refactor(budget);
    }
}
