//! The GPU as a backend.

use std::sync::Arc;

use async_trait::async_trait;

use super::check::check_products;
use super::command::{Command, Route};
use super::device::Gpu;
use super::link::Link;
use super::loaded::Loaded;
use super::publish::Publisher;
use super::queue::Queue;
use super::relay::{Relay, Sender};
use crate::backend::kernels::{Kernels, Pass, Total};
use crate::backend::stage::{Gather, Home, Register, Stage, register};
use crate::error::Result;
use crate::meter::Phase;
use crate::settings::Interrupt;
use crate::solution::Status;
use crate::sparse::{Matrix, Side, unpermuted};

pub(crate) struct OnGpu {
    link: Link,
    publisher: Option<Arc<Publisher>>,
    /// Whether each upload is checked by a product, as it must be if the results are to be used.
    pub checks_uploads: bool,
    matrix: Option<Matrix>,
    pub(super) loaded: Loaded,
}

impl OnGpu {
    /// A backend that makes its own submits.
    pub async fn new(gpu: &Gpu) -> Result<Self> {
        Self::until(gpu, Interrupt::default()).await
    }

    /// As [`Self::new`], but it fails at its next submit once `abandoned` is raised.
    pub async fn until(gpu: &Gpu, abandoned: Interrupt) -> Result<Self> {
        Self::with_route(gpu, Box::new(Queue::new(gpu, abandoned))).await
    }

    /// A backend whose commands the application takes from `relay`. It soon stops waiting for the
    /// application once `must_stop` gives a reason.
    pub async fn relayed(relay: &Arc<Relay>, must_stop: impl Fn() -> Option<Status> + Send + 'static) -> Result<Self> {
        let route = Box::new(Sender::new(Arc::clone(relay), Box::new(must_stop)));
        Ok(Self { publisher: Some(Arc::clone(&relay.publisher)), ..Self::with_route(&relay.gpu, route).await? })
    }

    pub(super) async fn with_route(gpu: &Gpu, route: Box<dyn Route>) -> Result<Self> {
        Ok(Self {
            link: Link::new(gpu, route).await?,
            publisher: None,
            checks_uploads: true,
            matrix: None,
            loaded: Loaded::default(),
        })
    }

    /// The bytes of the loaded matrix that an iteration reads.
    pub fn matrix_bytes(&self) -> u64 {
        self.loaded.bytes()
    }
}

/// Every method runs one of these on the columns in each iteration, and at no other time.
fn is_of_an_iteration(pass: &Pass) -> bool {
    use Stage::{PdhgStep, Probe, Update};
    pass.side == Side::Cols
        && matches!(
            pass.stage,
            Update(_) | Probe(_) | PdhgStep(_) | Stage::Gather(Gather { to: register::PRODUCT, .. })
        )
}

#[async_trait(?Send)]
impl Kernels for OnGpu {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        self.link.forget_totals();
        self.link.meter = matrix.meter().clone();
        if !self.matrix.take().is_some_and(|loaded| loaded.has_entries_of(matrix)) {
            // The old matrix goes first, so that both never take memory at once.
            self.loaded = Loaded::default();
            let _upload = matrix.meter().enter(Phase::Upload);
            self.link.live_entries.note_new_matrix();
            self.link.make_room_for(matrix).await?;
            self.loaded = Loaded::new(&mut self.link, matrix).await?;
            if self.checks_uploads {
                check_products(&mut self.link, &self.loaded, matrix).await?;
            }
            if let Some(publisher) = &self.publisher {
                publisher.follow(&mut self.link, &self.loaded.sides).await?;
            }
        }
        self.matrix = Some(matrix.clone());
        self.loaded.clear_registers(&mut self.link).await
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.loaded.write(&mut self.link, side, register, |line| values[line as usize] as f32).await
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        if passes.iter().any(is_of_an_iteration) {
            self.link.push(Command::Iteration).await?;
        }
        for mut pass in passes.iter().copied() {
            if let Stage::PdhgStep(step) = &mut pass.stage {
                step.shown |= self.publisher.is_some();
            }
            self.loaded.run(&mut self.link, &pass).await?;
            if let (Stage::Home(home), Side::Cols) = (pass.stage, pass.side) {
                self.link.push(Command::Away(matches!(home, Home::Mark))).await?;
            }
        }
        Ok(())
    }

    async fn compact(&mut self) -> Result<()> {
        self.loaded.compact(&mut self.link).await
    }

    /// A chunk's registers share one buffer, and the host's proofs take none of the device's memory.
    fn discard(&mut self, _: &[Register]) {}

    async fn totals(&mut self) -> Result<Vec<Total>> {
        self.link.take_totals().await
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        let by_position = self.loaded.read(&mut self.link, side, register).await?;
        Ok(unpermuted(&self.loaded.sides[side].order, &by_position))
    }
}
