//! The builder of any linear program, as files and modelling tools give it.

use std::sync::Arc;

use super::range::bad_value;
use super::{Kind, Problem, Sense, SparseMatrix, Wording};
use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::sparse::{Matrix, Side};

/// Optimise `c.x + constant` with each row of `Ax`, and each variable, between two limits.
///
/// Any model can be solved. One that is a packing, covering or mixed problem gets that problem's speed and
/// proofs, however it is written:
///
/// ```
/// use poslp_gpu::{Kind, Model, Sense, sprs::CsMat};
///
/// // Minimise -3x - 4y with -x - 2y >= -10 and 0 <= x <= 4.
/// let matrix = CsMat::new((1, 2), vec![0, 2], vec![0, 1], vec![-1.0, -2.0]);
/// let model = Model::new(Sense::Minimize, [-3.0, -4.0], &matrix)?
///     .with_row_limits([-10.0], [f64::INFINITY])?
///     .with_bounds([0.0, 0.0], [4.0, f64::INFINITY])?;
/// assert_eq!(model.recognize()?.problem().kind(), Kind::Packing);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model(pub(crate) Problem);

impl Model {
    /// A model with a cost for each column of `matrix`, `x >= 0`, and no limits on its rows yet.
    pub fn new(sense: Sense, costs: impl Into<Vec<f64>>, matrix: &impl SparseMatrix) -> Result<Self> {
        Self::from_matrix(sense, costs.into(), matrix.import()?.0)
    }

    pub(crate) fn from_matrix(sense: Sense, costs: Vec<f64>, matrix: Matrix) -> Result<Self> {
        let open = |limit: f64| Some(Arc::new(vec![limit; matrix.len(Side::Rows)]));
        let (floors, ceilings) = (open(f64::NEG_INFINITY), open(f64::INFINITY));
        let problem = Problem::new(Kind::General, matrix)?;
        let model =
            Self(Problem { wording: Wording::Free, sense, costs: Arc::new(costs), floors, ceilings, ..problem });
        model.check(Side::Cols, "cost", &model.0.costs, f64::is_finite).map(|()| model)
    }

    /// Sets `lower <= Ax <= upper`, with infinities where a side is open.
    pub fn with_row_limits(self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self> {
        let (floors, ceilings) = (lower.into(), upper.into());
        self.check_limits(Side::Rows, &floors, &ceilings)?;
        Ok(Self(Problem { floors: Some(Arc::new(floors)), ceilings: Some(Arc::new(ceilings)), ..self.0 }))
    }

    /// Sets `lower <= x <= upper`, with infinities where a side is open.
    pub fn with_bounds(self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self> {
        let (lower, upper) = (lower.into(), upper.into());
        self.check_limits(Side::Cols, &lower, &upper)?;
        self.0.with_lower_bounds(lower)?.with_upper_bounds(upper).map(Self)
    }

    /// Adds a constant to the objective.
    pub fn with_constant(self, constant: f64) -> Result<Self> {
        if !constant.is_finite() {
            return Err(Error::input(
                Cause::Value { row: None, column: None, value: constant },
                format!("the objective's constant is {constant}; it must be finite"),
            ));
        }
        Ok(Self(Problem { constant, ..self.0 }))
    }

    /// Marks the integer columns. They are whole if [`Settings::integer`](crate::Settings::integer) asks for it,
    /// and relaxed if not.
    pub fn with_integers(self, integer: impl Into<Vec<bool>>) -> Result<Self> {
        self.0.with_integers(integer).map(Self)
    }

    /// Names the rows and the columns, for messages and to [find them by](Problem::row_index). Names may repeat.
    pub fn with_names(self, rows: Vec<String>, cols: Vec<String>) -> Result<Self> {
        self.0.with_names(Side::Rows, rows.iter().collect())?.with_names(Side::Cols, cols.iter().collect()).map(Self)
    }

    fn check_limits(&self, side: Side, lower: &[f64], upper: &[f64]) -> Result<()> {
        self.check(side, "lower bound", lower, |bound| bound < f64::INFINITY)?;
        self.check(side, "upper bound", upper, |bound| bound > f64::NEG_INFINITY)
    }

    fn check(&self, side: Side, what: &str, values: &[f64], allowed: fn(f64) -> bool) -> Result<()> {
        self.0.check_len(what, side, values.len())?;
        match values.iter().position(|&value| !allowed(value)) {
            Some(at) => Err(Error::input(
                bad_value(side, at, values[at]),
                format!("the {what} of {} cannot be {}", self.0.place(side, at), values[at]),
            )),
            None => Ok(()),
        }
    }
}
