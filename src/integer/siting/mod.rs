//! The search for sites: swaps find the answers, and prices prove the bound. docs/siting.md has the method.

mod annealing;
mod plan;
mod prover;
mod relaxation;
mod source;

use fastrand::Rng;
use rayon::prelude::*;

use self::annealing::{Annealer, Ground, complete};
use self::plan::{Catchments, Plan};
use self::prover::{Goal, Prover};
use self::relaxation::Relaxation;
pub(crate) use self::source::Source;
use super::grid::Grid;
use super::improvement::Round;
use super::standing::{Costs, Standing};
use crate::budget::{Budget, IsStopped};
use crate::certificate::Priced;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::solution::Witness;
use crate::sparse::{Pair, Side, Sum, sort_by};
use crate::transform::{Offer, Service};

/// The first answer's swaps take the work of this many passes.
const FIRST_PASSES: u64 = 70;
/// The prover's nodes get this share of the memory, and no more than this.
const NODES_SHARE: f64 = 0.25;
const MOST_NODE_BYTES: f64 = 2e8;
/// The prover has a worker for this much work, and again once the search is this many times as old as its best answer.
const TRIAL: u64 = 40_000_000;
const STALE: u64 = 8;
/// Until then it has one round in so many.
const IDLE_ROUNDS: u64 = 8;

pub(crate) struct SitingSearch {
    pub standing: Standing,
    source: Source,
    service: Service,
    is_whole: bool,
    /// The best sites. If there is no answer yet, they leave out clients that must be served.
    is_open: Vec<bool>,
    catchments: Option<Catchments>,
    relaxation: Option<Relaxation>,
    /// The best prices, and what they prove.
    prices: Vec<f64>,
    priced: Priced,
    /// The clients that no site can serve, or else the sites whose bounds cross.
    pub witnesses: Vec<Witness>,
    prover: Option<Prover>,
    annealers: Vec<Annealer>,
    round: Round,
    rounds: u64,
    /// A worker's work so far, and when the best answer was found.
    spent: u64,
    found_at: u64,
    /// The bytes that are left beside the offers, and whether an LP was too large for them.
    memory: f64,
    pub lacks_memory: bool,
    random: Rng,
}

impl SitingSearch {
    /// What it takes to hold so many offers, by clients and by sites.
    pub fn bytes(offers: usize) -> usize {
        offers.saturating_mul(2 * size_of::<Offer>())
    }

    pub fn new(source: Source, service: Service, settings: &Settings, memory: usize) -> Self {
        let is_whole = settings.integer;
        let service = if is_whole { service.in_whole_numbers() } else { service };
        let grid = if is_whole { Grid::of_sum(service.terms().map(|term| (1.0, term))) } else { Grid::default() };
        let costs = Costs { offset: source.offset(), grid, terms: service.terms(), size: service.size() };
        let mut standing = Standing::new(source.problem(), settings, costs);
        let prices: Vec<f64> = (0..service.client_count()).map(|client| service.cheapest(client)).collect();
        let unserved = (0..prices.len()).filter(|&client| prices[client] == f64::INFINITY);
        let mut witnesses: Vec<_> = unserved.map(|client| Witness::Row(source.place(Side::Rows, client))).collect();
        if witnesses.is_empty() {
            let crossed = service.sites.bounds.iter().enumerate().filter(|(_, bounds)| bounds.0 > bounds.1);
            witnesses.extend(crossed.map(|(site, _)| Witness::Column(source.place(Side::Cols, site))));
        }
        let priced = Priced::new(&service, &prices, &service.sites.bounds);
        standing.raise_bound(if witnesses.is_empty() { priced.value } else { f64::INFINITY });
        standing.dual = source.dual_of(&prices, &priced);
        Self {
            standing,
            source,
            is_whole,
            is_open: vec![false; service.site_count()],
            catchments: None,
            relaxation: None,
            prices,
            priced,
            witnesses,
            prover: None,
            annealers: Vec::new(),
            round: Round::first(service.size()),
            rounds: 0,
            spent: 0,
            found_at: 0,
            memory: memory.saturating_sub(Self::bytes(service.size())) as f64,
            lacks_memory: false,
            random: Rng::with_seed(settings.seed),
            service,
        }
    }

