//! What a solve costs: counts of its work, and the time of each phase.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use web_time::Instant;

use crate::lock::lock;

/// What a solve asked of its GPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceCounts {
    /// Launches of a compute shader.
    pub dispatches: u64,
    /// The times that the host waited for figures from the device.
    pub round_trips: u64,
    /// The matrix, the vectors, and a record of 256 bytes for each dispatch.
    pub bytes_up: u64,
    /// Totals and vectors.
    pub bytes_down: u64,
}

/// Where the time of a solve went.
///
/// [`Backend::Auto`](crate::Backend::Auto) readies a GPU while the CPU iterates, so the phases may add up to more than
/// the solve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phases {
    /// Opening a GPU and compiling its shaders, if one was used.
    pub opening: Option<Duration>,
    /// Scaling and presolving.
    pub presolve: Duration,
    /// Laying matrices out for a backend.
    pub layout: Duration,
    /// Sending the matrix and the vectors to a GPU, if one was used, and checking them there.
    pub upload: Option<Duration>,
    /// The method's steps, on the backend and on the host.
    pub iterations: Duration,
    /// Repairing and checking points in f64.
    pub proofs: Duration,
}

/// A field of [`Phases`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Phase {
    Opening,
    Presolve,
    Layout,
    Upload,
    Iterations,
    Proofs,
}

const PHASES: usize = Phase::Proofs as usize + 1;

/// Collects the costs of one solve. Clones share them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meter(Arc<Mutex<Reading>>);

/// The costs so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub entries_read: u64,
    pub device: Option<DeviceCounts>,
    times: [Duration; PHASES],
    /// The innermost phase, and since when its time has not been counted.
    running: Option<(Phase, Instant)>,
}

/// Ends a phase when it is dropped, and resumes the one around it.
#[must_use]
pub(crate) struct InPhase {
    meter: Meter,
    outer: Option<Phase>,
}

impl Reading {
    /// Returns the phase that was running.
    fn switch_to(&mut self, phase: Option<Phase>) -> Option<Phase> {
        let now = Instant::now();
        let (ended, since) = std::mem::replace(&mut self.running, phase.map(|phase| (phase, now)))?;
        self.times[ended as usize] += now - since;
        Some(ended)
    }

    pub fn phases(&self) -> Phases {
        let time = |phase: Phase| self.times[phase as usize];
        Phases {
            opening: self.device.map(|_| time(Phase::Opening)),
            presolve: time(Phase::Presolve),
            layout: time(Phase::Layout),
            upload: self.device.map(|_| time(Phase::Upload)),
            iterations: time(Phase::Iterations),
            proofs: time(Phase::Proofs),
        }
    }
}

impl Meter {
    /// Counts matrix entries that a product has read.
    pub fn count_entries(&self, entries: u64) {
        lock(&self.0).entries_read += entries;
    }

    pub fn count_on_device(&self, count: impl FnOnce(&mut DeviceCounts)) {
        count(lock(&self.0).device.get_or_insert_default());
    }

    /// Phases nest, and time counts for the innermost. Work that runs beside them needs a meter of its own.
    pub fn enter(&self, phase: Phase) -> InPhase {
        InPhase { meter: self.clone(), outer: lock(&self.0).switch_to(Some(phase)) }
    }

    /// Does `work` in a phase.
    pub fn during<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let _phase = self.enter(phase);
        work()
    }

    /// Adds the costs of work that ran beside this meter's.
    pub fn add(&self, beside: &Reading) {
        self.count_entries(beside.entries_read);
        if let Some(more) = beside.device {
            self.count_on_device(|counts| {
                counts.dispatches += more.dispatches;
                counts.round_trips += more.round_trips;
                counts.bytes_up += more.bytes_up;
                counts.bytes_down += more.bytes_down;
            });
        }
        lock(&self.0).times.iter_mut().zip(beside.times).for_each(|(time, more)| *time += more);
    }

    pub fn reading(&self) -> Reading {
        let mut reading = *lock(&self.0);
        reading.switch_to(None);
        reading
    }
}

impl Drop for InPhase {
    fn drop(&mut self) {
        lock(&self.meter.0).switch_to(self.outer);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_phase_pauses_the_outer_one() {
        let (meter, pause, began) = (Meter::default(), Duration::from_millis(5), Instant::now());
        meter.during(Phase::Iterations, || {
            meter.during(Phase::Proofs, || std::thread::sleep(pause));
            std::thread::sleep(pause);
        });
        let (elapsed, Phases { iterations, proofs, layout, opening, .. }) = (began.elapsed(), meter.reading().phases());
        assert!(iterations >= pause && proofs >= pause && iterations + proofs <= elapsed);
        assert_eq!((layout, opening), (Duration::ZERO, None));
    }
}
