//! Waiting where there are threads.

use std::time::Duration;

pub(crate) use pollster::block_on;

pub(crate) fn may_wait() -> bool {
    true
}

/// A solve has threads of its own, which nobody else waits for.
pub(crate) async fn share_thread() {}

pub(crate) async fn sleep(time: Duration) {
    std::thread::sleep(time);
}

/// A thread that waits for a device cannot be called away.
pub(crate) async fn cut_short<T>(work: impl Future<Output = T>, _must_stop: impl Fn() -> bool) -> Option<T> {
    Some(work.await)
}

/// Does `work`, which may wait for a device, while the pool's other threads do `other`.
pub(crate) async fn beside<A: Send, B: Send>(
    work: impl AsyncFnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    rayon::join(|| block_on(work()), other)
}
