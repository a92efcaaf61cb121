//! Rounds of cuts at a tree's root.

use fastrand::Rng;

use crate::budget::Budget;
use crate::integer::cuts::{Cut, Target, diverse, with_cuts};
use crate::integer::domain::Domain;
use crate::integer::program::Program;
use crate::integer::rank::Rank;
use crate::simplex::Simplex;

const MOST_ROUNDS: usize = 60;
/// The rounds end once so many of them together have gained less than this share of what all have.
const PATIENCE: usize = 4;
const STALL: f64 = 0.03;
/// A round adds at most this many cuts, and rounds as many rows of the tableau.
const MOST_CUTS: usize = 100;
/// Its search takes at most the work of this many passes.
const PASSES: u64 = 1000;
/// A cut has at most this many entries, and that share of the columns.
const SHORT: usize = 100;
const DENSE: f64 = 0.1;
/// Cuts slow every node, so all are dropped unless they close this share of the gap.
const WORTHWHILE: f64 = 0.1;

pub(super) struct Tightening {
    cuts: Vec<Cut>,
    /// The LP's bound before each round.
    bounds: Vec<f64>,
    pub is_over: bool,
}

/// The next LP. Its first rows are the `kept` ones of the last.
pub(super) struct Tightened {
    pub program: Program,
    pub kept: Vec<u32>,
}

/// A root's LP, solved.
pub(super) struct Root<'a> {
    /// Without any cut, and with those so far.
    pub plain: &'a Program,
    pub program: &'a Program,
    pub domain: &'a Domain,
    pub values: &'a [f64],
    pub bound: f64,
    pub cutoff: f64,
}

impl Tightening {
    pub fn new() -> Self {
        Self { cuts: Vec::new(), bounds: Vec::new(), is_over: false }
    }

    /// Drops the cuts that do not bind, and adds others unless it is over.
    pub fn next(&mut self, root: &Root, simplex: &mut Simplex, random: &mut Rng, budget: &mut Budget) -> Tightened {
        let (rows, width) = (root.plain.row_count(), root.values.len());
        self.bounds.push(root.bound);
        let gain = root.bound - self.bounds[0];
        let has_stalled =
            self.bounds.iter().rev().nth(PATIENCE).is_some_and(|earlier| root.bound - earlier <= STALL * gain);
        let mut new = Vec::new();
        if !has_stalled && self.bounds.len() <= MOST_ROUNDS {
            let doubt = |col: usize| (root.values[col] - root.values[col].round()).abs();
            let fractional = (0..width).filter(|&col| root.program.is_whole[col] && doubt(col) > 0.02);
            let mut fractional: Vec<Rank> = fractional.map(|col| Rank::new(-doubt(col), col)).collect();
            fractional.sort_unstable();
            let sums: Vec<_> =
                fractional.iter().take(MOST_CUTS).filter_map(|it| simplex.row_weights(it.col(), budget)).collect();
            let target = Target { program: root.program, domain: root.domain, values: root.values };
            let mut cuts = budget
                .lend(PASSES * root.plain.size() as u64 + 1_000_000, |budget| target.cuts(rows, &sums, random, budget));
            cuts.retain(|cut| cut.len() <= SHORT + (DENSE * width as f64) as usize);
            new = diverse(cuts, width, MOST_CUTS, budget);
        }
        self.is_over = new.is_empty();
        let is_idle = self.is_over && root.cutoff.is_finite() && gain < WORTHWHILE * (root.cutoff - self.bounds[0]);
        let is_kept = |row: usize| row < rows || (simplex.is_binding(row) && !is_idle);
        let kept = (0..rows + self.cuts.len()).filter(|&row| is_kept(row)).map(|row| row as u32).collect();
        let old = std::mem::take(&mut self.cuts).into_iter().enumerate().filter(|(nth, _)| is_kept(rows + nth));
        self.cuts = old.map(|(_, cut)| cut).chain(new).collect();
        let program = with_cuts(root.plain, &self.cuts);
        budget.spend(30 * program.size());
        Tightened { program, kept }
    }
}
