//! The one form of a siting problem, whether it was posed as one or is a model that [is one](Textbook).

mod textbook;

use rayon::prelude::*;

pub(crate) use self::textbook::Textbook;
use crate::problem::{Problem, Sense};
use crate::sparse::{DECIMAL_ROUNDING, Sum, sort_by, take_front};

/// A site's offer to serve all of a client's demand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub site: u32,
    pub cost: f64,
}

/// Minimise the costs of the open sites, plus for each client its cheapest offer from one, or else its penalty.
///
/// Costs are rounded down and the budget up, so that its bounds hold for the user's problem.
#[derive(Clone, Debug)]
pub(crate) struct Service {
    starts: Vec<usize>,
    offers: Vec<Offer>,
    /// Infinite for a client that must be served.
    pub penalties: Vec<f64>,
    pub sites: Sites,
}

/// What the sites cost, and which of them may open together. No figure is negative.
#[derive(Clone, Debug)]
pub(crate) struct Sites {
    pub opening: Vec<f64>,
    /// What each takes of the budget.
    pub spending: Vec<f64>,
    /// Within 0 and 1, unless they cross.
    pub bounds: Vec<(f64, f64)>,
    /// This and the budget are infinite if there is none.
    pub count: f64,
    pub budget: f64,
}

impl Service {
    /// That of a problem of [the kind](crate::Kind::Siting). To cover an element costs minus its weight.
    pub fn of(problem: &Problem) -> Self {
        let (is_cover, demands) = (problem.sense == Sense::Maximize, problem.rhs());
        let offer = |client: usize, (site, cost): (usize, f64)| Offer {
            site: site as u32,
            cost: if is_cover { -demands[client] } else { product_down(demands[client], cost) },
        };
        let offers = (0..problem.rows()).flat_map(|client| problem.offers(client).map(move |it| offer(client, it)));
        let sites = Sites {
            opening: if is_cover { vec![0.0; problem.cols()] } else { problem.costs.to_vec() },
            spending: problem.budget().map_or_else(|| vec![0.0; problem.cols()], |_| problem.costs.to_vec()),
            bounds: (0..problem.cols()).map(|site| problem.site_bounds(site)).collect(),
            count: problem.count().map_or(f64::INFINITY, |count| count as f64),
            budget: problem.budget().map_or(f64::INFINITY, widened),
        };
        let penalties = vec![if is_cover { 0.0 } else { f64::INFINITY }; problem.rows()];
        Self::new(problem.matrix.lines().starts().to_vec(), offers.collect(), penalties, sites)
    }

    fn new(starts: Vec<usize>, mut offers: Vec<Offer>, penalties: Vec<f64>, sites: Sites) -> Self {
        let mut left = &mut offers[..];
        let lists: Vec<_> = starts.windows(2).map(|ends| take_front(&mut left, ends[1] - ends[0])).collect();
        lists.into_par_iter().for_each(|list| sort_by(list, |offer| offer.cost));
        let mut service = Self { starts, offers, penalties, sites };
        service.drop_idle_offers();
        service
    }

    /// The problem in whole numbers, in which a site that the budget cannot pay for is closed.
    pub fn in_whole_numbers(mut self) -> Self {
        let Sites { spending, bounds, count, budget, .. } = &mut self.sites;
        for (bounds, spending) in bounds.iter_mut().zip(spending) {
            *bounds = (bounds.0.ceil(), if spending > budget && bounds.0 == 0.0 { 0.0 } else { bounds.1.floor() });
        }
        *count = count.floor();
        self.drop_idle_offers();
        self
    }

    /// Drops those of closed sites, and those that do not beat the penalty.
    fn drop_idle_offers(&mut self) {
        let (mut kept, mut start) = (0, 0);
        for client in 0..self.penalties.len() {
            for at in start..self.starts[client + 1] {
                let offer = self.offers[at];
                self.offers[kept] = offer;
                kept +=
                    usize::from(self.sites.bounds[offer.site as usize].1 > 0.0 && offer.cost < self.penalties[client]);
            }
            start = std::mem::replace(&mut self.starts[client + 1], kept);
        }
        self.offers.truncate(kept);
    }

    pub fn site_count(&self) -> usize {
        self.sites.opening.len()
    }

    pub fn client_count(&self) -> usize {
        self.penalties.len()
    }

    /// The work of one pass over it.
    pub fn size(&self) -> usize {
        self.offers.len() + self.site_count() + self.client_count()
    }

    /// A client's offers, the cheapest first.
    #[inline]
    pub fn offers(&self, client: usize) -> &[Offer] {
        &self.offers[self.starts[client]..self.starts[client + 1]]
    }

    /// The least that a client can cost. It is infinite if the client can be neither served nor left out.
    pub fn cheapest(&self, client: usize) -> f64 {
        self.offers(client).first().map_or(self.penalties[client], |offer| offer.cost)
    }

    /// The most that it can cost in an answer.
    pub fn dearest(&self, client: usize) -> f64 {
        let last = self.offers(client).last().filter(|_| self.penalties[client].is_infinite());
        last.map_or(self.penalties[client], |offer| offer.cost)
    }

    /// A price below a client's cheapest offer, or above its penalty, proves no more than that one does.
    #[inline]
    pub fn useful_price(&self, client: usize, price: f64) -> f64 {
        price.max(self.cheapest(client)).min(self.penalties[client])
    }

    /// The cost of whole sites, which is infinite if they leave out a client that must be served.
    pub fn cost_of(&self, is_open: &[bool]) -> Sum {
        let mut cost = Sum::default();
        self.sites.opening.iter().zip(is_open).for_each(|(&opening, &is_open)| cost.add(f64::from(is_open), opening));
        for (client, &penalty) in self.penalties.iter().enumerate() {
            let served = self.offers(client).iter().find(|offer| is_open[offer.site as usize]);
            cost.add(1.0, served.map_or(penalty, |offer| offer.cost));
        }
        cost
    }

    /// Every figure that an answer's cost may have as a term.
    pub fn terms(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        let penalties = self.penalties.iter().copied().filter(|penalty| penalty.is_finite());
        self.offers.iter().map(|offer| offer.cost).chain(self.sites.opening.iter().copied()).chain(penalties)
    }
}

fn product_down(factor: f64, value: f64) -> f64 {
    Sum::default().plus(factor, Sum::of(value)).rounded(-1.0).min(f64::MAX)
}

/// A budget that admits all that it does in the typed decimals.
fn widened(budget: f64) -> f64 {
    budget + DECIMAL_ROUNDING * budget.abs()
}
