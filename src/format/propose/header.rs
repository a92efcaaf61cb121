//! Which of a sheet's first rows are a title or a header.

use super::evidence::{are_bits, are_distinct, counts, counts_from};
use super::headings::{self, ELEMENTS, ENDS, NAMES, NOUNS, SETS, VALUES, stem};
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, has_unit, is_letter_tick, is_numeric, is_one_of, is_word};

/// The most rows of a title that looks like a list of labels.
const LONGEST_TITLE: usize = 4;

/// Moves the header, and any title above it, out of the sample.
pub(crate) fn take(sheet: &mut Sheet, job: Job, options: &ReadOptions) {
    let given = &options.table;
    let (mut title, mut has_header) = sheet.words_above(job);
    if given.skip.is_some() {
        (title, has_header) = (0, has_header && title == 0);
    }
    let top: Vec<Row> = sheet.sample.drain(..title).collect();
    sheet.skipped = top.last().map_or(sheet.skipped, |row| row.line);
    sheet.widen_margin();
    if given.header.unwrap_or_else(|| has_header || sheet.begins_with_header(job, options.format)) {
        sheet.header = sheet.sample.pop_front();
        // R leaves out the corner above the rows' names.
        if sheet
            .header
            .as_ref()
            .is_some_and(|header| header.count() + 1 == sheet.width && (job != Job::Sets || header.begins_with_quote))
        {
            sheet.header.iter_mut().for_each(Row::insert_empty_first);
        }
    } else if given.header.is_none() && given.skip.is_none() && sheet.begins_with_default_header() {
        sheet.skipped = sheet.sample.pop_front().map_or(0, |row| row.line);
    } else if given.header.is_none() {
        // NumPy writes a header as a comment.
        let mut comment = Row::default();
        let fits = comment.split(&sheet.comment, sheet.delimiter).is_ok() && comment.filled() == sheet.width;
        sheet.header = comment.index_headings().filter(|_| fits).map(|_| comment);
    }
}

