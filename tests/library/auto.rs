//! The default method on problems large enough for working sets, threads and refinement.

use std::ops::ControlFlow;

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Error, Graph, Method, Problem, Progress, Settings, Solver, Status, Witness, solve};

use crate::dense::{BACKENDS, settings};

fn matrix(shape: (usize, usize), entries: impl IntoIterator<Item = (usize, usize, f64)>) -> CsMat<f64> {
    let mut triplets = TriMat::new(shape);
    entries.into_iter().for_each(|(row, col, value)| triplets.add_triplet(row, col, value));
    triplets.to_csr()
}

/// `per_col` entries in each column, and one more that leaves no row empty.
fn sparse(rows: usize, cols: usize, per_col: usize, mut value: impl FnMut() -> f64) -> CsMat<f64> {
    let mut random = fastrand::Rng::with_seed(3);
    let places = (0..cols * per_col).map(|at| (random.usize(..rows), at / per_col));
    let places = places.chain((0..rows).map(|row| (row, row % cols)));
    matrix((rows, cols), places.map(|(row, col)| (row, col, value())))
}

fn weighted_cover(rows: usize, cols: usize) -> Problem {
    let mut random = fastrand::Rng::with_seed(4);
    let costs: Vec<f64> = (0..cols).map(|_| f64::from(random.u8(1..100))).collect();
    Problem::covering(&sparse(rows, cols, 5, || 1.0)).unwrap().with_costs(costs).unwrap()
}

fn assert_feasible(problem: &Problem, primal: &[f64], dual: &[f64]) {
    let verification = problem.verify(primal, Some(dual), 1e-13).unwrap();
    assert!(verification.is_feasible(), "{verification:?}");
}

#[test]
fn the_thread_count_changes_no_bit() {
    let mut random = fastrand::Rng::with_seed(5);
    let packing = Problem::packing(&sparse(6000, 9000, 12, || 0.1 + random.f64())).unwrap();
    for problem in [packing, weighted_cover(150, 30_000)] {
        let on = |threads| {
            let mut settings = settings(Method::Auto, Backend::Cpu, 2e-3);
            settings.threads = Some(threads);
            let solution = solve(&problem, &settings).unwrap();
            (solution.iterations, solution.primal, solution.dual)
        };
        let alone = on(1);
        assert!(alone == on(2) && alone == on(5));
    }
}

/// Both sides are too long for Newton steps, so this is f32 iterating on f64 residuals.
#[test]
fn f32_backends_refine_past_their_own_precision() {
    let blocks = 2000;
    let mut random = fastrand::Rng::with_seed(6);
    let entries = (0..9 * blocks)
        .map(|at| (at / 3, at / 9 * 3 + at % 3, f64::from(at / 3 % 3 == at % 3) + 0.2 + 0.2 * random.f64()));
    let problem = Problem::packing(&matrix((3 * blocks, 3 * blocks), entries)).unwrap();
    for backend in BACKENDS {
        let solution = solve(&problem, &settings(Method::Auto, backend, 1e-11)).unwrap();
        assert!(solution.status == Status::Solved && solution.gap <= 1e-11, "{backend}: {}", solution.gap);
        assert_feasible(&problem, &solution.primal, &solution.dual);
    }
}

#[test]
fn a_gap_beyond_f64_stalls_with_the_best_pair() {
    let problem = weighted_cover(40, 300);
    let solution = solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-17)).unwrap();
    assert_eq!(solution.status, Status::Stalled);
    assert!(solution.gap < 1e-11, "{}", solution.gap);
    assert_feasible(&problem, &solution.primal, &solution.dual);
}

