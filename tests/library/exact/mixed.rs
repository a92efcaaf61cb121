//! Mixed models against the simplex method in rational arithmetic: no wrong status, and no bound past
//! the optimum.

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use poslp_gpu::{Backend, Method, PositiveModel, Sense, Settings, Solution, Status};

use super::models::{dual_bound, is_within};
use super::simplex::{Truth, truth};
use super::{dot, exact, solve_problem};
use crate::dense::{BACKENDS, settings};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Family {
    /// Small whole numbers, with many ties.
    Whole,
    /// Decimals, with one limit moved to a hair's breadth of feasible or infeasible.
    Barely,
    /// Whole lines scaled by anything from 1e-12 to 1e16.
    Scaled,
    /// Each figure on its own from 1e-12 to 1e16.
    Wild,
    /// Lower bounds of up to 1e16, which nearly fill the rows.
    Filled,
}

fn random_model(seed: u64, family: Family) -> Dense {
    let random = &mut fastrand::Rng::with_seed(seed);
    let figure = |random: &mut fastrand::Rng| match family {
        Family::Whole | Family::Filled => f64::from(random.u8(1..4)),
        Family::Barely | Family::Scaled => f64::from(random.u8(1..40)) / 10.0,
        Family::Wild => 10_f64.powf(28.0 * random.f64() - 12.0),
    };
    let (has_costs, sense) = (random.u8(..8) > 0, [Sense::Minimize, Sense::Maximize][random.usize(..2)]);
    let mut model = Dense { sense, constant: [0.0, 0.0, 5.0][random.usize(..3)], cols: Vec::new(), rows: Vec::new() };
    let mut point = Vec::new();
    for _ in 0..random.usize(2..7) {
        let lower = match random.u8(..4) {
            0 | 1 if family == Family::Filled => figure(random) * 10_f64.powi(random.i32(6..16)),
            0 => figure(random) * [1.0, -1.0][random.usize(..2)],
            _ => 0.0,
        };
        point.push(lower + figure(random) * f64::from(random.u8(..4) > 0));
        let upper = [INF, INF, point[point.len() - 1], point[point.len() - 1] + figure(random)][random.usize(..4)];
        let cost = figure(random) * [0.0, -1.0, 1.0, 1.0, 1.0][random.usize(..5)];
        model.cols.push((if has_costs { cost } else { 0.0 }, lower, upper));
    }
    for _ in 0..random.usize(1..7) {
        let entries: Vec<f64> = point.iter().map(|_| figure(random) * f64::from(random.u8(..3) > 0)).collect();
        let load = dot(entries.iter().copied(), &point).to_f64().unwrap();
        let [below, above] = [(); 2].map(|()| figure(random) * f64::from(random.bool()));
        let (lower, upper) =
            [(load, load), (load - below, INF), (-INF, load + above), (load - below, load + above)][random.usize(..4)];
        model.rows.push((lower, entries, upper));
    }
    if family == Family::Barely || random.u8(..3) == 0 {
        let (row, way) = (random.usize(..model.rows.len()), [1.0, -1.0][random.usize(..2)]);
        let by = way * if family == Family::Barely { 10_f64.powi(-random.i32(2..16)) } else { 2.0 * figure(random) };
        (model.rows[row].0, model.rows[row].2) = (model.rows[row].0 + by, model.rows[row].2 + by);
    }
    if family == Family::Scaled {
        scale_lines(&mut model, random);
    }
    disguise(&mut model, random);
    model
}

fn scale_row((lower, entries, upper): &mut (f64, Vec<f64>, f64), factor: f64) {
    entries.iter_mut().for_each(|entry| *entry *= factor);
    let (a, b) = (factor * *lower, factor * *upper);
    (*lower, *upper) = (a.min(b), a.max(b));
}

pub fn scale_lines(model: &mut Dense, random: &mut fastrand::Rng) {
    model.rows.iter_mut().for_each(|row| scale_row(row, 10_f64.powi(random.i32(-6..=8))));
    for (col, (cost, lower, upper)) in model.cols.iter_mut().enumerate() {
        let factor = 10_f64.powi(random.i32(-6..=8));
        model.rows.iter_mut().for_each(|row| row.1[col] *= factor);
        (*cost, *lower, *upper) = (*cost * factor, *lower / factor, *upper / factor);
    }
}

