//! Gives a model file's lines to its parser.
//!
//! What a line means depends on all those before it, so one thread takes them in order. Meanwhile the others scan the
//! pieces of the next block: lines are cut into words and numbers read. All then look up its known names. A scan only
//! saves work, and the parser reads from its text any line that is out of the ordinary.

use std::borrow::Cow;
use std::cell::Cell;

use rayon::prelude::*;

use super::draft::{Admit, Draft, Fault, Parsed};
use super::marks;
use crate::error::Result;
use crate::format::field::{WIDE_SPACES, decode};
use crate::format::limits::{Limits, Size};
use crate::format::text::Text;

/// A piece and its scan fit a core's cache.
const PIECE_BYTES: usize = 1 << 15;
/// The most blocks that are held at once. No thread takes lines while the first of them is scanned.
const BATCH_BLOCKS: usize = 8;

/// A reader that is given a model file line by line.
pub(super) trait ModelParser: Default + Send + Sync {
    /// What becomes of an entry that is given twice; NaN refuses it.
    const JOIN: fn(f64, f64) -> f64;

    /// What a scan must know of the lines before it.
    type Dialect: Copy + Send + Sync;
    type Scan<'a>: Send;

    /// Takes a line, and says whether it ended the model.
    fn line(&mut self, line: &str, admit: Admit) -> Parsed<bool>;

    /// The dialect, once it is settled and while scans are of use.
    fn dialect(&self) -> Option<Self::Dialect>;

