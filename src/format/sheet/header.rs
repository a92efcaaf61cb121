//! Which of a sheet's first rows are a title or a header.

use super::{Delimiter, LOOKED_AT, Row, Sheet, are_distinct, headings, is_numeric, is_one_of, is_truth, is_word};

/// The most rows of a title that looks like a list of labels.
const LONGEST_TITLE: usize = 4;

impl Sheet<'_> {
    /// Moves the header, and any title above it, out of the sample.
    pub(super) fn take_header(&mut self) {
        let numeric: Vec<usize> = (0..self.width.min(LOOKED_AT)).filter(|&column| self.is_numeric(column)).collect();
        let is_lone = |row: &Row| row.filled() == 1 && self.width > 1 && !is_numeric(row.cell(0));
        let is_header = |row: &Row| {
            let cells = || {
                numeric.iter().filter(|&&at| !(is_truth(row.cell(at)) && self.holds_truths(at))).map(|&at| row.cell(at))
            };
            let count = |test: fn(&[u8]) -> bool| cells().filter(|cell| test(cell)).count();
            // pandas's unnamed index may be the only column of numbers.
            let heads_index = numeric == [0] && self.width > 2 && row.cell(0).is_empty() && row.filled() == self.width;
            self.fits(row)
                && !is_lone(row)
                && ((row.has_known_headings() && !self.is_numbered_edge(row))
                    || heads_index
                    || count(is_word) > count(is_numeric))
        };
        let is_stray = |row: &Row| !self.fits(row) || is_lone(row);
        let top = self.sample.iter().take_while(|row| is_header(row) || is_stray(row));
        // Words that repeat or leave gaps are more likely a faulty row below the header.
        let is_sound = |row: &Row| {
            let cells = || numeric.iter().filter(|&&column| column > 0).map(|&column| row.cell(column));
            are_distinct(cells()) && !cells().any(<[u8]>::is_empty)
        };
        let is_known = |row: &Row| {
            row.has_known_headings()
                || row.find(headings::VALUES).is_some()
                || (is_one_of(row.cell(0), headings::NAMES) && is_sound(row))
        };
        let known = top.clone().position(|row| is_header(row) && is_known(row));
        let candidates = top.clone().enumerate().filter(|(_, row)| is_header(row));
        let heads_edges = |row: &Row| {
            self.fits(row)
                && row.find(&["source", "from"]).is_some()
                && row.find(&["target", "to"]).is_some()
                && !self.shares_stem(row)
        };
        let header = (known.or(candidates.max_by_key(|(_, row)| is_sound(row)).map(|(at, _)| at)))
            .or_else(|| self.sample.iter().take(LONGEST_TITLE + 1).position(heads_edges));
        // Among labels cut at blanks, nothing tells a title from a faulty line.
        let may_have_title = !numeric.is_empty() || self.delimiter != Delimiter::Blanks;
        let words = top.take_while(|row| may_have_title && !row.cells().any(is_numeric)).count();
        self.title = self.sample.drain(..header.map_or(words, |at| at + 1)).collect();
        if header.is_some() {
            self.header = self.title.pop();
        } else if self.title.last().is_some_and(|row| self.lacks_corner(row)) {
            self.header = self.title.pop();
            self.header.iter_mut().for_each(Row::insert_empty_first);
        } else {
            self.skip_default_header();
        }
    }

    /// Whether a row such as `node1,node2` is one of many edges whose labels are of that kind.
    fn is_numbered_edge(&self, row: &Row) -> bool {
        headings::stem(row.cell(0)) != row.cell(0) && row.cells().skip(2).all(is_numeric) && self.shares_stem(row)
    }

    /// Whether one of a row's first two cells comes in a different row too, apart from a number at its end.
    pub fn shares_stem(&self, row: &Row) -> bool {
        let stems = [0, 1].map(|at| headings::stem(row.cell(at)));
        let others = self.sample.iter().filter(|other| !other.cells().eq(row.cells()));
        others.flat_map(Row::cells).any(|cell| !stems[0].is_empty() && stems.contains(&headings::stem(cell)))
    }

    /// Whether a row is a header of R's, which leaves out the corner above the rows' names.
    fn lacks_corner(&self, row: &Row) -> bool {
        let is_counted = || (1_u64..).zip(self.column(0)).all(|(count, cell)| cell == count.to_string().as_bytes());
        row.filled() > 1
            && row.filled() + 1 == self.width
            && ((!self.is_numeric(0) && self.is_numeric(1))
                || (row.begins_with_quote && self.sample.iter().all(|row| row.begins_with_quote))
                || ((self.delimiter != Delimiter::Blanks || row.has_known_headings()) && is_counted()))
    }

    /// Whether a row counts 0, 1, 2, as pandas heads columns that have no names.
    pub fn may_be_default_header(&self, row: &Row) -> bool {
        self.delimiter != Delimiter::Blanks && self.width > 1 && row.counts_from_zero(0..self.width)
    }

    /// Drops such a row where it cannot be data: above a column of words, or as the `,,0` of a stacked frame.
    fn skip_default_header(&mut self) {
        let Some(first) = self.sample.front().filter(|_| self.sample.len() > 1) else { return };
        let has_words = |column| self.column(column).skip(1).all(is_word);
        let is_stacked = first.cells().eq([&b""[..], b"", b"0"]) && !self.column(0).skip(1).any(<[u8]>::is_empty);
        if is_stacked || (self.may_be_default_header(first) && (0..self.width.min(LOOKED_AT)).any(has_words)) {
            self.notices.push(format!("line {} only numbers the columns, and is skipped", first.line));
            self.sample.pop_front();
        }
    }

    /// Returns the header to the body, with the full rows just above it.
    pub fn demote_header(&mut self) {
        self.title.extend(self.header.take());
        while let Some(row) = self.title.pop_if(|row| row.filled() == self.width) {
            self.sample.push_front(row);
        }
    }

    /// Takes the first row of the body for the header.
    pub fn promote_first_row(&mut self) {
        self.header = self.sample.pop_front();
    }

    /// Whether the current row is the header again, as in files that were joined.
    pub(super) fn repeats_header(&self) -> bool {
        self.header
            .as_ref()
            .is_some_and(|header| header.cells().eq(self.row.cells()) && !header.cells().any(is_numeric))
    }
}