/// Negates rows, writes a range with a slack column, and writes bounds as rows.
fn disguise(model: &mut Dense, random: &mut fastrand::Rng) {
    let row = random.usize(..model.rows.len());
    if random.u8(..4) == 0 && model.rows[row].0.is_finite() {
        let (lower, upper) = (model.rows[row].0, model.rows[row].2);
        model.rows.iter_mut().enumerate().for_each(|(at, it)| it.1.push(-f64::from(at == row)));
        (model.rows[row].0, model.rows[row].2) = (0.0, 0.0);
        model.cols.push((0.0, lower, upper));
        if row.is_multiple_of(2) {
            let slack = model.cols.len() - 1;
            model.rows.push((lower, (0..=slack).map(|col| f64::from(col == slack)).collect(), INF));
            model.cols[slack].1 = -INF;
        }
    }
    if random.u8(..4) == 0 {
        let (_, lower, upper) = model.cols[0];
        let entries = (0..model.cols.len()).map(|col| 3.0 * f64::from(col == 0)).collect();
        model.rows.push((-INF, entries, 3.0 * upper));
        model.cols[0] = (model.cols[0].0, lower, INF);
    }
    model.rows.iter_mut().filter(|_| random.u8(..4) == 0).for_each(|row| scale_row(row, -1.0));
}

/// The gains for a conflict's weights.
fn signed(model: &Dense, conflict: &[(usize, f64)]) -> Vec<f64> {
    let mut gains = vec![0.0; model.rows.len()];
    conflict
        .iter()
        .for_each(|&(row, weight)| gains[row] = if model.sense == Sense::Minimize { weight } else { -weight });
    gains
}

fn check_conflict(model: &Dense, positive: &PositiveModel, solution: &Solution) -> Result<(), &'static str> {
    let costless =
        Dense { constant: 0.0, cols: model.cols.iter().map(|col| (0.0, col.1, col.2)).collect(), ..model.clone() };
    let bound = dual_bound(&costless, &signed(model, &solution.conflict));
    let proves = bound.is_some_and(|bound| !bound.is_zero() && bound.is_positive() == (model.sense == Sense::Minimize));
    // Bounds that cross by a step of f64 need no weights.
    require(proves || solution.conflict.is_empty(), "the weights prove nothing")?;
    require(positive.problem().is_conflict(&solution.conflict).unwrap(), "the proof is not accepted")
}

pub fn require(holds: bool, fault: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(fault) }
}

fn check_pair(model: &Dense, positive: &PositiveModel, solution: &Solution) -> Result<(), &'static str> {
    let (x, off) = (&solution.primal, solution.worst_violation);
    require(model.cols.iter().zip(x).all(|(col, &value)| col.1 <= value && value <= col.2), "x is out of bounds")?;
    let is_bound = |row: &(f64, Vec<f64>, f64)| {
        row.1.iter().zip(&model.cols).filter(|(entry, col)| **entry != 0.0 && col.1 < col.2).count() == 1
    };
    let is_slack = |col: usize| {
        model.cols[col].0 == 0.0 && model.rows.iter().filter(|row| row.1[col] != 0.0 && !is_bound(row)).count() == 1
    };
    for (lower, entries, upper) in &model.rows {
        let load = dot(entries.iter().copied(), x);
        let size = |col: usize| entries[col].abs() * (x[col].abs() - model.cols[col].1.clamp(-1.0, 0.0));
        let terms: f64 = (0..x.len()).map(size).sum();
        // A slack is rounded to the nearest f64.
        let rounding: f64 = (0..x.len()).filter(|&col| is_slack(col)).map(|col| 4e-16 * size(col)).sum();
        let room = |limit: f64| exact((1.0 + 1e-12) * off * if limit == 0.0 { terms } else { limit.abs() } + rounding);
        let is_met = (lower.is_infinite() || exact(*lower) - room(*lower) <= load)
            && (upper.is_infinite() || load <= exact(*upper) + room(*upper));
        require(is_met, "a row is further off than reported")?;
    }
    let objective = exact(model.constant) + dot(model.cols.iter().map(|col| col.0), x);
    require(
        off > 0.0 || is_within(&objective, solution.lower_bound, solution.upper_bound),
        "x does not reach its bound",
    )?;
    let (primal_bound, bound) = match model.sense {
        Sense::Maximize => (solution.lower_bound, solution.upper_bound),
        _ => (solution.upper_bound, solution.lower_bound),
    };
    require(off == 0.0 || primal_bound.is_infinite(), "a point that misses a row gives a bound")?;
    let proven: Option<BigRational> = dual_bound(model, &positive.marginals(&solution.dual).unwrap().rows);
    let is_proven = proven.is_some_and(|proven| {
        if model.sense == Sense::Maximize { is_within(&proven, -INF, bound) } else { is_within(&proven, bound, INF) }
    });
    // An optimum of zero may be proven with the bounds that single rows set.
    require(is_proven || bound.is_infinite() || bound == 0.0, "y does not prove its bound")
}

