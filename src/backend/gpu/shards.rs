//! A matrix and its registers on the device, cut to fit its bindings.
//!
//! Each side is cut into *chunks*, whose registers fit one binding, and its signals into *bands*
//! of several chunks. A chunk's product is summed from *shards*: runs of slices that read one band
//! and whose entries fit one binding. Most problems have one of each.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::link::Link;
use super::pipelines::{Uniform, WIDTH, flag};
use super::stencils::{self, Table};
use crate::backend::diagonals::{Diagonals, LINES};
use crate::backend::layout::{Order, Shape, Sliced, cut, is_symmetric, longest};
use crate::backend::stage::{MAX_TOTALS, REGISTERS};
use crate::error::{Error, Result};
use crate::sparse::{Matrix, Side, Sides};

const SHAPE: Shape = Shape { width: WIDTH, short: 32, graded: true };
/// The deepest slice. A longer line *spills* into several, whose products a second dispatch joins.
const MAX_DEPTH: usize = SHAPE.short;
/// Keeps every index within a buffer far inside `u32`, whatever the device would bind.
const MAX_BINDING_WORDS: usize = 1 << 28;
/// Keeps one dispatch to a fraction of a second on the slowest GPUs, since it cannot be cut later.
const MAX_SHARD_ENTRIES: usize = 1 << 24;
/// One fewer than would fill a binding, to leave room for the leading zeros.
const CHUNKS_IN_BAND: usize = REGISTERS - 1;
pub(super) const DEPTH_BITS: u32 = 20;
pub(super) const LIVE_DEPTH_BITS: u32 = 8;

/// The shaders' `Slice`, packed.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct DeviceSlice {
    first_entry: u32,
    shape: u32,
    first_line: u32,
    slot: u32,
}

impl DeviceSlice {
    fn has_wide_lines(&self) -> bool {
        self.shape >> (DEPTH_BITS + LIVE_DEPTH_BITS) != 0
    }
}

fn packed_shape(depth: usize, lanes: u32, is_spill: bool) -> u32 {
    let kind = lanes.ilog2() | u32::from(is_spill) << 3;
    depth as u32 | (depth.min(MAX_DEPTH) as u32) << DEPTH_BITS | kind << (DEPTH_BITS + LIVE_DEPTH_BITS)
}

/// One dispatch of a product.
pub(super) struct Shard {
    pub bindings: wgpu::BindGroup,
    /// For `compact.wgsl`; `None` where the shard joins spills or holds diagonals.
    pub compact_bindings: Option<wgpu::BindGroup>,
    /// What its place among the chunk's shards adds to a dispatch's flags.
    pub flags: u32,
    pub slices: usize,
    pub entries: usize,
    /// Those of its slices, indices and values.
    pub bytes: u64,
}

pub(super) struct Chunk {
    /// Positions in the side's order.
    pub lines: Range<usize>,
    pub uniform: Uniform,
    pub registers: wgpu::Buffer,
    pub band: wgpu::Buffer,
    scratch: wgpu::Buffer,
    pub total_bindings: wgpu::BindGroup,
    /// Never empty, since a pass without a product borrows the first one's bindings.
    pub shards: Vec<Shard>,
    /// The workgroups of a product that write totals.
    pub partial_totals: usize,
    /// The scratch words that hold the spills of each long line. The long lines come first.
    spills: Vec<Range<u32>>,
}

/// The rows or the columns on the device.
#[derive(Default)]
pub(super) struct Lines {
    pub order: Vec<u32>,
    pub chunks: Vec<Chunk>,
}

/// The signals of a run of positions.
struct Band {
    positions: Range<usize>,
    signals: wgpu::Buffer,
}

/// The slices of one shard, and the rows of the table that they cover.
struct Plan {
    rows: Range<usize>,
    slices: Vec<DeviceSlice>,
}

struct Builder<'a> {
    link: &'a mut Link,
    shard_entries: usize,
    shard_slices: usize,
    chunk_lines: usize,
}

