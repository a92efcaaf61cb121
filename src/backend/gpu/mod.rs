//! The WGSL backend. A pass is one dispatch; nothing comes back until a method asks for totals or
//! for a register.

mod adapter;
mod backend;
mod check;
mod command;
mod copier;
mod device;
mod link;
#[cfg(not(target_arch = "wasm32"))]
mod listing;
pub(crate) mod live;
mod live_entries;
mod loaded;
mod opening;
mod pipelines;
mod program;
mod queue;
mod record;
mod shards;
mod source;
mod spills;
mod staging;
mod stencils;
mod sweeps;
#[cfg(test)]
pub(crate) mod tests;
mod upload;
mod wgsl;
mod working_set;

pub(crate) use adapter::{ensure_may_wait, find_adapter, is_hardware};
pub(crate) use backend::OnGpu;
pub(crate) use copier::Copier;
pub use device::Gpu;
#[cfg(not(target_arch = "wasm32"))]
pub use listing::{Adapter, adapters};
pub(crate) use working_set::REPACKED_SHARE;
