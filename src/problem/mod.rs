//! The user's linear program, validated, and its translation to the packing form and back.

mod allowance;
mod draft;
mod edges;
mod game;
mod graph;
mod implied;
mod import;
mod lowering;
mod lp;
mod mixed;
mod model;
mod name_list;
mod named;
mod objective;
mod range;
#[cfg(test)]
pub(crate) mod samples;

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::sparse::{MAX_DIMENSION, Matrix, Side, zip_map};

pub(crate) use draft::Draft;
#[cfg(feature = "formats")]
pub(crate) use edges::Edges;
#[cfg(feature = "formats")]
pub(crate) use game::needs_shift;
pub use graph::Graph;
pub(crate) use implied::{BIAS, doublings};
pub use import::{Entry, SparseMatrix};
pub(crate) use lowering::{Lowered, NoOptimum};
pub(crate) use lp::{Floors, Lp};
pub use model::{Marginals, Model, PositiveModel, Sense};
pub(crate) use model::{Rewriting, Slack, Slacks};
pub(crate) use name_list::NameList;
pub(crate) use objective::{Answer, Bounds, Miss, Objective};
pub(crate) use range::Range;

/// The family that a problem belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Maximise `c.x` with `Ax <= b` and `x >= 0`.
    Packing,
    /// Minimise `c.x` with `Ax >= b` and `x >= 0`.
    Covering,
    /// The zero-sum game whose row player receives `A`.
    Game,
    /// Maximise or minimise `c.x` with a lower limit, an upper limit or both on each row of `Ax`.
    Mixed,
}

/// A validated packing, covering or mixed LP, or a game. Clones share their data.
// One recognised in a `Model` may have costs, right-hand sides and bounds of any sign, and no
// lower bound on a column without entries.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) kind: Kind,
    pub(crate) matrix: Matrix,
    pub(crate) costs: Arc<Vec<f64>>,
    pub(crate) rhs: Arc<Vec<f64>>,
    pub(crate) lower: Option<Arc<Vec<f64>>>,
    pub(crate) upper: Option<Arc<Vec<f64>>>,
    /// Whether the reported objective is `offset - c.x` rather than `offset + c.x`.
    pub(crate) negated: bool,
    pub(crate) offset: f64,
    /// Present for [`Kind::Mixed`], whose `rhs` holds the upper limits.
    pub(crate) mixed: Option<Mixed>,
    /// Which of all the columns are marked as integers, if any is. Of several ranks, the leader has them.
    pub(crate) integer: Option<Arc<Vec<bool>>>,
    /// The way back to the model that it was recognised in. Of several ranks, the leader has it.
    pub(crate) rewriting: Option<Arc<Rewriting>>,
    /// What that model was in version 1 of the checkpoint, if rounding made it something else.
    pub(crate) former: Option<Arc<Problem>>,
}

/// What a mixed problem has besides the data of a packing problem.
#[derive(Clone, Debug)]
pub(crate) struct Mixed {
    /// The rows' lower limits.
    pub floors: Arc<Vec<f64>>,
    /// The direction of `c.x`.
    pub sense: Sense,
}

impl Problem {
    /// The most rows, and the most columns, that a problem may have.
    pub const MAX_DIMENSION: usize = MAX_DIMENSION;

    /// Maximise `c.x` with `Ax <= b` and `x >= 0`; `c` and `b` are all ones until set.
    pub fn packing(matrix: &impl SparseMatrix) -> Result<Self> {
        Self::new(Kind::Packing, matrix.import()?.0)
    }

    /// Minimise `c.x` with `Ax >= b` and `x >= 0`; `c` and `b` are all ones until set.
    pub fn covering(matrix: &impl SparseMatrix) -> Result<Self> {
        Self::new(Kind::Covering, matrix.import()?.0)
    }

    /// The zero-sum game whose row player receives `payoffs`, which may have any sign.
    pub fn game(payoffs: &impl SparseMatrix) -> Result<Self> {
        Self::new(Kind::Game, payoffs.import()?.0)
    }

