//! The paper's lemmas along a run, on a matrix in its standard form.

use std::sync::Arc;

use pollster::block_on;

use super::descent::Descent;
use super::exponential::Exponential;
use super::transfer::load;
use super::{paper, width};
use crate::backend::Reference;
use crate::settings::{Method, Settings};
use crate::sparse::{Csr, Matrix, Side, Sides, map, zip_map};
use crate::transform::Lp;

const EPS: f64 = 0.1;
/// What rounding may add to either side of an inequality.
const SLACK: f64 = 1e-12;

fn standard(rows: &[impl AsRef<[f64]>]) -> Lp {
    let width = rows[0].as_ref().len();
    let starts = (0..=rows.len()).map(|row| row * width).collect();
    let indices = rows.iter().flat_map(|_| 0..width as u32).collect();
    let values = rows.iter().flat_map(|row| row.as_ref().iter().copied()).collect();
    let full = Matrix::new(Csr::from_sorted(width, starts, indices, Some(values)), Side::Rows);
    let matrix = full.changed(|_, _, entry| entry);
    Lp::packing(matrix.clone(), Sides::new(|side| Arc::new(vec![1.0; matrix.len(side)])))
}

/// Scaled as in (2.1). The optimum is at [`BEST`], as y = (1/3, 2/3, 0) proves.
fn example() -> Lp {
    standard(&[[1.0, 2.0, 0.0, 9.0], [1.0, 0.5, 6.0, 0.0], [0.0, 1.0, 1.0, 3.0]])
}

const BEST: [f64; 4] = [1.0, 0.0, 0.0, 0.0];
const OPT: f64 = 1.0;

fn settings(method: Method) -> Settings {
    Settings { method, ..Settings::with_eps(EPS) }
}

/// Definition 2.1 and (2.2) at a point, computed apart from the backends.
struct Smoothed {
    x: Vec<f64>,
    load: Vec<f64>,
    y: Vec<f64>,
    gradient: Vec<f64>,
    f: f64,
}

impl Smoothed {
    fn at(lp: &Lp, x: &[f64]) -> Self {
        let mu = EPS / (4.0 * ((lp.len(Side::Rows) * lp.len(Side::Cols)) as f64 / EPS).ln());
        let load = lp.matrix.times(Side::Rows, x);
        let y = map(&load, |load| ((load - 1.0) / mu).exp());
        let gradient = map(&lp.matrix.times(Side::Cols, &y), |cover| cover - 1.0);
        Self { f: mu * sum(&y) - sum(x), x: x.to_vec(), load, y, gradient }
    }

    /// The Bregman divergence `V_x(u)`.
    fn divergence(&self, u: &[f64]) -> f64 {
        sum(&zip_map(&self.x, u, |x, u| x - u + if u > 0.0 { u * (u / x).ln() } else { 0.0 }))
    }

    /// Whether the way to `next` keeps (3.3).
    fn keeps_gradient(&self, next: &Self) -> bool {
        self.gradient.iter().zip(&next.gradient).all(|(v, next)| v.abs() <= EPS || (next / v - 1.0).abs() <= 0.5)
    }
}

fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

fn threshold(v: f64) -> f64 {
    if v.abs() <= EPS { 0.0 } else { v.min(1.0) }
}

/// Shows `check` the points before and after each step, and its length. Returns the mean of y.
fn along_run(
    method: Method,
    start: Option<&[f64]>,
    most: usize,
    mut check: impl FnMut(&Smoothed, &Smoothed, f64),
) -> Vec<f64> {
    let (lp, kernels) = (example(), &mut Reference::default());
    let form = Exponential::new(&lp);
    let mut descent = Descent::new(&form, paper::rules(&form, &settings(method), start.is_some()), None);
    if let Some(start) = start {
        descent.x = start.to_vec();
    }
    block_on(load(kernels, &lp)).unwrap();
    let mut before = Smoothed::at(&lp, &descent.x);
    for _ in 0..most {
        block_on(descent.begin_batch(kernels)).unwrap();
        let step = block_on(descent.step(kernels)).unwrap();
        block_on(descent.end_batch(kernels)).unwrap();
        let after = Smoothed::at(&lp, &descent.x);
        check(&before, &after, step);
        before = after;
        if descent.is_complete() {
            break;
        }
    }
    descent.point().rows
}

/// The paper's start, and one that has f below zero and gradients far above 1.
fn along_both_runs(mut check: impl FnMut(&Smoothed, &Smoothed, f64)) {
    along_run(Method::Paper, None, 30_000, &mut check);
    along_run(Method::Paper, Some(&[0.3, 0.1, 0.05, 0.057]), 3_000, &mut check);
}

#[test]
fn the_schedule_of_a_60_by_40_matrix_has_4_242_844_iterations() {
    let lp = standard(&[[1.0; 40]; 60]);
    let form = Exponential::new(&lp);
    assert_eq!(Descent::new(&form, paper::rules(&form, &settings(Method::Paper), false), None).planned, 4_242_844.0);
}

#[test]
fn theorem_d_3_lengthens_the_schedule_of_a_wide_matrix() {
    let lp = standard(&[[1.0, 1e6]]);
    let form = Exponential::new(&lp);
    let span = |fix_coord| paper::rules(&form, &Settings { fix_coord, ..settings(Method::Paper) }, false).span;
    assert!((span(true) - 6.0 * 4_f64.ln()).abs() < SLACK && (span(false) - 16e6_f64.ln()).abs() < SLACK);
}

