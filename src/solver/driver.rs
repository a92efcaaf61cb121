//! One solve, from the problem to the checked answer.

use std::time::Duration;

use super::engine::Engine;
use super::job::{Job, Options};
use super::proof::{Prover, Ray};
use super::termination::Termination;
use crate::certificate::{Certifier, Check};
use crate::error::{Error, Result};
use crate::meter::Phase;
use crate::method::{self, Halt, Incumbent, Run};
use crate::runtime::cut_short;
use crate::settings::{Backend, Method, Settings};
use crate::solution::{Solution, Status, Witness};
use crate::sparse::{Side, Sides, map};
use crate::transform::{Effort, Lowered, NoOptimum, Standard, Step};

/// The methods certify with this many times the final margin, so that carrying a point back to the
/// user's problem seldom leaves anything to mend.
const INNER_MARGIN: f64 = 3.0;
/// A stall at a smaller gap than this is the rounding of f64, and not the fault of a device.
const HONEST_STALL: f64 = 1e-9;

/// Solves on the backend that the settings choose.
pub(super) async fn solve(job: Job) -> Result<Solution> {
    solve_on(&job, &mut open(&job).await?).await
}

pub(super) async fn open(job: &Job) -> Result<Engine> {
    let communicator = job.problem.matrix.communicator();
    let opening = Engine::open(&job.options, &job.problem.matrix);
    let opened = cut_short(opening, job.stop_signal.is_stopped()).await;
    let engine = communicator.agree(opened.unwrap_or_else(|| Ok(Engine::on_cpu())))?;
    Ok(engine.among(communicator))
}

/// Solves on the engine that is `kept`, or on a new one. One that failed, or was cut short, is not put back.
pub(super) async fn solve_keeping(job: &Job, kept: &mut Option<Engine>) -> Result<Solution> {
    let mut engine = match kept.take() {
        Some(engine) => engine,
        None => Engine::open(&job.options, &job.problem.matrix).await?,
    };
    let result = solve_on(job, &mut engine).await;
    let is_sound = !matches!(result, Err(Error::Device { .. })) && !engine.is_spoiled;
    *kept = Some(engine).filter(|engine| is_sound && engine.placement.label().warnings.is_empty());
    result
}

/// How a run of the method ends.
enum Ending {
    Solution(Box<Solution>),
    /// With a direction in which the objective improves without end, after so many iterations.
    Ray(Ray, u64),
    /// At a far bound, which was left out.
    FarBound(u64),
}

pub(super) async fn solve_on(job: &Job, engine: &mut Engine) -> Result<Solution> {
    let meter = job.problem.matrix.meter();
    let (mut check, mut iterations) = (meter.during(Phase::Presolve, || Check::new(&job.problem)), 0);
    loop {
        match solve_checked(job, engine, &check, iterations).await? {
            Ending::Solution(solution) => return Ok(*solution),
            Ending::Ray(_, spent) | Ending::FarBound(spent) => {
                (check, iterations) = (Check::with_far_bounds(&job.problem), spent)
            }
        }
    }
}

/// It ends with a solution, unless the problem needs the far bounds that `check` leaves out.
async fn solve_checked(job: &Job, engine: &mut Engine, check: &Check, mut iterations: u64) -> Result<Ending> {
    let presolving = job.problem.matrix.meter().enter(Phase::Presolve);
    let mut lowered = match Lowered::new(&check.recognized.problem) {
        Ok(lowered) => lowered,
        Err(NoOptimum { status, witnesses, has_forgiven }) => {
            let ray = match status {
                Status::Infeasible => Ray::of_conflict_at(check, witnesses[0])?,
                // A ray proves nothing without a feasible point.
                _ => Ray {
                    is_proven: !has_forgiven && !check.recognized.has_forgiven,
                    ..Ray::of_endless_column(check, witnesses[0])
                },
            };
            // Where a row has set a bound that is in the way, the rows are at fault together.
            let blames_rows = match witnesses[0] {
                Witness::Column(col) => check.recognized.has_bound_row(col),
                _ => ray.values.iter().filter(|&&weight| weight != 0.0).count() > 1,
            };
            let witnesses = if blames_rows && status == Status::Infeasible && !ray.values.is_empty() {
                Vec::new()
            } else {
                witnesses
            };
            return Ok(Ending::Solution(Box::new(job.witnessed(
                status,
                witnesses,
                ray,
                iterations,
                &engine.placement.label(),
            ))));
        }
    };
    let method = job.options.settings.method;
    if lowered.lp.is_mixed() && method != Method::Auto {
        return Err(Error::unsupported(format!(
            "method {method} takes only packing or covering rows; use method auto for mixed ones"
        )));
    }
    let mut ray = lowered.endless_columns.first().map(|&witness| Ray::of_endless_column(check, witness));
    drop(presolving);
    while ray.is_none() || !check.recognized.is_relaxed {
        match run_method(job, engine, check, &lowered, ray, iterations).await? {
            Ending::Ray(found, spent) => (ray, iterations) = (Some(found), spent),
            ending => return Ok(ending),
        }
        // The problem is unbounded if it is feasible at all.
        lowered.drop_costs();
    }
    Ok(Ending::FarBound(iterations))
}

