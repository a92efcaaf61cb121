//! A matrix on the device, and the dispatches that work on it.

use rayon::prelude::*;

use super::command::{Command, Dispatch, Record};
use super::device::Region;
use super::link::{LIVE_ROWS, Link, Place};
use super::program::Program;
use super::record::{Uniform, WIDTH, flag};
use super::shards::Lines;
use super::upload::upload;
use crate::backend::kernels::{Pass, Scope};
use crate::backend::stage::{Emit, Product, REGISTERS, Register};
use crate::error::Result;
use crate::meter::Phase;
use crate::sparse::{Matrix, Pair, ReduceOp, Side, Sides, TASK_SIZE, unpermuted};

/// What a stage costs on one line, in entries.
const LINE_WORK: usize = 4;

pub(super) struct Loaded {
    pub matrix: Matrix,
    pub sides: Sides<Lines>,
    /// Whether its slices have been compacted, so that only the device knows what a working set reads.
    is_compacted: bool,
}

impl Loaded {
    pub async fn new(link: &mut Link, matrix: &Matrix) -> Result<Self> {
        let _layout = matrix.meter().enter(Phase::Layout);
        Ok(Self { sides: upload(link, matrix).await?, matrix: matrix.clone(), is_compacted: false })
    }

    /// For a new solve on an equal matrix.
    pub fn again_as(self, matrix: &Matrix) -> Self {
        Self { matrix: matrix.clone(), ..self }
    }

    /// The bytes of the matrix that a product onto each side in turn reads.
    pub fn bytes(&self) -> u64 {
        let chunks = self.sides.rows.chunks.iter().chain(&self.sides.cols.chunks);
        chunks.flat_map(|chunk| &chunk.shards).map(|shard| shard.bytes).sum()
    }

    pub async fn clear_registers(&self, link: &mut Link) -> Result<()> {
        for chunk in self.sides.rows.chunks.iter().chain(&self.sides.cols.chunks) {
            let all = Region { buffer: chunk.registers.clone(), first: 0, words: REGISTERS * chunk.lines.len() };
            link.push(Command::Clear(all)).await?;
        }
        Ok(())
    }

    /// Sets a register of each line to `value(line)`.
    pub async fn write(
        &self,
        link: &mut Link,
        side: Side,
        register: Register,
        value: impl Fn(u32) -> f32 + Sync,
    ) -> Result<()> {
        let Lines { order, chunks, .. } = &self.sides[side];
        for chunk in chunks {
            let values: Vec<f32> =
                order[chunk.lines.clone()].par_iter().with_min_len(TASK_SIZE).map(|&line| value(line)).collect();
            link.write(&chunk.registers, register * values.len(), &values).await?;
        }
        Ok(())
    }

    /// A register of each line of these sides, in one round trip.
    pub async fn read(&self, link: &mut Link, sides: &[Side], register: Register) -> Result<Pair> {
        let regions = sides.iter().flat_map(|&side| &self.sides[side].chunks).map(|chunk| Region {
            buffer: chunk.registers.clone(),
            first: register * chunk.lines.len(),
            words: chunk.lines.len(),
        });
        let by_position = link.read(regions.collect()).await?;
        let (mut values, mut first) = (Pair::default(), 0);
        for &side in sides {
            let order = &self.sides[side].order;
            values[side] = unpermuted(order, &by_position[first..][..order.len()]);
            first += order.len();
        }
        Ok(values)
    }

