//! Takes the host's vectors to the device in small submits of its own, which no dropped encoder can lose or reorder.

use super::mapping::{Fate, Mapping};
use crate::backend::gpu::device::{Gpu, lost};
use crate::error::Result;
use crate::runtime::block_on;

/// One for each frame that an application may have in flight, and one for a submit between them.
const SLOTS: usize = 4;

pub(super) struct Uploads {
    gpu: Gpu,
    /// Each staging buffer, with its way back to the host while the device has it.
    slots: Vec<(wgpu::Buffer, Option<Mapping>)>,
    /// The latest words for the start of each buffer, oldest first.
    waiting: Vec<(wgpu::Buffer, Vec<u32>)>,
}

impl Uploads {
    /// Each submit takes up to so many words.
    pub async fn new(gpu: &Gpu, words: usize) -> Result<Self> {
        let mut slots = Vec::new();
        for _ in 0..SLOTS {
            slots.push((gpu.mapped_for_writing(words.min(gpu.buffer_words())).await?, None));
        }
        Ok(Self { gpu: gpu.clone(), slots, waiting: Vec::new() })
    }

    pub fn push(&mut self, to: &wgpu::Buffer, words: Vec<u32>) {
        self.waiting.retain(|(buffer, _)| buffer != to);
        self.waiting.extend(Some((to.clone(), words)).filter(|(_, words)| !words.is_empty()));
    }

    pub fn is_waiting(&self, buffer: &wgpu::Buffer) -> bool {
        self.waiting.iter().any(|(to, _)| to == buffer)
    }

    pub fn is_done(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Whether the device has none of the staging buffers.
    pub fn is_idle(&mut self) -> bool {
        let mut mappings = self.slots.iter_mut().filter_map(|slot| slot.1.as_mut());
        !mappings.any(|mapping| matches!(mapping.fate(), Ok(Fate::Open)))
    }

    /// Submits as many vectors as the free slots hold, and returns their bytes.
    pub fn send(&mut self) -> Result<u64> {
        let (gpu, mut bytes) = (&self.gpu, 0);
        for (staging, mapping) in &mut self.slots {
            match mapping.as_mut().map_or(Ok(Fate::Mapped), Mapping::fate)? {
                Fate::Void => return Err(lost()),
                Fate::Mapped if !self.waiting.is_empty() => {}
                Fate::Mapped | Fate::Open => continue,
            }
            let (mut copies, mut filled) = (Vec::new(), 0);
            while let Some(size) = self.waiting.first().map(|(_, words)| 4 * words.len() as u64)
                && filled + size <= staging.size()
            {
                let (to, words) = self.waiting.remove(0);
                let mut range = staging.get_mapped_range_mut(filled..filled + size).map_err(|_| lost())?;
                range.copy_from_slice(bytemuck::cast_slice(&words));
                copies.push((filled, to, size));
                (filled, bytes) = ((filled + size).next_multiple_of(wgpu::MAP_ALIGNMENT), bytes + size);
            }
            let submit = || {
                staging.unmap();
                let mut encoder = gpu.device.create_command_encoder(&Default::default());
                copies.iter().for_each(|(from, to, size)| encoder.copy_buffer_to_buffer(staging, *from, to, 0, *size));
                let mapping = Mapping::on_submit(&mut encoder, staging, wgpu::MapMode::Write);
                gpu.queue.submit([encoder.finish()]);
                mapping
            };
            *mapping = Some(block_on(gpu.guarded(submit))?);
        }
        Ok(bytes)
    }
}
