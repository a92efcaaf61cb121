//! Lays a matrix out for a device, and puts it there shard by shard.

use std::ops::Range;

use super::link::Link;
use super::record::{WIDTH, flag};
use super::shards::{Band, Chunk, DeviceSlice, Lines, Needs, Tables};
use super::stencils::{self, Table};
use super::sweeps::sweeps;
use crate::backend::diagonals::{Diagonals, LINES};
use crate::backend::layout::{Order, Shape, Sliced, cut, is_symmetric, longest};
use crate::backend::stage::REGISTERS;
use crate::error::{Error, Result};
use crate::runtime::beside;
use crate::sparse::{Matrix, Side, Sides};

/// No slice is deeper than `short`. A line that needs more *spills* into several.
const SHAPE: Shape = Shape { width: WIDTH, short: 32, graded: true };
/// A GPU gets shallower slices, down to this depth, where deep ones would have fewer lanes than these.
const LEAST_DEPTH: usize = 8;
const FILLING_LANES: usize = 1 << 17;
/// A lane takes at most this many diagonals. Their inputs are near, so a GPU needs more lanes to be full.
const MOST_DIAGONALS: usize = 256;
const FILLING_DIAGONAL_LANES: usize = 1 << 19;
/// Keeps every index within a buffer far inside `u32`, whatever the device would bind.
const MAX_BINDING_WORDS: usize = 1 << 28;
/// Keeps one dispatch to a fraction of a second on the slowest GPUs, since it cannot be cut later.
const MAX_DISPATCH_ENTRIES: usize = 1 << 24;
/// A shard holds those of at most this many sweeps, since one dispatch compacts all of it.
const MOST_SWEEPS_IN_SHARD: usize = 4;
/// One fewer than would fill a binding, to leave room for the leading zeros.
const CHUNKS_IN_BAND: usize = REGISTERS - 1;

/// The slices of one shard, and the rows of the table that they cover.
struct Plan {
    rows: Range<usize>,
    slices: Vec<DeviceSlice>,
}

struct Uploader<'a> {
    link: &'a mut Link,
    matrix: &'a Matrix,
    binding_words: usize,
    shard_slices: usize,
    chunk_lines: usize,
}

pub(super) async fn upload(link: &mut Link, matrix: &Matrix) -> Result<Sides<Lines>> {
    let mut uploader = Uploader::new(link, matrix)?;
    let bands = uploader.link.gpu.guarded(|| Sides::new(|side| uploader.bands(side))).await?;
    // A diagonal's inputs must be in one band.
    let sides = if bands.rows.len() == 1 && bands.cols.len() == 1 && Diagonals::suit(matrix) {
        uploader.by_diagonals(&bands).await?
    } else {
        uploader.by_slices(&bands).await?
    };
    for chunk in sides.rows.chunks.iter().chain(&sides.cols.chunks) {
        chunk.finish(link).await?;
    }
    Ok(sides)
}

impl<'a> Uploader<'a> {
    fn new(link: &'a mut Link, matrix: &'a Matrix) -> Result<Self> {
        let words = (link.gpu.binding_bytes() / 4).min(MAX_BINDING_WORDS as u64) as usize;
        let least = SHAPE.short * WIDTH;
        if words < least {
            return Err(Error::device(format!("the device binds only {} bytes; {} are needed", 4 * words, 4 * least)));
        }
        let workgroups = link.gpu.widest_grid().saturating_pow(2);
        let chunk_lines = (words / REGISTERS / WIDTH).min(workgroups) * WIDTH;
        Ok(Self { link, matrix, binding_words: words, shard_slices: workgroups, chunk_lines })
    }

    fn shard_entries(&self, sweeps: u32) -> usize {
        self.binding_words.min(MAX_DISPATCH_ENTRIES * MOST_SWEEPS_IN_SHARD.min(sweeps as usize))
    }

    /// The entries within `range` for each lane that give a GPU so many lanes. A software driver has few, and gets the most.
    fn depth_for(&self, lanes: usize, range: (usize, usize)) -> usize {
        let filling = (self.matrix.nonzeros() / lanes).next_power_of_two().clamp(range.0, range.1);
        if self.link.gpu.pipelines.is_software { range.1 } else { filling }
    }

    /// A side without lines has one empty band, so that the other side still gets its products.
    fn bands(&self, side: Side) -> Vec<Band> {
        let lines = self.matrix.len(side);
        let band = |first: usize| {
            let positions = first..lines.min(first + CHUNKS_IN_BAND * self.chunk_lines);
            Band { signals: self.link.gpu.storage("signals", WIDTH + positions.len()), positions }
        };
        (0..lines.max(1)).step_by(CHUNKS_IN_BAND * self.chunk_lines).map(band).collect()
    }

