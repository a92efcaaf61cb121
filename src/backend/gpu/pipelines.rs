//! The shaders, each compiled when it is first needed.

use std::sync::{Mutex, OnceLock};

use super::program::Program;
use super::record::{WIDTH, flag};
use super::source::{self, COMPACT, COPY, Frame, GPU_FLAGS, LIVE, SHUFFLES, SUBGROUP_HEADER, TOTAL, TRANSFER};
use crate::backend::Stage;
use crate::lock::lock;

/// The slices that one workgroup of a GPU takes.
const MOST_SLICES: usize = 4;

/// A program, and the flags that its pipeline is compiled for.
pub(super) type Variant = (Program, u32);
/// A pipeline, and which of its stages is meant.
pub(super) type Entry = (wgpu::ComputePipeline, u32);

#[derive(Debug)]
pub(super) struct Pipelines {
    device: wgpu::Device,
    pub product_layout: wgpu::BindGroupLayout,
    pub compact_layout: wgpu::BindGroupLayout,
    pub total_layout: wgpu::BindGroupLayout,
    pub live_layout: wgpu::BindGroupLayout,
    pub transfer_layout: wgpu::BindGroupLayout,
    pub total: wgpu::ComputePipeline,
    pub compact: OnceLock<wgpu::ComputePipeline>,
    pub transfer: OnceLock<wgpu::ComputePipeline>,
    pub live: OnceLock<wgpu::ComputePipeline>,
    /// What `shuffles.wgsl` has found.
    pub shuffle_width: OnceLock<u32>,
    /// On a software driver each program gets a pipeline for each set of flags. A GPU skips the branches that no
    /// lane takes and compiles slowly, so there a few pipelines serve all. A software driver runs
    /// every branch under a mask.
    pub is_software: bool,
    /// Those that one workgroup of a product takes.
    pub slices: usize,
    /// They are few, and a search is over sooner than a program is hashed.
    stages: Mutex<Vec<(Variant, Entry)>>,
}

impl Pipelines {
    /// Every solve needs `total`, and a device that can run it can run the others.
    pub fn new(device: &wgpu::Device, is_software: bool) -> Self {
        use wgpu::BufferBindingType::{Storage, Uniform};
        let (read, write) = (Storage { read_only: true }, Storage { read_only: false });
        let limits = device.limits();
        let most_lanes = limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        let total_layout = layout(device, &[Uniform, read, write]);
        Self {
            device: device.clone(),
            product_layout: layout(device, &[Uniform, write, read, read, read, read, write, write, Uniform]),
            transfer_layout: layout(device, &[Uniform, write, write, read]),
            compact_layout: layout(device, &[Uniform, read, write, write, write, read, write]),
            live_layout: layout(device, &[Uniform, write, read, write, read, read, read, read]),
            total: pipeline(device, &total_layout, "total", TOTAL),
            total_layout,
            compact: OnceLock::new(),
            transfer: OnceLock::new(),
            live: OnceLock::new(),
            shuffle_width: OnceLock::new(),
            is_software,
            slices: if is_software { 1 } else { (most_lanes as usize / WIDTH).clamp(1, MOST_SLICES) },
            stages: Mutex::default(),
        }
    }

    /// Those that a program's pipeline is not compiled for. Only in an iteration is the scope worth one of its own.
    fn free_flags(&self, program: &Program) -> u32 {
        let is_seldom = program.product.is_none() || !program.totals.is_empty();
        if self.is_software { flag::when(is_seldom, flag::IN_WORKING_SET) } else { GPU_FLAGS }
    }

