//! The papers' methods from end to end.

use std::ops::ControlFlow;

use poslp_gpu::{Backend, Error, Kind, Method, Settings, Solver, Status, solve};

use crate::dense::{BACKENDS, Dense, KINDS, settings};

const EPS: f64 = 0.1;
const METHODS: [Method; 5] =
    [Method::Paper, Method::AutoStep, Method::AwerbuchKhandekar, Method::AwerbuchKhandekarAutoStep, Method::LubyNisan];
/// The methods whose whole schedule is short.
const QUICK: [Method; 3] = [Method::AutoStep, Method::AwerbuchKhandekarAutoStep, Method::LubyNisan];
/// Well inside what Theorems 3.5 and D.3 promise; the two divisions of the answer alone cost 0.375.
pub const COMPLETED_GAP: f64 = 0.5;

fn standard(rows: Vec<Vec<f64>>) -> Dense {
    let (rhs, costs) = (vec![1.0; rows.len()], vec![1.0; rows[0].len()]);
    Dense { kind: Kind::Packing, bounds: vec![(0.0, f64::INFINITY); costs.len()], rows, rhs, costs }
}

/// The recipe of Appendix A.2.
fn appendix_a() -> Dense {
    let mut random = fastrand::Rng::with_seed(1);
    let mut cells: Vec<f64> = (0..2400).map(|cell| if cell < 800 { 10.0 * random.f64() } else { 0.0 }).collect();
    random.shuffle(&mut cells);
    standard(cells.chunks(40).map(<[f64]>::to_vec).collect())
}

fn limited(method: Method, backend: Backend, iterations: u64) -> Settings {
    let mut settings = settings(method, backend, EPS);
    settings.max_iterations = Some(iterations);
    settings
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The scaling (2.1), Algorithm 1 cut short, and Algorithm 2, with none of the library's code.
fn pseudocode(matrix: &[Vec<f64>], iterations: u32) -> (Vec<f64>, Vec<f64>) {
    let (m, n) = (matrix.len(), matrix[0].len());
    let top: Vec<_> = (0..n).map(|i| (0..m).max_by(|&a, &b| matrix[a][i].total_cmp(&matrix[b][i])).unwrap()).collect();
    let scale = (0..n).map(|i| matrix[top[i]][i]).fold(f64::INFINITY, f64::min);
    let rows: Vec<Vec<_>> = matrix.iter().map(|row| row.iter().map(|entry| entry / scale).collect()).collect();
    let cols: Vec<Vec<_>> = (0..n).map(|i| rows.iter().map(|row| row[i]).collect()).collect();
    let mu = EPS / (4.0 * ((n * m) as f64 / EPS).ln());
    let mut x: Vec<_> = (0..n).map(|i| (1.0 - EPS / 2.0) / (n as f64 * cols[i][top[i]])).collect();
    let mut mean = vec![0.0; m];
    for _ in 0..iterations {
        let y: Vec<_> = rows.iter().map(|row| ((dot(row, &x) - 1.0) / mu).exp()).collect();
        for (x, v) in x.iter_mut().zip(cols.iter().map(|col| dot(col, &y) - 1.0)) {
            *x *= (-EPS * mu / 4.0 * if v.abs() <= EPS { 0.0 } else { v.min(1.0) }).exp();
        }
        mean.iter_mut().zip(y).for_each(|(mean, y)| *mean += y / f64::from(iterations));
    }
    let mut y = mean.clone();
    for (col, &j) in cols.iter().zip(&top) {
        let lambda = dot(col, &mean) - 1.0 + EPS;
        y[j] += if lambda <= -EPS { -lambda / col[j] } else { 0.0 };
    }
    (x.iter().map(|x| x / (1.0 + EPS) / scale).collect(), y.iter().map(|y| y / (1.0 - 2.0 * EPS) / scale).collect())
}

#[test]
fn every_backend_follows_the_pseudocode_for_30_000_iterations() {
    let dense = appendix_a();
    let (x, y) = pseudocode(&dense.rows, 30_000);
    for (backend, tolerance) in BACKENDS.into_iter().zip([1e-9, 1e-3, 1e-3]) {
        let solution = solve(&dense.problem(), &limited(Method::Paper, backend, 30_000)).unwrap();
        assert_eq!((solution.status, solution.iterations), (Status::IterationLimit, 30_000));
        assert!(solution.primal.iter().zip(&x).all(|(found, x)| (found / x - 1.0).abs() < tolerance), "{backend}");
        assert!(solution.dual.iter().zip(&y).all(|(found, y)| (found - y).abs() < tolerance), "{backend}");
    }
}

#[test]
fn a_whole_schedule_keeps_theorems_3_5_and_d_3() {
    let dense = standard(vec![vec![1.0, 3.0], vec![2.0, 1.0]]);
    let optimum = dense.optimum().unwrap();
    for fix_coord in [true, false] {
        let mut settings = settings(Method::Paper, Backend::Reference, EPS);
        settings.fix_coord = fix_coord;
        let mut planned = None;
        let solver = Solver::new(settings).on_progress(|progress| {
            planned = progress.planned_iterations;
            ControlFlow::Continue(())
        });
        let solution = solver.solve(&dense.problem()).unwrap();
        assert_eq!((solution.status, Some(solution.iterations)), (Status::Completed, planned));
        dense.assert_certified(&solution, COMPLETED_GAP);
        assert!(solution.lower_bound >= (1.0 - 5.0 * EPS) / (1.0 + EPS) * optimum);
        assert!(solution.upper_bound <= (1.0 + 5.0 * EPS) / (1.0 - 2.0 * EPS) * optimum);
    }
}

#[test]
fn autostep_needs_at_most_a_fiftieth_of_the_iterations() {
    let dense = appendix_a();
    let goal = 0.97 * dense.optimum().unwrap() / (1.0 + EPS);
    let iterations = |method| {
        let solver = Solver::new(settings(method, Backend::Cpu, EPS)).on_progress(|progress| {
            if progress.lower_bound >= goal { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let solution = solver.solve(&dense.problem()).unwrap();
        assert_eq!(solution.status, Status::Interrupted);
        solution.iterations
    };
    let (fixed, automatic) = (iterations(Method::Paper), iterations(Method::AutoStep));
    assert!(50 * automatic <= fixed, "{automatic} against {fixed}");
}

#[test]
fn awerbuch_khandekar_moves_every_coordinate_by_the_same_factor() {
    let dense = standard(vec![vec![1.0, 3.0], vec![2.0, 1.0]]);
    let beta = EPS / 4.0 / (10.0 * (2.0 * 3.0 / EPS).ln() / EPS);
    for backend in BACKENDS {
        let solution = solve(&dense.problem(), &limited(Method::AwerbuchKhandekar, backend, 500)).unwrap();
        for (x, top) in solution.primal.iter().zip([2.0, 3.0]) {
            assert!((x / (beta / 2.0 / top * (500.0 * beta).exp()) - 1.0).abs() < 1e-5, "{backend}: {x}");
        }
    }
}

#[test]
fn luby_nisan_ends_within_eps() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..4).map(move |seed| (kind, seed))) {
        let (dense, eps) = (Dense::random(kind, 12, 9, seed), [0.1, 0.03][seed as usize % 2]);
        dense.assert_certified(&solve(&dense.problem(), &settings(Method::LubyNisan, Backend::Cpu, eps)).unwrap(), eps);
    }
}

/// A random problem with lower bounds, and upper bounds of which some bind.
fn bounded(kind: Kind, seed: u64) -> Dense {
    let mut dense = Dense::random(kind, 5, 6, seed);
    let free = solve(&dense.problem(), &Settings::default()).unwrap().primal;
    let largest = (0..6).max_by(|&a, &b| free[a].total_cmp(&free[b])).unwrap();
    dense.bounds[largest] = (0.01, 0.5 * free[largest]);
    dense.bounds[(largest + 1) % 6] = (0.0, 0.1);
    dense
}

fn assert_completes(dense: &Dense, method: Method, backend: Backend) {
    let solution = solve(&dense.problem(), &settings(method, backend, EPS)).unwrap();
    assert!(solution.status == Status::Completed || dense.optimum().is_none(), "{solution:?}");
    dense.assert_certified(&solution, COMPLETED_GAP);
}

#[test]
fn every_method_completes_with_and_without_bounds() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| (0..5).map(move |seed| (kind, seed))) {
        for dense in [Dense::random(kind, 5, 6, seed), bounded(kind, seed)] {
            for backend in [Backend::Reference, Backend::Cpu] {
                QUICK.into_iter().for_each(|method| assert_completes(&dense, method, backend));
            }
        }
    }
}

