//! A matrix on the device, with the dispatches of a restart and of an iteration. They are made once, and recorded as
//! often as the application likes: their uniform records stay on the device, and none of them waits for the host.

use bytemuck::{Pod, Zeroable};

use super::board::{Buffers, Figure, Vector};
use crate::backend::gpu::command::{Command, Dispatch, Record, encode, stage_records};
use crate::backend::gpu::device::{Gpu, Region};
use crate::backend::gpu::link::Link;
use crate::backend::gpu::loaded::Loaded;
use crate::backend::gpu::queue::Queue;
use crate::backend::gpu::record::{Uniform, WIDTH};
use crate::backend::kernels::Pass;
use crate::error::Result;
use crate::meter::Meter;
use crate::runtime::block_on;
use crate::settings::Interrupt;
use crate::sparse::{Matrix, Side, Sides};

/// What a tape is to run.
pub(crate) struct Program {
    pub matrix: Matrix,
    pub places: Sides<Vec<Place>>,
    /// The first so many lines are in the application's buffers.
    pub shown: Sides<usize>,
    /// What turns the objective into one to maximise.
    pub sense: f32,
    pub restart: Vec<Pass>,
    pub iteration: Vec<Pass>,
}

/// How a line stands to the application's buffers.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// Where the tape before this one has left its value.
    pub former: Option<u32>,
    /// The user's value over the device's, or 0 for a line without entries.
    pub scale: f32,
}

/// The `Line` of `live.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::backend::gpu) struct Line {
    pub place: u32,
    pub former_place: u32,
    pub scale: f32,
}

/// Commands in *pages*, each of which begins with the copy that brings the others their records.
struct Pages {
    commands: Vec<Command>,
    pages: usize,
    /// Those of the matrix that they read.
    entries: u64,
}

pub(crate) struct Tape {
    gpu: Gpu,
    /// The stages of `live.wgsl`.
    feed: Pages,
    feed_from_former: Pages,
    publish: Pages,
    restart: Pages,
    iteration: Pages,
    shown: Sides<usize>,
    buffers: Buffers,
}

impl Tape {
    /// Uploads the matrix in submits of its own. It fails soon once it is `abandoned`.
    pub async fn new(gpu: &Gpu, program: Program, buffers: Buffers, abandoned: Interrupt) -> Result<Self> {
        let Program { matrix, places, shown, sense, restart, iteration } = program;
        let mut link = Link::new(gpu, Box::new(Queue::new(gpu, abandoned))).await?;
        link.meter = matrix.meter().clone();
        link.make_room_for(&matrix).await?;
        let loaded = Loaded::new(&mut link, &matrix).await?;

        let (pipeline, mut carriers) = (gpu.live_pipeline(&link.meter).await?, Vec::new());
        for side in Side::BOTH {
            let line = |&place: &u32| {
                let Place { former, scale } = places[side][place as usize];
                Line { place, former_place: former.unwrap_or(u32::MAX), scale }
            };
            let (lines, [rhs, lower, upper]) =
                (&loaded.sides[side], Figure::ALL.map(|figure| &buffers[Vector::Figure(side, figure)]));
            for chunk in &lines.chunks {
                let table: Vec<Line> = lines.order[chunk.lines.clone()].iter().map(line).collect();
                let (table, point) = (link.upload("lines", &table).await?, &buffers[Vector::Point(side)]);
                let bound = [&chunk.registers, &table, point, rhs, lower, upper, &buffers[Vector::Held]];
                let bind = || gpu.bind(&gpu.pipelines.live_layout, Some(&link.records.buffer), &bound);
                let mut uniform = Uniform { result: shown[side] as u32, ..chunk.uniform };
                uniform.parameters[..2].copy_from_slice(&[sense, f32::from(side == Side::Rows)]);
                carriers.push((gpu.guarded(bind).await?, uniform));
            }
        }
        let carry = |stage: u32| {
            let dispatch = |(bindings, uniform): &(wgpu::BindGroup, Uniform)| {
                Command::Dispatch(Dispatch {
                    pipeline: pipeline.clone(),
                    bindings: bindings.clone(),
                    record: Record::OnHost(Uniform { stage, ..*uniform }),
                    workgroups: (uniform.count as usize).div_ceil(WIDTH),
                    work: 0,
                })
            };
            carriers.iter().map(dispatch).collect()
        };
        let tape = Self {
            gpu: gpu.clone(),
            feed: Pages::new(&mut link, carry(0), 0).await?,
            feed_from_former: Pages::new(&mut link, carry(1), 0).await?,
            publish: Pages::new(&mut link, carry(2), 0).await?,
            restart: Pages::of_passes(&mut link, &loaded, &restart).await?,
            iteration: Pages::of_passes(&mut link, &loaded, &iteration).await?,
            shown,
            buffers,
        };
        link.finish().await.map(|()| tape)
    }

