//! Branch and bound on the sites. A node's bound is what prices prove, and subgradient steps from its parent's improve them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::budget::Budget;
use crate::certificate::Priced;
use crate::integer::rank::Rank;
use crate::transform::Service;

/// The first length of a step, as a share of Polyak's, and the length at which a node is split.
const LONGEST_STEP: f64 = 1.5;
const SHORTEST_STEP: f64 = 0.05;
/// The step is halved after this many without a gain.
const PATIENCE: u32 = 4;
/// The root has that many times as much, and goes on to steps that are so many times shorter.
const ROOT_CARE: u32 = 5;
const MOST_STEPS: u32 = 100;
/// A direction keeps this share of the last, and the mean of the opened sites that share.
const MOMENTUM: f64 = 0.6;
const MEMORY: f64 = 0.9;

struct Node {
    bound: f64,
    /// For each site, whether it is open, if that is settled.
    settled: Vec<Option<bool>>,
    prices: Arc<Vec<f64>>,
}

/// What the rest of the search knows.
pub(super) struct Goal<'a> {
    /// Only answers that cost at most this are sought. It is finite.
    pub cutoff: f64,
    pub least_gain: f64,
    /// Says whether sites are within the limits on the user's own data.
    pub judge: &'a (dyn Fn(&[bool]) -> bool + Sync),
}

pub(super) struct Prover {
    /// The open nodes, by their bounds, and the free places among them.
    nodes: Vec<Option<Node>>,
    order: BinaryHeap<Reverse<Rank>>,
    free: Vec<usize>,
    most_nodes: usize,
    /// The least bound of all that has been closed.
    closed: f64,
    is_at_root: bool,
    /// The root's best prices, which hold for all answers, until they are taken.
    pub root_prices: Option<Vec<f64>>,
    /// The nodes that have been tightened, until the count is taken.
    pub tightened: u64,
}

impl Prover {
    pub fn new(service: &Service, prices: Vec<f64>, bound: f64, most_bytes: f64) -> Self {
        let settled =
            service.sites.bounds.iter().map(|&(lower, upper)| (lower == upper).then_some(lower > 0.0)).collect();
        let most_nodes = (most_bytes / (8 * service.client_count() + service.site_count() + 200) as f64) as usize;
        let (nodes, order, free, root_prices) = (Vec::new(), BinaryHeap::new(), Vec::new(), None);
        let mut prover =
            Self { nodes, order, free, most_nodes, closed: f64::INFINITY, is_at_root: true, root_prices, tightened: 0 };
        prover.push(Node { bound, settled, prices: Arc::new(prices) });
        prover
    }

    fn push(&mut self, node: Node) {
        let place = self.free.pop().unwrap_or(self.nodes.len());
        self.nodes.resize_with(self.nodes.len().max(place + 1), || None);
        self.order.push(Reverse(Rank::new(node.bound, place)));
        self.nodes[place] = Some(node);
    }

    /// No answer costs less. It is infinite if there is none.
    pub fn bound(&self) -> f64 {
        self.nodes.iter().flatten().map(|node| node.bound).fold(self.closed, f64::min)
    }

    pub fn is_exhausted(&self) -> bool {
        self.order.is_empty()
    }

    /// Whether nothing is left to search, or no memory to do it in.
    pub fn is_done(&self) -> bool {
        self.is_exhausted() || self.order.len() > self.most_nodes
    }

