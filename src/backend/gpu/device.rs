//! A device with the solver's pipelines, and calls on it that fail by value.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use futures_channel::oneshot;
use web_time::Instant;

use super::adapter;
use super::pipelines::{Entry, Pipelines};
use super::program::Program;
use super::record::{Uniform, flag};
use super::sweeps::CACHED_INPUTS;
use crate::backend::kernels::{Pass, Timing};
use crate::error::{Error, Result};
use crate::meter::{Meter, Phase};
use crate::runtime::{IS_BROWSER, Pools, may_wait, sleep};

/// A device that has not finished a submit after this long has hung.
const PATIENCE: Duration = Duration::from_secs(120);
const BETWEEN_POLLS: Duration = Duration::from_micros(100);

/// A wgpu device with the solver's pipelines, each built once when it is first needed. Clones share them, and any
/// number of solves may use one at the same time.
///
/// ```
/// use poslp_gpu::{Backend, Gpu, Graph, Settings, Solver, wgpu};
///
/// // An application has these already.
/// let adapter = pollster::block_on(wgpu::Instance::default().request_adapter(&Default::default()))?;
/// let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
///
/// let gpu = Gpu::new(&device, &queue)?;
/// let mut settings = Settings::default();
/// settings.backend = Backend::Gpu;
/// let problem = Graph::from_pairs(3, [(0, 1), (1, 2), (0, 2)])?.matching()?;
/// assert!((Solver::new(settings).gpu(&gpu).solve(&problem)?.objective - 1.5).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) pipelines: Arc<Pipelines>,
    /// The inputs of a product that its cache is taken to hold.
    pub(super) cached_inputs: f64,
    /// How fast it was last timed to be, which spares later solves an upload that would not pay.
    pub(crate) timing: Arc<Mutex<Option<Timing>>>,
    /// The threads of the solves that are given this device.
    pub(crate) pools: Pools,
    /// Whether its work runs between an application's frames, which it must not hold up.
    pub(super) is_beside_frames: bool,
}

/// So many words of a buffer.
pub(super) struct Region {
    pub buffer: wgpu::Buffer,
    pub first: usize,
    pub words: usize,
}

/// Commands that the device has been given.
pub(super) enum Submit {
    Indexed(Option<wgpu::SubmissionIndex>),
    /// A browser gives no index, and calls back. So does a device beside frames.
    Announced(oneshot::Receiver<()>),
}

/// A mapping that has been asked for.
pub(super) struct Mapping(oneshot::Receiver<Result<(), wgpu::BufferAsyncError>>);

impl Gpu {
    pub(super) async fn unprobed(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        let is_software = !adapter::is_hardware(&device.adapter_info());
        let pipelines = Arc::new(scoped(device, || Pipelines::new(device, is_software)).await.map_err(fault)?);
        let cached_inputs = if is_software { f64::INFINITY } else { CACHED_INPUTS };
        let (device, queue, (timing, pools)) = (device.clone(), queue.clone(), Default::default());
        Ok(Self { device, queue, pipelines, cached_inputs, timing, pools, is_beside_frames: false })
    }

    /// This device, for work that keeps its submits short and never waits inside wgpu, which would hold a lock that the
    /// application needs to present a frame.
    pub(crate) fn beside_frames(&self) -> Self {
        Self { is_beside_frames: true, ..self.clone() }
    }

    /// The adapter's name.
    pub fn name(&self) -> String {
        adapter::name_of(&self.device.adapter_info())
    }

    pub(super) fn is_hardware(&self) -> bool {
        adapter::is_hardware(&self.device.adapter_info())
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.device.adapter_info().device_type == wgpu::DeviceType::DiscreteGpu
    }

    /// The pipeline that runs a program with these flags.
    pub(super) async fn pipeline_of(&self, program: &Program, flags: u32, meter: &Meter) -> Result<Entry> {
        loop {
            if let Some(entry) = self.pipelines.find(program, flags) {
                return Ok(entry);
            }
            let _opening = meter.enter(Phase::Opening);
            self.pipelines.keep(self.guarded(|| self.pipelines.compile(program, flags)).await?);
        }
    }

    pub(super) async fn compact_pipeline(&self, meter: &Meter) -> Result<wgpu::ComputePipeline> {
        self.compiled_once(&self.pipelines.compact, Pipelines::compile_compact, meter).await
    }

    pub(super) async fn transfer_pipeline(&self, meter: &Meter) -> Result<wgpu::ComputePipeline> {
        self.compiled_once(&self.pipelines.transfer, Pipelines::compile_transfer, meter).await
    }

    pub(super) async fn live_pipeline(&self, meter: &Meter) -> Result<wgpu::ComputePipeline> {
        self.compiled_once(&self.pipelines.live, Pipelines::compile_live, meter).await
    }

