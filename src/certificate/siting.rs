//! What sites are worth on the user's own data, and what prices for the clients prove.

use crate::problem::{Problem, Sense};
use crate::sparse::{Sum, added, is_within_in_decimals, sort_by, tabulate};
use crate::transform::{Service, Sites};

/// The price of a budget beside a count is halved this many times.
const BISECTIONS: usize = 30;

/// What a siting problem's primal vector does, if each client takes from the cheapest sites as much as they are open.
pub(crate) struct Served {
    pub objective: Sum,
    /// The client that lacks most of the service that it must have, and that share.
    pub worst_lack: Option<(usize, f64)>,
    /// The sum of the values, and their cost, each if it passes its limit.
    pub over_count: Option<f64>,
    pub over_budget: Option<f64>,
}

impl Served {
    pub fn by(problem: &Problem, primal: &[f64]) -> Self {
        let is_cover = problem.sense == Sense::Maximize;
        let of_clients = tabulate(problem.rows(), |client| {
            let mut open: Vec<_> = problem.offers(client).filter(|&(site, _)| primal[site] > 0.0).collect();
            sort_by(&mut open, |offer| offer.1);
            let (mut cost, mut lack) = (Sum::default(), 1.0);
            for (site, each) in open {
                let share = primal[site].min(lack);
                cost.add(each, share);
                lack = added(lack, -share, 1.0);
            }
            (if is_cover { Sum::of(lack).left_of(1.0) } else { cost }, lack)
        });
        let [mut count, mut spent] = [Sum::default(); 2];
        for (&cost, &value) in problem.costs.iter().zip(primal) {
            count.add(1.0, value);
            spent.add(cost, value);
        }
        let opening = if is_cover { Sum::default() } else { spent };
        let lacks = of_clients.iter().map(|client| client.1).enumerate().filter(|lack| lack.1 > 0.0 && !is_cover);
        let terms = || problem.costs.iter().copied().zip(primal.iter().copied());
        let is_whole = primal.iter().all(|value| value.fract() == 0.0);
        let is_over =
            |&budget: &f64| spent.rounded(1.0) > budget && !(is_whole && is_within_in_decimals(terms(), budget));
        Self {
            objective: of_clients.iter().zip(problem.rhs()).fold(opening, |sum, (it, &demand)| sum.plus(demand, it.0)),
            worst_lack: lacks.reduce(|worst, lack| if lack.1 > worst.1 { lack } else { worst }),
            over_count: problem.count().filter(|&most| count.rounded(1.0) > most as f64).map(|_| count.rounded(1.0)),
            over_budget: problem.budget().filter(is_over).map(|_| spent.rounded(1.0)),
        }
    }

    pub fn is_within_limits(&self) -> bool {
        self.over_count.or(self.over_budget).is_none()
    }
}

/// Turns a siting problem's dual into prices for its [`Service`] (`direction` is -1), or back (1). The dual of an
/// element is what a site earns by covering it.
pub(crate) fn shifted_prices(problem: &Problem, prices: &[f64], direction: f64) -> Vec<f64> {
    let weight = if problem.sense == Sense::Maximize { direction } else { 0.0 };
    tabulate(prices.len(), |client| prices[client] + weight * problem.rhs()[client])
}

/// What a price `v` for each client proves. A site earns `max(0, v - c)` from each offer `c`, and no answer costs less
/// than `sum v`, less the most that sites within the limits can earn above their costs.
pub(crate) struct Priced {
    /// That bound, in spite of rounding. It is infinite if the sites that must open are beyond the limits.
    pub value: f64,
    /// A site that is not at the bound which this prefers adds its size to the value.
    pub reduced: Vec<f64>,
    /// How far those best sites are open.
    pub opened: Vec<f64>,
    pub count_price: f64,
    pub budget_price: f64,
    /// The offers that were read.
    pub work: usize,
}

