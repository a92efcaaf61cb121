//! What is left of a limit once some terms are moved across it.

use std::cell::Cell;

use crate::sparse::Sum;

/// Rounds remainders exactly, or as the release that wrote version 1 of the checkpoint did.
#[derive(Default)]
pub(super) struct Remainders {
    is_snapped: bool,
    differ: Cell<bool>,
}

impl Remainders {
    #[cfg(feature = "formats")]
    pub fn of_version_1() -> Self {
        Self { is_snapped: true, ..Self::default() }
    }

    /// `limit` less `sum`, rounded up if `toward` is positive and down if not.
    pub fn left(&self, sum: Sum, limit: f64, toward: f64) -> f64 {
        let left = sum.left_of(limit);
        let (exact, snapped) = (left.rounded(toward), left.snapped(toward));
        self.differ.set(self.differ.get() || exact != snapped);
        if self.is_snapped { snapped } else { exact }
    }

    /// Whether the two ways have disagreed on any remainder.
    pub fn differ(&self) -> bool {
        self.differ.get()
    }
}
