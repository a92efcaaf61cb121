//! What one solve is asked to do, and the form of its answer.

use std::ops::ControlFlow;
use std::time::Duration;

use web_time::Instant;

use super::context::Context;
use super::placement::Label;
use super::proof::Ray;
use super::standby::Standby;
use crate::bounds::Bounds;
use crate::certificate::Answer;
use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::meter::{DeviceCounts, Meter, Reading};
use crate::problem::{Kind, Problem, Sense};
use crate::settings::{Interrupt, Method, Settings};
use crate::solution::{Progress, Solution, Status, Witness};
use crate::sparse::{ReduceOp, Side, sort_by};

#[derive(Clone, Debug)]
pub(super) struct Options {
    pub settings: Settings,
    pub context: Context,
    pub start_primal: Option<Vec<f64>>,
    pub start_dual: Option<Vec<f64>>,
    /// Whether the progress reports are kept as a history.
    pub is_traced: bool,
    pub standby: Option<Standby>,
}

impl Options {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            context: Context::default(),
            start_primal: None,
            start_dual: None,
            is_traced: false,
            standby: None,
        }
    }

    pub fn is_warm(&self) -> bool {
        self.start_primal.is_some() || self.start_dual.is_some()
    }

    /// Checks the settings, and that they and the starts fit a problem.
    pub fn validate(&self, problem: &Problem) -> Result<()> {
        self.settings.validate()?;
        for (what, side, start) in
            [("primal start", Side::Cols, &self.start_primal), ("dual start", Side::Rows, &self.start_dual)]
        {
            start.iter().try_for_each(|start| problem.check_vector(what, side, start, problem.start_range(side)))?;
        }
        check_start(problem, self)?;
        if self.settings.needs_vertex() && problem.matrix.is_split() {
            return Err(Error::unsupported("a vertex is found in one process; ask for it without mpirun"));
        }
        if self.settings.ranges {
            problem.refuse_game("request for ranges")?;
        }
        Ok(())
    }
}

/// The reasons to stop that do not depend on the solve's progress, as this process sees them.
#[derive(Clone)]
pub(super) struct StopSignal {
    interrupt: Interrupt,
    /// Raised when nobody waits for the answer any more.
    pub abandoned: Interrupt,
    deadline: Option<Instant>,
}

impl StopSignal {
    /// The time limit counts as reached `lead` before it is.
    pub fn status(&self, lead: Duration) -> Option<Status> {
        if self.interrupt.is_raised() || self.abandoned.is_raised() {
            return Some(Status::Interrupted);
        }
        self.deadline.is_some_and(|deadline| Instant::now() + lead >= deadline).then_some(Status::TimeLimit)
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// What a [`Budget`](crate::budget::Budget) asks.
    pub fn is_stopped(&self) -> impl Fn() -> bool + Sync {
        || self.status(Duration::ZERO).is_some()
    }
}

pub(super) type Callback = Box<dyn Fn(Progress) -> ControlFlow<()> + Send>;

pub(super) struct Job {
    pub problem: Problem,
    pub options: Options,
    pub began: Instant,
    pub stop_signal: StopSignal,
    pub on_progress: Option<Callback>,
    /// Whether that callback wants bounds, which take proofs of their own.
    pub shows_bounds: bool,
    /// Whether the simplex method, if it may run, begins before any iteration.
    pub pivots_first: bool,
}

impl Job {
    pub fn new(problem: &Problem, options: Options) -> Result<Self> {
        let began = Instant::now();
        options.validate(problem)?;
        let stop_signal = StopSignal {
            interrupt: options.settings.interrupt.clone(),
            abandoned: Interrupt::default(),
            deadline: options.settings.time_limit.and_then(|limit| began.checked_add(limit)),
        };
        Ok(Self { began, ..Self::within(&stop_signal, &Meter::default(), problem, options) })
    }

    /// As [`Self::new`], with each rank taking its part of the leader's starts.
    pub fn in_parts(problem: &Problem, options: Options) -> Result<Self> {
        let matrix = &problem.matrix;
        let mut job = matrix.communicator().agree(Self::new(problem, options))?;
        job.options.start_primal = matrix.scatter(Side::Cols, job.options.start_primal);
        job.options.start_dual = matrix.scatter(Side::Rows, job.options.start_dual);
        Ok(job)
    }

    /// A job that another needs done, and that ends when that one must. Nothing of it is checked.
    pub fn within(outer: &StopSignal, meter: &Meter, problem: &Problem, options: Options) -> Self {
        let (began, mut stop_signal) = (Instant::now(), outer.clone());
        let own_deadline = options.settings.time_limit.and_then(|limit| began.checked_add(limit));
        stop_signal.deadline = stop_signal.deadline.into_iter().chain(own_deadline).min();
        Self {
            problem: metered(problem, meter),
            options,
            began,
            stop_signal,
            on_progress: None,
            shows_bounds: true,
            pivots_first: false,
        }
    }

    pub fn is_watched(&self) -> bool {
        self.on_progress.is_some() && self.shows_bounds
    }

