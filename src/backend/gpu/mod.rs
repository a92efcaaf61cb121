//! The WGSL backend. A stage is a product dispatch and a line dispatch; nothing comes back until
//! a method asks for totals or a vector.

mod adapter;
mod command;
mod device;
mod halves;
mod pipelines;
mod publish;
mod queue;
mod relay;
mod shards;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use self::command::{Command, Dispatch, Recorder, Route};
use self::pipelines::{Call, LINE_WORKGROUP, Uniform, call_of};
use self::queue::Queue;
use self::relay::Sender;
use self::shards::{Chunk, Lines, Shard, TOTAL_WORDS};
use super::stage::{CURRENT, REGISTERS};
use super::{Initial, Kernels, Meaning, Register, Stage};
use crate::error::{Error, Result};
use crate::solution::Status;
use crate::sparse::{Matrix, Side, Sides};

#[cfg(test)]
pub(crate) use adapter::find as find_adapter;
pub use adapter::{Adapter, adapters};
pub(crate) use adapter::{find_for_local_rank, is_hardware};
pub use device::Gpu;
pub(crate) use publish::{Publisher, Translation};
pub(crate) use relay::Relay;

/// The most workgroups, and so partial sums, of one total on one chunk.
const TOTAL_WORKGROUPS: usize = 64;
/// Entries uploaded between waits, which bounds the driver's staging memory.
const UPLOAD_ENTRIES: usize = 1 << 23;
/// A rough ratio of a hardware GPU's memory bandwidth to a CPU's.
const HARDWARE_SPEED: f64 = 10.0;

/// Words to read back: a buffer, the first word and how many.
type Region = (wgpu::Buffer, usize, usize);

pub(crate) struct OnGpu {
    gpu: Gpu,
    uniforms: wgpu::Buffer,
    route: Box<dyn Route>,
    publisher: Option<Arc<Publisher>>,
    matrix: Option<Matrix>,
    sides: Sides<Lines>,
}

impl OnGpu {
    /// A backend that makes its own submits.
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let recorder = Recorder::new(gpu)?;
        Ok(Self::with_route(&recorder, Box::new(Queue::new(recorder.clone()))))
    }

    /// A backend whose commands the application takes from `relay`. It soon stops waiting for the
    /// application once `must_stop` gives a reason.
    pub fn relayed(relay: &Arc<Relay>, must_stop: impl Fn() -> Option<Status> + Send + 'static) -> Self {
        let route = Box::new(Sender::new(Arc::clone(relay), Box::new(must_stop)));
        Self { publisher: Some(Arc::clone(&relay.publisher)), ..Self::with_route(&relay.recorder, route) }
    }

    fn with_route(Recorder { gpu, uniforms, .. }: &Recorder, route: Box<dyn Route>) -> Self {
        let (gpu, uniforms) = (gpu.clone(), uniforms.clone());
        Self { gpu, uniforms, route, publisher: None, matrix: None, sides: Sides::default() }
    }

    fn product_command(&self, shard: &Shard) -> Command {
        let (pipeline, bindings) = (self.gpu.pipelines.product.clone(), shard.bindings.clone());
        Command::Dispatch(Dispatch { pipeline, bindings, uniform: None, workgroups: shard.slices, work: shard.entries })
    }

    fn line_command(&self, chunk: &Chunk, (name, params): Call, workgroups: usize) -> Command {
        Command::Dispatch(Dispatch {
            pipeline: self.gpu.pipelines.line(name).clone(),
            bindings: chunk.bindings.clone(),
            uniform: Some(Uniform { params, ..chunk.uniform }),
            workgroups,
            work: 4 * chunk.lines.len(),
        })
    }

    /// Runs what is pending and returns the regions, one after another, in one round trip.
    fn fetch(&mut self, regions: Vec<Region>) -> Result<Vec<f32>> {
        let stagings: Vec<_> =
            self.gpu.guarded(|| regions.iter().map(|region| self.gpu.staging(region.2)).collect())?;
        for ((from, first, _), to) in regions.into_iter().zip(&stagings) {
            self.route.push(Command::Copy { from, first, to: to.clone() })?;
        }
        self.route.finish()?;
        let values = self.gpu.fetch(&stagings)?;
        self.gpu.traffic.bytes_read.fetch_add(4 * values.len() as u64, Relaxed);
        if values.iter().all(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(Error::device("the GPU returned NaN or infinity"))
        }
    }
}

