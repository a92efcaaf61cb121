//! Models with entries of any sign and free variables, against the simplex method in rational arithmetic: no wrong
//! status, no bound past the optimum, and nothing called proven that is not.

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use poslp_gpu::{Backend, Kind, Method, Sense, Settings, Solution, Status};

use super::mixed::{require, scale_lines};
use super::models::is_within;
use super::simplex::{Truth, truth};
use super::{dot, exact, solve_problem};
use crate::dense::{BACKENDS, settings};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;
const EPS: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Family {
    /// Small whole numbers, with many ties and dependent rows.
    Whole,
    /// Multiples of 1/64, which tie seldom.
    Fine,
    /// Whole lines of those scaled by anything from 1e-6 to 1e8.
    Scaled,
}

fn random_model(seed: u64, family: Family) -> Dense {
    let random = &mut fastrand::Rng::with_seed(seed);
    let size = |random: &mut fastrand::Rng| match family {
        Family::Whole => f64::from(random.u8(1..4)),
        Family::Fine | Family::Scaled => f64::from(random.u8(1..)) / 64.0,
    };
    let figure = |random: &mut fastrand::Rng| size(random) * [1.0, -1.0, 0.0][random.usize(..3)];
    let point: Vec<f64> = (0..random.usize(2..8)).map(|_| figure(random)).collect();
    let around = |random: &mut fastrand::Rng, value: f64| {
        let [below, above] = [(); 2].map(|()| figure(random).abs());
        [(value - below, INF), (-INF, value + above), (value - below, value + above), (value, value), (-INF, INF)]
    };
    let has_costs = random.u8(..8) > 0;
    let col = |&value: &f64| {
        let (lower, upper) = around(random, value)[[0, 0, 1, 2, 2, 3, 4, 4][random.usize(..8)]];
        (if has_costs { figure(random) } else { 0.0 }, lower, upper)
    };
    let cols = point.iter().map(col).collect();
    let row = |_| {
        let entries: Vec<f64> = point.iter().map(|_| figure(random)).collect();
        // One row in ten is moved away from the point.
        let load = dot(entries.iter().copied(), &point).to_f64().unwrap()
            + f64::from(random.u8(..10) == 0) * 4.0 * figure(random);
        let (lower, upper) = around(random, load)[random.usize(..4)];
        (lower, entries, upper)
    };
    let rows = (0..=seed % 8).map(row).collect();
    let sense = [Sense::Minimize, Sense::Maximize][random.usize(..2)];
    let mut model = Dense { sense, constant: [0.0, 0.0, 5.0][random.usize(..3)], cols, rows };
    if family == Family::Scaled {
        scale_lines(&mut model, random);
    }
    model
}

/// Whether a ray improves the objective, and heads for no limit or bound.
fn is_endless(model: &Dense, ray: &[(usize, f64)]) -> bool {
    let mut direction = vec![0.0; model.cols.len()];
    ray.iter().for_each(|&(col, rate)| direction[col] = rate);
    let is_open = |rate: BigRational, lower: f64, upper: f64| {
        rate.is_zero() || if rate.is_positive() { upper } else { lower }.is_infinite()
    };
    let change = dot(model.cols.iter().map(|col| col.0), &direction);
    model.cols.iter().zip(&direction).all(|(col, &rate)| is_open(exact(rate), col.1, col.2))
        && model.rows.iter().all(|row| is_open(dot(row.1.iter().copied(), &direction), row.0, row.2))
        && !change.is_zero()
        && change.is_positive() == (model.sense == Sense::Maximize)
}

fn check_point(model: &Dense, solution: &Solution) -> Result<(), &'static str> {
    let (x, off) = (&solution.primal, solution.worst_violation);
    require(model.cols.iter().zip(x).all(|(col, &value)| col.1 <= value && value <= col.2), "x is out of bounds")?;
    for (lower, entries, upper) in &model.rows {
        let terms: f64 = entries.iter().zip(x).map(|(entry, value)| (entry * value).abs()).sum();
        let (load, room) = (dot(entries.iter().copied(), x), exact((1.0 + 1e-12) * off * terms.max(1.0)));
        let is_met = is_within(&(&load + &room), *lower, INF) && is_within(&(load - room), -INF, *upper);
        require(is_met, "a row is further off than reported")?;
    }
    let bounds = [solution.lower_bound, solution.upper_bound];
    let [by_dual, by_primal] = if model.sense == Sense::Minimize { bounds } else { [bounds[1], bounds[0]] };
    require(off == 0.0 || by_primal.is_infinite(), "a point that misses a row gives a bound")?;
    require(
        solution.proven == (solution.status == Status::Solved && by_dual.is_finite()),
        "`proven` is not the bound's",
    )
}

