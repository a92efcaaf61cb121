//! A small working set, laid out as a matrix of its own. Its registers go to and fro within the device.

use super::command::{Command, Dispatch, Record};
use super::link::Link;
use super::loaded::Loaded;
use super::record::{Uniform, WIDTH, flag};
use crate::backend::newness::Newness;
use crate::backend::stage::REGISTERS;
use crate::backend::stage::register::FROZEN;
use crate::error::Result;
use crate::sparse::{Side, Sides, places, tabulate};

/// A working set is laid out apart if it is at most this share of the work. A larger one would cost the host more
/// than it saves the device, which then only compacts the whole matrix's slices.
pub(crate) const REPACKED_SHARE: f64 = 0.25;
const ALL_REGISTERS: u32 = (1 << REGISTERS) - 1;

pub(super) struct WorkingSet {
    pub loaded: Loaded,
    /// One for each chunk here and chunk of the whole matrix that share lines.
    transfers: Sides<Vec<Transfer>>,
    newness: Newness,
}

struct Transfer {
    bindings: wgpu::BindGroup,
    uniform: Uniform,
    lines: usize,
}

impl WorkingSet {
    /// That of the lines which are not frozen in `whole`.
    pub async fn new(link: &mut Link, whole: &Loaded) -> Result<Self> {
        let frozen = whole.read(link, &Side::BOTH, FROZEN).await?;
        let kept = Sides::new(|side| places(&tabulate(frozen[side].len(), |line| frozen[side][line] == 0.0)));
        drop(frozen);
        let loaded = Loaded::new(link, &whole.matrix.local().restricted(&kept)).await?;
        let mut transfers = Sides::<Vec<Transfer>>::default();
        for side in Side::BOTH {
            let (lines, whole) = (&loaded.sides[side], &whole.sides[side]);
            let whole_positions = whole.positions();
            for chunk in &lines.chunks {
                let order = &lines.order[chunk.lines.clone()];
                let positions = tabulate(order.len(), |at| whole_positions[kept[side][order[at] as usize] as usize]);
                let buffer = link.upload("positions", &positions).await?;
                for other in &whole.chunks {
                    if positions.iter().any(|&position| other.lines.contains(&(position as usize))) {
                        let Link { gpu, records, .. } = &*link;
                        let buffers = [&other.registers, &chunk.registers, &buffer];
                        let bind = || gpu.bind(&gpu.pipelines.transfer_layout, Some(&records.buffer), &buffers);
                        let uniform = Uniform { signal_offset: other.lines.start as u32, ..other.uniform };
                        transfers[side].push(Transfer {
                            bindings: gpu.guarded(bind).await?,
                            uniform,
                            lines: order.len(),
                        });
                    }
                }
            }
        }
        Ok(Self { loaded, transfers, newness: Newness::new() })
    }

    /// Readies the set for a pass that reads and writes these registers. One dispatch brings all that it lacks.
    pub async fn take_over(&mut self, link: &mut Link, side: Side, reads: u32, writes: u32) -> Result<()> {
        let reads = if reads & self.newness.in_whole(side) == 0 { reads } else { ALL_REGISTERS };
        let needed = self.newness.use_set(side, reads, writes);
        self.transfer(link, side, needed, flag::IN_WORKING_SET).await
    }

    /// Readies the whole matrix likewise.
    pub async fn yield_to_whole(&mut self, link: &mut Link, side: Side, reads: u32, writes: u32) -> Result<()> {
        let reads = if reads & self.newness.in_set(side) == 0 { reads } else { ALL_REGISTERS };
        let needed = self.newness.use_whole(side, reads, writes);
        self.transfer(link, side, needed, 0).await
    }

    async fn transfer(&self, link: &mut Link, side: Side, registers: u32, flags: u32) -> Result<()> {
        for Transfer { bindings, uniform, lines } in self.transfers[side].iter().filter(|_| registers != 0) {
            let dispatch = Dispatch {
                pipeline: link.gpu.transfer_pipeline(&link.meter).await?,
                bindings: bindings.clone(),
                record: Record::OnHost(Uniform { flags, registers, ..*uniform }),
                workgroups: lines.div_ceil(WIDTH),
                work: lines * registers.count_ones() as usize,
            };
            link.push(Command::Dispatch(dispatch)).await?;
        }
        Ok(())
    }
}