/// Puts `matrix` on the device.
pub(super) async fn upload(link: &mut Link, matrix: &Matrix) -> Result<Sides<Lines>> {
    let mut builder = Builder::new(link)?;
    let gpu = builder.link.gpu.clone();
    let bands = gpu.guarded(|| Sides::new(|side| builder.bands(matrix.len(side)))).await?;
    // A diagonal's inputs must be in one band.
    let diagonals = (bands.rows.len() == 1 && bands.cols.len() == 1)
        .then(|| stencils::diagonals_of(matrix, SHAPE, builder.shard_entries))
        .flatten();
    let mut orders = match &diagonals {
        Some(diagonals) => Sides::new(|side| stencils::order(&diagonals[side], matrix.len(side), SHAPE)),
        None => Order::of_both_sides(matrix, SHAPE),
    };
    let mut chunks = gpu
        .guarded(|| Sides::new(|side| builder.chunks(&orders[side], &bands[side], bands[side.other()].len())))
        .await?;
    if let Some(diagonals) = &diagonals {
        for side in Side::BOTH {
            for chunk in &mut chunks[side] {
                builder.add_diagonals(chunk, &diagonals[side], &orders[side], &bands[side.other()][0]).await?;
            }
        }
    } else {
        builder.add_slices(&mut chunks, matrix, &orders, &bands).await?;
    }
    Ok(Sides::new(|side| Lines {
        order: std::mem::take(&mut orders[side].lines),
        chunks: std::mem::take(&mut chunks[side]),
    }))
}

impl Chunk {
    /// The scratch words for the totals of one more workgroup.
    fn next_totals_slot(&mut self) -> u32 {
        self.partial_totals += 1;
        ((self.partial_totals - 1) * MAX_TOTALS) as u32
    }
}

impl<'a> Builder<'a> {
    fn new(link: &'a mut Link) -> Result<Self> {
        let words = (link.gpu.binding_bytes() / 4).min(MAX_BINDING_WORDS as u64) as usize;
        let least = MAX_DEPTH * WIDTH;
        if words < least {
            return Err(Error::device(format!("the device binds only {} bytes; {} are needed", 4 * words, 4 * least)));
        }
        let workgroups = link.gpu.widest_grid().saturating_pow(2);
        let chunk_lines = (words / REGISTERS / WIDTH).min(workgroups) * WIDTH;
        Ok(Self { link, shard_entries: words.min(MAX_SHARD_ENTRIES), shard_slices: workgroups, chunk_lines })
    }

    /// A side without lines has one empty band, so that the other side still gets its products.
    fn bands(&self, lines: usize) -> Vec<Band> {
        let band = |first: usize| {
            let positions = first..lines.min(first + CHUNKS_IN_BAND * self.chunk_lines);
            Band { signals: self.link.gpu.storage("signals", WIDTH + positions.len()), positions }
        };
        (0..lines.max(1)).step_by(CHUNKS_IN_BAND * self.chunk_lines).map(band).collect()
    }

    fn chunks(&self, order: &Order, bands: &[Band], input_bands: usize) -> Vec<Chunk> {
        let chunk = |(nth, lengths): (usize, &[u32])| {
            self.chunk(nth * self.chunk_lines, lengths, &bands[nth / CHUNKS_IN_BAND], input_bands)
        };
        order.lengths.chunks(self.chunk_lines).enumerate().map(chunk).collect()
    }