    pub fn memory(&self) -> Memory {
        Memory::beside(&self.problem.matrix, self.options.settings.max_memory)
    }

    pub fn progress(&self, bounds: Bounds, iterations: u64) -> Progress {
        let (lower_bound, upper_bound) = self.proven(bounds);
        Progress {
            iterations,
            planned_iterations: None,
            lower_bound,
            upper_bound,
            gap: bounds.reported_gap(),
            worst_violation: bounds.miss.violation,
            elapsed: self.began.elapsed(),
            snapshot: None,
            finished: None,
        }
    }

    /// The solution of a problem without an optimum. With no `witnesses`, the ray alone shows that.
    pub fn witnessed(
        &self,
        status: Status,
        witnesses: Vec<Witness>,
        ray: Ray,
        iterations: u64,
        label: &Label,
    ) -> Solution {
        let mut lines: Vec<(usize, f64)> = ray.values.into_iter().enumerate().filter(|line| line.1 != 0.0).collect();
        sort_by(&mut lines, |line| -line.1.abs());
        let (witness, conflict, direction) = if status == Status::Infeasible {
            (Witness::Conflict, lines, Vec::new())
        } else {
            (Witness::Ray, Vec::new(), lines)
        };
        Solution {
            proven: ray.is_proven,
            witness: Some(witnesses.first().copied().unwrap_or(witness)),
            witnesses,
            conflict,
            ray: direction,
            worst_violation: f64::NAN,
            ..self.solution(status, Answer::none(), iterations, label)
        }
    }

    /// The ends of an interval that are proven: not the objective of a vector that misses a constraint.
    pub fn proven(&self, Bounds { lower, upper, miss }: Bounds) -> (f64, f64) {
        let (by_primal, by_dual) = (miss.violation == 0.0, miss.dual.is_none());
        let (has_lower, has_upper) =
            if self.problem.sense() == Sense::Maximize { (by_primal, by_dual) } else { (by_dual, by_primal) };
        (if has_lower { lower } else { f64::NEG_INFINITY }, if has_upper { upper } else { f64::INFINITY })
    }

    pub fn solution(&self, status: Status, answer: Answer, iterations: u64, label: &Label) -> Solution {
        let Answer { primal, gains, objective, bounds } = answer;
        let (matrix, (lower_bound, upper_bound)) = (&self.problem.matrix, self.proven(bounds));
        let Label { backend, adapter, reason, warnings } = label.clone();
        let costs = self.costs();
        Solution {
            status,
            proven: status == Status::Solved && bounds.miss.dual.is_none(),
            primal: matrix.gather(Side::Cols, primal),
            dual: matrix.gather(Side::Rows, self.problem.convert_dual(gains)),
            objective,
            lower_bound,
            upper_bound,
            gap: bounds.reported_gap(),
            worst_violation: bounds.miss.violation,
            is_vertex: false,
            ranges: None,
            nodes: 0,
            can_search_longer: false,
            witness: None,
            witnesses: Vec::new(),
            conflict: Vec::new(),
            ray: Vec::new(),
            iterations,
            method: self.options.settings.method,
            backend,
            adapter,
            backend_reason: reason,
            warnings,
            elapsed: self.began.elapsed(),
            phases: costs.phases(),
            entries_read: costs.entries_read,
            device: costs.device,
        }
    }

    /// The counts of all ranks, and this one's times.
    fn costs(&self) -> Reading {
        let matrix = &self.problem.matrix;
        let mut costs = matrix.meter().reading();
        let DeviceCounts { dispatches, round_trips, bytes_up, bytes_down } = costs.device.unwrap_or_default();
        let mut counts = [costs.entries_read, dispatches, round_trips, bytes_up, bytes_down].map(|count| count as f64);
        matrix.communicator().all_reduce(&mut counts, ReduceOp::Sum);
        let [entries_read, dispatches, round_trips, bytes_up, bytes_down] = counts.map(|count| count as u64);
        let device = DeviceCounts { dispatches, round_trips, bytes_up, bytes_down };
        let has_device = costs.device.is_some() || device != DeviceCounts::default();
        (costs.entries_read, costs.device) = (entries_read, has_device.then_some(device));
        costs
    }
}

fn metered(problem: &Problem, meter: &Meter) -> Problem {
    Problem { matrix: problem.matrix.metered(meter), ..problem.clone() }
}

/// Refuses a start of which the method could use nothing.
fn check_start(problem: &Problem, Options { settings, start_primal, start_dual, .. }: &Options) -> Result<()> {
    let (name, packing) = if problem.kind == Kind::Covering { ("dual", start_dual) } else { ("primal", start_primal) };
    match settings.method {
        _ if start_primal.is_none() && start_dual.is_none() => Ok(()),
        Method::LubyNisan => Err(Error::unsupported(
            "method luby-nisan always grows from zero; leave out the start, or use another method",
        )),
        method if method != Method::Auto && packing.is_none() => Err(Error::unsupported(format!(
            "method {method} starts only from the packing vector, which here is the {name}; give a {name} start, or use method auto"
        ))),
        _ => Ok(()),
    }
}
