//! Where a solve runs while its future is awaited.

#[cfg(target_arch = "wasm32")]
mod inline;
#[cfg(not(target_arch = "wasm32"))]
mod threaded;

use std::ops::ControlFlow;

#[cfg(target_arch = "wasm32")]
pub(super) use self::inline::run;
#[cfg(not(target_arch = "wasm32"))]
pub(super) use self::threaded::run;
use crate::settings::Interrupt;
use crate::solution::Progress;

/// The callback of a solve that has none.
pub(super) type Silent = fn(&Progress) -> ControlFlow<()>;

/// Stops the solve if its future is dropped.
pub(super) struct Abandon(pub Interrupt);

impl Drop for Abandon {
    fn drop(&mut self) {
        self.0.raise();
    }
}
