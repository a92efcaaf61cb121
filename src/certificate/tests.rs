use super::{Certifier, Proof, Repair};
use crate::sparse::{Pair, Side, Sides, map};
use crate::transform::Lp;
use crate::transform::samples::exact;

const BOUNDED: [Option<Side>; 3] = [None, Some(Side::Cols), Some(Side::Rows)];

/// Certifies a point, and checks the proofs in rational arithmetic.
fn proven(lp: &Lp, point: &Pair, repair: Repair) -> Sides<Proof> {
    let proofs = Certifier::new(lp, lp.rounding()).certify(point, &lp.matrix.products(point), repair);
    let values = Sides::new(|side| {
        let value = lp.exact_value(side, &proofs[side].vector, 0.0);
        value.unwrap_or_else(|| panic!("{:?} is infeasible in {lp:?}", proofs[side]))
    });
    assert!(exact(proofs.cols.bound) <= values.cols && values.rows <= exact(proofs.rows.bound), "{proofs:?} of {lp:?}");
    proofs
}

/// max x + y with x + 2y <= 4 and 3x + y <= 7. The optimum is 3, at (2, 1) with prices (0.4, 0.2).
fn two_rows() -> Lp {
    Lp::dense(&[1.0, 1.0], &[[1.0, 2.0], [3.0, 1.0]], &[4.0, 7.0])
}

#[test]
fn any_point_is_repaired_to_an_exact_proof() {
    for seed in 0..300 {
        let lp = Lp::random(seed, BOUNDED[seed as usize % 3]);
        let mut random = fastrand::Rng::with_seed(seed);
        let scale = [1e-320, 0.1, 1.0, 30.0, 1e200][random.usize(..5)];
        let mut value = |side, at| (scale * random.f64() * f64::from(random.bool())).min(lp.upper_at(side, at));
        let point = Sides::new(|side| (0..lp.len(side)).map(|at| value(side, at)).collect());
        for repair in [Repair::Mend, Repair::Improve] {
            let bounds = proven(&lp, &point, repair).bounds();
            assert!(bounds.lower <= bounds.upper);
        }
    }
}

#[test]
fn an_optimal_point_loses_only_rounding() {
    for seed in 0..150 {
        let lp = Lp::random(seed, BOUNDED[seed as usize % 3]);
        let mut point = lp.optimal_point();
        Side::BOTH.into_iter().for_each(|side| lp.clip(side, &mut point[side]));
        let gap = proven(&lp, &point, Repair::Mend).bounds().gap();
        assert!(gap < 1e-11, "a gap of {gap} at {point:?} of {lp:?}");
    }
}

#[test]
fn mending_leaves_a_feasible_point_as_it_is() {
    let point = Sides { cols: vec![1.9, 0.95], rows: vec![0.42, 0.21] };
    assert_eq!(proven(&two_rows(), &point, Repair::Mend).into_point(), point);
}

#[test]
fn improving_undoes_a_common_factor() {
    for factor in [0.95, 1.05] {
        let point = Sides { cols: map(&[2.0, 1.0], |x| x * factor), rows: map(&[0.4, 0.2], |y| y * factor) };
        two_rows().assert_optimal(&proven(&two_rows(), &point, Repair::Improve).into_point(), 3.0);
    }
}

#[test]
fn an_uncovered_column_is_lifted_through_its_cheapest_row() {
    // max x with x <= 5 and 2x <= 4: the second row covers x at a price of 2, and the first at 5.
    let lp = Lp::dense(&[1.0], &[[1.0], [2.0]], &[5.0, 4.0]);
    let proofs = proven(&lp, &Sides { cols: vec![2.0], rows: vec![0.0; 2] }, Repair::Mend);
    lp.assert_optimal(&proofs.into_point(), 2.0);
}

#[test]
fn terms_that_a_long_sum_loses_are_allowed_for() {
    // After the first term, f64 rounds each of the others away, so the computed load is below the true one.
    let lp = Lp::dense(&[1.0; 2000], &[[1.0; 2000]], &[1.0]);
    let mut x = vec![5e-17; 2000];
    x[0] = 1.0 - 1e-14;
    let proofs = proven(&lp, &Sides { cols: x, rows: vec![1.0] }, Repair::Mend);
    assert!(proofs.bounds().gap() < 1e-11);
}