    pub async fn run(&self, link: &mut Link, pass: &Pass) -> Result<()> {
        let (program, parameters) = Program::trace(pass.stage);
        let product = program.product.filter(|_| !pass.has_product);
        let flags = flag::when(pass.scope == Scope::WorkingSet, flag::IN_WORKING_SET)
            | product.map_or(flag::WITHOUT_ENTRIES, |product| self.flags_of(product));
        let max_totals = (0..).zip(&program.totals).map(|(nth, &op)| u32::from(op == ReduceOp::Max) << nth).sum();
        let totals = match &program.totals[..] {
            [] => None,
            _ if pass.keeps_totals => Some(Place::kept(pass.side)),
            ops => Some(link.next_place(ops).await?),
        };
        if let Some(place) = totals.filter(|_| self.sides[pass.side].chunks.is_empty()) {
            link.set_totals(place, Default::default()).await?;
        }
        let is_deferred = product.is_some() && pass.scope == Scope::WorkingSet && self.is_compacted;
        if is_deferred {
            link.live_entries.defer_product(pass.side);
        }
        let lines = &self.sides[pass.side];
        let sweeps = if product.is_some() { lines.sweeps } else { 1 };
        for (sweep, chunk) in (0..sweeps).flat_map(|sweep| lines.chunks.iter().map(move |chunk| (sweep, chunk))) {
            let line_groups = chunk.lines.len().div_ceil(WIDTH);
            let carries = flag::when(sweep > 0, flag::ADDS_CARRY) | flag::when(sweep + 1 < sweeps, flag::KEEPS_CARRY);
            for shard in if product.is_some() { &chunk.shards[..] } else { &chunk.shards[..1] } {
                let (place, slices, entries) = if product.is_some() {
                    (shard.flags | carries, shard.slices, shard.entries)
                } else {
                    (0, line_groups, 0)
                };
                let writes_totals = flag::when(totals.is_some() && place & flag::KEEPS_CARRY == 0, flag::WRITES_TOTALS);
                let flags = flags | place | writes_totals;
                let (pipeline, stage) = link.gpu.pipeline_of(&program, flags, &link.meter).await?;
                if sweep == 0 && (!is_deferred || shard.compact_bindings.is_none()) {
                    link.meter.count_entries(entries as u64);
                }
                let uniform = Uniform { flags, stage, max_totals, sweep, sweeps, parameters, ..chunk.uniform };
                link.push(Command::Dispatch(Dispatch {
                    pipeline,
                    bindings: shard.bindings.clone(),
                    record: Record::OnHost(uniform),
                    workgroups: slices.div_ceil(link.gpu.pipelines.slices),
                    work: entries / sweeps as usize + LINE_WORK * WIDTH * slices,
                }))
                .await?;
            }
        }
        // Only now, since every chunk may have read the totals that these replace.
        if let Some(place) = totals {
            for chunk in &lines.chunks {
                let partials =
                    if product.is_some() { chunk.partial_totals } else { chunk.lines.len().div_ceil(WIDTH) } as u32;
                let uniform = Uniform { partials, max_totals, ..Uniform::default() };
                link.join_totals(place, &chunk.total_bindings, uniform, chunk.lines.start == 0).await?;
            }
        }
        Ok(())
    }

    fn flags_of(&self, Product { op, uses_entries, takes_sizes }: Product) -> u32 {
        let is_valued = self.matrix.lines().values().is_some();
        flag::when(op == ReduceOp::Max, flag::TAKES_MAX)
            | flag::when(uses_entries && is_valued, flag::USES_ENTRIES)
            | flag::when(takes_sizes && is_valued, flag::TAKES_SIZES)
    }

    /// Moves the working set's entries to the front of every slice.
    pub async fn compact(&mut self, link: &mut Link) -> Result<()> {
        let pipeline = link.gpu.compact_pipeline(&link.meter).await?;
        link.receive().await?;
        if link.live_entries.is_behind() {
            link.read(Vec::new()).await?;
        }
        link.live_entries.note_compaction();
        self.is_compacted = true;
        for side in Side::BOTH {
            self.run(link, &Scope::Whole.on(side.other(), Emit::Thawed)).await?;
            for chunk in &self.sides[side].chunks {
                for shard in &chunk.shards {
                    let Some(bindings) = shard.compact_bindings.clone() else { continue };
                    let (flags, result) = (self.flags_of(Product::SUM), LIVE_ROWS[side] as u32);
                    let record = Record::OnHost(Uniform { flags, result, ..chunk.uniform });
                    let (pipeline, workgroups, work) = (pipeline.clone(), shard.slices, 3 * shard.entries);
                    link.push(Command::Dispatch(Dispatch { pipeline, bindings, record, workgroups, work })).await?;
                }
            }
        }
        Ok(())
    }
}
