//! Solves on devices that go wrong, and solves that are left behind.

use std::ops::ControlFlow;

use pollster::block_on;

use super::context::Context;
use super::driver::solve_on;
use super::engine::Engine;
use super::job::{Job, Options};
use super::standby::Standby;
use crate::backend::gpu::tests::faulty::{Fault, faulty};
use crate::backend::gpu::tests::{App, random_matrix};
use crate::backend::gpu::{Gpu, OnGpu};
use crate::{Backend, Error, Problem, Result, Settings, Solution, Solver, Status};

/// Too large on both sides for Newton steps, which would finish on the host whatever the device did.
fn problem() -> Problem {
    Problem::packing(&random_matrix(3500, 4000, 4, 1)).unwrap()
}

fn solve_with(gpu: &Gpu, kernels: OnGpu, backend: Backend) -> Result<Solution> {
    let settings = Settings { backend, presolve: false, ..Settings::with_eps(1e-3) };
    block_on(solve_on(&Job::new(&problem(), Options::new(settings))?, &mut Engine::with_gpu(gpu, kernels)))
}

#[track_caller]
fn assert_feasible(solution: &Solution) {
    assert!(problem().verify(&solution.primal, Some(&solution.dual), 1e-13).unwrap().is_feasible());
}

/// `auto` must warn and finish on the CPU, and `gpu` must fail with a feasible pair.
#[track_caller]
fn assert_noticed(fault: Fault, sound_iterations: Option<u32>, words: &str) {
    let gpu = App::new().gpu();
    let solve = |backend| solve_with(&gpu, faulty(&gpu, fault, sound_iterations), backend);
    let finished = solve(Backend::Auto).unwrap();
    assert_eq!((finished.status, finished.backend), (Status::Solved, Backend::Cpu));
    assert_eq!(finished.warnings, [format!("{words}; going on with the CPU")]);
    assert_feasible(&finished);
    let Err(Error::Device { message, best: Some(best) }) = solve(Backend::Gpu) else {
        panic!("{fault:?} went unnoticed")
    };
    assert_eq!(message, words);
    assert_feasible(&best);
}

#[test]
fn a_device_that_returns_zeros_is_a_fault() {
    for sound_iterations in [None, Some(5), Some(150)] {
        assert_noticed(Fault::Silent, sound_iterations, "the GPU did not run its commands");
    }
}

#[test]
fn a_device_that_returns_wrong_finite_numbers_is_a_fault() {
    assert_noticed(Fault::WrongProducts, None, "the GPU computed a wrong product");
    for sound_iterations in [5, 150] {
        assert_noticed(Fault::WrongProducts, Some(sound_iterations), "the GPU computed wrong residuals");
    }
}

#[test]
fn a_device_that_returns_nan_is_a_fault() {
    for sound_iterations in [None, Some(150)] {
        assert_noticed(Fault::NotANumber, sound_iterations, "the GPU returned NaN or infinity");
    }
}

#[test]
fn the_pipelines_of_a_hardware_gpu_solve_as_the_specialised_ones_do() {
    let (app, problem) = (App::lowered(1 << 14, 65_535), Problem::covering(&random_matrix(150, 400, 4, 1)).unwrap());
    let settings = Settings { backend: Backend::Gpu, presolve: false, ..Settings::with_eps(1e-2) };
    let [general, specialised] =
        [app.gpu_as_hardware(), app.gpu()].map(|gpu| Solver::new(settings.clone()).gpu(&gpu).solve(&problem).unwrap());
    assert_eq!((general.status, general.iterations), (Status::Solved, specialised.iterations));
    assert!((general.objective / specialised.objective - 1.0).abs() < 1e-4);
}

#[test]
fn solves_in_one_context_share_its_device_and_its_threads() {
    let (context, settings) = (Context::default(), Settings { backend: Backend::Gpu, ..Settings::with_eps(0.1) });
    context.begin_warm_up(&settings);
    let gpu = pollster::block_on(context.device(&settings)).unwrap().unwrap();
    let first_thread = || {
        Solver::new(settings.clone()).context(&context).solve(&problem()).unwrap();
        let pool = context.pools.take(None).unwrap();
        let thread = pool.broadcast(|_| std::thread::current().id())[0];
        context.pools.put_back(None, pool);
        thread
    };
    assert_eq!(first_thread(), first_thread());
    assert!(std::sync::Arc::ptr_eq(&gpu.timing, &context.open_gpu(&settings).unwrap().timing));
}

/// What a solve without end gives when its standby is called at the first report after so many iterations.
fn called_after(iterations: u64, solver: impl FnOnce(Solver) -> Solver) -> Solution {
    let (standby, settings) = (Standby::default(), Settings { backend: Backend::Cpu, ..Settings::with_eps(1e-13) });
    let settings = Settings { snapshot_interval: (iterations > 0).then_some(Default::default()), ..settings };
    let watched = solver(Solver::new(settings)).standby(&standby).on_progress(|progress| {
        if progress.iterations >= iterations && (iterations == 0 || progress.snapshot.is_some()) {
            standby.call();
        }
        ControlFlow::Continue(())
    });
    let solution = watched.solve(&problem()).unwrap();
    assert!(solution.status == Status::Interrupted && solution.warnings[0].contains("could not wait"));
    assert_feasible(&solution);
    solution
}

#[test]
fn a_standby_gives_a_proven_pair_that_is_no_worse_than_the_start() {
    assert!(called_after(0, |solver| solver).upper_bound.is_finite());
    let later = called_after(100, |solver| solver);
    assert!(later.gap < 0.1, "{}", later.gap);
    let warm = called_after(0, |solver| solver.start_primal(later.primal.clone()).start_dual(later.dual.clone()));
    assert!(warm.gap < 1.01 * later.gap, "{} after {}", warm.gap, later.gap);
}

#[test]
fn a_standby_without_a_pair_gives_no_answer() {
    let standby = Standby::default();
    standby.call();
    let ended = Solver::new(Settings::with_eps(1e-13)).standby(&standby).solve(&problem());
    assert!(matches!(ended, Err(Error::Stopped { status: Status::Interrupted })));
}
