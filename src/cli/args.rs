//! The arguments as they were typed. The doc comments are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use poslp_gpu::{Backend, Method, Settings};

use super::problem_args::ProblemArgs;
use super::quantity;
use super::reply::Reply;

const FOOTER: &str = "AMPL, Pyomo and JuMP call it as `poslp-gpu STUB -AMPL`, and `poslp-gpu -=` lists their options.";

const RUN_FOOTER: &str = "\
Examples:
  poslp-gpu run sets.mtx --problem covering --cost costs.mtx --primal x.csv
  poslp-gpu run sets.mtx --problem set-cover --time-limit 10
  poslp-gpu run distances.csv --problem max-cover --radius 15 --count 1..20 --plot curve.svg
  poslp-gpu run graph.txt.gz --problem matching --relax --eps 1e-4 --json
  poslp-gpu run foods.csv --cost prices.csv --at-least needs.csv --at-most caps.csv --minimize
  poslp-gpu run diet.lp --scenarios prices.csv --primal plans.csv
  poslp-gpu generate set-cover --nonzeros 1M | poslp-gpu run - --problem covering

Exit codes:
  0    solved; or a search has a whole answer, or a paper's method completed its schedule
  1    the device or an output file failed
  2    bad usage or bad input
  3    infeasible or unbounded
  4    a limit came first, or the gap stalled; the best answer is still given, if there is one
  130  interrupted; the best answer is still given";

const COMPLETIONS_FOOTER: &str = "\
Examples:
  source <(poslp-gpu completions bash)
  poslp-gpu completions fish > ~/.config/fish/completions/poslp-gpu.fish";

/// Solves packing, covering and general linear programs on any GPU or the CPU. Every answer says how
/// feasible it is, and what is proven of it.
#[derive(Parser)]
#[command(name = "poslp-gpu", version, max_term_width = 110, after_help = FOOTER)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve the problem in a file
    #[command(after_help = RUN_FOOTER, allow_negative_numbers = true)]
    Run(Box<RunArgs>),
    /// Check vectors from any solver, or a proof of infeasibility; exit 0 if they hold and 3 if not
    Verify(Box<VerifyArgs>),
    /// List the GPU adapters and their limits
    Devices(DevicesArgs),
    /// Write a seeded test problem of any size, as Matrix Market
    #[command(allow_negative_numbers = true)]
    Generate(GenerateArgs),
    /// Check and time the CPU and each GPU: opening, kernels and whole solves
    Bench(Box<BenchArgs>),
    /// Open an adapter and compile its shaders, for `bench` to time in a new process
    #[command(hide = true)]
    Open { adapter: String },
    /// Print a script that lets a shell complete commands and flags
    #[command(after_help = COMPLETIONS_FOOTER)]
    Completions(CompletionsArgs),
}

