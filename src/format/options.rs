//! What to read a file as.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;
use web_time::Instant;

use super::area::Area;
use super::supplied::{Bytes, Supplied};
use super::table_options::TableOptions;
use crate::error::{Error, Result};
use crate::problem::{Kind, Sense};
use crate::settings::{Interrupt, named};
use crate::sparse::Side;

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
    /// A table or a workbook, in whichever layout fits: dense, triplets, lists or edges.
    Csv,
    /// A table with a cell for each entry.
    CsvDense,
    /// A table of row, column and value.
    CsvTriplets,
    /// A sparse matrix saved by SciPy, or a dense one saved by NumPy.
    Npz,
    /// PACE's hitting sets: each line lists the columns of which one is needed.
    Hypergraph,
    /// A table with a set's members on each line.
    CsvLists,
    /// A METIS graph: each line lists a vertex's neighbours.
    Metis,
    /// A linear model in AMPL's `.nl` format, as text or as bytes.
    Nl,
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
    CsvLists = "csv-lists",
    Hypergraph = "hgr",
    Metis = "metis",
    Nl = "nl"
);

impl Format {
    pub(super) fn is_table(self) -> bool {
        matches!(self, Self::Csv | Self::CsvDense | Self::CsvTriplets | Self::CsvLists | Self::Edges)
    }
}

/// The problem to pose on a file's matrix or graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProblemKind {
    /// Maximise `c.x` with `Ax <= b` and `x >= 0`.
    Packing,
    /// Minimise `c.x` with `Ax >= b` and `x >= 0`.
    Covering,
    /// The largest matching of the graph.
    Matching,
    /// The smallest vertex cover of the graph.
    VertexCover,
    /// The smallest dominating set of the graph.
    DominatingSet,
    /// The zero-sum game whose row player receives `A`.
    Game,
    /// The cheapest sets with each element in exactly one: minimise `c.x` with `Ax = b` and `x >= 0`.
    Partitioning,
    /// The cheapest sets with each element in at least one. A table's lines are sets, and a matrix's columns.
    SetCover,
    /// The most profitable sets with each element in at most one.
    SetPacking,
    /// The cheapest elements of which each set has one. A table's lines are sets, and a matrix's rows.
    HittingSet,
    /// The largest independent set of the graph.
    IndependentSet,
    /// The cheapest pairs in a table of costs, whose shorter side is matched in full and its longer side at most once.
    Assignment,
    /// The sets, within a count or a budget, that cover the greatest weight of elements. It is laid out as [`Self::SetCover`].
    MaxCover,
    /// The sites that cost least to open and to serve all clients from. A table or a matrix has a line for each site.
    FacilityLocation,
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
    Partitioning = "partitioning",
    SetCover = "set-cover",
    SetPacking = "set-packing",
    HittingSet = "hitting-set",
    IndependentSet = "independent-set",
    Assignment = "assignment",
    MaxCover = "max-cover",
    FacilityLocation = "facility-location"
);

impl ProblemKind {
    /// The family of the problem that it poses.
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Game => Kind::Game,
            Self::MaxCover | Self::FacilityLocation => Kind::Siting,
            Self::Partitioning | Self::Assignment => Kind::Mixed,
            Self::Packing | Self::SetPacking | Self::Matching | Self::IndependentSet => Kind::Packing,
            Self::Covering | Self::SetCover | Self::HittingSet | Self::VertexCover | Self::DominatingSet => {
                Kind::Covering
            }
        }
    }
}

/// What a file is expected to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Job {
    Matrix,
    Graph,
    Sets,
    Assignment,
    /// How far each site is from each client, or what serving it costs.
    Distances,
    Vector,
    Scenarios,
}

impl Job {
    /// Whether a cell measures a pair, so that 0 is a value and an absent cell forbids the pair.
    pub fn measures_pairs(self) -> bool {
        matches!(self, Self::Assignment | Self::Distances)
    }
}

