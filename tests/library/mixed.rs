//! Mixed problems on every backend, from starts and in sessions, with the simplex method as the oracle.

use std::ops::ControlFlow;

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Kind, Method, Problem, Sense, Session, Solution, Solver, Status, Witness, solve};

use crate::dense::{BACKENDS, settings};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;

fn matrix(rows: &[(f64, Vec<f64>, f64)]) -> CsMat<f64> {
    let mut matrix = TriMat::new((rows.len(), rows[0].1.len()));
    for (row, (_, entries, _)) in rows.iter().enumerate() {
        entries
            .iter()
            .enumerate()
            .filter(|entry| *entry.1 != 0.0)
            .for_each(|(col, &entry)| matrix.add_triplet(row, col, entry));
    }
    matrix.to_csr()
}

/// The model as a problem with the same rows, none of them rewritten.
fn problem(model: &Dense) -> Problem {
    let (lower, upper): (Vec<_>, Vec<_>) = model.rows.iter().map(|row| (row.0, row.2)).collect();
    let (costs, _, caps): (Vec<_>, Vec<_>, Vec<_>) = model.cols.iter().copied().collect();
    Problem::mixed(model.sense, &matrix(&model.rows), lower, upper)
        .unwrap()
        .with_costs(costs)
        .unwrap()
        .with_upper_bounds(caps)
        .unwrap()
}

/// A feasible model whose rows are of the first `kinds` of: at least, at most, a range, an equality.
fn planted(rows: usize, cols: usize, kinds: usize, seed: u64) -> Dense {
    let random = &mut fastrand::Rng::with_seed(seed);
    let point: Vec<f64> = (0..cols).map(|_| random.f64() * f64::from(random.u8(..4) == 0)).collect();
    let row = |row: usize| {
        let entries: Vec<f64> = (0..cols).map(|_| (0.5 + random.f64()) * f64::from(random.usize(..rows) < 4)).collect();
        let load: f64 = entries.iter().zip(&point).map(|(entry, value)| entry * value).sum();
        let (lower, upper) =
            [(0.9 * load, INF), (-INF, 1.1 * load + 0.1), (0.9 * load, 1.1 * load), (load, load)][row % kinds];
        (lower, entries, upper)
    };
    let rows = (0..rows).map(row).collect();
    Dense {
        sense: Sense::Minimize,
        constant: 0.0,
        cols: (0..cols).map(|_| (4.0 * random.f64() - 0.2, 0.0, 2.0)).collect(),
        rows,
    }
}

#[track_caller]
fn assert_solved(problem: &Problem, solution: &Solution, optimum: f64, eps: f64) {
    assert_eq!(solution.status, Status::Solved, "{solution:?}");
    assert!(solution.lower_bound <= optimum + 1e-9 && optimum <= solution.upper_bound + 1e-9, "{optimum} {solution:?}");
    assert!((solution.objective - optimum).abs() <= (eps + 1e-5) * optimum.abs() && solution.worst_violation <= 1e-6);
    let verified = problem.verify(&solution.primal, Some(&solution.dual), 1e-6).unwrap();
    assert!(verified.is_feasible() && (verified.gap - solution.gap).abs() < 1e-9, "{verified:?}");
    assert_eq!(verified.upper_bound.is_finite(), solution.upper_bound.is_finite());
}

#[test]
fn every_backend_solves_rows_of_all_kinds() {
    for (seed, (rows, cols)) in (0..).zip([(24, 900), (60, 80), (120, 40)]) {
        let model = planted(rows, cols, 4, seed);
        let (problem, optimum) = (problem(&model), model.simplex().unwrap());
        for backend in BACKENDS {
            assert_solved(&problem, &solve(&problem, &settings(Method::Auto, backend, 1e-5)).unwrap(), optimum, 1e-5);
        }
    }
}

#[test]
fn the_thread_count_changes_no_bit() {
    let problem = problem(&planted(60, 12_000, 4, 3));
    let [one, three] = [1, 3].map(|threads| {
        let mut settings = settings(Method::Auto, Backend::Cpu, 1e-4);
        settings.threads = Some(threads);
        solve(&problem, &settings).unwrap()
    });
    assert_eq!((one.status, &one.primal, &one.dual), (Status::Solved, &three.primal, &three.dual));
}

#[test]
fn inequalities_are_met_exactly_and_give_both_bounds() {
    for (seed, vertex) in (0..8).flat_map(|seed| [(seed, false), (seed, true)]) {
        let mut settings = settings(Method::Auto, Backend::Cpu, 1e-3);
        settings.vertex = Some(vertex);
        let solution = solve(&problem(&planted(40, 200, 3, seed)), &settings).unwrap();
        assert!(
            solution.worst_violation == 0.0 && solution.upper_bound.is_finite() && solution.gap <= 1e-3,
            "{solution:?}"
        );
    }
}

