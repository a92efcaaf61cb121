//! Ends a slow solve early, by a short run for each side.
//!
//! The objectives are near the optimum long before the violations are small, so most of the gap is what the
//! repairs cost. A primal weight that is tilted far to one side closes that side's violations quickly, and
//! spoils the other side. The best point of each side is kept apart, so each run can set out from the same anchor.

use super::anchor::Anchor;
use super::epoch::Epochs;
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::error::Result;
use crate::method::run::Run;

pub(super) struct Tilt<'a> {
    tuning: &'a Tuning,
    first_iteration: u64,
    /// The factor by which the runs are expected to narrow the anchor's gap.
    gain: f64,
    /// After runs that fell short, the iteration count from which longer ones are expected to gain in full again.
    retry_at: u64,
}

impl<'a> Tilt<'a> {
    pub fn new(run: &Run<'_>, tuning: &'a Tuning) -> Self {
        Self {
            tuning,
            first_iteration: run.incumbent.iterations,
            gain: 1.0,
            retry_at: run.incumbent.iterations + tuning.tilt_wait,
        }
    }

    /// How many times too wide the anchor's gap is for the solve to end, after the gain that is expected of runs.
    pub fn excess(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> f64 {
        // A mixed problem's x has no repair.
        let is_fresh = run.incumbent.iterations >= self.retry_at && !run.lp.is_mixed();
        anchor.excess(run, anchor.bounds) / if is_fresh { self.tuning.tilt_gain } else { self.gain }
    }

    pub fn is_due(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> bool {
        self.excess(run, anchor) <= 1.0 && anchor.excess(run, anchor.bounds) > 1.0
    }

    /// Leaves the anchor where it was, with better best points.
    pub async fn run(
        &mut self,
        run: &mut Run<'_>,
        epochs: &mut Epochs<'_>,
        set: &WorkingSet<'_>,
        anchor: &mut Anchor<'_>,
    ) -> Result<()> {
        let (tuning, excess) = (self.tuning, anchor.excess(run, anchor.bounds));
        let length = tuning.tilt_share * excess.sqrt() * (run.incumbent.iterations - self.first_iteration) as f64;
        let legs = [(tuning.first_tilt, tuning.first_tilt_share), (tuning.second_tilt, 1.0 - tuning.first_tilt_share)];
        let is_over = |run: &Run<'_>, anchor: &Anchor<'_>| run.is_stopping() || anchor.excess(run, anchor.best) <= 1.0;
        let worse = anchor.dearer_repair();
        for side in [worse, worse.other()] {
            let home = anchor.bookmark(run.kernels).await?;
            for (tilt, share) in legs {
                epochs.run_tilted(run, set, anchor, side, tilt, (share * length).ceil() as u64).await?;
                anchor.queue_estimate(run, set.scope).await?;
                anchor.catch_up(run).await?;
                anchor.keep_best(run.kernels).await?;
                if is_over(run, anchor) {
                    break;
                }
            }
            anchor.return_to(run, &home).await?;
            if is_over(run, anchor) {
                break;
            }
        }
        self.gain = (tuning.tilt_caution * excess / anchor.excess(run, anchor.best).max(1.0)).max(1.0);
        self.retry_at = (tuning.tilt_interval * run.incumbent.iterations as f64) as u64;
        Ok(())
    }
}
