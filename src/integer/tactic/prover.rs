//! Branch and bound on all that a better answer can use, which alone raises the bound.

use fastrand::Rng;

use super::{Offer, Scene, Tactic};
use crate::budget::Budget;
use crate::integer::part::{Part, Span};
use crate::integer::point::Point;
use crate::integer::tree::Tree;
use crate::sparse::Sum;

/// The simplex method is too slow for a part that is larger than this.
const MOST_ENTRIES: usize = 1_000_000;
const MOST_ROWS: usize = 20_000;
/// The tree starts again once a better answer leaves this share of its columns, or fewer.
const SHRINKAGE: f64 = 0.5;
/// It has a full share of the rounds for this much work, and after that as its bound earns it.
const TRIAL: u64 = 150_000_000;
/// In a program of up to this size the others soon have the best answer, so it has a worker in every round.
const SMALL: usize = 3000;

pub(in crate::integer) struct Prover {
    current: Option<Attempt>,
    bound: f64,
    /// The LP's bound before any cut, from which its gains count.
    first: f64,
    /// The cutoff at which it last had nothing to do.
    idle_at: Option<f64>,
    /// Those of all its attempts.
    nodes: u64,
    random: Rng,
}

struct Attempt {
    part: Part,
    tree: Tree,
    open_columns: usize,
    /// No point outside the part costs less.
    outside: f64,
    work: u64,
}

impl Prover {
    pub fn new(random: Rng) -> Self {
        Self { current: None, bound: f64::NEG_INFINITY, first: f64::INFINITY, idle_at: None, nodes: 0, random }
    }

    fn begin(&mut self, scene: &Scene, spans: Vec<Span>, open_columns: usize, budget: &mut Budget) -> Option<Attempt> {
        let program = scene.program;
        let entries: usize = spans.iter().map(|span| program.cols.range(span.col as usize).len()).sum();
        if entries > MOST_ENTRIES {
            return None;
        }
        let outside = scene.cutoff();
        let Some(part) = Part::new(program, &Point::zero(program), spans, |row| program.limits[row], budget) else {
            self.bound = self.bound.max(outside);
            return None;
        };
        let tree =
            (part.program.row_count() <= MOST_ROWS).then(|| scene.tree(&part.program, &mut self.random, budget))?;
        let tree = tree.for_proof();
        Some(Attempt { part, tree, open_columns, outside, work: 0 })
    }
}

impl Tactic for Prover {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        self.first = self.first.min(scene.guide.proof.value);
        let width = scene.program.col_count();
        let spans: Vec<Span> = (0..width as u32).map(|col| scene.span(col)).filter(|span| span.upper > 0.0).collect();
        let open_columns = spans.iter().filter(|span| span.lower < span.upper).count();
        budget.spend(10 * width);
        if self.current.as_ref().is_none_or(|it| (open_columns as f64) < SHRINKAGE * it.open_columns as f64) {
            self.current = self.begin(scene, spans, open_columns, budget);
        }
        self.idle_at = Some(scene.cutoff());
        let Attempt { part, tree, outside, work, .. } = self.current.as_mut()?;
        let offer = |values: Vec<f64>| Offer::of(vec![0.0; width], part.lift(values));
        let judge = |values: &[f64]| (scene.judge)(&offer(values.to_vec()).values);
        let found = tree.advance(&part.program, scene.cutoff() - part.offset.nearest(), &judge, budget);
        self.nodes += std::mem::take(&mut tree.nodes);
        let inside = if tree.bound().is_finite() {
            part.offset.plus(1.0, Sum::of(tree.bound())).rounded(-1.0)
        } else {
            tree.bound()
        };
        self.bound = self.bound.max(inside.min(*outside));
        self.idle_at.take_if(|_| !tree.is_done());
        *work += budget.spent();
        found.map(offer)
    }

    fn promise(&self, scene: &Scene) -> f64 {
        let first = self.first;
        let closed =
            Some((self.bound - first) / (scene.cutoff() - first)).filter(|&it| it > 0.0).map_or(0.0, |it| it.min(1.0));
        match &self.current {
            _ if self.idle_at == Some(scene.cutoff()) => 0.0,
            None if self.idle_at.is_some() => 0.02,
            _ if scene.program.size() <= SMALL => 20.0,
            Some(attempt) if attempt.work > TRIAL => 0.02 + if scene.has_answer { 2.0 * closed * closed } else { 0.3 },
            _ => 2.0,
        }
    }

    fn has_seen_all(&self) -> bool {
        self.current.as_ref().is_some_and(|attempt| attempt.tree.is_exhausted())
    }

    fn nodes(&self) -> u64 {
        self.nodes
    }

    fn bound(&self) -> f64 {
        self.bound
    }
}
