//! When an epoch ends, by its fixed-point errors, and when the host looks at those.

use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::method::run::Run;

/// The rules for one epoch. Iterations count from its first.
pub(super) struct Restart<'a> {
    tuning: &'a Tuning,
    /// The iterations from one look to the next, at first.
    interval: u64,
    /// Those that a device gets to run while a look's totals come back.
    pub lead: u64,
    shortest: u64,
    /// It ends here whatever its errors, since it is then a large share of the phase.
    pub longest: u64,
    pub next_look: u64,
    /// How far the anchor is from solved.
    excess: f64,
    previous_error: f64,
}

impl<'a> Restart<'a> {
    /// For an epoch that follows `earlier` iterations of the phase.
    pub fn new(run: &Run<'_>, set: &WorkingSet<'_>, earlier: u64, excess: f64, tuning: &'a Tuning) -> Self {
        // A small working set makes restarts dearer by comparison, but they also correct it.
        let shortest = (tuning.shortest_epoch * (set.whole_work / set.work()).powf(tuning.shortest_epoch_power)) as u64;
        let long = (tuning.long_epoch / (1.0 - tuning.long_epoch) * earlier as f64).ceil() as u64;
        let longest = long.max(shortest).next_multiple_of(tuning.check_interval);
        let (interval, lead, next_look) = if run.kernels.is_remote() {
            let interval =
                ((tuning.look_work / set.work()) as u64).clamp(tuning.check_interval, tuning.longest_interval);
            (interval, (tuning.lead_share * interval as f64) as u64, shortest.max(interval))
        } else {
            (tuning.check_interval, 0, tuning.check_interval)
        };
        let mut restart =
            Self { tuning, interval, lead, shortest, longest, next_look, excess, previous_error: f64::INFINITY };
        restart.look_at(next_look);
        restart
    }

    /// A look just before the end could save less than it costs.
    fn look_at(&mut self, k: u64) {
        self.next_look = if k + self.interval / 2 < self.longest { k } else { self.longest };
    }

    /// The iteration after which the next look's errors are awaited.
    pub fn next_decision(&self) -> u64 {
        self.next_look + self.lead
    }

    /// Takes the errors of the first iteration and of the one at the next look, and says whether to restart.
    pub fn note(&mut self, opening: f64, error: f64) -> bool {
        let (tuning, k) = (self.tuning, self.next_look);
        self.look_at(k + (1 + k / tuning.check_slowdown) * self.interval);
        let is_rising = std::mem::replace(&mut self.previous_error, error) < error;
        let decay = if is_rising { tuning.necessary_decay } else { tuning.sufficient_decay };
        // The gap falls about as the error does, which tells when it will be small enough.
        let is_promising = self.excess * error <= tuning.promising_excess * opening;
        k >= self.shortest && (error <= decay * opening || is_promising)
    }
}