#[test]
fn the_presolve_alone_solves_a_tree() {
    let mut random = fastrand::Rng::with_seed(7);
    let tree = Graph::new(&matrix((500, 500), (1..500).map(|child| (child, random.usize(..child), 1.0)))).unwrap();
    for problem in [tree.matching(), tree.vertex_cover(), tree.dominating_set()] {
        let (problem, mut settings) = (problem.unwrap(), settings(Method::Auto, Backend::Cpu, 1e-7));
        let presolved = solve(&problem, &settings).unwrap();
        settings.presolve = false;
        let iterated = solve(&problem, &settings).unwrap();
        assert_eq!((presolved.status, presolved.iterations), (Status::Solved, 0));
        assert!(iterated.iterations > 0 && (presolved.objective / iterated.objective - 1.0).abs() < 2e-7);
        // A tree's fractional optima are whole.
        assert!((presolved.objective - presolved.objective.round()).abs() < 1e-9);
        assert_feasible(&problem, &presolved.primal, &presolved.dual);
    }
}

/// Rows that bound single variables, under a few dense rows.
#[test]
fn a_dense_knapsack_takes_few_iterations() {
    let (dense, items, mut random) = (10, 400, fastrand::Rng::with_seed(8));
    let weights: Vec<_> = (0..dense * items).map(|at| (at / items, at % items, f64::from(random.u8(1..21)))).collect();
    let entries = weights.into_iter().chain((0..items).map(|item| (dense + item, item, 1.0)));
    let rhs: Vec<f64> = (0..dense + items).map(|row| if row < dense { 2000.0 } else { 1.0 }).collect();
    let problem = Problem::packing(&matrix((dense + items, items), entries)).unwrap().with_rhs(rhs).unwrap();
    let solution = solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-8)).unwrap();
    assert!(solution.status == Status::Solved && solution.iterations < 500, "{}", solution.iterations);
    assert_feasible(&problem, &solution.primal, &solution.dual);
}

#[test]
fn a_warm_start_after_a_small_change_saves_most_iterations() {
    let (problem, settings) = (weighted_cover(4000, 20_000), settings(Method::Auto, Backend::Cpu, 1e-3));
    let before = solve(&problem, &settings).unwrap();
    let costs: Vec<f64> =
        (0..).zip(problem.costs()).map(|(col, cost)| if col % 100 == 0 { cost * 1.01 } else { *cost }).collect();
    let changed = problem.with_costs(costs).unwrap();
    let cold = solve(&changed, &settings).unwrap();
    let warm = Solver::new(settings).start_primal(before.primal).start_dual(before.dual).solve(&changed).unwrap();
    assert!(
        warm.status == Status::Solved && 3 * warm.iterations <= cold.iterations,
        "{} of {}",
        warm.iterations,
        cold.iterations
    );
}

