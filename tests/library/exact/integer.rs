//! Whole answers against enumeration: the optimum itself, feasible in exact arithmetic, and no bound past it.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use poslp_gpu::{Backend, Sense, Settings, Solution, Status, solve};

use super::exact;
use super::simplex::{Truth, truth};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;
/// Enumeration stops here for a variable without an upper bound; no row asks for or allows more.
const REACH: f64 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rows {
    Covering,
    Packing,
    Partitioning,
    Mixed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Data {
    Ones,
    /// Ones, with two in each column, as in flows and matchings.
    Edges,
    /// Ones, with two in each row, as in vertex covers and independent sets.
    Pairs,
    Whole,
    /// Tenths, whose sums often reach a limit only as they are typed.
    Decimal,
    Real,
}

fn random_model(seed: u64, rows: Rows, data: Data) -> Dense {
    let random = &mut Rng::with_seed(seed);
    let figure = |random: &mut Rng| match data {
        Data::Ones | Data::Edges | Data::Pairs => 1.0,
        Data::Whole => f64::from(random.u8(1..10)),
        Data::Decimal => f64::from(random.u8(1..10)) / 10.0,
        Data::Real => 1.0 + 8.0 * random.f64(),
    };
    let is_binary = random.bool();
    let (width, height) = (if is_binary { random.usize(6..=16) } else { random.usize(2..=6) }, random.usize(2..14));
    let sense = if (rows == Rows::Packing) != (random.u8(..8) == 0) { Sense::Maximize } else { Sense::Minimize };
    let (cost_kind, has_free_tops) =
        (random.u8(..5), (sense == Sense::Maximize) == (rows == Rows::Packing) && rows != Rows::Mixed);
    let column = |random: &mut Rng| {
        let cost = [
            1.0,
            f64::from(random.u8(..20)),
            f64::from(random.i8(-5..20)),
            f64::from(random.u8(..200)) / 100.0,
            random.f64(),
        ];
        let cost = cost[usize::from(cost_kind)];
        let lower = if is_binary { 0.0 } else { [0.0, 0.0, 0.0, 1.0, -1.0, 0.5][random.usize(..6)] };
        let is_free =
            has_free_tops && cost > 0.0 && lower >= 0.0 && width < 5 && data != Data::Decimal && rows == Rows::Covering;
        (
            cost,
            lower,
            if is_binary {
                1.0
            } else if is_free {
                INF
            } else {
                lower + f64::from(random.u8(1..9)) / 2.0
            },
        )
    };
    let cols: Vec<_> = (0..width).map(|_| column(random)).collect();
    let mut table = vec![vec![0.0; width]; height];
    let is_bipartite = random.bool();
    for col in 0..width {
        let ends = [random.usize(..if is_bipartite { height / 2 } else { height }), random.usize(height / 2..height)];
        for (row, entries) in table.iter_mut().enumerate() {
            let is_entry =
                if data == Data::Edges { ends.contains(&row) } else { data != Data::Pairs && random.u8(..5) < 2 };
            entries[col] = if is_entry { figure(random) } else { 0.0 };
        }
    }
    // The rows are drawn around a point, so that most models are feasible.
    let point: Vec<f64> =
        cols.iter().map(|col| (col.1.ceil() + f64::from(random.u8(..3) == 0)).min(col.2.floor())).collect();
    let mut model = Dense { sense, constant: [0.0, 0.0, -7.5][random.usize(..3)], cols, rows: Vec::new() };
    for mut entries in table {
        if data == Data::Pairs {
            (0..2).for_each(|_| entries[random.usize(..width)] = 1.0);
        }
        let load: f64 = entries.iter().zip(&point).map(|(entry, value)| entry * value).sum();
        let load = if data == Data::Decimal { (load * 10.0).round() / 10.0 } else { load };
        let is_unit = figure(random) == 1.0 && data != Data::Whole && !seed.is_multiple_of(3) && entries.contains(&1.0);
        let level = if is_unit { 1.0 } else { load + figure(random) * f64::from(random.u8(..6) == 0) };
        let level = if model.cols.iter().any(|col| col.2 == INF) { level.min(REACH - 4.0) } else { level };
        let room = if matches!(data, Data::Decimal | Data::Real) { figure(random) } else { 0.0 };
        let limits = [(level, INF), (-INF, level), (level, level + room), (level - room, level + figure(random))];
        let (lower, upper) = limits[if rows == Rows::Mixed { random.usize(..4) } else { rows as usize }];
        let (lower, upper) = if data == Data::Real { (lower - 1e-6, upper + 1e-6) } else { (lower, upper) };
        model.rows.push(match random.u8(..6) {
            0 => (-upper, entries.iter().map(|entry| -entry).collect(), -lower),
            _ => (lower, entries, upper),
        });
    }
    model
}

/// The number that `value` is printed as.
fn as_typed(value: f64) -> BigRational {
    let text = value.to_string();
    let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    format!("{}/1{}", text.replace('.', ""), "0".repeat(decimals)).parse().unwrap()
}

/// Whether each row holds in binary or in decimal.
fn meets_exactly(model: &Dense, point: &[f64]) -> bool {
    model.rows.iter().all(|(lower, entries, upper)| {
        [exact, as_typed].iter().any(|read| {
            let load: BigRational = entries.iter().zip(point).map(|(&entry, &value)| read(entry) * read(value)).sum();
            (lower.is_infinite() || read(*lower) <= load) && (upper.is_infinite() || load <= read(*upper))
        })
    })
}

/// Calls `visit` with each whole value of the first `count` variables.
fn enumerate(model: &Dense, count: usize, point: &mut Vec<f64>, visit: &mut impl FnMut(&[f64])) {
    let Some(&(_, lower, upper)) = model.cols[..count].get(point.len()) else { return visit(point) };
    for value in lower.ceil() as i32..=upper.min(REACH).floor() as i32 {
        point.push(value.into());
        enumerate(model, count, point, visit);
        point.pop();
    }
}

fn sign(model: &Dense) -> f64 {
    if model.sense == Sense::Minimize { 1.0 } else { -1.0 }
}

/// The least signed objective of the points that meet the rows exactly, and of those that do but for rounding.
pub fn optima(model: &Dense) -> (f64, f64) {
    let (mut exactly, mut nearly) = (INF, INF);
    enumerate(model, model.cols.len(), &mut Vec::new(), &mut |point| {
        let sum = |weights: &mut dyn Iterator<Item = f64>| {
            weights.zip(point).map(|(weight, value)| weight * value).sum::<f64>()
        };
        let objective = sign(model) * (model.constant + sum(&mut model.cols.iter().map(|col| col.0)));
        let is_near = |(lower, entries, upper): &(f64, Vec<f64>, f64)| {
            (lower - 1e-12..=upper + 1e-12).contains(&sum(&mut entries.iter().copied()))
        };
        if objective < exactly && model.rows.iter().all(is_near) {
            nearly = nearly.min(objective);
            exactly = if meets_exactly(model, point) { objective } else { exactly };
        }
    });
    (exactly, nearly)
}

/// The least signed objective with the first `count` variables whole.
pub fn optimum_with_fractions(model: &Dense, count: usize) -> f64 {
    let mut optimum = INF;
    enumerate(model, count, &mut Vec::new(), &mut |point| {
        let mut rest = model.clone();
        rest.cols.iter_mut().zip(point).for_each(|(col, &value)| (col.1, col.2) = (value, value));
        if let Truth::Optimum(value) = truth(&rest, 0.0) {
            optimum = optimum.min(sign(model) * value.to_f64().unwrap());
        }
    });
    optimum
}

/// With the first `count` variables whole.
pub fn solve_whole(model: &Dense, count: usize) -> Solution {
    let marks: Vec<bool> = (0..model.cols.len()).map(|col| col < count).collect();
    let problem = model.recognize().unwrap().problem().clone().with_integers(marks).unwrap();
    let mut settings = Settings::with_eps(1e-6);
    (settings.integer, settings.backend, settings.threads) = (true, Backend::Cpu, Some(1));
    solve(&problem, &settings).unwrap()
}

#[track_caller]
pub fn assert_finds(model: &Dense, count: usize, (optimum, least): (f64, f64), solution: &Solution) {
    let context = format!("optimum {optimum} of {model:?}\n{solution:?}");
    let bound = if model.sense == Sense::Minimize { solution.lower_bound } else { -solution.upper_bound };
    if optimum == INF {
        assert!(!solution.has_answer() && (solution.is_refuted() || least < INF), "{context}");
        return;
    }
    assert!(solution.has_answer() && bound <= least + 1e-11, "{context}");
    assert!((sign(model) * solution.objective - optimum).abs() <= 1e-6 * optimum.abs() + 1e-9, "{context}");
    assert!(solution.primal[..count].iter().all(|value| value.fract() == 0.0), "{context}");
    assert!(model.cols.iter().zip(&solution.primal).all(|(col, value)| (col.1..=col.2).contains(value)), "{context}");
    let is_exact = meets_exactly(model, &solution.primal);
    assert!(is_exact || (count < model.cols.len() && (1e-300..1e-9).contains(&solution.worst_violation)), "{context}");
    match solution.status {
        Status::Solved => assert!(solution.gap <= 1e-6 || optimum.abs() < 1e-9, "{context}"),
        _ => assert!(least < optimum && solution.status == Status::Feasible, "{context}"),
    }
}

pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("POSLP_SEEDS").map_or(count, |seeds| seeds.parse().unwrap())
}

