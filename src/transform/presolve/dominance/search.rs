//! The search for dominated lines. It changes nothing, so all threads can share it.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::sparse::nesting::{Finder, bit, signature};
use crate::sparse::{Csr, Side, Sides, tabulate};
use crate::transform::Lp;

/// Examining a line costs as much as visiting this many entries.
const LINE_COST: usize = 12;
/// A line is compared only with those that share its rarest entry, and only if they are this few.
const MOST_CANDIDATES: u32 = 24;

/// What is left of a problem.
pub(super) struct Remainder<'a> {
    pub lp: &'a Lp,
    pub lines: Sides<Arc<Csr>>,
    /// Live entries in each line; 0 once it is removed.
    pub degrees: Sides<Vec<u32>>,
    pub costs: Vec<f64>,
    /// A bit for each index of a line, hashed; 0 until it is needed.
    signatures: Sides<Vec<AtomicU64>>,
}

/// A line whose entries, relative to its cost or right-hand side, are all at most another's. Of two such rows the smaller
/// is implied; of two such columns the larger is never worth using. It stays true while both lines and their ratio do.
#[derive(Clone, Copy)]
pub(super) struct Nesting {
    pub small: usize,
    pub large: usize,
    pub ratio: f64,
}

impl Nesting {
    pub fn needless(self, side: Side) -> usize {
        if side == Side::Rows { self.small } else { self.large }
    }
}

/// What the search of some lines has found.
#[derive(Default)]
pub(super) struct Findings {
    pub nestings: Vec<Nesting>,
    /// The entries that it has visited.
    pub visited: usize,
    /// The live entries of the line being examined.
    entries: Vec<(u32, f64)>,
}

impl Findings {
    pub fn clear(&mut self) {
        self.nestings.clear();
        self.visited = 0;
    }
}

impl<'a> Remainder<'a> {
    pub fn new(lp: &'a Lp) -> Self {
        let lines = Sides::new(|side| lp.matrix.lines_of(side));
        Self {
            lp,
            degrees: Sides::new(|side| tabulate(lp.len(side), |line| lines[side].range(line).len() as u32)),
            lines,
            costs: lp.rhs.cols.to_vec(),
            signatures: Sides::new(|side| tabulate(lp.len(side), |_| AtomicU64::new(0))),
        }
    }

    pub fn live(&self, side: Side, line: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.lines[side].line(line).filter(move |entry| self.degrees[side.other()][entry.0] > 0)
    }

    /// That of the larger line's cost or right-hand side to the smaller's.
    pub fn ratio(&self, side: Side, small: usize, large: usize) -> f64 {
        let rhs = if side == Side::Cols { &self.costs } else { &*self.lp.rhs.rows };
        rhs[large] / rhs[small]
    }

    /// Makes `entries` the live ones of a line.
    pub fn list_live(&self, side: Side, line: usize, entries: &mut Vec<(u32, f64)>) {
        let (degrees, mut count) = (&self.degrees[side.other()][..], 0);
        entries.resize(self.degrees[side][line] as usize + 1, (0, 0.0));
        let places = &mut entries[..];
        // Always written and sometimes kept: a branch here would be unpredictable.
        self.lines[side].for_line(line, |index, entry| {
            places[count] = (index as u32, entry);
            count += usize::from(degrees[index] > 0);
        });
        entries.truncate(count);
    }

    /// Looks for lines that `line` is nested in, among those that are not `gone`.
    pub fn compare(&self, side: Side, line: usize, gone: impl Fn(usize) -> bool, findings: &mut Findings) {
        let (cross, Findings { nestings, visited, entries }) = (side.other(), findings);
        self.list_live(side, line, entries);
        let (degrees, mut signature, mut rarest) = (&self.degrees[cross][..], 0, u64::MAX);
        for &(index, _) in &*entries {
            signature |= bit(index);
            rarest = rarest.min(u64::from(degrees[index as usize]) << 32 | u64::from(index));
        }
        let (sharers, rarest) = ((rarest >> 32) as u32, rarest as u32 as usize);
        let everyone = self.lines[cross].indices(rarest);
        // Where many lines share that entry, only the nearest are tried; repeats usually stand together.
        let tried = if sharers > MOST_CANDIDATES || everyone.len() > 16 * MOST_CANDIDATES as usize {
            let here = everyone.partition_point(|&other| (other as usize) < line);
            &everyone[here.saturating_sub(2)..everyone.len().min(here + 3)]
        } else {
            everyone
        };
        *visited += LINE_COST + self.lines[side].range(line).len() + tried.len();
        for large in tried.iter().map(|&large| large as usize) {
            let may_hold = large != line && self.degrees[side][large] as usize >= entries.len();
            if !may_hold || signature & !self.signature(side, large) != 0 || gone(large) {
                continue;
            }
            let nesting = Nesting { small: line, large, ratio: self.ratio(side, line, large) };
            let (holds, steps) = self.holds(side, nesting, entries);
            *visited += steps;
            if holds {
                nestings.push(nesting);
                if side == Side::Rows {
                    return;
                }
            }
        }
    }

    fn signature(&self, side: Side, line: usize) -> u64 {
        let kept = &self.signatures[side][line];
        if kept.load(Relaxed) == 0 {
            let indices = self.lines[side].indices(line);
            let bits = if indices.len() > 128 { u64::MAX } else { signature(indices) };
            kept.store(bits, Relaxed);
        }
        kept.load(Relaxed)
    }

    /// `entries` are the live ones of the smaller line. Also gives the entries that it has visited.
    fn holds(&self, side: Side, Nesting { large, ratio, .. }: Nesting, entries: &[(u32, f64)]) -> (bool, usize) {
        let lines = &self.lines[side];
        let values = lines.values().map(|values| &values[lines.range(large)]);
        let mut finder = Finder::new(lines.indices(large));
        let holds = (values.is_some() || ratio <= 1.0)
            && entries.iter().all(|&(index, entry)| {
                finder.find(index).is_some_and(|at| values.is_none_or(|values| entry * ratio <= values[at]))
            });
        (holds, finder.visited + 2)
    }
}
