//! The machine's GPUs, for people to choose from. A browser does not list them.

use super::adapter::{is_hardware, ranked};

/// A GPU or software driver that the solver can use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Adapter {
    /// Its name, driver, graphics API and type.
    pub info: wgpu::AdapterInfo,
    /// Its best limits.
    pub limits: wgpu::Limits,
    /// Whether it runs the subgroup form of the sparse product.
    pub subgroups: bool,
}

impl Adapter {
    /// Whether this is a GPU, rather than a driver that imitates one on the CPU. With
    /// `POSLP_ASSUME_HARDWARE=1` in the environment, every adapter counts as a GPU.
    pub fn is_hardware(&self) -> bool {
        is_hardware(&self.info)
    }
}

/// The Vulkan, Metal and DX12 adapters of this machine, the most capable first.
/// wgpu's environment variables, such as `WGPU_BACKEND`, apply.
pub fn adapters() -> Vec<Adapter> {
    let describe = |adapter: &wgpu::Adapter| Adapter {
        info: adapter.get_info(),
        limits: adapter.limits(),
        subgroups: adapter.features().contains(wgpu::Features::SUBGROUP),
    };
    pollster::block_on(ranked()).iter().map(describe).collect()
}
