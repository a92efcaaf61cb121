//! The one form that everything after the user's problem works on.

use std::sync::Arc;

use crate::sparse::{Matrix, Side, Sides, map, pick, update};

/// Maximise `c.x` with `floors <= Ax <= b` and `lower <= x <= u`. Its y is negative where a floor binds.
#[derive(Clone, Debug)]
pub(crate) struct Lp {
    pub matrix: Matrix,
    /// `b` for the rows and `c` for the columns.
    pub rhs: Sides<Arc<Vec<f64>>>,
    /// `v` for the rows and `u` for the columns; infinite where a variable has none.
    pub upper: Sides<Option<Arc<Vec<f64>>>>,
    pub structure: Structure,
}

/// What is special about an [`Lp`], and the data that only it has.
#[derive(Clone, Debug)]
pub(crate) enum Structure {
    /// No figure is negative and no row has a floor, so its dual is the covering LP `min b.y, A'y >= c`.
    ///
    /// An upper bound on one side makes the other side's constraint soft: column i may fall short at the
    /// price `u_i`, and row j may be overloaded at the price `v_j`. At most one side has upper bounds.
    Packing,
    /// Only costs may be negative, and `x >= 0`.
    NonNegative {
        /// 0 where a row has none.
        floors: Arc<Vec<f64>>,
        /// A finite bound on each x that holds at some optimum.
        useful_bounds: Arc<Vec<f64>>,
    },
    /// All figures have any sign, and an absent limit or bound is infinite.
    General {
        floors: Arc<Vec<f64>>,
        lower: Arc<Vec<f64>>,
        /// The least size that each line's miss is measured against.
        units: Sides<Arc<Vec<f64>>>,
    },
}

impl Lp {
    pub fn packing(matrix: Matrix, rhs: Sides<Arc<Vec<f64>>>) -> Self {
        Self { matrix, rhs, upper: Sides::default(), structure: Structure::Packing }
    }

    /// `lower` and `upper` have the rows' limits and the columns' bounds.
    pub fn general(matrix: Matrix, costs: Vec<f64>, lower: Sides<Vec<f64>>, upper: Sides<Vec<f64>>) -> Self {
        let units = Sides::new(|side| Arc::new(vec![1.0; matrix.len(side)]));
        Self {
            matrix,
            rhs: Sides { rows: Arc::new(upper.rows), cols: Arc::new(costs) },
            upper: Sides { rows: None, cols: Some(Arc::new(upper.cols)) },
            structure: Structure::General { floors: Arc::new(lower.rows), lower: Arc::new(lower.cols), units },
        }
    }

    pub fn len(&self, side: Side) -> usize {
        self.matrix.len(side)
    }

    #[inline]
    pub fn upper_at(&self, side: Side, at: usize) -> f64 {
        self.upper[side].as_ref().map_or(f64::INFINITY, |upper| upper[at])
    }

    /// Whether rows may have floors.
    #[inline]
    pub fn is_mixed(&self) -> bool {
        !matches!(self.structure, Structure::Packing)
    }

    #[inline]
    pub fn is_general(&self) -> bool {
        matches!(self.structure, Structure::General { .. })
    }

    /// Whether the variables of a side may be negative.
    #[inline]
    pub fn is_signed(&self, side: Side) -> bool {
        if side == Side::Rows { self.is_mixed() } else { self.is_general() }
    }

    #[inline]
    pub fn floors(&self) -> Option<&[f64]> {
        match &self.structure {
            Structure::Packing => None,
            Structure::NonNegative { floors, .. } | Structure::General { floors, .. } => Some(floors),
        }
    }

    /// A row's floor and its `b`.
    #[inline]
    pub fn limits_at(&self, row: usize) -> (f64, f64) {
        (self.floors().map_or(0.0, |floors| floors[row]), self.rhs.rows[row])
    }

    /// The interval of a row's load or of a column's x, with an infinity for each end that it lacks.
    #[inline]
    pub fn interval_at(&self, side: Side, at: usize) -> (f64, f64) {
        match (side, &self.structure) {
            (Side::Cols, Structure::General { lower, .. }) => (lower[at], self.upper_at(side, at)),
            (Side::Cols, _) => (0.0, self.upper_at(side, at)),
            (Side::Rows, _) => match self.limits_at(at) {
                (floor, ceiling) if floor > 0.0 || self.is_general() => (floor, ceiling),
                (_, ceiling) => (f64::NEG_INFINITY, ceiling),
            },
        }
    }

