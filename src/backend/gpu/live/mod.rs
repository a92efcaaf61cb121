//! The device's side of a live session: the buffers that the application binds, and the dispatches that it records.
//! Nothing here waits for the device but the making of a [`Tape`].

mod board;
mod mapping;
mod readback;
mod tape;
mod uploads;

pub(crate) use board::{Board, Buffers, Figure, Vector};
pub(crate) use readback::Readback;
#[cfg(test)]
pub(super) use tape::Line;
pub(crate) use tape::{Place, Program, Tape};
