//! The threads and the device that solves keep between them.

use std::sync::Arc;
use std::thread::JoinHandle;

use async_lock::Mutex;

#[cfg(not(target_arch = "wasm32"))]
use super::pools::Pools;
use crate::backend::gpu::{Gpu, ensure_may_wait, find_adapter, is_hardware};
use crate::error::Result;
use crate::runtime::{block_on, may_wait};
use crate::settings::{Backend, Method, Settings};

/// Threads and a device that outlive a solve. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Context {
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) pools: Pools,
    device: Arc<Mutex<Option<Device>>>,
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

/// A device that is being opened on another thread. Dropping this waits for it, since a process
/// must not exit in the middle of a call into a driver.
#[derive(Debug)]
pub struct Opening(Option<JoinHandle<()>>);

impl Drop for Opening {
    fn drop(&mut self) {
        // A fault there shows again when the solve asks for the device.
        _ = self.0.take().map(JoinHandle::join);
    }
}

impl Wish {
    async fn open(&self, method: Method) -> Result<Option<Gpu>> {
        let adapter = match find_adapter(self.adapter.as_deref(), self.local_rank).await {
            Ok(adapter) if !self.is_optional || is_hardware(&adapter.get_info()) => adapter,
            Err(error) if !self.is_optional => return Err(error),
            _ => return Ok(None),
        };
        let gpu = Gpu::on(&adapter).await?;
        if method == Method::Auto {
            gpu.compile_default_method().await?;
        }
        Ok(Some(gpu))
    }
}

impl Context {
    /// Begins to open the device that a solve with these settings would, and to compile its shaders.
    pub fn open_device(&self, settings: &Settings) -> Opening {
        let (context, settings) = (self.clone(), settings.clone());
        let opening = std::thread::Builder::new()
            .name("poslp-open".into())
            .spawn(move || _ = block_on(context.device(&settings)));
        Opening(opening.ok())
    }

    /// The device for these settings, or `None` if [`Backend::Auto`] finds no hardware GPU.
    pub(super) async fn device(&self, settings: &Settings) -> Result<Option<Gpu>> {
        let is_optional = settings.backend == Backend::Auto && settings.adapter.is_none();
        let wish = Wish { adapter: settings.adapter.clone(), local_rank: settings.local_rank, is_optional };
        ensure_may_wait()?;
        let mut device = self.device.lock().await;
        if let Some((_, gpu)) = device.as_ref().filter(|(known, _)| *known == wish) {
            return Ok(gpu.clone());
        }
        let gpu = wish.open(settings.method).await?;
        *device = Some((wish, gpu.clone()));
        Ok(gpu)
    }

    /// Whether a device is open, or being opened.
    pub(super) fn has_device(&self) -> bool {
        self.device.try_lock().is_none_or(|device| matches!(*device, Some((_, Some(_)))))
    }

    /// Makes the next solve open its device anew.
    pub(super) async fn forget_device(&self) {
        if may_wait() {
            *self.device.lock().await = None;
        }
    }
}
