//! How entries and vectors get to the ranks that hold their lines, and back.

use std::convert::Infallible;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Communicator, Matrix, Proceed, ReduceOp, Side, Sides, Triplets};
use crate::error::{Error, Result};

/// Entries that a rank sends in one round, which bounds the memory in flight.
const ROUND: usize = 1 << 18;
/// The most runs of lines whose entries are counted to find even cuts.
const BUCKETS: usize = 1 << 18;

/// An entry on its way to another rank.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Posted {
    pub row: u32,
    pub col: u32,
    pub value: f64,
}

impl Communicator {
    /// The first line of each rank and the end of the last, so that all hold about as many entries.
    fn even_cuts(&self, lines: usize, listed: impl Iterator<Item = u32>) -> Vec<usize> {
        let shift = lines.div_ceil(BUCKETS).next_power_of_two().ilog2();
        let mut counts = vec![0.0; lines.div_ceil(1 << shift)];
        listed.for_each(|line| counts[line as usize >> shift] += 1.0);
        self.all_reduce(&mut counts, ReduceOp::Sum);
        let share = counts.iter().sum::<f64>() / self.count() as f64;
        let mut cuts = vec![0];
        let mut before = 0.0;
        for (bucket, count) in counts.iter().enumerate() {
            while cuts.len() < self.count() && before + count / 2.0 > share * cuts.len() as f64 {
                cuts.push(bucket << shift);
            }
            before += count;
        }
        cuts.resize(self.count() + 1, lines);
        cuts
    }

    /// Sends each entry to the rank that is to hold its line, of `lines` on `side`. Returns this
    /// rank's lines, and their entries with the line counted from the first as the row. Entries keep
    /// the order of the ranks that they came from, so repeats are joined as one process would.
    fn deal(&self, entries: Triplets, side: Side, lines: usize) -> (Range<usize>, Triplets) {
        if self.is_alone() && side == Side::Rows {
            return (0..lines, entries);
        }
        let turned = || {
            entries.iter().map(|(row, col, value)| match side {
                Side::Rows => Posted { row, col, value },
                Side::Cols => Posted { row: col, col: row, value },
            })
        };
        let cuts = self.even_cuts(lines, turned().map(|entry| entry.row));
        let own = cuts[self.rank()]..cuts[self.rank() + 1];
        let rounds = self.all_reduce_scalar(entries.len().div_ceil(ROUND) as f64, ReduceOp::Max) as usize;
        let mut parcels = vec![Vec::new(); self.count()];
        let mut by_sender = vec![Triplets::default(); self.count()];
        let mut left = turned();
        for _ in 0..rounds {
            parcels.iter_mut().for_each(Vec::clear);
            for entry in left.by_ref().take(ROUND) {
                parcels[cuts.partition_point(|&cut| cut <= entry.row as usize) - 1].push(entry);
            }
            for (kept, parcel) in by_sender.iter_mut().zip(self.exchange(|rank| &parcels[rank])) {
                parcel.iter().for_each(|entry| kept.push(entry.row - own.start as u32, entry.col, entry.value));
            }
        }
        drop(left);
        drop(entries);
        let joined = by_sender.into_iter().filter(|part| part.len() > 0).reduce(|mut all, part| {
            all.append(&part);
            all
        });
        (own, joined.unwrap_or_default())
    }

    /// The matrix of all ranks' entries, with repeats joined, split along `major` evenly by entries.
    pub fn assemble(
        &self,
        entries: Triplets,
        shape: Sides<usize>,
        major: Side,
        join: fn(f64, f64) -> f64,
        proceed: Proceed<Error>,
    ) -> Result<Matrix> {
        let (own, entries) = self.deal(entries, major, shape[major]);
        let lines = self.agree(entries.into_rows(own.len(), shape[major.other()], join, proceed))?;
        Ok(Matrix::split(lines, major, self))
    }

    /// As [`Self::assemble`], split by rows, for entries that come from a matrix.
    pub fn reassemble(&self, entries: Triplets, shape: Sides<usize>) -> Matrix {
        let (own, entries) = self.deal(entries, Side::Rows, shape.rows);
        let Ok(rows) = entries.into_rows::<Infallible>(own.len(), shape.cols, f64::max, &|| Ok(()));
        Matrix::split(rows, Side::Rows, self)
    }
}

impl Matrix {
    /// The pattern of `U + I + U'`, listed by columns, for a strictly upper triangular `U` listed by rows.
    pub fn symmetric_pattern_with_diagonal(&self, proceed: Proceed<Error>) -> Result<Self> {
        if !self.is_split() {
            return Ok(Self::symmetric(self.lines().mirrored_with_diagonal()));
        }
        let mut entries = Triplets::default();
        let first = self.offset(Side::Rows);
        (first..first + self.len(Side::Rows)).for_each(|row| entries.push(row as u32, row as u32, 1.0));
        for (row, col, _) in self.placed_entries() {
            entries.push(row as u32, col as u32, 1.0);
            entries.push(col as u32, row as u32, 1.0);
        }
        let shape = Sides::new(|side| self.whole_len(side));
        Ok(self.communicator().assemble(entries, shape, Side::Rows, f64::max, proceed)?.transposed())
    }

    /// This rank's part of a whole vector that the leader has, if it has one.
    pub fn scatter(&self, side: Side, whole: Option<Vec<f64>>) -> Option<Vec<f64>> {
        let communicator = self.communicator();
        if communicator.is_alone() {
            return whole;
        }
        let whole = whole.filter(|_| communicator.leads());
        communicator.any(whole.is_some()).then(|| {
            let spans = communicator.all_gather([self.offset(side) as u64, self.len(side) as u64]);
            let part = |rank: usize| Some(&whole.as_ref()?[spans[rank][0] as usize..][..spans[rank][1] as usize]);
            communicator.exchange(|rank| part(rank).unwrap_or_default()).swap_remove(0)
        })
    }

    /// The whole vector on the leader, from each rank's part.
    pub fn gather(&self, side: Side, part: Vec<f64>) -> Vec<f64> {
        if side == self.major() && !self.communicator().is_alone() { self.communicator().gather(&part) } else { part }
    }
}