impl Priced {
    pub fn new(service: &Service, prices: &[f64], bounds: &[(f64, f64)]) -> Self {
        let Sites { opening, spending, count, budget, .. } = &service.sites;
        let (mut value, mut earned, mut work) = (Sum::default(), vec![0.0; opening.len()], 0);
        for (client, (price, penalty)) in prices.iter().zip(&service.penalties).enumerate() {
            let price = price.min(*penalty);
            value.add(1.0, price);
            for offer in service.offers(client).iter().take_while(|offer| offer.cost < price) {
                earned[offer.site as usize] += price - offer.cost;
                work += 1;
            }
        }
        let rounding = 1.0 + (prices.len() + 2) as f64 * f64::EPSILON;
        let rates: Vec<f64> = opening.iter().zip(&earned).map(|(cost, earned)| cost - rounding * earned).collect();
        let (opened, count_price, budget_price) = best_sites(&service.sites, &rates, bounds);
        value.add(-count_price, *count);
        value.add(-budget_price, *budget);
        let [mut least_count, mut least_spent] = [Sum::default(); 2];
        let reduce = |(site, &(lower, upper)): (usize, &(f64, f64))| {
            let dues = count_price + budget_price * spending[site];
            let reduced = rates[site] + dues - 4.0 * f64::EPSILON * (rates[site].abs() + dues);
            value.add(reduced, if reduced > 0.0 { lower } else { upper });
            least_count.add(1.0, lower);
            least_spent.add(spending[site], lower);
            reduced
        };
        let reduced = bounds.iter().enumerate().map(reduce).collect();
        let value = match value.rounded(-1.0) {
            _ if least_count.rounded(-1.0) > *count || least_spent.rounded(-1.0) > *budget => f64::INFINITY,
            value if value.is_finite() && earned.iter().all(|earned| earned.is_finite()) => value,
            // A sum that overflowed proves nothing.
            _ => f64::NEG_INFINITY,
        };
        Self { value, reduced, opened, count_price, budget_price, work }
    }
}

/// The fractions of sites of the least sum of `rates`, and the prices of the count and the budget.
fn best_sites(sites: &Sites, rates: &[f64], bounds: &[(f64, f64)]) -> (Vec<f64>, f64, f64) {
    let spending = &sites.spending;
    if sites.count.is_infinite() {
        let (opened, price) = knapsack(|site| (rates[site], spending[site]), sites.budget, bounds);
        return (opened, 0.0, price);
    }
    let within_count = |price: f64| {
        let (opened, count_price) = knapsack(|site| (rates[site] + price * spending[site], 1.0), sites.count, bounds);
        let excess = opened.iter().zip(spending).map(|(open, spending)| open * spending).sum::<f64>() - sites.budget;
        (excess, (opened, count_price, price))
    };
    let mut cheap = within_count(0.0);
    if cheap.0 <= 0.0 {
        return cheap.1;
    }
    let ratios = rates.iter().zip(spending).filter(|site| *site.1 > 0.0).map(|(rate, spending)| -rate / spending);
    let mut dear = within_count(2.0 * ratios.fold(0.0, f64::max));
    for _ in 0..BISECTIONS {
        let middle = within_count(cheap.1.2.midpoint(dear.1.2));
        let end = if middle.0 > 0.0 { &mut cheap } else { &mut dear };
        *end = middle;
    }
    let share = if dear.0 < 0.0 { dear.0 / (dear.0 - cheap.0) } else { 0.0 };
    dear.1.0.iter_mut().zip(cheap.1.0).for_each(|(open, other)| *open += share * (other - *open));
    dear.1
}

/// Fills `room` with the sites whose rates are least for their sizes. Also returns the price of more room.
fn knapsack(rate_and_size: impl Fn(usize) -> (f64, f64), mut room: f64, bounds: &[(f64, f64)]) -> (Vec<f64>, f64) {
    let (mut opened, mut wanted) = (Vec::with_capacity(bounds.len()), Vec::new());
    for (site, &(lower, upper)) in bounds.iter().enumerate() {
        let (rate, size) = rate_and_size(site);
        opened.push(if rate < 0.0 && size == 0.0 { upper } else { lower });
        room -= size * lower;
        wanted.extend((rate < 0.0 && size > 0.0 && lower < upper).then_some((rate / size, site)));
    }
    wanted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    for (ratio, site) in wanted {
        let (span, size) = (bounds[site].1 - bounds[site].0, rate_and_size(site).1);
        opened[site] += span.min(room.max(0.0) / size);
        room -= span * size;
        if room < 0.0 {
            return (opened, -ratio);
        }
    }
    (opened, 0.0)
}
