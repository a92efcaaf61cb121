//! Keeps the current x in a buffer of the application's, without a trip through the host.

use std::sync::{Mutex, OnceLock};

use bytemuck::{Pod, Zeroable};

use super::command::{Dispatch, Record};
use super::device::Gpu;
use super::link::Link;
use super::record::WIDTH;
use super::shards::Lines;
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::sparse::{Side, Sides};

/// How the user's variables follow from the standard problem's.
pub(crate) struct Translation {
    /// The side that holds them.
    pub side: Side,
    /// Each of the user's variables when the standard problem's are all zero.
    pub offsets: Vec<f64>,
    /// For each standard line, the user's variable that it adds to, and by what factor.
    pub targets: Vec<Option<(u32, f64)>>,
}

/// The publishing shader's `Term`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Term {
    pub place: u32,
    pub base: f32,
    pub factor: f32,
}

pub(crate) struct Publisher {
    gpu: Gpu,
    pub buffer: wgpu::Buffer,
    is_final: wgpu::Buffer,
    translation: OnceLock<Translation>,
    dispatches: Mutex<Vec<Dispatch>>,
}

impl Publisher {
    pub(super) async fn new(gpu: &Gpu, variables: usize) -> Result<Self> {
        use wgpu::BufferUsages as Usage;
        let most = gpu.binding_bytes() / 4;
        if variables as u64 > most {
            return Err(Error::input(format!(
                "a live solve keeps its {variables} variables in one buffer, and this device binds {most}; \
                 raise its limits or use solve_async"
            )));
        }
        let usage = Usage::STORAGE | Usage::VERTEX | Usage::COPY_SRC | Usage::COPY_DST;
        let (buffer, is_final) =
            gpu.guarded(|| (gpu.buffer("primal", variables, usage), gpu.storage("final", 1))).await?;
        Ok(Self { gpu: gpu.clone(), buffer, is_final, translation: OnceLock::new(), dispatches: Mutex::default() })
    }

    /// Shows the variables that the solve will never move, and learns where the others belong.
    pub async fn begin(&self, translation: Translation) {
        // A fault here shows again at the first upload, where the solve can act on it.
        _ = self.write(&self.translation.get_or_init(|| translation).offsets, false).await;
    }

    /// Shows the answer from the next submit on, for good.
    pub async fn end(&self, primal: &[f64]) {
        lock(&self.dispatches).clear();
        // The answer stands even if the device that would show it is gone.
        _ = self.write(primal, true).await;
    }

    /// What brings the buffer up to date after an iteration.
    pub(super) fn dispatches(&self) -> Vec<Dispatch> {
        lock(&self.dispatches).clone()
    }

    /// Publishes from the lines of a matrix that has just been loaded.
    pub(super) async fn follow(&self, link: &mut Link, sides: &Sides<Lines>) -> Result<()> {
        let Some(Translation { side, offsets, targets }) = self.translation.get() else { return Ok(()) };
        let term = |&line: &u32| match targets[line as usize] {
            Some((place, factor)) => Term { place, base: narrowed(offsets[place as usize]), factor: narrowed(factor) },
            None => Term { place: u32::MAX, base: 0.0, factor: 0.0 },
        };
        let (gpu, Lines { order, chunks, .. }) = (&self.gpu, &sides[*side]);
        let pipeline = gpu.guarded(|| gpu.pipelines.compile_publish()).await?;
        let mut dispatches = Vec::new();
        for chunk in chunks {
            let terms = link.upload("terms", &order[chunk.lines.clone()].iter().map(term).collect::<Vec<_>>()).await?;
            let buffers = [&chunk.registers, &terms, &self.is_final, &self.buffer];
            dispatches.push(Dispatch {
                pipeline: pipeline.clone(),
                bindings: gpu.guarded(|| gpu.bind(&gpu.pipelines.publish_layout, None, &buffers)).await?,
                record: Record::None,
                workgroups: chunk.lines.len().div_ceil(WIDTH),
                work: chunk.lines.len(),
            });
        }
        // The dispatches join every batch from now on, so their terms must have arrived.
        link.finish().await?;
        *lock(&self.dispatches) = dispatches;
        Ok(())
    }

    /// Writes the buffer in a submit of its own, since the application may record no more frames.
    async fn write(&self, values: &[f64], is_final: bool) -> Result<()> {
        let values: Vec<f32> = values.iter().copied().map(narrowed).collect();
        let (gpu, flag) = (&self.gpu, self.gpu.staged(bytemuck::bytes_of(&u32::from(is_final))).await?);
        let staging = if values.is_empty() { None } else { Some(gpu.staged(bytemuck::cast_slice(&values)).await?) };
        let copy = || {
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(&flag, 0, &self.is_final, 0, 4);
            if let Some(staging) = &staging {
                encoder.copy_buffer_to_buffer(staging, 0, &self.buffer, 0, staging.size());
            }
            gpu.queue.submit([encoder.finish()]);
        };
        gpu.guarded(copy).await
    }
}

/// The nearest finite f32, since shaders may not hold infinity.
fn narrowed(value: f64) -> f32 {
    (value as f32).clamp(f32::MIN, f32::MAX)
}
