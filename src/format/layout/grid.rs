//! A table with a cell for each entry, and perhaps names above it and beside it.

use std::collections::{HashMap, HashSet};

use super::frame::{Frame, Line, as_name};
use super::naming::{Namer, check_twins};
use super::roles::{Roles, hint_of_radius};
use super::values::{Values, check_units};
use super::{figures, margins};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{decode, quoted};
use crate::format::limits::Size;
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::Row;
use crate::format::table::{Datum, OwnVector, Table};
use crate::problem::Names;
use crate::sparse::{Side, Sides, Triplets};

pub(super) fn read(frame: &Frame, roles: &Roles) -> Asked<Table> {
    let (options, origin) = (frame.options, frame.origin);
    let mut shape = Sides { rows: frame.len(), cols: roles.others.len() };
    if shape.cols == 0 {
        return Doubt::new("the table has no numbers; give a row of them for each constraint").raise();
    }
    origin.admit(Size::new(shape.rows, shape.cols, 0, false).plus_bytes(shape.rows.saturating_mul(shape.cols)))?;
    margins::check_coordinates(frame, roles)?;
    margins::check_names(frame, roles)?;
    let mut names = names_of(frame, roles)?;
    let mut values = Values::new(frame);
    let (mut entries, first_negative) = entries_of(frame, roles, &mut values)?;
    let vectors: Vec<_> =
        frame.asides.iter().map(|&aside| vector_of(frame, roles, aside, &mut values)).collect::<Asked<_>>()?;
    values.finish()?;
    if values.has_units() {
        check_grid_units(frame, roles)?;
    }
    margins::check_limits(frame, roles, &vectors)?;
    figures::check_figures(frame, roles, &entries, shape)?;
    figures::check_union(frame, roles, &entries, shape)?;
    if options.job().measures_pairs() {
        figures::check_edges(frame, roles, &entries)?;
    }

    let mut notices = Vec::new();
    if options.wants_graph() && make_adjacency(frame, roles, &mut entries, &mut shape, &mut names)? {
        notices.push("the graph is bipartite, with an edge from a row to a column for each non-zero".into());
    }
    let names = Sides::new(|side| if names[side].is_empty() { Names::Numbered } else { Names::listed(&names[side]) });
    Side::BOTH.iter().try_for_each(|&side| check_twins(frame, &names[side]))?;
    let variables = Some(roles.variables);
    Ok(Table { names, vectors, variables, first_negative, notices, ..Table::listed(shape, entries, options, origin)? })
}

fn names_of(frame: &Frame, roles: &Roles) -> Asked<Sides<Vec<String>>> {
    let (mut names, mut namers) = (Sides::<Vec<String>>::default(), Sides::new(|_| Namer::new(frame)));
    let mut places = Sides::<HashMap<String, Line>>::default();
    let columns = roles.others.iter().filter(|_| frame.header.is_some()).map(|&column| Line::Column(column));
    for line in columns.chain(frame.rows().filter(|_| !roles.labels.is_empty()).map(Line::Row)) {
        let (side, name) = match line {
            Line::Column(column) => (Side::Cols, namers.cols.name(frame.heading(column))),
            Line::Row(row) => (Side::Rows, namers.rows.label(row, &roles.labels, 0)?),
        };
        let (name, noun) = (decode(&name).into_owned(), side.noun());
        let doubt = match (places[side].insert(name.clone(), line), line) {
            (_, Line::Column(column)) if name.is_empty() => {
                Doubt::new(format!("column {} has no name", column + 1)).in_column(column)
            }
            (Some(_), Line::Column(column)) => {
                Doubt::new(format!("two {noun}s are both named {}", quoted(name.as_bytes()))).in_column(column)
            }
            (Some(_), Line::Row(row)) => {
                Doubt::new(format!("two {noun}s are both named {}", quoted(name.as_bytes()))).on_line(row.line)
            }
            (None, _) => {
                frame.origin.limits.proceed_at(names[side].len())?;
                names[side].push(name);
                continue;
            }
        };
        let pairs = (side == Side::Rows && frame.options.format.is_none()).then_some(Flag::Format(Format::CsvTriplets));
        return doubt.or([frame.ignoring(line)]).or(pairs).raise();
    }
    Ok(names)
}

