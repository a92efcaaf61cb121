//! Tests of the library through its public interface.

mod answers;
mod auto;
#[cfg(feature = "formats")]
mod checkpoint;
mod curve;
mod dense;
mod embedding;
mod errors;
mod exact;
#[cfg(feature = "formats")]
mod formats;
mod general;
mod imports;
mod integer;
mod many;
mod mixed;
mod model;
#[cfg(feature = "formats")]
mod model_files;
mod named;
mod names;
mod papers;
mod session;
mod starts;
mod surface;
mod verify;
