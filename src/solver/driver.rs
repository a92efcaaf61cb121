//! One solve, from the problem to the checked answer.

use std::time::Duration;

use super::engine::Engine;
use super::job::{Job, Options};
use super::proof::Prover;
use super::termination::Termination;
use crate::certificate::Certifier;
use crate::error::{Error, Result};
use crate::meter::Phase;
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
    let communicator = job.problem.matrix.communicator();
    let opening = Engine::open(&job.options, &job.problem.matrix);
    let opened = cut_short(opening, || job.stop_signal.status(Duration::ZERO).is_some()).await;
    let engine = communicator.agree(opened.unwrap_or_else(|| Ok(Engine::on_cpu())))?;
    solve_on(&job, &mut engine.among(communicator)).await
}

/// Under [`Backend::Auto`], the CPU replaces a GPU that fails.
pub(super) async fn solve_on(job: &Job, engine: &mut Engine) -> Result<Solution> {
    let Options { settings, start_primal, start_dual, context, .. } = &job.options;
    let (communicator, meter) = (job.problem.matrix.communicator(), job.problem.matrix.meter());
    let presolving = meter.enter(Phase::Presolve);
    let lowered = match Lowered::new(&job.problem) {
        Ok(lowered) => lowered,
        Err(no_optimum) => return job.without_optimum(no_optimum, &engine.placement.label()),
    };
    if lowered.lp.is_mixed() && settings.method != Method::Auto {
        let method = settings.method;
        return Err(Error::input(format!(
            "method {method} takes only packing or covering rows; use method auto for mixed ones"
        )));
    }
    let rounding = INNER_MARGIN * lowered.rounding;
    let is_kept_on_gpu = engine.placement.is_on_gpu() && engine.placement.state().moved_with.is_none();
    let effort = effort(settings, &lowered.lp.matrix, communicator.any(is_kept_on_gpu));
    let standard = Standard::new(&lowered.lp, rounding, effort, &|| job.stop_signal.status(Duration::ZERO).is_some());
    engine.placement.expect(&standard.lp.matrix);
    job.on_standard.iter().for_each(|see| see(&lowered, &standard));
    let is_warm = start_primal.is_some() || start_dual.is_some();
    let mut start = is_warm.then(|| standard.project(lowered.point(start_primal.as_deref(), start_dual.as_deref())));
    drop(presolving);

    let _proving = meter.enter(Phase::Proofs);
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
    loop {
        let (placement, iterating) = (&engine.placement, meter.enter(Phase::Iterations));
        let mut run =
            Run::new(&standard.lp, rounding, settings, &mut *engine.kernels, &mut incumbent, &mut termination);
        run.certifier.share_cheapest_rows(&certifier);
        let stop = || job.stop_signal.status(Duration::ZERO);
        let must_stop = || placement.is_on_gpu() && stop().is_some();
        let outcome = cut_short(method::solve(&mut run, start.take()), must_stop).await;
        let outcome = outcome.unwrap_or_else(|| Err(Halt::Stopped(stop().unwrap_or(Status::Interrupted))));
        drop(iterating);
        let recovers = communicator.any(settings.backend == Backend::Auto && engine.may_use_gpu);
        let is_stall_suspect =
            communicator.any(placement.has_used_gpu()) && incumbent.bounds().gap() > HONEST_STALL.max(8.0 * rounding);
        let fault = match outcome {
            Ok(Status::Stalled) if recovers && is_stall_suspect => Error::device("the gap stopped falling on the GPU"),
            Ok(status) | Err(Halt::Stopped(status)) => return termination.conclude(status, &incumbent),
            Err(Halt::Failed(fault)) => {
                context.forget_device().await;
                if !recovers {
                    let best = termination.conclude(Status::Interrupted, &incumbent).ok().map(Box::new);
                    return Err(Error::Device { message: fault.to_string(), best });
                }
                fault
            }
        };
        start = incumbent.shown().map(|proofs| Sides::new(|side| proofs[side].vector.clone()));
        *engine = Engine::after_fault(&fault).among(communicator);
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