fn check(
    model: &Dense,
    positive: &PositiveModel,
    solution: &Solution,
    settings: &Settings,
) -> Result<(), &'static str> {
    let truth_within = |room: f64| truth(model, room);
    match (solution.status, truth_within(0.0)) {
        (Status::Infeasible, Truth::Infeasible) => check_conflict(model, positive, solution),
        (Status::Infeasible, _) => Err("a feasible model is called infeasible"),
        (Status::Unbounded, Truth::Unbounded) => Ok(()),
        // The rows of an unbounded model are met to the tolerance, as any others are.
        (Status::Unbounded, Truth::Infeasible) => {
            let has_zero_limit = model.rows.iter().any(|row| row.0 == 0.0 || row.2 == 0.0);
            require(
                has_zero_limit || truth_within(2.0 * settings.tolerance) == Truth::Unbounded,
                "an infeasible model is called unbounded",
            )
        }
        (Status::Unbounded, _) => Err("a bounded model is called unbounded"),
        (Status::Solved, Truth::Unbounded) => Err("an unbounded model is called solved"),
        (status, truth) => {
            require(
                status != Status::Solved || solution.worst_violation <= settings.tolerance,
                "a row is too far off",
            )?;
            require(
                truth != Truth::Infeasible || solution.worst_violation > 0.0,
                "an infeasible model is called feasible",
            )?;
            if let Truth::Optimum(optimum) = truth {
                require(
                    is_within(&optimum, solution.lower_bound, solution.upper_bound),
                    "a bound is past the optimum",
                )?;
            }
            check_pair(model, positive, solution)
        }
    }
}

/// Checks each answer, and returns how many were solved, infeasible, unbounded and unfinished.
fn statuses(family: Family, limit: impl Fn(u64) -> u64) -> [u64; 4] {
    let cases = std::env::var("PROPTEST_CASES").map_or(250, |cases| cases.parse().unwrap());
    let mut counts = [0; 4];
    for (seed, vertex) in (0..cases).flat_map(|seed| [(seed, false), (seed, true)]) {
        let model = random_model(seed, family);
        let backend = if seed % 10 == 0 { BACKENDS[seed as usize / 10 % BACKENDS.len()] } else { Backend::Cpu };
        let mut settings = settings(Method::Auto, backend, 1e-5);
        (settings.max_iterations, settings.vertex) = (Some(limit(seed)), super::unasked(vertex));
        let positive = model.recognize().unwrap_or_else(|error| panic!("{error} in {model:?}"));
        let solution = solve_problem(positive.problem(), settings.clone());
        if let Err(fault) = check(&model, &positive, &solution, &settings) {
            panic!("{fault}: {family:?} {seed}, {model:?} gave {solution:?}");
        }
        let ends = [Status::Solved, Status::Infeasible, Status::Unbounded];
        // An optimum that is only what rounding left of zero has no relative gap within reach.
        let is_dust = || matches!(truth(&model, 0.0), Truth::Optimum(it) if !it.is_zero() && it.abs() < exact(1e-14));
        if !ends.contains(&solution.status) && family != Family::Wild && is_dust() {
            continue;
        }
        counts[ends.iter().position(|&end| end == solution.status).unwrap_or(3)] += 1;
    }
    counts
}

#[test]
fn models_of_moderate_or_scaled_data_all_get_their_status() {
    for family in [Family::Whole, Family::Barely, Family::Scaled] {
        let [solved, infeasible, unbounded, unfinished] = statuses(family, |_| 5000);
        assert!(
            solved > 0 && infeasible > 0 && unbounded > 0 && unfinished == 0,
            "{unfinished} {family:?} are unfinished"
        );
    }
}

/// f64 cannot hold every such answer, so a few may be left unfinished, with true bounds.
#[test]
fn wild_data_and_nearly_filled_rows_give_no_wrong_status_or_bound() {
    for family in [Family::Wild, Family::Filled] {
        let [solved, infeasible, _, unfinished] = statuses(family, |_| 5000);
        assert!(
            infeasible > 0 && solved > 6 * unfinished,
            "{solved} {family:?} are solved, and {unfinished} unfinished"
        );
    }
}

#[test]
fn the_bound_is_proven_at_any_stop() {
    for family in [Family::Whole, Family::Scaled, Family::Filled] {
        assert!(statuses(family, |seed| seed % 40)[3] > 0);
    }
}
