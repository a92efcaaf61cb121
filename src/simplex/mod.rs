//! The simplex method, for the vertex finish and for branching. It only proposes points, prices and rays.
//!
//! This file has the state and the basis, which the other files pivot on. docs/vertex.md has the method.

mod branching;
mod crossover;
mod dual;
mod factor;
mod forgiveness;
mod form;
mod inward;
mod primal;
mod ranges;
mod refinement;
mod sifting;
mod turns;

use self::factor::{Factor, NEGLIGIBLE};
pub(crate) use self::forgiveness::{Doubt, no_doubt};
pub(crate) use self::form::Form;
use crate::budget::Budget;
use crate::sparse::Sum;

/// A value or a reduced cost may be on the wrong side by this share of a typical one.
const TOLERANCE: f64 = 1e-9;
/// Below this share of the largest, they are noise unless they are refined.
const NOISE: f64 = 1e-13;
/// The least pivot of a step, and of one that has no other.
const LEAST_PIVOTS: [f64; 2] = [1e-8, 1e-13];
/// The least pivot of a factor.
const SINGULAR: f64 = 1e-13;
/// The steps of refinement that mend every residual, and the most steps in all.
const REFINEMENTS: (usize, usize) = (2, 8);
const MOST_UPDATES: usize = 150;
/// A solve is given up after this many iterations for each row.
const ITERATIONS_PER_ROW: usize = 50;

pub(crate) enum Ending {
    Optimal,
    /// The objective has passed the cutoff, or the method has lost its way; the prices say what they can.
    Cut,
    /// With weights for the scaled rows that conflict, positive on a lower limit.
    Infeasible(Vec<f64>),
    /// With the rate of each column in a direction that gains without end.
    Unbounded(Vec<f64>),
    /// The budget is over. Another call goes on.
    Paused,
}

#[derive(Clone)]
pub(crate) struct Simplex {
    pub form: Form,
    /// The form's own, but for shifts against stalling.
    costs: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    values: Vec<f64>,
    reduced: Vec<f64>,
    /// The way that each variable can enter: 1 from its lower bound, -1 from its upper, 0 if it is basic or fixed.
    directions: Vec<f64>,
    /// The variables outside the basis that are at no bound, and so can enter either way.
    superbasic: Vec<u32>,
    is_basic: Vec<bool>,
    basis: Vec<u32>,
    /// The squared norms of the rows of the basis's inverse.
    weights: Vec<f64>,
    factor: Factor,
    /// What the updates have added to the solves since the last factorisation.
    update_work: usize,
    objective: f64,
    iterations: usize,
    /// The leaving variable's row of the tableau.
    pivot_row: Vec<f64>,
    primal_tolerance: f64,
    dual_tolerance: f64,
    /// Whether values and prices are refined by exact residuals.
    is_exact: bool,
}

impl Simplex {
    /// With the rows' sums as the basis, and each column at the bound that is nearest to zero.
    pub fn new(form: Form) -> Self {
        let zeros = vec![0.0; form.len()];
        let mut simplex = Self {
            costs: form.costs.clone(),
            lower: form.lower.clone(),
            upper: form.upper.clone(),
            values: (0..form.len()).map(|variable| form.nearest_bound(variable, 0.0)).collect(),
            reduced: form.costs.clone(),
            directions: zeros.clone(),
            superbasic: Vec::new(),
            is_basic: Vec::new(),
            basis: Vec::new(),
            weights: Vec::new(),
            factor: Factor::default(),
            update_work: 0,
            objective: 0.0,
            iterations: 0,
            pivot_row: zeros,
            primal_tolerance: TOLERANCE,
            dual_tolerance: TOLERANCE * form.typical_cost(),
            is_exact: false,
            form,
        };
        simplex.take_slack_basis();
        simplex
    }

    /// The columns' values, in the units outside.
    pub fn values(&self) -> Vec<f64> {
        self.form.unscaled_values(&self.values)
    }

    /// The rows' prices, likewise.
    pub fn prices(&mut self) -> Vec<f64> {
        let prices = self.scaled_prices();
        self.form.unscaled_prices(&prices)
    }

    fn scaled_prices(&mut self) -> Vec<f64> {
        let mut prices: Vec<f64> = self.basis.iter().map(|&variable| self.costs[variable as usize]).collect();
        self.factor.solve_transposed(&mut prices);
        for pass in 0..self.refinements() {
            let residuals = self.basis.iter().map(|&variable| self.exact_reduced(variable as usize, &prices));
            let Some(mut change) = to_be_mended(residuals, pass) else { break };
            self.factor.solve_transposed(&mut change);
            prices.iter_mut().zip(change).for_each(|(price, change)| *price += change);
        }
        prices
    }

