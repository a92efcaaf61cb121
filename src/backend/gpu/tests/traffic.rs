//! What goes to the device and what comes back.

use std::ops::ControlFlow;

use pollster::block_on;

use super::fixture::{App, random_matrix};
use crate::backend::Scope::{self, Whole};
use crate::backend::gpu::OnGpu;
use crate::backend::stage::register::{FROZEN, MOVE};
use crate::backend::stage::{CrossTerm, Emit};
use crate::backend::{Cpu, Kernels, Reference, Stage};
use crate::meter::Meter;
use crate::sparse::{Csr, Matrix, Side};
use crate::{Backend, DeviceCounts, Method, Problem, Session, Settings, Solver, Status};

/// A covering problem in which few of the columns matter, too large on both sides for Newton steps.
fn weighted_cover() -> Problem {
    let mut random = fastrand::Rng::with_seed(1);
    let costs: Vec<f64> = (0..30_000).map(|_| 1.0 + 20.0 * random.f64()).collect();
    Problem::covering(&random_matrix(6000, 30_000, 5, 1)).unwrap().with_costs(costs).unwrap()
}

fn on_gpu(eps: f64) -> Settings {
    Settings { backend: Backend::Gpu, ..Settings::with_eps(eps) }
}

/// What went up besides the records of the dispatches.
fn data_up(counts: DeviceCounts) -> u64 {
    counts.bytes_up - 256 * counts.dispatches
}

#[test]
fn an_iteration_is_two_dispatches_and_no_round_trip() {
    let (gpu, matrix) = (App::new().gpu(), Problem::packing(&random_matrix(300, 500, 5, 1)).unwrap().matrix);
    for stages in &Stage::of_default_method()[..2] {
        let (mut kernels, meter) = (block_on(OnGpu::new(&gpu)).unwrap(), Meter::default());
        block_on(kernels.load(&matrix)).unwrap();
        block_on(kernels.load(&matrix.metered(&meter))).unwrap();
        (0..50).for_each(|_| block_on(kernels.run(&[Whole.rows(stages[0]), Whole.cols(stages[1])])).unwrap());
        block_on(kernels.totals()).unwrap();
        let counts = meter.reading().device.unwrap();
        // One more dispatch writes the sequence number.
        assert_eq!([counts.dispatches, counts.round_trips, data_up(counts), counts.bytes_down], [101, 1, 0, 64]);
    }
}

#[test]
fn a_product_counts_the_entries_that_it_reads_on_every_backend() {
    // Every line has 8 entries, which fill whole slices and lie on no diagonal.
    let (size, depth) = (1024, 8);
    let indices = (0..size * depth).map(|at| (at / depth * 37 % 128 + at % depth * 128) as u32).collect();
    let matrix =
        Matrix::new(Csr::from_sorted(size, (0..=size).map(|row| row * depth).collect(), indices, None), Side::Rows);
    let counts = |kernels: &mut dyn Kernels, share: f64| {
        let meter = Meter::default();
        block_on(kernels.load(&matrix)).unwrap();
        block_on(kernels.load(&matrix.metered(&meter))).unwrap();
        block_on(kernels.write(Side::Cols, FROZEN, &Vec::from_iter((0..size).map(|col| f64::from(col >= 256)))))
            .unwrap();
        block_on(kernels.compact(share)).unwrap();
        [Whole, Scope::WorkingSet].map(|scope| {
            let before = meter.reading().entries_read;
            block_on(kernels.run(&[scope.rows(CrossTerm), scope.cols(CrossTerm)])).unwrap();
            block_on(kernels.totals()).unwrap();
            meter.reading().entries_read - before
        })
    };
    let whole = 2 * (size * depth) as u64;
    for share in [0.25, 1.0] {
        assert_eq!(counts(&mut block_on(OnGpu::new(&App::new().gpu())).unwrap(), share), [whole, whole / 4]);
    }
    assert_eq!(counts(&mut Cpu::default(), 0.25), [whole, whole / 4]);
    assert_eq!(counts(&mut Reference::default(), 0.25), [whole, whole]);
}

