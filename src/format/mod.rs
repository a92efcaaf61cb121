//! Problems and vectors in files. Formats, compression and encodings are told by content.
//!
//! ```no_run
//! use poslp_gpu::format::{ProblemKind, ReadOptions, read_problem};
//!
//! let mut options = ReadOptions::default();
//! options.problem = Some(ProblemKind::Matching);
//! let loaded = read_problem("graph.txt.gz", &options)?;
//! println!("{} edges, the first being {}", loaded.problem.cols(), loaded.column_name(0));
//! # Ok::<(), poslp_gpu::Error>(())
//! ```

mod assemble;
mod checkpoint;
mod csv;
mod data;
mod detect;
mod dimacs;
mod edges;
mod field;
mod hypergraph;
mod labels;
mod limits;
mod loaded;
mod model;
pub(crate) mod mtx;
mod names;
mod npy;
mod npz;
mod number;
mod options;
mod orlib;
mod output;
mod part;
mod read;
mod sheet;
mod source;
mod table;
mod text;
pub(crate) mod vector;

pub use checkpoint::{Checkpoint, SavedPair};
pub use loaded::Loaded;
pub use options::{Format, ProblemKind, ReadOptions};
pub use output::OutputFile;
pub(crate) use part::read_part;
pub use read::read_problem;
pub use vector::Vector;
