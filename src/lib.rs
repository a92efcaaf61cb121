//! Linear programs on any GPU or the CPU. A packing or covering problem gets a feasible answer and a proven gap.
//! Any other gets an answer within a tolerance, with a proven bound wherever its variables' bounds allow one.

mod backend;
pub mod bench;
mod bounds;
mod budget;
mod cause;
mod certificate;
mod choices;
mod curve;
mod dialect;
mod error;
#[cfg(feature = "formats")]
pub mod format;
mod integer;
#[cfg(feature = "keywords")]
pub mod keywords;
mod lock;
#[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "the readers use the rest"))]
mod memory;
mod meter;
mod method;
mod problem;
#[cfg(feature = "formats")]
pub mod ranks;
mod runtime;
mod settings;
mod simd;
mod simplex;
mod solution;
mod solver;
mod sparse;
mod transform;
mod vertex;

pub use backend::gpu::Gpu;
#[cfg(not(target_arch = "wasm32"))]
pub use backend::gpu::{Adapter, adapters};
pub use cause::{Axis, Cause};
pub use certificate::{Condition, Verdict, Verification, Violation};
pub use curve::Curve;
pub use dialect::Dialect;
pub use error::{Error, Result};
pub use meter::{DeviceCounts, Phases};
pub use problem::{Entry, Graph, Kind, Model, Problem, Sense, SparseMatrix};
pub use settings::{Backend, Interrupt, Method, Settings};
pub use solution::{Progress, Ranges, Solution, Status, Witness};
pub use solver::{Context, Input, Live, LiveState, LiveStatus, Proof, Session, Solver, Standby, solve};
pub use transform::{Marginals, PositiveModel};
pub use {sprs, wgpu};

/// Runs the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Compiles the examples of the embedding guide.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;

/// Compiles the examples of the guide to live sessions.
#[cfg(doctest)]
#[doc = include_str!("../docs/live.md")]
struct LiveGuide;

/// Runs the example of the guide to sessions as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/session.md")]
struct SessionGuide;
