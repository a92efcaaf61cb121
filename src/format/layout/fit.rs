//! The layouts that a table fits, by the rules in docs/tables.md.

use std::collections::HashSet;

use super::columns::{Choice, Columns};
use super::headings::{CLIENTS, SITES, heads_names, is_one_of};
use crate::format::field::are_distinct;
use crate::format::options::{Job, ProblemKind};
use crate::format::sheet::Holding;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Fit {
    pairs: bool,
    lists: bool,
    grid: bool,
}

impl Fit {
    pub const PAIRS: Self = Self { pairs: true, lists: false, grid: false };
    pub const LISTS: Self = Self { pairs: false, lists: true, grid: false };
    pub const GRID: Self = Self { pairs: false, lists: false, grid: true };

    pub fn choices(self, columns: &Columns) -> Vec<Choice> {
        let Self { pairs, lists, grid } = self;
        let all = [pairs.then(|| columns.pairs()), lists.then(|| columns.lists()), grid.then(|| columns.grids())];
        all.into_iter().flatten().flatten().collect()
    }
}

pub(super) fn of(columns: &Columns) -> Fit {
    match columns.job {
        _ if columns.reserved_pair().is_some() => Fit::PAIRS,
        Job::Sets if columns.open.len() == 1 => Fit::LISTS,
        Job::Sets if columns.frame.sheet.is_signed() => Fit::PAIRS,
        Job::Sets if has_ticks(columns) => Fit::GRID,
        Job::Sets if columns.is_headed() => of_headed_sets(columns),
        Job::Sets => of_unheaded_sets(columns),
        Job::Graph => of_graph(columns),
        Job::Distances => of_distances(columns),
        _ => of_matrix(columns),
    }
}

/// As a matrix, but `cost` is no sign of pairs, since a grid has such a column too.
fn of_distances(columns: &Columns) -> Fit {
    let is_headed = |words| columns.open.iter().any(|&column| is_one_of(columns.frame.heading(column), words));
    match columns.text[..] {
        _ if is_headed(SITES) && is_headed(CLIENTS) => Fit::PAIRS,
        [text] if !columns.repeats(text) => Fit::GRID,
        [] if columns.is_corner(columns.open[0])
            && !columns.repeats(columns.open[0])
            && columns.unindexed() == columns.open =>
        {
            Fit::GRID
        }
        _ => of_matrix(columns),
    }
}

/// Whether a column of words has no name twice, as that of a grid's rows.
fn has_row_names(columns: &Columns) -> bool {
    columns.text.iter().any(|&column| !columns.repeats(column))
}

/// A matrix or an assignment is a grid, unless two columns may name its entries.
fn of_matrix(columns: &Columns) -> Fit {
    let (frame, all, is_assignment) = (columns.frame, columns.unindexed(), columns.job.measures_pairs());
    let (values, others): (Vec<usize>, Vec<usize>) = all.iter().partition(|&&column| columns.has_values(column));
    let ends =
        others.first_chunk().copied().filter(|ends: &[usize; 2]| ends.iter().all(|&it| frame.tally(it).may_name()));
    let (is_valued, is_narrow) = (values.len() == 1, all.len() <= 3);
    if columns.text.len() >= 2 {
        let figures = columns.open.len() - columns.text.len();
        let has_entries = figures > 1 || (figures == 1 && !is_assignment && !is_valued);
        let pairs = ends.is_some() || figures < 2;
        return Fit {
            pairs,
            lists: false,
            grid: !pairs || (columns.is_headed() && has_entries && has_row_names(columns)),
        };
    }
    let Some([a, b]) = ends else { return Fit::GRID };
    let repeats = || columns.repeats(a) || columns.repeats(b);
    match columns.text[..] {
        [text] if columns.repeats(text) && (is_narrow || is_valued) => Fit::PAIRS,
        [text] if !is_narrow || !is_valued || frame.heading(text).is_empty() => Fit::GRID,
        [_] if is_assignment => Fit::PAIRS,
        [_] => Fit { pairs: repeats(), ..Fit::GRID },
        _ if !is_narrow || columns.have_like_headings(all) || (columns.are_bits(all) && !is_valued) => Fit::GRID,
        _ if is_valued && (is_assignment || repeats()) => Fit::PAIRS,
        _ if heads_names(frame.heading(a)) && heads_names(frame.heading(b)) => Fit::PAIRS,
        _ => Fit { pairs: may_number_entries(columns, [a, b]), ..Fit::GRID },
    }
}

/// Whether two columns of whole numbers, in a narrow table with no reserved heading, may be rows and columns.
fn may_number_entries(columns: &Columns, [a, b]: [usize; 2]) -> bool {
    let (frame, has_third) = (columns.frame, columns.unindexed().len() == 3);
    if columns.job.measures_pairs() {
        let mut pairs = HashSet::new();
        has_third && columns.repeats(a) && frame.rows().all(|row| pairs.insert((row.cell(a), row.cell(b))))
    } else if columns.is_headed() {
        !columns.is_headed_by_number(b) && (columns.repeats(a) || columns.repeats(b))
    } else {
        frame.len() > if has_third || frame.sheet.is_spaced() { 1 } else { 2 }
    }
}