    /// `spills` gives the slices of the first lines at some positions, as in [`Needs`].
    async fn chunks(
        &self,
        order: &Order,
        shape: Shape,
        bands: &[Band],
        has_carries: bool,
        spills: impl Fn(Range<usize>) -> Vec<usize>,
    ) -> Result<Vec<Chunk>> {
        let chunk = |(nth, lengths): (usize, &[u32])| {
            let lines = nth * self.chunk_lines..nth * self.chunk_lines + lengths.len();
            let slices = lengths.chunks(WIDTH).map(|group| shape.lanes(longest(group))).sum();
            let needs = Needs { slices, spills: &spills(lines.clone()), has_carries };
            Chunk::new(self.link, lines, &bands[nth / CHUNKS_IN_BAND], needs)
        };
        self.link.gpu.guarded(|| order.lengths.chunks(self.chunk_lines).enumerate().map(chunk).collect()).await
    }

    /// Each table goes up while the next is laid out.
    async fn by_slices(&mut self, bands: &Sides<Vec<Band>>) -> Result<Sides<Lines>> {
        let matrix = self.matrix;
        let shape = Shape { short: self.depth_for(FILLING_LANES, (LEAST_DEPTH, SHAPE.short)), ..SHAPE };
        let (mut orders, mut sides) = (Order::of_both_sides(matrix, shape), Sides::<Lines>::default());
        for side in Side::BOTH {
            let (order, input_bands, in_a_slice) = (&orders[side], bands[side.other()].len(), shape.short * WIDTH);
            let spills = |lines: Range<usize>| {
                let long = order.lengths[lines].iter().take_while(|&&length| length as usize > in_a_slice);
                long.map(|&length| length as usize / in_a_slice + input_bands).collect()
            };
            let sweeps = if input_bands == 1 { sweeps(matrix, side, self.link.gpu.cached_inputs) } else { 1 };
            let chunks = self.chunks(order, shape, &bands[side], input_bands > 1 || sweeps > 1, spills).await?;
            sides[side] = Lines { order: Vec::new(), chunks, sweeps };
        }
        // The listed side is the quicker to lay out, so the device gets its first table sooner.
        let each_band = |side: Side| (0..bands[side.other()].len()).map(move |band| (side, band));
        let tables: Vec<_> = [matrix.major(), matrix.major().other()].into_iter().flat_map(each_band).collect();
        let lay_out = |&(side, band): &(Side, usize)| {
            Sliced::new(matrix, side, &orders, bands[side.other()][band].positions.clone(), shape)
        };
        let mut sliced = lay_out(&tables[0]);
        for (nth, &(side, band)) in tables.iter().enumerate() {
            let inputs = &bands[side.other()];
            let flags = flag::when(band > 0, flag::ADDS_CARRY) | flag::when(band + 1 < inputs.len(), flag::KEEPS_CARRY);
            let next = tables.get(nth + 1).filter(|_| !(is_symmetric(matrix) && inputs.len() == 1));
            let add = async || self.add_slices(&mut sides[side], &sliced, shape, &inputs[band], flags).await;
            let (added, next) = beside(add, || next.map(lay_out)).await;
            added?;
            sliced = next.unwrap_or(sliced);
        }
        Side::BOTH.into_iter().for_each(|side| sides[side].order = std::mem::take(&mut orders[side].lines));
        Ok(sides)
    }

    async fn add_slices(
        &mut self,
        lines: &mut Lines,
        sliced: &Sliced,
        shape: Shape,
        inputs: &Band,
        flags: u32,
    ) -> Result<()> {
        let most_entries = self.shard_entries(lines.sweeps);
        for chunk in &mut lines.chunks {
            for Plan { rows, slices } in self.plan(chunk, sliced, shape, most_entries, flags & flag::KEEPS_CARRY == 0) {
                let entries = rows.start * WIDTH..rows.end * WIDTH;
                let values = sliced.values.as_ref().map_or(&[][..], |values| &values[entries.clone()]);
                let tables = Tables {
                    slices: &slices,
                    indices: &sliced.indices[entries.clone()],
                    values,
                    entries: entries.len(),
                };
                chunk.add_shard(self.link, tables, inputs, flags).await?;
            }
        }
        Ok(())
    }

