//! Doubts that a frame is one whole table: another may stand beside or below it, and remarks among its rows.

use std::collections::HashSet;

use rayon::prelude::*;

use super::frame::{Frame, Line};
use super::headings::{REMARKS, Style, WEIGHTS, heads_names, heads_values, is_one_of, without_unit};
use crate::format::area::Area;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{fields, quoted};
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::{Holding, Row, UNCALCULATED};
use crate::problem::Kind;

/// The most lines that one cure names.
pub(super) const MOST_NAMED: usize = 20;

pub(super) fn check(frame: &Frame) -> Asked<()> {
    check_errors(frame)?;
    if !frame.options.describes_in_full() {
        check_beside(frame)?;
    }
    if frame.after_gaps().next().is_some() {
        check_below(frame)?;
    }
    check_lone_rows(frame)?;
    check_ends(frame)?;
    if frame.options.job() == Job::Sets || frame.options.format == Some(Format::CsvLists) {
        return Ok(());
    }
    check_widths(frame)
}

fn check_errors(frame: &Frame) -> Asked<()> {
    let is_read = |column: usize| !is_one_of(frame.heading(column), REMARKS);
    let asides = frame.asides.iter().map(|aside| aside.0);
    let beside = asides.clone().filter_map(Line::column);
    let columns: Vec<usize> = frame.columns.iter().copied().chain(beside).filter(|&column| is_read(column)).collect();
    let has_errors = columns.iter().any(|&column| frame.tally(column).errors > 0);
    let below = asides.filter_map(Line::row);
    for row in frame.header.map(|it| it.row).into_iter().chain(below).chain(frame.rows().take_while(|_| has_errors)) {
        let mut cells = columns.iter().map(|&column| (column, row.cell(column)));
        let Some((column, cell)) = cells.find(|it| frame.holding(it.1) == Holding::Error) else { continue };
        let doubt = Doubt::new(if cell == UNCALCULATED.as_bytes() {
            "a formula has never been calculated; open the workbook in a spreadsheet, calculate it and save it".into()
        } else {
            format!("the cell holds the error {}; correct it", quoted(cell))
        });
        let absent = (cell == b"#N/A").then(|| Flag::Absent("#N/A".into()));
        return doubt.on_line(row.line).in_column(column).or(absent).raise();
    }
    Ok(())
}

/// The whole of a frame, with its header.
fn area(frame: &Frame) -> Area {
    let asides = frame.asides.iter().map(|aside| aside.0);
    let below = asides.clone().filter_map(Line::row);
    let rows = frame.header.map(|it| it.row).into_iter().chain(frame.rows()).chain(below).map(|row| row.number);
    let beside = asides.filter_map(Line::column);
    let columns = frame.columns.iter().copied().chain(beside);
    Area {
        rows: rows.clone().min().unwrap_or(1)..=rows.max().unwrap_or(1),
        columns: columns.clone().min().unwrap_or(0)..=columns.max().unwrap_or(0),
    }
}

fn check_beside(frame: &Frame) -> Asked<()> {
    let blank: Vec<usize> = frame.columns.iter().copied().filter(|&column| frame.is_blank(column)).collect();
    let Some(&first) = blank.first().filter(|&&column| !frame.keeps(Line::Column(column))) else { return Ok(()) };
    let Area { rows, columns } = area(frame);
    let next = frame.columns.iter().copied().find(|&column| column > first && !frame.is_blank(column)).unwrap_or(first);
    let parts = [*columns.start()..=first - 1, next..=*columns.end()];
    let joined = blank.iter().filter(|_| blank.len() <= MOST_NAMED).map(|&column| frame.ignoring(Line::Column(column)));
    Doubt::new(format!("column {} is blank, so another table may stand beside the first", first + 1))
        .in_column(first)
        .or_each(parts.map(|columns| Flag::Range(Area { rows: rows.clone(), columns }.to_string())))
        .or(joined)
        .raise()
}

