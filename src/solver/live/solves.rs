//! The ordinary solves that answer a live session's questions on the host: a proof of the frames' point, the rest of a
//! solve that the frames are slow to end, and a search for whole numbers.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use web_time::Instant;

use super::question::{Point, Question};
use super::task::Task;
use crate::error::Result;
use crate::lock::lock;
use crate::problem::{Problem, Sense};
use crate::runtime::Background;
use crate::settings::{Backend, Interrupt, Settings};
use crate::solution::{Solution, Status};
use crate::solver::context::Context;
use crate::solver::entry::work;
use crate::solver::job::{Job, Options};
use crate::sparse::{Side, Sides};

/// How often an LP that is solved beside the frames shows its best pair.
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(50);

pub(super) struct Solving {
    pub question: Question,
    /// Those that the frames had recorded for the question when it began.
    pub iterations: u64,
    pub task: Task<Solution>,
    is_long: bool,
    snapshot: Arc<Mutex<Option<Arc<Solution>>>>,
    /// Whether it has given one.
    pub has_shown: bool,
}

impl Solving {
    /// Proves a point, and keeps whichever side of the `earlier` proof of this question is better.
    pub fn proof(
        background: &Background,
        question: &Question,
        (point, iterations): (Option<Point>, u64),
        earlier: Option<Arc<Solution>>,
    ) -> Self {
        let settings = Settings {
            integer: false,
            backend: Backend::Cpu,
            presolve: false,
            max_iterations: Some(0),
            time_limit: None,
            interrupt: Interrupt::default(),
            snapshot_interval: None,
            ..question.edition.settings.clone()
        };
        let asked = question.clone();
        let task = Task::spawn(background, false, async move |abandoned| {
            let (began, problem) = (Instant::now(), asked.problem()?);
            let prove = async |start| work(job(&problem, Options::new(settings.clone()), start, &abandoned)?).await;
            let mut proof = prove(start_of(&asked, &problem, &Sides::new(|_| point.clone()))).await?;
            if let Some(start) = earlier.and_then(|earlier| better_sides(&problem, &proof, &earlier)) {
                proof = prove(start).await?;
            }
            Ok(Solution { elapsed: began.elapsed(), ..proof })
        });
        Self {
            question: question.clone(),
            iterations,
            task,
            is_long: false,
            snapshot: Arc::default(),
            has_shown: false,
        }
    }

    /// Solves to the end, within what is left of the limits.
    pub fn to_the_end(
        (background, context): (&Background, &Context),
        question: &Question,
        (start, iterations): (Sides<Option<Point>>, u64),
        settings: Settings,
    ) -> Self {
        let max_iterations = settings.max_iterations.map(|most| most.saturating_sub(iterations));
        let snapshot_interval = Some(if settings.integer { Duration::ZERO } else { SNAPSHOT_INTERVAL });
        let (asked, context, snapshot) = (question.clone(), context.clone(), Arc::<Mutex<_>>::default());
        let (latest, is_long) = (Arc::clone(&snapshot), question.stop().is_none());
        let task = Task::spawn(background, is_long, async move |abandoned| {
            let problem = asked.problem()?;
            let settings = Settings { max_iterations, snapshot_interval, time_limit: asked.time_left(), ..settings };
            let options = Options { context, ..Options::new(settings) };
            let mut job = job(&problem, options, start_of(&asked, &problem, &start), &abandoned)?;
            job.on_progress = Some(Box::new(move |progress| {
                progress.snapshot.into_iter().for_each(|snapshot| *lock(&latest) = Some(snapshot));
                ControlFlow::Continue(())
            }));
            work(job).await
        });
        Self { question: question.clone(), iterations, task, is_long, snapshot, has_shown: false }
    }

    /// Takes it back if it is not to run long after all, and still waits behind the long solves of other sessions.
    pub fn withdraw_if_stopped(&mut self) -> bool {
        (self.task.is_abandoned() || self.is_long && self.question.stop().is_some()) && self.task.withdraw()
    }

    /// The best pair since the last call.
    pub fn snapshot(&mut self) -> Option<Arc<Solution>> {
        lock(&self.snapshot).take().inspect(|_| self.has_shown = true)
    }
}

type Start = Sides<Option<Vec<f64>>>;

fn start_of(question: &Question, problem: &Problem, points: &Sides<Option<Point>>) -> Start {
    Sides::new(|side: Side| points[side].as_ref().map(|point| point.start(side, &question.edition.serials, problem)))
}

fn job(problem: &Problem, options: Options, start: Start, abandoned: &Interrupt) -> Result<Job> {
    let mut job = Job::new(problem, Options { start_primal: start.cols, start_dual: start.rows, ..options })?;
    job.stop_signal.abandoned = abandoned.clone();
    Ok(job)
}

/// The better primal and the better dual vector of two open proofs, if each has one of them.
fn better_sides(problem: &Problem, new: &Solution, old: &Solution) -> Option<Start> {
    let (raises, lowers) = (new.lower_bound > old.lower_bound, new.upper_bound < old.upper_bound);
    let is_open = new.status == Status::IterationLimit && old.has_answer();
    let (by_lower, by_upper) = if raises { (new, old) } else { (old, new) };
    let (primal, dual) = if problem.sense() == Sense::Maximize { (by_lower, by_upper) } else { (by_upper, by_lower) };
    // A vector that misses its rows proves no bound, and so is never the better.
    (is_open && raises != lowers && new.worst_violation == 0.0 && old.worst_violation == 0.0)
        .then(|| Sides { cols: Some(primal.primal.clone()), rows: Some(dual.dual.clone()) })
}
