//! The reductions themselves, applied in sweeps for as long as they pay for their search.

use std::sync::Arc;

use super::Forced;
use crate::sparse::{Csr, Side, Sides};
use crate::transform::Lp;

/// Entries that a sweep may visit for each one that it removes; iterating on one costs more.
const REWARD: usize = 12;
/// Examining a line costs as much as visiting this many entries.
const LINE_COST: usize = 12;
/// A sweep may save up at most this many times its advance, so that it ends soon after its finds do.
const MOST_ADVANCES: usize = 3;
/// A sweep takes runs of this many lines in a scattered order, so that its first finds speak for all of a side.
const RUN: usize = 128;
/// The share of the matrix that a sweep may visit before it has removed anything.
const ADVANCE: usize = 16;
/// Entries that may be visited in any case, so that small problems are reduced in full.
const LEAST_ADVANCE: usize = 4096;
/// A line is compared only with those that share its rarest entry, and only if they are this few.
const MOST_CANDIDATES: u32 = 24;
/// A cost that has cancelled to this share of its first value is zero.
const CANCELLED: f64 = 1e-15;

pub(super) struct Reducer<'a> {
    lp: &'a Lp,
    lines: Sides<Arc<Csr>>,
    /// Live entries in each line; 0 once it is removed.
    degrees: Sides<Vec<u32>>,
    /// Whether a line has changed since it was last examined.
    stale: Sides<Vec<bool>>,
    /// Lines that have just become very short.
    urgent: Vec<(Side, u32)>,
    /// A bit for each index of a line, hashed; 0 until it is needed.
    signatures: Sides<Vec<u64>>,
    /// The live entries of the line being examined.
    entries: Vec<(u32, f64)>,
    costs: Vec<f64>,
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

fn bit(index: u32) -> u64 {
    1 << (index.wrapping_mul(0x9e37_79b9) >> 26)
}

impl<'a> Reducer<'a> {
    pub fn new(lp: &'a Lp) -> Self {
        let lines = Sides::new(|side| lp.matrix.lines_of(side));
        let degrees = Sides::new(|side| lines[side].lengths().map(|length| length as u32).collect());
        Self {
            lp,
            lines,
            degrees,
            stale: Sides::new(|side| vec![true; lp.len(side)]),
            urgent: Vec::new(),
            signatures: Sides::new(|side| vec![0; lp.len(side)]),
            entries: Vec::new(),
            costs: lp.rhs.cols.to_vec(),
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
            self.spend((self.lp.len(Side::Rows) + self.lp.len(Side::Cols)) / 8);
            if [Side::Cols, Side::Rows].map(|side| self.sweep(side, u32::MAX, must_stop)) == [false; 2] {
                break;
            }
        }
    }

    /// Examines each line of up to `longest` entries that has changed since it was last seen, and says whether any had.
    fn sweep(&mut self, side: Side, longest: u32, must_stop: &dyn Fn() -> bool) -> bool {
        let (lines, mut found) = (self.lp.len(side), false);
        let runs = lines.div_ceil(RUN).next_power_of_two();
        for nth in 0..runs {
            if self.credit < 0 || (nth % 32 == 0 && must_stop()) {
                break;
            }
            let run = nth.reverse_bits().checked_shr(usize::BITS - runs.ilog2()).unwrap_or(0);
            for line in run * RUN..lines.min((run + 1) * RUN) {
                if self.credit >= 0 && self.stale[side][line] && (1..=longest).contains(&self.degrees[side][line]) {
                    found = true;
                    self.examine(side, line);
                    self.follow_up();
                }
            }
        }
        found
    }

    /// Examines the lines that have just become very short.
    fn follow_up(&mut self) {
        while self.credit >= 0
            && let Some((side, line)) = self.urgent.pop()
        {
            if self.stale[side][line as usize] {
                self.examine(side, line as usize);
            }
        }
    }

    fn spend(&mut self, entries: usize) {
        self.credit = self.credit.min(MOST_ADVANCES as isize * self.advance) - entries as isize;
    }

    fn examine(&mut self, side: Side, line: usize) {
        self.stale[side][line] = false;
        let is_unbounded = self.lp.upper_at(side, line).is_infinite();
        match (side, self.degrees[side][line]) {
            (_, 0) => {}
            (Side::Cols, 1) if is_unbounded => self.force(line),
            _ if is_unbounded => self.compare(side, line),
            _ => {}
        }
    }

    fn live(&self, side: Side, line: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.lines[side].line(line).filter(move |entry| self.degrees[side.other()][entry.0] > 0)
    }

    fn rhs(&self, side: Side, line: usize) -> f64 {
        if side == Side::Cols { self.costs[line] } else { self.lp.rhs.rows[line] }
    }

    fn remove(&mut self, side: Side, line: usize) {
        self.credit += (REWARD * (std::mem::take(&mut self.degrees[side][line]) as usize + 2)) as isize;
        let cross = side.other();
        let degrees = &mut self.degrees[cross][..];
        let stale = &mut self.stale[cross][..];
        for &other in self.lines[side].indices(line) {
            let degree = degrees[other as usize].saturating_sub(1);
            degrees[other as usize] = degree;
            stale[other as usize] = true;
            if degree == 1 {
                self.urgent.push((cross, other));
            }
        }
    }