    /// Scans a text that is yet to come, and is made of these lines with their ends.
    fn scan<'a>(dialect: Self::Dialect, text: &'a str, lines: &[&'a str]) -> Self::Scan<'a>;

    /// Finds those names of a scan that are known by now.
    fn look_up(&self, scan: &mut Self::Scan<'_>);

    /// Prepares for the new names of a scan whose lines come next.
    fn prefetch(&self, scan: &Self::Scan<'_>);

    /// As [`Self::line`], for the line at this place in a scan. With `None` it has done nothing.
    fn scanned_line(&mut self, line: &str, scan: &Self::Scan<'_>, at: usize) -> Parsed<Option<bool>>;

    /// The size of what has been read so far.
    fn size(&self) -> Size;

    /// The model, and notices of how the file was understood.
    fn finish(self, admit: Admit) -> Result<(Draft, Vec<String>), Fault>;
}

pub(super) fn parse<P: ModelParser>(text: &mut Text) -> Result<(Draft, Vec<String>)> {
    let limits = text.origin.limits.clone();
    let mut feed = Feed { parser: P::default(), limits: &limits, lines: 0 };
    // From within the pool, handing out work takes no sleep and no waking.
    let has_ended = rayon::scope(|_| -> Result<bool> {
        // Batches grow, so that a fault near the start is found without waiting for much more.
        let mut most = 1;
        loop {
            let (blocks, read) = text.next_blocks(most);
            if blocks.is_empty() {
                return read.map(|()| false);
            }
            let has_ended = feed.blocks(&blocks, PIECE_BYTES);
            text.pass(std::mem::take(&mut feed.lines), blocks);
            if has_ended.map_err(|reason| text.error(reason)).and_then(|has_ended| read.map(|()| has_ended))? {
                return Ok(true);
            }
            most = BATCH_BLOCKS.min(2 * most);
        }
    })?;
    text.admit(feed.parser.size())?;
    // A compressed file's checksum comes last.
    while !text.next_block()?.is_empty() {}
    let steps = Cell::new(0);
    let finished = feed.parser.finish(&|size| {
        limits.proceed_at(steps.replace(steps.get() + 1)).map_err(|stop| stop.to_string())?;
        limits.admit(size)
    });
    // A stop is no fault of the file.
    limits.proceed()?;
    finished.map_err(|Fault { line, reason }| match line {
        Some(line) => text.origin.error_at(line, reason),
        None if has_ended => text.origin.error(reason),
        None => text.error(reason),
    })
}

pub(super) struct Feed<'a, P> {
    pub parser: P,
    pub limits: &'a Limits,
    /// Those given to the parser, with any that it refused.
    pub lines: u64,
}

/// A run of lines, and if it was scanned each of them and their scan.
type Piece<'a, P> = (&'a [u8], Option<(Vec<&'a str>, <P as ModelParser>::Scan<'a>)>);

impl<P: ModelParser> Feed<'_, P> {
    /// Takes blocks of whole lines, and says whether one ended the model.
    pub fn blocks(&mut self, blocks: &[impl AsRef<[u8]>], piece_bytes: usize) -> Parsed<bool> {
        let mut pieces = Vec::new();
        for next in blocks.iter().map(AsRef::as_ref).chain([&[][..]]) {
            let (dialect, size, limits) = (self.parser.dialect(), self.parser.size(), self.limits);
            // A scan takes less memory than its lines could, so the room for those is also room for it.
            let scanned = |piece| {
                let dialect = dialect.filter(|_| has_room(limits, size, piece));
                (piece, dialect.and_then(|dialect| Self::scan(dialect, piece)))
            };
            let next: Vec<&[u8]> = runs_of_lines(next, piece_bytes).collect();
            let has_ended;
            (has_ended, pieces) = rayon::join(|| self.take(pieces), || next.into_par_iter().map(scanned).collect());
            if has_ended? {
                return Ok(true);
            }
            let scans = pieces.par_iter_mut().filter_map(|piece| piece.1.as_mut());
            scans.for_each(|(_, scan)| self.parser.look_up(scan));
        }
        Ok(false)
    }

    fn take(&mut self, pieces: Vec<Piece<P>>) -> Parsed<bool> {
        for (piece, scanned) in pieces {
            let Some((lines, scan)) = scanned.filter(|_| has_room(self.limits, self.parser.size(), piece)) else {
                for line in runs_of_lines(piece, 0) {
                    if self.line(line)? {
                        return Ok(true);
                    }
                }
                continue;
            };
            self.parser.prefetch(&scan);
            for (at, line) in lines.into_iter().enumerate() {
                self.lines += 1;
                let has_ended = self.parser.scanned_line(line, &scan, at)?;
                if has_ended.map_or_else(|| self.unscanned_line(line.as_bytes()), Ok)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The lines of a piece, and their scan.
    fn scan(dialect: P::Dialect, piece: &[u8]) -> Option<(Vec<&str>, P::Scan<'_>)> {
        let text = str::from_utf8(piece).ok()?;
        if !text.is_ascii() && text.contains(WIDE_SPACES) {
            return None;
        }
        let lines = marks::lines(text);
        let scan = P::scan(dialect, text, &lines);
        Some((lines, scan))
    }

    pub fn line(&mut self, line: &[u8]) -> Parsed<bool> {
        self.lines += 1;
        self.unscanned_line(line)
    }

    fn unscanned_line(&mut self, line: &[u8]) -> Parsed<bool> {
        let (line, limits) = (line.trim_ascii_end(), self.limits);
        // The line is held meanwhile, and so are its copies in UTF-8.
        let line_bytes = line.len() * if line.is_ascii() { 1 } else { 8 };
        let admit = |size: Size| limits.admit(size.plus_bytes(line_bytes));
        admit(self.parser.size())?;
        self.parser.line(&plain(line), &admit)
    }
}

/// Whether no line of a piece can take a model of this size past the limits, so that none needs a check of its own.
fn has_room(limits: &Limits, size: Size, piece: &[u8]) -> bool {
    limits.admit(Draft::most_after(size, piece.len())).is_ok()
}

/// Cuts a text after the first line end that is at least `bytes` from the last cut.
fn runs_of_lines(mut text: &[u8], bytes: usize) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end = text.get(bytes..).and_then(|rest| memchr::memchr(b'\n', rest));
        text.split_off(..end.map_or(text.len(), |end| bytes + end + 1)).filter(|run| !run.is_empty())
    })
}

/// The text with ordinary spaces for those that would become part of names.
pub(super) fn plain(bytes: &[u8]) -> Cow<'_, str> {
    let text = decode(bytes);
    if text.is_ascii() { text } else { text.replace(WIDE_SPACES, " ").into() }
}
