//! A solve in whole numbers: the LP first, and then the search, within the user's limits.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use web_time::Instant;

use super::job::{Callback, Job, Options};
use super::placement::Label;
use super::{dive, driver};
use crate::bounds::Bounds;
use crate::budget::Budget;
use crate::certificate::{Answer, Check};
use crate::error::{Error, Result};
use crate::integer::{MOST_ENTRIES, Search};
use crate::lock::lock;
use crate::problem::{Kind, Problem, Sense, Wording};
use crate::runtime::{IS_BROWSER, block_on, share_thread};
use crate::settings::{Backend, Settings};
use crate::solution::{Progress, Solution, Status, Witness};
use crate::sparse::{Pair, Side, Sides};

/// How far the problem's own LP is solved.
#[derive(Clone, Copy)]
struct Stage {
    gap: f64,
    /// Of the time that is left.
    share: f64,
    most_iterations: Option<u64>,
    presolves: bool,
    /// Whether a small LP goes on to a vertex.
    may_pivot: bool,
}

/// A rough LP gives the first answer, and a finer one then guides the search.
const FIRST: Stage = Stage { gap: 1e-2, share: 0.7, most_iterations: None, presolves: true, may_pivot: true };
const FINE: Stage = Stage { gap: 1e-4, share: 0.2, presolves: false, ..FIRST };
/// Meeting mixed rows takes most of an LP's time, whatever its gap.
const MIXED: Stage = Stage { gap: FINE.gap, share: 0.4, ..FIRST };
/// After a flow, the LP's solver only has to certify the dual vector.
const CERTIFYING: Stage = Stage { most_iterations: Some(0), presolves: false, may_pivot: false, ..FIRST };
/// The share of the time limit that a flow or a matching may take.
const GRAPH_SHARE: f64 = 0.7;
/// Without a time limit, the finer LP takes about as much work as a worker does, or this many iterations.
const LEAST_FINE_ITERATIONS: u64 = 200;
/// The tactics that run side by side when the effort ends the search. It is fixed, so that the answer is.
const REPEATABLE_WORKERS: usize = 4;
/// A worker's work at an effort of 1: this much, and that times the root of the entries that are searched.
const LEAST_WORK: f64 = 2e8;
const WORK_PER_ROOT: f64 = 1.2e6;
/// The effort is this many times as much while there is no answer.
const PERSISTENCE: f64 = 10.0;

pub(super) async fn solve(mut job: Job) -> Result<Solution> {
    if job.problem.kind == Kind::Game {
        return Err(Error::input("a game's strategies are shares, and cannot be whole; leave out --integer"));
    }
    if job.problem.matrix.is_split() {
        return Err(Error::input(
            "whole numbers are searched for in one process; run without mpirun, or give --relax for the LP",
        ));
    }
    let check = check_of(&job.problem)?;
    let callback = job.on_progress.take().map(|callback| Arc::new(Mutex::new(callback)));
    let label = Label::new(Backend::Cpu);
    let mut solve = WholeSolve {
        job: &job,
        check: Arc::new(check),
        callback,
        search: None,
        relaxation: None,
        label,
        iterations: 0,
        snapshot_at: job.began,
        has_tried_all: false,
    };
    match solve.run().await {
        Err(Error::Device { message, .. }) => Err(Error::Device {
            message,
            best: solve.search.is_some().then(|| Box::new(solve.solution(Status::Interrupted))),
        }),
        outcome => outcome,
    }
}

/// Fails, with the cause, if the search cannot take a problem.
pub fn check_whole(problem: &Problem) -> Result<()> {
    if problem.kind == Kind::General { check_of(problem).map(drop) } else { Ok(()) }
}

fn check_of(problem: &Problem) -> Result<Check> {
    // A general problem may be a mixed one in disguise, such as one with a negated row.
    let wording = if problem.kind == Kind::General { Wording::Free } else { problem.wording };
    let check = Check::new(&Problem { wording, ..problem.clone() }).in_whole_numbers(true);
    match &check.recognized.obstacle {
        Some(obstacle) => Err(Error::input(format!(
            "whole numbers need one sign in each row and a lower bound on each variable, but {obstacle}; give --relax for the LP"
        ))),
        None => Ok(check),
    }
}

