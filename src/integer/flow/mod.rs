//! Assignment, transport, bipartite matching and other flows in a network are solved exactly. The answer and its prices
//! are only proposed here, and the exact check decides.

mod circulation;
mod network;
mod pricing;
mod spanning;

use std::sync::Arc;

use fastrand::Rng;

use self::circulation::Circulation;
use self::network::{Link, Network};
use self::spanning::SpanningTree;
use super::audit::Audit;
use super::grid::Grid;
use super::standing::{Costs, Standing};
use crate::budget::Budget;
use crate::certificate::Check;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::sparse::{Pair, Side, Sum, extent};
use crate::transform::{self, Step};

/// Costs are rounded to this many steps of the largest.
const FINEST_COSTS: f64 = (1_u64 << 60) as f64;
/// A cost that is this many times what any path of used ones adds up to is there to forbid its column.
const FORBIDDING: f64 = 16.0;
/// The simplex method takes a network of up to this many nodes, or one with that many links for each. Cost scaling is
/// faster on the others.
const FEW_NODES: usize = 5000;
const MANY_LINKS: usize = 30;
/// It begins with so many links for each node, drawn at random so that some flow is soon feasible. Each round of pricing adds
/// that many, and one more than the last.
const DRAWN_LINKS: usize = 2;
const PRICED_LINKS: usize = 8;

/// The values of some columns, and the price of each node unless there was no time for that.
struct Solved {
    values: Vec<(u32, i64)>,
    prices: Option<Vec<i128>>,
}

/// The network's costs, as whole multiples of a unit.
struct Tariff<'a> {
    costs: &'a [f64],
    sign: f64,
    /// Any higher cost is cut down to this. Prices for those costs hold for the real ones too.
    dearest: f64,
    largest: f64,
    unit: f64,
}

impl Tariff<'_> {
    #[inline]
    fn real(&self, col: usize) -> f64 {
        let cost = self.sign * self.costs[col];
        if cost < self.dearest { cost } else { self.dearest }
    }

    fn whole(&self, col: usize) -> i64 {
        (self.real(col) / self.unit).round() as i64
    }
}

/// The answer with what its prices prove. It is `None` unless the problem is a flow and a feasible one is found.
pub(crate) fn solve(check: &Arc<Check>, settings: &Settings, budget: &mut Budget) -> Option<Standing> {
    let (problem, model) = (&check.recognized.problem, check.model());
    let network = Network::new(problem)?;
    let (sign, costs) = (problem.sense.sign(), extent(&problem.costs));
    let (cheapest, most) = if sign > 0.0 { (costs.least, costs.most) } else { (-costs.most, -costs.least) };
    let tariff = |dearest: f64| {
        let largest = most.min(dearest).max(-cheapest).max(f64::MIN_POSITIVE);
        let unit = (largest / FINEST_COSTS).log2().ceil().exp2().max(f64::MIN_POSITIVE);
        Tariff { costs: &problem.costs, sign, dearest, largest, unit }
    };
    let mut found = (solve_within(&network, &tariff(f64::INFINITY), budget)?, tariff(f64::INFINITY));
    // A cost that only forbids a pair coarsens the others, and swells the prices until rounding hides the proof.
    let used = found.0.values.iter().map(|&(col, _)| problem.costs[col as usize].abs()).fold(-cheapest, f64::max);
    let dearest = (4.0 * (network.hub() + 1) as f64 * used.max(1.0)).log2().ceil().exp2();
    if most > FORBIDDING * dearest {
        found = solve_within(&network, &tariff(dearest), budget).map_or(found, |solved| (solved, tariff(dearest)));
    }

    let (Solved { values, prices }, tariff) = found;
    let mut primal = vec![0.0; problem.cols()];
    values.iter().for_each(|&(col, value)| primal[col as usize] = value as f64);
    let gains = prices.as_ref().map_or_else(|| vec![0.0; problem.rows()], |prices| gains(&network, &tariff, prices));
    let Pair { cols: primal, rows: gains } = check.recognized.restore(Pair { cols: primal, rows: gains });
    let terms = values.iter().map(|&(col, _)| problem.costs[col as usize]);
    let offset = Sum::default().plus(sign, Sum::of(model.constant));
    let size = problem.nonzeros() + problem.rows() + problem.cols();
    let mut standing = Standing::new(model, settings, Costs { offset, grid: Grid::default(), terms, size });
    standing.keep(Audit::exact(Arc::clone(check)).answer(primal)?);
    if prices.is_some() {
        standing.raise_bound(standing.cost_of(check.dual(&gains, transform::Costs::Kept).bound));
    }
    standing.dual = model.convert_dual(gains);
    Some(standing)
}

fn solve_within(network: &Network, tariff: &Tariff, budget: &mut Budget) -> Option<Solved> {
    let (nodes, links) = (network.hub() + 1, network.cols.lines());
    let is_small = nodes <= FEW_NODES || links / nodes >= MANY_LINKS;
    let solved = if is_small { by_pivots(network, tariff, budget) } else { by_scaling(network, tariff, budget) }?;
    // Only an endless flow reaches what stands for no limit.
    solved.values.iter().all(|&(_, value)| (value.abs() as f64) < network.plenty).then_some(solved)
}

