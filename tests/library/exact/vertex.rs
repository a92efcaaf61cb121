//! Vertices of every shape, and their ranges against the simplex method in fractions.

use fastrand::Rng;
use num_traits::ToPrimitive;
use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Problem, Sense, Settings, Solution, Status, Witness, solve};

use super::simplex::{Truth, truth};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;

fn with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

fn random_matrix(rows: usize, cols: usize, entry: fn(&mut Rng) -> f64) -> CsMat<f64> {
    let (mut random, mut entries) = (Rng::with_seed(1), TriMat::new((rows, cols)));
    for nth in 0..4 * rows.max(cols) {
        let (along, across) = (nth % rows.max(cols), random.usize(..rows.min(cols)));
        let (row, col) = if rows > cols { (along, across) } else { (across, along) };
        entries.add_triplet(row, col, entry(&mut random));
    }
    entries.to_csr()
}

fn transport(supplies: &[f64], demands: &[f64]) -> Problem {
    let (mut random, lines) = (Rng::with_seed(2), supplies.len() + demands.len());
    let mut entries = TriMat::new((lines, supplies.len() * demands.len()));
    for route in 0..entries.cols() {
        entries.add_triplet(route / demands.len(), route, 1.0);
        entries.add_triplet(supplies.len() + route % demands.len(), route, 1.0);
    }
    let (limits, costs) = ([supplies, demands].concat(), (0..entries.cols()).map(|_| random.u8(1..100).into()));
    let problem = Problem::mixed(Sense::Minimize, &entries.to_csr::<usize>(), limits.clone(), limits).unwrap();
    problem.with_costs(costs.collect::<Vec<f64>>()).unwrap()
}

#[track_caller]
fn assert_vertex(problem: &Problem, solution: &Solution, upper: f64) {
    let Solution { status, gap, worst_violation, is_vertex, .. } = *solution;
    assert!(status == Status::Solved && is_vertex && gap <= 1e-11 && worst_violation <= 1e-13, "{solution:?}");
    assert!(solution.primal.iter().filter(|&&value| 0.0 < value && value < upper).count() <= problem.rows());
    assert!(solution.primal.iter().all(|&value| value == 0.0 || value > 1e-9));
}

#[test]
fn wide_tall_and_degenerate_problems_end_at_a_vertex_when_asked() {
    let settings = with(|it| (it.vertex, it.eps) = (Some(true), 1e-2));
    let entries: [fn(&mut Rng) -> f64; 2] = [|_| 1.0, |random| 0.1 + random.f64()];
    for ((rows, cols), entry) in
        [(80, 6000), (6000, 80), (300, 400)].into_iter().flat_map(|it| entries.map(|entry| (it, entry)))
    {
        let matrix = random_matrix(rows, cols, entry);
        let capped = Problem::packing(&matrix).unwrap().with_upper_bounds(vec![0.1; cols]).unwrap();
        for (problem, upper) in [(Problem::packing(&matrix).unwrap(), INF), (capped, 0.1)] {
            let solution = solve(&problem, &settings).unwrap();
            assert_vertex(&problem, &solution, upper);
            assert!(solution.worst_violation == 0.0 && solution.lower_bound.is_finite() && solution.proven);
        }
    }
    let problem = transport(&[3.0; 100], &[2.0; 150]);
    let solution = solve(&problem, &settings).unwrap();
    assert_vertex(&problem, &solution, INF);
    assert!(solution.primal.iter().chain(&solution.dual).all(|value| value.fract() == 0.0) && solution.gap == 0.0);
}

#[test]
fn only_a_small_problem_gets_a_vertex_unasked() {
    let is_vertex = |size: usize, settings: &Settings| {
        solve(&Problem::packing(&random_matrix(size, 2 * size, Rng::f64)).unwrap(), settings).unwrap().is_vertex
    };
    assert!(is_vertex(100, &Settings::default()) && !is_vertex(5000, &Settings::default()));
    assert!(!is_vertex(100, &with(|it| it.vertex = Some(false))));
}

#[test]
fn a_vertex_that_the_memory_cannot_hold_is_not_called_solved() {
    let problem = Problem::packing(&random_matrix(5000, 10_000, Rng::f64)).unwrap();
    let solution = solve(&problem, &with(|it| (it.vertex, it.max_memory) = (Some(true), Some(5 << 20)))).unwrap();
    assert!(solution.status == Status::Stalled && !solution.is_vertex && solution.gap <= 1e-3, "{}", solution.status);
    assert!(solution.warnings[0].contains("memory"), "{:?}", solution.warnings);
}