struct WholeSolve<'a> {
    job: &'a Job,
    check: Arc<Check>,
    callback: Option<Arc<Mutex<Callback>>>,
    /// Made when it is first needed, since the first LP has a use for its memory.
    search: Option<Search>,
    /// The last LP's solution.
    relaxation: Option<Solution>,
    label: Label,
    /// Those of the LPs, and one for each round of the search.
    iterations: u64,
    snapshot_at: Instant,
    /// Whether the search has nothing left to try.
    has_tried_all: bool,
}

impl WholeSolve<'_> {
    fn settings(&self) -> &Settings {
        &self.job.options.settings
    }

    fn search(&mut self) -> &mut Search {
        self.search.get_or_insert_with(|| {
            Search::new(Arc::clone(&self.check), &self.job.options.settings, self.job.memory().between_solves())
        })
    }

    fn is_done(&self) -> bool {
        self.search.as_ref().is_some_and(|search| (search.is_solved() && !search.seeks_better()) || search.is_refuted())
    }

    async fn run(&mut self) -> Result<Solution> {
        let Options { start_primal, start_dual, .. } = &self.job.options;
        let mut start = Sides { cols: start_primal.clone(), rows: start_dual.clone() };
        // A whole answer is kept, but is a poor start for the LP.
        start
            .cols
            .take_if(|primal| self.search().offer_primal(primal) && primal.iter().all(|value| value.fract() == 0.0));
        let is_mixed = self.check.kind() == Kind::Mixed;
        let mut first = if is_mixed { MIXED } else { FIRST };
        if let Some(flow) = self.solve_graph() {
            start = Sides::new(|side| Some(flow[side].clone()));
            first = CERTIFYING;
        }
        let lp = driver::solve(self.lp_job(start, first)).await?;
        if lp.status == Status::Infeasible {
            return Ok(Solution { elapsed: self.job.began.elapsed(), ..lp });
        }
        let is_rough = lp.gap > FINE.gap && lp.status == Status::Solved;
        let primal = self.take(lp);
        if is_rough && !is_mixed && !self.is_done() && self.stop().is_none() {
            self.refine(primal).await?;
        }
        let ending = self.improve().await;
        if self.settings().needs_vertex() {
            self.go_to_vertex();
        }
        Ok(self.conclude(ending))
    }

    /// Solves a flow or a matching exactly. Of a flow, it returns the LP's solution too.
    fn solve_graph(&mut self) -> Option<Pair> {
        let stop_signal = &self.job.stop_signal;
        (self.check.recognized.problem.matrix.longest_line(Side::Cols) <= 2.0).then_some(())?;
        let kept = self.time_left().unwrap_or_default().mul_f64(1.0 - GRAPH_SHARE);
        let is_stopped = || stop_signal.status(kept).is_some();
        let flow = self.search().solve_flow(&is_stopped);
        if flow.is_none() {
            self.search().solve_matching(&is_stopped);
        }
        flow
    }

    /// Solves the LP further, while the search presolves.
    async fn refine(&mut self, primal: Vec<f64>) -> Result<()> {
        let Job { problem, stop_signal, .. } = self.job;
        let most_iterations =
            self.work().map(|work| (work as u64 / problem.nonzeros().max(1) as u64).max(LEAST_FINE_ITERATIONS));
        let start = Sides { cols: Some(primal), rows: self.relaxation.as_ref().map(|lp| lp.dual.clone()) };
        let (job, search) = (self.lp_job(start, Stage { most_iterations, ..FINE }), self.search());
        if !search.takes_all() {
            // Nothing can be prepared yet, and the search is soon made again, so the LP gets its memory.
            let bound = search.bound();
            let best = self.search.take().and_then(|search| search.best().map(|best| best.primal.clone()));
            let lp = driver::solve(job).await;
            self.search().raise_bound(bound);
            best.iter().for_each(|primal| _ = self.search().offer_primal(primal));
            return lp.map(|lp| _ = self.take(lp));
        }
        let mut prepare = || search.presolve(&|| stop_signal.status(Duration::ZERO).is_some());
        let (lp, ()) = match IS_BROWSER {
            true => (driver::solve(job).await, prepare()),
            false => rayon::join(|| block_on(driver::solve(job)), prepare),
        };
        lp.map(|lp| _ = self.take(lp))
    }

    fn time_left(&self) -> Option<Duration> {
        self.settings().time_limit.map(|limit| limit.saturating_sub(self.job.began.elapsed()))
    }

    /// The job of solving the problem's own LP.
    fn lp_job(&self, start: Sides<Option<Vec<f64>>>, stage: Stage) -> Job {
        let left = self.settings().max_iterations.map(|most| most.saturating_sub(self.iterations));
        let settings = Settings {
            eps: stage.gap,
            abs_gap: None,
            max_iterations: left.into_iter().chain(stage.most_iterations).min(),
            time_limit: self.time_left().map(|left| left.mul_f64(stage.share)),
            snapshot_interval: None,
            vertex: (!stage.may_pivot || self.settings().vertex == Some(false)).then_some(false),
            presolve: self.settings().presolve && stage.presolves,
            ..self.settings().clone()
        };
        let Options { gpu, context, is_traced, .. } = &self.job.options;
        let options = Options {
            settings,
            gpu: gpu.clone(),
            context: context.clone(),
            start_primal: start.cols,
            start_dual: start.rows,
            is_traced: *is_traced,
            standby: None,
        };
        let Job { stop_signal, problem, .. } = self.job;
        Job { on_progress: self.relay(), ..Job::within(stop_signal, problem.matrix.meter(), problem, options) }
    }

    /// Gives an LP's solution to the search, and keeps all of it but the primal vector, which it returns.
    fn take(&mut self, mut lp: Solution) -> Vec<f64> {
        self.iterations += lp.iterations;
        let warnings = [&self.label.warnings[..], &lp.warnings].concat();
        self.label =
            Label { backend: lp.backend, adapter: lp.adapter.clone(), reason: lp.backend_reason.clone(), warnings };
        if !lp.has_answer() {
            let [primal, dual] = [Side::Cols, Side::Rows].map(|side| vec![0.0; self.job.problem.matrix.len(side)]);
            self.search().take_relaxation(&primal, &dual, f64::NAN);
        } else {
            let proven = if self.job.problem.sense() == Sense::Minimize { lp.lower_bound } else { lp.upper_bound };
            self.search().take_relaxation(&lp.primal, &lp.dual, proven);
        }
        let primal = std::mem::take(&mut lp.primal);
        self.relaxation = Some(lp);
        self.report();
        primal
    }

    /// Passes an LP's progress on, with the best whole answer in place of its own.
    fn relay(&self) -> Option<Callback> {
        let (callback, abandoned) = (Arc::clone(self.callback.as_ref()?), self.job.stop_signal.abandoned.clone());
        let (known, sense, began) = (self.progress(), self.job.problem.sense(), self.job.began);
        Some(Box::new(move |lp| {
            let (lower_bound, upper_bound) = match sense {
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
    fn work(&self) -> Option<f64> {
        let Settings { effort, time_limit, .. } = self.settings();
        effort.or(time_limit.is_none().then_some(1.0)).map(|effort| effort * self.usual_work())
    }

    fn usual_work(&self) -> f64 {
        LEAST_WORK + WORK_PER_ROOT * (self.job.problem.nonzeros().min(MOST_ENTRIES) as f64).sqrt()
    }

    fn stop(&self) -> Option<Status> {
        let is_spent = self.settings().max_iterations.is_some_and(|most| self.iterations >= most);
        self.job.stop_signal.status(Duration::ZERO).or(is_spent.then_some(Status::IterationLimit))
    }

    /// Searches until there is a reason to end.
    async fn improve(&mut self) -> Status {
        let (job, seed, work) = (self.job, self.settings().seed, self.work());
        let workers = if work.is_some() { REPEATABLE_WORKERS } else { rayon::current_num_threads().max(2) };
        let (stop_signal, relax) = (&job.stop_signal, dive::relax(job, workers));
        let mut spent = 0.0;
        while !self.is_done() {
            let factor = if self.search().best().is_some() { 1.0 } else { PERSISTENCE };
            // Within the gap, a time limit is no reason to use all that time.
            let work = work.or(self.search().is_solved().then(|| self.usual_work()));
            if let Some(status) = self.stop().or(work.filter(|work| spent >= factor * work).map(|_| Status::Stalled)) {
                return status;
            }
            let round = self.search().advance(workers, seed, &relax, &|| stop_signal.status(Duration::ZERO).is_some());
            self.iterations += 1;
            self.report();
            self.has_tried_all = round.is_none();
            let Some(round) = round else { break };
            spent += round as f64;
            share_thread().await;
        }
        Status::Stalled
    }

    fn go_to_vertex(&mut self) {
        let (stop_signal, bytes) = (&self.job.stop_signal, self.job.memory().granted(usize::MAX));
        let is_stopped = || stop_signal.status(Duration::ZERO).is_some();
        if !self.search().go_to_vertex(&mut Budget::endless(&is_stopped).within(bytes).strict()) {
            self.label
                .warnings
                .push("the continuous variables could not be brought to a vertex within the limits".into());
        }
    }

    fn bounds(&self) -> Bounds {
        self.search.as_ref().map_or(Bounds::UNKNOWN, Search::bounds)
    }

    fn progress(&self) -> Progress {
        self.job.progress(self.bounds(), self.iterations)
    }

    fn report(&mut self) {
        let Some(callback) = &self.callback else { return };
        let has_answer = self.search.as_ref().is_some_and(|search| search.best().is_some() && !search.is_endless());
        let is_due = self.settings().snapshot_interval.is_some_and(|interval| self.snapshot_at.elapsed() >= interval);
        let snapshot = (has_answer && is_due).then(|| Arc::new(self.solution(Status::Interrupted)));
        self.snapshot_at = if snapshot.is_some() { Instant::now() } else { self.snapshot_at };
        if lock(callback)(Progress { snapshot, ..self.progress() }) == ControlFlow::Break(()) {
            self.job.stop_signal.abandoned.raise();
        }
    }

    fn conclude(&mut self, ending: Status) -> Solution {
        let search = self.search();
        let (has_answer, is_solved, is_endless) = (search.best().is_some(), search.is_solved(), search.is_endless());
        let (is_refuted, is_exact) = (search.is_refuted(), search.best().is_some_and(|best| best.violation == 0.0));
        let witness = search.indivisible_row.map(Witness::Divisor);
        let refused = search.refused().filter(|_| !is_solved);
        if search.lacks_memory && !is_solved {
            self.label
                .warnings
                .push("the limit on memory leaves no room to search, so the LP's solution was only rounded".into());
        }
        if let Some(objective) = refused {
            self.label.warnings.push(format!(
                "a whole point with objective {objective:.9e} misses a row only by rounding; to admit it, scale the rows to whole numbers or loosen their limits a little"
            ));
        }
        match self.relaxation.take_if(|lp| lp.status == Status::Unbounded && has_answer) {
            Some(unbounded) => Solution { proven: is_exact, elapsed: self.job.began.elapsed(), ..unbounded },
            None if is_refuted => Solution {
                proven: true,
                witness,
                witnesses: Vec::from_iter(witness),
                ..self.solution(Status::Infeasible)
            },
            None if is_solved && !is_endless => self.solution(Status::Solved),
            None if has_answer && ending != Status::Interrupted => self.solution(Status::Feasible),
            None => self.solution(ending),
        }
    }

    fn solution(&self, status: Status) -> Solution {
        let best = self.search.as_ref().and_then(Search::best);
        let dual = self.relaxation.as_ref().map(|lp| lp.dual.clone()).filter(|dual| !dual.is_empty());
        let answer = Answer {
            primal: Vec::new(),
            gains: self.job.problem.convert_dual(dual.unwrap_or_else(|| vec![0.0; self.job.problem.rows()])),
            objective: best.map_or(f64::NAN, |best| best.objective.nearest()),
            bounds: self.bounds(),
        };
        Solution {
            primal: best.map(|best| best.primal.clone()).unwrap_or_default(),
            can_search_longer: !self.has_tried_all && !matches!(status, Status::Solved | Status::Infeasible),
            worst_violation: best.map_or(f64::NAN, |best| best.violation),
            ..self.job.solution(status, answer, self.iterations, &self.label)
        }
    }
}
