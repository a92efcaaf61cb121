//! Text in rows of cells, as spreadsheets and scripts save it: the delimiter, title and header are
//! told from the first lines, and the body is streamed.

mod decimal;
mod header;
pub(super) mod headings;
mod row;

use std::collections::{HashSet, VecDeque};
use std::fmt::Display;

pub(super) use decimal::is_numeric;
use decimal::{Decimals, is_truth};
pub(super) use row::{Delimiter, Row, counts_from, is_one_of};

use super::field::fields;
use super::number;
use super::text::{Origin, Text};
use crate::error::{Error, Result};

const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;
/// The most columns that a guess looks at.
pub(super) const LOOKED_AT: usize = 1000;

pub(super) struct Sheet<'a> {
    text: &'a mut Text,
    pub delimiter: Delimiter,
    pub header: Option<Row>,
    /// The number of cells in each row.
    pub width: usize,
    /// The first rows of the body that are not yet visited.
    pub sample: VecDeque<Row>,
    /// Whether the sample reaches the end of the file.
    pub is_all_sampled: bool,
    /// Whether KONECT's `% bip` says that the two columns number different vertices.
    pub is_bipartite: bool,
    /// The current row.
    pub row: Row,
    pub notices: Vec<String>,
    /// The rows above the header, or above the body if there is none.
    title: Vec<Row>,
    /// Empty columns to the left of the table.
    margin: usize,
    /// The first comment that may be data: one below the top, or one like `#tag #other`.
    doubtful_comment: Option<u64>,
    /// The first line that repeats the header.
    second_header: Option<u64>,
    decimals: Decimals,
}

fn is_comment(line: &[u8]) -> bool {
    /// What follows `#` in a cell: the delimiter, or the name of a spreadsheet's error.
    const CELLS: [&str; 9] = [",", ";", "N/A", "DIV/0!", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
    matches!(line.trim_ascii_start(), [b'#' | b'%', rest @ ..] if !CELLS.iter().any(|cell| rest.starts_with(cell.as_bytes())))
}

/// Refuses a line whose cells would not fit in memory.
fn admit_line(text: &Text) -> Result<()> {
    const BYTES_PER_BYTE: u64 = 32;
    let bytes = BYTES_PER_BYTE * text.untrimmed_line().len() as u64;
    text.origin.limits.admit_bytes("this line", bytes).map_err(|reason| text.error(reason))
}

/// Whether a cell is a word, and not a number that went wrong or a mark for a missing one.
pub(super) fn is_word(cell: &[u8]) -> bool {
    cell.first().is_some_and(|first| !first.is_ascii_digit() && !b"+-.#".contains(first))
        && !is_numeric(cell)
        && !is_one_of(cell, &["na", "n/a", "null", "none"])
}

pub(super) fn are_distinct<T: Eq + std::hash::Hash>(mut cells: impl Iterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell))
}

impl<'a> Sheet<'a> {
    pub fn open(text: &'a mut Text, mut delimiter: Option<Delimiter>) -> Result<Self> {
        let (mut lines, mut bytes) = (Vec::new(), 0);
        let (mut last_comment, mut doubtful_comment, mut is_all_sampled) = (Vec::new(), None, false);
        let mut is_bipartite = false;
        while lines.len() < SAMPLE_LINES && (bytes < SAMPLE_BYTES || lines.len() < 3) && !is_all_sampled {
            is_all_sampled = !text.advance_to_content(b"")?;
            let line = text.untrimmed_line();
            match text.line() {
                _ if is_all_sampled => {}
                [b's', b'e', b'p', b'=', cut] if lines.is_empty() => delimiter = Some(Delimiter::Byte(*cut)),
                _ if is_comment(line) && lines.is_empty() => {
                    last_comment = line.trim_ascii()[1..].to_vec();
                    if last_comment.first().is_some_and(u8::is_ascii_alphanumeric) {
                        doubtful_comment = doubtful_comment.or(Some(text.line_number()));
                    }
                    is_bipartite |= line.starts_with(b"%") && fields(&last_comment).next() == Some(b"bip");
                }
                _ if is_comment(line) => doubtful_comment = doubtful_comment.or(Some(text.line_number())),
                _ => {
                    admit_line(text)?;
                    bytes += line.len();
                    lines.push((text.line_number(), line.to_vec()));
                }
            }
        }
        let delimiter =
            delimiter.unwrap_or_else(|| Delimiter::of(&lines.iter().map(|line| &line.1[..]).collect::<Vec<_>>()));
        let mut sample = VecDeque::new();
        for (number, line) in lines {
            text.origin.limits.proceed()?;
            let mut row = Row::default();
            row.line = number;
            row.split(&line, delimiter).map_err(|reason| text.origin.error_at(number, reason))?;
            sample.extend((row.filled() > 0).then_some(row));
        }
        let (header, row, notices, title, decimals) = Default::default();
        let mut sheet = Self {
            text,
            delimiter,
            header,
            width: 0,
            sample,
            is_all_sampled,
            is_bipartite,
            row,
            notices,
            title,
            margin: 0,
            doubtful_comment,
            second_header: None,
            decimals,
        };
        sheet.measure();
        sheet.take_header();
        let has_comma = |row: &&Row| row.cells().any(|cell| cell.contains(&b',') && is_numeric(cell));
        if delimiter == Delimiter::Blanks
            && !sheet.is_numeric(0)
            && let Some(row) = sheet.sample.iter().find(has_comma)
        {
            let cure = "if it ends a label, put that label in quotes on every line";
            sheet.notices.push(format!("the comma on line {} is read as a decimal mark; {cure}", row.line));
        }
        // NumPy writes a header as a comment.
        let mut comment = Row::default();
        if sheet.header.is_none() && comment.split(&last_comment, delimiter).is_ok() && comment.filled() == sheet.width
        {
            sheet.header = comment.index_headings().map(|_| comment);
        }
        Ok(sheet)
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

    fn fits(&self, row: &Row) -> bool {
        row.filled() <= self.width && self.width <= row.count()
    }

    /// Whether a column holds numbers, or truth values that stand for them.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.majority(column, is_numeric) >= 0 || self.holds_truths(column)
    }

