//! Each measurement of the CPU or of one adapter.

use std::hint::black_box;
use std::process::{Command, Stdio};
use std::time::Instant;

use pollster::block_on;
use poslp_gpu::bench::{BareDevice, Bench, Kernel, best_seconds, check_stages};
use poslp_gpu::{Context, Gpu, Settings, Solver, Status};
use rayon::prelude::*;

use super::cases::Case;
use super::figures::{Device, KernelTime, Seconds, Solve};
use crate::cli::exit::Failure;

/// The bytes of a buffer that is copied or read: several times the largest cache.
const STREAM_BYTES: usize = 512 << 20;
const TASK_WORDS: usize = 1 << 18;
/// These turn off the caches of compiled shaders of Mesa's drivers and of NVIDIA's.
const WITHOUT_CACHES: [(&str, &str); 2] = [("MESA_SHADER_CACHE_DISABLE", "true"), ("__GL_SHADER_DISK_CACHE", "0")];

fn best_seconds_of(mut work: impl FnMut()) -> f64 {
    let Ok(seconds) = block_on(best_seconds::<std::convert::Infallible>(async |repeats| {
        let began = Instant::now();
        (0..repeats).for_each(|_| work());
        Ok(began.elapsed())
    }));
    seconds
}

/// The bytes a second at which all threads together sum an array.
pub fn streaming_read() -> f64 {
    let words = vec![1_u64; STREAM_BYTES / 8];
    let sum =
        |words: &[u64]| pulp::Arch::new().dispatch(|| words.iter().fold(0, |sum: u64, word| sum.wrapping_add(*word)));
    let seconds = best_seconds_of(|| _ = black_box(black_box(&words).par_chunks(TASK_WORDS).map(sum).sum::<u64>()));
    STREAM_BYTES as f64 / seconds
}

/// Checks the CPU's stages, and times a copy on all threads.
pub fn cpu(device: &mut Device) -> Result<(), Failure> {
    device.stages_checked = Some(block_on(check_stages(None))?);
    let mut words = vec![1_u64; STREAM_BYTES / 8];
    let (from, to) = words.split_at_mut(STREAM_BYTES / 16);
    let seconds = best_seconds_of(|| {
        let pairs = black_box(&mut *to).par_chunks_mut(TASK_WORDS).zip(from.par_chunks(TASK_WORDS));
        pairs.for_each(|(to, from)| to.copy_from_slice(from));
    });
    device.copy_bytes_per_second = Some(STREAM_BYTES as f64 / seconds);
    Ok(())
}

/// Opens an adapter, checks its stages, and times what needs no matrix.
pub fn adapter(device: &mut Device) -> Result<Gpu, Failure> {
    // These come first, since a card opens faster while another process holds it.
    let opening = |variables| seconds_to_open(&device.name, variables);
    // The first with a cache may be the one that fills it.
    let (cold, warm) = (opening(&WITHOUT_CACHES)?, opening(&[])?.min(opening(&[])?));
    (device.opening_seconds, device.warm_opening_seconds) = (Some(cold), Some(warm));
    let gpu = open(&device.name)?;
    device.stages_checked = Some(block_on(check_stages(Some(&gpu)))?);
    let mut bare = block_on(BareDevice::new(&gpu, STREAM_BYTES as u64 / 2))?;
    device.round_trip_seconds = Some(block_on(bare.round_trip_seconds())?);
    device.copy_bytes_per_second = Some(block_on(bare.copy_bytes_per_second())?);
    Ok(gpu)
}

pub fn open(adapter: &str) -> Result<Gpu, Failure> {
    let gpu = Gpu::open(Some(adapter))?;
    Context::from(&gpu).warm_up(&Settings::default())?;
    Ok(gpu)
}

/// The whole time of a process that only opens the adapter, since this one has its drivers loaded.
fn seconds_to_open(adapter: &str, variables: &[(&str, &str)]) -> Result<f64, Failure> {
    let began = Instant::now();
    let ended = std::env::current_exe().and_then(|program| {
        Command::new(program)
            .args(["open", "--", adapter])
            .envs(variables.iter().copied())
            .stdin(Stdio::null())
            .output()
    });
    match ended {
        Ok(output) if output.status.success() => Ok(began.elapsed().as_secs_f64()),
        Ok(output) => {
            Err(Failure::system(format!("a new process failed: {}", String::from_utf8_lossy(&output.stderr))))
        }
        Err(error) => Err(Failure::system(format!("cannot start a process to time the opening: {error}"))),
    }
}

pub fn kernels(case: &Case, gpu: Option<&Gpu>, ceiling: Option<f64>) -> poslp_gpu::Result<Vec<KernelTime>> {
    let mut bench = block_on(Bench::new(&case.problem, gpu))?;
    if gpu.is_some() {
        block_on(bench.wake())?;
    }
    let time = |&(kernel, name)| {
        let seconds = block_on(best_seconds(async |repeats| bench.time(kernel, repeats).await))?;
        let bytes = bench.bytes(kernel);
        let bytes_per_second = bytes as f64 / seconds;
        Ok(KernelTime {
            name,
            matrix: case.name.clone(),
            nonzeros: case.problem.nonzeros(),
            command: case.command.clone(),
            seconds,
            bytes,
            bytes_per_second,
            share_of_copy: ceiling.map(|ceiling| bytes_per_second / ceiling),
        })
    };
    Kernel::ALL.iter().map(time).collect()
}

/// `cpu_seconds` is the time in which the CPU reached the gap, if it did.
pub fn solve(case: &Case, gpu: Option<&Gpu>, settings: Settings, cpu_seconds: Option<f64>) -> poslp_gpu::Result<Solve> {
    let asked = settings.backend.name();
    let solution = gpu.into_iter().fold(Solver::new(settings), Solver::gpu).solve(&case.problem)?;
    let seconds = solution.elapsed.as_secs_f64();
    Ok(Solve {
        problem: case.name.clone(),
        nonzeros: case.problem.nonzeros(),
        asked,
        backend: solution.backend.name(),
        backend_reason: solution.backend_reason.clone(),
        warnings: solution.warnings.clone(),
        status: solution.status.name(),
        gap: solution.gap,
        iterations: solution.iterations,
        seconds: Seconds { solve: seconds, phases: solution.phases.into() },
        entries_read: solution.entries_read,
        device: solution.device.map(Into::into),
        speedup: cpu_seconds.filter(|_| solution.status == Status::Solved).map(|cpu| cpu / seconds),
    })
}
