//! The cells of a text table or of a workbook's sheet, all held, before any has a meaning.

mod cell;
mod cut;
mod decimal;
mod delimiter;
mod markup;
mod records;
pub(super) mod workbook;

use std::ops::RangeInclusive;

pub(super) use cell::{Holding, UNCALCULATED, is_numeric, unit_of};
pub(super) use decimal::Decimals;
pub(super) use delimiter::Delimiter;

use super::doubt::{Asked, Doubt};
use super::field::trimmed;
use super::options::Job;
use super::table_options::TableOptions;
use super::text::Origin;
use crate::error::Result;

/// Marks the end of a cell that a workbook holds as a number.
const IS_TYPED: u32 = 1 << 31;
/// A row's marks share its numbers' words, since a list of edges has little else to hold.
const FOLLOWS_GAP: u32 = 1 << 31;
const IS_QUOTED: u32 = 1 << 31;
/// The limits are looked at after each block of so many rows, and before a line of so many bytes.
const CHECKED_EVERY: usize = 1 << 8;

/// Rows of cells. Blank rows and comments are left out.
#[derive(Default)]
pub(super) struct Sheet {
    text: Vec<u8>,
    /// Where each cell ends in its row's text.
    ends: Vec<u32>,
    spans: Vec<Span>,
    /// The row that is being filled.
    open: Span,
    /// The places of the rows that follow a blank one.
    pub after_gaps: Vec<u32>,
    /// Whether any cell may have a line break.
    pub is_wrapped: bool,
    /// `None` in a workbook.
    pub delimiter: Option<Delimiter>,
    /// Whether KONECT's `% bip` stands above the table.
    pub is_bipartite: bool,
    /// What has to be settled before the cells can be trusted.
    pub doubt: Option<Doubt>,
    /// The hidden columns, if they are not to be read.
    pub left_out: Vec<RangeInclusive<usize>>,
}

/// Where a row begins.
#[derive(Clone, Copy, Default)]
struct Span {
    text: usize,
    cell: usize,
    /// With [`FOLLOWS_GAP`].
    line: u32,
    /// With [`IS_QUOTED`].
    number: u32,
}

impl Sheet {
    /// `file` is text in lines, or a workbook.
    pub fn read(file: &[u8], given: &TableOptions, job: Job, origin: &Origin) -> Asked<Self> {
        if workbook::is_likely(file) {
            workbook::read(file, given, job, origin)
        } else if given.sheet.is_some() {
            Err(origin.error("it is no workbook; leave out ⟦table.sheet⟧").into())
        } else {
            cut::read(file, given, job, origin)
        }
    }

    /// Whether its lines are like `name: a, b`.
    pub fn is_signed(&self) -> bool {
        matches!(self.delimiter, Some(Delimiter::Sign(_)))
    }

    /// Whether white space parts its cells.
    pub fn is_spaced(&self) -> bool {
        self.delimiter == Some(Delimiter::Blanks)
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn row(&self, at: usize) -> Row<'_> {
        let (Span { text, cell, line, number }, next) = (self.spans[at], self.spans.get(at + 1).unwrap_or(&self.open));
        Row {
            text: &self.text[text..next.text],
            ends: &self.ends[cell..next.cell],
            line: line & !FOLLOWS_GAP,
            number: number & !IS_QUOTED,
            follows_gap: line & FOLLOWS_GAP != 0,
            is_quoted: number & IS_QUOTED != 0,
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|at| self.row(at))
    }

    #[inline]
    fn push_cell(&mut self, text: &[u8], is_typed: bool) {
        self.text.extend_from_slice(trimmed(text));
        self.ends.push((self.text.len() - self.open.text) as u32 | if is_typed { IS_TYPED } else { 0 });
    }

    /// Notes a blank row above the one that is being filled.
    fn mark_gap(&mut self) {
        self.open.line = FOLLOWS_GAP;
    }

    /// The cells so far of the row that is being filled.
    fn open_cells(&self) -> usize {
        self.ends.len() - self.open.cell
    }

    /// Ends the row of the cells that were pushed, which stands on `line` and is row `number` in a spreadsheet.
    fn end_row(&mut self, line: u32, number: u32, origin: &Origin) -> Result<()> {
        let text = &self.text[self.open.text..];
        if text.len() >= IS_TYPED as usize || line >= FOLLOWS_GAP {
            return Err(origin.error_at(line.into(), "a table is limited to 2^31 lines, and each row to 2 GiB"));
        }
        // Markdown and psql rule a header off with dashes.
        let is_rule = self.len() == 1 && text.len() >= 3 * self.open_cells().saturating_sub(2).max(1);
        if text.is_empty() || (is_rule && text.iter().all(|byte| b"-:+".contains(byte))) {
            if text.is_empty() {
                self.mark_gap();
            }
            self.drop_open_row();
            return Ok(());
        }
        self.after_gaps.extend((self.open.line == FOLLOWS_GAP).then_some(self.len() as u32));
        self.spans.push(Span { line: line | self.open.line, number: number | self.open.number, ..self.open });
        self.open = Span { text: self.text.len(), cell: self.ends.len(), ..Span::default() };
        if self.len().is_multiple_of(CHECKED_EVERY) { self.admit(0, origin) } else { Ok(()) }
    }

    fn drop_open_row(&mut self) {
        self.text.truncate(self.open.text);
        self.ends.truncate(self.open.cell);
    }

    /// Fails unless so many more cells fit in memory. A growing list may take twice its length.
    fn admit(&self, cells: usize, origin: &Origin) -> Result<()> {
        origin.limits.proceed()?;
        let held = self.text.len() + size_of_val(&self.spans[..]) + size_of::<u32>() * (self.ends.len() + cells);
        origin.limits.admit_bytes("holding its cells", 2 * held as u64).map_err(|reason| origin.error(reason))
    }
}

/// Cells without their quotes and the white space around them.
#[derive(Clone, Copy, Default)]
pub(super) struct Row<'a> {
    text: &'a [u8],
    ends: &'a [u32],
    pub line: u32,
    /// Its place in a spreadsheet, which does not count the line breaks within cells.
    pub number: u32,
    /// Whether a blank row stands above it.
    pub follows_gap: bool,
    /// Whether its first cell was in quotes.
    pub is_quoted: bool,
}

impl<'a> Row<'a> {
    /// The number of cells, empty ones too.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        (0..self.count()).rfind(|&at| !self.cell(at).is_empty()).map_or(0, |last| last + 1)
    }

    /// The number of empty cells at its start.
    pub fn indent(&self) -> usize {
        self.cells().take_while(|cell| cell.is_empty()).count()
    }

    /// Empty past the end.
    #[inline]
    pub fn cell(&self, at: usize) -> &'a [u8] {
        let Some(&end) = self.ends.get(at) else { return &[] };
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[(start & !IS_TYPED) as usize..(end & !IS_TYPED) as usize]
    }

    pub fn cells(&self) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        let row = *self;
        (0..self.count()).map(move |at| row.cell(at))
    }

    /// Whether a workbook holds the cell as a number, so that its decimal mark is a point.
    pub fn is_typed(&self, at: usize) -> bool {
        self.ends.get(at).is_some_and(|end| end & IS_TYPED != 0)
    }
}
