//! Opens the backend that the settings name.

use super::job::Options;
use super::placement::{Label, Placement};
use super::race::{Race, Supply};
use crate::backend::gpu::{Gpu, OnGpu, find_adapter};
use crate::backend::{Cpu, Kernels, Reference, Split};
use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::meter::Phase;
use crate::runtime::may_wait;
use crate::settings::{Backend, Method};
use crate::sparse::{Communicator, Matrix};

/// About what a driver and its compiler take of the host's memory.
const DRIVER_BYTES: usize = 128 << 20;
/// A solve of so few entries gains nothing from one, so its memory is not looked at.
const FEW_ENTRIES: usize = 10_000;

/// A backend, and where it runs.
pub(super) struct Engine {
    pub kernels: Box<dyn Kernels>,
    pub placement: Placement,
    pub may_use_gpu: bool,
    /// Whether a solve was dropped in the middle of a call on it, which leaves it fit for no other.
    pub is_spoiled: bool,
}

impl Engine {
    /// For a problem with this matrix. Only [`Backend::Gpu`] waits for a device to open.
    pub async fn open(options: &Options, matrix: &Matrix) -> Result<Self> {
        let Options { settings, context, .. } = options;
        let given = &context.given;
        match settings.backend {
            Backend::Reference => Ok(Self::new(Reference::default(), Label::new(Backend::Reference))),
            Backend::Cpu => Ok(Self::on_cpu()),
            Backend::Gpu => {
                let _opening = matrix.meter().enter(Phase::Opening);
                let gpu = context.device(settings).await?.ok_or_else(|| Error::device("no GPU was found"))?;
                let kernels = OnGpu::new(&gpu).await;
                if kernels.is_err() {
                    context.forget_device();
                }
                kernels.map(|kernels| Self::with_gpu(&gpu, kernels))
            }
            Backend::Auto => {
                // A name that fits no adapter is the user's mistake, whatever the size.
                if settings.adapter.is_some() && context.open_gpu(settings).is_none() {
                    find_adapter(settings.adapter.as_deref(), settings.local_rank).await?;
                }
                if settings.method == Method::LubyNisan {
                    let label = Label::new(Backend::Cpu).because("this method does not move to a GPU");
                    return Ok(Self::new(Cpu::default(), label));
                }
                let memory = Memory::beside(matrix, settings.max_memory);
                if given.is_none() && matrix.nonzeros() > FEW_ENTRIES && memory.granted(DRIVER_BYTES) < DRIVER_BYTES {
                    let label =
                        Label::new(Backend::Cpu).because("the limit on memory leaves no room for a GPU's driver");
                    return Ok(Self::new(Cpu::default(), label));
                }
                if given.is_none() && may_wait() && Race::is_sure_to_be_long(matrix) {
                    context.begin_warm_up(settings);
                }
                Ok(Self::racing(Race::new(Box::new(Cpu::default()), Supply::of(options))))
            }
        }
    }

    /// This engine as one rank's of several.
    pub fn among(self, communicator: &Communicator) -> Self {
        if communicator.is_alone() {
            return self;
        }
        let is_wide = self.placement.state().label.backend == Backend::Reference;
        Self { kernels: Box::new(Split::new(self.kernels, communicator, is_wide)), ..self }
    }

    fn new(kernels: impl Kernels + 'static, label: Label) -> Self {
        let may_use_gpu = label.backend == Backend::Gpu;
        Self { kernels: Box::new(kernels), placement: Placement::new(label), may_use_gpu, is_spoiled: false }
    }

    pub fn on_cpu() -> Self {
        Self::new(Cpu::default(), Label::new(Backend::Cpu))
    }

    pub fn with_gpu(gpu: &Gpu, kernels: OnGpu) -> Self {
        Self::new(kernels, Label::on_gpu(&gpu.name()))
    }

    pub fn racing(race: Race) -> Self {
        Self { placement: race.placement.clone(), kernels: Box::new(race), may_use_gpu: true, is_spoiled: false }
    }

    /// The CPU, in place of a GPU that failed.
    pub fn after_fault(fault: &Error) -> Self {
        Self::new(Cpu::default(), Label::after_fault(fault))
    }
}
