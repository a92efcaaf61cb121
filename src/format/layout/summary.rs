//! Says in plain words what a table was read as, so that one which is the wrong way round shows at a glance.

use super::frame::{Frame, Line, as_name};
use super::roles::Roles;
use crate::format::field::quoted;
use crate::format::loaded::Loaded;
use crate::format::options::{Job, ProblemKind, ReadOptions};
use crate::format::table::Datum;
use crate::problem::{Names, Sense};
use crate::sparse::{Side, Sides};

const SPELLED: usize = 5;

/// The table's own words.
pub(super) struct Headings {
    /// For the problem's rows and columns, or for the two sides of an assignment.
    pub names: Sides<Option<String>>,
    pub costs: Option<String>,
    /// The lines that hold weights, demands or limits.
    limits: Vec<(Datum, String)>,
}

impl Headings {
    pub fn of(frame: &Frame, roles: &Roles) -> Self {
        let word = |name: &[u8]| (!name.is_empty()).then(|| as_name(name));
        let members = roles.others.first().filter(|_| roles.others.len() == 1 && frame.options.job() == Job::Sets);
        let [rows, cols] = [roles.labels.first(), roles.labels.get(1).or(members)].map(|it| word(frame.heading(*it?)));
        let names = if roles.variables == Side::Rows { Sides { rows: cols, cols: rows } } else { Sides { rows, cols } };
        let aside = frame.costs();
        let priced = roles.values.filter(|_| frame.options.has_priced_pairs()).map(Line::Column);
        let costs =
            aside.or(priced).filter(|_| frame.options.cost.is_none()).and_then(|line| word(frame.name_of(line)));
        let limits = frame.asides.iter().filter(|it| it.1.side() == Side::Rows);
        let limits = limits.filter_map(|&(line, datum)| Some((datum, word(frame.name_of(line))?))).collect();
        Self { names, costs, limits }
    }
}

