//! Assignment, transport and bipartite matching are flows in a network, and are solved exactly.

mod circulation;

use std::collections::VecDeque;

use self::circulation::{Circulation, Link};
use super::grid::{Grid, MOST_EXACT};
use super::program::Program;
use crate::budget::Budget;

/// Costs that lie on no grid are rounded to this many steps of the largest.
const FINEST_COSTS: f64 = (1_u64 << 60) as f64;
/// A cost that is this many times what any path of used ones adds up to is there to forbid its column.
const FORBIDDING: f64 = 16.0;

/// A best whole point, and prices that prove it.
pub(super) struct Flow {
    pub values: Vec<f64>,
    pub prices: Vec<f64>,
}

/// It is `None` unless the program is such a flow and has a feasible point. `is_capped` says whether a
/// column's upper bound is the user's; any other is lifted, so that the prices alone are the proof.
pub(super) fn solve(program: &Program, is_capped: impl Fn(usize) -> bool, budget: &mut Budget) -> Option<Flow> {
    let (cols, hub) = (&program.cols, program.row_count());
    let capacity = |col: usize| program.upper[col] + f64::from(!is_capped(col));
    let plenty = (0..cols.lines()).map(capacity).sum::<f64>() + 1.0;
    let is_plain = cols.values().is_none()
        && (0..cols.lines()).all(|col| cols.range(col).len() <= 2 && program.upper[col].fract() == 0.0)
        && program.limits.iter().all(|limits| limits.margin == 0.0 && limits.floor <= limits.ceiling.min(plenty))
        && plenty <= MOST_EXACT
        && program.size() < u32::MAX as usize / 2;
    let is_source = is_plain.then(|| sides(program)).flatten()?;

    let flow = solve_within(program, f64::INFINITY, &is_source, &capacity, plenty, budget)?;
    // A cost that only forbids a pair would coarsen the others, and swell the prices until rounding hides the proof.
    let used = program.costs.iter().zip(&flow.values).filter(|(_, value)| **value > 0.0).map(|(&cost, _)| cost);
    let largest_used =
        used.chain(program.costs.iter().map(|cost| cost.min(0.0))).fold(0.0, |most, cost| cost.abs().max(most));
    let dearest = 2_f64.powf((4.0 * (hub + 1) as f64 * largest_used.max(1.0)).log2().ceil());
    if program.costs.iter().any(|&cost| cost > FORBIDDING * dearest) {
        return solve_within(program, dearest, &is_source, &capacity, plenty, budget);
    }
    Some(flow)
}

/// The flow with each cost cut down to `dearest`. Its prices hold for the real costs too.
fn solve_within(
    program: &Program,
    dearest: f64,
    is_source: &[bool],
    capacity: &impl Fn(usize) -> f64,
    plenty: f64,
    budget: &mut Budget,
) -> Option<Flow> {
    let (cols, hub) = (&program.cols, program.row_count());
    let largest = program.costs.iter().fold(0.0, |largest, cost| cost.min(dearest).abs().max(largest));
    let finest = 2_f64.powf((largest / FINEST_COSTS).log2().ceil());
    let unit = Grid::of(program).step.max(finest).max(f64::MIN_POSITIVE);
    let of_column = |col: usize| {
        let end = |source: bool| cols.indices(col).iter().copied().find(|&row| is_source[row as usize] == source);
        let [from, to] = [true, false].map(|source| end(source).unwrap_or(hub as u32));
        Link {
            from,
            to,
            least: 0,
            most: capacity(col) as i64,
            cost: (program.costs[col].min(dearest) / unit).round() as i64,
        }
    };
    let of_row = |row: usize| {
        let (limits, (from, to)) = (program.limits[row], if is_source[row] { (hub, row) } else { (row, hub) });
        let (least, most) = (limits.floor.max(0.0) as i64, limits.ceiling.min(plenty) as i64);
        Link { from: from as u32, to: to as u32, least, most, cost: 0 }
    };
    let links = (0..cols.lines()).map(&of_column).chain((0..hub).map(&of_row));
    links.clone().all(|link| link.least <= link.most).then_some(())?;
    let mut network = Circulation::new(hub + 1, links);
    network.solve(budget)?;
    let at_nodes = network.exact_prices(budget)?;
    let price = |row: usize| (at_nodes[row] - at_nodes[hub]) as f64 * if is_source[row] { -unit } else { unit };
    Some(Flow {
        values: (0..cols.lines()).map(|col| (network.flow(col) as f64).min(program.upper[col])).collect(),
        prices: (0..hub).map(price).collect(),
    })
}

/// A side for each row, such that each column with two entries has one on either.
fn sides(program: &Program) -> Option<Vec<bool>> {
    let mut sides = vec![None; program.row_count()];
    let mut pending = VecDeque::new();
    for first in 0..sides.len() {
        pending.extend(sides[first].is_none().then_some((first, true)));
        while let Some((row, side)) = pending.pop_front() {
            sides[row] = Some(side);
            for &other in program.rows().indices(row).iter().flat_map(|&col| program.cols.indices(col as usize)) {
                match sides[other as usize] {
                    Some(known) if known == side && other as usize != row => return None,
                    Some(_) => {}
                    None => {
                        sides[other as usize] = Some(!side);
                        pending.push_back((other as usize, !side));
                    }
                }
            }
        }
    }
    sides.into_iter().collect()
}