    async fn compiled_once(
        &self,
        kept: &OnceLock<wgpu::ComputePipeline>,
        compile: fn(&Pipelines) -> wgpu::ComputePipeline,
        meter: &Meter,
    ) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = kept.get() {
            return Ok(pipeline.clone());
        }
        let _opening = meter.enter(Phase::Opening);
        let pipeline = self.guarded(|| compile(&self.pipelines)).await?;
        Ok(kept.get_or_init(|| pipeline).clone())
    }

    /// Compiles now what the default method will need.
    pub(crate) async fn compile_default_method(&self) -> Result<()> {
        let unread = Meter::default();
        for (program, flags) in self.pipelines.of_default_method() {
            self.pipeline_of(&program, flags, &unread).await?;
        }
        self.compact_pipeline(&unread).await?;
        self.transfer_pipeline(&unread).await.map(drop)
    }

    /// Compiles now what a live session with these passes will need.
    pub(crate) async fn compile_live(&self, passes: &[Pass]) -> Result<()> {
        let unread = Meter::default();
        for (program, _) in passes.iter().map(|pass| Program::trace(pass.stage)) {
            // A software driver's products are compiled for their matrix.
            if program.product.is_none() || !self.pipelines.is_software {
                self.pipeline_of(&program, flag::when(program.product.is_none(), flag::WITHOUT_ENTRIES), &unread)
                    .await?;
            }
        }
        self.live_pipeline(&unread).await.map(drop)
    }

    /// The most workgroups along one dimension of a dispatch.
    pub(super) fn widest_grid(&self) -> usize {
        self.device.limits().max_compute_workgroups_per_dimension.max(1) as usize
    }

    /// The most bytes that a shader can see of one buffer.
    pub(super) fn binding_bytes(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    /// A zeroed buffer. Sizes are in 4-byte words, and at least one.
    pub(super) fn buffer(&self, label: &str, words: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = 4 * words.max(1) as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub(super) fn storage(&self, label: &str, words: usize) -> wgpu::Buffer {
        use wgpu::BufferUsages as Usage;
        self.buffer(label, words, Usage::STORAGE | Usage::COPY_DST | Usage::COPY_SRC)
    }

    /// The most words of one buffer.
    pub(super) fn buffer_words(&self) -> usize {
        usize::try_from(self.device.limits().max_buffer_size / 4).unwrap_or(usize::MAX)
    }

    /// A buffer for the host to fill and the device to copy from.
    pub(super) async fn mapped_for_writing(&self, words: usize) -> Result<wgpu::Buffer> {
        let descriptor = wgpu::BufferDescriptor {
            label: Some("staging"),
            size: 4 * words.max(1) as u64,
            usage: wgpu::BufferUsages::MAP_WRITE | wgpu::BufferUsages::COPY_SRC,
            mapped_at_creation: true,
        };
        self.guarded(|| self.device.create_buffer(&descriptor)).await
    }

    /// A buffer to copy `bytes` from. `create_buffer_init` would panic if it ran out of memory.
    pub(super) async fn staged(&self, bytes: &[u8]) -> Result<wgpu::Buffer> {
        let buffer = self.mapped_for_writing(bytes.len() / 4).await?;
        buffer.get_mapped_range_mut(..).map_err(|_| lost())?.copy_from_slice(bytes);
        self.guarded(|| buffer.unmap()).await.map(|()| buffer)
    }

    /// A buffer for the host to read.
    pub(super) fn readback(&self, words: usize) -> wgpu::Buffer {
        self.buffer("readback", words, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)
    }

    /// Binds one record of `uniforms` at 0, and `whole` buffers from 1 on.
    pub(super) fn bind(
        &self,
        layout: &wgpu::BindGroupLayout,
        uniforms: Option<&wgpu::Buffer>,
        whole: &[&wgpu::Buffer],
    ) -> wgpu::BindGroup {
        let size = wgpu::BufferSize::new(size_of::<Uniform>() as u64);
        let record = uniforms.map(|buffer| (0, wgpu::BufferBinding { buffer, offset: 0, size }));
        let whole = (1..).zip(whole.iter().map(|buffer| buffer.as_entire_buffer_binding()));
        let entry =
            |(binding, buffer)| wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) };
        let entries: Vec<_> = record.into_iter().chain(whole).map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("poslp-gpu"),
            layout,
            entries: &entries,
        })
    }

    /// Runs calls on the device. A lost one hands out invalid objects, so a loss looks like misuse.
    pub(super) async fn guarded<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        match scoped(&self.device, work).await {
            Ok(value) => Ok(value),
            Err(error @ wgpu::Error::Validation { .. }) => {
                let probe = scoped(&self.device, || self.readback(1)).await.map_err(fault)?;
                self.check_alive(&probe).await.and(Err(fault(error)))
            }
            Err(error) => Err(fault(error)),
        }
    }

    /// wgpu panics when a driver reports a loss to `poll`, and has no form of it that fails by value.
    pub(super) async fn poll(&self, how: wgpu::PollType) -> Result<()> {
        if IS_BROWSER {
            // It polls its devices itself, and each error scope costs a message to another process.
            return adapter::ensure_may_wait();
        }
        match scoped(&self.device, || catch_unwind(AssertUnwindSafe(|| self.device.poll(how)))).await.map_err(fault)? {
            Ok(Ok(_)) => Ok(()),
            // wgpu 30 gives an index even for a submit to a lost device.
            Ok(Err(wgpu::PollError::WrongSubmissionIndex(..))) | Err(_) => Err(lost()),
            Ok(Err(error)) => Err(Error::device(format!("the GPU failed: {error}"))),
        }
    }

    /// Must be [guarded](Self::guarded).
    pub(super) fn submit(&self, commands: wgpu::CommandBuffer) -> Submit {
        let index = self.queue.submit([commands]);
        if !IS_BROWSER && !self.is_beside_frames {
            // It is an index in wgpu 30, and an optional one in 31.
            return Submit::Indexed(Option::from(index));
        }
        let (sender, done) = oneshot::channel();
        self.queue.on_submitted_work_done(move || _ = sender.send(()));
        Submit::Announced(done)
    }

    pub(super) async fn wait_for(&self, submit: Submit) -> Result<()> {
        match submit {
            Submit::Indexed(index) => {
                let submission_index = Some(index.ok_or_else(lost)?);
                self.poll(wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) }).await
            }
            Submit::Announced(mut done) => {
                adapter::ensure_may_wait()?;
                let began = Instant::now();
                while !IS_BROWSER {
                    if done.try_recv().map_err(|_| lost())?.is_some() {
                        return Ok(());
                    }
                    if began.elapsed() > PATIENCE {
                        return Err(Error::device("the GPU has hung"));
                    }
                    sleep(BETWEEN_POLLS).await;
                    self.poll(wgpu::PollType::Poll).await?;
                }
                done.await.map_err(|_| lost())
            }
        }
    }

    /// Asks to map part of a buffer that no submit is still using.
    pub(super) async fn request_mapping(&self, part: wgpu::BufferSlice<'_>, mode: wgpu::MapMode) -> Result<Mapping> {
        let (sender, mapped) = oneshot::channel();
        let map = || part.map_async(mode, move |result| _ = sender.send(result));
        scoped(&self.device, map).await.map(|()| Mapping(mapped)).map_err(|_| lost())
    }

    pub(super) async fn await_mapping(&self, Mapping(mut mapped): Mapping) -> Result<()> {
        if let Ok(Some(result)) = mapped.try_recv() {
            return result.map_err(|_| lost());
        }
        self.poll(wgpu::PollType::Poll).await?;
        // Another thread that polls this device may be the one running the callback.
        mapped.await.map_err(|_| lost())?.map_err(|_| lost())
    }

    /// Appends the first words of a readback buffer that no submit is still using.
    pub(super) async fn fetch(&self, readback: &wgpu::Buffer, words: usize, values: &mut Vec<f32>) -> Result<()> {
        let part = readback.slice(..4 * words as u64);
        let mut unmapper = Unmapper(&self.device, Some(readback));
        self.await_mapping(self.request_mapping(part, wgpu::MapMode::Read).await?).await?;
        values.extend_from_slice(bytemuck::cast_slice(&part.get_mapped_range().map_err(|_| lost())?));
        unmapper.1 = None;
        scoped(&self.device, || readback.unmap()).await.map_err(|_| lost())
    }

    /// Only a mapping shows a loss without taking the application's callback. Any idle readback buffer will do.
    pub(super) async fn check_alive(&self, probe: &wgpu::Buffer) -> Result<()> {
        self.fetch(probe, 1, &mut Vec::new()).await
    }
}

