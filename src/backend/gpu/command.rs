//! What the backend asks of a device, and the two ways there: its own submits, or the application's.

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
    None,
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
        let (Self { mut commands, records, .. }, mut bytes) = (self, Vec::new());
        for command in &mut commands {
            if let Command::Dispatch(Dispatch { record, .. }) = command
                && let Record::OnHost(uniform) = *record
            {
                *record = Record::Staged(bytes.len() as u32);
                bytes.extend_from_slice(bytemuck::bytes_of(&uniform));
                bytes.resize(bytes.len().next_multiple_of(RECORD_BYTES), 0);
            }
        }
        if !bytes.is_empty() {
            let from = records.staging.append(&bytes).await?;
            commands.insert(0, Command::Copy { from, to: records.buffer.clone(), at: 0 });
        }
        records.staging.close().await.map(|()| commands)
    }
}

pub(super) fn encode(gpu: &Gpu, commands: &[Command], encoder: &mut wgpu::CommandEncoder) {
    for run in commands.split_inclusive(|command| matches!(command, Command::Copy { .. } | Command::Clear(_))) {
        encode_pass(gpu, run.iter().filter_map(Command::as_dispatch), encoder);
        match run.last() {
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
pub(super) fn encode_pass<'a>(
    gpu: &Gpu,
    dispatches: impl IntoIterator<Item = &'a Dispatch>,
    encoder: &mut wgpu::CommandEncoder,
) {
    let mut dispatches = dispatches.into_iter().peekable();
    if dispatches.peek().is_none() {
        return;
    }
    let widest = gpu.widest_grid();
    let descriptor = wgpu::ComputePassDescriptor { label: Some("poslp-gpu"), timestamp_writes: None };
    let mut pass = encoder.begin_compute_pass(&descriptor);
    for dispatch in dispatches {
        let offset = if let Record::Staged(offset) = dispatch.record { Some(offset) } else { None };
        let rows = dispatch.workgroups.div_ceil(widest).max(1);
        pass.set_pipeline(&dispatch.pipeline);
        pass.set_bind_group(0, &dispatch.bindings, offset.as_slice());
        pass.dispatch_workgroups(dispatch.workgroups.div_ceil(rows) as u32, rows as u32, 1);
    }
}
