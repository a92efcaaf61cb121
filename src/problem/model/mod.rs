//! A general linear program, as files and modelling tools give it, and the one recogniser that
//! finds the packing, covering or mixed problem in it.

mod bounds;
mod duality;
mod positive;
mod recognizer;
mod remainders;
mod rewriting;
mod slacks;

use std::sync::Arc;

use super::{NameList, SparseMatrix};
use crate::error::{Error, Result};
use crate::sparse::{Matrix, Side, Sides};

pub use positive::{Marginals, PositiveModel};
pub(crate) use rewriting::{Audit, Rewriting};
pub(crate) use slacks::{Slack, Slacks};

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

/// Optimise `c.x + constant` with each row of `Ax`, and each variable, between two limits.
///
/// A model can be solved if the entries of each row have one sign, however it is written:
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
pub struct Model {
    pub(crate) sense: Sense,
    pub(crate) costs: Vec<f64>,
    pub(crate) constant: f64,
    pub(crate) matrix: Matrix,
    pub(crate) lower: Sides<Vec<f64>>,
    pub(crate) upper: Sides<Vec<f64>>,
    pub(crate) integer: Vec<bool>,
    pub(crate) names: Option<Sides<Arc<NameList>>>,
}

impl Model {
    /// A model with a cost for each column of `matrix`, `x >= 0`, and no limits on its rows yet.
    pub fn new(sense: Sense, costs: impl Into<Vec<f64>>, matrix: &impl SparseMatrix) -> Result<Self> {
        Self::from_matrix(sense, costs.into(), matrix.import()?.0)
    }

    pub(crate) fn from_matrix(sense: Sense, costs: Vec<f64>, matrix: Matrix) -> Result<Self> {
        let (rows, cols) = (matrix.len(Side::Rows), matrix.len(Side::Cols));
        let model = Self {
            sense,
            costs,
            constant: 0.0,
            matrix,
            lower: Sides { rows: vec![f64::NEG_INFINITY; rows], cols: vec![0.0; cols] },
            upper: Sides { rows: vec![f64::INFINITY; rows], cols: vec![f64::INFINITY; cols] },
            integer: vec![false; cols],
            names: None,
        };
        model.check(Side::Cols, "cost", &model.costs, f64::is_finite)?;
        if model.matrix.lines().values().is_some_and(|values| values.iter().any(|value| !value.is_finite()))
            && let Some((row, col, value)) = model.matrix.entries().find(|entry| !entry.2.is_finite())
        {
            let (row, col) = (model.place(Side::Rows, row), model.place(Side::Cols, col));
            return Err(Error::input(format!("{row}, {col} holds {value}; entries must be finite")));
        }
        Ok(model)
    }

    /// Sets `lower <= Ax <= upper`, with infinities where a side is open.
    pub fn with_row_limits(self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self> {
        self.with_limits(Side::Rows, lower.into(), upper.into())
    }

    /// Sets `lower <= x <= upper`, with infinities where a side is open.
    pub fn with_bounds(self, lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self> {
        self.with_limits(Side::Cols, lower.into(), upper.into())
    }

    fn with_limits(mut self, side: Side, lower: Vec<f64>, upper: Vec<f64>) -> Result<Self> {
        self.check(side, "lower bound", &lower, |bound| bound < f64::INFINITY)?;
        self.check(side, "upper bound", &upper, |bound| bound > f64::NEG_INFINITY)?;
        (self.lower[side], self.upper[side]) = (lower, upper);
        Ok(self)
    }

    /// Adds a constant to the objective.
    pub fn with_constant(mut self, constant: f64) -> Result<Self> {
        if !constant.is_finite() {
            return Err(Error::input(format!("the objective's constant is {constant}; it must be finite")));
        }
        self.constant = constant;
        Ok(self)
    }

    /// Marks the integer columns. They are whole if [`Settings::integer`](crate::Settings::integer) asks for it,
    /// and relaxed if not.
    pub fn with_integers(mut self, integer: impl Into<Vec<bool>>) -> Result<Self> {
        self.integer = integer.into();
        self.check_len(Side::Cols, "integer mark", self.integer.len())?;
        Ok(self)
    }

    /// Names the rows and the columns, for messages. Without names they are counted from 1.
    pub fn with_names(mut self, rows: Vec<String>, cols: Vec<String>) -> Result<Self> {
        self.check_len(Side::Rows, "name", rows.len())?;
        self.check_len(Side::Cols, "name", cols.len())?;
        self.names = Some(Sides { rows: Arc::new(rows[..].into()), cols: Arc::new(cols[..].into()) });
        Ok(self)
    }

    /// Finds the packing, covering or mixed problem that this model is.
    ///
    /// The only error is that it is none of them, with the first row or variable that makes it so.
    /// An infeasible or unbounded model is no error: solving its problem gives that status.
    pub fn recognize(self) -> Result<PositiveModel> {
        recognizer::recognize(self)
    }

    fn check(&self, side: Side, what: &str, values: &[f64], allowed: fn(f64) -> bool) -> Result<()> {
        self.check_len(side, what, values.len())?;
        match values.iter().position(|&value| !allowed(value)) {
            Some(at) => Err(Error::input(format!("the {what} of {} cannot be {}", self.place(side, at), values[at]))),
            None => Ok(()),
        }
    }

    fn check_len(&self, side: Side, what: &str, found: usize) -> Result<()> {
        let len = self.matrix.len(side);
        let noun = side.noun();
        if found == len {
            return Ok(());
        }
        Err(Error::input(format!("the {what} vector has {found} values; give one for each of the {len} {noun}s")))
    }

    /// A row or a column, as messages name it.
    fn place(&self, side: Side, at: usize) -> String {
        match &self.names {
            Some(names) => format!("{} '{}'", side.noun(), names[side][at].replace(char::is_control, " ")),
            None => format!("{} {}", side.noun(), at + 1),
        }
    }
}
