//! Each step is judged on its own, with no repair after it.

mod any_rows;
mod judge;

use std::sync::Arc;

use super::standard::rhs_extent;
use super::{Effort, Lp, Standard, Step, scale, singleton_rows, trivial};
use crate::bounds::Bounds;
use crate::sparse::{Side, Sides, map};

const INF: f64 = f64::INFINITY;

/// Asserts that a step keeps the optimum, and restores an optimal point to an optimal one.
#[track_caller]
pub(super) fn assert_faithful(old: &Lp, optimum: f64, (new, step): &(Lp, impl Step)) {
    let new_optimum = new.optimum();
    let found = step.bounds(Bounds::new(new_optimum, new_optimum)).lower;
    assert!((found - optimum).abs() <= 1e-9 * optimum, "the optimum of {old:?} went from {optimum} to {found}");
    let point = new.optimal_point();
    let restored = step.restore(point);
    old.assert_optimal(&restored, optimum);
    new.assert_optimal(&step.project(restored), new_optimum);
}

pub(super) fn shape(lp: &Lp) -> (usize, usize) {
    (lp.len(Side::Rows), lp.len(Side::Cols))
}

#[test]
fn trivial_lines_go() {
    // The second row holds x1 at 0, x2 has no cost, and x3 meets no row and rises to 2.
    // The optimum is 3 + 10, at (3, 0, 0, 2).
    let rows = [[1.0, 1.0, 1.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0; 4]];
    let lp = Lp::dense(&[1.0, 9.0, 0.0, 5.0], &rows, &[3.0, 0.0, 1.0]).with_upper(Side::Cols, &[INF, INF, INF, 2.0]);
    let taken = trivial::remove_lines(&lp, rhs_extent(&lp), lp.rounding(), false).unwrap();
    assert_eq!(shape(&taken.0), (1, 1));
    assert_faithful(&lp, 13.0, &taken);
}

#[test]
fn zeros_anywhere_keep_the_optimum() {
    for seed in 0..150 {
        let mut lp = Lp::random(seed, [None, Some(Side::Cols), Some(Side::Rows)][seed as usize % 3]);
        let side = Side::BOTH[seed as usize / 6 % 2];
        Arc::make_mut(&mut lp.rhs[side])[0] = 0.0;
        let taken = trivial::remove_lines(&lp, rhs_extent(&lp), lp.rounding(), false).unwrap();
        assert!(Side::BOTH.into_iter().all(|side| rhs_extent(&taken.0)[side].least > 0.0));
        assert_faithful(&lp, lp.optimum(), &taken);
    }
}

#[test]
fn wild_lines_are_brought_near_one() {
    for seed in 0..100 {
        let mut lp = Lp::random(seed, [None, Some(Side::Cols), Some(Side::Rows)][seed as usize % 3]);
        let optimum = lp.optimum();
        // Scaling a line with its cost or right-hand side, and its bound inversely, keeps the optimum.
        let factor = |at: usize| [1e30, 1e-20, 1.0][at % 3];
        lp.matrix = lp.matrix.changed(|row, col, entry| entry * factor(row) * factor(col));
        for side in Side::BOTH {
            lp.rhs[side] = Arc::new((0..lp.len(side)).map(|at| lp.rhs[side][at] * factor(at)).collect());
            lp.upper[side]
                .iter_mut()
                .for_each(|upper| *upper = Arc::new((0..upper.len()).map(|at| upper[at] / factor(at)).collect()));
        }
        let taken = scale::equilibrate(&lp, rhs_extent(&lp)).unwrap();
        assert!(taken.0.matrix.entries().all(|(.., entry)| (1e-3..=2.0).contains(&entry)), "{:?}", taken.0);
        assert_faithful(&lp, optimum, &taken);
    }
}

#[test]
fn centring_shares_the_matrix() {
    for seed in 0..30 {
        let mut lp = Lp::random(seed, None);
        let optimum = lp.optimum() * 1e25 * 1e-12;
        let factors = Sides { rows: 1e25, cols: 1e-12 };
        lp.rhs = Sides::new(|side| Arc::new(map(&lp.rhs[side], |rhs| rhs * factors[side])));
        let taken = scale::centre(&lp, rhs_extent(&lp)).unwrap();
        assert!(taken.0.matrix.is_same(&lp.matrix));
        assert_faithful(&lp, optimum, &taken);
    }
}

/// max 3x + y with x + y <= 4, x <= 3, 2x <= 2 twice, and y <= 9. The optimum is 6, at (1, 3).
fn mostly_singletons() -> Lp {
    Lp::dense(&[3.0, 1.0], &[[1.0, 1.0], [1.0, 0.0], [2.0, 0.0], [2.0, 0.0], [0.0, 1.0]], &[4.0, 3.0, 2.0, 2.0, 9.0])
}

#[test]
fn only_the_tightest_single_entry_row_becomes_a_bound() {
    let lp = mostly_singletons().with_upper(Side::Cols, &[INF, 5.0]);
    let taken = singleton_rows::make_bounds(&lp, lp.rounding()).unwrap();
    assert_eq!(shape(&taken.0), (1, 2));
    assert_eq!(taken.0.upper.cols.as_deref(), Some(&vec![1.0, 5.0]));
    assert_faithful(&lp, 6.0, &taken);
}

#[test]
fn single_entry_rows_anywhere_keep_the_optimum() {
    let problems = (0..150).map(|seed| Lp::random(seed, (seed % 3 == 0).then_some(Side::Cols)));
    let taken: Vec<_> =
        problems.filter_map(|lp| Some((singleton_rows::make_bounds(&lp, lp.rounding())?, lp))).collect();
    assert!(taken.len() > 30);
    taken.iter().for_each(|(taken, lp)| assert_faithful(lp, lp.optimum(), taken));
}

#[test]
fn each_effort_goes_as_far_as_it_says() {
    let lp = mostly_singletons();
    let standard = |effort| Standard::new(&lp, lp.rounding(), effort, &|| false);
    assert!(standard(Effort::Least).is_unchanged());
    assert_eq!(shape(&standard(Effort::Presolve).lp), (0, 0));
    for standard in [Effort::Exact, Effort::Presolve].map(standard) {
        lp.assert_optimal(&standard.restore(standard.lp.optimal_point()), 6.0);
    }
}
