//! Where a solve runs, as its backend and its supervisor both see it.

use std::sync::{Arc, Mutex, MutexGuard};

use crate::error::Error;
use crate::lock::lock;
use crate::method::Outlook;
use crate::settings::Backend;

/// What to tell the user about a backend.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub backend: Backend,
    pub adapter: Option<String>,
    pub reason: Option<String>,
    pub warnings: Vec<String>,
}

impl Label {
    pub fn new(backend: Backend) -> Self {
        Self { backend, adapter: None, reason: None, warnings: Vec::new() }
    }

    pub fn on_gpu(name: &str) -> Self {
        Self { adapter: Some(name.into()), ..Self::new(Backend::Gpu) }
    }

    pub fn because(self, reason: &str) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    /// The CPU, in place of a GPU that failed.
    pub fn after_fault(fault: &Error) -> Self {
        let warnings = vec![format!("{fault}; going on with the CPU")];
        Self { warnings, ..Self::new(Backend::Cpu).because("the GPU failed") }
    }
}

/// Clones share it.
#[derive(Clone)]
pub(super) struct Placement(Arc<Mutex<State>>);

pub(super) struct State {
    pub label: Label,
    /// How many times faster than the CPU the backend has been timed to be.
    pub speed: f64,
    /// What the method last said is left to do on the loaded matrix.
    pub outlook: Option<Outlook>,
    /// Whether a race has moved to its GPU with the matrix that it holds.
    pub has_moved: bool,
}

impl Placement {
    pub fn new(label: Label) -> Self {
        Self(Arc::new(Mutex::new(State { label, speed: 1.0, outlook: None, has_moved: false })))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.0)
    }

    pub fn label(&self) -> Label {
        self.state().label.clone()
    }

    /// Whether a GPU has had a part in the registers.
    pub fn has_used_gpu(&self) -> bool {
        self.is_on_gpu() || self.state().has_moved
    }

    pub fn is_on_gpu(&self) -> bool {
        self.state().label.backend == Backend::Gpu
    }
}
