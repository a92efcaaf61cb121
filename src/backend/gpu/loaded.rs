//! A matrix on the device, and the dispatches that work on it.

use rayon::prelude::*;

use super::command::{Command, Dispatch, Record};
use super::device::Region;
use super::link::{LIVE_ROWS, Link};
use super::pipelines::{Uniform, WIDTH, flag};
use super::program::Program;
use super::shards::{self, Lines};
use crate::backend::kernels::{Pass, Scope};
use crate::backend::stage::{Emit, Product, Register};
use crate::error::Result;
use crate::meter::Phase;
use crate::sparse::{Matrix, ReduceOp, Side, Sides, TASK_SIZE};

/// What a stage costs on one line, in entries.
const LINE_WORK: usize = 4;

#[derive(Default)]
pub(super) struct Loaded {
    pub sides: Sides<Lines>,
    is_valued: bool,
}

fn flag_if(condition: bool, flag: u32) -> u32 {
    if condition { flag } else { 0 }
}

impl Loaded {
    pub async fn new(link: &mut Link, matrix: &Matrix) -> Result<Self> {
        let _layout = matrix.meter().enter(Phase::Layout);
        Ok(Self { sides: shards::upload(link, matrix).await?, is_valued: matrix.lines().values().is_some() })
    }

    /// The bytes of the matrix that a product onto each side in turn reads.
    pub fn bytes(&self) -> u64 {
        let chunks = self.sides.rows.chunks.iter().chain(&self.sides.cols.chunks);
        chunks.flat_map(|chunk| &chunk.shards).map(|shard| shard.bytes).sum()
    }

    pub async fn clear_registers(&self, link: &mut Link) -> Result<()> {
        for chunk in self.sides.rows.chunks.iter().chain(&self.sides.cols.chunks) {
            link.push(Command::Clear(chunk.registers.clone())).await?;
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
        let Lines { order, chunks } = &self.sides[side];
        for chunk in chunks {
            let values: Vec<f32> =
                order[chunk.lines.clone()].par_iter().with_min_len(TASK_SIZE).map(|&line| value(line)).collect();
            link.write(&chunk.registers, register * values.len(), &values).await?;
        }
        Ok(())
    }

    /// A register of each line, in the side's order.
    pub async fn read(&self, link: &mut Link, side: Side, register: Register) -> Result<Vec<f32>> {
        let regions = self.sides[side].chunks.iter().map(|chunk| Region {
            buffer: chunk.registers.clone(),
            first: register * chunk.lines.len(),
            words: chunk.lines.len(),
        });
        link.read(regions.collect()).await
    }

    pub async fn run(&self, link: &mut Link, pass: &Pass) -> Result<()> {
        let (program, parameters) = Program::trace(pass.stage);
        let product = program.product.filter(|_| !pass.has_product);
        let flags = flag_if(pass.scope == Scope::WorkingSet, flag::IN_WORKING_SET)
            | product.map_or(flag::WITHOUT_ENTRIES, |product| self.flags_of(product));
        let max_totals = (0..).zip(&program.totals).map(|(nth, &op)| u32::from(op == ReduceOp::Max) << nth).sum();
        let totals = link.begin_totals(&program.totals);
        let is_deferred =
            product.is_some() && pass.scope == Scope::WorkingSet && link.live_entries.defer_product(pass.side);
        for chunk in &self.sides[pass.side].chunks {
            let line_groups = chunk.lines.len().div_ceil(WIDTH);
            for shard in if product.is_some() { &chunk.shards[..] } else { &chunk.shards[..1] } {
                let (place, workgroups, entries) =
                    if product.is_some() { (shard.flags, shard.slices, shard.entries) } else { (0, line_groups, 0) };
                let writes_totals = flag_if(!totals.is_empty() && place & flag::KEEPS_CARRY == 0, flag::WRITES_TOTALS);
                let flags = flags | place | writes_totals;
                let (pipeline, stage) = link.gpu.pipeline_of(&program, flags, &link.meter).await?;
                if !is_deferred || shard.compact_bindings.is_none() {
                    link.meter.count_entries(entries as u64);
                }
                let uniform = Uniform { flags, stage, max_totals, parameters, ..chunk.uniform };
                link.push(Command::Dispatch(Dispatch {
                    pipeline,
                    bindings: shard.bindings.clone(),
                    record: Record::OnHost(uniform),
                    workgroups,
                    work: entries + LINE_WORK * WIDTH * workgroups,
                }))
                .await?;
            }
            if !totals.is_empty() {
                let partials = if product.is_some() { chunk.partial_totals } else { line_groups } as u32;
                let uniform = Uniform { partials, max_totals, ..Uniform::default() };
                link.add_to_totals(totals.clone(), &chunk.total_bindings, uniform).await?;
            }
        }
        Ok(())
    }

    fn flags_of(&self, Product { op, uses_entries, takes_sizes }: Product) -> u32 {
        flag_if(op == ReduceOp::Max, flag::TAKES_MAX)
            | flag_if(uses_entries && self.is_valued, flag::USES_ENTRIES)
            | flag_if(takes_sizes && self.is_valued, flag::TAKES_SIZES)
    }

    /// Moves the working set's entries to the front of every slice.
    pub async fn compact(&self, link: &mut Link) -> Result<()> {
        let pipeline = link.gpu.compact_pipeline(&link.meter).await?;
        if link.live_entries.is_awaited() {
            link.read(Vec::new()).await?;
        }
        link.live_entries.note_compaction();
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
