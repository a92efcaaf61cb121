//! The outcome of `run`, as JSON or as a summary for people.

use std::borrow::Cow;
use std::time::Duration;

use poslp_gpu::{Curve, Kind, Method, Sense, Settings, Solution, Status};
use serde::Serialize;

use super::costs::{Counts, PhaseSeconds};
use super::curve::{self, Point};
use super::exit::{Exit, Failure};
use super::input::{Input, Place};
use super::interval::{Interval, Targets};
use super::outputs::{Moved, Written};
use super::plan::Plan;
use super::sites::{Service, Site};
use super::witnesses::{self, Rate, Weighted};
use super::{choices, console, words};

/// The most witnesses that the JSON lists.
const LISTED_WITNESSES: usize = 1000;
/// A game's value is near zero if it is below this share of some payoff.
const NEAR_ZERO: f64 = 0.1;

/// How far a run got, and with what.
pub struct Outcome<'a> {
    pub status: Status,
    /// Absent if the run was stopped while reading,
    pub input: Option<&'a Input>,
    /// and this also if it was stopped before its first proof.
    pub solution: Option<&'a Solution>,
    /// Under a range of counts. The solution is then its last answer.
    pub curve: Option<&'a Curve>,
    /// Why the device gave up, if the solution is the best pair from before that.
    pub device_fault: Option<String>,
    pub written: Written<'a>,
    pub read_time: Duration,
}

/// The keys of `--json`, which scripts rely on.
#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    proven: bool,
    objective: Option<f64>,
    lower_bound: Option<f64>,
    upper_bound: Option<f64>,
    gap: Option<f64>,
    worst_violation: Option<f64>,
    vertex: bool,
    iterations: u64,
    method: &'static str,
    backend: Option<&'static str>,
    adapter: Option<&'a str>,
    rows: Option<usize>,
    cols: Option<usize>,
    nonzeros: Option<usize>,
    seconds: Seconds,
    entries_read: Option<u64>,
    device: Option<Counts>,
    ranks: usize,
    backend_reason: Option<&'a str>,
    witness: Option<Place>,
    witnesses: Vec<Place>,
    witness_count: usize,
    conflict: Vec<Weighted>,
    ray: Vec<Rate>,
    sites: Option<Vec<Site<'a>>>,
    left_out: Option<Vec<Cow<'a, str>>>,
    curve: Option<Vec<Point<'a>>>,
    integer: Option<bool>,
    resumed: bool,
    moved: &'a [Moved],
    reading: &'a [String],
    notices: &'a [String],
    warnings: &'a [String],
    error: Option<String>,
}

#[derive(Serialize)]
struct Seconds {
    read: f64,
    solve: Option<f64>,
    total: f64,
    #[serde(flatten)]
    phases: PhaseSeconds,
}

impl<'a> Outcome<'a> {
    /// It moves the outputs of earlier runs aside.
    pub fn without_answer(status: Status, input: Option<&'a Input>, read_time: Duration, plan: &'a Plan) -> Self {
        Self {
            status,
            input,
            solution: None,
            curve: None,
            device_fault: None,
            written: plan.outputs.clear(),
            read_time,
        }
    }

    fn solved(&self) -> Option<(&Input, &Solution)> {
        self.input.zip(self.solution)
    }

    /// Each point of a curve, or else the one solution.
    fn solves(&self) -> impl Iterator<Item = &Solution> {
        let points = self.curve.into_iter().flat_map(Curve::points).map(|point| &point.1);
        points.chain(self.solution.filter(|_| self.curve.is_none()))
    }

    fn solve_time(&self) -> Duration {
        self.solves().map(|it| it.elapsed).sum()
    }

    /// Prints the report, and says how the process ends.
    pub fn conclude(self, plan: &Plan) -> Result<Exit, Failure> {
        let printed = if plan.world.leads() { self.print(plan) } else { Ok(()) };
        match (self.error(), plan.reply.as_ref().zip(self.input)) {
            (Some(message), _) => Err(Failure::system(message)),
            // JuMP takes any other code for a crash.
            (None, Some((reply, input))) => {
                // Those tools have no word for a search that ended with an answer, and ask what ended it.
                let is_out_of_time = self.status == Status::Feasible && plan.stop.time_left() == Some(Duration::ZERO);
                let status = if is_out_of_time { Status::TimeLimit } else { self.status };
                let account = self.account(status, input, plan);
                reply.write((&input.loaded, &plan.settings), (status, self.solution), &account).map(|()| Exit::Success)
            }
            (None, None) => printed.map(|()| self.status.into()),
        }
    }

