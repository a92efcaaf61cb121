//! Text in rows of cells, as spreadsheets and scripts save it. Its first lines are held as a sample,
//! and the rest is streamed.

mod cell;
mod decimal;
mod row;
mod values;

use std::collections::VecDeque;
use std::fmt::Display;

pub(super) use cell::{has_unit, is_letter_tick, is_numeric, is_word};
use decimal::Decimals;
pub(super) use row::{Delimiter, Row, is_named, is_one_of, without_terminator};

use super::field::{decode, fields};
use super::table_options::TableOptions;
use super::text::{Origin, Text};
use crate::error::{Error, Result};

const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

type NumberedLine = (u64, Vec<u8>);

pub(super) struct Sheet<'a> {
    text: &'a mut Text,
    /// What the flags say. No flag is about a vector's file.
    given: Option<&'a TableOptions>,
    pub delimiter: Delimiter,
    /// The last line of a title above the table, or 0.
    pub skipped: u64,
    /// Its line is 0 if it was a comment.
    pub header: Option<Row>,
    /// The number of cells in each row, unless they [may differ](Self::is_ragged).
    pub width: usize,
    pub is_ragged: bool,
    /// The first rows of the body that are not yet visited.
    pub sample: VecDeque<Row>,
    /// Whether the sample reaches the end of the file.
    pub is_all_sampled: bool,
    /// The last comment above the table.
    pub comment: Vec<u8>,
    /// Whether KONECT's `% bip` is among those comments.
    pub is_bipartite: bool,
    /// The current row.
    pub row: Row,
    pub notices: Vec<String>,
    /// Empty columns to the left of the table.
    margin: usize,
    /// The first comment that may be data: one below the top, or one like `#tag #other`.
    doubtful_comment: Option<u64>,
    /// The first line that repeats the header.
    second_header: Option<u64>,
    decimals: Decimals,
    /// The first of the cells such as `NA`, and of those such as `x`, with its line.
    first_absent: Option<(u64, String)>,
    first_letter: Option<(u64, String)>,
    /// Whether a value has been other than 0 or 1.
    has_amounts: bool,
}

impl<'a> Sheet<'a> {
    /// Samples the first lines, and cuts them at what `delimiter` makes of them unless that is given.
    pub fn open(
        text: &'a mut Text,
        given: Option<&'a TableOptions>,
        delimiter: impl FnOnce(&[&[u8]]) -> Delimiter,
    ) -> Result<Self> {
        let mut sheet = Self {
            text,
            given,
            delimiter: Delimiter::NONE,
            skipped: given.and_then(|given| given.skip).unwrap_or(0),
            header: None,
            width: 0,
            is_ragged: false,
            sample: VecDeque::new(),
            is_all_sampled: false,
            comment: Vec::new(),
            is_bipartite: false,
            row: Row::default(),
            notices: Vec::new(),
            margin: 0,
            doubtful_comment: None,
            second_header: None,
            decimals: Decimals::new(given.and_then(|given| given.decimal)),
            first_absent: None,
            first_letter: None,
            has_amounts: false,
        };
        let (lines, declared) = sheet.sample_lines()?;
        let known = given.and_then(|given| given.delimiter).map(Delimiter::of).or(declared);
        sheet.delimiter = known.unwrap_or_else(|| delimiter(&lines.iter().map(|line| &line.1[..]).collect::<Vec<_>>()));
        for (number, line) in lines {
            sheet.origin().limits.proceed()?;
            let mut row = Row::default();
            row.line = number;
            row.split(&line, sheet.delimiter).map_err(|reason| sheet.origin().error_at(number, reason))?;
            sheet.sample.extend((row.filled() > 0).then_some(row));
        }
        sheet.measure();
        for at in (1..sheet.sample.len()).filter(|_| given.is_some_and(|given| given.fill_down)) {
            let above = sheet.sample[at - 1].cell(0).to_vec();
            sheet.sample[at].fill_first(&above);
        }
        Ok(sheet)
    }

