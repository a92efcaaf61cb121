//! Raises the columns that an LP's solution nearly has, solves the LP of what is left, and so on, until
//! that is small enough for a tree. The LPs go to the library's own solver, so they may be large.

use fastrand::Rng;

use super::{Offer, SIMPLEX_ROWS, Scene, Tactic, meets_rows};
use crate::budget::Budget;
use crate::integer::bound::within_room;
use crate::integer::domain::Domain;
use crate::integer::guide::Guide;
use crate::integer::part::{Part, Span};
use crate::integer::point::Point;
use crate::integer::program::Program;
use crate::integer::rounding::Rounding;
use crate::sparse::{Pair, sort_by};

/// The columns of a core for each row, which the dives take in turn.
const CORE_SIZES: [usize; 3] = [10, 30, 5];
/// No core has more entries than this, since each level of a dive keeps a copy.
const MOST_ENTRIES: usize = 1_500_000;
/// A program with this many rows goes to a tree,
const TREE_ROWS: usize = 120;
/// which gets this much work.
const TREE_WORK: u64 = 20_000_000;
/// A dive is given up after this many dead ends.
const DEAD_ENDS: u32 = 12;
/// An LP's value that is this near a whole number is not branched on.
const SETTLED: f64 = 0.02;
/// About the share of the fractional values that a step raises.
const PACE: f64 = 0.1;
/// After the first dive, each fraction counts for up to this share more, at random.
const NOISE: f64 = 0.2;

pub(in crate::integer) struct Dive {
    levels: Vec<Level>,
    /// The point that the first part was cut from.
    values: Vec<f64>,
    /// Counted from `first_dive`.
    dives: usize,
    first_dive: usize,
    dead_ends: u32,
    /// The share of the fractional values that a step raises.
    pace: f64,
    random: Rng,
}

struct Level {
    /// A part of the level above.
    part: Part,
    guide: Guide,
    /// What a point of the whole program costs more than its image here.
    offset: f64,
    /// The fractional columns, the first to be raised first.
    candidates: Vec<u32>,
    /// How many of them the next step raises. At 0 it lowers the first instead, and then there is none.
    count: Option<usize>,
}

impl Dive {
    /// Each `nth` begins on a core of another size.
    pub fn new(nth: usize, random: Rng) -> Self {
        Self { levels: Vec::new(), values: Vec::new(), dives: nth, first_dive: nth, dead_ends: 0, pace: 0.0, random }
    }

    fn core_size(program: &Program, per_row: usize) -> usize {
        let affordable = MOST_ENTRIES as u64 * program.col_count() as u64 / program.cols.nonzeros().max(1) as u64;
        per_row.saturating_mul(program.row_count().max(300)).min(affordable.try_into().unwrap_or(usize::MAX))
    }

