//! What goes into the application's encoders: restarts on the latest data, iterations, and a copy for the host.

use std::sync::Arc;

use super::input::Input;
use super::layout;
use super::question::{Edition, Inputs, Point, Serials, narrowed};
use super::task::Task;
use crate::backend::gpu::Gpu;
use crate::backend::gpu::live::{Board, Figure, Readback, Tape, Vector};
use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::meter::Meter;
use crate::method::Schedule;
use crate::runtime::Background;
use crate::sparse::{Side, Sides};

/// What the host has been brought of one frame.
pub(super) struct Sample {
    pub frame: u64,
    pub edition: Arc<Edition>,
    pub inputs: Inputs,
    pub point: Point,
    /// Those recorded up to it.
    pub iterations: u64,
}

/// A sample that is on its way.
struct Sampling {
    frame: u64,
    edition: Arc<Edition>,
    serials: Serials,
    iterations: u64,
}

/// An edition's matrix on the device.
struct LaidOut {
    tape: Tape,
    edition: Arc<Edition>,
    /// The lines whose point its first restart takes from the buffers.
    former: Serials,
}

pub(super) struct Frames {
    gpu: Gpu,
    background: Background,
    pub board: Board,
    room: Sides<usize>,
    /// In the order of [`Input`].
    inputs: Vec<(Input, wgpu::Buffer)>,
    /// The lines whose point is in the buffers.
    pub serials: Serials,
    running: Option<LaidOut>,
    /// It takes over once its figures are on the device.
    next: Option<LaidOut>,
    laying_out: Option<Task<LaidOut>>,
    /// The edition whose figures were last written, and those.
    written: Option<Arc<Edition>>,
    figures: Sides<[Vec<u32>; 3]>,
    /// The iterations of all frames, those since the figures changed, and those left in the epoch.
    pub iterations: u64,
    unchanged_for: u64,
    epoch_left: u64,
    readback: Readback,
    sampling: Option<Sampling>,
    pub meter: Meter,
}

impl Frames {
    pub fn new(gpu: &Gpu, background: &Background, room: Sides<usize>, edition: &Edition) -> Result<Self> {
        let (hidden, most) = (layout::hidden_lines(&edition.problem), Board::most_lines(gpu));
        if let Some(side) = Side::BOTH.into_iter().find(|&side| room[side].saturating_add(hidden) > most) {
            return Err(Error::too_large(format!(
                "a live session keeps its {} {}s in one buffer, and this device binds {most}; \
                 raise its limits or use solve_async",
                room[side],
                side.noun()
            )));
        }
        Ok(Self {
            gpu: gpu.clone(),
            background: background.clone(),
            board: Board::new(gpu, room, hidden)?,
            room,
            inputs: Vec::new(),
            serials: Arc::clone(&edition.serials),
            running: None,
            next: None,
            laying_out: None,
            written: None,
            figures: Sides::default(),
            iterations: 0,
            unchanged_for: 0,
            epoch_left: 0,
            readback: Readback::new(gpu, &[room.rows, room.cols])?,
            sampling: None,
            meter: Meter::default(),
        })
    }

    /// Refuses an edition that has outgrown the session's buffers, or the application's.
    pub fn check(&self, edition: &Edition) -> Result<()> {
        let problem = &edition.problem;
        for side in Side::BOTH {
            let (lines, noun) = (problem.matrix.len(side), side.noun());
            let figures = self.board.buffers[Vector::Figure(side, Figure::Rhs)].size() as usize / 4;
            let room = self.room[side].min(figures - layout::hidden_lines(problem));
            if lines > room {
                return Err(Error::too_large(format!(
                    "the problem has {lines} {noun}s, and its buffers have room for {room}; \
                     ask Session::live_with_room for more"
                )));
            }
        }
        self.inputs.iter().try_for_each(|(input, buffer)| check_input(*input, buffer, edition))
    }

    pub fn has_inputs(&self) -> bool {
        !self.inputs.is_empty()
    }

    /// Takes an input that is bound from another buffer, and says whether it was bound.
    pub fn rebind(&mut self, input: Input, buffer: &wgpu::Buffer) -> bool {
        self.inputs.iter_mut().find(|bound| bound.0 == input).map(|bound| bound.1 = buffer.clone()).is_some()
    }

