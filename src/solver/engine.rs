//! Chooses and opens the backend.

use super::context::Context;
use crate::backend::gpu::{Gpu, OnGpu, find_adapter};
use crate::backend::{Cpu, Kernels, Reference, Split};
use crate::error::{Error, Result};
use crate::runtime::IS_BROWSER;
use crate::settings::{Backend, Settings};
use crate::sparse::Communicator;

/// Below this many entries the CPU has finished before a GPU is opened and its shaders compiled.
/// In a browser it has one thread and narrow SIMD, and so finishes far less.
const WORTH_OPENING: usize = if IS_BROWSER { WORTH_UPLOADING } else { 4_000_000 };
/// The same for a GPU that is already open, or that the user has named.
const WORTH_UPLOADING: usize = 500_000;

/// A backend, and what to tell the user about it.
pub(crate) struct Engine {
    pub kernels: Box<dyn Kernels>,
    pub label: Label,
    /// Whether it is a GPU that the CPU replaces if it proves faster.
    pub is_on_trial: bool,
    /// Whether it is the CPU that did so.
    pub has_won_race: bool,
}

#[derive(Clone)]
pub(crate) struct Label {
    pub backend: Backend,
    pub adapter: Option<String>,
    pub reason: Option<String>,
    pub warnings: Vec<String>,
}

impl Engine {
    /// `given` is the caller's own device.
    pub async fn open(settings: &Settings, given: Option<&Gpu>, context: &Context, nonzeros: usize) -> Result<Self> {
        let on_device = async || {
            let found = match given {
                Some(gpu) => Some(gpu.clone()),
                None => context.device(settings).await?,
            };
            let Some(gpu) = found else { return Ok(Self::on_cpu("no hardware GPU was found")) };
            let kernels = OnGpu::new(&gpu).await;
            if kernels.is_err() {
                context.forget_device().await;
            }
            kernels.map(|kernels| Self::with_gpu(&gpu, kernels))
        };
        match settings.backend {
            Backend::Reference => Ok(Self::new(Box::new(Reference::default()), Backend::Reference)),
            Backend::Cpu => Ok(Self::new_on_cpu()),
            Backend::Gpu => on_device().await,
            Backend::Auto => {
                // A name that fits no adapter is the user's mistake, whatever the size.
                let named = settings.adapter.as_deref().filter(|_| given.is_none());
                if named.is_some() {
                    find_adapter(named, settings.local_rank).await?;
                }
                let is_at_hand = given.is_some() || named.is_some() || context.has_device();
                if nonzeros < if is_at_hand { WORTH_UPLOADING } else { WORTH_OPENING } {
                    return Ok(Self::on_cpu("the problem is too small to gain from a GPU"));
                }
                Ok(on_device().await.map_or_else(|fault| Self::after_fault(&fault), Self::on_trial))
            }
        }
    }

    /// This engine as one rank's of several.
    pub fn among(self, communicator: &Communicator) -> Self {
        if communicator.is_alone() {
            return self;
        }
        let is_wide = self.label.backend == Backend::Reference;
        Self { kernels: Box::new(Split::new(self.kernels, communicator, is_wide)), ..self }
    }

    fn new(kernels: Box<dyn Kernels>, backend: Backend) -> Self {
        Self {
            kernels,
            label: Label { backend, adapter: None, reason: None, warnings: Vec::new() },
            is_on_trial: false,
            has_won_race: false,
        }
    }

    pub fn new_on_cpu() -> Self {
        Self::new(Box::new(Cpu::default()), Backend::Cpu)
    }

    pub fn with_gpu(gpu: &Gpu, kernels: OnGpu) -> Self {
        let mut engine = Self::new(Box::new(kernels), Backend::Gpu);
        engine.label.adapter = Some(gpu.name());
        engine
    }

    fn on_trial(mut self) -> Self {
        self.is_on_trial = self.is_gpu();
        self.label.reason.get_or_insert_with(|| "the problem is large enough to gain from a GPU".into());
        self
    }

    fn on_cpu(reason: &str) -> Self {
        let mut engine = Self::new_on_cpu();
        engine.label.reason = Some(reason.into());
        engine
    }

    /// The CPU, in place of a GPU that was slower.
    pub fn after_race() -> Self {
        Self { has_won_race: true, ..Self::on_cpu("the CPU was timed to be faster than the GPU") }
    }

    /// The CPU, in place of a GPU that failed.
    pub fn after_fault(fault: &Error) -> Self {
        let mut engine = Self::on_cpu("the GPU failed");
        engine.label.warnings.push(format!("{fault}; going on with the CPU"));
        engine
    }

    pub fn is_gpu(&self) -> bool {
        self.label.backend == Backend::Gpu
    }
}