    /// Moves the point in the buffers from its former places to this tape's. That is a submit of its own, since an encoder
    /// that is dropped would leave the buffers in the old order.
    pub fn take_over(&self, meter: &Meter) -> Result<()> {
        block_on(self.gpu.guarded(|| {
            let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
            self.feed_from_former.record(&self.gpu, &mut encoder, 1, meter);
            for side in Side::BOTH {
                let (point, used) = (&self.buffers[Vector::Point(side)], 4 * self.shown[side] as u64);
                if used < point.size() {
                    encoder.clear_buffer(point, used, None);
                }
            }
            self.restart.record(&self.gpu, &mut encoder, 1, meter);
            self.iterate(&mut encoder, 0, meter);
            self.gpu.queue.submit([encoder.finish()]);
        }))
    }

    /// Records a restart from the point and the figures in the buffers.
    pub fn restart(&self, encoder: &mut wgpu::CommandEncoder, meter: &Meter) {
        self.feed.record(&self.gpu, encoder, 1, meter);
        self.restart.record(&self.gpu, encoder, 1, meter);
    }

    /// Records so many iterations, and brings the point in the buffers up to date.
    pub fn iterate(&self, encoder: &mut wgpu::CommandEncoder, iterations: usize, meter: &Meter) {
        self.iteration.record(&self.gpu, encoder, iterations, meter);
        self.publish.record(&self.gpu, encoder, 1, meter);
    }
}

impl Pages {
    async fn of_passes(link: &mut Link, loaded: &Loaded, passes: &[Pass]) -> Result<Self> {
        // Nothing is read until the passes are recorded, so their entries are counted apart.
        let meter = std::mem::take(&mut link.meter);
        link.diverted = Some(Vec::new());
        for pass in passes {
            loaded.run(link, pass).await?;
        }
        let entries = std::mem::replace(&mut link.meter, meter).reading().entries_read;
        let dispatches = link.diverted.take().unwrap_or_default();
        Self::new(link, dispatches, entries).await
    }

    async fn new(link: &mut Link, mut dispatches: Vec<Command>, entries: u64) -> Result<Self> {
        let mut all = Self { commands: Vec::new(), pages: 0, entries };
        while !dispatches.is_empty() {
            let later = dispatches.split_off(dispatches.len().min(link.records.capacity));
            let records = stage_records(&mut dispatches);
            let from = Region { buffer: link.upload("records", &records).await?, first: 0, words: records.len() / 4 };
            all.commands.push(Command::Copy { from, to: link.records.buffer.clone(), at: 0 });
            all.commands.extend(std::mem::replace(&mut dispatches, later));
            all.pages += 1;
        }
        Ok(all)
    }

    fn record(&self, gpu: &Gpu, encoder: &mut wgpu::CommandEncoder, times: usize, meter: &Meter) {
        // The records of a single page are still in place when it runs again.
        let repeats = (0..times).flat_map(|time| &self.commands[usize::from(time > 0 && self.pages == 1)..]);
        encode(gpu, repeats, encoder);
        meter.count_entries(times as u64 * self.entries);
        meter.count_on_device(|counts| counts.dispatches += (times * (self.commands.len() - self.pages)) as u64);
    }
}