/// The entries, and the first line with a negative one.
fn entries_of<'a>(frame: &Frame<'a>, roles: &Roles, values: &mut Values<'a, '_>) -> Asked<(Triplets, Option<u64>)> {
    let (mut entries, mut first_negative, job) = (Triplets::default(), None, frame.options.job());
    for (at, row) in (0..).zip(frame.rows()) {
        for (col, &column) in (0..).zip(&roles.others) {
            match values.entry(row, column)? {
                Some(value) if job == Job::Sets && value != 0.0 && value != 1.0 && !frame.options.pattern => {
                    return is_no_tick(frame, row, column).raise();
                }
                Some(value) if value != 0.0 || job.measures_pairs() => {
                    first_negative = first_negative.or((value < 0.0).then_some(row.line.into()));
                    entries.push(at, col, value);
                }
                _ => {}
            }
        }
        frame.origin.admit(Size::new(frame.len(), roles.others.len(), entries.len(), entries.is_valued()))?;
    }
    Ok((entries, first_negative))
}

fn is_no_tick<'a>(frame: &Frame<'a>, row: Row<'a>, column: usize) -> Doubt {
    let (name, cell) = (frame.show(Line::Column(column)), quoted(row.cell(column)));
    let reason = format!("{name} holds {cell}, which is no tick{}", hint_of_radius(frame, column));
    let line = if frame.tally(column).is_ticks() { Line::Row(row) } else { Line::Column(column) };
    let has_costs = frame.costs().is_some();
    let doubt = Doubt::new(reason).on_line(row.line).in_column(column);
    doubt
        .or((!has_costs).then(|| Flag::From(Datum::Cost, frame.word(line))))
        .or((frame.options.is_siting() && !frame.has_aside(Datum::Rhs))
            .then(|| Flag::From(Datum::Rhs, frame.word(line))))
        .or_each([frame.ignoring(line), Flag::Pattern])
}

fn vector_of<'a>(
    frame: &Frame<'a>,
    roles: &Roles,
    (line, datum): (Line<'a>, Datum),
    values: &mut Values<'a, '_>,
) -> Asked<OwnVector> {
    let (side, cells): (Side, Vec<(Row, usize)>) = match line {
        Line::Column(column) => (Side::Rows, frame.rows().map(|row| (row, column)).collect()),
        Line::Row(row) => (Side::Cols, roles.others.iter().map(|&column| (row, column)).collect()),
    };
    if side != roles.side_of(datum) && !frame.options.transpose && frame.options.job() != Job::Assignment {
        let reason = format!("{} runs the wrong way for ⟦table.{}_from⟧", frame.show(line), datum.field());
        return Doubt::new(reason).or([Flag::Transpose]).raise();
    }
    if datum == Datum::Cost {
        check_units(cells.iter().copied())?;
    }
    if let Some(&(row, column)) = cells.iter().find(|it| datum.absent_limit().is_none() && it.0.cell(it.1).is_empty()) {
        return lacks_value(frame, line, datum, row, column).raise();
    }
    check_last_quota(frame, line, &cells)?;
    let values = cells.into_iter().map(|(row, column)| values.datum(row, column, datum)).collect::<Asked<_>>()?;
    Ok(OwnVector { datum, side, name: as_name(frame.name_of(line)), values })
}

/// An assignment's line of limits that lacks only its last may meet another margin there.
fn check_last_quota<'a>(frame: &Frame<'a>, line: Line<'a>, cells: &[(Row<'a>, usize)]) -> Asked<()> {
    let is_empty = |(row, column): &(Row, usize)| row.cell(*column).is_empty();
    let Some((last, others)) = cells.split_last().filter(|_| frame.options.job() == Job::Assignment) else {
        return Ok(());
    };
    let across = if line.column().is_some() { Line::Row(last.0) } else { Line::Column(last.1) };
    if !is_empty(last) || others.len() < 2 || others.iter().any(is_empty) || frame.keeps(across) {
        return Ok(());
    }
    let reason = format!("{} is empty only for {}, which may hold limits too", frame.show(line), frame.show(across));
    let cures = [Flag::From(Datum::Rhs, frame.word(across)), frame.ignoring(across), Flag::Keep(frame.word(across))];
    margins::place(Doubt::new(reason), across).or_each(cures).raise()
}

