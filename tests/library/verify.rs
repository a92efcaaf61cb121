//! `Problem::verify` on problems small enough to check by eye.

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Condition, Error, Problem, Verdict, Verification};

fn dense<const N: usize>(rows: &[[f64; N]]) -> CsMat<f64> {
    let mut matrix = TriMat::new((rows.len(), N));
    rows.as_flattened().iter().enumerate().for_each(|(at, &value)| matrix.add_triplet(at / N, at % N, value));
    matrix.to_csr()
}

/// max 3a + 2b with a + b <= 4 and a + 3b <= 6: 12, at (4, 0) with prices (3, 0).
fn packing() -> Problem {
    let problem = Problem::packing(&dense(&[[1.0, 1.0], [1.0, 3.0]])).unwrap();
    problem.with_costs([3.0, 2.0]).unwrap().with_rhs([4.0, 6.0]).unwrap()
}

fn verify(problem: &Problem, primal: &[f64], dual: &[f64]) -> Verification {
    problem.verify(primal, (!dual.is_empty()).then_some(dual), Verification::DEFAULT_TOLERANCE).unwrap()
}

fn fault(verdict: &Verdict) -> (Condition, f64) {
    assert!(!verdict.feasible);
    verdict.worst_violation.map(|worst| (worst.condition, worst.relative)).unwrap()
}

#[test]
fn feasible_vectors_bound_the_optimum() {
    let found = verify(&packing(), &[2.0, 1.0], &[3.0, 0.0]);
    assert!(found.is_feasible() && found.primal.worst_violation.is_none());
    assert_eq!((found.lower_bound, found.upper_bound, found.gap), (8.0, 12.0, 0.5));
    assert_eq!(verify(&packing(), &[2.0, 1.0], &[]).upper_bound, f64::INFINITY);
}

#[test]
fn an_infeasible_vector_names_its_worst_fault_and_gives_no_bound() {
    let found = verify(&packing(), &[3.0, 2.0], &[1.5, 0.0]);
    assert_eq!(fault(&found.primal), (Condition::Row(1), 0.5));
    assert_eq!(fault(&found.dual.unwrap()), (Condition::Column(0), 0.5));
    assert_eq!((found.primal.objective, found.lower_bound, found.gap), (13.0, f64::NEG_INFINITY, f64::INFINITY));

    let found = verify(&packing(), &[1.0, -0.25], &[9.0, -0.5]);
    assert_eq!(fault(&found.primal), (Condition::LowerBound(1), 0.25));
    assert_eq!(fault(&found.dual.unwrap()), (Condition::Sign(1), 0.5));
}

#[test]
fn the_tolerance_forgives_rounding_at_any_scale_and_no_more() {
    for scale in [1e-200, 1.0, 1e200] {
        let problem = packing().with_rhs([4.0 * scale, 6.0 * scale]).unwrap();
        assert!(verify(&problem, &[4.000_000_000_001 * scale, 0.0], &[]).is_feasible());
        assert!(!verify(&problem, &[4.000_001 * scale, 0.0], &[]).is_feasible());
        assert!(problem.verify(&[4.000_001 * scale, 0.0], None, 1e-6).unwrap().is_feasible());
    }
    assert!(verify(&packing(), &[4.0, -1e-15], &[]).is_feasible());
}

#[test]
fn a_tiny_negative_value_cannot_hide_an_overload() {
    let problem = Problem::packing(&dense(&[[1.0, 1e20]])).unwrap();
    assert_eq!(fault(&verify(&problem, &[2.0, -1e-19], &[]).primal), (Condition::Row(0), 1.0));
}

#[test]
fn the_dual_bound_includes_the_columns_bounds() {
    // min a + 5b + 7c with a + b + c >= 4, a <= 1 and c >= 1: 18, at (1, 2, 1) with price 5.
    let problem = Problem::covering(&dense(&[[1.0; 3]])).unwrap().with_costs([1.0, 5.0, 7.0]).unwrap();
    let problem = problem.with_rhs([4.0]).unwrap().with_lower_bounds([0.0, 0.0, 1.0]).unwrap();
    let problem = problem.with_upper_bounds([1.0, f64::INFINITY, f64::INFINITY]).unwrap();
    let found = verify(&problem, &[1.0, 2.0, 1.0], &[5.0]);
    assert_eq!((found.lower_bound, found.upper_bound, found.gap), (18.0, 18.0, 0.0));

    let found = verify(&problem, &[3.0, 0.0, 1.0], &[6.0]);
    assert_eq!(fault(&found.primal), (Condition::UpperBound(0), 2.0));
    assert_eq!(fault(&found.dual.unwrap()), (Condition::Column(1), 0.2));
}

#[test]
fn strategies_bound_the_value_of_a_game() {
    let game = Problem::game(&dense(&[[1.0, -1.0], [-1.0, 1.0]])).unwrap();
    let found = verify(&game, &[0.75, 0.25], &[0.5, 0.5]);
    assert_eq!((found.lower_bound, found.upper_bound), (0.0, 0.5));
    assert_eq!(fault(&verify(&game, &[0.25, 0.25], &[]).primal), (Condition::Sum, 0.5));
}

#[test]
fn malformed_vectors_and_tolerances_are_refused() {
    for (primal, tolerance) in
        [(&[1.0][..], 0.0), (&[1.0, f64::NAN], 0.0), (&[1.0, 1.0], -1.0), (&[1.0, 1.0], f64::NAN)]
    {
        assert!(matches!(packing().verify(primal, None, tolerance), Err(Error::Input { .. })));
    }
}
