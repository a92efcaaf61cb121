//! Numbers in a table, whose decimal mark may be a point or a comma, but not both.

use crate::error::Result;
use crate::format::field::quoted;
use crate::format::number;
use crate::format::text::Origin;

pub(crate) fn is_numeric(cell: &[u8]) -> bool {
    number::parse(cell).or_else(|| number::parse(&with_point(cell)?)).is_some()
}

pub(super) fn is_truth(cell: &[u8]) -> bool {
    truth(cell).is_some()
}

/// 1 or 0 for the truth values that spreadsheets, pandas and R write.
fn truth(cell: &[u8]) -> Option<f64> {
    [&b"false"[..], b"true"].iter().position(|word| cell.eq_ignore_ascii_case(word)).map(|value| value as f64)
}

/// The cell with a point for its decimal comma, if it has one.
fn with_point(cell: &[u8]) -> Option<Vec<u8>> {
    let comma = memchr::memchr(b',', cell).filter(|&at| cell.get(at + 1).is_some_and(u8::is_ascii_digit))?;
    Some([&cell[..comma], b".", &cell[comma + 1..]].concat())
}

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
    first: Option<(u64, String)>,
    is_surely_decimal: bool,
}

impl Mark {
    fn note(&mut self, cell: &[u8], line: u64) {
        self.first.get_or_insert_with(|| (line, quoted(cell)));
        self.is_surely_decimal = !may_be_thousands(cell);
    }
}

#[derive(Default)]
pub(super) struct Decimals {
    point: Mark,
    comma: Mark,
}

impl Decimals {
    pub fn parse(&mut self, cell: &[u8], line: u64) -> Result<f64, String> {
        let plain = number::finite(cell);
        let (value, mark) = match plain {
            Ok(value) if self.point.is_surely_decimal || !cell.contains(&b'.') => return Ok(value),
            Ok(value) => (value, &mut self.point),
            Err(reason) => {
                if let Some(value) = truth(cell) {
                    return Ok(value);
                }
                (with_point(cell).and_then(|cell| number::finite(&cell).ok()).ok_or(reason)?, &mut self.comma)
            }
        };
        if !mark.is_surely_decimal {
            mark.note(cell, line);
        }
        Ok(value)
    }

    /// Refuses a file that has left the meaning of a mark open. `has_semicolons` is about its delimiter.
    pub fn finish(&self, has_semicolons: bool, origin: &Origin) -> Result<()> {
        if let (Some((point_line, point)), Some((line, comma))) = (&self.point.first, &self.comma.first) {
            let cure = "use one decimal mark, and no thousands separators";
            return Err(origin
                .error_at(*line, format!("{comma} has a comma, but {point} on line {point_line} a point; {cure}")));
        }
        // Semicolons come from the countries that write a decimal comma.
        let unusual = if has_semicolons { &self.point } else { &self.comma };
        match &unusual.first {
            Some((line, cell)) if !unusual.is_surely_decimal => Err(origin.error_at(
                *line,
                format!(
                    "{cell} is ambiguous: its mark may be a decimal mark or a thousands separator; \
                     remove the separators, or add a 0 after the decimals"
                ),
            )),
            _ => Ok(()),
        }
    }
}
