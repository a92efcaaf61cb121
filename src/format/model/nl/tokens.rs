//! The letters and numbers of an `.nl` file. Its header is text, and the rest has the same items as text or as bytes.

use crate::format::model::draft::Parsed;
use crate::format::number;

pub(super) const CUT_SHORT: &str = "it is cut short; write the file again";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Tokens<'a> {
    rest: &'a [u8],
    pub coding: Coding,
    line: u64,
}

impl<'a> Tokens<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { rest: file, coding: Coding::Text, line: 1 }
    }

    /// Counted from 1. Bytes have none.
    pub fn line(&self) -> Option<u64> {
        (self.coding == Coding::Text).then_some(self.line)
    }

    pub fn bytes_left(&self) -> usize {
        self.rest.len()
    }

    /// What is left of a line is a comment.
    pub fn end_line(&mut self) {
        if self.coding == Coding::Text {
            self.rest = memchr::memchr(b'\n', self.rest).map_or(&[], |end| &self.rest[end + 1..]);
            self.line += 1;
        }
    }

    /// The letter that begins a line, unless the file has ended.
    pub fn letter(&mut self) -> Option<u8> {
        while self.coding == Coding::Text && self.rest.first().is_some_and(u8::is_ascii_whitespace) {
            self.line += u64::from(self.rest[0] == b'\n');
            self.rest = &self.rest[1..];
        }
        self.rest.split_off_first().copied()
    }

    /// The next word of this line of text, if it has one before its comment.
    pub fn word(&mut self) -> Option<&'a [u8]> {
        let blanks = self.rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
        let len = self.rest[blanks..].iter().take_while(|&&byte| byte != b'#' && !byte.is_ascii_whitespace()).count();
        let word = self.rest.split_off(..blanks + len)?;
        (len > 0).then(|| &word[blanks..])
    }

    fn field(&mut self) -> Parsed<&'a [u8]> {
        let word = self.word();
        word.ok_or_else(|| if self.rest.is_empty() { CUT_SHORT } else { "a number is missing" }.into())
    }

    /// In little-endian order.
    fn bytes<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or(CUT_SHORT)?;
        self.rest = rest;
        if self.coding == Coding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn count(&mut self) -> Parsed<usize> {
        match self.coding {
            Coding::Text => Ok(usize::try_from(number::whole(self.field()?)?).unwrap_or(usize::MAX)),
            _ => Ok(u32::from_le_bytes(self.bytes()?) as usize),
        }
    }

    /// The index of one of so many things.
    pub fn index(&mut self, len: usize, noun: &str) -> Parsed<usize> {
        let index = self.count()?;
        if index >= len {
            return Err(format!("it names {noun} {index}, and its header has {len}, counted from 0"));
        }
        Ok(index)
    }

    /// It may be infinite.
    pub fn limit(&mut self) -> Parsed<f64> {
        let value = match self.coding {
            Coding::Text => self.field().and_then(|it| number::infinite(it).map_or_else(|| number::finite(it), Ok))?,
            _ => f64::from_le_bytes(self.bytes()?),
        };
        if value.is_nan() {
            Err("it has a figure that is not a number; check the model's data".into())
        } else {
            Ok(value)
        }
    }

    pub fn real(&mut self) -> Parsed<f64> {
        Some(self.limit()?)
            .filter(|it| it.is_finite())
            .ok_or("it has an infinite coefficient; check the model's data".into())
    }

    /// A signed whole number, of 2 bytes if it `is_short` and otherwise of 4.
    pub fn integer(&mut self, is_short: bool) -> Parsed<f64> {
        match self.coding {
            Coding::Text => self.real(),
            _ if is_short => Ok(i16::from_le_bytes(self.bytes()?).into()),
            _ => Ok(i32::from_le_bytes(self.bytes()?).into()),
        }
    }

    pub fn name(&mut self) -> Parsed<&'a [u8]> {
        if self.coding == Coding::Text {
            return self.field();
        }
        let len = self.count()?;
        self.rest.split_off(..len).ok_or(CUT_SHORT.into())
    }
}
