//! What `bench` finds. The names are the keys of its JSON.

use serde::Serialize;

use crate::cli::costs::{Counts, PhaseSeconds};

#[derive(Serialize)]
pub struct Report {
    pub version: &'static str,
    /// Those of the generated matrices for the kernels.
    pub nonzeros: Option<u64>,
    pub eps: f64,
    pub cpu_threads: usize,
    pub streaming_read_bytes_per_second: f64,
    /// The CPU comes first.
    pub devices: Vec<Device>,
    /// What was left out, and why.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Cpu,
    Gpu,
    /// A driver that imitates a GPU.
    Software,
}

#[derive(Default, Serialize)]
pub struct Device {
    pub name: String,
    pub kind: Kind,
    pub driver: Option<String>,
    pub stages_checked: Option<usize>,
    /// Without the driver's cache of shaders,
    pub opening_seconds: Option<f64>,
    /// and with it.
    pub warm_opening_seconds: Option<f64>,
    pub round_trip_seconds: Option<f64>,
    pub copy_bytes_per_second: Option<f64>,
    pub kernels: Vec<KernelTime>,
    pub solves: Vec<Solve>,
    pub error: Option<String>,
}

#[derive(Serialize)]
pub struct KernelTime {
    pub name: &'static str,
    pub matrix: String,
    pub nonzeros: usize,
    pub command: Option<String>,
    pub seconds: f64,
    pub bytes: u64,
    pub bytes_per_second: f64,
    pub share_of_copy: Option<f64>,
}

#[derive(Serialize)]
pub struct Solve {
    pub problem: String,
    pub nonzeros: usize,
    /// The backend that was asked for,
    pub asked: &'static str,
    /// and the one that finished.
    pub backend: &'static str,
    pub backend_reason: Option<String>,
    /// The faults of a GPU that the solve recovered from.
    pub warnings: Vec<String>,
    pub status: &'static str,
    pub gap: f64,
    pub iterations: u64,
    pub seconds: Seconds,
    pub entries_read: u64,
    pub device: Option<Counts>,
    /// The CPU's time over this one, if both reached the gap.
    pub speedup: Option<f64>,
}

#[derive(Serialize)]
pub struct Seconds {
    pub solve: f64,
    #[serde(flatten)]
    pub phases: PhaseSeconds,
}
