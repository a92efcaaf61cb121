//! The ways from a vertex into its inequalities, along which a few last bits make a rounded vector exactly feasible.

use super::Simplex;
use crate::sparse::Pair;

impl Simplex {
    /// How the columns and the prices change, in the units outside, if each binding inequality gets as much room as its terms are large.
    pub fn inward(&mut self) -> Pair {
        let width = self.form.col_count();
        let sums = self.exact_residuals(&self.values);
        let mut of_basic: Vec<f64> =
            sums.iter().zip(&self.directions[width..]).map(|(sum, way)| way * sum.size()).collect();
        self.factor.solve(&mut of_basic);
        let mut values = vec![0.0; self.values.len()];
        self.basis.iter().zip(of_basic).for_each(|(&variable, change)| values[variable as usize] = change);

        // The dual's inequalities are the columns that lack a bound.
        let prices = self.scaled_prices();
        let room = |&variable: &u32| {
            let [below, above] =
                [&self.lower, &self.upper].map(|bounds| f64::from(bounds[variable as usize].is_infinite()));
            if (variable as usize) < width {
                (below - above) * self.exact_reduced(variable as usize, &prices).size()
            } else {
                0.0
            }
        };
        let mut changes = self.basis.iter().map(room).collect();
        self.factor.solve_transposed(&mut changes);
        Pair { cols: self.form.unscaled_values(&values), rows: self.form.unscaled_prices(&changes) }
    }
}
