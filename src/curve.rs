//! How the best value of a siting problem changes with its count.

use std::ops::RangeInclusive;
use std::time::Duration;

use web_time::Instant;

use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::solution::{Solution, Status};
use crate::solver::Solver;

/// Solves a [siting problem](crate::Kind::Siting) for each count in turn, starting from the answer to the last.
///
/// The time limit is for the whole curve, and each count gets an even share of what is left. A stop keeps the points so far.
///
/// ```
/// use poslp_gpu::{Curve, Problem, Settings};
///
/// let problem = Problem::facility_location((2, 2), [(0, 0, 1.0), (0, 1, 9.0), (1, 0, 4.0), (1, 1, 2.0)])?;
/// let mut settings = Settings::default();
/// settings.integer = true;
/// let curve = Curve::new(&problem, 1..=2, settings)?.solve()?;
/// let values: Vec<_> = curve.points().iter().map(|(count, solution)| (*count, solution.objective)).collect();
/// assert_eq!(values, [(1, 6.0), (2, 3.0)]);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Curve {
    problem: Problem,
    /// The counts that are still to be solved.
    counts: RangeInclusive<usize>,
    settings: Settings,
    began: Instant,
    /// The least time that a count gets. It grows where a share was too short for any answer.
    least_share: Duration,
    points: Vec<(usize, Solution)>,
    stop: Option<Status>,
}

impl Curve {
    /// A curve with no points yet, whose time runs from now. It ends at the number of sites, since more change nothing.
    pub fn new(problem: &Problem, counts: RangeInclusive<usize>, settings: Settings) -> Result<Self> {
        let (first, last) = counts.into_inner();
        if first > last {
            return Err(Error::setting(
                "counts",
                format!("the counts run from {first} down to {last}; give the smaller first"),
            ));
        }
        Ok(Self {
            problem: problem.clone().with_count(first)?,
            counts: first..=last.min(problem.cols()).max(first),
            settings,
            began: Instant::now(),
            least_share: Duration::ZERO,
            points: Vec::new(),
            stop: None,
        })
    }

    /// Solves every count, and blocks until it is done.
    pub fn solve(mut self) -> Result<Self> {
        while let Some((solver, problem)) = self.next_solve() {
            self.record(solver.solve(&problem))?;
        }
        Ok(self)
    }

    /// The next count's problem and its solver, for a caller that adds a callback or a device, or awaits the solve.
    /// Give its outcome to [`Self::record`].
    pub fn next_solve(&self) -> Option<(Solver, Problem)> {
        let count = self.next_count().filter(|_| self.stop.is_none())?;
        let time_limit = self.time_left().map(|left| self.share(left));
        let mut solver = Solver::new(Settings { time_limit, ..self.settings.clone() });
        if let Some((_, last)) = self.points.last().filter(|point| point.1.has_answer()) {
            solver = solver.start_primal(last.primal.clone());
            if !last.dual.is_empty() {
                solver = solver.start_dual(last.dual.clone());
            }
        }
        Some((solver, self.problem.clone().with_count(count).ok()?))
    }

    /// Takes the outcome of [`Self::next_solve`]. It passes an error on, unless that is a stop after the first point.
    pub fn record(&mut self, outcome: Result<Solution>) -> Result<()> {
        let left = self.time_left();
        let status = match outcome {
            Ok(solution) => {
                let status = solution.status;
                self.points.extend(self.counts.next().map(|count| (count, solution)));
                status
            }
            Err(Error::Stopped { status: Status::TimeLimit, .. }) if left > Some(Duration::ZERO) => {
                self.least_share = 2 * self.share(left.unwrap_or_default()).max(Duration::from_millis(1));
                return Ok(());
            }
            Err(Error::Stopped { status, .. }) if !self.points.is_empty() => status,
            Err(error) => return Err(error),
        };
        if status == Status::Interrupted || (self.settings.interrupt.is_raised() && !self.counts.is_empty()) {
            self.stop = Some(Status::Interrupted);
        } else if left == Some(Duration::ZERO) && !self.counts.is_empty() {
            self.stop = Some(Status::TimeLimit);
        }
        Ok(())
    }

    /// Each count that has been solved, in order, with its answer. A count that is too small may be infeasible.
    pub fn points(&self) -> &[(usize, Solution)] {
        &self.points
    }

    /// The first count that has no point yet, unless the curve is complete.
    pub fn next_count(&self) -> Option<usize> {
        self.counts.clone().next()
    }

    /// The last point that has an answer, or else the last of all. Before the first it is [`Error::Stopped`].
    pub fn last(&self) -> Result<&(usize, Solution)> {
        let answered = self.points.iter().rfind(|point| point.1.has_answer());
        answered.or(self.points.last()).ok_or_else(|| Error::stopped(self.status()))
    }

    /// Why the curve ended: a stop before its end, or else the status of the last point that is neither solved nor
    /// infeasible, or else that of the last of all.
    pub fn status(&self) -> Status {
        let mut statuses = self.points.iter().rev().map(|point| point.1.status);
        let open = statuses.clone().find(|status| !matches!(status, Status::Solved | Status::Infeasible));
        self.stop.or(open).or(statuses.next()).unwrap_or(Status::Interrupted)
    }

    fn time_left(&self) -> Option<Duration> {
        self.settings.time_limit.map(|limit| limit.saturating_sub(self.began.elapsed()))
    }

    fn share(&self, left: Duration) -> Duration {
        let counts = u32::try_from(self.counts.size_hint().0).unwrap_or(u32::MAX);
        (left / counts.max(1)).max(self.least_share).min(left)
    }
}
