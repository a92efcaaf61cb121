//! What every search needs of the world: its LPs as jobs, its rounds within the user's limits, reports and a solution.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use web_time::Instant;

use super::dive;
use super::job::{Callback, Job, Options};
use super::placement::Label;
use crate::bounds::Bounds;
use crate::budget::IsStopped;
use crate::certificate::Answer;
use crate::error::Error;
use crate::integer::{MOST_ENTRIES, Relax, Standing};
use crate::lock::lock;
use crate::problem::{Problem, Sense};
use crate::runtime::share_thread;
use crate::settings::{Backend, Settings};
use crate::solution::{Progress, Solution, Status, Witness};
use crate::sparse::Sides;

/// The tactics that run side by side when the effort ends the search. It is fixed, so that the answer is.
const REPEATABLE_WORKERS: usize = 4;
/// A worker's work at an effort of 1: this much, and that times the root of the entries that are searched.
const LEAST_WORK: f64 = 2e8;
const WORK_PER_ROOT: f64 = 1.2e6;
/// The effort is this many times as much while there is no answer.
const PERSISTENCE: f64 = 10.0;

/// How far an LP is solved.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub gap: f64,
    /// How far its rows may be missed, if the user's tolerance is less.
    pub tolerance: f64,
    /// Of the time that is left.
    pub share: f64,
    pub most_iterations: Option<u64>,
    pub presolves: bool,
    /// Whether a small LP goes on to a vertex.
    pub may_pivot: bool,
}

/// A search that goes on in rounds.
pub(super) trait Rounds {
    fn standing(&self) -> &Standing;

    /// One round. Returns the work that each worker had, or `None` if there is nothing to try.
    fn play(&mut self, workers: usize, relax: Relax, is_stopped: IsStopped) -> Option<u64>;
}

pub(super) struct Course<'a> {
    pub job: &'a Job,
    callback: Option<Arc<Mutex<Callback>>>,
    pub label: Label,
    /// Those of the LPs, and one for each round of the search.
    iterations: u64,
    snapshot_at: Instant,
    /// Whether the search has nothing left to try.
    has_tried_all: bool,
}

impl<'a> Course<'a> {
    pub fn new(job: &'a Job, callback: Option<Callback>) -> Self {
        let (callback, label) = (callback.map(|callback| Arc::new(Mutex::new(callback))), Label::new(Backend::Cpu));
        Self { job, callback, label, iterations: 0, snapshot_at: job.began, has_tried_all: false }
    }