/// A row of words after a blank one is a header if numbers stand above or below it, or if it has a heading.
fn check_below(frame: &Frame) -> Asked<()> {
    let (mut follows_gap, mut above) = (false, None::<Row>);
    for (row, below) in frame.rows().zip(frame.rows().skip(1).map(Some).chain([None])) {
        follows_gap |= row.follows_gap;
        if follows_gap && frame.filled(row).nth(1).is_none() {
            continue;
        }
        let holds = |row: Row, column: usize| frame.holding(row.cell(column));
        let is_heading = |(column, cell): (usize, &[u8])| {
            let by_numbers = above.iter().chain(&below).any(|&other| holds(other, column).is_number());
            let is_known =
                heads_names(cell) || frame.columns.iter().take(MOST_NAMED).any(|&at| frame.heading(at) == cell);
            holds(row, column) == Holding::Word && (by_numbers || is_known)
        };
        let is_words =
            || frame.filled(row).all(|(column, _)| matches!(holds(row, column), Holding::Word | Holding::Letter(_)));
        if let Some(above) = above.filter(|_| follows_gap && is_words() && frame.filled(row).any(is_heading))
            && !frame.keeps(Line::Row(row))
        {
            let Area { rows, columns } = area(frame);
            let parts = [*rows.start()..=above.number, row.number..=*rows.end()];
            return Doubt::new("another table may begin here")
                .on_line(row.line)
                .or_each(parts.map(|rows| Flag::Range(Area { rows, columns: columns.clone() }.to_string())))
                .or_each([Flag::Ignore, Flag::Keep].map(|flag| flag(format!("line {}", row.line))))
                .raise();
        }
        (follows_gap, above) = (false, Some(row));
    }
    Ok(())
}

/// The first or the last line may say something about the others, or list all their elements as textbooks do.
fn check_ends(frame: &Frame) -> Asked<()> {
    let (Some(top), Some(bottom)) = (frame.rows().next(), frame.rows().next_back()) else { return Ok(()) };
    let ask = |row: Row, what: &str| {
        let line = Line::Row(row);
        let doubt = Doubt::new(format!("{} may be {what}", frame.show(line))).on_line(row.line);
        if frame.keeps(line) {
            Ok(())
        } else {
            doubt.or_each([frame.ignoring(line), Flag::Keep(frame.word(line))]).raise()
        }
    };
    let universe: &[&str] = if frame.sheet.is_signed() { &["universe", "u", "element"] } else { &["universe"] };
    if frame.options.job() == Job::Sets && is_one_of(frame.name_of(Line::Row(top)), universe) {
        ask(top, "the universe of all elements, and not a set")?;
    }
    let Some(second) = frame.rows().nth(1).filter(|_| frame.len() > 2) else { return Ok(()) };
    let has_few_gaps = frame.after_gaps().filter(|row| row.line > top.line).nth(2).is_none();
    let has_only_names = matches!(frame.options.job(), Job::Sets | Job::Graph)
        && !frame.asides.iter().any(|aside| matches!(aside.0, Line::Column(_)));
    for (row, has_gap) in [(top, second.follows_gap), (bottom, bottom.follows_gap)] {
        let name = frame.name_of(Line::Row(row));
        let has_weights = frame.options.is_siting() && is_one_of(without_unit(name), WEIGHTS);
        let is_stray = || {
            has_only_names
                && !has_weights
                && ((has_gap && has_few_gaps) || has_own_style(frame, row))
                && is_isolated(frame, row)
        };
        if !name.is_empty() && (name.ends_with(b":") || is_one_of(name, REMARKS) || is_stray()) {
            ask(row, "a remark on the table, and not a part of it")?;
        }
    }
    Ok(())
}

/// A row's names, and the parts of its lists.
fn names<'a>(frame: &Frame<'a>, row: Row<'a>) -> impl Iterator<Item = &'a [u8]> {
    let parts = frame.filled(row).flat_map(|it| it.1.split(|byte| b",;|\n{}".contains(byte)));
    parts.map(<[u8]>::trim_ascii).filter(|part| !part.is_empty())
}

/// Whether a row has no word in common with any other.
fn is_isolated<'a>(frame: &Frame<'a>, row: Row<'a>) -> bool {
    let words = |row| names(frame, row).flat_map(fields);
    let own: HashSet<&[u8]> = words(row).collect();
    frame.rows().all(|other| other.line == row.line || !words(other).any(|word| own.contains(word)))
}

/// Whether a row's first name and its last are both written as no other row's are, as in `Author: Jo Li` above `A: p, q`.
fn has_own_style<'a>(frame: &Frame<'a>, row: Row<'a>) -> bool {
    let style = |name: &[u8]| (Style::of(name), name.len() > 3, name.contains(&b' '));
    let ends = |row| [names(frame, row).next().map(style), names(frame, row).last().map(style)];
    let [first, last] = ends(row);
    let mut others = frame.rows().filter(|other| other.line != row.line).map(ends);
    names(frame, row).nth(1).is_some() && others.all(|other| other[0] != first && other[1] != last)
}

