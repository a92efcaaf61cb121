//! Sparse storage on the host and the f64 passes over it.

mod build;
mod communicator;
mod csr;
mod fold;
mod matrix;
pub(crate) mod normal;
mod part;
mod side;
mod vector;

#[cfg(feature = "formats")]
pub(crate) use build::sort_in_steps;
pub(crate) use build::{Proceed, Triplets};
#[cfg(any(test, feature = "mpi"))]
pub(crate) use communicator::Ranks;
pub(crate) use communicator::{Communicator, ReduceOp};
pub(crate) use csr::{Csr, MAX_DIMENSION};
pub(crate) use matrix::{BestRows, Matrix};
#[cfg(feature = "formats")]
pub(crate) use part::Posted;
pub(crate) use side::{Pair, Side, Sides};
pub(crate) use vector::{SUM_ERROR, map, pick, places, spread, sum_by, zip_map};
