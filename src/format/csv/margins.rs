//! Whether the first row and the first column of a table of numbers are labels or data.

use crate::format::number;
use crate::format::options::ReadOptions;
use crate::format::sheet::{
    LOOKED_AT, Row, Sheet, are_distinct, counts_from, headings, is_numeric, is_one_of, is_word,
};

/// Takes a first row of numbers for the header where it is one, and finds the column of the rows' names.
pub(super) fn settle(sheet: &mut Sheet, options: &ReadOptions) -> Option<usize> {
    if options.wants_graph() && has_vertex_headings(sheet) {
        sheet.promote_first_row();
        return None;
    }
    if has_headings_after_corner(sheet) {
        sheet.promote_first_row();
        return Some(0);
    }
    match &sheet.header {
        _ if !sheet.is_numeric(0) => Some(0),
        Some(header) if heads_names(header, sheet) => Some(0),
        Some(header) => header.find(headings::NAMES).filter(|&column| !sheet.is_numeric(column)),
        None => None,
    }
}

/// Why a row or column that [`settle`] leaves as data may be labels all the same.
pub(super) fn doubt(sheet: &Sheet, options: &ReadOptions) -> Option<&'static str> {
    if has_headings_after_corner(sheet) || (options.wants_graph() && has_vertex_headings(sheet)) {
        return None;
    }
    match (&sheet.header, sheet.sample.front()?) {
        (Some(header), _) => may_number_rows(header, sheet).then_some(
            "its first column may be the rows' labels; head it 'name' if so, or choose --format csv-dense if it is data",
        ),
        (None, first) if is_numeric(first.cell(0)) => {
            let is_numbered = (sheet.width > 2 && first.counts_from_zero(0..sheet.width))
                || (sheet.sample.len() > if has_points(sheet) { 2 } else { 3 } && counts_from(0, sheet.column(0)));
            is_numbered.then_some(
                "its first row or column counts 0, 1, 2 and may be headings; remove that, or choose --format csv-dense \
                 if it is data",
            )
        }
        (None, first) => may_number_columns(first, sheet).then_some(
            "its first row may be the columns' labels; write 'name' in its first cell if so, or choose --format \
             csv-dense if it is data",
        ),
    }
}

/// A notice for a first row or column that is read as data, but looks like codes beside the rest.
pub(super) fn hint(sheet: &Sheet, name_column: Option<usize>) -> Option<&'static str> {
    let first = sheet.sample.front().filter(|_| sheet.width > 2 && sheet.sample.len() > 2)?;
    match (&sheet.header, name_column) {
        (Some(_), None) => tower_over(sheet.column(0), body(sheet, 0))
            .then_some("the first column is read as data; head it 'name' if it holds the rows' labels"),
        (None, Some(0)) => tower_over(after_corner(first, sheet.width), body(sheet, 1))
            .then_some("the first row is read as data; write 'name' in its first cell if it holds the columns' labels"),
        _ => None,
    }
}

/// Whether numbers head the columns of an adjacency matrix whose rows have no names.
pub(super) fn has_vertex_headings(sheet: &Sheet) -> bool {
    let (width, rows) = (sheet.width, sheet.sample.len());
    let Some(first) = sheet.sample.front().filter(|_| sheet.header.is_none() && width > 2) else { return false };
    let labels = || first.cells().take(width);
    let has_spare_row = if sheet.is_all_sampled { rows == width + 1 } else { width > 16 && !is_mirrored(sheet, 0) };
    has_spare_row
        && labels().all(is_numeric)
        && are_distinct(labels())
        && (is_mirrored(sheet, 1) || (counts(labels()) && (width > 4 || is_hollow(sheet, 1))))
}

/// Whether the sample is symmetric from row `top` on.
pub(super) fn is_mirrored(sheet: &Sheet, top: usize) -> bool {
    let order = sheet.width.min(sheet.sample.len() - top);
    (0..order).all(|a| (0..a).all(|b| sheet.sample[top + a].cell(b) == sheet.sample[top + b].cell(a)))
}

/// Whether the sample has a diagonal of zeros from row `top` on.
pub(super) fn is_hollow(sheet: &Sheet, top: usize) -> bool {
    sheet.sample.iter().skip(top).zip(0..sheet.width).all(|(row, at)| number::parse(row.cell(at)) == Some(0.0))
}

