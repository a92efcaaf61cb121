//! The one form that everything after the user's problem works on.

use std::sync::Arc;

use crate::sparse::{Matrix, Side, Sides, pick, update};

/// The saddle point of `c.x + b.y - y'Ax` over `0 <= x <= u` and `0 <= y <= v`.
///
/// Without upper bounds it is the packing LP `max c.x, Ax <= b` and the covering LP `min b.y, A'y >= c`.
/// An upper bound on one side makes the other side's constraint soft: column i may fall short at the
/// price `u_i`, and row j may be overloaded at the price `v_j`. At most one side has upper bounds.
///
/// A mixed problem is `max c.x` with `floors <= Ax <= b`. Its costs have any sign, and its y is
/// negative where a floor binds.
#[derive(Clone, Debug)]
pub(crate) struct Lp {
    pub matrix: Matrix,
    /// `b` for the rows and `c` for the columns.
    pub rhs: Sides<Arc<Vec<f64>>>,
    /// `v` for the rows and `u` for the columns; infinite where a variable has none.
    pub upper: Sides<Option<Arc<Vec<f64>>>>,
    /// Present in a mixed problem, whose `b` may be infinite.
    pub mixed: Option<Floors>,
}

/// What a mixed [`Lp`] has besides the data of a pure one.
#[derive(Clone, Debug)]
pub(crate) struct Floors {
    /// The rows' lower limits; 0 where a row has none.
    pub floors: Arc<Vec<f64>>,
    /// A finite bound on each x that holds at some optimum.
    pub reach: Arc<Vec<f64>>,
}

impl Lp {
    pub fn len(&self, side: Side) -> usize {
        self.matrix.len(side)
    }

    #[inline]
    pub fn upper_at(&self, side: Side, at: usize) -> f64 {
        self.upper[side].as_ref().map_or(f64::INFINITY, |upper| upper[at])
    }

    pub fn is_mixed(&self) -> bool {
        self.mixed.is_some()
    }

    /// Whether the variables of a side may be negative.
    pub fn is_signed(&self, side: Side) -> bool {
        side == Side::Rows && self.is_mixed()
    }

    /// A row's floor and its `b`.
    #[inline]
    pub fn limits_at(&self, row: usize) -> (f64, f64) {
        (self.mixed.as_ref().map_or(0.0, |mixed| mixed.floors[row]), self.rhs.rows[row])
    }

    /// A column's [`Floors::reach`].
    #[inline]
    pub fn reach_at(&self, col: usize) -> f64 {
        self.mixed.as_ref().map_or(f64::INFINITY, |mixed| mixed.reach[col])
    }

    /// The most that any column can add to the objective, or take from it.
    pub fn largest_stake(&self) -> f64 {
        self.matrix.global_max(Side::Cols, |col| self.rhs.cols[col].abs() * self.reach_at(col))
    }

    /// The least that any column with a cost can add to the objective, counting at most `units` of
    /// it; 0 if there is none. It gives an optimum of zero a scale.
    pub fn least_stake(&self, units: f64) -> f64 {
        let stake = |col: usize| self.rhs.cols[col].abs() * self.reach_at(col).min(units);
        let least =
            -self.matrix.global_max(Side::Cols, |col| if stake(col) > 0.0 { -stake(col) } else { f64::NEG_INFINITY });
        if least.is_finite() { least } else { 0.0 }
    }

    /// The least and the most that a row's y may be in a mixed problem.
    #[inline]
    pub fn price_range(&self, row: usize) -> (f64, f64) {
        let (floor, ceiling) = self.limits_at(row);
        (if floor > 0.0 { f64::MIN } else { 0.0 }, if ceiling.is_finite() { f64::MAX } else { 0.0 })
    }

    /// The limit of a row that is nearest to `load`.
    #[inline]
    pub fn nearest_limit(&self, row: usize, load: f64) -> f64 {
        let (floor, ceiling) = self.limits_at(row);
        if ceiling.is_infinite() || (floor > 0.0 && load - floor < ceiling - load) { floor } else { ceiling }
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
            mixed: self.mixed.as_ref().map(|Floors { floors, reach }| Floors {
                floors: part(Side::Rows, floors),
                reach: part(Side::Cols, reach),
            }),
        }
    }
}
