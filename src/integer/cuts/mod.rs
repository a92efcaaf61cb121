//! Rows that every whole point of a program meets, in exact arithmetic, and that an LP's solution misses.

mod cliques;
mod covers;
mod implied;
mod knapsack;
mod paths;
mod rounding;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fastrand::Rng;

use self::rounding::Rounder;
use super::domain::Domain;
use super::program::{Limits, Program};
use crate::budget::Budget;
use crate::sparse::{Csr, sort_by};

/// A cut must be this far from the point that it cuts off.
const LEAST_DEPTH: f64 = 1e-4;
/// Of two cuts at a smaller angle than this cosine's, only the deeper is kept.
const PARALLEL: f64 = 0.9;

/// The entries, by ascending columns, sum to at most the ceiling.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Cut {
    pub entries: Vec<(u32, f64)>,
    pub ceiling: f64,
}

impl Cut {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    fn norm(&self) -> f64 {
        self.entries.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt()
    }

    /// By how much a point misses it.
    fn excess(&self, values: &[f64]) -> f64 {
        self.entries.iter().map(|&(col, entry)| entry * values[col as usize]).sum::<f64>() - self.ceiling
    }

    /// Likewise as a distance.
    pub fn depth(&self, values: &[f64]) -> f64 {
        self.excess(values) / self.norm()
    }
}

/// A point to cut off, within bounds that the cuts may rely on.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub program: &'a Program,
    pub domain: &'a Domain,
    pub values: &'a [f64],
}

impl Target<'_> {
    /// The cuts from the program's first `rows`, and from each of these sums of any of its rows, the deepest first.
    pub fn cuts(self, rows: usize, sums: &[Vec<(u32, f64)>], random: &mut Rng, budget: &mut Budget) -> Vec<Cut> {
        let (knapsacks, share) = (knapsack::all(self, rows, budget), budget.left() / 3);
        let mut cuts = budget.lend(2 * share, |budget| cliques::separate(self, &knapsacks, random, budget));
        budget.lend(share, |budget| cuts.extend(knapsacks.iter().filter_map(|it| covers::separate(self, it, budget))));
        cuts.extend(implied::separate(self, rows, budget));
        let mut rounder = Rounder::new(self, budget);
        cuts.extend(sums.iter().filter_map(|sum| rounder.cut(sum, budget)));
        budget.lend(share, |budget| paths::separate(&mut rounder, rows, random, &mut cuts, budget));
        cuts.retain(|cut| !cut.entries.is_empty() && cut.depth(self.values) >= LEAST_DEPTH);
        // Equal cuts then stand side by side.
        sort_by(&mut cuts, |cut| cut.entries.iter().map(|entry| f64::from(entry.0).sqrt()).sum());
        sort_by(&mut cuts, |cut| -cut.depth(self.values));
        cuts.dedup();
        cuts
    }
}

/// The first `most` of the cuts that point another way than all before them.
pub(super) fn diverse(cuts: Vec<Cut>, width: usize, most: usize, budget: &mut Budget) -> Vec<Cut> {
    let (mut kept, mut dense) = (Vec::<(Cut, f64)>::new(), vec![0.0; width]);
    for cut in cuts.into_iter().take(10 * most) {
        let norm = cut.norm();
        cut.entries.iter().for_each(|&(col, entry)| dense[col as usize] = entry);
        let is_new = kept.iter().all(|(other, own)| {
            budget.spend(other.entries.len() + 5);
            other.excess(&dense) + other.ceiling <= PARALLEL * norm * own
        });
        cut.entries.iter().for_each(|&(col, _)| dense[col as usize] = 0.0);
        kept.extend(is_new.then_some((cut, norm)));
        if kept.len() == most {
            break;
        }
    }
    kept.into_iter().map(|kept| kept.0).collect()
}

/// The program with these rows after its own.
pub(super) fn with_cuts(program: &Program, cuts: &[Cut]) -> Program {
    let (rows, mut limits) = (program.rows(), program.limits.clone());
    let (mut starts, mut indices) = (rows.starts().to_vec(), rows.all_indices().to_vec());
    let mut values = rows.values().map_or_else(|| vec![1.0; indices.len()], <[f64]>::to_vec);
    for Cut { entries, ceiling } in cuts {
        let is_whole =
            |&(col, entry): &(u32, f64)| program.is_whole[col as usize] && entry.fract() == 0.0 && entry.abs() < 1e6;
        let margin = if entries.iter().all(is_whole) && ceiling.fract() == 0.0 { 0.0 } else { f64::MIN_POSITIVE };
        let (own, is_turned) =
            (Limits { ceiling: *ceiling, margin, ..Limits::NONE }, entries.iter().all(|it| it.1 < 0.0));
        limits.push(if is_turned { own.negated() } else { own });
        indices.extend(entries.iter().map(|entry| entry.0));
        values.extend(entries.iter().map(|entry| if is_turned { -entry.1 } else { entry.1 }));
        starts.push(indices.len());
    }
    let cols = Csr::from_sorted(program.col_count(), starts, indices, Some(values)).transposed();
    Program::new(Arc::new(cols), limits, program.costs.clone(), program.upper.clone(), program.is_whole.clone())
}
