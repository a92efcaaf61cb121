//! Small problems share a device's dispatches and round trips.

use poslp_gpu::{Backend, Batch, Context, DeviceCounts, Error, Problem, Settings, Solution, Solver};

use super::App;
use crate::many::assert_proven;
use crate::many::families::{SMALL, generate};

fn on_gpu(context: &Context, vertex: Option<bool>) -> Solver {
    let mut settings = Settings::default();
    (settings.backend, settings.vertex) = (Backend::Gpu, vertex);
    Solver::new(settings).context(context)
}

fn proven(problems: &[Problem], batch: &Batch) -> Vec<Solution> {
    let solutions: Vec<_> = batch.results.iter().map(|result| result.clone().unwrap()).collect();
    problems.iter().zip(&solutions).for_each(|(problem, solution)| assert_proven(problem, solution));
    assert!(solutions.len() == problems.len() && solutions.iter().all(|solution| solution.backend == Backend::Gpu));
    solutions
}

/// Whether some problem alone takes a third of the dispatches, and some a third of the round trips.
fn is_within_thrice_the_slowest(solver: &Solver, problems: &[Problem], all: DeviceCounts) -> bool {
    let mut most = (0, 0);
    problems.iter().any(|problem| {
        let alone = solver.clone().solve(problem).unwrap().device.unwrap_or_default();
        most = (alone.dispatches.max(most.0), alone.round_trips.max(most.1));
        all.dispatches <= 3 * most.0 && all.round_trips <= 3 * most.1
    })
}

#[test]
fn a_thousand_problems_take_at_most_three_times_the_dispatches_and_round_trips_of_the_slowest() {
    let app = App::on(true, |_| Default::default());
    let solver = on_gpu(&Context::from(&app.gpu()), None);
    for (name, family) in [SMALL[0], SMALL[2], SMALL[3]] {
        let problems = generate(family, 1000).unwrap();
        let batch = solver.clone().solve_many(&problems).unwrap();
        assert!(proven(&problems, &batch).iter().all(|solution| solution.is_vertex));
        assert!(is_within_thrice_the_slowest(&solver, &problems, batch.device.unwrap()), "{name}: {:?}", batch.device);
    }
    app.assert_undisturbed();
}

/// Without pivots, the host would have to iterate on any problem whose part of the stack's point were wrong.
#[test]
fn the_device_does_the_bulk_of_the_iterations() {
    let app = App::on(true, |_| Default::default());
    let solver = on_gpu(&Context::from(&app.gpu()), Some(false));
    for (name, family) in SMALL {
        let problems = generate(family, 40).unwrap();
        let batch = solver.clone().solve_many(&problems).unwrap();
        let solutions = proven(&problems, &batch);
        let shared = solutions.iter().map(|solution| solution.iterations).min().unwrap();
        let lagging = solutions.iter().filter(|solution| solution.iterations > shared).count();
        let on_host: u64 = solutions.iter().map(|solution| solution.entries_read).sum();
        assert!(lagging <= 16 && 4 * on_host <= batch.entries_read, "{name}: {lagging} lag, and read {on_host}");
    }
}

#[test]
fn a_start_reaches_the_stack() {
    let app = App::on(true, |_| Default::default());
    let solver = on_gpu(&Context::from(&app.gpu()), None);
    for (name, family) in SMALL {
        let problems = vec![generate(family, 1).unwrap().remove(0); 3];
        let Solution { primal, dual, .. } = poslp_gpu::solve(&problems[0], &Settings::default()).unwrap();
        let batch = solver.clone().start_primal(primal).start_dual(dual).solve_many(&problems).unwrap();
        assert!(proven(&problems, &batch).iter().all(|solution| solution.iterations == 0), "{name}");
    }
}

#[test]
fn a_lost_device_fails_each_problem_that_was_on_it() {
    let app = App::on(true, |_| Default::default());
    let solver = on_gpu(&Context::from(&app.gpu()), None);
    app.device.destroy();
    let results = solver.solve_many(&generate(SMALL[0].1, 3).unwrap()).unwrap().results;
    assert!(results.iter().all(|result| matches!(result, Err(Error::Device { best: None, .. }))), "{results:?}");
}
