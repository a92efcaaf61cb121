//! A solve in whole numbers: the LP first, and then the search, within the user's limits.

use std::sync::Arc;

use super::course::{Course, Rounds, Stage};
use super::job::{Job, Options};
use super::{driver, siting};
use crate::bounds::Bounds;
use crate::budget::{Budget, IsStopped};
use crate::certificate::Check;
use crate::error::{Error, Result};
use crate::integer::{Audit, Relax, Search, SitingSearch, Source, Standing, solve_flow};
use crate::problem::{Kind, Problem, Sense, Wording};
use crate::runtime::{IS_BROWSER, block_on};
use crate::settings::{Method, Settings};
use crate::solution::{Solution, Status, Witness};
use crate::sparse::{DECIMAL_ROUNDING, Side, Sides, map};
use crate::transform::{Costs, Service, Textbook};

/// A rough LP gives the first answer, and a finer one then guides the search.
const FIRST: Stage =
    Stage { gap: 1e-2, tolerance: 0.0, share: 0.7, most_iterations: None, presolves: true, may_pivot: true };
const FINE: Stage = Stage { gap: 1e-4, share: 0.2, presolves: false, ..FIRST };
/// Meeting mixed rows takes most of an LP's time, whatever its gap.
const MIXED: Stage = Stage { gap: FINE.gap, share: 0.4, ..FIRST };
/// After a flow, the LP's solver only has to certify the dual vector.
const CERTIFYING: Stage = Stage { most_iterations: Some(0), presolves: false, may_pivot: false, ..FIRST };
/// Without a time limit, the finer LP takes about as much work as a worker does, or this many iterations.
const LEAST_FINE_ITERATIONS: u64 = 200;

/// Whether a job is one for [`solve`], and not a single LP.
pub(super) fn takes(Job { problem, options, .. }: &Job) -> bool {
    is_search(problem, &options.settings)
}

pub(super) fn is_search(problem: &Problem, settings: &Settings) -> bool {
    problem.kind == Kind::Siting || (settings.integer && problem.has_whole_columns())
}

pub(super) async fn solve(mut job: Job) -> Result<Solution> {
    let callback = job.on_progress.take();
    let (mut course, problem, settings) = (Course::new(&job, callback), &job.problem, &job.options.settings);
    if problem.kind == Kind::Game {
        return Err(Error::unsupported("a game's strategies are shares, and cannot be whole; leave out ⟦integer⟧"));
    }
    if problem.matrix.is_split() {
        return Err(Error::unsupported(
            "whole numbers are searched for in one process; run without mpirun, or give ⟦integer=false⟧ for the LP",
        ));
    }
    if problem.kind == Kind::Siting {
        if settings.needs_vertex() || settings.method != Method::Auto {
            problem.refuse_siting("vertex, ranges or method other than auto")?;
        }
        let bytes = SitingSearch::bytes(problem.nonzeros());
        if job.memory().between_solves().granted(bytes) < bytes {
            let (pairs, bytes) = (problem.nonzeros(), bytes >> 20);
            return Err(Error::too_large(format!(
                "{pairs} pairs of a site and a client need {bytes} MiB more than they are stored in; raise the limit on memory, or leave out the far pairs"
            )));
        }
        let tolerance = if settings.integer { 0.0 } else { settings.tolerance };
        return siting::solve(course, Source::Sites(problem.clone(), tolerance), Service::of(problem)).await;
    }
    if let Some((book, service)) = Textbook::recognize(problem) {
        let audit = Audit::exact(Arc::new(Check::as_written(problem, problem.kind).in_whole_numbers(true)));
        return siting::solve(course, Source::Model(Box::new(book), audit), service).await;
    }
    // A general problem may be a mixed one in disguise, such as one with a negated row.
    let wording = if problem.kind == Kind::General { Wording::Free } else { problem.wording };
    let check = Arc::new(Check::new(&Problem { wording, ..problem.clone() }).in_whole_numbers(true));
    let mut flow = solve_flow(&check, settings, &mut Budget::endless(&job.stop_signal.is_stopped()));
    // The user's start may be better than a flow that was stopped.
    let is_last_word = course.stop().is_some() && job.options.start_primal.is_none();
    if let Some(flow) = flow.take_if(|flow| flow.is_done() || is_last_word) {
        course.report(&flow);
        return Ok(course.conclude(course.stop().unwrap_or(Status::Stalled), flow, Vec::new()));
    }
    let mut solve = WholeSolve { course, check, search: None, without_optimum: None };
    solve.run(flow).await.map_err(|error| solve.course.with_best(error, solve.search.as_ref().map(|it| &it.standing)))
}