    /// The programs that share a pipeline with or without entries, of which a software driver has none.
    fn groups(&self, is_bare: bool) -> impl Iterator<Item = Vec<Program>> {
        let [multiplicative, primal_dual, seldom] = Stage::of_default_method();
        let takes_product = |stage: &Stage| stage.usage().product.get().is_some();
        let groups = if self.is_software {
            Vec::new()
        } else if is_bare {
            // A solve that moves to a device does so in an iteration, whose product it brings along.
            let (products, others): (Vec<Stage>, _) = seldom.into_iter().partition(takes_product);
            [[others, multiplicative, primal_dual].concat(), products].into_iter().chain(Stage::occasional()).collect()
        } else {
            let groups = [multiplicative, primal_dual, seldom].into_iter().chain(Stage::occasional());
            groups.map(|group| group.into_iter().filter(takes_product).collect()).collect()
        };
        groups.into_iter().map(|group| {
            let mut programs: Vec<Program> = Vec::new();
            for (program, _) in group.into_iter().map(Program::trace) {
                if !programs.contains(&program) {
                    programs.push(program);
                }
            }
            programs
        })
    }

    /// One program of each pipeline that the default method is sure to need.
    pub fn of_default_method(&self) -> Vec<Variant> {
        let first = |is_bare: bool, count: usize| {
            let programs = self.groups(is_bare).take(count).filter_map(|group| group.into_iter().next());
            programs.map(move |program| (program, flag::when(is_bare, flag::WITHOUT_ENTRIES)))
        };
        first(false, Stage::of_default_method().len()).chain(first(true, 1)).collect()
    }

    /// The lanes over which a shuffle is sure to reach, if the device has any.
    pub fn subgroup_size(&self) -> Option<u32> {
        let has_subgroups = self.device.features().contains(wgpu::Features::SUBGROUP);
        let found = self.shuffle_width.get().copied().unwrap_or(u32::MAX);
        has_subgroups.then(|| self.device.adapter_info().subgroup_min_size.min(found).max(1))
    }

    pub fn find(&self, program: &Program, flags: u32) -> Option<Entry> {
        let (stages, flags) = (lock(&self.stages), flags & !self.free_flags(program));
        stages.iter().find(|(variant, _)| variant.1 == flags && variant.0 == *program).map(|(_, entry)| entry.clone())
    }

    /// Compiles a program, with the others of its group in the default method unless this is a software driver.
    pub fn compile(&self, program: &Program, flags: u32) -> Vec<(Variant, Entry)> {
        let (is_bare, free_flags) = (flags & flag::WITHOUT_ENTRIES != 0, self.free_flags(program));
        let programs =
            self.groups(is_bare).find(|group| group.contains(program)).unwrap_or_else(|| vec![program.clone()]);
        let fixed_flags = flags & !free_flags;
        let frame = Frame {
            fixed_flags,
            free_flags,
            is_hardware: !self.is_software,
            slices: self.slices,
            subgroup_size: self.subgroup_size(),
        };
        let pipeline = pipeline(&self.device, &self.product_layout, "stages", &source::of_stages(&programs, frame));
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

    pub fn compile_transfer(&self) -> wgpu::ComputePipeline {
        pipeline(&self.device, &self.transfer_layout, "transfer", TRANSFER)
    }

    pub fn compile_shuffles(&self) -> wgpu::ComputePipeline {
        let layout = layout(&self.device, &[wgpu::BufferBindingType::Storage { read_only: false }]);
        pipeline(&self.device, &layout, "shuffles", &format!("{SUBGROUP_HEADER}{SHUFFLES}"))
    }

    pub fn compile_copy(&self) -> wgpu::ComputePipeline {
        pipeline(&self.device, &self.total_layout, "copy", COPY)
    }

    pub fn compile_live(&self) -> wgpu::ComputePipeline {
        pipeline(&self.device, &self.live_layout, "live", LIVE)
    }
}

/// Binding 0 is the uniform record's, whether or not a shader has one.
fn layout(device: &wgpu::Device, buffers: &[wgpu::BufferBindingType]) -> wgpu::BindGroupLayout {
    let is_uniform = |ty| ty == wgpu::BufferBindingType::Uniform;
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: binding == 0, min_binding_size: None },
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
