//! Brings some buffers back as they stood at one place in one of the application's encoders.
//!
//! A submit that is refused still maps its buffers, with their old contents. So a *receipt* goes with them: a parity that
//! changes with each copy that has really run.

use super::mapping::{Fate, Mapping};
use crate::backend::gpu::device::{Gpu, lost};
use crate::error::Result;
use crate::runtime::block_on;

pub(crate) struct Readback {
    gpu: Gpu,
    /// Holds 0 and 1.
    parities: wgpu::Buffer,
    /// That of the last copy that has run.
    parity: u32,
    /// The receipt's, and then one for each vector.
    buffers: Vec<wgpu::Buffer>,
    /// The words that are on their way to each.
    out: Vec<(usize, Mapping)>,
}

impl Readback {
    /// For vectors of up to so many words.
    pub fn new(gpu: &Gpu, words: &[usize]) -> Result<Self> {
        let parities = block_on(gpu.staged(bytemuck::bytes_of(&[0_u32, 1])))?;
        let buffers = block_on(gpu.guarded(|| [1].iter().chain(words).map(|&words| gpu.readback(words)).collect()))?;
        Ok(Self { gpu: gpu.clone(), parities, parity: 0, buffers, out: Vec::new() })
    }

    /// Records the copy of each buffer's first words. No earlier one may still be out.
    pub fn request(&mut self, encoder: &mut wgpu::CommandEncoder, sources: &[(&wgpu::Buffer, usize)]) {
        let receipt = (&self.parities, 4 * u64::from(1 - self.parity), 1);
        let copies = [receipt].into_iter().chain(sources.iter().map(|&(buffer, words)| (buffer, 0, words)));
        for ((from, offset, words), to) in copies.zip(&self.buffers) {
            encoder.copy_buffer_to_buffer(from, offset, to, 0, 4 * words as u64);
            self.out.push((words, Mapping::on_submit(encoder, to, wgpu::MapMode::Read)));
        }
    }

    pub fn is_out(&self) -> bool {
        !self.out.is_empty()
    }

    /// The vectors, once. If their encoder never ran, they stop being out and do not come.
    pub fn collect(&mut self) -> Result<Option<Vec<Vec<u32>>>> {
        for (_, mapping) in &mut self.out {
            if mapping.fate()? == Fate::Open {
                return Ok(None);
            }
        }
        let mut vectors = Vec::new();
        for ((words, mut mapping), buffer) in self.out.drain(..).zip(&self.buffers) {
            if mapping.fate()? == Fate::Mapped {
                vectors.push(bytemuck::cast_slice(&buffer.get_mapped_range(..).map_err(|_| lost())?)[..words].to_vec());
                block_on(self.gpu.guarded(|| buffer.unmap()))?;
            }
        }
        if vectors.first().is_none_or(|receipt| receipt[..] != [1 - self.parity]) {
            return Ok(None);
        }
        self.parity = 1 - self.parity;
        Ok(Some(vectors.split_off(1)))
    }
}
