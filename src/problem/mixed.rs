//! Problems whose rows have lower limits, upper limits or both.

use std::sync::Arc;

use super::{Kind, Mixed, Problem, Range, Sense, SparseMatrix};
use crate::error::Result;
use crate::sparse::Side;

impl Problem {
    /// Optimise `c.x` with `lower <= Ax <= upper` and `x >= 0`. A limit is infinite where a row has
    /// none. `c` is all ones until set, and may have any sign.
    ///
    /// ```
    /// use poslp_gpu::{Problem, Sense, Settings, solve, sprs::CsMat};
    ///
    /// // Minimise 2x + 3y with x + y = 4 and x <= 1.
    /// let matrix = CsMat::new((2, 2), vec![0, 2, 3], vec![0, 1, 0], vec![1.0; 3]);
    /// let problem = Problem::mixed(Sense::Minimize, &matrix, [4.0, f64::NEG_INFINITY], [4.0, 1.0])?;
    /// let solution = solve(&problem.with_costs([2.0, 3.0])?, &Settings::default())?;
    /// assert!(solution.lower_bound <= 11.0 && (solution.objective - 11.0).abs() < 0.02);
    /// assert!(solution.worst_violation <= 1e-6);
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn mixed(
        sense: Sense,
        matrix: &impl SparseMatrix,
        lower: impl Into<Vec<f64>>,
        upper: impl Into<Vec<f64>>,
    ) -> Result<Self> {
        let problem = Self::new(Kind::Mixed, matrix.import()?.0)?;
        let floors = problem.checked("lower limit", Side::Rows, lower.into(), Range::LOWER_LIMIT)?;
        let ceilings = problem.checked("upper limit", Side::Rows, upper.into(), Range::UPPER_LIMIT)?;
        Ok(problem.with_limits(sense, floors, ceilings))
    }

    /// Minimise `c.x` with `Ax = b` and `x >= 0`; `c` and `b` are all ones until set.
    pub fn partitioning(matrix: &impl SparseMatrix) -> Result<Self> {
        Self::new(Kind::Mixed, matrix.import()?.0)
    }

    /// The mixed problem with this matrix, these costs and these bounds. `sense` is that of `c.x`.
    pub(crate) fn with_limits(self, sense: Sense, floors: Arc<Vec<f64>>, ceilings: Arc<Vec<f64>>) -> Self {
        Self { kind: Kind::Mixed, rhs: ceilings, mixed: Some(Mixed { floors, sense }), ..self.edited() }
    }

    /// The direction of `c.x`.
    pub(crate) fn cost_sense(&self) -> Sense {
        match &self.mixed {
            Some(mixed) => mixed.sense,
            None if self.kind == Kind::Packing => Sense::Maximize,
            None => Sense::Minimize,
        }
    }

    /// The direction of the reported objective. In a game it is the column player's.
    pub fn sense(&self) -> Sense {
        if (self.cost_sense() == Sense::Maximize) != self.negated { Sense::Maximize } else { Sense::Minimize }
    }

    /// The lower and the upper limit of a row that this rank holds.
    pub(crate) fn limits_of(&self, row: usize) -> (f64, f64) {
        match &self.mixed {
            Some(mixed) => (mixed.floors[row], self.rhs[row]),
            None if self.kind == Kind::Covering => (self.rhs[row], f64::INFINITY),
            None => (f64::NEG_INFINITY, self.rhs[row]),
        }
    }

    pub(crate) fn has_two_limits(&self, row: usize) -> bool {
        matches!(self.limits_of(row), (lower, upper) if lower.is_finite() && upper.is_finite())
    }

    /// The row's [`Sense::gain_factor`].
    pub(crate) fn gain_factor(&self, row: usize) -> f64 {
        let (lower, upper) = self.limits_of(row);
        self.sense().gain_factor(lower, upper)
    }

    /// The packing or covering problem that a mixed one is, if only one kind of limit can bind.
    pub(crate) fn as_pure(&self) -> Option<Self> {
        let (Mixed { floors, sense }, matrix) = (self.mixed.as_ref()?, &self.matrix);
        let all = |side, test: &(dyn Fn(usize) -> bool + Sync)| !matrix.global_any(side, |at| !test(at));
        let is_never_negative = all(Side::Cols, &|col| self.bounds_of(col).0 >= 0.0);
        let is_idle = |floor: f64| floor == f64::NEG_INFINITY || (floor <= 0.0 && is_never_negative);
        let (kind, rhs) = if all(Side::Rows, &|row| is_idle(floors[row]) && self.rhs[row].is_finite()) {
            (Kind::Packing, &self.rhs)
        } else if all(Side::Rows, &|row| floors[row].is_finite() && self.rhs[row].is_infinite()) {
            (Kind::Covering, floors)
        } else {
            return None;
        };
        let turns = (kind == Kind::Packing) != (*sense == Sense::Maximize);
        let costs =
            if turns { Arc::new(self.costs.iter().map(|cost| 0.0 - cost).collect()) } else { self.costs.clone() };
        Some(Self { kind, costs, rhs: Arc::clone(rhs), mixed: None, negated: self.negated != turns, ..self.clone() })
    }
}
