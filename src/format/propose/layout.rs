//! Whether a table is dense, or lists pairs, sets or edges.

use super::evidence::{are_bits, are_distinct};
use super::headings::{self, VALUES, stem};
use crate::format::number;
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, is_letter_tick, is_numeric, tick};

/// The layout, or else the doubt with its cures.
type Layout = Result<Format, &'static str>;

const ENTRIES_OR_ROWS: &str =
    "its lines may be the entries of a matrix, or its rows; choose --format csv-triplets or --format csv-dense";
const ADJACENCY_OR_EDGES: &str =
    "it may be an adjacency matrix or weighted edges; choose --format csv-dense or --format edges";

pub(super) fn of(sheet: &Sheet, job: Job, options: &ReadOptions) -> Layout {
    let given = &options.table;
    let has_headings = |find: fn(&Row) -> Option<[usize; 2]>| sheet.header.as_ref().and_then(find).is_some();
    let has_pairs = given.indices.is_some() || given.labels.as_ref().is_some_and(|labels| labels.len() == 2);
    let pairs = if job == Job::Graph { Format::Edges } else { Format::CsvTriplets };
    match job {
        Job::Graph if sheet.is_bipartite || given.bipartite => Ok(pairs),
        _ if has_pairs || given.values_from.is_some() => Ok(pairs),
        _ if has_headings(Row::index_headings) => Ok(Format::CsvTriplets),
        Job::Matrix if has_headings(Row::end_headings) => Ok(Format::Edges),
        Job::Sets => sheet.sets_layout(),
        _ if has_headings(Row::end_headings) || has_headings(Row::label_headings) => Ok(pairs),
        Job::Graph => sheet.graph_layout(),
        _ if given.labels.is_some() => Ok(Format::CsvDense),
        Job::Assignment => sheet.assignment_layout(),
        _ => sheet.matrix_layout(options),
    }
}

