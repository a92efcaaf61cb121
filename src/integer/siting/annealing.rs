//! Greedy sites for a first answer, and annealed swaps for better ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::plan::{Catchments, Plan};
use crate::budget::Budget;
use crate::integer::rank::Rank;
use crate::sparse::sort_by;
use crate::transform::{Service, Sites};

/// A run cools between these shares of what a typical open site is worth.
const HOTTEST: f64 = 0.03;
const COLDEST: f64 = 0.002;
/// The first run takes the work of this many passes, and each later one this many times as much.
const FIRST_PASSES: f64 = 60.0;
const GROWTH: f64 = 2.0;
/// The temperature changes after this much work.
const BATCH: usize = 20_000;

/// What the annealers share in one round.
pub(super) struct Ground<'a> {
    pub service: &'a Service,
    pub catchments: &'a Catchments,
    /// The sites that a better answer may open, the most promising first.
    pub candidates: &'a [u32],
    /// The best answer.
    pub best: &'a [bool],
    /// If not, those sites leave out clients that must be served.
    pub has_answer: bool,
    pub budget_price: f64,
}

/// Closes the sites that are beyond the limits, and then opens those that gain most while any fits. Under a budget,
/// a gain counts for each unit that it takes of the limits if `is_thrifty`.
pub(super) fn complete(plan: &mut Plan, sites: &Sites, is_thrifty: bool) {
    let is_over = |plan: &Plan| plan.count > sites.count || plan.spent > sites.budget;
    let share = |site: usize| sites.spending[site] / sites.budget.max(f64::MIN_POSITIVE) + 1.0 / sites.count.max(1.0);
    let size = |site: usize| if is_thrifty && sites.budget.is_finite() { share(site).max(1e-12) } else { 1.0 };
    // A loss only rises as others close, and a gain only falls as others open, so the last one says when to look again.
    let mut open: BinaryHeap<_> = plan.movable.iter().map(|site| Reverse(Rank::new(f64::NEG_INFINITY, site))).collect();
    while let Some(site) = open.pop().map(|least| least.0.col()) {
        let rank = Reverse(Rank::new(plan.loss(site) / size(site), site));
        match open.peek() {
            Some(&next) if next > rank => open.push(rank),
            _ if is_over(plan) || plan.loss(site) < 0.0 => plan.flip(site),
            _ => break,
        }
    }
    let closed = (0..sites.bounds.len()).filter(|&site| !plan.is_open[site] && sites.bounds[site].1 > 0.0);
    let mut waiting: BinaryHeap<Rank> = closed.map(|site| Rank::new(f64::INFINITY, site)).collect();
    while let Some(site) = waiting.pop().map(Rank::col).filter(|_| plan.count + 1.0 <= sites.count) {
        let gain = if plan.spent + sites.spending[site] <= sites.budget { plan.gain(site) } else { 0.0 };
        let rank = Rank::new((gain / size(site)).min(f32::MAX.into()), site);
        match waiting.peek() {
            _ if gain <= 0.0 => {}
            Some(&next) if next > rank => waiting.push(rank),
            _ => plan.flip(site),
        }
    }
    plan.recount();
}

pub(super) struct Annealer {
    /// The sites of the run that is under way.
    is_open: Option<Vec<bool>>,
    hottest: f64,
    coldest: f64,
    length: f64,
    done: f64,
    runs: u32,
    random: Rng,
}

impl Annealer {
    pub fn new(random: Rng) -> Self {
        Self { is_open: None, hottest: 0.0, coldest: 0.0, length: 0.0, done: 0.0, runs: 0, random }
    }

