//! Tables: which layout a sheet has, and the readers of the two that hold a matrix.

mod asides;
mod dense;
mod margins;
mod triplets;

pub(super) use dense::read as read_dense;
pub(super) use triplets::read as read_triplets;

use super::number;
use super::options::{Format, ReadOptions};
use super::sheet::{Delimiter, LOOKED_AT, Row, Sheet, are_distinct, headings, is_one_of};
use crate::error::Result;

/// [`Format::CsvDense`], [`Format::CsvTriplets`] or [`Format::Edges`], unless it could be two.
pub(super) fn layout(sheet: &Sheet, options: &ReadOptions) -> Result<Format> {
    if sheet.sample.is_empty() || (sheet.width == 1 && !sheet.is_numeric(0)) {
        return Err(sheet.origin().error(
            "no problem is recognised in it; give Matrix Market, MPS, LP, OR-Library, an edge list, CSV or .npz, \
             or name its format with --format",
        ));
    }
    let layout = match &sheet.header {
        _ if sheet.is_bipartite && options.wants_graph() => Ok(Format::Edges),
        Some(header) if header.index_headings().is_some() => Ok(Format::CsvTriplets),
        Some(header) if header.end_headings().is_some() => Ok(Format::Edges),
        Some(header) if options.wants_graph() && header.label_headings().is_some() => Ok(Format::Edges),
        _ if options.wants_graph() => graph_layout(sheet),
        Some(header) if header.label_headings().is_some() => Ok(Format::CsvTriplets),
        Some(header) if has_index(sheet) => indexed_layout(header, sheet),
        _ => matrix_layout(sheet, options),
    };
    let layout = layout.and_then(|layout| match layout {
        Format::CsvDense => margins::doubt(sheet, options).map_or(Ok(layout), Err),
        _ => Ok(layout),
    });
    layout.map_err(|choice| sheet.origin().error(format!("the table is ambiguous: {choice}")))
}

type Layout = Result<Format, &'static str>;

const ADJACENCY_OR_EDGES: &str =
    "it may be an adjacency matrix or weighted edges; choose --format csv-dense or --format edges";

fn graph_layout(sheet: &Sheet) -> Layout {
    let rows = sheet.sample.len();
    let has_corner = sheet.header.as_ref().or(sheet.sample.front()).is_some_and(|row| row.cell(0).is_empty());
    let has_names = has_corner || !sheet.is_numeric(0);
    let is_numbers = (1..sheet.width.min(LOOKED_AT)).all(|column| sheet.is_numeric(column));
    let is_square =
        (has_names && rows + 1 == sheet.width) || (rows == sheet.width && (!has_names || sheet.header.is_none()));
    let may_be_adjacency = is_numbers && if sheet.is_all_sampled { is_square } else { sheet.width > 16 };
    let has_headings = margins::has_vertex_headings(sheet);
    let is_like_adjacency = || margins::is_mirrored(sheet, 0) || margins::is_hollow(sheet, 0) || is_binary(sheet);
    match sheet.width {
        3 if has_headings || (may_be_adjacency && !has_corner && rows == 3 && is_like_adjacency()) => {
            Err(ADJACENCY_OR_EDGES)
        }
        4 if may_be_adjacency
            && !has_names
            && sheet.header.is_none()
            && sheet.is_whole(0)
            && sheet.is_whole(1)
            && !is_like_adjacency() =>
        {
            Err(ADJACENCY_OR_EDGES)
        }
        _ if is_numbers && has_two_sides(sheet, has_corner) => Ok(Format::CsvDense),
        width if has_headings || (may_be_adjacency && (width > 3 || has_corner)) => Ok(Format::CsvDense),
        5.. if is_numbers && sheet.header.is_none() => Err(
            "it is not square, as an adjacency matrix is, and wide for a list of edges; give each vertex one row and \
             one column, or choose --format edges if its first two columns are the ends",
        ),
        _ => Ok(Format::Edges),
    }
}

/// Whether a table of numbers has one side of a bipartite graph before its rows and the other above its columns.
fn has_two_sides(sheet: &Sheet, has_corner: bool) -> bool {
    let heads_edges = |cell: &[u8]| {
        headings::names_things(cell) || is_one_of(cell, headings::VALUES) || is_one_of(cell, headings::ATTRIBUTES)
    };
    sheet.header.as_ref().is_some_and(|header| !header.cells().skip(1).any(heads_edges))
        && (has_corner || sheet.width > 3)
        && !sheet.is_numeric(0)
        && are_distinct(sheet.column(0))
}

