//! Many problems in one call, each with its own status and proof.

#[path = "../../benches/many/families.rs"]
pub mod families;

use std::ops::ControlFlow;
use std::time::Duration;

use fastrand::Rng;
use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Error, Kind, Method, Model, Problem, Sense, Settings, Solution, Solver, Status};
use poslp_gpu::{solve, solve_many};

use self::families::{SMALL, generate, loads, matrix, scenarios, uniform};

fn on(backend: Backend) -> Settings {
    let mut settings = Settings::default();
    settings.backend = backend;
    settings
}

fn solutions(problems: &[Problem], settings: &Settings) -> Vec<Solution> {
    solve_many(problems, settings).unwrap().results.into_iter().map(Result::unwrap).collect()
}

/// The exact check passes both vectors, with no tolerance where the problem promises that, and finds the same gap.
#[track_caller]
pub fn assert_proven(problem: &Problem, solution: &Solution) {
    assert!(solution.status == Status::Solved && solution.proven, "{solution:?}");
    let tolerance = match problem.kind() {
        Kind::Packing | Kind::Covering => 0.0,
        Kind::Game => 1e-12,
        _ => Settings::DEFAULT_TOLERANCE,
    };
    let check = problem.verify(&solution.primal, Some(&solution.dual), tolerance).unwrap();
    assert!(check.is_feasible() && check.gap <= 1.001e-3, "{check:?} for {solution:?}");
}

fn general(random: &mut Rng) -> poslp_gpu::Result<Problem> {
    let matrix = matrix(random, 0.3, |random| 2.0 * random.f64() - 1.0);
    let (loads, cols) = (loads(random, &matrix), matrix.cols());
    let problem = Problem::mixed(Sense::Minimize, &matrix, loads.clone(), loads)?;
    problem.with_costs(uniform(random, cols, 1.0, 5.0))?.with_upper_bounds(vec![2.0; cols])
}

fn dense<const N: usize>(rows: &[[f64; N]]) -> CsMat<f64> {
    let mut entries = TriMat::new((rows.len(), N));
    for (row, line) in rows.iter().enumerate() {
        line.iter().enumerate().for_each(|(col, &entry)| entries.add_triplet(row, col, entry));
    }
    entries.to_csr()
}

/// Some of each family, and between them one of each way to go wrong.
fn assortment() -> Vec<Problem> {
    let (none, all) = (f64::NEG_INFINITY, f64::INFINITY);
    let sums = dense(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 2.0, 1.0]]);
    let negated = Model::new(Sense::Minimize, [-3.0, -4.0], &dense(&[[-1.0, -2.0], [1.0, 0.0]])).unwrap();
    let odd = [
        Problem::covering(&dense(&[[1.0, 1.0], [0.0, 0.0]])),
        Problem::packing(&dense(&[[1.0, 0.0]])),
        Problem::mixed(Sense::Minimize, &sums, [1.0, 1.0, none], [all, all, 1.9]),
        Problem::mixed(Sense::Maximize, &dense(&[[1.0, -1.0], [1.0, -2.0]]), [-1.0, none], [1.0, 0.5]),
        Problem::packing(&dense(&[[1.0]])).and_then(|it| it.with_costs([1e300])?.with_rhs([1e300])),
        Problem::max_cover(&sums).and_then(|it| it.with_count(1)),
        Problem::game(&dense(&[[-9.0, -1.0], [-2.0, -7.0]])),
        negated.with_row_limits([-10.0, none], [all, 4.0]).and_then(Model::recognize).map(|it| it.problem().clone()),
        Problem::covering(&sums).and_then(|it| it.with_lower_bounds([0.2; 3])?.with_upper_bounds([0.6; 3])),
        Problem::packing(&CsMat::<f64>::zero((0, 0))),
    ];
    let families = SMALL.map(|it| it.1).into_iter().chain([general as families::Family]);
    let mut problems: Vec<_> = families.flat_map(|family| generate(family, 3).unwrap()).collect();
    problems.extend(odd.map(Result::unwrap));
    Rng::with_seed(1).shuffle(&mut problems);
    problems
}

