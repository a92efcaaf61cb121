//! The limits of a problem's rows, and the signs that they give its duals.
//!
//! Inside the library a dual is always a *gain*: how fast the objective rises as a row's limits do. Users get the
//! gain of a row with two limits, and for a row with one limit its size, a price of 0 or more.

use std::sync::Arc;

use super::{Kind, Problem, Range, SparseMatrix};
use crate::error::Result;
use crate::sparse::{Side, update, zip_map};

/// The direction of an objective.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimize,
    /// Larger is better.
    Maximize,
}

impl Sense {
    /// What turns the objective into one to minimise.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Minimize { 1.0 } else { -1.0 }
    }

    /// What turns the dual of a row with these limits into the objective's gain as they rise, and
    /// back. The dual of a row with one limit is a price of 0 or more.
    pub(crate) fn gain_factor(self, lower: f64, upper: f64) -> f64 {
        match (lower.is_finite(), upper.is_finite()) {
            (true, false) => self.sign(),
            (false, true) => -self.sign(),
            _ => 1.0,
        }
    }
}

impl Problem {
    /// Optimise `c.x` with `lower <= Ax <= upper` and `x >= 0`. A limit is infinite where a row has
    /// none. `c` is all ones until set. All figures may have any sign.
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
        Self { sense, ..Self::new(Kind::Mixed, matrix.import()?.0)? }.with_row_limits(lower, upper)
    }

    /// Minimise `c.x` with `Ax = b` and `x >= 0`; `c` and `b` are all ones until set.
    pub fn partitioning(matrix: &impl SparseMatrix) -> Result<Self> {
        Self::new(Kind::Mixed, matrix.import()?.0)
    }

    /// Sets `lower <= Ax <= upper`, with infinities where a side is open. The problem is mixed or general from then on.
    pub fn with_row_limits(self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self> {
        self.refuse_game("row limits")?;
        self.refuse_siting("row limits")?;
        let (floors, ceilings, sense) = (lower.into(), upper.into(), self.sense);
        self.check_vector("lower limit", Side::Rows, &floors, Range::LOWER_LIMIT)?;
        self.check_vector("upper limit", Side::Rows, &ceilings, Range::UPPER_LIMIT)?;
        Ok(self.with_limits(sense, Arc::new(floors), Arc::new(ceilings)))
    }

    /// The problem with this matrix, these costs and these bounds, and any limits. It is collective.
    pub(crate) fn with_limits(self, sense: Sense, floors: Arc<Vec<f64>>, ceilings: Arc<Vec<f64>>) -> Self {
        Self { kind: Kind::Mixed, sense, floors: Some(floors), ceilings: Some(ceilings), ..self }.edited()
    }

    /// The problem in which `rhs` has replaced each limit that a row has.
    pub(crate) fn with_moved_limits(self, rhs: Arc<Vec<f64>>) -> Self {
        let has_both = self.floors.is_some() && self.ceilings.is_some();
        let moved = |limits: &Arc<Vec<f64>>| {
            if has_both { Arc::new(zip_map(limits, &rhs, moved_limit)) } else { Arc::clone(&rhs) }
        };
        Self { floors: self.floors.as_ref().map(moved), ceilings: self.ceilings.as_ref().map(moved), ..self }
    }

    /// The direction of the objective. In a game it is the column player's.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The lower and the upper limit of each row, with an infinity where it has none.
    pub fn row_limits(&self) -> impl ExactSizeIterator<Item = (f64, f64)> + '_ {
        (0..self.matrix.len(Side::Rows)).map(|row| self.limits_of(row))
    }

    /// Those of a row that this rank holds.
    #[inline]
    pub(crate) fn limits_of(&self, row: usize) -> (f64, f64) {
        (
            self.floors.as_ref().map_or(f64::NEG_INFINITY, |floors| floors[row]),
            self.ceilings.as_ref().map_or(f64::INFINITY, |ceilings| ceilings[row]),
        )
    }

    pub(crate) fn has_two_limits(&self, row: usize) -> bool {
        matches!(self.limits_of(row), (lower, upper) if lower.is_finite() && upper.is_finite())
    }

    /// The row's [`Sense::gain_factor`].
    pub(crate) fn gain_factor(&self, row: usize) -> f64 {
        let (lower, upper) = self.limits_of(row);
        self.sense.gain_factor(lower, upper)
    }

    /// Turns the user's dual into gains, or gains into the user's dual.
    pub(crate) fn convert_dual(&self, mut values: Vec<f64>) -> Vec<f64> {
        let is_same = matches!(self.kind, Kind::Game | Kind::Siting)
            || ((self.floors.is_none() || self.ceilings.is_none()) && !self.is_against_its_kind());
        if !is_same {
            update(&mut values, |row, value| self.gain_factor(row) * value + 0.0);
        }
        values
    }

    /// Whether it minimises over packing rows or maximises over covering ones.
    pub(crate) fn is_against_its_kind(&self) -> bool {
        matches!((self.kind, self.sense), (Kind::Packing, Sense::Minimize) | (Kind::Covering, Sense::Maximize))
    }

    /// The packing or covering problem that a mixed one is, if only one kind of limit can bind.
    pub(crate) fn as_pure(&self) -> Option<Self> {
        (self.kind == Kind::Mixed).then_some(())?;
        let all = |side, test: &(dyn Fn(usize) -> bool + Sync)| !self.matrix.global_any(side, |at| !test(at));
        let is_never_negative = all(Side::Cols, &|col| self.bounds_of(col).0 >= 0.0);
        let is_idle = |floor: f64| floor == f64::NEG_INFINITY || (floor <= 0.0 && is_never_negative);
        if all(
            Side::Rows,
            &|row| matches!(self.limits_of(row), (floor, ceiling) if is_idle(floor) && ceiling.is_finite()),
        ) {
            return Some(Self { kind: Kind::Packing, floors: None, ..self.clone() });
        }
        all(Side::Rows, &|row| matches!(self.limits_of(row), (floor, f64::INFINITY) if floor.is_finite()))
            .then(|| Self { kind: Kind::Covering, ceilings: None, ..self.clone() })
    }
}

/// A limit of a row, once the row's right-hand side is `rhs`.
pub(super) fn moved_limit(limit: f64, rhs: f64) -> f64 {
    if limit.is_finite() { rhs } else { limit }
}
