//! A single solve, blocking or async.

use std::ops::ControlFlow;
use std::pin::Pin;

use super::context::Context;
use super::driver;
use super::job::{Job, Options};
use super::standby::Standby;
use super::whole;
use super::worker::{Silent, run};
use crate::backend::gpu::Gpu;
use crate::error::Result;
use crate::problem::Problem;
use crate::runtime::block_on;
use crate::settings::Settings;
use crate::solution::{Progress, Solution};

/// Solves a problem and blocks until it is done. [`Solver`] has more options.
///
/// ```
/// use poslp_gpu::{Problem, Settings, Status, solve, sprs::CsMat};
///
/// let problem = Problem::covering(&CsMat::<f64>::eye(2))?.with_costs([2.0, 3.0])?;
/// let solution = solve(&problem, &Settings::default())?;
/// assert_eq!((solution.status, solution.objective), (Status::Solved, 5.0));
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution> {
    Solver::new(settings.clone()).solve(problem)
}

/// A solve with a warm start, a progress callback or the application's own GPU.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use poslp_gpu::{Graph, Settings, Solver};
///
/// let ring = Graph::from_pairs(5, (0..5).map(|at| (at, (at + 1) % 5)))?.vertex_cover()?;
/// let solver = Solver::new(Settings::default()).start_primal([1.0; 5]).on_progress(|progress| {
///     println!("between {} and {}", progress.lower_bound, progress.upper_bound);
///     ControlFlow::Continue(())
/// });
/// assert!((solver.solve(&ring)?.objective - 2.5).abs() < 0.01);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Solver<F = Silent> {
    pub(super) options: Options,
    pub(super) on_progress: Option<F>,
}

impl Solver {
    /// A solver with these settings.
    pub fn new(settings: Settings) -> Self {
        Self { options: Options::new(settings), on_progress: None }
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

    /// Uses this device wherever [`Settings::backend`] would open one. It is short for `context(&gpu.into())`.
    pub fn gpu(self, gpu: &Gpu) -> Self {
        self.context(&gpu.into())
    }

    /// Takes its threads and its device from `context`, and does not start or open its own.
    pub fn context(mut self, context: &Context) -> Self {
        self.options.context = context.clone();
        self
    }

    /// Spends more of the time on proofs for the progress callback, as a plot of the bounds needs.
    pub fn traced(mut self, is_traced: bool) -> Self {
        self.options.is_traced = is_traced;
        self
    }

    /// Keeps a pair ready in `standby`, for an LP in one process. A large problem needs that if it is to stop at once.
    pub fn standby(mut self, standby: &Standby) -> Self {
        self.options.standby = Some(standby.clone());
        self
    }

    /// Calls `callback` on the caller's thread after each proof, and about ten times a second
    /// between them. `Break` stops the solve as [`Interrupted`](crate::Status::Interrupted).
    pub fn on_progress<G: FnMut(&Progress) -> ControlFlow<()>>(self, callback: G) -> Solver<G> {
        Solver { options: self.options, on_progress: Some(callback) }
    }

    /// Solves a problem and blocks until it is done. In a browser only [`Self::solve_async`] can use a GPU.
    pub fn solve(self, problem: &Problem) -> Result<Solution> {
        block_on(self.solve_async(problem))
    }

    /// Solves a problem on any executor. Dropping the future stops the solve.
    pub async fn solve_async(self, problem: &Problem) -> Result<Solution> {
        let job = Job::in_parts(problem, self.options)?;
        let (standby, began) = (job.options.standby.clone().filter(|_| !whole::takes(&job)), job.began);
        let solve = run(job, self.on_progress, work);
        if let Some(standby) = standby { standby.or(began, solve).await } else { solve.await }
    }
}

/// It is boxed, since the caller's crate would otherwise compile a second copy of every async step.
#[inline(never)]
pub(super) fn work(job: Job) -> Pin<Box<dyn Future<Output = Result<Solution>>>> {
    if whole::takes(&job) { Box::pin(whole::solve(job)) } else { Box::pin(driver::solve(job)) }
}
