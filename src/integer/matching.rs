//! A largest matching in any graph, by Edmonds's blossoms, with Tutte and Berge's proof.

use std::collections::VecDeque;

use super::program::Program;
use crate::budget::Budget;
use crate::sparse::sort_by;

const NONE: u32 = u32::MAX;

/// A matching, and the most edges that any can have.
pub(super) struct Matching {
    pub values: Vec<f64>,
    pub most_edges: usize,
}

/// It is `None` unless the columns are the edges of a graph on the rows, all with the same profit.
pub(super) fn solve(program: &Program, budget: &mut Budget) -> Option<Matching> {
    let is_matching = program.cols.values().is_none()
        && (0..program.col_count()).all(|col| program.cols.range(col).len() == 2)
        && program.limits.iter().all(|limits| limits.ceiling == 1.0 && !limits.has_floor())
        && program.is_binary()
        && program.has_equal_costs()
        && program.costs.first().is_some_and(|&cost| cost < 0.0);
    let mut forest = is_matching.then(|| Forest::new(program))?;
    let mut vertices: Vec<u32> = (0..program.row_count() as u32).collect();
    sort_by(&mut vertices, |&vertex| program.rows().range(vertex as usize).len() as f64);
    for &vertex in &vertices {
        forest.match_greedily(vertex);
    }
    for &vertex in &vertices {
        if forest.mates[vertex as usize] == NONE {
            budget.spend(forest.grow(vertex));
            (!budget.is_over()).then_some(())?;
        }
    }
    let mut values = vec![0.0; program.col_count()];
    for (col, value) in values.iter_mut().enumerate() {
        let ends = program.cols.indices(col);
        if forest.mates[ends[0] as usize] == ends[1] {
            // Of parallel edges, only the first is taken.
            (*value, forest.mates[ends[0] as usize]) = (1.0, NONE);
        }
    }
    Some(Matching { values, most_edges: most_edges(program, |vertex| forest.labels[vertex as usize] == Label::Odd) })
}

fn neighbours(program: &Program, vertex: u32) -> impl Iterator<Item = u32> {
    let edges = program.rows().indices(vertex as usize).iter();
    edges.map(move |&edge| program.cols.indices(edge as usize).iter().fold(vertex, |other, end| other ^ end))
}

/// Whatever the barrier, each edge of a matching touches it, or lies in one component of the rest.
fn most_edges(program: &Program, is_barrier: impl Fn(u32) -> bool) -> usize {
    let mut is_seen: Vec<bool> = (0..program.row_count() as u32).map(is_barrier).collect();
    let mut edges = is_seen.iter().filter(|&&is_barrier| is_barrier).count();
    for first in 0..is_seen.len() as u32 {
        let (mut pending, mut size) = (vec![first], 0);
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut is_seen[vertex as usize], true) {
                pending.extend(neighbours(program, vertex));
                size += 1;
            }
        }
        edges += size / 2;
    }
    edges
}

/// Whether an alternating path of even length, or else of odd length, reaches a vertex from its tree's root.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    Unreached,
    Even,
    Odd,
}

/// Alternating trees. One that cannot augment never will, so it stays, and no later tree enters it.
struct Forest<'a> {
    program: &'a Program,
    mates: Vec<u32>,
    labels: Vec<Label>,
    /// The next vertex on the way to the root, by an edge that is not matched.
    links: Vec<u32>,
    /// Leads to the base of each vertex's blossom.
    bases: Vec<u32>,
    /// The last search for a common ancestor that passed each vertex.
    visits: Vec<u64>,
    searches: u64,
    pending: VecDeque<u32>,
}

impl<'a> Forest<'a> {
    fn new(program: &'a Program) -> Self {
        let order = program.row_count();
        Self {
            program,
            mates: vec![NONE; order],
            labels: vec![Label::Unreached; order],
            links: vec![NONE; order],
            bases: (0..order as u32).collect(),
            visits: vec![0; order],
            searches: 0,
            pending: VecDeque::new(),
        }
    }

    fn match_greedily(&mut self, vertex: u32) {
        let free = neighbours(self.program, vertex).filter(|&other| self.mates[other as usize] == NONE);
        let degree = |&other: &u32| self.program.rows().range(other as usize).len();
        if let Some(other) = (self.mates[vertex as usize] == NONE).then(|| free.min_by_key(degree)).flatten() {
            (self.mates[vertex as usize], self.mates[other as usize]) = (other, vertex);
        }
    }

    /// Grows a tree from a free vertex, and augments if it meets another. Returns the work.
    fn grow(&mut self, root: u32) -> usize {
        let mut reached = vec![root];
        self.labels[root as usize] = Label::Even;
        self.pending = VecDeque::from([root]);
        while let Some(vertex) = self.pending.pop_front() {
            for other in neighbours(self.program, vertex) {
                let label = self.labels[other as usize];
                match label {
                    Label::Unreached => {
                        let mate = self.mates[other as usize];
                        self.links[other as usize] = vertex;
                        if mate == NONE {
                            self.augment(other);
                            for &vertex in &reached {
                                (self.labels[vertex as usize], self.bases[vertex as usize]) =
                                    (Label::Unreached, vertex);
                            }
                            return 100 * reached.len();
                        }
                        (self.labels[other as usize], self.labels[mate as usize]) = (Label::Odd, Label::Even);
                        reached.extend([other, mate]);
                        self.pending.push_back(mate);
                    }
                    Label::Even if self.base(vertex) != self.base(other) => {
                        let base = self.common_ancestor(vertex, other);
                        self.shrink(vertex, other, base);
                        self.shrink(other, vertex, base);
                    }
                    _ => {}
                }
            }
        }
        100 * reached.len()
    }

    fn augment(&mut self, mut vertex: u32) {
        while vertex != NONE {
            let next = self.links[vertex as usize];
            self.mates[vertex as usize] = next;
            vertex = std::mem::replace(&mut self.mates[next as usize], vertex);
        }
    }

    fn base(&mut self, mut vertex: u32) -> u32 {
        while self.bases[vertex as usize] != vertex {
            self.bases[vertex as usize] = self.bases[self.bases[vertex as usize] as usize];
            vertex = self.bases[vertex as usize];
        }
        vertex
    }

    /// Climbs from two even vertices of one tree in turn, until the ways meet.
    fn common_ancestor(&mut self, mut vertex: u32, mut other: u32) -> u32 {
        self.searches += 1;
        loop {
            if vertex != NONE {
                vertex = self.base(vertex);
                if std::mem::replace(&mut self.visits[vertex as usize], self.searches) == self.searches {
                    return vertex;
                }
                vertex = self.links.get(self.mates[vertex as usize] as usize).copied().unwrap_or(NONE);
            }
            std::mem::swap(&mut vertex, &mut other);
        }
    }

    /// Takes the way from `vertex` up to `base` into a blossom, whose other half begins at `across`.
    fn shrink(&mut self, mut vertex: u32, mut across: u32, base: u32) {
        while self.base(vertex) != base {
            self.links[vertex as usize] = across;
            across = self.mates[vertex as usize];
            if std::mem::replace(&mut self.labels[across as usize], Label::Even) == Label::Odd {
                self.pending.push_back(across);
            }
            for member in [vertex as usize, across as usize] {
                if self.bases[member] == member as u32 {
                    self.bases[member] = base;
                }
            }
            vertex = self.links[across as usize];
        }
    }
}
