//! `poslp-gpu verify`: checks vectors from any solver.

use std::path::Path;

use poslp_gpu::{Condition, Context, Kind, Problem, Settings, Verdict, Verification, Violation};
use serde::Serialize;

use super::args::VerifyArgs;
use super::exit::{Exit, Failure};
use super::input::{Input, Place, Source};
use super::interval::{Interval, Targets};
use super::{console, plan, words};

#[derive(Serialize)]
struct Report {
    status: &'static str,
    feasible: bool,
    objective: f64,
    lower_bound: f64,
    upper_bound: f64,
    gap: f64,
    tolerance: f64,
    primal: VerdictReport,
    dual: Option<VerdictReport>,
    proves_infeasible: bool,
}

#[derive(Serialize)]
struct VerdictReport {
    feasible: bool,
    objective: f64,
    worst_violation: Option<ViolationReport>,
}

#[derive(Serialize)]
struct ViolationReport {
    condition: &'static str,
    place: Option<Place>,
    value: f64,
    limit: f64,
    absolute: f64,
    relative: f64,
}

/// The verdict on a dual vector that is given alone.
#[derive(Serialize)]
struct ProofReport {
    status: &'static str,
    proves_infeasible: bool,
    rows: usize,
}

pub fn main(args: VerifyArgs) -> Result<Exit, Failure> {
    plan::on_threads(&Context::new(), args.threads, || verify(args))
}

fn verify(args: VerifyArgs) -> Result<Exit, Failure> {
    let source = Source::new(args.file.clone(), args.problem, args.primal.clone(), args.dual.clone())?;
    let input = if args.primal.is_some() { source } else { source.without_vectors() }.read(None)?;
    input.print_notices();
    let Some(primal) = &input.primal else { return check_proof(&input, &args.dual.unwrap_or_default(), args.json) };
    let (is_mixed, is_integer) = (input.problem().kind().has_mixed_rows(), input.loaded.integer);
    let default = if is_mixed && (!is_integer || input.problem().has_continuous_columns()) {
        Settings::DEFAULT_TOLERANCE
    } else {
        Verification::DEFAULT_TOLERANCE
    };
    let tolerance = args.tolerance.unwrap_or(default);
    let verify = if is_integer { Problem::verify_integer } else { Problem::verify };
    let found = verify(input.problem(), primal, input.dual.as_deref(), tolerance)?;
    let mut report = Report::new(&found, &input, tolerance);
    // A pipe cannot be read again.
    if let Some(path) = args.dual.filter(|path| !found.primal.feasible && path.is_file()) {
        report.proves_infeasible = input.problem().is_conflict(&input.loaded.read_conflict(path)?)?;
    }
    if args.json { console::print_json(&report) } else { console::print(&report.summary(&input)) }?;
    Ok(if found.is_feasible() { Exit::Success } else { Exit::Infeasible })
}

fn check_proof(input: &Input, path: &Path, json: bool) -> Result<Exit, Failure> {
    let conflict = input.loaded.read_conflict(path)?;
    let holds = input.problem().is_conflict(&conflict)?;
    if json {
        let status = if holds { "infeasible" } else { "unproven" };
        console::print_json(&ProofReport { status, proves_infeasible: holds, rows: conflict.len() })?;
    } else {
        let rows = words::count(conflict.len() as u64, "row");
        let verdict = match holds {
            true => format!("accepted: the weights of {rows} prove that the problem is infeasible"),
            false => "rejected: it is no proof of infeasibility; add --primal to check it as a dual vector".to_owned(),
        };
        console::print(&words::table(&[("Problem", input.describe()), ("Proof", verdict)]))?;
    }
    Ok(if holds { Exit::Success } else { Exit::Infeasible })
}

impl Report {
    fn new(found: &Verification, input: &Input, tolerance: f64) -> Self {
        let verdict = |verdict: &Verdict| VerdictReport {
            feasible: verdict.feasible,
            objective: verdict.objective,
            worst_violation: verdict.worst_violation.map(|worst| ViolationReport::new(worst, input)),
        };
        Self {
            status: feasibility(found.is_feasible()),
            feasible: found.is_feasible(),
            objective: found.primal.objective,
            lower_bound: found.lower_bound,
            upper_bound: found.upper_bound,
            gap: found.gap,
            tolerance,
            primal: verdict(&found.primal),
            dual: found.dual.as_ref().map(verdict),
            proves_infeasible: false,
        }
    }