    /// In the first column alone, `true` and `false` are the names of rows.
    fn holds_truths(&self, column: usize) -> bool {
        self.majority(column, is_truth) > 0
            && (column > 0 || self.width == 1 || self.holds_truths(1) || !are_distinct(self.column(0)))
    }

    /// How many more of a column's cells pass a test than fail it, going by the later half of the sample.
    fn majority(&self, column: usize, test: fn(&[u8]) -> bool) -> i32 {
        let later = self.sample.iter().skip(self.sample.len() / 2).map(|row| row.cell(column));
        later.filter(|cell| !cell.is_empty()).map(|cell| if test(cell) { 1 } else { -1 }).sum()
    }

    /// The sampled cells of a column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.sample.iter().map(move |row| row.cell(column))
    }

    /// Whether the sampled cells of a column are all whole numbers.
    pub fn is_whole(&self, column: usize) -> bool {
        self.column(column).all(|cell| number::whole(cell).is_ok())
    }

    /// Moves [`Self::row`] to the next row of the body, which has the full width.
    pub fn advance(&mut self) -> Result<bool> {
        while self.next_row()? {
            if !self.repeats_header() {
                return Ok(true);
            }
            self.second_header.get_or_insert(self.row.line);
        }
        Ok(false)
    }

    fn next_row(&mut self) -> Result<bool> {
        let mut is_aligned = true;
        match self.sample.pop_front() {
            Some(row) => self.row = row,
            None => loop {
                if !self.text.advance()? {
                    return self.finish().map(|()| false);
                }
                if is_comment(self.text.line()) {
                    self.doubtful_comment.get_or_insert(self.text.line_number());
                    continue;
                }
                admit_line(self.text)?;
                self.row.line = self.text.line_number();
                self.row.split(self.text.untrimmed_line(), self.delimiter).map_err(|reason| self.error(reason))?;
                if self.row.filled() > 0 {
                    is_aligned = self.row.remove_margin(self.margin);
                    break;
                }
            },
        }
        if is_aligned && self.fits(&self.row) {
            return Ok(true);
        }
        let (found, width) = (self.row.filled(), self.width);
        Err(self.error(format!(
            "this line has {found} cells where the others have {width}; \
             correct it, quote a cell that holds the delimiter, or put # before a line that is not data"
        )))
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(last) = std::mem::take(&mut self.title).last() {
            self.notices.push(format!("the text up to line {} is skipped as a title", last.line));
        }
        if let Some(line) = self.doubtful_comment.take() {
            self.notices.push(format!("lines that begin with # or %, such as line {line}, are skipped as comments"));
        }
        if let Some(line) = self.second_header.take() {
            self.notices.push(format!("lines that repeat the header, such as line {line}, are skipped"));
        }
        self.decimals.finish(self.delimiter == Delimiter::Byte(b';'), &self.text.origin)
    }

    /// A cell of the current row as a finite number.
    pub fn number(&mut self, column: usize) -> Result<f64> {
        let cell = self.row.cell(column);
        let value = if cell.is_empty() {
            Err("it is empty; fill it in".into())
        } else {
            self.decimals.parse(cell, self.row.line)
        };
        value.map_err(|reason| self.error(format!("in cell {}, {reason}", self.margin + column + 1)))
    }

    /// A cell of the current row as a label.
    pub fn label(&self, column: usize) -> Result<&[u8]> {
        match self.row.cell(column) {
            [] => Err(self.error(format!("cell {} is empty; fill in its label", self.margin + column + 1))),
            label => Ok(label),
        }
    }

    pub fn origin(&self) -> &Origin {
        &self.text.origin
    }

    /// A fault of the current row.
    pub fn error(&self, message: impl Display) -> Error {
        self.text.origin.error_at(self.row.line, message)
    }
}
