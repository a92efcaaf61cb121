//! Lines so long that their sums round many times, and problems large enough for working sets.

use num_rational::BigRational;
use num_traits::Zero;
use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Backend, Kind, Method, Problem, Solution, Status};

use super::{dot, exact, solve_problem};
use crate::dense::{KINDS, moderate, settings};

/// A problem whose packing form has `per_col` random entries in each column.
fn scattered(kind: Kind, rows: usize, cols: usize, per_col: usize) -> Problem {
    let random = &mut fastrand::Rng::with_seed(5);
    let mut entries = TriMat::new((rows, cols));
    for (nth, entry) in moderate(random, cols * per_col).into_iter().enumerate() {
        entries.add_triplet(random.usize(..rows), nth / per_col, entry);
    }
    let matrix = entries.to_csc::<usize>();
    let problem =
        if kind == Kind::Packing { Problem::packing(&matrix) } else { Problem::covering(&matrix.transpose_view()) };
    let problem = problem.unwrap();
    let costs = moderate(random, problem.cols());
    let rhs = moderate(random, problem.rows());
    problem.with_costs(costs).unwrap().with_rhs(rhs).unwrap()
}

/// Checks both vectors of a problem without bounds, and the bounds that they prove.
fn assert_exact(problem: &Problem, solution: &Solution) {
    let Solution { primal, dual, .. } = solution;
    assert!(primal.iter().chain(dual).all(|&value| value >= 0.0));
    let mut loads = vec![BigRational::zero(); problem.rows()];
    let mut prices = vec![BigRational::zero(); problem.cols()];
    for (row, col, entry) in problem.entries() {
        loads[row] += dot([entry], &[primal[col]]);
        prices[col] += dot([entry], &[dual[row]]);
    }
    let rows = (loads, problem.rhs(), dual);
    let cols = (prices, problem.costs(), primal);
    let ((loads, rhs, y), (covers, costs, x)) =
        if problem.kind() == Kind::Packing { (rows, cols) } else { (cols, rows) };
    assert!(loads.iter().zip(rhs).all(|(load, &rhs)| *load <= exact(rhs)), "a packing constraint is violated");
    assert!(covers.iter().zip(costs).all(|(cover, &cost)| *cover >= exact(cost)), "a covering constraint is violated");
    assert!(exact(solution.lower_bound) <= dot(costs.iter().copied(), x));
    assert!(exact(solution.upper_bound) >= dot(rhs.iter().copied(), y));
}

#[test]
fn long_lines_are_exact_while_most_variables_are_positive() {
    for (kind, backend) in KINDS.into_iter().zip([Backend::Cpu, Backend::Gpu]) {
        for (rows, cols, per_col) in [(2, 3000, 2), (3000, 2, 3000)] {
            let problem = scattered(kind, rows, cols, per_col);
            let mut settings = settings(Method::Auto, backend, 1e-9);
            settings.max_iterations = Some(2);
            settings.presolve = false;
            assert_exact(&problem, &solve_problem(&problem, settings));
        }
    }
}

#[test]
fn a_problem_whose_columns_are_mostly_idle_is_exact() {
    for kind in KINDS {
        let problem = scattered(kind, 600, 8000, 3);
        let solution = solve_problem(&problem, settings(Method::Auto, Backend::Cpu, 1e-3));
        assert_eq!(solution.status, Status::Solved);
        assert_exact(&problem, &solution);
    }
}
