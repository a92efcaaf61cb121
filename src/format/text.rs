//! A file's lines, one at a time or in parallel blocks, and errors that say where.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::field::{is_content, shown};
use super::limits::{EXCESS, Limits, Size};
use super::number;
use super::options::ReadOptions;
use super::source::Source;
use crate::cause::Cause;
use crate::error::{Error, Result};

/// A file's name and the limits on reading it: all that is needed to refuse it.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// For messages.
    pub name: String,
    pub path: PathBuf,
    pub limits: Limits,
}

impl Origin {
    pub fn new(path: &Path, limits: &Limits) -> Self {
        let name = if path == Path::new("-") { "standard input".into() } else { shown(path) };
        Self { name, path: path.into(), limits: limits.clone() }
    }

    /// A fault of the whole file.
    pub fn error(&self, message: impl Display) -> Error {
        self.refusal(None, format!("{}: {message}", self.name))
    }

    pub fn error_at(&self, line: u64, message: impl Display) -> Error {
        self.refusal(Some(line), format!("{}, line {line}: {message}", self.name))
    }

    fn refusal(&self, line: Option<u64>, marked: String) -> Error {
        let cause =
            if marked.contains(EXCESS) { Cause::TooLarge } else { Cause::File { path: self.path.clone(), line } };
        Error::input(cause, marked)
    }

    fn unreadable(&self, error: &std::io::Error) -> Error {
        self.error(format!("cannot be read: {error}"))
    }

    /// Puts the file's name before an input error that lacks it.
    pub fn blame(&self, error: Error) -> Error {
        match error {
            Error::Input { marked, cause: Cause::TooLarge, .. } => self.error(format!("{EXCESS}{}", marked.0)),
            Error::Input { marked, .. } => self.error(marked.0),
            other => other,
        }
    }

    /// Fails if the read is to stop, or a problem of this size is past the limits.
    pub fn admit(&self, size: Size) -> Result<()> {
        self.limits.proceed()?;
        self.limits.admit(size).map_err(|reason| self.error(reason))
    }
}

/// A fault in a block, at a line counted from 0 within it.
pub(crate) struct Fault(pub u64, pub String);

/// A cursor over the lines of a file. It starts before the first.
pub(crate) struct Text {
    pub origin: Origin,
    source: Source,
    block: Vec<u8>,
    line: Range<usize>,
    /// Where the next line starts in `block`.
    next: usize,
    line_number: u64,
}

impl Text {
    /// Opens a file, or standard input for `-`, unless the options supply its bytes.
    pub fn open(path: &Path, options: &ReadOptions, limits: &Limits) -> Result<Self> {
        Self::new(path, 0..u64::MAX, options, limits)
    }

    /// Opens some bytes of a file on disk, as if they were all.
    pub fn open_slice(path: &Path, bytes: Range<u64>, limits: &Limits) -> Result<Self> {
        Self::new(path, bytes, &ReadOptions::default(), limits)
    }

    fn new(path: &Path, bytes: Range<u64>, options: &ReadOptions, limits: &Limits) -> Result<Self> {
        let (origin, supplied) = (Origin::new(path, limits), options.supplied.get(path).cloned());
        let source = Source::open(path, bytes, supplied, options.known_encoding(), limits)?;
        let source = source.map_err(|error| origin.unreadable(&error))?;
        let mut text = Self { origin, source, block: Vec::new(), line: 0..0, next: 0, line_number: 0 };
        text.block = text.next_block()?;
        Ok(text)
    }

    /// The lines that are already loaded and not yet visited; at first, some 500 kB.
    pub fn ahead(&self) -> &[u8] {
        &self.block[self.next..]
    }

    /// Takes [`Self::ahead`], or else the next block. It is empty at the end of the file.
    pub fn next_block(&mut self) -> Result<Vec<u8>> {
        let mut block = std::mem::take(&mut self.block);
        block.drain(..self.next);
        (self.line, self.next) = (0..0, 0);
        if !block.is_empty() {
            return Ok(block);
        }
        self.source.recycle(block);
        self.source.next(&self.origin.limits)?.map_err(|error| self.origin.unreadable(&error))
    }

    /// The rest of the file.
    pub fn read_to_end(&mut self) -> Result<Vec<u8>> {
        let mut file = Vec::new();
        while let block @ [_, ..] = &self.next_block()?[..] {
            file.extend_from_slice(block);
            // A growing buffer may hold twice its length, and its parts are copied out of it.
            let admitted = self.origin.limits.admit_bytes("holding it", 3 * file.len() as u64);
            admitted.map_err(|reason| self.origin.error(reason))?;
        }
        Ok(file)
    }

