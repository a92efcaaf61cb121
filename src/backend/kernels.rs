//! The interface between methods and backends.

use async_trait::async_trait;

use super::stage::register::{COPY, PRODUCT};
use super::stage::{MAX_TOTALS, Register, Stage, Trial, Usage};
use crate::error::Result;
use crate::sparse::{Matrix, Pair, ReduceOp, Side, Sides};

/// What a method may ask of a backend. The async calls may wait for a device.
#[async_trait(?Send)]
pub(crate) trait Kernels: Send {
    /// Makes `matrix` the one to work on, and all registers zero. An equal matrix is not laid out again.
    async fn load(&mut self, matrix: &Matrix) -> Result<()>;

    /// Sets one register of every line of a side.
    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()>;

    /// Runs the passes in order. A GPU only queues them.
    async fn run(&mut self, passes: &[Pass]) -> Result<()>;

    /// Must follow any change of [`FROZEN`](super::stage::register::FROZEN), so that the backend can
    /// compact the working set, which is about this share of an iteration's work. It spoils the signals.
    async fn compact(&mut self, share: f64) -> Result<()>;

    /// The totals of all passes since the last call, in their order and in at most one round trip.
    async fn totals(&mut self) -> Result<Vec<Total>>;

    /// Sends the totals so far on their way. The next [`Self::totals`] may then give only those, while later passes still run.
    async fn request_totals(&mut self) -> Result<()> {
        Ok(())
    }

    /// Sets a side's kept totals, as if a pass had found them.
    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()>;

    /// One register of every line of a side.
    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>>;

    /// One register of both sides, in one round trip.
    async fn read_pair(&mut self, register: Register) -> Result<Pair> {
        Ok(Sides { rows: self.read(Side::Rows, register).await?, cols: self.read(Side::Cols, register).await? })
    }

    /// Whether totals take a round trip, which a method should then seldom wait for.
    fn is_remote(&self) -> bool {
        false
    }

    /// Says that these registers will be written before they are next read, so their memory may be freed.
    fn discard(&mut self, registers: &[Register]);
}

/// The lines that a pass visits. A product needs signals that were emitted in its own scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Whole,
    /// Frozen lines keep their registers, count in no total and have a signal of zero.
    WorkingSet,
}

/// A stage on one side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub side: Side,
    pub scope: Scope,
    pub stage: Stage,
    /// Whether the stage's product is already in [`PRODUCT`].
    pub has_product: bool,
    /// Whether its totals stay on the backend for later stages, and do not reach the host.
    pub keeps_totals: bool,
}

impl Pass {
    pub fn keeping_totals(self) -> Self {
        Self { keeps_totals: true, ..self }
    }

    /// A bit for each register that it reads, given its stage's usage.
    pub(super) fn reads(&self, usage: &Usage) -> u32 {
        usage.reads.get() | u32::from(self.has_product) << PRODUCT | 1 << COPY
    }

    /// Whether it takes the product on the columns that each iteration has one of. No older signal is used after it.
    pub fn is_a_step(&self) -> bool {
        let is_step = match self.stage {
            Stage::Deflated(step) => step.trial == Trial::First,
            stage => matches!(stage, Stage::PdhgStep(_) | Stage::Update(_) | Stage::Probe(_)),
        };
        is_step && self.side == Side::Cols
    }
}

/// The totals of each side's last pass that kept them.
pub(super) type Kept = Sides<[f64; MAX_TOTALS]>;

impl Scope {
    pub fn on(self, side: Side, stage: impl Into<Stage>) -> Pass {
        Pass { side, scope: self, stage: stage.into(), has_product: false, keeps_totals: false }
    }

    pub fn rows(self, stage: impl Into<Stage>) -> Pass {
        self.on(Side::Rows, stage)
    }

    pub fn cols(self, stage: impl Into<Stage>) -> Pass {
        self.on(Side::Cols, stage)
    }
}

/// A sum, or a maximum of non-negative terms, over the lines of a pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Total {
    pub op: ReduceOp,
    pub value: f64,
}

/// Those of one pass, and then zeros.
pub(super) fn values_of(totals: &[Total]) -> [f64; MAX_TOTALS] {
    std::array::from_fn(|nth| totals.get(nth).map_or(0.0, |total| total.value))
}

/// The work of one iteration on the CPU, in about nanoseconds of one core.
pub(crate) fn iteration_work(entries: f64, lines: f64) -> f64 {
    0.6 * entries + lines + 500.0
}

/// That on all of a matrix.
pub(crate) fn whole_work(matrix: &Matrix) -> f64 {
    iteration_work(matrix.whole_nonzeros() as f64, (matrix.whole_len(Side::Rows) + matrix.whole_len(Side::Cols)) as f64)
}

/// How fast a device is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// The [`whole_work`] of the matrix that it was timed on,
    pub work: f64,
    /// and its seconds for each unit of that.
    pub seconds_per_work: f64,
    pub round_trip_seconds: f64,
}
