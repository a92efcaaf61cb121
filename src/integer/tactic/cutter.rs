//! Adds cuts to the whole program's LP, round by round. That raises the bound where a tree is too slow, and gives a better guide.

use fastrand::Rng;

use super::{Offer, Scene, Tactic};
use crate::budget::Budget;
use crate::integer::cuts::{Cut, Target, with_cuts};
use crate::integer::domain::Domain;
use crate::integer::guide::Guide;
use crate::sparse::Pair;

/// A smaller program is left to the prover's own cuts.
const LEAST_SIZE: usize = 3000;
/// The search for cuts takes at most the work of this many passes, and no more than that.
const PASSES: u64 = 400;
const MOST_WORK: u64 = 100_000_000;
/// A round that closes less than this share of the gap is fruitless. After so many of them in a row, or if it is the first, it stops.
const FRUITFUL: f64 = 0.02;
const PATIENCE: u32 = 3;
/// A cut without a price is dropped if the LP's solution is this far inside it.
const SLACK: f64 = 0.05;

pub(in crate::integer) struct Cutter {
    cuts: Vec<Cut>,
    /// The last LP's solution, with the cuts' prices after the rows'.
    last: Option<Pair>,
    guide: Option<Guide>,
    bound: f64,
    chances: u32,
    random: Rng,
}

impl Cutter {
    pub fn new(random: Rng) -> Self {
        Self { cuts: Vec::new(), last: None, guide: None, bound: f64::NEG_INFINITY, chances: 1, random }
    }

    /// It is `None` if there is nothing more to gain.
    fn tighten(&mut self, scene: &Scene, budget: &mut Budget) -> Option<()> {
        let (program, rows) = (scene.program, scene.program.row_count());
        let first = || Pair { cols: scene.guide.values.clone(), rows: scene.guide.prices.clone() };
        let Pair { cols: values, rows: mut prices } = self.last.take().unwrap_or_else(first);
        let target = Target { program, domain: &Domain::new(program), values: &values };
        let work = (PASSES * program.size() as u64).min(MOST_WORK);
        let new = budget.lend(work, |budget| target.cuts(rows, &[], &mut self.random, budget));
        // Each cut mends about one fraction.
        let fractions = values.iter().filter(|&&value| (value - value.round()).abs() > 0.05).count();
        (!self.cuts.is_empty() || new.len() as f64 > FRUITFUL * fractions as f64).then_some(())?;

        let old = std::mem::take(&mut self.cuts).into_iter().zip(prices.split_off(rows));
        let kept = old.filter(|(cut, price)| *price != 0.0 || cut.depth(&values) > -SLACK);
        let mut entries = 0;
        let fitting = new.into_iter().take_while(|cut| {
            entries += cut.len();
            entries <= program.size()
        });
        let (cuts, own): (Vec<Cut>, Vec<f64>) = kept.chain(fitting.map(|cut| (cut, 0.0))).unzip();
        let tightened = with_cuts(program, &cuts);
        budget.spend(30 * tightened.size());
        (tightened.bytes() <= scene.growth_bytes).then_some(())?;
        prices.extend(own);
        let mut guide = scene.guide_of(&tightened, Pair { cols: values, rows: prices }, budget)?;

        let (before, after) = (self.bound.max(scene.guide.proof.value), guide.proof.value);
        let is_fruitful = after - before > FRUITFUL * (scene.point.cost - before).abs();
        (self.cuts, self.bound) = (cuts, before.max(after));
        self.chances = if is_fruitful { PATIENCE } else { self.chances - 1 };
        self.last = Some(Pair { cols: guide.values.clone(), rows: guide.prices.clone() });
        guide.prices.truncate(rows);
        self.guide = is_fruitful.then_some(guide).or(self.guide.take());
        (self.chances > 0).then_some(())
    }
}

impl Tactic for Cutter {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        while self.chances > 0 && !budget.is_over() {
            if self.tighten(scene, budget).is_none() {
                (self.chances, self.cuts, self.last) = (0, Vec::new(), None);
            }
        }
        None
    }

    fn promise(&self, scene: &Scene) -> f64 {
        if self.chances > 0 && scene.program.size() >= LEAST_SIZE { 2.0 } else { 0.0 }
    }

    fn bound(&self) -> f64 {
        self.bound
    }

    fn take_guide(&mut self) -> Option<Guide> {
        self.guide.take()
    }
}
