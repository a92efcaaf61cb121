//! Linear programs on any GPU or the CPU. A packing or covering problem gets a feasible answer and a proven gap.
//! Any other gets an answer within a tolerance, with a proven bound wherever its variables' bounds allow one.

mod backend;
mod bench;
mod bounds;
mod budget;
mod certificate;
mod choices;
mod curve;
mod error;
#[cfg(feature = "formats")]
pub mod format;
mod integer;
#[cfg(feature = "keywords")]
mod keywords;
mod lock;
#[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "the readers use the rest"))]
mod memory;
mod meter;
mod method;
mod problem;
#[cfg(feature = "formats")]
mod ranks;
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
pub use certificate::{Condition, Verdict, Verification, Violation};
pub use curve::Curve;
pub use error::{Error, Result};
pub use meter::{DeviceCounts, Phases};
pub use problem::{Entry, Graph, Kind, Model, Problem, Sense, SparseMatrix};
pub use settings::{Backend, Interrupt, Method, Settings};
pub use solution::{Progress, Ranges, Solution, Status, Witness};
pub use solver::{Context, Input, Live, LiveState, LiveStatus, Proof, Session, Solver, solve};
pub use transform::{Marginals, PositiveModel};
pub use {sprs, wgpu};

/// What the command, the bindings and the benchmarks need besides the library. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::bench::{BareDevice, Bench, Kernel, check_stages, compile_shaders};
    #[cfg(feature = "formats")]
    pub use crate::format::{
        loaded::unnamed,
        mtx::{MatrixHeader, write_matrix},
        vector::write_vector,
        whole::validate_whole,
    };
    #[cfg(feature = "keywords")]
    pub use crate::keywords::decode;
    #[cfg(feature = "formats")]
    pub use crate::ranks::World;
    pub use crate::solver::Standby;
}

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