#[test]
fn the_matrix_goes_up_once_and_restarts_move_only_scalars() {
    let (gpu, problem) = (App::new().gpu(), Problem::packing(&random_matrix(4000, 6000, 8, 1)).unwrap());
    let [without_restarts, with_restarts] = [0.5, 1e-3].map(|eps| {
        let solution = Solver::new(on_gpu(eps)).gpu(&gpu).solve(&problem).unwrap();
        assert_eq!(solution.status, Status::Solved);
        let counts = solution.device.unwrap();
        // Both sides for the one proof.
        let vectors = 4 * (problem.rows() + problem.cols()) as u64;
        let totals = (counts.bytes_down - vectors - 64 * counts.round_trips) / 16;
        assert!(totals <= solution.iterations + 50, "{totals} totals in {} iterations", solution.iterations);
        counts
    });
    assert!(with_restarts.round_trips > 3 * without_restarts.round_trips);
    assert_eq!(data_up(with_restarts), data_up(without_restarts));
}

#[test]
fn a_matrix_stays_on_the_device_while_a_much_smaller_one_is_worked_on() {
    let [large, small, other] = [(3000, 1), (500, 2), (3000, 3)]
        .map(|(cols, seed)| Problem::packing(&random_matrix(300, cols, 5, seed)).unwrap().matrix);
    let mut kernels = block_on(OnGpu::new(&App::new().gpu())).unwrap();
    let uploads = [&large, &small, &large, &other, &large].map(|matrix| {
        let meter = Meter::default();
        block_on(kernels.load(&matrix.metered(&meter))).unwrap();
        !meter.reading().phases().layout.is_zero()
    });
    assert_eq!(uploads, [true, true, false, true, true]);
}

#[test]
fn requested_totals_come_back_without_those_of_later_passes() {
    let matrix = Problem::packing(&random_matrix(300, 500, 5, 1).map(|_| 1.0)).unwrap().matrix;
    let mut kernels = block_on(OnGpu::new(&App::new().gpu())).unwrap();
    block_on(kernels.load(&matrix)).unwrap();
    block_on(kernels.write(Side::Rows, MOVE, &[1.0; 300])).unwrap();
    let passes = |signal| [Whole.cols(Emit::Constant(signal)), Whole.rows(CrossTerm)];
    block_on(kernels.run(&passes(1.0))).unwrap();
    block_on(kernels.request_totals()).unwrap();
    block_on(kernels.run(&passes(2.0))).unwrap();
    for signal in [1.0, 2.0] {
        let totals: Vec<f64> = block_on(kernels.totals()).unwrap().iter().map(|total| total.value).collect();
        assert_eq!(totals, [signal * matrix.nonzeros() as f64]);
    }
}

#[test]
fn a_vector_larger_than_the_staging_buffers_crosses_in_pieces() {
    let (app, matrix) = (App::lowered(8192, 65_535), Problem::packing(&random_matrix(40, 5000, 2, 1)).unwrap().matrix);
    let (mut kernels, values) = (block_on(OnGpu::new(&app.gpu())).unwrap(), Vec::from_iter((0..5000).map(f64::from)));
    block_on(kernels.load(&matrix)).unwrap();
    let before = matrix.meter().reading().device.unwrap();
    block_on(kernels.write(Side::Cols, FROZEN, &values)).unwrap();
    assert_eq!(block_on(kernels.read(Side::Cols, FROZEN)).unwrap(), values);
    assert_eq!(matrix.meter().reading().device.unwrap().round_trips - before.round_trips, 3);
    app.assert_undisturbed();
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
            let solution = session.solve().unwrap();
            assert!(solution.iterations > 0);
            !solution.phases.layout.is_zero()
        };
        // The solver then works on a copy without this row, which it makes anew for each solve.
        session.set_rhs(0, 0.0).unwrap();
        assert!(uploads(&mut session));
        (0..3000).for_each(|col| session.set_cost(col, 1.0 + (col % 7) as f64).unwrap());
        assert!(!uploads(&mut session));
        session.add_column(&[(1, 1.0)], 1.0).unwrap();
        assert!(uploads(&mut session));
    }
}
