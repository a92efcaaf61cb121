//! What happens at each check of a running solve: the progress line, the announcement of a
//! schedule, the trace and the checkpoint.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use poslp_gpu::format::Checkpoint;
use poslp_gpu::{Method, Progress, Solution};

use super::interval::{Interval, Targets};
use super::plan::Plan;
use super::saver::Saver;
use super::trace::{Sample, Trace};
use super::{console, words};

const REDRAW: Duration = Duration::from_millis(100);
/// How long a schedule's pace is measured before its time is announced.
const PACE_WINDOW: Duration = Duration::from_millis(500);

/// One line on standard error that is rewritten in place, and erased when dropped.
pub struct ProgressLine(Option<ProgressBar>);

impl ProgressLine {
    /// Shows nothing unless standard error is a terminal.
    pub fn new(quiet: bool, text: String) -> Self {
        Self((!quiet && io::stderr().is_terminal()).then(|| {
            let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
            if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}") {
                bar.set_style(style);
            }
            bar.set_message(words::printable(&text));
            bar.enable_steady_tick(REDRAW);
            bar
        }))
    }

    pub fn show(&self, text: &str) {
        self.0.iter().for_each(|bar| bar.set_message(words::printable(text)));
    }

    /// Prints a lasting line above this one.
    fn remark(&self, label: &str, text: String) {
        match &self.0 {
            Some(bar) => bar.suspend(|| console::remark(label, text)),
            None => console::remark(label, text),
        }
    }
}

/// A method's fixed schedule, until it has been announced.
struct Schedule {
    method: Method,
    /// The first check and the latest; the time before the first is set-up, not pace.
    seen: Option<(Progress, Progress)>,
}

impl Schedule {
    /// Notes a check, and says whether the pace is now known.
    fn observe(&mut self, progress: &Progress) -> bool {
        let latest = || {
            let mut latest = progress.clone();
            latest.snapshot = None;
            latest
        };
        let first = self.seen.take().map_or_else(latest, |seen| seen.0);
        let is_known = progress.iterations > first.iterations && progress.elapsed >= first.elapsed + PACE_WINDOW;
        self.seen = Some((first, latest()));
        is_known
    }

    fn announcement(&self) -> Option<String> {
        let (first, latest) = self.seen.as_ref()?;
        let planned = latest.planned_iterations?;
        let (iterations, time) = match latest.iterations - first.iterations {
            0 => (latest.iterations, latest.elapsed),
            since => (since, latest.elapsed - first.elapsed),
        };
        let schedule = format!("method {} runs T = {planned} iterations", self.method);
        if iterations == 0 {
            return Some(schedule);
        }
        let left = planned.saturating_sub(latest.iterations) as f64 * time.as_secs_f64() / iterations as f64;
        Some(format!("{schedule}; expected time {} at this pace", words::duration(latest.elapsed.as_secs_f64() + left)))
    }
}

/// Watches one solve.
pub struct Monitor {
    line: ProgressLine,
    /// The count that a curve has come to.
    count: Option<usize>,
    targets: Targets,
    tolerance: f64,
    next_redraw: Duration,
    schedule: Option<Schedule>,
    trace: Option<Trace>,
    saver: Option<Saver>,
}

impl Monitor {
    pub fn new(plan: &Plan, checkpoint: Option<Checkpoint>) -> Self {
        let method = plan.settings.method;
        Self {
            line: ProgressLine::new(plan.quiet, "setting up".to_owned()),
            count: None,
            targets: Targets::of(&plan.settings),
            tolerance: plan.settings.tolerance,
            next_redraw: Duration::ZERO,
            schedule: (method != Method::Auto && !plan.quiet).then_some(Schedule { method, seen: None }),
            trace: plan.wants_trace().then(Trace::default),
            saver: checkpoint.map(Saver::new),
        }
    }

    /// Whether anything needs the progress callback, which costs a hand-over between threads.
    pub fn is_watching(&self) -> bool {
        self.line.0.is_some() || self.schedule.is_some() || self.trace.is_some() || self.saver.is_some()
    }

    /// Turns to the next solve of a curve.
    pub fn begin(&mut self, count: Option<usize>) {
        (self.count, self.next_redraw) = (count, Duration::ZERO);
    }

    pub fn observe(&mut self, progress: &Progress) {
        let &Progress { iterations, elapsed, lower_bound: lower, upper_bound: upper, gap, .. } = progress;
        if let Some(bar) = self.line.0.as_ref().filter(|_| elapsed >= self.next_redraw) {
            let count = self.count.map(|count| format!("count {count}  ")).unwrap_or_default();
            bar.set_message(count + &describe(progress, self.targets, self.tolerance));
            self.next_redraw = elapsed + REDRAW;
        }
        if self.schedule.as_mut().is_some_and(|schedule| schedule.observe(progress)) {
            self.announce();
        }
        if let Some(trace) = &mut self.trace {
            trace.record(Sample { iterations, seconds: elapsed.as_secs_f64(), lower, upper, gap });
        }
        if let (Some(saver), Some(best)) = (&mut self.saver, &progress.snapshot)
            && let Some(failure) = saver.offer(best)
        {
            self.line.remark("warning", format!("{failure}; the solve goes on, and will try again"));
        }
    }

    fn announce(&mut self) {
        if let Some(text) = self.schedule.take().and_then(|schedule| schedule.announcement()) {
            self.line.remark("note", text);
        }
    }

    /// Erases the progress line, and returns the history if one was kept.
    pub fn finish(mut self, solution: &Solution) -> Vec<Sample> {
        self.announce();
        let &Solution { iterations, elapsed, lower_bound: lower, upper_bound: upper, gap, .. } = solution;
        let last = Sample { iterations, seconds: elapsed.as_secs_f64(), lower, upper, gap };
        self.trace.map(|trace| trace.finish(last)).unwrap_or_default()
    }
}

fn describe(progress: &Progress, targets: Targets, tolerance: f64) -> String {
    let planned = progress.planned_iterations.map(|all| format!(" of {}", HumanCount(all))).unwrap_or_default();
    let iteration = format!("iteration {}{planned}", HumanCount(progress.iterations));
    let interval = Interval::new(progress.lower_bound, progress.upper_bound, f64::NAN, targets);
    let state = match (interval.bounds(), interval.lower.is_finite(), interval.upper.is_finite()) {
        _ if progress.worst_violation > 0.0 => {
            let gap = words::at_most(progress.gap, targets.eps);
            format!("gap {gap}  worst row off by {}", words::at_most(progress.worst_violation, tolerance))
        }
        ([lower, upper], true, true) => format!("{}  bounds {lower} to {upper}", interval.distance()),
        ([bound, _], true, false) | ([_, bound], false, true) => format!("no answer yet  bound {bound}"),
        (_, false, false) => "no bounds yet".to_owned(),
    };
    format!("{state}  {iteration}")
}
