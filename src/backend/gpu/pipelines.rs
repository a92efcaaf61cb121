//! The shaders, each compiled when it is first needed, and the uniform record of a dispatch.

use std::sync::{Mutex, OnceLock};

use bytemuck::{Pod, Zeroable};

use super::program::{PARAMETERS, Program};
use crate::backend::Stage;
use crate::lock::lock;

macro_rules! wgsl {
    ($($file:literal),+) => { concat!($(include_str!(concat!("../../../shaders/", $file, ".wgsl"))),+) };
}

const PORTABLE_PRODUCT: &str = wgsl!("dispatch", "slice", "product", "join_portable");
/// A browser demands this, and naga refuses it.
const SUBGROUP_HEADER: &str = if crate::runtime::IS_BROWSER { "enable subgroups;\n" } else { "" };
const SUBGROUP_PRODUCT: &str = wgsl!("dispatch", "slice", "product", "join_subgroup");
pub(super) const COMPACT: &str = wgsl!("dispatch", "slice", "compact");
pub(super) const SHUFFLES: &str = wgsl!("dispatch", "shuffles");
pub(super) const TOTAL: &str = wgsl!("dispatch", "total");
pub(super) const COPY: &str = wgsl!("dispatch", "copy");
pub(super) const PUBLISH: &str = wgsl!("dispatch", "publish");

/// Lanes in a workgroup, and so in a slice.
pub(super) const WIDTH: usize = 64;

/// The shaders' `Dispatch`.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Uniform {
    pub count: u32,
    pub signal_offset: u32,
    pub first_carry: u32,
    pub flags: u32,
    pub stage: u32,
    pub max_totals: u32,
    pub partials: u32,
    pub result: u32,
    pub parameters: [f32; PARAMETERS],
}

/// The bits of [`Uniform::flags`], which `dispatch.wgsl` explains.
pub(super) mod flag {
    pub const IN_WORKING_SET: u32 = 1;
    pub const TAKES_MAX: u32 = 2;
    pub const USES_ENTRIES: u32 = 4;
    pub const WITHOUT_ENTRIES: u32 = 8;
    pub const JOINS_SPILLS: u32 = 16;
    pub const ADDS_CARRY: u32 = 32;
    pub const KEEPS_CARRY: u32 = 64;
    pub const WRITES_TOTALS: u32 = 128;
    pub const JOINS_LANES: u32 = 256;
    pub const BY_DIAGONALS: u32 = 512;
    pub const TAKES_SIZES: u32 = 1024;
    pub const IS_FIXED: u32 = 2048;
}

/// A program, and the flags that its pipeline is compiled for, or 0 if it takes any.
pub(super) type Variant = (Program, u32);
/// A pipeline, and which of its stages is meant.
pub(super) type Entry = (wgpu::ComputePipeline, u32);

#[derive(Debug)]
pub(super) struct Pipelines {
    device: wgpu::Device,
    pub product_layout: wgpu::BindGroupLayout,
    pub compact_layout: wgpu::BindGroupLayout,
    pub total_layout: wgpu::BindGroupLayout,
    pub publish_layout: wgpu::BindGroupLayout,
    pub total: wgpu::ComputePipeline,
    pub compact: OnceLock<wgpu::ComputePipeline>,
    /// What `shuffles.wgsl` has found.
    pub shuffle_width: OnceLock<u32>,
    /// Whether each program gets a pipeline for each set of flags. A GPU skips the branches that no
    /// lane takes and compiles slowly, so there a few pipelines serve all. A software driver runs
    /// every branch under a mask.
    is_specialised: bool,
    /// They are few, and a search is over sooner than a program is hashed.
    stages: Mutex<Vec<(Variant, Entry)>>,
}

impl Pipelines {
    /// Every solve needs `total`, and a device that can run it can run the others.
    pub fn new(device: &wgpu::Device, is_specialised: bool) -> Self {
        use wgpu::BufferBindingType::{Storage, Uniform};
        let (read, write) = (Storage { read_only: true }, Storage { read_only: false });
        let total_layout = layout(device, &[Uniform, read, write]);
        Self {
            device: device.clone(),
            product_layout: layout(device, &[Uniform, write, read, read, read, read, write, write]),
            compact_layout: layout(device, &[Uniform, read, write, write, write, read, write]),
            publish_layout: layout(device, &[read, read, read, write]),
            total: pipeline(device, &total_layout, "total", TOTAL),
            total_layout,
            compact: OnceLock::new(),
            shuffle_width: OnceLock::new(),
            is_specialised,
            stages: Mutex::default(),
        }
    }

    fn fixed_flags(&self, flags: u32) -> u32 {
        if self.is_specialised { flags | flag::IS_FIXED } else { 0 }
    }

