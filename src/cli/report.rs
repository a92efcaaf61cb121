//! The outcome of `run`, as JSON or as a summary for people.

use std::time::Duration;

use poslp_gpu::{Kind, Solution, Status, Witness};
use serde::Serialize;

use super::exit::{Exit, Failure};
use super::input::{Axis, Input, Place};
use super::outputs::Written;
use super::plan::Plan;
use super::{console, words};

/// The most rows of a conflict that a message names.
const NAMED_ROWS: usize = 8;

/// How far a run got, and with what.
pub struct Outcome<'a> {
    pub status: Status,
    /// Absent if the run was stopped while reading.
    pub solved: Option<(&'a Input, &'a Solution)>,
    /// Why the device gave up, if the solution is the best pair from before that.
    pub device_fault: Option<String>,
    pub written: Written<'a>,
    pub read_time: Duration,
}

/// The keys of `--json`, which scripts rely on.
#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    objective: Option<f64>,
    lower_bound: Option<f64>,
    upper_bound: Option<f64>,
    gap: Option<f64>,
    worst_violation: Option<f64>,
    iterations: u64,
    method: &'static str,
    backend: Option<&'static str>,
    adapter: Option<&'a str>,
    rows: Option<usize>,
    cols: Option<usize>,
    nonzeros: Option<usize>,
    seconds: Seconds,
    ranks: usize,
    backend_reason: Option<&'a str>,
    witness: Option<Place>,
    conflict: Vec<Weighted>,
    resumed: bool,
    notices: &'a [String],
    warnings: &'a [String],
    error: Option<String>,
}

/// A row of a conflict.
#[derive(Serialize)]
struct Weighted {
    #[serde(flatten)]
    row: Place,
    weight: f64,
}

#[derive(Serialize)]
struct Seconds {
    read: f64,
    solve: Option<f64>,
    total: f64,
}

