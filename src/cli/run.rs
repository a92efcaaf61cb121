//! `poslp-gpu run`: read, solve, write, report.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use poslp_gpu::ranks::World;
use poslp_gpu::{Backend, Context, Curve, Error, Problem, Solution, Solver, Status};

use super::args::RunArgs;
use super::exit::{Exit, Failure};
use super::input::{Input, clamped};
use super::monitor::{Monitor, ProgressLine};
use super::outputs::{Moved, Written};
use super::plan::{self, Plan};
use super::report::Outcome;
use super::{console, ranks, scenarios};

pub fn main(args: RunArgs, began: Instant) -> Result<Exit, Failure> {
    let world = World::join()?;
    let (context, mut waits_for_driver) = (Context::default(), false);
    let ended = run(args, began, &world, &context, &mut waits_for_driver);
    let ended = if world.leads() { ended } else { Ok(Exit::Success) };
    world.leave();
    if context.has_called_a_driver() && !waits_for_driver {
        exit_at_once(ended);
    }
    ended
}

/// Ends the process without its exit handlers, which must not run while a thread is in a call into a driver.
fn exit_at_once(ended: Result<Exit, Failure>) -> ! {
    signal_hook::low_level::exit(ended.unwrap_or_else(console::fail) as i32)
}

/// A driver whose device finished the solve is shut down in good order, so that it saves its compiled shaders.
fn run(
    args: RunArgs,
    began: Instant,
    world: &World,
    context: &Context,
    waits_for_driver: &mut bool,
) -> Result<Exit, Failure> {
    let mut plan = ranks::agree(world, Plan::new(args, began, world))?;
    let threads = plan.settings.threads;
    // A rank that gets no threads says so before the others wait for it.
    ranks::agree(world, plan::on_threads(context, threads, || Ok(())))?;
    if plan.settings.backend == Backend::Gpu {
        context.begin_warm_up(&plan.settings);
    }

    let reading = Instant::now();
    let line = ProgressLine::new(plan.quiet, format!("reading {}", plan.source.file.display()));
    let read = read(&plan, context)?;
    drop(line);
    let read_time = reading.elapsed();
    let mut input = match read {
        Ok(input) => input,
        Err(status) => return Outcome::without_answer(status, None, read_time, &plan).conclude(&plan),
    };
    plan::set_integer(&mut plan.settings, input.loaded.integer, world)?;
    if !plan.quiet {
        input.print_notices();
    }

    if let Some(scenarios) = input.scenarios.take() {
        let solver = started(Solver::new(plan.settings_from_now()), context, &mut input);
        let batch = scenarios::solve(&plan, solver, &scenarios).map_err(|fault| fail(&plan, fault))?;
        *waits_for_driver = batch.results.iter().flatten().any(|solution| solution.backend == Backend::Gpu);
        return scenarios::Outcome { plan: &plan, input: &input, scenarios: &scenarios, batch: &batch, read_time }
            .conclude();
    }
    let mut monitor = Monitor::new(&plan, input.checkpoint.clone());
    let mut curve = None;
    let solved = solve(&plan, context, &mut input, &mut monitor, &mut curve);
    *waits_for_driver = solved.as_ref().is_ok_and(|solution| solution.backend == Backend::Gpu);
    let ended =
        plan::on_threads(context, threads, || report(&plan, &input, solved, curve.as_ref(), monitor, read_time));
    if plan.stop.standby.is_called() && plan.stands_by(input.problem().nonzeros()) {
        // The solve has been left behind.
        exit_at_once(ended);
    }
    ended
}

fn report(
    plan: &Plan,
    input: &Input,
    solved: Result<Solution, Error>,
    curve: Option<&Curve>,
    monitor: Monitor,
    read_time: Duration,
) -> Result<Exit, Failure> {
    let (solution, device_fault) = match solved {
        Ok(solution) => (solution, None),
        Err(Error::Device { message, best: Some(best), .. }) => (*best, Some(message)),
        Err(Error::Stopped { status, .. }) => {
            drop(monitor);
            return Outcome::without_answer(status, Some(input), read_time, plan).conclude(plan);
        }
        Err(Error::System { message, .. }) if plan.world.ranks() > 1 => ranks::abort(&message),
        Err(fault) => return Err(fail(plan, fault)),
    };
    let history = monitor.finish(&solution);

    let written = plan.outputs.write(&plan.source, input, &solution, &history, curve);
    let status = curve.map_or(solution.status, Curve::status);
    Outcome { status, input: Some(input), solution: Some(&solution), curve, device_fault, written, read_time }
        .conclude(plan)
}

/// Unless the input is at fault, the outputs of earlier runs are moved aside.
fn fail(plan: &Plan, fault: Error) -> Failure {
    if matches!(fault, Error::Input { .. }) {
        return plan.source.blame(fault);
    }
    let Written { moved, faults, .. } = plan.outputs.clear();
    let parts = [fault.to_string()].into_iter().chain(faults).chain(moved.iter().map(Moved::to_string));
    Failure::system(parts.collect::<Vec<_>>().join("; "))
}

/// The input, or the status of a stop that came first.
fn read(plan: &Plan, context: &Context) -> Result<Result<Input, Status>, Failure> {
    let (source, checkpoint) = (plan.source.clone(), plan.outputs.checkpoint.clone());
    let (context, threads) = (context.clone(), plan.settings.threads);
    if plan.world.ranks() == 1 {
        return plan.stop.race(move || plan::on_threads(&context, threads, || source.read(checkpoint)));
    }
    // A rank cannot walk away from a read that the others take part in.
    let (source, answers) = (source.stoppable(&plan.stop), plan.outputs.vector_files());
    plan::on_threads(&context, threads, || match source.read_part(&plan.world, checkpoint, &answers) {
        Err(Error::Stopped { status, .. }) => Ok(Err(status)),
        read => Ok(Ok(read?)),
    })
}

/// Under a range of counts, it fills in the `curve` and returns its last answer.
fn solve(
    plan: &Plan,
    context: &Context,
    input: &mut Input,
    monitor: &mut Monitor,
    curve: &mut Option<Curve>,
) -> Result<Solution, Error> {
    let settings = plan.settings_from_now();
    let Some(counts) = plan.source.counts.clone() else {
        return watch(plan, started(Solver::new(settings), context, input), input.problem(), monitor);
    };
    let curve = curve.insert(Curve::new(input.problem(), counts, settings)?);
    while let Some((solver, problem)) = curve.next_solve() {
        monitor.begin(problem.count());
        curve.record(watch(plan, started(solver, context, input), &problem, monitor))?;
    }
    curve.last().map(|point| point.1.clone())
}

/// The first solver takes the starts.
fn started(mut solver: Solver, context: &Context, input: &mut Input) -> Solver {
    if let Some(primal) = input.primal.take() {
        solver = solver.start_primal(clamped(primal));
    }
    if let Some(dual) = input.dual.take() {
        solver = solver.start_dual(if input.problem().kind().has_mixed_rows() { dual } else { clamped(dual) });
    }
    solver.context(context)
}

fn watch(plan: &Plan, mut solver: Solver, problem: &Problem, monitor: &mut Monitor) -> Result<Solution, Error> {
    solver = solver.traced(plan.wants_trace());
    if plan.stands_by(problem.nonzeros()) {
        solver = solver.standby(&plan.stop.standby);
    }
    if !monitor.is_watching() {
        return solver.solve(problem);
    }
    let watched = solver.on_progress(|progress| {
        monitor.observe(progress);
        ControlFlow::Continue(())
    });
    watched.solve(problem)
}