    /// A column with one row can only be covered by that row, whose y is raised at once. That
    /// lowers what the row's other columns need, and removes those that then need nothing.
    fn force(&mut self, col: usize) {
        let Some((row, _)) = self.live(Side::Cols, col).next() else { return };
        self.list_live(Side::Rows, row);
        self.spend(self.lines.rows.range(row).len() + self.lines.cols.range(col).len());
        let is_single = |col: usize| self.degrees.cols[col] == 1 && self.lp.upper_at(Side::Cols, col).is_infinite();
        let singles = self.entries.iter().filter(|entry| is_single(entry.0 as usize));
        let need = |&&(col, entry): &&(u32, f64)| self.costs[col as usize] / entry;
        let Some(neediest) = singles.max_by(|a, b| need(a).total_cmp(&need(b))) else { return };
        let raise = need(&neediest);
        let (col, entry) = *neediest;
        self.raised[row] += raise;
        let first = self.others.len();
        for nth in 0..self.entries.len() {
            let (other, entry) = self.entries[nth];
            let at = other as usize;
            self.costs[at] -= raise * entry;
            if other != col && self.costs[at] > CANCELLED * self.lp.rhs.cols[at] {
                self.others.push((other, entry));
            } else {
                self.remove(Side::Cols, at);
            }
        }
        let others = first..self.others.len();
        self.forced.push(Forced { col: col as usize, entry, rhs: self.lp.rhs.rows[row], others });
    }

    /// Makes [`Self::entries`] those of a line.
    fn list_live(&mut self, side: Side, line: usize) {
        let (degrees, mut count) = (&self.degrees[side.other()][..], 0);
        self.entries.resize(self.degrees[side][line] as usize + 1, (0, 0.0));
        let entries = &mut self.entries[..];
        // Always written and sometimes kept: a branch here would be unpredictable.
        self.lines[side].for_line(line, |index, entry| {
            entries[count] = (index as u32, entry);
            count += usize::from(degrees[index] > 0);
        });
        self.entries.truncate(count);
    }

    /// Looks for a line whose entries, relative to its cost or right-hand side, are all at least this one's. Of two
    /// such rows the smaller is implied; of two such columns the larger is never worth using.
    fn compare(&mut self, side: Side, line: usize) {
        let cross = side.other();
        self.list_live(side, line);
        let (degrees, mut signature, mut rarest) = (&self.degrees[cross][..], 0, u64::MAX);
        for &(index, _) in &self.entries {
            signature |= bit(index);
            rarest = rarest.min(u64::from(degrees[index as usize]) << 32 | u64::from(index));
        }
        let (sharers, rarest) = ((rarest >> 32) as u32, rarest as u32 as usize);
        let everyone = self.lines[cross].indices(rarest);
        // Where many lines share that entry, only the nearest are tried; repeats usually stand together.
        let tried = if sharers > MOST_CANDIDATES || everyone.len() > 16 * MOST_CANDIDATES as usize {
            let here = everyone.partition_point(|&other| (other as usize) < line);
            here.saturating_sub(2)..everyone.len().min(here + 3)
        } else {
            0..everyone.len()
        };
        self.spend(LINE_COST + self.lines[side].range(line).len() + tried.len());
        for nth in tried {
            let other = self.lines[cross].indices(rarest)[nth] as usize;
            let may_hold = other != line && self.degrees[side][other] as usize >= self.entries.len();
            if may_hold && signature & !self.signature(side, other) == 0 && self.is_within(side, line, other) {
                if side == Side::Rows {
                    return self.remove(side, line);
                }
                self.remove(side, other);
            }
        }
    }

    fn signature(&mut self, side: Side, line: usize) -> u64 {
        let signature = &mut self.signatures[side][line];
        let indices = self.lines[side].indices(line);
        if *signature == 0 {
            *signature =
                if indices.len() > 128 { u64::MAX } else { indices.iter().fold(0, |bits, &index| bits | bit(index)) };
        }
        *signature
    }

    /// Whether `small`, whose live entries are in `self.entries`, lies within `large`.
    fn is_within(&mut self, side: Side, small: usize, large: usize) -> bool {
        let lines = &self.lines[side];
        let ratio = self.rhs(side, large) / self.rhs(side, small);
        let indices = lines.indices(large);
        let values = lines.values().map(|values| &values[lines.range(large)]);
        let mut at = 0;
        let mut visited = 2;
        let within = (values.is_some() || ratio <= 1.0)
            && self.entries.iter().all(|&(index, entry)| {
                // The entry is most often next or near, so gallop to it.
                let mut stride = 1;
                while indices.get(at + stride - 1).is_some_and(|&next| next < index) {
                    at += stride;
                    stride *= 2;
                    visited += 1;
                }
                at += indices[at..indices.len().min(at + stride - 1)].partition_point(|&next| next < index) + 1;
                visited += 1;
                indices.get(at - 1) == Some(&index) && values.is_none_or(|values| entry * ratio <= values[at - 1])
            });
        self.spend(visited);
        within
    }

    /// Sets the remaining single-entry rows apart, to become bounds.
    pub fn finish(self) -> Outcome {
        let alive = Sides {
            rows: self.degrees.rows.iter().map(|&degree| degree > 1).collect(),
            cols: self.degrees.cols.iter().map(|&degree| degree > 0).collect(),
        };
        let singletons = (0..self.raised.len())
            .filter(|&row| self.degrees.rows[row] == 1)
            .flat_map(|row| self.live(Side::Rows, row).map(move |(col, entry)| (row, col, entry)))
            .collect();
        let nonzeros = self.degrees.rows.iter().filter(|&&degree| degree > 1).map(|&degree| degree as usize).sum();
        Outcome {
            alive,
            nonzeros,
            costs: self.costs,
            raised: self.raised,
            forced: self.forced,
            others: self.others,
            singletons,
        }
    }
}
