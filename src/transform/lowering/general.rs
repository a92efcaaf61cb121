//! Lowers a general problem, whose variables stay as they are.

use super::{Lowered, NoOptimum};
use crate::sparse::{Side, Sides, tabulate};
use crate::transform::lp::Lp;

impl Lowered {
    pub(super) fn lower_general(&mut self) -> Result<(), NoOptimum> {
        let problem = self.problem.clone();
        let matrix = &problem.matrix;
        self.refuse_crossed_bounds()?;
        self.refuse_crossed_limits()?;
        let [least, most] = matrix.exact_extremes(|col| problem.bounds_of(col));
        self.refuse_missed_rows(&least, -1.0)?;
        self.refuse_missed_rows(&most, 1.0)?;

        let ends = |end: fn((f64, f64)) -> f64| Sides {
            rows: tabulate(matrix.len(Side::Rows), |row| end(problem.limits_of(row))),
            cols: tabulate(matrix.len(Side::Cols), |col| end(problem.bounds_of(col))),
        };
        self.lp = Lp::general(matrix.clone(), problem.costs.to_vec(), ends(|ends| ends.0), ends(|ends| ends.1));
        self.objective.magnitude += self.lp.least_term(1.0);
        self.find_endless_columns();
        Ok(())
    }

    /// Those that gain in a direction in which they have no bound, and move no row towards a limit.
    fn find_endless_columns(&mut self) {
        let (problem, matrix) = (&self.problem, &self.problem.matrix);
        // Bit 0 is for a floor, and bit 1 for a ceiling.
        let limits = tabulate(matrix.len(Side::Rows), |row| {
            let (floor, ceiling) = problem.limits_of(row);
            f64::from(u8::from(floor.is_finite()) | u8::from(ceiling.is_finite()) << 1)
        });
        let [blocks_rise, blocks_fall] = [1.0, -1.0].map(|direction| {
            matrix.largest_by(Side::Cols, &limits, |entry, limits| {
                f64::from(limits as u8 >> u8::from(entry * direction > 0.0) & 1)
            })
        });
        self.endless_columns = self.witnesses(Side::Cols, |col| {
            let (cost, (lower, upper)) = (problem.costs[col], problem.bounds_of(col));
            (cost > 0.0 && upper.is_infinite() && blocks_rise[col] == 0.0)
                || (cost < 0.0 && lower.is_infinite() && blocks_fall[col] == 0.0)
        });
        if !self.endless_columns.is_empty() {
            self.drop_costs();
        }
    }
}