/// How to read a problem. Start from `ReadOptions::default()` and set fields; one that makes no
/// sense for the file is refused.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "keywords", derive(serde::Deserialize), serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ReadOptions {
    /// Default: told by the content.
    pub format: Option<Format>,
    /// Default: packing for a matrix, covering for OR-Library, and a model's own kind.
    pub problem: Option<ProblemKind>,
    /// The encoding of the problem's text files, such as `windows-1252` or `shift_jis`. Default: UTF-8, or what a
    /// byte-order mark says. Names in any other then keep their bytes.
    pub encoding: Option<String>,
    /// A file with `c`. Here and below, a path such as `2.5` is that number for all. Default: all ones, or the file's own costs.
    pub cost: Option<PathBuf>,
    /// A file with `b`, which in a siting problem holds the weights or demands. Default: all ones.
    pub rhs: Option<PathBuf>,
    /// A file with the rows' lower limits, in which `-inf` is none. It replaces those of `problem`.
    pub at_least: Option<PathBuf>,
    /// Likewise their upper limits, with `inf` for none.
    pub at_most: Option<PathBuf>,
    /// A file with the variables' lower bounds. Default: 0.
    pub lower: Option<PathBuf>,
    /// Likewise their upper bounds, with `inf` for none. Default: none, but 1 where a set, a vertex or a pair is chosen.
    pub upper: Option<PathBuf>,
    /// The most sites that max-cover or facility location may open.
    pub count: Option<usize>,
    /// The most that those sites may cost.
    pub budget: Option<f64>,
    /// The file holds distances, and a site covers or serves only what is at most this far.
    pub radius: Option<f64>,
    /// The sites or sets that must be chosen. Each is a name, or several with commas between them.
    pub open: Vec<String>,
    /// Likewise those that must not be.
    pub closed: Vec<String>,
    /// Default: that of the model or the problem.
    #[cfg_attr(feature = "keywords", serde(rename = "maximize", deserialize_with = "crate::keywords::sense"))]
    pub sense: Option<Sense>,
    /// Use the magnitude of each entry.
    pub abs: bool,
    /// Use 1 for each non-zero entry.
    pub pattern: bool,
    /// Swap rows and columns.
    pub transpose: bool,
    /// Use a graph's own weights: those of the edges in a matching, and otherwise those of the vertices.
    pub weighted: bool,
    /// How a table is laid out.
    pub table: TableOptions,
    /// What [`Loaded::integer`](super::Loaded::integer) is to be. Default: true for a model that marks variables, for
    /// a file of OR-Library or PACE, and for every problem but packing, covering and a game.
    pub integer: Option<bool>,
    /// The most bytes that reading and solving may be estimated to need. Default: what the machine
    /// and the process's limits allow.
    pub max_memory: Option<u64>,
    /// Ends the read with [`Error::Stopped`] when raised.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub interrupt: Interrupt,
    /// Ends the read with [`Error::Stopped`] when passed. Default: never.
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub deadline: Option<Instant>,
    /// The words of the command that set these options. A refusal of a table then completes it for each reading,
    /// in every [`Dialect`](crate::Dialect).
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub command: Vec<String>,
    #[cfg_attr(feature = "keywords", serde(skip))]
    pub(crate) supplied: Supplied,
}

impl ReadOptions {
    /// Makes `bytes` the content of the file `name`, be it the problem's or one of these options', so that no
    /// file is opened for it. In a browser there is no other way to read.
    ///
    /// ```
    /// use poslp_gpu::format::{ReadOptions, read_problem};
    ///
    /// let mut options = ReadOptions::default();
    /// options.supply("diet.lp", "Minimize\n 2 oats + 3 milk\nSubject To\n oats + 2 milk >= 4\nEnd");
    /// assert_eq!(read_problem("diet.lp", &options)?.column_name(1), "milk");
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn supply(&mut self, name: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) {
        self.supplied.insert(name.into(), Bytes(Arc::new(bytes.into())));
    }

    pub(crate) fn job(&self) -> Job {
        use ProblemKind as Named;
        match self.problem {
            Some(Named::Matching | Named::VertexCover | Named::DominatingSet | Named::IndependentSet) => Job::Graph,
            Some(Named::SetCover | Named::SetPacking | Named::Partitioning | Named::MaxCover) => {
                if self.radius.is_some() { Job::Distances } else { Job::Sets }
            }
            Some(Named::HittingSet) => Job::Sets,
            Some(Named::FacilityLocation) => Job::Distances,
            Some(Named::Assignment) => Job::Assignment,
            Some(Named::Packing | Named::Covering | Named::Game) | None => Job::Matrix,
        }
    }

    /// Whether the problem is max-cover or facility location.
    pub fn is_siting(&self) -> bool {
        self.problem.map(ProblemKind::kind) == Some(Kind::Siting)
    }

    /// Whether the variables are sets or sites, which are chosen or not.
    pub(crate) fn chooses_sets(&self) -> bool {
        matches!(self.job(), Job::Sets | Job::Distances)
    }

    /// Whether the problem is posed on a graph.
    pub(crate) fn wants_graph(&self) -> bool {
        self.job() == Job::Graph
    }

