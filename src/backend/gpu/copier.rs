//! Copies within a device, whose speed is the ceiling for every kernel.

use super::command::Command;
use super::device::{Gpu, Region};
use super::link::Link;
use super::queue::Queue;
use crate::error::Result;
use crate::settings::Interrupt;

pub(crate) struct Copier {
    link: Link,
    buffers: [wgpu::Buffer; 2],
}

impl Copier {
    /// With two buffers of at most so many bytes.
    pub async fn new(gpu: &Gpu, bytes: u64) -> Result<Self> {
        let words = (bytes / 4).min(gpu.buffer_words() as u64) as usize;
        let buffers = gpu.guarded(|| [(); 2].map(|()| gpu.storage("copy", words))).await?;
        Ok(Self { link: Link::new(gpu, Box::new(Queue::new(gpu, Interrupt::default()))).await?, buffers })
    }

    /// Those that one copy reads and writes.
    pub fn bytes(&self) -> u64 {
        2 * self.buffers[0].size()
    }

    /// Returns once it has copied so many times, to and fro.
    pub async fn copy(&mut self, times: u64) -> Result<()> {
        for _ in 0..times {
            self.buffers.swap(0, 1);
            let [buffer, to] = self.buffers.clone();
            let from = Region { words: buffer.size() as usize / 4, buffer, first: 0 };
            self.link.push(Command::Copy { from, to, at: 0 }).await?;
        }
        self.link.finish().await
    }
}
