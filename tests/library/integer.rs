//! The search for whole numbers, on problems too large to enumerate.

use std::ops::ControlFlow;

use fastrand::Rng;
use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{
    Backend, Condition, Graph, Method, Problem, Sense, Session, Settings, Solution, Solver, Status, solve,
};

use crate::model::Dense;

const INF: f64 = f64::INFINITY;

fn whole(effort: f64) -> Settings {
    let mut settings = Settings::with_eps(1e-9);
    (settings.integer, settings.effort, settings.backend) = (true, Some(effort), Backend::Cpu);
    settings
}

fn matrix(rows: usize, cols: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> CsMat<f64> {
    let mut matrix = TriMat::new((rows, cols));
    entries.into_iter().for_each(|(row, col, entry)| matrix.add_triplet(row, col, entry));
    matrix.to_csr()
}

/// Sets of `size` rows each, of which the first `rows / size` are a partition.
fn planted(rows: usize, cols: usize, size: usize, seed: u64) -> CsMat<f64> {
    let random = &mut Rng::with_seed(seed);
    let members = |col: usize| match col < rows / size {
        true => (col * size..(col + 1) * size).collect(),
        false => random.choose_multiple(0..rows, size),
    };
    let sets = (0..cols).map(members).enumerate();
    matrix(rows, cols, sets.flat_map(|(col, rows)| rows.into_iter().map(move |row| (row, col, 1.0))))
}

fn with_random_costs(problem: Problem) -> Problem {
    let random = &mut Rng::with_seed(1);
    let costs: Vec<f64> = (0..problem.cols()).map(|_| f64::from(random.u8(50..100))).collect();
    problem.with_costs(costs).unwrap()
}

fn cover() -> Problem {
    with_random_costs(Problem::covering(&planted(300, 1500, 6, 1)).unwrap())
}

/// Jobs for ten agents, whose capacities leave little room.
fn generalised_assignment(jobs: usize) -> Problem {
    let random = &mut Rng::with_seed(2);
    let weights: Vec<f64> = (0..10 * jobs).map(|_| f64::from(random.u8(1..=100))).collect();
    let costs: Vec<f64> = weights.iter().map(|weight| 111.0 - weight + f64::from(random.i8(-10..=10))).collect();
    let entries = (0..10 * jobs).flat_map(|col| [(col / 10, col, 1.0), (jobs + col % 10, col, weights[col])]);
    let limits = |of_agents: f64| [vec![1.0; jobs], vec![of_agents; 10]].concat();
    let problem = Problem::mixed(
        Sense::Minimize,
        &matrix(jobs + 10, 10 * jobs, entries),
        limits(-INF),
        limits(4.0 * jobs as f64),
    );
    problem.unwrap().with_costs(costs).unwrap()
}

#[track_caller]
fn assert_whole(problem: &Problem, solution: &Solution) {
    let found = problem.verify_integer(&solution.primal, None, 0.0).unwrap();
    assert!(found.is_feasible() && found.primal.objective == solution.objective, "{found:?}");
    assert!(solution.lower_bound <= solution.objective && solution.objective <= solution.upper_bound);
}

#[test]
fn the_search_improves_on_rounding_in_every_kind_of_problem() {
    let packing = with_random_costs(Problem::packing(&planted(300, 1500, 6, 2)).unwrap());
    let multicover = cover().with_rhs(vec![3.0; 300]).unwrap();
    for (problem, widest_gap) in
        [(cover(), 0.3), (packing, 0.3), (multicover, 0.15), (generalised_assignment(200), 0.01)]
    {
        let [rounded, searched] = [0.0, 0.3].map(|effort| solve(&problem, &whole(effort)).unwrap());
        assert_whole(&problem, &searched);
        assert!(searched.gap < rounded.gap.min(widest_gap), "{} after {}", searched.gap, rounded.gap);
        assert_eq!(searched.status, Status::Feasible);
        let relaxed = solve(&problem, &Settings::with_eps(1e-5)).unwrap();
        let bound = if problem.sense() == Sense::Minimize { searched.lower_bound } else { searched.upper_bound };
        assert!(
            bound.fract() == 0.0 && (bound / relaxed.objective - 1.0).abs() < 0.02,
            "{bound} and {}",
            relaxed.objective
        );
    }
}

#[test]
fn a_planted_partition_is_found_and_proven() {
    let problem = Problem::partitioning(&planted(60, 600, 3, 3)).unwrap();
    let solution = solve(&problem, &whole(10.0)).unwrap();
    assert_whole(&problem, &solution);
    assert_eq!((solution.status, solution.lower_bound, solution.upper_bound), (Status::Solved, 20.0, 20.0));
}

#[test]
fn a_large_grid_is_dominated_region_by_region() {
    let side = 180;
    let right = (0..side * side).filter(|at| at % side > 0).map(|at| (at - 1, at, 1.0));
    let edges = matrix(side * side, side * side, right.chain((side..side * side).map(|at| (at - side, at, 1.0))));
    let problem = Graph::new(&edges).unwrap().dominating_set().unwrap();
    let solution = solve(&problem, &whole(0.5)).unwrap();
    assert_whole(&problem, &solution);
    // Goncalves, Pinlou, Rao and Thomasse's formula.
    let optimum = ((side + 2) * (side + 2) / 5 - 4) as f64;
    assert!(solution.lower_bound <= optimum && solution.objective < 1.12 * optimum, "{}", solution.objective);
}

#[test]
fn the_seed_and_the_effort_decide_the_answer_and_the_threads_do_not() {
    for problem in [cover(), generalised_assignment(100)] {
        let answer = |seed: u64, threads: usize| {
            let mut settings = whole(0.1);
            (settings.seed, settings.threads) = (seed, Some(threads));
            solve(&problem, &settings).unwrap().primal
        };
        let first = answer(0, 1);
        assert!(first == answer(0, 2) && first == answer(0, 5) && first != answer(1, 2));
    }
}

#[test]
fn a_start_is_never_lost_and_progress_never_goes_back() {
    let problem = cover();
    let good = solve(&problem, &whole(0.2)).unwrap();
    let mut seen = Vec::new();
    let solver = Solver::new(whole(0.02)).start_primal(good.primal).on_progress(|progress| {
        seen.push((progress.lower_bound, progress.upper_bound));
        ControlFlow::Continue(())
    });
    let again = solver.solve(&problem).unwrap();
    assert!(again.objective <= good.objective && seen.iter().all(|bounds| bounds.1 <= good.objective));
    assert!(seen.len() > 2 && seen.windows(2).all(|pair| pair[0].0 <= pair[1].0 && pair[0].1 >= pair[1].1), "{seen:?}");
}

#[test]
fn any_stop_leaves_a_whole_cover() {
    let problem = cover();
    let stopped = Solver::new(whole(1e6)).on_progress(|_| ControlFlow::Break(())).solve(&problem).unwrap();
    let mut settings = whole(1e6);
    settings.max_iterations = Some(0);
    for (solution, status) in [(stopped, Status::Interrupted), (solve(&problem, &settings).unwrap(), Status::Feasible)]
    {
        assert_eq!(solution.status, status);
        assert_whole(&problem, &solution);
    }
}

#[test]
fn a_matching_in_any_graph_is_proven_largest() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let order = random.usize(5..200);
        let edges =
            (0..random.usize(order / 2..2 * order)).map(|_| (random.usize(..order), random.usize(..order), 1.0));
        let problem = Graph::new(&matrix(order, order, edges.collect::<Vec<_>>())).unwrap().matching().unwrap();
        let solution = solve(&problem, &whole(0.0)).unwrap();
        assert_whole(&problem, &solution);
        assert_eq!((solution.status, solution.gap), (Status::Solved, 0.0), "seed {seed}");
    }
}

