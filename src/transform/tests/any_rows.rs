//! The round trips of the steps that take rows with any limits.

use super::judge::Judge;
use crate::bounds::Bounds;
use crate::problem::{Kind, Model, Problem, Sense};
use crate::sparse::{Extent, Pair, Side, Sides, tabulate};
use crate::transform::standard::rhs_extent;
use crate::transform::{Effort, Lowered, Lp, Recognized, Standard, Step, Subset, presolve, ruiz, scale, trivial};

const INF: f64 = f64::INFINITY;

/// A feasible model of this kind, with many short lines, ties and fixed variables. Some rows are negated.
fn random_model(seed: u64, kind: Kind) -> Problem {
    let random = &mut fastrand::Rng::with_seed(seed);
    let (rows, cols, is_general) = (random.usize(2..9), random.usize(2..9), kind == Kind::General);
    let point: Vec<f64> = (0..cols).map(|_| f64::from(random.u8(1..4))).collect();
    let mut matrix = sprs::TriMat::new((rows, cols));
    let row = |row: usize| {
        let (sign, mut load) = (if random.u8(..4) == 0 { -1.0 } else { 1.0 }, 0.0);
        for (col, value) in point.iter().enumerate() {
            let entry = [1.0, 2.0, 0.5, if is_general { -1.0 } else { 3.0 }][random.usize(..4)];
            if random.u8(..5) < 2 {
                matrix.add_triplet(row, col, sign * entry);
                load += entry * value;
            }
        }
        let room = f64::from(random.u8(..3));
        let ends = [(-INF, load + room), (load - room, INF), (load, load), (load - 0.25, load + room)];
        let (floor, ceiling) =
            ends[[Kind::Packing, Kind::Covering].iter().position(|&it| it == kind).unwrap_or(random.usize(..4))];
        if sign > 0.0 { (floor, ceiling) } else { (-ceiling, -floor) }
    };
    let (floors, ceilings): (Vec<f64>, Vec<f64>) = (0..rows).map(row).unzip();
    let bounds = |&value: &f64| {
        let lower = [0.0, 0.0, 0.5, if is_general { -INF } else { -1.0 }][random.usize(..4)];
        [(lower, INF), (lower, INF), (lower, value + 1.0), (lower, value), (value, value)][random.usize(..5)]
    };
    let (lower, upper): (Vec<f64>, Vec<f64>) = point.iter().map(bounds).unzip();
    let costs: Vec<f64> = (0..cols).map(|_| f64::from(random.i8(-2..4))).collect();
    let model = Model::new([Sense::Minimize, Sense::Maximize][random.usize(..2)], costs, &matrix.to_csr::<usize>());
    model
        .and_then(|model| model.with_constant(5.0)?.with_bounds(lower, upper)?.with_row_limits(floors, ceilings))
        .unwrap()
        .0
}

/// Those that have an optimum.
fn models(kind: Kind) -> impl Iterator<Item = Problem> {
    (0..400).map(move |seed| random_model(seed, kind)).filter(|model| Judge::from(model).solve().is_some())
}

/// The lowered problems that are still of this kind.
fn lps(kind: Kind) -> impl Iterator<Item = Lp> {
    let lowered = models(kind).map(|model| Lowered::new(&Recognized::new(&model).problem).ok().unwrap().lp);
    lowered.filter(move |lp| lp.is_mixed() && lp.is_general() == (kind == Kind::General))
}

/// Asserts that a step keeps the optimum, and restores an optimal pair of the new problem to one of the old, which it returns.
#[track_caller]
fn restored(old: &Judge, step: &dyn Step, (new_optimum, point): (f64, Pair)) -> Pair {
    let (optimum, found) = (old.solve().unwrap().0, step.bounds(Bounds::new(new_optimum, new_optimum)).lower);
    assert!(
        (found - optimum).abs() <= 1e-9 * (1.0 + optimum.abs()),
        "the optimum of {old:?} went from {optimum} to {found}"
    );
    let point = step.restore(point);
    old.assert_optimal(&point, optimum);
    point
}

#[track_caller]
fn assert_round_trip(old: impl Into<Judge>, new: impl Into<Judge>, step: &dyn Step) {
    let new = new.into();
    let (optimum, point) = new.solve().unwrap();
    new.assert_optimal(&step.project(restored(&old.into(), step, (optimum, point))), optimum);
}

/// Checks a step on all problems of a kind, of which it must have something to do on many.
#[track_caller]
fn assert_round_trips(kind: Kind, take: impl Fn(&Lp) -> Option<(Lp, Box<dyn Step>)>) {
    let taken: Vec<_> = lps(kind).filter_map(|lp| Some((take(&lp)?, lp))).collect();
    assert!(taken.len() > 40, "{}", taken.len());
    taken.iter().for_each(|((new, step), old)| assert_round_trip(old, new, &**step));
}