    fn first_part(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Part> {
        // Under mixed rows, what is left at the end needs columns that fit it exactly.
        let widening = if scene.program.is_mixed() { 10 } else { 1 };
        let size = Self::core_size(scene.program, CORE_SIZES[self.dives % CORE_SIZES.len()] * widening);
        (self.dives, self.dead_ends, self.values) = (self.dives + 1, 0, scene.point.values.clone());
        self.pace = PACE * (0.3 + self.random.f64());
        budget.spend(10 * scene.program.col_count());
        let spans = scene.core(size, scene.point).into_iter().map(|col| scene.span(col)).collect();
        Part::new(scene.program, scene.point, spans, scene.limits(&mut self.random), budget)
    }

    /// Solves a part's LP and makes it a level, or solves the part itself. Returns an answer that it came upon.
    fn descend(&mut self, scene: &Scene, part: Part, budget: &mut Budget) -> Option<Offer> {
        let (above, offset) = self.levels.last().map_or((scene.guide, 0.0), |level| (&level.guide, level.offset));
        let (program, offset) = (&part.program, offset + part.offset.nearest());
        let cutoff = scene.cutoff() - offset;
        if program.row_count() <= TREE_ROWS {
            let mut tree = scene.tree(program, &mut self.random, budget);
            let found = budget.lend(TREE_WORK, |budget| tree.advance(program, cutoff, &meets_rows(program), budget));
            self.dead_ends += if tree.is_done() { 1 } else { DEAD_ENDS / 2 };
            return Some(self.offer(&part, found?));
        }
        let start = Pair { cols: part.project(&above.values), rows: part.prices(&above.prices) };
        let guide = scene.guide_of(program, start, budget);
        let Some(guide) = guide.filter(|guide| guide.proof.value <= cutoff) else {
            self.dead_ends += 1;
            return None;
        };
        let rounded = Rounding { program, is_careful: false }.round(&guide.values, &guide.prices, &guide.proof.reduced);
        let offer = (rounded.cost <= cutoff && rounded.is_feasible(program)).then(|| self.offer(&part, rounded.values));
        let fraction = |col: u32| guide.values[col as usize].fract();
        let is_open = |&col: &u32| program.is_whole[col as usize] && (SETTLED..1.0 - SETTLED).contains(&fraction(col));
        let noise = if self.dives <= 1 { 1e-6 } else { NOISE };
        let merit = |col: u32| (fraction(col) * (1.0 + noise * self.random.f64()), col);
        let mut candidates: Vec<(f64, u32)> = (0..program.col_count() as u32).filter(is_open).map(merit).collect();
        sort_by(&mut candidates, |candidate| -candidate.0);
        let mass: f64 = candidates.iter().map(|&(_, col)| fraction(col)).sum();
        let count = (!candidates.is_empty()).then(|| (self.pace * mass).ceil() as usize);
        self.levels.push(Level {
            part,
            guide,
            offset,
            candidates: candidates.into_iter().map(|(_, col)| col).collect(),
            count,
        });
        offer
    }

    /// The whole program's point for one of a part of the last level.
    fn offer(&self, part: &Part, values: Vec<f64>) -> Offer {
        let mut changes = part.lift(values);
        for level in self.levels.iter().rev() {
            changes = level.part.lift(Offer::of(vec![0.0; level.part.program.col_count()], changes).values);
        }
        Offer::of(self.values.clone(), changes)
    }
}

impl Level {
    /// What is left after its next step, unless that cannot be met. Each call takes a shorter step.
    fn step(&mut self, count: usize, cutoff: f64, budget: &mut Budget) -> Option<Part> {
        let (program, Guide { values, proof, .. }) = (&self.part.program, &self.guide);
        self.count = (count > 0).then_some(count / 4 + usize::from((2..4).contains(&count)));
        let mut domain = Domain::new(program);
        let whole = || (0..program.col_count()).filter(|&col| program.is_whole[col]);
        for col in whole() {
            domain.narrow(
                program,
                col,
                within_room(proof.reduced[col], cutoff - self.offset - proof.value, domain.bounds(col)),
            );
        }
        if count == 0 {
            let col = *self.candidates.first()? as usize;
            domain.narrow(program, col, (0.0, values[col].floor()));
        }
        domain.propagate(program, budget).then_some(())?;
        let settled = whole()
            .filter(|&col| count > 0 && values[col] >= 1.0 - SETTLED)
            .map(|col| (col, (values[col] + SETTLED).floor()));
        let raised = self.candidates.iter().take(count).map(|&col| (col as usize, values[col as usize].ceil()));
        let before = domain.mark();
        for (col, least) in raised.chain(settled) {
            let mark = domain.mark();
            if !(domain.narrow(program, col, (least, f64::INFINITY)) && domain.propagate(program, budget)) {
                domain.undo(mark);
            }
        }
        (count == 0 || domain.mark() > before).then_some(())?;
        let span = |col: usize| Span { col: col as u32, lower: domain.lower[col], upper: domain.upper[col] };
        let spans = (0..program.col_count()).map(span).filter(|span| span.upper > 0.0).collect();
        Part::new(program, &Point::zero(program), spans, |row| program.limits[row], budget)
    }
}

impl Tactic for Dive {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        let mut best: Option<(f64, Offer)> = None;
        while !budget.is_over() {
            let held: f64 = self.levels.iter().map(|level| level.part.program.bytes()).sum();
            if self.dead_ends >= DEAD_ENDS || held > scene.growth_bytes {
                self.levels.clear();
            }
            let part = match self.levels.last_mut() {
                None => self.first_part(scene, budget),
                Some(level) => match level.count.filter(|_| level.guide.proof.value + level.offset <= scene.cutoff()) {
                    Some(count) => level.step(count, scene.cutoff(), budget),
                    None => self.levels.pop().and(None),
                },
            };
            budget.spend(10_000);
            if let Some(offer) = part.and_then(|part| self.descend(scene, part, budget)) {
                let cost = scene.program.cost_of(&offer.values).nearest();
                best = best.filter(|best| best.0 <= cost).or(Some((cost, offer)));
            }
        }
        best.map(|(_, offer)| offer)
    }

    fn promise(&self, scene: &Scene) -> f64 {
        let program = scene.program;
        let fits = Self::core_size(program, 2) >= (2 * program.row_count()).min(program.col_count());
        // A dive gains nothing until it ends, so the first is hurried.
        let haste = if self.dives <= self.first_dive + 1 && self.dead_ends == 0 { 4.0 } else { 1.0 };
        haste
            * match () {
                () if !fits || program.row_count() <= TREE_ROWS => 0.0,
                // With both signs an LP is so dear that the trees do better, wherever they can.
                () if program.is_signed && program.row_count() <= SIMPLEX_ROWS => 0.0,
                () if program.is_signed && scene.has_answer => 0.05,
                () if program.is_mixed() => 1.0,
                () if program.has_equal_costs() => 0.02,
                () => 0.4,
            }
    }
}
