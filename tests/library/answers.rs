//! Round vectors, the absolute gap, and the lines that leave no optimum.

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Method, Problem, Sense, Session, Settings, Solution, Status, Witness, solve};

use crate::dense::{Dense, KINDS, settings};

const INF: f64 = f64::INFINITY;

fn matrix<const COLS: usize>(rows: &[[f64; COLS]]) -> CsMat<f64> {
    let mut entries = TriMat::new((rows.len(), COLS));
    for (row, values) in rows.iter().enumerate() {
        values.iter().enumerate().for_each(|(col, &value)| entries.add_triplet(row, col, value));
    }
    entries.to_csr()
}

fn solved(problem: &Problem) -> Solution {
    solve(problem, &settings(Method::Auto, Backend::Cpu, 1e-7)).unwrap()
}

#[track_caller]
fn assert_round(problem: poslp_gpu::Result<Problem>, primal: &[f64], dual: &[f64], optimum: f64) {
    let found = solved(&problem.unwrap());
    assert_eq!((&found.primal[..], &found.dual[..]), (primal, dual));
    assert_eq!([found.objective, found.lower_bound, found.upper_bound, found.gap], [optimum, optimum, optimum, 0.0]);
}

#[test]
fn round_optima_come_out_exactly_in_every_kind_of_problem() {
    let triangle = matrix(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 0.0, 1.0]]);
    let cover = || Problem::covering(&triangle)?.with_costs([2.0, 3.0, 4.0]);
    assert_round(cover(), &[0.5; 3], &[0.5, 2.5, 1.5], 4.5);
    assert_round(Problem::packing(&triangle).unwrap().with_rhs([5e6, 7e6, 6e6]), &[2e6, 3e6, 4e6], &[0.5; 3], 9e6);
    assert_round(cover().unwrap().with_lower_bounds([0.75, 0.0, 0.0]), &[0.75, 0.75, 0.25], &[0.0, 3.0, 1.0], 4.75);
    let knapsack = Problem::packing(&matrix(&[[4.0, 4.0]])).unwrap().with_costs([3.0, 1.0]).unwrap();
    assert_round(knapsack.with_rhs([5.0]).unwrap().with_upper_bounds([1.0, 1.0]), &[1.0, 0.25], &[0.25], 3.25);
    let mixed = Problem::mixed(Sense::Minimize, &matrix(&[[1.0, 1.0], [1.0, 0.0]]), [4.0, -INF], [4.0, 1.0]);
    assert_round(mixed.unwrap().with_costs([2.0, 3.0]), &[1.0, 3.0], &[3.0, 1.0], 11.0);
    assert_round(Problem::game(&matrix(&[[1.0, -1.0], [-1.0, 1.0]])), &[0.5; 2], &[0.5; 2], 0.0);
}

#[test]
fn a_decimal_is_taken_only_on_the_side_where_it_is_feasible() {
    // The f64 nearest to 0.1 is above it, so ten of them cover 1 and do not fit into it.
    let tens = matrix(&[[10.0]]);
    assert_eq!(solved(&Problem::covering(&tens).unwrap()).primal, [0.1]);
    assert!(solved(&Problem::packing(&tens).unwrap()).primal[0] < 0.1);
}

#[test]
fn a_whole_value_loses_its_margin_beside_a_fraction() {
    let found = solved(&Problem::covering(&matrix(&[[1.0, 0.0], [0.0, 7.0]])).unwrap());
    assert!(found.primal[0] == 1.0 && (found.primal[1] * 7.0 - 1.0).abs() < 1e-12, "{found:?}");
}

#[test]
fn a_large_matrix_of_ones_is_rounded_too() {
    // So large that only the one plain pass is allowed.
    let len = 700_000;
    let found = solved(&Problem::covering(&CsMat::<f64>::eye(len)).unwrap());
    assert!(found.primal.iter().chain(&found.dual).all(|&value| value == 1.0));
    assert_eq!([found.lower_bound, found.upper_bound], [len as f64; 2]);
}

fn within(abs_gap: f64) -> Settings {
    let mut settings = settings(Method::Auto, Backend::Cpu, 1e-300);
    settings.abs_gap = Some(abs_gap);
    settings
}

#[test]
fn an_absolute_gap_ends_pure_mixed_and_session_solves() {
    for kind in KINDS {
        let lp = Dense::random(kind, 30, 40, 5);
        let mut session = Session::new(&lp.problem(), within(1e-2)).unwrap();
        let pure = [solve(&lp.problem(), &within(1e-2)).unwrap(), session.solve().unwrap()];
        pure.iter().for_each(|found| lp.assert_certified(found, INF));
        session.set_row_limits(0, 0.5 * lp.rhs[0], 2.0 * lp.rhs[0]).unwrap();
        session.reset();
        for found in pure.into_iter().chain([session.solve().unwrap()]) {
            let bound = if kind == KINDS[0] { found.upper_bound } else { found.lower_bound };
            assert!(found.status == Status::Solved && (found.objective - bound).abs() <= 1e-2, "{found:?}");
        }
    }
}

#[test]
fn an_absolute_gap_replaces_the_width_at_which_a_fair_game_is_solved() {
    let game = Problem::game(&matrix(&[[0.0, -1.3, 0.7], [1.3, 0.0, -1.1], [-0.7, 1.1, 0.0]])).unwrap();
    let width = |abs_gap: Option<f64>| {
        let mut settings = settings(Method::Auto, Backend::Cpu, 0.5);
        settings.abs_gap = abs_gap;
        let found = solve(&game, &settings).unwrap();
        assert!(found.status == Status::Solved && found.lower_bound <= 0.0 && 0.0 <= found.upper_bound, "{found:?}");
        found.upper_bound - found.lower_bound
    };
    assert!(width(None) > 1e-9 && width(Some(1e-9)) <= 1e-9);
}

#[test]
fn all_rows_or_columns_with_the_witnesses_fault_are_listed() {
    let hollow = matrix(&[[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0], [0.0, 2.0, 0.0]]);
    let witnesses = |problem: poslp_gpu::Result<Problem>| {
        let found = solved(&problem.unwrap());
        assert_eq!(found.witness, found.witnesses.first().copied());
        found.witnesses
    };
    assert_eq!(witnesses(Problem::covering(&hollow)), [0, 2].map(Witness::Row));
    assert_eq!(witnesses(Problem::partitioning(&hollow)), [0, 2].map(Witness::Row));
    assert_eq!(witnesses(Problem::covering(&hollow).unwrap().with_upper_bounds([0.5; 3])), [0, 1, 2].map(Witness::Row));
    assert_eq!(witnesses(Problem::packing(&hollow)), [0, 2].map(Witness::Column));
    assert_eq!(witnesses(Problem::packing(&hollow).unwrap().with_costs([0.0, 1.0, 0.0])), []);
}
