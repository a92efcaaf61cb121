use super::presolve;
use crate::sparse::Side;
use crate::transform::Lp;
use crate::transform::tests::{assert_faithful, shape};

/// The shape of a problem after a presolve, which must have kept this optimum.
#[track_caller]
fn presolved_shape(lp: &Lp, optimum: f64) -> (usize, usize) {
    let taken = presolve(lp, lp.rounding(), &|| false).unwrap();
    assert_faithful(lp, optimum, &taken);
    shape(&taken.0)
}

#[test]
fn forced_columns_solve_a_path() {
    // The largest matching of a path with three edges is 2, at (1, 0, 1).
    let vertices = [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [0.0, 0.0, 1.0]];
    assert_eq!(presolved_shape(&Lp::dense(&[1.0; 3], &vertices, &[1.0; 4]), 2.0), (0, 0));
}

#[test]
fn an_implied_row_goes() {
    // A triangle's matching is 1.5, at one half each. The last row is the first with more room.
    let rows = [[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 0.0]];
    assert_eq!(presolved_shape(&Lp::dense(&[1.0; 3], &rows, &[1.0, 1.0, 1.0, 2.0]), 1.5), (3, 3));
}

#[test]
fn a_dominated_column_goes() {
    // The same triangle. The last column is the first with less profit.
    let rows = [[1.0, 1.0, 0.0, 1.0], [0.0, 1.0, 1.0, 0.0], [1.0, 0.0, 1.0, 1.0]];
    assert_eq!(presolved_shape(&Lp::dense(&[1.0, 1.0, 1.0, 0.5], &rows, &[1.0; 3]), 1.5), (3, 3));
}

#[test]
fn any_mix_of_reductions_keeps_the_optimum() {
    let problems = (0..400).map(|seed| Lp::random(seed, (seed % 3 == 0).then_some(Side::Cols)));
    let taken: Vec<_> = problems.filter_map(|lp| Some((presolve(&lp, lp.rounding(), &|| false)?, lp))).collect();
    assert!(taken.len() > 200);
    taken.iter().for_each(|(taken, lp)| assert_faithful(lp, lp.optimum(), taken));
}

#[test]
fn soft_rows_are_left_alone() {
    let lp = Lp::random(1, Some(Side::Rows));
    assert!(presolve(&lp, lp.rounding(), &|| false).is_none());
}
