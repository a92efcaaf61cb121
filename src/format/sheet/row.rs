//! One line of a table, cut into cells.

use std::ops::Range;

use super::decimal::is_numeric;
use crate::format::field::fields;
use crate::format::number;

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Any run of white space.
    Blanks,
}

impl Delimiter {
    #[inline]
    fn cuts_at(self, byte: u8) -> bool {
        self == Self::Byte(byte) || (self == Self::Blanks && byte.is_ascii_whitespace())
    }

    /// Where it first cuts `text` outside brackets, and outside quotes if `heeds_quotes`. A bracket
    /// that stays open clears `may_group`, which keeps the work on a line linear.
    fn first_cut(self, text: &[u8], heeds_quotes: bool, may_group: &mut bool) -> Option<usize> {
        let (mut at, mut is_quoted) = (0, false);
        while let Some(&byte) = text.get(at) {
            match byte {
                b'"' if heeds_quotes => is_quoted = !is_quoted,
                _ if is_quoted => {}
                _ if self.cuts_at(byte) => return Some(at),
                b'(' | b'[' | b'{' if *may_group => match closing_bracket(&text[at..]) {
                    Some(close) => at += close,
                    None => *may_group = false,
                },
                _ => {}
            }
            at += 1;
        }
        None
    }

    /// The first that cuts most of `lines`, unless a later one makes more lines all numbers.
    pub(super) fn of(lines: &[&[u8]]) -> Self {
        let candidates = [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b','), Self::Byte(b'|'), Self::Blanks];
        let (mut best, mut row) = (None, Row::default());
        for delimiter in candidates {
            let (mut cut, mut numeric) = (0, 0);
            for (at, line) in lines.iter().enumerate() {
                let line = &line[..line.len().min(1 << 16)];
                // An open quote shows later, with its line.
                row.split(line, delimiter).ok();
                if row.count() > 1 && delimiter.first_cut(line, true, &mut true).is_some() {
                    // Later lines count for more, since titles come first.
                    cut += at + 1;
                    numeric += usize::from(row.cells().all(|cell| cell.is_empty() || is_numeric(cell)));
                }
            }
            if cut > 0 && 4 * cut >= lines.len() * (lines.len() + 1) && best.is_none_or(|(_, most)| numeric > most) {
                best = Some((delimiter, numeric));
            }
        }
        match best {
            Some((Self::Byte(b','), _)) if lines.iter().all(|line| has_only_decimal_commas(line)) => Self::Blanks,
            Some((delimiter, _)) => delimiter,
            // A lone column is cut at a byte that it does not hold.
            None => Self::Byte(b'\n'),
        }
    }
}

/// The place of the bracket that closes the one with which `text` begins.
fn closing_bracket(text: &[u8]) -> Option<usize> {
    let mut depth = 0_isize;
    text.iter().position(|byte| {
        depth += isize::from(b"([{".contains(byte)) - isize::from(b")]}".contains(byte));
        depth == 0
    })
}

/// Whether a line is like `a b 0,5`. With fewer fields it is more likely `Plant 1` and `5`.
fn has_only_decimal_commas(line: &[u8]) -> bool {
    let mut with_comma = fields(line).filter(|field| field.contains(&b','));
    !line.contains(&b',') || (fields(line).nth(2).is_some() && with_comma.all(is_numeric))
}

