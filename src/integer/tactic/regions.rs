//! Cuts a large program into regions and walks in each. A region stays in the cache, and keeps its
//! own best point, which in one walk over everything the ups and downs elsewhere would hide.

use fastrand::Rng;
use rayon::prelude::*;

use super::{Offer, Scene, Tactic};
use crate::budget::Budget;
use crate::integer::part::{Part, Span};
use crate::integer::point::{Changes, Point};
use crate::integer::program::{Limits, Program};
use crate::integer::walk::{Temper, Walk};

/// The entries of a region in the first sweep.
const FIRST_SIZE: f64 = 20_000.0;
/// The work of its walk, for each of them.
const FIRST_DEPTH: f64 = 500.0;
/// Each of the first sweeps has regions this much larger than the last, and walks this much deeper.
const WIDENING: f64 = 1.2;
const DEEPENING: f64 = 1.4;
const GROWING_SWEEPS: i32 = 8;
/// The regions are cut from a core of this many columns for each row.
const CORE_SIZE: usize = 4;
/// With a lower [`inside_share`], a region is nearly all border, as in a random matrix.
const LEAST_INSIDE: f64 = 0.15;

pub(in crate::integer) struct Regions {
    /// Those of this sweep that are still to be walked, with their columns ascending.
    waiting: Vec<Vec<u32>>,
    sweeps: i32,
    random: Rng,
}

impl Regions {
    pub fn new(random: Rng) -> Self {
        Self { waiting: Vec::new(), sweeps: 0, random }
    }

    /// Whether a program has several regions, each with an inside.
    pub fn suit(program: &Program) -> bool {
        let (entries, rows, cols) =
            (program.cols.nonzeros() as f64, program.row_count() as f64, program.col_count() as f64);
        let core = entries * (CORE_SIZE as f64 * rows / cols).min(1.0);
        let (per_column, per_row) = (entries / cols, core / rows);
        let entries_of_neighbours = per_column * per_row * per_column;
        let is_sparse = core > 6.0 * FIRST_SIZE && entries_of_neighbours < FIRST_SIZE / 4.0;
        is_sparse && !program.is_mixed() && inside_share(program) >= LEAST_INSIDE
    }

    /// Grows regions from random columns, until each of the core is in one.
    fn cut(&mut self, scene: &Scene, point: &Point, budget: &mut Budget) {
        let program = scene.program;
        let size = FIRST_SIZE * WIDENING.powi(self.sweeps.min(GROWING_SWEEPS));
        let mut seeds = scene.core(CORE_SIZE * program.row_count(), point);
        let mut growth = Growth::new(program, &seeds);
        self.random.shuffle(&mut seeds);
        while !seeds.is_empty() || self.waiting.is_empty() {
            let mut region = growth.region(&mut seeds, size);
            region.sort_unstable();
            self.waiting.push(region);
        }
        // The first are the roundest, and the last are what was left between them.
        self.waiting.reverse();
        self.sweeps += 1;
        budget.spend(10 * program.size());
    }

    /// Walks in several regions at once. What a row has to spare goes to the first that touches it.
    fn walk(&mut self, scene: &Scene, point: &Point, regions: &[Vec<u32>], budget: &mut Budget) -> Vec<Changes> {
        let program = scene.program;
        let mut owners = vec![u32::MAX; program.row_count()];
        for (nth, region) in regions.iter().enumerate().rev() {
            region
                .iter()
                .flat_map(|&col| program.cols.indices(col as usize))
                .for_each(|&row| owners[row as usize] = nth as u32);
        }
        let depth = FIRST_DEPTH * DEEPENING.powi(self.sweeps.min(GROWING_SWEEPS) - 1);
        let own_limits = scene.limits(&mut self.random);
        let randoms: Vec<Rng> = regions.iter().map(|_| self.random.fork()).collect();
        let in_region = |(nth, (region, random)): (usize, (&Vec<u32>, Rng))| {
            let limits = |row: usize| match (own_limits(row), point.loads[row]) {
                (own, _) if owners[row] == nth as u32 => own,
                (own, load) if own.has_floor() => Limits { floor: load, ..own },
                (own, load) => Limits { ceiling: load, ..own },
            };
            let spans = region.iter().flat_map(|&col| Span::units(program, point, col)).collect();
            let mut budget = budget.beside(u64::MAX);
            let changes = Part::new(program, point, spans, limits, &mut budget).and_then(|part| {
                let mut walk = Walk::new(
                    &part.program,
                    part.project(&point.values),
                    scene.least_gain,
                    Temper::Cold,
                    random,
                    &mut budget,
                );
                let work = (depth * part.program.cols.nonzeros() as f64) as u64 + 1000;
                budget.lend(work, |budget| walk.advance(&part.program, budget)).map(|found| part.lift(found))
            });
            (changes, budget.spent() as usize)
        };
        let (changes, works): (Vec<_>, Vec<_>) =
            regions.par_iter().zip(randoms).enumerate().with_max_len(1).map(in_region).unzip();
        budget.spend(works.iter().sum::<usize>() / scene.workers);
        changes.into_iter().flatten().collect()
    }
}

