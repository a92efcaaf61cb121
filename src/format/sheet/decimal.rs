//! Numbers in a table, whose decimal mark may be a point or a comma, but not both.

use super::cell::{Amount, in_plain_digits};
use super::delimiter::Delimiter;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::quoted;
use crate::format::number;

/// Whether the mark in a number such as `1,234` could separate thousands.
fn may_be_thousands(cell: &[u8]) -> bool {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    matches!(digits, [b'1'..=b'9', .., b'.' | b',', _, _, _] if digits.len() <= 7)
        && digits[digits.len() - 3..].iter().all(u8::is_ascii_digit)
}

/// The use of one mark so far.
#[derive(Default)]
struct Mark {
    /// The line and the cell of its first use.
    first: Option<(u32, String)>,
    is_surely_decimal: bool,
}

impl Mark {
    fn note(&mut self, cell: &[u8], line: u32) {
        self.first.get_or_insert_with(|| (line, quoted(cell)));
        self.is_surely_decimal = !may_be_thousands(cell);
    }
}

pub(crate) struct Decimals {
    /// The mark, if the user has named it.
    given: Option<u8>,
    point: Mark,
    comma: Mark,
    /// The greatest number that has had no mark.
    largest_plain: f64,
    /// Whether any number has had a unit.
    pub has_units: bool,
}

impl Decimals {
    pub fn new(given: Option<char>) -> Self {
        Self {
            given: given.map(|mark| mark as u8),
            point: Mark::default(),
            comma: Mark::default(),
            largest_plain: 0.0,
            has_units: false,
        }
    }

    #[inline]
    pub fn parse(&mut self, cell: &[u8], line: u32) -> Result<f64, String> {
        self.parse_digits(cell, self.given, line).or_else(|reason| {
            let Some(Amount { digits, is_percentage, has_point }) = Amount::of(cell) else { return Err(reason) };
            self.has_units = true;
            let is_grouped = has_point && digits.contains(&b',') && in_plain_digits(&digits, b'.').is_some();
            let value = self.parse_digits(&digits, self.given.or(is_grouped.then_some(b'.')), line).or(Err(reason))?;
            // Dividing would round twice.
            if is_percentage { number::finite(format!("{value}e-2").as_bytes()) } else { Ok(value) }
        })
    }

    #[inline]
    fn parse_digits(&mut self, cell: &[u8], given: Option<u8>, line: u32) -> Result<f64, String> {
        let with_mark = |mark: u8| number::finite(&in_plain_digits(cell, mark)?).ok();
        let (value, mark) = match (number::finite(cell), given) {
            (Ok(value), Some(b'.')) => return Ok(value),
            (Ok(value), None) if self.point.is_surely_decimal => return Ok(value),
            (Ok(value), _) if !cell.contains(&b'.') => {
                self.largest_plain = self.largest_plain.max(value);
                return Ok(value);
            }
            (plain, Some(mark)) => {
                let misfit =
                    || format!("{} does not fit ⟦table.decimal⟧ {}; correct it", quoted(cell), char::from(mark));
                return with_mark(mark).ok_or_else(|| plain.err().unwrap_or_else(misfit));
            }
            (Ok(value), None) => (value, &mut self.point),
            // Of two marks in one number, the last is the decimal one.
            (Err(reason), None) => match cell.iter().rfind(|byte| b".,".contains(byte)) {
                Some(b'.') => (with_mark(b'.').ok_or(reason)?, &mut self.point),
                Some(_) => (with_mark(b',').ok_or(reason)?, &mut self.comma),
                None => return Err(reason),
            },
        };
        if !mark.is_surely_decimal {
            mark.note(cell, line);
        }
        Ok(value)
    }

    /// Doubts a file that has left the meaning of a mark open.
    pub fn finish(&self, delimiter: Option<Delimiter>) -> Asked<()> {
        // Semicolons come from the countries that write a decimal comma, where cells that are pasted have 900 beside 1.100.
        let has_hundreds = (100.0..1000.0).contains(&self.largest_plain) && delimiter == Some(Delimiter::Byte(b'\t'));
        let is_point_unusual = delimiter == Some(Delimiter::Byte(b';')) || (has_hundreds && self.point.first.is_some());
        let unusual = if is_point_unusual { &self.point } else { &self.comma };
        let (line, reason) = match (&self.point.first, &self.comma.first, &unusual.first) {
            (Some((above, point)), Some((line, comma)), _) => (
                line,
                format!("{comma} has a comma, but {point} on line {above} a point, and a table has one decimal mark"),
            ),
            (.., Some((line, cell))) if !unusual.is_surely_decimal => {
                (line, format!("{cell} is ambiguous: its mark may be a decimal mark or a thousands separator"))
            }
            _ => return Ok(()),
        };
        Doubt::new(reason).on_line(*line).or_each(['.', ','].map(Flag::Decimal)).raise()
    }
}
