//! Doubts about the lines of a grid whose names or gaps say that they may be totals, costs or limits.

use super::extent::MOST_NAMED;
use super::frame::{Frame, Line};
use super::headings::{
    AT_LEAST, AT_MOST, ATTRIBUTES, COORDINATES, HEADCOUNTS, QUOTAS, SUMMARIES, TOTALS, WEIGHTS, ends_with, heads_costs,
    is_one_of, mentions, stem, without_unit,
};
use super::roles::Roles;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::options::{Job, ProblemKind};
use crate::format::table::{Datum, OwnVector};
use crate::sparse::Side;

/// Costs and limits stand among so many lines at either end of a grid.
const DEPTH: usize = 4;

pub(super) fn check_names(frame: &Frame, roles: &Roles) -> Asked<()> {
    let (options, job) = (frame.options, frame.options.job());
    let row_name = |line| match (line, roles.labels.first()) {
        (Line::Row(row), Some(&names)) => row.cell(names),
        (Line::Row(_), None) => &[],
        (column, _) => frame.name_of(column),
    };
    let rows: Vec<Line> = frame.rows().take_while(|_| !roles.labels.is_empty()).map(Line::Row).collect();
    let columns: Vec<Line> = roles.others.iter().copied().map(Line::Column).collect();
    let role = |line| {
        let name = without_unit(row_name(line));
        match name {
            _ if job == Job::Graph => is_one_of(name, TOTALS).then_some(None),
            _ if heads_costs(name) && !mentions(name, TOTALS) => Some((job != Job::Assignment).then_some(Datum::Cost)),
            _ if mentions(name, AT_LEAST) => {
                let is_rhs = options.chooses_sets() || (job == Job::Assignment && !mentions(name, &AT_LEAST[..3]));
                Some(Some(if is_rhs { Datum::Rhs } else { Datum::AtLeast }))
            }
            _ if mentions(name, AT_MOST) => Some((!options.is_siting()).then_some(Datum::AtMost)),
            _ if job == Job::Distances && (mentions(name, WEIGHTS) || is_one_of(name, HEADCOUNTS)) => {
                Some(options.is_siting().then_some(Datum::Rhs))
            }
            _ if job == Job::Assignment && is_one_of(name, QUOTAS) => {
                Some(Some(if is_one_of(name, &QUOTAS[..3]) { Datum::Rhs } else { Datum::AtMost }))
            }
            _ => (mentions(name, TOTALS) || mentions(name, SUMMARIES) || ends_with(name, ATTRIBUTES)).then_some(None),
        }
    };
    let mut suspects: Vec<(Line, Option<Datum>)> = Vec::new();
    for lines in [columns, rows] {
        // A word that is in every name tells none of them apart.
        let is_shared = lines.len() > 2 && lines.iter().all(|&line| role(line) == role(lines[0]));
        for (at, &line) in lines.iter().enumerate() {
            let depth = at.min(lines.len() - 1 - at);
            let datum = if depth < DEPTH && !is_shared {
                role(line)
            } else {
                is_one_of(row_name(line), TOTALS).then_some(None)
            };
            // Numbered names, such as `Task 1`, show one that is of another kind.
            let is_odd = || {
                let mut others = lines.iter().enumerate().filter(|other| other.0 != at).map(|other| row_name(*other.1));
                let usual = stem(row_name(lines[1]));
                stem(row_name(line)) != usual && others.all(|name| stem(name) == usual && name != usual)
            };
            let datum =
                datum.or((depth == 0 && lines.len() > 3 && options.has_one_measure() && is_odd()).then_some(None));
            suspects
                .extend(datum.filter(|_| suspects.len() < MOST_NAMED && !frame.keeps(line)).map(|datum| (line, datum)));
        }
    }
    if suspects.iter().all(|suspect| suspect.1.is_none()) {
        check_corner(frame, roles)?;
    }
    let Some(&(first, _)) = suspects.first() else { return Ok(()) };

    let has_roles = job != Job::Graph && options.problem != Some(ProblemKind::Game);
    let mut in_roles = Vec::new();
    for &(line, datum) in suspects.iter().filter(|_| has_roles && suspects.iter().any(|it| it.1.is_some())) {
        let side = if matches!(line, Line::Column(_)) { Side::Rows } else { Side::Cols };
        let is_across = job != Job::Assignment && datum.is_some_and(|datum| roles.side_of(datum) != side);
        // Once a flag has said which side has the variables, a limit on that side is a bound.
        let is_settled = options.transpose || !frame.asides.is_empty();
        let datum = match datum {
            Some(Datum::AtLeast) if is_across && is_settled => Some(Datum::Lower),
            Some(Datum::AtMost) if is_across && is_settled => Some(Datum::Upper),
            datum => datum,
        };
        in_roles.extend((is_across && !is_settled && !in_roles.contains(&Flag::Transpose)).then_some(Flag::Transpose));
        in_roles.push(datum.map_or(frame.ignoring(line), |datum| Flag::From(datum, frame.word(line))));
    }
    let names: Vec<String> = suspects.iter().map(|it| frame.show(it.0)).collect();
    let has_capacities = options.is_siting() && suspects.iter().any(|it| mentions(row_name(it.0), AT_MOST));
    let remark = if has_capacities { " (a site serves any number of clients)" } else { "" };
    let doubt = Doubt::new(format!("{} may hold totals, costs or limits, and not data{remark}", names.join(" and ")));
    let doubt = place(doubt, first)
        .or(in_roles)
        .or(as_upper_bounds(frame, roles, first))
        .or(suspects.iter().map(|it| frame.ignoring(it.0)));
    doubt.or(suspects.iter().map(|it| Flag::Keep(frame.word(it.0)))).raise()
}

