//! What whole solves ask of a GPU, pinned so that a change which costs one more fails on any machine.

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Graph, Problem, Sense, Solution, Solver, Status};

use super::{App, random_matrix, settings};

/// Another driver rounds differently, and so restarts a little sooner or later.
const MOST_RISE: f64 = 1.05;
/// A gain of more than this is to be pinned, so that it cannot be lost again unseen.
const MOST_FALL: f64 = 0.8;

/// After this many iterations, the start and the short first epochs count for little.
const LONG_SOLVE: u64 = 600;

/// Entries read, dispatches, round trips, bytes up and bytes down.
#[track_caller]
fn assert_pinned(problem: &Problem, eps: f64, pinned: [u64; 5]) -> Solution {
    let app = App::on(true, |_| Default::default());
    let solution = app.solver(settings(Backend::Gpu, eps)).solve(problem).unwrap();
    assert_eq!(solution.status, Status::Solved);
    let device = solution.device.unwrap();
    let counts = [solution.entries_read, device.dispatches, device.round_trips, device.bytes_up, device.bytes_down];
    let holds = |(&count, pinned): (&u64, u64)| (MOST_FALL..=MOST_RISE).contains(&(count as f64 / pinned as f64));
    assert!(
        counts.iter().zip(pinned).all(holds),
        "{counts:?} against {pinned:?}, in {} iterations",
        solution.iterations
    );
    solution
}

/// Whatever is pinned, the work must be near the CPU's, in few round trips and dispatches.
#[track_caller]
fn assert_costs(problem: Problem, eps: f64, pinned: [u64; 5]) {
    let solution = assert_pinned(&problem, eps, pinned);
    let device = solution.device.unwrap();
    assert!(device.round_trips <= 10 + solution.iterations / 15);
    assert!(solution.iterations < LONG_SOLVE || device.dispatches <= 3 * solution.iterations);
    let on_cpu = Solver::new(settings(Backend::Cpu, eps)).solve(&problem).unwrap();
    assert!(solution.entries_read <= 3 * on_cpu.entries_read, "{} on the CPU", on_cpu.entries_read);
}

fn ones(matrix: CsMat<f64>) -> CsMat<f64> {
    matrix.map(|_| 1.0)
}

fn costs(count: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(2);
    (0..count).map(|_| f64::from(random.u8(1..=100))).collect()
}

#[test]
fn a_scattered_packing() {
    assert_costs(
        Problem::packing(&random_matrix(5000, 10_000, 10, 1)).unwrap(),
        1e-3,
        [124_667_650, 1769, 32, 2_243_792, 65_312],
    );
}

#[test]
fn a_weighted_cover_with_a_small_working_set() {
    let cover = Problem::covering(&ones(random_matrix(4000, 40_000, 8, 1))).unwrap();
    assert_costs(cover.with_costs(costs(40_000)).unwrap(), 1e-3, [14_770_943, 1104, 30, 1_112_212, 241_856]);
}

#[test]
fn a_dominating_set_of_a_graph_with_hubs() {
    let (mut random, mut edges) = (fastrand::Rng::with_seed(3), TriMat::new((20_000, 20_000)));
    for at in 4..80_000 {
        edges.add_triplet(at / 4, ((at / 4) as f64 * random.f64().powi(3)) as usize, 1.0);
    }
    assert_costs(
        Graph::new(&edges.to_csr::<usize>()).unwrap().dominating_set().unwrap(),
        1e-3,
        [35_297_402, 828, 20, 2_751_720, 803_152],
    );
}

#[test]
fn a_cover_by_shifts_on_diagonals() {
    let (periods, mut shifts) = (5000, TriMat::new((5000, 5000)));
    for (first, period) in (0..periods).flat_map(|first| (first..periods.min(first + 24)).map(move |at| (first, at))) {
        shifts.add_triplet(period, first, 1.0);
    }
    let demand: Vec<f64> = (0..periods).map(|period| (20.0 + 15.0 * (period as f64 / 15.0).sin()).round()).collect();
    let cover = Problem::covering(&shifts.to_csr::<usize>()).unwrap();
    assert_costs(cover.with_rhs(demand).unwrap(), 1e-3, [407_446_794, 3942, 43, 1_143_712, 47_328]);
}

#[test]
fn mixed_rows() {
    let (lower, upper): (Vec<f64>, Vec<f64>) = (0..600).map(|row| [(2.0, 2.0), (1.0, 3.0)][row % 2]).unzip();
    let problem = Problem::mixed(Sense::Minimize, &random_matrix(600, 12_000, 5, 1), lower, upper).unwrap();
    assert_costs(problem.with_costs(costs(12_000)).unwrap(), 1e-3, [23_819_005, 1371, 25, 2_111_648, 306_768]);
}

#[test]
fn a_long_solve_with_lines_that_spill() {
    let mut entries = TriMat::new((5003, 10_000));
    for (&entry, (row, col)) in &random_matrix(5000, 10_000, 10, 1) {
        entries.add_triplet(row, col, entry);
    }
    (0..10_000).for_each(|col| entries.add_triplet(5000 + col % 3, col, 0.004));
    assert_costs(
        Problem::packing(&entries.to_csr::<usize>()).unwrap(),
        3e-4,
        [390_501_344, 5002, 60, 3_249_872, 69_900],
    );
}

/// Its iterations are few, and each takes ten dispatches.
#[test]
fn a_dense_matrix_that_is_deflated() {
    let (mut random, mut entries) = (fastrand::Rng::with_seed(4), TriMat::new((500, 600)));
    (0..500 * 600).for_each(|cell| entries.add_triplet(cell / 600, cell % 600, 0.001 + random.f64()));
    assert_pinned(
        &Problem::packing(&entries.to_csr::<usize>()).unwrap(),
        1e-3,
        [168_146_320, 2230, 24, 3_576_120, 8048],
    );
}