    fn check_entries(kind: Kind, matrix: &Matrix) -> Result<()> {
        let is_bad = |value: f64| !value.is_finite() || (value < 0.0 && kind != Kind::Game);
        if matrix.lines().values().is_some_and(|values| values.iter().any(|&value| is_bad(value)))
            && let Some((row, col, value)) = matrix.placed_entries().find(|entry| is_bad(entry.2))
        {
            let rule = if value.is_finite() {
                "packing and covering need entries of 0 or more"
            } else {
                "entries must be finite"
            };
            return Err(Error::input(format!("row {}, column {} holds {value}; {rule}", row + 1, col + 1)));
        }
        Ok(())
    }

    /// With costs and right-hand sides of 1. A mixed problem begins as a partitioning.
    pub(crate) fn new(kind: Kind, matrix: Matrix) -> Result<Self> {
        matrix.communicator().agree(Self::check_entries(kind, &matrix))?;
        if kind == Kind::Game {
            game::check_size(&matrix)?;
        }
        let ones = |side| Arc::new(vec![1.0; matrix.len(side)]);
        let (costs, rhs) = (ones(Side::Cols), ones(Side::Rows));
        let mixed = (kind == Kind::Mixed).then(|| Mixed { floors: Arc::clone(&rhs), sense: Sense::Minimize });
        let (lower, upper, integer, rewriting, former) = Default::default();
        Ok(Self {
            kind,
            matrix,
            costs,
            rhs,
            lower,
            upper,
            negated: false,
            offset: 0.0,
            mixed,
            integer,
            rewriting,
            former,
        })
    }

    /// The problem apart from the model that it came from, which a change leaves behind.
    fn edited(self) -> Self {
        Self { rewriting: None, former: None, ..self }
    }

    /// Sets `c`: a finite value for each column, which only in a mixed problem may be negative.
    pub fn with_costs(mut self, costs: impl Into<Vec<f64>>) -> Result<Self> {
        self.costs = self.checked("cost", Side::Cols, costs.into(), self.data_range())?;
        Ok(self.edited())
    }

    /// Sets `b`: a finite, non-negative value for each row. In a mixed problem it has any sign, and
    /// replaces each limit that the row has.
    pub fn with_rhs(mut self, rhs: impl Into<Vec<f64>>) -> Result<Self> {
        let rhs = self.checked("right-hand side", Side::Rows, rhs.into(), self.data_range())?;
        let moved = |limits: &[f64]| Arc::new(zip_map(limits, &rhs, moved_limit));
        match &mut self.mixed {
            Some(mixed) => (mixed.floors, self.rhs) = (moved(&mixed.floors), moved(&self.rhs)),
            None => self.rhs = rhs,
        }
        Ok(self.edited())
    }

    /// Replaces `x >= 0` with `x >= lower`: a finite, non-negative value for each column.
    pub fn with_lower_bounds(mut self, lower: impl Into<Vec<f64>>) -> Result<Self> {
        let lower = self.checked("lower bound", Side::Cols, lower.into(), Range::NON_NEGATIVE)?;
        self.lower = lower.iter().any(|&bound| bound != 0.0).then_some(lower);
        Ok(self.edited())
    }

    /// Adds `x <= upper`: a non-negative value for each column, infinite where there is no bound.
    pub fn with_upper_bounds(mut self, upper: impl Into<Vec<f64>>) -> Result<Self> {
        let upper = self.checked("upper bound", Side::Cols, upper.into(), Range::UP_TO_INFINITY)?;
        self.upper = upper.iter().any(|bound| bound.is_finite()).then_some(upper);
        Ok(self.edited())
    }

    /// Marks the columns that [`Settings::integer`](crate::Settings::integer) makes whole. With no mark, all are.
    pub fn with_integers(mut self, integer: impl Into<Vec<bool>>) -> Result<Self> {
        let integer = integer.into();
        self.refuse_game("integer mark")?;
        self.check_len("integer mark", Side::Cols, integer.len())?;
        self.integer = integer.contains(&true).then(|| Arc::new(integer));
        Ok(self)
    }

