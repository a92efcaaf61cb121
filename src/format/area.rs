//! A rectangle of cells, as a spreadsheet writes it.

use std::fmt;
use std::ops::RangeInclusive;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Area {
    /// From 1.
    pub rows: RangeInclusive<u32>,
    /// From 0.
    pub columns: RangeInclusive<usize>,
}

impl Area {
    pub const ALL: Self = Self { rows: 1..=u32::MAX, columns: 0..=usize::MAX };

    /// From `A1:D9`, `B:D` or `3:9`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.replace('$', "").to_ascii_uppercase();
        let (from, to) = text.split_once(':')?;
        let [(left, top), (right, bottom)] = [corner(from)?, corner(to)?];
        let rows = top.unwrap_or(1)..=bottom.unwrap_or(u32::MAX);
        let columns = left.unwrap_or(0)..=right.unwrap_or(usize::MAX);
        (!rows.is_empty() && !columns.is_empty()).then_some(Self { rows, columns })
    }

    /// That of `--range`, which has been validated.
    pub fn given(range: &Option<String>) -> Self {
        range.as_deref().and_then(Self::parse).unwrap_or(Self::ALL)
    }

    pub fn contains(&self, row: u32, column: usize) -> bool {
        self.rows.contains(&row) && self.columns.contains(&column)
    }
}

/// A column and a row, of which one may be left out.
fn corner(text: &str) -> Option<(Option<usize>, Option<u32>)> {
    let (letters, digits) = text.split_at(text.bytes().take_while(u8::is_ascii_uppercase).count());
    let next = |column: usize, letter: u8| column.checked_mul(26)?.checked_add(usize::from(letter - b'A') + 1);
    let column = letters.bytes().try_fold(0, next)?.checked_sub(1);
    let row = if digits.is_empty() { None } else { Some(digits.parse().ok().filter(|&row| row > 0)?) };
    (!text.is_empty()).then_some((column, row))
}

fn letters(column: usize) -> String {
    let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

impl fmt::Display for Area {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rows, columns } = self;
        write!(formatter, "{}{}:{}{}", letters(*columns.start()), rows.start(), letters(*columns.end()), rows.end())
    }
}
