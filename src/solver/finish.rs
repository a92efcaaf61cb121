//! When a solve ends with the simplex method, and what the exact check makes of its vertex.

use std::cell::LazyCell;
use std::sync::Arc;
use std::time::Duration;

use super::job::Job;
use super::proof::{Prover, Ray};
use crate::bounds::{Bounds, Miss};
use crate::budget::Budget;
use crate::certificate::{Answer, Check, game_answer};
use crate::problem::{Kind, Problem};
use crate::solution::{Ranges, Status};
use crate::sparse::{Pair, Side, added, map, tabulate};
use crate::transform::{Costs, Slacks};
use crate::vertex::{self, CHEAP_WORK, NoVertex, Vertex};

/// The bytes that the factor of a finish may take unasked.
const CHEAP_FILL: usize = 16 << 20;
/// No factor takes more than this for each cell of its basis.
const BYTES_PER_CELL: usize = 256;
/// The least work that it gets after a solve that leaves a doubt, which is about a second.
const WORK_IN_DOUBT: u64 = 30 * CHEAP_WORK;

pub(super) enum Finish {
    Optimum(Box<Answer>, Option<Ranges>),
    NoOptimum(Status, Ray),
}

/// The work that the simplex method gets, if any. After a solve that is still `in_doubt`, that grows with the solve's own.
pub(super) fn allowed_work(job: &Job, in_doubt: bool) -> Option<u64> {
    let (settings, matrix) = (&job.options.settings, &job.problem.matrix);
    if settings.needs_vertex() {
        return Some(u64::MAX);
    }
    let work = if in_doubt { WORK_IN_DOUBT + matrix.meter().reading().entries_read } else { CHEAP_WORK };
    (settings.vertex.is_none() && settings.method.aims_at_gap() && vertex::is_within(matrix, work)).then_some(work)
}

/// The finish from an answer, or why there is none.
pub(super) fn finish(
    job: &Job,
    prover: Prover,
    near: &Answer,
    work: u64,
    is_met: &dyn Fn(Bounds) -> bool,
) -> Result<Finish, &'static str> {
    let (check, settings) = (prover.check, &job.options.settings);
    let is_stopped = {
        let signal = &job.stop_signal;
        move || signal.status(Duration::ZERO).is_some()
    };
    let least = vertex::least_bytes(&job.problem.matrix);
    // A tiny one then need not ask the system for its limits.
    let fullest = job.problem.rows().saturating_add(1).saturating_pow(2).saturating_mul(BYTES_PER_CELL);
    let wanted = if work > CHEAP_WORK { usize::MAX } else { least + CHEAP_FILL.min(fullest) };
    let fill = job.memory().granted(wanted).checked_sub(least).ok_or("there is too little memory for it")?;
    let mut budget = Budget::new(work, &is_stopped).within(fill).strict();

    let (problem, start) = posed(prover, settings.ranges, near);
    let found = Vertex::near(&problem, |col| problem.bounds_of(col), &start, &vertex::f32_doubts, &mut budget);
    let cause =
        if budget.is_over() { "its factor needs more memory" } else { "the problem is too badly scaled for it" };
    match found {
        Ok(vertex) if check.kind() == Kind::Game => {
            let Pair { rows: gains, cols: mut strategy } = vertex.point;
            strategy.pop();
            let strategies = Pair { rows: map(&gains[..check.model().rows()], f64::abs), cols: strategy };
            Ok(Finish::Optimum(
                Box::new(game_answer(&check.model().matrix, &strategies, prover.lowered.rounding)),
                None,
            ))
        }
        Ok(mut vertex) => {
            let ranges = settings.ranges.then(|| vertex.ranges(&mut budget).ok_or(cause)).transpose()?;
            Ok(Finish::Optimum(Box::new(answer(prover, &vertex, is_met)), ranges))
        }
        Err(NoVertex::Infeasible(gains)) if prover.lowered.lp.is_mixed() => {
            prover.conflict(gains).map(|ray| Finish::NoOptimum(Status::Infeasible, ray)).ok_or(cause)
        }
        Err(NoVertex::Unbounded(direction)) if check.kind() == Kind::General => {
            let ray = Ray::among(check, Side::Cols, Ray::roundings(&problem.matrix, Side::Cols, direction));
            ray.map(|ray| Finish::NoOptimum(Status::Unbounded, ray)).ok_or(cause)
        }
        Err(_) => Err(cause),
    }
}