impl Sheet<'_> {
    fn graph_layout(&self) -> Layout {
        let (rows, has_corner, has_header) = (self.sample.len(), self.has_empty_corner(), self.header.is_some());
        let has_names = has_corner || !self.is_numeric(0) || (self.has_numbers_above() && !is_numeric(self.heading(0)));
        let is_numbers = self.columns().skip(1).all(|column| self.is_numeric(column));
        let is_square = (has_names && rows + 1 == self.width) || (rows == self.width && !(has_names && has_header));
        let may_be_adjacency = is_numbers && if self.is_all_sampled { is_square } else { self.width > 16 };
        let is_like_adjacency =
            self.is_mirrored(0) || self.is_hollow(0) || self.is_binary() || self.has_numbers_above();
        // One side of a bipartite graph is before the rows, and the other above the columns.
        let heads_edges = |at| headings::names_things(self.heading(at)) || headings::measures(self.heading(at));
        let has_two_sides =
            has_header && !self.columns().skip(1).any(heads_edges) && !self.is_numeric(0) && self.is_distinct(0);
        match self.width {
            3 if may_be_adjacency && !has_corner && rows == 3 && is_like_adjacency => Err(ADJACENCY_OR_EDGES),
            4 if may_be_adjacency && !has_header && self.has_whole_pair(0) && !is_like_adjacency => {
                Err(ADJACENCY_OR_EDGES)
            }
            width if (may_be_adjacency || (is_numbers && has_two_sides)) && (width > 3 || has_corner) => {
                Ok(Format::CsvDense)
            }
            5.. if is_numbers && !has_header => Err(
                "it is not square, as an adjacency matrix is, and wide for a list of edges; choose --format edges if \
                 its first two columns are the ends, or give --header if its first line names the columns",
            ),
            _ => Ok(Format::Edges),
        }
    }

    fn matrix_layout(&self, options: &ReadOptions) -> Layout {
        // Two or three columns may follow an index.
        let first = usize::from(self.has_index());
        let has_labels = !self.is_numeric(first + 1) || (!self.is_numeric(first) && !self.is_distinct(first));
        let may_be_indices = self.has_whole_pair(first)
            && (first > 0 || !(self.is_binary() || self.has_empty_corner() || self.has_numbers_above()));
        let has_values = self.header.as_ref().is_some_and(|header| header.find(VALUES) == Some(first + 2));
        let is_spaced = matches!(self.delimiter, Delimiter::Blanks | Delimiter::Byte(b'\t'));
        let start = |at: usize| self.heading(at).split_last().map(|(_, start)| start).filter(|start| !start.is_empty());
        let has_numbered_headings = self.columns().all(|at| start(at).is_some() && start(at) == start(0));
        match self.width - first {
            2 if first == 0 && options.problem.is_none() && (has_labels || (may_be_indices && is_spaced)) => {
                Ok(Format::Edges)
            }
            2 | 3 if (has_labels && !self.has_names_after_index()) || (may_be_indices && has_values) => {
                Ok(Format::CsvTriplets)
            }
            2 if may_be_indices && self.sample.len() > 2 && self.header.is_none() => Err(
                "its lines may be edges, the places of a matrix's ones, or the rows of a matrix; choose a graph problem \
                 with --problem, or --format csv-triplets, or --format csv-dense",
            ),
            3 if first == 0 && may_be_indices && !has_numbered_headings => Err(ENTRIES_OR_ROWS),
            2 | 3 if may_be_indices && self.header.is_some() && self.may_list_places(first) => Err(ENTRIES_OR_ROWS),
            _ => Ok(Format::CsvDense),
        }
    }

    fn assignment_layout(&self) -> Layout {
        let first = usize::from(self.has_index());
        let repeats = !self.is_distinct(first) && are_distinct(self.column(first).zip(self.column(first + 1)));
        match self.width - first {
            _ if !self.is_numeric(first + 1) && (self.width - first <= 3 || repeats) => Ok(Format::CsvTriplets),
            _ if self.has_empty_corner() && first == 0 || self.has_numbers_above() => Ok(Format::CsvDense),
            2 | 3 if (repeats && !self.is_numeric(first)) || headings::measures(self.heading(first + 2)) => {
                Ok(Format::CsvTriplets)
            }
            3 if repeats && self.has_whole_pair(first) && self.may_list_places(first) => Err(ENTRIES_OR_ROWS),
            _ => Ok(Format::CsvDense),
        }
    }

    fn sets_layout(&self) -> Layout {
        let first = usize::from(self.has_index());
        let is_filled = |at: usize| self.column(at).any(|cell| !self.is_absent(cell));
        let ticked = self.columns().filter(|&at| self.is_ticked(at) && is_filled(at)).count();
        let is_ragged =
            self.sample.iter().any(|row| !self.fits(row) || (self.header.is_none() && row.filled() < self.width));
        let ends_with_cost = self.width - first == 3 && self.is_numeric(first + 2) && is_filled(first + 2);
        let (repeats, is_numbers) = (!self.is_distinct(first), self.columns().skip(1).all(|at| self.is_numeric(at)));
        let continues = |at: usize| self.heading(at).is_empty() || stem(self.heading(at)) == stem(self.heading(at - 1));
        match &self.header {
            None if self.width > 1
                && self.columns().all(|at| self.is_ticked(at) || (at == 0 && !self.is_numeric(0))) =>
            {
                Ok(Format::CsvDense)
            }
            Some(_) if (ticked > 1 && !(repeats && self.width <= 3)) || (ticked == 1 && is_numbers && !repeats) => {
                Ok(Format::CsvDense)
            }
            None if ends_with_cost && !self.is_numeric(0) && !self.is_numeric(1) => Ok(Format::CsvTriplets),
            None if ends_with_cost && !is_ragged && repeats && self.is_fixed_by(0, 2) && self.may_list_places(0) => {
                Err(
                    "its lines may be a set, a member and a cost, or sets of three; choose --format csv-triplets or --format csv-lists",
                )
            }
            None if self.width == 2 && !is_ragged && is_numbers && self.is_numeric(0) && !repeats => {
                Ok(Format::CsvLists)
            }
            None if self.width == 2
                && self.sample.iter().all(|row| row.filled() <= 2)
                && (!is_ragged || !self.is_numeric(0)) =>
            {
                Ok(Format::CsvTriplets)
            }
            None => Ok(Format::CsvLists),
            Some(header) if is_ragged && !headings::measures(header.cell(header.filled().saturating_sub(1))) => {
                Ok(Format::CsvLists)
            }
            Some(_) if self.width == 1 || (self.width - first > 2 && !repeats && continues(self.width - 1)) => {
                Ok(Format::CsvLists)
            }
            Some(_) if self.width - first > 3 && is_numbers && !repeats => Ok(Format::CsvDense),
            Some(_) => Ok(Format::CsvTriplets),
        }
    }

    /// Whether a column only says yes or no, but for a row of costs.
    pub(super) fn is_ticked(&self, column: usize) -> bool {
        let is_tick = |cell: &[u8]| {
            self.is_absent(cell)
                || are_bits([cell].into_iter())
                || tick(cell).is_some()
                || (is_letter_tick(cell) && self.is_numeric(column))
        };
        self.sample.iter().all(|row| is_tick(row.cell(column)) || (column > 0 && headings::measures(row.cell(0))))
    }

    /// Whether the lines that agree in one column agree in another.
    pub(super) fn is_fixed_by(&self, key: usize, column: usize) -> bool {
        self.sample
            .iter()
            .all(|a| self.sample.iter().all(|b| a.cell(key) != b.cell(key) || a.cell(column) == b.cell(column)))
    }

    /// Whether the first column is an index, as pandas and R write it, before two or three others.
    pub(super) fn has_index(&self) -> bool {
        let is_headed = |header: &Row| match self.width {
            3 => header.cell(0).is_empty() && header.find(VALUES).is_none(),
            4 => headings::is_corner(header.cell(0)),
            _ => false,
        };
        self.header.as_ref().is_some_and(is_headed) && self.is_whole(0) && self.is_distinct(0)
    }

    /// Whether an index is followed by the rows' real names.
    pub(super) fn has_names_after_index(&self) -> bool {
        self.width > 2
            && self.header.is_some()
            && headings::is_corner(self.heading(0))
            && self.is_whole(0)
            && !self.is_numeric(1)
            && self.is_distinct(1)
            && self.is_numeric(2)
    }

    fn has_whole_pair(&self, first: usize) -> bool {
        self.is_whole(first) && self.is_whole(first + 1)
    }

    fn has_numbers_above(&self) -> bool {
        self.header.as_ref().is_some_and(|header| self.after_corner(header).all(is_numeric))
    }

    fn is_binary(&self) -> bool {
        are_bits(self.sample.iter().flat_map(Row::cells))
    }

    /// Whether two columns of whole numbers, from `first` on, look like the places of entries.
    fn may_list_places(&self, first: usize) -> bool {
        /// So many rows of a matrix seldom all differ in their first two cells.
        const MANY: usize = 20;
        let (rows, columns) = (self.sample.len(), [first, first + 1]);
        let is_grouped = |at| !self.is_distinct(at) && self.column(at).map(|cell| number::whole(cell).ok()).is_sorted();
        are_distinct(self.column(first).zip(self.column(first + 1)))
            && (self.header.is_none() || stem(self.heading(first)) != stem(self.heading(first + 1)))
            && (rows >= MANY
                || (rows > 3 && columns.into_iter().any(is_grouped))
                || columns.iter().any(|&at| headings::names_things(self.heading(at))))
    }
}
