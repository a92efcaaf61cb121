//! Lowers a mixed problem.

use std::sync::Arc;

use super::{Lowered, NoOptimum};
use crate::problem::Problem;
use crate::sparse::{Side, Sum, map, tabulate};

impl Lowered {
    pub(super) fn lower_mixed(&mut self) -> Result<(), NoOptimum> {
        let problem = self.problem.clone();
        let Problem { matrix, lower, .. } = &problem;
        self.refuse_crossed_bounds()?;
        self.refuse_crossed_limits()?;
        let used = lower
            .as_ref()
            .map_or(vec![Sum::default(); matrix.len(Side::Rows)], |at| matrix.exact_times(Side::Rows, at));
        self.refuse_missed_rows(&used, -1.0)?;
        self.refuse_unreachable_rows()?;

        let left = |row: usize, limit: f64| used[row].left_of(limit).nearest().max(0.0);
        let floors = tabulate(used.len(), |row| left(row, problem.limits_of(row).0));
        self.lp.rhs.rows = Arc::new(tabulate(used.len(), |row| left(row, problem.limits_of(row).1)));
        self.settle_endless_columns();
        self.lp = self.lp.clone().with_floors(floors, |col| self.span(col));
        self.objective.magnitude += self.lp.least_term(1.0);
        Ok(())
    }

    /// Finds the columns that gain without end, and fixes those without a lower bound, which have no entries.
    fn settle_endless_columns(&mut self) {
        let (problem, gains) = (self.problem.clone(), Arc::clone(&self.lp.rhs.cols));
        let matrix = &problem.matrix;
        let is_limited = matrix.largest(Side::Cols, &map(problem.rhs(), |ceiling| f64::from(ceiling.is_finite())));
        self.endless_columns = self.witnesses(Side::Cols, |col| {
            let (lower, upper) = problem.bounds_of(col);
            if gains[col] > 0.0 {
                upper.is_infinite() && is_limited[col] == 0.0
            } else {
                gains[col] < 0.0 && lower.is_infinite()
            }
        });
        if matrix.global_any(Side::Cols, |col| problem.bounds_of(col).0.is_infinite()) {
            self.fix_columns(|col| {
                let (lower, upper) = problem.bounds_of(col);
                lower.is_infinite().then(|| if gains[col] > 0.0 && upper.is_finite() { upper } else { upper.min(0.0) })
            });
        }
        if !self.endless_columns.is_empty() {
            self.drop_costs();
        }
    }
}
