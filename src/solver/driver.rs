//! One solve, from the problem to the checked answer.

use std::time::Duration;

use super::context::Context;
use super::engine::Engine;
use super::job::{Job, Options};
use super::proof::Prover;
use super::race::Race;
use super::termination::Termination;
use crate::certificate::Certifier;
use crate::error::{Error, Result};
use crate::method::{self, Halt, Incumbent, Run};
use crate::problem::Lowered;
use crate::runtime::cut_short;
use crate::settings::{Backend, Method, Settings};
use crate::solution::{Solution, Status};
use crate::sparse::{Matrix, Side, Sides};
use crate::standard::{Effort, Standard};

/// The methods certify with this many times the final margin, so that carrying a point back to the
/// user's problem seldom leaves anything to mend.
const INNER_MARGIN: f64 = 3.0;
/// The presolve takes the host as long as a hundred of its own iterations. On more entries than
/// this, a GPU runs through all that it would remove in less time.
const PRESOLVED_BESIDE_A_GPU: usize = 100_000;
/// A stall at a smaller gap than this is the rounding of f64, and not the fault of a device.
const HONEST_STALL: f64 = 1e-9;

/// Solves on the backend that the settings choose.
pub(super) async fn solve(job: Job) -> Result<Solution> {
    let (Options { settings, gpu, context, .. }, matrix) = (&job.options, &job.problem.matrix);
    let opening = Engine::open(settings, gpu.as_ref(), context, matrix.nonzeros());
    let opened = cut_short(opening, || job.stop_signal.status(Duration::ZERO).is_some()).await;
    let engine = matrix.communicator().agree(opened.unwrap_or_else(|| Ok(Engine::new_on_cpu())))?;
    solve_on(&job, &mut engine.among(matrix.communicator())).await
}

/// Under [`Backend::Auto`], the CPU replaces a GPU that fails or is slower.
pub(super) async fn solve_on(job: &Job, engine: &mut Engine) -> Result<Solution> {
    let Options { settings, start_primal, start_dual, context, .. } = &job.options;
    let communicator = job.problem.matrix.communicator();
    let lowered = match Lowered::new(&job.problem) {
        Ok(lowered) => lowered,
        Err(no_optimum) => return job.without_optimum(no_optimum, &engine.label),
    };
    if lowered.lp.is_mixed() && settings.method != Method::Auto {
        let method = settings.method;
        return Err(Error::input(format!(
            "method {method} takes only packing or covering rows; use method auto for mixed ones"
        )));
    }
    let rounding = INNER_MARGIN * lowered.rounding;
    let effort = effort(settings, &lowered.lp.matrix, communicator.any(engine.is_gpu()));
    let standard = Standard::new(&lowered.lp, rounding, effort, &|| job.stop_signal.status(Duration::ZERO).is_some());
    job.on_standard.iter().for_each(|see| see(&lowered, &standard));
    let is_warm = start_primal.is_some() || start_dual.is_some();
    let mut start = is_warm.then(|| standard.project(lowered.point(start_primal.as_deref(), start_dual.as_deref())));

    let mut incumbent = Incumbent::default();
    let certifier = Certifier::new(&lowered.lp, lowered.rounding);
    let prover = Prover { lowered: &lowered, standard: &standard, certifier: &certifier };
    let mut termination = Termination::new(job, prover, engine);
    if termination.refutes_a_row() {
        return termination.conclude(Status::Infeasible, &incumbent);
    }
    if standard.lp.matrix.whole_len(Side::Cols) == 0 {
        return termination.conclude(Status::Stalled, &incumbent);
    }
    if !is_warm {
        termination.stand_by_cold();
    }
    if !settings.method.aims_at_gap()
        && let Some(successor) = replacement_by_trial(engine, &standard.lp.matrix, context).await
    {
        *engine = successor.among(communicator);
        termination.follow(engine);
    }
    loop {
        let is_on_gpu = engine.is_gpu();
        let mut run =
            Run::new(&standard.lp, rounding, settings, &mut *engine.kernels, &mut incumbent, &mut termination);
        run.certifier.share_cheapest_rows(&certifier);
        let stop = || job.stop_signal.status(Duration::ZERO);
        let outcome = cut_short(method::solve(&mut run, start.take()), || is_on_gpu && stop().is_some()).await;
        let outcome = outcome.unwrap_or_else(|| Err(Halt::Stopped(stop().unwrap_or(Status::Interrupted))));
        let can_move = communicator.any(settings.backend == Backend::Auto && is_on_gpu);
        let best = || incumbent.shown().map(|proofs| Sides::new(|side| proofs[side].vector.clone()));
        let successor;
        (successor, start) = match outcome {
            Ok(Status::Stalled) if can_move && incumbent.bounds().gap() > HONEST_STALL.max(8.0 * rounding) => {
                (Engine::after_fault(&Error::device("the gap stopped falling on the GPU")), best())
            }
            Ok(status) | Err(Halt::Stopped(status)) => return termination.conclude(status, &incumbent),
            Err(Halt::HandOver(point)) => (Engine::after_race(), Some(point)),
            Err(Halt::Failed(fault)) => {
                context.forget_device().await;
                if !can_move {
                    let best = termination.conclude(Status::Interrupted, &incumbent).ok().map(Box::new);
                    return Err(Error::Device { message: fault.to_string(), best });
                }
                (Engine::after_fault(&fault), best())
            }
        };
        *engine = successor.among(communicator);
        termination.follow(engine);
    }
}

fn effort(settings: &Settings, matrix: &Matrix, is_on_gpu: bool) -> Effort {
    if !settings.method.aims_at_gap() {
        Effort::Exact
    } else if !settings.presolve {
        Effort::Least
    } else if is_on_gpu && matrix.whole_nonzeros() > PRESOLVED_BESIDE_A_GPU {
        Effort::Caps
    } else {
        Effort::Presolve
    }
}

/// The CPU, if a few iterations on each show it to be faster. A fixed schedule cannot move once it has begun.
async fn replacement_by_trial(engine: &mut Engine, matrix: &Matrix, context: &Context) -> Option<Engine> {
    let communicator = matrix.communicator();
    if !communicator.any(engine.is_on_trial) {
        return None;
    }
    match Race::by_trial(matrix, &mut *engine.kernels).await {
        Ok(pace) => communicator.any(pace.is_beaten && engine.is_on_trial).then(Engine::after_race),
        Err(fault) => {
            context.forget_device().await;
            Some(Engine::after_fault(&fault))
        }
    }
}
