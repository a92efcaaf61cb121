//! Times the kernels of an iteration on the CPU or a GPU, and checks them, as `poslp-gpu bench` does.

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
use crate::runtime::block_on;
use crate::sparse::{Matrix, Side};

/// Long enough to spill over several workgroups.
const LONGEST_CHECKED_LINE: usize = 20_000;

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
    /// Loads the matrix on a GPU, or else on the CPU, which uses rayon's current pool.
    pub fn new(problem: &Problem, gpu: Option<&Gpu>) -> Result<Self> {
        let matrix = problem.matrix.metered(&Meter::default());
        let Some(gpu) = gpu else {
            let mut cpu = Cpu::default();
            block_on(cpu.load(&matrix))?;
            return Ok(Self { matrix_bytes: cpu.matrix_bytes(), kernels: Box::new(cpu), matrix });
        };
        let mut on_gpu = block_on(OnGpu::new(gpu))?;
        block_on(on_gpu.load(&matrix))?;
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

    /// The time of `repeats` runs, until the last has finished.
    pub fn time(&mut self, kernel: Kernel, repeats: u64) -> Result<Duration> {
        // A scope puts this thread's work inside the pool, as a solve's is.
        rayon::scope(|_| block_on(self.time_passes(&kernel.passes(), repeats)))
    }

    async fn time_passes(&mut self, passes: &[Pass], repeats: u64) -> Result<Duration> {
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
    pub fn new(gpu: &Gpu, bytes: u64) -> Result<Self> {
        Ok(Self { kernels: block_on(OnGpu::new(gpu))?, copier: block_on(Copier::new(gpu, bytes))? })
    }

    /// The time of so many submits that each wait for a few words.
    pub fn time_round_trips(&mut self, count: u64) -> Result<Duration> {
        let began = Instant::now();
        (0..count).try_for_each(|_| block_on(self.kernels.totals()).map(drop)).map(|()| began.elapsed())
    }

    /// The bytes that a copy reads and writes.
    pub fn copy_bytes(&self) -> u64 {
        self.copier.bytes()
    }

    /// The time of so many copies.
    pub fn time_copies(&mut self, count: u64) -> Result<Duration> {
        let began = Instant::now();
        block_on(self.copier.copy(count)).map(|()| began.elapsed())
    }
}

/// Checks every stage on a GPU, or else on the CPU, against the reference, and returns how many there are.
pub fn check_stages(gpu: Option<&Gpu>) -> Result<usize> {
    match gpu {
        Some(gpu) => block_on(conformance::check(&mut block_on(OnGpu::new(gpu))?, LONGEST_CHECKED_LINE, false)),
        None => block_on(conformance::check(&mut Cpu::default(), LONGEST_CHECKED_LINE, true)),
    }
}
