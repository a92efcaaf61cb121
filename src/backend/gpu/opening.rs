//! The ways to get a [`Gpu`].

use super::adapter;
use super::device::Gpu;
use super::record::WIDTH;
use crate::error::Result;
use crate::runtime::{block_on, may_wait};

impl Gpu {
    /// Uses the application's own device. WebGPU's default limits are enough and no feature is
    /// needed; [`wgpu::Features::SUBGROUP`] is used if it is enabled. The device's error and loss
    /// handlers are left alone.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        block_on(Self::with_device(device, queue))
    }

    async fn with_device(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        let gpu = Self::unprobed(device, queue).await?;
        if device.features().contains(wgpu::Features::SUBGROUP) && may_wait() {
            _ = gpu.pipelines.shuffle_width.set(gpu.probe_shuffles().await?);
        }
        Ok(gpu)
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

    /// Over how many neighbouring lanes a shuffle really reaches. Some drivers claim wider subgroups than they run.
    async fn probe_shuffles(&self) -> Result<u32> {
        let probe = || {
            let (pipeline, widths, readback) =
                (self.pipelines.compile_shuffles(), self.storage("widths", WIDTH), self.readback(WIDTH));
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &self.bind(&pipeline.get_bind_group_layout(0), None, &[&widths]), &[]);
            pass.dispatch_workgroups(1, 1, 1);
            drop(pass);
            encoder.copy_buffer_to_buffer(&widths, 0, &readback, 0, widths.size());
            (self.submit(encoder.finish()), readback)
        };
        let ((submit, readback), mut widths) = (self.guarded(probe).await?, Vec::new());
        self.wait_for(submit).await?;
        self.fetch(&readback, WIDTH, &mut widths).await?;
        Ok(widths.into_iter().map(|width| width as u32).min().unwrap_or(1))
    }
}
