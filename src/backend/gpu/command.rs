//! What the backend asks of a device, and how that is encoded.

use async_trait::async_trait;

use super::device::{Gpu, Region};
use super::record::Uniform;
use super::staging::Staging;
use crate::error::Result;

/// The most commands, and so uniform records, in one batch.
const MAX_BATCH: usize = 512;
/// The largest alignment that a device may ask of a uniform offset.
pub(super) const RECORD_BYTES: usize = 256;

#[derive(Clone)]
pub(super) struct Dispatch {
    pub pipeline: wgpu::ComputePipeline,
    pub bindings: wgpu::BindGroup,
    pub record: Record,
    pub workgroups: usize,
    /// Its cost, in entries.
    pub work: usize,
}

/// A dispatch's uniform record.
#[derive(Clone, Copy)]
pub(super) enum Record {
    OnHost(Uniform),
    /// At this byte of the buffer of records.
    Staged(u32),
}

pub(super) enum Command {
    Dispatch(Dispatch),
    /// Copies to word `at` of `to`.
    Copy {
        from: Region,
        to: wgpu::Buffer,
        at: usize,
    },
    Clear(Region),
    /// Marks where an iteration begins, for the faults that tests bring about.
    #[cfg(test)]
    Iteration,
}

impl Command {
    pub fn as_dispatch(&self) -> Option<&Dispatch> {
        if let Self::Dispatch(dispatch) = self { Some(dispatch) } else { None }
    }
}

/// Carries batches of commands to the device, in order.
#[async_trait(?Send)]
pub(super) trait Route: Send {
    /// The work, in entries, at which a batch should be sent.
    fn enough_work(&self) -> f64;

    /// Returns once all earlier batches have run.
    async fn send(&mut self, batch: Batch<'_>) -> Result<()>;

    /// Returns once the last one has run too.
    async fn finish(&mut self) -> Result<()>;
}

/// The uniform records of a batch, on their way to the one buffer that all dispatches bind.
pub(super) struct Records {
    pub buffer: wgpu::Buffer,
    pub staging: Staging,
    /// The most commands in a batch.
    pub capacity: usize,
}

impl Records {
    pub async fn new(gpu: &Gpu) -> Result<Self> {
        let capacity = (gpu.buffer_words() / (RECORD_BYTES / 4)).clamp(1, MAX_BATCH);
        let (words, usage) = (capacity * RECORD_BYTES / 4, wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST);
        let buffer = gpu.guarded(|| gpu.buffer("records", words, usage)).await?;
        Ok(Self { buffer, staging: Staging::new(gpu, words).await?, capacity })
    }
}

/// Commands whose records are still on the host.
pub(super) struct Batch<'a> {
    pub commands: Vec<Command>,
    pub work: f64,
    pub records: &'a mut Records,
}

impl Batch<'_> {
    /// The commands to encode, of which the first brings the others their records.
    pub async fn staged(self) -> Result<Vec<Command>> {
        let Self { mut commands, records, .. } = self;
        let bytes = stage_records(&mut commands);
        if !bytes.is_empty() {
            let from = records.staging.append(&bytes).await?;
            commands.insert(0, Command::Copy { from, to: records.buffer.clone(), at: 0 });
        }
        records.staging.close().await.map(|()| commands)
    }
}

/// Gives each dispatch a place in the buffer of records, and returns what that must then hold.
pub(super) fn stage_records(commands: &mut [Command]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for command in commands {
        if let Command::Dispatch(Dispatch { record, .. }) = command
            && let Record::OnHost(uniform) = *record
        {
            *record = Record::Staged(bytes.len() as u32);
            bytes.extend_from_slice(bytemuck::bytes_of(&uniform));
            bytes.resize(bytes.len().next_multiple_of(RECORD_BYTES), 0);
        }
    }
    bytes
}

pub(super) fn encode<'a>(
    gpu: &Gpu,
    commands: impl IntoIterator<Item = &'a Command>,
    encoder: &mut wgpu::CommandEncoder,
) {
    let mut commands = commands.into_iter().peekable();
    while commands.peek().is_some() {
        let run =
            std::iter::from_fn(|| commands.next_if(|next| !matches!(next, Command::Copy { .. } | Command::Clear(_))));
        encode_pass(gpu, run.filter_map(Command::as_dispatch), encoder);
        match commands.next() {
            Some(Command::Copy { from: Region { buffer, first, words }, to, at }) => {
                encoder.copy_buffer_to_buffer(buffer, 4 * *first as u64, to, 4 * *at as u64, 4 * *words as u64);
            }
            Some(Command::Clear(Region { buffer, first, words })) => {
                encoder.clear_buffer(buffer, 4 * *first as u64, Some(4 * *words as u64));
            }
            _ => {}
        }
    }
}

/// Encodes dispatches as one pass. A grid too wide for the device gets a second dimension.
fn encode_pass<'a>(gpu: &Gpu, dispatches: impl IntoIterator<Item = &'a Dispatch>, encoder: &mut wgpu::CommandEncoder) {
    let mut dispatches = dispatches.into_iter().peekable();
    if dispatches.peek().is_none() {
        return;
    }
    let widest = gpu.widest_grid();
    let descriptor = wgpu::ComputePassDescriptor { label: Some("poslp-gpu"), timestamp_writes: None };
    let mut pass = encoder.begin_compute_pass(&descriptor);
    for dispatch in dispatches {
        let offset = if let Record::Staged(offset) = dispatch.record { offset } else { 0 };
        let rows = dispatch.workgroups.div_ceil(widest).max(1);
        pass.set_pipeline(&dispatch.pipeline);
        pass.set_bind_group(0, &dispatch.bindings, &[offset]);
        pass.dispatch_workgroups(dispatch.workgroups.div_ceil(rows) as u32, rows as u32, 1);
    }
}
