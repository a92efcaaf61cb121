//! Where iterations run: in plain f64, in SIMD, or in WGSL.
//!
//! A backend holds a matrix and, for each row and column, some registers and a *signal*, which is
//! that line's input to the next product. A [`Pass`] runs a [`Stage`] on the lines of one side.

pub(crate) mod conformance;
mod cpu;
mod diagonals;
pub(crate) mod gpu;
mod kernels;
mod layout;
mod newness;
mod reference;
mod split;
pub(crate) mod stage;
#[cfg(test)]
mod tests;

pub(crate) use cpu::Cpu;
pub(crate) use kernels::{Kernels, Pass, Scope, Timing, Total, iteration_work, whole_work};
pub(crate) use reference::Reference;
pub(crate) use split::Split;
pub(crate) use stage::Stage;
