//! Watches a method in the user's terms: limits, progress, and the final proof on the user's data.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::engine::Label;
use super::job::Job;
use crate::certificate::{Certifier, Repair};
use crate::error::{Error, Result};
use crate::method::{GRACE, Record, Supervisor};
use crate::problem::{Answer, Bounds, Lowered};
use crate::settings::Method;
use crate::solution::{Progress, Solution, Status};
use crate::sparse::{ReduceOp, SUM_ERROR, Side, Sides};
use crate::standard::Standard;

/// The longest silence between two calls of the progress callback.
const HEARTBEAT: Duration = Duration::from_millis(100);

pub(super) struct Supervision<'a> {
    job: &'a Job,
    lowered: &'a Lowered,
    standard: &'a Standard,
    pub label: Label,
    /// The proof that ended the solve.
    solved: Option<Answer>,
    callback_broke: bool,
    reported_at: Option<Instant>,
    snapshot_at: Instant,
}

impl<'a> Supervision<'a> {
    pub fn new(job: &'a Job, lowered: &'a Lowered, standard: &'a Standard, label: Label) -> Self {
        Self {
            job,
            lowered,
            standard,
            label,
            solved: None,
            callback_broke: false,
            reported_at: None,
            snapshot_at: job.began,
        }
    }

    /// Bounds on the standard problem as the user's, widened by what the way there rounded.
    fn user_bounds(&self, standard: Bounds) -> Bounds {
        let Bounds { lower, upper } = self.standard.bounds(standard);
        let doubt = self.lowered.rounding + SUM_ERROR;
        self.lowered.objective.bounds(Bounds { lower: lower * (1.0 - doubt), upper: upper * (1.0 + doubt) })
    }

    fn is_solved(&self, bounds: Bounds) -> bool {
        self.lowered.objective.excess(bounds, self.job.options.settings.eps) <= 1.0
    }

    /// Carries the best pair back and proves it on the user's own data, unless it was proven there.
    fn prove(&self, record: &Record) -> Answer {
        if let Some(proofs) = record.best.as_ref().filter(|_| self.standard.is_unchanged()) {
            return self.lowered.answer(proofs.clone().into_point(), proofs.bounds());
        }
        let lp = &self.lowered.lp;
        let best = Sides::new(|side| {
            record.best.as_ref().map_or_else(|| vec![0.0; self.standard.lp.len(side)], |best| best[side].vector.clone())
        });
        let mut point = self.standard.restore(best);
        for side in Side::BOTH {
            point[side].iter_mut().for_each(|value| *value = value.min(f64::MAX));
            lp.clip(side, &mut point[side]);
        }
        let proofs =
            Certifier::new(lp, self.lowered.rounding).certify(&point, &lp.matrix.products(&point), Repair::Mend);
        let bounds = proofs.bounds();
        self.lowered.answer(proofs.into_point(), bounds)
    }

    fn report(&mut self, record: &Record, snapshot: Option<Arc<Solution>>) {
        let Some(callback) = &self.job.on_progress else { return };
        let bounds = self.solved.as_ref().map_or_else(|| self.user_bounds(record.bounds()), |answer| answer.bounds);
        let progress = Progress {
            iterations: record.iterations,
            planned_iterations: record.planned_iterations,
            lower_bound: bounds.lower,
            upper_bound: bounds.upper,
            gap: bounds.gap(),
            elapsed: self.job.began.elapsed(),
            snapshot,
        };
        self.callback_broke |= callback(progress).is_break();
        self.reported_at = Some(Instant::now());
    }

    fn snapshot(&mut self, record: &Record) -> Option<Arc<Solution>> {
        let interval = self.job.options.settings.snapshot_interval?;
        if !self.lowered.lp.matrix.communicator().any(self.snapshot_at.elapsed() >= interval) {
            return None;
        }
        let snapshot = self.job.solution(Status::Interrupted, self.prove(record), record.iterations, &self.label);
        self.snapshot_at = Instant::now();
        Some(Arc::new(snapshot))
    }

    /// The stop that any rank has seen, so that all leave together. The time limit counts as
    /// reached `lead` before it is.
    fn outside_stop(&self, lead: Duration) -> Option<Status> {
        const STOPS: [Option<Status>; 3] = [None, Some(Status::TimeLimit), Some(Status::Interrupted)];
        let is_late =
            self.job.options.settings.time_limit.is_some_and(|limit| self.job.began.elapsed() + lead >= limit);
        let seen = self.callback_broke.then_some(Status::Interrupted).or_else(|| self.job.outside_stop());
        let seen = seen.or(is_late.then_some(Status::TimeLimit));
        let rank = STOPS.iter().position(|stop| *stop == seen).unwrap_or(0);
        STOPS[self.lowered.lp.matrix.communicator().all_reduce_scalar(rank as f64, ReduceOp::Max) as usize]
    }

    pub fn conclude(mut self, status: Status, record: Record) -> Result<Solution> {
        let answer = self.solved.take().unwrap_or_else(|| self.prove(&record));
        if !(answer.bounds.lower.is_finite() && answer.bounds.upper.is_finite()) {
            return Err(Error::input(
                "the optimum or a variable is beyond the range of f64; rescale the costs or the right-hand sides",
            ));
        }
        // A paper's method that is cut short says so; it is `solved` only if it had nothing to do.
        let aims_at_gap = self.job.options.settings.method == Method::Auto || status == Status::Stalled;
        let status = if aims_at_gap && self.is_solved(answer.bounds) { Status::Solved } else { status };
        Ok(self.job.solution(status, answer, record.iterations, &self.label))
    }
}

impl Supervisor for Supervision<'_> {
    fn limit(&mut self, record: &Record) -> Option<Status> {
        if self.job.on_progress.is_some() && self.reported_at.is_none_or(|at| at.elapsed() >= HEARTBEAT) {
            self.report(record, None);
        }
        let is_spent = self.job.options.settings.max_iterations.is_some_and(|most| record.iterations >= most);
        // A slow last certificate is begun before the time limit, so that it ends soon after.
        self.outside_stop(record.certificate_time.saturating_sub(GRACE)).or(is_spent.then_some(Status::IterationLimit))
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        self.lowered.objective.excess(self.user_bounds(bounds), self.job.options.settings.eps)
    }

    fn review(&mut self, record: &Record) -> Option<Status> {
        if self.job.options.settings.method == Method::Auto && self.excess(record.bounds()) <= 1.0 {
            self.solved = Some(self.prove(record)).filter(|answer| self.is_solved(answer.bounds));
        }
        let snapshot = if self.solved.is_some() { None } else { self.snapshot(record) };
        self.report(record, snapshot);
        if self.solved.is_some() { Some(Status::Solved) } else { self.outside_stop(Duration::ZERO) }
    }
}
