//! What a solve reports, while it runs and when it ends.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::choices::{Backend, Method};
use crate::dialect::{Dialect, index};
use crate::meter::{DeviceCounts, Phases};

/// Why a solve ended. Except when infeasible or unbounded, both vectors are feasible, but for
/// [`Solution::worst_violation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap is within eps or the [absolute gap](crate::Settings::abs_gap), and every row within the tolerance.
    Solved,
    /// A paper's method ran its whole schedule; the gap is whatever it reached.
    Completed,
    /// No vector meets the constraints; see [`Solution::witness`]. With no witness, no whole one does.
    Infeasible,
    /// The objective has no limit; see [`Solution::witness`].
    Unbounded,
    /// The iteration limit came first.
    IterationLimit,
    /// The time limit came first.
    TimeLimit,
    /// The gap stopped falling before it reached eps.
    Stalled,
    /// The interrupt flag or the progress callback stopped the solve, or its device failed.
    Interrupted,
    /// The search for [whole numbers](crate::Settings::integer) ended, by its effort or a limit, with an
    /// answer and a wider gap than eps.
    Feasible,
}

impl Status {
    /// The name used in the command's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Feasible => "feasible",
            Self::Completed => "completed",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Stalled => "stalled",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The row or column, counted from 0, that proves a problem infeasible or unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Witness {
    /// No choice of variables within their bounds satisfies this row.
    Row(usize),
    /// Nothing limits this profitable variable, or its lower bound is above its upper bound.
    Column(usize),
    /// This row's sums in whole numbers are multiples of a common divisor, and none lies within its limits.
    Divisor(usize),
    /// No choice satisfies all the rows in [`Solution::conflict`].
    Conflict,
    /// The objective improves without end along [`Solution::ray`].
    Ray,
}

impl Witness {
    /// For a message that is yet to be put into a dialect.
    pub(crate) fn marked(self) -> String {
        match self {
            Self::Row(row) | Self::Divisor(row) => format!("row {}", index(row)),
            Self::Column(column) => format!("column {}", index(column)),
            Self::Conflict => "a conflict of rows".into(),
            Self::Ray => "a ray".into(),
        }
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&Dialect::Rust.say(&self.marked()))
    }
}

/// `(upper - lower) / min(|lower|, |upper|)`, or infinity where the interval holds zero.
pub(crate) fn relative_gap(lower: f64, upper: f64) -> f64 {
    let gap = (upper - lower) / lower.abs().min(upper.abs());
    if lower == upper && lower.is_finite() {
        0.0
    } else if gap.is_nan() || (lower < 0.0 && upper > 0.0) {
        f64::INFINITY
    } else {
        gap.max(0.0)
    }
}

