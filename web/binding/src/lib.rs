//! Hands JavaScript's arrays and options to the library, and its answers back. It runs in the worker of the npm
//! package, whose interface is in TypeScript.
#![cfg(target_arch = "wasm32")]

mod bench;
mod errors;
mod excerpt;
mod matrix;
mod object;
mod options;
mod preview;
mod problem;
mod solution;