#[test]
fn a_dual_has_a_sign_only_where_its_row_has_two_limits() {
    // min x + 3y - z with x + y = 4, x + z <= 3 and y + z >= 0.5: 6, at (3, 1, 0).
    let cols = [(1.0, 0.0, INF), (3.0, 0.0, INF), (-1.0, 0.0, INF)];
    let rows = [(4.0, [1.0, 1.0, 0.0], 4.0), (-INF, [1.0, 0.0, 1.0], 3.0), (0.5, [0.0, 1.0, 1.0], INF)];
    for (sense, sign) in [(Sense::Minimize, 1.0), (Sense::Maximize, -1.0)] {
        let model = Dense::new(sense, cols.map(|(cost, lower, upper)| (sign * cost, lower, upper)), &rows);
        let (positive, of_model) = model.solve();
        let direct = solve(&problem(&model), &settings(Method::Auto, Backend::Cpu, 1e-5)).unwrap();
        for dual in [direct.dual, positive.multipliers(&of_model.dual).unwrap()] {
            assert!(
                dual.iter().zip([3.0 * sign, 2.0, 0.0]).all(|(found, expected)| (found - expected).abs() < 1e-3),
                "{dual:?}"
            );
        }
    }
}

#[test]
fn one_kind_of_limit_keeps_exact_feasibility_and_every_method() {
    let model = planted(20, 30, 4, 5);
    let rows = model.rows.iter().map(|row| (0.0, row.1.clone(), 1.0)).collect();
    let model = Dense { sense: Sense::Maximize, rows, ..model };
    let problem = problem(&model);
    let solution = solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-5)).unwrap();
    assert_solved(&problem, &solution, model.simplex().unwrap(), 1e-5);
    assert_eq!(solution.worst_violation, 0.0);

    let mut paper = settings(Method::AutoStep, Backend::Cpu, 0.1);
    paper.max_iterations = Some(10);
    assert_eq!(solve(&problem, &paper).unwrap().status, Status::IterationLimit);
    let refusal = solve(&self::problem(&planted(8, 12, 4, 5)), &paper).unwrap_err().to_string();
    assert!(refusal.contains("use method auto"), "{refusal}");
}

#[test]
fn an_answer_is_a_start_that_needs_no_iteration() {
    let problem = problem(&planted(30, 300, 4, 6));
    let first = solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-5)).unwrap();
    let solver = || Solver::new(settings(Method::Auto, Backend::Cpu, 1e-4));
    let again = solver().start_primal(&*first.primal).start_dual(&*first.dual).solve(&problem).unwrap();
    assert_eq!((again.status, again.iterations), (Status::Solved, 0));
    for half in
        [solver().start_primal(&*first.primal), solver().start_dual(&*first.dual), solver().start_dual(vec![-1e30; 30])]
    {
        assert_eq!(half.solve(&problem).unwrap().status, Status::Solved);
    }
}

#[test]
fn progress_never_shows_an_unproven_bound() {
    let model = planted(30, 300, 4, 7);
    let (optimum, mut reports) = (model.simplex().unwrap(), 0);
    let solver = Solver::new(settings(Method::Auto, Backend::Cpu, 1e-5)).on_progress(|progress| {
        assert!(progress.lower_bound <= optimum + 1e-9 && optimum <= progress.upper_bound + 1e-9, "{progress:?}");
        reports += usize::from(progress.worst_violation > 0.0 && progress.lower_bound.is_finite());
        ControlFlow::Continue(())
    });
    solver.solve(&problem(&model)).unwrap();
    assert!(reports > 1);
}

#[test]
fn a_conflict_names_its_few_rows_among_many() {
    let mut model = planted(60, 300, 4, 8);
    let on = |cols: std::ops::Range<usize>| (0..300).map(|col| f64::from(cols.contains(&col))).collect();
    model.rows.extend([(-INF, on(0..10), 1.0), (-INF, on(10..20), 1.0), (2.5, on(3..17), INF)]);
    let problem = problem(&model);
    for backend in BACKENDS {
        let solution = solve(&problem, &settings(Method::Auto, backend, 1e-3)).unwrap();
        assert_eq!((solution.status, solution.witness), (Status::Infeasible, Some(Witness::Conflict)));
        assert_eq!(solution.conflict, [(60, -1.0), (61, -1.0), (62, 1.0)]);
        assert!(
            problem.is_conflict(&solution.conflict).unwrap() && !problem.is_conflict(&solution.conflict[1..]).unwrap()
        );
    }
}

#[test]
fn an_endless_column_makes_a_problem_unbounded_only_if_it_is_feasible() {
    for (need, status) in [(1.0, Status::Unbounded), (2.5, Status::Infeasible)] {
        let rows = [(2.0, [1.0, 1.0, 0.0], 2.0), (need, [1.0, 0.5, 0.0], INF), (1.0, [0.0, 1.0, 1.0], INF)];
        assert_eq!(Dense::new(Sense::Maximize, [(1.0, 0.0, INF); 3], &rows).solve().1.status, status);
    }
}

