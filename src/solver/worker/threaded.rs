//! A solve runs on threads of its own, so that awaiting it blocks no executor.

use std::ops::ControlFlow;
use std::sync::mpsc;

use super::Abandon;
use crate::error::{Error, Result};
use crate::solution::Progress;
use crate::solver::job::Job;

/// What the solving thread tells the caller's.
enum Event<T> {
    Progress(Progress, mpsc::SyncSender<ControlFlow<()>>),
    Done(Box<Result<T>>),
}

/// Runs `work` in a pool of the job's context, and the callback here.
pub(in crate::solver) async fn run<T: Send + 'static, F: FnMut(&Progress) -> ControlFlow<()>>(
    mut job: Job,
    mut on_progress: Option<F>,
    work: impl AsyncFnOnce(Job) -> Result<T> + Send + 'static,
) -> Result<T> {
    let _abandon = Abandon(job.stop_signal.abandoned.clone());
    // Dropping the receiver drops what it holds, so the solving thread never waits for a dead reply.
    let (sender, mut events) = futures_channel::mpsc::unbounded();
    if on_progress.is_some() {
        let sender = sender.clone();
        job.on_progress = Some(Box::new(move |progress| {
            let (reply, verdict) = mpsc::sync_channel(1);
            _ = sender.unbounded_send(Event::Progress(progress, reply));
            verdict.recv().unwrap_or(ControlFlow::Break(()))
        }));
    }
    let (context, threads) = (job.options.context.clone(), job.options.settings.threads);
    let pool = context.pools.take(threads)?;
    pool.spawn(move || _ = sender.unbounded_send(Event::Done(Box::new(pollster::block_on(work(job))))));
    loop {
        match events.recv().await {
            Ok(Event::Progress(progress, reply)) => {
                _ = reply.send(on_progress.as_mut().map_or(ControlFlow::Continue(()), |callback| callback(&progress)));
            }
            Ok(Event::Done(result)) => {
                context.pools.put_back(threads, pool);
                return *result;
            }
            Err(_) => return Err(Error::system("the solver's thread panicked; please report this")),
        }
    }
}
