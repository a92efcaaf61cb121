//! Times the kernels of an iteration on the CPU or a GPU, and checks them, as `poslp-gpu bench` and the page do.
//!
//! Work on the CPU uses rayon's current pool, and is quickest when it is polled there.

use std::time::Duration;

use web_time::Instant;

use crate::backend::Scope::Whole;
use crate::backend::gpu::{Copier, Gpu, OnGpu};
use crate::backend::stage::register::{HIGH, ITERATE, LOW, MOVE, RESIDUAL, STEP};
use crate::backend::stage::{Domain, Emit, PdhgStep, Penalty, Rule, Update};
use crate::backend::{Cpu, Kernels, Pass, conformance};
use crate::error::Result;
use crate::meter::Meter;
use crate::problem::Problem;
use crate::sparse::{Matrix, Side};

/// Long enough to spill over several workgroups.
const LONGEST_CHECKED_LINE: usize = 20_000;
/// Each figure is the best of this many samples of about this length.
const SAMPLES: usize = 4;
const SAMPLE_TIME: Duration = Duration::from_millis(100);
/// An idle GPU lowers its clock. An H100 takes up to 0.3 s of work to raise it again.
const WAKING_TIME: Duration = Duration::from_millis(400);
/// A browser's clock may be this coarse, and show no time at all for a short run.
const TICK: Duration = Duration::from_micros(100);

/// The least seconds of one repeat, of work that takes `time(repeats)`.
pub async fn best_seconds<E>(mut time: impl AsyncFnMut(u64) -> Result<Duration, E>) -> Result<f64, E> {
    let (mut repeats, mut best) = (1, time(1).await?.max(TICK).as_secs_f64());
    for _ in 0..SAMPLES {
        // A short run is mostly latency, so the count is fitted again after each.
        repeats = ((SAMPLE_TIME.as_secs_f64() / best) as u64).clamp(1, 100 * repeats);
        best = best.min(time(repeats).await?.max(TICK).as_secs_f64() / repeats as f64);
    }
    Ok(best)
}

/// An iteration of the default method: two products, each fused with its stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// Penalty, feedback and update.
    Multiplicative,
    /// A step in x and one in y.
    PrimalDual,
}

impl Kernel {
    /// Every kernel, with its name.
    pub const ALL: &[(Self, &str)] = &[(Self::Multiplicative, "multiplicative"), (Self::PrimalDual, "primal-dual")];

    fn passes(self) -> [Pass; 2] {
        match self {
            Self::Multiplicative => [
                Whole.rows(Penalty { sharpness: 1.0, unit: 1.0, tallied: false, measured: false }),
                Whole.cols(Update { rule: Rule::Logarithm, step: 0.1, momentum: 0.5, measured: false }),
            ],
            Self::PrimalDual => Side::BOTH.map(|side| {
                Whole.on(side, PdhgStep { side, factor: 1.0, keep: 0.5, domain: Domain::Bounded, measured: false })
            }),
        }
    }
}

/// A problem's matrix, loaded on a backend.
pub struct Bench {
    kernels: Box<dyn Kernels>,
    matrix: Matrix,
    /// Those that an iteration reads of it, as the backend has laid it out.
    matrix_bytes: u64,
}

impl Bench {
    /// Loads the matrix on a GPU, or else on the CPU.
    pub async fn new(problem: &Problem, gpu: Option<&Gpu>) -> Result<Self> {
        let matrix = problem.matrix.metered(&Meter::default());
        let Some(gpu) = gpu else {
            let mut cpu = Cpu::default();
            cpu.load(&matrix).await?;
            return Ok(Self { matrix_bytes: cpu.matrix_bytes(), kernels: Box::new(cpu), matrix });
        };
        let mut on_gpu = OnGpu::new(gpu).await?;
        on_gpu.load(&matrix).await?;
        Ok(Self { matrix_bytes: on_gpu.matrix_bytes(), kernels: Box::new(on_gpu), matrix })
    }

    /// The bytes that a kernel moves: the matrix as it is laid out, padding included, each register that its stages read
    /// or write, and each signal once out and once in.
    pub fn bytes(&self, kernel: Kernel) -> u64 {
        let of_lines = |pass: Pass| {
            let usage = pass.stage.usage();
            let words = usage.reads.get().count_ones() + usage.writes.count_ones() + 2;
            4 * u64::from(words) * self.matrix.len(pass.side) as u64
        };
        self.matrix_bytes + kernel.passes().map(of_lines).iter().sum::<u64>()
    }

    /// Keeps a GPU busy until it has raised its clock.
    pub async fn wake(&mut self) -> Result<()> {
        let (began, mut repeats) = (Instant::now(), 1);
        while began.elapsed() < WAKING_TIME {
            if self.time(Kernel::PrimalDual, repeats).await? < SAMPLE_TIME / 2 {
                repeats *= 2;
            }
        }
        Ok(())
    }

    /// The time of `repeats` runs, until the last has finished.
    pub async fn time(&mut self, kernel: Kernel, repeats: u64) -> Result<Duration> {
        let passes = &kernel.passes();
        for side in Side::BOTH {
            // Floors and ceilings of 1 hold every method still, in normal numbers.
            let ones = vec![1.0; self.matrix.len(side)];
            for register in [RESIDUAL, LOW, HIGH, ITERATE, STEP, MOVE] {
                self.kernels.write(side, register, &ones).await?;
            }
            self.kernels.run(&[Whole.on(side, Emit::Constant(1.0))]).await?;
        }
        // The first run may compile a shader.
        self.kernels.run(passes).await?;
        self.kernels.totals().await?;
        let began = Instant::now();
        for _ in 0..repeats {
            self.kernels.run(passes).await?;
        }
        self.kernels.totals().await?;
        Ok(began.elapsed())
    }
}

/// What a GPU does without a matrix.
pub struct BareDevice {
    kernels: OnGpu,
    copier: Copier,
}

impl BareDevice {
    /// With two buffers of at most `bytes` to copy between.
    pub async fn new(gpu: &Gpu, bytes: u64) -> Result<Self> {
        Ok(Self { kernels: OnGpu::new(gpu).await?, copier: Copier::new(gpu, bytes).await? })
    }

    /// The seconds of a submit that waits for a few words.
    pub async fn round_trip_seconds(&mut self) -> Result<f64> {
        let time = async |count| {
            let began = Instant::now();
            for _ in 0..count {
                self.kernels.totals().await?;
            }
            Ok(began.elapsed())
        };
        best_seconds(time).await
    }

    /// The bytes that a copy reads and writes in a second.
    pub async fn copy_bytes_per_second(&mut self) -> Result<f64> {
        let time = async |count| {
            let began = Instant::now();
            self.copier.copy(count).await.map(|()| began.elapsed())
        };
        best_seconds(time).await.map(|seconds| self.copier.bytes() as f64 / seconds)
    }
}

/// Checks every stage on a GPU, or else on the CPU, against the reference, and returns how many there are.
pub async fn check_stages(gpu: Option<&Gpu>) -> Result<usize> {
    match gpu {
        Some(gpu) => conformance::check(&mut OnGpu::new(gpu).await?, LONGEST_CHECKED_LINE, false).await,
        None => conformance::check(&mut Cpu::default(), LONGEST_CHECKED_LINE, true).await,
    }
}
