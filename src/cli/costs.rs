//! What a solve cost, as the JSON of `run` and of `bench` gives it.

use std::time::Duration;

use poslp_gpu::{DeviceCounts, Phases};
use serde::Serialize;

#[derive(Clone, Copy, Default, Serialize)]
pub struct PhaseSeconds {
    pub opening: Option<f64>,
    pub presolve: Option<f64>,
    pub layout: Option<f64>,
    pub upload: Option<f64>,
    pub iterations: Option<f64>,
    pub proofs: Option<f64>,
}

impl From<Phases> for PhaseSeconds {
    fn from(phases: Phases) -> Self {
        let seconds = |time: Duration| Some(time.as_secs_f64());
        Self {
            opening: phases.opening.and_then(seconds),
            presolve: seconds(phases.presolve),
            layout: seconds(phases.layout),
            upload: phases.upload.and_then(seconds),
            iterations: seconds(phases.iterations),
            proofs: seconds(phases.proofs),
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Counts {
    pub dispatches: u64,
    pub round_trips: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
}

impl From<DeviceCounts> for Counts {
    fn from(DeviceCounts { dispatches, round_trips, bytes_up, bytes_down, .. }: DeviceCounts) -> Self {
        Self { dispatches, round_trips, bytes_up, bytes_down }
    }
}
