//! What crosses between the host and the device.
//!
//! Each readback ends with a sequence number that a shader wrote after all other work. A driver that
//! drops its commands in silence, as Metal's does after a watchdog abort, is caught by that.

use std::sync::atomic::Ordering::Relaxed;

use super::command::{Command, Dispatch, Recorder, Region, Route};
use super::device::Gpu;
use super::pipelines::Uniform;
use crate::backend::kernels::Total;
use crate::backend::stage::MAX_TOTALS;
use crate::error::{Error, Result};
use crate::sparse::ReduceOp;

/// Words uploaded between waits, which bounds the staging memory.
const STAGED_WORDS: usize = 1 << 24;
/// Places in the buffer of results. The first holds the sequence number.
const RESULTS: usize = 256;
/// Sequence numbers are f32, which counts exactly up to this.
const LAST_NUMBER: u32 = 1 << 24;

pub(super) struct Link {
    pub gpu: Gpu,
    pub uniforms: wgpu::Buffer,
    pub results: wgpu::Buffer,
    route: Box<dyn Route>,
    /// The bindings of `total.wgsl` with nothing to join.
    stamp: wgpu::BindGroup,
    sequence: u32,
    staged_words: usize,
    totals: Vec<Total>,
    /// For each result on the device, the totals that it is a part of.
    pending: Vec<std::ops::Range<usize>>,
}

impl Link {
    pub async fn new(Recorder { gpu, uniforms, .. }: &Recorder, route: Box<dyn Route>) -> Result<Self> {
        let (results, stamp) = gpu
            .guarded(|| {
                let (results, nothing) =
                    (gpu.storage("results", RESULTS * MAX_TOTALS), gpu.storage("none", MAX_TOTALS));
                let stamp = gpu.bind(&gpu.pipelines.total_layout, Some(uniforms), &[&nothing, &results]);
                (results, stamp)
            })
            .await?;
        let (gpu, uniforms) = (gpu.clone(), uniforms.clone());
        Ok(Self {
            gpu,
            uniforms,
            results,
            route,
            stamp,
            sequence: 0,
            staged_words: 0,
            totals: Vec::new(),
            pending: Vec::new(),
        })
    }

    pub async fn push(&mut self, command: Command) -> Result<()> {
        self.route.push(command).await
    }

    /// Returns once the commands so far have run.
    pub async fn finish(&mut self) -> Result<()> {
        self.staged_words = 0;
        self.route.finish().await
    }

    /// Puts `data` at word `first` of `buffer`, after the commands so far.
    pub async fn write<T: bytemuck::Pod>(&mut self, buffer: &wgpu::Buffer, first: usize, data: &[T]) -> Result<()> {
        let words = size_of_val(data) / 4;
        if words == 0 {
            return Ok(());
        }
        let staging = self.gpu.staged(bytemuck::cast_slice(data)).await?;
        self.gpu.traffic.bytes_written.fetch_add(4 * words as u64, Relaxed);
        self.push(Command::Copy { from: Region { buffer: staging, first: 0, words }, to: buffer.clone(), at: first })
            .await?;
        self.staged_words += words;
        if self.staged_words < STAGED_WORDS { Ok(()) } else { self.finish().await }
    }

    /// A new storage buffer that holds `data`.
    pub async fn upload<T: bytemuck::Pod>(&mut self, label: &str, data: &[T]) -> Result<wgpu::Buffer> {
        let buffer = self.gpu.guarded(|| self.gpu.storage(label, size_of_val(data) / 4)).await?;
        self.write(&buffer, 0, data).await.map(|()| buffer)
    }

    /// Runs what is pending and returns the regions, one after another, in one round trip.
    pub async fn read(&mut self, regions: Vec<Region>) -> Result<Vec<f32>> {
        self.sequence = self.sequence % LAST_NUMBER + 1;
        let mut uniform = Uniform::default();
        uniform.parameters[0] = self.sequence as f32;
        self.push(self.total_dispatch(&self.stamp, uniform)).await?;
        let gpu = self.gpu.clone();
        let stagings: Vec<_> =
            gpu.guarded(|| regions.iter().map(|region| gpu.readback(region.words + 1)).collect()).await?;
        for (from, to) in regions.into_iter().zip(&stagings) {
            let (end, number) = (from.words, Region { buffer: self.results.clone(), first: 0, words: 1 });
            self.push(Command::Copy { from, to: to.clone(), at: 0 }).await?;
            self.push(Command::Copy { from: number, to: to.clone(), at: end }).await?;
        }
        self.finish().await?;
        let mut values = Vec::new();
        for staging in &stagings {
            gpu.fetch(staging, &mut values).await?;
            if values.pop() != Some(self.sequence as f32) {
                return Err(Error::device("the GPU did not run its commands"));
            }
        }
        gpu.traffic.bytes_read.fetch_add(4 * values.len() as u64, Relaxed);
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            Ok(values)
        } else {
            Err(Error::device("the GPU returned NaN or infinity"))
        }
    }

    fn total_dispatch(&self, bindings: &wgpu::BindGroup, uniform: Uniform) -> Command {
        let (pipeline, bindings) = (self.gpu.pipelines.total.clone(), bindings.clone());
        Command::Dispatch(Dispatch { pipeline, bindings, uniform: Some(uniform), workgroups: 1, work: 0 })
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
        self.pending.push(places);
        self.push(self.total_dispatch(bindings, Uniform { result: self.pending.len() as u32, ..uniform })).await?;
        if self.pending.len() + 1 < RESULTS { Ok(()) } else { self.collect_results().await }
    }

    async fn collect_results(&mut self) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        self.gpu.traffic.totals_read.fetch_add(pending.len() as u64, Relaxed);
        let results = Region { buffer: self.results.clone(), first: MAX_TOTALS, words: pending.len() * MAX_TOTALS };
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
