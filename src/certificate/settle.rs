//! Looks for an x near a mixed problem's answer that meets every row exactly. There may be none in
//! f64, so these are only candidates for an audit.

use super::projection::Support;
use crate::sparse::{Side, map, tabulate, update, zip_map};
use crate::transform::{Lp, doublings};

/// Vertices of problems with whole data often lie on these grids.
const GRIDS: [f64; 3] = [1.0, 0.5, 1.0 / 16.0];
/// A candidate that is further off than this in f64 is not worth an audit.
const ROUNDING: f64 = 1e-13;
/// The projection aims this many times the worst violation inside the limits,
const DEPTH: f64 = 2.0;
/// and at least this share of them.
const LEAST_DEPTH: f64 = 1e-9;
/// The bits that a variable of an equality keeps, so that its row's sum is exact.
const KEPT_BITS: f64 = 40.0;

/// The candidates, the simplest first. The projection takes at most `steps` passes over the
/// columns in use.
pub(crate) fn settled(lp: &Lp, x: &[f64], steps: u64) -> impl Iterator<Item = Vec<f64>> + use<> {
    let support = Support::new(lp, x);
    GRIDS.into_iter().map(Some).chain([None]).filter_map(move |grid| {
        let mut candidate = match grid {
            Some(grid) => map(&support.x, |value| (value / grid).round() * grid),
            None => projected_and_balanced(&support, steps)?,
        };
        support.lp.clip(Side::Cols, &mut candidate);
        (support.worst_violation(&candidate, |_| true) <= ROUNDING).then(|| support.widened(&candidate))
    })
}

/// Serves problems whose equalities share no variable.
fn projected_and_balanced(support: &Support, steps: u64) -> Option<Vec<f64>> {
    let Support { lp, x, .. } = support;
    let is_equality = |row: usize| matches!(lp.limits_at(row), (floor, ceiling) if floor == ceiling);
    let equalities = tabulate(lp.len(Side::Rows), |row| f64::from(is_equality(row)));
    let entries = lp.matrix.times(Side::Cols, &equalities);
    let largest = lp.matrix.largest_by(Side::Cols, &equalities, |entry, is_equality| entry * is_equality);
    if lp.matrix.global_any(Side::Cols, |col| entries[col] > largest[col]) {
        return None;
    }
    let depth = (DEPTH * support.worst_violation(x, |_| true)).max(LEAST_DEPTH);
    let balance = |x: &[f64]| balanced(lp, x, &equalities, &entries);
    let is_done = |x: &Vec<f64>| support.worst_violation(x, |row| !is_equality(row)) <= 0.0;
    Some(balance(x)).filter(is_done).or_else(|| Some(balance(&support.projected(depth, steps)?)))
}

/// Rounds the variables of each equality to a grid, and gives what the row then lacks to the one
/// with the most room. `entries` has each column's entry in its equality.
fn balanced(lp: &Lp, x: &[f64], equalities: &[f64], entries: &[f64]) -> Vec<f64> {
    let matrix = &lp.matrix;
    let own_row = |values: &[f64]| {
        matrix.largest(Side::Cols, &zip_map(values, equalities, |it, is| if is > 0.0 { it } else { 0.0 }))
    };
    let limits = own_row(&lp.rhs.rows);
    let mut x = tabulate(x.len(), |col| {
        let grid = (doublings(limits[col] / entries[col]) - KEPT_BITS).exp2();
        if grid.is_normal() { ((x[col] / grid).round() * grid).min(lp.upper_at(Side::Cols, col)) } else { x[col] }
    });
    // The place breaks ties.
    let room = tabulate(x.len(), |col| {
        let room = x[col].min(lp.upper_at(Side::Cols, col) - x[col]) + LEAST_DEPTH * x[col];
        room * (1.0 + (matrix.offset(Side::Cols) + col) as f64 * 4.0 * f64::EPSILON)
    });
    let most_room = own_row(&matrix.largest(Side::Rows, &room));
    let sums = matrix.exact_times(Side::Rows, &x);
    let left = |sign: f64| {
        own_row(&tabulate(sums.len(), |row| (sign * sums[row].left_of(lp.rhs.rows[row]).nearest()).max(0.0)))
    };
    let (under, over) = (left(1.0), left(-1.0));
    update(&mut x, |col, value| {
        if entries[col] > 0.0 && room[col] == most_room[col] {
            (value + (under[col] - over[col]) / entries[col]).max(0.0)
        } else {
            value
        }
    });
    x
}