/// Grows regions breadth first, each of columns that are in no other.
struct Growth<'a> {
    program: &'a Program,
    is_free: Vec<bool>,
    /// For each row, the last region that has grown along it.
    last_region: Vec<usize>,
    regions: usize,
}

impl<'a> Growth<'a> {
    fn new(program: &'a Program, cols: &[u32]) -> Self {
        let mut is_free = vec![false; program.col_count()];
        cols.iter().for_each(|&col| is_free[col as usize] = true);
        Self { program, is_free, last_region: vec![0; program.row_count()], regions: 0 }
    }

    /// One of about `size` entries, from as many of the last `seeds` as that takes.
    fn region(&mut self, seeds: &mut Vec<u32>, size: f64) -> Vec<u32> {
        let Self { program, is_free, last_region, regions } = self;
        let (mut region, mut grown, mut entries) = (Vec::new(), 0, 0);
        *regions += 1;
        while (entries as f64) < size {
            let mut join = |region: &mut Vec<u32>, col: u32| {
                if std::mem::replace(&mut is_free[col as usize], false) {
                    region.push(col);
                    entries += program.cols.range(col as usize).len();
                }
            };
            let Some(&col) = region.get(grown) else {
                let Some(seed) = seeds.pop() else { break };
                join(&mut region, seed);
                continue;
            };
            grown += 1;
            for row in program.cols.indices(col as usize).iter().map(|&row| row as usize) {
                if std::mem::replace(&mut last_region[row], *regions) != *regions {
                    program.rows().indices(row).iter().for_each(|&col| join(&mut region, col));
                }
            }
        }
        region
    }
}

/// The share that a few regions have of the entries in the rows that they touch.
fn inside_share(program: &Program) -> f64 {
    let mut seeds: Vec<u32> = (0..program.col_count() as u32).collect();
    let mut growth = Growth::new(program, &seeds);
    Rng::with_seed(0).shuffle(&mut seeds);
    let (mut inside, mut all) = (0, 0);
    for _ in 0..3 {
        let region = growth.region(&mut seeds, FIRST_SIZE);
        let mut rows: Vec<u32> = region.iter().flat_map(|&col| program.cols.indices(col as usize)).copied().collect();
        inside += rows.len();
        rows.sort_unstable();
        rows.dedup();
        all += rows.iter().map(|&row| program.rows().range(row as usize).len()).sum::<usize>();
    }
    inside as f64 / all as f64
}

impl Tactic for Regions {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        let mut point = scene.point.clone();
        while !budget.is_over() {
            if self.waiting.is_empty() {
                self.cut(scene, &point, budget);
            }
            let regions = self.waiting.split_off(self.waiting.len().saturating_sub(scene.workers));
            for changes in self.walk(scene, &point, &regions, budget) {
                point.adopt(scene.program, &changes);
            }
        }
        Some(Offer { values: point.values, steps: Vec::new() })
    }

    fn promise(&self, scene: &Scene) -> f64 {
        3.0 * f64::from(scene.has_answer)
    }

    fn is_parallel(&self) -> bool {
        true
    }
}
