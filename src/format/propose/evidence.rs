//! What the sampled cells of a sheet are like.

use std::collections::HashSet;

use super::headings::{VALUES, is_corner, measures, names_things, stem};
use crate::format::number;
use crate::format::sheet::{Row, Sheet, has_unit, is_letter_tick, is_numeric};

/// The most columns that a guess looks at.
const LOOKED_AT: usize = 1000;

pub(crate) fn are_distinct<T: Eq + std::hash::Hash>(mut cells: impl Iterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell))
}

/// Whether the cells are the whole numbers from `first` on.
pub(super) fn counts_from<'a>(first: u64, cells: impl Iterator<Item = &'a [u8]>) -> bool {
    (first..).zip(cells).all(|(count, cell)| number::leading_digits(cell) == Some((count, &[])))
}

pub(super) fn counts<'a>(cells: impl Iterator<Item = &'a [u8]> + Clone) -> bool {
    counts_from(0, cells.clone()) || counts_from(1, cells)
}

pub(super) fn ascend<'a>(cells: impl Iterator<Item = &'a [u8]>) -> bool {
    cells.map(|cell| number::whole(cell).ok()).is_sorted_by(|a, b| a.is_some() && a < b)
}

/// Whether every cell is 0, 1 or empty, which says little as indices.
pub(super) fn are_bits<'a>(cells: impl IntoIterator<Item = &'a [u8]>) -> bool {
    cells.into_iter().all(|cell| matches!(number::whole(cell), Ok(0 | 1)) || cell.is_empty())
}

