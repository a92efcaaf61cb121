//! Gives a model file's lines to its parser.
//!
//! What a line means depends on all those before it, so one thread takes them in order. But first the pieces of a
//! block are scanned in parallel: lines are cut into words, numbers read and known names looked up. A scan only saves
//! work, and the parser reads from its text any line that is out of the ordinary.

use std::borrow::Cow;
use std::cell::Cell;

use rayon::prelude::*;

use super::draft::{Admit, Draft, Fault, Parsed};
use crate::error::Result;
use crate::format::field::{WIDE_SPACES, decode};
use crate::format::limits::{Limits, Size};
use crate::format::text::Text;

/// A piece and its scan fit a core's cache.
const PIECE_BYTES: usize = 1 << 15;

/// A reader that is given a model file line by line.
pub(super) trait ModelParser: Default + Send + Sync {
    /// What becomes of an entry that is given twice; NaN refuses it.
    const JOIN: fn(f64, f64) -> f64;

    type Scan<'a>: Send;

    /// Takes a line, and says whether it ended the model.
    fn line(&mut self, line: &str, admit: Admit) -> Parsed<bool>;

    /// Scans a text that is yet to come, and is made of these lines with their ends.
    fn scan<'a>(&self, text: &'a str, lines: &[&'a str]) -> Option<Self::Scan<'a>>;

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
        while text.load()? {
            let has_ended = feed.block(text.ahead(), PIECE_BYTES);
            text.pass(std::mem::take(&mut feed.lines));
            if has_ended.map_err(|reason| text.error(reason))? {
                return Ok(true);
            }
        }
        Ok(false)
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

impl<P: ModelParser> Feed<'_, P> {
    /// Takes whole lines, and says whether one ended the model.
    pub fn block(&mut self, block: &[u8], piece_bytes: usize) -> Parsed<bool> {
        let pieces: Vec<&[u8]> = runs_of_lines(block, piece_bytes).collect();
        let scans: Vec<_> = pieces.par_iter().map(|piece| self.scan(piece)).collect();
        for (piece, scanned) in pieces.into_iter().zip(scans) {
            let Some((lines, scan)) = scanned.filter(|_| self.has_room(piece.len())) else {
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
    fn scan<'a>(&self, piece: &'a [u8]) -> Option<(Vec<&'a str>, P::Scan<'a>)> {
        // A scan takes less memory than its lines could, so the room for those is also room for it.
        let text = self.has_room(piece.len()).then(|| str::from_utf8(piece).ok())??;
        if !text.is_ascii() && text.contains(WIDE_SPACES) {
            return None;
        }
        let (mut lines, mut start) = (Vec::with_capacity(memchr::memchr_iter(b'\n', piece).count() + 1), 0);
        for end in memchr::memchr_iter(b'\n', piece) {
            lines.push(&text[start..=end]);
            start = end + 1;
        }
        lines.extend(Some(&text[start..]).filter(|last| !last.is_empty()));
        self.parser.scan(text, &lines).map(|scan| (lines, scan))
    }

    /// Whether no line in so many more bytes can pass the limits, so that none needs a check of its own.
    fn has_room(&self, bytes: usize) -> bool {
        self.limits.admit(Draft::most_after(self.parser.size(), bytes)).is_ok()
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
