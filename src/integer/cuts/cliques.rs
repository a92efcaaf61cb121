//! Of literals that exclude each other in pairs, at most one is true. Such cliques are grown greedily from each fractional one.

use fastrand::Rng;

use super::knapsack::{Knapsack, Literal};
use super::{Cut, Target};
use crate::budget::Budget;
use crate::integer::rank::Rank;
use crate::sparse::Csr;

/// A literal that is this near true or false starts no clique.
const SETTLED: f64 = 1e-3;
/// Each candidate's merit counts for up to this share more, at random.
const NOISE: f64 = 0.2;

/// The cliques that single rows hold, by their literals and under each literal.
struct Conflicts {
    members: Csr,
    cliques: Csr,
    /// For each literal, the last visit that reached it.
    seen: Vec<u64>,
    visits: u64,
}

impl Conflicts {
    fn new(knapsacks: &[Knapsack], literals: usize) -> Self {
        let (mut starts, mut members) = (vec![0], Vec::new());
        for Knapsack { items, capacity } in knapsacks {
            let pairs = items.windows(2).take_while(|two| two[0].1 + two[1].1 > *capacity).count();
            if pairs > 0 {
                members.extend(items[..=pairs].iter().map(|item| item.0.0));
                members[starts[starts.len() - 1]..].sort_unstable();
                starts.push(members.len());
            }
        }
        let members = Csr::from_sorted(literals, starts, members, None);
        Self { cliques: members.transposed(), members, seen: vec![0; literals], visits: 0 }
    }

    /// Gives `visit` each literal that excludes this one, once.
    #[inline]
    fn for_rivals(&mut self, literal: u32, budget: &mut Budget, mut visit: impl FnMut(usize)) {
        self.visits += 1;
        self.seen[literal as usize] = self.visits;
        for &clique in self.cliques.indices(literal as usize) {
            budget.spend(2 * self.members.range(clique as usize).len() + 3);
            for &rival in self.members.indices(clique as usize) {
                if std::mem::replace(&mut self.seen[rival as usize], self.visits) != self.visits {
                    visit(rival as usize);
                }
            }
        }
    }
}

pub(super) fn separate(target: Target, knapsacks: &[Knapsack], random: &mut Rng, budget: &mut Budget) -> Vec<Cut> {
    let literals = 2 * target.program.col_count();
    let mut conflicts = Conflicts::new(knapsacks, literals);
    budget.spend(10 * (literals + conflicts.members.nonzeros()));
    let value = |literal: u32| Literal(literal).value(target);
    let is_seed =
        |&it: &u32| conflicts.cliques.range(it as usize).len() > 1 && (SETTLED..1.0 - SETTLED).contains(&value(it));
    let mut seeds: Vec<u32> = (0..literals as u32).filter(is_seed).collect();
    random.shuffle(&mut seeds);
    // For each candidate, its value, and how many of the clique exclude it.
    let (mut weights, mut hits, mut cuts) = (vec![0.0; literals], vec![0; literals], Vec::new());
    for seed in seeds {
        if budget.is_over() {
            break;
        }
        let mut candidates = Vec::new();
        conflicts.for_rivals(seed, budget, |rival| candidates.push(rival as u32));
        candidates.iter().for_each(|&it| (weights[it as usize], hits[it as usize]) = (value(it), 1));
        let rank = |&candidate: &u32| {
            let (own, mut around) = (weights[candidate as usize], 0.0);
            if own > SETTLED {
                conflicts.for_rivals(candidate, budget, |rival| around += weights[rival]);
            }
            Rank::new(
                -(own + SETTLED).sqrt() * (own + around + SETTLED) * (1.0 + NOISE * random.f64()),
                candidate as usize,
            )
        };
        let mut order: Vec<Rank> = candidates.iter().map(rank).collect();
        order.sort_unstable();
        budget.spend(30 * order.len());
        let (mut items, mut sum) = (vec![(Literal(seed), 1.0)], value(seed));
        for candidate in order.into_iter().map(Rank::col) {
            // The literals that are false only widen a clique that already cuts.
            let is_hopeless = weights[candidate] <= SETTLED && sum <= 1.0 + SETTLED;
            if hits[candidate] == items.len()
                && !is_hopeless
                && items.iter().all(|item| item.0.0 != candidate as u32 ^ 1)
            {
                conflicts.for_rivals(candidate as u32, budget, |rival| hits[rival] += 1);
                items.push((Literal(candidate as u32), 1.0));
                sum += weights[candidate];
            }
        }
        candidates.iter().for_each(|&it| weights[it as usize] = 0.0);
        cuts.extend((sum > 1.0 + SETTLED).then(|| Knapsack { items, capacity: 1.0 }.into_cut(target)));
    }
    cuts
}