/// A graph is a list of edges, unless it has the shape of an adjacency matrix or of a table between two sides.
fn of_graph(columns: &Columns) -> Fit {
    let (frame, width, first) = (columns.frame, columns.open.len(), columns.open[0]);
    let is_named = columns.text == [first];
    if width < 3 || !(is_named || columns.text.is_empty()) {
        return Fit::PAIRS;
    }
    let has_corner = columns.is_corner(first) || (is_named && columns.is_headed());
    let entries = &columns.open[usize::from(has_corner || is_named)..];
    let is_square = entries.len() == frame.len();
    let grid = if has_corner {
        (is_named || is_square || entries.len() > 3)
            && !entries.iter().any(|&column| columns.has_values(column))
            && !columns.repeats(first)
    } else {
        is_square && (width > 4 || columns.are_bits(entries) || is_adjacency(columns, entries))
    };
    if !grid {
        return Fit { grid: width > 4 && !columns.is_headed(), ..Fit::PAIRS };
    }
    let has_second_end = frame.tally(columns.open[1]).may_name() && !frame.cells(columns.open[1]).any(<[u8]>::is_empty);
    let heads_vertices = (is_square && frame.cells(first).eq(entries.iter().map(|&column| frame.heading(column))))
        || (has_corner && is_named && frame.heading(first).is_empty())
        || (has_corner && entries.len() > 2 && columns.have_like_headings(entries));
    let is_narrow = width == 3 || (width == 4 && !columns.are_bits(entries));
    Fit { pairs: is_narrow && has_second_end && !heads_vertices, ..Fit::GRID }
}

/// Whether a small square has an empty diagonal, or is symmetric.
fn is_adjacency(columns: &Columns, entries: &[usize]) -> bool {
    let rows: Vec<_> = columns.frame.rows().collect();
    let cell = |row: usize, col: usize| rows[row].cell(entries[col]);
    (0..rows.len()).all(|at| matches!(cell(at, at), b"0" | b""))
        || (0..rows.len()).all(|a| (0..a).all(|b| cell(a, b) == cell(b, a)))
}

/// Whether a table of sets says yes or no of each member.
fn has_ticks(columns: &Columns) -> bool {
    let (frame, open) = (columns.frame, columns.open);
    let ticks = open.iter().filter(|&&column| frame.tally(column).is_ticks()).count();
    match *open {
        _ if columns.text.is_empty() && !columns.is_headed() => {
            columns.are_bits(open) && frame.rows().all(|row| row.count() >= open.len())
        }
        [names, other] => {
            columns.are_bits(&[other])
                && !frame.tally(other).is_empty()
                && (columns.are_bits(open) || !columns.repeats(names))
        }
        _ => ticks > 1 && (columns.text.len() < 2 || (columns.is_headed() && has_row_names(columns))),
    }
}

fn is_rectangle(columns: &Columns) -> bool {
    columns.frame.rows().all(|row| columns.frame.filled(row).count() == columns.open.len())
}

/// A list has no member twice, so a word that repeats in its line may be a tick.
fn repeats_in_a_line(columns: &Columns) -> bool {
    let frame = columns.frame;
    let members = |row| frame.filled(row).skip(1).map(|it| it.1).filter(|cell| frame.holding(cell) != Holding::Dash);
    !frame.rows().all(|row| are_distinct(members(row)))
}

/// Lists have headings such as `town 1, town 2`, or only one above all their members.
fn of_headed_sets(columns: &Columns) -> Fit {
    let (frame, open, has_two_names) = (columns.frame, columns.open, columns.text.len() >= 2);
    if open.len() == 2 {
        Fit::PAIRS
    } else if columns.have_like_headings(&open[1..]) || open[2..].iter().all(|&it| frame.heading(it).is_empty()) {
        Fit { grid: if has_two_names { repeats_in_a_line(columns) } else { is_rectangle(columns) }, ..Fit::LISTS }
    } else {
        let lists = columns.text.len() > 2 && !columns.text.iter().any(|&column| frame.has_lists(column));
        Fit { pairs: true, lists, grid: !has_two_names && columns.unindexed().len() > 2 }
    }
}

/// Lines are lists, and may be pairs if they are all as long and a set has several.
fn of_unheaded_sets(columns: &Columns) -> Fit {
    let (frame, is_hitting) = (columns.frame, columns.frame.options.problem == Some(ProblemKind::HittingSet));
    match (columns.open, columns.text.len()) {
        (&[first, _], 0) => Fit { pairs: !is_hitting && is_rectangle(columns) && columns.repeats(first), ..Fit::LISTS },
        (&[first, _, cost], 0) => {
            let mut neighbours = frame.rows().zip(frame.rows().skip(1));
            let goes_on = neighbours.any(|(a, b)| a.cell(first) == b.cell(first) && a.cell(cost) == b.cell(cost));
            Fit { pairs: !is_hitting && goes_on && is_rectangle(columns), ..Fit::LISTS }
        }
        (_, 0) => Fit::LISTS,
        (&[first, _], _) if is_hitting => Fit { pairs: columns.repeats(first), ..Fit::LISTS },
        (&[_, _], _) => Fit { lists: columns.names_recur(), ..Fit::PAIRS },
        (&[_, _, cost], 2) if frame.tally(cost).words == 0 => Fit::PAIRS,
        (open, _) => Fit {
            pairs: is_rectangle(columns) && columns.repeats(open[0]),
            lists: true,
            grid: repeats_in_a_line(columns),
        },
    }
}
