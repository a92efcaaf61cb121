//! The default method's iteration and restart as two fixed lists of passes, for a device that runs them in an
//! application's frames. Nothing in them waits for the host, so the data may change before any restart.

use super::epoch::fitting;
use super::tuning::Tuning;
use crate::backend::Pass;
use crate::backend::Scope::Whole;
use crate::backend::stage::{Balance, CountedStep, Domain, Emit, PdhgStep, Resume};
use crate::sparse::{Side, Sides};

/// The data may be anything at the next restart, so each side takes the domain that holds all others.
const DOMAINS: Sides<Domain> = Sides { rows: Domain::Signed, cols: Domain::Boxed };

pub(crate) struct Schedule {
    pub restart: Vec<Pass>,
    pub iteration: Vec<Pass>,
}

impl Schedule {
    /// For an equilibrated matrix with so many lines, whose entries' sizes add up to `all_entries`.
    pub fn new(lines: Sides<usize>, all_entries: f64) -> Self {
        let tuning = Tuning::default();
        let weigh = |side| Resume::Weigh {
            side,
            anchor_share: 1.0 / lines[side].max(1) as f64,
            figure_share: if all_entries > 0.0 { all_entries.recip() } else { 0.0 },
            weight_range: tuning.weight_range,
        };
        let [_, fit_rows, fit_cols] = fitting(DOMAINS, Whole, Sides::new(|_| Emit::Weight { floor: 1.0 }));
        let restart = [
            Side::BOTH.map(|side| Whole.on(side, Resume::Anchor(side))),
            Side::BOTH.map(|side| Whole.on(side, Resume::Residual).keeping_totals()),
            Side::BOTH.map(|side| Whole.on(side, weigh(side))),
            [fit_rows, fit_cols],
            Side::BOTH.map(|side| Whole.on(side, Balance { side })),
        ];
        let step = |side: Side| {
            let step = PdhgStep { side, factor: tuning.step_safety, keep: 0.0, domain: DOMAINS[side], measured: false };
            Whole.on(side, CountedStep(step))
        };
        Self { restart: restart.concat(), iteration: vec![step(Side::Cols), step(Side::Rows)] }
    }

    /// The iterations of an epoch that follows so many on the same data.
    pub fn epoch_length(earlier: u64) -> u64 {
        let tuning = Tuning::default();
        (tuning.unwatched_epoch * earlier as f64).max(tuning.shortest_epoch) as u64
    }
}