#[test]
fn progress_only_tightens_and_the_callback_can_stop() {
    let (problem, mut seen) = (weighted_cover(4000, 20_000), Vec::new());
    let solver = Solver::new(settings(Method::Auto, Backend::Cpu, 1e-9)).on_progress(|progress| {
        seen.push((progress.lower_bound, progress.upper_bound));
        if progress.gap < 5e-3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let solution = solver.solve(&problem).unwrap();
    assert!(solution.status == Status::Interrupted && solution.gap < 5e-3);
    assert!(seen.len() > 2 && seen.windows(2).all(|pair| pair[0].0 <= pair[1].0 && pair[0].1 >= pair[1].1));
    assert_feasible(&problem, &solution.primal, &solution.dual);
}

/// Few of these sets are cheap, so the solve begins on a core.
#[test]
fn a_sifted_solve_shows_and_stops_with_pairs_of_the_whole_problem() {
    let (problem, mut settings) = (weighted_cover(300, 20_000), settings(Method::Auto, Backend::Cpu, 1e-5));
    let unwatched = solve(&problem, &settings).unwrap();
    settings.snapshot_interval = Some(std::time::Duration::ZERO);
    let mut snapshots = Vec::new();
    let watched = Solver::new(settings.clone()).on_progress(|progress| {
        snapshots.extend(progress.snapshot.clone());
        ControlFlow::Continue(())
    });
    assert_eq!(watched.solve(&problem).unwrap().primal, unwatched.primal);
    assert_eq!(snapshots[0].iterations, 0);
    snapshots.iter().for_each(|snapshot| assert_feasible(&problem, &snapshot.primal, &snapshot.dual));
    let halt =
        |progress: &Progress| if progress.iterations > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let stopped = Solver::new(settings).on_progress(halt).solve(&problem).unwrap();
    assert!(stopped.status == Status::Interrupted && stopped.lower_bound > 0.0);
    assert_feasible(&problem, &stopped.primal, &stopped.dual);
}

#[test]
fn games_bracket_their_value_with_both_strategies() {
    let table = |rows: &[&[f64]]| {
        let entries = rows
            .iter()
            .enumerate()
            .flat_map(|(row, values)| (0..).zip(*values).map(move |(col, &value)| (row, col, value)));
        Problem::game(&matrix((rows.len(), rows[0].len()), entries)).unwrap()
    };
    let cases: [(Problem, f64, &[f64], &[f64]); 3] = [
        (table(&[&[0.0, -1.0, 1.0], &[1.0, 0.0, -1.0], &[-1.0, 1.0, 0.0]]), 0.0, &[1.0 / 3.0; 3], &[1.0 / 3.0; 3]),
        (table(&[&[-2.0, 3.0], &[3.0, -4.0]]), 1.0 / 12.0, &[7.0 / 12.0, 5.0 / 12.0], &[7.0 / 12.0, 5.0 / 12.0]),
        (table(&[&[4.0, 0.0, 9.0], &[1.0, 2.0, 9.0]]), 1.6, &[0.2, 0.8], &[0.4, 0.6, 0.0]),
    ];
    for (game, value, row_strategy, column_strategy) in cases {
        let solution = solve(&game, &Settings::with_eps(1e-6)).unwrap();
        assert!(
            solution.status == Status::Solved && solution.lower_bound <= value && value <= solution.upper_bound,
            "{solution:?}"
        );
        let mut pairs = solution.dual.iter().zip(row_strategy).chain(solution.primal.iter().zip(column_strategy));
        assert!(pairs.all(|(found, expected)| (found - expected).abs() < 1e-4), "{solution:?}");
    }
}

#[test]
fn empty_problems_and_missing_optima_are_named() {
    let outcome = |problem: poslp_gpu::Result<Problem>| {
        let solution = solve(&problem.unwrap(), &Settings::default()).unwrap();
        (solution.status, solution.witness, solution.gap == 0.0)
    };
    let gapped = matrix((2, 2), [(0, 0, 1.0)]);
    assert_eq!(outcome(Problem::packing(&gapped)), (Status::Unbounded, Some(Witness::Column(1)), false));
    assert_eq!(outcome(Problem::covering(&gapped)), (Status::Infeasible, Some(Witness::Row(1)), false));
    assert_eq!(outcome(Problem::packing(&matrix((3, 0), []))), (Status::Solved, None, true));
    assert_eq!(outcome(Problem::covering(&matrix((0, 3), []))), (Status::Solved, None, true));
}

#[test]
fn an_optimum_beyond_f64_is_an_error() {
    let problem = Problem::packing(&matrix((1, 1), [(0, 0, 1e-200)])).unwrap().with_costs([1e200]).unwrap();
    assert!(
        matches!(solve(&problem, &Settings::default()), Err(Error::Input { message, .. }) if message.contains("range of f64"))
    );
}

#[test]
fn free_variables_at_their_bounds_can_cover_exactly() {
    let problem = Problem::covering(&matrix((1, 3), [(0, 0, 1.0), (0, 1, 1.0), (0, 2, 1.0)])).unwrap();
    let problem = problem.with_costs([0.0, 0.0, 5.0]).unwrap().with_upper_bounds([0.5, 0.5, 0.5]).unwrap();
    let solution = solve(&problem, &Settings::default()).unwrap();
    assert_eq!((solution.status, solution.primal, solution.gap), (Status::Solved, vec![0.5, 0.5, 0.0], 0.0));
}

#[test]
fn an_optimum_below_f64_is_an_error_and_not_zero() {
    let table = matrix((2, 2), [(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 1.0)]);
    for (problem, size) in [(Problem::packing(&table), 1e-200), (Problem::covering(&table), 1e-160)] {
        let problem = problem.unwrap().with_costs([size; 2]).unwrap().with_rhs([size; 2]).unwrap();
        assert!(matches!(solve(&problem, &Settings::default()), Err(Error::Input { .. })));
    }
}

#[test]
fn one_huge_payoff_does_not_blur_a_game() {
    let core = [(0, 0, 3.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 2.0), (2, 0, -1.0), (1, 2, 4.0)];
    for outlier in [(0, 2, 1e8), (2, 1, -1e7)] {
        let entries = core.into_iter().chain([outlier]).chain((outlier.2 < 0.0).then_some((0, 2, 4.0)));
        let solution = solve(&Problem::game(&matrix((3, 3), entries)).unwrap(), &Settings::default()).unwrap();
        assert!(solution.status == Status::Solved && solution.gap <= 1e-3, "{solution:?}");
        assert!(solution.lower_bound <= 5.0 / 3.0 && 5.0 / 3.0 <= solution.upper_bound, "{solution:?}");
    }
}

#[test]
fn a_dense_fair_game_reaches_the_narrowest_width() {
    const ORDER: usize = 200;
    let payoff = |row: usize, col: usize| {
        let place = (row.min(col) * ORDER + row.max(col) + 1) as i64;
        (col.cmp(&row) as i64 * ((place.pow(2) % 100_003).pow(2) % 2003 - 1001).pow(3)) as f64
    };
    let entries = (0..ORDER * ORDER).map(|at| (at / ORDER, at % ORDER, payoff(at / ORDER, at % ORDER)));
    let mut settings = Settings::with_eps(1e-6);
    settings.max_iterations = Some(1000);
    let solution = solve(&Problem::game(&matrix((ORDER, ORDER), entries)).unwrap(), &settings).unwrap();
    assert_eq!(solution.status, Status::Solved);
    assert!(solution.lower_bound <= 0.0 && 0.0 <= solution.upper_bound);
}

#[test]
fn dense_problems_take_few_iterations() {
    let (random, side) = (&mut fastrand::Rng::with_seed(1), 700);
    let cells = (0..side * side).map(|_| random.f64() - 0.5).collect();
    let (starts, indices) =
        ((0..=side).map(|row| row * side).collect(), (0..side * side).map(|at| at % side).collect());
    let payoffs = poslp_gpu::sprs::CsMat::new((side, side), starts, indices, cells);
    let entries = payoffs.map(|payoff| payoff + 0.5);
    let capped = |problem: Problem| problem.with_upper_bounds(vec![12.0 / side as f64; side]).unwrap();
    let problems = [
        Problem::game(&payoffs).unwrap(),
        capped(Problem::packing(&entries).unwrap()),
        capped(Problem::covering(&entries).unwrap()),
    ];
    for problem in problems {
        let on = |threads: usize| {
            let mut settings = Settings::with_eps(1e-5);
            (settings.abs_gap, settings.backend, settings.threads) = (Some(1e-5), Backend::Cpu, Some(threads));
            solve(&problem, &settings).unwrap()
        };
        let solution = on(1);
        // Newton steps alone would take fewer than the lower count.
        assert!(
            solution.status == Status::Solved && (300..2500).contains(&solution.iterations),
            "{}",
            solution.iterations
        );
        assert!(problem.verify(&solution.primal, Some(&solution.dual), 1e-12).unwrap().is_feasible());
        assert_eq!(solution.primal, on(3).primal);
    }
}