/// Frees a readback buffer for the next solve, if this one is stopped while it waits for it.
struct Unmapper<'a>(&'a wgpu::Device, Option<&'a wgpu::Buffer>);

impl Drop for Unmapper<'_> {
    fn drop(&mut self) {
        if let Some(buffer) = self.1 {
            // On a device that is lost, this is an error of no interest.
            let _scope = self.0.push_error_scope(wgpu::ErrorFilter::Validation);
            buffer.unmap();
        }
    }
}

pub(super) fn lost() -> Error {
    Error::device("the GPU was lost")
}

/// Runs `work` inside error scopes, which belong to this thread, so that its errors reach us and
/// not the application's handler.
async fn scoped<T>(device: &wgpu::Device, work: impl FnOnce() -> T) -> Result<T, wgpu::Error> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    // All are popped before the first wait, during which other work may use this thread.
    let (value, errors) = {
        let mut scopes = [Validation, Internal, OutOfMemory].map(|filter| device.push_error_scope(filter));
        let value = work();
        scopes.reverse();
        (value, scopes.map(|scope| scope.pop()))
    };
    // Where they cannot be awaited, a fault shows at the next readback.
    for error in errors.into_iter().filter(|_| may_wait()) {
        error.await.map_or(Ok(()), Err)?;
    }
    Ok(value)
}

fn fault(error: wgpu::Error) -> Error {
    if let wgpu::Error::OutOfMemory { .. } = error {
        return Error::device("the GPU ran out of memory");
    }
    Error::device(format!("the GPU failed: {}", error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")))
}
