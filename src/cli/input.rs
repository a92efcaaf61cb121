//! Everything that a command reads: the problem, and vectors that go with it.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use poslp_gpu::format::{Checkpoint, Loaded, OutputFile, ProblemKind, ReadOptions, SavedPair, Scenario};
use poslp_gpu::ranks::World;
use poslp_gpu::{Cause, Dialect, Error, Kind, Problem, Sense, Verification, Witness};
use serde::Serialize;

use super::exit::Failure;
use super::problem_args::{Counts, ProblemArgs};
use super::stop::{GRACE, Stop};
use super::{console, ranks, words};

/// The files to read, and how.
#[derive(Clone)]
pub struct Source {
    pub file: PathBuf,
    /// Those of a curve. The problem is read with the last.
    pub counts: Option<RangeInclusive<usize>>,
    options: ReadOptions,
    primal: Option<PathBuf>,
    dual: Option<PathBuf>,
    scenarios: Option<PathBuf>,
}

impl Source {
    pub fn new(
        file: PathBuf,
        args: ProblemArgs,
        primal: Option<PathBuf>,
        dual: Option<PathBuf>,
    ) -> Result<Self, Failure> {
        let mut options = ReadOptions::default();
        options.format = args.format;
        options.problem = args.problem;
        options.cost = args.cost;
        options.rhs = args.rhs;
        options.at_least = args.at_least;
        options.at_most = args.at_most;
        options.lower = args.lower;
        options.upper = args.upper;
        options.count = args.count.as_ref().map(Counts::last);
        options.budget = args.budget;
        options.radius = args.radius;
        options.open = args.open;
        options.closed = args.closed;
        options.encoding = args.encoding;
        options.command = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
        options.sense = args.maximize.then_some(Sense::Maximize).or(args.minimize.then_some(Sense::Minimize));
        options.abs = args.abs;
        options.pattern = args.pattern;
        options.transpose = args.transpose;
        options.weighted = args.weighted;
        options.table = args.table.into();
        options.integer = (args.integer || args.relax).then_some(args.integer);
        options.max_memory = args.max_memory;
        let counts = if let Some(Counts::Curve(counts)) = args.count { Some(counts) } else { None };
        Self { file, counts, options, primal, dual, scenarios: None }.checked()
    }

    pub fn with_scenarios(self, scenarios: Option<PathBuf>) -> Result<Self, Failure> {
        Self { scenarios, ..self }.checked()
    }

    fn checked(self) -> Result<Self, Failure> {
        let files = self.problem_files().map(|file| file.1).into_iter().chain(self.start_files());
        if files.flatten().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Failure::usage("standard input can be read only once; give the other input as a file"));
        }
        Ok(self)
    }

    pub fn has_scenarios(&self) -> bool {
        self.scenarios.is_some()
    }

    /// The files that define the problem, each with its role.
    pub fn problem_files(&self) -> [(&'static str, Option<&Path>); 8] {
        [
            ("the problem", Some(&self.file)),
            ("--cost", self.options.cost.as_deref()),
            ("--rhs", self.options.rhs.as_deref()),
            ("--at-least", self.options.at_least.as_deref()),
            ("--at-most", self.options.at_most.as_deref()),
            ("--lower", self.options.lower.as_deref()),
            ("--upper", self.options.upper.as_deref()),
            ("--scenarios", self.scenarios.as_deref()),
        ]
    }

    /// Whether the problem is whole whatever its file holds.
    pub fn asks_for_whole(&self) -> bool {
        self.options.asks_for_whole()
    }

    pub fn is_siting(&self) -> bool {
        self.options.is_siting()
    }

    /// Whether the user has asked for fractions.
    pub fn is_relaxed(&self) -> bool {
        self.options.integer == Some(false)
    }

    /// The files of the primal and the dual start.
    pub fn start_files(&self) -> [Option<&Path>; 2] {
        [self.primal.as_deref(), self.dual.as_deref()]
    }

    /// The solver's refusal, with the name of the file that it is about.
    pub fn blame(&self, error: Error) -> Failure {
        let Error::Input { cause, .. } = &error else { return error.into() };
        // The problem's own values were checked as it was read.
        let start = match cause {
            Cause::Value { row: None, column: Some(_), .. } | Cause::Length { axis: poslp_gpu::Axis::Column, .. } => {
                &self.primal
            }
            Cause::Value { row: Some(_), column: None, .. } | Cause::Length { .. } => &self.dual,
            _ => &None,
        };
        let (file, message) = (start.as_ref().unwrap_or(&self.file), error.message_in(Dialect::Command));
        Failure::usage(format!("{}: {message}", file.display()))
    }

    /// The same problem, with no primal or dual vector to read.
    pub fn without_vectors(self) -> Self {
        Self { primal: None, dual: None, ..self }
    }

    /// Lets `stop` end a read from within.
    pub fn stoppable(mut self, stop: &Stop) -> Self {
        self.options.interrupt = stop.interrupt.clone();
        self.options.deadline = stop.deadline.and_then(|deadline| deadline.checked_add(GRACE));
        self
    }

    /// Reads it all.
    pub fn read(&self, checkpoint: Option<OutputFile>) -> Result<Input, Failure> {
        Ok(self.read_part(&World::default(), checkpoint, &[None; 2])?)
    }

    /// Reads this rank's part, for a run that will write its primal and dual vectors to `answers`.
    pub fn read_part(
        &self,
        world: &World,
        checkpoint: Option<OutputFile>,
        answers: &[Option<&Path>; 2],
    ) -> Result<Input, Error> {
        let ReadOptions { cost, rhs, at_least, at_most, lower, upper, .. } = &self.options;
        let (edge_data, answer) = match self.options.problem {
            Some(ProblemKind::VertexCover | ProblemKind::IndependentSet) => {
                (vec![rhs, at_least, at_most, &self.dual], answers[1])
            }
            _ => (vec![cost, lower, upper, &self.primal], answers[0]),
        };
        let names_edges = edge_data.into_iter().filter_map(Option::as_deref).chain(answer).any(ranks::may_hold_names);
        let loaded = world.read_problem(&self.file, &self.options, names_edges)?;
        let checkpoint = world.checkpoint(checkpoint, &loaded.problem)?.map(|it| it.with_integer(loaded.integer));
        world.agree(self.with_starts(loaded, checkpoint))
    }

    /// The pair in a checkpoint takes the place of the vectors' files.
    fn with_starts(&self, mut loaded: Loaded, mut checkpoint: Option<Checkpoint>) -> Result<Input, Error> {
        loaded.notices = loaded.notices_in(Dialect::Command);
        let saved = checkpoint.as_ref().map(Checkpoint::load).transpose()?.flatten();
        let resumed = saved.is_some();
        let (primal, dual) = match saved.zip(checkpoint.as_ref()) {
            Some((SavedPair { primal, dual, .. }, checkpoint)) => {
                loaded.notices.push(format!("resuming from {}", checkpoint.path().display()));
                (Some(primal), Some(dual))
            }
            None => {
                let primal = self.primal.as_deref().map(|path| loaded.read_primal(path)).transpose()?;
                let dual = self.dual.as_deref().map(|path| loaded.read_dual(path)).transpose()?;
                (primal.map(|vector| vector.values), dual.map(|vector| vector.values))
            }
        };
        if let Some(kept) = checkpoint.take_if(|checkpoint| checkpoint.is_protected()) {
            loaded.notices.push(format!(
                "{} may hold a whole answer, and is left as it is; to save this run's progress, name another file",
                kept.path().display()
            ));
        }
        let is_pure_model = loaded.model.is_some() && !loaded.problem.kind().has_mixed_rows();
        if is_pure_model && dual.as_deref().is_some_and(|dual| has_negative_price(&loaded.problem, dual)) {
            loaded.notices.push(DUAL_SIGNS.into());
        }
        let ReadOptions { at_least, at_most, table, .. } = &self.options;
        let is_restated =
            at_least.is_some() || at_most.is_some() || table.at_least_from.is_some() || table.at_most_from.is_some();
        let scenarios = self.scenarios.as_ref().map(|path| loaded.read_scenarios(path)).transpose()?;
        Ok(Input {
            loaded,
            scenarios,
            posed: self.options.problem.filter(|_| !is_restated),
            primal,
            dual,
            checkpoint,
            resumed,
        })
    }
}

