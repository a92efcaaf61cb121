//! Figures of a whole side or of all entries, over all ranks. All but `own_lengths` are collective.

use super::parallel::position;
use super::vector::{extent, max_by};
use super::{Extent, Matrix, ReduceOp, Side, sum_by, tabulate};

impl Matrix {
    /// The sum of `term` over a whole side.
    pub fn global_sum(&self, side: Side, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.across_ranks(side, sum_by(self.len(side), term), ReduceOp::Sum)
    }

    /// The largest `term` over a whole side, or minus infinity.
    pub fn global_max(&self, side: Side, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.across_ranks(side, max_by(self.len(side), term), ReduceOp::Max)
    }

    /// The extent of a vector over a whole side.
    pub fn global_extent(&self, side: Side, values: &[f64]) -> Extent {
        let own = extent(values);
        if side == self.major() { self.extent_of_ranks(own) } else { own }
    }

    /// Whether `test` holds anywhere on a side.
    pub fn global_any(&self, side: Side, test: impl Fn(usize) -> bool + Sync) -> bool {
        let found = position(self.len(side), test).is_some();
        if side == self.major() { self.communicator().any(found) } else { found }
    }

    /// The first place on a side where `test` holds, counted over all ranks.
    pub fn global_first(&self, side: Side, test: impl Fn(usize) -> bool + Sync) -> Option<usize> {
        let found = position(self.len(side), test);
        let place = found.map_or(f64::INFINITY, |at| (self.offset(side) + at) as f64);
        let first = -self.across_ranks(side, -place, ReduceOp::Max);
        first.is_finite().then_some(first as usize)
    }

    /// Whether any entry, on any rank, differs from 1.
    pub fn is_valued(&self) -> bool {
        self.communicator().any(self.lines().values().is_some())
    }

    /// The extent of the non-zero entries.
    pub fn entry_extent(&self) -> Extent {
        let ones: &[f64] = if self.nonzeros() > 0 { &[1.0] } else { &[] };
        self.extent_of_ranks(extent(self.lines().values().unwrap_or(ones)))
    }

    /// The sum of `term` over the non-zero entries.
    pub fn sum_over_entries(&self, term: impl Fn(f64) -> f64 + Sync) -> f64 {
        let own = match self.lines().values() {
            Some(values) => sum_by(values.len(), |at| term(values[at])),
            None => self.nonzeros() as f64 * term(1.0),
        };
        self.communicator().all_reduce_scalar(own, ReduceOp::Sum)
    }

    fn extent_of_ranks(&self, own: Extent) -> Extent {
        let mut ends = [-own.least, own.most];
        self.communicator().all_reduce(&mut ends, ReduceOp::Max);
        Extent { least: -ends[0], most: ends[1] }
    }

    /// The number of entries that this rank holds in each row or column.
    pub fn own_lengths(&self, side: Side) -> impl Iterator<Item = u32> + '_ {
        let lines = self.lines();
        let (starts, counts) =
            if self.lists(side) { (lines.starts(), &[][..]) } else { (&[][..], lines.cross_counts()) };
        starts.windows(2).map(|ends| (ends[1] - ends[0]) as u32).chain(counts.iter().copied())
    }

    fn own_length_extent(&self, side: Side) -> Extent<u32> {
        if self.lists(side) { self.lines().length_extent() } else { self.lines().cross_count_extent() }
    }

    /// The number of entries in each row or column.
    pub fn counts(&self, side: Side) -> Vec<f64> {
        let lines = self.lines();
        let mut counts = if self.lists(side) {
            tabulate(lines.lines(), |line| lines.range(line).len() as f64)
        } else {
            let counts = lines.cross_counts();
            tabulate(counts.len(), |at| f64::from(counts[at]))
        };
        self.join_parts(side, &mut counts, ReduceOp::Sum);
        counts
    }

    /// A bound on the entries of any row or column, which is exact unless ranks share the line.
    pub fn longest_line(&self, side: Side) -> f64 {
        let op = if side == self.major() { ReduceOp::Max } else { ReduceOp::Sum };
        self.communicator().all_reduce_scalar(f64::from(self.own_length_extent(side).most), op)
    }

    /// The entries of the shortest row or column, or a huge number if there is none.
    pub fn shortest_line(&self, side: Side) -> f64 {
        if self.has_whole_lines(side) {
            -self.across_ranks(side, -f64::from(self.own_length_extent(side).least), ReduceOp::Max)
        } else {
            extent(&self.counts(side)).least
        }
    }
}
