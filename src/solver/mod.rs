//! The entry points. A solve runs on threads of its own, so that awaiting it blocks no executor.

mod engine;
mod job;
mod live;
mod session;
mod supervision;

use std::ops::ControlFlow;
use std::sync::mpsc;

pub(crate) use self::engine::Engine;
use self::job::Job;
pub use self::live::{Live, LiveState};
pub use self::session::Session;
use crate::backend::gpu::Gpu;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::settings::{Interrupt, Settings};
use crate::solution::{Progress, Solution};

/// Solves a problem and blocks until it is done. [`Solver`] has more options.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution> {
    Solver::new(settings.clone()).solve(problem)
}

/// The callback of a [`Solver`] that has none.
type Silent = fn(&Progress) -> ControlFlow<()>;

/// A solve with a warm start, a progress callback or the application's own GPU.
#[derive(Clone, Debug)]
pub struct Solver<F = Silent> {
    options: Options,
    on_progress: Option<F>,
}

#[derive(Clone, Debug)]
struct Options {
    settings: Settings,
    gpu: Option<Gpu>,
    start_primal: Option<Vec<f64>>,
    start_dual: Option<Vec<f64>>,
}

impl Solver {
    /// A solver with these settings.
    pub fn new(settings: Settings) -> Self {
        Self { options: Options { settings, gpu: None, start_primal: None, start_dual: None }, on_progress: None }
    }
}

/// What the solving thread tells the caller's.
enum Event {
    Progress(Progress, mpsc::SyncSender<ControlFlow<()>>),
    Done(Box<Result<Solution>>),
}

/// Stops the solve if its future is dropped.
struct Abandon(Interrupt);

impl Drop for Abandon {
    fn drop(&mut self) {
        self.0.raise();
    }
}

impl<F: FnMut(&Progress) -> ControlFlow<()>> Solver<F> {
    /// Starts from a finite, non-negative value for each column, feasible or not.
    pub fn start_primal(mut self, primal: impl Into<Vec<f64>>) -> Self {
        self.options.start_primal = Some(primal.into());
        self
    }

    /// Starts from a finite, non-negative price for each row, feasible or not.
    pub fn start_dual(mut self, dual: impl Into<Vec<f64>>) -> Self {
        self.options.start_dual = Some(dual.into());
        self
    }

    /// Uses this device wherever [`Settings::backend`] would open one.
    pub fn gpu(mut self, gpu: &Gpu) -> Self {
        self.options.gpu = Some(gpu.clone());
        self
    }

    /// Calls `callback` on the caller's thread after each certificate, and about ten times a
    /// second between them. `Break` stops the solve as [`Interrupted`](crate::Status::Interrupted).
    pub fn on_progress<G: FnMut(&Progress) -> ControlFlow<()>>(self, callback: G) -> Solver<G> {
        Solver { options: self.options, on_progress: Some(callback) }
    }

    /// Solves a problem and blocks until it is done.
    pub fn solve(self, problem: &Problem) -> Result<Solution> {
        pollster::block_on(self.solve_async(problem))
    }

    /// Solves a problem on any executor. Dropping the future stops the solve.
    pub async fn solve_async(self, problem: &Problem) -> Result<Solution> {
        let job = Job::in_parts(problem, self.options)?;
        run(job, self.on_progress, Job::run).await
    }
}

/// Runs `work` in a new pool of threads, and the callback here.
async fn run<F: FnMut(&Progress) -> ControlFlow<()>>(
    mut job: Job,
    mut on_progress: Option<F>,
    work: impl FnOnce(Job) -> Result<Solution> + Send + 'static,
) -> Result<Solution> {
    let _abandon = Abandon(job.abandoned.clone());
    let (sender, events) = async_channel::unbounded();
    if on_progress.is_some() {
        let sender = sender.clone();
        job.on_progress = Some(Box::new(move |progress| {
            let (reply, verdict) = mpsc::sync_channel(1);
            _ = sender.try_send(Event::Progress(progress, reply));
            verdict.recv().unwrap_or(ControlFlow::Break(()))
        }));
    }
    // Without a handler, rayon would abort the application if a driver or a bug panicked.
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(job.options.settings.threads.unwrap_or(0)).panic_handler(drop);
    let pool = pool.thread_name(|nth| format!("poslp-{nth}")).build();
    let pool = pool.map_err(|error| Error::system(format!("cannot start the solver's threads: {error}")))?;
    pool.spawn(move || _ = sender.try_send(Event::Done(Box::new(work(job)))));
    let events = Drained(events);
    loop {
        match events.0.recv().await {
            Ok(Event::Progress(progress, reply)) => {
                _ = reply.send(on_progress.as_mut().map_or(ControlFlow::Continue(()), |callback| callback(&progress)));
            }
            Ok(Event::Done(result)) => return *result,
            Err(_) => return Err(Error::system("the solver's thread panicked; please report this")),
        }
    }
}

/// Empties the channel when dropped, so that the solving thread never waits for a dead reply.
struct Drained(async_channel::Receiver<Event>);

impl Drop for Drained {
    fn drop(&mut self) {
        self.0.close();
        while self.0.try_recv().is_ok() {}
    }
}
