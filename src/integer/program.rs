//! The one form that the whole-number search works on.

use std::sync::{Arc, OnceLock};

use crate::problem::{Kind, Problem, Sense};
use crate::sparse::{Csr, Matrix, Side, Sum, cached};

/// An LP's solution may miss an inexact row by this many of its margins.
const MARGINS_ADMITTED: f64 = 1e3;

/// Minimise `c.x` with each row of `Ax` within its limits, `0 <= x <= upper` and some x whole.
/// Every upper bound is finite.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub cols: Arc<Csr>,
    rows: OnceLock<Arc<Csr>>,
    pub limits: Vec<Limits>,
    pub costs: Vec<f64>,
    pub upper: Vec<f64>,
    pub is_whole: Vec<bool>,
    /// Whether some entry is negative.
    pub is_signed: bool,
}

/// A row's limits, of which an absent one is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Limits {
    pub floor: f64,
    pub ceiling: f64,
    /// Zero if the row's sums are whole, and so exact in f64. If not, the user's limits lie at
    /// most this much inside of these, which therefore lose no answer to rounding.
    pub margin: f64,
}

impl Limits {
    pub const NONE: Self = Self { floor: f64::NEG_INFINITY, ceiling: f64::INFINITY, margin: 0.0 };

    /// Limits within which a sum meets the user's own in spite of rounding, if there is room for such.
    pub fn safe(self) -> Self {
        let (floor, ceiling) = (self.floor + self.margin, self.ceiling - self.margin);
        if floor <= ceiling { Self { floor, ceiling, ..self } } else { self }
    }

    /// What is left of them once other columns have brought `load`.
    pub fn less(self, load: f64) -> Self {
        Self { floor: self.floor - load, ceiling: self.ceiling - load, ..self }
    }

    /// Those of the row times -1.
    pub fn negated(self) -> Self {
        Self { floor: -self.ceiling, ceiling: -self.floor, ..self }
    }

    /// Those of the row with the sign that makes `entry` positive.
    #[inline]
    pub fn facing(self, entry: f64) -> Self {
        if entry < 0.0 { self.negated() } else { self }
    }

    #[inline]
    pub fn violation(self, load: f64) -> f64 {
        (self.floor - load).max(load - self.ceiling).max(0.0)
    }

    pub fn admits(self, load: f64) -> bool {
        self.violation(load) <= MARGINS_ADMITTED * self.margin
    }

    pub fn has_floor(self) -> bool {
        self.floor.is_finite()
    }

    pub fn has_ceiling(self) -> bool {
        self.ceiling.is_finite()
    }
}

impl Program {
    pub fn new(cols: Arc<Csr>, limits: Vec<Limits>, costs: Vec<f64>, upper: Vec<f64>, is_whole: Vec<bool>) -> Self {
        let is_signed = cols.values().is_some_and(|values| values.iter().any(|&value| value < 0.0));
        Self { cols, rows: OnceLock::new(), limits, costs, upper, is_whole, is_signed }
    }

    /// The program on the lines `cols`, which are `kept` of this one's columns.
    pub fn with_columns(&self, cols: Csr, limits: Vec<Limits>, kept: &[u32], upper: Vec<f64>) -> Self {
        let costs = kept.iter().map(|&col| self.costs[col as usize]).collect();
        let is_whole = kept.iter().map(|&col| self.is_whole[col as usize]).collect();
        Self::new(Arc::new(cols), limits, costs, upper, is_whole)
    }

    pub fn rows(&self) -> &Csr {
        cached(&self.rows, || Arc::new(self.cols.transposed())).as_ref()
    }

    pub fn row_count(&self) -> usize {
        self.limits.len()
    }

    pub fn col_count(&self) -> usize {
        self.costs.len()
    }

    /// The work of one pass over it.
    pub fn size(&self) -> usize {
        self.cols.nonzeros() + self.row_count() + self.col_count()
    }

    /// About the memory of a copy, by columns and by rows, with a point.
    pub fn bytes(&self) -> f64 {
        let per_entry = if self.cols.values().is_some() { 24.0 } else { 8.0 };
        per_entry * self.cols.nonzeros() as f64 + 60.0 * (self.row_count() + self.col_count()) as f64
    }

    pub fn cost_of(&self, values: &[f64]) -> Sum {
        let mut cost = Sum::default();
        self.costs.iter().zip(values).for_each(|(&each, &value)| cost.add(each, value));
        cost
    }

    /// Whether some column need not be whole.
    pub fn has_fractions(&self) -> bool {
        self.is_whole.contains(&false)
    }

    pub fn is_binary(&self) -> bool {
        self.is_whole.iter().zip(&self.upper).all(|(&is_whole, &upper)| is_whole && upper == 1.0)
    }

    /// Whether it has both floors and ceilings, or both signs, so that no answer need be at hand.
    pub fn is_mixed(&self) -> bool {
        let any = |has: fn(Limits) -> bool| self.limits.iter().copied().any(has);
        self.is_signed || (any(Limits::has_floor) && any(Limits::has_ceiling))
    }

    /// Whether each row only asks for one of its columns.
    pub fn is_set_cover(&self) -> bool {
        self.cols.values().is_none() && self.limits.iter().all(|limits| limits.floor == 1.0 && !limits.has_ceiling())
    }

    pub fn has_equal_costs(&self) -> bool {
        self.costs.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Its LP, whose dual [`Self::prices`] reads.
    pub fn relaxation(&self) -> Option<Problem> {
        let floors = self.limits.iter().map(|limits| limits.floor).collect();
        let ceilings = self.limits.iter().map(|limits| limits.ceiling).collect();
        let problem = Problem::new(Kind::Mixed, Matrix::new(Arc::clone(&self.cols), Side::Cols)).ok()?;
        let problem = problem.with_limits(Sense::Minimize, Arc::new(floors), Arc::new(ceilings));
        problem.with_costs(self.costs.clone()).ok()?.with_upper_bounds(self.upper.clone()).ok()
    }

    /// What each row's limits add to the cost as they rise, from the dual of [`Self::relaxation`], or back.
    pub fn prices(&self, dual: &[f64]) -> Vec<f64> {
        let price = |(limits, dual): (&Limits, &f64)| dual * Sense::Minimize.gain_factor(limits.floor, limits.ceiling);
        self.limits.iter().zip(dual).map(price).collect()
    }
}
