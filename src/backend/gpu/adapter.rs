//! Finding and opening GPUs.

use crate::error::{Error, Result};

/// Past this share of the memory that the system grants, an allocation fails. Windows would
/// otherwise page the matrix over the bus in every iteration.
const MEMORY_BUDGET_PERCENT: u8 = 95;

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
    /// Whether this is a GPU, rather than a driver that imitates one on the CPU.
    pub fn is_hardware(&self) -> bool {
        is_hardware(&self.info)
    }
}

pub(crate) fn is_hardware(info: &wgpu::AdapterInfo) -> bool {
    info.device_type != wgpu::DeviceType::Cpu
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

async fn ranked() -> Vec<wgpu::Adapter> {
    // wgpu's debug labels make the validation layer report false errors, so only the environment sets flags.
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    descriptor.memory_budget_thresholds.for_resource_creation = Some(MEMORY_BUDGET_PERCENT);
    let instance = wgpu::Instance::new(descriptor.with_env());
    let mut adapters = instance.enumerate_adapters(wgpu::Backends::PRIMARY).await;
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::Cpu => 3,
        _ => 2,
    });
    adapters
}

/// The best adapter, or the best whose `name (api)` holds `wanted`. Equally good ones are taken in
/// turn by `local_rank`, so that the ranks of a machine each get their own.
pub(crate) async fn find_adapter(wanted: Option<&str>, local_rank: usize) -> Result<wgpu::Adapter> {
    let label = |adapter: &wgpu::Adapter| format!("{} ({})", adapter.get_info().name, adapter.get_info().backend);
    let adapters = ranked().await;
    let labels: Vec<String> = adapters.iter().map(label).collect();
    let part = wanted.unwrap_or_default().to_lowercase();
    let kind = |at: usize| (adapters[at].get_info().device_type, adapters[at].get_info().backend);
    let named: Vec<usize> = (0..labels.len()).filter(|&at| labels[at].to_lowercase().contains(&part)).collect();
    match named.iter().filter(|&&at| kind(at) == kind(named[0])).cycle().nth(local_rank) {
        Some(&found) => Ok(adapters[found].clone()),
        None if adapters.is_empty() => Err(Error::device(
            "no Vulkan, Metal or DX12 adapter was found; install a GPU driver (on Linux, \
             mesa-vulkan-drivers has a software one) or use the cpu backend",
        )),
        None => Err(Error::device(format!("no adapter is named '{part}'; there are: {}", labels.join(", ")))),
    }
}

/// Opens a device with the adapter's largest buffers, and subgroups if it has them.
pub(super) async fn open(adapter: &wgpu::Adapter) -> Result<(wgpu::Device, wgpu::Queue)> {
    let descriptor = wgpu::DeviceDescriptor {
        label: Some("poslp-gpu"),
        required_features: adapter.features() & wgpu::Features::SUBGROUP,
        required_limits: adapter.limits(),
        ..Default::default()
    };
    adapter
        .request_device(&descriptor)
        .await
        .map_err(|error| Error::device(format!("cannot open {}: {error}", adapter.get_info().name)))
}
