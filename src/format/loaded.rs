//! A problem with the user's names for its parts, and its vectors in files.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::field::quoted;
use super::limits::Limits;
use super::options::{Format, ProblemKind, ReadOptions};
use super::output::OutputFile;
use super::scenarios::{self, Scenario};
use super::text::Text;
use super::vector::{self, Axis, Role, Vector};
use super::whole::is_whole;
use super::{ranges, service};
use crate::dialect::Dialect;
use crate::error::Result;
use crate::problem::{Directory, EDGE_JOINT, Model, Names, Problem, Range, Wording};
use crate::solution::{Ranges, Solution, Witness};
use crate::solver::Batch;
use crate::sparse::{Side, Sides};
use crate::transform::PositiveModel;

/// A problem as read from a file.
///
/// Slices here are vectors of [`Self::problem`]; a model's dual files hold its
/// [multipliers](PositiveModel::multipliers).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The problem to solve.
    pub problem: Problem,
    /// Whether it is meant to be solved in whole numbers. Give it to [`Settings::integer`](crate::Settings::integer).
    pub integer: bool,
    /// What the user should know about how the file was understood.
    pub notices: Vec<String>,
    /// For a table, what it was read as, in plain words and its own headings, and then its first set or pair.
    pub reading: Vec<String>,
    /// The model behind the problem, for an MPS, LP or `.nl` file.
    pub model: Option<Arc<PositiveModel>>,
    pub(crate) names: Sides<Names>,
    /// The first line of an `.nl` file, which its result repeats.
    pub(super) ampl_options: Option<Vec<String>>,
    /// The notices with their marks, which until the read is finished are in `notices`.
    marked: Vec<String>,
    limits: Limits,
}

impl Loaded {
    /// A problem that came from no file, so that its vectors can go to one. It was `posed` under that name, if any.
    pub fn from_problem(problem: Problem, posed: Option<ProblemKind>) -> Self {
        let options = ReadOptions { problem: posed, ..ReadOptions::default() };
        Self::new(problem, Sides::default(), Vec::new(), &Limits::new(&options)).decide_integer(None, &options)
    }

    pub(crate) fn new(problem: Problem, names: Sides<Names>, notices: Vec<String>, limits: &Limits) -> Self {
        let (reading, marked, limits) = (Vec::new(), Vec::new(), limits.clone());
        Self { problem, integer: false, notices, reading, names, model: None, ampl_options: None, marked, limits }
    }

    /// The last step of every read.
    pub(crate) fn finished(mut self) -> Self {
        self.marked = std::mem::take(&mut self.notices);
        self.notices = self.notices_in(Dialect::Rust);
        self.reading.iter_mut().for_each(|line| *line = Dialect::Rust.say(line));
        // A rank has only some of the edges that would name its lines.
        let Problem { matrix, names, .. } = &mut self.problem;
        if !matrix.is_split() {
            *names = Sides::new(|side| Directory::new(self.names[side].clone(), matrix.len(side)));
        }
        self
    }

    /// The [notices](Self::notices) for the users of a binding or a command, in the terms that they know.
    pub fn notices_in(&self, dialect: Dialect) -> Vec<String> {
        self.marked.iter().map(|notice| dialect.say(notice)).collect()
    }

    /// Sets [`Self::integer`], once the problem is posed.
    pub(super) fn decide_integer(mut self, format: Option<Format>, options: &ReadOptions) -> Self {
        self.integer = is_whole(&self.problem, format, options);
        if self.integer && self.model.is_some() && self.problem.integer.is_none() {
            self.notices.push("the model marks no variable as an integer, so they are all made whole".into());
        }
        self
    }