    /// The least and the most that a line's own variable, y or x, may be.
    #[inline]
    pub fn domain_at(&self, side: Side, at: usize) -> (f64, f64) {
        match side {
            Side::Cols => self.interval_at(side, at),
            Side::Rows if self.is_mixed() => self.price_range(at),
            Side::Rows => (0.0, self.upper_at(side, at)),
        }
    }

    /// A column's [`useful_bounds`](Structure::NonNegative::useful_bounds).
    #[inline]
    pub fn useful_bound(&self, col: usize) -> f64 {
        if let Structure::NonNegative { useful_bounds, .. } = &self.structure {
            useful_bounds[col]
        } else {
            f64::INFINITY
        }
    }

    /// A line's [`units`](Structure::General::units).
    #[inline]
    pub fn unit_at(&self, side: Side, at: usize) -> f64 {
        if let Structure::General { units, .. } = &self.structure { units[side][at] } else { 0.0 }
    }

    /// The most that any column can add to the objective, or take from it.
    pub fn largest_term(&self) -> f64 {
        self.matrix.global_max(Side::Cols, |col| self.rhs.cols[col].abs() * self.useful_bound(col))
    }

    /// The least that any column with a cost can add to the objective, counting at most `units` of
    /// it; 0 if there is none. It gives an optimum of zero a scale.
    pub fn least_term(&self, units: f64) -> f64 {
        let term = |col: usize| self.rhs.cols[col].abs() * self.useful_bound(col).min(units);
        let least =
            -self.matrix.global_max(Side::Cols, |col| if term(col) > 0.0 { -term(col) } else { f64::NEG_INFINITY });
        if least.is_finite() { least } else { 0.0 }
    }

    /// The least and the most that a row's y may be in a mixed problem.
    #[inline]
    pub fn price_range(&self, row: usize) -> (f64, f64) {
        let (floor, ceiling) = self.interval_at(Side::Rows, row);
        (if floor.is_finite() { f64::MIN } else { 0.0 }, if ceiling.is_finite() { f64::MAX } else { 0.0 })
    }

    /// The limit of a row that is nearest to `load`.
    #[inline]
    pub fn nearest_limit(&self, row: usize, load: f64) -> f64 {
        let (floor, ceiling) = self.interval_at(Side::Rows, row);
        if ceiling.is_infinite() || load - floor < ceiling - load { self.limits_at(row).0 } else { ceiling }
    }

    /// The same problem with nothing to gain, so that any feasible point solves it.
    pub fn without_costs(&self) -> Self {
        let costs = Arc::new(vec![0.0; self.len(Side::Cols)]);
        Self { rhs: Sides { rows: Arc::clone(&self.rhs.rows), cols: costs }, ..self.clone() }
    }

    /// The general problem whose finite limits and bounds are all zero, so that any dual feasible y solves it.
    pub fn without_limits(&self) -> Self {
        let zeroed = |ends: &Arc<Vec<f64>>| Arc::new(map(ends, |end| if end.is_finite() { 0.0 } else { end }));
        let mut lp = self.clone();
        lp.rhs.rows = zeroed(&self.rhs.rows);
        lp.upper.cols = self.upper.cols.as_ref().map(zeroed);
        if let Structure::General { floors, lower, .. } = &mut lp.structure {
            (*floors, *lower) = (zeroed(floors), zeroed(lower));
        }
        lp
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
        let part = |side: Side, whole: &Arc<Vec<f64>>| Arc::new(pick(whole, &kept[side]));
        let structure = match &self.structure {
            Structure::Packing => Structure::Packing,
            Structure::NonNegative { floors, useful_bounds } => Structure::NonNegative {
                floors: part(Side::Rows, floors),
                useful_bounds: part(Side::Cols, useful_bounds),
            },
            Structure::General { floors, lower, units } => Structure::General {
                floors: part(Side::Rows, floors),
                lower: part(Side::Cols, lower),
                units: Sides::new(|side| part(side, &units[side])),
            },
        };
        Self {
            matrix: self.matrix.restricted(kept),
            rhs: Sides::new(|side| part(side, &self.rhs[side])),
            upper: Sides::new(|side| self.upper[side].as_ref().map(|upper| part(side, upper))),
            structure,
        }
    }
}