    /// The summary's main lines as one.
    fn account(&self, status: Status, input: &Input, plan: &Plan) -> String {
        let Some(solution) = self.solution else { return format!("{status}, before there was an answer") };
        let mut parts = vec![format!("{status}, {}", self.meaning(input, solution, plan))];
        if solution.witness.is_some() {
            parts.push(witnesses::explain(input, solution));
        } else if solution.has_answer() && solution.worst_violation > plan.settings.tolerance {
            parts = vec![format!("{status}, before an answer met every constraint")];
        } else if solution.has_answer() {
            if status == Status::TimeLimit {
                // JuMP looks for these words before it trusts an answer at a limit.
                parts = vec!["time limit, feasible solution".into()];
            }
            let findings = findings(input, solution, &plan.settings);
            parts.extend(findings.map(|(label, text)| format!("{} {text}", label.to_lowercase())));
        }
        parts.iter().chain(&input.loaded.notices).chain(&solution.warnings).cloned().collect::<Vec<_>>().join("; ")
    }

    /// Why the run ends in exit 1 although it has an answer.
    fn error(&self) -> Option<String> {
        self.device_fault.iter().chain(&self.written.faults).cloned().reduce(|all, next| format!("{all}; {next}"))
    }

    fn print(&self, plan: &Plan) -> Result<(), Failure> {
        // A modelling tool shows these from its reply.
        if let Some((input, solution)) = self.solved().filter(|_| plan.reply.is_none()) {
            solution.warnings.iter().for_each(|warning| console::remark("warning", warning));
            if solution.witness.is_some() {
                console::remark(self.status.name(), witnesses::explain(input, solution));
            } else if !solution.has_answer() {
                console::remark(self.status.name(), explain_absence(input, solution));
            } else if !plan.quiet && needs_abs_gap(input, solution, &plan.settings) {
                let advice =
                    "a relative gap is hard to reach so near zero; --abs-gap G stops when the bounds are G apart";
                console::remark("note", advice);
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
        let (input, solution) = (self.input, self.solution);
        let problem = input.map(Input::problem);
        let places = || self.solved().into_iter().flat_map(|(input, solution)| witnesses::places(input, solution));
        let service = self.solved().and_then(|(input, solution)| Service::of(input, solution));
        let (sites, left_out) = service.map(|it| (it.sites, it.left_out)).unzip();
        Json {
            status: self.status_name(),
            proven: solution.is_some_and(|it| it.proven),
            objective: solution.map(|it| it.objective),
            lower_bound: solution.map(|it| it.lower_bound),
            upper_bound: solution.map(|it| it.upper_bound),
            gap: solution.map(|it| it.gap),
            worst_violation: solution.map(|it| it.worst_violation),
            vertex: solution.is_some_and(|it| it.is_vertex),
            iterations: self.solves().map(|it| it.iterations).sum(),
            method: solution.map_or(plan.settings.method, |it| it.method).name(),
            backend: solution.map(|it| it.backend.name()),
            adapter: solution.and_then(|it| it.adapter.as_deref()),
            rows: problem.map(|it| it.rows()),
            cols: problem.map(|it| it.cols()),
            nonzeros: problem.map(|it| it.nonzeros()),
            seconds: Seconds {
                read: self.read_time.as_secs_f64(),
                solve: solution.map(|_| self.solve_time().as_secs_f64()),
                total: plan.began.elapsed().as_secs_f64(),
                phases: solution.map(|it| it.phases.into()).unwrap_or_default(),
            },
            entries_read: solution.map(|_| self.solves().map(|it| it.entries_read).sum()),
            device: solution.and_then(|it| it.device).map(Counts::from),
            ranks: plan.world.ranks(),
            backend_reason: solution.and_then(|it| it.backend_reason.as_deref()),
            witness: places().next(),
            witnesses: places().take(LISTED_WITNESSES).collect(),
            witness_count: solution.map_or(0, |it| it.witnesses.len()),
            conflict: self
                .solved()
                .map(|(input, solution)| witnesses::conflict(input, solution).collect())
                .unwrap_or_default(),
            ray: self.solved().map(|(input, solution)| witnesses::ray(input, solution).collect()).unwrap_or_default(),
            sites,
            left_out,
            curve: input.zip(self.curve).map(|(input, curve)| curve::points(input, curve)),
            integer: input.map(|it| it.loaded.integer),
            resumed: input.is_some_and(|it| it.resumed),
            moved: &self.written.moved,
            reading: input.map_or(&[], |it| &it.loaded.reading),
            notices: input.map_or(&[], |it| &it.loaded.notices),
            warnings: solution.map_or(&[], |it| &it.warnings),
            error: self.error(),
        }
    }

    fn summary(&self, plan: &Plan) -> String {
        let time = |time: Duration| words::duration(time.as_secs_f64());
        let moved = self.written.moved.iter().map(|file| ("Moved", file.to_string()));
        let Some((input, solution)) = self.solved() else {
            let status = format!("{}: stopped while reading or setting up, so there is no answer", self.status);
            let rows = [("Status", status), ("Time", time(plan.began.elapsed()))];
            return words::table(&rows.into_iter().chain(moved).collect::<Vec<_>>());
        };
        let mut rows = vec![("Problem", input.describe())];
        rows.extend(["Table", ""].into_iter().zip(input.loaded.reading.iter().cloned()));
        rows.push(("Status", format!("{}: {}", self.status_name(), self.meaning(input, solution, plan))));
        rows.extend(self.curve.into_iter().flat_map(|curve| curve::describe(input, curve, &plan.settings)));
        if solution.witness.is_none() && !solution.is_refuted() {
            rows.extend(findings(input, solution, &plan.settings));
        }
        let service = Service::of(input, solution);
        match &service {
            Some(service) => rows.extend(service.describe(input, solution)),
            None if solution.has_answer() => rows.extend(choices::describe(input, solution)),
            None => {}
        }
        let adapter = solution.adapter.as_ref().map(|name| format!(" on {name}")).unwrap_or_default();
        let reason = solution.backend_reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        let (total, read, solve) = (time(plan.began.elapsed()), time(self.read_time), time(self.solve_time()));
        let iterations = words::count(self.solves().map(|it| it.iterations).sum(), "iteration");
        rows.push(("Method", format!("{}, {iterations}", solution.method)));
        rows.push(("Backend", format!("{}{adapter}{reason}", solution.backend)));
        rows.extend((plan.world.ranks() > 1).then(|| ("Ranks", plan.world.ranks().to_string())));
        rows.push(("Time", format!("{total} (reading {read}, solving {solve})")));
        rows.extend(self.written.files.iter().map(|(what, path)| ("Wrote", format!("{} ({what})", path.display()))));
        rows.extend(moved);
        let is_cut = service.is_some_and(|it| it.is_cut()) && plan.settings.integer && !plan.outputs.has_served();
        rows.extend(is_cut.then(|| ("Next", "add --served served.csv to save the site of every client".to_owned())));
        rows.extend(next_steps(input, solution, plan).map(|step| ("Next", step.to_owned())));
        words::table(&rows)
    }

    fn meaning(&self, input: &Input, solution: &Solution, plan: &Plan) -> String {
        if solution.witness.is_some() {
            return format!("there is no optimum, as {}", witnesses::proof(input, solution));
        }
        if let Some(curve) = self.curve.filter(|_| solution.has_answer() && self.device_fault.is_none()) {
            return curve::meaning(curve, &plan.settings);
        }
        let Settings { eps, abs_gap, tolerance, .. } = plan.settings;
        let (relative, absolute) = (words::share(eps), abs_gap.map(words::share));
        let target = absolute.as_ref().map_or(relative.clone(), |gap| format!("{relative} or an absolute {gap}"));
        let met = match absolute {
            _ if solution.gap <= eps => format!("the gap is within {relative}"),
            Some(gap) => format!("the absolute gap is within {gap}"),
            None => {
                "the optimum is too near zero for a relative gap; --abs-gap sets how close the bounds come".to_owned()
            }
        };
        match self.status {
            _ if solution.is_refuted() && input.problem().kind() == Kind::Siting => {
                "no choice of sites is allowed".to_owned()
            }
            _ if solution.is_refuted() => "there is no answer in whole numbers".to_owned(),
            _ if !solution.has_answer() => "no answer in whole numbers was found".to_owned(),
            _ if self.device_fault.is_some() => "this is the best answer from before the fault".to_owned(),
            Status::Solved if solution.is_vertex => "this is an optimal vertex".to_owned(),
            Status::Stalled if plan.settings.vertex == Some(true) || plan.settings.ranges => {
                "no vertex was reached".to_owned()
            }
            Status::Solved if !solution.proven && (solution.gap <= eps || abs_gap.is_some()) => {
                format!("{met}, and rows and columns within their tolerances")
            }
            Status::Solved if solution.worst_violation > 0.0 && (solution.gap <= eps || abs_gap.is_some()) => {
                format!("{met}, and every row within {} of its {}", words::share(tolerance), yardstick(input))
            }
            Status::Stalled if solution.worst_violation > tolerance => {
                format!("the rows stopped closing before they were within {}", words::share(tolerance))
            }
            Status::Solved => met,
            Status::Feasible => format!("the answer is whole, but is not proven to be within {target} of the best"),
            Status::Completed => "the method ran its whole schedule".to_owned(),
            Status::Stalled => format!("the gap stopped falling before it reached {target}"),
            _ => "stopped early, with the best answer so far".to_owned(),
        }
    }
}

/// The objective, and what is proven of the optimum.
fn findings(input: &Input, solution: &Solution, settings: &Settings) -> [(&'static str, String); 2] {
    let interval = Interval::new(solution.lower_bound, solution.upper_bound, solution.objective, Targets::of(settings));
    let (objective, [lower, upper], gap) =
        (interval.figure(solution.objective), interval.bounds(), interval.distance());
    let dual_bound =
        if input.problem().sense() == Sense::Minimize { solution.lower_bound } else { solution.upper_bound };
    let one_sided = |bound: String| match (solution.has_answer(), interval.is_crossed()) {
        (false, _) => format!("proven to be {bound}"),
        _ if dual_bound.is_infinite() => format!("proven to be {bound}, and may be any amount better"),
        (true, false) => format!("proven to be {bound} ({gap} to the objective)"),
        (true, true) => format!("proven to be {bound} ({gap} to the objective, which passes it by missing a row)"),
    };
    let is_estimated = input.problem().kind() == Kind::General && dual_bound.is_infinite() && solution.gap.is_finite();
    let proven = match (solution.lower_bound.is_finite(), solution.upper_bound.is_finite()) {
        _ if is_estimated => format!(
            "not proven; the answer rests on its residuals, with a gap of {} to the dual's objective",
            words::at_most(solution.gap, settings.eps)
        ),
        (true, true) if lower == upper => format!("proven to be {lower}"),
        (true, true) => format!("proven to lie between {lower} and {upper} ({gap})"),
        (true, false) => one_sided(format!("at least {lower}")),
        (false, true) => one_sided(format!("at most {upper}")),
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
        off => format!(
            "misses its worst row by {} of that row's {}",
            words::at_most(off, settings.tolerance),
            yardstick(input)
        ),
    };
    let answer = if settings.integer { "a whole answer" } else { "an answer" };
    let objective = if solution.has_answer() {
        format!("{objective}, reached by {answer} that {reached}")
    } else {
        "none".to_owned()
    };
    [("Objective", objective), ("Optimum", proven)]
}

/// What a row's miss is a share of.
fn yardstick(input: &Input) -> &'static str {
    if input.problem().kind() == Kind::General { "terms" } else { "limit" }
}

/// Flags that would give the user more.
fn next_steps(input: &Input, solution: &Solution, plan: &Plan) -> impl Iterator<Item = &'static str> {
    let (has_answer, is_game) = (solution.has_answer(), input.problem().kind() == Kind::Game);
    let [primal, dual] = plan.outputs.vector_files().map(|file| file.is_some());
    let is_lp_unasked = !plan.settings.integer && !plan.source.is_relaxed();
    let may_be_whole = is_lp_unasked && plan.settings.method == Method::Auto && plan.world.ranks() == 1;
    let steps = [
        (has_answer && !is_game && !primal, "add --primal x.csv to save the answer"),
        (has_answer && is_game && !dual, "add --dual y.csv to save the row player's strategy"),
        (has_answer && is_game && !primal, "add --primal x.csv to save the column player's strategy"),
        (
            may_be_whole && choices::splits_choices(input, solution),
            "add --integer to take each column whole or not at all",
        ),
        (
            solution.status == Status::Feasible && solution.can_search_longer && plan.stop.deadline.is_none(),
            "add --time-limit 60 or --effort 10 to search for longer",
        ),
        (
            witnesses::has_weights(input, solution) && solution.proven && !dual,
            "add --dual proof.csv to save the proof, which verify --dual checks",
        ),
    ];
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step))
}

