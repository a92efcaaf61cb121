//! Whole numbers under rows of any sign, with continuous and unbounded variables, against enumeration.

use fastrand::Rng;
use poslp_gpu::{Sense, Status};

use super::integer::{assert_finds, optima, optimum_with_fractions, seeds, solve_whole};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;

/// Rows round a whole point, with entries that are multiples of `1 / parts`.
fn signed_model(seed: u64, parts: f64) -> Dense {
    let random = &mut Rng::with_seed(seed);
    let is_binary = random.bool();
    let (width, most) =
        (if is_binary { random.usize(5..=13) } else { random.usize(2..=6) }, [1, 4, 30][random.usize(..3)]);
    let column = |_| {
        let lower = if is_binary { 0.0 } else { f64::from(random.i8(-3..2)) };
        (f64::from(random.i8(-20..20)) / parts, lower, lower + if is_binary { 1.0 } else { f64::from(random.u8(1..5)) })
    };
    let cols: Vec<_> = (0..width).map(column).collect();
    let point: Vec<f64> = cols.iter().map(|col| col.1 + f64::from(random.u8(..=(col.2 - col.1) as u8))).collect();
    let (height, sense) = (random.usize(1..9), if random.bool() { Sense::Minimize } else { Sense::Maximize });
    let row = |_| {
        let entries: Vec<f64> =
            (0..width).map(|_| f64::from(random.i8(-most..=most) * i8::from(random.bool()))).collect();
        let load = entries.iter().zip(&point).map(|(entry, value)| entry * value).sum::<f64>()
            + f64::from(random.u8(..8) == 0);
        let [below, above] = [(); 2].map(|()| [0.0, 1.0, 3.0, INF, INF][random.usize(..5)]);
        ((load - below) / parts, entries.iter().map(|entry| entry / parts).collect(), (load + above) / parts)
    };
    Dense { sense, constant: 0.0, cols, rows: (0..height).map(row).collect() }
}

#[test]
fn the_answer_is_the_optimum_of_enumeration() {
    let mut feasible = 0;
    for model in seeds(200).flat_map(|seed| [1.0, 10.0].map(|parts| signed_model(seed, parts))) {
        let (optima, count) = (optima(&model), model.cols.len());
        assert_finds(&model, count, optima, &solve_whole(&model, count));
        feasible += usize::from(optima.0 < INF);
    }
    assert!(feasible > 200, "{feasible}");
}

#[test]
fn unmarked_variables_take_their_best_fractions() {
    for model in seeds(150).map(|seed| signed_model(seed, 1.0)).filter(|model| model.cols.len() < 10) {
        let count = if model.cols.len() > 6 { 5 } else { 2 }.min(model.cols.len() - 1);
        let optimum = optimum_with_fractions(&model, count);
        assert_finds(&model, count, (optimum, optimum), &solve_whole(&model, count));
    }
}

#[test]
fn paid_shortfalls_and_excesses_need_no_bounds() {
    for (seed, parts) in seeds(60).zip([1.0, 4.0].into_iter().cycle()) {
        let (mut model, random) = (signed_model(seed, parts), &mut Rng::with_seed(seed));
        let count = model.cols.len().min(if model.cols.len() > 6 { 5 } else { 2 });
        model.cols.truncate(count);
        model.rows.truncate(3);
        model.rows.iter_mut().for_each(|row| row.1.truncate(count));
        for (own, entry) in (0..model.rows.len()).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            let price = f64::from(random.u8(1..9));
            model.cols.push((if model.sense == Sense::Minimize { price } else { -price }, 0.0, INF));
            (0..).zip(&mut model.rows).for_each(|(row, limits)| limits.1.push(if row == own { entry } else { 0.0 }));
        }
        let optimum = optimum_with_fractions(&model, count);
        assert_finds(&model, count, (optimum, optimum), &solve_whole(&model, count));
    }
}