    fn chunk(&self, first: usize, lengths: &[u32], band: &Band, input_bands: usize) -> Chunk {
        let (Link { gpu, records, results, .. }, count) = (&*self.link, lengths.len());
        let most_workgroups: usize = lengths.chunks(WIDTH).map(|group| SHAPE.lanes(longest(group))).sum();
        let first_carry = MAX_TOTALS * most_workgroups;
        let mut words = first_carry + if input_bands > 1 { count } else { 0 };
        let long_lines = lengths.iter().map(|&length| length as usize).take_while(|&length| length > MAX_DEPTH * WIDTH);
        let reserve = |length: usize| {
            let first = words as u32;
            words += length / (MAX_DEPTH * WIDTH) + input_bands;
            first..first
        };
        let spills = long_lines.map(reserve).collect();
        let scratch = gpu.storage("scratch", words.next_multiple_of(MAX_TOTALS));
        let signal_offset = (WIDTH + first - band.positions.start) as u32;
        Chunk {
            lines: first..first + count,
            uniform: Uniform {
                count: count as u32,
                signal_offset,
                first_carry: first_carry as u32,
                ..Uniform::default()
            },
            registers: gpu.storage("registers", REGISTERS * count),
            band: band.signals.clone(),
            total_bindings: gpu.bind(&gpu.pipelines.total_layout, Some(&records.buffer), &[&scratch, results]),
            scratch,
            shards: Vec::new(),
            partial_totals: 0,
            spills,
        }
    }

    async fn add_slices(
        &mut self,
        chunks: &mut Sides<Vec<Chunk>>,
        matrix: &Matrix,
        orders: &Sides<Order>,
        bands: &Sides<Vec<Band>>,
    ) -> Result<()> {
        let mut reusable = None;
        for side in Side::BOTH {
            let inputs = &bands[side.other()];
            for (nth, band) in inputs.iter().enumerate() {
                let sliced =
                    reusable.take().unwrap_or_else(|| Sliced::new(matrix, side, orders, band.positions.clone(), SHAPE));
                let flags = if nth > 0 { flag::ADDS_CARRY } else { 0 }
                    | if nth + 1 < inputs.len() { flag::KEEPS_CARRY } else { 0 };
                for chunk in &mut chunks[side] {
                    self.add_shards(chunk, &sliced, band, flags).await?;
                }
                reusable = (is_symmetric(matrix) && inputs.len() == 1).then_some(sliced);
            }
            for chunk in &mut chunks[side] {
                self.add_spill_joins(chunk, &inputs[0]).await?;
            }
        }
        Ok(())
    }

    /// Gives each workgroup one to four groups, in runs that each fit a binding.
    async fn add_diagonals(
        &mut self,
        chunk: &mut Chunk,
        diagonals: &Diagonals,
        order: &Order,
        inputs: &Band,
    ) -> Result<()> {
        let lengths = &order.lengths[chunk.lines.clone()];
        let (mut table, mut slices) = (Table::default(), Vec::new());
        for slice in cut(lengths, lengths, SHAPE) {
            let groups = &diagonals.groups[(chunk.lines.start + slice.first as usize) / LINES..];
            let groups = &groups[..groups.len().min(WIDTH / LINES / slice.lanes as usize)];
            if table.entries + Table::entries_of(groups) > self.shard_entries || slices.len() == self.shard_slices {
                self.add_table(chunk, &std::mem::take(&mut slices), std::mem::take(&mut table), inputs).await?;
            }
            slices.push(DeviceSlice {
                first_entry: table.add(diagonals, groups),
                shape: packed_shape(0, slice.lanes, false),
                first_line: slice.first,
                slot: chunk.next_totals_slot(),
            });
        }
        self.add_table(chunk, &slices, table, inputs).await
    }

    async fn add_table(
        &mut self,
        chunk: &mut Chunk,
        slices: &[DeviceSlice],
        table: Table,
        inputs: &Band,
    ) -> Result<()> {
        self.add_shard(chunk, slices, (&table.words, &table.values), table.entries, inputs, flag::BY_DIAGONALS).await
    }

