//! Times the kernels of a backend, for `poslp-gpu bench` and the Criterion benchmarks.

use std::time::Duration;

use web_time::Instant;

use crate::backend::Scope::Whole;
use crate::backend::stage::register::{HIGH, ITERATE, LOW, MOVE, PRODUCT, RESIDUAL, STEP};
use crate::backend::stage::{Domain, Emit, Gather, PdhgStep, Penalty, Product, Rule, Update};
use crate::backend::{Kernels, Pass};
use crate::error::Result;
use crate::problem::Problem;
use crate::runtime::block_on;
use crate::settings::Settings;
use crate::solver::{Context, Engine};
use crate::sparse::{Matrix, Side};

/// A piece of work that can be timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// `Ax` and `A'y`.
    Products,
    /// An iteration of penalty, feedback and update.
    Multiplicative,
    /// A primal-dual iteration.
    PrimalDual,
}

impl Kernel {
    /// Every kernel, with its name.
    pub const ALL: &[(Self, &str)] =
        &[(Self::Products, "products"), (Self::Multiplicative, "multiplicative"), (Self::PrimalDual, "primal-dual")];

    fn passes(self) -> [Pass; 2] {
        match self {
            Self::Products => Side::BOTH.map(|side| Whole.on(side, Gather { product: Product::SUM, to: PRODUCT })),
            Self::Multiplicative => [
                Whole.rows(Penalty { sharpness: 1.0, unit: 1.0, tallied: false, measured: false }),
                Whole.cols(Update { rule: Rule::Logarithm, step: 0.1, momentum: 0.5, measured: false }),
            ],
            Self::PrimalDual => Side::BOTH.map(|side| {
                Whole.on(
                    side,
                    PdhgStep { side, factor: 1.0, keep: 0.5, domain: Domain::Bounded, measured: false, shown: false },
                )
            }),
        }
    }
}

/// A problem's matrix, loaded on a backend.
pub struct Bench {
    kernels: Box<dyn Kernels>,
    matrix: Matrix,
}

impl Bench {
    /// Loads the matrix on the backend and adapter of `settings`. The CPU uses rayon's current pool.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        let mut kernels = block_on(Engine::open(settings, None, &Context::default(), problem.nonzeros()))?.kernels;
        block_on(kernels.load(&problem.matrix))?;
        Ok(Self { kernels, matrix: problem.matrix.clone() })
    }

    /// The bytes that any of the kernels must move at least: each entry's index and value once for
    /// each side, and one f32 in and one out for each row and column.
    pub fn bytes(&self) -> u64 {
        let entry = if self.matrix.lines().values().is_some() { 8 } else { 4 };
        (2 * entry * self.matrix.nonzeros() + 8 * (self.matrix.len(Side::Rows) + self.matrix.len(Side::Cols))) as u64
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
