//! The lines after the header, parsed in parallel.

use super::header::{Header, Symmetry};
use crate::error::{Error, Result};
use crate::format::field::{fields, quoted};
use crate::format::number;
use crate::format::text::{Fault, Origin, Text};
use crate::sparse::Triplets;

/// A row and a column counted from 0, and a value. In an array both indices are 0.
type Entry = (u32, u32, f64);

#[derive(Default)]
struct Block {
    entries: Triplets,
    /// A line within the block.
    first_negative: Option<u64>,
}

impl Header {
    /// Gives `take` every entry, counted from 0, in blocks and in the file's order. A symmetric
    /// file's mirror images are among them. Returns the first line that makes a negative entry.
    pub fn stream(&self, text: &mut Text, take: impl FnMut(&Triplets) -> Result<()> + Send) -> Result<Option<u64>> {
        let (listed, first_negative) = self.stream_some(text, take)?;
        if listed < self.listed {
            let last = text.line_number();
            return Err(self.miscounted(&text.origin, &format!(
                "the file ends at line {last} after {listed}; fetch it again if it was cut short, or correct the count"
            )));
        }
        Ok(first_negative)
    }

    fn miscounted(&self, origin: &Origin, found: &str) -> Error {
        origin.error_at(self.size_line, format!("the size line promises {} entries, but {found}", self.listed))
    }

    /// As [`Self::stream`], for a text that may hold only some of the entries. Also returns how many.
    pub(super) fn stream_some(
        &self,
        text: &mut Text,
        mut take: impl FnMut(&Triplets) -> Result<()> + Send,
    ) -> Result<(u64, Option<u64>)> {
        let origin = text.origin.clone();
        let (mut listed, mut first_negative) = (0, None);
        let (mut places, mut expanded) = (self.array_places(), Triplets::default());
        text.parse_blocks(
            |bytes, block| self.parse_block(bytes, block),
            |block: &mut Block, first_line| {
                listed += block.entries.len() as u64;
                if listed > self.listed {
                    return Err(self.miscounted(&origin, "the file has more; correct the count"));
                }
                first_negative = first_negative.or(block.first_negative.map(|line| first_line + line));
                if !self.is_array && self.symmetry == Symmetry::General {
                    return take(&block.entries);
                }
                expanded.clear();
                for (row, col, value) in block.entries.iter() {
                    let (row, col) = if self.is_array { places.next().unwrap_or_default() } else { (row, col) };
                    if value != 0.0 || self.keeps_zeros {
                        expanded.push(row, col, value);
                        if self.symmetry != Symmetry::General && row != col {
                            expanded.push(col, row, if self.symmetry == Symmetry::Skew { -value } else { value });
                        }
                    }
                }
                take(&expanded)
            },
        )?;
        Ok((listed, first_negative))
    }

    /// The places of an array's values, in their order.
    fn array_places(&self) -> impl Iterator<Item = (u32, u32)> + Send + '_ {
        (0..self.cols as u32).flat_map(|col| {
            let first = match self.symmetry {
                Symmetry::General => 0,
                Symmetry::Symmetric => col,
                Symmetry::Skew => col + 1,
            };
            (first..self.rows as u32).map(move |row| (row, col))
        })
    }

    fn parse_block(&self, mut bytes: &[u8], block: &mut Block) -> Result<u64, Fault> {
        // Filled as a local, since neighbouring blocks share a cache line.
        let mut entries = std::mem::take(&mut block.entries);
        entries.clear();
        let (mut line, mut first_negative) = (0, None);
        while !bytes.is_empty() {
            let (entry, rest) = match self.parse_plain_line(bytes) {
                Some((entry, rest)) => (Some(entry), rest),
                None => {
                    let (this, rest) = bytes.split_at(memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1));
                    (self.parse_any_line(this).map_err(|reason| Fault(line, reason))?, rest)
                }
            };
            if let Some((row, col, value)) = entry {
                if first_negative.is_none() && (value < 0.0 || (self.symmetry == Symmetry::Skew && value > 0.0)) {
                    first_negative = Some(line);
                }
                entries.push(row, col, value);
            }
            (bytes, line) = (rest, line + 1);
        }
        *block = Block { entries, first_negative };
        Ok(line)
    }

    /// The entry on a line of the usual kind, and the bytes after that line. All else is left to
    /// [`Self::parse_any_line`].
    #[inline(always)]
    fn parse_plain_line<'a>(&self, bytes: &'a [u8]) -> Option<(Entry, &'a [u8])> {
        let (mut row, mut col, mut value, mut rest) = (1, 1, 1.0, skip_blanks(bytes));
        if !self.is_array {
            (row, rest) = number::leading_digits(rest)?;
            (col, rest) = number::leading_digits(after_gap(rest)?)?;
            if self.is_vector || row.wrapping_sub(1) >= self.rows || col.wrapping_sub(1) >= self.cols {
                return None;
            }
        }
        if !self.is_pattern {
            let field = if self.is_array { rest } else { after_gap(rest)? };
            let len;
            (value, len) = fast_float2::parse_partial::<f64, _>(field).ok()?;
            // A long zero may be an underflow.
            if !value.is_normal() && (value != 0.0 || len > 5) {
                return None;
            }
            rest = &field[len..];
        }
        Some(((row as u32 - 1, col as u32 - 1, value), skip_blanks(rest).strip_prefix(b"\n")?))
    }

    /// The entry on a line, unless it is blank or a comment.
    #[cold]
    fn parse_any_line(&self, line: &[u8]) -> Result<Option<Entry>, String> {
        let line = line.split(|&byte| byte == b'%').next().unwrap_or_default().trim_ascii();
        if line.is_empty() {
            return Ok(None);
        }
        let indices = if self.is_array { 0 } else { 2 - usize::from(self.is_vector) };
        if fields(line).count() != indices + usize::from(!self.is_pattern) {
            let form =
                [&["ROW", "COLUMN"][..indices], if self.is_pattern { &[] } else { &["VALUE"] }].concat().join(" ");
            return Err(format!("by the banner each line is '{form}', not {}; correct one of them", quoted(line)));
        }
        let (mut place, mut fields) = ([0, 0], fields(line));
        let sides = [("row", self.rows), ("column", self.cols)];
        for ((place, (side, len)), field) in place.iter_mut().zip(sides).take(indices).zip(&mut fields) {
            *place = match number::whole(field)? {
                0 => return Err(format!("the {side} is 0; Matrix Market counts from 1, so add 1 to every index")),
                index if index > len => {
                    return Err(format!(
                        "{side} {index} is past the {len} {side}s of the size line; correct one of them"
                    ));
                }
                index => index as u32 - 1,
            };
        }
        let value =
            |field| number::infinite(field).filter(|_| self.admits_infinity).map_or_else(|| number::finite(field), Ok);
        Ok(Some((place[0], place[1], fields.next().map_or(Ok(1.0), value)?)))
    }
}

#[inline(always)]
fn skip_blanks(mut bytes: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = bytes {
        bytes = rest;
    }
    bytes
}

/// The bytes after one or more blanks.
#[inline(always)]
fn after_gap(bytes: &[u8]) -> Option<&[u8]> {
    if let [b' ' | b'\t', rest @ ..] = bytes { Some(skip_blanks(rest)) } else { None }
}