/// A row with one word and nothing else may be a remark.
fn check_lone_rows(frame: &Frame) -> Asked<()> {
    let options = frame.options;
    let is_signed = frame.sheet.is_signed();
    let has_no_names = options.table.labels.as_ref().is_some_and(Vec::is_empty)
        || (options.problem == Some(ProblemKind::HittingSet) && frame.header.is_none() && !is_signed);
    // In a cover, an empty set changes nothing, and an empty row shows as infeasible.
    let is_harmless = options.problem.is_some_and(|problem| problem.kind() == Kind::Covering) && !options.wants_graph();
    let has_costs = !frame.asides.is_empty() || frame.columns.iter().any(|&column| heads_values(frame.heading(column)));
    let last_gap = frame.after_gaps().next_back().map_or(u32::MAX, |row| row.line);
    let is_lone = |&row: &Row| {
        let mut cells = frame.filled(row);
        let is_alone = cells.next().is_some_and(|it| cells.next().is_none() && frame.holding(it.1) == Holding::Word);
        let has_data =
            || frame.asides.iter().any(|aside| matches!(aside.0, Line::Column(at) if !row.cell(at).is_empty()));
        let is_set =
            || (is_signed || (is_harmless && !has_costs && !row.follows_gap && row.line < last_gap)) && row.count() > 1;
        let is_vertex =
            || options.wants_graph() && frame.columns.iter().any(|&at| frame.heading(at) == row.cell(row.indent()));
        is_alone
            && !is_vertex()
            && row.indent() <= frame.columns[0]
            && !has_data()
            && !is_set()
            && !frame.keeps(Line::Row(row))
    };
    if frame.columns.len() < 2 || has_no_names || options.table.fill_down || !frame.par_rows().any(|row| is_lone(&row))
    {
        return Ok(());
    }
    let lone: Vec<Row> = frame.rows().filter(is_lone).take(MOST_NAMED).collect();
    let Some(first) = lone.first() else { return Ok(()) };
    let words = || lone.iter().map(|&row| frame.row_word(row));
    Doubt::new(format!("{} stands alone in its row, and may be a remark", quoted(frame.name_of(Line::Row(*first)))))
        .on_line(first.line)
        .or(words().map(Flag::Ignore))
        .or(words().map(Flag::Keep))
        .raise()
}

/// In a text of pairs or of a grid, each line has as many cells as the first.
pub(super) fn check_widths(frame: &Frame) -> Asked<()> {
    let width = frame.header.map(|it| it.count()).or(frame.rows().next().map(|row| row.count())).unwrap_or(0);
    let needed = frame.columns.iter().rev().find(|&&column| column < width).map_or(0, |last| last + 1);
    let is_too_long = |row: Row| row.count() > width && frame.filled(row).any(|(column, _)| column >= width);
    let is_lone = |row: Row| frame.options.job() == Job::Sets && row.count() == 1;
    let is_odd = |&row: &Row| (row.count() < needed && !is_lone(row)) || is_too_long(row);
    let Some(row) = frame.par_rows().find_first(is_odd).filter(|_| frame.sheet.delimiter.is_some()) else {
        return Ok(());
    };
    let sets = match frame.options.problem {
        None | Some(ProblemKind::Covering) => Some(ProblemKind::SetCover),
        Some(ProblemKind::Packing) => Some(ProblemKind::SetPacking),
        _ => None,
    };
    Doubt::new(format!("this line has {} cells where the first has {width}; correct it", row.count()))
        .on_line(row.line)
        .or(sets.map(Flag::Problem))
        .or(frame.options.wants_graph().then_some(Flag::Format(Format::CsvLists)))
        .or(skipping_to(frame, row))
        .raise()
}

/// The flag that makes a row near the top the first.
pub(super) fn skipping_to(frame: &Frame, row: Row) -> Option<Flag> {
    let is_near = frame.rows().take(5).any(|other| other.line == row.line);
    (is_near && frame.header.is_none_or(|_| row.follows_gap) && row.line > 1).then(|| Flag::Skip(row.line - 1))
}