#[test]
fn masses_that_balance_but_for_their_rounding_are_moved() {
    let mut random = Rng::with_seed(3);
    let kinds: [fn(f64) -> f64; 3] = [|it| it, |it| (it as f32).into(), |it| (it as f32).to_string().parse().unwrap()];
    for (rounded, decades) in
        kinds.into_iter().flat_map(|kind| [1.0, 30.0].repeat(20).into_iter().map(move |it| (kind, it)))
    {
        let [supplies, demands] = [5, 6].map(|len| {
            let masses: Vec<f64> = (0..len).map(|_| 10_f64.powf(-decades * random.f64())).collect();
            masses.iter().map(|mass| rounded(mass / masses.iter().sum::<f64>())).collect::<Vec<_>>()
        });
        let solution = solve(&transport(&supplies, &demands), &Settings::default()).unwrap();
        assert!(solution.status == Status::Solved && solution.gap < 1e-5, "{supplies:?} {demands:?} {solution:?}");
    }
}

#[test]
fn a_common_divisor_proves_that_there_is_no_whole_answer() {
    let coins = [([5.0, 10.0, 25.0], 10_001.0), ([0.05, 0.1, 0.25], 100.01), ([-6.0, -9.0, -3e6], -1e12 - 1.0)];
    for (entries, total) in coins {
        let model = Dense::new(Sense::Minimize, [(1.0, 0.0, INF); 3], &[(1.0, [1.0; 3], INF), (total, entries, total)]);
        let solution = solve(model.recognize().unwrap().problem(), &with(|it| it.integer = true)).unwrap();
        assert!(solution.is_refuted() && solution.witness == Some(Witness::Divisor(1)), "{solution:?}");
        assert!(!solution.can_search_longer);
    }
}

/// A model with one optimum and one dual, around a point that meets its rows.
fn generic(random: &mut Rng) -> Dense {
    let mut figure = {
        let mut random = random.fork();
        move || f64::from(random.i32(-100_000..100_000)) / 16384.0
    };
    let bounds = [(0.0, INF), (-2.0, 3.0), (-INF, INF), (0.0, 4.0), (-INF, 2.0)];
    let cols: Vec<_> = (0..random.usize(2..6)).map(|_| (figure(), bounds[random.usize(..5)])).collect();
    let row = |nth: usize| {
        let entries: Vec<f64> = cols.iter().map(|_| figure()).collect();
        let sum: f64 = entries.iter().sum();
        let (below, above) = (sum - figure().abs(), sum + figure().abs());
        let limits =
            [(below, INF), (-INF, above), (below, above), (sum, sum)][random.usize(..if nth == 0 { 4 } else { 3 })];
        (limits.0, entries, limits.1)
    };
    let rows = (0..cols.len() + 1).map(row).collect();
    let sense = if random.bool() { Sense::Minimize } else { Sense::Maximize };
    Dense {
        sense,
        constant: 1.0,
        cols: cols.into_iter().map(|(cost, (lower, upper))| (cost, lower, upper)).collect(),
        rows,
    }
}

/// Asserts that the optimum moves at `rate` with a figure all through its range, and not beyond.
#[track_caller]
fn assert_range(
    solution: &Solution,
    (value, rate): (f64, f64),
    (least, most): (f64, f64),
    changed: impl Fn(f64) -> Dense,
) {
    let is_linear = |new: f64| {
        let expected = solution.objective + rate * (new - value);
        matches!(truth(&changed(new), 0.0), Truth::Optimum(it) if (it.to_f64().unwrap() - expected).abs() <= 1e-11 * (1.0 + expected.abs() + new.abs()))
    };
    assert!(least <= value && value <= most);
    for (end, outward) in [(least, -1.0), (most, 1.0)] {
        let (step, inside) = (outward * 1e-2 * (1.0 + end.abs()), value + 0.999 * (end - value).clamp(-1e4, 1e4));
        assert!(
            is_linear(inside) && (end.is_infinite() || !is_linear(end + step)),
            "{end} for {value} in {:?}",
            changed(value)
        );
    }
}

