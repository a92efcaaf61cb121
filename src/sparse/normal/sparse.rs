//! The sparse plan: an LDL' factor in a fill-reducing order, by columns or by supernodes.

use std::ops::Range;
use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::{LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::{Conj, MatMut, Par, Side};

use super::ordering::Ordering;
use super::pivot::{self, UNIT, rescale};
use crate::sparse::{Csr, parallel};

/// Columns differ in their work, so each thread takes several runs of them.
const TASKS_PER_THREAD: usize = 4;

pub(super) struct Sparse {
    terms: Arc<Csr>,
    unknowns: Arc<Csr>,
    ordering: Ordering,
    /// Made by the first factor.
    factor: Option<Box<Factor>>,
    scale: Vec<f64>,
}

struct Factor {
    symbolic: SymbolicCholesky<u32>,
    values: Vec<f64>,
    scratch: MemBuffer,
}

impl Factor {
    fn new(ordering: &Ordering) -> Option<Self> {
        let (pattern, order) = (ordering.pattern.as_faer(), SymmetricOrdering::Custom(ordering.as_faer()));
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, order, Default::default()).ok()?;
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        Some(Self { values: vec![0.0; symbolic.len_val()], symbolic, scratch: MemBuffer::try_new(scratch).ok()? })
    }
}

impl Sparse {
    pub fn new(terms: Arc<Csr>, unknowns: Arc<Csr>, ordering: Ordering) -> Self {
        Self { terms, unknowns, ordering, factor: None, scale: Vec::new() }
    }

    pub fn work(&self) -> f64 {
        self.ordering.work
    }

    pub fn factor(&mut self, diagonal: &[f64], weights: &[f64]) -> Option<()> {
        let system = self.scaled_system(diagonal, weights)?;
        if self.factor.is_none() {
            self.factor = Factor::new(&self.ordering).map(Box::new);
        }
        let Factor { symbolic, values, scratch } = self.factor.as_deref_mut()?;
        let (system, signs) = (SparseColMatRef::new(self.ordering.pattern.as_faer(), &system), vec![1; diagonal.len()]);
        let (regularization, stack) = (pivot::regularization(&signs), MemStack::new(scratch));
        symbolic
            .factorize_numeric_ldlt(values, system, Side::Upper, regularization, Par::Seq, stack, Default::default())
            .ok()
            .map(drop)
    }

    /// The system's entries, scaled to a unit diagonal.
    fn scaled_system(&mut self, diagonal: &[f64], weights: &[f64]) -> Option<Vec<f64>> {
        let (pattern, entries) = (&self.ordering.pattern, self.terms.nonzeros());
        // Each column is summed on its own, so the cut changes no bit.
        let runs = TASKS_PER_THREAD * parallel::threads_for(entries);
        let sum_run = |run| self.sum_columns(parallel::run_of(pattern.size(), run, runs), weights);
        let mut system = parallel::collect(runs, entries, sum_run).concat();
        self.scale =
            pivot::unit_scale((0..pattern.size()).map(|col| system[pattern.range(col).start] + diagonal[col]))?;
        for (col, own) in self.scale.iter().enumerate() {
            let values = &mut system[pattern.range(col)];
            values.iter_mut().zip(pattern.rows(col)).for_each(|(value, &row)| *value *= self.scale[row as usize] * own);
            values[0] = UNIT;
        }
        Some(system)
    }

    /// The terms' sum in a run of the pattern's columns.
    fn sum_columns(&self, run: Range<usize>, weights: &[f64]) -> Vec<f64> {
        let (terms, mut sums, mut entries) = (&*self.terms, vec![0.0; run.end], Vec::new());
        for col in run {
            self.unknowns.for_line(col, |term, entry| {
                let weight = weights[term] * entry;
                let rows = terms.indices(term).iter().map(|&row| row as usize).take_while(|&row| row <= col);
                match terms.values() {
                    None => rows.for_each(|row| sums[row] += weight),
                    Some(values) => {
                        rows.zip(&values[terms.range(term)]).for_each(|(row, value)| sums[row] += weight * value);
                    }
                }
            });
            entries.extend(self.ordering.pattern.rows(col).iter().map(|&row| std::mem::take(&mut sums[row as usize])));
        }
        entries
    }

    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let Some(Factor { symbolic, values, .. }) = self.factor.as_deref() else { return right };
        let size = right.len();
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        rescale(&mut right, &self.scale);
        let column = MatMut::from_column_major_slice_mut(&mut right, size, 1);
        LdltRef::new(symbolic, values).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        rescale(&mut right, &self.scale);
        right
    }
}
