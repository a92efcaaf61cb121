//! Lowers a mixed problem.

use std::sync::Arc;

use super::{Lowered, NoOptimum};
use crate::problem::{Floors, Objective, Problem};
use crate::solution::Status;
use crate::sparse::{Side, Sum, map, tabulate, update};

impl Lowered {
    pub(super) fn lower_mixed(&mut self) -> Result<(), NoOptimum> {
        let problem = self.problem.clone();
        let Problem { matrix, costs, lower, .. } = &problem;
        self.refuse_crossed_bounds()?;
        self.refuse(Status::Infeasible, Side::Rows, |row| problem.limits_of(row).0 > problem.rhs[row])?;
        let used =
            lower.as_ref().map_or(vec![Sum::default(); problem.rhs.len()], |at| matrix.exact_times(Side::Rows, at));
        self.refuse_missed_rows(&used, -1.0)?;
        self.refuse_unreachable_rows()?;

        let left = |row: usize, limit: f64| used[row].left_of(limit).nearest().max(0.0);
        let floors = Arc::new(tabulate(used.len(), |row| left(row, problem.limits_of(row).0)));
        self.lp.rhs.rows = Arc::new(tabulate(used.len(), |row| left(row, problem.rhs[row])));
        let to_gain = -problem.cost_sense().sign();
        self.lp.rhs.cols = Arc::new(map(costs, |cost| to_gain * cost + 0.0));
        self.settle_endless_columns();
        self.objective.factor *= to_gain;

        let mut reach = self.lp.implied_bounds();
        self.set_upper_bounds(|_| reach.clone());
        // An x that gains nothing need not exceed what meets all its rows' floors alone.
        let (lp, enough) = (&self.lp, matrix.largest_by(Side::Cols, &floors, |entry, floor| floor / entry));
        update(&mut reach, |col, implied| {
            implied.min(lp.upper_at(Side::Cols, col)).min(if lp.rhs.cols[col] > 0.0 { f64::MAX } else { enough[col] })
        });
        self.lp.mixed = Some(Floors { floors, reach: Arc::new(reach) });
        self.objective.magnitude += self.lp.least_stake(1.0);
        Ok(())
    }

    /// Finds the columns that gain without end, and fixes those without a lower bound, which have no entries.
    fn settle_endless_columns(&mut self) {
        let (problem, gains) = (self.problem.clone(), Arc::clone(&self.lp.rhs.cols));
        let matrix = &problem.matrix;
        let is_limited = matrix.largest(Side::Cols, &map(&problem.rhs, |ceiling| f64::from(ceiling.is_finite())));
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
            self.lp.rhs.cols = Arc::new(vec![0.0; gains.len()]);
            self.objective = Objective { offset: 0.0, magnitude: 0.0, ..self.objective };
        }
    }
}
