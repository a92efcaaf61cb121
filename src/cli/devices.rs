//! `poslp-gpu devices`: the adapters and their limits.

use indicatif::HumanBytes;
use poslp_gpu::wgpu::DeviceType;
use poslp_gpu::{Adapter, adapters};
use serde::Serialize;

use super::args::DevicesArgs;
use super::exit::{Exit, Failure};
use super::{console, words};

#[derive(Serialize)]
struct Devices {
    adapters: Vec<Device>,
    cpu_threads: usize,
}

#[derive(Serialize)]
struct Device {
    name: String,
    api: String,
    kind: &'static str,
    hardware: bool,
    driver: String,
    subgroups: bool,
    limits: Limits,
}

/// The limits that matter to the solver, under wgpu's names.
#[derive(Serialize)]
struct Limits {
    max_buffer_size: u64,
    max_storage_buffer_binding_size: u64,
    max_storage_buffers_per_shader_stage: u32,
    max_compute_invocations_per_workgroup: u32,
    max_compute_workgroups_per_dimension: u32,
}

pub fn main(args: &DevicesArgs) -> Result<Exit, Failure> {
    let cpu_threads = std::thread::available_parallelism().map_or(1, usize::from);
    let devices = Devices { adapters: adapters().iter().map(Device::new).collect(), cpu_threads };
    if args.json { console::print_json(&devices) } else { console::print(&devices.list()) }?;
    Ok(Exit::Success)
}

impl Devices {
    fn list(&self) -> String {
        let threads = words::count(self.cpu_threads as u64, "thread");
        let advice = if self.adapters.iter().any(|device| device.hardware) {
            format!(
                "Solves begin on the CPU ({threads}). Long ones move to the first GPU, or the one that --adapter names, if it is faster."
            )
        } else if self.adapters.is_empty() {
            format!("No Vulkan, Metal or DX12 adapter was found, so problems run on the CPU ({threads}).")
        } else {
            format!("There is no hardware GPU, so problems run on the CPU ({threads}) unless you give --backend gpu.")
        };
        self.adapters.iter().map(Device::describe).chain([advice + "\n"]).collect::<Vec<_>>().join("\n")
    }
}

impl Device {
    fn new(adapter: &Adapter) -> Self {
        let Adapter { info, limits, .. } = adapter;
        Self {
            name: info.name.clone(),
            api: info.backend.to_string(),
            kind: match info.device_type {
                DeviceType::DiscreteGpu => "discrete",
                DeviceType::IntegratedGpu => "integrated",
                DeviceType::VirtualGpu => "virtual",
                DeviceType::Cpu => "software",
                DeviceType::Other => "other",
            },
            hardware: adapter.is_hardware(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            subgroups: adapter.subgroups,
            limits: Limits {
                max_buffer_size: limits.max_buffer_size,
                max_storage_buffer_binding_size: limits.max_storage_buffer_binding_size,
                max_storage_buffers_per_shader_stage: limits.max_storage_buffers_per_shader_stage,
                max_compute_invocations_per_workgroup: limits.max_compute_invocations_per_workgroup,
                max_compute_workgroups_per_dimension: limits.max_compute_workgroups_per_dimension,
            },
        }
    }

    fn describe(&self) -> String {
        let limits = &self.limits;
        let details = words::table(&[
            ("  Kind", format!("{}, through {}", self.kind, self.api)),
            ("  Driver", self.driver.clone()),
            ("  Largest buffer", HumanBytes(limits.max_buffer_size).to_string()),
            ("  Largest binding", HumanBytes(limits.max_storage_buffer_binding_size).to_string()),
            ("  Buffers in a stage", limits.max_storage_buffers_per_shader_stage.to_string()),
            ("  Largest workgroup", limits.max_compute_invocations_per_workgroup.to_string()),
            ("  Workgroups each way", limits.max_compute_workgroups_per_dimension.to_string()),
            ("  Subgroups", if self.subgroups { "yes" } else { "no" }.to_owned()),
        ]);
        format!("{}\n{details}", self.name)
    }
}
