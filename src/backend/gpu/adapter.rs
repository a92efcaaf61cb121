//! Finding and opening GPUs.

use crate::error::{Error, Result};
use crate::runtime::{IS_BROWSER, may_wait};

/// Past this share of the memory that the system grants, an allocation fails. Windows would
/// otherwise page the matrix over the bus in every iteration.
const MEMORY_BUDGET_PERCENT: u8 = 95;

/// Most browsers keep an adapter's name to themselves.
pub(super) fn name_of(info: &wgpu::AdapterInfo) -> String {
    let unnamed = if is_software(info) { "WebGPU software adapter" } else { "WebGPU adapter" };
    if info.name.is_empty() { unnamed.into() } else { info.name.clone() }
}

fn is_software(info: &wgpu::AdapterInfo) -> bool {
    info.device_type == wgpu::DeviceType::Cpu
}

/// Whether an adapter is treated as a GPU. The variable lets any machine test what only GPUs would run.
pub(crate) fn is_hardware(info: &wgpu::AdapterInfo) -> bool {
    !is_software(info) || std::env::var_os("POSLP_ASSUME_HARDWARE").is_some_and(|value| value == "1")
}

/// Fails in a browser's blocking call, during which no word from a GPU can arrive.
pub(crate) fn ensure_may_wait() -> Result<()> {
    may_wait().then_some(()).ok_or_else(|| Error::device("a browser cannot block on a GPU; use solve_async"))
}

/// The most capable first. A browser offers one at most.
pub(super) async fn ranked() -> Vec<wgpu::Adapter> {
    // wgpu's debug labels make the validation layer report false errors, so only the environment sets flags.
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    descriptor.memory_budget_thresholds.for_resource_creation = Some(MEMORY_BUDGET_PERCENT);
    let instance = wgpu::Instance::new(descriptor.with_env());
    if IS_BROWSER {
        // Unasked, a laptop's browser gives its integrated GPU.
        let power_preference = wgpu::PowerPreference::HighPerformance;
        let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
        return instance.request_adapter(&options).await.into_iter().collect();
    }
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
    ensure_may_wait()?;
    let label = |adapter: &wgpu::Adapter| format!("{} ({})", name_of(&adapter.get_info()), adapter.get_info().backend);
    let adapters = ranked().await;
    let labels: Vec<String> = adapters.iter().map(label).collect();
    let part = wanted.unwrap_or_default().to_lowercase();
    let kind = |at: usize| (adapters[at].get_info().device_type, adapters[at].get_info().backend);
    let named: Vec<usize> = (0..labels.len()).filter(|&at| labels[at].to_lowercase().contains(&part)).collect();
    match named.iter().filter(|&&at| kind(at) == kind(named[0])).cycle().nth(local_rank) {
        Some(&found) => Ok(adapters[found].clone()),
        None if adapters.is_empty() && IS_BROWSER => Err(Error::device(
            "this browser offers no WebGPU adapter, which also takes a page on HTTPS or localhost; use the cpu backend",
        )),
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
        .map_err(|error| Error::device(format!("cannot open {}: {error}", name_of(&adapter.get_info()))))
}