impl Kernels for OnGpu {
    fn load(&mut self, matrix: &Matrix) -> Result<()> {
        if self.matrix.as_ref().is_some_and(|loaded| loaded.is_same(matrix)) {
            return Ok(());
        }
        self.unload();
        self.gpu.traffic.largest_upload.fetch_max(matrix.nonzeros() as u64, std::sync::atomic::Ordering::Relaxed);
        let mut staged = 0;
        self.sides = shards::upload(&self.gpu, &self.uniforms, matrix, |entries| {
            staged += entries;
            if staged < UPLOAD_ENTRIES {
                return Ok(());
            }
            staged = 0;
            self.route.push(Command::Upload)?;
            self.route.finish()
        })?;
        self.matrix = Some(matrix.clone());
        Ok(())
    }

    fn unload(&mut self) {
        (self.matrix, self.sides) = (None, Sides::default());
    }

    fn set(&mut self, side: Side, initial: Initial<'_>) -> Result<()> {
        self.route.flush()?;
        let Lines { order, chunks } = &self.sides[side];
        for chunk in chunks {
            let by_line: Vec<_> = order[chunk.lines.clone()]
                .par_iter()
                .map(|&line| initial(line as usize).map(|value| value as f32))
                .collect();
            self.gpu.guarded(|| {
                for register in 0..REGISTERS {
                    let values: Vec<f32> = by_line.iter().map(|registers| registers[register]).collect();
                    let bytes: &[u8] = bytemuck::cast_slice(&values);
                    self.gpu.queue.write_buffer(&chunk.registers, (register * bytes.len()) as u64, bytes);
                    if register == CURRENT {
                        self.gpu.queue.write_buffer(&chunk.band, 4 * u64::from(chunk.uniform.signal_offset), bytes);
                    }
                }
            })?;
        }
        Ok(())
    }

    fn explain(&mut self, side: Side, meaning: &dyn Fn(usize) -> Meaning) -> Result<()> {
        self.publisher.as_ref().map_or(Ok(()), |publisher| publisher.follow(side, &self.sides[side], meaning))
    }

    fn run(&mut self, stages: &[Stage]) -> Result<()> {
        // Every method multiplies onto the columns once in an iteration.
        if stages.iter().any(|stage| stage.multiplies() && stage.side() == Side::Cols) {
            self.route.push(Command::Iteration)?;
        }
        for mut stage in stages.iter().copied() {
            if let Stage::Descend(_, descend) = &mut stage {
                // Only a measured step writes the register that is published.
                descend.measured |= self.publisher.is_some();
            }
            for chunk in &self.sides[stage.side()].chunks {
                for shard in chunk.shards.iter().filter(|_| stage.multiplies()) {
                    self.route.push(self.product_command(shard))?;
                }
                let workgroups = chunk.lines.len().div_ceil(LINE_WORKGROUP);
                self.route.push(self.line_command(chunk, call_of(&stage), workgroups))?;
            }
        }
        Ok(())
    }

    fn multiply(&mut self, side: Side, product: &mut [f64]) -> Result<()> {
        self.multiply_half(side, product)
    }

    fn apply(&mut self, stage: &Stage, product: &[f64]) -> Result<()> {
        self.apply_half(stage, product)
    }

    fn totals(&mut self, wanted: &[(Side, Register)]) -> Result<Vec<f64>> {
        debug_assert!(wanted.len() * TOTAL_WORKGROUPS <= TOTAL_WORDS);
        let widest = TOTAL_WORKGROUPS.min(self.gpu.widest_grid());
        let (mut regions, mut counts) = (Vec::new(), vec![0; wanted.len()]);
        for (nth, &(side, register)) in wanted.iter().enumerate() {
            for chunk in &self.sides[side].chunks {
                let (first, workgroups) =
                    (nth * TOTAL_WORKGROUPS, chunk.lines.len().div_ceil(16 * LINE_WORKGROUP).min(widest));
                self.route.push(self.line_command(
                    chunk,
                    ("total", [register as u32, first as u32, 0, 0]),
                    workgroups,
                ))?;
                regions.push((chunk.totals.clone(), first, workgroups));
                counts[nth] += workgroups;
            }
        }
        let mut partial_sums = self.fetch(regions)?.into_iter().map(f64::from);
        Ok(counts.into_iter().map(|count| partial_sums.by_ref().take(count).sum()).collect())
    }

    fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        let region = |chunk: &Chunk| (chunk.registers.clone(), register * chunk.lines.len(), chunk.lines.len());
        let by_position = self.fetch(self.sides[side].chunks.iter().map(region).collect())?;
        let mut values = vec![0.0; by_position.len()];
        for (&line, value) in self.sides[side].order.iter().zip(by_position) {
            values[line as usize] = f64::from(value);
        }
        Ok(values)
    }

    fn speed(&self) -> f64 {
        if self.gpu.is_hardware() { HARDWARE_SPEED } else { 1.0 }
    }
}
