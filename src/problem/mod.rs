//! The user's linear program as they wrote it, with its builders and its edits.

mod directory;
mod draft;
mod edges;
mod game;
mod graph;
mod import;
mod limits;
mod model;
mod name_list;
mod named;
#[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "the readers use the rest"))]
mod names;
mod range;
mod siting;

use std::sync::Arc;

use crate::cause::Cause;
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::sparse::{Csr, MAX_DIMENSION, Matrix, Side, Sides};

pub(crate) use directory::Directory;
pub(crate) use draft::Draft;
#[cfg(feature = "formats")]
pub(crate) use edges::Edges;
pub(crate) use game::{needs_shift, payoff_range};
pub use graph::Graph;
pub use import::{Entry, SparseMatrix};
pub use limits::Sense;
pub use model::Model;
pub(crate) use name_list::NameList;
#[cfg(feature = "formats")]
pub(crate) use names::EDGE_JOINT;
pub(crate) use names::Names;
pub(crate) use range::Range;
pub(crate) use siting::Siting;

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
    /// As [`Self::Mixed`], with entries of both signs or a variable that has no lower bound.
    General,
    /// [Max-cover](Problem::max_cover) or [facility location](Problem::facility_location): `x` opens sites, and the
    /// objective has what they do for the clients, which are the rows.
    Siting,
}

impl Kind {
    /// The name used in the command's summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::Packing => "packing",
            Self::Covering => "covering",
            Self::Game => "game",
            Self::Mixed => "mixed",
            Self::General => "general",
            Self::Siting => "siting",
        }
    }

    /// Whether rows of both kinds can bind, so that an answer may miss them within the tolerance.
    pub fn has_mixed_rows(self) -> bool {
        matches!(self, Self::Mixed | Self::General)
    }
}

/// A validated linear program, or a game. Clones share their data.
///
/// It optimises `c.x + constant`, with each row of `Ax` and each variable between two limits.
///
/// ```
/// use poslp_gpu::{Problem, Settings, solve, sprs::CsMat};
///
/// // A chair earns 3 and a table 5. They take 1 and 2 of the 8 planks, and 3 and 2 of the 12 hours.
/// let needs = CsMat::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![1.0, 2.0, 3.0, 2.0]);
/// let problem = Problem::packing(&needs)?.with_costs([3.0, 5.0])?.with_rhs([8.0, 12.0])?;
/// assert!((solve(&problem, &Settings::default())?.objective - 21.0).abs() < 0.03);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) kind: Kind,
    pub(crate) wording: Wording,
    pub(crate) sense: Sense,
    pub(crate) matrix: Matrix,
    pub(crate) costs: Arc<Vec<f64>>,
    pub(crate) constant: f64,
    /// The rows' lower and upper limits. Only those that a packing or covering problem cannot have are absent.
    pub(crate) floors: Option<Arc<Vec<f64>>>,
    pub(crate) ceilings: Option<Arc<Vec<f64>>>,
    /// The variables' bounds, unless all are 0 or infinite.
    pub(crate) lower: Option<Arc<Vec<f64>>>,
    pub(crate) upper: Option<Arc<Vec<f64>>>,
    /// Which of all the columns are marked as integers, if there is a mask. Of several ranks, the leader has them.
    pub(crate) integer: Option<Arc<Vec<bool>>>,
    pub(crate) names: Sides<Option<Arc<Directory>>>,
    /// Present if the kind is [`Kind::Siting`]. The `floors` are then the clients' weights or demands.
    pub(crate) siting: Option<Siting>,
    /// On the leader, all of a problem that it has dealt out to the ranks.
    pub(crate) whole: Option<Arc<Problem>>,
}