impl Sheet<'_> {
    pub(super) fn columns(&self) -> std::ops::Range<usize> {
        0..self.width.min(LOOKED_AT)
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.sample.iter().map(move |row| row.cell(column))
    }

    pub(super) fn after_corner<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r [u8]> + Clone + use<'r> {
        self.columns().skip(1).map(|column| row.cell(column))
    }

    /// The cells from row `top` on, without the first column.
    pub(super) fn body(&self, top: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.sample.iter().skip(top).flat_map(|row| self.after_corner(row))
    }

    /// Empty if there is no header.
    pub(super) fn heading(&self, column: usize) -> &[u8] {
        self.header.as_ref().map_or(&[], |header| header.cell(column))
    }

    pub(super) fn has_empty_corner(&self) -> bool {
        self.header.as_ref().or(self.sample.front()).is_some_and(|row| row.cell(0).is_empty())
    }

    /// Whether a column holds numbers, or ticks that stand for them.
    pub fn is_numeric(&self, column: usize) -> bool {
        // Sums such as `$5` before plain numbers are the names of rows.
        let are_names =
            || self.width > 1 && self.majority(0, has_unit) > 0 && !self.body(0).any(has_unit) && self.is_distinct(0);
        (self.majority(column, is_numeric) >= 0 && !(column == 0 && are_names())) || self.holds_ticks(column)
    }

    /// In the first column alone, `true` and `false` are the names of rows.
    pub(super) fn holds_ticks(&self, column: usize) -> bool {
        (self.majority(column, |cell| self.tick(cell).is_some() || is_letter_tick(cell)) > 0)
            && (self.majority(column, is_letter_tick) < 0 || self.has_letter_ticks())
            && (column > 0 || self.width == 1 || self.holds_ticks(1) || !are_distinct(self.column(0)))
    }

    /// Whether letters are ticks and not labels: `x` among empty cells, or `y` among `n`.
    fn has_letter_ticks(&self) -> bool {
        // The first row may yet turn out to be the header.
        let cells = || self.body(usize::from(self.header.is_none()));
        let has = |letter: &[u8]| cells().any(|cell| cell.eq_ignore_ascii_case(letter));
        let has_gaps = || cells().any(|cell| self.is_absent(cell));
        self.width > 2 && has(b"x") != has(b"y") && (has_gaps() || (has(b"y") && has(b"n")))
    }

    /// How many more of a column's cells pass a test than fail it, going by the later half of the sample.
    fn majority(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> i32 {
        let later = self.column(column).skip(self.sample.len() / 2);
        later.filter(|cell| !self.is_absent(cell)).map(|cell| if test(cell) { 1 } else { -1 }).sum()
    }

    pub(super) fn is_whole(&self, column: usize) -> bool {
        self.column(column).all(|cell| number::whole(cell).is_ok())
    }

    pub(super) fn is_distinct(&self, column: usize) -> bool {
        are_distinct(self.column(column))
    }

    pub(super) fn is_filled(&self, column: usize) -> bool {
        self.column(column).any(|cell| !self.is_absent(cell))
    }

    /// Whether a [numeric](Self::is_numeric) column is not so merely for being empty, as the last of lists are.
    pub(super) fn has_figures(&self, column: usize) -> bool {
        self.is_numeric(column) && (self.holds_ticks(column) || self.column(column).any(is_numeric))
    }

    /// Whether a column only says yes or no, but for a row of costs.
    pub(super) fn is_ticked(&self, column: usize) -> bool {
        let is_letter = |cell| is_letter_tick(cell) && self.is_numeric(column);
        let is_tick = |cell| self.is_absent(cell) || are_bits([cell]) || self.tick(cell).is_some() || is_letter(cell);
        self.is_filled(column)
            && self.sample.iter().all(|row| is_tick(row.cell(column)) || (column > 0 && measures(row.cell(0))))
    }

    /// Whether the lines that agree in one column agree in another.
    pub(super) fn is_fixed_by(&self, key: usize, column: usize) -> bool {
        let pairs: HashSet<_> = self.column(key).zip(self.column(column)).collect();
        are_distinct(pairs.into_iter().map(|(key, _)| key))
    }

    pub(super) fn has_whole_pair(&self, first: usize) -> bool {
        self.is_whole(first) && self.is_whole(first + 1)
    }

    pub(super) fn has_distinct_pairs(&self, first: usize) -> bool {
        are_distinct(self.column(first).zip(self.column(first + 1)))
    }

    /// Whether two columns of whole numbers, from `first` on, look like the places of entries.
    pub(super) fn may_list_places(&self, first: usize) -> bool {
        /// So many rows of a matrix seldom all differ in their first two cells.
        const MANY: usize = 20;
        let (rows, [a, b]) = (self.sample.len(), [first, first + 1].map(|at| self.heading(at)));
        let is_grouped = |at| !self.is_distinct(at) && self.column(at).map(|cell| number::whole(cell).ok()).is_sorted();
        let are_many = rows >= MANY || (rows > 3 && (is_grouped(first) || is_grouped(first + 1)));
        let differ = self.header.is_none() || stem(a) != stem(b);
        self.has_distinct_pairs(first) && differ && (are_many || names_things(a) || names_things(b))
    }

    /// Whether the first column is an index, as pandas and R write it, before two or three others.
    pub(super) fn has_index(&self) -> bool {
        let is_third =
            |header: &Row| self.width == 3 && matches!(header.cell(0), b"" | b"#") && header.find(VALUES).is_none();
        let is_headed = |header: &Row| is_third(header) || (self.width == 4 && is_corner(header.cell(0)));
        self.header.as_ref().is_some_and(is_headed) && self.is_whole(0) && self.is_distinct(0)
    }

    /// Whether an index is followed by the rows' real names.
    pub(super) fn has_names_after_index(&self) -> bool {
        let has_index = self.width > 3 && self.header.is_some() && is_corner(self.heading(0)) && self.is_whole(0);
        has_index && !self.is_numeric(1) && self.is_distinct(1) && self.is_numeric(2)
    }

    pub(super) fn has_numbers_above(&self) -> bool {
        self.header.as_ref().is_some_and(|header| self.after_corner(header).all(is_numeric))
    }

    /// Whether a row counts 0, 1, 2 from `column` on, as pandas heads columns that have no names.
    pub(super) fn numbers_columns(&self, row: &Row, column: usize) -> bool {
        self.width > column + 1 && counts_from(0, (column..self.width).map(|at| row.cell(at)))
    }

    /// Whether the sample is symmetric from row `top` on.
    pub(super) fn is_mirrored(&self, top: usize) -> bool {
        let order = self.width.min(self.sample.len() - top);
        (0..order).all(|a| (0..a).all(|b| self.sample[top + a].cell(b) == self.sample[top + b].cell(a)))
    }

    /// Whether the sample has a diagonal of zeros from row `top` on.
    pub(super) fn is_hollow(&self, top: usize) -> bool {
        self.sample.iter().skip(top).zip(0..self.width).all(|(row, at)| number::parse(row.cell(at)) == Some(0.0))
    }
}