#[test]
fn the_answer_is_the_optimum_of_enumeration() {
    for rows in [Rows::Covering, Rows::Packing, Rows::Partitioning, Rows::Mixed] {
        for data in [Data::Ones, Data::Edges, Data::Pairs, Data::Whole, Data::Decimal, Data::Real] {
            let mut feasible = 0;
            for model in seeds(40).map(|seed| random_model(seed, rows, data)) {
                let (optima, count) = (optima(&model), model.cols.len());
                assert_finds(&model, count, optima, &solve_whole(&model, count));
                feasible += usize::from(optima.0 < INF);
            }
            assert!(feasible > 0, "no model of {rows:?} and {data:?} is feasible");
        }
    }
}

#[test]
fn unmarked_variables_take_their_best_fractions() {
    let mut fractional = 0;
    for rows in [Rows::Covering, Rows::Packing, Rows::Partitioning, Rows::Mixed] {
        for data in [Data::Ones, Data::Whole] {
            for model in seeds(25).map(|seed| random_model(seed, rows, data)).filter(|model| model.cols.len() < 10) {
                let count = if model.cols[0].2 == 1.0 { 4 } else { 1 }.min(model.cols.len() - 1);
                let optimum = optimum_with_fractions(&model, count);
                let solution = solve_whole(&model, count);
                assert_finds(&model, count, (optimum, optimum), &solution);
                fractional += usize::from(solution.primal.iter().any(|value| value.fract() != 0.0));
            }
        }
    }
    assert!(fractional > 10, "{fractional}");
}

#[test]
fn a_whole_slack_may_have_any_entry_of_either_sign() {
    for seed in seeds(150) {
        let (mut model, random) = (random_model(seed, Rows::Partitioning, Data::Whole), &mut Rng::with_seed(seed));
        model.rows.truncate(2);
        model.cols.truncate(5);
        model.rows.iter_mut().for_each(|row| row.1.truncate(5));
        for own in 0..2 {
            model.cols.push((0.0, f64::from(random.i8(-2..1)), f64::from(random.u8(1..9))));
            let entry = f64::from(random.u8(1..4)) * [1.0, -1.0][random.usize(..2)];
            (0..2).for_each(|row| model.rows[row].1.push(if row == own { entry } else { 0.0 }));
        }
        assert_finds(&model, model.cols.len(), optima(&model), &solve_whole(&model, model.cols.len()));
    }
}