/// Cells without their quotes and the white space around them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub line: u64,
    pub(super) begins_with_quote: bool,
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Row {
    pub(super) fn split(&mut self, line: &[u8], delimiter: Delimiter) -> Result<(), &'static str> {
        self.bytes.clear();
        self.ends.clear();
        self.begins_with_quote = line.starts_with(b"\"");
        let (mut rest, mut may_group) = (line, true);
        loop {
            if delimiter == Delimiter::Blanks {
                rest = rest.trim_ascii_start();
                // A comment, or the cost that SCIP puts after a value.
                if rest.is_empty() || rest.starts_with(b"# ") || rest.starts_with(b"(obj:") {
                    return Ok(());
                }
            }
            while let [b' ', after @ ..] = rest {
                rest = after;
            }
            // NetworkX writes tuples as labels, and ends an edge with a dictionary.
            let is_group = matches!(rest, [b'(' | b'[' | b'{', ..]);
            if let [b'"', inside @ ..] = rest {
                rest = self.unquote(inside)?;
            }
            let cut = match delimiter {
                Delimiter::Blanks if self.count() == 2 && rest.starts_with(b"{") => None,
                Delimiter::Byte(cut) if cut != b',' || !is_group => rest.iter().position(|&byte| byte == cut),
                _ => delimiter.first_cut(rest, false, &mut may_group),
            };
            let len = cut.unwrap_or(rest.len());
            self.bytes.extend_from_slice(&rest[..len]);
            self.ends.push(self.bytes.len() as u32);
            match rest.get(len + 1..) {
                Some(after) => rest = after,
                None => return Ok(()),
            }
        }
    }

    /// Copies a cell up to its closing quote, and returns what follows.
    fn unquote<'a>(&mut self, mut inside: &'a [u8]) -> Result<&'a [u8], &'static str> {
        loop {
            let quote = memchr::memchr(b'"', inside)
                .ok_or("a quote is not closed on this line; close it, or take the line break out of its cell")?;
            let is_doubled = inside.get(quote + 1) == Some(&b'"');
            self.bytes.extend_from_slice(&inside[..quote + usize::from(is_doubled)]);
            inside = &inside[quote + 1 + usize::from(is_doubled)..];
            if !is_doubled {
                return Ok(inside);
            }
        }
    }

    /// The number of cells, empty ones too.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        (0..self.count()).rfind(|&at| !self.cell(at).is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty past the end.
    #[inline]
    pub fn cell(&self, at: usize) -> &[u8] {
        const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
        let Some(&end) = self.ends.get(at) else { return &[] };
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        let cell = self.bytes[start as usize..end as usize].trim_ascii();
        let cell = cell.strip_prefix(NO_BREAK_SPACE).unwrap_or(cell);
        cell.strip_suffix(NO_BREAK_SPACE).unwrap_or(cell)
    }

    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count()).map(|at| self.cell(at))
    }

    /// The first cell that is one of `words`, whatever its case and punctuation.
    pub fn find(&self, words: &[&str]) -> Option<usize> {
        self.cells().position(|cell| is_one_of(cell, words))
    }

    /// The places of all the cells that are one of `words`.
    pub fn find_all(&self, words: &[&str]) -> Vec<usize> {
        (0..self.count()).filter(|&at| is_one_of(self.cell(at), words)).collect()
    }

    /// Whether the cells at `places` are 0, 1, 2 and so on.
    pub fn counts_from_zero(&self, places: Range<usize>) -> bool {
        counts_from(0, places.map(|at| self.cell(at)))
    }

    pub(super) fn insert_empty_first(&mut self) {
        self.ends.insert(0, 0);
    }

    /// Removes the first `margin` cells if they are all empty.
    pub(super) fn remove_margin(&mut self, margin: usize) -> bool {
        let is_empty = margin <= self.count() && self.ends[..margin].iter().all(|&end| end == 0);
        if is_empty && margin > 0 {
            self.ends.drain(..margin);
        }
        is_empty
    }
}

/// Whether a cell is one of the lower-case `words`, whatever its case and punctuation.
pub(crate) fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    let letters = || cell.iter().filter(|byte| !b" _-.#".contains(byte)).map(u8::to_ascii_lowercase);
    cell.len() < 40 && words.iter().any(|word| letters().eq(word.bytes()))
}

/// Whether the cells are the whole numbers from `first` on.
pub(crate) fn counts_from<'a>(first: u64, cells: impl Iterator<Item = &'a [u8]>) -> bool {
    (first..).zip(cells).all(|(count, cell)| number::leading_digits(cell) == Some((count, &[])))
}