    /// Works until the budget is over, and returns the best answer that it finds.
    pub fn advance(&mut self, service: &Service, mut goal: Goal, budget: &mut Budget) -> Option<Vec<bool>> {
        let mut best = None;
        while !self.is_done() && !budget.is_over() {
            let place = self.order.pop()?.0.col();
            self.free.push(place);
            let mut node = self.nodes[place].take()?;
            let opened = self.tighten(service, &mut node, &goal, budget);
            self.tightened += 1;
            if std::mem::take(&mut self.is_at_root) {
                self.root_prices = Some(node.prices.to_vec());
            }
            if node.bound > goal.cutoff {
                self.closed = self.closed.min(node.bound);
                continue;
            }
            let is_open: Vec<bool> =
                node.settled.iter().zip(&opened).map(|(it, &mean)| it.unwrap_or(mean > 0.5)).collect();
            let cost = service.cost_of(&is_open).rounded(-1.0);
            if cost <= goal.cutoff && (goal.judge)(&is_open) {
                (best, goal.cutoff) = (Some(is_open), (cost - goal.least_gain).min(cost.next_down()));
            }
            let doubt = |&site: &usize| (opened[site] - 0.5).abs();
            let free = (0..opened.len()).filter(|&site| node.settled[site].is_none());
            let Some(site) = free.min_by(|a, b| doubt(a).total_cmp(&doubt(b))) else {
                self.closed = self.closed.min(cost);
                continue;
            };
            for is_open in [false, true] {
                let mut settled = node.settled.clone();
                settled[site] = Some(is_open);
                self.push(Node { settled, prices: Arc::clone(&node.prices), ..node });
            }
        }
        best
    }

    /// Raises a node's bound, and settles the sites that no better answer has otherwise. Returns how far each tends to open.
    fn tighten(&mut self, service: &Service, node: &mut Node, goal: &Goal, budget: &mut Budget) -> Vec<f64> {
        let as_bounds = |settled: &Option<bool>| settled.map_or((0.0, 1.0), |is_open| (is_open.into(), is_open.into()));
        let mut bounds: Vec<(f64, f64)> = node.settled.iter().map(as_bounds).collect();
        let (mut prices, mut direction) = (node.prices.to_vec(), vec![0.0; node.prices.len()]);
        let (mut mean, mut best) = (Vec::new(), f64::NEG_INFINITY);
        let (mut step, mut idle, care) = (LONGEST_STEP, 0, if self.is_at_root { ROOT_CARE } else { 1 });
        for _ in 0..MOST_STEPS * care * care {
            let Priced { value, reduced, opened, work, .. } = Priced::new(service, &prices, &bounds);
            budget.spend(3 * work + 30 * (prices.len() + bounds.len()) + 300);
            mean.resize(opened.len(), f64::NAN);
            for (mean, &open) in mean.iter_mut().zip(&opened) {
                *mean = if mean.is_nan() { open } else { MEMORY * *mean + (1.0 - MEMORY) * open };
            }
            idle += 1;
            if value > best {
                idle = if value - best > 1e-3 * (goal.cutoff - value) { 0 } else { idle };
                (best, node.bound) = (value, node.bound.max(value));
                Arc::make_mut(&mut node.prices).copy_from_slice(&prices);
            }
            if idle >= PATIENCE * care {
                (step, idle) = (step / 2.0, 0);
            }
            if node.bound > goal.cutoff || step * f64::from(care * care) < SHORTEST_STEP || budget.refuses(0) {
                break;
            }
            let room = (goal.cutoff - value).next_up();
            for site in (0..bounds.len()).filter(|&site| reduced[site].abs() > room) {
                if node.settled[site].is_none() {
                    node.settled[site] = Some(reduced[site] < 0.0);
                    (bounds[site], self.closed) = (as_bounds(&node.settled[site]), self.closed.min(goal.cutoff));
                }
            }
            let mut norm = 0.0;
            for (client, (direction, &price)) in direction.iter_mut().zip(&prices).enumerate() {
                let taken = service.offers(client).iter().take_while(|offer| offer.cost < price);
                let lack = 1.0 - taken.map(|offer| opened[offer.site as usize]).sum::<f64>();
                *direction = lack + MOMENTUM * *direction;
                *direction = if price >= service.penalties[client] { direction.min(0.0) } else { *direction };
                norm += *direction * *direction;
            }
            let length = step * (goal.cutoff + goal.least_gain - value) / norm;
            if !length.is_finite() {
                break;
            }
            for (client, (price, direction)) in prices.iter_mut().zip(&direction).enumerate() {
                *price = service.useful_price(client, *price + length * direction);
            }
        }
        mean
    }
}