    pub(crate) fn weighs_edges(&self) -> bool {
        self.weighted && self.problem == Some(ProblemKind::Matching)
    }

    pub(crate) fn weighs_vertices(&self) -> bool {
        self.weighted && !self.weighs_edges()
    }

    /// Whether the variables are the pairs that a table lists, whose values are then their costs.
    pub(crate) fn has_priced_pairs(&self) -> bool {
        self.weighs_edges() || self.job() == Job::Assignment
    }

    /// Whether all of a grid's entries are amounts of one kind: costs or payoffs.
    pub(crate) fn has_one_measure(&self) -> bool {
        self.job().measures_pairs() || self.problem == Some(ProblemKind::Game)
    }

    /// The side of a table that has the variables, unless it is transposed.
    pub(crate) fn usual_variables(&self) -> Side {
        if self.chooses_sets() && self.problem != Some(ProblemKind::HittingSet) { Side::Rows } else { Side::Cols }
    }

    /// Whether a table is to give its own costs or limits.
    pub(crate) fn has_own_data(&self) -> bool {
        self.table.cost_from.is_some() || self.has_own_limits()
    }

    fn has_own_limits(&self) -> bool {
        let TableOptions { rhs_from, at_least_from, at_most_from, lower_from, upper_from, .. } = &self.table;
        [rhs_from, at_least_from, at_most_from, lower_from, upper_from].iter().any(|line| line.is_some())
    }

