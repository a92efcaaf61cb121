//! The arguments that say what the problem is. The doc comments are the text of `--help`.

use std::path::PathBuf;

use clap::Args;
use poslp_gpu::format::{Format, ProblemKind};

use super::quantity;

#[derive(Args)]
#[command(next_help_heading = "Problem")]
pub struct ProblemArgs {
    /// A matrix, model or graph, plain or compressed; - is standard input
    #[arg(help_heading = None)]
    pub file: PathBuf,
    /// packing (max c.x, Ax <= b), covering (min c.x, Ax >= b), partitioning (min c.x, Ax = b),
    /// matching, vertex-cover, dominating-set or game [default: packing for a matrix, or else the file's own]
    #[arg(long, value_name = "KIND")]
    pub problem: Option<ProblemKind>,
    /// c, a value for each column [default: all ones]
    #[arg(long, value_name = "FILE")]
    pub cost: Option<PathBuf>,
    /// b, a value for each row [default: all ones]
    #[arg(long, value_name = "FILE")]
    pub rhs: Option<PathBuf>,
    /// A lower limit for each row, or -inf for none
    #[arg(long, value_name = "FILE")]
    pub at_least: Option<PathBuf>,
    /// An upper limit for each row, or inf for none; with lower limits too, the problem is mixed
    #[arg(long, value_name = "FILE")]
    pub at_most: Option<PathBuf>,
    /// Maximise the objective, whatever the file or the problem says
    #[arg(long, alias = "maximise", conflicts_with = "minimize")]
    pub maximize: bool,
    /// Minimise it, likewise
    #[arg(long, alias = "minimise")]
    pub minimize: bool,
    /// mtx, mps, lp, orlib, orlib-rows, orlib-columns, edges, dimacs, hgr, csv, csv-dense, csv-triplets
    /// or npz [default: told by the content]
    #[arg(long)]
    pub format: Option<Format>,
    /// Use the magnitude of each entry
    #[arg(long)]
    pub abs: bool,
    /// Use 1 for each non-zero entry
    #[arg(long)]
    pub pattern: bool,
    /// Swap rows and columns
    #[arg(long)]
    pub transpose: bool,
    /// In a matching, use the edges' values as their profits
    #[arg(long)]
    pub weighted: bool,
    /// Whole numbers for the variables that a model marks, or for all if none is marked
    #[arg(long)]
    pub integer: bool,
    /// Refuse a problem estimated to need more memory, such as 8G [default: what the machine allows]
    #[arg(long, value_name = "BYTES", value_parser = quantity::bytes)]
    pub max_memory: Option<u64>,
}
