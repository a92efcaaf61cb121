//! The values that a vector may hold.

use crate::cause::Cause;
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::sparse::{Side, Sides};

pub(crate) struct Range {
    allowed: std::ops::RangeInclusive<f64>,
    words: &'static str,
}

impl Range {
    pub const NON_NEGATIVE: Self = Self { allowed: 0.0..=f64::MAX, words: "finite and 0 or more" };
    pub const FINITE: Self = Self { allowed: f64::MIN..=f64::MAX, words: "finite" };
    const UP_TO_INFINITY: Self = Self { allowed: 0.0..=f64::INFINITY, words: "0 or more" };
    pub const LOWER_LIMIT: Self =
        Self { allowed: f64::NEG_INFINITY..=f64::MAX, words: "finite, or minus infinity for none" };
    pub const UPPER_LIMIT: Self = Self { allowed: f64::MIN..=f64::INFINITY, words: "finite, or infinity for none" };

    pub fn without_negatives(self) -> Self {
        if self.allowed.end().is_infinite() { Self::UP_TO_INFINITY } else { Self::NON_NEGATIVE }
    }

    pub fn allows(&self, value: f64) -> bool {
        self.allowed.contains(&value)
    }

    pub fn check(&self, what: &str, side: Side, at: usize, value: f64) -> Result<()> {
        if self.allows(value) {
            return Ok(());
        }
        let words = format!("the {what} of {} {} is {value}; it must be {}", side.noun(), index(at), self.words);
        Err(Error::input(bad_value(side, at, value), words))
    }

    /// As [`Self::check`], for what has a row and a column. The row follows `what`.
    pub fn check_entry(&self, what: &str, Sides { rows: row, cols: col }: Sides<usize>, value: f64) -> Result<()> {
        if self.allows(value) {
            return Ok(());
        }
        let words =
            format!("the {what} row {} of column {} is {value}; it must be {}", index(row), index(col), self.words);
        Err(Error::input(bad_entry(row, col, value), words))
    }
}

pub(super) fn bad_value(side: Side, at: usize, value: f64) -> Cause {
    Cause::Value { row: (side == Side::Rows).then_some(at), column: (side == Side::Cols).then_some(at), value }
}

pub(super) fn bad_entry(row: usize, col: usize, value: f64) -> Cause {
    Cause::Value { row: Some(row), column: Some(col), value }
}

/// The cause to refuse a place in a table of this shape, if it is outside.
pub(super) fn outside(place: Sides<usize>, shape: Sides<usize>) -> Option<Cause> {
    let side = Side::BOTH.into_iter().find(|&side| place[side] >= shape[side])?;
    Some(Cause::OutOfRange { axis: side.axis(), index: place[side], len: shape[side] })
}