    pub(crate) fn known_encoding(&self) -> Option<&'static Encoding> {
        self.encoding.as_ref().and_then(|label| Encoding::for_label_no_replacement(label.as_bytes()))
    }

    /// Whether the flags give a table's layout, header and labels, so that it is taken as it is.
    pub(crate) fn describes_in_full(&self) -> bool {
        let has_labels = self.table.labels.is_some() || self.table.indices.is_some();
        self.format.is_some_and(|format| format != Format::Csv) && self.table.header.is_some() && has_labels
    }

    /// Whether `b`, the lower limits and the upper limits are given, in a file or in the table.
    pub(crate) fn given_limits(&self) -> [bool; 3] {
        let Self { rhs, at_least, at_most, table, .. } = self;
        let sources = [(rhs, &table.rhs_from), (at_least, &table.at_least_from), (at_most, &table.at_most_from)];
        sources.map(|(file, line)| file.is_some() || line.is_some())
    }

    /// Whether the rows' limits or the sense are other than the problem's own.
    pub(crate) fn restates(&self) -> bool {
        self.has_row_limits() || self.sense.is_some()
    }

    /// Whether the rows have lower or upper limits of their own, under which bounds may have any sign.
    pub(crate) fn has_row_limits(&self) -> bool {
        self.given_limits()[1..].contains(&true)
    }

    /// The files that are read besides the problem's.
    pub(crate) fn vector_files(&self) -> [Option<&Path>; 6] {
        [&self.cost, &self.rhs, &self.at_least, &self.at_most, &self.lower, &self.upper].map(Option::as_deref)
    }

    /// Refuses options that contradict each other, whatever the file holds.
    pub(crate) fn validate(&self) -> Result<()> {
        let ([has_rhs, has_floors, has_ceilings], table) = (self.given_limits(), &self.table);
        let replaces_rhs = match self.problem.map(ProblemKind::kind) {
            Some(Kind::Mixed) => has_floors && has_ceilings,
            Some(Kind::Covering) => has_floors,
            _ => has_ceilings,
        };
        let is_bad_cut = |cut: Option<char>| cut.is_some_and(|cut| !cut.is_ascii() || cut == '"');
        let clashes = [
            (
                self.encoding.is_some() && self.known_encoding().is_none(),
                "encoding",
                "⟦encoding⟧ is a name such as utf-8, utf-16le, windows-1252 or shift_jis",
            ),
            (
                table.range.as_ref().is_some_and(|range| Area::parse(range).is_none()),
                "table.range",
                "⟦table.range⟧ is written as in a spreadsheet, such as A1:D9",
            ),
            (
                table.comments && table.no_comments,
                "table.comments",
                "⟦table.comments⟧ and ⟦table.no_comments⟧ contradict each other; give one",
            ),
            (replaces_rhs && has_rhs, "rhs", "⟦rhs⟧ sets the same limits as ⟦at_least⟧ or ⟦at_most⟧; leave it out"),
            (
                is_bad_cut(table.delimiter) || is_bad_cut(table.split),
                if is_bad_cut(table.split) { "table.split" } else { "table.delimiter" },
                "a delimiter is an ASCII character other than \"",
            ),
            (
                table.decimal.is_some_and(|mark| mark != '.' && mark != ','),
                "table.decimal",
                "⟦table.decimal⟧ is a point or a comma",
            ),
            (
                table.labels.is_some() && table.indices.is_some(),
                "table.labels",
                "⟦table.labels⟧ and ⟦table.indices⟧ name the same columns; give one",
            ),
            (
                self.wants_graph() && (self.has_own_limits() || (table.cost_from.is_some() && !self.weighs_edges())),
                "table",
                "a graph's table holds only edges; give costs and limits in files, or add ⟦weighted⟧ in a matching",
            ),
            (
                self.job().measures_pairs() && (self.abs || self.pattern),
                if self.abs { "abs" } else { "pattern" },
                "costs and distances are used as they are; leave out ⟦abs⟧ and ⟦pattern⟧",
            ),
            (
                self.job() == Job::Assignment && (table.lower_from.is_some() || table.upper_from.is_some()),
                if table.lower_from.is_some() { "table.lower_from" } else { "table.upper_from" },
                "an assignment's bounds are those of its pairs; give them with ⟦lower⟧ and ⟦upper⟧",
            ),
            (
                !self.is_siting() && (self.count.is_some() || self.budget.is_some()),
                if self.count.is_some() { "count" } else { "budget" },
                "⟦count⟧ and ⟦budget⟧ limit the sites of ⟦problem max-cover⟧ or facility-location; give one of those",
            ),
            (
                self.problem == Some(ProblemKind::MaxCover) && self.count.is_none() && self.budget.is_none(),
                "count",
                "max-cover needs ⟦count=K⟧ or ⟦budget=B⟧; ⟦problem set-cover⟧ finds the cheapest sets that cover all",
            ),
            (
                self.is_siting() && self.sense.is_some(),
                "sense",
                "max-cover always maximises, and facility-location minimises; leave out ⟦sense=Maximize⟧ and ⟦sense=Minimize⟧",
            ),
            (
                self.is_siting() && self.has_row_limits(),
                if has_floors { "at_least" } else { "at_most" },
                "max-cover and facility-location take no ⟦at_least⟧ or ⟦at_most⟧; ⟦count⟧ and ⟦budget⟧ limit the \
                 sites, and ⟦rhs⟧ weighs the clients",
            ),
            (
                self.budget.is_some_and(|it| !(it >= 0.0 && it.is_finite())),
                "budget",
                "⟦budget⟧ is a finite number of 0 or more",
            ),
            (self.radius.is_some_and(|it| it.is_nan() || it < 0.0), "radius", "⟦radius⟧ is a distance of 0 or more"),
            (
                self.radius.is_some() && self.job() != Job::Distances,
                "radius",
                "⟦radius⟧ needs ⟦problem max-cover⟧, facility-location, set-cover, set-packing or partitioning",
            ),
            (
                !(self.chooses_sets() || (self.open.is_empty() && self.closed.is_empty())),
                if self.open.is_empty() { "closed" } else { "open" },
                "⟦open⟧ and ⟦closed⟧ name the sites or sets of a problem such as max-cover; elsewhere give ⟦lower⟧ and ⟦upper⟧",
            ),
            (
                self.problem == Some(ProblemKind::Game) && self.restates(),
                "problem",
                "a game has only payoffs; leave out ⟦at_least⟧, ⟦at_most⟧, ⟦sense=Maximize⟧ and ⟦sense=Minimize⟧",
            ),
            (self.abs && self.pattern, "abs", "⟦abs⟧ and ⟦pattern⟧ both replace the entries; give one of them"),
            (
                self.weighted && self.pattern,
                "weighted",
                "⟦pattern⟧ drops the values that ⟦weighted⟧ needs; give one of them",
            ),
            (
                self.weighted && self.cost.is_some(),
                "weighted",
                "⟦weighted⟧ and ⟦cost⟧ both set the profits; give one of them",
            ),
            (
                self.weighted && !self.wants_graph(),
                "weighted",
                "⟦weighted⟧ uses a graph's weights; add ⟦problem matching⟧ or the like, or give weights with ⟦cost⟧",
            ),
            (
                self.problem == Some(ProblemKind::Game)
                    && (self.vector_files().iter().any(Option::is_some) || self.has_own_data()),
                "problem",
                "a game has only payoffs; leave out ⟦cost⟧, ⟦rhs⟧, ⟦lower⟧ and ⟦upper⟧",
            ),
        ];
        clashes.iter().find(|clash| clash.0).map_or(Ok(()), |clash| Err(Error::setting(clash.1, clash.2)))
    }
}
