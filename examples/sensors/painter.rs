//! An ordinary shader of the application's, with the solver's buffer as one of its bindings.
//!
//! It paints into a buffer, since wgpu 30 and 31 describe a texture with different fields.

use std::error::Error;
use std::fs::File;

use poslp_gpu::wgpu::{self, BufferUsages as Usage, util::DeviceExt};

use crate::town::{HEIGHT, Town, WIDTH};

const CELL_PIXELS: u32 = 8;
const PANEL: (u32, u32) = (WIDTH as u32 * CELL_PIXELS, HEIGHT as u32 * CELL_PIXELS);
const MARGIN: u32 = 8;
const ROW_BYTES: usize = 4 * PANEL.0 as usize;
const PANEL_BYTES: u64 = ROW_BYTES as u64 * PANEL.1 as u64;

pub struct Painter {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    frame: wgpu::Buffer,
    /// The panels, one after another.
    picture: wgpu::Buffer,
}

impl Painter {
    pub fn new(device: &wgpu::Device, town: &Town, x: &wgpu::Buffer, panels: usize) -> Self {
        let words = |all: &[usize]| {
            let all = Vec::from_iter(all.iter().map(|&at| at as u32));
            let (contents, usage) = (bytemuck::cast_slice(&all), Usage::STORAGE);
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let blank = |size, usage| {
            device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
        };
        let mut map = vec![usize::MAX; (WIDTH * HEIGHT) as usize];
        for (cell, [x, y]) in town.cells.iter().enumerate() {
            map[(y * WIDTH + x) as usize] = cell;
        }
        let frame = blank(PANEL_BYTES, Usage::STORAGE | Usage::COPY_SRC);
        let buffers = [x, &words(&map), &words(&town.sight.proper_indptr()), &words(town.sight.indices()), &frame];
        let entry =
            |binding: u32| wgpu::BindGroupEntry { binding, resource: buffers[binding as usize].as_entire_binding() };

        let constants = &[("width", WIDTH.into()), ("height", HEIGHT.into()), ("cell_pixels", CELL_PIXELS.into())];
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &device.create_shader_module(wgpu::include_wgsl!("paint.wgsl")),
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
            cache: None,
        });
        let (layout, entries) = (&pipeline.get_bind_group_layout(0), &[0, 1, 2, 3, 4].map(entry));
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });
        let picture = blank(panels as u64 * PANEL_BYTES, Usage::MAP_READ | Usage::COPY_DST);
        Self { pipeline, bindings, frame, picture }
    }

    /// Draws a frame, and keeps it as a panel of the picture.
    pub fn draw(&self, encoder: &mut wgpu::CommandEncoder, panel: usize) {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups((WIDTH as u32).div_ceil(8), (HEIGHT as u32).div_ceil(8), 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&self.frame, 0, &self.picture, panel as u64 * PANEL_BYTES, PANEL_BYTES);
    }

    /// Writes the panels side by side.
    pub fn save(&self, device: &wgpu::Device, queue: &wgpu::Queue, path: &str) -> Result<(), Box<dyn Error>> {
        let encoder = device.create_command_encoder(&Default::default());
        encoder.map_buffer_on_submit(&self.picture, wgpu::MapMode::Read, .., drop);
        queue.submit([encoder.finish()]);
        device.poll(wgpu::PollType::wait_indefinitely())?;

        let bytes = self.picture.get_mapped_range(..)?;
        let mut pixels = Vec::new();
        for row in (0..PANEL.1 as usize).rev() {
            let parts = bytes.chunks(PANEL_BYTES as usize).map(|panel| &panel[row * ROW_BYTES..][..ROW_BYTES]);
            pixels.extend(parts.collect::<Vec<_>>().join(&[0; 4 * MARGIN as usize][..]));
        }
        let mut png = png::Encoder::new(File::create(path)?, pixels.len() as u32 / (4 * PANEL.1), PANEL.1);
        png.set_color(png::ColorType::Rgba);
        Ok(png.write_header()?.write_image_data(&pixels)?)
    }
}
