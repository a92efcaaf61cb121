//! Why a problem has no optimum, in the user's names.

use poslp_gpu::{Kind, Solution, Status, Witness};
use serde::Serialize;

use super::input::{Axis, Input, Place};
use super::words;

/// The most rows or columns that a message names.
const NAMED: usize = 8;

/// A row of a conflict.
#[derive(Serialize)]
pub struct Weighted {
    #[serde(flatten)]
    row: Place,
    weight: f64,
}

/// A column of a ray.
#[derive(Serialize)]
pub struct Rate {
    #[serde(flatten)]
    column: Place,
    rate: f64,
}

/// The rows or columns of which each alone leaves no optimum.
pub fn places(input: &Input, solution: &Solution) -> impl Iterator<Item = Place> {
    solution.witnesses.iter().filter_map(|witness| match *witness {
        Witness::Row(row) | Witness::Divisor(row) => Some(input.row(row)),
        Witness::Column(col) => Some(input.column(col)),
        _ => None,
    })
}

/// Whether an LP is infeasible in fractions too, which weights on its rows show.
pub fn has_weights(input: &Input, solution: &Solution) -> bool {
    input.problem().kind() != Kind::Siting
        && solution.status == Status::Infeasible
        && !matches!(solution.witness, None | Some(Witness::Divisor(_)))
}

pub fn conflict(input: &Input, solution: &Solution) -> impl Iterator<Item = Weighted> {
    solution.conflict.iter().map(|&(row, weight)| Weighted { row: input.row(row), weight })
}

pub fn ray(input: &Input, solution: &Solution) -> impl Iterator<Item = Rate> {
    solution.ray.iter().map(|&(col, rate)| Rate { column: input.column(col), rate })
}

/// The proof in a few words.
pub fn proof(input: &Input, solution: &Solution) -> String {
    let verb = if solution.proven { "prove" } else { "suggest" };
    match (places(input, solution).next(), solution.witnesses.len() as u64) {
        (None, _) if solution.status == Status::Unbounded => {
            format!("a ray of {} {verb}s", words::count(solution.ray.len() as u64, "column"))
        }
        (None, _) if solution.conflict.len() == 1 => format!("{} {verb}s", input.row(solution.conflict[0].0)),
        (None, _) => format!("a conflict of {} {verb}s", words::count(solution.conflict.len() as u64, "row")),
        (Some(place), 1) => format!("{place} {verb}s"),
        (Some(place), count) => format!("{place} and {} {verb}", words::count(count - 1, "other")),
    }
}

pub fn explain(input: &Input, solution: &Solution) -> String {
    let doubt = if solution.proven { "" } else { "; this holds to within rounding, and is not proven" };
    cause(input, solution) + doubt
}

fn cause(input: &Input, solution: &Solution) -> String {
    if solution.witness == Some(Witness::Ray) {
        return explain_ray(input, solution);
    }
    let Some(first) = places(input, solution).next() else { return explain_conflict(input, solution) };
    let count = solution.witnesses.len();
    let noun = if matches!(first.axis, Axis::Row) { "row" } else { "column" };
    let place = if count == 1 { first.to_string() } else { format!("each of {}", words::count(count as u64, noun)) };
    let limits = match solution.witness {
        Some(Witness::Row(row)) => input.problem().row_limits().nth(row),
        _ => None,
    };
    // A model's row need not be written as its kind is.
    let (has_floor, has_ceiling) = limits.map_or((true, true), |it| (it.0.is_finite(), it.1.is_finite()));
    let cause = match (solution.status, first.axis, input.problem().kind()) {
        _ if matches!(solution.witness, Some(Witness::Divisor(_))) => format!(
            "in whole numbers, {place} only adds up to multiples of its entries' common divisor, and none is within its limits; --relax allows fractions"
        ),
        (Status::Unbounded, ..) => format!("{place} improves the objective, and no row or bound limits it"),
        (_, Axis::Column, _) => format!("the lower bound of {place} is above its upper bound"),
        (.., Kind::Siting) => {
            format!("{place} cannot be served, since no site that --closed, --count and --budget allow is within reach")
        }
        (.., Kind::Covering) if !has_ceiling => {
            let (rows, each) = if count == 1 { (place, "it") } else { (words::count(count as u64, noun), "each") };
            format!("{rows} cannot be covered, since {each} has no entry or its columns' bounds are too low")
        }
        (.., Kind::Packing) if !has_floor => format!("{place} is overloaded even with every column at its lower bound"),
        _ => format!("{place} has limits that cross, or that no values within the columns' bounds can meet"),
    };
    if count == 1 { cause } else { format!("{cause}: {}", first_few(places(input, solution), count, "more")) }
}

fn explain_conflict(input: &Input, solution: &Solution) -> String {
    let describe = |Weighted { row, weight }| {
        let side = if weight > 0.0 { "lower" } else { "upper" };
        format!("{row} at its {side} limit with weight {}", words::digits(weight.abs(), 4))
    };
    if let [(row, weight)] = solution.conflict[..] {
        let side = if weight > 0.0 { "reach its lower" } else { "keep to its upper" };
        return format!("{} cannot {side} limit within the columns' bounds", input.row(row));
    }
    let rows = first_few(conflict(input, solution).map(describe), solution.conflict.len(), "more, none heavier");
    format!("these rows cannot all be met: {rows}")
}

fn explain_ray(input: &Input, solution: &Solution) -> String {
    let describe = |Rate { column, rate }| {
        format!("{column} {} by {}", if rate > 0.0 { "rises" } else { "falls" }, words::digits(rate.abs(), 4))
    };
    let columns = first_few(ray(input, solution).map(describe), solution.ray.len(), "more, none faster");
    format!("the objective improves without end, and no row or bound limits it, as {columns}")
}

/// The first of `count` items, and how many `others` there are.
fn first_few(items: impl Iterator<Item = impl ToString>, count: usize, others: &str) -> String {
    let mut named: Vec<String> = items.take(NAMED).map(|item| item.to_string()).collect();
    named.extend((count > NAMED).then(|| format!("and {} {others}", words::grouped((count - NAMED) as u64))));
    named.join(", ")
}
