//! Self-stabilisation (P1): from any start, a method comes back to its gap.

use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Backend, Gpu, Kind, Method, Problem, Settings, Solver, Status, solve};

use crate::dense::{BACKENDS, Dense, KINDS, settings};
use crate::papers::COMPLETED_GAP;

/// Zero, tiny, infeasible and huge vectors, and a mixture of them.
fn wild_starts(len: usize) -> Vec<Vec<f64>> {
    let values = [0.0, f64::MAX, 5e-324, 30.0, 1e39];
    values.iter().map(|&value| vec![value; len]).chain([values.into_iter().cycle().take(len).collect()]).collect()
}

#[test]
fn auto_solves_from_any_start_on_either_side_or_both() {
    let gpu = Gpu::open(None).unwrap();
    for (backend, kind) in BACKENDS.into_iter().flat_map(|backend| KINDS.map(|kind| (backend, kind))) {
        let (mut dense, settings) = (Dense::random(kind, 14, 11, 5), settings(Method::Auto, backend, 1e-4));
        let stale = solve(&Dense::random(kind, 14, 11, 6).problem(), &settings).unwrap();
        for upper in [f64::INFINITY, 0.1] {
            dense.bounds[..3].fill((0.0, upper));
            let fresh = solve(&dense.problem(), &settings).unwrap();
            let primals = [wild_starts(11), vec![stale.primal.clone(), fresh.primal]].concat();
            let duals = [wild_starts(14), vec![stale.dual.clone(), fresh.dual]].concat();
            for (nth, (primal, dual)) in primals.iter().zip(&duals).enumerate() {
                let solver = || Solver::new(settings.clone()).gpu(&gpu);
                for solver in [
                    solver().start_primal(&**primal),
                    solver().start_dual(&**dual),
                    solver().start_primal(&**primal).start_dual(&**dual),
                    solver().start_primal(&**primal).start_dual(&*duals[(nth + 1) % duals.len()]),
                ] {
                    dense.assert_certified(&solver.solve(&dense.problem()).unwrap(), 1e-4);
                }
            }
        }
    }
}

#[test]
fn a_game_starts_from_its_own_answer_at_no_cost() {
    // Payoffs that need no shift, that are shifted, and that are seen from the other side.
    for (scale, shift) in [(1e-3, 0.0), (50.0, 0.0), (1.0, -0.3), (1.0, -9.0)] {
        let mut random = fastrand::Rng::with_seed(3);
        let payoffs = (0..30).map(|_| scale * random.f64() + shift).collect();
        let indices = (0..30).map(|at| at % 6).collect();
        let game = Problem::game(&CsMat::new((5, 6), vec![0, 6, 12, 18, 24, 30], indices, payoffs)).unwrap();
        let first = solve(&game, &Settings::with_eps(1e-7)).unwrap();
        let solver = Solver::new(Settings::with_eps(1e-6)).start_primal(first.primal).start_dual(first.dual);
        let second = solver.solve(&game).unwrap();
        assert_eq!((second.status, second.iterations), (Status::Solved, 0), "{scale} {shift}");
    }
}

fn assert_completes_from(dense: &Dense, method: Method, backend: Backend, packing: Vec<f64>) {
    let solver = Solver::new(settings(method, backend, 0.1));
    let solver = if dense.kind == Kind::Packing { solver.start_primal(packing) } else { solver.start_dual(packing) };
    let solution = solver.solve(&dense.problem()).unwrap();
    assert_eq!(solution.status, Status::Completed);
    dense.assert_certified(&solution, COMPLETED_GAP);
}

#[test]
fn the_stateless_methods_complete_from_any_start() {
    for backend in [Backend::Reference, Backend::Cpu] {
        for (kind, method) in KINDS.into_iter().zip([Method::AutoStep, Method::AwerbuchKhandekarAutoStep]) {
            let dense = Dense::random(kind, 5, 5, 7);
            wild_starts(5).into_iter().for_each(|start| assert_completes_from(&dense, method, backend, start));
        }
    }
}

#[test]
fn autostep_completes_from_zero_and_from_huge_starts_on_a_gpu() {
    for (kind, value) in KINDS.into_iter().zip([0.0, f64::MAX]) {
        assert_completes_from(&Dense::random(kind, 3, 3, 7), Method::AutoStep, Backend::Gpu, vec![value; 3]);
    }
}

#[test]
fn the_fixed_step_climbs_from_the_floor() {
    assert_completes_from(&Dense::random(Kind::Packing, 2, 2, 8), Method::Paper, Backend::Reference, vec![0.0, 1e300]);
}