#[test]
fn a_transport_is_solved_exactly_with_prices_that_prove_it() {
    let random = &mut Rng::with_seed(4);
    let (sources, sinks) = (30, 50);
    let routes = (0..sources * sinks).flat_map(|col| [(col / sinks, col, 1.0), (sources + col % sinks, col, 1.0)]);
    let demands: Vec<f64> = (0..sinks).map(|_| f64::from(random.u16(1..1000))).collect();
    let (floors, ceilings) =
        ([vec![-INF; sources], demands.clone()].concat(), [vec![1000.0; sources], demands].concat());
    let costs: Vec<f64> = (0..sources * sinks).map(|_| f64::from(random.u32(..1_000_000_000))).collect();
    let problem = Problem::mixed(Sense::Minimize, &matrix(sources + sinks, sources * sinks, routes), floors, ceilings);
    let problem = problem.unwrap().with_costs(costs).unwrap();
    let solution = solve(&problem, &whole(0.0)).unwrap();
    assert_whole(&problem, &solution);
    assert_eq!((solution.status, solution.gap), (Status::Solved, 0.0));
    assert!(problem.verify(&solution.primal, Some(&solution.dual), 1e-9).unwrap().gap < 1e-9);
}

#[test]
fn without_a_whole_answer_none_is_given() {
    let solved = |model: Dense| solve(model.recognize().unwrap().problem(), &whole(1.0)).unwrap();
    let triangle = [(1.0, [1.0, 1.0, 0.0], 1.0), (1.0, [0.0, 1.0, 1.0], 1.0), (1.0, [1.0, 0.0, 1.0], 1.0)];
    let odd = solved(Dense::new(Sense::Minimize, [(1.0, 0.0, INF); 3], &triangle));
    assert!(odd.status == Status::Infeasible && odd.is_refuted() && !odd.has_answer() && odd.primal.is_empty());

    let endless =
        |level: f64| solved(Dense::new(Sense::Maximize, [(1.0, 0.0, INF); 3], &[(level, [2.0, 4.0, 0.0], level)]));
    assert_eq!(endless(6.0).status, Status::Unbounded);
    assert!(endless(7.0).is_refuted());
    let crossed =
        solved(Dense::new(Sense::Minimize, [(1.0, 0.0, INF); 2], &[(3.0, [1.0, 1.0], INF), (-INF, [1.0, 1.0], 2.0)]));
    assert!(crossed.status == Status::Infeasible && !crossed.conflict.is_empty());
}

