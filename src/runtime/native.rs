//! Waiting where there are threads.

use std::future::{Ready, ready};
use std::io;
use std::sync::{Condvar, MutexGuard};
use std::time::Duration;

pub(crate) use pollster::block_on;

pub(crate) fn may_wait() -> bool {
    true
}

/// A solve has threads of its own, which nobody else waits for.
pub(crate) async fn share_thread() {}

/// Gives up a lock, and waits until what it guards has `changed` or at most so long.
pub(crate) fn doze<T>(changed: &Condvar, guard: MutexGuard<T>, longest: Duration) -> Ready<()> {
    drop(changed.wait_timeout(guard, longest));
    ready(())
}

/// A thread that waits for a device cannot be called away.
pub(crate) async fn cut_short<T>(work: impl Future<Output = T>, _must_stop: impl Fn() -> bool) -> Option<T> {
    Some(work.await)
}

/// Runs `work` in the background, on a thread of this name.
pub(crate) fn spawn(name: &str, work: impl AsyncFnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name(name.into()).spawn(move || block_on(work())).map(drop)
}

/// Does `work`, which may wait for a device, while the pool's other threads do `other`.
pub(crate) async fn beside<A: Send, B: Send>(
    work: impl AsyncFnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    rayon::join(|| block_on(work()), other)
}
