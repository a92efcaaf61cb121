//! A matrix stored once, by rows or by columns, on one process or split over several.

use std::sync::Arc;

use super::{Communicator, Csr, ReduceOp, Side, Sides};
use crate::meter::Meter;

/// A cheaply cloned matrix. In a [`Communicator`] each rank holds some of the lines, and a whole copy of
/// every vector on the other side.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    lines: Arc<Csr>,
    major: Side,
    /// Whether the matrix is known to equal its transpose.
    symmetric: bool,
    communicator: Communicator,
    placement: Placement,
    /// That of the solve which works on it, and on every matrix that is made from it.
    meter: Meter,
}

impl Matrix {
    /// The matrix whose rows or columns, as `major` says, are `lines`.
    pub fn new(lines: impl Into<Arc<Csr>>, major: Side) -> Self {
        Self {
            lines: lines.into(),
            major,
            symmetric: false,
            communicator: Communicator::default(),
            placement: Placement::default(),
            meter: Meter::default(),
        }
    }

    /// The matrix of all ranks' `lines`, in the order of the ranks.
    pub fn split(lines: Csr, major: Side, communicator: &Communicator) -> Self {
        Self {
            placement: Placement::among(communicator, lines.lines(), lines.nonzeros()),
            communicator: communicator.clone(),
            ..Self::new(lines, major)
        }
    }

    /// The matrix whose rows and whose columns are both `lines`.
    pub fn symmetric(lines: Csr) -> Self {
        Self { symmetric: true, ..Self::new(lines, Side::Cols) }
    }

    pub fn lines(&self) -> &Csr {
        &self.lines
    }

    /// The side that [`Self::lines`] lists.
    pub fn major(&self) -> Side {
        self.major
    }

    /// Whether [`Self::lines`] are the lines of `side`.
    pub fn lists(&self, side: Side) -> bool {
        side == self.major || self.symmetric
    }

    pub fn communicator(&self) -> &Communicator {
        &self.communicator
    }

    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// The same matrix, whose costs count on `meter`.
    pub fn metered(&self, meter: &Meter) -> Self {
        Self { meter: meter.clone(), ..self.clone() }
    }

    pub fn len(&self, side: Side) -> usize {
        if side == self.major { self.lines.lines() } else { self.lines.width() }
    }

    /// The entries that this rank holds.
    pub fn nonzeros(&self) -> usize {
        self.lines.nonzeros()
    }

    pub fn transposed(&self) -> Self {
        Self { major: self.major.other(), ..self.clone() }
    }