#[test]
fn every_method_completes_on_a_gpu() {
    let mut dense = standard(vec![vec![1.0, 3.0], vec![2.0, 1.0]]);
    dense.bounds[0] = (0.0, 0.3);
    QUICK.into_iter().for_each(|method| assert_completes(&dense, method, Backend::Gpu));
}

#[test]
fn every_method_is_certified_wherever_it_is_cut_short() {
    for dense in KINDS.map(|kind| bounded(kind, 0)) {
        for (method, backend) in METHODS.into_iter().flat_map(|method| BACKENDS.map(|backend| (method, backend))) {
            for iterations in [0, 1, 19] {
                let solution = solve(&dense.problem(), &limited(method, backend, iterations)).unwrap();
                assert_eq!((solution.status, solution.iterations), (Status::IterationLimit, iterations));
                dense.assert_certified(&solution, f64::INFINITY);
            }
        }
    }
}

#[test]
fn each_option_keeps_the_gap_on_a_wide_matrix() {
    let dense = standard(vec![vec![1.0, 1e-5, 4e9, 0.0], vec![1e-7, 2.0, 0.0, 3e3], vec![0.5, 1.5, 1.0, 1e-3]]);
    for options in 0..8 {
        for backend in [Backend::Reference, Backend::Cpu] {
            let mut settings = settings(Method::AutoStep, backend, EPS);
            [settings.floor, settings.width_reduction, settings.fix_coord] = [1, 2, 4].map(|bit| options & bit != 0);
            let solution = solve(&dense.problem(), &settings).unwrap();
            dense.assert_certified(&solution, COMPLETED_GAP);
            assert_eq!(solution.primal[2] == 0.0, settings.width_reduction);
        }
    }
}

#[test]
fn what_a_method_cannot_use_is_refused() {
    let problem = Dense::random(Kind::Covering, 2, 3, 0).problem();
    let solver = |method| Solver::new(settings(method, Backend::Cpu, EPS));
    let mut floored = Settings::default();
    floored.floor = true;
    for (result, words) in [
        (solver(Method::LubyNisan).start_dual([1.0; 2]).solve(&problem), "leave out the start"),
        (solver(Method::AutoStep).start_primal([1.0; 3]).solve(&problem), "give a dual start"),
        (solve(&problem, &floored), "paper and autostep"),
        (solve(&problem, &settings(Method::AutoStep, Backend::Cpu, 1e-300)), "from 1e-9"),
    ] {
        assert!(matches!(&result, Err(Error::Input { message, .. }) if message.contains(words)), "{result:?}");
    }
}