    pub fn settings(&self) -> &'a Settings {
        &self.job.options.settings
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.settings().time_limit.map(|limit| limit.saturating_sub(self.job.began.elapsed()))
    }

    /// The job of solving an LP. Its progress is passed on with what is `known`, and with its own bound if that is the user's LP.
    pub fn lp_job(&self, lp: Option<&Problem>, start: Sides<Option<Vec<f64>>>, stage: Stage, known: Bounds) -> Job {
        let left = self.settings().max_iterations.map(|most| most.saturating_sub(self.iterations));
        let settings = Settings {
            eps: stage.gap,
            tolerance: stage.tolerance.max(self.settings().tolerance),
            abs_gap: None,
            max_iterations: left.into_iter().chain(stage.most_iterations).min(),
            time_limit: self.time_left().map(|left| left.mul_f64(stage.share)),
            snapshot_interval: None,
            vertex: (!stage.may_pivot || self.settings().vertex == Some(false)).then_some(false),
            presolve: self.settings().presolve && stage.presolves,
            ..self.settings().clone()
        };
        let Options { context, is_traced, .. } = &self.job.options;
        let options = Options {
            settings,
            context: context.clone(),
            start_primal: start.cols,
            start_dual: start.rows,
            is_traced: *is_traced,
            standby: None,
        };
        let Job { stop_signal, problem, .. } = self.job;
        let on_progress = self.relay(known, lp.is_none());
        Job { on_progress, ..Job::within(stop_signal, problem.matrix.meter(), lp.unwrap_or(problem), options) }
    }

    /// Counts an LP that has been solved.
    pub fn note(&mut self, lp: &Solution) {
        self.iterations += lp.iterations;
        let warnings = [&self.label.warnings[..], &lp.warnings].concat();
        self.label =
            Label { backend: lp.backend, adapter: lp.adapter.clone(), reason: lp.backend_reason.clone(), warnings };
    }

    fn relay(&self, known: Bounds, takes_bound: bool) -> Option<Callback> {
        let (callback, abandoned) = (Arc::clone(self.callback.as_ref()?), self.job.stop_signal.abandoned.clone());
        let (known, sense, began) =
            (self.job.progress(known, self.iterations), self.job.problem.sense(), self.job.began);
        Some(Box::new(move |lp| {
            let (lower_bound, upper_bound) = match sense {
                _ if !takes_bound => (known.lower_bound, known.upper_bound),
                Sense::Minimize => (known.lower_bound.max(lp.lower_bound), known.upper_bound),
                Sense::Maximize => (known.lower_bound, known.upper_bound.min(lp.upper_bound)),
            };
            let (gap, iterations) =
                (Bounds::new(lower_bound, upper_bound).reported_gap(), known.iterations + lp.iterations);
            let verdict = lock(&callback)(Progress {
                lower_bound,
                upper_bound,
                gap,
                iterations,
                elapsed: began.elapsed(),
                ..known.clone()
            });
            if verdict.is_break() {
                abandoned.raise();
            }
            verdict
        }))
    }

    /// The work that each worker may do, unless only the time limit ends the search.
    pub fn work(&self) -> Option<f64> {
        let Settings { effort, time_limit, .. } = self.settings();
        effort.or(time_limit.is_none().then_some(1.0)).map(|effort| effort * self.usual_work())
    }

    fn usual_work(&self) -> f64 {
        LEAST_WORK + WORK_PER_ROOT * (self.job.problem.nonzeros().min(MOST_ENTRIES) as f64).sqrt()
    }

    fn workers(&self) -> usize {
        if self.work().is_some() { REPEATABLE_WORKERS } else { rayon::current_num_threads().max(2) }
    }

    pub fn stop(&self) -> Option<Status> {
        let is_spent = self.settings().max_iterations.is_some_and(|most| self.iterations >= most);
        self.job.stop_signal.status(Duration::ZERO).or(is_spent.then_some(Status::IterationLimit))
    }

    /// Searches until there is a reason to end.
    pub async fn improve(&mut self, search: &mut impl Rounds) -> Status {
        let (work, relax, mut spent) = (self.work(), dive::relax(self.job, self.workers()), 0.0);
        while !search.standing().is_done() {
            let factor = if search.standing().best.is_some() { 1.0 } else { PERSISTENCE };
            // Within the gap, a time limit is no reason to use all that time.
            let work = work.or(search.standing().is_solved().then(|| self.usual_work()));
            if let Some(status) = self.stop().or(work.filter(|work| spent >= factor * work).map(|_| Status::Stalled)) {
                return status;
            }
            let round = search.play(self.workers(), &relax, &self.job.stop_signal.is_stopped());
            self.iterations += 1;
            self.report(search.standing());
            self.has_tried_all = round.is_none();
            let Some(round) = round else { break };
            spent += round as f64;
            share_thread().await;
        }
        Status::Stalled
    }

    pub fn report(&mut self, standing: &Standing) {
        let Some(callback) = &self.callback else { return };
        let has_answer = standing.best.is_some() && !standing.is_endless;
        let is_due = self.settings().snapshot_interval.is_some_and(|interval| self.snapshot_at.elapsed() >= interval);
        let snapshot = (has_answer && is_due).then(|| Arc::new(self.snapshot(standing)));
        self.snapshot_at = if snapshot.is_some() { Instant::now() } else { self.snapshot_at };
        let progress = Progress { snapshot, ..self.job.progress(standing.bounds(), self.iterations) };
        if lock(callback)(progress) == ControlFlow::Break(()) {
            self.job.stop_signal.abandoned.raise();
        }
    }

    /// The solution of a search that has ended. If there is no answer, the `witnesses` show why.
    pub fn conclude(&self, ending: Status, standing: Standing, witnesses: Vec<Witness>) -> Solution {
        let is_feasible = standing.best.is_some() && ending != Status::Interrupted && self.settings().integer;
        let solution = match () {
            () if standing.is_refuted() => {
                let witness = witnesses.first().copied();
                Solution { proven: true, witness, witnesses, ..self.without_primal(Status::Infeasible, &standing) }
            }
            () if standing.is_solved() && !standing.is_endless => self.without_primal(Status::Solved, &standing),
            () => self.without_primal(if is_feasible { Status::Feasible } else { ending }, &standing),
        };
        Solution { primal: standing.best.map(|best| best.primal).unwrap_or_default(), ..solution }
    }

    /// Gives the failure of a device the best answer so far.
    pub fn with_best(&self, error: Error, standing: Option<&Standing>) -> Error {
        match error {
            Error::Device { message, .. } => {
                Error::Device { message, best: standing.map(|it| Box::new(self.snapshot(it))) }
            }
            other => other,
        }
    }

    fn snapshot(&self, standing: &Standing) -> Solution {
        let primal = standing.best.as_ref().map(|best| best.primal.clone()).unwrap_or_default();
        Solution { primal, ..self.without_primal(Status::Interrupted, standing) }
    }

    fn without_primal(&self, status: Status, standing: &Standing) -> Solution {
        let (best, problem) = (standing.best.as_ref(), &self.job.problem);
        let dual =
            Some(standing.dual.clone()).filter(|dual| !dual.is_empty() && dual.iter().all(|price| price.is_finite()));
        let answer = Answer {
            primal: Vec::new(),
            gains: problem.convert_dual(dual.unwrap_or_else(|| vec![0.0; problem.rows()])),
            objective: best.map_or(f64::NAN, |best| best.objective.nearest()),
            bounds: standing.bounds(),
        };
        let is_settled = self.has_tried_all || matches!(status, Status::Solved | Status::Infeasible);
        Solution {
            nodes: standing.nodes,
            can_search_longer: self.settings().integer && !is_settled,
            worst_violation: best.map_or(f64::NAN, |best| best.violation),
            ..self.job.solution(status, answer, self.iterations, &self.label)
        }
    }
}
