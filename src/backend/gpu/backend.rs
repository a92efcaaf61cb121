//! The GPU as a backend.

use async_trait::async_trait;

use super::check::{CHECK_TOTALS, judge, queue_check};
use super::command::Route;
use super::device::Gpu;
use super::link::{Link, Place};
use super::loaded::Loaded;
use super::queue::Queue;
use super::working_set::{REPACKED_SHARE, WorkingSet};
use crate::backend::kernels::{Kernels, Pass, Scope, Total};
use crate::backend::stage::{MAX_TOTALS, Register};
use crate::error::{Error, Result};
use crate::meter::Phase;
use crate::settings::Interrupt;
use crate::sparse::{Matrix, Pair, Side};

/// A matrix stays on the device while one with at most this share of its entries is worked on, which may be a part of it.
const PART_SHARE: f64 = 0.5;

pub(crate) struct OnGpu {
    link: Link,
    /// Whether each upload is checked by a product, as it must be if the results are to be used.
    pub checks_uploads: bool,
    /// Whether the next totals to come back begin with those of such a check.
    awaits_verdict: bool,
    pub(super) loaded: Option<Loaded>,
    pub(super) working_set: Option<WorkingSet>,
    /// A larger matrix, to which the method may return.
    parked: Option<Loaded>,
}

impl OnGpu {
    pub async fn new(gpu: &Gpu) -> Result<Self> {
        Self::until(gpu, Interrupt::default()).await
    }

    /// As [`Self::new`], but it fails at its next submit once `abandoned` is raised.
    pub async fn until(gpu: &Gpu, abandoned: Interrupt) -> Result<Self> {
        Self::with_route(gpu, Box::new(Queue::new(gpu, abandoned))).await
    }

    pub(super) async fn with_route(gpu: &Gpu, route: Box<dyn Route>) -> Result<Self> {
        Ok(Self {
            link: Link::new(gpu, route).await?,
            checks_uploads: true,
            awaits_verdict: false,
            loaded: None,
            working_set: None,
            parked: None,
        })
    }

    /// The bytes of the loaded matrix that an iteration reads.
    pub fn matrix_bytes(&self) -> u64 {
        self.loaded.as_ref().map_or(0, Loaded::bytes)
    }

    /// The matrix as it is on the device, if it is there. Any other but a much larger one goes first, to make room.
    fn take_held(&mut self, matrix: &Matrix) -> Option<Loaded> {
        let mut found = None;
        for held in [self.loaded.take(), self.parked.take()].into_iter().flatten() {
            if held.matrix.has_entries_of(matrix) {
                found = Some(held.again_as(matrix));
            } else if matrix.nonzeros() as f64 <= PART_SHARE * held.matrix.nonzeros() as f64 {
                self.parked = Some(held);
            }
        }
        found
    }

    async fn upload(&mut self, matrix: &Matrix) -> Result<Loaded> {
        let _upload = matrix.meter().enter(Phase::Upload);
        self.link.make_room_for(matrix).await?;
        let loaded = match Loaded::new(&mut self.link, matrix).await {
            // The memory that it lacks may be the parked matrix's.
            Err(_) if self.parked.take().is_some() => {
                self.link.finish().await?;
                Loaded::new(&mut self.link, matrix).await
            }
            loaded => loaded,
        }?;
        if self.checks_uploads {
            queue_check(&mut self.link, &loaded).await?;
            self.awaits_verdict = true;
        }
        Ok(loaded)
    }

    /// Must follow each readback, before its figures are used.
    fn take_verdict(&mut self) -> Result<()> {
        let Some(&totals) = self.link.totals.first_chunk().filter(|_| self.awaits_verdict) else { return Ok(()) };
        self.link.totals.drain(..CHECK_TOTALS);
        self.awaits_verdict = false;
        judge(&totals).inspect_err(|_| self.loaded = None)
    }

    /// Brings the whole matrix's `reads` up to date, and notes that its `writes` are about to be newer.
    async fn touch_whole(&mut self, side: Side, reads: u32, writes: u32) -> Result<()> {
        let Some(working_set) = &mut self.working_set else { return Ok(()) };
        working_set.yield_to_whole(&mut self.link, side, reads, writes).await
    }

    async fn run_pass(&mut self, pass: &Pass) -> Result<()> {
        if let Some(working_set) = &mut self.working_set {
            let usage = pass.stage.usage();
            let reads = pass.reads(&usage);
            if pass.scope == Scope::WorkingSet {
                working_set.take_over(&mut self.link, pass.side, reads, usage.writes).await?;
                return working_set.loaded.run(&mut self.link, &Pass { scope: Scope::Whole, ..*pass }).await;
            }
            working_set.yield_to_whole(&mut self.link, pass.side, reads, usage.writes).await?;
        }
        held(&self.loaded)?.run(&mut self.link, pass).await
    }

    async fn read_sides(&mut self, sides: &[Side], register: Register) -> Result<Pair> {
        for &side in sides {
            self.touch_whole(side, 1 << register, 0).await?;
        }
        let values = held(&self.loaded)?.read(&mut self.link, sides, register).await?;
        self.take_verdict().map(|()| values)
    }
}

fn held(loaded: &Option<Loaded>) -> Result<&Loaded> {
    loaded.as_ref().ok_or_else(|| Error::device("the GPU holds no matrix"))
}

#[async_trait(?Send)]
impl Kernels for OnGpu {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        if self.awaits_verdict {
            self.totals().await?;
        }
        self.link.forget_totals().await?;
        self.link.meter = matrix.meter().clone();
        self.working_set = None;
        let loaded = match self.take_held(matrix) {
            Some(loaded) => loaded,
            None => self.upload(matrix).await?,
        };
        self.loaded.insert(loaded).clear_registers(&mut self.link).await
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.touch_whole(side, 0, 1 << register).await?;
        held(&self.loaded)?.write(&mut self.link, side, register, |line| values[line as usize] as f32).await
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        #[cfg(test)]
        if passes.iter().any(Pass::is_a_step) {
            self.link.push(super::command::Command::Iteration).await?;
        }
        for pass in passes {
            self.run_pass(pass).await?;
        }
        Ok(())
    }

    async fn compact(&mut self, share: f64) -> Result<()> {
        for side in Side::BOTH {
            self.touch_whole(side, u32::MAX, 0).await?;
        }
        self.working_set = None;
        let Some(whole) = &mut self.loaded else { return Ok(()) };
        if share > REPACKED_SHARE {
            return whole.compact(&mut self.link).await;
        }
        self.working_set = Some(WorkingSet::new(&mut self.link, whole).await?);
        self.take_verdict()
    }

    fn is_remote(&self) -> bool {
        true
    }

    /// A chunk's registers share one buffer, and the host's proofs take none of the device's memory.
    fn discard(&mut self, _: &[Register]) {}

    async fn totals(&mut self) -> Result<Vec<Total>> {
        self.link.collect_totals().await?;
        self.take_verdict().map(|()| std::mem::take(&mut self.link.totals))
    }

    async fn request_totals(&mut self) -> Result<()> {
        self.link.request_totals().await
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        self.link.set_totals(Place::kept(side), totals.map(|total| total as f32)).await
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        Ok(std::mem::take(&mut self.read_sides(&[side], register).await?[side]))
    }

    async fn read_pair(&mut self, register: Register) -> Result<Pair> {
        self.read_sides(&Side::BOTH, register).await
    }
}
