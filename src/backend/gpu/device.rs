//! A device with the solver's pipelines, and calls on it that fail by value.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use super::adapter;
use super::pipelines::{Entry, Pipelines, Uniform};
use super::program::Program;
use crate::error::{Error, Result};
use crate::runtime::{IS_BROWSER, block_on, may_wait};

/// A device that has not finished a submit after this long has hung.
const PATIENCE: Duration = Duration::from_secs(120);

/// A wgpu device with the solver's pipelines, each built once when it is first needed. Clones share them, and any
/// number of solves may use one at the same time.
#[derive(Clone, Debug)]
pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) pipelines: Arc<Pipelines>,
    pub(crate) traffic: Arc<Traffic>,
}

/// What the solves on a [`Gpu`] have asked of it.
#[derive(Debug, Default)]
pub(crate) struct Traffic {
    pub dispatches: AtomicU64,
    pub submits: AtomicU64,
    pub bytes_read: AtomicU64,
    /// All but the uniform records, which hold only scalars.
    pub bytes_written: AtomicU64,
    pub matrix_uploads: AtomicU64,
    /// The vectors of totals among the bytes read.
    pub totals_read: AtomicU64,
    pub compactions: AtomicU64,
}

impl Gpu {
    /// Uses the application's own device. WebGPU's default limits are enough and no feature is
    /// needed; [`wgpu::Features::SUBGROUP`] is used if it is enabled. The device's error and loss
    /// handlers are left alone.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        block_on(Self::with_device(device, queue))
    }

    async fn with_device(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        let is_specialised = !adapter::is_hardware(&device.adapter_info());
        let pipelines = Arc::new(scoped(device, || Pipelines::new(device, is_specialised)).await.map_err(fault)?);
        Ok(Self { device: device.clone(), queue: queue.clone(), pipelines, traffic: Arc::default() })
    }

    /// Opens the most capable adapter, or the one with `name` in its name, in any letter case.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn open(name: Option<&str>) -> Result<Self> {
        block_on(Self::open_async(name))
    }

    /// As `open`, which a browser lacks, on any executor.
    pub async fn open_async(name: Option<&str>) -> Result<Self> {
        Self::on(&adapter::find_adapter(name, 0).await?).await
    }

    pub(crate) async fn on(adapter: &wgpu::Adapter) -> Result<Self> {
        let (device, queue) = adapter::open(adapter).await?;
        Self::with_device(&device, &queue).await
    }

    /// The adapter's name.
    pub fn name(&self) -> String {
        adapter::name_of(&self.device.adapter_info())
    }

    pub(super) fn is_hardware(&self) -> bool {
        adapter::is_hardware(&self.device.adapter_info())
    }

    /// The pipeline that runs a program with these flags.
    pub(super) async fn pipeline_of(&self, program: &Program, flags: u32) -> Result<Entry> {
        loop {
            match self.pipelines.find(program, flags) {
                Some(entry) => return Ok(entry),
                None => self.pipelines.keep(self.guarded(|| self.pipelines.compile(program, flags)).await?),
            }
        }
    }

    pub(super) async fn compact_pipeline(&self) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = self.pipelines.compact.get() {
            return Ok(pipeline.clone());
        }
        let pipeline = self.guarded(|| self.pipelines.compile_compact()).await?;
        Ok(self.pipelines.compact.get_or_init(|| pipeline).clone())
    }

    /// Compiles now what the default method will need.
    pub(crate) async fn compile_default_method(&self) -> Result<()> {
        for program in self.pipelines.of_default_method() {
            self.pipeline_of(&program, 0).await?;
        }
        self.compact_pipeline().await.map(drop)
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

    /// A buffer to copy `bytes` from. If `write_buffer` ran out of memory it would lose the device,
    /// which may be the application's, and `create_buffer_init` would panic.
    pub(super) async fn staged(&self, bytes: &[u8]) -> Result<wgpu::Buffer> {
        let descriptor = wgpu::BufferDescriptor {
            label: Some("upload"),
            size: bytes.len() as u64,
            usage: wgpu::BufferUsages::MAP_WRITE | wgpu::BufferUsages::COPY_SRC,
            mapped_at_creation: true,
        };
        let buffer = self.guarded(|| self.device.create_buffer(&descriptor)).await?;
        buffer.get_mapped_range_mut(..).map_err(|_| lost())?.copy_from_slice(bytes);
        self.guarded(|| buffer.unmap()).await.map(|()| buffer)
    }

    /// A buffer for the host to read.
    pub(super) fn readback(&self, words: usize) -> wgpu::Buffer {
        self.buffer("readback", words, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)
    }

    /// Binds one record of `uniforms` at 0, and `storage` from 1 on.
    pub(super) fn bind(
        &self,
        layout: &wgpu::BindGroupLayout,
        uniforms: Option<&wgpu::Buffer>,
        storage: &[&wgpu::Buffer],
    ) -> wgpu::BindGroup {
        let size = wgpu::BufferSize::new(size_of::<Uniform>() as u64);
        let record = uniforms.map(|buffer| (0, wgpu::BufferBinding { buffer, offset: 0, size }));
        let storage = (1..).zip(storage.iter().map(|buffer| buffer.as_entire_buffer_binding()));
        let entry =
            |(binding, buffer)| wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) };
        let entries: Vec<_> = record.into_iter().chain(storage).map(entry).collect();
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
            Err(error @ wgpu::Error::Validation { .. }) => self.check_alive().await.and(Err(fault(error))),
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
            Ok(Err(error)) => Err(Error::device(format!("the GPU failed: {error}"))),
            Err(_) => Err(lost()),
        }
    }

    /// Waits for the last submit, which only a browser gives no index.
    pub(super) async fn wait_for(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        if !IS_BROWSER {
            let submission_index = Some(submission_index.ok_or_else(lost)?);
            return self.poll(wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) }).await;
        }
        adapter::ensure_may_wait()?;
        let (sender, done) = async_channel::bounded(1);
        self.queue.on_submitted_work_done(move || _ = sender.try_send(()));
        done.recv().await.map_err(|_| lost())
    }

    /// Appends the contents of a readback buffer that no submit is still using.
    pub(super) async fn fetch(&self, readback: &wgpu::Buffer, values: &mut Vec<f32>) -> Result<()> {
        let (sender, mapped) = async_channel::bounded(1);
        let map = || readback.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.try_send(result));
        scoped(&self.device, map).await.map_err(|_| lost())?;
        self.poll(wgpu::PollType::Poll).await?;
        // Another thread that polls this device may be the one running the callback.
        mapped.recv().await.map_err(|_| lost())?.map_err(|_| lost())?;
        values.extend_from_slice(bytemuck::cast_slice(&readback.get_mapped_range(..).map_err(|_| lost())?));
        if IS_BROWSER {
            // Its garbage collector does not see how large a buffer is.
            readback.destroy();
        }
        Ok(())
    }

    /// Only a mapping shows a loss without taking the application's callback.
    pub(super) async fn check_alive(&self) -> Result<()> {
        self.fetch(&scoped(&self.device, || self.readback(1)).await.map_err(fault)?, &mut Vec::new()).await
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
