//! A siting solve: a first answer, the LP in a few rounds on the backend, and then the search.

use super::course::{Course, Rounds, Stage};
use super::driver;
use crate::budget::IsStopped;
use crate::error::Result;
use crate::integer::{Relax, SitingSearch, Source, Standing};
use crate::solution::{Solution, Status};
use crate::sparse::Sides;
use crate::transform::Service;

/// The first LP's gap. Each later one's is this share of what the last missed for want of rows.
const FIRST_GAP: f64 = 1e-2;
const GAP_PER_MISS: f64 = 0.3;
/// In whole numbers, the LP is solved to this share of the objective, in at most so many rounds,
const GUIDING_GAP: f64 = 1e-3;
const MOST_ROUNDS: usize = 12;
/// and in this share of the time, or that many times a worker's work, but for so many iterations.
const SHARE: f64 = 0.3;
const WORKERS_WORTH: f64 = 4.0;
const LEAST_ITERATIONS: u64 = 200;
/// An LP that is asked for itself is given up below this gap.
const FINEST_GAP: f64 = 1e-13;

impl Rounds for SitingSearch {
    fn standing(&self) -> &Standing {
        &self.standing
    }

    fn play(&mut self, workers: usize, _: Relax, is_stopped: IsStopped) -> Option<u64> {
        self.advance(workers, is_stopped)
    }
}

pub(super) async fn solve(mut course: Course<'_>, source: Source, service: Service) -> Result<Solution> {
    let (job, settings) = (course.job, course.settings());
    let mut search = SitingSearch::new(source, service, settings, job.memory().between_solves().granted(usize::MAX));
    search.begin(job.options.start_primal.as_deref(), job.options.start_dual.as_deref(), &job.stop_signal.is_stopped());
    course.report(&search.standing);
    relax(&mut course, &mut search).await.map_err(|error| course.with_best(error, Some(&search.standing)))?;
    if search.lacks_memory && !search.standing.is_solved() {
        course.label.warnings.push("the limit on memory leaves no room for the LP, so the bound may be weak".into());
    }
    let ending =
        if settings.integer { course.improve(&mut search).await } else { course.stop().unwrap_or(Status::Stalled) };
    Ok(course.conclude(ending, search.standing, search.witnesses))
}

/// Solves LPs with more and more radii, all on one backend.
async fn relax(course: &mut Course<'_>, search: &mut SitingSearch) -> Result<()> {
    let (job, is_whole) = (course.job, course.settings().integer);
    let mut engine = driver::open(job).await?;
    course.label = engine.placement.label();
    let mut goal = if is_whole { GUIDING_GAP } else { course.settings().eps / 2.0 };
    let kept_time = course.time_left().filter(|_| is_whole).map(|left| left.mul_f64(1.0 - SHARE));
    let (mut gap, mut work_left) =
        (FIRST_GAP.max(goal), course.work().filter(|_| is_whole).map(|work| WORKERS_WORTH * work));
    for _ in 0..if is_whole { MOST_ROUNDS } else { usize::MAX } {
        let is_over = search.standing.is_done() || course.stop().is_some() || goal < FINEST_GAP;
        let Some((lp, start)) = (!is_over).then(|| search.lp()).flatten() else { break };
        let size = (lp.nonzeros() + lp.rows() + lp.cols()) as f64;
        let stage = Stage {
            gap: (gap * search.lp_scale()).clamp(FINEST_GAP, 5.0 * FIRST_GAP),
            share: kept_time
                .zip(course.time_left())
                .map_or(1.0, |(kept, left)| (1.0 - kept.div_duration_f64(left)).max(0.0)),
            most_iterations: work_left.map(|work| ((work / size) as u64).max(LEAST_ITERATIONS)),
            // Only the duals prove the bound.
            tolerance: if is_whole { gap } else { 0.0 },
            presolves: false,
            may_pivot: true,
        };
        let start = Sides::new(|side| Some(start[side].clone()));
        let lp =
            driver::solve_on(&course.lp_job(Some(&lp), start, stage, search.standing.bounds()), &mut engine).await?;
        course.note(&lp);
        if lp.is_refuted() {
            search.refute();
        }
        if !lp.has_answer() {
            break;
        }
        let missed = search.take_relaxation(&lp.primal, &lp.dual);
        course.report(&search.standing);
        work_left = work_left.map(|work| work - size * lp.iterations as f64);
        let is_reached = missed <= goal && (gap <= goal || lp.is_vertex);
        if lp.status != Status::Solved || work_left.is_some_and(|work| work <= 0.0) || (is_reached && is_whole) {
            break;
        }
        goal /= if is_reached { 4.0 } else { 1.0 };
        gap = gap.min(GAP_PER_MISS * missed).max(goal);
    }
    Ok(())
}