    /// Fills [`Self::ahead`] if it is empty, and says whether any line is left. It also notices the interrupt and
    /// the deadline.
    fn load(&mut self) -> Result<bool> {
        if self.ahead().is_empty() {
            self.block = self.next_block()?;
        }
        Ok(!self.ahead().is_empty())
    }

    /// Takes at most so many blocks, and fewer if they are long or an error follows them. There are none at the end of the file.
    pub fn next_blocks(&mut self, most: usize) -> (Vec<Vec<u8>>, Result<()>) {
        let (mut blocks, mut bytes) = (Vec::new(), 0);
        while blocks.len() < most && bytes < most << 20 {
            match self.next_block() {
                Ok(block) if !block.is_empty() => {
                    bytes += block.len();
                    blocks.push(block);
                }
                ended => return (blocks, ended.map(drop)),
            }
        }
        (blocks, Ok(()))
    }

    /// Takes back blocks of which the caller has read so many lines. Errors then name the last of those.
    pub fn pass(&mut self, lines: u64, blocks: Vec<Vec<u8>>) {
        self.line_number += lines;
        blocks.into_iter().for_each(|block| self.source.recycle(block));
    }

    /// Moves to the next line, if there is one. It also notices the interrupt and the deadline.
    pub fn advance(&mut self) -> Result<bool> {
        if !self.load()? {
            return Ok(false);
        }
        let ahead = self.ahead();
        let end = memchr::memchr(b'\n', ahead).unwrap_or(ahead.len());
        self.line = self.next..self.next + end;
        self.next = self.block.len().min(self.line.end + 1);
        self.line_number += 1;
        Ok(true)
    }

    /// Moves to the next line that is not blank and does not begin with one of `comment_marks`.
    pub fn advance_to_content(&mut self, comment_marks: &[u8]) -> Result<bool> {
        while self.advance()? {
            if is_content(self.line(), comment_marks) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The current line, with its indent and without white space at its end.
    pub fn line(&self) -> &[u8] {
        self.untrimmed_line().trim_ascii_end()
    }

    /// The current line with the tabs at its end, which stand for empty cells.
    pub fn untrimmed_line(&self) -> &[u8] {
        &self.block[self.line.clone()]
    }

    /// Counted from 1.
    pub fn line_number(&self) -> u64 {
        self.line_number
    }

    /// A fault of the current line.
    pub fn error(&self, message: impl Display) -> Error {
        self.origin.error_at(self.line_number.max(1), message)
    }

    /// A field of the current line as a finite number.
    pub fn number(&self, field: &[u8]) -> Result<f64> {
        number::finite(field).map_err(|reason| self.error(reason))
    }

    /// A field of the current line as a count or an index.
    pub fn whole(&self, field: &[u8]) -> Result<u64> {
        number::whole(field).map_err(|reason| self.error(reason))
    }

    /// Fails if a problem of this size is past the limits. It is cheap enough for every line.
    pub fn admit(&self, size: Size) -> Result<()> {
        self.origin.limits.admit(size).map_err(|reason| self.error(reason))
    }

    /// Parses the remaining lines in blocks, on the current thread pool.
    ///
    /// `parse` overwrites a reused `T` and returns the block's number of lines. `take` gets each `T`
    /// in the file's order, with the number of its first line.
    pub fn parse_blocks<T: Default + Send>(
        &mut self,
        parse: impl Fn(&[u8], &mut T) -> Result<u64, Fault> + Sync,
        mut take: impl FnMut(&mut T, u64) -> Result<()> + Send,
    ) -> Result<()> {
        let batch = (4 * rayon::current_num_threads()).min(64);
        let slots = || -> Vec<T> { (0..batch).map(|_| T::default()).collect() };
        let (mut parsing, mut parsed, mut outcomes) = (slots(), slots(), Vec::new());
        loop {
            let (blocks, read) = self.next_blocks(batch);
            read?;
            let Self { origin, line_number, .. } = self;
            let take_previous = || -> Result<()> {
                for (slot, outcome) in parsed.iter_mut().zip(outcomes) {
                    let first_line = *line_number + 1;
                    let outcome: Result<u64, Fault> = outcome;
                    *line_number +=
                        outcome.map_err(|Fault(line, reason)| origin.error_at(first_line + line, reason))?;
                    take(slot, first_line)?;
                }
                Ok(())
            };
            let parse_batch = || blocks.par_iter().zip(&mut parsing).map(|(block, slot)| parse(block, slot)).collect();
            let (taken, fresh) = rayon::join(take_previous, parse_batch);
            taken?;
            if blocks.is_empty() {
                return Ok(());
            }
            outcomes = fresh;
            std::mem::swap(&mut parsing, &mut parsed);
            blocks.into_iter().for_each(|block| self.source.recycle(block));
        }
    }
}