    /// The chunk's slices, cut to [`MAX_DEPTH`], in runs that each fit a binding.
    fn plan(&self, chunk: &mut Chunk, sliced: &Sliced, is_last_band: bool) -> Vec<Plan> {
        let before = |position: usize| sliced.slices.partition_point(|slice| (slice.first as usize) < position);
        let mut plans: Vec<Plan> = Vec::new();
        for slice in &sliced.slices[before(chunk.lines.start)..before(chunk.lines.end)] {
            let line = slice.first as usize - chunk.lines.start;
            for from in (0..slice.depth.max(1) as usize).step_by(MAX_DEPTH) {
                let (row, depth) = (slice.row + from, MAX_DEPTH.min(slice.depth as usize - from));
                let is_full = |plan: &Plan| {
                    (row + depth - plan.rows.start) * WIDTH > self.shard_entries
                        || plan.slices.len() == self.shard_slices
                };
                if plans.last().is_none_or(is_full) {
                    plans.push(Plan { rows: row..row, slices: Vec::new() });
                }
                let slot = match chunk.spills.get_mut(line) {
                    Some(spills) => {
                        spills.end += 1;
                        spills.end - 1
                    }
                    None if is_last_band => chunk.next_totals_slot(),
                    None => 0,
                };
                let last = plans.len() - 1;
                let Plan { rows, slices } = &mut plans[last];
                rows.end = row + depth;
                let shape = packed_shape(depth, slice.lanes, line < chunk.spills.len());
                slices.push(DeviceSlice {
                    first_entry: ((row - rows.start) * WIDTH) as u32,
                    shape,
                    first_line: line as u32,
                    slot,
                });
            }
        }
        plans
    }

    async fn add_shards(&mut self, chunk: &mut Chunk, sliced: &Sliced, inputs: &Band, flags: u32) -> Result<()> {
        for Plan { rows, slices } in self.plan(chunk, sliced, flags & flag::KEEPS_CARRY == 0) {
            let entries = rows.start * WIDTH..rows.end * WIDTH;
            let values = sliced.values.as_ref().map_or(&[][..], |values| &values[entries.clone()]);
            self.add_shard(chunk, &slices, (&sliced.indices[entries.clone()], values), entries.len(), inputs, flags)
                .await?;
        }
        Ok(())
    }

    /// Gives each long line a workgroup that joins its spills and runs the stage.
    async fn add_spill_joins(&mut self, chunk: &mut Chunk, any_inputs: &Band) -> Result<()> {
        let all_spills = chunk.spills.clone();
        let join = |(line, spills): (u32, Range<u32>)| DeviceSlice {
            first_entry: spills.start,
            shape: packed_shape(spills.len(), WIDTH as u32, false),
            first_line: line,
            slot: chunk.next_totals_slot(),
        };
        let slices: Vec<DeviceSlice> = (0..).zip(all_spills).map(join).collect();
        for slices in slices.chunks(self.shard_slices) {
            self.add_shard(chunk, slices, (&[], &[]), 0, any_inputs, flag::JOINS_SPILLS).await?;
        }
        Ok(())
    }

    async fn add_shard(
        &mut self,
        chunk: &mut Chunk,
        slices: &[DeviceSlice],
        (indices, values): (&[u32], &[f32]),
        entries: usize,
        inputs: &Band,
        flags: u32,
    ) -> Result<()> {
        let table = self.link.upload("slices", slices).await?;
        let (indices, values) =
            (self.link.upload("indices", indices).await?, self.link.upload("values", values).await?);
        let Link { gpu, records, results, .. } = &*self.link;
        let buffers = [&chunk.registers, &table, &indices, &values, &inputs.signals, &chunk.band, &chunk.scratch];
        let shard = || Shard {
            bindings: gpu.bind(&gpu.pipelines.product_layout, Some(&records.buffer), &buffers),
            compact_bindings: (flags & (flag::JOINS_SPILLS | flag::BY_DIAGONALS) == 0).then(|| {
                gpu.bind(&gpu.pipelines.compact_layout, Some(&records.buffer), &[&buffers[..5], &[results]].concat())
            }),
            flags: flags | if slices.iter().any(DeviceSlice::has_wide_lines) { flag::JOINS_LANES } else { 0 },
            slices: slices.len(),
            entries,
            bytes: table.size() + indices.size() + values.size(),
        };
        let shard = gpu.guarded(shard).await?;
        chunk.shards.push(shard);
        Ok(())
    }
}
