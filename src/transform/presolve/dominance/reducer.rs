//! The reductions themselves, applied in sweeps for as long as they pay for their search.

use std::ops::Range;

use super::Forced;
use super::search::{Findings, Nesting, Remainder};
use crate::sparse::{Side, Sides, collect};
use crate::transform::Lp;

/// Entries that a sweep may visit for each one that it removes; iterating on one costs more.
const REWARD: usize = 12;
/// A sweep may save up at most this many times its advance, so that it ends soon after its finds do.
const MOST_ADVANCES: usize = 3;
/// A sweep takes runs of this many lines in a scattered order, so that its first finds speak for all of a side.
const RUN: usize = u128::BITS as usize;
/// It is made of at least this many batches of runs. All threads search a batch before any of its finds is applied, so the
/// outcome does not depend on them.
const LEAST_BATCHES: usize = 32;
const MOST_BATCH_RUNS: usize = 128;
/// The share of the matrix that a sweep may visit before it has removed anything.
const ADVANCE: usize = 16;
/// Entries that may be visited in any case, so that small problems are reduced in full.
const LEAST_ADVANCE: usize = 4096;
/// A cost that has cancelled to this share of its first value is zero.
const CANCELLED: f64 = 1e-15;

pub(super) struct Reducer<'a> {
    left: Remainder<'a>,
    /// Whether a line has changed since it was last examined.
    stale: Sides<Vec<bool>>,
    /// Lines that have just become very short.
    urgent: Vec<(Side, u32)>,
    /// For the lines that are examined one by one.
    findings: Findings,
    entries: Vec<(u32, f64)>,
    raised: Vec<f64>,
    forced: Vec<Forced>,
    others: Vec<(u32, f64)>,
    /// Entries that may still be visited,
    credit: isize,
    /// and the fewest with which a sweep begins.
    advance: isize,
}

pub(super) struct Outcome {
    pub alive: Sides<Vec<bool>>,
    pub nonzeros: usize,
    pub costs: Vec<f64>,
    /// The part of each y that forced columns have fixed.
    pub raised: Vec<f64>,
    pub forced: Vec<Forced>,
    pub others: Vec<(u32, f64)>,
    /// The `(row, column, entry)` of each row that is left with a single entry.
    pub singletons: Vec<(usize, usize, f64)>,
}

/// The lines of a run that were due, and what their search has found.
struct Searched {
    lines: Vec<u32>,
    findings: Findings,
}

impl<'a> Reducer<'a> {
    pub fn new(lp: &'a Lp) -> Self {
        Self {
            left: Remainder::new(lp),
            stale: Sides::new(|side| vec![true; lp.len(side)]),
            urgent: Vec::new(),
            findings: Findings::default(),
            entries: Vec::new(),
            raised: vec![0.0; lp.len(Side::Rows)],
            forced: Vec::new(),
            others: Vec::new(),
            credit: 0,
            advance: (lp.matrix.nonzeros() / ADVANCE).max(LEAST_ADVANCE) as isize,
        }
    }

    pub fn reduce(&mut self, must_stop: &dyn Fn() -> bool) {
        // Short lines are the cheapest to test and the likeliest to start a cascade.
        for longest in [1, 2, 4, u32::MAX] {
            for side in [Side::Cols, Side::Rows] {
                self.credit = self.credit.max(self.advance);
                self.sweep(side, longest, must_stop);
            }
        }
        while self.credit >= 0 && !must_stop() {
            self.spend((self.left.lp.len(Side::Rows) + self.left.lp.len(Side::Cols)) / 8);
            if [Side::Cols, Side::Rows].map(|side| self.sweep(side, u32::MAX, must_stop)) == [false; 2] {
                break;
            }
        }
    }

    /// Examines each line of up to `longest` entries that has changed since it was last seen, and says whether any had.
    fn sweep(&mut self, side: Side, longest: u32, must_stop: &dyn Fn() -> bool) -> bool {
        let (lines, mut found) = (self.left.lp.len(side), false);
        let runs = lines.div_ceil(RUN).next_power_of_two();
        // Short lines take little search, and each of their finds spares many more.
        let batch = if longest == u32::MAX { (runs / LEAST_BATCHES).clamp(1, MOST_BATCH_RUNS) } else { 1 };
        let lines_of = |nth: usize| {
            let run = nth.reverse_bits().checked_shr(usize::BITS - runs.ilog2()).unwrap_or(0);
            lines.min(run * RUN)..lines.min((run + 1) * RUN)
        };
        // What the last batch took says whether the next is worth other threads.
        let mut work = 0;
        for first in (0..runs).step_by(batch) {
            if self.credit < 0 || (first % 32 == 0 && must_stop()) {
                break;
            }
            let searched =
                collect(batch, std::mem::take(&mut work), |nth| self.search(side, lines_of(first + nth), longest));
            for Searched { lines, .. } in &searched {
                found |= !lines.is_empty();
                lines.iter().for_each(|&line| self.stale[side][line as usize] = false);
            }
            for Searched { lines, findings } in &searched {
                work += findings.visited;
                self.apply(side, findings);
                lines.iter().for_each(|&line| self.force_if_single(side, line as usize));
                self.follow_up();
            }
        }
        found
    }

