//! Watches a method in the user's terms: limits, progress, and the final proof on the user's data.

use std::sync::Arc;
use std::time::Duration;

use web_time::Instant;

use super::engine::Engine;
use super::goal::Goal;
use super::job::Job;
use super::placement::Placement;
use super::previews::Previews;
use super::proof::Prover;
use super::rounding;
use super::standby::Keeper;
use crate::certificate::Certifier;
use crate::error::{Error, Result};
use crate::meter::Phase;
use crate::method::{Incumbent, Outlook, Supervisor};
use crate::problem::{Answer, Bounds, Lowered};
use crate::solution::{Progress, Solution, Status};
use crate::sparse::{Communicator, ReduceOp, Sides};
use crate::standard::Standard;

/// The longest silence between two calls of the progress callback.
const HEARTBEAT: Duration = Duration::from_millis(100);
/// The longest that a last proof may delay a stop.
const GRACE: Duration = Duration::from_millis(600);
/// The search for an exactly feasible answer takes this many passes, and one more for each this many iterations.
const SETTLING_PASSES: u64 = 30;
const ITERATIONS_PER_PASS: u64 = 10;

pub(super) struct Termination<'a> {
    job: &'a Job,
    lowered: &'a Lowered,
    standard: &'a Standard,
    certifier: &'a Certifier,
    goal: Goal<'a>,
    communicator: &'a Communicator,
    placement: Placement,
    previews: Previews,
    keeper: Option<Keeper<'a>>,
    /// The proof that ended the solve.
    solved: Option<Answer>,
    /// Or the rows' weights that did.
    conflict: Option<Vec<f64>>,
    /// The latest bounds of an audited problem, of which the standard problem's prove nothing.
    audited: Bounds,
    callback_broke: bool,
    reported_at: Option<Instant>,
    snapshot_at: Instant,
}

impl<'a> Termination<'a> {
    pub fn new(job: &'a Job, prover: Prover<'a>, engine: &Engine) -> Self {
        let Prover { lowered, standard, certifier } = prover;
        Self {
            job,
            lowered,
            standard,
            certifier,
            goal: Goal::new(&job.options.settings, lowered, standard),
            communicator: job.problem.matrix.communicator(),
            placement: engine.placement.clone(),
            previews: Previews::new(&standard.lp.matrix),
            keeper: job.options.standby.as_ref().map(Keeper::new),
            solved: None,
            conflict: None,
            audited: Bounds::new(f64::NEG_INFINITY, f64::INFINITY),
            callback_broke: false,
            reported_at: None,
            snapshot_at: job.began,
        }
    }

    /// Notes the backend that runs from now on.
    pub fn follow(&mut self, engine: &Engine) {
        self.placement = engine.placement.clone();
    }

