//! Joins the two sides of a live session. Nothing runs between the application's calls but the host's solves, so each
//! call first takes up whatever has happened since the last.

use std::sync::Arc;

use bytemuck::Zeroable;
use web_time::Instant;

use super::answers::{Answer, Answers};
use super::frames::{Frames, Sample};
use super::question::{Edition, Inputs, Point, Question};
use super::state::{LiveState, LiveStatus, Proof, progress};
use crate::backend::gpu::Gpu;
use crate::backend::gpu::live::Vector;
use crate::error::{Error, Result};
use crate::meter::{DeviceCounts, Meter};
use crate::runtime::Background;
use crate::settings::Backend;
use crate::solution::Solution;
use crate::solver::context::Context;
use crate::solver::placement::Label;
use crate::sparse::{Side, Sides};

pub(super) struct Course {
    pub frames: Frames,
    pub answers: Answers,
    frame: u64,
    pub edition: Arc<Edition>,
    /// Why the session's latest edits are not that edition.
    pub refusal: Option<Error>,
    /// The latest data that the host knows all of.
    question: Question,
    status: LiveStatus,
    /// Whether the buffers can no longer be written.
    is_board_lost: bool,
    /// The answer that the buffers hold for good, until an edit.
    end: Option<Result<Arc<Solution>>>,
}

impl Course {
    pub fn new(
        context: &Context,
        gpu: &Gpu,
        edition: Edition,
        room: Sides<usize>,
        start: Option<Point>,
    ) -> Result<Self> {
        let (background, gpu) = (Background::new(&context.pools, edition.settings.threads)?, gpu.beside_frames());
        let (mut frames, edition) = (Frames::new(&gpu, &background, room, &edition)?, Arc::new(edition));
        frames.check(&edition)?;
        start.iter().for_each(|start| frames.show(start, &edition.serials));
        let label = Label::on_gpu(&gpu.name());
        let mut course = Self {
            frames,
            answers: Answers::new(background, context.on(gpu), label, start),
            frame: 0,
            question: question(0, &edition, Inputs::new(), 0),
            edition,
            refusal: None,
            status: LiveStatus::zeroed(),
            is_board_lost: false,
            end: None,
        };
        course.advance();
        Ok(course)
    }

    pub fn wait_for_layout(&mut self) {
        let outcome = self.frames.collect_layout(true);
        self.note_fault(outcome);
    }

    /// Takes the session as it stands for the next frame.
    pub fn edit(&mut self, edition: Result<Edition>) {
        match edition.and_then(|edition| self.frames.check(&edition).map(|()| edition)) {
            Ok(edition) => (self.edition, self.refusal) = (Arc::new(edition), None),
            Err(error) => return self.refusal = Some(error),
        }
        if !self.frames.has_inputs() {
            self.ask(question(self.frame + 1, &self.edition, Inputs::new(), self.frames.iterations));
        }
        if self.end.take().is_some() {
            self.frames.board.write(Vector::Held, vec![0]);
        }
    }

    /// Makes the next frame begin from this point, or from none.
    pub fn start_from(&mut self, start: Point, is_warm: bool) {
        self.frames.show(&start, &self.edition.serials);
        self.answers.take_point(is_warm.then_some(start), self.frames.iterations);
    }

    fn ask(&mut self, question: Question) {
        (self.question, self.frames.meter) = (question, Meter::default());
    }

    pub fn record(&mut self, encoder: &mut wgpu::CommandEncoder, most: u64) -> u64 {
        self.frame += 1;
        self.catch_up();
        let recorded = self.allowance(most).map_or(0, |most| self.iterate(encoder, most));
        self.write_status();
        self.send();
        recorded
    }

    /// The iterations that this frame is to have, unless there is nothing for it to do.
    fn allowance(&self, most: u64) -> Option<u64> {
        let (settings, done) = (&self.edition.settings, self.frames.iterations - self.question.first_iteration);
        match settings.max_iterations {
            _ if self.is_halted() => None,
            _ if self.frames.has_inputs() => Some(most),
            _ if self.answers.has_solved_lp(&self.question) => None,
            limit => Some(limit.map_or(most, |limit| most.min(limit.saturating_sub(done)))),
        }
    }