/// The LP that the simplex method gets, and the answer's point in its terms.
fn posed(prover: Prover, keeps_far_bounds: bool, near: &Answer) -> (Problem, Pair) {
    let (recognized, point) = (&prover.check.recognized, Pair { cols: near.primal.clone(), rows: near.gains.clone() });
    if prover.check.kind() == Kind::Game {
        let [rows, cols] =
            [map(&point.rows, |share| -share), point.cols].map(|side| [side, vec![near.objective]].concat());
        return (recognized.model.game_as_lp(), Pair { rows, cols });
    }
    let problem = if recognized.is_relaxed && !keeps_far_bounds { &recognized.problem } else { &recognized.model };
    let costs = if prover.lowered.is_endless { Arc::new(vec![0.0; problem.cols()]) } else { problem.costs.clone() };
    (Problem { costs, ..problem.clone() }, point)
}

/// The answer for a vertex: each vector in a rounding that is exactly feasible, if it has one.
fn answer(prover: Prover, vertex: &Vertex, is_met: &dyn Fn(Bounds) -> bool) -> Answer {
    let (check, model, is_mixed) = (prover.check, prover.check.model(), prover.lowered.lp.is_mixed());
    let mended = LazyCell::new(|| prover.mended(prover.lowered_point(vertex.point.clone()), is_met));
    let rewritten = &check.recognized.problem;
    let has_equality = is_mixed && rewritten.row_limits().any(|(floor, ceiling)| floor == ceiling);
    let bounds_of = |col: usize| <[f64; 2]>::from(rewritten.bounds_of(col)).map(|end| model.clamped(col, end)).into();
    let primals = || vertex.primals(!has_equality, bounds_of);
    let eased = primals().take(usize::from(!is_mixed)).map(|primal| eased(check, primal));
    let primal = primals().chain(eased).find(|primal| check.violation(primal) == 0.0);
    let primal = primal.or_else(|| (!is_mixed).then(|| mended.primal.clone()));
    let mut primal = primal.or_else(|| primals().next()).unwrap_or_default();
    let slacks = &check.recognized.slacks;
    if !slacks.is_empty() && check.violations(&Slacks::default(), &primal) != check.violations(slacks, &primal) {
        slacks.fill(model, &mut primal, |_| false);
    }

    let miss = Miss { magnitude: f64::from(is_mixed), ..Miss::default() };
    let with_dual = |gains: Vec<f64>| check.answer(Pair { rows: gains, cols: primal.clone() }, miss, is_met);
    let duals = || vertex.duals().map(|gains| check.recognized.repriced(gains));
    let is_proof = |gains: &Vec<f64>| check.dual(gains, Costs::Kept).bound.is_finite();
    let (mut tightest, sign) = (None::<Answer>, model.sense.sign());
    let bound = |answer: &Answer| sign * if sign > 0.0 { answer.bounds.lower } else { answer.bounds.upper };
    let proofs = duals().chain(std::iter::once_with(|| mended.gains.clone())).filter(is_proof).map(with_dual);
    for answer in proofs.filter(|answer| answer.bounds.miss.dual.is_none()) {
        if is_met(answer.bounds) {
            return answer;
        }
        tightest = tightest.filter(|tightest| bound(tightest) >= bound(&answer)).or(Some(answer));
    }
    // Only a general problem may rest on its residuals.
    let proven = tightest.filter(|_| check.kind() != Kind::General);
    proven.unwrap_or_else(|| with_dual(duals().next().unwrap_or_default()))
}

/// Meets each packing or covering row that misses by rounding, as ten bounds of 0.1 miss 1, by moving one of its columns.
fn eased(check: &Check, mut primal: Vec<f64>) -> Vec<f64> {
    let problem = &check.recognized.problem;
    let (sums, mut is_met) = (problem.matrix.exact_times(Side::Rows, &primal), vec![false; problem.rows()]);
    // A column between its bounds is the first choice, and one that is not in use the last.
    let ranks = tabulate(primal.len(), |col| match problem.bounds_of(col) {
        (lower, _) if primal[col] == lower => 2,
        (_, upper) => u8::from(primal[col] == upper),
    });
    for rank in 0..3 {
        for (row, col, entry) in problem.matrix.entries() {
            let (floor, ceiling) = problem.limits_of(row);
            let lack =
                sums[row].left_of(floor).rounded(1.0).max(0.0) + sums[row].left_of(ceiling).rounded(-1.0).min(0.0);
            let value = added(primal[col], 2.0 * lack / entry, lack);
            if !is_met[row] && ranks[col] == rank && problem.clamped(col, value) == value {
                (primal[col], is_met[row]) = (value, true);
            }
        }
    }
    primal
}
