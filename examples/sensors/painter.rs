//! Ordinary wgpu rendering, with the solver's buffer as one of its bindings.

use std::error::Error;
use std::fs::File;

use poslp_gpu::wgpu::{self, util::DeviceExt};

use crate::town::{HEIGHT, Town, WIDTH};

const CELL_PIXELS: u32 = 8;
const PANEL: (u32, u32) = (WIDTH as u32 * CELL_PIXELS, HEIGHT as u32 * CELL_PIXELS);
const MARGIN: u32 = 8;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const BUILDING: wgpu::Color = wgpu::Color { r: 0.22, g: 0.24, b: 0.28, a: 1.0 };

pub struct Painter {
    pipeline: wgpu::RenderPipeline,
    bindings: wgpu::BindGroup,
    cells: u32,
    frame: wgpu::Texture,
    picture: wgpu::Texture,
}

impl Painter {
    pub fn new(device: &wgpu::Device, town: &Town, x: &wgpu::Buffer, panels: usize) -> Self {
        let storage = |contents: &[u8]| {
            let usage = wgpu::BufferUsages::STORAGE;
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let words = |all: &[usize]| storage(bytemuck::cast_slice(&Vec::from_iter(all.iter().map(|&at| at as u32))));
        let centres: Vec<_> = town.cells.iter().map(|cell| cell.map(|at| at as f32 + 0.5)).collect();
        let (starts, watchers) = (words(&town.sight.proper_indptr()), words(town.sight.indices()));
        let buffers = [x, &storage(bytemuck::cast_slice(&centres)), &starts, &watchers];
        let entry =
            |binding: u32| wgpu::BindGroupEntry { binding, resource: buffers[binding as usize].as_entire_binding() };

        let pipeline = pipeline(device);
        let (layout, entries) = (&pipeline.get_bind_group_layout(0), &[0, 1, 2, 3].map(entry));
        Self {
            bindings: device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }),
            pipeline,
            cells: town.cells.len() as u32,
            frame: texture(device, PANEL.0),
            picture: texture(device, panels as u32 * (PANEL.0 + MARGIN) - MARGIN),
        }
    }

    /// Draws a frame, and keeps it as a panel of the picture.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, panel: usize) {
        let target = wgpu::RenderPassColorAttachment {
            view: &self.frame.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations { load: wgpu::LoadOp::Clear(BUILDING), store: wgpu::StoreOp::Store },
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(target)],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.draw(0..4, 0..2 * self.cells);
        drop(pass);

        let origin = wgpu::Origin3d { x: panel as u32 * (PANEL.0 + MARGIN), y: 0, z: 0 };
        let place = wgpu::TexelCopyTextureInfo { origin, ..self.picture.as_image_copy() };
        encoder.copy_texture_to_texture(self.frame.as_image_copy(), place, self.frame.size());
    }

    pub fn save(&self, device: &wgpu::Device, queue: &wgpu::Queue, path: &str) -> Result<(), Box<dyn Error>> {
        let (width, height) = (self.picture.width(), self.picture.height());
        let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let (size, usage) = (u64::from(stride * height), wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let buffer =
            &device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
        let mut encoder = device.create_command_encoder(&Default::default());
        let copy = wgpu::TexelCopyBufferInfo { buffer, layout };
        encoder.copy_texture_to_buffer(self.picture.as_image_copy(), copy, self.picture.size());
        encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., drop);
        queue.submit([encoder.finish()]);
        device.poll(wgpu::PollType::wait_indefinitely())?;

        let rows = buffer.get_mapped_range(..)?;
        let pixels: Vec<u8> =
            rows.chunks(stride as usize).flat_map(|row| &row[..4 * width as usize]).copied().collect();
        let mut png = png::Encoder::new(File::create(path)?, width, height);
        png.set_color(png::ColorType::Rgba);
        Ok(png.write_header()?.write_image_data(&pixels)?)
    }
}

fn pipeline(device: &wgpu::Device) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::include_wgsl!("paint.wgsl"));
    let constants = &[("width", f64::from(WIDTH)), ("height", f64::from(HEIGHT))];
    let options = || wgpu::PipelineCompilationOptions { constants, ..Default::default() };
    let target = wgpu::ColorTargetState { blend: Some(wgpu::BlendState::ALPHA_BLENDING), ..FORMAT.into() };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: options(), buffers: &[] },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: options(),
            targets: &[Some(target)],
        }),
        primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

fn texture(device: &wgpu::Device, width: u32) -> wgpu::Texture {
    use wgpu::TextureUsages as Usage;
    device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height: PANEL.1, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: Usage::RENDER_ATTACHMENT | Usage::COPY_SRC | Usage::COPY_DST,
        view_formats: &[],
    })
}
