//! Open sites with each client's two cheapest, from which any swap is valued in one pass over a site's clients
//! (Whitaker; Resende and Werneck).

use crate::integer::walk::IndexSet;
use crate::transform::{Offer, Service};

/// A site's offer to a client, of whose offers it is the `rank`th.
#[derive(Clone, Copy, Default)]
struct Reach {
    client: u32,
    rank: u32,
    cost: f64,
}

/// A service's offers by sites, and a finite penalty for each client.
pub(super) struct Catchments {
    starts: Vec<usize>,
    reaches: Vec<Reach>,
    penalties: Vec<f64>,
    /// What leaving out a client that must be served costs beyond its dearest offer. No other saving makes up for it.
    pub forfeit: f64,
}

impl Catchments {
    pub fn new(service: &Service) -> Self {
        let clients = 0..service.client_count();
        let mut starts = vec![0; service.site_count() + 1];
        clients
            .clone()
            .flat_map(|client| service.offers(client))
            .for_each(|offer| starts[offer.site as usize + 1] += 1);
        (1..starts.len()).for_each(|site| starts[site] += starts[site - 1]);
        let (mut next, mut reaches) = (starts.clone(), vec![Reach::default(); starts[service.site_count()]]);
        for client in clients.clone() {
            for (rank, offer) in (0..).zip(service.offers(client)) {
                reaches[next[offer.site as usize]] = Reach { client: client as u32, rank, cost: offer.cost };
                next[offer.site as usize] += 1;
            }
        }
        let spread: f64 = clients.clone().map(|client| service.dearest(client) - service.cheapest(client)).sum();
        let forfeit =
            Some(2.0 * (spread + service.sites.opening.iter().sum::<f64>())).filter(|&it| it > 0.0).unwrap_or(1.0);
        let penalty = |client: usize| service.penalties[client].min(service.dearest(client) + forfeit);
        Self { starts, reaches, penalties: clients.map(penalty).collect(), forfeit }
    }

    fn of(&self, site: usize) -> &[Reach] {
        &self.reaches[self.starts[site]..self.starts[site + 1]]
    }

    pub fn len(&self, site: usize) -> usize {
        self.of(site).len()
    }
}

/// What a client pays now, and what it would if its server closed.
#[derive(Clone, Copy)]
struct Payment {
    first: f64,
    second: f64,
    /// One past the last site, if it has none.
    server: u32,
}

/// A client's open sites: how many, the exclusive or of their ranks, and the two least of those.
#[derive(Clone, Copy)]
struct Ranks {
    count: u32,
    all: u32,
    least: [u32; 2],
}

const NO_RANK: u32 = u32::MAX;

pub(super) struct Plan<'a> {
    service: &'a Service,
    catchments: &'a Catchments,
    payments: Vec<Payment>,
    ranks: Vec<Ranks>,
    /// What closing each site would add to the cost.
    losses: Vec<f64>,
    /// How much less each loss is once the site that is being valued has opened. It is zero in between.
    reliefs: Vec<f64>,
    pub is_open: Vec<bool>,
    /// The open sites that may close.
    pub movable: IndexSet,
    pub cost: f64,
    pub count: f64,
    pub spent: f64,
    pub work: usize,
}

impl<'a> Plan<'a> {
    /// With these sites open, and those that must be.
    pub fn new(service: &'a Service, catchments: &'a Catchments, is_open: &[bool]) -> Self {
        let sites = service.site_count();
        let payment = |&penalty: &f64| Payment { first: penalty, second: penalty, server: sites as u32 };
        let mut plan = Self {
            service,
            catchments,
            payments: catchments.penalties.iter().map(payment).collect(),
            ranks: vec![Ranks { count: 0, all: 0, least: [NO_RANK; 2] }; service.client_count()],
            losses: service.sites.opening.iter().map(|cost| -cost).chain([0.0]).collect(),
            reliefs: vec![0.0; sites + 1],
            is_open: vec![false; sites],
            movable: IndexSet::of(sites, |_| false),
            cost: 0.0,
            count: 0.0,
            spent: 0.0,
            work: 10 * (sites + service.client_count()),
        };
        let is_wanted = |&site: &usize| is_open[site] || service.sites.bounds[site].0 > 0.0;
        (0..sites).filter(is_wanted).for_each(|site| plan.flip(site));
        plan.recount();
        plan
    }

