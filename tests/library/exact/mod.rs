//! The promise: whenever a solve stops, both vectors are feasible in exact rational arithmetic,
//! and the bounds hold the optimum.

mod decisions;
mod games;
mod general;
mod integer;
mod large;
mod mixed;
mod models;
mod signs;
mod simplex;
mod siting;
mod vertex;

use std::sync::LazyLock;

use num_rational::BigRational;
use num_traits::Zero;
use poslp_gpu::{Backend, Gpu, Kind, Method, Problem, Settings, Solution, Solver, Status, Witness};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::dense::{BACKENDS, Dense, KINDS, settings};

static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::open(None).unwrap());

fn solve(lp: &Dense, settings: Settings) -> Solution {
    solve_problem(&lp.problem(), settings)
}

fn solve_problem(problem: &Problem, settings: Settings) -> Solution {
    let solver = if settings.backend == Backend::Gpu { Solver::new(settings).gpu(&GPU) } else { Solver::new(settings) };
    solver.solve(problem).unwrap_or_else(|error| panic!("{error} in {problem:?}"))
}

/// A small problem with zeros, repeats, single-entry lines and perhaps bounds. Its values span
/// `decades` powers of ten each way, or are small whole numbers, with many ties, for 0.
fn awkward(seed: u64, decades: f64) -> Dense {
    let random = &mut fastrand::Rng::with_seed(seed);
    let (kind, rows, cols) = (KINDS[random.usize(..2)], random.usize(1..14), random.usize(1..14));
    let (density, zeros, largest) = (0.1 + 0.6 * random.f64(), 0.2 * f64::from(random.bool()), random.u8(1..4));
    let value = |random: &mut fastrand::Rng, zeros: f64| match random.f64() < zeros {
        true => 0.0,
        false if decades == 0.0 => f64::from(random.u8(1..=largest)),
        false => 10_f64.powf(decades * (2.0 * random.f64() - 1.0)),
    };
    let mut table: Vec<Vec<f64>> =
        (0..rows).map(|_| (0..cols).map(|_| value(random, 1.0 - density)).collect()).collect();
    if random.u8(..8) > 0 {
        (0..rows.max(cols)).for_each(|at| table[at % rows][at % cols] = value(random, 0.0));
    }
    if random.bool() {
        table[random.usize(..rows)] = table[0].clone();
    }
    let (lower_share, upper_share) = ([0.0, 0.0, 0.2][random.usize(..3)], [0.0, 0.0, 0.4, 1.0][random.usize(..4)]);
    let bound = |random: &mut fastrand::Rng| {
        let lower = value(random, 1.0 - lower_share) / 8.0;
        (lower, if random.f64() < upper_share { lower + value(random, zeros) / 2.0 } else { f64::INFINITY })
    };
    Dense {
        kind,
        rows: table,
        rhs: (0..rows).map(|_| value(random, zeros)).collect(),
        costs: (0..cols).map(|_| value(random, zeros)).collect(),
        bounds: (0..cols).map(|_| bound(random)).collect(),
    }
}

/// The default of [`Settings::vertex`], or no vertex.
fn unasked(vertex: bool) -> Option<bool> {
    (!vertex).then_some(false)
}

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a finite number")
}

fn dot(left: impl IntoIterator<Item = f64>, right: &[f64]) -> BigRational {
    left.into_iter().zip(right).filter(|(a, b)| *a != 0.0 && **b != 0.0).map(|(a, &b)| exact(a) * exact(b)).sum()
}

/// Checks both vectors, and that each proves its bound by weak duality.
fn assert_exact(lp: &Dense, solution: &Solution) {
    let Solution { primal, dual, .. } = solution;
    // Covering is packing with every inequality turned round.
    let sign = exact(if lp.kind == Kind::Packing { 1.0 } else { -1.0 });
    for (row, &rhs) in lp.rows.iter().zip(&lp.rhs) {
        let slack = &sign * (exact(rhs) - dot(row.iter().copied(), primal));
        assert!(slack >= BigRational::zero(), "a row is violated by {solution:?} of {lp:?}");
    }
    assert!(primal.iter().zip(&lp.bounds).all(|(value, (low, high))| low <= value && value <= high));
    assert!(dual.iter().all(|&price| price >= 0.0));
    let mut dual_bound = dot(lp.rhs.iter().copied(), dual);
    for (col, (&cost, &(low, high))) in lp.costs.iter().zip(&lp.bounds).enumerate() {
        let reduced = exact(cost) - dot(lp.rows.iter().map(|row| row[col]), dual);
        let wants_more = &sign * &reduced > BigRational::zero();
        assert!(!wants_more || high.is_finite(), "column {col} is violated by {solution:?} of {lp:?}");
        dual_bound += reduced * exact(if wants_more { high } else { low });
    }
    let objective = dot(lp.costs.iter().copied(), primal);
    let (lower, upper) = if lp.kind == Kind::Packing { (objective, dual_bound) } else { (dual_bound, objective) };
    assert!(exact(solution.lower_bound) <= lower && upper <= exact(solution.upper_bound), "{solution:?} of {lp:?}");
}

