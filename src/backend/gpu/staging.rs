//! The buffers through which all data goes up, which are made once and used again and again.
//!
//! `Queue::write_buffer` would make a new one for each call, and lose the device if the memory for it were refused.

use super::device::{Gpu, Mapping, Region, lost};
use crate::error::Result;

/// A mapped range begins at a multiple of this many words.
const ALIGNMENT: usize = wgpu::MAP_ALIGNMENT as usize / 4;

/// Two buffers. The host fills one for the next batch of commands, while the device may still read the other.
pub(super) struct Staging {
    gpu: Gpu,
    /// The one that is being filled comes first.
    slots: [Slot; 2],
    filled_words: usize,
}

struct Slot {
    buffer: wgpu::Buffer,
    state: State,
}

enum State {
    Mapped,
    /// The device has it.
    Unmapped,
    Requested(Mapping),
}

impl Slot {
    async fn new(gpu: &Gpu, words: usize) -> Result<Self> {
        Ok(Self { buffer: gpu.mapped_for_writing(words).await?, state: State::Mapped })
    }

    async fn request_mapping(&mut self, gpu: &Gpu) -> Result<()> {
        if let State::Unmapped = self.state {
            self.state = State::Requested(gpu.request_mapping(self.buffer.slice(..), wgpu::MapMode::Write).await?);
        }
        Ok(())
    }

    async fn map(&mut self, gpu: &Gpu) -> Result<()> {
        self.request_mapping(gpu).await?;
        match std::mem::replace(&mut self.state, State::Mapped) {
            State::Requested(mapping) => gpu.await_mapping(mapping).await,
            State::Mapped | State::Unmapped => Ok(()),
        }
    }
}

impl Staging {
    /// With room for so many words in each batch.
    pub async fn new(gpu: &Gpu, words: usize) -> Result<Self> {
        let slots = [Slot::new(gpu, words).await?, Slot::new(gpu, words).await?];
        Ok(Self { gpu: gpu.clone(), slots, filled_words: 0 })
    }

    pub fn capacity(&self) -> usize {
        self.slots[0].buffer.size() as usize / 4
    }

    /// The words that this batch can still take.
    pub fn room(&self) -> usize {
        self.capacity() - self.filled_words
    }

    /// Takes whole words, for which there must be room, and says where the device will find them. All batches but the last
    /// must have run.
    pub async fn append(&mut self, bytes: &[u8]) -> Result<Region> {
        let (slot, first, words) = (&mut self.slots[0], self.filled_words, bytes.len() / 4);
        slot.map(&self.gpu).await?;
        let range = 4 * first as u64..4 * (first + words) as u64;
        slot.buffer.get_mapped_range_mut(range).map_err(|_| lost())?.copy_from_slice(bytes);
        let buffer = slot.buffer.clone();
        self.filled_words = (first + words).next_multiple_of(ALIGNMENT).min(self.capacity());
        Ok(Region { buffer, first, words })
    }

    /// Ends a batch, and hands its words to the device.
    pub async fn close(&mut self) -> Result<()> {
        if std::mem::take(&mut self.filled_words) > 0 {
            self.slots.swap(0, 1);
            self.slots[1].state = State::Unmapped;
            self.gpu.guarded(|| self.slots[1].buffer.unmap()).await?;
        }
        Ok(())
    }

    /// Asks for both buffers back once every batch has run, since a browser takes milliseconds to answer.
    pub async fn reclaim(&mut self) -> Result<()> {
        for slot in &mut self.slots {
            slot.request_mapping(&self.gpu).await?;
        }
        Ok(())
    }
}