    /// Sums the cost and the losses anew, since large penalties leave their rounding behind.
    pub fn recount(&mut self) {
        let sites = &self.service.sites;
        let open = || (0..self.is_open.len()).filter(|&site| self.is_open[site]);
        self.spent = open().map(|site| sites.spending[site]).sum();
        self.cost = open().map(|site| sites.opening[site]).chain(self.payments.iter().map(|it| it.first)).sum();
        self.losses.iter_mut().zip(&sites.opening).for_each(|(loss, cost)| *loss = -cost);
        self.payments.iter().for_each(|it| self.losses[it.server as usize] += it.second - it.first);
        self.work += 2 * (self.is_open.len() + self.payments.len());
    }

    pub fn loss(&self, site: usize) -> f64 {
        self.losses[site]
    }

    /// What opening a closed site would save.
    pub fn gain(&mut self, site: usize) -> f64 {
        let saving = |reach: &Reach| (self.payments[reach.client as usize].first - reach.cost).max(0.0);
        self.work += self.catchments.len(site) + 20;
        self.catchments.of(site).iter().map(saving).sum::<f64>() - self.service.sites.opening[site]
    }

    /// Likewise. `visit` is given the open sites that it would relieve, and maybe others, with their losses then.
    #[inline]
    pub fn value(&mut self, site: usize, mut visit: impl FnMut(usize, f64)) -> f64 {
        let (reaches, mut gain) = (self.catchments.of(site), -self.service.sites.opening[site]);
        let positive = |value: f64| if value > 0.0 { value } else { 0.0 };
        for reach in reaches {
            let Payment { first, second, server } = self.payments[reach.client as usize];
            let saving = positive(first - reach.cost);
            gain += saving;
            self.reliefs[server as usize] += positive(second - reach.cost) - saving;
        }
        let Self { losses, reliefs, movable, payments, .. } = self;
        let mut settle = |other: usize| visit(other, losses[other] - std::mem::take(&mut reliefs[other]));
        if movable.len() <= 2 * reaches.len() {
            movable.iter().for_each(&mut settle);
        } else {
            let servers = reaches.iter().map(|reach| payments[reach.client as usize].server as usize);
            servers.filter(|&server| server < self.is_open.len() && movable.contains(server)).for_each(&mut settle);
        }
        self.work += 2 * reaches.len() + movable.len().min(2 * reaches.len()) + 40;
        gain
    }

    /// Opens a closed site, or closes an open one.
    pub fn flip(&mut self, site: usize) {
        let (sites, opens) = (&self.service.sites, !self.is_open[site]);
        let sign = if opens { 1.0 } else { -1.0 };
        self.is_open[site] = opens;
        self.movable.set(site, opens && sites.bounds[site].0 == 0.0);
        self.cost += sign * sites.opening[site];
        self.spent += sign * sites.spending[site];
        self.count += sign;
        for &Reach { client, rank, .. } in self.catchments.of(site) {
            let (client, ranks) = (client as usize, &mut self.ranks[client as usize]);
            (ranks.count, ranks.all) = (if opens { ranks.count + 1 } else { ranks.count - 1 }, ranks.all ^ rank);
            let [first, second] = ranks.least;
            if rank > second {
                continue;
            }
            let (offers, kept) = (self.service.offers(client), if rank == first { second } else { first });
            ranks.least = match ranks.count {
                _ if opens => [first.min(rank), first.max(rank)],
                0 | 1 => [kept, NO_RANK],
                2 => [kept, ranks.all ^ kept],
                _ => {
                    let later = offers[second as usize + 1..].iter();
                    let skipped = later.take_while(|offer| !self.is_open[offer.site as usize]).count();
                    self.work += skipped;
                    [kept, second + 1 + skipped as u32]
                }
            };
            let [first, second] = ranks.least.map(|rank| offers.get(rank as usize));
            let cost = |offer: Option<&Offer>| offer.map_or(self.catchments.penalties[client], |it| it.cost);
            let server = first.map_or(self.is_open.len() as u32, |offer| offer.site);
            let now = Payment { first: cost(first), second: cost(second), server };
            let before = std::mem::replace(&mut self.payments[client], now);
            self.losses[before.server as usize] -= before.second - before.first;
            self.losses[now.server as usize] += now.second - now.first;
            self.cost += now.first - before.first;
            self.work += 15;
        }
        self.work += 3 * self.catchments.len(site) + 20;
    }
}
