//! A matrix and its registers on the device, cut to fit its bindings.
//!
//! Each side is cut into *chunks*, whose registers fit one binding, and its signals into *bands*
//! of several chunks. A chunk's product is summed from *shards*: runs of slices that read one band
//! and whose entries fit one binding. Most problems have one of each.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::link::Link;
use super::record::{Uniform, WIDTH, flag};
use super::spills::Spills;
use crate::backend::stage::{MAX_TOTALS, REGISTERS};
use crate::error::Result;

pub(super) const DEPTH_BITS: u32 = 20;
pub(super) const LIVE_DEPTH_BITS: u32 = 8;
const LANES_BIT: u32 = DEPTH_BITS + LIVE_DEPTH_BITS;
const SPILL_BIT: u32 = LANES_BIT + 3;

/// The shaders' `Slice`, packed.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct DeviceSlice {
    pub first_entry: u32,
    pub shape: u32,
    pub first_line: u32,
    pub slot: u32,
}

impl DeviceSlice {
    pub fn shape(depth: usize, live_depth: usize, lanes: u32, is_spill: bool) -> u32 {
        depth as u32 | (live_depth as u32) << DEPTH_BITS | lanes.ilog2() << LANES_BIT | u32::from(is_spill) << SPILL_BIT
    }

    fn flags(&self, subgroup_size: u32) -> u32 {
        let lanes = 1 << (self.shape >> LANES_BIT & 7);
        flag::when(lanes > 1, flag::JOINS_LANES)
            | flag::when(lanes > subgroup_size, flag::JOINS_SUBGROUPS)
            | flag::when(self.shape >> SPILL_BIT != 0, flag::JOINS_SPILLS)
    }
}

/// One dispatch of a product.
pub(super) struct Shard {
    pub bindings: wgpu::BindGroup,
    /// For `compact.wgsl`; `None` where the shard holds diagonals.
    pub compact_bindings: Option<wgpu::BindGroup>,
    /// What its slices, and its place among the chunk's shards, add to a dispatch's flags.
    pub flags: u32,
    pub slices: usize,
    pub entries: usize,
    /// Those of its slices, indices and values.
    pub bytes: u64,
}

/// A shard on the host.
pub(super) struct Tables<'a> {
    pub slices: &'a [DeviceSlice],
    pub indices: &'a [u32],
    pub values: &'a [f32],
    /// Padding included.
    pub entries: usize,
}

/// The signals of a run of positions.
pub(super) struct Band {
    pub positions: Range<usize>,
    pub signals: wgpu::Buffer,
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
    /// The slices and the long lines that write totals in a product.
    pub partial_totals: usize,
    pub spills: Spills,
}

/// What a chunk's scratch buffer must hold.
pub(super) struct Needs<'a> {
    /// At most, apart from those of long lines.
    pub slices: usize,
    /// As in [`Spills::new`].
    pub spills: &'a [usize],
    pub has_carries: bool,
}

/// The rows or the columns on the device.
#[derive(Default)]
pub(super) struct Lines {
    pub order: Vec<u32>,
    pub chunks: Vec<Chunk>,
    pub sweeps: u32,
}

impl Lines {
    /// Each line's place in the order.
    pub fn positions(&self) -> Vec<u32> {
        let mut positions = vec![0; self.order.len()];
        (0..).zip(&self.order).for_each(|(position, &line)| positions[line as usize] = position);
        positions
    }
}

impl Chunk {
    /// Must be guarded.
    pub fn new(Link { gpu, records, results, .. }: &Link, lines: Range<usize>, band: &Band, needs: Needs<'_>) -> Self {
        let first_carry = MAX_TOTALS * (needs.slices + needs.spills.len());
        let spills = Spills::new(needs.spills, first_carry + if needs.has_carries { lines.len() } else { 0 });
        let scratch = gpu.storage("scratch", spills.first_word + spills.words.len());
        Self {
            uniform: Uniform {
                count: lines.len() as u32,
                signal_offset: (WIDTH + lines.start - band.positions.start) as u32,
                first_carry: first_carry as u32,
                ..Uniform::default()
            },
            registers: gpu.storage("registers", REGISTERS * lines.len()),
            lines,
            band: band.signals.clone(),
            total_bindings: gpu.bind(&gpu.pipelines.total_layout, Some(&records.buffer), &[&scratch, results]),
            scratch,
            shards: Vec::new(),
            partial_totals: spills.lines,
            spills,
        }
    }

    /// The scratch words for the totals of one more slice.
    pub fn next_totals_slot(&mut self) -> u32 {
        self.partial_totals += 1;
        ((self.partial_totals - 1) * MAX_TOTALS) as u32
    }

    pub async fn add_shard(&mut self, link: &mut Link, tables: Tables<'_>, inputs: &Band, flags: u32) -> Result<()> {
        let slices = link.upload("slices", tables.slices).await?;
        let indices = link.upload("indices", tables.indices).await?;
        let values = link.upload("values", tables.values).await?;
        let Link { gpu, records, results, .. } = &*link;
        let buffers =
            [&self.registers, &slices, &indices, &values, &inputs.signals, &self.band, &self.scratch, results];
        let subgroup_size = gpu.pipelines.subgroup_size().unwrap_or(u32::MAX);
        let shard = || Shard {
            bindings: gpu.bind(&gpu.pipelines.product_layout, Some(&records.buffer), &buffers),
            compact_bindings: (flags & flag::BY_DIAGONALS == 0).then(|| {
                gpu.bind(&gpu.pipelines.compact_layout, Some(&records.buffer), &[&buffers[..5], &[results]].concat())
            }),
            flags: tables.slices.iter().fold(flags, |flags, slice| flags | slice.flags(subgroup_size)),
            slices: tables.slices.len(),
            entries: tables.entries,
            bytes: slices.size() + indices.size() + values.size(),
        };
        let shard = gpu.guarded(shard).await?;
        self.shards.push(shard);
        Ok(())
    }

    /// Must follow its last shard.
    pub async fn finish(&self, link: &mut Link) -> Result<()> {
        link.write(&self.scratch, self.spills.first_word, &self.spills.words).await
    }
}
