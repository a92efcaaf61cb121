//! What crosses between the host and the device.
//!
//! Each readback ends with the results: the totals so far, and a sequence number that a shader wrote after all other work.
//! A driver that drops its commands in silence, as Metal's does after a watchdog abort, is caught by that.

use super::command::{Batch, Command, Dispatch, RECORD_BYTES, Record, Records, Route};
use super::device::{Gpu, Region};
use super::live_entries::LiveEntries;
use super::queue::DISPATCH_WORK;
use super::record::{KEPT, Uniform, flag};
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
/// The sequence number's comes first, then that of [`LIVE_ROWS`], and then the [`KEPT`] ones, and from here on those of the totals
/// that are to come back.
const FIRST_TOTALS: usize = 4;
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
    /// Takes the commands in place of the route, while it is present.
    pub diverted: Option<Vec<Command>>,
    route: Box<dyn Route>,
    /// The commands that have not been sent, and their work.
    batch: Vec<Command>,
    batch_work: f64,
    staging: Staging,
    readback: wgpu::Buffer,
    /// The bindings of `total.wgsl` with nothing to join.
    stamp: wgpu::BindGroup,
    sequence: u32,
    /// The totals that have come back,
    pub totals: Vec<Total>,
    /// and how those of each pass that are still on the device were joined.
    pending: Vec<Vec<ReduceOp>>,
    request: Option<Request>,
}

/// A readback that is on its way.
struct Request {
    /// Those that come before the results.
    words: usize,
    totals: Vec<Vec<ReduceOp>>,
    /// Whether its batch is known to have run, since another has followed it.
    has_run: bool,
}

/// Where a pass's totals are joined on the device.
#[derive(Clone, Copy)]
pub(super) struct Place(usize);

impl Place {
    pub fn kept(side: Side) -> Self {
        Self(KEPT[side])
    }
}

impl Link {
    pub async fn new(gpu: &Gpu, route: Box<dyn Route>) -> Result<Self> {
        let (records, words) = (Records::new(gpu).await?, RESULTS * MAX_TOTALS);
        let (results, readback, stamp) = gpu
            .guarded(|| {
                use wgpu::BufferUsages as Usage;
                let results =
                    gpu.buffer("results", words, Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST);
                let nothing = gpu.storage("none", MAX_TOTALS);
                let stamp = gpu.bind(&gpu.pipelines.total_layout, Some(&records.buffer), &[&nothing, &results]);
                (results, gpu.readback((2 * words).min(gpu.buffer_words())), stamp)
            })
            .await?;
        Ok(Self {
            gpu: gpu.clone(),
            meter: Meter::default(),
            records,
            results,
            live_entries: LiveEntries::default(),
            diverted: None,
            route,
            batch: Vec::new(),
            batch_work: 0.0,
            staging: Staging::new(gpu, words).await?,
            readback,
            stamp,
            sequence: 0,
            totals: Vec::new(),
            pending: Vec::new(),
            request: None,
        })
    }

    /// Makes the buffers for a matrix and its vectors, so that no iteration has to.
    pub async fn make_room_for(&mut self, matrix: &Matrix) -> Result<()> {
        let lines = matrix.len(Side::Rows) + matrix.len(Side::Cols);
        let most = MOST_WORDS.min(self.gpu.buffer_words());
        // About all of a small matrix, which then goes up in one batch.
        let up = (matrix.nonzeros() + 4 * lines).saturating_mul(4).min(most);
        if up > self.staging.capacity() {
            self.finish().await?;
            self.staging = Staging::new(&self.gpu, up).await?;
        }
        let down = (lines + RESULTS * MAX_TOTALS).min(most);
        if down > self.readback.size() as usize / 4 {
            self.readback = self.gpu.guarded(|| self.gpu.readback(down)).await?;
        }
        Ok(())
    }

    pub async fn push(&mut self, command: Command) -> Result<()> {
        if let Some(diverted) = &mut self.diverted {
            diverted.push(command);
            return Ok(());
        }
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
        self.route.send(Batch { commands, work, records: &mut self.records }).await?;
        self.request.iter_mut().for_each(|request| request.has_run = true);
        Ok(())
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
        self.receive().await?;
        let mut values =
            Vec::with_capacity(regions.iter().map(|region| region.words).sum::<usize>() + RESULTS * MAX_TOTALS);
        let mut filled = 0;
        for Region { buffer, mut first, mut words } in regions {
            while words > 0 {
                if filled == self.room() {
                    self.request(std::mem::take(&mut filled)).await?;
                    self.receive_into(&mut values).await?;
                }
                let piece = words.min(self.room() - filled);
                let from = Region { buffer: buffer.clone(), first, words: piece };
                self.push(Command::Copy { from, to: self.readback.clone(), at: filled }).await?;
                (first, words, filled) = (first + piece, words - piece, filled + piece);
            }
        }
        self.request(filled).await?;
        self.receive_into(&mut values).await.map(|()| values)
    }

    fn result_words(&self) -> usize {
        (FIRST_TOTALS + self.pending.len()) * MAX_TOTALS
    }