impl Rounds for Search {
    fn standing(&self) -> &Standing {
        &self.standing
    }

    fn play(&mut self, workers: usize, relax: Relax, is_stopped: IsStopped) -> Option<u64> {
        self.advance(workers, relax, is_stopped)
    }
}

struct WholeSolve<'a> {
    course: Course<'a>,
    check: Arc<Check>,
    /// Made when it is first needed, since the first LP has a use for its memory.
    search: Option<Search>,
    /// The LP's solution, if it has no optimum.
    without_optimum: Option<Solution>,
}

impl<'a> WholeSolve<'a> {
    fn new_search(course: &Course, check: &Arc<Check>) -> Search {
        Search::new(Arc::clone(check), course.settings(), course.job.memory().between_solves())
    }

    fn parts(&mut self) -> (&mut Course<'a>, &mut Search) {
        let search = self.search.get_or_insert_with(|| Self::new_search(&self.course, &self.check));
        (&mut self.course, search)
    }

    fn search(&mut self) -> &mut Search {
        self.parts().1
    }

    async fn run(&mut self, flow: Option<Standing>) -> Result<Solution> {
        let job = self.course.job;
        let Options { start_primal, start_dual, settings, .. } = &job.options;
        let mut start = Sides { cols: start_primal.clone(), rows: start_dual.clone() };
        // A whole answer is kept, but is a poor start for the LP.
        start
            .cols
            .take_if(|primal| self.search().offer_primal(primal) && primal.iter().all(|value| value.fract() == 0.0));
        let is_mixed = self.check.kind().has_mixed_rows();
        let mut first = if is_mixed { MIXED } else { FIRST };
        if let Some(standing) = flow {
            // Its prices may prove more once the rows' limits are rounded.
            let primal = standing.best.as_ref().map(|best| best.primal.clone()).unwrap_or_default();
            let dual = standing.dual.clone();
            self.search().standing.inherit(standing);
            self.search().take_relaxation(&primal, dual.clone(), f64::NAN);
            first = if self.search().standing.is_done() { CERTIFYING } else { first };
            start = Sides { cols: Some(primal), rows: Some(dual) };
        } else if self.check.recognized.problem.matrix.longest_line(Side::Cols) <= 2.0 {
            self.search().solve_matching(&job.stop_signal.is_stopped());
        }
        let lp = driver::solve(self.lp_job(start, first)).await?;
        if lp.status == Status::Infeasible && !self.may_be_rounding(&lp.conflict) {
            return Ok(Solution { elapsed: job.began.elapsed(), ..lp });
        }
        let is_rough = lp.gap > FINE.gap && lp.status == Status::Solved;
        let primal = self.take(lp);
        if is_rough && !is_mixed && !self.search().standing.is_done() && self.course.stop().is_none() {
            self.refine(primal).await?;
        }
        let (course, search) = self.parts();
        let ending = course.improve(search).await;
        if settings.needs_vertex() {
            self.go_to_vertex();
        }
        Ok(self.conclude(ending))
    }

    /// Whether rows conflict by so little that they may hold in the decimals that were typed.
    fn may_be_rounding(&self, conflict: &[(usize, f64)]) -> bool {
        let (check, sign) = (&self.check, self.check.model().sense.sign());
        let is_slight = |weights: Vec<f64>| {
            let excess = check.dual(&map(&weights, |weight| sign * weight), Costs::Zero).objective;
            excess.nearest().abs() <= DECIMAL_ROUNDING * excess.size()
        };
        !conflict.is_empty() && check.model().weights_of(conflict).is_ok_and(is_slight)
    }