    fn prover(&self) -> Prover<'a> {
        Prover { lowered: self.lowered, standard: self.standard, certifier: self.certifier }
    }

    /// Whether a mixed problem is infeasible on account of one row's lower limit.
    pub fn refutes_a_row(&mut self) -> bool {
        self.conflict = self.lowered.lp.is_mixed().then(|| self.prover().conflict_of_a_row()).flatten();
        self.conflict.is_some()
    }

    fn report(&mut self, incumbent: &Incumbent, snapshot: Option<Arc<Solution>>) {
        let Some(callback) = &self.job.on_progress else { return };
        let bounds = match &self.solved {
            Some(answer) => answer.bounds,
            None if self.lowered.is_audited() => self.audited,
            None => self.goal.user_bounds(incumbent.shown_bounds()),
        };
        let planned_iterations = incumbent.planned_iterations;
        let progress = Progress { planned_iterations, snapshot, ..self.job.progress(bounds, incumbent.iterations) };
        self.callback_broke |= callback(progress).is_break();
        self.reported_at = Some(Instant::now());
    }

    fn is_snapshot_due(&self) -> bool {
        self.job.options.settings.snapshot_interval.is_some_and(|interval| self.snapshot_at.elapsed() >= interval)
    }

    /// What an interrupt would give now.
    fn so_far(&self, incumbent: &Incumbent) -> Solution {
        let answer = self.prover().answer(incumbent.shown());
        self.job.solution(Status::Interrupted, answer, incumbent.iterations, &self.placement.label())
    }

    fn snapshot(&mut self, incumbent: &Incumbent) -> Option<Arc<Solution>> {
        if !self.communicator.any(self.is_snapshot_due()) {
            return None;
        }
        let snapshot = self.so_far(incumbent);
        self.snapshot_at = Instant::now();
        Some(Arc::new(snapshot))
    }

    /// Gives any standby a first pair. A warm start must not get this one, which could replace a better checkpoint.
    pub fn stand_by_cold(&mut self) {
        if let Some(mut keeper) = self.keeper.take() {
            keeper.keep_trivial(self.so_far(&Incumbent::default()), self.previews.proof_time());
            self.keeper = Some(keeper);
        }
    }

    /// Gives any standby the latest proof, if that is due or has been paid for.
    fn stand_by(&mut self, incumbent: &Incumbent, snapshot: Option<&Solution>) {
        let is_free =
            self.solved.is_some() || snapshot.is_some() || (self.standard.is_unchanged() && !self.lowered.is_audited());
        let Some(mut keeper) = self.keeper.take_if(|keeper| is_free || keeper.has_no_proof() || keeper.is_due()) else {
            return;
        };
        let began = self.previews.began().unwrap_or_else(Instant::now);
        let pair = match (&self.solved, snapshot) {
            (Some(answer), _) => {
                self.job.solution(Status::Interrupted, answer.clone(), incumbent.iterations, &self.placement.label())
            }
            (None, Some(snapshot)) => snapshot.clone(),
            (None, None) => self.so_far(incumbent),
        };
        keeper.keep(pair, began.elapsed().max(self.previews.proof_time()));
        self.keeper = Some(keeper);
    }

    /// The stop that any rank has seen, so that all leave together.
    fn outside_stop(&self) -> Option<Status> {
        const STOPS: [Option<Status>; 3] = [None, Some(Status::TimeLimit), Some(Status::Interrupted)];
        // A slow last proof is begun before the time limit, so that it ends soon after.
        let lead = self.previews.proof_time().saturating_sub(GRACE);
        let seen = self.callback_broke.then_some(Status::Interrupted).or_else(|| self.job.stop_signal.status(lead));
        let urgency = STOPS.iter().position(|stop| *stop == seen).unwrap_or(0);
        STOPS[self.communicator.all_reduce_scalar(urgency as f64, ReduceOp::Max) as usize]
    }

    pub fn conclude(mut self, status: Status, incumbent: &Incumbent) -> Result<Solution> {
        if let Some(weights) = &self.conflict {
            return Ok(self.job.witnessed(
                Status::Infeasible,
                Vec::new(),
                weights,
                incumbent.iterations,
                &self.placement.label(),
            ));
        }
        // Only a stop that depends on the clock may use the previews, which do too.
        let repeats = matches!(status, Status::IterationLimit | Status::Stalled);
        let proofs = if repeats {
            incumbent.best.as_ref().map(|best| Sides::new(|side| &best[side]))
        } else {
            incumbent.shown()
        };
        let mut answer = self.solved.take().unwrap_or_else(|| self.prover().answer(proofs));
        let is_solved = self.goal.is_met(answer.bounds);
        let is_endless = !self.lowered.endless_columns.is_empty();
        if is_endless && is_solved {
            return Ok(self.job.witnessed(
                Status::Unbounded,
                self.lowered.endless_columns.clone(),
                &[],
                incumbent.iterations,
                &self.placement.label(),
            ));
        }
        if self.lowered.lp.is_mixed() && is_solved && answer.bounds.miss.violation > 0.0 {
            let passes = SETTLING_PASSES + incumbent.iterations / ITERATIONS_PER_PASS;
            answer =
                self.prover().exactly_feasible(&answer, passes, |it| self.goal.is_met(it.bounds)).unwrap_or(answer);
        }
        let is_in_range = answer.bounds.lower.is_finite() && answer.bounds.upper.is_finite();
        if !is_in_range && !is_endless {
            return Err(Error::input(
                "the optimum or a variable is beyond the range of f64; rescale the costs or the right-hand sides",
            ));
        }
        // A paper's method that is cut short says so; it is `solved` only if it had nothing to do.
        let aims_at_gap = self.job.options.settings.method.aims_at_gap() || status == Status::Stalled;
        // Its vectors are also left as it made them.
        if aims_at_gap && !is_endless {
            let stays_solved = |bounds| !is_solved || self.goal.is_met(bounds);
            rounding::round(self.lowered, &self.job.problem.matrix, &mut answer, incumbent.iterations, stays_solved);
        }
        let status = if aims_at_gap && self.goal.is_met(answer.bounds) { Status::Solved } else { status };
        Ok(self.job.solution(status, answer, incumbent.iterations, &self.placement.label()))
    }
}