    /// Takes an input from `buffer`, or with none from the session again.
    pub fn bind(&mut self, input: Input, buffer: Option<&wgpu::Buffer>) -> Result<()> {
        let others = self.inputs.iter().filter(|bound| bound.0 != input).cloned();
        let mut inputs: Vec<_> = others.chain(buffer.map(|buffer| (input, buffer.clone()))).collect();
        inputs.sort_by_key(|bound| bound.0);
        let sides = Side::BOTH.into_iter().chain(inputs.iter().map(|bound| bound.0.place().0));
        self.readback = Readback::new(&self.gpu, &sides.map(|side| self.room[side]).collect::<Vec<_>>())?;
        let (side, figure) = input.place();
        (self.inputs, self.sampling, self.written) = (inputs, None, None);
        self.figures[side][figure as usize].clear();
        Ok(())
    }

    /// Puts a point of the host's in the buffers, where the next restart begins.
    pub fn show(&mut self, point: &Point, serials: &Serials) {
        for side in Side::BOTH {
            self.write(Vector::Point(side), side, &point.on(side, serials));
        }
        if self.serials != *serials {
            (self.serials, self.running, self.next) = (Arc::clone(serials), None, None);
        }
        self.epoch_left = 0;
    }

    /// Fills a vector that has room for the lines of `side`.
    pub fn write(&mut self, vector: Vector, side: Side, values: &[f64]) {
        let words = values.iter().copied().map(narrowed).chain(std::iter::repeat(0));
        self.board.write(vector, words.take(self.room[side]).collect());
    }

    pub fn send(&mut self) -> Result<()> {
        let bytes = self.board.send()?;
        self.meter.count_on_device(|counts| counts.bytes_up += bytes);
        Ok(())
    }

    pub fn is_laying_out(&self) -> bool {
        self.laying_out.is_some()
    }

    /// Begins to lay an edition's matrix out, unless it is on the device or another is on its way there.
    pub fn lay_out(&mut self, edition: &Arc<Edition>) {
        let is_running = |running: &LaidOut| running.edition.has_matrix_of(edition) && self.serials == edition.serials;
        if !edition.suits_frames()
            || self.laying_out.is_some()
            || self.next.is_some()
            || self.running.iter().any(is_running)
        {
            return;
        }
        let (gpu, buffers, meter) = (self.gpu.clone(), self.board.buffers.clone(), self.meter.clone());
        let (edition, former) = (Arc::clone(edition), Arc::clone(&self.serials));
        self.laying_out = Some(Task::spawn(&self.background, false, async move |abandoned| {
            let tape = Tape::new(&gpu, layout::program(&edition, &former, &meter), buffers, abandoned).await?;
            Ok(LaidOut { tape, edition, former })
        }));
    }

    pub fn collect_layout(&mut self, waits: bool) -> Result<()> {
        if let Some(outcome) = self.laying_out.as_mut().and_then(if waits { Task::wait } else { Task::outcome }) {
            self.laying_out = None;
            self.next = Some(outcome?).filter(|next| next.former == self.serials);
        }
        Ok(())
    }

    /// Writes those figures of an edition that the device does not have.
    fn write_figures(&mut self, edition: &Arc<Edition>) {
        if self.written.replace(Arc::clone(edition)).is_some_and(|written| Arc::ptr_eq(&written, edition)) {
            return;
        }
        let figures = layout::figures(&edition.problem);
        for (side, figure) in Side::BOTH.into_iter().flat_map(|side| Figure::ALL.map(|figure| (side, figure))) {
            let words = &figures[side][figure as usize];
            if *words != self.figures[side][figure as usize] {
                self.board.write(Vector::Figure(side, figure), words.clone());
            }
        }
        (self.figures, self.unchanged_for, self.epoch_left) = (figures, 0, 0);
    }