    /// Finds a first answer, from the user's own vectors if there are any.
    pub fn begin(&mut self, primal: Option<&[f64]>, dual: Option<&[f64]>, is_stopped: IsStopped) {
        if self.standing.is_refuted() {
            return;
        }
        dual.and_then(|dual| self.source.prices_of(dual)).into_iter().for_each(|prices| self.offer_prices(prices));
        // At these prices each site is worth all that it reaches, which is the better bound while few may open.
        self.offer_prices((0..self.prices.len()).map(|client| self.service.dearest(client)).collect());
        let (catchments, sites) = (Catchments::new(&self.service), &self.service.sites);
        let opened: Vec<f64> = (0..sites.bounds.len())
            .map(|site| {
                primal.map_or(0.0, |primal| primal[self.source.place(Side::Cols, site)]).min(sites.bounds[site].1)
            })
            .collect();
        let given: Vec<bool> = opened.iter().map(|&open| open > 0.5).collect();
        let completed = |start: &[bool], is_thrifty: bool| {
            let mut plan = Plan::new(&self.service, &catchments, start);
            complete(&mut plan, sites, is_thrifty);
            (plan.cost, plan.is_open)
        };
        let mut plans = vec![completed(&given, true)];
        plans.extend(sites.budget.is_finite().then(|| completed(&given, false)));
        self.catchments = Some(catchments);
        sort_by(&mut plans, |plan| -plan.0);
        primal.into_iter().for_each(|_| self.offer(given.clone()));
        plans.into_iter().for_each(|plan| self.offer(plan.1));
        if !self.is_whole && primal.is_some() {
            self.offer_fractions(&opened);
        }
        let mut sites: Vec<u32> =
            (0..).zip(&self.service.sites.bounds).filter(|it| *it.1 == (0.0, 1.0)).map(|it| it.0).collect();
        self.random.shuffle(&mut sites);
        let found = self.ground(&sites).and_then(|ground| {
            let mut budget = Budget::new(FIRST_PASSES * self.service.size() as u64 + 20_000, is_stopped);
            Annealer::new(self.random.clone().fork()).advance(&ground, &mut budget)
        });
        found.into_iter().for_each(|is_open| self.offer(is_open));
        self.relaxation = Some(Relaxation::new(&self.service, self.is_open.iter().map(|&it| f64::from(it)).collect()));
    }

    /// The next LP, with its start, unless there is none or no memory for it.
    pub fn lp(&mut self) -> Option<(Problem, Pair)> {
        let relaxation = self.relaxation.as_ref()?;
        self.lacks_memory = relaxation.size(&self.service).bytes(1) > self.memory;
        (!self.lacks_memory).then(|| relaxation.lp(&self.service))?
    }

    /// Takes that LP's solution. Returns how much more its sites cost than it knew, as a share of the bound.
    pub fn take_relaxation(&mut self, primal: &[f64], dual: &[f64]) -> f64 {
        let Some(relaxation) = &mut self.relaxation else { return 0.0 };
        let prices = relaxation.take(&self.service, primal, dual);
        let (missed, opened) = (relaxation.separate(&self.service), relaxation.opened.clone());
        self.offer_prices(prices);
        if let Some(catchments) = &self.catchments {
            let mut plan = Plan::new(&self.service, catchments, &opened.iter().map(|&it| it > 0.5).collect::<Vec<_>>());
            complete(&mut plan, &self.service.sites, true);
            self.offer(plan.is_open);
        }
        if !self.is_whole {
            self.offer_fractions(&opened);
        }
        if missed > 0.0 { missed / self.standing.objective_of(self.priced.value).abs() } else { 0.0 }
    }

    /// The size of the objective, as a multiple of that LP's.
    pub fn lp_scale(&self) -> f64 {
        let floor: f64 = (0..self.service.client_count()).map(|client| self.service.cheapest(client)).sum();
        let cost = self.standing.best_cost();
        Some(self.standing.objective_of(cost).abs() / (cost - floor)).filter(|scale| scale.is_normal()).unwrap_or(1.0)
    }

    /// Takes the proof that no fractions of sites serve all clients.
    pub fn refute(&mut self) {
        if self.standing.best.is_none() {
            self.standing.raise_bound(f64::INFINITY);
        }
    }

    fn offer_prices(&mut self, mut prices: Vec<f64>) {
        (0..).zip(&mut prices).for_each(|(client, price)| *price = self.service.useful_price(client, *price));
        let priced = Priced::new(&self.service, &prices, &self.service.sites.bounds);
        if priced.value > self.priced.value {
            self.raise_bound(priced.value);
            self.standing.dual = self.source.dual_of(&prices, &priced);
            (self.prices, self.priced) = (prices, priced);
        }
    }

