//! Entries of any sign and free variables on every backend, from starts and in sessions.

use std::ops::ControlFlow;

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Kind, Method, Problem, Sense, Session, Solution, Solver, Status, Witness, solve};

use crate::dense::{BACKENDS, settings};
use crate::model::{Dense, disguised};

const INF: f64 = f64::INFINITY;

/// A scattered problem that is built round an optimal pair, and its optimum. Unless it `is_boxed`, a third of its
/// variables are free.
pub fn planted(rows: usize, cols: usize, is_boxed: bool, seed: u64) -> (Problem, f64) {
    let random = &mut fastrand::Rng::with_seed(seed);
    let x: Vec<f64> = (0..cols).map(|col| [2.0 * random.f64() - 1.0, random.f64(), 0.0][col % 3]).collect();
    let y: Vec<f64> = (0..rows).map(|row| [2.0 * random.f64() - 1.0, random.f64(), 0.0][row % 3]).collect();
    let mut costs: Vec<f64> = (0..cols).map(|col| if col % 3 == 2 { random.f64() } else { 0.0 }).collect();
    let (mut matrix, mut loads) = (TriMat::new((rows, cols)), vec![0.0; rows]);
    for col in (0..cols).flat_map(|col| [col; 8]) {
        let (row, entry) = (random.usize(..rows), 2.0 * random.f64() - 1.0);
        matrix.add_triplet(row, col, entry);
        loads[row] += entry * x[col];
        costs[col] += entry * y[row];
    }
    let limits = (0..rows).map(|row| [(loads[row], loads[row]), (loads[row], INF), (-INF, loads[row] + 0.5)][row % 3]);
    let (floors, ceilings): (Vec<f64>, Vec<f64>) = limits.unzip();
    let far = if is_boxed { 2.0 } else { INF };
    let optimum = costs.iter().zip(&x).map(|(cost, value)| cost * value).sum();
    let problem = Problem::mixed(Sense::Minimize, &matrix.to_csr::<usize>(), floors, ceilings).unwrap();
    let problem = problem.with_lower_bounds(Vec::from_iter((0..cols).map(|col| if col % 3 == 0 { -far } else { 0.0 })));
    (problem.and_then(|problem| problem.with_upper_bounds(vec![far; cols])?.with_costs(costs)).unwrap(), optimum)
}

#[track_caller]
fn assert_solved(problem: &Problem, solution: &Solution, optimum: f64, eps: f64) {
    let (objective, lower) = (solution.objective, solution.lower_bound);
    assert_eq!(solution.status, Status::Solved, "{objective} for {optimum}");
    assert!(lower <= optimum + 1e-9 && optimum <= solution.upper_bound + 1e-9, "{lower} for {optimum}");
    assert!((objective - optimum).abs() <= (eps + 1e-6) * optimum.abs() + 1e-9, "{objective} for {optimum}");
    let verified = problem.verify(&solution.primal, Some(&solution.dual), 1e-5).unwrap();
    assert!(verified.is_feasible() && solution.worst_violation <= 1e-6, "{verified:?}");
}

#[test]
fn first_order_steps_solve_it_on_every_backend_and_bounds_give_a_proof() {
    for is_boxed in [false, true] {
        // Its normal equations are too full for Newton steps to be cheap.
        let (problem, optimum) = planted(3000, 2000, is_boxed, 1);
        assert_eq!(problem.kind(), Kind::General);
        for backend in BACKENDS {
            let solution = solve(&problem, &settings(Method::Auto, backend, 1e-3)).unwrap();
            assert_solved(&problem, &solution, optimum, 1e-3);
            assert!(solution.iterations > 200, "{}", solution.iterations);
            assert_eq!((solution.proven, solution.lower_bound.is_finite()), (is_boxed, is_boxed));
        }
    }
}

#[test]
fn newton_steps_solve_a_small_one_far_past_its_gap() {
    let (problem, optimum) = planted(60, 90, false, 2);
    let solution = solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-3)).unwrap();
    assert_solved(&problem, &solution, optimum, 1e-8);
    assert!(solution.iterations < 40 && solution.gap < 1e-8, "{solution:?}");
}

