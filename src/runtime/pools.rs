//! Thread pools that outlive a solve.

use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};
use crate::lock::lock;

/// Pools that nobody is using. A solve takes one for itself, since a thread that waits in a shared
/// pool might take up another solve meanwhile. Clones share them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pools(Arc<Mutex<Vec<IdlePool>>>);

/// The setting that a pool was made for, and the pool.
type IdlePool = (Option<usize>, ThreadPool);

impl Pools {
    pub fn take(&self, threads: Option<usize>) -> Result<ThreadPool> {
        let mut idle = lock(&self.0);
        idle.retain(|pool| pool.0 == threads);
        if let Some((_, pool)) = idle.pop() {
            return Ok(pool);
        }
        // Without a handler, rayon would abort the application if a driver or a bug panicked.
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).panic_handler(drop);
        let pool = pool.thread_name(|nth| format!("poslp-{nth}")).build();
        pool.map_err(|error| Error::system(format!("cannot start the solver's threads: {error}")))
    }

    pub fn put_back(&self, threads: Option<usize>, pool: ThreadPool) {
        lock(&self.0).push((threads, pool));
    }
}