impl Supervisor for Termination<'_> {
    fn limit(&mut self, incumbent: &Incumbent) -> Option<Status> {
        if self.job.on_progress.is_some() && self.reported_at.is_none_or(|at| at.elapsed() >= HEARTBEAT) {
            self.report(incumbent, None);
        }
        if self.goal.relents(incumbent.iterations) && self.review(incumbent) {
            return Some(Status::Solved);
        }
        let is_spent = self.job.options.settings.max_iterations.is_some_and(|most| incumbent.iterations >= most);
        self.outside_stop().or(is_spent.then_some(Status::IterationLimit))
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        self.goal.excess(bounds)
    }

    fn review(&mut self, incumbent: &Incumbent) -> bool {
        let _proof = self.job.problem.matrix.meter().enter(Phase::Proofs);
        let may_end = self.job.options.settings.method.aims_at_gap() && self.previews.began().is_none();
        if let Some(best) = incumbent.best.as_ref().filter(|best| may_end && self.excess(best.bounds()) <= 1.0) {
            let answer = self.prover().answer(Some(Sides::new(|side| &best[side])));
            self.solved =
                self.goal.ends_with(&answer, best.cols.miss.violation, incumbent.iterations).then_some(answer);
        }
        if self.solved.is_none() && self.lowered.is_audited() && self.communicator.any(self.job.on_progress.is_some()) {
            self.audited = self.prover().answer(incumbent.shown()).bounds;
        }
        let snapshot = if self.solved.is_some() { None } else { self.snapshot(incumbent) };
        self.stand_by(incumbent, snapshot.as_deref());
        self.previews.end();
        self.report(incumbent, snapshot);
        self.solved.is_some()
    }

    fn accept_refutation(&mut self, ray: &[f64]) -> bool {
        self.conflict = self.prover().conflict(ray);
        self.conflict.is_some()
    }

    fn begin_preview(&mut self) -> bool {
        let is_pressing = self.job.options.is_traced || self.is_snapshot_due();
        let is_wanted =
            self.job.on_progress.is_some() && self.previews.can_afford(self.job.began.elapsed(), is_pressing);
        let is_wanted = is_wanted || self.keeper.as_ref().is_some_and(Keeper::is_due);
        self.communicator.any(is_wanted).then(|| self.previews.begin()).is_some()
    }

    fn is_proof_slow(&self) -> bool {
        self.communicator.any(self.previews.proof_time() > GRACE)
    }

    /// The slowest rank sets the pace.
    fn speed(&mut self, outlook: Outlook) -> f64 {
        self.placement.state().outlook = Some(outlook);
        let own = self.placement.state().speed;
        -self.communicator.all_reduce_scalar(-own, ReduceOp::Max)
    }

    fn is_on_device(&self) -> bool {
        self.communicator.any(self.placement.is_on_gpu())
    }
}