    fn summary(&self, input: &Input) -> String {
        // Vectors that are feasible only within the tolerance may give bounds that cross.
        let (least, most) = (self.lower_bound.min(self.upper_bound), self.lower_bound.max(self.upper_bound));
        let interval = Interval::new(least, most, self.objective, Targets::NONE);
        let mut rows = vec![("Problem", input.describe())];
        for (label, verdict) in [("Primal", Some(&self.primal)), ("Dual", self.dual.as_ref())] {
            let Some(verdict) = verdict else { continue };
            let worth =
                if input.problem().kind() == Kind::Game { "payoff against the best reply" } else { "objective" };
            rows.push((
                label,
                format!("{}, {worth} {}", feasibility(verdict.feasible), interval.figure(verdict.objective)),
            ));
            let worst =
                verdict.worst_violation.as_ref().map_or("none".to_owned(), |worst| worst.describe(self.tolerance));
            rows.push(("", format!("worst violation: {worst}")));
        }
        let [lower, upper] = interval.bounds();
        let optimum = match (self.lower_bound.is_finite(), self.upper_bound.is_finite()) {
            (true, true) => format!("between {lower} and {upper} ({})", interval.distance()),
            (true, false) => format!("at least {lower}"),
            (false, true) => format!("at most {upper}"),
            (false, false) if self.primal.feasible && self.gap.is_finite() => {
                let gap = words::digits(self.gap, 2);
                format!("not proven, since the vectors are feasible only within the tolerance; their gap is {gap}")
            }
            (false, false) if self.primal.feasible => {
                "unknown, since the primal meets its rows only within the tolerance".to_owned()
            }
            (false, false) => "unknown, since only a feasible vector gives a bound".to_owned(),
        };
        let refuted = "there is none: the dual's weights prove that the problem is infeasible";
        rows.push(("Optimum", if self.proves_infeasible { refuted.to_owned() } else { optimum }));
        rows.push(("Verdict", format!("{} at a relative tolerance of {}", self.status, words::share(self.tolerance))));
        words::table(&rows)
    }
}

fn feasibility(feasible: bool) -> &'static str {
    if feasible { "feasible" } else { "infeasible" }
}

impl ViolationReport {
    fn new(Violation { condition, value, limit, relative, .. }: Violation, input: &Input) -> Self {
        let (condition, place) = match condition {
            Condition::Row(row) => ("row", Some(input.row(row))),
            Condition::Sign(row) => ("sign", Some(input.row(row))),
            Condition::Column(col) => ("column", Some(input.column(col))),
            Condition::LowerBound(col) => ("lower_bound", Some(input.column(col))),
            Condition::UpperBound(col) => ("upper_bound", Some(input.column(col))),
            Condition::Whole(col) => ("whole", Some(input.column(col))),
            Condition::Count => ("count", None),
            Condition::Budget => ("budget", None),
            _ => ("sum", None),
        };
        Self { condition, place, value, limit, absolute: (value - limit).abs(), relative }
    }

    fn describe(&self, tolerance: f64) -> String {
        let subject = match (self.condition, &self.place) {
            ("count", _) => "the open sites number".to_owned(),
            ("budget", _) => "the open sites cost".to_owned(),
            (_, None) => "the strategy sums to".to_owned(),
            ("row", Some(place)) => format!("{place} sums to"),
            ("column", Some(place)) => format!("{place} is priced at"),
            (_, Some(place)) => format!("the value of {place} is"),
        };
        let (value, limit) = words::apart(self.value, self.limit);
        if self.condition == "whole" {
            return format!("{subject} {value}, which is not whole");
        }
        let (side, by) = (if self.value < self.limit { "below" } else { "above" }, words::digits(self.absolute, 3));
        let share = if self.limit == 0.0 {
            String::new()
        } else {
            format!(" (relative {})", words::at_most(self.relative, tolerance))
        };
        format!("{subject} {value}, {side} {limit} by {by}{share}")
    }
}
