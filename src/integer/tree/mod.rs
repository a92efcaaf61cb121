//! Branch and bound, which can pause. A node is closed only by a bound that holds in spite of rounding.

mod branching;
mod factor;
mod simplex;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use self::branching::{Branch, Pseudocosts, any_branch};
use self::simplex::{Ending, Simplex};
use super::bound::{Lagrangian, within_room};
use super::budget::Budget;
use super::domain::Domain;
use super::program::Program;

/// The search goes back to a node of its dive whose bound is this share of the way from the least to the cutoff,
const NEAR_THE_LEAST: f64 = 0.4;
/// at most this many times before it takes the least.
const BACKTRACKS: u32 = 40;
/// This many branches take about 100 MB.
const MOST_BRANCHES: usize = 2_000_000;

/// Says whether a whole point is an answer.
pub(super) type Judge<'a> = &'a dyn Fn(&[f64]) -> bool;

#[derive(Clone, Copy)]
struct Node {
    bound: f64,
    /// The last of its branches, in [`Tree::branches`].
    path: Option<u32>,
}

impl Ord for Node {
    /// The least bound is the greatest, and then the latest node.
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.path.cmp(&other.path))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

pub(super) struct Tree {
    domain: Domain,
    simplex: Simplex,
    pseudocosts: Pseudocosts,
    /// Each with the one before it.
    branches: Vec<(Branch, Option<u32>)>,
    open: BinaryHeap<Node>,
    /// The other sides of the branches of this dive, each with the domain's mark before it.
    siblings: Vec<(Node, usize)>,
    backtracks: u32,
    dives: u64,
    /// The node whose LP is being solved.
    current: Option<Node>,
    /// Only points that cost at most this are sought.
    cutoff: f64,
    /// An answer lowers the cutoff to this much below its cost.
    least_gain: f64,
    /// The least bound of all that has been closed.
    closed: f64,
}

impl Tree {
    pub fn new(program: &Program, least_gain: f64, random: &mut fastrand::Rng, budget: &mut Budget) -> Self {
        budget.spend(10 * program.size() + 200 * program.row_count());
        let mut tree = Self {
            domain: Domain::new(program),
            simplex: Simplex::new(program, least_gain, random),
            pseudocosts: Pseudocosts::new(program),
            branches: Vec::new(),
            open: BinaryHeap::new(),
            siblings: Vec::new(),
            backtracks: 0,
            dives: 0,
            current: None,
            cutoff: f64::INFINITY,
            least_gain,
            closed: f64::INFINITY,
        };
        tree.enter(program, Node { bound: f64::NEG_INFINITY, path: None }, true, budget);
        tree
    }

    /// No point costs less. It is infinite if there is none.
    pub fn bound(&self) -> f64 {
        let left = self.current.iter().chain(self.open.peek()).chain(self.siblings.iter().map(|sibling| &sibling.0));
        left.map(|node| node.bound).fold(self.closed, f64::min)
    }

    pub fn is_exhausted(&self) -> bool {
        self.current.is_none() && self.open.is_empty() && self.siblings.is_empty()
    }

    /// Whether nothing is left to search, or no memory to do it in.
    pub fn is_done(&self) -> bool {
        self.is_exhausted() || self.branches.len() >= MOST_BRANCHES
    }

    /// Searches for points that cost at most `cutoff`, and returns the best that it finds.
    pub fn advance(&mut self, program: &Program, cutoff: f64, judge: Judge, budget: &mut Budget) -> Option<Vec<f64>> {
        self.cutoff = self.cutoff.min(cutoff);
        let mut best = None;
        while !self.is_done() && !budget.is_over() {
            let Some(node) = self.current else {
                self.enter_next(program, budget);
                continue;
            };
            // The simplex method's own objective is a little off, so it runs a little past the cutoff.
            let ending = self.simplex.solve(program, self.cutoff + 0.2 * self.least_gain, budget);
            if !matches!(ending, Ending::Paused) {
                self.current = None;
                best = self.conclude(program, node, ending, judge, budget).or(best);
            }
        }
        best
    }

