//! What the backend asks of a device, and the two ways there: its own submits, or the application's.

use std::sync::atomic::Ordering::Relaxed;

use async_trait::async_trait;

use super::device::Gpu;
use super::pipelines::Uniform;
use crate::error::Result;

/// The most commands, and so uniform records, in one batch.
const MAX_BATCH: usize = 512;
/// The largest alignment that a device may ask of a uniform offset.
const RECORD_BYTES: usize = 256;

#[derive(Clone)]
pub(super) struct Dispatch {
    pub pipeline: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroup,
    pub uniform: Option<Uniform>,
    pub workgroups: usize,
    /// Its cost, in entries.
    pub work: usize,
}

/// So many words of a buffer.
pub(super) struct Region {
    pub buffer: wgpu::Buffer,
    pub first: usize,
    pub words: usize,
}

pub(super) enum Command {
    Dispatch(Dispatch),
    /// Copies to word `at` of `to`.
    Copy {
        from: Region,
        to: wgpu::Buffer,
        at: usize,
    },
    Clear(wgpu::Buffer),
    /// Marks where an iteration begins.
    Iteration,
    /// Marks whether the iterate is on a trip from here on, where it is not worth showing.
    Away(bool),
}

impl Command {
    pub fn as_dispatch(&self) -> Option<&Dispatch> {
        if let Self::Dispatch(dispatch) = self { Some(dispatch) } else { None }
    }
}

/// Carries commands to the device, in order.
#[async_trait(?Send)]
pub(super) trait Route: Send {
    async fn push(&mut self, command: Command) -> Result<()>;

    /// Returns once the commands so far have run.
    async fn finish(&mut self) -> Result<()>;
}

/// Encodes batches. Their uniform records share one buffer, so each batch must be submitted before
/// the next one's records are written.
#[derive(Clone)]
pub(super) struct Recorder {
    pub gpu: Gpu,
    pub uniforms: wgpu::Buffer,
    /// The most commands in a batch.
    pub capacity: usize,
}

impl Recorder {
    pub async fn new(gpu: &Gpu) -> Result<Self> {
        let capacity = (gpu.device.limits().max_buffer_size / RECORD_BYTES as u64).clamp(1, MAX_BATCH as u64) as usize;
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let uniforms = gpu.guarded(|| gpu.buffer("dispatches", capacity * RECORD_BYTES / 4, usage)).await?;
        Ok(Self { gpu: gpu.clone(), uniforms, capacity })
    }

    /// Writes the batch's uniform records, which take effect at the next submit.
    pub fn write_records(&self, batch: &[Command]) {
        let mut records = Vec::new();
        for uniform in batch.iter().filter_map(|command| command.as_dispatch()?.uniform) {
            records.extend_from_slice(bytemuck::bytes_of(&uniform));
            records.resize(records.len().next_multiple_of(RECORD_BYTES), 0);
        }
        self.gpu.queue.write_buffer(&self.uniforms, 0, &records);
    }

    pub fn encode(&self, batch: &[Command], encoder: &mut wgpu::CommandEncoder) {
        let mut next_record = 0;
        for run in batch.split_inclusive(|command| matches!(command, Command::Copy { .. } | Command::Clear(_))) {
            self.encode_pass(run.iter().filter_map(Command::as_dispatch), &mut next_record, encoder);
            match run.last() {
                Some(Command::Copy { from: Region { buffer, first, words }, to, at }) => {
                    encoder.copy_buffer_to_buffer(buffer, 4 * *first as u64, to, 4 * *at as u64, 4 * *words as u64);
                }
                Some(Command::Clear(buffer)) => encoder.clear_buffer(buffer, 0, None),
                _ => {}
            }
        }
    }

    /// Encodes dispatches as one pass. A grid too wide for the device gets a second dimension.
    pub fn encode_pass<'a>(
        &self,
        dispatches: impl IntoIterator<Item = &'a Dispatch>,
        next_record: &mut usize,
        encoder: &mut wgpu::CommandEncoder,
    ) {
        let mut dispatches = dispatches.into_iter().peekable();
        if dispatches.peek().is_none() {
            return;
        }
        let widest = self.gpu.widest_grid();
        let descriptor = wgpu::ComputePassDescriptor { label: Some("poslp-gpu"), timestamp_writes: None };
        let mut pass = encoder.begin_compute_pass(&descriptor);
        for dispatch in dispatches {
            let offset = dispatch.uniform.map(|_| (*next_record * RECORD_BYTES) as u32);
            *next_record += usize::from(offset.is_some());
            let rows = dispatch.workgroups.div_ceil(widest).max(1);
            pass.set_pipeline(&dispatch.pipeline);
            pass.set_bind_group(0, &dispatch.bindings, offset.as_slice());
            pass.dispatch_workgroups(dispatch.workgroups.div_ceil(rows) as u32, rows as u32, 1);
            self.gpu.traffic.dispatches.fetch_add(1, Relaxed);
        }
    }
}