/// Whether a solve fell short of a relative gap that an optimum near zero makes hard to reach.
fn needs_abs_gap(input: &Input, solution: &Solution, settings: &Settings) -> bool {
    let Solution { status, lower_bound, upper_bound, .. } = *solution;
    let size = lower_bound.abs().max(upper_bound.abs());
    let is_near_zero = || match input.problem().kind() {
        Kind::Game => input.problem().entries().any(|entry| NEAR_ZERO * entry.2.abs() > size),
        _ => size.is_finite() && lower_bound < 0.0 && upper_bound > 0.0,
    };
    let fell_short =
        matches!(status, Status::Stalled | Status::IterationLimit | Status::TimeLimit | Status::Interrupted);
    fell_short && settings.abs_gap.is_none() && settings.method == Method::Auto && is_near_zero()
}

/// Why a search for whole numbers has no answer.
fn explain_absence(input: &Input, solution: &Solution) -> &'static str {
    if solution.is_refuted() && input.problem().kind() == Kind::Siting {
        "it is proven that the sites which must open, by --open or to reach every client, exceed --count or --budget"
    } else if solution.is_refuted() {
        "it is proven that no whole numbers meet all the rows and bounds; --relax allows fractions"
    } else if solution.can_search_longer {
        "no whole answer was found, though there may be one; search for longer with --time-limit or --effort"
    } else {
        "no whole answer was found, and the search has nothing left to try"
    }
}
