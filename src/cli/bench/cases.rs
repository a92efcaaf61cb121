//! The problems that are timed: generated ones of several shapes, or the user's files.

use std::path::{Path, PathBuf};

use poslp_gpu::{Graph, Problem};

use crate::cli::args::{Family, GenerateArgs};
use crate::cli::exit::Failure;
use crate::cli::generate::{self, Generated};
use crate::cli::input::Source;
use crate::cli::problem_args::ProblemArgs;

/// A banded column's entries lie within this many rows.
const BAND: u64 = 4000;
/// A long line has this many entries, which spill over several workgroups,
const LONG_LINE: u64 = 5000;
/// in one of this many places.
const LONG_LINE_SPREAD: u64 = 8;
const LEAST_LONG_LINES: u64 = 20;

pub struct Case {
    pub name: String,
    pub problem: Problem,
    /// Whether its file is one in whole numbers. The generated problems are LPs.
    pub is_whole: bool,
    /// The command that writes it, if it is generated.
    pub command: Option<String>,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Scattered,
    ZeroOne,
    PowerLaw,
    Banded,
    LongLine,
}

impl Shape {
    pub const OF_KERNELS: [Self; 5] = [Self::Scattered, Self::ZeroOne, Self::PowerLaw, Self::Banded, Self::LongLine];
    pub const OF_SOLVES: [Self; 4] = [Self::Scattered, Self::ZeroOne, Self::PowerLaw, Self::Banded];

    pub fn name(self) -> &'static str {
        match self {
            Self::Scattered => "scattered",
            Self::ZeroOne => "0/1",
            Self::PowerLaw => "power-law",
            Self::Banded => "banded",
            Self::LongLine => "long-line",
        }
    }

    /// A packing, but for a weighted cover of the 0/1 matrix and a dominating set of the graph.
    pub fn case(self, nonzeros: u64) -> Result<Case, Failure> {
        let random = GenerateArgs {
            kind: Family::Random,
            nonzeros: Some(nonzeros),
            rows: None,
            cols: None,
            band: None,
            seed: 1,
            output: PathBuf::new(),
            cost: None,
        };
        let args = match self {
            Self::Scattered => random,
            Self::ZeroOne => GenerateArgs { kind: Family::SetCover, ..random },
            Self::PowerLaw => GenerateArgs { kind: Family::PowerLaw, ..random },
            Self::Banded => GenerateArgs { band: Some(BAND), ..random },
            Self::LongLine => {
                let cols = (nonzeros / LONG_LINE).max(LEAST_LONG_LINES);
                GenerateArgs { rows: Some(LONG_LINE_SPREAD * nonzeros / cols), cols: Some(cols), ..random }
            }
        };
        let Generated { matrix, costs, command } = generate::in_memory(&args)?;
        let problem = match args.kind {
            Family::Random => Problem::packing(&matrix)?,
            Family::SetCover => Problem::covering(&matrix)?.with_costs(costs)?,
            Family::PowerLaw => Graph::new(&matrix)?.dominating_set()?,
        };
        Ok(Case { name: self.name().into(), problem, is_whole: false, command: Some(command) })
    }
}

impl Case {
    pub fn read(file: &Path, args: &ProblemArgs) -> Result<Self, Failure> {
        let source = Source::new(file.to_owned(), args.clone(), None, None)?;
        let input = source.read(None)?;
        let is_whole = input.loaded.integer;
        input.print_notices();
        let name = file.file_name().unwrap_or(file.as_os_str()).to_string_lossy().into_owned();
        Ok(Self { name, problem: input.problem().clone(), is_whole, command: None })
    }
}
