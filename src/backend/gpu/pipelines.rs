//! The shaders, and the uniform record that each dispatch of a stage reads.

use bytemuck::{Pod, Zeroable};

use crate::backend::stage::{Rule, Stage, Stride, Update, recentre};
use crate::sparse::Side;

macro_rules! wgsl {
    ($($file:literal),+) => { concat!($(include_str!(concat!("../../../shaders/", $file, ".wgsl"))),+) };
}

/// The shaders that run over the lines of a chunk, by name.
pub(super) const LINE_SHADERS: [(&str, &str); 11] = [
    ("penalty", wgsl!("chunk", "common", "penalty")),
    ("update", wgsl!("chunk", "common", "drift", "rule", "update")),
    ("recentre", wgsl!("chunk", "common", "recentre")),
    ("descend", wgsl!("chunk", "common", "descend")),
    ("emit", wgsl!("chunk", "common", "emit")),
    ("coupling", wgsl!("chunk", "common", "coupling")),
    ("stride", wgsl!("chunk", "common", "drift", "rule", "stride")),
    ("probe", wgsl!("chunk", "common", "drift", "probe")),
    ("tally", wgsl!("chunk", "common", "tally")),
    ("gather", wgsl!("chunk", "common", "gather")),
    ("total", wgsl!("chunk", "total")),
];
pub(super) const PORTABLE_PRODUCT: &str = wgsl!("product", "join_portable");
pub(super) const SUBGROUP_PRODUCT: &str = wgsl!("product", "join_subgroup");
pub(super) const PUBLISH: &str = wgsl!("publish");

/// Invocations in a workgroup of a line shader.
pub(super) const LINE_WORKGROUP: usize = 256;

/// The shaders' `Dispatch`.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Uniform {
    pub count: u32,
    pub signal_offset: u32,
    pub spilled: u32,
    pub unused: u32,
    pub params: [u32; 4],
}

/// A line shader's name and the words of its `Params`.
pub(super) type Call = (&'static str, [u32; 4]);

pub(super) fn call_of(stage: &Stage) -> Call {
    let float = |value: f64| (value as f32).to_bits();
    let ruled = |rule: Rule, step: f64, last: u32| {
        let code = match rule {
            Rule::Threshold { .. } => 0,
            Rule::Logarithm => 1,
            Rule::Sign { .. } => 2,
        };
        [code, float(rule.dead_zone()), float(step), last]
    };
    match *stage {
        Stage::Penalty(penalty) => ("penalty", [float(penalty.sharpness), float(penalty.weight), 0, 0]),
        Stage::Update(Update { rule, step, momentum }) => ("update", ruled(rule, step, float(momentum))),
        Stage::Recentre => ("recentre", [float(recentre::LEAST_MULTIPLIER), 0, 0, 0]),
        Stage::Descend(side, descend) => {
            let signal_share = if side == Side::Cols { 1.0 } else { descend.keep };
            ("descend", [float(descend.keep), float(signal_share), descend.capped.into(), descend.measured.into()])
        }
        Stage::Emit(_, register) => ("emit", [register as u32, 0, 0, 0]),
        Stage::Coupling => ("coupling", [0; 4]),
        Stage::Stride(Stride { rule, step, accept }) => ("stride", ruled(rule, step, accept.into())),
        Stage::Probe { dead_zone } => ("probe", [float(dead_zone), 0, 0, 0]),
        Stage::Tally { weight } => ("tally", [float(weight), 0, 0, 0]),
        Stage::Gather(_) => ("gather", [0; 4]),
    }
}

#[derive(Debug)]
pub(super) struct Pipelines {
    pub line_layout: wgpu::BindGroupLayout,
    pub product_layout: wgpu::BindGroupLayout,
    pub publish_layout: wgpu::BindGroupLayout,
    pub product: wgpu::ComputePipeline,
    pub publish: wgpu::ComputePipeline,
    lines: Vec<wgpu::ComputePipeline>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device) -> Self {
        use wgpu::BufferBindingType::{Storage, Uniform};
        let (read, write) = (Storage { read_only: true }, Storage { read_only: false });
        let line_layout = layout(device, &[Uniform, write, write, read, write, write]);
        let product_layout = layout(device, &[read, read, read, read, write]);
        let product = if device.features().contains(wgpu::Features::SUBGROUP) {
            let constants = [("least_subgroup_size", f64::from(device.adapter_info().subgroup_min_size.max(1)))];
            pipeline(device, &product_layout, ("product", SUBGROUP_PRODUCT), &constants)
        } else {
            pipeline(device, &product_layout, ("product", PORTABLE_PRODUCT), &[])
        };
        let lines = LINE_SHADERS.iter().map(|&shader| pipeline(device, &line_layout, shader, &[])).collect();
        let publish_layout = layout(device, &[read, read, read, write]);
        let publish = pipeline(device, &publish_layout, ("publish", PUBLISH), &[]);
        Self { line_layout, product_layout, publish_layout, product, publish, lines }
    }

    pub fn line(&self, name: &str) -> &wgpu::ComputePipeline {
        let at = LINE_SHADERS.iter().position(|shader| shader.0 == name);
        &self.lines[at.expect("every call names a listed shader")]
    }
}

fn layout(device: &wgpu::Device, buffers: &[wgpu::BufferBindingType]) -> wgpu::BindGroupLayout {
    let entry = |(binding, &ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: ty == wgpu::BufferBindingType::Uniform,
            min_binding_size: None,
        },
        count: None,
    };
    let entries: Vec<_> = (0..).zip(buffers).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("poslp-gpu"), entries: &entries })
}

fn pipeline(
    device: &wgpu::Device,
    bindings: &wgpu::BindGroupLayout,
    (name, source): (&str, &str),
    constants: &[(&str, f64)],
) -> wgpu::ComputePipeline {
    let label = Some(name);
    let module = device
        .create_shader_module(wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(source.into()) });
    let layout = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(bindings)], immediate_size: 0 };
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&device.create_pipeline_layout(&layout)),
        module: &module,
        entry_point: Some("main"),
        // Every shader writes workgroup memory before reading it, and zeroing costs a barrier.
        compilation_options: wgpu::PipelineCompilationOptions { constants, zero_initialize_workgroup_memory: false },
        cache: None,
    })
}
