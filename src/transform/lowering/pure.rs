//! Lowers a packing or a covering problem.

use std::sync::Arc;

use super::{Lowered, NoOptimum};
use crate::problem::{Kind, Problem};
use crate::solution::Status;
use crate::sparse::{Side, map, tabulate, update, zip_map};
use crate::transform::lp::Lp;

impl Lowered {
    pub(super) fn lower_pure(&mut self) -> Result<(), NoOptimum> {
        let covers = self.problem.kind == Kind::Covering;
        self.refuse_crossed_bounds()?;
        if covers { self.refuse_unreachable_rows() } else { self.refuse_overloaded_rows() }?;
        self.fix_unopposed_columns()?;
        self.shift_lower_bounds();
        self.set_upper_bounds(if covers { Lp::enough_alone } else { Lp::implied_bounds });
        if let Some(upper) = self.lp.upper.rows.as_ref().filter(|_| self.has_forgiven) {
            // A row that only rounding makes infeasible is met by raising everything to its bound.
            self.lp.rhs.cols = Arc::new(zip_map(&self.lp.rhs.cols, &self.lp.matrix.times(Side::Cols, upper), f64::min));
        }
        Ok(())
    }

    fn refuse_overloaded_rows(&mut self) -> Result<(), NoOptimum> {
        match &self.problem.lower {
            Some(lower) => self.refuse_missed_rows(&self.problem.matrix.exact_times(Side::Rows, lower), -1.0),
            None => self.refuse(Status::Infeasible, Side::Rows, |row| self.problem.limits_of(row).1 < 0.0),
        }
    }

    /// Fixes each variable that no row holds back from its best bound: one with a negative cost,
    /// or with neither entries nor a lower bound. Refuses the profitable columns that nothing limits.
    fn fix_unopposed_columns(&mut self) -> Result<(), NoOptimum> {
        let problem = self.problem.clone();
        let Problem { matrix, costs, kind, .. } = &problem;
        let is_unopposed = |col: usize| costs[col] < 0.0 || problem.bounds_of(col).0.is_infinite();
        let fixed_value = |col: usize| {
            let (lower, upper) = problem.bounds_of(col);
            is_unopposed(col).then(|| match costs[col] {
                0.0 => upper.min(0.0),
                cost if (cost > 0.0) == (*kind == Kind::Packing) => upper,
                _ => lower,
            })
        };
        let has_unopposed = matrix.global_any(Side::Cols, is_unopposed);
        let counts =
            (*kind == Kind::Packing && matrix.shortest_line(Side::Cols) == 0.0).then(|| matrix.counts(Side::Cols));
        if has_unopposed || counts.is_some() {
            let is_empty = |col: usize| counts.as_ref().is_some_and(|counts| counts[col] == 0.0);
            self.refuse(Status::Unbounded, Side::Cols, |col| {
                fixed_value(col).is_some_and(f64::is_infinite)
                    || (is_empty(col) && costs[col] > 0.0 && problem.bounds_of(col).1.is_infinite())
            })?;
        }
        if has_unopposed {
            self.lp.rhs[self.primal_side] = Arc::new(map(costs, |cost| cost.max(0.0)));
            self.fix_columns(fixed_value);
        }
        Ok(())
    }

    /// Gives the [`Lp`] the upper bounds that are below the `useful` values. [`Self::primal`] clips to the others.
    fn set_upper_bounds(&mut self, useful: impl FnOnce(&Lp) -> Vec<f64>) {
        if self.problem.upper.is_none() {
            return;
        }
        let mut binding = useful(&self.lp);
        update(&mut binding, |col, useful| Some(self.span(col)).filter(|&span| span < useful).unwrap_or(f64::INFINITY));
        if self.lp.matrix.global_any(self.primal_side, |at| binding[at].is_finite()) {
            self.lp.upper[self.primal_side] = Some(Arc::new(binding));
        }
    }

    /// Moves what the lower bounds use to the right-hand side, rounded to the primal's safe side.
    fn shift_lower_bounds(&mut self) {
        let (Problem { matrix, lower, kind, .. }, rhs) = (&self.problem, self.problem.rhs());
        let toward = if *kind == Kind::Covering { 1.0 } else { -1.0 };
        let left = match lower {
            Some(lower) => {
                let used = matrix.exact_times(Side::Rows, lower);
                tabulate(rhs.len(), |row| used[row].left_of(rhs[row]).rounded(toward).max(0.0))
            }
            None if rhs.iter().any(|&rhs| rhs < 0.0) => map(rhs, |rhs| rhs.max(0.0)),
            None => return,
        };
        self.lp.rhs[self.primal_side.other()] = Arc::new(left);
    }
}
