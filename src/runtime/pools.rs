//! Thread pools that outlive a solve.

use std::sync::{Arc, Mutex, Weak};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};
use crate::lock::lock;

/// Pools that nobody is using. A solve takes one for itself, since a thread that waits in a shared
/// pool might take up another solve meanwhile. Clones share them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pools {
    idle: Arc<Mutex<Vec<IdlePool>>>,
    /// Those that several users hold together.
    shared: Arc<Mutex<Vec<Weak<Shared>>>>,
}

/// A pool that is put back once its last user lets it go.
pub(super) struct Shared {
    pub pool: Option<ThreadPool>,
    threads: Option<usize>,
    is_for_long_work: bool,
    owner: Pools,
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.pool.take().into_iter().for_each(|pool| self.owner.put_back(self.threads, pool));
    }
}

/// The setting that a pool was made for, and the pool.
type IdlePool = (Option<usize>, ThreadPool);

impl Pools {
    pub fn take(&self, threads: Option<usize>) -> Result<ThreadPool> {
        let mut idle = lock(&self.idle);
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
        lock(&self.idle).push((threads, pool));
    }

    /// The pool of all who now ask for the same.
    pub(super) fn share(&self, threads: Option<usize>, is_for_long_work: bool) -> Result<Arc<Shared>> {
        let mut all = lock(&self.shared);
        all.retain(|shared| shared.strong_count() > 0);
        let fits = |shared: &Arc<Shared>| (shared.threads, shared.is_for_long_work) == (threads, is_for_long_work);
        if let Some(shared) = all.iter().filter_map(Weak::upgrade).find(fits) {
            return Ok(shared);
        }
        let shared =
            Arc::new(Shared { pool: Some(self.take(threads)?), threads, is_for_long_work, owner: self.clone() });
        all.push(Arc::downgrade(&shared));
        Ok(shared)
    }
}