    fn refinements(&self) -> usize {
        if self.is_exact { REFINEMENTS.1 } else { 0 }
    }

    fn exact_reduced(&self, variable: usize, prices: &[f64]) -> Sum {
        let mut reduced = Sum::of(self.costs[variable]);
        self.form.for_column(variable, |row, entry| reduced.add(-entry, prices[row]));
        reduced
    }

    /// What each row lacks of `Ax - r = 0`.
    fn exact_residuals(&self, values: &[f64]) -> Vec<Sum> {
        let mut residuals = vec![Sum::default(); self.basis.len()];
        for (variable, &value) in values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.form.for_column(variable, |row, entry| residuals[row].add(-entry, value));
        }
        residuals
    }

    fn take_slack_basis(&mut self) {
        let (rows, cols) = (self.form.row_count(), self.form.col_count());
        self.set_basis((cols as u32..(cols + rows) as u32).collect());
        self.factor = Factor::negated_identity(rows);
    }

    fn set_basis(&mut self, basis: Vec<u32>) {
        self.is_basic = vec![false; self.form.len()];
        basis.iter().for_each(|&variable| self.is_basic[variable as usize] = true);
        (self.weights, self.basis) = (vec![1.0; basis.len()], basis);
    }

    /// Factors the basis. Of too many or dependent variables it keeps as many as have such pivots, and rows' sums fill it up.
    fn factorize(&mut self, mut least_pivot: f64, budget: &mut Budget) {
        self.update_work = 0;
        for _ in 0..3 {
            let mut lens = vec![0; self.form.row_count()];
            self.basis.iter().for_each(|&variable| self.form.for_column(variable as usize, |row, _| lens[row] += 1));
            let mut rows: Vec<_> = lens.into_iter().map(Vec::with_capacity).collect();
            for (position, &variable) in (0..).zip(&self.basis) {
                self.form.for_column(variable as usize, |row, entry| rows[row].push((position, entry)));
            }
            let Some(factor) = Factor::new(rows, self.basis.len(), least_pivot, budget) else { break };
            if factor.pivots().len() == self.basis.len().max(self.form.row_count()) {
                self.factor = factor;
                return;
            }
            let mut basis: Vec<u32> = (self.form.col_count() as u32..self.form.len() as u32).collect();
            factor.pivots().for_each(|(row, position)| basis[row] = self.basis[position]);
            self.set_basis(basis);
            least_pivot = SINGULAR;
        }
        self.take_slack_basis();
    }

    /// Whether the updates have cost more than a new factor would.
    fn is_factor_worn(&mut self) -> bool {
        let (update_size, updates) = self.factor.updates();
        self.update_work += 3 * update_size;
        updates >= MOST_UPDATES || self.update_work > self.factor.work.saturating_add(2 * self.form.size())
    }

    /// Factors the basis, and computes the reduced costs anew.
    fn refactor(&mut self, budget: &mut Budget) {
        self.factorize(SINGULAR, budget);
        self.compute_reduced(budget);
    }

    fn compute_reduced(&mut self, budget: &mut Budget) {
        let prices = self.scaled_prices();
        for variable in 0..self.costs.len() {
            self.reduced[variable] = match self.is_basic[variable] {
                true => 0.0,
                false if !self.is_exact => self.costs[variable] - self.form.paid(variable, &prices),
                false => beyond_rounding(self.exact_reduced(variable, &prices)),
            };
        }
        budget.spend(if self.is_exact { 8 } else { 2 } * self.form.size());
    }

    /// Puts each variable outside the basis at its nearest bound, and solves for the others.
    fn compute_values(&mut self, budget: &mut Budget) {
        let mut lacks = vec![0.0; self.basis.len()];
        self.superbasic.clear();
        for variable in 0..self.values.len() {
            if self.is_basic[variable] {
                self.directions[variable] = 0.0;
                continue;
            }
            let value = self.values[variable];
            self.rest(variable, value - self.lower[variable] > self.upper[variable] - value);
            if self.values[variable] != 0.0 {
                self.form.for_column(variable, |row, entry| lacks[row] -= entry * self.values[variable]);
            }
        }
        self.factor.solve(&mut lacks);
        self.basis.iter().zip(lacks).for_each(|(&variable, value)| self.values[variable as usize] = value);
        for pass in 0..self.refinements() {
            let Some(mut change) = to_be_mended(self.exact_residuals(&self.values).into_iter(), pass) else { break };
            budget.spend(3 * self.values.len() + self.factor.size() + self.form.size() / 2);
            self.factor.solve(&mut change);
            self.move_basic(&change, -1.0);
        }
        self.objective = self.costs.iter().zip(&self.values).map(|(cost, value)| cost * value).sum();
        budget.spend(5 * self.values.len() + self.factor.size() + self.form.size() / 4);
    }

    /// Puts a variable that is outside the basis at a bound, or at zero if it has none.
    #[inline]
    fn rest(&mut self, variable: usize, is_high: bool) {
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        self.directions[variable] = if lower == upper { 0.0 } else { 1.0 - 2.0 * f64::from(is_high) };
        self.values[variable] = if is_high { upper } else { lower };
        if self.values[variable].is_infinite() {
            self.values[variable] = 0.0;
            self.superbasic.push(variable as u32);
        }
    }

    /// Turns each superbasic variable the way that `sign` gives for it.
    fn turn_superbasic(&mut self, sign: impl Fn(&Self, usize) -> f64) {
        for nth in 0..self.superbasic.len() {
            let variable = self.superbasic[nth] as usize;
            self.directions[variable] = 1.0_f64.copysign(sign(self, variable));
        }
    }

    fn has_lost_its_way(&self) -> bool {
        self.iterations > ITERATIONS_PER_ROW * self.basis.len() + 100 || !self.objective.is_finite()
    }

    /// A row of the basis's inverse.
    fn inverse_row(&mut self, position: usize, budget: &mut Budget) -> Vec<f64> {
        let mut row = vec![0.0; self.basis.len()];
        row[position] = 1.0;
        self.factor.solve_transposed(&mut row);
        budget.spend(self.factor.size() + 2 * row.len());
        row
    }

    /// How fast each basic variable falls as this one rises.
    fn tableau_column(&mut self, variable: usize, budget: &mut Budget) -> Vec<f64> {
        let mut column = vec![0.0; self.basis.len()];
        self.form.for_column(variable, |row, entry| column[row] = entry);
        self.factor.solve(&mut column);
        budget.spend(self.factor.size() + 6 * column.len() + 200);
        column
    }

    fn compute_pivot_row(&mut self, inverse_row: &[f64], budget: &mut Budget) {
        self.pivot_row.fill(0.0);
        let ((of_cols, of_rows), rows) = (self.pivot_row.split_at_mut(self.form.col_count()), self.form.rows());
        for (row, &multiple) in inverse_row.iter().enumerate().filter(|(_, multiple)| multiple.abs() > NEGLIGIBLE) {
            rows.for_line(row, |col, entry| of_cols[col] += multiple * entry);
            of_rows[row] = -multiple;
            budget.spend(rows.range(row).len() + 8);
        }
        budget.spend(2 * self.values.len());
    }

    /// Whether a pivot is the same by its row as by its column.
    fn is_reliable(&self, entering: usize, pivot: f64) -> bool {
        (pivot - self.pivot_row[entering]).abs() <= 1e-6 * pivot.abs()
    }

    fn move_basic(&mut self, column: &[f64], step: f64) {
        self.basis.iter().zip(column).for_each(|(&variable, entry)| self.values[variable as usize] -= step * entry);
    }

    fn move_reduced(&mut self, step: f64) {
        self.reduced.iter_mut().zip(&self.pivot_row).for_each(|(reduced, entry)| *reduced -= step * entry);
    }

    /// Gives `position` to the entering variable, whose `column` of the tableau that is. The other goes to a bound.
    fn exchange(&mut self, position: usize, entering: usize, column: &[f64], leaves_high: bool) {
        let leaving = std::mem::replace(&mut self.basis[position], entering as u32) as usize;
        (self.is_basic[entering], self.is_basic[leaving]) = (true, false);
        (self.directions[entering], self.reduced[entering]) = (0.0, 0.0);
        self.superbasic.retain(|&variable| variable as usize != entering);
        self.rest(leaving, leaves_high);
        self.factor.replace(position, column);
    }
}

/// The sum, or 0 if that is only the rounding of its terms.
fn beyond_rounding(sum: Sum) -> f64 {
    if sum.nearest().abs() <= 4.0 * f64::EPSILON * sum.size() { 0.0 } else { sum.nearest() }
}

/// The residuals for a step of refinement, if there are any. The later steps leave out the rounding of large sums, which
/// would drown small ones.
fn to_be_mended(residuals: impl Iterator<Item = Sum>, step: usize) -> Option<Vec<f64>> {
    let residuals: Vec<f64> =
        residuals.map(if step < REFINEMENTS.0 { Sum::nearest } else { beyond_rounding }).collect();
    residuals.iter().any(|&residual| residual != 0.0).then_some(residuals)
}