#[derive(Args)]
pub struct RunArgs {
    /// A table, workbook, matrix, model or graph, plain or compressed; - is standard input
    pub file: PathBuf,
    /// Solve once for each line of this table: a name, and then other costs and limits under the problem's names
    #[arg(long, value_name = "TABLE", conflicts_with_all = ["checkpoint", "ranges", "served", "curve", "trace", "plot"])]
    pub scenarios: Option<PathBuf>,
    #[command(flatten)]
    pub problem: ProblemArgs,
    #[command(flatten)]
    pub solver: SolverArgs,
    #[command(flatten)]
    pub start: StartArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    /// The `.sol` file that a modelling tool waits for.
    #[arg(skip)]
    pub reply: Option<Reply>,
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Stop at this relative gap between the bounds; for the papers' methods, their own epsilon [default: 1e-3]
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    #[arg(default_value_t = Settings::default().eps, hide_default_value = true)]
    pub eps: f64,
    /// Also stop when the bounds are this close, as for a game whose value is near zero
    #[arg(long, value_name = "G", allow_hyphen_values = true)]
    pub abs_gap: Option<f64>,
    /// How far a mixed row may be off, as a share of its limit or, with both signs, of its terms [default: 1e-6]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    #[arg(default_value_t = Settings::DEFAULT_TOLERANCE, hide_default_value = true)]
    pub tolerance: f64,
    /// Seeds the search for whole numbers
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    pub seed: u64,
    /// How long that search goes on, as a multiple of the usual [default: until --time-limit, or else 1]
    #[arg(long, value_name = "TIMES", allow_hyphen_values = true)]
    pub effort: Option<f64>,
    /// End at a vertex, with true zeros and exact prices, whatever that costs [default: where it takes milliseconds]
    #[arg(long, conflicts_with = "no_vertex")]
    pub vertex: bool,
    /// Never go on to a vertex
    #[arg(long)]
    pub no_vertex: bool,
    /// auto, which is by far the fastest; or paper, autostep, awerbuch-khandekar, awerbuch-khandekar-autostep, luby-nisan
    #[arg(long, default_value_t)]
    pub method: Method,
    /// auto, gpu (any adapter, software ones too), cpu or reference (plain f64)
    #[arg(long, default_value_t)]
    pub backend: Backend,
    /// Part of the name of the GPU to use, as `devices` lists it [default: the most capable]
    #[arg(long, value_name = "NAME")]
    pub adapter: Option<String>,
    /// CPU threads for reading and solving [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", value_parser = quantity::count)]
    pub max_iterations: Option<u64>,
    /// Stop this long after the process started
    #[arg(long, value_name = "SECONDS", value_parser = quantity::seconds)]
    pub time_limit: Option<Duration>,
    /// Do not first remove forced, repeated and dominated rows and columns
    #[arg(long)]
    pub no_presolve: bool,
    /// For paper and autostep: keep every variable above a tiny floor, as a warm start always does
    #[arg(long)]
    pub floor: bool,
    /// For paper and autostep: first drop negligible entries and columns
    #[arg(long)]
    pub width_reduction: bool,
    /// For paper and autostep: skip FixCoord, and run a schedule long enough not to need it
    #[arg(long)]
    pub no_fix_coord: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Starting and resuming")]
pub struct StartArgs {
    /// Start from this value for each column; it need not be feasible
    #[arg(long, value_name = "FILE")]
    pub start_primal: Option<PathBuf>,
    /// Start from this value for each row
    #[arg(long, value_name = "FILE")]
    pub start_dual: Option<PathBuf>,
    /// Save the best answer here at intervals, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// The time between saves
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = quantity::seconds, requires = "checkpoint")]
    pub checkpoint_interval: Duration,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write a value for each column: with names to .csv or .sol, and otherwise as Matrix Market
    #[arg(long, value_name = "FILE")]
    pub primal: Option<PathBuf>,
    /// Write a value for each row, likewise; of an infeasible problem, the weights that prove it
    #[arg(long, value_name = "FILE")]
    pub dual: Option<PathBuf>,
    /// End at a vertex, and write how far each cost and limit can move before the plan changes, as CSV
    #[arg(long, value_name = "FILE.csv", conflicts_with = "no_vertex")]
    pub ranges: Option<PathBuf>,
    /// Write the site that serves each client of max-cover or facility-location, as CSV
    #[arg(long, value_name = "FILE.csv", conflicts_with = "relax")]
    pub served: Option<PathBuf>,
    /// Write the value, the bounds and the sites for each count of --count A..B, as CSV
    #[arg(long, value_name = "FILE.csv")]
    pub curve: Option<PathBuf>,
    /// Write both bounds and the gap at each check, as CSV
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Draw both bounds and the gap against iterations and time, as SVG; under --count A..B, the curve
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
    /// Print no progress, notes or summary
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// A table, workbook, matrix, model or graph, plain or compressed; - is standard input
    pub file: PathBuf,
    /// A value for each column
    #[arg(long, value_name = "FILE", required_unless_present = "dual")]
    pub primal: Option<PathBuf>,
    /// A value for each row, which gives the other bound and the gap; alone, a proof of infeasibility
    #[arg(long, value_name = "FILE")]
    pub dual: Option<PathBuf>,
    /// The largest relative violation that still counts as feasible [default: 1e-9, or 1e-6 if mixed and fractional]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Print one JSON object instead of the summary
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub problem: ProblemArgs,
}

#[derive(Args)]
pub struct BenchArgs {
    /// Problems to time in place of the generated ones; the problem flags apply to each
    pub files: Vec<PathBuf>,
    /// Take under two minutes, on small problems
    #[arg(long)]
    pub quick: bool,
    /// Non-zero entries of the kernels' matrices, and the most of any solve [default: 20M, and solves as large as fit]
    #[arg(long, value_name = "N", value_parser = quantity::size, conflicts_with = "files")]
    pub nonzeros: Option<u64>,
    /// The gap that the solves reach
    #[arg(long, value_name = "E", default_value_t = 1e-3)]
    pub eps: f64,
    /// Only the adapters with this in their name
    #[arg(long, value_name = "NAME")]
    pub adapter: Option<String>,
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<std::num::NonZeroU16>,
    /// Print one JSON object instead of the table
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub problem: ProblemArgs,
}

#[derive(Args)]
pub struct DevicesArgs {
    /// Print one JSON object instead of the list
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct CompletionsArgs {
    /// The shell that will read the script
    pub shell: clap_complete::Shell,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// Values from 0.0001 to 1 at random places, with two columns for each row
    Random,
    /// Ones at random places, with ten sets (columns) for each element (row)
    SetCover,
    /// The adjacency matrix of a connected graph whose degrees follow a power law
    #[value(aliases = ["graph", "power-law-graph"])]
    PowerLaw,
}

#[derive(Args)]
pub struct GenerateArgs {
    /// The kind of problem
    pub kind: Family,
    /// Non-zero entries, such as 50000, 2e6 or 200M [default: 10 a column, or else 100k]
    #[arg(long, value_name = "N", value_parser = quantity::size)]
    pub nonzeros: Option<u64>,
    /// Rows, or a graph's vertices [default: from the other sizes]
    #[arg(long, value_name = "N", value_parser = quantity::size)]
    pub rows: Option<u64>,
    /// Columns [default: from the other sizes]
    #[arg(long, value_name = "N", value_parser = quantity::size)]
    pub cols: Option<u64>,
    /// Keep each column within this many adjacent rows along the diagonal, for local structure
    #[arg(long, value_name = "ROWS", value_parser = quantity::size)]
    pub band: Option<u64>,
    /// In one version, the same seed and sizes give the same file
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Where to write the matrix; a name ending in .gz is compressed, and - is standard output
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    pub output: PathBuf,
    /// Also write a whole cost from 1 to 100 for each column, for `run --cost`
    #[arg(long, value_name = "FILE")]
    pub cost: Option<PathBuf>,
}
