//! Notices when the gap has stopped falling.

use super::anchor::Anchor;
use super::tuning::Tuning;
use crate::method::run::Run;
use crate::sparse::SUM_ERROR;

pub(super) struct Patience<'a> {
    tuning: &'a Tuning,
    /// For the estimated gap and for the proven one. Either may be too hopeful for the other to beat.
    gaps_to_beat: [f64; 2],
    /// The iteration count at the last progress.
    beaten_at: u64,
}

impl<'a> Patience<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, gaps_to_beat: [f64::INFINITY; 2], beaten_at: 0 }
    }

    pub fn note(&mut self, run: &Run<'_>, anchor: &Anchor<'_>) {
        for (to_beat, gap) in self.gaps_to_beat.iter_mut().zip([anchor.best.gap(), run.incumbent.bounds().gap()]) {
            // Estimates that have crossed show no progress, only that a proof is needed.
            if gap < *to_beat && gap > 0.0 {
                *to_beat = self.tuning.progress_share * gap;
                self.beaten_at = run.incumbent.iterations;
            }
        }
    }

    /// Whether f32 or a faulty device may be what holds the gap up.
    pub fn wants_audit(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> bool {
        let since = self.beaten_at.max(anchor.rebased_at);
        let least =
            if anchor.may_be_imprecise(run) { self.tuning.rounding_patience } else { self.tuning.audit_patience };
        run.incumbent.iterations - since > least.max((self.tuning.audit_share * since as f64) as u64)
    }

    pub fn has_stalled(&self, run: &Run<'_>) -> bool {
        let is_at_floor = run.incumbent.bounds().gap() < self.tuning.floor_roundings * (run.rounding + SUM_ERROR);
        let patience = self.tuning.stall_patience.max(self.tuning.stall_factor * self.beaten_at);
        is_at_floor || run.incumbent.iterations - self.beaten_at > patience
    }
}
