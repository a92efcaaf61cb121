//! The entry points, and all that a solve needs of the world: threads, a device, a clock.

mod context;
mod course;
mod dive;
mod driver;
mod engine;
mod entry;
mod finish;
mod goal;
#[cfg(not(target_arch = "wasm32"))]
mod helpers;
mod job;
mod live;
mod many;
mod placement;
mod previews;
mod proof;
mod race;
mod rounding;
mod session;
mod siting;
mod standby;
mod termination;
#[cfg(test)]
mod tests;
mod whole;
mod worker;

pub use self::context::Context;
pub use self::entry::{Solver, solve};
pub use self::live::{Input, Live, LiveState, LiveStatus, Proof};
pub use self::many::{Batch, solve_many};
pub use self::session::Session;
pub use self::standby::Standby;
