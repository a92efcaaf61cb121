//! A solve that advances inside an application's frames.
//!
//! The method runs as always, in the background, but its dispatches wait in a [`Relay`] until
//! the application records them.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::context::Context;
use super::driver::solve_on;
use super::engine::Engine;
use super::entry::Solver;
use super::job::{Job, Options};
use super::worker::{Abandon, Silent, run};
use crate::backend::gpu::{Gpu, OnGpu, Relay, Translation};
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::problem::Problem;
use crate::runtime::{block_on, spawn};
use crate::settings::Backend;
use crate::solution::{Progress, Solution};
use crate::sparse::Sides;
use crate::transform::{Lowered, Standard, Step};

/// A solve whose iterations run in the application's own command encoders, from
/// [`Solver::solve_live`]. No call on it waits for the GPU or the solver. Dropping it stops the solve.
///
/// ```no_run
/// # use poslp_gpu::{Gpu, Problem, Settings, Solver, wgpu};
/// # fn frames(device: &wgpu::Device, queue: &wgpu::Queue, problem: &Problem) -> poslp_gpu::Result<()> {
/// let gpu = Gpu::new(device, queue)?;
/// let mut live = Solver::new(Settings::default()).gpu(&gpu).solve_live(problem)?;
/// while live.poll()?.solution.is_none() {
///     let mut encoder = device.create_command_encoder(&Default::default());
///     live.record(&mut encoder, 20);
///     // Draw here, with `live.primal_buffer()` bound.
///     queue.submit([encoder.finish()]);
/// }
/// # Ok(())
/// # }
/// ```
pub struct Live {
    relay: Arc<Relay>,
    state: Arc<Mutex<Result<LiveState>>>,
    _abandon: Abandon,
}

/// Where a [`Live`] solve stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LiveState {
    /// The latest certified bounds, which are infinite until the solver has been heard from.
    pub progress: Progress,
    /// The answer, once the solve has ended.
    pub solution: Option<Arc<Solution>>,
}

impl Solver {
    /// Starts a solve that the application drives frame by frame, on the device given to
    /// [`Solver::gpu`]. It does not presolve, and it stays on the GPU however small the problem is.
    /// After a fault, [`Backend::Auto`] finishes on the CPU and [`Backend::Gpu`] fails.
    /// It refuses [whole numbers](crate::Settings::integer), whose search does not run on the GPU.
    pub fn solve_live(self, problem: &Problem) -> Result<Live> {
        let Options { context: Context { given: Some(gpu), .. }, settings, .. } = &self.options else {
            return Err(Error::input("a live solve needs the application's device; pass it to Solver::gpu"));
        };
        if !matches!(settings.backend, Backend::Auto | Backend::Gpu) {
            return Err(Error::input(format!("a live solve cannot use backend {}; use auto or gpu", settings.backend)));
        }
        problem.refuse_siting("live solve; use solve_async")?;
        if settings.integer && problem.has_whole_columns() {
            return Err(Error::input(
                "a live solve gives only fractions; use solve_async for whole numbers, or unset Settings::integer",
            ));
        }
        Live::start(&gpu.clone(), Job::new(problem, self.options)?, problem.cols())
    }
}

