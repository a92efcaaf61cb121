//! A dense sum of terms.

use faer::Mat;

use super::{cholesky, work};
use crate::sparse::Csr;

/// The terms in one dense product.
const BLOCK: usize = 256;
/// A core's own cache holds a system of this size.
const CACHED_SIZE: usize = 256;
/// The terms that are fetched together, so that the waits for them overlap.
const FETCHED: usize = 16;

/// An order of the terms with alike ones together, since they add to the same places while those are in the cache.
pub(super) fn alike_together(terms: &Csr, size: usize) -> Vec<u32> {
    let mut order: Vec<u32> = (0..terms.lines() as u32).collect();
    if size > CACHED_SIZE {
        order.sort_by_cached_key(|&term| terms.indices(term as usize).first().copied());
    }
    order
}

/// The lower triangle of `[P B'; B C]`, where P is diagonal and belongs to the disjoint unknowns.
pub(super) struct Sum {
    /// P, B and C.
    pub pivots: Vec<f64>,
    pub border: Mat<f64>,
    pub core: Mat<f64>,
    /// Its terms.
    order: Vec<u32>,
}

impl Sum {
    /// Zeros, for the sum of the terms in `order`.
    pub fn new(order: Vec<u32>, disjoint: usize, others: usize) -> Self {
        Self {
            pivots: vec![0.0; disjoint],
            border: Mat::zeros(others, disjoint),
            core: Mat::zeros(others, others),
            order,
        }
    }

    /// Becomes the sum of its terms.
    pub fn form(&mut self, terms: &Csr, weights: &[f64]) {
        let size = self.core.nrows();
        self.pivots.fill(0.0);
        self.border.fill(0.0);
        (0..size).for_each(|col| self.core.col_as_slice_mut(col)[col..].fill(0.0));
        let (longest_scattered, mut long) = (work::longest_scattered(size), Vec::new());
        for nth in 0..self.order.len() {
            if nth % FETCHED == 0 {
                let touch =
                    |&term: &u32| terms.indices(term as usize).iter().step_by(16).fold(0, |all, index| all ^ index);
                std::hint::black_box(self.order[nth..].iter().take(FETCHED).map(touch).fold(0, |all, some| all ^ some));
            }
            let term = self.order[nth] as usize;
            let (indices, weight) = (terms.indices(term), weights[term]);
            let is_long = indices.len() > longest_scattered;
            if is_long {
                long.push(term);
            }
            match terms.values() {
                None => self.scatter(indices, is_long, weight, |nth| std::iter::repeat_n(1.0, indices.len() - nth)),
                Some(values) => {
                    let values = &values[terms.range(term)];
                    self.scatter(indices, is_long, weight, |nth| values[nth..].iter().copied());
                }
            }
        }
        long.chunks(BLOCK).for_each(|block| self.add_long(terms, block, weights));
    }

    /// Adds a term entry by entry, but leaves out a long one's share of the core.
    #[inline(always)]
    fn scatter<I: Iterator<Item = f64>>(
        &mut self,
        indices: &[u32],
        is_long: bool,
        weight: f64,
        values_from: impl Fn(usize) -> I,
    ) {
        let disjoint = self.pivots.len();
        let entries_from = |nth: usize| indices[nth..].iter().map(|&index| index as usize).zip(values_from(nth));
        let mut first = 0;
        for (index, value) in entries_from(0).take_while(|entry| entry.0 < disjoint) {
            first += 1;
            self.pivots[index] += weight * value * value;
            let column = self.border.col_as_slice_mut(index);
            entries_from(first).for_each(|(index, other)| column[index - disjoint] += weight * value * other);
        }
        if is_long {
            return;
        }
        let in_core = |nth: usize| entries_from(nth).map(|(index, value)| (index - disjoint, value));
        // Two columns at a time share their loads, and the end of their loop, which is mispredicted.
        for nth in (first..indices.len()).step_by(2) {
            let Some((left, value)) = in_core(nth).next() else { break };
            self.core[(left, left)] += weight * value * value;
            let Some((right, next)) = in_core(nth + 1).next() else { break };
            let [left, right] = <[_; 2]>::from(self.core.as_mut().two_cols_mut(left, right))
                .map(|column| column.try_as_col_major_mut().expect("a Mat is stored by columns").as_slice_mut());
            for (row, other) in in_core(nth + 1) {
                left[row] += weight * value * other;
                right[row] += weight * next * other;
            }
        }
    }

    /// Adds long terms to the core by a dense product.
    fn add_long(&mut self, terms: &Csr, block: &[usize], weights: &[f64]) {
        let mut dense = Mat::zeros(self.core.nrows(), block.len());
        for (nth, &term) in block.iter().enumerate() {
            let (column, root) = (dense.col_as_slice_mut(nth), weights[term].sqrt());
            terms.for_line(term, |index, entry| {
                if let Some(row) = index.checked_sub(self.pivots.len()) {
                    column[row] = root * entry;
                }
            });
        }
        cholesky::add_square(self.core.as_mut(), dense.as_ref(), 1.0);
    }

    pub fn add(&mut self, other: &Self) {
        let add = |sums: &mut [f64], values: &[f64]| sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        add(&mut self.pivots, &other.pivots);
        self.border += &other.border;
        for col in 0..self.core.ncols() {
            add(&mut self.core.col_as_slice_mut(col)[col..], &other.core.col_as_slice(col)[col..]);
        }
    }
}
