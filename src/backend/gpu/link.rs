//! What crosses between the host and the device.
//!
//! Each readback ends with a sequence number that a shader wrote after all other work. A driver that
//! drops its commands in silence, as Metal's does after a watchdog abort, is caught by that.

use super::command::{Batch, Command, Dispatch, RECORD_BYTES, Record, Records, Route};
use super::device::{Gpu, Region};
use super::live_entries::LiveEntries;
use super::pipelines::Uniform;
use super::queue::DISPATCH_WORK;
use super::staging::Staging;
use crate::backend::kernels::Total;
use crate::backend::stage::MAX_TOTALS;
use crate::error::{Error, Result};
use crate::meter::{Meter, Phase};
use crate::sparse::{Matrix, ReduceOp, Side, Sides};

/// The words of a staging or a readback buffer: 8 MiB, which takes several times as long to cross as a wait does.
/// All three leave room in the 256 MiB that a card without resizable BAR shows the host.
const MOST_WORDS: usize = 1 << 21;
/// Places of [`MAX_TOTALS`] words in the buffer of results.
const RESULTS: usize = 256;
/// The first of them end every readback: the sequence number's, and that of [`LIVE_ROWS`].
const TRAILER: usize = 2;
const TRAILER_WORDS: usize = TRAILER * MAX_TOTALS;
/// The words to which `compact.wgsl` adds the rows of slices that it leaves live.
pub(super) const LIVE_ROWS: Sides<usize> = Sides { rows: MAX_TOTALS, cols: MAX_TOTALS + 1 };
/// Sequence numbers are f32, which counts exactly up to this.
const LAST_NUMBER: u32 = 1 << 24;

pub(super) struct Link {
    pub gpu: Gpu,
    pub meter: Meter,
    pub records: Records,
    pub results: wgpu::Buffer,
    pub live_entries: LiveEntries,
    route: Box<dyn Route>,
    /// The commands that have not been sent, and their work.
    batch: Vec<Command>,
    batch_work: f64,
    staging: Staging,
    readback: wgpu::Buffer,
    /// The bindings of `total.wgsl` with nothing to join.
    stamp: wgpu::BindGroup,
    sequence: u32,
    totals: Vec<Total>,
    /// For each result on the device, the totals that it is a part of.
    pending: Vec<std::ops::Range<usize>>,
}

impl Link {
    pub async fn new(gpu: &Gpu, route: Box<dyn Route>) -> Result<Self> {
        let (records, words) = (Records::new(gpu).await?, RESULTS * MAX_TOTALS);
        let (results, readback, stamp) = gpu
            .guarded(|| {
                let (results, nothing) = (gpu.storage("results", words), gpu.storage("none", MAX_TOTALS));
                let stamp = gpu.bind(&gpu.pipelines.total_layout, Some(&records.buffer), &[&nothing, &results]);
                (results, gpu.readback(words), stamp)
            })
            .await?;
        Ok(Self {
            gpu: gpu.clone(),
            meter: Meter::default(),
            records,
            results,
            live_entries: LiveEntries::default(),
            route,
            batch: Vec::new(),
            batch_work: 0.0,
            staging: Staging::new(gpu, words).await?,
            readback,
            stamp,
            sequence: 0,
            totals: Vec::new(),
            pending: Vec::new(),
        })
    }

    /// Makes the buffers for a matrix and its vectors, so that no iteration has to.
    pub async fn make_room_for(&mut self, matrix: &Matrix) -> Result<()> {
        self.finish().await?;
        let (lines, most) =
            (matrix.len(Side::Rows).max(matrix.len(Side::Cols)), MOST_WORDS.min(self.gpu.buffer_words()));
        // About all of a small matrix, which then goes up in one batch.
        let up = (matrix.nonzeros() + 4 * lines).saturating_mul(4).min(most);
        if up > self.staging.capacity() {
            self.staging = Staging::new(&self.gpu, up).await?;
        }
        let down = (lines + TRAILER_WORDS).min(most);
        if down > self.readback.size() as usize / 4 {
            self.readback = self.gpu.guarded(|| self.gpu.readback(down)).await?;
        }
        Ok(())
    }

    pub async fn push(&mut self, command: Command) -> Result<()> {
        if let Some(dispatch) = command.as_dispatch() {
            self.batch_work += dispatch.work as f64 + DISPATCH_WORK;
            self.meter.count_on_device(|counts| {
                counts.dispatches += 1;
                counts.bytes_up += RECORD_BYTES as u64;
            });
        }
        self.batch.push(command);
        let is_due = self.batch_work >= self.route.enough_work() || self.batch.len() == self.records.capacity;
        if is_due { self.send().await } else { Ok(()) }
    }

