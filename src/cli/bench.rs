//! `poslp-gpu bench`: the kernels' speed on the CPU and on each adapter.

use std::hint::black_box;
use std::time::{Duration, Instant};

use poslp_gpu::internal::{Bench, Kernel};
use poslp_gpu::sprs::CsMatI;
use poslp_gpu::{Backend, Problem, Settings, adapters};
use rayon::prelude::*;
use serde::Serialize;

use super::args::BenchArgs;
use super::exit::{Exit, Failure};
use super::{console, words};

/// Far past any cache, and about 8 GB of memory.
const MOST_NONZEROS: u64 = 200_000_000;
const ENTRIES_IN_ROW: usize = 20;
/// A row's entries lie within this many columns of the diagonal.
const BAND: usize = 4000;
/// Each figure is the best of this many samples of about this length.
const SAMPLES: usize = 5;
const SAMPLE_TIME: Duration = Duration::from_millis(100);

#[derive(Serialize)]
struct Report {
    nonzeros: usize,
    cpu_threads: usize,
    streaming_read_bytes_per_second: f64,
    devices: Vec<Device>,
}

#[derive(Serialize)]
struct Device {
    name: String,
    /// `cpu`, `gpu`, or `software` for a driver that imitates a GPU.
    kind: &'static str,
    kernels: Vec<Timing>,
    error: Option<String>,
}

#[derive(Serialize)]
struct Timing {
    name: &'static str,
    seconds: f64,
    bytes_per_second: f64,
}

pub fn main(args: &BenchArgs) -> Result<Exit, Failure> {
    if args.nonzeros > MOST_NONZEROS {
        return Err(Failure::usage(format!("--nonzeros is {}; give at most {MOST_NONZEROS}", args.nonzeros)));
    }
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(args.threads.map_or(0, |threads| threads.get().into())).build();
    let report =
        pool.map_err(|error| Failure::system(format!("cannot start threads: {error}")))?.install(|| measure(args))?;
    if args.json { console::print_json(&report) } else { console::print(&report.describe()) }?;
    Ok(if report.devices.iter().any(|device| device.error.is_some()) { Exit::Fault } else { Exit::Success })
}

fn measure(args: &BenchArgs) -> Result<Report, Failure> {
    let wanted = args.adapter.as_deref().unwrap_or_default().to_lowercase();
    let mut targets = vec![("CPU".to_owned(), "cpu")];
    for adapter in adapters() {
        let name = format!("{} ({})", adapter.info.name, adapter.info.backend);
        if name.to_lowercase().contains(&wanted) {
            targets.push((name, if adapter.is_hardware() { "gpu" } else { "software" }));
        }
    }
    if args.adapter.is_some() && targets.len() == 1 {
        return Err(Failure::system(format!("no adapter is named '{wanted}'; `poslp-gpu devices` lists them")));
    }
    let problem = banded((args.nonzeros as usize).div_ceil(ENTRIES_IN_ROW).max(ENTRIES_IN_ROW))?;
    let device = |(name, kind): (String, &'static str)| {
        let mut settings = Settings::default();
        (settings.backend, settings.adapter) =
            if kind == "cpu" { (Backend::Cpu, None) } else { (Backend::Gpu, Some(name.clone())) };
        match time_kernels(&problem, &settings) {
            Ok(kernels) => Device { name, kind, kernels, error: None },
            Err(error) => Device { name, kind, kernels: Vec::new(), error: Some(error.to_string()) },
        }
    };
    Ok(Report {
        nonzeros: problem.nonzeros(),
        cpu_threads: rayon::current_num_threads(),
        streaming_read_bytes_per_second: streaming_read(16 * problem.nonzeros()),
        devices: targets.into_iter().map(device).collect(),
    })
}

/// A square matrix of real entries with local structure.
fn banded(size: usize) -> Result<Problem, Failure> {
    let (mut random, stride) = (fastrand::Rng::with_seed(1), BAND.min(size) / ENTRIES_IN_ROW);
    let first = |row: usize| row.saturating_sub(BAND / 2).min(size - stride * ENTRIES_IN_ROW);
    let column =
        |at: usize| (first(at / ENTRIES_IN_ROW) + at % ENTRIES_IN_ROW * stride + random.usize(..stride)) as u32;
    let indices: Vec<u32> = (0..size * ENTRIES_IN_ROW).map(column).collect();
    let values = indices.iter().map(|_| 0.5 + random.f64()).collect();
    let starts = (0..=size).map(|row| row * ENTRIES_IN_ROW).collect();
    Ok(Problem::packing(&CsMatI::<f64, u32, usize>::new((size, size), starts, indices, values))?)
}

fn time_kernels(problem: &Problem, settings: &Settings) -> poslp_gpu::Result<Vec<Timing>> {
    let mut bench = Bench::new(problem, settings)?;
    let timing = |&(kernel, name)| {
        let repeats = SAMPLE_TIME.div_duration_f64(bench.time(kernel, 2)? / 2).clamp(2.0, 1e5) as u64;
        let best =
            (0..SAMPLES).try_fold(Duration::MAX, |best, _| bench.time(kernel, repeats).map(|time| best.min(time)))?;
        let seconds = best.as_secs_f64() / repeats as f64;
        Ok(Timing { name, seconds, bytes_per_second: bench.bytes() as f64 / seconds })
    };
    Kernel::ALL.iter().map(timing).collect()
}

/// The bytes a second at which all threads together sum an array of this size.
fn streaming_read(bytes: usize) -> f64 {
    let words = vec![1_u64; bytes / 8];
    let sum =
        |words: &[u64]| pulp::Arch::new().dispatch(|| words.iter().fold(0, |sum: u64, word| sum.wrapping_add(*word)));
    let seconds = |_| {
        let began = Instant::now();
        black_box(black_box(&words).par_chunks(1 << 18).map(sum).sum::<u64>());
        began.elapsed().as_secs_f64()
    };
    bytes as f64 / (0..4 * SAMPLES).map(seconds).fold(f64::INFINITY, f64::min)
}

impl Report {
    fn describe(&self) -> String {
        let stream = self.streaming_read_bytes_per_second;
        let mut text = format!(
            "{} with local structure. A streaming read on {} moves {:.1} GB/s.\n",
            words::count(self.nonzeros as u64, "non-zero"),
            words::count(self.cpu_threads as u64, "thread"),
            stream / 1e9
        );
        for device in &self.devices {
            let caveat =
                if device.kind == "software" { ": a software driver, which says nothing of real GPUs" } else { "" };
            text += &format!("\n{}{caveat}\n", device.name);
            for Timing { name, seconds, bytes_per_second } in &device.kernels {
                let (rate, share) = (bytes_per_second / 1e9, 100.0 * bytes_per_second / stream);
                text += &format!("  {name:14} {:9.3} ms {rate:8.1} GB/s {share:5.0}% of that read\n", seconds * 1e3);
            }
            text.extend(device.error.iter().map(|error| format!("  failed: {error}\n")));
        }
        text
    }
}
