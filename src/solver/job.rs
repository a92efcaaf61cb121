//! One solve, from the problem to the checked answer.

use std::ops::ControlFlow;
use std::time::Instant;

use super::Options;
use super::engine::{Engine, Label};
use super::supervision::Supervision;
use crate::error::{Error, Result};
use crate::method::{self, Halt, Record, Run};
use crate::problem::{Answer, Bounds, Kind, Lowered, NoOptimum, Problem};
use crate::settings::{Backend, Interrupt, Method};
use crate::solution::{Progress, Solution, Status};
use crate::sparse::{Side, Sides};
use crate::standard::{Effort, Standard};

/// The methods certify with this many times the final margin, so that carrying a point back to the
/// user's problem seldom leaves anything to mend.
const INNER_MARGIN: f64 = 3.0;

pub(super) type Callback = Box<dyn Fn(Progress) -> ControlFlow<()> + Send>;
type OnStandard = Box<dyn Fn(&Lowered, &Standard) + Send>;

pub(super) struct Job {
    pub problem: Problem,
    pub options: Options,
    pub began: Instant,
    pub abandoned: Interrupt,
    pub on_progress: Option<Callback>,
    /// Sees the standard problem before the method does.
    pub on_standard: Option<OnStandard>,
}

impl Job {
    pub fn new(problem: &Problem, options: Options) -> Result<Self> {
        let began = Instant::now();
        options.settings.validate()?;
        for (what, side, start) in
            [("primal start", Side::Cols, &options.start_primal), ("dual start", Side::Rows, &options.start_dual)]
        {
            start.iter().try_for_each(|start| problem.check_vector(what, side, start, problem.start_range(side)))?;
        }
        check_start(problem, &options)?;
        Ok(Self {
            problem: problem.clone(),
            options,
            began,
            abandoned: Interrupt::default(),
            on_progress: None,
            on_standard: None,
        })
    }

    /// As [`Self::new`], with each rank taking its part of the leader's starts.
    pub fn in_parts(problem: &Problem, options: Options) -> Result<Self> {
        let matrix = &problem.matrix;
        let mut job = matrix.communicator().agree(Self::new(problem, options))?;
        job.options.start_primal = matrix.scatter(Side::Cols, job.options.start_primal);
        job.options.start_dual = matrix.scatter(Side::Rows, job.options.start_dual);
        Ok(job)
    }

    pub fn run(self) -> Result<Solution> {
        let (matrix, communicator) = (&self.problem.matrix, self.problem.matrix.communicator());
        let engine =
            communicator.agree(Engine::open(&self.options.settings, self.options.gpu.as_ref(), matrix.nonzeros()))?;
        self.run_on(&mut engine.among(communicator))
    }

    pub fn run_on(&self, engine: &mut Engine) -> Result<Solution> {
        let Options { settings, start_primal, start_dual, .. } = &self.options;
        let lowered = match Lowered::new(&self.problem) {
            Ok(lowered) => lowered,
            Err(no_optimum) => return Ok(self.without_optimum(no_optimum, &engine.label)),
        };
        let effort = match settings.method {
            Method::Auto if settings.presolve => Effort::Presolve,
            Method::Auto => Effort::Least,
            _ => Effort::Exact,
        };
        let rounding = INNER_MARGIN * lowered.rounding;
        let mut standard = Standard::new(&lowered.lp, rounding, effort, &|| self.outside_stop().is_some());
        engine.kernels.adopt(&mut standard.lp.matrix);
        self.on_standard.iter().for_each(|see| see(&lowered, &standard));
        let is_warm = start_primal.is_some() || start_dual.is_some();
        let mut start =
            is_warm.then(|| standard.project(lowered.point(start_primal.as_deref(), start_dual.as_deref())));

        let (mut record, communicator) = (Record::default(), self.problem.matrix.communicator());
        let mut supervision = Supervision::new(self, &lowered, &standard, engine.label.clone());
        if !standard.lp.matrix.global_any(Side::Cols, |_| true) {
            return supervision.conclude(Status::Stalled, record);
        }
        loop {
            let mut run =
                Run::new(&standard.lp, rounding, settings, &mut *engine.kernels, &mut record, &mut supervision);
            match method::solve(settings.method, &mut run, start.take()) {
                Ok(status) | Err(Halt::Stopped(status)) => return supervision.conclude(status, record),
                Err(Halt::Failed(fault))
                    if settings.backend == Backend::Auto && communicator.any(engine.label.backend == Backend::Gpu) =>
                {
                    *engine = Engine::after_fault(&fault).among(communicator);
                    supervision.label = engine.label.clone();
                    start = record.best.clone().map(Sides::into_point);
                }
                Err(Halt::Failed(fault)) => {
                    let best = supervision.conclude(Status::Interrupted, record).ok().map(Box::new);
                    return Err(Error::Device { message: fault.to_string(), best });
                }
            }
        }
    }

    /// A reason to stop that does not depend on the solve's progress, as this process sees it.
    pub fn outside_stop(&self) -> Option<Status> {
        self.stop_signal()()
    }

    /// [`Self::outside_stop`], for one who cannot borrow the job.
    pub fn stop_signal(&self) -> impl Fn() -> Option<Status> + Send + use<> {
        let flags = [self.options.settings.interrupt.clone(), self.abandoned.clone()];
        let (began, limit) = (self.began, self.options.settings.time_limit);
        move || {
            if flags.iter().any(Interrupt::is_raised) {
                Some(Status::Interrupted)
            } else {
                limit.is_some_and(|limit| began.elapsed() >= limit).then_some(Status::TimeLimit)
            }
        }
    }

    fn without_optimum(&self, NoOptimum(status, witness): NoOptimum, label: &Label) -> Solution {
        let bounds = Bounds { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
        let answer = Answer { primal: Vec::new(), dual: Vec::new(), objective: f64::NAN, bounds };
        Solution { witness: Some(witness), ..self.solution(status, answer, 0, label) }
    }

    pub fn solution(&self, status: Status, answer: Answer, iterations: u64, label: &Label) -> Solution {
        let Answer { primal, dual, objective, bounds } = answer;
        let Label { backend, adapter, reason, warnings } = label.clone();
        Solution {
            status,
            primal: self.problem.matrix.gather(Side::Cols, primal),
            dual: self.problem.matrix.gather(Side::Rows, dual),
            objective,
            lower_bound: bounds.lower,
            upper_bound: bounds.upper,
            gap: bounds.gap(),
            witness: None,
            iterations,
            method: self.options.settings.method,
            backend,
            adapter,
            backend_reason: reason,
            warnings,
            elapsed: self.began.elapsed(),
        }
    }
}

/// Refuses a start of which the method could use nothing.
fn check_start(problem: &Problem, Options { settings, start_primal, start_dual, .. }: &Options) -> Result<()> {
    let (name, packing) = if problem.kind == Kind::Covering { ("dual", start_dual) } else { ("primal", start_primal) };
    match settings.method {
        _ if start_primal.is_none() && start_dual.is_none() => Ok(()),
        Method::LubyNisan => {
            Err(Error::input("method luby-nisan always grows from zero; leave out the start, or use another method"))
        }
        method if method != Method::Auto && packing.is_none() => Err(Error::input(format!(
            "method {method} starts only from the packing vector, which here is the {name}; give a {name} start, or use method auto"
        ))),
        _ => Ok(()),
    }
}