    async fn send(&mut self) -> Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        let (commands, work) = (std::mem::take(&mut self.batch), std::mem::take(&mut self.batch_work));
        self.staging.close().await?;
        self.route.send(Batch { commands, work, records: &mut self.records }).await
    }

    /// Returns once the commands so far have run.
    pub async fn finish(&mut self) -> Result<()> {
        self.send().await?;
        self.route.finish().await?;
        self.staging.reclaim().await?;
        self.records.staging.reclaim().await
    }

    /// Puts `data` at word `first` of `buffer`, after the commands so far.
    pub async fn write<T: bytemuck::Pod>(&mut self, buffer: &wgpu::Buffer, first: usize, data: &[T]) -> Result<()> {
        let _upload = self.meter.enter(Phase::Upload);
        self.meter.count_on_device(|counts| counts.bytes_up += size_of_val(data) as u64);
        let (mut left, mut at): (&[u8], _) = (bytemuck::cast_slice(data), first);
        while !left.is_empty() {
            if self.staging.room() == 0 {
                self.send().await?;
            }
            let (piece, rest) = left.split_at(left.len().min(4 * self.staging.room()));
            let from = self.staging.append(piece).await?;
            self.push(Command::Copy { from, to: buffer.clone(), at }).await?;
            (left, at) = (rest, at + piece.len() / 4);
        }
        Ok(())
    }

    /// A new storage buffer that holds `data`.
    pub async fn upload<T: bytemuck::Pod>(&mut self, label: &str, data: &[T]) -> Result<wgpu::Buffer> {
        let _upload = self.meter.enter(Phase::Upload);
        let buffer = self.gpu.guarded(|| self.gpu.storage(label, size_of_val(data) / 4)).await?;
        self.write(&buffer, 0, data).await.map(|()| buffer)
    }

    /// Runs what is pending and returns the regions, one after another. That is one round trip if they fit the buffer.
    pub async fn read(&mut self, regions: Vec<Region>) -> Result<Vec<f32>> {
        let room = self.readback.size() as usize / 4 - TRAILER_WORDS;
        let (mut values, mut filled) = (Vec::new(), 0);
        for Region { buffer, mut first, mut words } in regions {
            while words > 0 {
                if filled == room {
                    self.fetch(std::mem::take(&mut filled), &mut values).await?;
                }
                let piece = words.min(room - filled);
                let from = Region { buffer: buffer.clone(), first, words: piece };
                self.push(Command::Copy { from, to: self.readback.clone(), at: filled }).await?;
                (first, words, filled) = (first + piece, words - piece, filled + piece);
            }
        }
        self.fetch(filled, &mut values).await?;
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            Ok(values)
        } else {
            Err(Error::device("the GPU returned NaN or infinity"))
        }
    }

    /// One round trip, which appends the words that have been copied to the readback buffer.
    async fn fetch(&mut self, words: usize, values: &mut Vec<f32>) -> Result<()> {
        self.sequence = self.sequence % LAST_NUMBER + 1;
        let mut uniform = Uniform::default();
        uniform.parameters[0] = self.sequence as f32;
        self.push(self.total_dispatch(&self.stamp, uniform)).await?;
        let from = Region { buffer: self.results.clone(), first: 0, words: TRAILER_WORDS };
        self.push(Command::Copy { from, to: self.readback.clone(), at: words }).await?;
        self.finish().await?;
        self.gpu.fetch(&self.readback, words + TRAILER_WORDS, values).await?;
        self.meter.count_on_device(|counts| {
            counts.round_trips += 1;
            counts.bytes_down += 4 * (words + TRAILER_WORDS) as u64;
        });
        let trailer = values.split_off(values.len() - TRAILER_WORDS);
        if trailer[0] != self.sequence as f32 {
            return Err(Error::device("the GPU did not run its commands"));
        }
        self.meter.count_entries(self.live_entries.settle(Sides::new(|side| trailer[LIVE_ROWS[side]].to_bits())));
        Ok(())
    }

    fn total_dispatch(&self, bindings: &wgpu::BindGroup, uniform: Uniform) -> Command {
        let (pipeline, bindings) = (self.gpu.pipelines.total.clone(), bindings.clone());
        Command::Dispatch(Dispatch { pipeline, bindings, record: Record::OnHost(uniform), workgroups: 1, work: 0 })
    }

    /// Begins a total for each of `ops`, and returns their places.
    pub fn begin_totals(&mut self, ops: &[ReduceOp]) -> std::ops::Range<usize> {
        self.totals.extend(ops.iter().map(|&op| Total { op, value: 0.0 }));
        self.totals.len() - ops.len()..self.totals.len()
    }

    /// Joins to the totals at `places` the partial ones that `uniform` counts in a chunk's `bindings`.
    pub async fn add_to_totals(
        &mut self,
        places: std::ops::Range<usize>,
        bindings: &wgpu::BindGroup,
        uniform: Uniform,
    ) -> Result<()> {
        let result = TRAILER + self.pending.len();
        self.pending.push(places);
        self.push(self.total_dispatch(bindings, Uniform { result: result as u32, ..uniform })).await?;
        if result + 1 < RESULTS { Ok(()) } else { self.collect_results().await }
    }

    async fn collect_results(&mut self) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        let results = Region { buffer: self.results.clone(), first: TRAILER_WORDS, words: pending.len() * MAX_TOTALS };
        for (places, result) in pending.into_iter().zip(self.read(vec![results]).await?.chunks(MAX_TOTALS)) {
            for (total, &part) in self.totals[places].iter_mut().zip(result) {
                total.value = total.op.apply(total.value, part.into());
            }
        }
        Ok(())
    }

    pub async fn take_totals(&mut self) -> Result<Vec<Total>> {
        self.collect_results().await.map(|()| std::mem::take(&mut self.totals))
    }

    pub fn forget_totals(&mut self) {
        self.totals.clear();
        self.pending.clear();
    }
}