#[test]
fn the_thread_count_changes_no_bit() {
    let problem = planted(6000, 4000, false, 3).0;
    let [one, three] = [1, 3].map(|threads| {
        let mut settings = settings(Method::Auto, Backend::Cpu, 1e-3);
        settings.threads = Some(threads);
        solve(&problem, &settings).unwrap()
    });
    assert!(one.status == Status::Solved && one.primal == three.primal && one.dual == three.dual);
}

#[test]
fn an_answer_is_a_start_that_needs_no_iteration() {
    let (problem, optimum) = planted(60, 90, false, 4);
    let first = solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-6)).unwrap();
    let solver = || Solver::new(settings(Method::Auto, Backend::Cpu, 1e-4));
    let again = solver().start_primal(&*first.primal).start_dual(&*first.dual).solve(&problem).unwrap();
    assert_eq!((again.status, again.iterations), (Status::Solved, 0));
    for half in
        [solver().start_primal(&*first.primal), solver().start_dual(&*first.dual), solver().start_primal([-1e30; 90])]
    {
        assert_solved(&problem, &half.solve(&problem).unwrap(), optimum, 1e-4);
    }
}

#[test]
fn progress_never_shows_an_unproven_bound() {
    for is_boxed in [false, true] {
        let ((problem, optimum), mut bounds) = (planted(3000, 2000, is_boxed, 5), 0);
        let solver = Solver::new(settings(Method::Auto, Backend::Cpu, 1e-3)).on_progress(|progress| {
            assert!(progress.lower_bound <= optimum + 1e-9 && optimum <= progress.upper_bound + 1e-9, "{progress:?}");
            bounds += usize::from(progress.lower_bound.is_finite());
            ControlFlow::Continue(())
        });
        solver.solve(&problem).unwrap();
        assert!(bounds > 0 || !is_boxed);
    }
}

#[test]
fn the_bounds_that_rows_imply_give_a_proof() {
    // max (x + y) / 10 with 3x - y <= 1, y - x <= 2 and y <= 7z + 1 for z in [0, 1]: 0.5, at (1.5, 3.5).
    let rows = [(-INF, [3.0, -1.0, 0.0], 1.0), (-INF, [-1.0, 1.0, 0.0], 2.0), (-INF, [0.0, 1.0, -7.0], 1.0)];
    let solution = Dense::new(Sense::Maximize, [(0.1, 0.0, INF), (0.1, 0.0, INF), (0.0, 0.0, 1.0)], &rows).solve().1;
    assert!(solution.proven && (0.5..0.500001).contains(&solution.upper_bound), "{solution:?}");
}

#[test]
fn a_ray_shows_that_it_is_unbounded_only_if_it_is_feasible() {
    for (most, status) in [(1.0, Status::Unbounded), (-1.0, Status::Infeasible)] {
        let rows =
            [(0.0, [1.0, -2.0, 0.0, 0.0], 0.0), (0.0, [0.0, 0.0, 1.0, -1.0], INF), (-INF, [0.0, 0.0, 1.0, -1.0], most)];
        let solution =
            Dense::new(Sense::Maximize, [(1.0, -INF, INF), (0.0, -INF, INF), (0.0, 0.0, INF), (0.0, 0.0, INF)], &rows)
                .solve()
                .1;
        assert_eq!((solution.status, solution.proven), (status, true));
        if status == Status::Unbounded {
            assert_eq!((solution.witness, &solution.ray[..]), (Some(Witness::Ray), &[(0, 1.0), (1, 0.5)][..]));
        } else {
            assert_eq!(solution.conflict, [(1, 1.0), (2, -1.0)]);
        }
    }
}