    /// Every answer costs less than this.
    fn most(&self) -> f64 {
        let dearest = (0..self.service.client_count()).map(|client| self.service.dearest(client));
        let most = dearest
            .chain(self.service.sites.opening.iter().copied())
            .fold(Sum::default(), |sum, it| sum.plus(1.0, Sum::of(it)));
        most.rounded(1.0) + if most.size() > 0.0 { 0.01 * most.size() } else { 1.0 }
    }

    fn raise_bound(&mut self, bound: f64) {
        self.standing.raise_bound(if self.standing.best.is_none() && bound >= self.most() {
            f64::INFINITY
        } else {
            bound
        });
    }

    fn offer(&mut self, is_open: Vec<bool>) {
        let is_kept = self.source.check_sites(&is_open).is_some_and(|answer| self.standing.keep(answer));
        let is_within_bounds =
            || self.service.sites.bounds.iter().zip(&is_open).all(|(it, &is_open)| is_open || it.0 == 0.0);
        if is_kept || (self.standing.best.is_none() && is_within_bounds()) {
            (self.is_open, self.found_at) = (is_open, self.spent);
        }
    }

    fn offer_fractions(&mut self, opened: &[f64]) {
        self.source.check_fractions(&self.service.sites, opened).into_iter().for_each(|it| _ = self.standing.keep(it));
    }

    /// The sites that a better answer may open, by what the LP and its prices say of them.
    fn candidates(&mut self) -> Vec<u32> {
        let (reduced, room) = (&self.priced.reduced, self.standing.best_cost() - self.priced.value);
        let opened = |site: usize| self.relaxation.as_ref().map_or(0.0, |relaxation| relaxation.opened[site]);
        let is_free = |&site: &usize| self.service.sites.bounds[site] == (0.0, 1.0) && reduced[site] <= room;
        let mut sites: Vec<usize> = (0..reduced.len()).filter(is_free).collect();
        self.random.fork().shuffle(&mut sites);
        sort_by(&mut sites, |&site| if opened(site) > 0.01 { -opened(site) } else { reduced[site].max(0.0) });
        sites.into_iter().map(|site| site as u32).collect()
    }

    fn ground<'a>(&'a self, candidates: &'a [u32]) -> Option<Ground<'a>> {
        let (catchments, budget_price) = (self.catchments.as_ref()?, self.priced.budget_price);
        Some(Ground {
            service: &self.service,
            catchments,
            candidates,
            best: &self.is_open,
            has_answer: self.standing.best.is_some(),
            budget_price,
        })
    }

    /// One round of the search. Returns the work that each worker had, or `None` if there is nothing to try.
    pub fn advance(&mut self, workers: usize, is_stopped: IsStopped) -> Option<u64> {
        let node_bytes = (NODES_SHARE * self.memory).min(MOST_NODE_BYTES);
        let mut prover = self
            .prover
            .take()
            .unwrap_or_else(|| Prover::new(&self.service, self.prices.clone(), self.priced.value, node_bytes));
        let mut annealers = std::mem::take(&mut self.annealers);
        annealers.resize_with(workers, || Annealer::new(self.random.fork()));
        let (work, cutoff) = (self.round.next(), self.standing.cutoff().min(self.most()));
        let is_promising = self.spent < TRIAL || self.spent > STALE * self.found_at;
        let proves = !prover.is_done() && (is_promising || self.rounds.is_multiple_of(IDLE_ROUNDS));
        (self.rounds, self.spent) = (self.rounds + 1, self.spent + work);

        let candidates = self.candidates();
        let (ground, judge) =
            (self.ground(&candidates)?, &|is_open: &[bool]| self.source.check_sites(is_open).is_some());
        let goal = Goal { cutoff, least_gain: self.standing.least_gain(), judge };
        let anneal = |annealer: &mut Annealer| annealer.advance(&ground, &mut Budget::new(work, is_stopped));
        let (proven, found): (_, Vec<_>) = rayon::join(
            || proves.then(|| prover.advance(ground.service, goal, &mut Budget::new(work, is_stopped))).flatten(),
            || annealers[usize::from(proves)..].par_iter_mut().with_max_len(1).filter_map(anneal).collect(),
        );
        found.into_iter().chain(proven).for_each(|is_open| self.offer(is_open));
        prover.root_prices.take().into_iter().for_each(|prices| self.offer_prices(prices));
        self.standing.nodes += std::mem::take(&mut prover.tightened);
        let has_seen_all = prover.is_exhausted();
        self.raise_bound(prover.bound());
        (self.prover, self.annealers) = (Some(prover), annealers);
        (!has_seen_all).then_some(work)
    }
}
