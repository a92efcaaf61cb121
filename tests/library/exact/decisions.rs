//! Small models on which a tolerance could hide a decision. Under default settings each ends at the exact optimum or
//! with the right status, as fractions and enumeration find them.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use poslp_gpu::{Sense, Settings, Solution, Status, solve};

use super::exact;
use super::simplex::{Truth, truth};
use crate::model::Dense;

const INF: f64 = f64::INFINITY;

/// A model whose first columns are whole.
#[derive(Clone, Debug)]
struct Case {
    model: Dense,
    whole: usize,
}

impl Case {
    fn new(sense: Sense, cols: Vec<(f64, f64, f64)>, whole: usize) -> Self {
        Self { model: Dense { sense, constant: 0.0, cols, rows: Vec::new() }, whole }
    }

    fn add_row(&mut self, lower: f64, terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) {
        let mut entries = vec![0.0; self.model.cols.len()];
        terms.into_iter().for_each(|(col, entry)| entries[col] = entry);
        self.model.rows.push((lower, entries, upper));
    }

    fn solve(&self) -> Solution {
        let mut settings = Settings::default();
        settings.integer = self.whole > 0;
        let marks: Vec<bool> = (0..self.model.cols.len()).map(|col| col < self.whole).collect();
        let problem = self.model.recognize().unwrap().problem().clone().with_integers(marks).unwrap();
        solve(&problem, &settings).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }

    /// The best outcome over all values of the whole columns from `col` on.
    fn truth(&self, col: usize) -> Truth {
        if col == self.whole {
            return truth(&self.model, 0.0);
        }
        let ((cost, lower, upper), sign) = (self.model.cols[col], exact(self.sign()));
        let outcomes = (lower as i32..=upper as i32).map(|value| {
            let mut fixed = self.clone();
            fixed.model.cols[col] = (cost, value.into(), value.into());
            fixed.truth(col + 1)
        });
        let optima = outcomes.filter_map(|it| if let Truth::Optimum(value) = it { Some(value) } else { None });
        optima.min_by_key(|value| &sign * value).map_or(Truth::Infeasible, Truth::Optimum)
    }

    fn sign(&self) -> f64 {
        if self.model.sense == Sense::Minimize { 1.0 } else { -1.0 }
    }

    /// What rounding may do to the objective of this answer.
    fn rounding(&self, solution: &Solution) -> f64 {
        let terms = self.model.cols.iter().zip(&solution.primal).map(|(col, value)| (col.0 * value).abs());
        1e-13 * (terms.sum::<f64>() + self.model.constant.abs())
    }

    fn fault(&self, solution: &Solution) -> Option<String> {
        let optimum: BigRational = match self.truth(0) {
            Truth::Optimum(optimum) => optimum,
            Truth::Infeasible => return (solution.status != Status::Infeasible).then(|| "it is infeasible".into()),
            Truth::Unbounded => return (solution.status != Status::Unbounded).then(|| "it is unbounded".into()),
        };
        let is_right = solution.status == Status::Solved
            && (solution.objective - optimum.to_f64().unwrap()).abs() <= self.rounding(solution)
            && solution.worst_violation <= 1e-13
            && solution.primal[..self.whole].iter().all(|value| value.fract() == 0.0)
            && (solution.lower_bound == -INF || exact(solution.lower_bound) <= optimum)
            && (solution.upper_bound == INF || optimum <= exact(solution.upper_bound));
        (!is_right).then(|| format!("the optimum is {:?}", optimum.to_f64()))
    }
}

fn big(random: &mut Rng) -> f64 {
    10_f64.powi(random.i32(3..=9))
}

fn small(random: &mut Rng) -> f64 {
    random.u8(1..10).into()
}

fn off_by_one(random: &mut Rng) -> f64 {
    random.i8(-1..=1).into()
}

/// Plants that save their charge when shut, and then ship nothing. The demand is tiny beside M, or within a unit of filling some plants.
fn fixed_charges(random: &mut Rng) -> Case {
    let (plants, clients, most) = (random.usize(2..=3), random.usize(1..=2), big(random));
    let charge = if random.bool() { most } else { 10.0 };
    let mut cols: Vec<_> = (0..plants).map(|_| (-charge * small(random), 0.0, 1.0)).collect();
    let constant = -cols.iter().map(|col| col.0).sum::<f64>();
    cols.extend((0..plants * clients).map(|_| (small(random), 0.0, INF)));
    let mut case = Case::new(Sense::Minimize, cols, plants);
    case.model.constant = if random.bool() { constant } else { 0.0 };
    let route = |plant: usize, client: usize| (plants + plant * clients + client, 1.0);
    for plant in 0..plants {
        case.add_row(-INF, (0..clients).map(|client| route(plant, client)).chain([(plant, most)]), most);
    }
    for client in 0..clients {
        let demand =
            [small(random), most + off_by_one(random), most / 2.0, 2.0 * most + off_by_one(random)][random.usize(..4)];
        case.add_row(demand, (0..plants).map(|plant| route(plant, client)), if random.bool() { demand } else { INF });
    }
    case
}

