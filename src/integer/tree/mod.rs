//! Branch and bound, which can pause. A node is closed only by a bound that holds in spite of rounding.

mod branching;
mod tightening;

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use fastrand::Rng;

use self::branching::{Branch, Pseudocosts, any_branch};
use self::tightening::{Root, Tightened, Tightening};
use super::bound::{Lagrangian, within_room};
use super::domain::Domain;
use super::point::Point;
use super::program::Program;
use crate::budget::Budget;
use crate::simplex::{Ending, Form, Simplex, no_doubt};
use crate::sparse::Pair;

/// The search goes back to a node of its dive whose bound is this share of the way from the least to the cutoff,
const NEAR_THE_LEAST: f64 = 0.4;
/// at most this many times before it takes the least.
const BACKTRACKS: u32 = 40;
/// A dive is left at this depth for each column.
const DEPTH_PER_COLUMN: usize = 4;
/// A tree has at most this many branches, of about that many bytes each.
const MOST_BRANCHES: usize = 2_000_000;
const BYTES_PER_BRANCH: f64 = 80.0;
/// The work that the exact optimum of a node may take, in passes over the program.
const EXACT_PASSES: u64 = 3000;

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
    /// The program with the root's cuts, if it has any.
    tightened: Option<Arc<Program>>,
    /// Present until the root has all its cuts.
    tightening: Option<Tightening>,
    /// Whether branches are tried out until their pseudocosts are known.
    probes: bool,
    random: Rng,
    domain: Domain,
    simplex: Simplex,
    pseudocosts: Pseudocosts,
    /// Each with the one before it.
    branches: Vec<(Branch, Option<u32>)>,
    most_branches: usize,
    open: BinaryHeap<Node>,
    /// The other sides of the branches of this dive, each with the domain's mark before it.
    siblings: Vec<(Node, usize)>,
    backtracks: u32,
    dives: u64,
    /// The nodes whose LP has ended.
    pub nodes: u64,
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
    pub fn new(program: &Program, least_gain: f64, most_bytes: f64, random: &mut Rng, budget: &mut Budget) -> Self {
        budget.spend(10 * program.size() + 200 * program.row_count());
        let mut simplex = Simplex::new(form_of(program));
        simplex.perturb(least_gain, random);
        let mut tree = Self {
            tightened: None,
            tightening: None,
            probes: false,
            random: random.clone(),
            domain: Domain::new(program),
            simplex,
            pseudocosts: Pseudocosts::new(program),
            branches: Vec::new(),
            most_branches: MOST_BRANCHES.min((most_bytes / BYTES_PER_BRANCH) as usize),
            open: BinaryHeap::new(),
            siblings: Vec::new(),
            backtracks: 0,
            dives: 0,
            nodes: 0,
            current: None,
            cutoff: f64::INFINITY,
            least_gain,
            closed: f64::INFINITY,
        };
        tree.enter(program, Node { bound: f64::NEG_INFINITY, path: None }, true, budget);
        tree
    }

    /// One that spends more on each node for fewer of them: on cuts at the root, and on trying out its branches.
    pub fn for_proof(self) -> Self {
        Self { tightening: Some(Tightening::new()), probes: true, ..self }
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
        self.is_exhausted() || self.branches.len() >= self.most_branches
    }

    /// Searches for points that cost at most `cutoff`, and returns the best that it finds.
    pub fn advance(&mut self, plain: &Program, cutoff: f64, judge: Judge, budget: &mut Budget) -> Option<Vec<f64>> {
        self.cutoff = self.cutoff.min(cutoff);
        let mut best = None;
        while !self.is_done() && !budget.is_over() {
            let tightened = self.tightened.clone();
            let program = tightened.as_deref().unwrap_or(plain);
            let Some(node) = self.current else {
                self.enter_next(program, budget);
                continue;
            };
            // The simplex method's own objective is a little off, so it runs a little past the cutoff.
            let ending = self.simplex.solve_dual(self.cutoff + 0.2 * self.least_gain, budget);
            if !matches!(ending, Ending::Paused) {
                (self.current, self.nodes) = (None, self.nodes + 1);
                best = self.conclude((plain, program), node, ending, judge, budget).or(best);
            }
        }
        best
    }

    /// Closes a node whose LP has ended, or splits it. Returns an answer that it held.
    fn conclude(
        &mut self,
        (plain, program): (&Program, &Program),
        node: Node,
        ending: Ending,
        judge: Judge,
        budget: &mut Budget,
    ) -> Option<Vec<f64>> {
        budget.spend(2 * program.size() + 20 * program.col_count() + 10 * program.row_count() + 500);
        if self.is_refuted_by(program, &ending) {
            return None;
        }
        let prices = self.simplex.prices();
        let proof = Lagrangian::new(program, Some(&program.costs), &prices, |col| self.domain.bounds(col));
        if let Some(last) = node.path {
            self.pseudocosts.observe(self.branches[last as usize].0, proof.value - node.bound);
        }
        let mut bound = proof.value.max(node.bound);
        let (mut branch, mut answer) = (None, None);
        if bound <= self.cutoff {
            let is_diving = self.dives == 0 || self.cutoff.is_infinite();
            let mut values = self.within_bounds(self.simplex.values());
            branch = self.pseudocosts.choose(program, &values, is_diving);
            if branch.is_some()
                && matches!(ending, Ending::Optimal)
                && self.tighten((plain, program), node, &values, bound, budget)
            {
                return None;
            }
            if branch.is_some() && self.probes && !is_diving {
                branch = self.pseudocosts.choose_by_probes(
                    program,
                    &values,
                    &self.simplex,
                    self.cutoff - bound,
                    self.cutoff,
                    budget,
                );
            }
            // No branch narrows a continuous column, so what the tolerances hide there would stay hidden.
            if branch.is_none() && program.has_fractions() {
                match self.exact_optimum(program, budget) {
                    Ok(Pair { cols, rows }) => {
                        values = self.within_bounds(cols);
                        bound = bound.max(Lagrangian::exact_value(program, &rows, |col| self.domain.bounds(col)));
                    }
                    Err(ending) if self.is_refuted_by(program, &ending) => return None,
                    Err(_) => {}
                }
                branch = self.pseudocosts.choose(program, &values, is_diving);
            }
            if branch.is_none() {
                answer = self.accept(plain, &values, judge);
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

    /// Gives the root's LP its next cuts, if it is to have any, and says whether it did.
    fn tighten(
        &mut self,
        (plain, program): (&Program, &Program),
        node: Node,
        values: &[f64],
        bound: f64,
        budget: &mut Budget,
    ) -> bool {
        let Some(mut tightening) = self.tightening.take().filter(|_| node.path.is_none()) else { return false };
        let root = Root { plain, program, domain: &self.domain, values, bound, cutoff: self.cutoff };
        let Tightened { program, kept } = tightening.next(&root, &mut self.simplex, &mut self.random, budget);
        let former = std::mem::replace(&mut self.simplex, Simplex::new(form_of(&program)));
        self.simplex.perturb(self.least_gain, &mut self.random.clone());
        self.simplex.take_basis(&former, &kept, budget);
        self.domain = self.domain.within(&program);
        self.enter(&program, Node { bound, ..node }, true, budget);
        (self.tightened, self.tightening) = (Some(Arc::new(program)), (!tightening.is_over).then_some(tightening));
        true
    }

    fn is_refuted_by(&self, program: &Program, ending: &Ending) -> bool {
        let Ending::Infeasible(ray) = ending else { return false };
        Lagrangian::new(program, None, &self.simplex.form.unscaled_prices(ray), |col| self.domain.bounds(col)).value
            > 0.0
    }

    fn within_bounds(&self, mut values: Vec<f64>) -> Vec<f64> {
        (0..)
            .zip(&mut values)
            .for_each(|(col, value)| *value = value.max(self.domain.lower[col]).min(self.domain.upper[col]));
        values
    }

    /// That of the node's LP, without the perturbation.
    fn exact_optimum(&self, program: &Program, budget: &mut Budget) -> Result<Pair, Ending> {
        budget.lend(EXACT_PASSES * (program.size() as u64 + 1000), |budget| {
            self.simplex.clone().finish(&no_doubt, budget)
        })
    }

    /// The LP's nearly whole values, made whole, if they are a better answer.
    fn accept(&mut self, program: &Program, values: &[f64], judge: Judge) -> Option<Vec<f64>> {
        let whole = |(value, &is_whole): (&f64, &bool)| if is_whole { value.round() } else { *value };
        let values: Vec<f64> = values.iter().zip(&program.is_whole).map(whole).collect();
        let cost = program.cost_of(&values).nearest();
        // A whole value that was only nearly so may have made room for much of a continuous one.
        let holds = || !program.has_fractions() || Point::new(program, values.clone()).is_within_margins(program);
        (cost <= self.cutoff && holds() && judge(&values)).then(|| {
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
        // Under an equality, a dive can walk along a wide range one unit at a time.
        if self.siblings.len() > DEPTH_PER_COLUMN * program.col_count() {
            self.backtracks = BACKTRACKS;
            return self.open.push(first);
        }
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
            self.simplex.set_bounds(&self.domain.lower, &self.domain.upper, budget);
            self.current = Some(node);
        }
    }
}

/// The program's LP, in which every variable has two bounds, so that any basis is dual feasible.
pub(super) fn form_of(program: &Program) -> Form {
    let mut most = vec![0.0; program.row_count()];
    (0..program.col_count())
        .for_each(|col| program.cols.for_line(col, |row, entry| most[row] += entry.abs() * program.upper[col]));
    // An absent limit is put where no point reaches it, so that it gets no price.
    let limits =
        program.limits.iter().zip(most).map(|(limits, most)| {
            (limits.floor.max(-most - 1.0), limits.ceiling.min(2.0 * most.max(limits.floor) + 1.0))
        });
    Form::new(Arc::clone(&program.cols), &program.costs, program.upper.iter().map(|&upper| (0.0, upper)).chain(limits))
}