    /// The first lines with their numbers, and the delimiter that Excel's `sep=` declares.
    fn sample_lines(&mut self) -> Result<(Vec<NumberedLine>, Option<Delimiter>)> {
        let (mut lines, mut bytes, mut declared) = (Vec::new(), 0, None);
        while lines.len() < SAMPLE_LINES && (bytes < SAMPLE_BYTES || lines.len() < 3) && !self.is_all_sampled {
            self.is_all_sampled = !self.text.advance_to_content(b"")?;
            let (number, line) = (self.text.line_number(), self.text.untrimmed_line());
            match self.text.line() {
                _ if self.is_all_sampled => {}
                [b's', b'e', b'p', b'=', cut] if lines.is_empty() => declared = Some(Delimiter::Byte(*cut)),
                _ if number <= self.skipped || self.is_filler() => {}
                _ if self.is_comment() && lines.is_empty() => {
                    self.comment = line.trim_ascii()[1..].to_vec();
                    if self.comment.first().is_some_and(u8::is_ascii_alphanumeric) {
                        self.doubtful_comment.get_or_insert(number);
                    }
                    self.is_bipartite |= line.starts_with(b"%") && fields(&self.comment).next() == Some(b"bip");
                }
                _ if self.is_comment() => _ = self.doubtful_comment.get_or_insert(number),
                _ => {
                    self.admit_line()?;
                    bytes += line.len();
                    lines.push((number, line.to_vec()));
                }
            }
        }
        Ok((lines, declared))
    }

    /// Whether the line says nothing under any delimiter: a spreadsheet's blank row, or a fence from Markdown.
    fn is_filler(&self) -> bool {
        match self.text.line().trim_ascii() {
            [b'`', b'`', b'`', language @ ..] => language.iter().all(u8::is_ascii_alphanumeric),
            line => line.iter().all(|byte| b",;".contains(byte)),
        }
    }

