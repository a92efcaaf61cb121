//! Threads that call into a driver beside a solve, and that no solve waits for.
//!
//! A process must not run its exit handlers in the middle of such a call, since they take the driver's state away.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;

use rayon::ThreadPoolBuilder;

use crate::error::{Error, Result};
use crate::lock::lock;

type Threads = Mutex<Vec<JoinHandle<()>>>;

/// The thread that makes this waits for the helpers when it ends, which for the main thread is before the exit handlers.
/// Clones share them.
#[derive(Clone, Debug)]
pub(super) struct Helpers(Arc<Threads>);

/// The helpers that a thread has made, each with its process, since a fork has none of its parent's threads.
struct Owed(Vec<(u32, Weak<Threads>)>);

thread_local!(static OWED: RefCell<Owed> = const { RefCell::new(Owed(Vec::new())) });

impl Drop for Owed {
    fn drop(&mut self) {
        let own = self.0.iter().filter(|(process, _)| *process == std::process::id());
        own.filter_map(|(_, threads)| threads.upgrade()).for_each(|threads| Helpers(threads).join());
    }
}

impl Default for Helpers {
    fn default() -> Self {
        let helpers = Self(Arc::default());
        // Windows stops all other threads before it runs any exit handler.
        if cfg!(unix) {
            _ = OWED.try_with(|owed| {
                let Owed(owed) = &mut *owed.borrow_mut();
                owed.retain(|(_, threads)| threads.strong_count() > 0);
                owed.push((std::process::id(), Arc::downgrade(&helpers.0)));
            });
        }
        helpers
    }
}

impl Helpers {
    /// Runs `work` in a new pool of so many threads.
    pub fn spawn(&self, threads: usize, work: impl AsyncFnOnce() + Send + 'static) -> Result<()> {
        let refused = |error: &dyn std::fmt::Display| Error::system(format!("cannot start the GPU's threads: {error}"));
        let pool = ThreadPoolBuilder::new().num_threads(threads).thread_name(|nth| format!("poslp-gpu-{nth}"));
        let (pool, alive) = (pool.build().map_err(|error| refused(&error))?, self.clone());
        let helper = std::thread::Builder::new().spawn(move || {
            pool.install(|| pollster::block_on(work()));
            drop(alive);
        });
        let mut all = lock(&self.0);
        all.retain(|thread| !thread.is_finished());
        all.push(helper.map_err(|error| refused(&error))?);
        Ok(())
    }

    pub fn join(&self) {
        let threads = std::mem::take(&mut *lock(&self.0));
        threads.into_iter().for_each(|thread| _ = thread.join());
    }

    /// Whether any has been started.
    pub fn were_started(&self) -> bool {
        !lock(&self.0).is_empty()
    }
}