/// Whether the first column is an index, as pandas and R write it, before two or three others.
fn has_index(sheet: &Sheet) -> bool {
    let is_headed = |header: &Row| match sheet.width {
        3 => header.cell(0).is_empty() && header.find(headings::VALUES).is_none(),
        4 => headings::is_corner(header.cell(0)),
        _ => false,
    };
    sheet.header.as_ref().is_some_and(is_headed) && sheet.is_whole(0) && are_distinct(sheet.column(0))
}

fn indexed_layout(header: &Row, sheet: &Sheet) -> Layout {
    let are_whole = sheet.is_whole(1) && sheet.is_whole(2);
    if has_labels(sheet, 1) || (are_whole && header.find(headings::VALUES) == Some(3)) {
        Ok(Format::CsvTriplets)
    } else if are_whole && may_list_places(header, sheet, 1) {
        Err(ENTRIES_OR_ROWS)
    } else {
        Ok(Format::CsvDense)
    }
}

/// Whether two columns, from `first` on, hold text that cannot be the names of rows.
fn has_labels(sheet: &Sheet, first: usize) -> bool {
    !sheet.is_numeric(first + 1) || (!sheet.is_numeric(first) && !are_distinct(sheet.column(first)))
}

const ENTRIES_OR_ROWS: &str =
    "its lines may be the entries of a matrix, or its rows; choose --format csv-triplets or --format csv-dense";

/// Whether two columns of whole numbers, from `first` on, look like the places of entries.
fn may_list_places(header: &Row, sheet: &Sheet, first: usize) -> bool {
    /// So many rows of a matrix seldom all differ in their first two cells.
    const MANY: usize = 20;
    let (rows, columns) = (sheet.sample.len(), [first, first + 1]);
    let is_grouped = |column| {
        !are_distinct(sheet.column(column)) && sheet.column(column).map(|cell| number::whole(cell).ok()).is_sorted()
    };
    are_distinct(sheet.column(first).zip(sheet.column(first + 1)))
        && headings::stem(header.cell(first)) != headings::stem(header.cell(first + 1))
        && (rows >= MANY
            || (rows > 3 && columns.into_iter().any(is_grouped))
            || columns.iter().any(|&column| headings::names_things(header.cell(column))))
}

fn matrix_layout(sheet: &Sheet, options: &ReadOptions) -> Layout {
    let first_row = sheet.header.as_ref().or(sheet.sample.front());
    let has_corner = first_row.is_some_and(|row| row.cell(0).is_empty());
    let may_be_indices = sheet.is_whole(0) && sheet.is_whole(1) && !is_binary(sheet) && !has_corner;
    let has_labels = has_labels(sheet, 0);
    let is_spaced = matches!(sheet.delimiter, Delimiter::Blanks | Delimiter::Byte(b'\t'));
    match sheet.width {
        2 if has_labels && options.problem.is_some() => Ok(Format::CsvTriplets),
        2 if has_labels || (may_be_indices && is_spaced && options.problem.is_none()) => Ok(Format::Edges),
        2 if may_be_indices && sheet.sample.len() > 2 && sheet.header.is_none() => Err(
            "its lines may be edges, the places of a matrix's ones, or the rows of a matrix; choose a graph problem \
             with --problem, or --format csv-triplets, or --format csv-dense",
        ),
        2 if may_be_indices && sheet.header.as_ref().is_some_and(|header| may_list_places(header, sheet, 0)) => {
            Err(ENTRIES_OR_ROWS)
        }
        3 if has_labels => Ok(Format::CsvTriplets),
        3 if may_be_indices && first_row.and_then(|row| row.find(headings::VALUES)) == Some(2) => {
            Ok(Format::CsvTriplets)
        }
        3 if may_be_indices && !has_numbered_headings(sheet) => Err(
            "its lines may be row, column and value, or the rows of a matrix; add the header 'row,column,value', or \
             choose --format csv-triplets or --format csv-dense, or a graph problem with --problem",
        ),
        _ => Ok(Format::CsvDense),
    }
}

fn is_binary(sheet: &Sheet) -> bool {
    margins::are_bits(sheet.sample.iter().flat_map(Row::cells))
}

/// Whether the headings differ only in their last letter, as in `x1, x2, x3`.
fn has_numbered_headings(sheet: &Sheet) -> bool {
    let stem = |cell: &[u8]| cell.split_last().map(|(_, stem)| stem.to_vec()).filter(|stem| !stem.is_empty());
    let is_shared = |header: &Row| (1..sheet.width).all(|at| stem(header.cell(at)) == stem(header.cell(0)));
    sheet.header.as_ref().is_some_and(|header| stem(header.cell(0)).is_some() && is_shared(header))
}
