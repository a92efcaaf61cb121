//! The LP of a siting problem, as a covering problem that needs no row for each pair.
//!
//! Whatever the *radius* `r`, a client pays at least `r - sum_i max(0, r - c_i) y_i`, and exactly that for the radius
//! within which the `y` add up to 1 (Benders's cuts, in Cornuejols, Nemhauser and Wolsey's form). With `t` for what it pays
//! above its cheapest offer `c`, that is the row
//!
//! ```text
//! t / (r - c) + sum_i max(0, r - c_i) / (r - c) y_i >= 1.
//! ```
//!
//! A few radii for each client are enough, and are found round by round. The client's price is `c` plus its rows' duals.

use std::sync::Arc;

use crate::memory::Size;
use crate::problem::{Kind, Problem, Sense};
use crate::sparse::{Csr, Matrix, Pair, Side, sort_by, tabulate};
use crate::transform::Service;

/// Fractions of sites that add up to this serve a client.
const ENOUGH: f64 = 1.0 - 1e-4;

#[derive(Clone, Copy)]
struct Cut {
    client: u32,
    /// An infinite one asks that the client be served at all.
    radius: f64,
    dual: f64,
}

pub(super) struct Relaxation {
    /// By clients, and then by radii.
    cuts: Vec<Cut>,
    /// The last solution: the sites, and the duals of the count and the budget.
    pub opened: Vec<f64>,
    limit_duals: Vec<f64>,
}

impl Relaxation {
    /// With the radii that value these sites, and any one of them less, exactly.
    pub fn new(service: &Service, opened: Vec<f64>) -> Self {
        let mut relaxation = Self { cuts: Vec::new(), opened, limit_duals: Vec::new() };
        let mut has_full_row = false;
        for client in (0..service.client_count()).filter(|&client| !service.offers(client).is_empty()) {
            let radii = [ENOUGH, 1.0 + ENOUGH].map(|level| relaxation.radius(service, client, level));
            let is_full = service.offers(client).len() == service.site_count();
            let is_needed = service.penalties[client].is_infinite() && !(is_full && has_full_row);
            has_full_row |= is_needed && is_full;
            let radii = radii.into_iter().chain(is_needed.then_some(f64::INFINITY));
            radii.for_each(|radius| relaxation.add(service, client, radius));
        }
        relaxation.sort();
        relaxation
    }

    /// The cost of the offer at which a client's open sites add up to `level`.
    fn radius(&self, service: &Service, client: usize, level: f64) -> f64 {
        let mut sum = 0.0;
        let reached = service.offers(client).iter().find(|offer| {
            sum += self.opened[offer.site as usize];
            sum >= level
        });
        reached.map_or(service.dearest(client), |offer| offer.cost)
    }

    fn add(&mut self, service: &Service, client: usize, radius: f64) {
        self.cuts.extend((radius > service.cheapest(client)).then_some(Cut {
            client: client as u32,
            radius,
            dual: 0.0,
        }));
    }

    fn sort(&mut self) {
        sort_by(&mut self.cuts, |cut| cut.radius);
        sort_by(&mut self.cuts, |cut| cut.client.into());
        self.cuts.dedup_by(|a, b| (a.client, a.radius) == (b.client, b.radius));
    }

    /// What a radius says that a client pays at the last solution.
    fn payment(&self, service: &Service, client: usize, radius: f64) -> f64 {
        let within = service.offers(client).iter().take_while(|offer| offer.cost < radius);
        radius - within.map(|offer| (radius - offer.cost) * self.opened[offer.site as usize]).sum::<f64>()
    }

    /// The most that a client's finite radii say so, and at least its cheapest offer.
    fn known_payment(&self, service: &Service, client: usize, cuts: &[Cut]) -> f64 {
        let finite = cuts.iter().filter(|cut| cut.radius.is_finite());
        finite.map(|cut| self.payment(service, client, cut.radius)).fold(service.cheapest(client), f64::max)
    }

    fn of_client(&self, client: usize) -> &[Cut] {
        let start = |client: usize| self.cuts.partition_point(|cut| (cut.client as usize) < client);
        &self.cuts[start(client)..start(client + 1)]
    }