/// The line that crosses a row or column of costs or limits at an empty cell may hold such data itself.
fn lacks_value<'a>(frame: &Frame<'a>, line: Line<'a>, datum: Datum, row: Row<'a>, column: usize) -> Doubt {
    let across = if line.column().is_some() { Line::Row(row) } else { Line::Column(column) };
    let reason = format!("{} is empty for {}; fill it in", frame.show(line), frame.show(across));
    let others: &[Datum] = match datum {
        Datum::Cost if frame.options.is_siting() => &[Datum::Rhs],
        Datum::Rhs if frame.options.is_siting() => &[Datum::Cost],
        _ if frame.options.job() != Job::Matrix => &[],
        Datum::Cost if frame.options.given_limits().contains(&true) => &[Datum::AtMost, Datum::AtLeast],
        Datum::Cost => &[Datum::Rhs, Datum::AtLeast],
        _ => &[Datum::Cost, Datum::Upper],
    };
    let open = others.iter().filter(|other| other.line_in(&frame.options.table).is_none());
    let doubt = Doubt::new(reason).on_line(row.line).in_column(column).or([frame.ignoring(across)]);
    doubt.or_each(open.map(|&other| Flag::From(other, frame.word(across))))
}

/// Payoffs and costs have one unit, and a matrix has one for each constraint.
fn check_grid_units(frame: &Frame, roles: &Roles) -> Asked<()> {
    let across = |row| roles.others.iter().map(move |&column| (row, column));
    match roles.variables {
        _ if frame.options.job() != Job::Matrix || frame.options.problem == Some(ProblemKind::Game) => {
            check_units(frame.rows().flat_map(across))
        }
        Side::Cols => frame.rows().try_for_each(|row| check_units(across(row))),
        Side::Rows => roles.others.iter().try_for_each(|&column| check_units(frame.rows().map(|row| (row, column)))),
    }
}

/// Checks that a table is an adjacency matrix, or makes one of a table between two sets of vertices and says so.
fn make_adjacency(
    frame: &Frame,
    roles: &Roles,
    entries: &mut Triplets,
    shape: &mut Sides<usize>,
    names: &mut Sides<Vec<String>>,
) -> Asked<bool> {
    let is_square = shape.rows == shape.cols;
    if names.cols.is_empty() && !is_square {
        let header = (shape.rows == shape.cols + 1).then_some(Flag::Header(true));
        return Doubt::new("it is not square, as an adjacency matrix is")
            .or(header)
            .or([Flag::Format(Format::Edges)])
            .raise();
    }
    // R heads the column of vertex 1 with `V1` or `X1`.
    let is_same =
        |(row, col): (&String, &String)| row.eq_ignore_ascii_case(col) || col.strip_prefix(['V', 'X']) == Some(row);
    if names.rows.is_empty() || names.cols.is_empty() || (is_square && names.rows.iter().zip(&names.cols).all(is_same))
    {
        return Ok(false);
    }
    if is_square && is_undirected(entries) {
        return Doubt::new("it is symmetric as an adjacency matrix is, but its rows and columns have different names")
            .or([Flag::Labels(Vec::new()), frame.ignoring(Line::Column(roles.labels[0]))])
            .or([Flag::Problem(ProblemKind::Assignment)])
            .raise();
    }
    if !names.rows.iter().collect::<HashSet<_>>().is_disjoint(&names.cols.iter().collect()) {
        let reason = "a graph's table needs the same names on its rows and columns, in the same order, or else no name in common";
        return Doubt::new(reason).or([Flag::Format(Format::Edges)]).raise();
    }
    let rows = shape.rows as u32;
    entries.renumber(Side::Cols, |col| rows + col, &|| frame.origin.limits.proceed())?;
    names.rows.append(&mut names.cols);
    *shape = Sides::new(|_| names.rows.len());
    Ok(true)
}

/// Whether there are entries, each off the diagonal and with a mirror image. They come row by row.
fn is_undirected(entries: &Triplets) -> bool {
    let places = || entries.iter().map(|(row, col, _)| (row, col));
    entries.len() > 0 && places().all(|(row, col)| row != col) && {
        let sorted: Vec<_> = places().collect();
        places().all(|(row, col)| sorted.binary_search(&(col, row)).is_ok())
    }
}