/// Whether the solution's witness proves its status.
fn is_exact_witness(lp: &Dense, solution: &Solution) -> bool {
    let (lower, upper): (Vec<_>, Vec<_>) = lp.bounds.iter().copied().unzip();
    match (solution.status, solution.witness, lp.kind) {
        (Status::Infeasible, Some(Witness::Row(row)), Kind::Packing) => {
            dot(lp.rows[row].iter().copied(), &lower) > exact(lp.rhs[row])
        }
        (Status::Infeasible, Some(Witness::Row(row)), Kind::Covering) => {
            lp.rows[row].iter().zip(&upper).all(|(&entry, upper)| entry == 0.0 || upper.is_finite())
                && dot(lp.rows[row].iter().copied(), &upper) < exact(lp.rhs[row])
        }
        (Status::Unbounded, Some(Witness::Column(col)), Kind::Packing) => {
            lp.costs[col] > 0.0 && upper[col].is_infinite() && lp.rows.iter().all(|row| row[col] == 0.0)
        }
        _ => false,
    }
}

fn seeded(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_iteration_limit_gives_an_exact_certificate(
        seed: u64,
        decades in prop::sample::select(&[0.0, 0.5, 2.0][..]),
        backend in prop::sample::select(&BACKENDS[..]),
        method in prop::sample::select(&[Method::Auto, Method::Auto, Method::Paper][..]),
        limit in prop_oneof![0..3_u64, 0..200_u64],
        presolve: bool,
        vertex: bool,
    ) {
        let (lp, mut settings) = (awkward(seed, decades), settings(method, backend, if method == Method::Auto { 1e-9 } else { 0.1 }));
        (settings.max_iterations, settings.presolve, settings.vertex) = (Some(limit), presolve, unasked(vertex));
        let solution = solve(&lp, settings);
        prop_assert!(solution.iterations <= limit);
        lp.assert_certified(&solution, f64::INFINITY);
        if solution.witness.is_none() {
            assert_exact(&lp, &solution);
        }
    }

    #[test]
    fn every_backend_reaches_a_tight_gap(
        seed: u64,
        decades in prop::sample::select(&[0.0, 0.5, 2.0][..]),
        backend in prop::sample::select(&BACKENDS[..]),
        presolve: bool,
        vertex: bool,
    ) {
        let (lp, mut settings) = (awkward(seed, decades), settings(Method::Auto, backend, 1e-8));
        (settings.presolve, settings.vertex) = (presolve, unasked(vertex));
        let solution = solve(&lp, settings);
        prop_assert!(solution.status == Status::Solved || solution.witness.is_some(), "{:?} of {:?}", solution, lp);
        lp.assert_certified(&solution, 1e-8);
        if solution.witness.is_none() {
            assert_exact(&lp, &solution);
        }
    }

    #[test]
    fn each_of_many_problems_gets_an_exact_certificate(
        seed: u32,
        decades in prop::sample::select(&[0.0, 2.0, 12.0, 100.0][..]),
        backend in prop::sample::select(&BACKENDS[..]),
        vertex: bool,
    ) {
        let (lps, mut settings) = ([0, 1, 2].map(|nth| awkward(3 * u64::from(seed) + nth, decades)), settings(Method::Auto, backend, 1e-5));
        settings.vertex = unasked(vertex);
        let batch = Solver::new(settings).gpu(&GPU).solve_many(&lps.each_ref().map(Dense::problem)).unwrap();
        for (lp, solution) in lps.iter().zip(batch.results.into_iter().map(Result::unwrap)) {
            if solution.witness.is_none() {
                assert_exact(lp, &solution);
                prop_assert_eq!(solution.status, Status::Solved, "{:?} of {:?}", solution, lp);
            } else {
                prop_assert!(is_exact_witness(lp, &solution), "{:?} of {:?}", solution, lp);
            }
        }
    }

    /// No simplex code copes with these; the exact certificate is its own proof of the optimum.
    #[test]
    fn values_of_any_size_are_solved(
        seed: u64,
        decades in prop::sample::select(&[5.0, 12.0, 40.0, 100.0][..]),
        backend in prop::sample::select(&BACKENDS[..]),
        presolve: bool,
        vertex: bool,
    ) {
        let (lp, mut settings) = (awkward(seed, decades), settings(Method::Auto, backend, 1e-5));
        (settings.presolve, settings.vertex) = (presolve, unasked(vertex));
        let solution = solve(&lp, settings);
        if solution.witness.is_none() {
            assert_exact(&lp, &solution);
            prop_assert_eq!(solution.status, Status::Solved, "{:?} of {:?}", solution, lp);
        } else {
            prop_assert!(is_exact_witness(&lp, &solution), "{:?} of {:?}", solution, lp);
        }
    }

    #[test]
    fn scaling_lines_by_up_to_1e200_keeps_the_optimum(seed: u64, backend in prop::sample::select(&BACKENDS[..])) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut lp = Dense::random(KINDS[random.usize(..2)], 7, 9, seed);
        let optimum = lp.optimum().unwrap();
        let (row_decades, col_decades) = [(200, 0), (0, 200), (100, 100)][random.usize(..3)];
        for (row, rhs) in lp.rows.iter_mut().zip(&mut lp.rhs) {
            let factor = 10_f64.powi(random.i32(-row_decades..=row_decades));
            row.iter_mut().chain([rhs]).for_each(|value| *value *= factor);
        }
        for (col, cost) in lp.costs.iter_mut().enumerate() {
            let factor = 10_f64.powi(random.i32(-col_decades..=col_decades));
            lp.rows.iter_mut().map(|row| &mut row[col]).chain([cost]).for_each(|value| *value *= factor);
        }
        let solution = solve(&lp, settings(Method::Auto, backend, 1e-6));
        assert_exact(&lp, &solution);
        prop_assert!((solution.objective / optimum - 1.0).abs() < 2e-6, "{} and {:?}", optimum, solution);
    }
}