    /// The chunk's slices, cut to the shape's depth, in runs that each make a shard.
    fn plan(
        &self,
        chunk: &mut Chunk,
        sliced: &Sliced,
        shape: Shape,
        most_entries: usize,
        is_last_band: bool,
    ) -> Vec<Plan> {
        let before = |position: usize| sliced.slices.partition_point(|slice| (slice.first as usize) < position);
        let mut plans: Vec<Plan> = Vec::new();
        for slice in &sliced.slices[before(chunk.lines.start)..before(chunk.lines.end)] {
            let line = slice.first as usize - chunk.lines.start;
            for from in (0..slice.depth.max(1) as usize).step_by(shape.short) {
                let (row, depth) = (slice.row + from, shape.short.min(slice.depth as usize - from));
                let is_full = |plan: &Plan| {
                    (row + depth - plan.rows.start) * WIDTH > most_entries || plan.slices.len() == self.shard_slices
                };
                if plans.last().is_none_or(is_full) {
                    plans.push(Plan { rows: row..row, slices: Vec::new() });
                }
                let spill = chunk.spills.next_slot(line);
                let last = plans.len() - 1;
                let Plan { rows, slices } = &mut plans[last];
                rows.end = row + depth;
                slices.push(DeviceSlice {
                    first_entry: ((row - rows.start) * WIDTH) as u32,
                    shape: DeviceSlice::shape(depth, depth, slice.lanes, spill.is_some()),
                    first_line: line as u32,
                    slot: spill.unwrap_or_else(|| if is_last_band { chunk.next_totals_slot() } else { 0 }),
                });
            }
        }
        plans
    }

    async fn by_diagonals(&mut self, bands: &Sides<Vec<Band>>) -> Result<Sides<Lines>> {
        let (diagonals, mut sides) = (Diagonals::of_both_sides(self.matrix), Sides::<Lines>::default());
        let in_a_lane = self.depth_for(FILLING_DIAGONAL_LANES, (SHAPE.short, MOST_DIAGONALS));
        let in_a_slice = (stencils::MOST_LANES * in_a_lane).min(self.shard_entries(1) / LINES);
        for side in Side::BOTH {
            let diagonals = &diagonals[side];
            let order = stencils::order(diagonals, self.matrix.len(side), SHAPE);
            let slices_of = |line: usize| diagonals.groups[line / LINES].stencil().len().div_ceil(in_a_slice);
            let spills = |lines: Range<usize>| {
                let end = lines.clone().rfind(|&line| slices_of(line) > 1).map_or(lines.start, |last| last + 1);
                (lines.start..end).map(slices_of).map(|slices| if slices > 1 { slices } else { 0 }).collect()
            };
            let mut chunks = self.chunks(&order, SHAPE, &bands[side], false, spills).await?;
            for chunk in &mut chunks {
                self.add_diagonals(chunk, diagonals, &order, in_a_slice, &bands[side.other()][0]).await?;
            }
            sides[side] = Lines { order: order.lines, chunks, sweeps: 1 };
        }
        Ok(sides)
    }

    /// Gives each slice one to four groups, or a part of one that has more diagonals than `in_a_slice`.
    async fn add_diagonals(
        &mut self,
        chunk: &mut Chunk,
        diagonals: &Diagonals,
        order: &Order,
        in_a_slice: usize,
        inputs: &Band,
    ) -> Result<()> {
        let lengths = &order.lengths[chunk.lines.clone()];
        let mut table = Table::default();
        for slice in cut(lengths, lengths, SHAPE) {
            let first_line = slice.first as usize;
            let groups = &diagonals.groups[(chunk.lines.start + first_line) / LINES..];
            let groups = &groups[..groups.len().min(WIDTH / LINES / slice.lanes as usize)];
            let depth = groups.iter().map(|group| group.stencil().len()).max().unwrap_or(0);
            let parts = depth.div_ceil(in_a_slice).max(1);
            for part in (0..parts).map(|part| depth * part / parts..depth * (part + 1) / parts) {
                if table.entries + Table::entries_of(groups, &part) > self.shard_entries(1)
                    || table.slices.len() == self.shard_slices
                {
                    chunk
                        .add_shard(self.link, std::mem::take(&mut table).tables(diagonals), inputs, flag::BY_DIAGONALS)
                        .await?;
                }
                let spills: Vec<u32> =
                    (first_line..first_line + LINES).map_while(|line| chunk.spills.next_slot(line)).collect();
                let apart = spills.get(1).map_or(0, |second| second - spills[0]);
                let first_entry = table.add(diagonals, groups, &part);
                table.slices.push(DeviceSlice {
                    first_entry,
                    shape: DeviceSlice::shape(apart as usize, 0, slice.lanes, !spills.is_empty()),
                    first_line: slice.first,
                    slot: spills.first().copied().unwrap_or_else(|| chunk.next_totals_slot()),
                });
            }
        }
        chunk.add_shard(self.link, table.tables(diagonals), inputs, flag::BY_DIAGONALS).await
    }
}
