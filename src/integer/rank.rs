//! A column with a key to sort it by, in one word that compares fast.

/// It orders by the key, to the precision of f32, and then by the column.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u64);

impl Rank {
    /// After that of any column.
    pub const LAST: Self = Self(u64::MAX);

    pub fn new(key: f64, col: usize) -> Self {
        let bits = (key as f32).to_bits();
        let ascending = if key.is_sign_negative() { !bits } else { bits | 1 << 31 };
        Self(u64::from(ascending) << 32 | col as u64)
    }

    pub fn col(self) -> usize {
        self.0 as u32 as usize
    }
}