#[test]
fn each_problem_ends_as_it_does_alone_whatever_its_company() {
    let problems = assortment();
    let alone: Vec<_> = problems.iter().map(|problem| solve(problem, &on(Backend::Cpu))).collect();
    let statuses: Vec<_> = alone.iter().map(|result| result.as_ref().ok().map(|it| it.status)).collect();
    assert!([None, Some(Status::Infeasible), Some(Status::Unbounded)].iter().all(|it| statuses.contains(it)));
    for backend in [Backend::Auto, Backend::Cpu, Backend::Reference, Backend::Gpu] {
        let results = solve_many(&problems, &on(backend)).unwrap().results;
        assert_eq!(results.len(), problems.len());
        for ((problem, result), alone) in problems.iter().zip(results).zip(&alone) {
            let (solution, alone) = match (result, alone) {
                (Ok(solution), Ok(alone)) => (solution, alone),
                (Err(Error::Input { .. }), Err(Error::Input { .. })) => continue,
                other => panic!("{other:?} on {backend}"),
            };
            assert_eq!((solution.status, solution.proven), (alone.status, alone.proven), "{problem:?} on {backend}");
            if solution.status == Status::Infeasible {
                assert!(problem.is_conflict(&solution.conflict).unwrap());
            } else if solution.has_answer() {
                assert!((solution.objective - alone.objective).abs() <= 2e-3 * alone.objective.abs());
                assert_proven(problem, &solution);
            }
        }
    }
}

#[test]
fn a_stack_goes_on_without_the_problem_that_leaves_it_no_optimum() {
    let mut problems = generate(SMALL[3].1, 8).unwrap();
    let sums = dense(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 2.0, 1.0]]);
    problems.insert(3, Problem::mixed(Sense::Minimize, &sums, [1.0, 1.0, 0.0], [9.0, 9.0, 1.2]).unwrap());
    let mut settings = on(Backend::Gpu);
    settings.vertex = Some(false);
    for (nth, solution) in solutions(&problems, &settings).iter().enumerate() {
        let expected = if nth == 3 { (Status::Infeasible, Backend::Cpu) } else { (Status::Solved, Backend::Gpu) };
        assert_eq!((solution.status, solution.backend), expected);
    }
}

/// 100 rows and 8,000 columns, whose costs are nearly those of their lengths.
fn wide_cover() -> Problem {
    let (mut random, mut entries, mut costs) = (Rng::with_seed(1), TriMat::new((100, 8000)), Vec::new());
    for col in 0..8000 {
        let length = random.usize(4..10);
        random.choose_multiple(0..100, length).into_iter().for_each(|row| entries.add_triplet(row, col, 1.0));
        costs.push(length as f64 * (1.0 + random.f64()));
    }
    Problem::covering(&entries.to_csc::<usize>()).unwrap().with_costs(costs).unwrap()
}

#[test]
fn scenarios_are_less_work_together_and_do_not_depend_on_the_threads() {
    let problems = &scenarios(&wide_cover(), 1.0, 0.1).unwrap()[..8];
    let mut settings = on(Backend::Cpu);
    settings.vertex = Some(false);
    let [one, three] = [1, 3].map(|threads| {
        settings.threads = Some(threads);
        solutions(problems, &settings)
    });
    for ((problem, one), three) in problems.iter().zip(&one).zip(&three) {
        assert_proven(problem, one);
        assert_eq!((&one.primal, &one.dual), (&three.primal, &three.dual));
    }
    let together: u64 = one[1..].iter().map(|solution| solution.entries_read).sum();
    let alone: u64 = problems[1..].iter().map(|problem| solve(problem, &settings).unwrap().entries_read).sum();
    assert!(3 * together <= 2 * alone, "{together} against {alone}");
}

