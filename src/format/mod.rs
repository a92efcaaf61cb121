//! Problems and vectors in files. Formats and compression are told by content.
//!
//! ```
//! use poslp_gpu::format::{ProblemKind, ReadOptions, read_problem};
//!
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! std::fs::write("friends.csv", "from,to\nAda,Bo\nBo,Cy\nCy,Di\n")?;
//! let mut options = ReadOptions::default();
//! options.problem = Some(ProblemKind::Matching);
//! let loaded = read_problem("friends.csv", &options)?;
//!
//! let mut settings = poslp_gpu::Settings::default();
//! settings.integer = loaded.integer;
//! let solution = poslp_gpu::solve(&loaded.problem, &settings)?;
//! assert_eq!(solution.objective, 2.0);
//! for (edge, value) in solution.primal.iter().enumerate() {
//!     println!("{}: {value}", loaded.column_name(edge));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ampl_result;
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
mod preview;
mod quotas;
mod ranges;
mod read;
mod refusal;
mod roster;
mod scenarios;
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

pub use ampl_result::AmplResult;
pub use checkpoint::{Checkpoint, SavedPair};
pub use layout::view::{Preview, Role, TableLine};
pub use loaded::Loaded;
pub use mtx::{MatrixHeader, write_matrix};
pub use options::{Format, ProblemKind, ReadOptions};
pub use output::OutputFile;
pub(crate) use part::read_part;
pub use preview::preview_table;
pub use read::read_problem;
pub use scenarios::Scenario;
pub use table_options::TableOptions;
pub use vector::{Vector, write_vector};
