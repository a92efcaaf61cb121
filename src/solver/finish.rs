//! When a solve ends with the simplex method, and what the exact check makes of its vertex.

use std::sync::Arc;
use std::time::Duration;

use super::job::Job;
use super::proof::{Prover, Ray};
use crate::bounds::{Bounds, Miss};
use crate::budget::Budget;
use crate::certificate::Answer;
use crate::problem::{Kind, Problem};
use crate::solution::{Ranges, Status};
use crate::sparse::{Pair, Side};
use crate::vertex::{self, CHEAP_WORK, NoVertex, Vertex};

/// The bytes that the factor of a finish may take unasked.
const CHEAP_FILL: usize = 16 << 20;

pub(super) enum Finish {
    Optimum(Box<Answer>, Option<Ranges>),
    NoOptimum(Status, Ray),
}

/// Whether a job ends at a vertex, if it is solved.
pub(super) fn is_wanted(job: &Job) -> bool {
    let settings = &job.options.settings;
    settings.needs_vertex()
        || (settings.vertex.is_none() && settings.method.aims_at_gap() && vertex::is_cheap(&job.problem.matrix))
}

/// The finish from an answer, or why there is none.
pub(super) fn finish(
    job: &Job,
    prover: Prover,
    near: &Answer,
    is_met: &dyn Fn(Bounds) -> bool,
) -> Result<Finish, &'static str> {
    let (check, settings) = (prover.check, &job.options.settings);
    let is_stopped = {
        let signal = &job.stop_signal;
        move || signal.status(Duration::ZERO).is_some()
    };
    let least = vertex::least_bytes(&job.problem.matrix);
    let wanted = if settings.needs_vertex() { usize::MAX } else { least + CHEAP_FILL };
    let fill = job.memory().granted(wanted).checked_sub(least).ok_or("there is too little memory for it")?;
    let mut budget = Budget::new(if settings.needs_vertex() { u64::MAX } else { CHEAP_WORK }, &is_stopped).strict(fill);

    let (problem, start) = posed(prover, Pair { cols: near.primal.clone(), rows: near.gains.clone() });
    let found = Vertex::near(&problem, |col| problem.bounds_of(col), &start, &mut budget);
    let cause =
        if budget.is_over() { "its factor needs more memory" } else { "the problem is too badly scaled for it" };
    match found {
        Ok(vertex) if check.kind() == Kind::Game => {
            Ok(Finish::Optimum(Box::new(prover.mended(vertex.point, is_met)), None))
        }
        Ok(mut vertex) => {
            let ranges = settings.ranges.then(|| vertex.ranges(&mut budget).ok_or(cause)).transpose()?;
            Ok(Finish::Optimum(Box::new(answer(prover, vertex.point, is_met)), ranges))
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

/// The LP that the simplex method gets, and the user's point in its terms. It is the user's own but for a game.
fn posed(prover: Prover, point: Pair) -> (Problem, Pair) {
    let (recognized, lp) = (&prover.check.recognized, &prover.lowered.lp);
    if prover.check.kind() == Kind::Game {
        return (Problem::of_ones(Kind::Packing, lp.matrix.clone()), prover.lowered_point(point));
    }
    let problem = if recognized.is_relaxed { &recognized.problem } else { &recognized.model };
    let costs = if prover.lowered.is_endless { Arc::new(vec![0.0; problem.cols()]) } else { problem.costs.clone() };
    (Problem { costs, ..problem.clone() }, point)
}

/// The answer for a vertex: each vector in a rounding that is exactly feasible, if it has one.
fn answer(prover: Prover, vertex: Pair, is_met: &dyn Fn(Bounds) -> bool) -> Answer {
    let (check, model) = (prover.check, prover.check.model());
    let mended = std::cell::LazyCell::new(|| prover.mended(prover.lowered_point(vertex.clone()), is_met));
    let within: Vec<f64> = (0..).zip(&vertex.cols).map(|(col, &value)| model.clamped(col, value)).collect();
    // Values that must meet an equality gain nothing from a nudge.
    let has_equality = model.row_limits().any(|(floor, ceiling)| floor == ceiling) && prover.lowered.lp.is_mixed();
    let primals = || vertex::primal_roundings(&within, |col| model.bounds_of(col));
    let primal = primals().take(if has_equality { 2 } else { usize::MAX }).find(|it| check.violation(it) == 0.0);
    let primal = primal.or_else(|| (!prover.lowered.lp.is_mixed()).then(|| mended.primal.clone()));
    let primal = primal.or_else(|| primals().next()).unwrap_or_default();

    // Smaller prices leave room under costs that are paid, and larger ones over those that are earned.
    let ways = [-model.sense.sign()];
    let duals = || vertex::roundings(&vertex.rows, &ways, |_, gain, share| gain + share * gain);
    let miss = Miss { magnitude: f64::from(prover.lowered.lp.is_mixed()), ..Miss::default() };
    let with_dual = |gains: Vec<f64>| check.answer(Pair { rows: gains, cols: primal.clone() }, miss, is_met);
    let is_proven = |answer: &Answer| answer.bounds.miss.dual.is_none() && is_met(answer.bounds);
    let repaired = std::iter::once_with(|| mended.gains.clone());
    let proven = duals().take(4).chain(repaired).map(with_dual).find(is_proven);
    proven.unwrap_or_else(|| with_dual(duals().next().unwrap_or_default()))
}
