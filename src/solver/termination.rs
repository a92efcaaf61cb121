//! Watches a method in the user's terms: limits, progress, and the final proof on the user's data.

use std::sync::Arc;
use std::time::Duration;

use web_time::Instant;

use super::engine::Engine;
use super::finish::{self, Finish};
use super::goal::Goal;
use super::job::Job;
use super::placement::Placement;
use super::previews::Previews;
use super::proof::{Prover, Ray};
use super::rounding;
use super::standby::Keeper;
use crate::bounds::Bounds;
use crate::cause::Cause;
use crate::certificate::{Answer, Proof};
use crate::error::{Error, Result};
use crate::meter::Phase;
use crate::method::{Incumbent, Outlook, Supervisor};
use crate::problem::Kind;
use crate::solution::{Progress, Ranges, Solution, Status};
use crate::sparse::{Communicator, ReduceOp, Side, Sides, map};
use crate::transform::Costs;
use crate::vertex;

/// The longest silence between two calls of the progress callback.
pub(super) const HEARTBEAT: Duration = Duration::from_millis(100);
/// The longest that a last proof may delay a stop.
const GRACE: Duration = Duration::from_millis(600);
/// The search for an exactly feasible answer takes this many passes, and one more for each this many iterations.
const SETTLING_PASSES: u64 = 30;
const ITERATIONS_PER_PASS: u64 = 10;
/// A small problem that is not solved after this many iterations is given to the simplex method.
const ITERATIONS_BEFORE_SIMPLEX: u64 = 1000;

pub(super) struct Termination<'a> {
    job: &'a Job,
    prover: Prover<'a>,
    goal: Goal<'a>,
    communicator: &'a Communicator,
    placement: Placement,
    previews: Previews,
    keeper: Option<Keeper<'a>>,
    /// The answer that ended the solve,
    solved: Option<Answer>,
    /// or the ray that did. For a problem whose objective has no limit, it is known from the start.
    pub ray: Option<Ray>,
    /// A conflict that was put down to f32. It stands if the rows cannot be met within the tolerance after all.
    forgiven: Option<Ray>,
    /// A vertex whose gap is too wide, which replaces the answer of a solve that stalls.
    unproven_vertex: Option<Answer>,
    /// Whether the answer is a vertex,
    is_vertex: bool,
    /// and its ranges.
    ranges: Option<Ranges>,
    /// Whether the simplex method is to take over from iterations that go on for long.
    awaits_simplex: bool,
    /// The bounds of the last answer that was checked on the user's data, where the standard problem's prove nothing.
    checked: Bounds,
    callback_broke: bool,
    reported_at: Option<Instant>,
    snapshot_at: Instant,
}

impl<'a> Termination<'a> {
    pub fn new(job: &'a Job, prover: Prover<'a>, engine: &Engine) -> Self {
        Self {
            job,
            prover,
            goal: Goal::new(&job.options.settings, prover),
            communicator: job.problem.matrix.communicator(),
            placement: engine.placement.clone(),
            previews: Previews::new(&prover.standard.lp.matrix),
            keeper: job.options.standby.as_ref().map(Keeper::new),
            solved: None,
            ray: None,
            forgiven: None,
            unproven_vertex: None,
            is_vertex: false,
            ranges: None,
            awaits_simplex: finish::allowed_work(job, false).is_some() && vertex::is_cheap(&job.problem.matrix),
            checked: Bounds::UNKNOWN,
            callback_broke: false,
            reported_at: None,
            snapshot_at: job.began,
        }
    }

    /// Notes the backend that runs from now on.
    pub fn follow(&mut self, engine: &Engine) {
        self.placement = engine.placement.clone();
    }

    fn answer(&self, proofs: Option<Sides<&Proof>>) -> Answer {
        self.prover.answer(proofs, |bounds| self.goal.is_met(bounds))
    }

    /// Whether a mixed problem is infeasible on account of one row's lower limit.
    pub fn refutes_a_row(&mut self) -> bool {
        self.prover.conflict_of_a_row().is_some_and(|conflict| self.accept_conflict(conflict))
    }

