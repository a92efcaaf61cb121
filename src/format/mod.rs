//! Problems and vectors in files. Formats and compression are told by content.
//!
//! ```no_run
//! use poslp_gpu::format::{ProblemKind, ReadOptions, read_problem};
//!
//! let mut options = ReadOptions::default();
//! options.problem = Some(ProblemKind::Matching);
//! let loaded = read_problem("graph.txt.gz", &options)?;
//! println!("{} edges, the first being {}", loaded.problem.cols(), loaded.column_name(0));
//!
//! let mut settings = poslp_gpu::Settings::default();
//! settings.integer = loaded.integer;
//! poslp_gpu::solve(&loaded.problem, &settings)?;
//! # Ok::<(), poslp_gpu::Error>(())
//! ```

mod area;
mod assemble;
mod assignment;
mod checkpoint;
mod data;
mod detect;
mod dimacs;
mod distances;
mod doubt;
mod field;
mod fingerprint;
mod graph;
mod hypergraph;
mod labels;
mod layout;
mod limits;
mod loaded;
mod metis;
mod model;
mod mtx;
mod npy;
mod npz;
mod number;
mod options;
mod orlib;
mod output;
mod part;
mod quotas;
mod ranges;
mod read;
mod refusal;
mod roster;
mod service;
mod sheet;
mod sites;
mod source;
mod spelling;
mod supplied;
mod table;
mod table_options;
mod text;
mod unicode;
mod vector;
mod whole;

pub use checkpoint::{Checkpoint, SavedPair};
pub use loaded::Loaded;
pub use mtx::{MatrixHeader, write_matrix};
pub use options::{Format, ProblemKind, ReadOptions};
pub use output::OutputFile;
pub(crate) use part::read_part;
pub use read::read_problem;
pub use table_options::TableOptions;
pub use vector::{Vector, write_vector};