fn solved_whole(model: &Dense, marks: &[bool]) -> Solution {
    let problem = model.recognize().unwrap().problem().clone().with_integers(marks).unwrap();
    solve(&problem, &whole(0.1)).unwrap()
}

#[track_caller]
fn assert_optimum(model: Dense, marks: &[bool], optimum: f64) {
    let solution = solved_whole(&model, marks);
    assert_eq!((solution.status, solution.objective, solution.worst_violation), (Status::Solved, optimum, 0.0));
    assert!(solution.lower_bound <= optimum && optimum <= solution.upper_bound);
}

#[test]
fn rows_hold_in_the_decimals_that_were_typed() {
    let (binary, general) = ((1.0, 0.0, 1.0), (1.0, 0.0, INF));
    assert_optimum(Dense::new(Sense::Maximize, [binary; 2], &[(-INF, [0.1, 0.2], 0.3)]), &[true; 2], 2.0);
    assert_optimum(Dense::new(Sense::Minimize, [binary; 2], &[(1.1, [0.7, 0.4], 1.1)]), &[true; 2], 2.0);
    assert_optimum(Dense::new(Sense::Maximize, [general], &[(-INF, [0.1], 1.0)]), &[true], 10.0);
    assert_optimum(Dense::new(Sense::Minimize, [general], &[(0.9, [0.3], INF)]), &[true], 3.0);
    assert_optimum(Dense::new(Sense::Minimize, [general], &[(0.3, [0.1], 0.3)]), &[true], 3.0);
}

#[test]
fn a_point_that_misses_only_by_rounding_is_neither_given_nor_ruled_out() {
    let model = Dense::new(Sense::Maximize, [(1.0, 0.0, 1.0); 2], &[(-INF, [0.1, 0.2], 0.3_f64.next_down())]);
    let solution = solved_whole(&model, &[true; 2]);
    assert_eq!((solution.status, solution.objective, solution.upper_bound), (Status::Feasible, 1.0, 2.0));
    assert!(solution.warnings[0].contains("misses a row only by rounding"), "{:?}", solution.warnings);
}