    /// Takes a conflict unless it is forgiven, and says whether it did.
    fn accept_conflict(&mut self, conflict: Ray) -> bool {
        let is_forgiven = self.is_forgiven(&conflict);
        *if is_forgiven { &mut self.forgiven } else { &mut self.ray } = Some(conflict);
        !is_forgiven
    }

    /// Whether a conflict is only the rounding of limits to f32, which the tolerance covers.
    fn is_forgiven(&self, conflict: &Ray) -> bool {
        let (check, model) = (self.prover.check, self.prover.check.model());
        if self.job.options.settings.tolerance < vertex::F32_ROUNDING || model.matrix.is_split() {
            return false;
        }
        let sign = model.sense().sign();
        let shortfall =
            sign * check.dual(&map(&conflict.values, |weight| sign * weight), Costs::Zero).objective.nearest();
        vertex::is_f32_rounding(model, &conflict.values, shortfall)
    }

    /// Whether the best answer needs a bound that was left out.
    pub fn is_at_a_far_bound(&self, incumbent: &Incumbent) -> bool {
        let recognized = &self.prover.check.recognized;
        let best = || self.solved.clone().unwrap_or_else(|| self.answer(incumbent.shown()));
        recognized.is_relaxed && recognized.is_at_a_far_bound(&best().primal)
    }