/// `ray` is present if only feasibility is in question. Under [`Backend::Auto`], the CPU replaces a GPU that fails.
async fn run_method(
    job: &Job,
    engine: &mut Engine,
    check: &Check,
    lowered: &Lowered,
    ray: Option<Ray>,
    iterations: u64,
) -> Result<Ending> {
    let Options { settings, start_primal, start_dual, context, .. } = &job.options;
    let (communicator, meter) = (job.problem.matrix.communicator(), job.problem.matrix.meter());
    let presolving = meter.enter(Phase::Presolve);
    let rounding = INNER_MARGIN * lowered.rounding;
    let standard = Standard::new(&lowered.lp, rounding, effort(settings), &job.stop_signal.is_stopped());
    let is_warm = job.options.is_warm();
    let certifier = Certifier::new(&lowered.lp, lowered.rounding);
    let prover = Prover { check, lowered, standard: &standard, certifier: &certifier };
    let given =
        |side: Side, start: &Option<Vec<f64>>| start.clone().unwrap_or_else(|| vec![0.0; job.problem.matrix.len(side)]);
    let mut start = is_warm.then(|| {
        let mut point = Sides {
            rows: job.problem.convert_dual(given(Side::Rows, start_dual)),
            cols: given(Side::Cols, start_primal),
        };
        if let (None, Some(lower)) = (start_primal, &check.recognized.problem.lower) {
            point.cols = map(lower, |bound| if lowered.lp.is_general() { 0.0 } else { bound.max(f64::MIN) });
        }
        standard.project(prover.lowered_point(point))
    });
    drop(presolving);

    let _proving = meter.enter(Phase::Proofs);
    let mut incumbent = Incumbent { iterations, ..Incumbent::default() };
    let mut termination = Termination::new(job, prover, engine);
    termination.ray = ray;
    let end = |mut termination: Termination, status: Status, incumbent: &Incumbent| {
        let status = termination.after_method(status, incumbent);
        if status == Status::Unbounded {
            return Ok(Ending::Ray(termination.ray.unwrap_or_default(), incumbent.iterations));
        }
        if matches!(status, Status::Solved | Status::Stalled) && termination.is_at_a_far_bound(incumbent) {
            return Ok(Ending::FarBound(incumbent.iterations));
        }
        termination.conclude(status, incumbent).map(|solution| Ending::Solution(Box::new(solution)))
    };
    if termination.refutes_a_row() {
        return end(termination, Status::Infeasible, &incumbent);
    }
    if standard.lp.matrix.whole_len(Side::Cols) == 0 {
        return end(termination, Status::Stalled, &incumbent);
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
        engine.is_spoiled |= outcome.is_none();
        let outcome = outcome.unwrap_or_else(|| Err(Halt::Stopped(stop().unwrap_or(Status::Interrupted))));
        drop(iterating);
        let recovers = communicator.any(settings.backend == Backend::Auto && engine.may_use_gpu);
        let is_stall_suspect =
            communicator.any(placement.has_used_gpu()) && incumbent.bounds().gap() > HONEST_STALL.max(8.0 * rounding);
        let fault = match outcome {
            Ok(Status::Stalled) if recovers && is_stall_suspect => Error::device("the gap stopped falling on the GPU"),
            Ok(status) | Err(Halt::Stopped(status)) => return end(termination, status, &incumbent),
            Err(Halt::Failed(fault)) => {
                context.forget_device();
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

fn effort(settings: &Settings) -> Effort {
    if !settings.method.aims_at_gap() {
        Effort::Exact
    } else if !settings.presolve {
        Effort::Least
    } else {
        Effort::Presolve
    }
}