    /// A model's name or a graph's label for a row counted from 0, or else its number from 1.
    /// An edge is named by its ends, as `a--b`.
    pub fn row_name(&self, row: usize) -> Cow<'_, str> {
        self.names.rows.get(row)
    }

    /// As [`Self::row_name`], for a column.
    pub fn column_name(&self, column: usize) -> Cow<'_, str> {
        self.names.cols.get(column)
    }

    /// As [`Self::column_name`], but a pair has its ends in the order of the file, and not the smaller first.
    pub fn column_as_listed(&self, column: usize) -> Cow<'_, str> {
        self.column_ends(column).map_or_else(|| self.column_name(column), |ends| ends.join(EDGE_JOINT).into())
    }

    /// The names of those two ends, if the column is a pair or an edge.
    pub fn column_ends(&self, column: usize) -> Option<[Cow<'_, str>; 2]> {
        self.names.cols.ends(column)
    }

    /// A witness as its file has it, counted from 1, such as `row 2` or `column 7 ('x7')`.
    pub fn describe(&self, witness: Witness) -> String {
        let (word, names, at) = match witness {
            Witness::Row(row) | Witness::Divisor(row) => ("row", &self.names.rows, row),
            Witness::Column(column) => ("column", &self.names.cols, column),
            Witness::Conflict | Witness::Ray => return witness.to_string(),
        };
        let number = at.saturating_add(1);
        match names {
            Names::Numbered => format!("{word} {number}"),
            _ => Dialect::Rust.say(&format!("{word} {number} ({})", quoted(names.get(at).as_bytes()))),
        }
    }

    /// Reads a finite value for each column from a file in any vector format, by name if it has
    /// names. The limits of the problem's own read apply.
    pub fn read_primal(&self, path: impl AsRef<Path>) -> Result<Vector> {
        self.read_answer(path.as_ref(), Side::Cols)
    }

    /// As [`Self::read_primal`], for the rows. A model's file may also hold its signed
    /// [marginals](PositiveModel::marginals), as other solvers write them.
    pub fn read_dual(&self, path: impl AsRef<Path>) -> Result<Vector> {
        let mut dual = self.read_answer(path.as_ref(), Side::Rows)?;
        if let Some(model) = &self.model {
            dual.values = model.dual_of_either(dual.values)?;
        }
        Ok(dual)
    }

    /// Writes a value for each column: with names to a `.csv` or `.sol` file, and otherwise as a
    /// Matrix Market array. Every value reads back exactly.
    pub fn write_primal(&self, file: &OutputFile, primal: &[f64]) -> Result<()> {
        self.problem.check_vector("primal", Side::Cols, primal, Range::FINITE)?;
        vector::write(file, &self.axis(Side::Cols), primal)
    }

    /// As [`Self::write_primal`], for the rows.
    pub fn write_dual(&self, file: &OutputFile, dual: &[f64]) -> Result<()> {
        self.problem.check_vector("dual", Side::Rows, dual, Range::FINITE)?;
        let multipliers = self.model.as_ref().map(|model| model.multipliers(dual)).transpose()?;
        vector::write(file, &self.axis(Side::Rows), multipliers.as_deref().unwrap_or(dual))
    }

    /// Writes a [`Solution::conflict`](crate::Solution::conflict) as a weight for each row.
    pub fn write_conflict(&self, file: &OutputFile, conflict: &[(usize, f64)]) -> Result<()> {
        vector::write(file, &self.axis(Side::Rows), &self.problem.weights_of(conflict)?)
    }

    /// Writes a [`Solution::ranges`](crate::Solution::ranges) as CSV, with a line for each cost and each limit.
    pub fn write_ranges(&self, file: &OutputFile, ranges: &Ranges) -> Result<()> {
        file.write(|output| ranges::write(output, &self.problem, &self.names, ranges))
    }

    /// Writes the [server](Problem::servers) of each client of a siting problem as CSV, with its weight, or its demand and
    /// what serving all of that costs.
    pub fn write_served(&self, file: &OutputFile, primal: &[f64]) -> Result<()> {
        let servers = self.problem.servers(primal)?;
        file.write(|output| service::write_served(output, &self.problem, &self.names, &servers))
    }

    /// Writes the [points of a curve](crate::Curve::points) as CSV, each with its bounds and its open sites.
    pub fn write_curve(&self, file: &OutputFile, points: &[(usize, Solution)]) -> Result<()> {
        file.write(|output| service::write_curve(output, &self.names.cols, points))
    }

    /// Reads a table with a line for each scenario, and a column for each cost, limit or bound that they change.
    pub fn read_scenarios(&self, path: impl AsRef<Path>) -> Result<Vec<Scenario>> {
        let text = Text::open(path.as_ref(), &ReadOptions::default(), &self.limits)?;
        scenarios::read(text, &self.problem, Sides::new(|side| self.axis(side)))
    }

    /// Writes a line for each column, with its value in each scenario: with names to a `.csv` file, and otherwise as a
    /// Matrix Market array. A scenario without an answer has empty cells, or NaNs.
    pub fn write_primals(&self, file: &OutputFile, scenarios: &[Scenario], batch: &Batch) -> Result<()> {
        self.write_table(file, Side::Cols, scenarios, batch)
    }

    /// As [`Self::write_primals`], for the rows.
    pub fn write_duals(&self, file: &OutputFile, scenarios: &[Scenario], batch: &Batch) -> Result<()> {
        self.write_table(file, Side::Rows, scenarios, batch)
    }

    fn write_table(&self, file: &OutputFile, side: Side, scenarios: &[Scenario], batch: &Batch) -> Result<()> {
        let (mut names, mut vectors) = (Vec::new(), Vec::<Cow<[f64]>>::new());
        for (Scenario { name, problem }, result) in scenarios.iter().zip(&batch.results) {
            names.push(name.clone());
            let Some(solution) = result.as_ref().ok().filter(|solution| solution.has_answer()) else {
                vectors.push(Cow::default());
                continue;
            };
            let values = if side == Side::Cols { &solution.primal } else { &solution.dual };
            self.problem.check_vector("scenario's", side, values, Range::FINITE)?;
            vectors.push(match side == Side::Rows && self.model.is_some() {
                // Other figures may make it a model of another kind.
                true => Model(Problem { wording: Wording::Free, ..problem.clone() })
                    .recognize()?
                    .multipliers(values)?
                    .into(),
                false => values.into(),
            });
        }
        vector::write_table(file, &self.axis(side), &names, &vectors)
    }

    /// Reads what [`Self::write_conflict`] writes.
    pub fn read_conflict(&self, path: impl AsRef<Path>) -> Result<Vec<(usize, f64)>> {
        let weights = self.read_answer(path.as_ref(), Side::Rows)?.values;
        Ok(weights.into_iter().enumerate().filter(|row| row.1 != 0.0).collect())
    }

    fn read_answer(&self, path: &Path, side: Side) -> Result<Vector> {
        vector::read(Text::open(path, &ReadOptions::default(), &self.limits)?, &self.axis(side), Role::Answer)
    }

    pub(super) fn axis(&self, side: Side) -> Axis<'_> {
        Axis { side, len: self.problem.matrix.whole_len(side), names: &self.names[side] }
    }
}
