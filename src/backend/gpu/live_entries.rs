//! Counts the entries that products on a working set read. Only the device knows how far it has compacted the slices, and
//! it tells with the next readback, so the count costs no round trip.

use super::pipelines::WIDTH;
use crate::sparse::{Side, Sides};

#[derive(Default)]
pub(super) struct LiveEntries {
    /// The device's sums of the live rows of every compaction so far, as last seen. They wrap round.
    sums: Sides<u32>,
    /// What a product onto each side reads, once the matrix has been compacted.
    entries: Option<Sides<u64>>,
    /// The products that are not counted yet.
    products: Sides<u64>,
    is_awaited: bool,
}

impl LiveEntries {
    /// Whether a compaction has yet to be heard of.
    pub fn is_awaited(&self) -> bool {
        self.is_awaited
    }

    pub fn note_compaction(&mut self) {
        (self.entries, self.is_awaited) = (Some(Sides::default()), true);
    }

    pub fn note_new_matrix(&mut self) {
        (self.entries, self.is_awaited) = (None, false);
    }

    /// Takes a product to count later, and says whether it did. Before any compaction it reads whole slices.
    pub fn defer_product(&mut self, onto: Side) -> bool {
        self.products[onto] += u64::from(self.entries.is_some());
        self.entries.is_some()
    }

    /// Takes the device's sums, and returns the entries that the deferred products read.
    pub fn settle(&mut self, sums: Sides<u32>) -> u64 {
        let before = std::mem::replace(&mut self.sums, sums);
        let products = std::mem::take(&mut self.products);
        let Some(entries) = &mut self.entries else { return 0 };
        if std::mem::take(&mut self.is_awaited) {
            *entries = Sides::new(|side| WIDTH as u64 * u64::from(sums[side].wrapping_sub(before[side])));
        }
        products.rows * entries.rows + products.cols * entries.cols
    }
}