/// A list of places with their coordinates has the shape of a table of distances.
pub(super) fn check_coordinates(frame: &Frame, roles: &Roles) -> Asked<()> {
    let is_headed = |words| roles.others.iter().copied().find(|&it| is_one_of(without_unit(frame.heading(it)), words));
    let in_plane = is_headed(&["y"]).and(is_headed(&["x"])).filter(|_| roles.others.len() == 2 && frame.len() > 3);
    match is_headed(COORDINATES).or(in_plane).filter(|_| frame.options.job() == Job::Distances) {
        Some(column) if !frame.keeps(Line::Column(column)) => {
            let line = Line::Column(column);
            let reason =
                format!("{} may hold coordinates, but each client needs a column of distances", frame.show(line));
            Doubt::new(reason).in_column(column).or_each([frame.ignoring(line), Flag::Keep(frame.word(line))]).raise()
        }
        _ => Ok(()),
    }
}

/// The flag that makes a line the variables' upper bounds, if it has a value for each.
fn as_upper_bounds<'a>(frame: &Frame<'a>, roles: &Roles, line: Line<'a>) -> Option<Flag> {
    let is_along = matches!(line, Line::Column(_)) == (roles.variables == Side::Rows);
    let is_open =
        frame.options.job() == Job::Matrix && frame.costs().is_some() && frame.options.table.upper_from.is_none();
    (is_along && is_open).then(|| Flag::From(Datum::Upper, frame.word(line)))
}

/// A line with no limit at all constrains nothing, so it may be meant as costs or as bounds.
pub(super) fn check_limits(frame: &Frame, roles: &Roles, vectors: &[OwnVector]) -> Asked<()> {
    let options = frame.options;
    let limits: Vec<_> = vectors.iter().filter(|it| matches!(it.datum, Datum::AtLeast | Datum::AtMost)).collect();
    let has_others = options.problem.is_some()
        || options.given_limits()[0]
        || options.at_least.is_some()
        || options.at_most.is_some();
    let Some(side) = limits.first().map(|it| it.side).filter(|_| !has_others) else { return Ok(()) };
    let lines: Vec<Line> = match side {
        Side::Rows => frame.rows().map(Line::Row).collect(),
        Side::Cols => roles.others.iter().copied().map(Line::Column).collect(),
    };
    let is_free = |at: usize| limits.iter().all(|it| it.values.get(at).is_some_and(|limit| limit.is_infinite()));
    let free = lines.into_iter().enumerate().filter(|&(at, line)| is_free(at) && !frame.keeps(line));
    let free: Vec<Line> = free.map(|it| it.1).take(MOST_NAMED).collect();
    let Some(&first) = free.first() else { return Ok(()) };
    place(Doubt::new(format!("{} has no limit, and so no role", frame.show(first))), first)
        .or(frame.costs().is_none().then(|| Flag::From(Datum::Cost, frame.word(first))))
        .or(as_upper_bounds(frame, roles, first))
        .or(free.iter().map(|&line| Flag::Keep(frame.word(line))))
        .raise()
}

/// A grid that lacks only its last corner has two margins, which meet there.
fn check_corner(frame: &Frame, roles: &Roles) -> Asked<()> {
    let (Some(bottom), Some(&right)) = (frame.rows().next_back(), roles.others.last()) else { return Ok(()) };
    let (job, [row, column]) = (frame.options.job(), [Line::Row(bottom), Line::Column(right)]);
    let numbers: usize = roles.others.iter().map(|&column| frame.tally(column).numbers()).sum();
    let is_alone = bottom.cell(right).is_empty() && numbers + 1 == frame.len() * roles.others.len();
    let is_open = frame.asides.is_empty() && !roles.labels.is_empty() && !frame.keeps(row) && !frame.keeps(column);
    let has_amounts = roles.others.iter().any(|&column| !frame.tally(column).is_only_ticks());
    if !is_alone || !is_open || !has_amounts || frame.len().min(roles.others.len()) < 3 || job == Job::Graph {
        return Ok(());
    }
    let words = [row, column].map(|line| frame.word(line));
    let data = match roles.variables {
        _ if job == Job::Assignment => [Datum::Rhs, Datum::AtMost],
        Side::Cols => [Datum::Cost, Datum::Rhs],
        Side::Rows => [Datum::Rhs, Datum::Cost],
    };
    let in_roles = data.into_iter().zip(words.clone()).map(|(datum, word)| Flag::From(datum, word));
    let reason =
        format!("{} and {} look like margins, since only their corner is empty", frame.show(row), frame.show(column));
    let doubt = Doubt::new(reason)
        .on_line(bottom.line)
        .in_column(right)
        .or(in_roles.filter(|_| frame.options.problem != Some(ProblemKind::Game)));
    doubt.or(words.clone().map(Flag::Ignore)).or(words.map(Flag::Keep)).raise()
}

pub(super) fn place(doubt: Doubt, line: Line) -> Doubt {
    match line {
        Line::Column(column) => doubt.in_column(column),
        Line::Row(row) => doubt.on_line(row.line),
    }
}