    /// Closes a node whose LP has ended, or splits it. Returns an answer that it held.
    fn conclude(
        &mut self,
        program: &Program,
        node: Node,
        ending: Ending,
        judge: Judge,
        budget: &mut Budget,
    ) -> Option<Vec<f64>> {
        budget.spend(2 * program.size() + 20 * program.col_count() + 10 * program.row_count() + 500);
        let bounds = |col: usize| self.domain.bounds(col);
        if matches!(&ending, Ending::Infeasible(ray) if Lagrangian::new(program, None, ray, bounds).value > 0.0) {
            return None;
        }
        let proof = Lagrangian::new(program, Some(&program.costs), &self.simplex.prices(), bounds);
        if let Some(last) = node.path {
            self.pseudocosts.observe(self.branches[last as usize].0, proof.value - node.bound);
        }
        let bound = proof.value.max(node.bound);
        let (mut branch, mut answer) = (None, None);
        if bound <= self.cutoff {
            let values: Vec<f64> = (0..)
                .zip(self.simplex.values())
                .map(|(col, value)| value.max(bounds(col).0).min(bounds(col).1))
                .collect();
            branch = self.pseudocosts.choose(program, &values, self.dives == 0 || self.cutoff.is_infinite());
            if branch.is_none() {
                answer = self.accept(program, &values, judge);
                branch = any_branch(program, &self.domain, &values);
            }
        }
        match branch.filter(|_| bound <= self.cutoff) {
            Some(branch) => {
                self.fix_by_reduced_costs(program, &proof);
                self.split(program, Node { bound, ..node }, branch, budget);
            }
            None => self.closed = self.closed.min(bound),
        }
        answer
    }

    /// The LP's nearly whole values, made whole, if they are a better answer.
    fn accept(&mut self, program: &Program, values: &[f64], judge: Judge) -> Option<Vec<f64>> {
        let whole = |(value, &is_whole): (&f64, &bool)| if is_whole { value.round() } else { *value };
        let values: Vec<f64> = values.iter().zip(&program.is_whole).map(whole).collect();
        let cost = program.cost_of(&values).nearest();
        (cost <= self.cutoff && judge(&values)).then(|| {
            self.cutoff = (cost - self.least_gain).min(cost.next_down());
            values
        })
    }

    fn fix_by_reduced_costs(&mut self, program: &Program, proof: &Lagrangian) {
        let room = (self.cutoff - proof.value).next_up();
        for (col, &reduced) in proof.reduced.iter().enumerate().filter(|&(col, _)| program.is_whole[col]) {
            let (lower, upper) = self.domain.bounds(col);
            if reduced.abs() * (upper - lower) > room {
                self.domain.narrow(program, col, within_room(reduced, room, (lower, upper)));
                self.closed = self.closed.min(self.cutoff);
            }
        }
    }

    fn split(&mut self, program: &Program, node: Node, branch: Branch, budget: &mut Budget) {
        if !self.domain.propagate(program, budget) {
            return;
        }
        if node.path.is_none() {
            self.domain.commit();
        }
        let [second, first] = [branch.other(), branch].map(|branch| {
            self.branches.push((branch, node.path));
            Node { bound: node.bound, path: Some(self.branches.len() as u32 - 1) }
        });
        self.siblings.push((second, self.domain.mark()));
        self.enter(program, first, false, budget);
    }

    fn enter_next(&mut self, program: &Program, budget: &mut Budget) {
        let least = self.open.peek().into_iter().chain(self.siblings.first().map(|sibling| &sibling.0));
        let least = least.map(|node| node.bound).fold(f64::INFINITY, f64::min);
        let near = least + NEAR_THE_LEAST * (self.cutoff - least).max(0.0);
        while let Some((node, mark)) = self.siblings.pop() {
            if self.backtracks < BACKTRACKS && node.bound <= near {
                self.backtracks += 1;
                self.domain.undo(mark);
                return self.enter(program, node, false, budget);
            }
            self.open.push(node);
        }
        (self.backtracks, self.dives) = (0, self.dives + 1);
        if let Some(node) = self.open.pop() {
            self.domain.undo(0);
            self.enter(program, node, true, budget);
        }
    }

    /// Makes a node the current one, unless that is needless. The domain is the root's, or else its parent's.
    fn enter(&mut self, program: &Program, node: Node, is_from_root: bool, budget: &mut Budget) {
        budget.spend(50);
        if node.bound > self.cutoff {
            self.closed = self.closed.min(node.bound);
            return;
        }
        let path = std::iter::successors(node.path, |&at| self.branches[at as usize].1);
        let mut branches = path.take(if is_from_root { usize::MAX } else { 1 }).map(|at| self.branches[at as usize].0);
        let has_values = branches.all(|branch| self.domain.narrow(program, branch.col as usize, branch.bounds()));
        if self.domain.propagate(program, budget) && has_values {
            self.simplex.set_bounds(program, &self.domain, budget);
            self.current = Some(node);
        }
    }
}