/// Demands that may fall short at the price M, from goods of which some come in whole lots.
fn penalties(random: &mut Rng) -> Case {
    let (lots, goods, demands, price) = (random.usize(..=2), random.usize(2..=4), random.usize(1..=3), big(random));
    let unit = [1.0, 1.0, 1e6][random.usize(..3)];
    let mut cols: Vec<_> = (0..lots).map(|_| (small(random), 0.0, 2.0)).collect();
    cols.extend((0..goods).map(|_| (small(random), 0.0, if random.bool() { unit * small(random) } else { INF })));
    cols.extend((0..demands).map(|_| (price, 0.0, INF)));
    let mut case = Case::new(Sense::Minimize, cols, lots);
    for nth in 0..demands {
        let (demand, is_equality) = (unit * small(random) + off_by_one(random), random.bool());
        let mut terms = vec![(lots + goods + nth, 1.0)];
        terms.extend((0..lots + goods).map(|col| (col, f64::from(random.i8(-2..4).max(0)))));
        case.add_row(demand, terms, if is_equality { demand } else { INF });
    }
    if random.u8(..4) > 0 {
        case.add_row(-INF, (lots..lots + goods).map(|col| (col, 1.0)), unit * small(random));
    }
    case
}

/// A transport in millions, whose supply is within a unit of its demand.
fn near_misses(random: &mut Rng) -> Case {
    let (plants, clients, unit) = (random.usize(2..=3), random.usize(2..=3), 10_f64.powi(random.i32(6..=8)));
    let mut case = Case::new(Sense::Minimize, (0..plants * clients).map(|_| (small(random), 0.0, INF)).collect(), 0);
    let mut demands = vec![0.0; clients];
    for plant in 0..plants {
        let supply = unit * small(random);
        case.add_row(-INF, (0..clients).map(|client| (plant * clients + client, 1.0)), supply);
        demands[0] += supply / 4.0;
        demands[random.usize(1..clients)] += 0.75 * supply;
    }
    demands[0] += off_by_one(random);
    for (client, demand) in demands.into_iter().enumerate() {
        case.add_row(
            demand,
            (0..plants).map(|plant| (plant * clients + client, 1.0)),
            if random.bool() { demand } else { INF },
        );
    }
    case
}

/// Knapsacks or covers, whole or not, with these figures.
fn knapsacks(random: &mut Rng, figure: fn(&mut Rng) -> f64) -> Case {
    let (width, packs, has_ranges) = (random.usize(2..=4), random.bool(), random.u8(..3) == 0);
    let cols = (0..width).map(|_| (figure(random), 0.0, random.u8(1..=2).into())).collect();
    let whole = [0, width - 1, width, width][random.usize(..4)];
    let mut case = Case::new(if packs { Sense::Maximize } else { Sense::Minimize }, cols, whole);
    for _ in 0..random.usize(1..=3) {
        let (terms, level): (Vec<_>, _) =
            ((0..width).map(|col| (col, figure(random))).collect(), 2.0 * figure(random) + 3.0);
        let other = if has_ranges { figure(random) } else { INF };
        let (lower, upper) = if packs { (level - other, level) } else { (level, level + other) };
        case.add_row(lower, terms, upper);
    }
    case
}

fn large_constants(random: &mut Rng) -> Case {
    let mut case = knapsacks(random, small);
    case.model.constant = big(random) * if random.bool() { 1.0 } else { -1.0 };
    case
}

fn through_f32(random: &mut Rng) -> Case {
    knapsacks(random, |random| (f32::from(random.u8(1..100)) / 10.0).into())
}

/// Stock that is carried from one period to the next, made only as far as a share of M allows, or lacks at the price M.
fn linked_periods(random: &mut Rng) -> Case {
    let (periods, most, unit) = (random.usize(1..=3), big(random), [1.0, 1e6][random.usize(..2)]);
    let costs = |random: &mut Rng| {
        [(small(random), 0.0, INF), (1.0, 0.0, INF), (most, 0.0, INF), (100.0 * small(random), 0.0, 1.0)]
    };
    let mut case = Case::new(Sense::Minimize, (0..periods).flat_map(|_| costs(random)).collect(), 0);
    for first in (0..periods).map(|period| 4 * period) {
        let (demand, carried) = (unit * small(random) + off_by_one(random), first.checked_sub(3).map(|col| (col, 1.0)));
        case.add_row(demand, [(first, 1.0), (first + 1, -1.0), (first + 2, 1.0)].into_iter().chain(carried), demand);
        case.add_row(-INF, [(first, 1.0), (first + 3, -most)], 0.0);
    }
    case
}

