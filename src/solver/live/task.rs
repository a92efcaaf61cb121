//! Work in the background, whose outcome a frame looks for without waiting.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, TryRecvError};
use std::time::Duration;

use crate::error::{Error, Result};
use crate::runtime::{Background, IS_BROWSER};
use crate::settings::Interrupt;

/// Unless its thread has taken up another session's long work while it waited, which is no call into a driver.
const LONG_WORK_ENDS_WITHIN: Duration = Duration::from_millis(250);

/// Dropping it calls the work off.
pub(super) struct Task<T> {
    /// There is none once the outcome is taken, or the work withdrawn.
    outcome: Option<mpsc::Receiver<Result<T>>>,
    abandoned: Interrupt,
    /// Set by whichever comes first: the thread that begins the work, or [`Self::withdraw`].
    is_claimed: Arc<AtomicBool>,
    /// How long a drop waits for the work to end.
    patience: Duration,
}

impl<T: Send + 'static> Task<T> {
    /// `work` is to end soon once its flag is raised.
    pub fn spawn(
        background: &Background,
        is_long: bool,
        work: impl AsyncFnOnce(Interrupt) -> Result<T> + Send + 'static,
    ) -> Self {
        let (sender, outcome) = mpsc::channel();
        let patience = if is_long { LONG_WORK_ENDS_WITHIN } else { Duration::MAX };
        let task =
            Self { outcome: Some(outcome), abandoned: Interrupt::default(), is_claimed: Arc::default(), patience };
        let (abandoned, is_claimed) = (task.abandoned.clone(), Arc::clone(&task.is_claimed));
        background.spawn(is_long, async move || {
            if !is_claimed.swap(true, Relaxed) {
                _ = sender.send(work(abandoned).await);
            }
        });
        task
    }
}

impl<T> Task<T> {
    pub fn abandon(&self) {
        self.abandoned.raise();
    }

    pub fn is_abandoned(&self) -> bool {
        self.abandoned.is_raised()
    }

    /// Takes the work back if it still waits for a thread, and says whether it did.
    pub fn withdraw(&mut self) -> bool {
        self.outcome.take_if(|_| !self.is_claimed.swap(true, Relaxed)).is_some()
    }

    /// It gives that only once.
    pub fn outcome(&mut self) -> Option<Result<T>> {
        let outcome = match self.outcome.as_ref()?.try_recv() {
            Ok(outcome) => outcome,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Err(panicked()),
        };
        self.outcome = None;
        Some(outcome)
    }

    /// Waits for it, unless this is a browser, which cannot.
    pub fn wait(&mut self) -> Option<Result<T>> {
        if IS_BROWSER {
            return self.outcome();
        }
        Some(self.outcome.take()?.recv().unwrap_or_else(|_| Err(panicked())))
    }
}

impl<T> Drop for Task<T> {
    /// An application may exit next, which it must not do in the middle of a call into the driver.
    fn drop(&mut self) {
        self.abandon();
        self.withdraw();
        if !IS_BROWSER && let Some(outcome) = self.outcome.take() {
            _ = outcome.recv_timeout(self.patience);
        }
    }
}

fn panicked() -> Error {
    Error::system("the solver's thread panicked; please report this")
}