#[test]
fn scenarios_may_change_limits_and_the_signs_that_a_start_may_have() {
    let base = Problem::mixed(Sense::Minimize, &dense(&[[1.0, 1.0]]), [-3.0], [5.0]).unwrap();
    let base = base.with_costs([1.0, 2.0]).unwrap();
    let problems = [
        base.clone().with_lower_bounds([-1.0, -1.0]).unwrap(),
        base.clone(),
        base.clone().with_row_limits([4.0], [f64::INFINITY]).unwrap(),
    ];
    for backend in [Backend::Cpu, Backend::Gpu] {
        assert_eq!(Vec::from_iter(solutions(&problems, &on(backend)).iter().map(|it| it.objective)), [-3.0, 0.0, 4.0]);
    }
    assert!(base.with_row_limits([f64::NAN], [1.0]).is_err());
}

#[test]
fn whole_problems_are_searched_within_a_shared_time_limit() {
    let problems = generate(SMALL[0].1, 6).unwrap();
    for backend in [Backend::Cpu, Backend::Gpu] {
        let mut settings = on(backend);
        (settings.integer, settings.time_limit) = (true, Some(Duration::from_secs(3600)));
        for (problem, solution) in problems.iter().zip(solutions(&problems, &settings)) {
            assert!(solution.status == Status::Solved && solution.primal.iter().all(|value| value.fract() == 0.0));
            settings.backend = Backend::Cpu;
            assert_eq!(solution.objective, solve(problem, &settings).unwrap().objective);
        }
    }
}

#[test]
fn limits_and_starts_hold_for_each_problem() {
    let problems = generate(SMALL[2].1, 4).unwrap();
    for (backend, method) in [(Backend::Cpu, Method::Auto), (Backend::Gpu, Method::Auto), (Backend::Gpu, Method::Paper)]
    {
        let mut settings = on(backend);
        (settings.method, settings.eps, settings.vertex) = (method, 1e-3, Some(false));
        (settings.max_iterations, settings.max_memory) = (Some(5), Some(1 << 20));
        for (problem, solution) in problems.iter().zip(solutions(&problems, &settings)) {
            assert_eq!((solution.status, solution.iterations), (Status::IterationLimit, 5));
            assert!(problem.verify(&solution.primal, Some(&solution.dual), 0.0).unwrap().is_feasible());
        }
    }
    let results = Solver::new(on(Backend::Cpu)).start_primal(vec![1.0; problems[0].cols()]).solve_many(&problems);
    for (problem, result) in problems.iter().zip(results.unwrap().results) {
        assert_eq!(result.is_ok(), problem.cols() == problems[0].cols());
    }
    assert!(solve_many(&problems, &Settings::with_eps(-1.0)).is_err());
    assert!(solve_many(&[], &Settings::default()).unwrap().results.is_empty());
}

#[test]
fn a_stop_keeps_what_has_finished_and_begins_no_more() {
    let (problems, mut settings) = (generate(SMALL[0].1, 5).unwrap(), on(Backend::Cpu));
    settings.threads = Some(1);
    let mut counts = Vec::new();
    let stop = |progress: &poslp_gpu::Progress| {
        counts.push(progress.finished);
        ControlFlow::Break(())
    };
    let results = Solver::new(settings.clone()).on_progress(stop).solve_many(&problems).unwrap().results;
    let [first, rest @ ..] = &Vec::from_iter(results.into_iter().map(Result::unwrap))[..] else { unreachable!() };
    assert!(problems[0].verify(&first.primal, Some(&first.dual), 0.0).unwrap().is_feasible());
    assert!(rest.iter().all(|solution| solution.status == Status::Interrupted && !solution.has_answer()));
    assert_eq!(counts.last(), Some(&Some(1)));

    for backend in [Backend::Auto, Backend::Gpu] {
        (settings.backend, settings.time_limit) = (backend, Some(Duration::ZERO));
        assert!(solutions(&problems, &settings).iter().all(|it| it.status == Status::TimeLimit && !it.proven));
    }
}
