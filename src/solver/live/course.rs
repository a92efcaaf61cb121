//! Joins the two sides of a live session. Nothing runs between the application's calls but the host's solves, so each
//! call first takes up whatever has happened since the last.

use std::sync::Arc;

use bytemuck::Zeroable;
use web_time::Instant;

use super::answers::{Answer, Answers};
use super::frames::{Frames, Sample};
use super::question::{Edition, Inputs, Point, Question};
use super::state::{LiveState, LiveStatus, progress};
use crate::backend::gpu::Gpu;
use crate::backend::gpu::live::Vector;
use crate::error::{Error, Result};
use crate::meter::{DeviceCounts, Meter};
use crate::runtime::Background;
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
        frames.lay_out(&edition);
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
        self.advance();
        let (settings, has_inputs) = (&self.edition.settings, self.frames.has_inputs());
        if self.refusal.is_some() || self.answers.fault.is_some() || settings.interrupt.is_raised() {
            return 0;
        }
        let done = self.frames.iterations - self.question.first_iteration;
        let most = match settings.max_iterations {
            _ if has_inputs => most,
            _ if self.answers.has_solved_lp(&self.question) => return 0,
            limit => limit.map_or(most, |limit| most.min(limit.saturating_sub(done))),
        };
        let mut recorded = 0;
        if self.edition.suits_frames() {
            let outcome = self.frames.iterate(encoder, &self.edition, most).map(|count| recorded = count);
            self.note_fault(outcome);
            self.frames.lay_out(&self.edition);
        }
        if self.answers.fault.is_none() && (has_inputs || self.answers.wants_a_point(self.frames.iterations)) {
            self.frames.sample(encoder, self.frame, &self.edition);
        }
        self.write_status();
        self.send();
        recorded
    }

    pub fn advance(&mut self) {
        let layout = self.frames.collect_layout(false);
        self.note_fault(layout);
        if !self.is_board_lost {
            let sample = self.frames.board.poll().and_then(|()| self.frames.collect_sample());
            self.is_board_lost = sample.is_err();
            let outcome = sample.map(|sample| sample.into_iter().for_each(|sample| self.take(sample)));
            self.note_fault(outcome);
        }
        self.answers.advance(&self.question);
        self.show_answers();
        self.write_status();
        self.send();
    }

    fn note_fault(&mut self, outcome: Result<()>) {
        self.answers.fault = self.answers.fault.take().or(outcome.err());
    }

    fn take(&mut self, Sample { frame, edition, inputs, point, iterations }: Sample) {
        let is_known = Arc::ptr_eq(&edition, &self.question.edition) && inputs == *self.question.inputs;
        if !inputs.is_empty() && !is_known && frame > self.question.frame && self.end.is_none() {
            self.ask(question(frame, &edition, inputs, iterations));
        }
        self.answers.take_point(Some(point), iterations);
    }

    /// Puts what the host has found in the buffers, and holds the last word there.
    fn show_answers(&mut self) {
        let is_over = !self.frames.has_inputs() || self.question.edition.settings.interrupt.is_raised();
        let is_over = (is_over || self.answers.fault.is_some()) && self.end.is_none();
        let last_word = self.answers.last_word(&self.question).filter(|_| is_over).map(|it| it.outcome.clone());
        if let Some(whole) = &mut self.answers.whole
            && std::mem::take(&mut whole.is_news)
        {
            self.frames.write(Vector::Whole, Side::Cols, whole.outcome.as_ref().map_or(&[], |it| &it.primal));
        }
        if let Some(lp) = self.answers.lp.as_mut().filter(|lp| lp.question.frame == self.question.frame) {
            // The frames' own point goes on from where it is, unless the host has done with the question.
            let is_shown = std::mem::take(&mut lp.is_news) && (lp.is_final || !lp.question.edition.suits_frames());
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

    fn proofs(&self) -> [Option<super::state::Proof>; 2] {
        let whole = self.answers.whole.as_ref().filter(|_| self.edition.is_whole());
        [self.answers.lp.as_ref(), whole].map(|answer| answer.and_then(Answer::proof))
    }

    /// `is_edited` says that the session has edits which no frame has taken.
    pub fn state(&self, is_edited: bool) -> Result<LiveState> {
        // An application may exit as soon as it sees the end, so no call into the driver may follow it.
        let is_still = !self.frames.is_laying_out() && !self.answers.is_busy();
        let is_shown = self.is_board_lost || self.frames.board.has_sent_all();
        let end = self.end.clone().filter(|_| is_still && is_shown && !is_edited);
        if !is_edited {
            self.refusal.clone().map_or(Ok(()), Err)?;
            // The data of bound buffers may be wrong in one frame and right in the next, so no end reports that.
            let mut latest =
                [&self.answers.lp, &self.answers.whole].into_iter().flatten().filter(|_| self.frames.has_inputs());
            latest.try_for_each(|answer| answer.outcome.clone().map(drop))?;
        }
        let ([proof, whole], settings) = (self.proofs(), &self.edition.settings);
        let asked = if self.edition.is_whole() { &whole } else { &proof };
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