#[test]
fn proposition_2_2_holds_at_the_optimum_at_the_start_and_along_a_run() {
    assert!(Smoothed::at(&example(), &map(&BEST, |x| (1.0 - EPS / 2.0) * x)).f <= -(1.0 - EPS) * OPT);
    along_run(Method::Paper, None, 1, |start, _, _| assert!(start.f <= -(1.0 - EPS) / 4.0));
    along_both_runs(|at, _, _| {
        assert!(at.f <= 0.0 && at.load.iter().all(|&load| load <= 1.0 + EPS) && sum(&at.x) <= (1.0 + EPS) * OPT);
    });
}

#[test]
fn lemma_3_2_bounds_the_descent_of_each_step() {
    let mut steps_with_large_gradients = 0;
    along_both_runs(|at, next, alpha| {
        let large = sum(&zip_map(&at.x, &at.gradient, |x, v| if v >= 1.0 { x * v } else { 0.0 }));
        assert!(at.f - next.f >= alpha / 4.0 * large - SLACK);
        steps_with_large_gradients += usize::from(large > 0.0);
    });
    assert!(steps_with_large_gradients > 1000);
}

#[test]
fn lemmas_3_3_and_3_4_bound_the_regret_of_each_step() {
    let u = map(&BEST, |x| (1.0 - EPS / 2.0) * x);
    along_both_runs(|at, next, alpha| {
        let regret = |gradient: &[f64]| alpha * (0..u.len()).map(|i| gradient[i] * (at.x[i] - u[i])).sum::<f64>();
        let mirror = at.divergence(&u) - next.divergence(&u);
        assert!(regret(&map(&at.gradient, threshold)) <= alpha * alpha * OPT + mirror + SLACK);
        assert!(regret(&at.gradient) <= 4.0 * (at.f - next.f) + mirror + alpha * EPS * (2.0 * OPT + sum(&u)));
    });
}

#[test]
fn each_step_is_that_of_claim_3_7_and_keeps_proposition_3_6() {
    along_both_runs(|at, next, alpha| {
        for (i, x) in at.x.iter().enumerate() {
            assert!((next.x[i] / x - (-alpha * threshold(at.gradient[i])).exp()).abs() < SLACK);
        }
        assert!(at.y.iter().zip(&next.y).all(|(y, next)| (next / y - 1.0).abs() <= EPS / 2.0));
        assert!(at.keeps_gradient(next));
    });
}

#[test]
fn autostep_takes_the_longest_step_that_keeps_3_3_and_weights_the_mean_by_it() {
    let (lp, mut steps, mut weighted) = (example(), Vec::new(), vec![0.0; 3]);
    let mean = along_run(Method::AutoStep, None, usize::MAX, |at, next, step| {
        assert!(at.keeps_gradient(next) && next.f <= at.f + SLACK);
        if steps.last().is_some_and(|&last: &f64| step < (2.0 * last).min(1.0)) {
            let further = zip_map(&at.x, &at.gradient, |x, v| x * (-2.0 * step * threshold(v)).exp());
            assert!(!at.keeps_gradient(&Smoothed::at(&lp, &further)));
        }
        weighted = zip_map(&weighted, &at.y, |sum, y| sum + step * y);
        steps.push(step);
    });
    assert!(mean.iter().zip(weighted).all(|(mean, weighted)| (mean - weighted / sum(&steps)).abs() < 1e-9));
}

#[test]
fn fix_coord_lifts_the_top_row_of_each_column_below_1_minus_2_eps() {
    // The covers are 0.55, 0.35, 3 and 0.45.
    let (lp, mut y) = (example(), [0.05, 0.5, 0.0]);
    paper::fix_coord(&lp, EPS, &mut y, &paper::top_rows(&lp));
    let expected = [0.05 + 0.35 + 0.55 / 2.0 + 0.45 / 9.0, 0.5, 0.0];
    assert!(y.iter().zip(expected).all(|(y, expected)| (y - expected).abs() < SLACK), "{y:?}");
}

#[test]
fn width_reduction_drops_small_entries_and_large_columns() {
    let (narrow, kept) =
        width::reduce(&standard(&[[1.0, 31.0, 0.9], [0.03, 1.0, 29.0], [0.04, 0.0, 1.0]]), EPS).unwrap();
    assert_eq!(kept, [0, 2]);
    assert_eq!(narrow.matrix.entries().collect::<Vec<_>>(), [(0, 0, 1.0), (1, 1, 29.0), (2, 0, 0.04), (2, 1, 1.0)]);
    assert!(width::reduce(&example(), EPS).is_none());
}

#[test]
fn a_cold_start_overloads_no_row_where_some_rows_are_soft() {
    // min a + 5 b with a + b >= 3 and a <= 1 is 11.
    let ones = sprs::CsMat::new((1, 2), vec![0, 2], vec![0, 1], vec![1.0, 1.0]);
    let problem = crate::Problem::covering(&ones).unwrap().with_costs([1.0, 5.0]).unwrap().with_rhs([3.0]).unwrap();
    let problem = problem.with_upper_bounds([1.0, f64::INFINITY]).unwrap();
    let solution = crate::solve(&problem, &settings(Method::AutoStep)).unwrap();
    assert!(solution.lower_bound <= 11.0 && 11.0 <= solution.upper_bound && solution.gap < 0.5, "{solution:?}");
}