    /// Whether both are views of the same storage, the same way round.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.lines, &other.lines) && self.major == other.major
    }

    /// Whether both store the same entries, the same way round.
    pub fn has_entries_of(&self, other: &Self) -> bool {
        self.is_same(other) || (self.major == other.major && self.lines == other.lines)
    }

    /// The lines of `side`, transposing the storage if need be.
    pub fn lines_of(&self, side: Side) -> Arc<Csr> {
        if self.lists(side) { Arc::clone(&self.lines) } else { Arc::new(self.lines.transposed()) }
    }

    /// Every `(row, column, value)` that this rank holds.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        self.lines.entries().map(|(line, index, value)| match self.major {
            Side::Rows => (line, index, value),
            Side::Cols => (index, line, value),
        })
    }

    /// The submatrix at the given ascending rows and columns.
    pub fn restricted(&self, kept: &Sides<Vec<u32>>) -> Self {
        self.with_lines(self.lines.restricted(&kept[self.major], &kept[self.major.other()]))
    }

    /// The matrix of `change(row, column, value)`.
    pub fn changed(&self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        self.with_lines(self.lines.changed(|line, index, value| match self.major {
            Side::Rows => change(line, index, value),
            Side::Cols => change(index, line, value),
        }))
    }

    /// The lines to change in place, copied first if they are shared.
    #[cfg(feature = "formats")]
    pub fn lines_mut(&mut self) -> &mut Csr {
        Arc::make_mut(&mut self.lines)
    }

    /// The dense matrix of `change(value)`, zeros included. No result may be zero.
    pub fn filled(&self, change: impl Fn(f64) -> f64) -> Self {
        self.with_lines(self.lines.filled(change))
    }

    /// The matrix of other `lines` on the same side, split over the same ranks.
    pub fn with_lines(&self, lines: Csr) -> Self {
        Self { meter: self.meter.clone(), ..Self::split(lines, self.major, &self.communicator) }
    }

    /// This rank's lines as a matrix of their own, on which no call communicates.
    pub fn local(&self) -> Self {
        Self { communicator: Communicator::default(), placement: Placement::default(), ..self.clone() }
    }

    /// Whether the lines are split over several ranks.
    pub fn is_split(&self) -> bool {
        !self.communicator.is_alone()
    }

    /// Whether this rank holds every entry of each row or column of `side` that it has.
    pub fn has_whole_lines(&self, side: Side) -> bool {
        side == self.major || !self.is_split()
    }

    /// The length of a side over all ranks.
    pub fn whole_len(&self, side: Side) -> usize {
        if side == self.major && self.is_split() { self.placement.lines } else { self.len(side) }
    }

    /// The rows, unless the columns are fewer.
    pub fn shorter_side(&self) -> Side {
        if self.whole_len(Side::Rows) <= self.whole_len(Side::Cols) { Side::Rows } else { Side::Cols }
    }

    /// The entries of all ranks.
    pub fn whole_nonzeros(&self) -> usize {
        if self.is_split() { self.placement.nonzeros } else { self.nonzeros() }
    }

    /// The place in the whole side of this rank's first row or column.
    pub fn offset(&self, side: Side) -> usize {
        if side == self.major { self.placement.first_line } else { 0 }
    }

    /// This rank's entries, at their places in the whole matrix.
    pub fn placed_entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let (rows, cols) = (self.offset(Side::Rows), self.offset(Side::Cols));
        self.entries().map(move |(row, col, value)| (rows + row, cols + col, value))
    }

    /// This rank's place for one in the whole side, if it has that row or column.
    pub fn own_place(&self, side: Side, whole: usize) -> Option<usize> {
        whole.checked_sub(self.offset(side)).filter(|&at| at < self.len(side))
    }

    /// Gives all ranks a list of figures, each of which the ranks that have some line of `side` know. The others hold 0 for it.
    pub fn share_figures(&self, side: Side, figures: &mut [f64]) {
        self.join_parts(side.other(), figures, ReduceOp::Sum);
    }

    /// Joins a figure that each rank computed over its part of `side`.
    pub(super) fn across_ranks(&self, side: Side, value: f64, op: ReduceOp) -> f64 {
        if side == self.major { self.communicator.all_reduce_scalar(value, op) } else { value }
    }

    /// Joins a vector over `side` to which each rank's own lines contributed a part.
    pub fn join_parts(&self, side: Side, values: &mut [f64], op: ReduceOp) {
        if side != self.major {
            self.communicator.all_reduce(values, op);
        }
    }
}

/// A rank's place among the lines of all.
#[derive(Clone, Copy, Debug, Default)]
struct Placement {
    first_line: usize,
    lines: usize,
    nonzeros: usize,
}

impl Placement {
    /// For a rank that holds so many lines and entries.
    fn among(communicator: &Communicator, lines: usize, nonzeros: usize) -> Self {
        if communicator.is_alone() {
            return Self::default();
        }
        let sizes = communicator.all_gather([lines as u64, nonzeros as u64]);
        let total = |sizes: &[[u64; 2]], of: usize| sizes.iter().map(|size| size[of] as usize).sum();
        Self {
            first_line: total(&sizes[..communicator.rank()], 0),
            lines: total(&sizes, 0),
            nonzeros: total(&sizes, 1),
        }
    }
}