/// How the data of a problem stand to its [`Kind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wording {
    /// It was built as that kind, and takes only edits that fit it.
    Built,
    /// It is a [`Model`] that is written just as that kind is.
    Plain,
    /// It is any other model, whose kind shows only once its rows are rewritten.
    Free,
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
        let is_positive = matches!(kind, Kind::Packing | Kind::Covering);
        let is_bad = |value: f64| !value.is_finite() || (value < 0.0 && is_positive);
        if matrix.lines().values().is_some_and(|values| values.iter().any(|&value| is_bad(value)))
            && let Some((row, col, value)) = matrix.placed_entries().find(|entry| is_bad(entry.2))
        {
            let rule = if value.is_finite() {
                "packing and covering need entries of 0 or more"
            } else {
                "entries must be finite"
            };
            return Err(Error::input(
                range::bad_entry(row, col, value),
                format!("row {}, column {} holds {value}; {rule}", index(row), index(col)),
            ));
        }
        Ok(())
    }

    /// With costs and right-hand sides of 1. A mixed problem begins as a partitioning.
    pub(crate) fn new(kind: Kind, matrix: Matrix) -> Result<Self> {
        matrix.communicator().agree(Self::check_entries(kind, &matrix))?;
        if kind == Kind::Game {
            game::check_size(&matrix)?;
        }
        Ok(Self::of_ones(kind, matrix))
    }

    /// As [`Self::new`], for a matrix that is known to fit.
    pub(crate) fn of_ones(kind: Kind, matrix: Matrix) -> Self {
        let ones = |side| Arc::new(vec![1.0; matrix.len(side)]);
        let rhs = ones(Side::Rows);
        let problem = Self {
            kind,
            wording: Wording::Built,
            sense: if kind == Kind::Packing { Sense::Maximize } else { Sense::Minimize },
            costs: ones(Side::Cols),
            constant: 0.0,
            floors: (!matches!(kind, Kind::Packing | Kind::Game)).then(|| Arc::clone(&rhs)),
            ceilings: (!matches!(kind, Kind::Covering | Kind::Siting)).then_some(rhs),
            lower: None,
            upper: None,
            integer: None,
            names: Sides::default(),
            siting: None,
            whole: None,
            matrix,
        };
        if kind == Kind::Mixed { problem.edited() } else { problem }
    }

    /// A game as the least `v` with `Ax <= v` and `sum x = 1`, where `v` is the last column and the sum the last row.
    pub(crate) fn game_as_lp(&self) -> Self {
        let (payoffs, rows, cols) = (self.matrix.lines_of(Side::Cols), self.rows(), self.cols());
        let column = |col: usize| payoffs.line(col).chain([(rows, 1.0)]);
        let entries = (0..cols).flat_map(column).chain((0..rows).map(|row| (row, -1.0)));
        let (indices, values): (Vec<u32>, _) = entries.map(|(row, entry)| (row as u32, entry)).unzip();
        let starts = (0..=cols).map(|col| payoffs.starts()[col] + col).chain([indices.len()]).collect();
        let matrix = Matrix::new(Csr::from_sorted(rows + 1, starts, indices, Some(values)), Side::Cols);
        let ending = |len: usize, usual: f64, last: f64| Arc::new([vec![usual; len], vec![last]].concat());
        Self {
            costs: ending(cols, 0.0, 1.0),
            floors: Some(ending(rows, f64::NEG_INFINITY, 1.0)),
            ceilings: Some(ending(rows, 0.0, 1.0)),
            lower: Some(ending(cols, 0.0, f64::NEG_INFINITY)),
            ..Self::of_ones(Kind::General, matrix)
        }
    }

    /// The problem with a kind that is true of its new data. It is collective.
    pub(crate) fn edited(self) -> Self {
        if self.wording != Wording::Built {
            return Self { wording: Wording::Free, ..self };
        }
        if !self.kind.has_mixed_rows() {
            return self;
        }
        let is_free = |col: usize| self.bounds_of(col).0.is_infinite();
        let is_general = self.matrix.entry_extent().least < 0.0
            || (self.lower.is_some() && self.matrix.global_any(Side::Cols, is_free));
        Self { kind: if is_general { Kind::General } else { Kind::Mixed }, ..self }
    }

    /// Sets `c`: a finite value for each column, which in a packing or covering problem is 0 or more.
    pub fn with_costs(mut self, costs: impl Into<Vec<f64>>) -> Result<Self> {
        self.costs = self.checked("cost", Side::Cols, costs.into(), Range::FINITE)?;
        Ok(self.edited())
    }

    /// Sets `b`, likewise for each row. It replaces each limit that the row has.
    pub fn with_rhs(self, rhs: impl Into<Vec<f64>>) -> Result<Self> {
        let rhs = self.checked("right-hand side", Side::Rows, rhs.into(), Range::FINITE)?;
        Ok(self.with_moved_limits(rhs).edited())
    }

    /// Replaces `x >= 0` with `x >= lower`. In a packing or covering problem each is finite and 0 or more.
    /// In any other, minus infinity stands for none.
    pub fn with_lower_bounds(mut self, lower: impl Into<Vec<f64>>) -> Result<Self> {
        let lower = self.checked("lower bound", Side::Cols, lower.into(), Range::LOWER_LIMIT)?;
        self.lower = lower.iter().any(|&bound| bound != 0.0).then_some(lower);
        Ok(self.edited())
    }

    /// Adds `x <= upper`, with infinity for none. In a packing or covering problem each is 0 or more.
    pub fn with_upper_bounds(mut self, upper: impl Into<Vec<f64>>) -> Result<Self> {
        let upper = self.checked("upper bound", Side::Cols, upper.into(), Range::UPPER_LIMIT)?;
        self.upper = upper.iter().any(|bound| bound.is_finite()).then_some(upper);
        Ok(self.edited())
    }

    /// Marks the columns that [`Settings::integer`](crate::Settings::integer) makes whole. Without this mask
    /// all are, and under a mask with no mark none is.
    pub fn with_integers(mut self, integer: impl Into<Vec<bool>>) -> Result<Self> {
        let integer = integer.into();
        self.refuse_game("integer mark")?;
        self.refuse_siting("integer mark")?;
        self.check_len("integer mark", Side::Cols, integer.len())?;
        self.integer = Some(Arc::new(integer));
        Ok(self)
    }

    /// Whether [`Settings::integer`](crate::Settings::integer) leaves some columns fractional.
    pub fn has_continuous_columns(&self) -> bool {
        self.integer.as_ref().is_some_and(|marks| marks.contains(&false))
    }

    /// Whether it makes any whole. If not, the solve is that of the LP.
    pub(crate) fn has_whole_columns(&self) -> bool {
        self.integer.as_ref().is_none_or(|marks| marks.contains(&true))
    }

    /// Whether a column is whole in a solve that asks for whole numbers.
    pub(crate) fn is_integer(&self, col: usize) -> bool {
        self.integer.as_ref().is_none_or(|marks| marks[col])
    }

    fn checked(&self, what: &str, side: Side, values: Vec<f64>, range: Range) -> Result<Arc<Vec<f64>>> {
        self.refuse_game(what)?;
        self.check_vector(what, side, &values, self.allowed(range))?;
        Ok(Arc::new(values))
    }

    pub(crate) fn refuse_game(&self, what: &str) -> Result<()> {
        if self.kind == Kind::Game {
            return Err(Error::unsupported(format!("a game has only payoffs, and takes no {what}")));
        }
        Ok(())
    }

    /// What this problem allows of a range.
    fn allowed(&self, range: Range) -> Range {
        if self.wording == Wording::Built && !self.kind.has_mixed_rows() { range.without_negatives() } else { range }
    }

    /// All of the problem: itself, or of several ranks the leader's copy, if it has one.
    pub(crate) fn in_one_piece(&self) -> Option<&Self> {
        if self.matrix.is_split() { self.whole.as_deref() } else { Some(self) }
    }

    /// The lower and the upper bound of a column that this rank holds.
    #[inline]
    pub(crate) fn bounds_of(&self, col: usize) -> (f64, f64) {
        (
            self.lower.as_ref().map_or(0.0, |lower| lower[col]),
            self.upper.as_ref().map_or(f64::INFINITY, |upper| upper[col]),
        )
    }

    /// The value within a column's bounds that is nearest to `value`.
    #[inline]
    pub(crate) fn clamped(&self, col: usize, value: f64) -> f64 {
        value.max(self.bounds_of(col).0).min(self.bounds_of(col).1)
    }

    /// The values that a warm start may hold: negative ones only where the problem allows some.
    pub(crate) fn start_range(&self, side: Side) -> Range {
        // The leader checks a whole start, but sees only its own bounds.
        let may_be_negative = |lower: &Arc<Vec<f64>>| lower.len() < self.cols() || lower.iter().any(|&low| low < 0.0);
        let is_signed = match side {
            Side::Cols => self.lower.as_ref().is_some_and(may_be_negative),
            Side::Rows => {
                let has_ranges = |whole: &Self| (0..whole.rows()).any(|row| whole.has_two_limits(row));
                self.kind.has_mixed_rows()
                    || (self.wording != Wording::Built && self.in_one_piece().is_some_and(has_ranges))
            }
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
        Err(Error::input(
            Cause::Length { axis: side.axis(), found, expected: len },
            format!("the {what} vector has {found} values; give one for each of the {len} {place}s"),
        ))
    }

    /// Its family. That of a [`Model`] is the one that was recognised, which edits may have made untrue.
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

    /// The vector `c`.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// The vector `b`: the rows' lower limits in a covering problem, and their upper limits in any other.
    /// [`Self::row_limits`] gives both.
    pub fn rhs(&self) -> &[f64] {
        self.shared_rhs()
    }

    pub(crate) fn shared_rhs(&self) -> &Arc<Vec<f64>> {
        let limits = if matches!(self.kind, Kind::Covering | Kind::Siting) { &self.floors } else { &self.ceilings };
        limits.as_ref().expect("a problem has the limits of its kind")
    }

    /// A row or a column, as messages name it.
    pub(crate) fn place(&self, side: Side, at: usize) -> String {
        format!("{} {}", side.noun(), self.name(side, at).map_or_else(|| index(at), |name| directory::quoted(&name)))
    }
}
