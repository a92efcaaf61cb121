//! `run --scenarios`: solves them in one call, and reports a line for each.

use std::ops::ControlFlow;
use std::time::Duration;

use poslp_gpu::format::Scenario;
use poslp_gpu::{Batch, Dialect, Error, Progress, Solution, Solver, Status};
use serde::Serialize;

use super::costs::Counts;
use super::exit::{Exit, Failure};
use super::input::{Input, Place};
use super::interval::{Interval, Targets};
use super::monitor::ProgressLine;
use super::outputs::{Moved, Written};
use super::plan::Plan;
use super::witnesses::{self, Rate, Weighted};
use super::{console, words};

/// The most letters of a name that the summary shows.
const LONGEST_NAME: usize = 40;
/// The status of a scenario that ended in an error.
const FAILED: &str = "failed";
/// The status of the whole is the first of these that any scenario has.
const GRAVEST_FIRST: [Status; 8] = [
    Status::Interrupted,
    Status::TimeLimit,
    Status::IterationLimit,
    Status::Stalled,
    Status::Infeasible,
    Status::Unbounded,
    Status::Feasible,
    Status::Completed,
];

pub fn solve(plan: &Plan, solver: Solver, scenarios: &[Scenario]) -> Result<Batch, Error> {
    let problems: Vec<_> = scenarios.iter().map(|scenario| scenario.problem.clone()).collect();
    let (all, line) =
        (words::count(problems.len() as u64, "scenario"), ProgressLine::new(plan.quiet, "solving".into()));
    let show = |progress: &Progress| {
        line.show(&format!("finished {} of {all}", words::grouped(progress.finished.unwrap_or(0) as u64)));
        ControlFlow::Continue(())
    };
    solver.on_progress(show).solve_many(&problems)
}

pub struct Outcome<'a> {
    pub plan: &'a Plan,
    pub input: &'a Input,
    pub scenarios: &'a [Scenario],
    pub batch: &'a Batch,
    pub read_time: Duration,
}

/// The keys of `--json`, which scripts rely on.
#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    scenarios: Vec<Line<'a>>,
    method: &'static str,
    rows: usize,
    cols: usize,
    nonzeros: usize,
    seconds: Seconds,
    entries_read: u64,
    device: Option<Counts>,
    integer: bool,
    moved: &'a [Moved],
    reading: &'a [String],
    notices: &'a [String],
    warnings: Vec<&'a str>,
    error: Option<&'a str>,
}

#[derive(Serialize)]
struct Seconds {
    read: f64,
    solve: f64,
    total: f64,
}

#[derive(Default, Serialize)]
struct Line<'a> {
    name: &'a str,
    status: &'static str,
    proven: bool,
    objective: Option<f64>,
    lower_bound: Option<f64>,
    upper_bound: Option<f64>,
    gap: Option<f64>,
    worst_violation: Option<f64>,
    vertex: bool,
    iterations: u64,
    backend: Option<&'static str>,
    adapter: Option<&'a str>,
    witness: Option<Place>,
    conflict: Vec<Weighted>,
    ray: Vec<Rate>,
    error: Option<String>,
}

