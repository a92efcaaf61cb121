//! The problems of one call: their order, their starts, their shares of the limits, and the solve that ends each.

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::tally::Tally;
use crate::certificate::Answer;
use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::meter::Meter;
use crate::problem::Problem;
use crate::runtime::{IS_BROWSER, block_on, share_thread};
use crate::settings::{Backend, Method, Settings};
use crate::solution::{Solution, Status};
use crate::solver::engine::Engine;
use crate::solver::job::{Job, Options, StopSignal};
use crate::solver::placement::Label;
use crate::solver::{driver, entry, whole};
use crate::sparse::{Pair, Sides};
use crate::vertex;

/// With up to so many lines on the shorter side, and this much work, pivots alone are quicker than iterations and then pivots.
const TINY_SIDE: usize = 64;
const TINY_WORK: u64 = 3_000_000;
/// A solve beside others gets this many times the memory that it must have, and this much more for optional steps,
const MEMORY_FACTOR: f64 = 4.0;
const SPARE_BYTES: f64 = 256e6;
/// or this much if it is tiny.
const TINY_SPARE_BYTES: f64 = 4e6;

const TOO_SHORT: &str = "the solves are too short to gain from a GPU";

pub(super) struct Members<'a> {
    pub problems: &'a [Problem],
    /// Without the starts.
    pub options: Options,
    pub stop_signal: StopSignal,
    pub meter: Meter,
    /// The user's.
    starts: Sides<Option<Vec<f64>>>,
    /// For each scenario, the first of its matrix, whose answer it starts from.
    leaders: Vec<Option<usize>>,
    /// How many solves the memory holds at once, and the bytes of each. Neither depends on the threads, so no answer does.
    abreast: usize,
    bytes_each: u64,
    /// The searches that have not begun.
    searches_left: AtomicUsize,
    results: Vec<OnceLock<Result<Solution>>>,
    tally: Option<Arc<Tally>>,
}