impl Live {
    fn start(gpu: &Gpu, mut job: Job, variables: usize) -> Result<Self> {
        let relay = Arc::new(block_on(Relay::new(gpu, variables))?);
        let state = Arc::new(Mutex::new(Ok(LiveState { progress: unheard_from(), solution: None })));
        let live =
            Self { relay: relay.clone(), state: state.clone(), _abandon: Abandon(job.stop_signal.abandoned.clone()) };

        // Undoing a presolve takes passes over the matrix, which no frame should pay for.
        job.options.settings.presolve = false;
        let publisher = Arc::clone(&relay.publisher);
        job.on_standard =
            Some(Box::new(move |lowered, standard| block_on(publisher.begin(translation(lowered, standard)))));
        job.on_progress = Some(Box::new(move |progress| {
            if let Ok(LiveState { progress: latest, .. }) = &mut *lock(&state) {
                *latest = Progress { snapshot: progress.snapshot.or(latest.snapshot.take()), ..progress };
            }
            ControlFlow::Continue(())
        }));
        let stop_signal = job.stop_signal.clone();
        let mut engine =
            Engine::with_gpu(gpu, block_on(OnGpu::relayed(&relay, move || stop_signal.status(Duration::ZERO)))?);

        let state = Arc::clone(&live.state);
        let solve = async move || {
            let result = run(job, None::<Silent>, async move |job| solve_on(&job, &mut engine).await).await;
            match &result {
                Ok(solution) => relay.publisher.end(&solution.primal).await,
                Err(Error::Device { best: Some(best), .. }) => relay.publisher.end(&best.primal).await,
                Err(_) => {}
            }
            // An application may exit as soon as it sees the end, so no call into the driver follows it.
            drop(relay);
            let mut state = lock(&state);
            *state = state.clone().and_then(|state| Ok(state.ended(result?)));
        };
        let started = spawn("poslp-live", solve);
        started.map(|()| live).map_err(|error| Error::system(format!("cannot start the solver's threads: {error}")))
    }

    /// Records at most `max_iterations` iterations, with the readbacks that the solver is waiting
    /// for and an update of [`Self::primal_buffer`], and returns how many it recorded.
    ///
    /// It records nothing while its last recording has yet to run, or while the host is certifying
    /// a point. If the encoder is dropped, or its submit is refused, a later call records the same
    /// work again. The encoder must be of the solver's device, and have no pass open.
    pub fn record(&mut self, encoder: &mut wgpu::CommandEncoder, max_iterations: u32) -> u32 {
        self.relay.record(encoder, max_iterations)
    }

    /// An `array<f32>` with the current value of each variable, in the problem's order and units,
    /// for use as a storage buffer, a vertex buffer or the source of a copy.
    ///
    /// It is the method's iterate, which need not be feasible; a game's is not yet scaled to sum to
    /// 1. Every submit after [`Self::poll`] has reported the end sees the certified answer.
    pub fn primal_buffer(&self) -> &wgpu::Buffer {
        &self.relay.publisher.buffer
    }

    /// The latest certified bounds and, from the end on, the answer or the error.
    pub fn poll(&self) -> Result<LiveState> {
        lock(&self.state).clone()
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.relay.close();
    }
}

impl fmt::Debug for Live {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Live").field("state", &self.poll()).finish_non_exhaustive()
    }
}

impl LiveState {
    fn ended(self, solution: Solution) -> Self {
        let Solution { iterations, lower_bound, upper_bound, gap, worst_violation, elapsed, .. } = solution;
        let progress =
            Progress { iterations, lower_bound, upper_bound, gap, worst_violation, elapsed, ..self.progress };
        Self { progress, solution: Some(Arc::new(solution)) }
    }
}

fn unheard_from() -> Progress {
    Progress {
        iterations: 0,
        planned_iterations: None,
        lower_bound: f64::NEG_INFINITY,
        upper_bound: f64::INFINITY,
        gap: f64::INFINITY,
        worst_violation: 0.0,
        elapsed: Duration::ZERO,
        snapshot: None,
    }
}

/// Without a presolve, each of the user's variables is either fixed or one standard variable times
/// a factor. Restoring zeros, ones and the lines' own numbers shows which.
fn translation(lowered: &Lowered, standard: &Standard) -> Translation {
    let side = lowered.primal_side();
    let restored = |value: fn(usize) -> f64| {
        let point = Sides::new(|side| (0..standard.lp.len(side)).map(value).collect());
        std::mem::take(&mut standard.restore(point)[side])
    };
    let (fixed, ones, numbers) = (restored(|_| 0.0), restored(|_| 1.0), restored(|line| line as f64));
    let mut targets = vec![None; standard.lp.len(side)];
    for (place, fixed) in fixed.iter().enumerate() {
        let factor = ones[place] - fixed;
        let line = ((numbers[place] - fixed) / factor).round();
        if factor.is_normal()
            && let Some(target) = targets.get_mut(line as usize)
        {
            *target = Some((place as u32, factor));
        }
    }
    Translation { side, offsets: lowered.primal(fixed), targets }
}