/// Scaling rounds the data, which may move a model just across the edge of feasible or of bounded. A status without
/// a proof is then true of the model before that.
fn check(model: &Dense, unscaled: &Dense, solution: &Solution, settings: &Settings) -> Result<(), &'static str> {
    let own = truth(model, 0.0);
    let is_true = |claim: Truth| own == claim || (!solution.proven && truth(unscaled, 0.0) == claim);
    match solution.status {
        Status::Infeasible => return require(is_true(Truth::Infeasible), "it is not infeasible"),
        Status::Unbounded => {
            require(!solution.proven || is_endless(model, &solution.ray), "the ray proves nothing")?;
            return require(is_true(Truth::Unbounded), "it is not unbounded");
        }
        _ => check_point(model, solution)?,
    }
    match &own {
        Truth::Optimum(optimum) => {
            require(is_within(optimum, solution.lower_bound, solution.upper_bound), "a bound is past the optimum")?
        }
        Truth::Infeasible => require(solution.worst_violation > 0.0, "an infeasible model is called feasible")?,
        Truth::Unbounded => require(!solution.proven, "an unbounded model has a bound")?,
    }
    if solution.status != Status::Solved {
        return Ok(());
    }
    require(solution.worst_violation <= settings.tolerance, "a row is too far off")?;
    let is_near = |truth: Truth| matches!(truth, Truth::Optimum(it) if (&it - exact(solution.objective)).abs() <= exact(10.0 * EPS) * (it.abs() + exact(1.0)));
    require(is_near(own) || is_near(truth(unscaled, 0.0)), "it is solved away from any optimum")
}

/// Checks each answer, and returns how many were solved, infeasible, unbounded and unfinished, and how many proven.
fn statuses(family: Family, limit: impl Fn(u64) -> u64) -> ([u64; 4], u64) {
    let cases = std::env::var("PROPTEST_CASES").map_or(400, |cases| cases.parse().unwrap());
    let (mut counts, mut proven) = ([0; 4], 0);
    for (seed, vertex) in (0..cases).flat_map(|seed| [(seed, false), (seed, true)]) {
        let (model, unscaled) = (
            random_model(seed, family),
            random_model(seed, if family == Family::Scaled { Family::Fine } else { family }),
        );
        let backend = if seed % 11 == 0 { BACKENDS[seed as usize / 11 % BACKENDS.len()] } else { Backend::Cpu };
        let mut settings = settings(Method::Auto, backend, EPS);
        (settings.max_iterations, settings.presolve) = (Some(limit(seed)), seed % 3 > 0);
        settings.vertex = super::unasked(vertex);
        let recognized = model.recognize().unwrap();
        let problem = recognized.problem();
        if problem.kind() != Kind::General {
            continue;
        }
        let solution = solve_problem(problem, settings.clone());
        if let Err(fault) = check(&model, &unscaled, &solution, &settings) {
            panic!("{fault}: {family:?} {seed}, {model:?} gave {solution:?}");
        }
        assert!(!solution.is_refuted() || problem.is_conflict(&solution.conflict).unwrap(), "{family:?} {seed}");
        let ends = [Status::Solved, Status::Infeasible, Status::Unbounded];
        counts[ends.iter().position(|&end| end == solution.status).unwrap_or(3)] += 1;
        proven += u64::from(solution.proven);
    }
    (counts, proven)
}

#[test]
fn every_model_gets_its_status_and_most_a_proof() {
    for family in [Family::Whole, Family::Fine, Family::Scaled] {
        let (counts @ [solved, infeasible, unbounded, unfinished], proven) = statuses(family, |_| 5000);
        assert!(solved.min(infeasible).min(unbounded) > 10 && unfinished == 0, "{family:?}: {counts:?}");
        assert!(2 * proven > solved + infeasible + unbounded, "{family:?}: {proven} of {counts:?}");
    }
}

#[test]
fn no_bound_passes_the_optimum_at_any_stop() {
    for family in [Family::Whole, Family::Fine, Family::Scaled] {
        assert!(statuses(family, |seed| seed % 7).0[3] > 0);
    }
}