    fn report(&mut self, incumbent: &Incumbent, snapshot: Option<Arc<Solution>>) {
        let Some(callback) = &self.job.on_progress else { return };
        let bounds = match &self.solved {
            Some(answer) => answer.bounds,
            None if self.prover.needs_check() => self.checked,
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

    /// What an interrupt would give with this answer.
    fn so_far(&self, answer: Answer, iterations: u64) -> Solution {
        self.job.solution(Status::Interrupted, answer, iterations, &self.placement.label())
    }

    /// Gives any standby a first pair. A warm start must not get this one, which could replace a better checkpoint.
    pub fn stand_by_cold(&mut self) {
        if let Some(mut keeper) = self.keeper.take() {
            keeper.keep_trivial(self.so_far(self.answer(None), 0), self.previews.proof_time());
            self.keeper = Some(keeper);
        }
    }

    /// Makes the latest answer once for all who want it: the progress report, the standby and the snapshot, which it returns.
    /// Its proof `began` then.
    fn publish(&mut self, incumbent: &Incumbent, began: Instant) -> Option<Arc<Solution>> {
        let is_open = self.solved.is_none();
        let is_watched = is_open && self.prover.needs_check() && self.communicator.any(self.job.is_watched());
        let wants_snapshot = is_open && self.communicator.any(self.is_snapshot_due());
        let is_free = !is_open || wants_snapshot || (self.prover.standard.is_unchanged() && !self.prover.needs_check());
        let stands_by = self.keeper.as_ref().is_some_and(|keeper| is_free || keeper.has_no_proof() || keeper.is_due());
        (is_watched || wants_snapshot || stands_by).then_some(())?;

        let answer = self.solved.clone().unwrap_or_else(|| self.answer(incumbent.shown()));
        self.checked = answer.bounds;
        let latest = (wants_snapshot || stands_by).then(|| self.so_far(answer, incumbent.iterations))?;
        let snapshot = wants_snapshot.then(|| Arc::new(latest.clone()));
        if let Some(keeper) = self.keeper.as_mut().filter(|_| stands_by) {
            keeper.keep(latest, began.elapsed().max(self.previews.proof_time()));
        }
        snapshot.inspect(|_| self.snapshot_at = Instant::now())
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

    /// Ends the solve by the simplex method, from an answer, unless there is a reason why not.
    fn finish(&mut self, near: &Answer, work: u64) -> Result<Status, &'static str> {
        match finish::finish(self.job, self.prover, near, work, &|bounds| self.goal.is_met_as_reported(bounds))? {
            Finish::Optimum(answer, _) if !self.goal.is_met_as_reported(answer.bounds) => {
                // Its proof is too loose, but it is still nearer the optimum than an answer that has stalled.
                let is_better = self.prover.lowered.lp.is_mixed()
                    && !self.goal.is_met_as_reported(near.bounds)
                    && answer.bounds.miss.violation <= self.job.options.settings.tolerance;
                self.unproven_vertex = is_better.then_some(*answer);
                Err("f64 cannot hold it within the gap and the tolerance")
            }
            Finish::Optimum(answer, ranges) => {
                (self.solved, self.is_vertex, self.ranges) = (Some(*answer), true, ranges);
                Ok(Status::Solved)
            }
            Finish::NoOptimum(status, ray) => {
                self.ray = Some(ray);
                Ok(status)
            }
        }
    }

    /// The status once the simplex method has had its turn after a method that ended so.
    pub fn after_method(&mut self, status: Status, incumbent: &Incumbent) -> Status {
        let is_due = matches!(status, Status::Solved | Status::Stalled) && !self.is_vertex;
        let Some(work) =
            finish::allowed_work(self.job, self.goal.has_relented() || status == Status::Stalled).filter(|_| is_due)
        else {
            return status;
        };
        let near = self.solved.clone().unwrap_or_else(|| self.answer(incumbent.proven()));
        match (self.finish(&near, work), self.outside_stop()) {
            (Ok(status), _) => status,
            (Err(_), _) if !self.job.options.settings.needs_vertex() => status,
            (Err(_), Some(stop)) => stop,
            (Err(cause), None) => {
                self.placement.state().label.warnings.push(format!("the answer is not a vertex, since {cause}"));
                Status::Stalled
            }
        }
    }

    fn is_solved(&self, status: Status, answer: &Answer) -> bool {
        let is_final = matches!(status, Status::Solved | Status::Stalled);
        if is_final { self.goal.is_met_as_reported(answer.bounds) } else { self.goal.is_met(answer.bounds) }
    }

    pub fn conclude(mut self, status: Status, incumbent: &Incumbent) -> Result<Solution> {
        let (lowered, iterations, label) = (self.prover.lowered, incumbent.iterations, self.placement.label());
        if let Some(conflict) = self.forgiven.take().filter(|_| status == Status::Stalled) {
            return Ok(self.job.witnessed(Status::Infeasible, Vec::new(), conflict, iterations, &label));
        }
        if status == Status::Infeasible {
            return Ok(self.job.witnessed(status, Vec::new(), self.ray.unwrap_or_default(), iterations, &label));
        }
        // Only a stop that depends on the clock may use the previews, which do too.
        let repeats = matches!(status, Status::IterationLimit | Status::Stalled);
        let proofs = if repeats { incumbent.proven() } else { incumbent.shown() };
        let unproven_vertex = self.unproven_vertex.take().filter(|_| status == Status::Stalled);
        let mut answer = self.solved.take().or(unproven_vertex).unwrap_or_else(|| self.answer(proofs));
        let (is_solved, is_endless, is_vertex) = (self.is_solved(status, &answer), lowered.is_endless, self.is_vertex);
        let may_settle = lowered.lp.is_mixed() && !lowered.lp.is_general() && !is_vertex;
        if may_settle && is_solved && answer.bounds.miss.violation > 0.0 {
            let passes = SETTLING_PASSES + iterations / ITERATIONS_PER_PASS;
            answer = self.prover.exactly_feasible(&answer, passes, |bounds| self.goal.is_met(bounds)).unwrap_or(answer);
        }
        if is_endless && is_solved {
            // A ray shows nothing without a feasible point to set out from.
            let is_feasible =
                answer.bounds.miss.violation == 0.0 || rounding::rounds_to_feasible(self.prover.check, &answer);
            let ray = self.ray.unwrap_or_default();
            let ray = Ray { is_proven: ray.is_proven && is_feasible, ..ray };
            return Ok(self.job.witnessed(Status::Unbounded, lowered.endless_columns.clone(), ray, iterations, &label));
        }
        let is_in_range = answer.bounds.lower.is_finite() && answer.bounds.upper.is_finite();
        if !is_in_range && !is_endless {
            return Err(Error::input(
                Cause::Precision,
                "the optimum or a variable is beyond the range of f64; rescale the costs or the right-hand sides",
            ));
        }
        // A paper's method that is cut short says so; it is `solved` only if it had nothing to do.
        let aims_at_gap = self.job.options.settings.method.aims_at_gap() || status == Status::Stalled;
        // Its vectors are also left as it made them.
        if aims_at_gap && !is_endless {
            let sides = match is_vertex && self.prover.check.kind() != Kind::Game {
                false => &[Side::Cols, Side::Rows][..],
                true if answer.bounds.miss.dual.is_some() => &[Side::Rows],
                true => &[],
            };
            let stays_solved = |bounds| !is_solved || self.goal.is_met_as_reported(bounds);
            rounding::round(self.prover.check, &mut answer, sides, iterations, stays_solved);
        }
        // A round dual may prove a bound that the objective has passed.
        if let Some(work) = finish::allowed_work(self.job, true).filter(|_| status == Status::Solved && !is_vertex)
            && self.goal.doubts(&answer)
            && let Ok(status @ (Status::Solved | Status::Infeasible)) = self.finish(&answer, work)
        {
            return self.conclude(status, incumbent);
        }
        let is_complete = is_vertex || !self.job.options.settings.needs_vertex();
        let status =
            if aims_at_gap && is_complete && self.is_solved(status, &answer) { Status::Solved } else { status };
        Ok(Solution { is_vertex, ranges: self.ranges, ..self.job.solution(status, answer, iterations, &label) })
    }
}

impl Supervisor for Termination<'_> {
    fn limit(&mut self, incumbent: &Incumbent) -> Option<Status> {
        if self.job.on_progress.is_some() && self.reported_at.is_none_or(|at| at.elapsed() >= HEARTBEAT) {
            self.report(incumbent, None);
        }
        let is_time_to_pivot = self.job.pivots_first || incumbent.iterations >= ITERATIONS_BEFORE_SIMPLEX;
        if self.awaits_simplex && is_time_to_pivot && self.solved.is_none() {
            self.awaits_simplex = false;
            // With no point to go by, the rows' own basis saves a crossover.
            let zeros = |side: Side| vec![0.0; self.job.problem.matrix.len(side)];
            let near = match incumbent.iterations > 0 || self.job.options.is_warm() {
                true => self.answer(incumbent.proven()),
                false => Answer { primal: zeros(Side::Cols), gains: zeros(Side::Rows), ..Answer::none() },
            };
            if let Ok(status) = self.finish(&near, vertex::CHEAP_WORK) {
                return Some(status);
            }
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
        let may_end = self.job.options.settings.method.aims_at_gap() && !self.is_vertex;
        if let Some(best) = incumbent.best.as_ref().filter(|best| may_end && self.excess(best.bounds()) <= 1.0) {
            let answer = self.answer(Some(Sides::new(|side| &best[side])));
            let ends = self.prover.check.recognized.is_at_a_far_bound(&answer.primal)
                || self.goal.ends_with(&answer, best.bounds().miss, incumbent.iterations);
            self.solved = ends.then_some(answer);
        }
        let snapshot = self.publish(incumbent, Instant::now());
        self.report(incumbent, snapshot);
        self.solved.is_some()
    }

    fn accept_ray(&mut self, side: Side, ray: &[f64]) -> bool {
        match self.prover.ray(side, ray) {
            Some(conflict) if side == Side::Rows => self.accept_conflict(conflict),
            ray => ray.map(|ray| self.ray = Some(ray)).is_some(),
        }
    }

    fn begin_preview(&mut self) -> bool {
        let is_pressing = self.job.options.is_traced || self.is_snapshot_due();
        let is_wanted = self.job.is_watched() && self.previews.can_afford(self.job.began.elapsed(), is_pressing);
        let is_wanted = is_wanted || self.keeper.as_ref().is_some_and(Keeper::is_due);
        self.communicator.any(is_wanted).then(|| self.previews.began = Instant::now()).is_some()
    }

    fn end_preview(&mut self, incumbent: &Incumbent, idle: Duration) {
        let _proof = self.job.problem.matrix.meter().enter(Phase::Proofs);
        let began = self.previews.began + idle;
        let snapshot = self.publish(incumbent, began);
        self.previews.end(began.elapsed());
        self.report(incumbent, snapshot);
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

    fn spare_bytes(&self) -> f64 {
        -self.communicator.all_reduce_scalar(-(self.job.memory().granted(usize::MAX) as f64), ReduceOp::Max)
    }

    fn is_on_device(&self) -> bool {
        self.communicator.any(self.placement.is_on_gpu())
    }
}
