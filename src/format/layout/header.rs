//! Which of a table's first rows are its title and its header.

use std::ops::RangeInclusive;

use super::census::Census;
use super::headings::{ENDS, INDICES, REMARKS, find_pair, heads_names, is_one_of, stem};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{are_distinct, trimmed};
use crate::format::number;
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Delimiter, Holding, Row, Sheet};

/// So many rows show what stands below a heading.
const ROWS_BELOW: usize = 50;
/// The most rows of a title that have several cells.
const LONGEST_PROSE: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub row: Row<'a>,
    /// R leaves out the corner above the rows' names.
    pub lacks_corner: bool,
}

impl<'a> Header<'a> {
    pub fn cell(&self, column: usize) -> &'a [u8] {
        column.checked_sub(self.lacks_corner.into()).map_or(&[], |at| self.row.cell(at))
    }

    pub fn count(&self) -> usize {
        self.row.count() + usize::from(self.lacks_corner)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Header,
    Data,
    Open,
}

/// The rows and the columns of a sheet in which a table is looked for.
pub(super) struct Top<'a, 'b> {
    pub sheet: &'a Sheet,
    pub rows: &'b [u32],
    pub columns: RangeInclusive<usize>,
    pub options: &'a ReadOptions,
}

impl<'a> Top<'a, '_> {
    /// The number of rows in the title, and the header that follows it.
    pub fn find(&self) -> Asked<(usize, Option<Header<'a>>)> {
        let given = &self.options.table;
        let title = if given.skip.is_some() { 0 } else { self.title()? };
        let row = self.row(title);
        let has_header = match (given.header, self.verdict(title)) {
            (Some(has_header), _) => has_header,
            (None, Verdict::Open) => {
                let gap = (title + 1..=title + LONGEST_PROSE)
                    .find(|&at| self.row(at).follows_gap || self.verdict(at) == Verdict::Header)
                    .map(|at| self.row(at))
                    .filter(|row| row.line > 0);
                let doubt = Doubt::new("this line may be the header, or a row of data").on_line(row.line);
                return doubt
                    .or_each([true, false].map(Flag::Header))
                    .or(gap.map(|row| Flag::Skip(row.line - 1)))
                    .raise();
            }
            (None, verdict) => verdict == Verdict::Header,
        };
        Ok((title, has_header.then(|| Header { row, lacks_corner: self.lacks_corner(title) })))
    }

    /// Empty past the end.
    fn row(&self, at: usize) -> Row<'a> {
        self.rows.get(at).map(|&at| self.sheet.row(at as usize)).unwrap_or_default()
    }

    fn below(&self, at: usize) -> impl Iterator<Item = Row<'a>> + Clone {
        (at + 1..self.rows.len().min(at + 1 + ROWS_BELOW)).map(|at| self.row(at))
    }

    fn filled(&self, row: Row<'a>) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        row.cells().enumerate().filter(|(column, cell)| !cell.is_empty() && self.columns.contains(column))
    }

    fn has_number(&self, row: Row<'a>) -> bool {
        self.filled(row).any(|(_, cell)| Holding::of(cell).is_number())
    }

    fn has_word(&self, row: Row<'a>) -> bool {
        self.filled(row).any(|(_, cell)| Holding::of(cell) == Holding::Word)
    }

    fn title(&self) -> Asked<usize> {
        let width = |at: usize| self.filled(self.row(at)).count();
        let (widest, is_signed) = ((0..ROWS_BELOW).map(width).max().unwrap_or(0), self.sheet.is_signed());
        let is_lone = |at: usize| {
            let (row, next) = (self.row(at), self.row(at + 1));
            // As in `,cost` above `Ann,5`.
            let heads_one = widest == 2 && row.indent() > next.indent() && self.has_number(next) && !next.follows_gap;
            widest > 1 && width(at) == 1 && self.has_word(row) && !heads_one && !(is_signed && row.count() > 1)
        };
        let past_lone = |from: usize| (from..self.rows.len()).find(|&at| !is_lone(at)).unwrap_or(from);
        let lone = past_lone(0);
        // A line of prose is cut into cells too. What follows tells it from a header.
        let is_prose = |at: usize| self.has_word(self.row(at)) && !self.has_reserved(self.row(at));
        let mut end = lone;
        for _ in 0..if self.sheet.delimiter == Some(Delimiter::Blanks) { LONGEST_PROSE } else { 1 } {
            if !is_prose(end) || is_signed {
                break;
            }
            let (prose, next) = (end, past_lone(end + 1));
            let (is_apart, row) = (self.row(next).follows_gap, self.row(next));
            let is_narrower = width(prose) < width(next) && !self.has_number(self.row(prose));
            let begins_numbers = is_apart && !self.has_word(row) && self.row(prose).count() != row.count();
            let is_header = |at: usize| self.verdict(at) == Verdict::Header && !self.has_number(self.row(at));
            if ((is_apart || is_narrower) && is_header(next)) || (begins_numbers && !self.lacks_corner(prose)) {
                return Ok(next);
            }
            end = next;
        }
        let (last, next) = (self.row(lone.saturating_sub(1)), self.row(lone));
        let may_be_set = lone > 0 && self.options.job() == Job::Sets && self.has_word(next);
        if !may_be_set || next.follows_gap || self.verdict(lone) == Verdict::Header {
            return Ok(lone);
        }
        let doubt = Doubt::new("this line may be a title, or a set").on_line(last.line);
        doubt.or_each([last.line, 0].map(Flag::Skip)).raise()
    }

    fn has_reserved(&self, row: Row<'a>) -> bool {
        self.filled(row).any(|(_, cell)| heads_names(cell)) || self.pair_in(row).is_some()
    }

    fn pair_in(&self, row: Row<'a>) -> Option<[usize; 2]> {
        find_pair(self.filled(row), ENDS).or_else(|| find_pair(self.filled(row), INDICES))
    }

    fn lacks_corner(&self, at: usize) -> bool {
        let (row, mut below) = (self.row(at), self.below(at));
        let is_plain = matches!(self.options.job(), Job::Matrix | Job::Assignment) && !self.has_number(row);
        (row.is_quoted || is_plain || self.pair_in(row).is_some())
            && self.sheet.delimiter.is_some()
            && at + 1 < self.rows.len()
            && are_distinct(below.clone().map(|other| other.cell(0)))
            && below.all(|other| other.count() == row.count() + 1 && other.filled() > row.count())
    }

    /// Whether a name in this row comes again, be it with another number at its end. Headings do not.
    fn recurs(&self, at: usize, cells: impl Iterator<Item = &'a [u8]>) -> bool {
        let is_signed = self.sheet.is_signed();
        let parts = move |cell: &'a [u8]| {
            let parts = cell.split(move |byte| b",;|\n".contains(byte) || (is_signed && *byte == b' '));
            parts.map(trimmed).filter(|part| !part.is_empty())
        };
        let own: Vec<&[u8]> = cells.flat_map(parts).take(ROWS_BELOW).collect();
        let is_own = |part: &[u8]| {
            let start = stem(part);
            own.iter().any(|&name| {
                name == part || (start != part && !start.is_empty() && stem(name) == start && name != start)
            })
        };
        let row = self.row(at);
        let mut others =
            (at + 1..self.rows.len()).map(|at| self.row(at)).filter(|other| !other.cells().eq(row.cells()));
        !own.is_empty()
            && (!are_distinct(own.iter().copied()) || others.any(|other| other.cells().flat_map(parts).any(is_own)))
    }

    fn verdict(&self, at: usize) -> Verdict {
        let (row, job) = (self.row(at), self.options.job());
        let mut below = vec![Census::default(); row.count() + 1];
        for (column, cell) in self
            .below(at)
            .filter(|other| !other.cells().eq(row.cells()))
            .flat_map(|other| self.filled(other))
            .filter(|it| it.0 <= row.count())
        {
            below[column].add(Holding::of(cell));
        }
        let (mut words, mut numbers, mut labels) = (0, Vec::new(), Vec::new());
        for (column, cell) in self.filled(row) {
            let census = below[column];
            let letters = if job == Job::Graph && row.count() <= 3 { 0 } else { census.letters };
            let has_figures = !census.is_text() && census.numbers() + census.ticks + letters > 0;
            match Holding::of(cell) {
                holding if holding.is_number() => numbers.push(cell),
                Holding::Letter(_) | Holding::Tick(_) if has_figures && census.ticks + census.letters > 0 => {
                    numbers.push(cell)
                }
                Holding::Word | Holding::Letter(_) | Holding::Tick(_) if has_figures => words += 1,
                Holding::Word | Holding::Letter(_) => labels.push((column, cell)),
                _ => {}
            }
        }
        let left = self.below(at).map(|other| other.indent()).min().unwrap_or(0).max(*self.columns.start());
        let (names, is_alone) = (labels.iter().map(|label| label.1), at + 1 >= self.rows.len());
        let is_reserved = |cell: &[u8]| heads_names(cell) || is_one_of(cell, REMARKS);
        let is_edge = |cell: &'a [u8]| job == Job::Graph && self.recurs(at, [cell].into_iter());
        let has_pair =
            self.pair_in(row).is_some_and(|[first, _]| row.cell(first).len() > 1 || !self.recurs(at, names.clone()));
        let has_corner = row.cell(left).is_empty() && self.below(at).all(|other| !other.cell(left).is_empty());
        let is_full = || self.below(at).all(|other| self.filled(other).count() == row.filled().saturating_sub(left));
        let may_be_headings =
            are_distinct(numbers.iter().copied()) && numbers.iter().all(|it| Holding::of(it).is_number());
        if has_pair || (self.filled(row).any(|(_, cell)| is_reserved(cell) && !is_edge(cell)) && may_be_headings) {
            return Verdict::Header;
        }
        if self.sheet.is_signed() {
            return Verdict::Data;
        }
        if has_corner && !is_alone && may_be_headings {
            let is_sure = numbers.is_empty() || below.get(left).is_some_and(|it| it.is_text()) || is_full();
            return if is_sure { Verdict::Header } else { Verdict::Open };
        }
        if self.lacks_corner(at) && numbers.is_empty() && (job != Job::Graph || !self.recurs(at, names.clone())) {
            return Verdict::Header;
        }
        if words > 0 {
            let may_be_edge =
                job == Job::Graph && row.count() <= 3 && self.recurs(at, self.filled(row).map(|it| it.1).take(2));
            let is_faulty = may_be_edge || (labels.len() > 1 && self.recurs(at, names));
            return if numbers.is_empty() && !is_faulty { Verdict::Header } else { Verdict::Open };
        }
        if labels.is_empty() {
            return self.verdict_on_numbers(at, &numbers, &below);
        }
        let are_measures = !may_be_headings || numbers.iter().any(|cell| cell.contains(&b'.') || *cell == b"0");
        let is_edge = job == Job::Graph && self.sheet.delimiter == Some(Delimiter::Blanks) && !numbers.is_empty();
        if is_alone || are_measures || is_edge || self.recurs(at, names) {
            return Verdict::Data;
        }
        // Headings are often written otherwise than all that stands below them.
        let style = |cell: &[u8]| {
            let is_list = cell.iter().any(|byte| b",;|\n".contains(byte));
            (cell.first().map(u8::is_ascii_lowercase), cell.iter().any(u8::is_ascii_digit), is_list)
        };
        let stands_out =
            |&(column, cell): &(usize, &[u8])| self.below(at).all(|it| style(it.cell(column)) != style(cell));
        let is_sure =
            numbers.is_empty() && labels.len() > 1 && at + 2 < self.rows.len() && labels.iter().all(stands_out);
        if is_sure { Verdict::Header } else { Verdict::Open }
    }

    /// Of a row that has only numbers.
    fn verdict_on_numbers(&self, at: usize, numbers: &[&[u8]], below: &[Census]) -> Verdict {
        let (width, job) = (numbers.len(), self.options.job());
        let counts_from =
            |first: u64| numbers.iter().zip(first..).all(|(cell, count)| number::whole(cell) == Ok(count));
        let is_spaced = self.sheet.delimiter == Some(Delimiter::Blanks);
        // pandas numbers the columns that have no names.
        if counts_from(0) && width > 1 && !is_spaced && below.iter().any(|column| column.is_text()) {
            return Verdict::Header;
        }
        let are_labels = width > 2 && are_distinct(numbers.iter().copied()) && at + 1 < self.rows.len();
        let may_be_header = match job {
            Job::Graph if width == 2 => {
                counts_from(0) && !is_spaced && at + 1 < self.rows.len() && !self.recurs(at, numbers.iter().copied())
            }
            Job::Graph => {
                are_labels
                    && self.rows.len() == at + 1 + width
                    && (1..=width).all(|it| self.row(at + it).cell(it - 1) == b"0")
            }
            Job::Sets => are_labels && below.iter().all(|column| column.is_only_ticks()),
            _ => are_labels && (counts_from(0) || (width > 3 && counts_from(1))),
        };
        let is_settled = job != Job::Graph && self.options.format.is_some_and(|format| format != Format::Csv);
        if may_be_header && !is_settled { Verdict::Open } else { Verdict::Data }
    }
}