    fn is_halted(&self) -> bool {
        self.refusal.is_some() || self.answers.fault.is_some() || self.edition.settings.interrupt.is_raised()
    }

    fn iterate(&mut self, encoder: &mut wgpu::CommandEncoder, most: u64) -> u64 {
        let mut recorded = 0;
        if self.edition.suits_frames() {
            let outcome = self.frames.iterate(encoder, &self.edition, most).map(|count| recorded = count);
            self.note_fault(outcome);
            self.lay_out();
        }
        let is_wanted = self.frames.has_inputs() || self.answers.wants_a_point(self.frames.iterations);
        if is_wanted && self.answers.fault.is_none() {
            self.frames.sample(encoder, self.frame, &self.edition);
        }
        recorded
    }

    fn lay_out(&mut self) {
        if !self.is_halted() {
            self.frames.lay_out(&self.edition);
        }
    }

    /// Goes on between frames.
    pub fn advance(&mut self) {
        self.catch_up();
        // Frames that are in flight need the staging buffers for their edits, and the next of them sends what waits.
        if self.end.is_some() || self.frames.board.is_idle() {
            self.send();
        }
    }

    fn catch_up(&mut self) {
        let layout = self.frames.collect_layout(false);
        self.note_fault(layout);
        if !self.is_board_lost {
            let sample = self.frames.board.poll().and_then(|()| self.frames.collect_sample());
            self.is_board_lost = sample.is_err();
            let outcome = sample.map(|sample| sample.into_iter().for_each(|sample| self.take(sample)));
            self.note_fault(outcome);
        }
        self.answers.collect();
        self.answers.plan(&self.question, self.fatal_fault().is_some());
        self.show_answers();
        self.lay_out();
        self.write_status();
    }

    /// A fault that the CPU may not make up for, or cannot, since some of the data are on the device.
    fn fatal_fault(&self) -> Option<&Error> {
        let needs_device = self.edition.settings.backend == Backend::Gpu || self.frames.has_inputs();
        self.answers.fault.as_ref().filter(|_| needs_device && self.end.is_none())
    }

    fn note_fault(&mut self, outcome: Result<()>) {
        self.answers.fault = self.answers.fault.take().or(outcome.err());
    }

    fn take(&mut self, Sample { frame, edition, inputs, point, iterations }: Sample) {
        let is_known = Arc::ptr_eq(&edition, &self.question.edition) && inputs == *self.question.inputs;
        if !inputs.is_empty() && !is_known && frame > self.question.frame {
            self.ask(question(frame, &edition, inputs, iterations));
        }
        self.answers.take_point(Some(point), iterations);
    }

    /// Puts what the host has found in the buffers, and holds the last word there.
    fn show_answers(&mut self) {
        // Bound buffers may change in any frame, so nothing is the last word on them.
        let may_end = !self.frames.has_inputs() && self.question.inputs.is_empty() && self.end.is_none();
        let last_word = self.answers.last_word(&self.question).filter(|_| may_end).map(|it| it.outcome.clone());
        if let Some(whole) = &mut self.answers.whole
            && std::mem::take(&mut whole.is_news)
        {
            self.frames.write(Vector::Whole, Side::Cols, whole.outcome.as_ref().map_or(&[], |it| &it.primal));
        }
        if let Some(lp) = &mut self.answers.lp {
            // The frames' own point goes on from where it is, unless the host has done with the question.
            let is_done = lp.is_final && lp.question.frame == self.question.frame;
            let is_shown = std::mem::take(&mut lp.is_news) && (is_done || !self.edition.suits_frames());
            if let Some(point) = lp.point().filter(|_| is_shown || last_word.is_some()) {
                let serials = if self.frames.has_inputs() { &self.frames.serials } else { &self.edition.serials };
                self.frames.show(&point, &Arc::clone(serials));
            }
        }
        if let Some(outcome) = last_word {
            self.frames.board.write(Vector::Held, vec![1]);
            self.end = Some(outcome.map(|solution| with_counts(&solution, &self.frames.meter)));
        }
    }

