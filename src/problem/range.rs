//! The values that a vector may hold.

use crate::error::{Error, Result};
use crate::sparse::Side;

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

    pub fn check(&self, what: impl std::fmt::Display, side: Side, at: usize, value: f64) -> Result<()> {
        if self.allows(value) {
            return Ok(());
        }
        Err(Error::input(format!("the {what} of {} {} is {value}; it must be {}", side.noun(), at + 1, self.words)))
    }
}
