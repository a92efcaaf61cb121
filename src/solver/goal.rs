//! What counts as solved.

use crate::problem::{Answer, Bounds, Lowered};
use crate::settings::Settings;
use crate::sparse::SUM_ERROR;
use crate::standard::Standard;

/// A solved answer whose violation may hide this share of the gap gets a second look,
const HIDDEN_SHARE: f64 = 0.1;
/// down to this violation,
const LEAST_TOLERANCE: f64 = 1e-12;
/// for as many iterations again, or this many.
const SECOND_LOOK: u64 = 2000;

pub(super) struct Goal<'a> {
    settings: &'a Settings,
    lowered: &'a Lowered,
    standard: &'a Standard,
    /// The violation at which the standard problem's rows are expected to be within the user's tolerance.
    standard_tolerance: f64,
    second_look: SecondLook,
}

/// A violation within the tolerance can hide much of the objective, if only a very dear column can mend
/// it. The solve then aims at a smaller one for a while.
#[derive(Clone, Copy)]
enum SecondLook {
    Unused,
    Under { tolerance: f64, until: u64 },
    Over,
}

impl<'a> Goal<'a> {
    pub fn new(settings: &'a Settings, lowered: &'a Lowered, standard: &'a Standard) -> Self {
        Self { settings, lowered, standard, standard_tolerance: settings.tolerance, second_look: SecondLook::Unused }
    }

    /// Bounds on the standard problem as the user's, widened by what the way there rounded.
    pub fn user_bounds(&self, standard: Bounds) -> Bounds {
        let Bounds { lower, upper, miss } = self.standard.bounds(standard);
        let doubt = if self.lowered.lp.is_mixed() { 0.0 } else { self.lowered.rounding + SUM_ERROR };
        self.lowered.objective.bounds(Bounds { lower: lower * (1.0 - doubt), upper: upper * (1.0 + doubt), miss })
    }

    /// How many times too far from the goal these bounds on the standard problem are.
    pub fn excess(&self, standard: Bounds) -> f64 {
        let tolerance = match self.second_look {
            SecondLook::Under { tolerance, .. } => tolerance.min(self.standard_tolerance),
            SecondLook::Unused | SecondLook::Over => self.standard_tolerance,
        };
        let of_gap = self.gap_excess(self.user_bounds(standard));
        of_gap.max(standard.miss.violation / tolerance)
    }

    fn gap_excess(&self, user: Bounds) -> f64 {
        self.lowered.objective.excess_within(user, self.settings.eps, self.settings.abs_gap)
    }

    /// Whether the user's settings are met. A problem with an endless column only has to be feasible.
    pub fn is_met(&self, bounds: Bounds) -> bool {
        let is_endless = !self.lowered.endless_columns.is_empty();
        bounds.miss.violation <= self.settings.tolerance && (is_endless || self.gap_excess(bounds) <= 1.0)
    }

    /// Whether to end with an answer whose rows were off by `violation` in the standard problem. If
    /// not, the goal may become stricter.
    pub fn ends_with(&mut self, answer: &Answer, violation: f64, iterations: u64) -> bool {
        let (seen, tolerance) = (answer.bounds.miss.violation, self.settings.tolerance);
        if seen > tolerance && violation > 0.0 {
            // A shift has made some limit larger than the user's.
            self.standard_tolerance = 0.5 * tolerance * violation / seen;
        }
        if !self.is_met(answer.bounds) {
            return false;
        }
        let allowed =
            HIDDEN_SHARE * (self.settings.eps * answer.objective.abs()).max(self.settings.abs_gap.unwrap_or(0.0));
        if matches!(self.second_look, SecondLook::Unused) && violation > 0.0 && allowed > 0.0 {
            let tolerance = (allowed / self.lowered.lp.largest_stake()).max(LEAST_TOLERANCE);
            if violation > tolerance {
                self.second_look = SecondLook::Under { tolerance, until: iterations + iterations.max(SECOND_LOOK) };
                return false;
            }
        }
        true
    }

    /// Ends a second look that has had its iterations, and says whether it did.
    pub fn relents(&mut self, iterations: u64) -> bool {
        let is_due = matches!(self.second_look, SecondLook::Under { until, .. } if iterations >= until);
        if is_due {
            self.second_look = SecondLook::Over;
        }
        is_due
    }
}
