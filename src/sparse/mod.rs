//! Sparse storage on the host and the f64 passes over it.
//!
//! Threads and ranks are hidden here: the mathematics above calls operations on a whole [`Matrix`]
//! or a whole vector.

mod best_rows;
mod build;
mod communicator;
mod csr;
mod deal;
mod decimal;
mod edit;
mod exact;
mod fold;
mod global;
mod matrix;
pub(crate) mod nesting;
pub(crate) mod normal;
mod order;
mod parallel;
mod passes;
mod restrict;
mod scatter;
mod side;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use best_rows::BestRows;
#[cfg(feature = "formats")]
pub(crate) use build::sort_in_steps;
pub(crate) use build::{Proceed, Triplets};
#[cfg(any(test, feature = "mpi"))]
pub(crate) use communicator::Ranks;
pub(crate) use communicator::{Communicator, ReduceOp};
pub(crate) use csr::{Csr, MAX_DIMENSION};
#[cfg(feature = "formats")]
pub(crate) use deal::Posted;
pub(crate) use decimal::{DECIMAL_ROUNDING, Decimal, is_within_in_decimals};
pub(crate) use exact::{Sum, added, quotient};
pub(crate) use matrix::Matrix;
pub(crate) use order::sort_by;
pub(crate) use parallel::{TASK_SIZE, cached, collect, take_front};
pub(crate) use side::{Pair, Side, Sides};
pub(crate) use vector::{
    Extent, SUM_ERROR, extent, map, pick, places, spread, sum_by, tabulate, unpermuted, update, zip_map,
};
