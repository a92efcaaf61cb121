//! In a browser a solve runs on the caller's thread, which it shares with the event loop.

use std::future::poll_fn;
use std::ops::ControlFlow;

use scoped_tls_hkt::scoped_thread_local;

use crate::error::Result;
use crate::solution::Progress;
use crate::solver::job::Job;

// A job's callback is `Send + 'static` and the caller's need be neither, so it is lent for each poll.
scoped_thread_local!(static mut CALLBACK: for<'a> &'a mut (dyn FnMut(&Progress) -> ControlFlow<()> + 'a));

pub(in crate::solver) async fn run<T, F: FnMut(&Progress) -> ControlFlow<()>>(
    mut job: Job,
    on_progress: Option<F>,
    work: impl AsyncFnOnce(Job) -> Result<T>,
) -> Result<T> {
    let Some(mut on_progress) = on_progress else { return Box::pin(work(job)).await };
    job.on_progress = Some(Box::new(|progress| CALLBACK.with(|callback| callback(&progress))));
    let mut solve = Box::pin(work(job));
    poll_fn(|context| CALLBACK.set(&mut on_progress, || solve.as_mut().poll(context))).await
}
