//! The one form that everything after the user's problem works on.

use std::sync::Arc;

use crate::sparse::{Matrix, Side, Sides, pick, update};

/// The saddle point of `c.x + b.y - y'Ax` over `0 <= x <= u` and `0 <= y <= v`.
///
/// Without upper bounds it is the packing LP `max c.x, Ax <= b` and the covering LP `min b.y, A'y >= c`.
/// An upper bound on one side makes the other side's constraint soft: column i may fall short at the
/// price `u_i`, and row j may be overloaded at the price `v_j`. At most one side has upper bounds.
#[derive(Clone, Debug)]
pub(crate) struct Lp {
    pub matrix: Matrix,
    /// `b` for the rows and `c` for the columns.
    pub rhs: Sides<Arc<Vec<f64>>>,
    /// `v` for the rows and `u` for the columns; infinite where a variable has none.
    pub upper: Sides<Option<Arc<Vec<f64>>>>,
}

impl Lp {
    pub fn len(&self, side: Side) -> usize {
        self.matrix.len(side)
    }

    #[inline]
    pub fn upper_at(&self, side: Side, at: usize) -> f64 {
        self.upper[side].as_ref().map_or(f64::INFINITY, |upper| upper[at])
    }

    /// Lowers each variable of a side to its upper bound.
    pub fn clip(&self, side: Side, values: &mut [f64]) {
        if let Some(upper) = &self.upper[side] {
            update(values, |at, value| value.min(upper[at]));
        }
    }

    /// `b.y` or `c.x`.
    pub fn objective(&self, side: Side, vector: &[f64]) -> f64 {
        let rhs = &self.rhs[side][..];
        self.matrix.global_sum(side, |at| rhs[at] * vector[at])
    }

    /// A bound on the relative error of any entry of `Ax` or `A'y` in f64, with room for a few
    /// more operations on it.
    pub fn rounding(&self) -> f64 {
        (self.matrix.longest_line(Side::Rows).max(self.matrix.longest_line(Side::Cols)) + 16.0) * f64::EPSILON
    }

    /// For each row, the least y that alone covers all its columns in exact arithmetic.
    pub fn enough_alone(&self) -> Vec<f64> {
        self.matrix.largest_by(Side::Rows, &self.rhs.cols, |entry, cost| {
            let share = cost / entry;
            let underflows = cost > 0.0 && share < f64::MIN_POSITIVE;
            if underflows || share.mul_add(entry, -cost) < 0.0 { share.next_up() } else { share }
        })
    }

    /// The same problem on the given ascending rows and columns.
    pub fn restricted(&self, kept: &Sides<Vec<u32>>) -> Self {
        self.with_part(self.matrix.restricted(kept), kept)
    }

    /// As [`Self::restricted`], given the matrix on those rows and columns.
    pub fn with_part(&self, matrix: Matrix, kept: &Sides<Vec<u32>>) -> Self {
        let part = |side: Side, whole: &Arc<Vec<f64>>| Arc::new(pick(whole, &kept[side]));
        Self {
            matrix,
            rhs: Sides::new(|side| part(side, &self.rhs[side])),
            upper: Sides::new(|side| self.upper[side].as_ref().map(|upper| part(side, upper))),
        }
    }
}
