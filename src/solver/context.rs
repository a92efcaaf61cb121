//! The threads and the device that solves keep between them.

use std::sync::{Arc, Mutex};

use async_once_cell::OnceCell;

#[cfg(not(target_arch = "wasm32"))]
use super::helpers::Helpers;
use crate::backend::gpu::{Gpu, ensure_may_wait, find_adapter, is_hardware};
use crate::error::Result;
use crate::lock::lock;
use crate::method::Schedule;
use crate::runtime::Pools;
use crate::settings::{Backend, Method, Settings};
use crate::sparse::Sides;

/// What outlives a solve: a device, its pipelines and a pool of threads. Make one, and give it to each
/// [`Solver`](crate::Solver::context) and [`Session`](crate::Session::context). Clones share all of it.
///
/// [`Context::new`] opens a device when a solve first needs one, and `Context::from(&gpu)` takes the application's own.
/// Solves that follow one another share the pool. One that begins while another runs gets a second, so that
/// neither waits for the other.
///
/// ```
/// use poslp_gpu::{Context, Problem, Settings, Solver, sprs::CsMat};
///
/// let context = Context::new();
/// for size in 1..4 {
///     let problem = Problem::packing(&CsMat::<f64>::eye(size))?;
///     let solution = Solver::new(Settings::default()).context(&context).solve(&problem)?;
///     assert_eq!(solution.objective, size as f64);
/// }
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub(super) pools: Pools,
    /// The application's own device, which replaces any that the settings ask for.
    pub(super) given: Option<Gpu>,
    device: Arc<Mutex<Option<Device>>>,
    #[cfg(not(target_arch = "wasm32"))]
    helpers: Helpers,
}

/// What was asked for, and what was found by the first solve that asked.
type Device = (Wish, Arc<OnceCell<Option<Gpu>>>);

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

impl From<&Gpu> for Context {
    /// All contexts of one `Gpu` share their threads.
    fn from(gpu: &Gpu) -> Self {
        Self { pools: gpu.pools.clone(), given: Some(gpu.clone()), ..Self::default() }
    }
}

impl Context {
    /// One that has yet to start a thread or open a device.
    pub fn new() -> Self {
        Self::default()
    }

    /// This one, on another device.
    pub(super) fn on(&self, gpu: Gpu) -> Self {
        Self { given: Some(gpu), ..self.clone() }
    }

    /// Does ahead what the first solve with these settings would wait for: it starts the threads, opens the device and
    /// compiles the shaders. Under [`Backend::Auto`], a machine without a GPU is no error.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn warm_up(&self, settings: &Settings) -> Result<()> {
        crate::runtime::block_on(self.warm_up_async(settings))
    }

    /// As `warm_up`, which a browser lacks. A native driver compiles on the thread that polls this.
    pub async fn warm_up_async(&self, settings: &Settings) -> Result<()> {
        settings.validate()?;
        #[cfg(not(target_arch = "wasm32"))]
        self.pools.put_back(settings.threads, self.pools.take(settings.threads)?);
        self.ready_device(settings).await
    }

    /// Begins to open the device and compile the shaders in the background, as while a file is read.
    /// A fault shows again when a solve asks for the device.
    pub fn begin_warm_up(&self, settings: &Settings) {
        let (context, settings) = (self.clone(), settings.clone());
        _ = self.run_beside(1, async move || _ = context.ready_device(&settings).await);
    }

    /// Runs `work` on the threads that a solve with these settings would take, and blocks until it is done. Reading a
    /// file and building a problem run on rayon's current pool, so inside this they need no global one.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn install<T: Send>(&self, settings: &Settings, work: impl FnOnce() -> T + Send) -> Result<T> {
        settings.validate()?;
        let pool = self.pools.take(settings.threads)?;
        let done = pool.install(work);
        self.pools.put_back(settings.threads, pool);
        Ok(done)
    }

    async fn ready_device(&self, settings: &Settings) -> Result<()> {
        if matches!(settings.backend, Backend::Auto | Backend::Gpu)
            && let Some(gpu) = self.device(settings).await?
            && settings.method == Method::Auto
        {
            gpu.compile_default_method().await?;
            // Only the application's own device can take a live session.
            if self.given.is_some() {
                let Schedule { restart, iteration } = Schedule::new(Sides::default(), 0.0);
                gpu.compile_live(&[restart, iteration].concat()).await?;
            }
        }
        Ok(())
    }

    /// Begins work that calls into a driver, and that nobody waits for.
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) fn run_beside(&self, threads: usize, work: impl AsyncFnOnce() + Send + 'static) -> Result<()> {
        self.helpers.spawn(threads, work)
    }

    #[cfg(target_arch = "wasm32")]
    pub(super) fn run_beside(&self, _threads: usize, work: impl AsyncFnOnce() + 'static) -> Result<()> {
        crate::runtime::spawn(work);
        Ok(())
    }

    /// Whether a driver has been called in the background, by a warm-up or by a solve that tried the GPU. An ordinary
    /// exit then waits for that call, and for the driver to shut down.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn has_called_a_driver(&self) -> bool {
        self.helpers.were_started()
    }

    /// Waits for those calls, as a process must before it exits if the thread that made this context has ended.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn wait_for_drivers(&self) {
        self.helpers.join();
    }

    /// The device for these settings, or `None` if [`Backend::Auto`] finds no hardware GPU.
    pub(super) async fn device(&self, settings: &Settings) -> Result<Option<Gpu>> {
        if self.given.is_some() {
            return Ok(self.given.clone());
        }
        let wish = Wish::of(settings);
        ensure_may_wait()?;
        let found = {
            let mut device = lock(&self.device);
            device.take_if(|(known, _)| *known != wish);
            Arc::clone(&device.get_or_insert_with(|| (wish.clone(), Arc::default())).1)
        };
        found.get_or_try_init(wish.open(settings)).await.cloned()
    }

    /// The device for these settings, if it is open already.
    pub(super) fn open_gpu(&self, settings: &Settings) -> Option<Gpu> {
        if self.given.is_some() {
            return self.given.clone();
        }
        lock(&self.device).as_ref().filter(|(known, _)| *known == Wish::of(settings))?.1.get()?.clone()
    }

    /// Makes the next solve open its device anew.
    pub(super) fn forget_device(&self) {
        *lock(&self.device) = None;
    }
}