/// The answer, in the problem's own units.
///
/// ```
/// use poslp_gpu::{Graph, Settings, solve};
///
/// let problem = Graph::from_pairs(3, [(0, 1), (1, 2), (0, 2)])?.matching()?;
/// let solution = solve(&problem, &Settings::default())?;
/// assert!(solution.lower_bound <= 1.5 && 1.5 <= solution.upper_bound);
/// // The two vectors are the proof of those bounds.
/// assert!(problem.verify(&solution.primal, Some(&solution.dual), 0.0)?.is_feasible());
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
///
/// Under [`Method::Auto`], a vector is rounded to whole numbers, halves or a few decimals if that is
/// exactly feasible, proves as much, and is cheap to check.
///
/// For an infeasible or unbounded problem the vectors are empty and the figures are not finite.
///
/// A search for [whole numbers](crate::Settings::integer) may end without an answer if the problem is
/// mixed, and one of [many problems](crate::Batch) if it never began; see [`Self::has_answer`]. A search's `dual` is that of the LP, whose bound the search may have tightened.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Why the solve ended.
    pub status: Status,
    /// Whether that status rests on a proof in exact arithmetic: a bound for [`Status::Solved`], and a ray for
    /// [`Status::Infeasible`] and [`Status::Unbounded`]. A [general](crate::Kind::General) problem may have none, and its
    /// status then rests on residuals that are within their tolerances.
    pub proven: bool,
    /// A value for each column, within its bounds exactly; in a game, the column player's strategy.
    pub primal: Vec<f64>,
    /// A non-negative price for each row; in a game, the row player's strategy. That of a row with
    /// two limits is the objective's gain as they rise, and has a sign. Where it gives a bound, it is dual feasible, except
    /// that a column with an upper bound may pay for its violation at that bound.
    pub dual: Vec<f64>,
    /// The objective of `primal`.
    pub objective: f64,
    /// The optimum is proven to be at least this.
    pub lower_bound: f64,
    /// The optimum is proven to be at most this.
    pub upper_bound: f64,
    /// `(upper - lower) / min(|lower|, |upper|)`; infinite when the bounds differ and hold zero. Where the dual proves no
    /// bound, it is measured to the dual's objective.
    pub gap: f64,
    /// How far `primal` misses its worst row, as a share of that row's limit. It is 0, and `primal`
    /// feasible in exact arithmetic, unless the problem is mixed or rounding has left it no feasible
    /// point. While it is not 0, the primal's bound is infinite, and `gap` is measured between
    /// `objective` and the dual's bound. In a general problem it is a share of the row's terms' sizes, or of 1.
    pub worst_violation: f64,
    /// Whether `primal` and `dual` are the basic solution of an optimal basis, but for rounding.
    pub is_vertex: bool,
    /// That vertex's ranges, if [`Settings::ranges`](crate::Settings::ranges) asked for them.
    pub ranges: Option<Ranges>,
    /// Whether a search for whole numbers was cut short, so that a longer one may find or prove more.
    pub can_search_longer: bool,
    /// The nodes of the branch and bound behind a bound on the whole-number optimum, if it took any.
    pub nodes: u64,
    /// The proof of [`Status::Infeasible`] or [`Status::Unbounded`].
    pub witness: Option<Witness>,
    /// If that is a row or a column, it and all others with the same fault, in their order: every row
    /// that cannot be covered, for example. Otherwise it is empty.
    pub witnesses: Vec<Witness>,
    /// For [`Status::Infeasible`], the rows that cannot hold together and their weights, the heaviest
    /// first. A weight is positive on a row's lower limit and negative on its upper one.
    /// [`Problem::is_conflict`](crate::Problem::is_conflict) checks them.
    pub conflict: Vec<(usize, f64)>,
    /// For [`Status::Unbounded`], the columns of a direction in which the objective improves without end and no row or
    /// bound is neared, with their rates, the fastest first.
    pub ray: Vec<(usize, f64)>,
    /// Iterations of all phases.
    pub iterations: u64,
    /// The method that ran.
    pub method: Method,
    /// The backend that finished the solve, never [`Backend::Auto`].
    pub backend: Backend,
    /// The GPU's name, if one did.
    pub adapter: Option<String>,
    /// Why [`Backend::Auto`] chose as it did.
    pub backend_reason: Option<String>,
    /// Faults that the solve recovered from.
    pub warnings: Vec<String>,
    /// From the problem in memory to the checked answer.
    pub elapsed: Duration,
    /// Where that time went.
    pub phases: Phases,
    /// The matrix entries, padding included, that all products read, on the host and on the backend.
    pub entries_read: u64,
    /// What was asked of a GPU, if one was used or tried.
    pub device: Option<DeviceCounts>,
}

impl Solution {
    /// Whether `primal` holds an answer. If not, it is empty and `objective` is NaN.
    pub fn has_answer(&self) -> bool {
        !self.objective.is_nan()
    }

    /// Whether it is proven that no answer exists: by a [`Self::witness`], or by a search for whole
    /// numbers that left nothing out. After such a search both bounds are the same infinity.
    pub fn is_refuted(&self) -> bool {
        self.status == Status::Infeasible && self.proven
    }
}

/// The least and the most that each figure can be, while all others stay, before the plan changes.
///
/// Within a cost's range the primal vector stays optimal. Within a limit's range the dual vector does, so its price holds and the
/// same variables are in use. At a degenerate vertex that may be so beyond the range too.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranges {
    /// For each column.
    pub costs: Vec<(f64, f64)>,
    /// For each row. The two limits of an equality move together, and have the same range.
    pub lower_limits: Vec<(f64, f64)>,
    /// Likewise.
    pub upper_limits: Vec<(f64, f64)>,
}

/// The state of a running solve, in the problem's own units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Iterations so far.
    pub iterations: u64,
    /// The length of the whole schedule, for a method that has one.
    pub planned_iterations: Option<u64>,
    /// A proven lower bound: the best so far, or under the papers' methods that of the current pair.
    pub lower_bound: f64,
    /// A proven upper bound, likewise.
    pub upper_bound: f64,
    /// The relative gap between them.
    pub gap: f64,
    /// As [`Solution::worst_violation`], with the same effect on the bounds and the gap.
    pub worst_violation: f64,
    /// Time since the solve began.
    pub elapsed: Duration,
    /// The best certified pair, once in each
    /// [`snapshot_interval`](crate::Settings::snapshot_interval).
    pub snapshot: Option<Arc<Solution>>,
    /// Of [many problems](crate::Solver::solve_many), how many have finished. Such a report has no bounds and no iterations.
    pub finished: Option<usize>,
}