#[test]
fn the_plan_changes_just_at_the_ends_of_each_range() {
    let mut count = 0;
    for model in (0..120).map(|seed| generic(&mut Rng::with_seed(seed))) {
        let recognized = model.recognize().unwrap();
        let solution = solve(recognized.problem(), &with(|it| it.ranges = true)).unwrap();
        let Some(ranges) = &solution.ranges else {
            assert_eq!(truth(&model, 0.0), Truth::Unbounded);
            continue;
        };
        let with_change = |change: &dyn Fn(&mut Dense)| {
            let mut changed = model.clone();
            change(&mut changed);
            changed
        };
        for (col, &range) in ranges.costs.iter().enumerate() {
            let figure = (model.cols[col].0, solution.primal[col]);
            assert_range(&solution, figure, range, |cost| with_change(&|it| it.cols[col].0 = cost));
        }
        for (row, &gain) in recognized.marginals(&solution.dual).unwrap().rows.iter().enumerate() {
            let (floor, ceiling) = (model.rows[row].0, model.rows[row].2);
            let is_at_floor = floor == ceiling || (gain > 0.0) == (model.sense == Sense::Minimize);
            let moved = |lower: f64, upper: f64| with_change(&|it| (it.rows[row].0, it.rows[row].2) = (lower, upper));
            if floor.is_finite() {
                let changed = |new: f64| moved(new, if floor == ceiling { new } else { ceiling });
                assert_range(
                    &solution,
                    (floor, if is_at_floor { gain } else { 0.0 }),
                    ranges.lower_limits[row],
                    changed,
                );
            }
            if ceiling.is_finite() && floor < ceiling {
                let figure = (ceiling, if is_at_floor { 0.0 } else { gain });
                assert_range(&solution, figure, ranges.upper_limits[row], |new| moved(floor, new));
            }
        }
        count += 1;
    }
    assert!(count > 80, "{count}");
}

#[test]
fn a_large_transport_that_is_short_by_a_unit_is_infeasible() {
    let (supplies, mut demands) = (vec![4_000_001.0; 300], vec![3_000_000.75; 400]);
    let balanced = solve(&transport(&supplies, &demands), &with(|it| it.vertex = Some(false))).unwrap();
    assert_eq!(balanced.status, Status::Solved);
    demands[7] += 1.0;
    assert!(solve(&transport(&supplies, &demands), &Settings::default()).unwrap().is_refuted());
}

#[test]
fn a_cent_is_never_taken_for_rounding() {
    for (supply, demand) in [(123_456.76, 123_456.78), (12_345.67, 12_345.675), (2_500_000.25, 2_500_001.25)] {
        assert!(
            solve(&transport(&[supply, 1.0], &[demand, 1.0]), &Settings::default()).unwrap().is_refuted(),
            "{supply}"
        );
    }
}

#[test]
fn a_far_bound_ends_a_range() {
    let cols = [(1.0, 0.0, 1e8), (2.0, -INF, INF)];
    let model =
        Dense::new(Sense::Minimize, cols, &[(1.0, [1.0, -1.0], INF), (1.0, [0.0, 1.0], INF), (-INF, [-1.0, 1.0], 9.0)]);
    let ranges = solve(model.recognize().unwrap().problem(), &with(|it| it.ranges = true)).unwrap().ranges.unwrap();
    assert_eq!(ranges.lower_limits[0], (-1.0, 99_999_999.0));
}

#[test]
fn a_penalty_hides_no_plan_in_a_problem_too_large_for_a_vertex_unasked() {
    let (mut entries, size) = (TriMat::new((1001, 2001)), 2000);
    random_matrix(1000, size, |_| 1.0).iter().for_each(|(&entry, (row, col))| entries.add_triplet(row, col, entry));
    (0..=1000).for_each(|row| entries.add_triplet(row, if row < 1000 { row } else { size }, 1.0));
    let costs: Vec<f64> = (0..=size).map(|col| if col < size { (1 + col % 9) as f64 } else { 1e9 }).collect();
    let problem = Problem::covering(&entries.to_csr::<usize>()).unwrap().with_costs(costs).unwrap();
    let [plain, exact] =
        [None, Some(true)].map(|vertex| solve(&problem, &with(|it| it.vertex = vertex)).unwrap().objective - 1e9);
    assert!(plain <= 1.001 * exact, "{plain} and {exact}");
}