impl Outcome<'_> {
    pub fn stopped_reading(status: Status, read_time: Duration) -> Self {
        Self { status, solved: None, device_fault: None, written: Written::default(), read_time }
    }

    /// Prints the report, and says how the process ends.
    pub fn conclude(self, plan: &Plan) -> Result<Exit, Failure> {
        let printed = if plan.world.leads() { self.print(plan) } else { Ok(()) };
        match self.error() {
            Some(message) => Err(Failure::system(message)),
            None => printed.map(|()| self.status.into()),
        }
    }

    /// Why the run ends in exit 1 although it has an answer.
    fn error(&self) -> Option<String> {
        self.device_fault.iter().chain(&self.written.faults).cloned().reduce(|all, next| format!("{all}; {next}"))
    }

    fn print(&self, plan: &Plan) -> Result<(), Failure> {
        if let Some((input, solution)) = self.solved {
            solution.warnings.iter().for_each(|warning| console::remark("warning", warning));
            if solution.witness.is_some() {
                console::remark(self.status.name(), explain_witness(input, solution));
            } else if !solution.has_answer() {
                console::remark(self.status.name(), explain_absence(solution));
            }
        }
        match (plan.json, plan.quiet) {
            (true, _) => console::print_json(&self.json(plan)),
            (false, false) if plan.outputs.uses_stdout() => {
                console::print_aside(&self.summary(plan));
                Ok(())
            }
            (false, false) => console::print(&self.summary(plan)),
            (false, true) => Ok(()),
        }
    }

    fn status_name(&self) -> &'static str {
        if self.device_fault.is_some() { "device_failed" } else { self.status.name() }
    }

    fn json(&self, plan: &Plan) -> Json<'_> {
        let (input, solution) = self.solved.unzip();
        let problem = input.map(Input::problem);
        Json {
            status: self.status_name(),
            objective: solution.map(|it| it.objective),
            lower_bound: solution.map(|it| it.lower_bound),
            upper_bound: solution.map(|it| it.upper_bound),
            gap: solution.map(|it| it.gap),
            worst_violation: solution.map(|it| it.worst_violation),
            iterations: solution.map_or(0, |it| it.iterations),
            method: solution.map_or(plan.settings.method, |it| it.method).name(),
            backend: solution.map(|it| it.backend.name()),
            adapter: solution.and_then(|it| it.adapter.as_deref()),
            rows: problem.map(|it| it.rows()),
            cols: problem.map(|it| it.cols()),
            nonzeros: input.map(Input::nonzeros),
            seconds: Seconds {
                read: self.read_time.as_secs_f64(),
                solve: solution.map(|it| it.elapsed.as_secs_f64()),
                total: plan.began.elapsed().as_secs_f64(),
            },
            ranks: plan.world.ranks(),
            backend_reason: solution.and_then(|it| it.backend_reason.as_deref()),
            witness: self.solved.and_then(|(input, solution)| witness(input, solution)),
            conflict: self.solved.map(|(input, solution)| conflict(input, solution).collect()).unwrap_or_default(),
            resumed: input.is_some_and(|it| it.resumed),
            notices: input.map_or(&[], |it| &it.loaded.notices),
            warnings: solution.map_or(&[], |it| &it.warnings),
            error: self.error(),
        }
    }

    fn summary(&self, plan: &Plan) -> String {
        let time = |time: Duration| words::duration(time.as_secs_f64());
        let Some((input, solution)) = self.solved else {
            let status = format!("{}: stopped while reading, so there is no answer", self.status);
            return words::table(&[("Status", status), ("Time", time(plan.began.elapsed()))]);
        };
        let mut rows = vec![
            ("Problem", input.describe()),
            ("Status", format!("{}: {}", self.status_name(), self.meaning(input, solution, plan))),
        ];
        if solution.witness.is_none() && !solution.is_refuted() {
            rows.extend(findings(input, solution, plan.settings.integer));
        }
        let adapter = solution.adapter.as_ref().map(|name| format!(" on {name}")).unwrap_or_default();
        let reason = solution.backend_reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        let (total, read, solve) = (time(plan.began.elapsed()), time(self.read_time), time(solution.elapsed));
        rows.push(("Method", format!("{}, {}", solution.method, words::count(solution.iterations, "iteration"))));
        rows.push(("Backend", format!("{}{adapter}{reason}", solution.backend)));
        rows.extend((plan.world.ranks() > 1).then(|| ("Ranks", plan.world.ranks().to_string())));
        rows.push(("Time", format!("{total} (reading {read}, solving {solve})")));
        rows.extend(self.written.files.iter().map(|(what, path)| ("Wrote", format!("{} ({what})", path.display()))));
        if solution.has_answer() && plan.outputs.primal.is_none() {
            rows.push(("Next", "add --primal x.csv to save the answer".to_owned()));
        }
        if solution.status == Status::Feasible && plan.stop.deadline.is_none() {
            rows.push(("Next", "add --time-limit 60 or --effort 10 to search for longer".to_owned()));
        }
        if solution.status == Status::Infeasible && self.written.files.is_empty() {
            rows.push(("Next", "add --dual proof.csv to save the proof, which verify --dual checks".to_owned()));
        }
        words::table(&rows)
    }

    fn meaning(&self, input: &Input, solution: &Solution, plan: &Plan) -> String {
        if solution.witness.is_some() {
            let conflict = || format!("a conflict of {}", words::count(solution.conflict.len() as u64, "row"));
            let proof = witness(input, solution).map_or_else(conflict, |place| place.to_string());
            return format!("there is no optimum, as {proof} proves");
        }
        let target = words::percent(plan.settings.eps);
        match self.status {
            _ if solution.is_refuted() => "there is no answer in whole numbers".to_owned(),
            _ if !solution.has_answer() => "no answer in whole numbers was found".to_owned(),
            _ if self.device_fault.is_some() => "this is the best answer from before the fault".to_owned(),
            Status::Solved if solution.gap > plan.settings.eps => {
                "the optimum is too near zero for a relative gap, and the bounds are close around it".to_owned()
            }
            Status::Solved if solution.worst_violation > 0.0 => {
                format!(
                    "the gap is within {target}, and every row within {} of its limit",
                    words::number(plan.settings.tolerance)
                )
            }
            Status::Stalled if solution.worst_violation > plan.settings.tolerance => {
                format!("the rows stopped closing before they were within {}", words::number(plan.settings.tolerance))
            }
            Status::Solved => format!("the gap is within {target}"),
            Status::Feasible => format!("the answer is whole, but is not proven to be within {target} of the best"),
            Status::Completed => "the method ran its whole schedule".to_owned(),
            Status::Stalled => format!("the gap stopped falling before it reached {target}"),
            _ => "stopped early, with the best answer so far".to_owned(),
        }
    }
}

