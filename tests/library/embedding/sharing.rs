//! Blocking and async solves on the application's device.

use std::ops::ControlFlow;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

use poslp_gpu::{Backend, Kind, Method, Solver, wgpu};

use super::{App, Case, optimum, random_matrix, settings};

#[test]
fn default_limits_and_no_features_are_enough() {
    let app = App::new();
    // wgpu 31 gives every device this one.
    assert!(app.device.features().iter_names().all(|(name, _)| name == "CORE_FEATURES_AND_LIMITS"));
    assert!(app.device.limits().check_limits(&wgpu::Limits::default()));
    for case in [Case::small(Kind::Packing), Case::small(Kind::Covering)] {
        let solution = app.solver(settings(Backend::Gpu, 1e-4)).solve(&case.problem).unwrap();
        case.assert_solved(&solution, 1e-4);
        assert_eq!((solution.backend, solution.adapter), (Backend::Gpu, Some(app.device.adapter_info().name)));
    }
    app.assert_undisturbed();
}

#[test]
fn lowered_limits_give_the_same_answer() {
    let case = Case::new(Kind::Covering, random_matrix(600, 2500, 4, 3));
    let (app, optimum) = (App::lowered(8192, 2), optimum(&case.problem));
    let solution = app.solver(settings(Backend::Gpu, 1e-2)).solve(&case.problem).unwrap();
    case.assert_solved(&solution, 1e-2);
    assert!(solution.lower_bound <= optimum && optimum <= solution.upper_bound);
    app.assert_undisturbed();
}

#[test]
fn two_solvers_on_one_device_get_the_bits_that_each_gets_alone() {
    let (app, cases) = (App::new(), [Case::small(Kind::Packing), Case::small(Kind::Covering)]);
    let solver = app.solver(settings(Backend::Gpu, 1e-4));
    let solve = |case: &Case| solver.clone().solve(&case.problem).unwrap();
    let together = std::thread::scope(|scope| {
        cases.each_ref().map(|case| scope.spawn(|| solve(case))).map(|thread| thread.join().unwrap())
    });
    for (case, together) in cases.iter().zip(together) {
        case.assert_solved(&together, 1e-4);
        assert_eq!(together.primal, solve(case).primal);
    }
    app.assert_undisturbed();
}

#[test]
fn the_future_can_move_to_another_thread() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    let solver = app.solver(settings(Backend::Gpu, 1e-2)).on_progress(|_| ControlFlow::Continue(()));
    let future = solver.solve_async(&case.problem);
    let solution = std::thread::scope(|scope| scope.spawn(|| pollster::block_on(future)).join().unwrap());
    case.assert_solved(&solution.unwrap(), 1e-2);
}

#[test]
fn dropping_the_future_ends_the_solve() {
    let (app, case) = (App::new(), Case::small(Kind::Packing));
    // The solve holds this flag until its thread has left, and this schedule would take days.
    let (flag, mut endless) = (Arc::new(AtomicBool::new(false)), settings(Backend::Gpu, 1e-3));
    (endless.method, endless.interrupt) = (Method::Paper, Arc::clone(&flag).into());
    let progressed = std::cell::Cell::new(false);
    let solver: Solver<_> = app.solver(endless).on_progress(|progress| {
        progressed.set(progress.iterations > 8);
        ControlFlow::Continue(())
    });
    {
        let mut future = pin!(solver.solve_async(&case.problem));
        wait_until(|| future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() && progressed.get());
    }
    wait_until(|| Arc::strong_count(&flag) == 1);
    app.assert_undisturbed();
}

/// Fails instead of hanging.
#[track_caller]
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_done() {
        assert!(began.elapsed() < Duration::from_secs(300), "hung");
        std::thread::sleep(Duration::from_millis(1));
    }
}
