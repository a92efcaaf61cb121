//! The time that may go to proofs which are made only for progress reports and snapshots.

use std::time::Duration;

use web_time::Instant;

use crate::sparse::{Matrix, Side};

/// The share of a solve's time for them,
const SHARE: f64 = 0.05;
/// and the share while a trace or a snapshot is waiting for one.
const PRESSING_SHARE: f64 = 0.3;
/// Proofs that are expected to be quicker than this are never put off,
const TRIFLING: Duration = Duration::from_millis(1);
/// nor is the first one if it is quicker than this.
const QUICK: Duration = Duration::from_millis(20);
/// About the nanoseconds of a proof for each entry and for each line, until one has been timed.
const ENTRY_NANOSECONDS: u64 = 8;
const LINE_NANOSECONDS: u64 = 20;

pub(super) struct Previews {
    expected: Duration,
    last: Option<Duration>,
    spent: Duration,
    /// When the latest one did.
    pub began: Instant,
}

impl Previews {
    pub fn new(matrix: &Matrix) -> Self {
        let lines = (matrix.len(Side::Rows) + matrix.len(Side::Cols)) as u64;
        let expected = Duration::from_nanos(ENTRY_NANOSECONDS * matrix.nonzeros() as u64 + LINE_NANOSECONDS * lines);
        Self { expected, last: None, spent: Duration::ZERO, began: Instant::now() }
    }

    /// About how long it takes to fetch a point and prove it.
    pub fn proof_time(&self) -> Duration {
        self.last.unwrap_or(self.expected)
    }

    pub fn can_afford(&self, elapsed: Duration, is_pressing: bool) -> bool {
        let is_free = self.expected < if self.last.is_none() { QUICK } else { TRIFLING };
        is_free || self.spent + self.proof_time() <= elapsed.mul_f64(if is_pressing { PRESSING_SHARE } else { SHARE })
    }

    /// Notes one that has taken so long.
    pub fn end(&mut self, time: Duration) {
        self.last = Some(time);
        self.spent += time;
    }
}
