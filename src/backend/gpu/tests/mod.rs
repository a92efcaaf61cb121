//! What only the GPU backend has: shader sources, shards and traffic.

pub(crate) mod faulty;
#[path = "../../../../tests/library/embedding/fixture.rs"]
mod fixture;
mod shaders;
mod sharding;
mod traffic;

pub(crate) use self::fixture::{App, random_matrix};
use super::Gpu;
use super::pipelines::Pipelines;

impl App {
    pub(crate) fn gpu(&self) -> Gpu {
        Gpu::new(&self.device, &self.queue).unwrap()
    }

    /// With the few, general pipelines that a hardware GPU gets.
    pub(crate) fn gpu_as_hardware(&self) -> Gpu {
        Gpu { pipelines: Pipelines::new(&self.device, false).into(), ..self.gpu() }
    }
}
