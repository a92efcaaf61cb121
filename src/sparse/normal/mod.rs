//! The normal equations `(D + A W A') z = r` on the shorter side of a matrix, by whichever of a
//! dense and a sparse Cholesky factor is less work.
//!
//! The short side's lines are the *unknowns*. Each line of the longer side adds a *term*, its
//! weighted outer product.

mod cholesky;
mod dense;
mod disjoint;
mod ordering;
mod pattern;
mod pivot;
mod shared;
mod sparse;
mod terms;
#[cfg(test)]
mod tests;
mod work;

use std::cell::LazyCell;
use std::sync::Arc;

use self::dense::Dense;
use self::disjoint::Disjoint;
use self::ordering::Ordering;
use self::shared::Shared;
use self::sparse::Sparse;
pub(crate) use self::work::{dense_line_cost, factor_cost};
use crate::sparse::{Matrix, Side};

/// A dense factor of less work than this is not worth an analysis.
const SMALL_WORK: f64 = 5e4;
/// The share of the plain dense work below which disjoint unknowns pay for a renumbered copy of the terms.
const DISJOINT_SHARE: f64 = 0.9;
/// What Newton steps hold besides their factor: copies of the matrix, and the variables' states and directions.
const BYTES_PER_ENTRY: f64 = 36.0;
const BYTES_PER_LINE: f64 = 300.0;

pub(crate) struct Normal {
    plan: Plan,
    /// About the nanoseconds that one factor and two solves take on two cores.
    work: f64,
}

enum Plan {
    Dense(Dense),
    Sparse(Sparse),
}

impl Normal {
    /// The cheapest plan within `most_bytes`, unless its work exceeds `most_work`. All ranks decide alike.
    ///
    /// The sparse plan is also passed over where its ordering alone would take over twice `most_work`.
    pub fn within(matrix: &Matrix, short: Side, most_work: f64, most_bytes: f64) -> Option<Self> {
        let most_bytes = most_bytes - besides_factor(matrix);
        let size = matrix.whole_len(short);
        let least_work = if matrix.is_split() { work::dense_factor(size, 0) } else { work::least(matrix.nonzeros()) };
        if least_work > most_work || most_bytes <= 0.0 {
            return None;
        }
        let (shared, terms) = Shared::new(matrix, short);
        let mut best = Self::dense(Dense::new(shared, Arc::clone(&terms), Disjoint::default()), most_bytes);
        // No other plan saves more than the dense factor's own work.
        if !matrix.is_split() && work::dense_factor(size, 0) > SMALL_WORK + work::transposing(terms.nonzeros()) {
            let unknowns = LazyCell::new(|| matrix.lines_of(short));
            let to_beat = most_work.min(DISJOINT_SHARE * best.work);
            if Dense::least_work(&terms) <= to_beat {
                let dense = Dense::new(Shared::alone(size), Arc::clone(&terms), Disjoint::among(&unknowns));
                if dense.work() <= to_beat && dense.bytes() <= most_bytes {
                    best = Self::dense(dense, most_bytes);
                }
            }
            let to_beat = most_work.min(best.work);
            if Ordering::least_work(&terms) <= to_beat
                && let Some(ordering) = Ordering::within(&terms, &unknowns, to_beat, most_bytes)
            {
                best = Self::sparse(Sparse::new(terms, Arc::clone(&unknowns), ordering));
            }
        }
        (best.work <= most_work && best.work.is_finite()).then_some(best)
    }

    /// The plan for a matrix that has a few more lines on the long side. If this one is plainly dense, that
    /// needs no analysis.
    pub fn for_larger(&self, matrix: &Matrix, short: Side, most_bytes: f64) -> Option<Self> {
        if !matches!(&self.plan, Plan::Dense(dense) if dense.is_plain()) {
            return Self::within(matrix, short, f64::INFINITY, most_bytes);
        }
        let (shared, terms) = Shared::new(matrix, short);
        let larger = Self::dense(Dense::new(shared, terms, Disjoint::default()), most_bytes - besides_factor(matrix));
        larger.work.is_finite().then_some(larger)
    }

    /// Its work is infinite if it does not fit.
    fn dense(dense: Dense, most_bytes: f64) -> Self {
        Self { work: if dense.bytes() <= most_bytes { dense.work() } else { f64::INFINITY }, plan: Plan::Dense(dense) }
    }

    fn sparse(sparse: Sparse) -> Self {
        Self { work: sparse.work(), plan: Plan::Sparse(sparse) }
    }

    pub fn work(&self) -> f64 {
        self.work
    }

    /// Factors the system, or returns `None` if it has broken down.
    pub fn factor(&mut self, diagonal: &[f64], weights: &[f64]) -> Option<()> {
        match &mut self.plan {
            Plan::Dense(dense) => dense.factor(diagonal, weights),
            Plan::Sparse(sparse) => sparse.factor(diagonal, weights),
        }
    }

    /// Solves with the last factor, and means nothing unless that succeeded.
    pub fn solve(&self, right: Vec<f64>) -> Vec<f64> {
        match &self.plan {
            Plan::Dense(dense) => dense.solve(right),
            Plan::Sparse(sparse) => sparse.solve(right),
        }
    }
}

/// The bytes on each rank, if the matrix is dealt out evenly.
fn besides_factor(matrix: &Matrix) -> f64 {
    let lines = matrix.whole_len(Side::Rows) + matrix.whole_len(Side::Cols);
    (BYTES_PER_ENTRY * matrix.whole_nonzeros() as f64 + BYTES_PER_LINE * lines as f64)
        / matrix.communicator().count() as f64
}
