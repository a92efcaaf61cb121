//! `poslp-gpu verify`: checks vectors from any solver.

use poslp_gpu::{Condition, Kind, Verdict, Verification, Violation};
use serde::Serialize;

use super::args::VerifyArgs;
use super::exit::{Exit, Failure};
use super::input::{Input, Place, Source};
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

pub fn main(args: VerifyArgs) -> Result<Exit, Failure> {
    let source = Source::new(args.problem, Some(args.primal), args.dual)?;
    plan::use_threads(args.threads)?;
    let input = source.read(None)?;
    input.print_notices();
    let primal = input.primal.as_deref().unwrap_or_default();
    let found = input.problem().verify(primal, input.dual.as_deref(), args.tolerance)?;
    let report = Report::new(&found, &input, args.tolerance);
    if args.json { console::print_json(&report) } else { console::print(&report.summary(&input)) }?;
    Ok(if found.is_feasible() { Exit::Success } else { Exit::Infeasible })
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
        }
    }

    fn summary(&self, input: &Input) -> String {
        let mut rows = vec![("Problem", input.describe())];
        for (label, verdict) in [("Primal", Some(&self.primal)), ("Dual", self.dual.as_ref())] {
            let Some(verdict) = verdict else { continue };
            let worth =
                if input.problem().kind() == Kind::Game { "payoff against the best reply" } else { "objective" };
            rows.push((
                label,
                format!("{}, {worth} {}", feasibility(verdict.feasible), words::number(verdict.objective)),
            ));
            let worst = verdict.worst_violation.as_ref().map_or("none".to_owned(), ViolationReport::describe);
            rows.push(("", format!("worst violation: {worst}")));
        }
        let (lower, upper) = words::apart(self.lower_bound, self.upper_bound);
        let optimum = match (self.lower_bound.is_finite(), self.upper_bound.is_finite()) {
            (true, true) => format!("between {lower} and {upper} (gap {})", words::percent(self.gap)),
            (true, false) => format!("at least {lower}"),
            (false, true) => format!("at most {upper}"),
            (false, false) => "unknown, since only a feasible vector gives a bound".to_owned(),
        };
        rows.push(("Optimum", optimum));
        rows.push(("Verdict", format!("{} at a relative tolerance of {}", self.status, words::number(self.tolerance))));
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
            _ => ("sum", None),
        };
        Self { condition, place, value, limit, absolute: (value - limit).abs(), relative }
    }

    fn describe(&self) -> String {
        let subject = match (self.condition, &self.place) {
            (_, None) => "the strategy sums to".to_owned(),
            ("row", Some(place)) => format!("{place} sums to"),
            ("column", Some(place)) => format!("{place} is priced at"),
            (_, Some(place)) => format!("the value of {place} is"),
        };
        let (value, limit) = words::apart(self.value, self.limit);
        let (side, by) = (if self.value < self.limit { "below" } else { "above" }, words::digits(self.absolute, 3));
        let share = if self.limit == 0.0 { String::new() } else { format!(" ({})", words::percent(self.relative)) };
        format!("{subject} {value}, {side} {limit} by {by}{share}")
    }
}