#[test]
fn large_terms_that_cancel_hide_no_miss() {
    for (size, need) in [(1e7, 10.0), (1e6, 1.0), (1e4, 0.005), (1e9, 1.0)] {
        // min z + w + k with x - y + z >= need, x - y - w <= 0 and k >= 5: 5 + need.
        let cols =
            [(0.0, size, 2.0 * size), (0.0, size, 2.0 * size), (1.0, 0.0, INF), (1.0, 0.0, INF), (1.0, 5.0, INF)];
        let rows = [(need, [1.0, -1.0, 1.0, 0.0, 0.0], INF), (-INF, [1.0, -1.0, 0.0, -1.0, 0.0], 0.0)];
        let mut model = Dense::new(Sense::Minimize, cols, &rows);
        let solution = model.solve().1;
        assert!(solution.status == Status::Solved && (solution.objective - 5.0 - need).abs() < 1e-3, "{solution:?}");
        model.cols[2..4].fill((1.0, 0.0, 0.0));
        assert_eq!(model.solve().1.status, Status::Infeasible, "{size}");
    }
}

#[test]
fn dates_are_measured_from_their_bounds() {
    // The shortest time for two jobs in turn, of 600 and 900 seconds.
    let (day, far) = (1.7e9, 1.7e9 + 86400.0);
    let rows = [(600.0, [-1.0, 1.0, 0.0], INF), (900.0, [0.0, -1.0, 1.0], INF), (-INF, [-1.0, 0.0, 1.0], 5000.0)];
    let mut model = Dense::new(Sense::Minimize, [(-1.0, day, far), (0.0, day, far), (1.0, day, far)], &rows);
    let solution = model.solve().1;
    assert!(solution.status == Status::Solved && (solution.objective - 1500.0).abs() < 0.02, "{solution:?}");
    model.rows[2].2 = 1499.0;
    assert_eq!(model.solve().1.status, Status::Infeasible);
}

#[test]
fn far_bounds_do_no_harm_and_hold_where_they_are_reached() {
    for far in [1e9, 1e12, 1e19] {
        let (problem, optimum) = planted(60, 90, false, 6);
        let lower = Vec::from_iter((0..90).map(|col| if col % 3 == 0 { -far } else { 0.0 }));
        let problem = problem.with_lower_bounds(lower).and_then(|it| it.with_upper_bounds([far; 90])).unwrap();
        assert_solved(&problem, &solve(&problem, &settings(Method::Auto, Backend::Cpu, 1e-6)).unwrap(), optimum, 1e-6);

        // Without them, the first is unbounded and the second has its optimum beyond one.
        for last in [0.0, 1e-3 / far] {
            let rows = [(-INF, [1.0, -2.0], 1.0), (-INF, [last, last], 1.0)];
            let solution = Dense::new(Sense::Maximize, [(1.0, 0.0, far), (-0.25, 0.0, far)], &rows).solve().1;
            assert!(solution.proven && (solution.objective / far - 0.875).abs() < 1e-4, "{solution:?}");
        }
    }
}

#[test]
fn rounding_leaves_the_prices_right() {
    // max 7x + 2y with 5x <= 72 and y <= 3x. The first row's price is 2.6, though 2.5 would prove the same bound.
    let rows = [(-INF, [5.0, 0.0], 72.0), (-INF, [-3.0, 1.0], 0.0)];
    let dual = Dense::new(Sense::Maximize, [(7.0, 0.0, INF), (2.0, 0.0, INF)], &rows).solve().1.dual;
    assert!((dual[0] - 2.6).abs() < 1e-8 && (dual[1] - 2.0).abs() < 1e-8, "{dual:?}");
}

#[test]
fn a_vector_that_misses_a_row_once_it_is_within_its_bounds_gives_no_bound() {
    let model = Dense::new(Sense::Minimize, [(1.0, 0.0, INF), (-1.0, 1e7, INF)], &[(1.0, [1.0, -1.0], INF)]);
    let verified = model.recognize().unwrap().problem().verify(&[1e7, 1e7 - 1.0], None, 1e-6).unwrap();
    assert_eq!(verified.upper_bound, INF);
}