fn witness(input: &Input, solution: &Solution) -> Option<Place> {
    match solution.witness? {
        Witness::Row(row) => Some(input.row(row)),
        Witness::Column(col) => Some(input.column(col)),
        _ => None,
    }
}

fn conflict(input: &Input, solution: &Solution) -> impl Iterator<Item = Weighted> {
    solution.conflict.iter().map(|&(row, weight)| Weighted { row: input.row(row), weight })
}

/// The objective, and what is proven of the optimum.
fn findings(input: &Input, solution: &Solution, is_integer: bool) -> [(&'static str, String); 2] {
    let (objective, gap) = (words::number(solution.objective), words::percent(solution.gap));
    let (lower, upper) = words::interval(solution.lower_bound, solution.upper_bound);
    // A whole number is the answer itself, so none of its digits is left out.
    let in_full = |value: f64, short: String| {
        if is_integer && value.fract() == 0.0 && value.abs() < 1e15 { value.to_string() } else { short }
    };
    let [objective, lower, upper] =
        [(solution.objective, objective), (solution.lower_bound, lower), (solution.upper_bound, upper)]
            .map(|(value, short)| in_full(value, short));
    let proven = match (solution.lower_bound.is_finite(), solution.upper_bound.is_finite()) {
        (true, true) if is_integer && solution.gap == 0.0 && lower == upper => format!("proven to be {objective}"),
        (true, false) if !solution.has_answer() => format!("proven to be at least {lower}"),
        (false, true) if !solution.has_answer() => format!("proven to be at most {upper}"),
        (true, true) => format!("proven to lie between {lower} and {upper} (gap {gap})"),
        (true, false) => format!("proven to be at least {lower} (gap {gap} to the objective)"),
        (false, true) => format!("proven to be at most {upper} (gap {gap} to the objective)"),
        (false, false) => "unknown".to_owned(),
    };
    if input.problem().kind() == Kind::Game {
        return [
            ("Payoff", format!("{objective}, the most that the column player's strategy concedes")),
            ("Value", proven),
        ];
    }
    let reached = match solution.worst_violation {
        0.0 => "meets every constraint".to_owned(),
        off => format!("misses its worst row by {} of that row's limit", words::digits(off, 2)),
    };
    let answer = if is_integer { "a whole answer" } else { "an answer" };
    let objective = if solution.has_answer() {
        format!("{objective}, reached by {answer} that {reached}")
    } else {
        "none".to_owned()
    };
    [("Objective", objective), ("Optimum", proven)]
}

/// Why a search for whole numbers has no answer.
fn explain_absence(solution: &Solution) -> &'static str {
    if solution.is_refuted() {
        "it is proven that no whole numbers meet all the rows and bounds; leave out --integer for fractions"
    } else {
        "no whole answer was found, though there may be one; search for longer with --time-limit or --effort"
    }
}

fn explain_witness(input: &Input, solution: &Solution) -> String {
    let Some(place) = witness(input, solution) else {
        let describe = |Weighted { row, weight }: &Weighted| {
            let side = if *weight > 0.0 { "lower" } else { "upper" };
            format!("{row} at its {side} limit with weight {}", words::digits(weight.abs(), 4))
        };
        let named = conflict(input, solution).take(NAMED_ROWS);
        let named: Vec<String> = named.map(|it| describe(&it)).collect();
        let more = match solution.conflict.len() - named.len() {
            0 => String::new(),
            more => format!(", and {} with less", words::count(more as u64, "row")),
        };
        return format!("these rows cannot all be met: {}{more}", named.join(", "));
    };
    match (solution.status, place.axis, input.problem().kind()) {
        (Status::Unbounded, ..) => format!("{place} improves the objective, and no row or bound limits it"),
        (_, Axis::Column, _) => format!("the lower bound of {place} is above its upper bound"),
        (.., Kind::Covering) => {
            format!("{place} cannot be covered: it has no entry, or its columns' bounds are too low")
        }
        (.., Kind::Packing) => format!("{place} is overloaded even with every column at its lower bound"),
        _ => format!("no values within the columns' bounds bring {place} within its limits, or those cross"),
    }
}