    fn is_comment(&self) -> bool {
        /// What follows `#` in a cell: the delimiter, or the name of a spreadsheet's error.
        const CELLS: [&str; 9] = [",", ";", "N/A", "DIV/0!", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
        let [b'#' | b'%', rest @ ..] = self.text.line().trim_ascii_start() else { return false };
        !CELLS.iter().any(|cell| rest.starts_with(cell.as_bytes()))
            && !self.given.is_some_and(|given| given.no_comments)
    }

    /// Refuses a line whose cells would not fit in memory.
    fn admit_line(&self) -> Result<()> {
        const BYTES_PER_BYTE: u64 = 32;
        let bytes = BYTES_PER_BYTE * self.text.untrimmed_line().len() as u64;
        self.origin().limits.admit_bytes("this line", bytes).map_err(|reason| self.text.error(reason))
    }

    /// Finds the margin and the width from the rows with the commonest number of cells.
    fn measure(&mut self) {
        let frequency = |row: &&Row| self.sample.iter().filter(|other| other.count() == row.count()).count();
        let count = self.sample.iter().max_by_key(frequency).map_or(0, Row::count);
        let usual = || self.sample.iter().filter(|row| row.count() == count);
        self.margin = usual().filter_map(|row| row.cells().position(|cell| !cell.is_empty())).min().unwrap_or(0);
        if !self.sample.iter().all(|row| row.clone().remove_margin(self.margin)) {
            self.margin = 0;
        }
        self.width = usual().map(Row::filled).max().unwrap_or(0) - self.margin;
        self.sample.iter_mut().for_each(|row| _ = row.remove_margin(self.margin));
    }

    /// Takes the empty columns that only a title stood in for more margin.
    pub fn widen_margin(&mut self) {
        let indent = |row: &Row| row.cells().position(|cell| !cell.is_empty());
        let more = self.sample.iter().filter_map(indent).min().unwrap_or(0);
        if self.skipped > 0 && more < self.width && self.sample.iter().all(|row| row.clone().remove_margin(more)) {
            self.sample.iter_mut().for_each(|row| _ = row.remove_margin(more));
            (self.margin, self.width) = (self.margin + more, self.width - more);
        }
    }

    pub fn fits(&self, row: &Row) -> bool {
        row.filled() <= self.width && self.width <= row.count()
    }

    /// A column's number in the file, from 1.
    pub fn number_of(&self, column: usize) -> usize {
        self.margin + column + 1
    }

    /// The column with this number in the file.
    pub fn column_at(&self, number: &str) -> Option<usize> {
        number.parse::<usize>().ok()?.checked_sub(self.margin + 1).filter(|&column| column < self.width)
    }

    /// The column that a flag means: by its heading as it stands, or as [`is_named`] allows, or by its number.
    pub fn find_column(&self, name: &str) -> Option<usize> {
        let find = |test: &dyn Fn(&str) -> bool| self.header.as_ref()?.cells().position(|cell| test(&decode(cell)));
        (find(&|heading| heading == name).or_else(|| find(&|heading| is_named(heading, name))))
            .or_else(|| self.column_at(name.strip_prefix("column ").unwrap_or(name)))
    }

    /// Moves [`Self::row`] to the next row of the body.
    pub fn advance(&mut self) -> Result<bool> {
        while self.next_row()? {
            // Files that were joined have their header again.
            let is_again = |header: &Row| header.cells().eq(self.row.cells()) && !header.cells().any(is_numeric);
            if !self.header.as_ref().is_some_and(is_again) {
                return Ok(true);
            }
            self.second_header.get_or_insert(self.row.line);
        }
        Ok(false)
    }

    fn next_row(&mut self) -> Result<bool> {
        let (mut is_aligned, mut above) = (true, Vec::new());
        match self.sample.pop_front() {
            Some(row) => self.row = row,
            None => loop {
                if !self.text.advance()? {
                    return self.finish().map(|()| false);
                }
                if self.is_filler() {
                    continue;
                }
                if self.is_comment() {
                    self.doubtful_comment.get_or_insert(self.text.line_number());
                    continue;
                }
                self.admit_line()?;
                if self.given.is_some_and(|given| given.fill_down) && self.row.filled() > 0 {
                    above = self.row.cell(0).to_vec();
                }
                self.row.line = self.text.line_number();
                self.row.split(self.text.untrimmed_line(), self.delimiter).map_err(|reason| self.error(reason))?;
                if self.row.filled() > 0 {
                    is_aligned = self.row.remove_margin(self.margin);
                    self.row.fill_first(&above);
                    break;
                }
            },
        }
        if is_aligned && (self.is_ragged || self.fits(&self.row)) {
            return Ok(true);
        }
        let (found, width) = (self.row.filled(), self.width);
        let flags = self.cure(", or give --delimiter or --skip");
        Err(self.error(format!("this line has {found} cells where the others have {width}; correct it{flags}")))
    }

    /// Words about a flag, if flags apply.
    fn cure(&self, words: &'static str) -> &'static str {
        if self.given.is_some() { words } else { "" }
    }

    fn finish(&mut self) -> Result<()> {
        if self.skipped > 0 && self.given.is_none_or(|given| given.skip.is_none()) {
            let cure = self.cure("; --skip 0 reads it");
            self.notices.push(format!("the text up to line {} is skipped as a title{cure}", self.skipped));
        }
        if let Some(line) = self.doubtful_comment.take() {
            let cure = self.cure("; --no-comments reads them");
            self.notices
                .push(format!("lines that begin with # or %, such as line {line}, are skipped as comments{cure}"));
        }
        if let Some(line) = self.second_header.take() {
            self.notices.push(format!("lines that repeat the header, such as line {line}, are skipped"));
        }
        if let Some((line, cell)) = self.first_absent.take() {
            self.notices.push(format!("cells such as {cell} on line {line} are read as empty"));
        }
        if let Some((line, cell)) = self.first_letter.take().filter(|_| self.has_amounts) {
            let cure = format!("give --absent {cell} if it marks an empty cell, or --ignore with its column");
            return Err(self.origin().error_at(line, format!("{cell} is not a number, as other cells are; {cure}")));
        }
        let cure = match self.given {
            Some(_) => "say which is the decimal mark, with --decimal . or --decimal ,",
            None => "use one decimal mark and no thousands separators, or add a 0 after the decimals",
        };
        self.decimals.finish(self.delimiter == Delimiter::Byte(b';'), cure, self.origin())
    }

    pub fn origin(&self) -> &Origin {
        &self.text.origin
    }

    /// A fault of the current row.
    pub fn error(&self, message: impl Display) -> Error {
        self.text.origin.error_at(self.row.line, message)
    }
}