fn by_scaling(network: &Network, tariff: &Tariff, budget: &mut Budget) -> Option<Solved> {
    let of_cols = (0..network.cols.lines()).map(|col| network.of_column(col, tariff.whole(col), 0.0));
    let mut links: Vec<Link> = of_cols.chain((0..network.hub()).map(|row| network.of_row(row))).collect();
    Network::admits(&links).then_some(())?;
    // Each bit that the costs do not need would be scaled away for nothing.
    let idle_bits = links.iter().fold(0, |bits, link| bits | link.cost).trailing_zeros().min(62);
    links.iter_mut().for_each(|link| link.cost >>= idle_bits);
    let mut circulation = Circulation::new(network.hub() + 1, links.iter().copied());
    circulation.solve(budget)?;
    (0..network.cols.lines())
        .for_each(|col| circulation.widen(col, network.of_column(col, 0, 1.0).most - links[col].most));
    let values = (0..network.cols.lines()).map(|col| (col as u32, links[col].least + circulation.flow(col)));
    let prices =
        circulation.exact_prices(budget).map(|prices| prices.into_iter().map(|price| price << idle_bits).collect());
    Some(Solved { values: values.filter(|value| value.1 != 0).collect(), prices })
}

/// The simplex method on a few links of each node, with the others priced in rounds.
fn by_pivots(network: &Network, tariff: &Tariff, budget: &mut Budget) -> Option<Solved> {
    let (problem, nodes, width) = (network.problem, network.hub() + 1, network.cols.lines());
    let link = |col: u32| network.of_column(col as usize, tariff.whole(col as usize), 1.0);
    let mut random = Rng::with_seed(0);
    let mut working: Vec<u32> = (0..width.min(DRAWN_LINKS * nodes)).map(|_| random.u32(..width as u32)).collect();
    // Pricing looks only at the columns that are in a row and rest at zero.
    let is_apart = |&col: &u32| problem.bounds_of(col as usize).0 != 0.0 || network.cols.range(col as usize).is_empty();
    if problem.lower.is_some() || network.cols.nonzeros() < 2 * width {
        working.extend((0..width as u32).filter(is_apart));
    }
    working.sort_unstable();
    working.dedup();
    let mut links: Vec<Link> =
        (0..network.hub()).map(|row| network.of_row(row)).chain(working.iter().map(|&col| link(col))).collect();
    Network::admits(&links).then_some(())?;
    let mut excess = vec![0; nodes];
    for &Link { from, to, least, .. } in &links {
        excess[from as usize] -= least;
        excess[to as usize] += least;
    }
    let forfeit = (tariff.largest / tariff.unit + 1.0) as i128 * (nodes as i128 + 1);
    let (mut tree, mut is_working, mut added) = (SpanningTree::new(&excess, forfeit), vec![false; width], 0);
    for length in PRICED_LINKS.. {
        links[added..].iter().for_each(|&link| tree.add(link));
        working[added.saturating_sub(network.hub())..].iter().for_each(|&col| is_working[col as usize] = true);
        added = links.len();
        // Before any pivot, the prices pick each node's cheapest links.
        if length > PRICED_LINKS && !tree.solve(budget) {
            break;
        }
        let prices = row_prices(network, tariff, tree.prices());
        let size =
            prices.iter().zip(&network.units).map(|(price, unit)| (price * unit).abs()).fold(tariff.largest, f64::max);
        let gains = |col: usize| {
            let Link { from, to, cost, .. } = link(col as u32);
            !is_working[col] && i128::from(cost) + tree.prices()[from as usize] < tree.prices()[to as usize]
        };
        let doubts = (8.0 * f64::EPSILON * size, 1e-12 * size);
        let mut entering = pricing::entering(network, &prices, doubts, length, |col| tariff.real(col), gains);
        budget.spend(2 * width);
        // A block of neighbours would hold few good links.
        random.shuffle(&mut entering);
        links.extend(entering.iter().map(|&col| link(col)));
        if (entering.is_empty() && length > PRICED_LINKS) || !Network::admits(&links) {
            break;
        }
        working.extend(entering);
    }
    let flows = tree.flows()?.into_iter().zip(links).skip(network.hub()).map(|(flow, link)| link.least + flow);
    let values = working.into_iter().zip(flows).filter(|value| value.1 != 0).collect();
    Some(Solved { values, prices: Some(tree.prices().to_vec()) })
}

/// What each row's limits add to the cost as they rise.
fn row_prices(network: &Network, tariff: &Tariff, at_nodes: &[i128]) -> Vec<f64> {
    let price = |(price, unit): (&i128, &f64)| (price - at_nodes[network.hub()]) as f64 * tariff.unit / unit;
    at_nodes.iter().zip(&network.units).map(price).collect()
}

/// The rows' gains. Where they have been rounded, each is lowered a little, so that no positive column is overpaid.
fn gains(network: &Network, tariff: &Tariff, at_nodes: &[i128]) -> Vec<f64> {
    let (problem, prices): (&Problem, _) = (network.problem, row_prices(network, tariff, at_nodes));
    let is_short = |price: &f64| (price / tariff.unit) as i128 % 2 == 0 && price.to_bits().trailing_zeros() >= 4;
    let is_exact = prices.iter().all(is_short) && network.units.iter().all(|unit| unit.abs() == 1.0);
    let gain = |row: usize| {
        let (price, (floor, ceiling)) = (prices[row], problem.limits_of(row));
        let rounding = 2.0 * f64::EPSILON * price.abs() + tariff.unit / network.units[row].abs();
        let price = if is_exact || price == 0.0 { price } else { price - rounding };
        if (if price > 0.0 { floor } else { ceiling }).is_finite() { tariff.sign * price + 0.0 } else { 0.0 }
    };
    (0..problem.matrix.len(Side::Rows)).map(gain).collect()
}