    /// Neighbouring lines are often alike, so those that an earlier one of the run makes needless are passed over.
    fn search(&self, side: Side, run: Range<usize>, longest: u32) -> Searched {
        let (mut lines, mut findings, mut needless) = (Vec::with_capacity(RUN), Findings::default(), 0_u128);
        let bit = |line: usize| if run.contains(&line) { 1 << (line - run.start) } else { 0 };
        let states = self.stale[side][run.clone()].iter().zip(&self.left.degrees[side][run.clone()]);
        let is_due = |(&is_stale, degree): (&bool, &u32)| is_stale & (1..=longest).contains(degree);
        for (line, _) in run.clone().zip(states).filter(|(_, state)| is_due(*state)) {
            if needless & bit(line) == 0 {
                lines.push(line as u32);
                let known = findings.nestings.len();
                if self.is_comparable(side, line) {
                    self.left.compare(side, line, |other| needless & bit(other) != 0, &mut findings);
                }
                findings.nestings[known..].iter().for_each(|nesting| needless |= bit(nesting.needless(side)));
            }
        }
        Searched { lines, findings }
    }

    fn is_comparable(&self, side: Side, line: usize) -> bool {
        self.left.degrees[side][line] > u32::from(side == Side::Cols) && self.left.lp.upper_at(side, line).is_infinite()
    }

    /// Removes the needless line of each nesting that still holds.
    fn apply(&mut self, side: Side, findings: &Findings) {
        self.spend(findings.visited);
        for &nesting @ Nesting { small, large, ratio } in &findings.nestings {
            let degrees = &self.left.degrees[side];
            if degrees[small] > 0 && degrees[large] > 0 && self.left.ratio(side, small, large) == ratio {
                self.remove(side, nesting.needless(side));
            } else if side == Side::Rows {
                // Its search ended at this find.
                self.stale.rows[small] = true;
            }
        }
    }

    /// Examines the lines that have just become very short.
    fn follow_up(&mut self) {
        while self.credit >= 0
            && let Some((side, line)) = self.urgent.pop()
        {
            let line = line as usize;
            if !std::mem::take(&mut self.stale[side][line]) {
                continue;
            }
            self.force_if_single(side, line);
            if self.is_comparable(side, line) {
                let mut findings = std::mem::take(&mut self.findings);
                findings.clear();
                self.left.compare(side, line, |_| false, &mut findings);
                self.apply(side, &findings);
                self.findings = findings;
            }
        }
    }

    fn spend(&mut self, entries: usize) {
        self.credit = self.credit.min(MOST_ADVANCES as isize * self.advance) - entries as isize;
    }

    fn remove(&mut self, side: Side, line: usize) {
        self.credit += (REWARD * (std::mem::take(&mut self.left.degrees[side][line]) as usize + 2)) as isize;
        let cross = side.other();
        let degrees = &mut self.left.degrees[cross][..];
        let stale = &mut self.stale[cross][..];
        for &other in self.left.lines[side].indices(line) {
            let degree = degrees[other as usize].saturating_sub(1);
            degrees[other as usize] = degree;
            stale[other as usize] = true;
            if degree == 1 {
                self.urgent.push((cross, other));
            }
        }
    }

    fn is_single(&self, col: usize) -> bool {
        self.left.degrees.cols[col] == 1 && self.left.lp.upper_at(Side::Cols, col).is_infinite()
    }

    /// A column with one row can only be covered by that row, whose y is raised at once. That
    /// lowers what the row's other columns need, and removes those that then need nothing.
    fn force_if_single(&mut self, side: Side, col: usize) {
        if side == Side::Rows || !self.is_single(col) {
            return;
        }
        let Some((row, _)) = self.left.live(Side::Cols, col).next() else { return };
        self.left.list_live(Side::Rows, row, &mut self.entries);
        self.spend(self.left.lines.rows.range(row).len() + self.left.lines.cols.range(col).len());
        let singles = self.entries.iter().filter(|entry| self.is_single(entry.0 as usize));
        let need = |&&(col, entry): &&(u32, f64)| self.left.costs[col as usize] / entry;
        let Some(neediest) = singles.max_by(|a, b| need(a).total_cmp(&need(b))) else { return };
        let raise = need(&neediest);
        let (col, entry) = *neediest;
        self.raised[row] += raise;
        let (first, lp) = (self.others.len(), self.left.lp);
        for nth in 0..self.entries.len() {
            let (other, entry) = self.entries[nth];
            let at = other as usize;
            self.left.costs[at] -= raise * entry;
            if other != col && self.left.costs[at] > CANCELLED * lp.rhs.cols[at] {
                self.others.push((other, entry));
            } else {
                self.remove(Side::Cols, at);
            }
        }
        let others = first..self.others.len();
        self.forced.push(Forced { col: col as usize, entry, rhs: lp.rhs.rows[row], others });
    }

    /// Sets the remaining single-entry rows apart, to become bounds.
    pub fn finish(self) -> Outcome {
        let degrees = &self.left.degrees;
        let alive = Sides {
            rows: degrees.rows.iter().map(|&degree| degree > 1).collect(),
            cols: degrees.cols.iter().map(|&degree| degree > 0).collect(),
        };
        let singletons = (0..self.raised.len())
            .filter(|&row| degrees.rows[row] == 1)
            .flat_map(|row| self.left.live(Side::Rows, row).map(move |(col, entry)| (row, col, entry)))
            .collect();
        let nonzeros = degrees.rows.iter().filter(|&&degree| degree > 1).map(|&degree| degree as usize).sum();
        Outcome {
            alive,
            nonzeros,
            costs: self.left.costs,
            raised: self.raised,
            forced: self.forced,
            others: self.others,
            singletons,
        }
    }
}
