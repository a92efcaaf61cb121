//! Copies within a device, whose speed is the ceiling for every kernel.

use super::command::{Command, Dispatch, Record};
use super::device::Gpu;
use super::link::Link;
use super::queue::Queue;
use super::record::Uniform;
use crate::error::Result;
use crate::settings::Interrupt;

/// A workgroup of `copy.wgsl` has this many lanes, and each moves this many words.
const LANES: usize = 256;
const LANE_WORDS: usize = 4;

pub(crate) struct Copier {
    link: Link,
    words: usize,
    to_and_fro: [Dispatch; 2],
}

impl Copier {
    /// With two buffers of at most so many bytes.
    pub async fn new(gpu: &Gpu, bytes: u64) -> Result<Self> {
        let link = Link::new(gpu, Box::new(Queue::new(gpu, Interrupt::default()))).await?;
        let count = (bytes.min(gpu.binding_bytes()) as usize / (4 * LANE_WORDS)).max(1);
        let (words, record) =
            (count * LANE_WORDS, Record::OnHost(Uniform { count: count as u32, ..Uniform::default() }));
        let dispatches = || {
            let (pipeline, [a, b]) = (gpu.pipelines.compile_copy(), [(); 2].map(|()| gpu.storage("copy", words)));
            [[&a, &b], [&b, &a]].map(|buffers| Dispatch {
                pipeline: pipeline.clone(),
                bindings: gpu.bind(&gpu.pipelines.total_layout, Some(&link.records.buffer), &buffers),
                record,
                workgroups: count.div_ceil(LANES),
                work: words,
            })
        };
        Ok(Self { to_and_fro: gpu.guarded(dispatches).await?, link, words })
    }

    /// Those that one copy reads and writes.
    pub fn bytes(&self) -> u64 {
        2 * 4 * self.words as u64
    }

    /// Returns once it has copied so many times, to and fro.
    pub async fn copy(&mut self, times: u64) -> Result<()> {
        for _ in 0..times {
            self.to_and_fro.swap(0, 1);
            self.link.push(Command::Dispatch(self.to_and_fro[0].clone())).await?;
        }
        self.link.finish().await
    }
}
