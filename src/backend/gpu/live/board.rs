//! The buffers that outlive every edit of a live session. They are in the user's order and units.

use std::time::Duration;

use web_time::Instant;

use super::mapping::{Fate, Mapping};
use super::uploads::Uploads;
use crate::backend::gpu::device::{Gpu, lost};
use crate::error::Result;
use crate::runtime::{IS_BROWSER, block_on};
use crate::sparse::{Side, Sides};

/// Those of `live_status.wgsl`.
const STATUS_WORDS: usize = 12;
/// How often a lost device is looked for, which nothing else would show while no frames are recorded.
const PROBE_INTERVAL: Duration = Duration::from_millis(50);

/// What the iteration reads of each line besides its entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Figure {
    /// A column's cost, or the right-hand side that replaces a row's limits if it is finite.
    Rhs,
    Lower,
    Upper,
}

impl Figure {
    pub const ALL: [Self; 3] = [Self::Rhs, Self::Lower, Self::Upper];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vector {
    Figure(Side, Figure),
    /// The primal or the dual, from which each restart begins.
    Point(Side),
    Whole,
    Status,
    /// One word, which keeps the iterations from the point while it is not zero.
    Held,
}

/// Clones share them.
#[derive(Clone)]
pub(crate) struct Buffers {
    figures: Sides<[wgpu::Buffer; 3]>,
    point: Sides<wgpu::Buffer>,
    whole: wgpu::Buffer,
    status: wgpu::Buffer,
    held: wgpu::Buffer,
}

impl std::ops::Index<Vector> for Buffers {
    type Output = wgpu::Buffer;

    fn index(&self, vector: Vector) -> &wgpu::Buffer {
        match vector {
            Vector::Figure(side, figure) => &self.figures[side][figure as usize],
            Vector::Point(side) => &self.point[side],
            Vector::Whole => &self.whole,
            Vector::Status => &self.status,
            Vector::Held => &self.held,
        }
    }
}

pub(crate) struct Board {
    gpu: Gpu,
    pub buffers: Buffers,
    uploads: Uploads,
    probe: wgpu::Buffer,
    probing: Option<Mapping>,
    probed_at: Instant,
}

impl Board {
    /// The most lines on a side.
    pub fn most_lines(gpu: &Gpu) -> usize {
        usize::try_from(gpu.binding_bytes() / 4).unwrap_or(usize::MAX)
    }

    /// With `room` for so many lines, and for `hidden` more that have figures and are not shown.
    pub fn new(gpu: &Gpu, room: Sides<usize>, hidden: usize) -> Result<Self> {
        use wgpu::BufferUsages as Usage;
        let shown = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        let make = || Buffers {
            figures: Sides::new(|side| Figure::ALL.map(|_| gpu.storage("figures", room[side] + hidden))),
            point: Sides::new(|side| gpu.buffer("point", room[side], shown | Usage::VERTEX)),
            whole: gpu.buffer("whole", room.cols, shown | Usage::VERTEX),
            status: gpu.buffer("status", STATUS_WORDS, shown | Usage::UNIFORM),
            held: gpu.storage("held", 1),
        };
        let (buffers, probe) = block_on(gpu.guarded(|| (make(), gpu.readback(1))))?;
        // All figures at once, with their padding.
        let words = Figure::ALL.len() * (room.rows + room.cols + 2 * (hidden + 1)) + STATUS_WORDS + 2;
        let uploads = block_on(Uploads::new(gpu, words))?;
        Ok(Self { gpu: gpu.clone(), buffers, uploads, probe, probing: None, probed_at: Instant::now() })
    }

    /// Has the next [`Self::send`] that finds room put these words at the start of a vector.
    pub fn write(&mut self, vector: Vector, words: Vec<u32>) {
        self.uploads.push(&self.buffers[vector], words);
    }

    /// Returns the bytes that it sent.
    pub fn send(&mut self) -> Result<u64> {
        self.uploads.send()
    }

    /// Whether all that was sent has arrived.
    pub fn is_idle(&mut self) -> bool {
        self.uploads.is_idle()
    }

    pub fn has_sent_all(&self) -> bool {
        self.uploads.is_done()
    }

    /// Whether a restart would find all that has been written for it.
    pub fn is_fit_for_a_restart(&self) -> bool {
        let Buffers { figures, point, held, .. } = &self.buffers;
        let read = Side::BOTH.into_iter().flat_map(|side| figures[side].iter().chain([&point[side]]));
        !read.chain([held]).any(|buffer| self.uploads.is_waiting(buffer))
    }

    /// Runs the callbacks of the work that is done, and fails if the device is lost.
    pub fn poll(&mut self) -> Result<()> {
        let (gpu, probe) = (&self.gpu, &self.probe);
        if !IS_BROWSER {
            block_on(gpu.poll(wgpu::PollType::Poll))?;
        }
        match self.probing.as_mut().map(Mapping::fate).transpose()? {
            Some(Fate::Void) => return Err(lost()),
            Some(Fate::Mapped) => {
                block_on(gpu.guarded(|| probe.unmap())).map_err(|_| lost())?;
                (self.probing, self.probed_at) = (None, Instant::now());
            }
            None if self.probed_at.elapsed() >= PROBE_INTERVAL => {
                let mapping = block_on(gpu.guarded(|| Mapping::now(probe, wgpu::MapMode::Read)));
                self.probing = Some(mapping.map_err(|_| lost())?);
            }
            Some(Fate::Open) | None => {}
        }
        Ok(())
    }
}
