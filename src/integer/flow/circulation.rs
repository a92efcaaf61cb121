//! The cheapest circulation in a network, by Goldberg and Tarjan's cost scaling, in exact integers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::network::Link;
use crate::budget::Budget;

/// Each phase divides the allowed error of the prices by 2 to this power.
const HALVINGS: u32 = 4;

/// One direction of a link.
#[derive(Clone, Copy, Default)]
struct Residual {
    to: u32,
    reverse: u32,
    room: i64,
    cost: i64,
}

pub(super) struct Circulation {
    starts: Vec<usize>,
    arcs: Vec<Residual>,
    /// The backward arc of each link, whose room is the flow above the least.
    backward: Vec<u32>,
    excess: Vec<i64>,
    /// In units of the costs times `scale`.
    prices: Vec<i128>,
    /// More than the length of any cycle, so that an error of 1 in the prices leaves the flow optimal.
    scale: i128,
    next_arc: Vec<usize>,
}

impl Circulation {
    pub fn new(nodes: usize, links: impl Iterator<Item = Link> + Clone) -> Self {
        let mut starts = vec![0; nodes + 1];
        links.clone().flat_map(|link| [link.from, link.to]).for_each(|node| starts[node as usize + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (mut next_arc, mut arcs) = (starts.clone(), vec![Residual::default(); starts[nodes]]);
        let (mut excess, mut backward) = (vec![0; nodes], Vec::with_capacity(arcs.len() / 2));
        for Link { from, to, least, most, cost } in links {
            let [out, back] = [from, to].map(|node| {
                next_arc[node as usize] += 1;
                next_arc[node as usize] - 1
            });
            arcs[out] = Residual { to, reverse: back as u32, room: most - least, cost };
            arcs[back] = Residual { to: from, reverse: out as u32, room: 0, cost: -cost };
            backward.push(back as u32);
            excess[from as usize] -= least;
            excess[to as usize] += least;
        }
        Self { starts, arcs, backward, excess, prices: vec![0; nodes], scale: nodes as i128 + 1, next_arc }
    }

    /// It is `None` if there is no circulation, or the budget ends first.
    pub fn solve(&mut self, budget: &mut Budget) -> Option<()> {
        let largest = self.scale * self.arcs.iter().map(|arc| i128::from(arc.cost)).max().unwrap_or(0);
        let mut error: i128 = 1 << largest.max(1).ilog2();
        loop {
            error = (error >> HALVINGS).max(1);
            self.refine(error, budget)?;
            if error == 1 {
                return Some(());
            }
        }
    }

    /// A link's flow above its least.
    pub fn flow(&self, link: usize) -> i64 {
        self.arcs[self.backward[link] as usize].room
    }

    /// Gives a link more room, which must leave the flow optimal.
    pub fn widen(&mut self, link: usize, room: i64) {
        let forward = self.arcs[self.backward[link] as usize].reverse;
        self.arcs[forward as usize].room += room;
    }

    /// Prices at which no arc with room has a negative reduced cost, by Bellman and Ford's method.
    pub fn exact_prices(&self, budget: &mut Budget) -> Option<Vec<i128>> {
        let mut prices: Vec<i128> = self.prices.iter().map(|price| price.div_euclid(self.scale)).collect();
        let mut pending: VecDeque<usize> = (0..prices.len()).collect();
        let mut is_pending = vec![true; prices.len()];
        while let Some(node) = pending.pop_front() {
            is_pending[node] = false;
            for arc in self.arcs_of(node).iter().filter(|arc| arc.room > 0) {
                let (to, price) = (arc.to as usize, prices[node] + i128::from(arc.cost));
                if price < prices[to] {
                    prices[to] = price;
                    pending.extend((!std::mem::replace(&mut is_pending[to], true)).then_some(to));
                }
            }
            budget.spend(4 * self.arcs_of(node).len() + 10);
            (!budget.is_over()).then_some(())?;
        }
        Some(prices)
    }

    fn arcs_of(&self, node: usize) -> &[Residual] {
        &self.arcs[self.starts[node]..self.starts[node + 1]]
    }

    #[inline]
    fn reduced_cost(&self, from: usize, arc: &Residual) -> i128 {
        i128::from(arc.cost) * self.scale + self.prices[from] - self.prices[arc.to as usize]
    }

    fn push(&mut self, from: usize, at: usize, amount: i64) {
        let Residual { to, reverse, .. } = self.arcs[at];
        self.arcs[at].room -= amount;
        self.arcs[reverse as usize].room += amount;
        self.excess[from] -= amount;
        self.excess[to as usize] += amount;
    }

    /// Finds a circulation in which no arc with room has a reduced cost below `-error`.
    fn refine(&mut self, error: i128, budget: &mut Budget) -> Option<()> {
        let nodes = self.prices.len();
        for node in 0..nodes {
            for at in self.starts[node]..self.starts[node + 1] {
                if self.arcs[at].room > 0 && self.reduced_cost(node, &self.arcs[at]) < -error {
                    self.push(node, at, self.arcs[at].room);
                }
            }
        }
        let mut active: VecDeque<usize> = (0..nodes).filter(|&node| self.excess[node] > 0).collect();
        let mut next_update = 0;
        while let Some(node) = active.pop_front() {
            if budget.spent() >= next_update {
                self.update_prices(error)?;
                next_update = budget.spent() + 12 * self.arcs.len() as u64 + 120 * nodes as u64;
            }
            self.discharge(node, error, &mut active, budget)?;
            (!budget.is_over()).then_some(())?;
        }
        Some(())
    }

    /// Pushes a node's excess along its arcs of negative reduced cost. If some is left, its price
    /// falls until there is another such arc, and it waits for its next turn.
    fn discharge(&mut self, node: usize, error: i128, active: &mut VecDeque<usize>, budget: &mut Budget) -> Option<()> {
        budget.spend(10);
        for at in self.next_arc[node]..self.starts[node + 1] {
            let arc = self.arcs[at];
            budget.spend(1);
            if arc.room > 0 && self.reduced_cost(node, &arc) < 0 {
                let (to, amount) = (arc.to as usize, arc.room.min(self.excess[node]));
                active.extend((self.excess[to] <= 0 && self.excess[to] + amount > 0).then_some(to));
                self.push(node, at, amount);
                if self.excess[node] == 0 {
                    self.next_arc[node] = at;
                    return Some(());
                }
            }
        }
        budget.spend(self.arcs_of(node).len());
        let open = self.arcs_of(node).iter().filter(|arc| arc.room > 0);
        self.prices[node] -= open.map(|arc| self.reduced_cost(node, arc)).min()? + error;
        self.next_arc[node] = self.starts[node];
        active.push_back(node);
        Some(())
    }

    /// Lowers prices so that every excess has a path of negative arcs to a deficit, if it has any path.
    /// `error` is a power of 2.
    fn update_prices(&mut self, error: i128) -> Option<()> {
        let nodes = self.prices.len();
        let mut distances: Vec<i128> =
            self.excess.iter().map(|&excess| if excess < 0 { 0 } else { i128::MAX }).collect();
        let mut nearest: BinaryHeap<_> =
            (0..nodes).filter(|&node| distances[node] == 0).map(|node| Reverse((0, node))).collect();
        let (mut unreached, mut reach) = (self.excess.iter().filter(|&&excess| excess > 0).count(), 0);
        while unreached > 0 {
            let Reverse((distance, node)) = nearest.pop()?;
            if distance > distances[node] {
                continue;
            }
            (reach, unreached) = (distance, unreached - usize::from(self.excess[node] > 0));
            for arc in self.arcs_of(node) {
                let from = arc.to as usize;
                if distance < distances[from] && self.arcs[arc.reverse as usize].room > 0 {
                    let inward = -self.reduced_cost(node, arc);
                    let through = distance + if inward < 0 { 0 } else { (inward >> error.trailing_zeros()) + 1 };
                    if through < distances[from] {
                        distances[from] = through;
                        nearest.push(Reverse((through, from)));
                    }
                }
            }
        }
        self.prices.iter_mut().zip(distances).for_each(|(price, distance)| *price -= distance.min(reach) * error);
        self.next_arc.copy_from_slice(&self.starts);
        Some(())
    }
}