/// What is chosen among and what is covered, and then the first set or pair.
pub(super) fn describe(loaded: &Loaded, headings: &Headings, options: &ReadOptions) -> Vec<String> {
    use ProblemKind::{
        DominatingSet, FacilityLocation, Game, HittingSet, Matching, MaxCover, Partitioning, SetPacking,
    };
    let problem = &loaded.problem;
    let counted = |count: usize, noun: &str, heading: &Option<String>| {
        let heading = heading.as_ref().map(|it| format!(" ({})", quoted(it.as_bytes()))).unwrap_or_default();
        let plural = if count == 1 { noun.into() } else { format!("{noun}s").replace("vertexs", "vertices") };
        format!("{count} {plural}{heading}")
    };
    let rows = |noun: &str| counted(problem.rows(), noun, &headings.names.rows);
    let cols = |noun: &str| counted(problem.cols(), noun, &headings.names.cols);
    let best = if problem.sense() == Sense::Maximize { "most" } else { "least" };
    let aim =
        headings.costs.as_ref().map(|it| format!(", for the {best} {}", quoted(it.as_bytes()))).unwrap_or_default();
    let name = |side: Side, at: usize| match &loaded.names[side] {
        Names::Numbered if options.is_siting() => {
            format!("{} {}", Sides { rows: "client", cols: "site" }[side], at + 1)
        }
        Names::Numbered => format!("{} {}", side.noun(), at + 1),
        names => quoted(names.get(at).as_bytes()),
    };
    // The entries of the first line of a side.
    let first = |side: Side, spell: &dyn Fn(String, f64) -> String| {
        let own = problem
            .entries()
            .map(|(row, col, value)| if side == Side::Rows { (row, col, value) } else { (col, row, value) });
        let line: Vec<_> = own.filter(|entry| entry.0 == 0).collect();
        let mut words: Vec<String> =
            line.iter().take(SPELLED).map(|it| spell(name(side.other(), it.1), it.2)).collect();
        words.extend((line.len() > SPELLED).then(|| format!("{} more", line.len() - SPELLED)));
        match words.pop() {
            Some(last) if words.is_empty() => last,
            Some(last) => format!("{} and {last}", words.join(", ")),
            None => "nothing".into(),
        }
    };
    let Some(cost) = problem.costs().first() else { return Vec::new() };
    let price = if headings.costs.is_some() || *cost != 1.0 { format!(", for {cost}") } else { String::new() };
    let (column, row, plain) = (name(Side::Cols, 0), name(Side::Rows, 0), |name: String, _| name);
    let within = options.radius.map(|radius| format!(" within {radius}")).unwrap_or_default();
    let limit = |(datum, name): &(Datum, String)| {
        let role = match datum {
            _ if options.is_siting() => "weighed by",
            Datum::AtLeast => "with at least",
            Datum::AtMost => "with at most",
            _ => "with exactly",
        };
        format!(", {role} {}", quoted(name.as_bytes()))
    };
    let limits: String = headings.limits.iter().map(limit).collect();
    let lines = match (options.job(), options.problem) {
        (_, Some(MaxCover)) => [
            format!("chooses among {} to cover the most of {}{within}{limits}", cols("site"), rows("client")),
            format!("{column} covers {}{price}", first(Side::Cols, &plain)),
        ],
        (_, Some(FacilityLocation)) => {
            let service = (0..problem.rows()).find_map(|row| Some((row, problem.service_cost(0, row)?)));
            let service =
                service.map_or("nobody".into(), |(row, cost)| format!("{} for {cost}", name(Side::Rows, row)));
            [
                format!("chooses among {} to serve {}{within}{limits}", cols("site"), rows("client")),
                format!("{column} opens for {cost}, and serves {service}"),
            ]
        }
        (Job::Sets, Some(HittingSet)) => [
            format!("chooses among {} to hit {}{aim}", cols("element"), rows("set")),
            format!("{row} needs one of {}", first(Side::Rows, &plain)),
        ],
        (Job::Sets | Job::Distances, kind) => {
            let (verb, times) = match kind {
                Some(SetPacking) => ("use", " at most once"),
                Some(Partitioning) => ("cover", " exactly once"),
                _ => ("cover", ""),
            };
            [
                format!("chooses among {} to {verb} {}{within}{times}{aim}", cols("set"), rows("element")),
                format!("{column} {verb}s {}{price}", first(Side::Cols, &plain)),
            ]
        }
        (Job::Assignment, _) => {
            let sides = match &headings.names {
                Sides { rows: Some(a), cols: Some(b) } => {
                    format!(" of {} and {}", quoted(a.as_bytes()), quoted(b.as_bytes()))
                }
                Sides { rows: Some(a), .. } | Sides { cols: Some(a), .. } => {
                    format!(" of {} and a column", quoted(a.as_bytes()))
                }
                _ => String::new(),
            };
            let aim = if aim.is_empty() { format!(", for the {best} in all") } else { aim };
            [
                format!("chooses among {}{sides}{aim}{limits}", counted(problem.cols(), "pair", &None)),
                format!("the first pairs {}, for {cost}", first(Side::Cols, &plain)),
            ]
        }
        (Job::Graph, Some(Matching)) => [
            format!(
                "chooses among {} between {}{aim}",
                counted(problem.cols(), "edge", &None),
                counted(problem.rows(), "vertex", &None)
            ),
            format!("the first joins {}{price}", first(Side::Cols, &plain)),
        ],
        (Job::Graph, kind) => {
            let edges =
                if kind == Some(DominatingSet) { (problem.nonzeros() - problem.rows()) / 2 } else { problem.rows() };
            return vec![format!(
                "chooses among {}, which have {}",
                counted(problem.cols(), "vertex", &None),
                counted(edges, "edge", &None)
            )];
        }
        (_, Some(Game)) => [
            format!("the player who receives has {}, and the one who pays {}", rows("move"), cols("move")),
            format!("{row} receives {}", first(Side::Rows, &|name, value| format!("{value} against {name}"))),
        ],
        _ => [
            format!("chooses amounts of {} under {}{aim}", cols("variable"), rows("constraint")),
            format!("{column} has {}{price}", first(Side::Cols, &|name, value| format!("{value} of {name}"))),
        ],
    };
    lines.into()
}
