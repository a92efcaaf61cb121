//! Whether a table is dense, or lists pairs or edges.

use super::evidence::are_bits;
use super::headings::{VALUES, measures, names_things};
use crate::format::number;
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, is_numeric};

/// The layout, or else the doubt with its cures.
pub(super) type Layout = Result<Format, &'static str>;

pub(super) const DENSE: Layout = Ok(Format::CsvDense);
pub(super) const PAIRS: Layout = Ok(Format::CsvTriplets);
pub(super) const LISTS: Layout = Ok(Format::CsvLists);
const EDGES: Layout = Ok(Format::Edges);
const ENTRIES_OR_ROWS: Layout = Err("its lines may be the entries of a matrix, its rows, or edges; choose \
                                     --format csv-triplets or --format csv-dense, or a graph problem with --problem");
const ADJACENCY_OR_EDGES: Layout =
    Err("it may be an adjacency matrix or weighted edges; choose --format csv-dense or --format edges");
const NOT_SQUARE: Layout = Err("it is not square, as an adjacency matrix is, and wide for a list of edges; choose \
                                --format edges if it begins with the ends, or give --header if it has one");

/// It is `None` for sets, unless flags or headings settle it.
pub(super) fn of(sheet: &Sheet, job: Job, options: &ReadOptions) -> Option<Layout> {
    let has = |headings: fn(&Row) -> Option<[usize; 2]>| sheet.header.as_ref().and_then(headings).is_some();
    let (given, pairs) = (&options.table, if job == Job::Graph { EDGES } else { PAIRS });
    let has_two_labels = given.labels.iter().chain(&given.indices).any(|labels| labels.len() == 2);
    Some(match job {
        _ if has_two_labels || given.values_from.is_some() || given.bipartite => pairs,
        Job::Graph if sheet.is_bipartite => EDGES,
        _ if has(Row::index_headings) => PAIRS,
        Job::Sets if given.cost_from.iter().chain(&given.rhs_from).any(|name| sheet.find_column(name).is_none()) => {
            DENSE
        }
        Job::Sets => return None,
        Job::Matrix if has(Row::end_headings) => EDGES,
        _ if has(Row::end_headings) || has(Row::label_headings) => pairs,
        Job::Graph => of_graph(sheet),
        _ if given.labels.is_some() => DENSE,
        Job::Assignment => of_assignment(sheet),
        _ => of_matrix(sheet, options),
    })
}

fn of_graph(sheet: &Sheet) -> Layout {
    let (rows, width, has_header) = (sheet.sample.len(), sheet.width, sheet.header.is_some());
    let (has_corner, is_numbered) = (sheet.has_empty_corner(), sheet.has_numbers_above());
    let has_names = has_corner || !sheet.is_numeric(0) || (is_numbered && !is_numeric(sheet.heading(0)));
    let is_numbers = sheet.columns().skip(1).all(|column| sheet.is_numeric(column));
    let is_square = (has_names && rows + 1 == width) || (rows == width && !(has_names && has_header));
    let may_be_adjacency = is_numbers && if sheet.is_all_sampled { is_square } else { width > 16 };
    let is_like_adjacency = sheet.is_mirrored(0) || sheet.is_hollow(0) || is_binary(sheet) || is_numbered;
    // One side of a bipartite graph may be before the rows, and the other above the columns.
    let heads_edges = sheet.columns().skip(1).any(|at| names_things(sheet.heading(at)) || measures(sheet.heading(at)));
    let has_two_sides = is_numbers && has_header && !heads_edges && !sheet.is_numeric(0) && sheet.is_distinct(0);
    match width {
        3 if may_be_adjacency && !has_corner && rows == 3 && is_like_adjacency => ADJACENCY_OR_EDGES,
        4 if may_be_adjacency && !has_header && sheet.has_whole_pair(0) && !is_like_adjacency => ADJACENCY_OR_EDGES,
        _ if (may_be_adjacency || has_two_sides) && (width > 3 || has_corner) => DENSE,
        5.. if is_numbers && !has_header => NOT_SQUARE,
        _ => EDGES,
    }
}

fn of_matrix(sheet: &Sheet, options: &ReadOptions) -> Layout {
    let first = usize::from(sheet.has_index());
    let has_labels = !sheet.is_numeric(first + 1) || (!sheet.is_numeric(first) && !sheet.is_distinct(first));
    let is_like_matrix = first == 0 && (is_binary(sheet) || sheet.has_empty_corner() || sheet.has_numbers_above());
    let may_be_indices = sheet.has_whole_pair(first) && !is_like_matrix;
    let has_values = sheet.header.as_ref().is_some_and(|header| header.find(VALUES) == Some(first + 2));
    let is_spaced = matches!(sheet.delimiter, Delimiter::Blanks | Delimiter::Byte(b'\t'));
    // As in `x1, x2, x3`.
    let start = |at: usize| sheet.heading(at).split_last().map(|(_, start)| start).filter(|start| !start.is_empty());
    let has_numbered_headings = sheet.columns().all(|at| start(at).is_some() && start(at) == start(0));
    match sheet.width - first {
        2 if first == 0 && options.problem.is_none() && (has_labels || (may_be_indices && is_spaced)) => EDGES,
        2 | 3 if (has_labels && !sheet.has_names_after_index()) || (may_be_indices && has_values) => PAIRS,
        2 if may_be_indices && sheet.sample.len() > 2 && sheet.header.is_none() => ENTRIES_OR_ROWS,
        3 if may_be_indices && first == 0 && !has_numbered_headings => ENTRIES_OR_ROWS,
        2 | 3 if may_be_indices && sheet.header.is_some() && sheet.may_list_places(first) => ENTRIES_OR_ROWS,
        _ => DENSE,
    }
}

fn of_assignment(sheet: &Sheet) -> Layout {
    let first = usize::from(sheet.has_index());
    let repeats = !sheet.is_distinct(first) && sheet.has_distinct_pairs(first);
    let is_used = |at, index: u64| sheet.column(at).any(|cell| number::whole(cell) == Ok(index));
    let has_no_gaps =
        |at| sheet.column(at).all(|it| number::whole(it).is_ok_and(|index| index < 2 || is_used(at, index - 1)));
    let is_measured = (first..first + 3).filter(|&at| measures(sheet.heading(at))).count() == 1;
    match sheet.width - first {
        width if !sheet.is_numeric(first + 1) && (width <= 3 || repeats) => PAIRS,
        _ if (sheet.has_empty_corner() && first == 0) || sheet.has_numbers_above() => DENSE,
        2 | 3 if (repeats && !sheet.is_numeric(first)) || is_measured => PAIRS,
        3 if repeats && sheet.sample.len() > 3 && has_no_gaps(first) && has_no_gaps(first + 1) => PAIRS,
        3 if repeats && sheet.has_whole_pair(first) && (sheet.header.is_some() || sheet.may_list_places(first)) => {
            ENTRIES_OR_ROWS
        }
        _ => DENSE,
    }
}

fn is_binary(sheet: &Sheet) -> bool {
    are_bits(sheet.sample.iter().flat_map(Row::cells))
}
