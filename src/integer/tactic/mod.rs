//! The ways to look for a better answer. Each can pause, and takes up again in a later round.

mod chains;
mod cutter;
mod dive;
mod neighbourhoods;
mod prover;
mod regions;
mod vicinity;
mod walker;

use std::sync::OnceLock;

pub(super) use self::{
    chains::{Chains, groups},
    cutter::Cutter,
    dive::Dive,
    neighbourhoods::{Neighbourhoods, Shape},
    prover::Prover,
    regions::Regions,
    vicinity::ByRow,
    walker::Walker,
};
use super::bound::within_room;
use super::guide::Guide;
use super::part::Span;
use super::point::{Changes, Point};
use super::program::{Limits, Program};
use super::tree::Tree;
use crate::budget::Budget;
use crate::problem::Problem;
use crate::sparse::Pair;

/// The simplex method is too slow to find answers on more rows than this.
const SIMPLEX_ROWS: usize = 5000;
/// An LP gets this much work, but no fewer and no more iterations than these.
const LP_WORK: f64 = 8e7;
const LP_ITERATIONS: (u64, u64) = (200, 2000);

/// Solves an LP roughly, from a primal and a dual vector, in at most so many iterations.
pub(crate) type Relax<'a> = &'a (dyn Fn(&Problem, Pair, u64) -> Relaxed + Sync);

pub(crate) struct Relaxed {
    /// The primal and the dual vector, unless it is infeasible.
    pub pair: Option<Pair>,
    pub iterations: u64,
}

/// What all tactics see in one round.
pub(super) struct Scene<'a> {
    pub program: &'a Program,
    pub guide: &'a Guide,
    /// [`Guide::ranking`].
    pub ranking: &'a [u32],
    /// The first of those under their rows, once a tactic has needed them.
    pub open_by_row: &'a OnceLock<ByRow>,
    /// The best answer, or else the LP's solution rounded, which misses some rows.
    pub point: &'a Point,
    pub has_answer: bool,
    /// The least by which an answer must be cheaper to count as better.
    pub least_gain: f64,
    /// Whether an answer has failed the exact check by rounding.
    pub needs_care: bool,
    /// How many tactics run side by side.
    pub workers: usize,
    /// The memory that a dive's levels, or a tree's nodes, may grow to.
    pub growth_bytes: f64,
    /// That exact check.
    pub judge: &'a (dyn Fn(&[f64]) -> bool + Sync),
    pub relax: Relax<'a>,
}

/// A feasible point, and the changes that led to it, each of which may help another point too.
pub(super) struct Offer {
    pub values: Vec<f64>,
    pub steps: Vec<Changes>,
}

impl Offer {
    fn of(mut values: Vec<f64>, changes: Changes) -> Self {
        changes.into_iter().for_each(|(col, value)| values[col as usize] = value);
        Self { values, steps: Vec::new() }
    }
}

pub(super) trait Tactic: Send {
    /// Works until the budget is over.
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer>;

    /// Its share of the work before its record counts; 0 if it has nothing to do.
    fn promise(&self, scene: &Scene) -> f64;

    /// Whether it uses all workers itself.
    fn is_parallel(&self) -> bool {
        false
    }

    /// Whether it has looked at every point that could be better.
    fn has_seen_all(&self) -> bool {
        false
    }

    /// The nodes of branch and bound behind [`Self::bound`].
    fn nodes(&self) -> u64 {
        0
    }

    /// What it has proven of the program's least cost.
    fn bound(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// A guide with a higher bound than the scene's, if it has found one.
    fn take_guide(&mut self) -> Option<Guide> {
        None
    }
}

impl Scene<'_> {
    fn tree(&self, program: &Program, random: &mut fastrand::Rng, budget: &mut Budget) -> Tree {
        Tree::new(program, self.least_gain, self.growth_bytes, random, budget)
    }

    /// That of a program's LP, which is solved roughly from these values and prices, unless it is infeasible.
    fn guide_of(&self, program: &Program, start: Pair, budget: &mut Budget) -> Option<Guide> {
        let start = Pair { rows: program.prices(&start.rows), ..start };
        let per_entry = match () {
            () if program.is_signed => 2.0,
            () if program.is_mixed() => 0.35,
            () => 0.2,
        };
        let per_iteration = per_entry * (program.size() + 5 * program.col_count()) as f64 + 1000.0;
        let most_iterations = ((LP_WORK / per_iteration) as u64).clamp(LP_ITERATIONS.0, LP_ITERATIONS.1);
        let Relaxed { pair, iterations } = (self.relax)(&program.relaxation()?, start, most_iterations);
        budget.spend(((iterations + 100) as f64 * per_iteration) as usize);
        pair.map(|pair| Guide::new(program, pair.cols, program.prices(&pair.rows)))
    }

    /// A better answer costs at most this.
    fn cutoff(&self) -> f64 {
        self.cutoff_after(self.point)
    }

    fn cutoff_after(&self, point: &Point) -> f64 {
        if self.has_answer { (point.cost - self.least_gain).min(point.cost.next_down()) } else { f64::INFINITY }
    }

    /// A column's values at a better answer, as far as the guide's proof tells.
    fn span(&self, col: u32) -> Span {
        let full = Span::full(self.program, col);
        if !self.program.is_whole[col as usize] {
            return full;
        }
        let room = (self.cutoff() - self.guide.proof.value).next_up();
        let (lower, upper) = within_room(self.guide.proof.reduced[col as usize], room, (full.lower, full.upper));
        Span { col, lower, upper }
    }

    /// The ascending columns of a core with about `size` of them, and those where `point` is not as the guide prefers.
    fn core(&self, size: usize, point: &Point) -> Vec<u32> {
        let is_away = |col: usize| point.values[col] != self.guide.preferred(self.program, col);
        let mut is_in: Vec<bool> = (0..self.program.col_count()).map(is_away).collect();
        let is_open = |span: Span| span.lower < span.upper;
        self.ranking.iter().take(size).for_each(|&col| is_in[col as usize] |= is_open(self.span(col)));
        crate::sparse::places(&is_in)
    }

    /// The rows' limits. Once care is needed, half of all attempts keep clear of rounding.
    fn limits(&self, random: &mut fastrand::Rng) -> impl Fn(usize) -> Limits + Sync + use<'_> {
        let (is_careful, program) = (self.needs_care && random.bool(), self.program);
        move |row| if is_careful { program.limits[row].safe() } else { program.limits[row] }
    }
}

/// The judge of a part's points.
fn meets_rows(program: &Program) -> impl Fn(&[f64]) -> bool {
    |values| Point::new(program, values.to_vec()).is_feasible(program)
}
