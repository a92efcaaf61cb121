//! The points of `--count A..B`, as JSON and as a table for people.

use std::borrow::Cow;

use poslp_gpu::{Curve, Sense, Settings, Solution, Status};
use serde::Serialize;

use super::input::Input;
use super::interval::{Interval, Targets};
use super::{sites, words};

/// The most lines of the summary's table.
const SHOWN: usize = 50;

#[derive(Serialize)]
pub struct Point<'a> {
    count: usize,
    status: &'static str,
    objective: f64,
    lower_bound: f64,
    upper_bound: f64,
    gap: f64,
    sites: Vec<Cow<'a, str>>,
}

pub fn points<'a>(input: &'a Input, curve: &Curve) -> Vec<Point<'a>> {
    let point = |(count, solution): &(usize, Solution)| {
        let &Solution { status, objective, lower_bound, upper_bound, gap, .. } = solution;
        let open = solution.primal.iter().enumerate().filter(|site| *site.1 > 0.0);
        let sites = open.map(|(site, _)| input.loaded.column_name(site)).collect();
        Point { count: *count, status: status.name(), objective, lower_bound, upper_bound, gap, sites }
    };
    curve.points().iter().map(point).collect()
}

/// What the curve's status means.
pub fn meaning(curve: &Curve, settings: &Settings) -> String {
    let solved = curve.points().iter().filter(|point| point.1.status == Status::Solved).count();
    let all = words::count(curve.points().len() as u64, "count");
    let end = if curve.next_count().is_some() { "stopped early; " } else { "" };
    let target = if settings.abs_gap.is_some() { "its target".to_owned() } else { words::share(settings.eps) };
    format!("{end}the gap is within {target} for {} of {all}", words::grouped(solved as u64))
}

/// Rows for [`words::table`].
pub fn describe(input: &Input, curve: &Curve, settings: &Settings) -> Vec<(&'static str, String)> {
    let is_maximum = input.problem().sense() == Sense::Maximize;
    let points = points(input, curve);
    let cells = |point: &Point| {
        let interval = Interval::new(point.lower_bound, point.upper_bound, point.objective, Targets::of(settings));
        let [lower, upper] = interval.bounds();
        let sites = match point.sites.len() {
            _ if point.objective.is_nan() => format!("({})", point.status),
            0 => String::new(),
            _ => sites::listed(&point.sites),
        };
        [point.count.to_string(), interval.figure(point.objective), if is_maximum { upper } else { lower }, sites]
    };
    let header = ["count", "objective", if is_maximum { "at most" } else { "at least" }, "sites"].map(String::from);
    let table: Vec<_> = [header].into_iter().chain(points.iter().take(SHOWN).map(cells)).collect();
    let [a, b, c] = [0, 1, 2].map(|column| table.iter().map(|line| line[column].len()).max().unwrap_or(0));
    let lines =
        table.iter().map(|[count, value, bound, sites]| format!("{count:>a$}  {value:>b$}  {bound:>c$}  {sites}"));
    let more = points.len().saturating_sub(SHOWN);
    let lines =
        lines.chain((more > 0).then(|| format!("and {} more, which --curve saves", words::grouped(more as u64))));
    let mut rows: Vec<_> = lines.map(|line| ("", line.trim_end().to_owned())).collect();
    rows[0].0 = "Curve";
    let answered = curve.last().ok().filter(|point| point.1.has_answer());
    rows.extend(answered.map(|(count, _)| ("Count", format!("{count}, in the lines below"))));
    rows
}