#[test]
fn packing_and_covering_refuse_a_negative_entry() {
    let matrix = CsMat::new((1, 2), vec![0, 2], vec![0, 1], vec![1.0, -1.0]);
    for refusal in [Problem::packing(&matrix), Problem::covering(&matrix)] {
        assert!(refusal.unwrap_err().to_string().contains("row 0, column 1 holds -1"));
    }
}

#[test]
fn a_row_that_began_loose_holds_once_it_is_tightened() {
    let model = Dense::new(Sense::Maximize, [(1.0, 0.0, 20.0), (2.0, 0.0, 14.4)], &[(-INF, [1.0, 2.0], 1000.0)]);
    let mut session =
        Session::new(model.recognize().unwrap().problem(), settings(Method::Auto, Backend::Cpu, 1e-6)).unwrap();
    assert!((session.solve().unwrap().objective - 48.8).abs() < 1e-4);
    session.set_rhs(0, 10.0).unwrap();
    assert!((session.solve().unwrap().objective - 10.0).abs() < 1e-4);
}

/// Makes the same edit, of any sign, to a session and to its model.
fn edit(session: &mut Session, model: &mut Dense, random: &mut fastrand::Rng) -> poslp_gpu::Result<()> {
    let (rows, cols) = (model.rows.len(), model.cols.len());
    let (row, col, choice) = (random.usize(..rows.max(1)), random.usize(..cols), random.u8(..7));
    let mut figure = || f64::from(random.i8(-8..24)) / 8.0;
    let (value, room) = (figure(), figure().abs());
    let ends = [(value, INF), (-INF, value), (value, value + room), (-INF, INF)][(room * 8.0) as usize % 4];
    match choice {
        0 if rows > 0 => session.set_entry(row, col, value).map(|()| model.rows[row].1[col] = value),
        1 if rows > 0 => {
            session.set_row_limits(row, ends.0, ends.1).map(|()| (model.rows[row].0, model.rows[row].2) = ends)
        }
        2 if rows > 0 => session.remove_rows(&[row]).map(|()| _ = model.rows.remove(row)),
        3 => session.set_cost(col, value).map(|()| model.cols[col].0 = value),
        4 => session.set_bounds(col, ends.0, ends.1).map(|()| (model.cols[col].1, model.cols[col].2) = ends),
        5 => {
            model.rows.iter_mut().for_each(|row| row.1.push(figure()));
            model.cols.push((value, 0.0, INF));
            session.add_column(&Vec::from_iter(model.rows.iter().map(|row| row.1[cols]).enumerate()), value).map(drop)
        }
        _ => {
            model.rows.push((ends.0, (0..cols).map(|_| figure()).collect(), ends.1));
            session.add_row(&Vec::from_iter(model.rows[rows].1.iter().copied().enumerate()), 0.0)?;
            session.set_row_limits(rows, ends.0, ends.1)
        }
    }
}

#[test]
fn a_session_made_from_a_model_takes_every_edit() {
    let mut solved = 0;
    for seed in 0..150 {
        let (mut model, random) = (disguised(seed), &mut fastrand::Rng::with_seed(seed));
        let backend = if seed % 50 == 0 { Backend::Gpu } else { Backend::Cpu };
        let mut session =
            Session::new(model.recognize().unwrap().problem(), settings(Method::Auto, backend, 1e-6)).unwrap();
        for _ in 0..8 {
            edit(&mut session, &mut model, random).unwrap();
            let (edited, fresh) = (session.solve().unwrap(), model.solve().1);
            assert_eq!(edited.status, fresh.status, "seed {seed}: {edited:?} of {model:?}");
            if edited.has_answer() {
                let optimum = model.simplex().unwrap();
                assert!(
                    (edited.objective - optimum).abs() <= 1e-5 * (1.0 + optimum.abs()),
                    "seed {seed}: {edited:?} of {model:?}"
                );
                solved += 1;
            }
        }
    }
    assert!(solved > 200, "{solved}");
}
