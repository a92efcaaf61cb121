//! Counts the entries that products on a working set read. Only the device knows how far it has compacted the slices, and
//! it tells with the next readback, so the count costs no round trip.

use super::record::WIDTH;
use crate::sparse::{Side, Sides};

#[derive(Default)]
pub(super) struct LiveEntries {
    /// The device's sums of the live rows of every compaction so far, as last seen. They wrap round.
    sums: Sides<u32>,
    /// What a product onto each side reads after the last one.
    entries: Sides<u64>,
    /// The products that are not counted yet.
    products: Sides<u64>,
    is_awaited: bool,
}

impl LiveEntries {
    /// Whether a readback must come before the next compaction, for the count to be right.
    pub fn is_behind(&self) -> bool {
        self.is_awaited || self.products != Sides::default()
    }

    pub fn note_compaction(&mut self) {
        self.is_awaited = true;
    }

    /// Takes a product to count later.
    pub fn defer_product(&mut self, onto: Side) {
        self.products[onto] += 1;
    }

    /// Takes the device's sums, and returns the entries that the deferred products read.
    pub fn settle(&mut self, sums: Sides<u32>) -> u64 {
        let before = std::mem::replace(&mut self.sums, sums);
        if std::mem::take(&mut self.is_awaited) {
            self.entries = Sides::new(|side| WIDTH as u64 * u64::from(sums[side].wrapping_sub(before[side])));
        }
        let products = std::mem::take(&mut self.products);
        products.rows * self.entries.rows + products.cols * self.entries.cols
    }
}
