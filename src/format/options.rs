//! What to read a file as.

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::error::{Error, Result};
use crate::problem::Sense;
use crate::settings::{Interrupt, named};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Matrix Market, coordinate or array.
    MatrixMarket,
    /// MPS, fixed or free.
    Mps,
    /// CPLEX LP.
    Lp,
    /// OR-Library set cover, in whichever of its two forms fits.
    OrLibrary,
    /// OR-Library set cover: all costs, then the columns that cover each row.
    OrLibraryRows,
    /// OR-Library's railway form: each column's cost and the rows it covers.
    OrLibraryColumns,
    /// Two labels on each line, and perhaps a weight.
    Edges,
    /// A DIMACS graph.
    Dimacs,
    /// A table in whichever layout fits: dense, triplets or edges.
    Csv,
    /// A table with a cell for each entry.
    CsvDense,
    /// A table of row, column and value.
    CsvTriplets,
    /// A sparse matrix saved by SciPy, or a dense one saved by NumPy.
    Npz,
    /// PACE's hitting sets: each line lists the columns of which one is needed.
    Hypergraph,
}

named!(
    Format,
    "format",
    MatrixMarket = "mtx",
    Mps = "mps",
    Lp = "lp",
    OrLibrary = "orlib",
    OrLibraryRows = "orlib-rows",
    OrLibraryColumns = "orlib-columns",
    Edges = "edges",
    Dimacs = "dimacs",
    Csv = "csv",
    CsvDense = "csv-dense",
    CsvTriplets = "csv-triplets",
    Npz = "npz",
    Hypergraph = "hgr"
);

/// The problem to pose on a file's matrix or graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProblemKind {
    /// Maximise `c.x` with `Ax <= b` and `x >= 0`.
    Packing,
    /// Minimise `c.x` with `Ax >= b` and `x >= 0`.
    Covering,
    /// The largest fractional matching of the graph.
    Matching,
    /// The smallest fractional vertex cover of the graph.
    VertexCover,
    /// The smallest fractional dominating set of the graph.
    DominatingSet,
    /// The zero-sum game whose row player receives `A`.
    Game,
    /// Minimise `c.x` with `Ax = b` and `x >= 0`.
    Partitioning,
}

named!(
    ProblemKind,
    "problem",
    Packing = "packing",
    Covering = "covering",
    Matching = "matching",
    VertexCover = "vertex-cover",
    DominatingSet = "dominating-set",
    Game = "game",
    Partitioning = "partitioning"
);

/// How to read a problem. Start from `ReadOptions::default()` and set fields; one that makes no
/// sense for the file is refused.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Default: told by the content.
    pub format: Option<Format>,
    /// Default: packing for a matrix, covering for OR-Library, and a model's own kind.
    pub problem: Option<ProblemKind>,
    /// A file with `c`. Default: all ones, or the file's own costs.
    pub cost: Option<PathBuf>,
    /// A file with `b`. Default: all ones.
    pub rhs: Option<PathBuf>,
    /// A file with the rows' lower limits, in which `-inf` is none. It replaces those of `problem`.
    pub at_least: Option<PathBuf>,
    /// Likewise their upper limits, with `inf` for none.
    pub at_most: Option<PathBuf>,
    /// Default: that of the model or the problem.
    pub sense: Option<Sense>,
    /// Use the magnitude of each entry.
    pub abs: bool,
    /// Use 1 for each non-zero entry.
    pub pattern: bool,
    /// Swap rows and columns.
    pub transpose: bool,
    /// In a matching, use the edges' values as their profits.
    pub weighted: bool,
    /// Whether the solve will be in [whole numbers](crate::Settings::integer). It changes only the notices.
    pub integer: bool,
    /// The most bytes that reading and solving may be estimated to need. Default: what the machine
    /// and the process's limits allow.
    pub max_memory: Option<u64>,
    /// Ends the read with [`Error::Stopped`] when raised.
    pub interrupt: Interrupt,
    /// Ends the read with [`Error::Stopped`] when passed. Default: never.
    pub deadline: Option<Instant>,
}

impl ReadOptions {
    /// Whether the problem is posed on a graph.
    pub(crate) fn wants_graph(&self) -> bool {
        matches!(self.problem, Some(ProblemKind::Matching | ProblemKind::VertexCover | ProblemKind::DominatingSet))
    }

    /// Whether the rows' limits or the sense are other than the problem's own.
    pub(crate) fn restates(&self) -> bool {
        self.at_least.is_some() || self.at_most.is_some() || self.sense.is_some()
    }

    /// The files that are read besides the problem's.
    pub(crate) fn vector_files(&self) -> [Option<&Path>; 4] {
        [&self.cost, &self.rhs, &self.at_least, &self.at_most].map(Option::as_deref)
    }

    /// Refuses options that contradict each other, whatever the file holds.
    pub(crate) fn validate(&self) -> Result<()> {
        let replaces_rhs = match self.problem {
            Some(ProblemKind::Partitioning) => self.at_least.is_some() && self.at_most.is_some(),
            Some(ProblemKind::Covering | ProblemKind::VertexCover | ProblemKind::DominatingSet) => {
                self.at_least.is_some()
            }
            _ => self.at_most.is_some(),
        };
        let clashes = [
            (replaces_rhs && self.rhs.is_some(), "--rhs sets the same limits as --at-least or --at-most; leave it out"),
            (
                self.problem == Some(ProblemKind::Game) && self.restates(),
                "a game has only payoffs; leave out --at-least, --at-most, --maximize and --minimize",
            ),
            (self.abs && self.pattern, "--abs and --pattern both replace the entries; give one of them"),
            (self.weighted && self.pattern, "--pattern drops the values that --weighted needs; give one of them"),
            (self.weighted && self.cost.is_some(), "--weighted and --cost both set the profits; give one of them"),
            (
                self.weighted && self.problem != Some(ProblemKind::Matching),
                "--weighted uses edge values in a matching; add --problem matching, or give weights with --cost",
            ),
            (
                self.problem == Some(ProblemKind::Game) && (self.cost.is_some() || self.rhs.is_some()),
                "a game has only payoffs; leave out --cost and --rhs",
            ),
        ];
        clashes.iter().find(|clash| clash.0).map_or(Ok(()), |clash| Err(Error::input(clash.1)))
    }
}