#[test]
fn free_variables_get_an_answer_and_no_false_proof() {
    let free = |cost| (cost, -INF, INF);
    // The largest of two loads, which the objective bounds once there is an answer.
    let rows = [(0.0, [-3.0, -4.0, 1.0], INF), (7.0, [3.0, 4.0, 1.0], INF)];
    let makespan = Dense::new(Sense::Minimize, [(0.0, 0.0, 1.0), (0.0, 0.0, 1.0), free(1.0)], &rows);
    assert_finds(&makespan, 2, (4.0, 4.0), &solve_whole(&makespan, 2));

    // Only the three rows together bound these.
    let sides = [(-INF, [1.0, 3.0], 7.5), (-INF, [2.0, -1.0], 4.5), (-INF, [-2.0, -1.0], 3.0)];
    let triangle = Dense::new(Sense::Maximize, [free(1.0); 2], &sides);
    assert_finds(&triangle, 2, (-3.0, -3.0), &solve_whole(&triangle, 2));

    let endless = Dense::new(Sense::Maximize, [free(1.0), free(0.0)], &[(1.0, [3.0, -2.0], 1.0)]);
    assert_eq!(solve_whole(&endless, 2).status, Status::Unbounded);

    // The only answers lie far beyond the LP's solution: x = 999,999 + 1,000,000 k.
    let far =
        Dense::new(Sense::Minimize, [(1.0, 0.0, INF), (0.0, 0.0, INF)], &[(1.0, [-1_000_001.0, 1_000_000.0], 1.0)]);
    let solution = solve_whole(&far, 2);
    assert!(!solution.is_refuted() && solution.lower_bound <= 999_999.0, "{solution:?}");
    assert!(!solution.has_answer() || solution.objective == 999_999.0, "{solution:?}");
}

#[test]
fn a_whole_slack_needs_no_bound() {
    for seed in seeds(120) {
        let (mut model, random) = (signed_model(seed, 1.0), &mut Rng::with_seed(seed));
        model.rows.truncate(2);
        model.cols.truncate(4);
        model.rows.iter_mut().for_each(|row| row.1 = row.1.iter().take(4).map(|entry| entry % 3.0).collect());
        model.rows[0] = (f64::from(random.i8(-4..4)), std::mem::take(&mut model.rows[0].1), 0.0);
        model.rows[0].2 = model.rows[0].0;
        (0..).zip(&mut model.rows).for_each(|(row, limits)| limits.1.push(if row == 0 { -5.0 } else { 0.0 }));
        // No row lets it leave these bounds, which only the enumeration is given.
        model.cols.push((0.0, -12.0, 12.0));
        let (optima, count) = (optima(&model), model.cols.len());
        model.cols[count - 1] = (0.0, -INF, INF);
        assert_finds(&model, count, optima, &solve_whole(&model, count));
    }
    let model = Dense::new(Sense::Minimize, [(0.0, 0.0, INF), (2.0, -0.5, INF)], &[(-6.0, [-5.0, 1.0], -6.0)]);
    assert_finds(&model, 1, (8.0, 8.0), &solve_whole(&model, 1));
}

#[test]
fn rows_that_hold_only_as_they_were_typed_are_no_conflict() {
    let rows = [(2.1, [0.7, -0.2, 0.1], INF), (0.3, [0.1, 0.1, 0.3], 0.3)];
    let model = Dense::new(Sense::Minimize, [(0.0, 0.0, 3.0), (0.0, 0.0, 6.0), (-2.0, 0.0, INF)], &rows);
    assert_eq!(solve_whole(&model, 3).primal, [3.0, 0.0, 0.0]);
    let rows = [(-INF, [0.1, 0.2], 0.3), (2.0, [1.0, 1.0], INF), (2.1, [0.7, 1.4], INF)];
    assert_eq!(solve_whole(&Dense::new(Sense::Minimize, [(1.0, 0.0, 5.0); 2], &rows), 2).primal, [1.0, 1.0]);
}

