//! The threads and the device that solves keep between them.

use std::sync::Arc;

use async_lock::Mutex;

#[cfg(not(target_arch = "wasm32"))]
use super::{helpers::Helpers, pools::Pools};
use crate::backend::gpu::{Gpu, ensure_may_wait, find_adapter, is_hardware};
use crate::error::Result;
use crate::runtime::may_wait;
use crate::settings::{Backend, Method, Settings};

/// Threads and a device that outlive a solve. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Context {
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) pools: Pools,
    device: Arc<Mutex<Option<Device>>>,
    #[cfg(not(target_arch = "wasm32"))]
    helpers: Helpers,
}

/// What was asked for, and what was found.
type Device = (Wish, Option<Gpu>);

/// Which device the settings ask for.
#[derive(Clone, Debug, PartialEq)]
struct Wish {
    adapter: Option<String>,
    local_rank: usize,
    /// Whether to do without one unless there is a hardware GPU.
    is_optional: bool,
}

impl Wish {
    fn of(settings: &Settings) -> Self {
        let is_optional = settings.backend == Backend::Auto && settings.adapter.is_none();
        Self { adapter: settings.adapter.clone(), local_rank: settings.local_rank, is_optional }
    }

    async fn open(&self, settings: &Settings) -> Result<Option<Gpu>> {
        let adapter = match find_adapter(self.adapter.as_deref(), self.local_rank).await {
            Ok(adapter) if !self.is_optional || is_hardware(&adapter.get_info()) => adapter,
            Err(error) if !self.is_optional => return Err(error),
            _ => return Ok(None),
        };
        let gpu = Gpu::on(&adapter).await?;
        // Under `auto`, a GPU first has to earn its shaders.
        if settings.method == Method::Auto && settings.backend == Backend::Gpu {
            gpu.compile_default_method().await?;
        }
        Ok(Some(gpu))
    }
}

impl Context {
    /// Begins to open the device that a solve with these settings would, and to compile its shaders.
    pub fn open_device(&self, settings: &Settings) {
        let (context, settings) = (self.clone(), settings.clone());
        // A fault shows again when the solve asks for the device.
        _ = self.run_beside(1, async move || {
            if let (Ok(Some(gpu)), Method::Auto) = (context.device(&settings).await, settings.method) {
                _ = gpu.compile_default_method().await;
            }
        });
    }

    /// Begins work that calls into a driver, and that nobody waits for.
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) fn run_beside(&self, threads: usize, work: impl AsyncFnOnce() + Send + 'static) -> Result<()> {
        self.helpers.spawn(threads, work)
    }

    #[cfg(target_arch = "wasm32")]
    pub(super) fn run_beside(&self, _threads: usize, work: impl AsyncFnOnce() + 'static) -> Result<()> {
        crate::runtime::spawn("poslp-gpu", work).map_err(|error| crate::Error::system(error.to_string()))
    }

    /// Whether any such work has been begun. An ordinary exit then waits for it, and for the driver to shut down.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn has_called_a_driver(&self) -> bool {
        self.helpers.were_started()
    }

    /// Waits for such work, as a process must before it exits if the thread that made this context has ended.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn wait_for_drivers(&self) {
        self.helpers.join();
    }

    /// The device for these settings, or `None` if [`Backend::Auto`] finds no hardware GPU.
    pub(super) async fn device(&self, settings: &Settings) -> Result<Option<Gpu>> {
        let wish = Wish::of(settings);
        ensure_may_wait()?;
        let mut device = self.device.lock().await;
        if let Some((_, gpu)) = device.as_ref().filter(|(known, _)| *known == wish) {
            return Ok(gpu.clone());
        }
        let gpu = wish.open(settings).await?;
        *device = Some((wish, gpu.clone()));
        Ok(gpu)
    }

    /// The device for these settings, if it is open already.
    pub(super) fn open_gpu(&self, settings: &Settings) -> Option<Gpu> {
        self.device.try_lock()?.as_ref().filter(|(known, _)| *known == Wish::of(settings))?.1.clone()
    }

    /// Makes the next solve open its device anew.
    pub(super) async fn forget_device(&self) {
        if may_wait() {
            *self.device.lock().await = None;
        }
    }
}