impl<'a> Members<'a> {
    pub fn new(mut job: Job, problems: &'a [Problem], starts: Sides<Option<Vec<f64>>>) -> Self {
        let (tally, bytes) = (Tally::of(&mut job), job.memory().granted(usize::MAX) as f64);
        let settings = &job.options.settings;
        let is_search = |problem: &&Problem| whole::is_search(problem, settings);
        let needed = |problem: &Problem| {
            let is_tiny = !is_search(&problem) && has_tiny_size(problem);
            MEMORY_FACTOR * Memory::beside(&problem.matrix, None).held()
                + if is_tiny { TINY_SPARE_BYTES } else { SPARE_BYTES }
        };
        let most = problems.iter().map(needed).fold(1.0, f64::max);
        let abreast = ((bytes / most) as usize).min(problems.len()).max(1);

        let may_follow = settings.method == Method::Auto && starts == Sides::default();
        // From another's answer, mixed rows may take ten times the iterations.
        let follows = |problem: &Problem| {
            let pivots = settings.vertex != Some(false) && has_tiny_size(problem);
            may_follow && !is_search(&problem) && (pivots || !problem.kind.has_mixed_rows())
        };
        let mut firsts = HashMap::new();
        let leader = |(nth, problem): (usize, &Problem)| {
            let key = (std::ptr::from_ref(problem.matrix.lines()), problem.matrix.major() as u8, problem.kind as u8);
            follows(problem).then(|| *firsts.entry(key).or_insert(nth)).filter(|&first| first != nth)
        };
        Self {
            problems,
            leaders: problems.iter().enumerate().map(leader).collect(),
            searches_left: AtomicUsize::new(problems.iter().filter(is_search).count()),
            results: problems.iter().map(|_| OnceLock::new()).collect(),
            meter: job.problem.matrix.meter().clone(),
            options: job.options,
            stop_signal: job.stop_signal,
            starts,
            abreast,
            bytes_each: (bytes / abreast as f64) as u64,
            tally,
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.options.settings
    }

    pub fn is_search(&self, nth: usize) -> bool {
        whole::is_search(&self.problems[nth], self.settings())
    }

    /// Whether the simplex method takes it from wherever it starts.
    pub fn is_tiny(&self, nth: usize) -> bool {
        let Settings { method, vertex, .. } = *self.settings();
        method == Method::Auto && vertex != Some(false) && has_tiny_size(&self.problems[nth])
    }

    pub fn stop(&self) -> Option<Status> {
        self.stop_signal.status(Duration::ZERO)
    }

    /// The LPs that follow no other, then the scenarios, and last the searches, which share the time that is left.
    pub fn waves(&self) -> [Vec<usize>; 3] {
        let mut waves = [const { Vec::new() }; 3];
        for (nth, leader) in self.leaders.iter().enumerate() {
            waves[if self.is_search(nth) { 2 } else { usize::from(leader.is_some()) }].push(nth);
        }
        waves
    }

    /// A job of the whole's, which keeps its reports coming.
    pub fn within(&self, problem: &Problem, options: Options) -> Job {
        let on_progress = self.tally.as_ref().map(Tally::heartbeat);
        Job { on_progress, shows_bounds: false, ..Job::within(&self.stop_signal, &Meter::default(), problem, options) }
    }

    /// The options of a member that starts as the user says, or from its leader's answer.
    pub fn options_of(&self, nth: usize) -> Result<Options> {
        let (problem, mut options) = (&self.problems[nth], self.options.clone());
        let leader = self.leaders[nth].and_then(|first| self.results[first].get()?.as_ref().ok());
        if let Some(leader) = leader.filter(|leader| leader.has_answer()) {
            (options.start_primal, options.start_dual) = (Some(leader.primal.clone()), Some(leader.dual.clone()));
            // Other bounds or limits may allow other signs.
            if options.validate(problem).is_ok() {
                // Sifting around the start drops more than this presolve would, and sooner.
                options.settings.presolve = false;
                return Ok(options);
            }
        }
        (options.start_primal, options.start_dual) = (self.starts.cols.clone(), self.starts.rows.clone());
        options.validate(problem).map(|()| options)
    }

    /// The job of a member that is one of so many that run at once.
    fn job(&self, nth: usize, mut options: Options, abreast: usize) -> Job {
        let (settings, pivots_first) = (&mut options.settings, self.is_tiny(nth) && !self.is_search(nth));
        settings.presolve &= !pivots_first;
        settings.snapshot_interval = None;
        settings.time_limit =
            self.is_search(nth).then(|| self.searches_left.fetch_sub(1, Relaxed)).and_then(|searches| {
                Some(self.stop_signal.time_left()?.mul_f64((abreast as f64 / searches as f64).min(1.0)))
            });
        Job { pivots_first, ..self.within(&self.problems[nth], options) }
    }

    /// Solves a member on the host, beside others.
    async fn solve_beside(&self, nth: usize, mut options: Options) -> Result<Solution> {
        let settings = &mut options.settings;
        settings.max_memory = Some(self.bytes_each);
        settings.backend = if settings.backend == Backend::Reference { Backend::Reference } else { Backend::Cpu };
        self.counted(self.job(nth, options, self.lanes()), entry::work).await
    }

    pub async fn counted(&self, job: Job, work: impl AsyncFnOnce(Job) -> Result<Solution>) -> Result<Solution> {
        let meter = job.problem.matrix.meter().clone();
        let result = work(job).await;
        self.meter.add(&meter.reading());
        result
    }

    fn lanes(&self) -> usize {
        if IS_BROWSER { 1 } else { self.abreast.min(rayon::current_num_threads()) }
    }

    /// Does `work` on `0..count`, side by side, until `is_enough`. Returns how many it did.
    ///
    /// Each thread has one lane, so one that waits for a part of its solve helps with others' parts, but begins no
    /// second solve. Threads whose lanes have ended help too.
    pub async fn side_by_side(
        &self,
        count: usize,
        is_enough: impl Fn() -> bool + Sync,
        work: impl AsyncFn(usize) + Sync,
    ) -> usize {
        let (next, lanes) = (AtomicUsize::new(0), self.lanes().min(count));
        let lane = async || {
            while let Some(nth) = (!is_enough()).then(|| next.fetch_add(1, Relaxed)).filter(|&nth| nth < count) {
                work(nth).await;
                share_thread().await;
            }
        };
        if lanes <= 1 {
            lane().await;
        } else {
            rayon::broadcast(|thread| (thread.index() < lanes).then(|| block_on(lane())));
        }
        next.into_inner().min(count)
    }

    /// Solves the first of these members on the host, until `is_enough`. Returns how many.
    pub async fn on_host(&self, some: &[usize], is_enough: impl Fn() -> bool + Sync) -> usize {
        self.side_by_side(some.len(), is_enough, async |at| self.solve_on_host(some[at], None).await).await
    }

    /// The `label` says why [`Backend::Auto`] has it there, unless the solves are simply short.
    pub async fn solve_on_host(&self, nth: usize, label: Option<&Label>) {
        let Some(options) = self.begin(nth) else { return };
        let mut result = self.solve_beside(nth, options).await;
        if let (Ok(solution), Backend::Auto) = (&mut result, self.settings().backend) {
            solution.backend_reason = label.map_or(Some(TOO_SHORT.into()), |label| label.reason.clone());
            solution.warnings.extend(label.iter().flat_map(|label| label.warnings.clone()));
        }
        self.finish(nth, result);
    }

    /// Proves a member on its own data, from its part of a `stack`'s point, and goes on from there if that falls short.
    pub async fn solve_after(&self, nth: usize, start: Pair, stack: &Solution) {
        // The user's start may be a whole answer, which a search must not lose.
        let primal = self.starts.cols.clone().filter(|_| self.is_search(nth)).unwrap_or(start.cols);
        let mut options = Options { start_primal: Some(primal), start_dual: Some(start.rows), ..self.options.clone() };
        let settings = &mut options.settings;
        settings.max_iterations = settings.max_iterations.map(|most| most.saturating_sub(stack.iterations));
        // The first proof mostly ends it.
        settings.presolve &= self.is_search(nth);
        let with_stack = |own: Solution| Solution {
            iterations: stack.iterations + own.iterations,
            backend: stack.backend,
            adapter: stack.adapter.clone(),
            backend_reason: stack.backend_reason.clone(),
            device: stack.device,
            ..own
        };
        self.finish(nth, self.solve_beside(nth, options).await.map(with_stack));
    }

    /// Solves members one after another on the user's backend, which keeps a matrix that the next one shares.
    pub async fn in_turn(&self, some: &[usize]) {
        let mut kept: Option<Engine> = None;
        for &nth in some {
            let Some(options) = self.begin(nth) else { continue };
            let work = async |job: Job| match whole::takes(&job) {
                true => entry::work(job).await,
                false => driver::solve_keeping(&job, &mut kept).await,
            };
            self.finish(nth, self.counted(self.job(nth, options, 1), work).await);
        }
    }

    /// A member's options, unless they do not fit it or it is too late to begin, which then is its result.
    fn begin(&self, nth: usize) -> Option<Options> {
        let Some(status) = self.stop() else {
            return self.options_of(nth).map_err(|error| self.finish(nth, Err(error))).ok();
        };
        let job = self.within(&self.problems[nth], self.options.clone());
        let unanswered = job.solution(status, Answer::none(), 0, &Label::new(Backend::Cpu));
        _ = self.results[nth].set(Ok(Solution { worst_violation: f64::NAN, ..unanswered }));
        None
    }

    pub fn finish(&self, nth: usize, result: Result<Solution>) {
        _ = self.results[nth].set(result);
        self.tally.iter().for_each(|tally| tally.count());
    }

    pub fn into_results(self) -> Vec<Result<Solution>> {
        self.tally.iter().for_each(|tally| tally.close());
        let lost = || Err(Error::system("a problem was left out; please report this"));
        self.results.into_iter().map(|result| result.into_inner().unwrap_or_else(lost)).collect()
    }
}

fn has_tiny_size(problem: &Problem) -> bool {
    problem.rows().min(problem.cols()) <= TINY_SIDE && vertex::is_within(&problem.matrix, TINY_WORK)
}
