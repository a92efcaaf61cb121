//! Work in the background, whose outcome a frame looks for without waiting.

use std::sync::mpsc::{self, TryRecvError};

use crate::error::{Error, Result};
use crate::runtime::Background;
use crate::settings::Interrupt;
use crate::solver::worker::Abandon;

/// Dropping it calls the work off.
pub(super) struct Task<T> {
    outcome: mpsc::Receiver<Result<T>>,
    abandon: Abandon,
}

impl<T: Send + 'static> Task<T> {
    /// `work` is to end soon once its flag is raised.
    pub fn spawn(
        background: &Background,
        is_long: bool,
        work: impl AsyncFnOnce(Interrupt) -> Result<T> + Send + 'static,
    ) -> Self {
        let ((sender, outcome), abandoned) = (mpsc::channel(), Interrupt::default());
        let abandon = Abandon(abandoned.clone());
        background.spawn(is_long, async move || _ = sender.send(work(abandoned).await));
        Self { outcome, abandon }
    }

    pub fn abandon(&self) {
        self.abandon.0.raise();
    }

    pub fn is_abandoned(&self) -> bool {
        self.abandon.0.is_raised()
    }

    /// It gives that only once.
    pub fn outcome(&self) -> Option<Result<T>> {
        match self.outcome.try_recv() {
            Ok(outcome) => Some(outcome),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(panicked())),
        }
    }

    /// Waits for it, unless this is a browser, which cannot.
    pub fn wait(&self) -> Option<Result<T>> {
        #[cfg(not(target_arch = "wasm32"))]
        return Some(self.outcome.recv().unwrap_or_else(|_| Err(panicked())));
        #[cfg(target_arch = "wasm32")]
        self.outcome()
    }
}

fn panicked() -> Error {
    Error::system("the solver's thread panicked; please report this")
}