const DUAL_SIGNS: &str = "the dual's signs fit neither convention: give every row a multiplier of 0 or more, or give \
                          every row the change in the objective as its right-hand side rises, as HiGHS does";

/// The lowest value that `verify` takes for 0 by default.
fn rounding_floor(vector: &[f64]) -> f64 {
    -Verification::DEFAULT_TOLERANCE * vector.iter().fold(0.0, |largest, value| value.abs().max(largest)).min(1.0)
}

/// Whether a row with one limit has a dual below 0, by more than rounding.
fn has_negative_price(problem: &Problem, dual: &[f64]) -> bool {
    let floor = rounding_floor(dual);
    dual.iter().zip(problem.row_limits()).any(|(&value, (lower, upper))| value < floor && (upper - lower).is_infinite())
}

/// A start without the negatives that another solver's rounding left in it.
pub fn clamped(mut start: Vec<f64>) -> Vec<f64> {
    let rounding = rounding_floor(&start)..0.0;
    start.iter_mut().filter(|value| rounding.contains(&**value)).for_each(|value| *value = 0.0);
    start
}

/// What was read.
pub struct Input {
    pub loaded: Loaded,
    pub scenarios: Option<Vec<Scenario>>,
    posed: Option<ProblemKind>,
    pub primal: Option<Vec<f64>>,
    pub dual: Option<Vec<f64>>,
    /// Where to save.
    pub checkpoint: Option<Checkpoint>,
    /// Whether the vectors came from the checkpoint.
    pub resumed: bool,
}

impl Input {
    pub fn problem(&self) -> &Problem {
        &self.loaded.problem
    }

    pub fn print_notices(&self) {
        self.loaded.notices.iter().for_each(|notice| console::remark("note", notice));
    }

    /// The problem's kind and size.
    pub fn describe(&self) -> String {
        let problem = self.problem();
        let name = self.posed.map_or(problem.kind().name(), ProblemKind::name);
        let sizes = match problem.kind() {
            Kind::Siting => [(problem.cols(), "site"), (problem.rows(), "client"), (problem.nonzeros(), "pair")],
            _ => [(problem.rows(), "row"), (problem.cols(), "column"), (problem.nonzeros(), "non-zero")],
        };
        let [first, second, third] = sizes.map(|(size, noun)| words::count(size as u64, noun));
        format!("{name}, with {first}, {second} and {third}")
    }

    pub fn row(&self, row: usize) -> Place {
        let text = self.loaded.describe(Witness::Row(row));
        Place { axis: Axis::Row, name: self.loaded.row_name(row).into_owned(), text }
    }

    pub fn column(&self, col: usize) -> Place {
        let text = self.loaded.describe(Witness::Column(col));
        Place { axis: Axis::Column, name: self.loaded.column_name(col).into_owned(), text }
    }
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    Row,
    Column,
}

/// A row or a column in the user's terms.
#[derive(Serialize)]
pub struct Place {
    pub axis: Axis,
    name: String,
    text: String,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
