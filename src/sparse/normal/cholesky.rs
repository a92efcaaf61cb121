//! A recursive dense Cholesky factor. Its tasks are cut by size, so the thread count changes no bit.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::pivot;

/// The largest block that is factored in one piece.
const LEAF: usize = 64;
/// The most multiply-adds in one task.
const TASK_WORK: f64 = 4e6;
/// A product of fewer rows than this would lose more speed by a cut than it gains.
const LEAST_CUT: usize = 128;

/// Overwrites a lower triangle with its factor L.
pub(super) fn factor(system: MatMut<'_, f64>) -> Option<()> {
    if system.nrows() <= LEAF {
        return factor_leaf(system);
    }
    let half = half_of(system.nrows());
    let (mut first, _, mut below, mut second) = system.split_at_mut(half, half);
    factor(first.rb_mut())?;
    divide(below.rb_mut(), first.rb());
    add_square(second.rb_mut(), below.rb(), -1.0);
    factor(second)
}

fn factor_leaf(mut system: MatMut<'_, f64>) -> Option<()> {
    let size = system.nrows();
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    let regularization = pivot::regularization(&[1; LEAF][..size]);
    cholesky_in_place(system.rb_mut(), regularization, Par::Seq, MemStack::new(&mut scratch), Default::default())
        .ok()?;
    for col in 0..size {
        let root = system[(col, col)].sqrt();
        system[(col, col)] = root;
        system.rb_mut().get_mut(col + 1.., col).iter_mut().for_each(|value| *value *= root);
    }
    Some(())
}

/// Multiplies `rows` by the inverse of `lower'`.
fn divide(rows: MatMut<'_, f64>, lower: MatRef<'_, f64>) {
    if is_one_task(rows.nrows(), lower.nrows() / 2, lower.nrows()) {
        return solve_lower_triangular_in_place(lower, rows.transpose_mut(), Par::Seq);
    }
    let half = half_of(rows.nrows());
    let (top, bottom) = rows.split_at_row_mut(half);
    join(|| divide(top, lower), || divide(bottom, lower));
}

/// Adds `sign * rows * rows'` to a lower triangle.
pub(super) fn add_square(sum: MatMut<'_, f64>, rows: MatRef<'_, f64>, sign: f64) {
    if is_one_task(rows.nrows(), rows.nrows() / 2, rows.ncols()) {
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        return triangular::matmul(sum, lower, Accum::Add, rows, full, rows.transpose(), full, sign, Par::Seq);
    }
    let half = half_of(rows.nrows());
    let ((first, _, below, second), (top, bottom)) = (sum.split_at_mut(half, half), rows.split_at_row(half));
    join(
        || join(|| add_square(first, top, sign), || add_square(second, bottom, sign)),
        || add_product(below, bottom, top, sign),
    );
}

/// Adds `sign * left * right'`.
fn add_product(sum: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>, sign: f64) {
    if right.nrows() < 4 * LEAST_CUT {
        return matmul(sum, Accum::Add, left, right.transpose(), sign, Par::Seq);
    }
    let half = half_of(right.nrows());
    let ((first, second), (top, bottom)) = (sum.split_at_col_mut(half), right.split_at_row(half));
    join(|| add_product(first, left, top, sign), || add_product(second, left, bottom, sign));
}

fn is_one_task(rows: usize, cols: usize, depth: usize) -> bool {
    rows < LEAST_CUT || rows as f64 * cols as f64 * depth as f64 <= TASK_WORK
}

/// About half, in whole vector registers.
fn half_of(size: usize) -> usize {
    (size / 2).next_multiple_of(16)
}

/// Outside a pool, both run on the caller's thread.
fn join(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if rayon::current_thread_index().is_some() {
        crate::sparse::parallel::both(first, second);
    } else {
        first();
        second();
    }
}