fn boxed((lp, step): (Lp, impl Step + 'static)) -> (Lp, Box<dyn Step>) {
    (lp, Box::new(step))
}

#[test]
fn negated_rows_bound_rows_and_slacks_come_back_with_their_gains() {
    let (mut slacks, mut hulls) = (0, 0);
    for model in [Kind::Packing, Kind::Covering, Kind::Mixed].into_iter().flat_map(models) {
        let recognized = Recognized::new(&model);
        assert_ne!(recognized.problem.kind, Kind::General);
        assert_round_trip(&model, &recognized.problem, &recognized);
        slacks += usize::from(!recognized.slacks.is_empty());
        hulls += usize::from(recognized.hull.is_some());
    }
    assert!(slacks > 10 && hulls > 100, "{slacks} and {hulls}");
}

#[test]
fn either_sense_any_shift_and_a_covering_problems_dual_come_back() {
    for model in [Kind::Packing, Kind::Covering, Kind::Mixed, Kind::General].into_iter().flat_map(models) {
        let problem = Recognized::new(&model).problem;
        let lowered = Lowered::new(&problem).ok().unwrap();
        if lowered.lp.is_mixed() {
            assert_round_trip(&problem, &lowered.lp, &lowered);
        } else {
            let optimum = lowered.lp.optimum();
            let point = restored(&Judge::from(&problem), &lowered, (optimum, lowered.lp.optimal_point()));
            lowered.lp.assert_optimal(&lowered.project(point), optimum);
        }
    }
}

#[test]
fn the_presolve_restores_values_and_gains() {
    for kind in [Kind::Mixed, Kind::General] {
        assert_round_trips(kind, |lp| presolve::presolve(lp, lp.rounding(), &|| false));
    }
}

#[test]
fn fixed_and_empty_lines_come_back() {
    assert_round_trips(Kind::General, |lp| trivial::remove_general_lines(lp).map(boxed));
    assert_round_trips(Kind::Mixed, |lp| trivial::remove_mixed_lines(lp).map(boxed));
}

#[test]
fn scaling_is_undone() {
    assert_round_trips(Kind::General, |lp| Some(boxed(ruiz::equilibrate(lp))));
    // An extent that is wide, or far from 1, makes each of these steps scale.
    let extent = |lp: &Lp, least: f64, most: f64| {
        let own = rhs_extent(lp);
        Sides::new(|side| Extent { least: least * own[side].least, most: most * own[side].most })
    };
    assert_round_trips(Kind::Mixed, |lp| scale::centre(lp, extent(lp, 1e-5, 1e3)).map(boxed));
    let settled = lps(Kind::Mixed).map(|lp| trivial::remove_mixed_lines(&lp).map_or(lp, |taken| taken.0));
    let taken: Vec<_> =
        settled.filter_map(|lp| Some((scale::equilibrate(&lp, extent(&lp, 1e-10, 1.0))?, lp))).collect();
    assert!(taken.len() > 40);
    taken.iter().for_each(|((new, step), old)| assert_round_trip(old, new, step));
}

#[test]
fn a_subset_without_slack_rows_has_the_same_pair() {
    for lp in lps(Kind::General) {
        let judge = Judge::from(&lp);
        let (optimum, point) = judge.solve().unwrap();
        let subset = Subset::whole(&lp).keeping(Side::Rows, &tabulate(point.rows.len(), |row| point.rows[row] != 0.0));
        let narrowed = subset.project(point.clone());
        Judge::from(&subset.of(&lp)).assert_optimal(&narrowed, optimum);
        assert_eq!(subset.restore(narrowed), point);
    }
}

#[test]
fn all_the_steps_of_a_general_problem_are_undone_in_turn() {
    for effort in [Effort::Least, Effort::Presolve] {
        assert_round_trips(Kind::General, |lp| {
            let standard = Standard::new(lp, lp.rounding(), effort, &|| false);
            Some((standard.lp.clone(), Box::new(standard) as _))
        });
    }
}

#[test]
fn a_ray_comes_back_without_the_limits_and_costs() {
    // max x with x - 2y = 3, y - z <= 1 and z / 2 - y <= 4. The presolve takes x out, and the ray is (2, 1, 1).
    let matrix = Lp::dense(&[0.0; 3], &[[1.0, -2.0, 0.0], [0.0, 1.0, -1.0], [0.0, -1.0, 0.5]], &[0.0; 3]).matrix;
    let lower = Sides { rows: vec![3.0, -INF, -INF], cols: vec![0.0; 3] };
    let lp = Lp::general(matrix, vec![1.0, 0.0, 0.0], lower, Sides { rows: vec![3.0, 1.0, 4.0], cols: vec![INF; 3] });
    let (new, step) = presolve::presolve(&lp, lp.rounding(), &|| false).unwrap();
    assert_eq!(new.len(Side::Cols), 2);
    let ray = step.restore_ray(Sides { rows: vec![0.0; new.len(Side::Rows)], cols: vec![1.0, 1.0] });
    assert_eq!(ray, Sides { rows: vec![0.0; 3], cols: vec![2.0, 1.0, 1.0] });
}
