//! Ejection chains, for programs that choose one column from each of many groups under shared limits,
//! such as generalised assignment (after Yagiura, Ibaraki and Glover).
//!
//! A shift changes one group's choice. It may break a shared row, which the next shift then relieves.
//! Broken rows are paid for at rates that rise until none is, and fall again after.

use fastrand::Rng;

use super::{Offer, Scene, Tactic};
use crate::budget::Budget;
use crate::integer::point::Point;
use crate::integer::program::Program;
use crate::integer::walk::IndexSet;
use crate::sparse::sort_by;

const NO_GROUP: u32 = u32::MAX;
/// The choices that a group keeps, by least regret, in every first and second search.
const CHOICES: [usize; 2] = [4, 8];
const LONGEST_CHAIN: usize = 4;
/// The most work that is spent on choosing one shift.
const WORK_PER_SHIFT: usize = 1500;
/// The rates change by this factor, after this many chains without a gain.
const RATE_STEP: f64 = 1.02;
const CHAINS_PER_STEP: u32 = 100;

/// For each column, the row that makes it one of a group, if every column is in one.
pub(in crate::integer) fn groups(program: &Program) -> Option<Vec<u32>> {
    let mut groups = vec![NO_GROUP; program.col_count()];
    let is_choice = |&row: &usize| {
        let limits = program.limits[row];
        limits.floor == 1.0 && limits.ceiling == 1.0 && program.rows().line(row).all(|(_, entry)| entry == 1.0)
    };
    for row in (0..program.row_count()).filter(is_choice) {
        let cols = program.rows().indices(row);
        cols.iter().all(|&col| groups[col as usize] == NO_GROUP).then_some(())?;
        cols.iter().for_each(|&col| groups[col as usize] = row as u32);
    }
    (!groups.is_empty() && !groups.contains(&NO_GROUP) && program.is_binary() && !program.is_signed).then_some(groups)
}

pub(in crate::integer) struct Chains {
    groups: Vec<u32>,
    choices: usize,
    state: Option<State>,
    random: Rng,
}

struct State {
    point: Point,
    /// By the group's row.
    chosen: Vec<u32>,
    choices: Vec<Vec<u32>>,
    /// The choices of all groups, and for each shared row those that it holds.
    all_choices: Vec<u32>,
    members: Vec<Vec<u32>>,
    broken: IndexSet,
    rates: Vec<f64>,
    /// That of its best answer.
    cost: f64,
    fruitless: u32,
}

impl Chains {
    pub fn new(groups: Vec<u32>, nth: usize, random: Rng) -> Self {
        Self { groups, choices: CHOICES[nth % CHOICES.len()], state: None, random }
    }

    fn begin(&self, scene: &Scene, budget: &mut Budget) -> State {
        let (program, guide, rows) = (scene.program, scene.guide, scene.program.row_count());
        budget.spend(20 * program.size());
        let (mut choices, mut members) = (vec![Vec::new(); rows], vec![Vec::new(); rows]);
        let mut by_regret = scene.ranking.to_vec();
        sort_by(&mut by_regret, |&col| guide.regret(program, col as usize));
        for col in by_regret {
            let group = self.groups[col as usize];
            if choices[group as usize].len() < self.choices || scene.point.values[col as usize] > 0.0 {
                choices[group as usize].push(col);
                program
                    .cols
                    .indices(col as usize)
                    .iter()
                    .filter(|&&row| row != group)
                    .for_each(|&row| members[row as usize].push(col));
            }
        }
        let value = |col: u32| guide.values[col as usize];
        let likeliest = |choices: &Vec<u32>| {
            choices.iter().copied().max_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(NO_GROUP)
        };
        let chosen: Vec<u32> = choices.iter().map(likeliest).collect();
        let mut point = Point::zero(program);
        chosen.iter().filter(|&&col| col != NO_GROUP).for_each(|&col| point.set(program, col as usize, 1.0));
        // A broken row must cost more than the LP gains from it, and something even if that is nothing.
        let typical_cost = program.costs.iter().map(|cost| cost.abs()).sum::<f64>() / program.col_count() as f64;
        let least = |row: usize| {
            0.01 * typical_cost.max(f64::MIN_POSITIVE)
                / program.rows().line(row).map(|entry| entry.1).fold(f64::MIN_POSITIVE, f64::max)
        };
        State {
            broken: IndexSet::of(rows, |row| program.limits[row].violation(point.loads[row]) > 0.0),
            rates: (0..rows).map(|row| (1.5 * guide.prices[row].abs()).max(least(row))).collect(),
            all_choices: choices.iter().flatten().copied().collect(),
            cost: f64::INFINITY,
            fruitless: 0,
            point,
            chosen,
            choices,
            members,
        }
    }
}

impl State {
    /// What it would add to the cost and the payments if `col` took the place of `former`.
    #[inline]
    fn change(&self, program: &Program, former: usize, col: usize) -> f64 {
        let payment = |row: usize, step: f64| {
            let (limits, load) = (program.limits[row], self.point.loads[row]);
            self.rates[row] * (limits.violation(load + step) - limits.violation(load))
        };
        let mut change = program.costs[col] - program.costs[former];
        let mut leaving = program.cols.line(former).peekable();
        for (row, entry) in program.cols.line(col) {
            while let Some((earlier, entry)) = leaving.next_if(|left| left.0 < row) {
                change += payment(earlier, -entry);
            }
            let step = entry - leaving.next_if(|left| left.0 == row).map_or(0.0, |left| left.1);
            change += if step == 0.0 { 0.0 } else { payment(row, step) };
        }
        change + leaving.map(|(row, entry)| payment(row, -entry)).sum::<f64>()
    }

