//! Where live sessions do their work on the host. However many they are, they share one pool.

use std::sync::Arc;

use super::pools::{Pools, Shared};
use crate::error::Result;

#[derive(Clone)]
pub(crate) struct Background {
    pools: Pools,
    threads: Option<usize>,
    brief: Arc<Shared>,
}

impl Background {
    pub fn new(pools: &Pools, threads: Option<usize>) -> Result<Self> {
        Ok(Self { pools: pools.clone(), threads, brief: pools.share(threads, false)? })
    }

    /// Starts no thread on the caller's time. Work that `is_long` shares a second pool, since a thread that waits in the
    /// middle of a proof might take it up.
    pub fn spawn(&self, is_long: bool, work: impl AsyncFnOnce() + Send + 'static) {
        let Self { pools, threads, brief } = self.clone();
        spawn_in(&self.brief, move || match is_long {
            true => spawn_in(&pools.share(threads, true).unwrap_or(brief), move || pollster::block_on(work())),
            false => pollster::block_on(work()),
        });
    }
}

fn spawn_in(shared: &Arc<Shared>, work: impl FnOnce() + Send + 'static) {
    let in_use = Arc::clone(shared);
    if let Some(pool) = &shared.pool {
        pool.spawn(move || {
            work();
            drop(in_use);
        });
    }
}