impl Sheet<'_> {
    /// The rows of a title, and whether the next is plainly a header: words above numbers, or known ones.
    fn words_above(&self, job: Job) -> (usize, bool) {
        let numeric: Vec<usize> =
            self.columns().filter(|&at| self.is_numeric(at) && (job != Job::Sets || self.has_figures(at))).collect();
        let has_ticks = numeric.iter().any(|&column| self.holds_ticks(column));
        let is_tick = |cell: &[u8]| has_ticks && (self.tick(cell).is_some() || is_letter_tick(cell));
        // A title may stand in any column, but `,b` heads a table of two.
        let is_lone = |row: &Row| {
            let at = row.filled().saturating_sub(1);
            row.cells().take(at).all(<[u8]>::is_empty) && self.width > 1 + at.min(1) && !is_numeric(row.cell(at))
        };
        let is_header = |row: &Row| {
            let cells =
                || numeric.iter().map(|&at| row.cell(at)).filter(|cell| !is_tick(cell) && !self.is_absent(cell));
            let count = |test: fn(&[u8]) -> bool| cells().filter(|cell| test(cell)).count();
            // pandas's unnamed index may be the only column of numbers.
            let heads_index =
                numeric == [0] && self.width > 2 && matches!(row.cell(0), b"" | b"#") && row.filled() == self.width;
            let is_numbered = stem(row.cell(0)) != row.cell(0) && row.cells().skip(2).all(is_numeric);
            let is_known = row.has_known_headings() && !(is_numbered && self.shares_stem(row));
            let has_words = count(is_word) > count(is_numeric) && !(job == Job::Graph && self.may_be_edge(row));
            self.fits(row) && !is_lone(row) && (is_known || heads_index || has_words)
        };
        let top = self.sample.iter().take_while(|row| is_header(row) || !self.fits(row) || is_lone(row));
        // Words that repeat or leave gaps are more likely a faulty row below the header.
        let is_sound = |row: &Row| {
            let cells = || numeric.iter().filter(|&&column| column > 0).map(|&column| row.cell(column));
            are_distinct(cells()) && !cells().any(<[u8]>::is_empty)
        };
        let is_known = |row: &Row| {
            row.has_known_headings() || row.find(VALUES).is_some() || (is_one_of(row.cell(0), NAMES) && is_sound(row))
        };
        let has_ends = |row: &Row| row.find(&["source", "from"]).and(row.find(&["target", "to"])).is_some();
        let heads_edges = |row: &Row| self.fits(row) && has_ends(row) && !self.shares_stem(row);
        let candidates = top.clone().enumerate().filter(|(_, row)| is_header(row));
        // A job's table has few numbers, so that one faulty cell makes a line look like a header.
        let is_full =
            |row: &Row| matches!(job, Job::Sets | Job::Assignment) && self.after_corner(row).all(|it| !it.is_empty());
        let first_that = |test: &dyn Fn(&Row) -> bool| candidates.clone().find(|(_, row)| test(row));
        let header =
            first_that(&is_full).or(first_that(&is_known)).or(candidates.clone().max_by_key(|(_, row)| is_sound(row)));
        if let Some(at) = header.map(|(at, _)| at).or(self.sample.iter().take(LONGEST_TITLE + 1).position(heads_edges))
        {
            return (at, true);
        }
        // Among labels, only the gap below a title tells it from a list or a faulty line.
        let mut gaps = (1..self.sample.len()).filter(|&at| self.sample[at - 1].line + 1 < self.sample[at].line);
        let heads_sets = |at: usize| self.fits(&self.sample[at]) && self.names_its_columns(&self.sample[at], job);
        let is_title = |&rows: &usize| {
            rows <= LONGEST_TITLE.min(self.sample.len() / 3)
                && (heads_sets(rows) || !(heads_sets(0) || self.sample.range(..rows).any(|row| self.shares_stem(row))))
        };
        let title = match (job, gaps.next().filter(is_title), gaps.next()) {
            (Job::Sets, Some(rows), None) if !is_numeric(self.sample[0].cell(0)) => rows,
            _ if numeric.is_empty() && self.delimiter == Delimiter::Blanks => 0,
            (Job::Sets, ..) if numeric.len() < self.width => top.take_while(|row| is_lone(row)).count(),
            _ => top.take_while(|row| !row.cells().any(is_numeric)).count(),
        };
        // A short first list of sets is a header only in R's quotes.
        let top = if job == Job::Sets {
            usize::from(
                self.sample.len() > 2 && self.sample.iter().skip(1).all(|row| row.begins_with_quote && self.fits(row)),
            )
        } else {
            title
        };
        if top > 0 && self.lacks_corner(top) { (top - 1, true) } else { (title, false) }
    }

    /// Whether the row before `top` is a header of R's.
    fn lacks_corner(&self, top: usize) -> bool {
        let (row, mut body) = (&self.sample[top - 1], self.sample.iter().skip(top));
        let are_quoted = row.begins_with_quote && body.all(|row| row.begins_with_quote);
        let may_count = self.delimiter != Delimiter::Blanks || row.has_known_headings();
        let has_names =
            (!self.is_numeric(0) && self.is_numeric(1)) || (may_count && counts_from(1, self.column(0).skip(top)));
        row.filled() > 1 && row.filled() + 1 == self.width && (has_names || are_quoted)
    }

    /// Words above numbers are no header where other labels are words too.
    fn may_be_edge(&self, row: &Row) -> bool {
        let is_labelled =
            |other: &Row| other.line > row.line && !(is_numeric(other.cell(0)) && is_numeric(other.cell(1)));
        !row.cell(0).is_empty() && (self.width == 2 || is_numeric(row.cell(2))) && self.sample.iter().any(is_labelled)
    }

    /// Whether one of a row's first two cells comes in a different row too, apart from a number at its end.
    pub(super) fn shares_stem(&self, row: &Row) -> bool {
        let stems = [0, 1].map(|at| stem(row.cell(at)));
        let others = self.sample.iter().filter(|other| !other.cells().eq(row.cells()));
        others.flat_map(Row::cells).any(|cell| !stems[0].is_empty() && stems.contains(&stem(cell)))
    }

    /// Whether the first row is a header, although it is words above words or numbers above numbers.
    fn begins_with_header(&self, job: Job, format: Option<Format>) -> bool {
        let Some(first) = self.sample.front() else { return false };
        if job == Job::Vector {
            // pandas heads a series with its name, which may be 0. No numbers mark a header above only faulty values.
            return (self.width == 2 && first.cell(0).is_empty())
                || (first.cells().all(is_word) && first.cells().any(headings::heads_values));
        }
        let is_dense = format == Some(Format::CsvDense);
        let may_be_dense = is_dense || matches!(format, None | Some(Format::Csv));
        let is_square = self.sample.len() == self.width || (!self.is_all_sampled && self.width > 16);
        // As `$5, $10` does above plain numbers, and `9, 10, 11` above a grid of sets.
        let has_units = self.after_corner(first).all(has_unit) && !self.body(1).any(has_unit) && !self.is_numeric(0);
        let heads_bits = job == Job::Sets && are_bits(self.body(1)) && !self.is_numeric(0);
        let stands_out =
            (has_units || (heads_bits && !are_bits(self.after_corner(first)))) && are_distinct(first.cells());
        (may_be_dense && job == Job::Graph && self.numbers_vertices(first))
            || (may_be_dense && (job != Job::Graph || is_dense || is_square) && self.numbers_after_corner(first))
            || (job == Job::Graph && first.cell(0).is_empty() && self.numbers_columns(first, 1))
            || ((self.sample.len() > 1 || first.find(NOUNS).is_some()) && self.names_its_columns(first, job))
            || (may_be_dense && job != Job::Graph && self.sample.len() > 2 && self.width > 2 && stands_out)
    }

    /// Whether words head words: they are known ones, or are written otherwise than all below them.
    fn names_its_columns(&self, first: &Row, job: Job) -> bool {
        let has_pair = |&[from, to]: &[&str; 2]| first.find(&[from]).and(first.find(&[to])).is_some();
        let is_numbered = |at: usize| {
            let (start, digits) = (stem(first.cell(at)), [(at, b"1"), (at + 1, b"2")]);
            (start.len() > 2 || start == b"V" || start == b"X")
                && digits.iter().all(|(at, it)| first.cell(*at) == [start, *it].concat())
        };
        let style = |cell: &[u8]| (cell.first().map(u8::is_ascii_lowercase), cell.iter().any(u8::is_ascii_digit));
        let below = || self.sample.iter().skip(1).filter(|row| row.line > first.line);
        let [a, b] = [0, 1].map(|at| below().all(|row| style(row.cell(at)) != style(first.cell(at))));
        let is_plain = |cell: &[u8]| is_word(cell) && cell.len() > 2 && !style(cell).1;
        let is_plain = first.cells().take(2).all(is_plain) && !first.cells().any(is_numeric);
        // A pair that shares no label with another is rare in a job's data, unless there are more.
        let recurs = |at: usize, label: &[u8]| self.column(at).filter(|cell| *cell == label).count() > 1;
        let is_shared = |row: &Row| (0..2).any(|at| !row.cell(at).is_empty() && recurs(at, row.cell(at)));
        let is_only_loner = self.sample.len() > 3 && self.sample.iter().skip(1).all(is_shared);
        let is_list = |cell: &[u8]| cell.iter().any(|byte| b",;| ".contains(byte));
        let heads_lists = first.cell(1).ends_with(b"s") && self.column(1).skip(1).any(is_list);
        let is_noun = |cell: &[u8]| {
            [cell, cell.strip_suffix(b"s").unwrap_or(cell)]
                .iter()
                .any(|it| is_one_of(it, NOUNS) || headings::names_things(it))
        };
        let has_nouns = first.cells().any(is_noun);
        let is_header = match job {
            Job::Graph if headings::is_corner(first.cell(0)) && has_pair(&ENDS[0]) => return true,
            Job::Graph if is_numbered(0) || ENDS[1..].iter().any(has_pair) => true,
            Job::Sets if (0..3).any(is_numbered) || first.find(&[SETS, ELEMENTS, NAMES].concat()).is_some() => true,
            Job::Sets | Job::Assignment => {
                is_plain && (a || b || has_nouns || (self.width <= 3 && (is_only_loner || heads_lists)))
            }
            _ => is_plain && self.sample.len() > 2 && a && b && first.cell(0)[0].is_ascii_lowercase(),
        };
        is_header && !self.shares_stem(first)
    }

    /// Whether numbers head the columns of an adjacency matrix whose rows have no names.
    fn numbers_vertices(&self, first: &Row) -> bool {
        let (width, labels) = (self.width, first.cells().take(self.width));
        let has_spare_row =
            if self.is_all_sampled { self.sample.len() == width + 1 } else { width > 16 && !self.is_mirrored(0) };
        let are_labels = width > 2 && labels.clone().all(is_numeric) && are_distinct(labels.clone());
        are_labels && has_spare_row && (self.is_mirrored(1) || (counts(labels) && (width > 4 || self.is_hollow(1))))
    }

    /// Whether the first row is a corner and then numbers that name columns, as in `element,1,2,3`.
    fn numbers_after_corner(&self, first: &Row) -> bool {
        let (corner, labels, below) = (first.cell(0), self.after_corner(first), self.column(0).skip(1));
        let are_labels = self.width > 2 && are_distinct(labels.clone()) && are_distinct(below.clone());
        if labels.clone().any(<[u8]>::is_empty) {
            // The heading that is missing is then reported.
            is_one_of(corner, NAMES)
        } else if !labels.clone().all(is_numeric) && !(1..self.width).all(|column| self.is_numeric(column)) {
            false
        } else if !self.is_numeric(0) {
            headings::is_corner(corner) || (headings::names_things(corner) && are_labels)
        } else {
            // Where other cells are empty too, an empty corner is a 0.
            let is_full = || self.body(1).chain(below.clone()).all(is_numeric);
            (self.sample.len() > 1 && counts(below.clone()) && headings::is_corner(corner))
                || (self.sample.len() > 2 && (is_word(corner) || (corner.is_empty() && is_full())) && are_labels)
        }
    }

    /// Whether pandas's `0,1,2` stands above a column of words, or its `,,0` above a stacked frame.
    fn begins_with_default_header(&self) -> bool {
        let Some(first) = self.sample.front().filter(|_| self.sample.len() > 1) else { return false };
        let has_words = |column| self.column(column).skip(1).all(is_word);
        (first.cells().eq([&b""[..], b"", b"0"]) && !self.column(0).skip(1).any(<[u8]>::is_empty))
            || (self.delimiter != Delimiter::Blanks && self.numbers_columns(first, 0) && self.columns().any(has_words))
    }
}
