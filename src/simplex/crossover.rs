//! From a point near the optimum to a basis near it, by Megiddo's pushes.
//!
//! The point is first made exactly complementary, so it is the optimum of an LP with slightly different limits and costs.
//! The pushes reach a vertex of that LP, in at most one pivot for each variable that is out of place.

use super::primal::Block;
use super::{Form, SINGULAR, Simplex};
use crate::budget::Budget;
use crate::sparse::sort_by;

/// The first basis is chosen among this many variables for each row, with pivots of at least this size.
const CANDIDATES_PER_ROW: usize = 2;
const LEAST_PIVOT: f64 = 1e-5;

/// A value and a reduced cost for each variable, of which a variable between its bounds has only the first.
pub(super) struct Estimate {
    pub values: Vec<f64>,
    pub reduced: Vec<f64>,
}

impl Estimate {
    /// The one for the columns' values and the rows' prices, in the units outside.
    pub fn new(form: &Form, primal: &[f64], prices: &[f64]) -> Self {
        let width = form.col_count();
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let mut values: Vec<f64> = (0..width).map(|col| finite(primal[col] / form.scales[col])).collect();
        values.extend(form.sums(|col| values[col]));
        let prices: Vec<f64> =
            prices.iter().zip(&form.scales[width..]).map(|(price, scale)| finite(price * scale)).collect();
        let mut reduced: Vec<f64> = (0..form.len()).map(|at| form.costs[at] - form.paid(at, &prices)).collect();

        let typical_value =
            weighted_mean((0..width).map(|col| values[col] - form.nearest_bound(col, values[col]))).unwrap_or(1.0);
        // Without prices, only the values say which variables are at their bounds.
        let typical_price = weighted_mean(prices.iter().copied()).unwrap_or(f64::MAX);
        for (variable, (value, reduced)) in values.iter_mut().zip(&mut reduced).enumerate() {
            *value = form.clamped(variable, *value);
            let pressed = if *reduced > 0.0 { form.lower[variable] } else { form.upper[variable] };
            if (*value - pressed).abs() * typical_price <= reduced.abs() * typical_value {
                *value = pressed;
            } else {
                *reduced = 0.0;
            }
        }
        Self { values, reduced }
    }
}

/// The mean size, weighted by size so that values near zero do not count.
fn weighted_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, squares) = values.fold((0.0, 0.0), |(sum, squares), value| (sum + value.abs(), squares + value * value));
    Some(squares / sum).filter(|mean: &f64| mean.is_normal())
}

impl Simplex {
    pub(super) fn cross_over(&mut self, estimate: Estimate, budget: &mut Budget) {
        Estimate { values: self.values, reduced: self.reduced } = estimate;
        let mut inner: Vec<u32> = (0..self.values.len() as u32).filter(|&at| self.depth(at as usize) > 0.0).collect();
        sort_by(&mut inner, |&variable| -self.depth(variable as usize));
        self.set_basis(inner.iter().copied().take(CANDIDATES_PER_ROW * self.form.row_count()).collect());
        self.factorize(LEAST_PIVOT, budget);
        self.adapt_tolerances();
        self.note_directions();
        for position in 0..self.basis.len() {
            if self.reduced[self.basis[position] as usize].abs() > self.dual_tolerance && !budget.is_over() {
                self.push_dual(position, budget);
            }
        }
        // From here on their directions are not needed, and a short list is quicker to update.
        self.superbasic.clear();
        for variable in inner.into_iter().rev().map(|variable| variable as usize) {
            if !self.is_basic[variable] && self.depth(variable) > 0.0 && !budget.is_over() {
                self.push_primal(variable, budget);
            }
        }
    }

    /// How far a variable is from its nearest bound.
    fn depth(&self, variable: usize) -> f64 {
        (self.values[variable] - self.lower[variable]).min(self.upper[variable] - self.values[variable])
    }

    fn note_directions(&mut self) {
        self.superbasic.clear();
        for variable in 0..self.values.len() {
            match self.is_basic[variable] {
                true => self.directions[variable] = 0.0,
                false if self.depth(variable) > 0.0 => self.superbasic.push(variable as u32),
                false => self.rest(variable, self.values[variable] >= self.upper[variable]),
            }
        }
    }

    /// Takes the reduced cost of a basic variable to zero, unless another's gets there first and takes its place.
    fn push_dual(&mut self, position: usize, budget: &mut Budget) {
        let leaving = self.basis[position] as usize;
        let (whole_step, inverse_row) = (self.reduced[leaving], self.inverse_row(position, budget));
        self.compute_pivot_row(&inverse_row, budget);
        self.turn_superbasic(|it, variable| whole_step * it.pivot_row[variable]);
        let step_to = |entering: usize| {
            ((self.reduced[entering] * self.directions[entering]).max(0.0) / self.pivot_row[entering].abs())
                .copysign(whole_step)
        };
        let first = self.choose_entering(f64::MIN_POSITIVE.copysign(whole_step), LEAST_PIVOT, budget);
        let blocking =
            first.map(|(entering, _)| (entering, step_to(entering))).filter(|it| it.1.abs() < whole_step.abs());
        self.move_reduced(blocking.map_or(whole_step, |it| it.1));
        if let Some((entering, _)) = blocking {
            let column = self.tableau_column(entering, budget);
            let is_sound = self.is_reliable(entering, column[position]);
            if is_sound {
                self.exchange(position, entering, &column, whole_step < 0.0);
            }
            if !is_sound || self.is_factor_worn() {
                self.factorize(SINGULAR, budget);
                self.note_directions();
            }
        }
    }

    /// Takes a variable to its nearest bound, unless a basic one gets to its own first and gives up its place.
    fn push_primal(&mut self, variable: usize, budget: &mut Budget) {
        let (value, column) = (self.values[variable], self.tableau_column(variable, budget));
        let target = self.form.nearest_bound(variable, value);
        let direction = (target - value).signum();
        let block =
            self.choose_blocking(&column, direction, LEAST_PIVOT).filter(|it| it.length < (target - value).abs());
        self.move_basic(&column, block.map_or(target - value, |it| direction * it.length));
        self.values[variable] = block.map_or(target, |it| value + direction * it.length);
        if let Some(Block { position, is_high, .. }) = block {
            self.exchange(position, variable, &column, is_high);
            if self.is_factor_worn() {
                self.factorize(SINGULAR, budget);
            }
        }
    }
}