impl Outcome<'_> {
    fn each(&self) -> impl Iterator<Item = (&str, &Result<Solution, Error>)> {
        self.scenarios.iter().map(|scenario| scenario.name.as_str()).zip(&self.batch.results)
    }

    fn solutions(&self) -> impl Iterator<Item = &Solution> + Clone {
        self.batch.results.iter().flatten()
    }

    fn status(&self) -> Status {
        let is_present = |status: &Status| self.solutions().any(|solution| solution.status == *status);
        GRAVEST_FIRST.into_iter().find(is_present).unwrap_or(Status::Solved)
    }

    /// Writes the files, prints the report, and says how the process ends.
    pub fn conclude(self) -> Result<Exit, Failure> {
        let plan = self.plan;
        let written = plan.outputs.write_scenarios(self.input, self.scenarios, self.batch);
        let failed = self.each().find_map(|(name, result)| {
            let Failure { exit, message } = plan.source.blame(result.as_ref().err()?.clone());
            Some(Failure { exit, message: format!("in scenario '{name}': {message}") })
        });
        let failure = (!written.faults.is_empty()).then(|| Failure::system(written.faults.join("; "))).or(failed);
        self.warnings().iter().for_each(|warning| console::remark("warning", warning));
        let printed = match (plan.json, plan.quiet) {
            (true, _) => console::print_json(&self.json(&written, failure.as_ref())),
            (false, false) if plan.outputs.uses_stdout() => {
                console::print_aside(&self.summary(&written));
                Ok(())
            }
            (false, false) => console::print(&self.summary(&written)),
            (false, true) => Ok(()),
        };
        failure.map_or(printed.map(|()| self.status().into()), Err)
    }

    /// Each once, though many scenarios may have it.
    fn warnings(&self) -> Vec<&str> {
        let mut warnings: Vec<&str> = self.solutions().flat_map(|it| &it.warnings).map(String::as_str).collect();
        warnings.sort_unstable();
        warnings.dedup();
        warnings
    }

    fn json<'a>(&'a self, written: &'a Written, failure: Option<&'a Failure>) -> Json<'a> {
        let (input, problem) = (self.input, self.input.problem());
        let line = |(name, result): (&'a str, &'a Result<Solution, Error>)| match result {
            Err(error) => {
                Line { name, status: FAILED, error: Some(error.message_in(Dialect::Command)), ..Line::default() }
            }
            Ok(solution) => Line {
                name,
                status: solution.status.name(),
                proven: solution.proven,
                objective: Some(solution.objective),
                lower_bound: Some(solution.lower_bound),
                upper_bound: Some(solution.upper_bound),
                gap: Some(solution.gap),
                worst_violation: Some(solution.worst_violation),
                vertex: solution.is_vertex,
                iterations: solution.iterations,
                backend: Some(solution.backend.name()),
                adapter: solution.adapter.as_deref(),
                witness: witnesses::places(input, solution).next(),
                conflict: witnesses::conflict(input, solution).collect(),
                ray: witnesses::ray(input, solution).collect(),
                error: None,
            },
        };
        let [read, solve, total] = self.times().map(|time| time.as_secs_f64());
        Json {
            status: if self.batch.results.iter().any(Result::is_err) { FAILED } else { self.status().name() },
            scenarios: self.each().map(line).collect(),
            method: self.plan.settings.method.name(),
            rows: problem.rows(),
            cols: problem.cols(),
            nonzeros: problem.nonzeros(),
            seconds: Seconds { read, solve, total },
            entries_read: self.batch.entries_read,
            device: self.batch.device.map(Counts::from),
            integer: input.loaded.integer,
            moved: &written.moved,
            reading: &input.loaded.reading,
            notices: &input.loaded.notices,
            warnings: self.warnings(),
            error: failure.map(|failure| failure.message.as_str()),
        }
    }

    fn times(&self) -> [Duration; 3] {
        [self.read_time, self.batch.elapsed, self.plan.began.elapsed()]
    }

    fn summary(&self, written: &Written) -> String {
        let mut rows = vec![("Problem", self.input.describe())];
        rows.extend(["Table", ""].into_iter().zip(self.input.loaded.reading.iter().cloned()));
        rows.push(("Status", self.tally()));
        rows.extend(std::iter::once("Scenarios").chain(std::iter::repeat("")).zip(self.lines()));
        let device = self.solutions().find_map(|solution| solution.adapter.as_ref());
        let backend = self.solutions().last().map(|solution| solution.backend.to_string());
        rows.extend(device.map(|name| format!("gpu on {name}")).or(backend).map(|backend| ("Backend", backend)));
        let [read, solve, total] = self.times().map(|time| words::duration(time.as_secs_f64()));
        rows.push(("Time", format!("{total} (reading {read}, solving {solve})")));
        rows.extend(written.files.iter().map(|(what, path)| ("Wrote", format!("{} ({what})", path.display()))));
        rows.extend(written.moved.iter().map(|file| ("Moved", file.to_string())));
        let is_unsaved = self.plan.outputs.vector_files()[0].is_none() && self.solutions().any(Solution::has_answer);
        rows.extend(is_unsaved.then(|| ("Next", "add --primal x.csv to save the answers".to_owned())));
        words::table(&rows)
    }

    /// Such as "2 solved, 1 infeasible".
    fn tally(&self) -> String {
        let names = self.batch.results.iter().map(|result| result.as_ref().map_or(FAILED, |it| it.status.name()));
        let mut counts: Vec<(&str, u64)> = Vec::new();
        for name in names {
            match counts.iter_mut().find(|count| count.0 == name) {
                Some(count) => count.1 += 1,
                None => counts.push((name, 1)),
            }
        }
        Vec::from_iter(counts.iter().map(|&(name, count)| format!("{} {name}", words::grouped(count)))).join(", ")
    }

    /// A header and a line for each scenario, in aligned columns.
    fn lines(&self) -> Vec<String> {
        let cells = |(name, result): (&str, &Result<Solution, Error>)| {
            let name = words::shortened(name, LONGEST_NAME);
            match result {
                Ok(solution) => {
                    let [objective, lower, upper] = self.figures(solution);
                    [name, solution.status.to_string(), objective, lower, upper, self.remark(solution)]
                }
                Err(error) => [
                    name,
                    FAILED.into(),
                    String::new(),
                    String::new(),
                    String::new(),
                    error.message_in(Dialect::Command),
                ],
            }
        };
        let header = ["name", "status", "objective", "at least", "at most", ""].map(String::from);
        let table: Vec<_> = std::iter::once(header).chain(self.each().map(cells)).collect();
        let [a, b, c, d, e] =
            [0, 1, 2, 3, 4].map(|column| table.iter().map(|line| line[column].chars().count()).max().unwrap_or(0));
        let line = |[name, status, objective, lower, upper, remark]: &[String; 6]| {
            format!("{name:a$}  {status:b$}  {objective:>c$}  {lower:>d$}  {upper:>e$}  {remark}").trim_end().to_owned()
        };
        table.iter().map(line).collect()
    }

    /// The objective and the proven bounds. Those that do not exist are empty.
    fn figures(&self, solution: &Solution) -> [String; 3] {
        let Solution { objective, lower_bound, upper_bound, .. } = *solution;
        let interval = Interval::new(lower_bound, upper_bound, objective, Targets::of(&self.plan.settings));
        let [lower, upper] = interval.bounds();
        [(objective, interval.figure(objective)), (lower_bound, lower), (upper_bound, upper)]
            .map(|(figure, text)| if figure.is_finite() { text } else { String::new() })
    }

    fn remark(&self, solution: &Solution) -> String {
        let (violation, tolerance) = (solution.worst_violation, self.plan.settings.tolerance);
        match solution.status {
            _ if solution.witness.is_some() => format!("as {}", witnesses::proof(self.input, solution)),
            Status::Solved if !solution.proven => "it rests on its residuals".into(),
            _ if violation > 0.0 => format!("its worst row is off by {}", words::at_most(violation, tolerance)),
            _ => String::new(),
        }
    }
}