    /// Chooses a column, and returns the one that it replaces.
    fn shift(&mut self, program: &Program, groups: &[u32], col: u32) -> u32 {
        let former = std::mem::replace(&mut self.chosen[groups[col as usize] as usize], col);
        self.point.set(program, former as usize, 0.0);
        self.point.set(program, col as usize, 1.0);
        for row in [former, col].into_iter().flat_map(|col| program.cols.indices(col as usize)).map(|&row| row as usize)
        {
            self.broken.set(row, program.limits[row].violation(self.point.loads[row]) > 0.0);
        }
        former
    }

    /// The best of some shifts that could mend a row, and its change. The groups of `shifted` stay.
    fn relief(
        &self,
        program: &Program,
        groups: &[u32],
        row: usize,
        shifted: &[u32],
        random: &mut Rng,
        budget: &mut Budget,
    ) -> Option<(u32, f64)> {
        let (members, is_over) = (&self.members[row], self.point.loads[row] > program.limits[row].ceiling);
        let (first, mut best, mut work) = (random.usize(..members.len().max(1)), None, 0);
        for member in members[first.min(members.len())..].iter().chain(&members[..first.min(members.len())]) {
            work += 1;
            if (self.point.values[*member as usize] > 0.0) != is_over {
                continue;
            }
            let group = groups[*member as usize];
            if shifted.iter().any(|&col| groups[col as usize] == group) {
                continue;
            }
            let former = self.chosen[group as usize];
            for &col in if is_over { &self.choices[group as usize] } else { std::slice::from_ref(member) }
                .iter()
                .filter(|&&col| col != former)
            {
                let change = self.change(program, former as usize, col as usize);
                best = best.filter(|best: &(u32, f64)| best.1 <= change).or(Some((col, change)));
                work += 3 * program.cols.range(col as usize).len() + 3;
            }
            if work > WORK_PER_SHIFT {
                break;
            }
        }
        budget.spend(work + 30);
        best
    }

    /// Tries one chain, and keeps its best beginning if that gains. `on_feasible` sees each feasible point on the way.
    fn try_chain(
        &mut self,
        program: &Program,
        groups: &[u32],
        random: &mut Rng,
        on_feasible: &mut impl FnMut(&Point),
        budget: &mut Budget,
    ) -> bool {
        let col = self.all_choices[random.usize(..self.all_choices.len())];
        let former = self.chosen[groups[col as usize] as usize];
        let mut next = match !self.broken.is_empty() && random.u32(..8) == 0 {
            true => self.relief(program, groups, self.broken.random(random), &[], random, budget),
            false => (col != former).then(|| (col, self.change(program, former as usize, col as usize))),
        };
        let (mut formers, mut total, mut best) = (Vec::new(), 0.0, (0, -1e-12 * self.point.cost.abs()));
        while let Some((col, change)) = next.take() {
            formers.push(self.shift(program, groups, col));
            budget.spend(25 * program.cols.range(col as usize).len());
            total += change;
            if total < best.1 {
                best = (formers.len(), total);
            }
            if self.broken.is_empty() {
                on_feasible(&self.point);
            }
            let payment = |&row: &usize| self.rates[row] * program.limits[row].violation(self.point.loads[row]);
            let touched =
                [col, formers[formers.len() - 1]].into_iter().flat_map(|col| program.cols.indices(col as usize));
            let worst = touched.map(|&row| row as usize).max_by(|a, b| payment(a).total_cmp(&payment(b)));
            if let Some(row) = worst.filter(|row| payment(row) > 0.0 && formers.len() < LONGEST_CHAIN) {
                next = self.relief(program, groups, row, &formers, random, budget);
            }
        }
        formers.drain(best.0..).rev().for_each(|former| _ = self.shift(program, groups, former));
        budget.spend(40);
        best.0 > 0
    }

    fn adapt_rates(&mut self, cutoff: f64, budget: &mut Budget) {
        if self.broken.is_empty() || self.point.cost > cutoff {
            self.rates.iter_mut().for_each(|rate| *rate = (*rate / RATE_STEP).max(f64::MIN_POSITIVE));
            budget.spend(self.rates.len());
        }
        self.broken.iter().for_each(|row| self.rates[row] = (self.rates[row] * RATE_STEP).min(1e200));
    }
}

impl Tactic for Chains {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        let mut state = self.state.take().unwrap_or_else(|| self.begin(scene, budget));
        let (mut found, mut cost) = (None, state.cost);
        while !budget.is_over() {
            let mut copies = 0;
            let mut on_feasible = |point: &Point| {
                if point.cost <= cost - scene.least_gain {
                    (found, cost) = (Some(point.values.clone()), point.cost);
                    copies += 1;
                }
            };
            let has_gained = state.try_chain(scene.program, &self.groups, &mut self.random, &mut on_feasible, budget);
            budget.spend(copies * scene.program.col_count() / 2);
            state.fruitless += u32::from(!has_gained);
            if state.fruitless >= CHAINS_PER_STEP {
                state.fruitless = 0;
                state.adapt_rates(cost, budget);
            }
        }
        state.cost = cost;
        self.state = Some(state);
        found.map(|values| Offer { values, steps: Vec::new() })
    }

    fn promise(&self, _: &Scene) -> f64 {
        2.0
    }
}