#[test]
fn a_violation_within_the_tolerance_does_not_hide_a_dear_column() {
    // The demand is one more than the supply, and that unit costs a million: 2,000,000 in all.
    let model = Dense::new(
        Sense::Minimize,
        [(1.0, 0.0, INF), (2.0, 0.0, INF), (1e6, 0.0, INF)],
        &[(-INF, [1.0, 1.0, 0.0], 1e6), (1e6 + 1.0, [1.0; 3], 1e6 + 1.0)],
    );
    let solution = solve(&problem(&model), &settings(Method::Auto, Backend::Cpu, 1e-3)).unwrap();
    assert!(solution.status == Status::Solved && (solution.objective / 2e6 - 1.0).abs() <= 1e-3, "{solution:?}");
}

#[test]
fn a_small_optimum_among_large_terms_still_reaches_its_gap() {
    let rows = [(1000.0, [0.0, 1.0, 1.0], 1000.0), (-INF, [1.0, 0.0, 1.0], 999.0), (999.0, [1.0, 0.0, 3.0], INF)];
    let model = Dense::new(Sense::Maximize, [(1001.0, 0.0, INF), (-1000.0, 0.0, INF), (0.0, 0.0, 0.5)], &rows);
    let solution = solve(&problem(&model), &settings(Method::Auto, Backend::Cpu, 1e-3)).unwrap();
    assert!(
        solution.status == Status::Solved && solution.gap <= 1e-3 && (solution.objective + 1.0).abs() <= 1e-3,
        "{solution:?}"
    );
}

#[test]
fn a_loose_bound_does_not_excuse_a_row_whose_limit_is_zero() {
    let model = Dense::new(
        Sense::Minimize,
        [(1.0, -1e9, INF), (1.0, 0.0, INF)],
        &[(0.0, [1.0, 1.0], 0.0), (2.0, [1.0, 2.0], INF)],
    );
    let problem = model.recognize().unwrap().problem().clone();
    assert!(problem.verify(&[-2.0, 2.0], None, 1e-6).unwrap().is_feasible());
    assert!(!problem.verify(&[1.0, 2.0], None, 1e-6).unwrap().is_feasible());
}

#[test]
fn a_session_generates_columns_for_a_master_with_equalities() {
    let random = &mut fastrand::Rng::with_seed(9);
    let pool: Vec<(Vec<usize>, f64)> =
        (0..300).map(|_| ((0..20).filter(|_| random.u8(..5) == 0).collect(), 1.0 + random.f64())).collect();
    let cols = pool.iter().map(|set| set.1).chain([10.0; 20]).map(|cost| (cost, 0.0, INF)).collect();
    let entries = |row: usize| {
        pool.iter().map(|set| f64::from(set.0.contains(&row))).chain((0..20).map(|at| f64::from(at == row))).collect()
    };
    let whole = Dense {
        sense: Sense::Minimize,
        constant: 0.0,
        cols,
        rows: (0..20).map(|row| (1.0, entries(row), 1.0)).collect(),
    };

    for backend in [Backend::Cpu, Backend::Gpu] {
        let master = Problem::partitioning(&CsMat::<f64>::eye(20)).unwrap().with_costs([10.0; 20]).unwrap();
        let mut session = Session::new(&master, settings(Method::Auto, backend, 1e-6)).unwrap();
        let solution = loop {
            let solution = session.solve().unwrap();
            let reduced =
                |(rows, cost): &&(Vec<usize>, f64)| cost - rows.iter().map(|&row| solution.dual[row]).sum::<f64>();
            let entering: Vec<_> = pool.iter().filter(|set| reduced(set) < -1e-9).take(15).collect();
            if entering.is_empty() {
                break solution;
            }
            for (rows, cost) in entering {
                session.add_column(&rows.iter().map(|&row| (row, 1.0)).collect::<Vec<_>>(), *cost).unwrap();
            }
        };
        assert_solved(session.problem().unwrap(), &solution, whole.simplex().unwrap(), 1e-6);
    }
}

#[test]
fn a_row_with_new_limits_makes_a_session_mixed() {
    let cover = Problem::covering(&matrix(&[(0.0, vec![1.0, 1.0], 0.0)])).unwrap().with_costs([1.0, 3.0]).unwrap();
    let mut session = Session::new(&cover, settings(Method::Auto, Backend::Cpu, 1e-6)).unwrap();
    let row = session.add_row(&[(0, 1.0)], 0.0).unwrap();
    assert!(session.set_row_limits(row, f64::NAN, 1.0).is_err() && session.problem().unwrap().kind() == Kind::Covering);
    for (limits, rhs, optimum) in
        [((-INF, 0.25), None, 2.5), ((0.5, 0.5), None, 2.0), ((0.5, 0.5), Some(2.0), 2.0), ((-INF, INF), None, 1.0)]
    {
        session.set_row_limits(row, limits.0, limits.1).unwrap();
        rhs.into_iter().for_each(|rhs| session.set_rhs(row, rhs).unwrap());
        let solution = session.solve().unwrap();
        assert_solved(session.problem().unwrap(), &solution, optimum, 1e-6);
    }
}
