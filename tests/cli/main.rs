//! Tests of the real binary, as a user or a script runs it.

mod ampl;
#[cfg(target_os = "linux")]
mod caps;
mod checkpoint;
mod devices;
mod general;
mod generate;
mod integer;
mod memory;
mod mixed;
mod outputs;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod ranks;
mod run;
mod sandbox;
mod scenarios;
#[cfg(unix)]
mod signals;
mod siting;
mod stored;
mod summary;
mod tables;
mod tutorial;
mod verify;
mod vertex;