    /// The programs that share a pipeline, of which a specialised device has none.
    fn groups(&self) -> impl Iterator<Item = Vec<Program>> {
        let groups = Stage::of_default_method().into_iter().filter(|_| !self.is_specialised);
        groups.map(|group| group.into_iter().map(|stage| Program::trace(stage).0).collect())
    }

    /// One program of each pipeline that the default method is sure to need.
    pub fn of_default_method(&self) -> Vec<Program> {
        self.groups().filter_map(|group| group.into_iter().next()).collect()
    }

    pub fn find(&self, program: &Program, flags: u32) -> Option<Entry> {
        let (stages, flags) = (lock(&self.stages), self.fixed_flags(flags));
        stages.iter().find(|(variant, _)| variant.1 == flags && variant.0 == *program).map(|(_, entry)| entry.clone())
    }

    /// Compiles a program, with the others of its group in the default method unless it is specialised.
    pub fn compile(&self, program: &Program, flags: u32) -> Vec<(Variant, Entry)> {
        let fixed_flags = self.fixed_flags(flags);
        let programs = self.groups().find(|group| group.contains(program)).unwrap_or_else(|| vec![program.clone()]);
        let has_subgroups = self.device.features().contains(wgpu::Features::SUBGROUP);
        let found = self.shuffle_width.get().copied().unwrap_or(u32::MAX);
        let subgroup_size = has_subgroups.then(|| self.device.adapter_info().subgroup_min_size.min(found).max(1));
        let source = product_source(&programs, fixed_flags, subgroup_size);
        let pipeline = pipeline(&self.device, &self.product_layout, "stages", &source);
        programs
            .into_iter()
            .zip(0..)
            .map(|(program, stage)| ((program, fixed_flags), (pipeline.clone(), stage)))
            .collect()
    }

    /// Keeps what [`Self::compile`] made, once it is known to be valid.
    pub fn keep(&self, compiled: Vec<(Variant, Entry)>) {
        lock(&self.stages).extend(compiled);
    }

    pub fn compile_compact(&self) -> wgpu::ComputePipeline {
        pipeline(&self.device, &self.compact_layout, "compact", COMPACT)
    }

    pub fn compile_shuffles(&self) -> wgpu::ComputePipeline {
        let layout = layout(&self.device, &[wgpu::BufferBindingType::Storage { read_only: false }]);
        pipeline(&self.device, &layout, "shuffles", &format!("{SUBGROUP_HEADER}{SHUFFLES}"))
    }

    pub fn compile_copy(&self) -> wgpu::ComputePipeline {
        pipeline(&self.device, &self.total_layout, "copy", COPY)
    }

    pub fn compile_publish(&self) -> wgpu::ComputePipeline {
        pipeline(&self.device, &self.publish_layout, "publish", PUBLISH)
    }
}

/// The shader that runs `programs`. Its constants are text, since for an override wgpu would validate
/// the module a second time.
pub(super) fn product_source(programs: &[Program], fixed_flags: u32, subgroup_size: Option<u32>) -> String {
    let frame = match subgroup_size {
        Some(size) => format!("{SUBGROUP_HEADER}{SUBGROUP_PRODUCT}\nconst LEAST_SUBGROUP_SIZE = {size}u;"),
        None => PORTABLE_PRODUCT.to_owned(),
    };
    format!("{frame}\nconst FIXED_FLAGS = {fixed_flags}u;\n{}", super::wgsl::stages(programs))
}

/// Binding 0 is the uniform record's, whether or not a shader has one.
fn layout(device: &wgpu::Device, buffers: &[wgpu::BufferBindingType]) -> wgpu::BindGroupLayout {
    let is_uniform = |ty| ty == wgpu::BufferBindingType::Uniform;
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: is_uniform(ty), min_binding_size: None },
        count: None,
    };
    let entries: Vec<_> = (u32::from(!is_uniform(buffers[0]))..).zip(buffers).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("poslp-gpu"), entries: &entries })
}

fn pipeline(
    device: &wgpu::Device,
    bindings: &wgpu::BindGroupLayout,
    name: &str,
    source: &str,
) -> wgpu::ComputePipeline {
    let label = Some(name);
    let descriptor = wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(source.into()) };
    // Loop bounding, and on Metal a clamp on each access, slow the inner loop (wgpu#7698 and #6518).
    // SAFETY: the sources are our own. Each loop counts up to a bound from the layout, and each index
    // comes from the layout that sized the buffers, never from a value that was computed.
    let module = unsafe { device.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked()) };
    let layout = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(bindings)], immediate_size: 0 };
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&device.create_pipeline_layout(&layout)),
        module: &module,
        entry_point: Some("main"),
        // Every shader writes workgroup memory before reading it, and zeroing costs a barrier.
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[],
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    })
}
