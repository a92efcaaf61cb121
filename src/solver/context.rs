//! The threads and the device that solves keep between them.

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::backend::gpu::{Gpu, find_adapter, is_hardware};
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::settings::{Backend, Method, Settings};

/// Threads and a device that outlive a solve. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Context {
    /// Pools that no solve is using, with the setting that each was made for. A solve takes one for
    /// itself, since a thread that waits in a shared pool might take up another solve meanwhile.
    idle_pools: Arc<Mutex<Vec<IdlePool>>>,
    device: Arc<Mutex<Option<Device>>>,
}

type IdlePool = (Option<usize>, ThreadPool);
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
        let opening =
            std::thread::Builder::new().name("poslp-open".into()).spawn(move || _ = context.device(&settings));
        Opening(opening.ok())
    }

    /// The device for these settings, or `None` if [`Backend::Auto`] finds no hardware GPU.
    pub(super) fn device(&self, settings: &Settings) -> Result<Option<Gpu>> {
        let is_optional = settings.backend == Backend::Auto && settings.adapter.is_none();
        let wish = Wish { adapter: settings.adapter.clone(), local_rank: settings.local_rank, is_optional };
        let mut device = lock(&self.device);
        if let Some((_, gpu)) = device.as_ref().filter(|(known, _)| *known == wish) {
            return Ok(gpu.clone());
        }
        let gpu = pollster::block_on(wish.open(settings.method))?;
        *device = Some((wish, gpu.clone()));
        Ok(gpu)
    }

    /// Whether a device is open, or being opened.
    pub(super) fn has_device(&self) -> bool {
        self.device.try_lock().map_or(true, |device| matches!(*device, Some((_, Some(_)))))
    }

    /// Makes the next solve open its device anew.
    pub(super) fn forget_device(&self) {
        *lock(&self.device) = None;
    }

    pub(super) fn take_pool(&self, threads: Option<usize>) -> Result<ThreadPool> {
        let mut idle = lock(&self.idle_pools);
        idle.retain(|pool| pool.0 == threads);
        if let Some((_, pool)) = idle.pop() {
            return Ok(pool);
        }
        // Without a handler, rayon would abort the application if a driver or a bug panicked.
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).panic_handler(drop);
        let pool = pool.thread_name(|nth| format!("poslp-{nth}")).build();
        pool.map_err(|error| Error::system(format!("cannot start the solver's threads: {error}")))
    }

    pub(super) fn return_pool(&self, threads: Option<usize>, pool: ThreadPool) {
        lock(&self.idle_pools).push((threads, pool));
    }
}