    /// Records up to so many iterations on the newest matrix that the device has, and returns how many. Its figures are
    /// those of the `latest` edition wherever that has the same lines.
    pub fn iterate(&mut self, encoder: &mut wgpu::CommandEncoder, latest: &Arc<Edition>, most: u64) -> Result<u64> {
        let Some(LaidOut { edition, .. }) = self.next.as_ref().or(self.running.as_ref()) else { return Ok(0) };
        let (has_latest_lines, edition) = (edition.serials == latest.serials, Arc::clone(edition));
        if has_latest_lines || self.next.is_some() {
            self.write_figures(if has_latest_lines { latest } else { &edition });
        }
        self.send()?;
        let may_restart = self.board.is_fit_for_a_restart();
        if let Some(next) = &self.next {
            if !may_restart {
                return Ok(0);
            }
            next.tape.take_over(&self.meter)?;
            (self.running, self.serials, self.epoch_left) = (self.next.take(), Arc::clone(&edition.serials), 0);
        }
        let Some(LaidOut { tape, .. }) = &self.running else { return Ok(0) };
        if has_latest_lines && may_restart {
            for (input, buffer) in &self.inputs {
                let (side, figure) = input.place();
                let (figures, bytes) =
                    (&self.board.buffers[Vector::Figure(side, figure)], 4 * latest.serials[side].len());
                encoder.copy_buffer_to_buffer(buffer, 0, figures, 0, bytes as u64);
                self.epoch_left = 0;
            }
        }
        let mut left = most;
        loop {
            if self.epoch_left == 0 && may_restart {
                tape.restart(encoder, &self.meter);
                self.epoch_left = Schedule::epoch_length(self.unchanged_for);
            }
            // An epoch may run on to the end of a frame, where a shorter one would follow it.
            let count = if may_restart && left >= 2 * self.epoch_left { self.epoch_left } else { left };
            tape.iterate(encoder, count as usize, &self.meter);
            (left, self.epoch_left) = (left - count, self.epoch_left.saturating_sub(count));
            (self.iterations, self.unchanged_for) = (self.iterations + count, self.unchanged_for + count);
            if left == 0 {
                return Ok(most);
            }
        }
    }

    /// Records a copy of the point and the inputs as they stand, unless one is out.
    pub fn sample(&mut self, encoder: &mut wgpu::CommandEncoder, frame: u64, edition: &Arc<Edition>) {
        if self.readback.is_out() {
            return;
        }
        let point = Side::BOTH.map(|side| (&self.board.buffers[Vector::Point(side)], self.serials[side].len()));
        let inputs = self.inputs.iter().map(|(input, buffer)| (buffer, edition.serials[input.place().0].len()));
        self.readback.request(encoder, &point.into_iter().chain(inputs).collect::<Vec<_>>());
        let (edition, serials) = (Arc::clone(edition), Arc::clone(&self.serials));
        self.sampling = Some(Sampling { frame, edition, serials, iterations: self.iterations });
    }

    pub fn collect_sample(&mut self) -> Result<Option<Sample>> {
        let Some(vectors) = self.readback.collect()? else { return Ok(None) };
        self.meter.count_on_device(|counts| {
            counts.round_trips += 1;
            counts.bytes_down += vectors.iter().map(|words| 4 * words.len() as u64).sum::<u64>();
        });
        let mut vectors = vectors.into_iter();
        let point = Sides::new(|_| vectors.next().unwrap_or_default());
        let inputs = self.inputs.iter().map(|bound| bound.0).zip(vectors).collect();
        Ok(self.sampling.take().map(|Sampling { frame, edition, serials, iterations }| Sample {
            frame,
            edition,
            inputs,
            point: Point::of_device(point, &serials),
            iterations,
        }))
    }
}

pub(super) fn check_input(input: Input, buffer: &wgpu::Buffer, edition: &Edition) -> Result<()> {
    edition.problem.refuse_game("input from a buffer")?;
    let side = input.place().0;
    let (lines, values, noun) = (edition.problem.matrix.len(side), buffer.size() / 4, side.noun());
    if values < lines as u64 {
        let cause = Cause::Length { axis: side.axis(), found: values as usize, expected: lines };
        return Err(Error::input(
            cause,
            format!(
                "the buffer of Input::{input:?} holds {values} values; give an f32 for each of the {lines} {noun}s"
            ),
        ));
    }
    if !buffer.usage().contains(wgpu::BufferUsages::COPY_SRC) {
        return Err(Error::setting(
            "buffer",
            format!("the buffer of Input::{input:?} cannot be read; give it BufferUsages::COPY_SRC"),
        ));
    }
    Ok(())
}