    /// The words that a readback can take besides the results.
    fn room(&self) -> usize {
        self.readback.size() as usize / 4 - self.result_words()
    }

    /// Sends the commands so far, which have copied so many words to the readback buffer, and has the results follow those.
    async fn request(&mut self, words: usize) -> Result<()> {
        self.sequence = self.sequence % LAST_NUMBER + 1;
        let mut uniform = Uniform::default();
        uniform.parameters[0] = self.sequence as f32;
        self.push(self.total_dispatch(&self.stamp, uniform)).await?;
        let from = Region { buffer: self.results.clone(), first: 0, words: self.result_words() };
        self.push(Command::Copy { from, to: self.readback.clone(), at: words }).await?;
        self.send().await?;
        self.request = Some(Request { words, totals: std::mem::take(&mut self.pending), has_run: false });
        Ok(())
    }

    /// Ends the round trip of the totals that were requested, if any were.
    pub async fn receive(&mut self) -> Result<()> {
        self.receive_into(&mut Vec::new()).await
    }

    /// The device goes on with the commands that have followed the request.
    async fn receive_into(&mut self, values: &mut Vec<f32>) -> Result<()> {
        if self.request.is_some() {
            self.send().await?;
        }
        let Some(Request { words, totals, has_run }) = self.request.take() else { return Ok(()) };
        if !has_run {
            self.finish().await?;
        }
        let (first, all_words) = (values.len(), words + (FIRST_TOTALS + totals.len()) * MAX_TOTALS);
        self.gpu.fetch(&self.readback, all_words, values).await?;
        self.meter.count_on_device(|counts| {
            counts.round_trips += 1;
            counts.bytes_down += 4 * all_words as u64;
        });
        let results = values.split_off(first + words);
        if results[0] != self.sequence as f32 {
            return Err(Error::device("the GPU did not run its commands"));
        }
        self.meter.count_entries(self.live_entries.settle(Sides::new(|side| results[LIVE_ROWS[side]].to_bits())));
        let (header, found) = results.split_at(FIRST_TOTALS * MAX_TOTALS);
        let kept = &header[KEPT.rows * MAX_TOTALS..];
        let are_finite = |values: &[f32]| values.iter().fold(true, |all, value| all & value.is_finite());
        if !are_finite(&values[first..]) || !are_finite(found) || kept.iter().any(|total| total.is_nan()) {
            return Err(Error::device("the GPU returned NaN or infinity"));
        }
        for (ops, found) in totals.into_iter().zip(found.chunks(MAX_TOTALS)) {
            self.totals.extend(ops.into_iter().zip(found).map(|(op, &value)| Total { op, value: value.into() }));
        }
        Ok(())
    }

    fn total_dispatch(&self, bindings: &wgpu::BindGroup, uniform: Uniform) -> Command {
        let (pipeline, bindings) = (self.gpu.pipelines.total.clone(), bindings.clone());
        Command::Dispatch(Dispatch { pipeline, bindings, record: Record::OnHost(uniform), workgroups: 1, work: 0 })
    }

    /// The place for totals that the next readback is to bring.
    pub async fn next_place(&mut self, ops: &[ReduceOp]) -> Result<Place> {
        if FIRST_TOTALS + self.pending.len() == RESULTS {
            self.read(Vec::new()).await?;
        }
        self.pending.push(ops.to_vec());
        Ok(Place(FIRST_TOTALS + self.pending.len() - 1))
    }

    /// Joins the partial totals that `uniform` counts in a chunk's `bindings`, to those of earlier chunks unless it `is_first`.
    pub async fn join_totals(
        &mut self,
        place: Place,
        bindings: &wgpu::BindGroup,
        uniform: Uniform,
        is_first: bool,
    ) -> Result<()> {
        let flags = flag::when(!is_first, flag::ADDS_CARRY);
        self.push(self.total_dispatch(bindings, Uniform { result: place.0 as u32, flags, ..uniform })).await
    }

    pub async fn set_totals(&mut self, place: Place, totals: [f32; MAX_TOTALS]) -> Result<()> {
        let mut uniform = Uniform { result: place.0 as u32, ..Uniform::default() };
        uniform.parameters[..MAX_TOTALS].copy_from_slice(&totals);
        self.push(self.total_dispatch(&self.stamp, uniform)).await
    }

    pub async fn request_totals(&mut self) -> Result<()> {
        self.receive().await?;
        self.request(0).await
    }

    /// Brings back the totals that were requested, or else all. With none to bring, it waits for the commands so far.
    pub async fn collect_totals(&mut self) -> Result<()> {
        if self.request.is_some() {
            self.receive().await
        } else if self.totals.is_empty() || !self.pending.is_empty() {
            self.read(Vec::new()).await.map(drop)
        } else {
            Ok(())
        }
    }

    pub async fn forget_totals(&mut self) -> Result<()> {
        self.receive().await?;
        self.totals.clear();
        self.pending.clear();
        self.push(Command::Clear(Region {
            buffer: self.results.clone(),
            first: KEPT.rows * MAX_TOTALS,
            words: 2 * MAX_TOTALS,
        }))
        .await
    }
}
