//! The solver's own submits, sized by their measured time.

use std::time::Duration;

use async_trait::async_trait;
use web_time::Instant;

use super::command::{Batch, Route, encode};
use super::device::{Gpu, Submit};
use crate::error::{Error, Result};
use crate::settings::Interrupt;
use crate::solution::Status;

/// The time that a submit aims for: far below the 2 s after which Windows resets a device, and short
/// enough to leave the desktop its frames.
const SUBMIT_TIME: Duration = Duration::from_millis(50);
/// A software driver has neither, so only a stop must not wait long.
const SOFTWARE_SUBMIT_TIME: Duration = Duration::from_millis(400);
/// A frame may have to wait for two of these.
const SUBMIT_TIME_BESIDE_FRAMES: Duration = Duration::from_millis(2);
/// The work of a first submit, in entries: tens of milliseconds even on a software driver.
const FIRST_BUDGET: f64 = 1e7;
/// An idle device gets its work once there is this much, and runs it while the rest is encoded.
const HEAD_START: f64 = 2e7;
/// What a dispatch costs before it does anything, in entries.
pub(super) const DISPATCH_WORK: f64 = 2e4;

struct InFlight {
    submit: Submit,
    /// When the device could begin it.
    since: Instant,
    work: f64,
}

pub(super) struct Queue {
    gpu: Gpu,
    /// Raised when nobody wants the rest of the work.
    abandoned: Interrupt,
    budget: f64,
    submit_time: Duration,
    in_flight: Option<InFlight>,
}

impl Queue {
    pub fn new(gpu: &Gpu, abandoned: Interrupt) -> Self {
        let usual = if gpu.is_hardware() { SUBMIT_TIME } else { SOFTWARE_SUBMIT_TIME };
        let submit_time = if gpu.is_beside_frames { SUBMIT_TIME_BESIDE_FRAMES } else { usual };
        Self { gpu: gpu.clone(), abandoned, submit_time, budget: FIRST_BUDGET, in_flight: None }
    }
}

#[async_trait(?Send)]
impl Route for Queue {
    fn enough_work(&self) -> f64 {
        if self.in_flight.is_none() { self.budget.min(HEAD_START) } else { self.budget }
    }

    /// Submits while the last submit still runs, so that the device never rests and at most one is waiting.
    async fn send(&mut self, batch: Batch<'_>) -> Result<()> {
        if self.abandoned.is_raised() {
            return Err(Error::stopped(Status::Interrupted));
        }
        let (gpu, work, commands) = (self.gpu.clone(), batch.work, batch.staged().await?);
        let submit = gpu
            .guarded(|| {
                let mut encoder =
                    gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("poslp-gpu") });
                encode(&gpu, &commands, &mut encoder);
                gpu.submit(encoder.finish())
            })
            .await?;
        self.finish().await?;
        self.in_flight = Some(InFlight { submit, since: Instant::now(), work });
        Ok(())
    }

    /// Also sizes later submits by the time of the one in flight.
    async fn finish(&mut self) -> Result<()> {
        let Some(InFlight { submit, since, work }) = self.in_flight.take() else { return Ok(()) };
        self.gpu.wait_for(submit).await?;
        self.budget = next_budget(self.budget, work, since.elapsed(), self.submit_time);
        Ok(())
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
