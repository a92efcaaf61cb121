//! The header of an edge list, and the columns that hold the ends and the weights.

use crate::error::Result;
use crate::format::field::quoted;
use crate::format::sheet::{Row, Sheet, headings, is_numeric, is_one_of};

/// Headings of the ends that may also be labels.
const PAIRS: [[&str; 2]; 4] = [["u", "v"], ["start", "end"], ["left", "right"], ["origin", "destination"]];

/// Corrects the sheet's guess at a header, which knows nothing of graphs.
pub(super) fn settle_header(sheet: &mut Sheet) {
    if sheet.header.as_ref().is_some_and(|header| may_be_edge(header, sheet)) {
        sheet.demote_header();
    }
    if sheet.header.is_none() && sheet.sample.front().is_some_and(|first| heads_ends(first, sheet)) {
        sheet.promote_first_row();
    }
}

/// Whether the first row is a header although it looks like the rows below it.
fn heads_ends(first: &Row, sheet: &Sheet) -> bool {
    let has_pair = |&[from, to]: &[&str; 2]| first.find(&[from]).and(first.find(&[to])).is_some();
    let stem = headings::stem(first.cell(0));
    let is_numbered = (stem.len() > 2 || stem == b"V" || stem == b"X")
        && [(0, b"1"), (1, b"2")].iter().all(|(at, n)| first.cell(*at) == [stem, *n].concat());
    (headings::is_corner(first.cell(0)) && has_pair(&PAIRS[0]))
        || numbers_after_index(first, sheet.width)
        || ((is_numbered || PAIRS[1..].iter().any(has_pair)) && sheet.sample.len() > 1 && !sheet.shares_stem(first))
}

/// Whether a row is `,0,1`, which pandas writes above its index and columns that have no names.
fn numbers_after_index(row: &Row, width: usize) -> bool {
    width > 2 && row.cell(0).is_empty() && row.counts_from_zero(1..width)
}

/// The columns of the two ends, if the headings leave no doubt.
pub(super) fn end_columns(header: &Row, sheet: &mut Sheet) -> Result<[usize; 2]> {
    if let Some(ends) = header.end_headings() {
        return Ok(ends);
    }
    if numbers_after_index(header, sheet.width) {
        return Ok([1, 2]);
    }
    let may_be_end =
        |cell: &[u8]| !cell.is_empty() && !is_one_of(cell, headings::VALUES) && !is_one_of(cell, headings::ATTRIBUTES);
    let open: Vec<_> = (0..sheet.width).filter(|&at| sheet.width == 2 || may_be_end(header.cell(at))).collect();
    let stem = |at: usize| headings::stem(header.cell(at));
    let numbered: Vec<_> = open.windows(2).filter(|pair| stem(pair[0]) == stem(pair[1])).flatten().copied().collect();
    let ends = (PAIRS.iter().find_map(|&[from, to]| Some([header.find(&[from])?, header.find(&[to])?])))
        .or_else(|| numbered.try_into().ok())
        .or_else(|| open.try_into().ok())
        .or_else(|| {
            header.label_headings().filter(|ends| !header.cell(ends[0]).to_ascii_lowercase().starts_with(b"edge"))
        });
    let Some(ends) = ends else {
        let reason = "these headings do not say which columns are an edge's ends; head those 'source' and 'target'";
        return Err(sheet.origin().error_at(header.line, reason));
    };
    let [from, to] = ends.map(|end| quoted(header.cell(end)));
    sheet.notices.push(format!("line {} is read as a header, with {from} and {to} as the ends", header.line));
    Ok(ends)
}

/// The column of the weights, if only one can be.
pub(super) fn weight_column(header: Option<&Row>, ends: [usize; 2], sheet: &mut Sheet) -> Result<usize> {
    let none = || sheet.origin().error("the edges have no weights; add a column of them, or leave out --weighted");
    let Some(header) = header else { return if sheet.width > 2 { Ok(2) } else { Err(none()) } };
    let has_numbers = |at| sheet.is_numeric(at) || sheet.column(at).all(|cell| cell.starts_with(b"{"));
    let others =
        (0..sheet.width).filter(|&at| !ends.contains(&at) && !headings::is_corner(header.cell(at)) && has_numbers(at));
    let choices = [header.find_all(&["weight"]), header.find_all(headings::VALUES), others.collect()];
    let column = match choices.iter().map(Vec::as_slice).find(|choice| !choice.is_empty()) {
        Some(&[column]) => column,
        Some(_) => {
            let reason = "several columns may hold the weights; head only the one to use 'weight'";
            return Err(sheet.origin().error_at(header.line, reason));
        }
        None => return Err(none()),
    };
    if choices[0].is_empty() {
        sheet.notices.push(format!("the column {} is read as the weights", quoted(header.cell(column))));
    }
    Ok(column)
}

/// Words above numbers are no header where other labels are words too.
fn may_be_edge(header: &Row, sheet: &Sheet) -> bool {
    header.end_headings().or(header.label_headings()).is_none()
        && !numbers_after_index(header, sheet.width)
        && (sheet.width == 2 || is_numeric(header.cell(2)))
        && sheet.sample.iter().any(|row| !is_numeric(row.cell(0)) || !is_numeric(row.cell(1)))
}