    fn write_status(&mut self) {
        let [lp, whole] = self.proofs();
        let lines = Sides::new(|side| self.frames.serials[side].len());
        let status = LiveStatus::new(lines, lp.as_ref(), whole.as_ref());
        if std::mem::replace(&mut self.status, status) != status {
            self.frames.board.write(Vector::Status, bytemuck::cast_slice(&[status]).to_vec());
        }
    }

    fn send(&mut self) {
        if !self.is_board_lost {
            let outcome = self.frames.send();
            self.is_board_lost = outcome.is_err();
            self.note_fault(outcome);
        }
    }

    /// The answers for the LP and, if they are asked for, for whole numbers.
    fn latest(&self) -> [Option<&Answer>; 2] {
        [self.answers.lp.as_ref(), self.answers.whole.as_ref().filter(|_| self.edition.is_whole())]
    }

    fn proofs(&self) -> [Option<Proof>; 2] {
        self.latest().map(|answer| answer.and_then(Answer::proof))
    }

    /// `is_edited` says that the session has edits which no frame has taken.
    pub fn state(&self, is_edited: bool) -> Result<LiveState> {
        // An application may exit as soon as it sees the end, so no call into the driver may follow it.
        let is_still = !self.frames.is_laying_out() && !self.answers.is_busy();
        let is_shown = self.is_board_lost || self.frames.board.has_sent_all();
        let end = self.end.clone().filter(|_| is_still && is_shown && !is_edited);
        let ([proof, whole], settings) = (self.proofs(), &self.edition.settings);
        let asked = if self.edition.is_whole() { &whole } else { &proof };
        if let Some(fault) = self.fatal_fault().filter(|_| is_still) {
            let is_current =
                |proof: &&Proof| proof.frame == self.question.frame && !is_edited && !self.frames.has_inputs();
            let best = asked.as_ref().filter(is_current).map(|proof| Box::new(Solution::clone(&proof.solution)));
            return Err(Error::Device { message: fault.to_string(), best });
        }
        self.refusal.clone().map_or(Ok(()), Err)?;
        // The data of bound buffers may be wrong in one frame and right in the next, so no end reports that.
        let mut latest = self.latest().into_iter().flatten().filter(|_| self.frames.has_inputs());
        latest.try_for_each(|answer| answer.outcome.clone().map(drop))?;
        let recorded = self.frames.iterations - self.question.first_iteration;
        let iterations = asked.as_ref().map_or(0, |it| it.solution.iterations).max(recorded);
        let progress =
            progress(asked.as_ref(), iterations, self.question.began.elapsed(), settings.snapshot_interval.is_some());
        Ok(LiveState { frame: self.frame, progress, proof, whole, solution: end.transpose()? })
    }
}

fn question(frame: u64, edition: &Arc<Edition>, inputs: Inputs, first_iteration: u64) -> Question {
    Question { frame, edition: Arc::clone(edition), inputs: Arc::new(inputs), began: Instant::now(), first_iteration }
}

/// The solution with what the frames have cost added to its counts.
fn with_counts(solution: &Solution, frames: &Meter) -> Arc<Solution> {
    let (reading, own) = (frames.reading(), solution.device.unwrap_or_default());
    let device = reading.device.map(|frames| DeviceCounts {
        dispatches: frames.dispatches + own.dispatches,
        round_trips: frames.round_trips + own.round_trips,
        bytes_up: frames.bytes_up + own.bytes_up,
        bytes_down: frames.bytes_down + own.bytes_down,
    });
    let entries_read = solution.entries_read + reading.entries_read;
    Arc::new(Solution { device: device.or(solution.device), entries_read, ..solution.clone() })
}