    /// Whether [`Settings::integer`](crate::Settings::integer) leaves some columns fractional.
    pub fn has_continuous_columns(&self) -> bool {
        self.integer.as_ref().is_some_and(|marks| marks.contains(&false))
    }

    /// Whether a column is whole in a solve that asks for whole numbers.
    pub(crate) fn is_integer(&self, col: usize) -> bool {
        self.integer.as_ref().is_none_or(|marks| marks[col])
    }

    fn checked(&self, what: &str, side: Side, values: Vec<f64>, range: Range) -> Result<Arc<Vec<f64>>> {
        self.refuse_game(what)?;
        self.check_vector(what, side, &values, range)?;
        Ok(Arc::new(values))
    }

    pub(crate) fn refuse_game(&self, what: &str) -> Result<()> {
        if self.kind == Kind::Game {
            return Err(Error::input(format!("a game has only payoffs, and takes no {what}")));
        }
        Ok(())
    }

    /// The values that a cost or a right-hand side may be set to.
    fn data_range(&self) -> Range {
        if self.kind == Kind::Mixed { Range::FINITE } else { Range::NON_NEGATIVE }
    }

    /// The lower and the upper bound of a column that this rank holds.
    pub(crate) fn bounds_of(&self, col: usize) -> (f64, f64) {
        (
            self.lower.as_ref().map_or(0.0, |lower| lower[col]),
            self.upper.as_ref().map_or(f64::INFINITY, |upper| upper[col]),
        )
    }

    /// The values that a warm start may hold: negative ones only where the problem allows some.
    pub(crate) fn start_range(&self, side: Side) -> Range {
        // The leader checks a whole start, but sees only its own bounds.
        let may_be_negative = |lower: &Arc<Vec<f64>>| lower.len() < self.cols() || lower.iter().any(|&low| low < 0.0);
        let is_signed = match side {
            Side::Cols => self.lower.as_ref().is_some_and(may_be_negative),
            Side::Rows => self.kind == Kind::Mixed,
        };
        if is_signed { Range::FINITE } else { Range::NON_NEGATIVE }
    }

    /// Checks the length and the values of a vector over the rows or the columns.
    pub(crate) fn check_vector(&self, what: &str, side: Side, values: &[f64], range: Range) -> Result<()> {
        self.check_len(what, side, values.len())?;
        values.iter().enumerate().try_for_each(|(at, &value)| range.check(what, side, at, value))
    }

    fn check_len(&self, what: &str, side: Side, found: usize) -> Result<()> {
        let (len, place) = (self.matrix.whole_len(side), side.noun());
        if found == len {
            return Ok(());
        }
        Err(Error::input(format!("the {what} vector has {found} values; give one for each of the {len} {place}s")))
    }

    /// Packing, covering, game or mixed.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The number of constraints, and the length of a dual vector.
    pub fn rows(&self) -> usize {
        self.matrix.whole_len(Side::Rows)
    }

    /// The number of variables, and the length of a primal vector.
    pub fn cols(&self) -> usize {
        self.matrix.whole_len(Side::Cols)
    }

    /// The number of non-zero entries.
    pub fn nonzeros(&self) -> usize {
        self.matrix.whole_nonzeros()
    }

    /// Every non-zero `(row, column, value)` of `A`, counted from 0, by rows or by columns.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.matrix.entries()
    }

    /// Whether `c` is the negative of the objective's own costs, as for a [`Model`] that minimises
    /// over packing rows. Costs are read and set as `c`; objectives and bounds keep the model's sign.
    pub fn is_negated(&self) -> bool {
        self.negated
    }

    /// The vector `c`, which packing maximises and covering minimises.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// The vector `b`; of a mixed problem, the rows' upper limits.
    pub fn rhs(&self) -> &[f64] {
        &self.rhs
    }
}

/// A limit of a mixed problem's row, once the row's right-hand side is `rhs`.
pub(crate) fn moved_limit(limit: f64, rhs: f64) -> f64 {
    if limit.is_finite() { rhs } else { limit }
}
