//! The dense normal equations `(D + A W A') z = r` on the shorter side of a matrix.

mod shared;

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, Par};
use rayon::prelude::*;

use self::shared::Shared;
use crate::sparse::{Csr, Matrix, Side};

/// Dense multiply-adds that take the time of one scattered one.
const DENSE_SPEED: f64 = 12.0;
/// Lines of the longer side in one dense product.
const BLOCK: usize = 256;
/// The product is summed in this many fixed parts, so that the thread count changes no bit.
const PARTS: usize = 2;

pub(crate) struct Normal {
    /// The longer side's lines.
    lines: Arc<Csr>,
    shared: Shared,
    parts: Vec<Mat<f64>>,
    /// Makes the diagonal 1, so that one threshold serves every pivot.
    scale: Vec<f64>,
}

/// The time to add a line to a system of this size by a dense product, in scattered multiply-adds.
/// Otherwise it takes half its length squared.
pub(crate) fn dense_line_cost(size: f64) -> f64 {
    size * size / 2.0 / DENSE_SPEED + size
}

/// Likewise the time to scale and factor the system, and to solve with it.
pub(crate) fn factor_cost(size: f64) -> f64 {
    size.powi(3) / 6.0 / DENSE_SPEED + 3.0 * size * size
}

impl Normal {
    pub fn new(matrix: &Matrix, short: Side) -> Self {
        let (shared, lines) = Shared::new(matrix, short);
        Self { lines, parts: vec![Mat::zeros(shared.size, shared.size); PARTS], shared, scale: Vec::new() }
    }

    /// Factors the system, or returns `None` if it has broken down.
    pub fn factor(&mut self, diagonal: &[f64], weights: &[f64]) -> Option<()> {
        let (diagonal, weights) = (self.shared.whole(diagonal), &weights[self.shared.first_term..]);
        let (lines, size) = (&*self.lines, diagonal.len());
        self.parts.par_iter_mut().enumerate().for_each(|(part, sum)| {
            sum.fill(0.0);
            let all: Vec<usize> = (part..lines.lines()).step_by(PARTS).collect();
            let (dense, sparse): (Vec<usize>, _) = all
                .iter()
                .partition(|&&line| (lines.range(line).len() as f64).powi(2) / 2.0 > dense_line_cost(size as f64));
            sparse.into_iter().for_each(|line| add_sparse(sum, lines, line, weights[line]));
            dense.chunks(BLOCK).for_each(|block| add_dense(sum, lines, block, weights));
        });
        self.shared.add(&mut self.parts);
        let (system, others) = self.parts.split_first_mut()?;
        let entry =
            |system: &Mat<f64>, at: usize| system[(at, at)] + others.iter().map(|part| part[(at, at)]).sum::<f64>();
        self.scale = (0..size).map(|at| (entry(system, at) + diagonal[at]).sqrt().recip()).collect();
        for col in 0..size {
            let column = &mut system.col_as_slice_mut(col)[col..];
            for part in others.iter() {
                column.iter_mut().zip(&part.col_as_slice(col)[col..]).for_each(|(sum, part)| *sum += part);
            }
            column.iter_mut().zip(&self.scale[col..]).for_each(|(value, scale)| *value *= scale * self.scale[col]);
            column[0] = 1.0 + 1e-14;
        }
        // A pivot that has cancelled belongs to a dependent line, which a huge pivot holds still.
        let regularization = llt::factor::LltRegularization {
            dynamic_regularization_delta: 1e30,
            dynamic_regularization_epsilon: 1e-15,
        };
        let mut scratch =
            MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
        let factored = llt::factor::cholesky_in_place(
            system.as_mut(),
            regularization,
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        );
        self.shared.all(factored.is_ok()).then_some(())
    }

    pub fn solve(&self, right: Vec<f64>) -> Vec<f64> {
        let mut right = self.shared.whole(&right);
        let size = right.len();
        let rescale =
            |values: &mut [f64]| values.iter_mut().zip(&self.scale).for_each(|(value, scale)| *value *= scale);
        rescale(&mut right);
        let column = MatMut::from_column_major_slice_mut(&mut right, size, 1);
        llt::solve::solve_in_place(self.parts[0].as_ref(), column, Par::Seq, MemStack::new(&mut []));
        rescale(&mut right);
        self.shared.own(&right)
    }
}

/// Adds a line's weighted outer product to the lower triangle.
fn add_sparse(sum: &mut Mat<f64>, lines: &Csr, line: usize, weight: f64) {
    let indices = lines.indices(line);
    let values = lines.values().map(|values| &values[lines.range(line)]);
    for (nth, &index) in indices.iter().enumerate() {
        let column = sum.col_as_slice_mut(index as usize);
        match values {
            None => indices[nth..].iter().for_each(|&other| column[other as usize] += weight),
            Some(values) => {
                let weight = weight * values[nth];
                indices[nth..]
                    .iter()
                    .zip(&values[nth..])
                    .for_each(|(&other, value)| column[other as usize] += weight * value);
            }
        }
    }
}

fn add_dense(sum: &mut Mat<f64>, lines: &Csr, block: &[usize], weights: &[f64]) {
    let mut dense = Mat::zeros(sum.nrows(), block.len());
    for (nth, &line) in block.iter().enumerate() {
        let (column, root) = (dense.col_as_slice_mut(nth), weights[line].sqrt());
        lines.for_line(line, |index, entry| column[index] = root * entry);
    }
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(sum.as_mut(), lower, Accum::Add, dense.as_ref(), full, dense.transpose(), full, 1.0, Par::Seq);
}