    /// Solves the LP further, while the search presolves.
    async fn refine(&mut self, primal: Vec<f64>) -> Result<()> {
        let Job { problem, stop_signal, .. } = self.course.job;
        let most_iterations =
            self.course.work().map(|work| (work as u64 / problem.nonzeros().max(1) as u64).max(LEAST_FINE_ITERATIONS));
        let start = Sides { cols: Some(primal), rows: Some(self.search().standing.dual.clone()) };
        let (job, search) = (self.lp_job(start, Stage { most_iterations, ..FINE }), self.search());
        if !search.takes_all() {
            // Nothing can be prepared yet, and the search is soon made again, so the LP gets its memory.
            let standing = self.search.take().map(|search| search.standing);
            let lp = driver::solve(job).await;
            standing.into_iter().for_each(|standing| self.search().standing.inherit(standing));
            return lp.map(|lp| _ = self.take(lp));
        }
        let mut prepare = || search.presolve(&stop_signal.is_stopped());
        let (lp, ()) = match IS_BROWSER {
            true => (driver::solve(job).await, prepare()),
            false => rayon::join(|| block_on(driver::solve(job)), prepare),
        };
        lp.map(|lp| _ = self.take(lp))
    }

    /// The job of solving the problem's own LP.
    fn lp_job(&self, start: Sides<Option<Vec<f64>>>, stage: Stage) -> Job {
        let known = self.search.as_ref().map_or(Bounds::UNKNOWN, |search| search.standing.bounds());
        self.course.lp_job(None, start, stage, known)
    }

    /// Gives an LP's solution to the search, and returns its primal vector.
    fn take(&mut self, mut lp: Solution) -> Vec<f64> {
        let (course, search) = self.parts();
        let problem = &course.job.problem;
        course.note(&lp);
        if lp.status == Status::Unbounded {
            search.take_endless();
        }
        if !lp.has_answer() {
            let [primal, dual] = [Side::Cols, Side::Rows].map(|side| vec![0.0; problem.matrix.len(side)]);
            search.take_relaxation(&primal, dual, f64::NAN);
        } else {
            let proven = if problem.sense() == Sense::Minimize { lp.lower_bound } else { lp.upper_bound };
            search.take_relaxation(&lp.primal, std::mem::take(&mut lp.dual), proven);
        }
        course.report(&search.standing);
        let primal = std::mem::take(&mut lp.primal);
        self.without_optimum = Some(lp).filter(|lp| matches!(lp.status, Status::Unbounded | Status::Infeasible));
        primal
    }

    fn go_to_vertex(&mut self) {
        let (course, search) = self.parts();
        let (is_stopped, bytes) = (course.job.stop_signal.is_stopped(), course.job.memory().granted(usize::MAX));
        if !search.go_to_vertex(&mut Budget::endless(&is_stopped).within(bytes).strict()) {
            let warning = "the continuous variables could not be brought to a vertex within the limits";
            course.label.warnings.push(warning.into());
        }
    }

    fn conclude(&mut self, ending: Status) -> Solution {
        let (search, course) =
            (self.search.take().unwrap_or_else(|| Self::new_search(&self.course, &self.check)), &mut self.course);
        let (elapsed, standing) = (course.job.began.elapsed(), &search.standing);
        match (self.without_optimum.take(), &standing.best) {
            (Some(lp), Some(best)) if lp.status == Status::Unbounded => {
                return Solution { proven: best.violation == 0.0, elapsed, ..lp };
            }
            (Some(lp), None) if lp.status == Status::Infeasible && standing.is_refuted() => {
                return Solution { elapsed, ..lp };
            }
            _ => {}
        }
        let (warnings, is_solved) = (&mut course.label.warnings, search.standing.is_solved());
        if search.lacks_memory && !is_solved {
            warnings.push("the limit on memory leaves no room to search, so the LP's solution was only rounded".into());
        }
        if let Some(objective) = search.refused().filter(|_| !is_solved) {
            warnings.push(format!(
                "a whole point with objective {objective:.9e} misses a row only by rounding; to admit it, scale the rows to whole numbers or loosen their limits a little"
            ));
        }
        course.conclude(ending, search.standing, Vec::from_iter(search.indivisible_row.map(Witness::Divisor)))
    }
}