    fn begin<'a>(&mut self, ground: &Ground<'a>) -> Plan<'a> {
        let plan = Plan::new(ground.service, ground.catchments, ground.best);
        let worth = |site: usize| plan.loss(site).abs() + ground.service.sites.opening[site];
        let mut worths: Vec<f64> = plan.movable.iter().map(worth).filter(|&worth| worth > 0.0).collect();
        sort_by(&mut worths, |&worth| worth);
        let typical = worths.get(worths.len() / 2).copied().unwrap_or(0.0);
        // Where sites are worth mostly that they serve at all, the run goes on down to the costs of service.
        let service = if ground.has_answer { ground.catchments.forfeit / (4.0 * plan.count.max(1.0)) } else { typical };
        self.hottest = HOTTEST * typical * (0.5 + self.random.f64());
        self.coldest = (COLDEST * typical.min(service)).min(self.hottest);
        self.length = FIRST_PASSES * GROWTH.powi(self.runs.min(12) as i32) * ground.service.size() as f64 + 1e4;
        (self.done, self.runs) = (0.0, self.runs + 1);
        plan
    }

    /// Works until the budget is over. Returns the best sites that it has met, if they are better than the ground's.
    pub fn advance(&mut self, ground: &Ground, budget: &mut Budget) -> Option<Vec<bool>> {
        let Ground { service, catchments, .. } = ground;
        let mut best = (Plan::new(service, catchments, ground.best).cost, None);
        let mut plan = self.is_open.take().map(|is_open| Plan::new(service, catchments, &is_open));
        while !budget.is_over() && !ground.candidates.is_empty() {
            let now = plan.get_or_insert_with(|| self.begin(ground));
            let progress = self.done / self.length;
            let temperature = self.hottest.powf(1.0 - progress) * self.coldest.powf(progress);
            while now.work < BATCH {
                // The cube favours the early ones.
                let site = ground.candidates[(self.random.f64().powi(3) * ground.candidates.len() as f64) as usize];
                // A price on the budget lets a dear site give way to cheap ones. In the end only the limit counts.
                if self.step(
                    now,
                    &service.sites,
                    site as usize,
                    temperature,
                    ground.budget_price * (1.0 - progress * progress),
                ) {
                    note(now, &mut best);
                }
            }
            let work = std::mem::take(&mut now.work);
            budget.spend(work);
            self.done += work as f64;
            if let Some(mut last) = plan.take_if(|_| self.done >= self.length) {
                complete(&mut last, &service.sites, true);
                note(&mut last, &mut best);
                budget.spend(last.work);
            }
        }
        self.is_open = plan.map(|plan| plan.is_open);
        best.1
    }

    /// Tries to close a site, or to open it in the place of those that are least missed. Says whether it did.
    fn step(&mut self, plan: &mut Plan, sites: &Sites, site: usize, temperature: f64, budget_price: f64) -> bool {
        let allowed = -temperature * (1.0 - self.random.f64()).ln();
        let dues = |site: usize| budget_price * sites.spending[site];
        plan.work += 30;
        if plan.is_open[site] {
            let closes = plan.movable.contains(site) && plan.loss(site) - dues(site) <= allowed;
            return closes.then(|| plan.flip(site)).is_some();
        }
        let lack = plan.spent + sites.spending[site] - sites.budget;
        let fits = plan.count + 1.0 <= sites.count && lack <= 0.0;
        let (mut least, mut leaving) = (if fits { 0.0 } else { f64::INFINITY }, None);
        let mut least_of_any = f64::INFINITY;
        let mut consider = |other: usize, loss: f64| {
            let change = loss - dues(other);
            least_of_any = least_of_any.min(change);
            if change < least && sites.spending[other] >= lack {
                (least, leaving) = (change, Some(other));
            }
        };
        let gain = plan.value(site, &mut consider) - dues(site);
        if !plan.movable.is_empty() {
            let far = plan.movable.random(&mut self.random);
            consider(far, plan.loss(far));
        }
        if least - gain <= allowed {
            plan.flip(site);
            leaving.into_iter().for_each(|other| plan.flip(other));
            return true;
        }
        lack > 0.0
            && least_of_any < least
            && least_of_any - gain <= allowed
            && displace(plan, sites, site, allowed, budget_price)
    }
}

/// Opens a site and closes as many as the budget needs, unless that adds more than `allowed`.
fn displace(plan: &mut Plan, sites: &Sites, site: usize, allowed: f64, budget_price: f64) -> bool {
    let energy = |plan: &Plan| plan.cost + budget_price * plan.spent;
    let (before, mut flipped) = (energy(plan), vec![site]);
    let is_over = |plan: &Plan| plan.spent > sites.budget || plan.count > sites.count;
    plan.flip(site);
    while is_over(plan) {
        let lack = (plan.spent - sites.budget).max(f64::MIN_POSITIVE);
        let rate = |other: usize| plan.loss(other) / sites.spending[other].min(lack).max(f64::MIN_POSITIVE);
        let others = plan.movable.iter().filter(|&other| other != site);
        let Some(other) = others.min_by(|&a, &b| rate(a).total_cmp(&rate(b))) else { break };
        plan.work += 4 * plan.movable.len();
        plan.flip(other);
        flipped.push(other);
    }
    let is_kept = !is_over(plan) && energy(plan) - before <= allowed;
    flipped.into_iter().rev().filter(|_| !is_kept).for_each(|site| plan.flip(site));
    is_kept
}

fn note(plan: &mut Plan, best: &mut (f64, Option<Vec<bool>>)) {
    let is_better = |plan: &Plan| plan.cost < best.0 - 1e-13 * best.0.abs();
    if is_better(plan) {
        plan.recount();
    }
    if is_better(plan) {
        *best = (plan.cost, Some(plan.is_open.clone()));
    }
}