fn cases(family: fn(&mut Rng) -> Case, usual: u64) -> impl Iterator<Item = Case> {
    let count = std::env::var("PROPTEST_CASES").map_or(usual, |count| count.parse().unwrap());
    (0..count).map(move |seed| family(&mut Rng::with_seed(seed)))
}

fn assert_all_right(family: fn(&mut Rng) -> Case) {
    let fault = |case: Case| {
        let solution = case.solve();
        let Solution { status, objective, lower_bound, upper_bound, worst_violation, primal, .. } = &solution;
        let found = format!(
            "{status} at {objective} in {lower_bound}..{upper_bound}, off by {worst_violation:e} at {primal:?}"
        );
        case.fault(&solution).map(|fault| format!("{found}, but {fault} in {case:?}"))
    };
    let faults: Vec<String> = cases(family, 400).filter_map(fault).collect();
    assert!(faults.is_empty(), "{} faults, such as\n{}", faults.len(), faults[..faults.len().min(3)].join("\n"));
}

#[test]
fn a_shut_plant_ships_nothing() {
    assert_all_right(fixed_charges);
}

#[test]
fn a_penalty_hides_no_other_cost() {
    assert_all_right(penalties);
}

#[test]
fn a_unit_among_millions_counts() {
    assert_all_right(near_misses);
}

#[test]
fn a_constant_widens_no_gap() {
    assert_all_right(large_constants);
}

#[test]
fn data_from_f32_is_ordinary() {
    assert_all_right(through_f32);
}

#[test]
fn rows_of_both_signs_are_as_exact() {
    assert_all_right(linked_periods);
}

#[test]
fn scaling_a_row_changes_no_bound() {
    let mut random = Rng::with_seed(1);
    for case in
        [fixed_charges, penalties, large_constants, through_f32].into_iter().flat_map(|family| cases(family, 100))
    {
        // Each of these factors leaves the row exactly as it was.
        let (mut scaled, factor) = (case.clone(), [1e3, 3.0, 2f64.powi(-20), 2f64.powi(30)][random.usize(..4)]);
        let (lower, entries, upper) = &mut scaled.model.rows[random.usize(..case.model.rows.len())];
        entries.iter_mut().chain([lower, upper]).for_each(|value| *value *= factor);
        let (before, after) = (case.solve(), scaled.solve());
        let proven = |it: &Solution| if case.sign() > 0.0 { it.lower_bound } else { it.upper_bound };
        assert_eq!(before.status, after.status, "{case:?} and {scaled:?}");
        if before.has_answer() {
            let room = 1e4 * case.rounding(&before);
            assert!(
                (proven(&before) - proven(&after)).abs() <= room,
                "{} and {} in {scaled:?}",
                proven(&before),
                proven(&after)
            );
        }
    }
}

#[test]
fn wide_ranges_loose_bounds_and_huge_terms_are_no_obstacle() {
    let mut coins = Case::new(Sense::Minimize, vec![(48.0, 0.0, INF), (9.0, 0.0, INF), (35.0, 0.0, INF)], 3);
    coins.add_row(765_602_687.0, [(0, 13.0), (1, 16.0), (2, 10.0)], 765_602_687.0);
    let mut loose = Case::new(Sense::Minimize, vec![(2.0, 0.0, INF), (5.0, -1e5, 1e5)], 0);
    (0..2).for_each(|col| loose.add_row(15.0, [(col, 3.0)], 15.0));
    let mut plant = Case::new(
        Sense::Minimize,
        vec![(-1e9, 0.0, 1.0), (-900.0, 0.0, 1.0), (5.0, 0.0, INF), (7.0, 0.0, INF), (1e7, 0.0, INF)],
        2,
    );
    plant.model.constant = 1e9 + 900.0;
    (0..2).for_each(|nth| plant.add_row(-INF, [(nth, 3e9), (nth + 2, 1.0)], 3e9));
    plant.add_row(3.0, (2..5).map(|col| (col, 1.0)), 3.0);
    for (case, optimum) in [(coins, 430_651_699.0), (loose, 35.0), (plant, 921.0)] {
        let solution = case.solve();
        assert_eq!((solution.status, solution.objective), (Status::Solved, optimum));
    }
}