/// Whether the first row is a corner and then numbers that name columns, as in `element,1,2,3`.
fn has_headings_after_corner(sheet: &Sheet) -> bool {
    let Some(first) = sheet.sample.front().filter(|_| sheet.header.is_none()) else { return false };
    let (corner, labels, below) = (first.cell(0), || after_corner(first, sheet.width), || sheet.column(0).skip(1));
    let are_labels = || sheet.width > 2 && are_distinct(labels()) && are_distinct(below());
    if labels().any(<[u8]>::is_empty) {
        // The heading that is missing is then reported.
        is_one_of(corner, headings::NAMES)
    } else if !sheet.is_numeric(0) {
        headings::is_corner(corner) || (headings::names_things(corner) && are_labels())
    } else if sheet.sample.len() > 1 && counts(below()) && headings::is_corner(corner) {
        true
    } else {
        // Where other cells are empty too, an empty corner is a 0.
        let is_full = || sheet.sample.iter().skip(1).all(|row| row.cells().take(sheet.width).all(is_numeric));
        sheet.sample.len() > 2 && (is_word(corner) || (corner.is_empty() && is_full())) && are_labels()
    }
}

fn heads_names(header: &Row, sheet: &Sheet) -> bool {
    headings::is_corner(header.cell(0))
        || (headings::names_things(header.cell(0)) && sheet.width > 1 && are_distinct(sheet.column(0)))
}

fn may_number_rows(header: &Row, sheet: &Sheet) -> bool {
    let stem = |at| headings::stem(header.cell(at));
    let stands_apart = || are_bits(body(sheet, 0)) || (sheet.width > 2 && stem(1) == stem(2));
    sheet.width > 1
        && sheet.sample.len() > 2
        && !heads_names(header, sheet)
        && stem(0) != stem(1)
        && ascend(sheet.column(0))
        && (counts(sheet.column(0)) || stands_apart())
}

fn may_number_columns(first: &Row, sheet: &Sheet) -> bool {
    let Some(second) = sheet.sample.get(1).filter(|_| sheet.width > 2 && !sheet.is_numeric(0)) else { return false };
    let stands_apart =
        || are_bits(body(sheet, 1)) || body(sheet, 1).all(|cell| number::parse(cell) < number::parse(first.cell(1)));
    headings::stem(first.cell(0)) != headings::stem(second.cell(0))
        && ascend(after_corner(first, sheet.width))
        && (sheet.width > 3 || stands_apart())
}

/// Whether cells are distinct whole numbers, each over ten times any of `data`, as codes are.
fn tower_over<'a>(cells: impl Iterator<Item = &'a [u8]>, data: impl Iterator<Item = &'a [u8]>) -> bool {
    let largest = data.filter_map(number::parse).fold(1.0, |largest, value| value.abs().max(largest));
    let cells: Vec<_> = cells.collect();
    cells.iter().all(|cell| number::whole(cell).is_ok_and(|code| code as f64 > 10.0 * largest))
        && are_distinct(cells.into_iter())
}

/// Whether every cell after the first column has a decimal point, as pandas writes floats.
fn has_points(sheet: &Sheet) -> bool {
    sheet.width > 2 && body(sheet, 0).all(|cell| cell.contains(&b'.'))
}

fn after_corner(row: &Row, width: usize) -> impl Iterator<Item = &[u8]> {
    row.cells().take(width.min(LOOKED_AT)).skip(1)
}

/// The sampled cells from row `top` on, without the first column.
fn body<'a>(sheet: &'a Sheet, top: usize) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let width = sheet.width;
    sheet.sample.iter().skip(top).flat_map(move |row| after_corner(row, width))
}

/// Whether every cell is 0 or 1, which says little as indices.
pub(super) fn are_bits<'a>(mut cells: impl Iterator<Item = &'a [u8]>) -> bool {
    cells.all(|cell| matches!(number::whole(cell), Ok(0 | 1)) || cell.is_empty())
}

fn ascend<'a>(cells: impl Iterator<Item = &'a [u8]>) -> bool {
    cells.map(|cell| number::whole(cell).ok()).is_sorted_by(|a, b| a.is_some() && a < b)
}

/// Whether the cells count from 0 or from 1.
fn counts<'a>(cells: impl Iterator<Item = &'a [u8]>) -> bool {
    let mut cells = cells.peekable();
    counts_from(u64::from(cells.peek().is_some_and(|first| *first == b"1")), cells)
}
