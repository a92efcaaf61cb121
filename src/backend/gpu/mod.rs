//! The WGSL backend. A pass is one dispatch; nothing comes back until a method asks for totals or
//! for a register.

mod adapter;
mod backend;
mod check;
mod command;
mod device;
mod link;
mod loaded;
mod pipelines;
mod program;
mod publish;
mod queue;
mod relay;
mod shards;
mod stencils;
#[cfg(test)]
pub(crate) mod tests;

pub use adapter::{Adapter, adapters};
pub(crate) use adapter::{find_adapter, is_hardware};
pub(crate) use backend::OnGpu;
pub use device::Gpu;
pub(crate) use publish::Translation;
pub(crate) use relay::Relay;