#[test]
fn what_rounding_leaves_of_a_fraction_or_of_a_zero_hides_no_answer() {
    let rows = [(13.0, [0.0, 7.0], 13.0), (-INF, [1.0, 1.0], 4.0)];
    let sevenths = Dense::new(Sense::Maximize, [(1.0, 0.0, 9.0); 2], &rows);
    assert_finds(&sevenths, 1, (-27.0 / 7.0, -27.0 / 7.0), &solve_whole(&sevenths, 1));
    let cancelling = Dense::new(
        Sense::Minimize,
        [(-0.6, 0.0, 4.0), (-1.8, 0.0, 1.0), (1.4, 3.0, 4.0)],
        &[(-INF, [1.0, 2.0, -1.0], 3.0)],
    );
    assert_finds(&cancelling, 3, (0.0, 0.0), &solve_whole(&cancelling, 3));
    // The rounded bound of the first variable leaves the slack alone in its row.
    let slack = Dense::new(Sense::Minimize, [(-5.0, 0.0, 0.5), (0.0, -1.0, 5.0)], &[(-4.0, [-6.0, 2.0], -4.0)]);
    assert!(solve_whole(&slack, 2).is_refuted());
}

/// Links between nodes, or to the outside, with bounds and with limits on each node's balance.
fn network(seed: u64) -> Dense {
    let random = &mut Rng::with_seed(seed);
    let (nodes, is_bipartite, has_decimals) = (random.usize(2..25), random.bool(), random.bool());
    let links = random.usize(nodes..20 * nodes);
    let (mut table, mut balances, mut cols) = (vec![vec![0.0; links]; nodes], vec![0.0; nodes], Vec::new());
    while cols.len() < links {
        let link = cols.len();
        let ends = [(random.usize(..nodes), 1.0), (random.usize(..nodes), -1.0)];
        let ends = if is_bipartite { [(ends[0].0 / 2, 1.0), (nodes - 1 - ends[1].0 % (nodes / 2), 1.0)] } else { ends };
        let flow = f64::from(random.u8(..4) * u8::from(random.u8(..4) == 0));
        for (node, entry) in ends.into_iter().take(if ends[0].0 == ends[1].0 || random.u8(..30) == 0 { 1 } else { 2 }) {
            (table[node][link], balances[node]) = (entry, balances[node] + entry * flow);
        }
        let (cost, upper) =
            (f64::from(random.i8(-9..40)) / if has_decimals { 7.0 } else { 1.0 }, flow + f64::from(random.u8(..4)));
        let lower = if random.u8(..20) == 0 { flow - f64::from(random.u8(..3)) } else { 0.0 };
        cols.push((cost, lower, if cost > 0.0 && random.bool() { INF } else { upper }));
    }
    let row = |(entries, balance): (Vec<f64>, f64)| {
        let ([below, above], unit) =
            ([(); 2].map(|()| [0.0, 0.0, 2.0, INF][random.usize(..4)]), [1.0, 1.0, 2.0][random.usize(..3)]);
        (unit * (balance - below), entries.iter().map(|entry| unit * entry).collect(), unit * (balance + above))
    };
    Dense { sense: Sense::Minimize, constant: 0.0, cols, rows: table.into_iter().zip(balances).map(row).collect() }
}

#[test]
fn a_flow_in_any_network_is_solved_with_no_search() {
    let mut solved = 0;
    for model in seeds(150).map(network) {
        let solution = solve_whole(&model, model.cols.len());
        let Ok(optimum) = model.simplex() else {
            assert_eq!(solution.status, Status::Unbounded, "{model:?}");
            continue;
        };
        assert_finds(&model, model.cols.len(), (optimum, optimum + 1e-9), &solution);
        solved += usize::from(solution.iterations == 0);
    }
    assert!(solved > 130, "{solved}");
}
