//! Watches a method in the user's terms: limits, progress, and the final proof on the user's data.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::engine::{Engine, Label};
use super::job::Job;
use super::previews::Previews;
use super::race::Race;
use crate::certificate::{Certifier, Proof, Repair};
use crate::error::{Error, Result};
use crate::method::{Incumbent, Outlook, Pace, Supervisor};
use crate::problem::{Answer, Bounds, Lowered};
use crate::settings::Backend;
use crate::solution::{Progress, Solution, Status};
use crate::sparse::{Communicator, ReduceOp, SUM_ERROR, Side, Sides};
use crate::standard::Standard;

/// The longest silence between two calls of the progress callback.
const HEARTBEAT: Duration = Duration::from_millis(100);
/// The longest that a last proof may delay a stop.
const GRACE: Duration = Duration::from_millis(600);

pub(super) struct Termination<'a> {
    job: &'a Job,
    lowered: &'a Lowered,
    standard: &'a Standard,
    communicator: &'a Communicator,
    label: Label,
    race: Option<Race>,
    previews: Previews,
    /// The proof that ended the solve.
    solved: Option<Answer>,
    callback_broke: bool,
    reported_at: Option<Instant>,
    snapshot_at: Instant,
}

impl<'a> Termination<'a> {
    pub fn new(job: &'a Job, lowered: &'a Lowered, standard: &'a Standard, engine: &Engine) -> Self {
        let mut termination = Self {
            job,
            lowered,
            standard,
            communicator: job.problem.matrix.communicator(),
            label: engine.label.clone(),
            race: None,
            previews: Previews::new(&standard.lp.matrix),
            solved: None,
            callback_broke: false,
            reported_at: None,
            snapshot_at: job.began,
        };
        termination.follow(engine);
        termination
    }

    /// Notes the backend that runs from now on.
    pub fn follow(&mut self, engine: &Engine) {
        self.label = engine.label.clone();
        self.race = engine.is_on_trial.then(|| Race::new(&self.standard.lp.matrix));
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

    /// Carries a pair back and proves it on the user's own data, unless it was proven there.
    fn prove(&self, proofs: Option<Sides<&Proof>>) -> Answer {
        let zeros = |side| vec![0.0; self.standard.lp.len(side)];
        let point = Sides::new(|side| proofs.map_or_else(|| zeros(side), |proofs| proofs[side].vector.clone()));
        if let Some(Sides { rows, cols }) = proofs.filter(|_| self.standard.is_unchanged()) {
            return self.lowered.answer(point, Bounds { lower: cols.bound, upper: rows.bound });
        }
        let (lp, mut point) = (&self.lowered.lp, self.standard.restore(point));
        for side in Side::BOTH {
            point[side].iter_mut().for_each(|value| *value = value.min(f64::MAX));
            lp.clip(side, &mut point[side]);
        }
        let proofs =
            Certifier::new(lp, self.lowered.rounding).certify(&point, &lp.matrix.products(&point), Repair::Mend);
        let bounds = proofs.bounds();
        self.lowered.answer(proofs.into_point(), bounds)
    }

    fn report(&mut self, incumbent: &Incumbent, snapshot: Option<Arc<Solution>>) {
        let Some(callback) = &self.job.on_progress else { return };
        let bounds =
            self.solved.as_ref().map_or_else(|| self.user_bounds(incumbent.shown_bounds()), |answer| answer.bounds);
        let progress = Progress {
            iterations: incumbent.iterations,
            planned_iterations: incumbent.planned_iterations,
            lower_bound: bounds.lower,
            upper_bound: bounds.upper,
            gap: bounds.gap(),
            elapsed: self.job.began.elapsed(),
            snapshot,
        };
        self.callback_broke |= callback(progress).is_break();
        self.reported_at = Some(Instant::now());
    }

    fn is_snapshot_due(&self) -> bool {
        self.job.options.settings.snapshot_interval.is_some_and(|interval| self.snapshot_at.elapsed() >= interval)
    }

    fn snapshot(&mut self, incumbent: &Incumbent) -> Option<Arc<Solution>> {
        if !self.communicator.any(self.is_snapshot_due()) {
            return None;
        }
        let snapshot =
            self.job.solution(Status::Interrupted, self.prove(incumbent.shown()), incumbent.iterations, &self.label);
        self.snapshot_at = Instant::now();
        Some(Arc::new(snapshot))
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
        // Only a stop that depends on the clock may use the previews, which do too.
        let repeats = matches!(status, Status::IterationLimit | Status::Stalled);
        let proofs = if repeats {
            incumbent.best.as_ref().map(|best| Sides::new(|side| &best[side]))
        } else {
            incumbent.shown()
        };
        let answer = self.solved.take().unwrap_or_else(|| self.prove(proofs));
        if !(answer.bounds.lower.is_finite() && answer.bounds.upper.is_finite()) {
            return Err(Error::input(
                "the optimum or a variable is beyond the range of f64; rescale the costs or the right-hand sides",
            ));
        }
        // A paper's method that is cut short says so; it is `solved` only if it had nothing to do.
        let aims_at_gap = self.job.options.settings.method.aims_at_gap() || status == Status::Stalled;
        let status = if aims_at_gap && self.is_solved(answer.bounds) { Status::Solved } else { status };
        Ok(self.job.solution(status, answer, incumbent.iterations, &self.label))
    }
}

impl Supervisor for Termination<'_> {
    fn limit(&mut self, incumbent: &Incumbent) -> Option<Status> {
        if self.job.on_progress.is_some() && self.reported_at.is_none_or(|at| at.elapsed() >= HEARTBEAT) {
            self.report(incumbent, None);
        }
        let is_spent = self.job.options.settings.max_iterations.is_some_and(|most| incumbent.iterations >= most);
        self.outside_stop().or(is_spent.then_some(Status::IterationLimit))
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        self.lowered.objective.excess(self.user_bounds(bounds), self.job.options.settings.eps)
    }

    fn review(&mut self, incumbent: &Incumbent) -> bool {
        let may_end = self.job.options.settings.method.aims_at_gap() && !self.previews.is_under_way();
        if let Some(best) = incumbent.best.as_ref().filter(|best| may_end && self.excess(best.bounds()) <= 1.0) {
            self.solved =
                Some(self.prove(Some(Sides::new(|side| &best[side])))).filter(|answer| self.is_solved(answer.bounds));
        }
        let snapshot = if self.solved.is_some() { None } else { self.snapshot(incumbent) };
        self.previews.end();
        self.report(incumbent, snapshot);
        self.solved.is_some()
    }

    fn begin_preview(&mut self) -> bool {
        let is_pressing = self.job.options.is_traced || self.is_snapshot_due();
        let is_wanted =
            self.job.on_progress.is_some() && self.previews.can_afford(self.job.began.elapsed(), is_pressing);
        self.communicator.any(is_wanted).then(|| self.previews.begin()).is_some()
    }

    fn is_proof_slow(&self) -> bool {
        self.communicator.any(self.previews.proof_time() > GRACE)
    }

    /// The slowest rank sets the pace.
    fn pace(&mut self, incumbent: &Incumbent, outlook: Outlook) -> Pace {
        let own = self.race.as_mut().and_then(|race| race.lap(incumbent.iterations, outlook));
        let Pace { speed, is_beaten } = own.unwrap_or(Pace::OF_THE_CPU);
        Pace {
            speed: -self.communicator.all_reduce_scalar(-speed, ReduceOp::Max),
            is_beaten: self.communicator.any(is_beaten),
        }
    }

    fn is_on_device(&self) -> bool {
        self.communicator.any(self.label.backend == Backend::Gpu)
    }
}
