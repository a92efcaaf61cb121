//! Linear programs on any GPU or the CPU. A packing or covering problem gets a feasible answer and a proven gap.
//! Any other gets an answer within a tolerance, with a proven bound wherever its variables' bounds allow one.
//!
//! This covers the three sides of a triangle with its corners, at the least cost:
//!
//! ```
//! use poslp_gpu::{Problem, Settings, solve, sprs::CsMat};
//!
//! // A row for each side, with a 1 in the columns of its two corners.
//! let sides = CsMat::new((3, 3), vec![0, 2, 4, 6], vec![0, 1, 1, 2, 0, 2], vec![1.0; 6]);
//! let problem = Problem::covering(&sides)?.with_costs([2.0, 3.0, 4.0])?;
//!
//! let mut settings = Settings::default();
//! let halves = solve(&problem, &settings)?;
//! assert!(halves.lower_bound <= 4.5 && 4.5 <= halves.upper_bound && halves.gap <= 1e-3);
//!
//! settings.integer = true;
//! assert_eq!(solve(&problem, &settings)?.primal, [1.0, 1.0, 0.0]);
//! # Ok::<(), poslp_gpu::Error>(())
//! ```
//!
//! # Where to go on
//!
//! | To | Use |
//! | --- | --- |
//! | state a problem | [`Problem`], [`Graph`], or [`Model`] for any LP |
//! | solve it | [`solve`] with [`Settings`], for a [`Solution`] |
//! | start warm, watch the progress or await the answer | [`Solver`] |
//! | edit it and solve again | [`Session`] |
//! | keep the threads, the device and the shaders between solves | [`Context`] |
//! | solve on your application's device, and draw from the solver's buffers | [`Gpu`] and [`Live`] |
//! | check anyone's answer | [`Problem::verify`] |
#![cfg_attr(feature = "formats", doc = "| read and write files | [`mod@format`] |")]
//!
//! # Features
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `formats` | the `format` module |
//! | `cli` (default) | the `poslp-gpu` command, and `formats`. A library leaves it out with `default-features = false` |
//! | `mpi` | one problem over the ranks of `mpirun`, for the command. It needs an MPI library and libclang |
//!
//! # One wgpu
//!
//! The crate builds on wgpu 30 or 31, and can share a device only with an application that is on the same one. A fresh
//! lockfile gives it 31 even where the application has 30, as bevy 0.20 does. This moves it, and `cargo tree --invert wgpu`
//! then shows one:
//!
//! ```sh
//! cargo update --package wgpu@31 --precise 30.0.2
//! ```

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
pub use cause::{Ambiguity, Axis, Cause};
pub use certificate::{Condition, Verdict, Verification, Violation};
pub use curve::Curve;
pub use dialect::Dialect;
pub use error::{Error, Result};
pub use meter::{DeviceCounts, Phases};
pub use problem::{Entry, Graph, Kind, Model, Problem, Sense, SparseMatrix};
pub use settings::{Backend, Interrupt, Method, Settings};
pub use solution::{Progress, Ranges, Solution, Status, Witness};
pub use solver::{
    Batch, Context, Input, Live, LiveState, LiveStatus, Proof, Session, Solver, Standby, solve, solve_many,
};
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

/// Runs the example of the guide to many problems as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/many.md")]
struct ManyGuide;

/// Runs the example of the guide to sessions as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/session.md")]
struct SessionGuide;