#[test]
fn only_a_row_with_fractions_has_the_tolerance() {
    let rows = [(-INF, [5_000_001.0, 5_000_000.0, 0.0], 1e7), (1.5, [1.0, 0.0, 1.0], 1.5)];
    let model = Dense::new(Sense::Maximize, [(10.0, 0.0, 1.0), (10.0, 0.0, 1.0), (1.0, 0.0, 1.0)], &rows);
    assert_optimum(model, &[true, true, false], 10.5);
}

#[test]
fn a_whole_slack_without_a_bound_is_rounded_to_its_free_side() {
    let rows = [(-INF, [1.0, 1.0, 0.0], 5.0), (-INF, [2.0, 3.0, -4.0], 0.0)];
    assert_optimum(Dense::new(Sense::Maximize, [3.0, 2.0, 0.0].map(|cost| (cost, 0.0, INF)), &rows), &[true; 3], 15.0);
}

#[test]
fn a_huge_cost_that_forbids_a_pair_does_not_hide_the_proof() {
    let side = 30;
    let pairs = (0..side * side).flat_map(|pair| [(pair / side, pair, 1.0), (side + pair % side, pair, 1.0)]);
    let cost = |pair: usize| [3.0, 2.0, 1e18][(pair / side + side - pair % side) % side % 3];
    let problem = Problem::partitioning(&matrix(2 * side, side * side, pairs)).unwrap();
    let solution =
        solve(&problem.with_costs((0..side * side).map(cost).collect::<Vec<_>>()).unwrap(), &whole(0.01)).unwrap();
    assert_eq!((solution.status, solution.lower_bound, solution.objective), (Status::Solved, 60.0, 60.0));
}

#[test]
fn a_session_keeps_its_marks_through_edits() {
    let problem = Problem::packing(&matrix(2, 2, [(0, 0, 2.0), (1, 1, 2.0)])).unwrap().with_rhs([3.0, 3.0]).unwrap();
    let mut session = Session::new(&problem.with_integers([true, false]).unwrap(), whole(1.0)).unwrap();
    assert_eq!(session.solve().unwrap().primal, [1.0, 1.5]);
    session.remove_columns(&[0]).unwrap();
    assert_eq!(session.solve().unwrap().primal, [1.5]);
    session.add_column(&[(0, 2.0)], 1.0).unwrap();
    assert_eq!(session.solve().unwrap().primal, [1.5, 1.0]);
}

#[test]
fn a_mask_without_a_mark_makes_nothing_whole() {
    let problem = Problem::packing(&matrix(2, 2, [(0, 0, 2.0), (1, 1, 2.0)])).unwrap().with_rhs([3.0, 3.0]).unwrap();
    assert_eq!(solve(&problem, &whole(1.0)).unwrap().primal, [1.0, 1.0]);
    let unmarked = problem.with_integers([false; 2]).unwrap();
    assert_eq!(solve(&unmarked, &whole(1.0)).unwrap().primal, [1.5, 1.5]);
    assert_eq!(Session::new(&unmarked, whole(1.0)).unwrap().solve().unwrap().primal, [1.5, 1.5]);
    assert!(unmarked.verify_integer(&[1.5, 1.5], None, 0.0).unwrap().is_feasible());
}

#[test]
fn what_cannot_be_whole_is_refused() {
    let eye = CsMat::<f64>::eye(2);
    assert!(solve(&Problem::game(&eye).unwrap(), &whole(1.0)).unwrap_err().to_string().contains("game"));
    let (problem, mut settings) = (Problem::packing(&eye).unwrap(), whole(1.0));
    settings.method = Method::Paper;
    assert!(solve(&problem, &settings).unwrap_err().to_string().contains("use method auto"));
    assert!(whole(-1.0).validate().is_err() && problem.clone().with_integers([true]).is_err());
    let found = problem.verify_integer(&[1.0, 0.5], None, 1e-9).unwrap();
    assert_eq!(found.primal.worst_violation.map(|worst| worst.condition), Some(Condition::Whole(1)));
}
