//! The normal equations of a matrix that is split over ranks. Each rank forms the terms of some
//! lines of the longer side, and all factor their sum.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use crate::sparse::{Communicator, Csr, Matrix, ReduceOp, Side, Sides, Triplets};

pub(super) struct Shared {
    communicator: Communicator,
    /// The length of the short side, and this rank's part of it.
    pub size: usize,
    own: Range<usize>,
    is_split: bool,
    /// Where this rank's terms begin in its vectors over the longer side.
    pub first_term: usize,
}

impl Shared {
    pub fn alone(size: usize) -> Self {
        Self { communicator: Communicator::default(), size, own: 0..size, is_split: false, first_term: 0 }
    }

    /// Also returns the lines whose terms this rank forms.
    pub fn new(matrix: &Matrix, short: Side) -> (Self, Arc<Csr>) {
        let (communicator, len) = (matrix.communicator().clone(), matrix.len(short));
        if communicator.is_alone() || matrix.major() != short {
            return (Self { communicator, ..Self::alone(len) }, matrix.lines_of(short.other()));
        }
        // The working set has turned out shorter on the side that is split, so split it anew.
        let lens = communicator.all_gather(len);
        let (first, size): (usize, usize) = (lens[..communicator.rank()].iter().sum(), lens.iter().sum());
        let mut entries = Triplets::default();
        matrix
            .lines()
            .entries()
            .for_each(|(line, index, value)| entries.push(index as u32, (first + line) as u32, value));
        let shape = Sides { rows: matrix.lines().width(), cols: size };
        let turned = communicator.reassemble(entries, shape);
        let shared =
            Self { communicator, size, own: first..first + len, is_split: true, first_term: turned.offset(Side::Rows) };
        (shared, turned.lines_of(Side::Rows))
    }

    /// All of a vector over the short side, from this rank's part.
    pub fn whole(&self, own: &[f64]) -> Vec<f64> {
        let mut whole = vec![0.0; self.size];
        if self.is_split || self.communicator.leads() {
            whole[self.own.clone()].copy_from_slice(own);
        }
        self.communicator.all_reduce(&mut whole, ReduceOp::Sum);
        whole
    }

    /// This rank's part of the leader's solution; machines may round a factor differently.
    pub fn own(&self, solution: &[f64]) -> Vec<f64> {
        self.communicator.broadcast(solution)[self.own.clone()].to_vec()
    }

    /// Sums the lower triangles of all ranks.
    pub fn add(&self, triangle: &mut Mat<f64>) {
        if self.communicator.is_alone() {
            return;
        }
        let mut packed: Vec<f64> = (0..self.size).flat_map(|col| &triangle.col_as_slice(col)[col..]).copied().collect();
        self.communicator.all_reduce(&mut packed, ReduceOp::Sum);
        let mut sums = packed.into_iter();
        for col in 0..self.size {
            triangle.col_as_slice_mut(col)[col..].iter_mut().zip(&mut sums).for_each(|(value, sum)| *value = sum);
        }
    }

    /// The most work of any rank.
    pub fn most(&self, work: f64) -> f64 {
        self.communicator.all_reduce_scalar(work, ReduceOp::Max)
    }

    /// Whether all ranks succeeded.
    pub fn all(&self, succeeded: bool) -> bool {
        !self.communicator.any(!succeeded)
    }
}
