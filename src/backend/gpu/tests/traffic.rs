//! What goes to the device and what comes back.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pollster::block_on;

use super::fixture::{App, random_matrix};
use crate::backend::Scope::Whole;
use crate::backend::gpu::OnGpu;
use crate::backend::{Kernels, Stage};
use crate::{Backend, Method, Problem, Session, Settings, Solver, Status};

fn take(count: &AtomicU64) -> u64 {
    count.swap(0, Relaxed)
}

/// A covering problem in which few of the columns matter, too large on both sides for Newton steps.
fn weighted_cover() -> Problem {
    let mut random = fastrand::Rng::with_seed(1);
    let costs: Vec<f64> = (0..30_000).map(|_| 1.0 + 20.0 * random.f64()).collect();
    Problem::covering(&random_matrix(6000, 30_000, 5, 1)).unwrap().with_costs(costs).unwrap()
}

fn on_gpu(eps: f64) -> Settings {
    Settings { backend: Backend::Gpu, ..Settings::with_eps(eps) }
}

#[test]
fn an_iteration_is_two_dispatches_and_neither_a_submit_nor_a_readback() {
    let gpu = App::new().gpu();
    let traffic = || [&gpu.traffic.dispatches, &gpu.traffic.submits, &gpu.traffic.bytes_read].map(take);
    for stages in &Stage::of_default_method()[..2] {
        let mut kernels = block_on(OnGpu::new(&gpu)).unwrap();
        block_on(kernels.load(&Problem::packing(&random_matrix(300, 500, 5, 1)).unwrap().matrix)).unwrap();
        traffic();
        (0..50).for_each(|_| block_on(kernels.run(&[Whole.rows(stages[0]), Whole.cols(stages[1])])).unwrap());
        assert_eq!(traffic(), [0, 0, 0]);
        block_on(kernels.totals()).unwrap();
        // One more dispatch writes the sequence number.
        assert_eq!(traffic(), [2 * 50 + 1, 1, 0]);
    }
}

#[test]
fn the_matrix_goes_up_once_and_restarts_move_only_scalars() {
    let (gpu, problem) = (App::new().gpu(), weighted_cover());
    let solve = |eps: f64| {
        let solution = Solver::new(on_gpu(eps)).gpu(&gpu).solve(&problem).unwrap();
        assert_eq!((solution.status, take(&gpu.traffic.matrix_uploads)), (Status::Solved, 1));
        let [written, read, totals] =
            [&gpu.traffic.bytes_written, &gpu.traffic.bytes_read, &gpu.traffic.totals_read].map(take);
        assert!(totals <= solution.iterations + 50, "{totals} totals in {} iterations", solution.iterations);
        (take(&gpu.traffic.compactions), written, read - 16 * totals)
    };
    let (without_restarts, with_restarts) = (solve(0.3), solve(1e-3));
    assert!(without_restarts.0 == 0 && with_restarts.0 >= 3, "{without_restarts:?} {with_restarts:?}");
    assert_eq!((with_restarts.1, with_restarts.2), (without_restarts.1, without_restarts.2));
    // One side for the check of the upload, and both for the one proof.
    assert_eq!(with_restarts.2, 4 * (problem.rows() + problem.rows() + problem.cols()) as u64);
}

#[test]
fn watching_a_solve_changes_no_bit_of_its_answer() {
    let (solver, problem) = (Solver::new(on_gpu(1e-2)).gpu(&App::new().gpu()), weighted_cover());
    let mut has_seen_bounds = false;
    let watched = solver.clone().on_progress(|progress| {
        has_seen_bounds |= (1e-2..f64::INFINITY).contains(&progress.gap);
        ControlFlow::Continue(())
    });
    let (watched, unwatched) = (watched.solve(&problem).unwrap(), solver.solve(&problem).unwrap());
    assert!(has_seen_bounds && watched.primal == unwatched.primal && watched.dual == unwatched.dual);
}

#[test]
fn a_session_uploads_its_matrix_again_only_after_an_edit_of_it() {
    let (gpu, problem) = (App::new().gpu(), Problem::covering(&random_matrix(300, 3000, 6, 1)).unwrap());
    for method in [Method::Auto, Method::Paper] {
        let settings = Settings { method, max_iterations: Some(4), ..on_gpu(1e-3) };
        let mut session = Session::new(&problem, settings).unwrap().gpu(&gpu);
        let uploads = |session: &mut Session| {
            assert!(session.solve().unwrap().iterations > 0);
            take(&gpu.traffic.matrix_uploads)
        };
        // The solver then works on a copy without this row, which it makes anew for each solve.
        session.set_rhs(0, 0.0).unwrap();
        assert_eq!(uploads(&mut session), 1);
        (0..3000).for_each(|col| session.set_cost(col, 1.0 + (col % 7) as f64).unwrap());
        assert_eq!(uploads(&mut session), 0);
        session.add_column(&[(1, 1.0)], 1.0).unwrap();
        assert_eq!(uploads(&mut session), 1);
    }
}