    /// Adds the radii that the last solution calls for. Returns how much more it costs than the LP knew.
    pub fn separate(&mut self, service: &Service) -> f64 {
        let excess = |client: usize| {
            let radius = self.radius(service, client, 1.0);
            (
                radius,
                self.payment(service, client, radius) - self.known_payment(service, client, self.of_client(client)),
            )
        };
        let excesses = tabulate(service.client_count(), excess);
        let missed = excesses.into_iter().enumerate().filter(|(_, (_, excess))| *excess > 0.0);
        let total = missed.map(|(client, (radius, excess))| (self.add(service, client, radius), excess).1).sum();
        self.sort();
        total
    }

    /// That of the LP, with the list of entries that it is built from.
    pub fn size(&self, service: &Service) -> Size {
        let within = |cut: &Cut| service.offers(cut.client as usize).partition_point(|offer| offer.cost < cut.radius);
        let (entries, cols) =
            (self.cuts.iter().map(within).sum::<usize>(), service.site_count() + service.client_count());
        Size::new(self.cuts.len(), cols, entries, true).plus_bytes(entries.saturating_mul(size_of::<(u32, f64)>()))
    }

    /// The LP, and a start for it. Its columns are the sites, and then each client's `t`, in units of its first radius.
    pub fn lp(&self, service: &Service) -> Option<(Problem, Pair)> {
        let sites = &service.sites;
        let (mut costs, mut primal) = (sites.opening.clone(), self.opened.clone());
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) = sites.bounds.iter().copied().unzip();
        let (mut starts, mut entries) = (vec![0], Vec::<(u32, f64)>::new());
        for cuts in self.cuts.chunk_by(|a, b| a.client == b.client) {
            let (client, col) = (cuts[0].client as usize, costs.len() as u32);
            let cheapest = service.cheapest(client);
            let (unit, widest) = (cuts[0].radius - cheapest, service.dearest(client) - cheapest);
            for &Cut { radius, .. } in cuts {
                let within = service.offers(client).iter().take_while(|offer| offer.cost < radius);
                let share = |cost: f64| if radius.is_finite() { (radius - cost) / (radius - cheapest) } else { 1.0 };
                entries.extend(within.map(|offer| (offer.site, share(offer.cost))));
                sort_by(&mut entries[starts[starts.len() - 1]..], |entry| entry.0.into());
                entries.extend(radius.is_finite().then(|| (col, unit / (radius - cheapest))));
                starts.push(entries.len());
            }
            if unit.is_finite() {
                costs.push(unit);
                primal.push((self.known_payment(service, client, cuts) - cheapest) / unit);
                lower.push(0.0);
                upper.push((widest / unit * (1.0 + 1e-9)).max(1.0));
            }
        }
        let (mut floors, mut ceilings) = (vec![1.0; self.cuts.len()], vec![f64::INFINITY; self.cuts.len()]);
        for (limit, sizes) in [(sites.count, &vec![1.0; service.site_count()]), (sites.budget, &sites.spending)] {
            if limit.is_finite() {
                entries.extend((0..).zip(sizes.iter().copied()).filter(|entry| entry.1 > 0.0));
                starts.push(entries.len());
                floors.push(f64::NEG_INFINITY);
                ceilings.push(limit);
            }
        }
        let mut dual: Vec<f64> = self.cuts.iter().map(|cut| cut.dual).chain(self.limit_duals.iter().copied()).collect();
        dual.resize(floors.len(), 0.0);
        entries.iter().all(|entry| entry.1 > 0.0).then_some(())?;
        let (indices, values) = entries.into_iter().unzip();
        let matrix = Matrix::new(Csr::from_sorted(costs.len(), starts, indices, Some(values)), Side::Rows);
        let lp =
            Problem::new(Kind::Mixed, matrix).ok()?.with_limits(Sense::Minimize, Arc::new(floors), Arc::new(ceilings));
        let lp = lp.with_costs(costs).ok()?.with_lower_bounds(lower).ok()?.with_upper_bounds(upper).ok()?;
        Some((lp, Pair { cols: primal, rows: dual }))
    }

    /// Takes that LP's solution, and returns the clients' prices.
    pub fn take(&mut self, service: &Service, primal: &[f64], dual: &[f64]) -> Vec<f64> {
        self.opened = primal[..service.site_count()].to_vec();
        self.limit_duals = dual[self.cuts.len()..].to_vec();
        let mut prices: Vec<f64> = (0..service.client_count()).map(|client| service.cheapest(client)).collect();
        for (cut, &dual) in self.cuts.iter_mut().zip(dual) {
            cut.dual = dual;
            prices[cut.client as usize] += dual;
        }
        prices
    }
}
