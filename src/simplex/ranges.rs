//! How far each cost and each limit can move, alone, while an optimal basis stays so.

use super::Simplex;
use crate::budget::Budget;

/// Smaller entries of the tableau than this are taken for zero.
const LEAST_ENTRY: f64 = 1e-11;
const ANY: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// Narrows the steps to those that keep `rate * step <= room`.
fn narrow((least, most): (f64, f64), rate: f64, room: f64) -> (f64, f64) {
    match room.max(0.0) / rate {
        _ if rate.abs() <= LEAST_ENTRY => (least, most),
        step if rate > 0.0 => (least, most.min(step)),
        step => (least.max(step), most),
    }
}

impl Simplex {
    /// The least and the most that can be added to each column's cost, in the units outside. It is `None` if the budget is too small.
    pub fn cost_steps(&mut self, budget: &mut Budget) -> Option<Vec<(f64, f64)>> {
        let width = self.form.col_count();
        let mut is_free = vec![false; self.values.len()];
        self.superbasic.iter().for_each(|&variable| is_free[variable as usize] = true);
        // The steps that keep a variable from entering, if its reduced cost falls at this rate.
        let kept_out = |it: &Self, steps: (f64, f64), variable: usize, rate: f64| match it.directions[variable] {
            _ if is_free[variable] => narrow(narrow(steps, rate, 0.0), -rate, 0.0),
            direction => narrow(steps, direction * rate, direction * it.reduced[variable]),
        };
        let mut all: Vec<(f64, f64)> = (0..width).map(|col| kept_out(self, ANY, col, -1.0)).collect();
        for position in 0..self.basis.len() {
            let Some(steps) = all.get_mut(self.basis[position] as usize) else { continue };
            (!budget.is_over()).then_some(())?;
            let inverse_row = self.inverse_row(position, budget);
            self.compute_pivot_row(&inverse_row, budget);
            let rates = self.pivot_row.iter().enumerate().filter(|(_, rate)| **rate != 0.0);
            *steps = rates.fold(ANY, |steps, (variable, &rate)| kept_out(self, steps, variable, rate));
        }
        Some(
            all.into_iter()
                .zip(&self.form.scales)
                .map(|((least, most), scale)| (least / scale, most / scale))
                .collect(),
        )
    }

    /// Likewise for a row's sum, if a limit holds it. The limits of the row itself do not count.
    pub fn sum_steps(&mut self, row: usize, budget: &mut Budget) -> Option<(f64, f64)> {
        let variable = self.form.col_count() + row;
        (!self.is_basic[variable]).then_some(())?;
        let (column, mut steps) = (self.tableau_column(variable, budget), ANY);
        for (basic, rate) in self.basis.iter().map(|&basic| basic as usize).zip(column) {
            steps = narrow(steps, rate, self.values[basic] - self.lower[basic]);
            steps = narrow(steps, -rate, self.upper[basic] - self.values[basic]);
        }
        Some((steps.0 * self.form.scales[variable], steps.1 * self.form.scales[variable]))
    }
}
