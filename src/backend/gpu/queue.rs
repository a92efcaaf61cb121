//! The solver's own submits, sized by their measured time.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use async_trait::async_trait;
use web_time::Instant;

use super::command::{Command, Recorder, Route};
use crate::error::Result;

/// The time that a submit aims for: far below the 2 s after which Windows resets a device, and short
/// enough to leave the desktop its frames.
const SUBMIT_TIME: Duration = Duration::from_millis(50);
/// A software driver has neither, so only a stop must not wait long.
const SOFTWARE_SUBMIT_TIME: Duration = Duration::from_millis(200);
/// The work of a first submit, in entries: tens of milliseconds even on a software driver.
const FIRST_BUDGET: f64 = 1e7;
/// An idle device gets its work once there is this much, and runs it while the rest is encoded.
const HEAD_START: f64 = 2e7;
/// What a dispatch costs before it does anything, in entries.
const DISPATCH_WORK: f64 = 2e4;

struct InFlight {
    index: Option<wgpu::SubmissionIndex>,
    since: Instant,
    work: f64,
}

pub(super) struct Queue {
    recorder: Recorder,
    pending: Vec<Command>,
    pending_work: f64,
    budget: f64,
    submit_time: Duration,
    in_flight: Option<InFlight>,
}

impl Queue {
    pub fn new(recorder: Recorder) -> Self {
        let submit_time = if recorder.gpu.is_hardware() { SUBMIT_TIME } else { SOFTWARE_SUBMIT_TIME };
        Self { recorder, submit_time, pending: Vec::new(), pending_work: 0.0, budget: FIRST_BUDGET, in_flight: None }
    }

    /// Waits for the submit in flight, and sizes later ones by its time.
    async fn wait(&mut self) -> Result<()> {
        let Some(InFlight { index, since, work }) = self.in_flight.take() else { return Ok(()) };
        self.recorder.gpu.wait_for(index).await?;
        self.budget = next_budget(self.budget, work, since.elapsed(), self.submit_time);
        Ok(())
    }

    /// Encodes the next submit while the last one runs, so that at most one is ever waiting.
    async fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let (batch, work) = (std::mem::take(&mut self.pending), std::mem::take(&mut self.pending_work));
        let gpu = self.recorder.gpu.clone();
        let commands = gpu
            .guarded(|| {
                let mut encoder =
                    gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("poslp-gpu") });
                self.recorder.encode(&batch, &mut encoder);
                encoder.finish()
            })
            .await?;
        self.wait().await?;
        let since = Instant::now();
        let index = gpu
            .guarded(|| {
                self.recorder.write_records(&batch);
                gpu.queue.submit([commands])
            })
            .await?;
        self.in_flight = Some(InFlight { index, since, work });
        gpu.traffic.submits.fetch_add(1, Relaxed);
        Ok(())
    }
}

#[async_trait(?Send)]
impl Route for Queue {
    async fn push(&mut self, command: Command) -> Result<()> {
        self.pending_work += command.as_dispatch().map_or(0.0, |dispatch| dispatch.work as f64 + DISPATCH_WORK);
        self.pending.push(command);
        let enough = if self.in_flight.is_none() { self.budget.min(HEAD_START) } else { self.budget };
        let is_due = self.pending_work >= enough || self.pending.len() == self.recorder.capacity;
        if is_due { self.flush().await } else { Ok(()) }
    }

    async fn finish(&mut self) -> Result<()> {
        self.flush().await?;
        self.wait().await
    }
}

/// The budget after `work` took `time`. A small submit's time is mostly latency, so it counts
/// only if it overran.
fn next_budget(budget: f64, work: f64, time: Duration, aim: Duration) -> f64 {
    let fitting = work * aim.as_secs_f64() / time.as_secs_f64().max(1e-6);
    if work >= budget / 2.0 || (time > aim && work > 0.0) {
        fitting.clamp(budget / 16.0, 4.0 * budget).max(DISPATCH_WORK)
    } else {
        budget
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn submits_settle_at_the_target_time_on_slow_and_fast_devices() {
        for entries_per_second in [1e7, 1e9, 1e11] {
            let time = |work: f64| Duration::from_secs_f64(work / entries_per_second);
            let settled = (0..8).fold(FIRST_BUDGET, |budget, _| next_budget(budget, budget, time(budget), SUBMIT_TIME));
            assert!(time(settled).abs_diff(SUBMIT_TIME) < Duration::from_millis(1), "{entries_per_second}");
        }
    }

    #[test]
    fn the_latency_of_a_small_submit_does_not_shrink_the_budget() {
        assert_eq!(next_budget(1e9, 1e5, Duration::from_millis(1), SUBMIT_TIME), 1e9);
    }
}
