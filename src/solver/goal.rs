//! What counts as solved.

use super::proof::Prover;
use crate::bounds::{Bounds, Miss, Objective};
use crate::certificate::{Answer, COLUMN_LEEWAY};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::sparse::{SUM_ERROR, Side};
use crate::transform::{Lowered, Standard, Step};

/// A solved answer whose violation may hide this share of the gap gets a second look,
const HIDDEN_SHARE: f64 = 0.1;
/// down to this violation,
const LEAST_TOLERANCE: f64 = 1e-12;
/// for as many iterations again, or this many.
const SECOND_LOOK: u64 = 2000;
/// In a general problem, whose large terms can excuse much, so does a miss of this share of a limit or of 1,
const GLARING_MISS: f64 = 1e-2;
/// and a violation above this in rows that have no price yet.
const UNPRICED_VIOLATION: f64 = 1e-9;
/// So does an objective that has passed its bound by this share of its terms, down to this share of its violation.
const LEAST_PASSING: f64 = 1e-9;
const AFTER_PASSING: f64 = 1e-2;
/// So do rows whose limits are this large, if they miss by that many units in all.
const MANY_UNITS: f64 = 1e3;
const MISSED_UNITS: f64 = 0.5;
/// A cost is a penalty beside those that are this many times less.
const PENALTY_FACTOR: f64 = 1e2;
/// Where a dual proves no bound, each column's cost must be met to this share of eps, within the tolerance and its leeway.
const COLUMN_SHARE: f64 = 1e-2;

pub(super) struct Goal<'a> {
    settings: &'a Settings,
    model: &'a Problem,
    lowered: &'a Lowered,
    standard: &'a Standard,
    /// The violation at which the standard problem's rows are expected to be within the user's tolerance.
    standard_tolerance: f64,
    /// Likewise for its columns.
    standard_column_tolerance: f64,
    second_look: SecondLook,
}

/// A violation within the tolerance can hide much of the objective, if only a very dear column can mend
/// it, or if large terms cancel in its row. The solve then aims at a smaller one for a while.
#[derive(Clone, Copy)]
enum SecondLook {
    Unused,
    Under { tolerance: f64, until: u64 },
    Over,
}

impl<'a> Goal<'a> {
    pub fn new(settings: &'a Settings, Prover { check, lowered, standard, .. }: Prover<'a>) -> Self {
        Self {
            settings,
            model: check.model(),
            lowered,
            standard,
            standard_tolerance: settings.tolerance,
            standard_column_tolerance: column_tolerance(settings),
            second_look: SecondLook::Unused,
        }
    }

    /// Bounds on the standard problem as the user's, widened by what the way there rounded.
    pub fn user_bounds(&self, standard: Bounds) -> Bounds {
        let Bounds { lower, upper, miss } = self.standard.bounds(standard);
        let doubt = if self.lowered.lp.is_mixed() { 0.0 } else { self.lowered.rounding + SUM_ERROR };
        self.lowered.bounds(Bounds { lower: lower * (1.0 - doubt), upper: upper * (1.0 + doubt), miss })
    }

    /// How many times too far from the goal these bounds on the standard problem are.
    pub fn excess(&self, standard: Bounds) -> f64 {
        let tolerance = match self.second_look {
            SecondLook::Under { tolerance, .. } => tolerance.min(self.standard_tolerance),
            SecondLook::Unused | SecondLook::Over => self.standard_tolerance,
        };
        let of_gap = self.gap_excess(self.user_bounds(standard));
        of_gap
            .max(standard.miss.violation / tolerance)
            .max(standard.miss.of_dual().violation / self.standard_column_tolerance)
    }

    fn gap_excess(&self, user: Bounds) -> f64 {
        self.lowered.objective.excess_within(user, self.settings.eps, self.settings.abs_gap)
    }

    /// Whether the user's settings are met. A problem whose objective has no limit only has to be feasible.
    pub fn is_met(&self, bounds: Bounds) -> bool {
        self.is_met_by(self.lowered.objective, bounds)
    }

    fn is_met_by(&self, objective: Objective, bounds: Bounds) -> bool {
        let is_optimal = || {
            objective.excess_within(bounds, self.settings.eps, self.settings.abs_gap) <= 1.0
                && bounds.miss.of_dual().violation <= column_tolerance(self.settings)
        };
        bounds.miss.violation <= self.settings.tolerance && (self.lowered.is_endless || is_optimal())
    }

    /// As [`Self::is_met`], by the gap that is reported, which has the objective's constant in it. That is enough where no more can be done.
    pub fn is_met_as_reported(&self, bounds: Bounds) -> bool {
        let objective = Objective { offset: 0.0, ..self.lowered.objective };
        self.is_met_by(objective, bounds)
    }

    /// Whether to end with an answer that was off by `miss` in the standard problem. If
    /// not, the goal may become stricter.
    pub fn ends_with(&mut self, answer: &Answer, miss: Miss, iterations: u64) -> bool {
        let (seen, tolerance, violation) =
            (answer.bounds.miss.of_dual().violation, column_tolerance(self.settings), miss.of_dual().violation);
        if seen > tolerance && violation > 0.0 {
            self.standard_column_tolerance = 0.5 * tolerance * violation / seen;
        }
        let violation = miss.violation;
        let (seen, tolerance) = (answer.bounds.miss.violation, self.settings.tolerance);
        if seen > tolerance && violation > 0.0 {
            // A shift has made some limit larger than the user's.
            self.standard_tolerance = 0.5 * tolerance * violation / seen;
        }
        if !self.is_met(answer.bounds) {
            return false;
        }
        let until = match self.second_look {
            SecondLook::Unused if violation > 0.0 => iterations + iterations.max(SECOND_LOOK),
            SecondLook::Under { until, .. } if violation > 0.0 => until,
            _ => return true,
        };
        let tolerance = self.harmless_violation(answer, miss).min(self.decisive_share(answer) * violation);
        let tolerance = tolerance.max(LEAST_TOLERANCE);
        if violation > tolerance {
            self.second_look = SecondLook::Under { tolerance, until };
        }
        violation <= tolerance
    }

    /// The share of this answer's violation that is left once it can hide no conflict of the rows.
    fn decisive_share(&self, answer: &Answer) -> f64 {
        // Whoever asks for a wider tolerance than the usual one accepts what it hides.
        if self.settings.tolerance > Settings::DEFAULT_TOLERANCE {
            return 1.0;
        }
        let (model, matrix) = (self.model, &self.model.matrix);
        let counts_units = |limit: f64| limit.abs() >= MANY_UNITS && limit.is_finite();
        let has_units =
            matrix.global_any(Side::Rows, |row| <[f64; 2]>::from(model.limits_of(row)).into_iter().any(counts_units));
        let loads = has_units.then(|| matrix.times(Side::Rows, &answer.primal));
        let units = loads.map_or(0.0, |loads| {
            matrix.global_sum(Side::Rows, |row| {
                let nearest = loads[row].max(model.limits_of(row).0).min(model.limits_of(row).1);
                if counts_units(nearest) { (loads[row] - nearest).abs() } else { 0.0 }
            })
        });
        let of_units = if units > MISSED_UNITS { 0.5 * MISSED_UNITS / units } else { 1.0 };
        of_units.min(if has_passed_its_bound(answer.bounds) { AFTER_PASSING } else { 1.0 })
    }

    /// Whether a solved answer has passed its bound, or has a gap that only penalties make small, and the user has not accepted that.
    pub fn doubts(&self, answer: &Answer) -> bool {
        let Settings { eps, abs_gap, tolerance, .. } = *self.settings;
        (tolerance <= Settings::DEFAULT_TOLERANCE && has_passed_its_bound(answer.bounds))
            || (abs_gap.is_none() && eps <= Settings::default().eps && self.is_hidden_by_penalties(answer))
    }

    fn is_hidden_by_penalties(&self, answer: &Answer) -> bool {
        let (costs, matrix) = (&self.model.costs, &self.model.matrix);
        let largest = matrix.global_max(Side::Cols, |col| costs[col].abs());
        let is_ordinary = |col: usize| PENALTY_FACTOR * costs[col].abs() <= largest;
        let ordinary = matrix
            .global_sum(Side::Cols, |col| if is_ordinary(col) { (costs[col] * answer.primal[col]).abs() } else { 0.0 });
        ordinary > 0.0
            && PENALTY_FACTOR * ordinary <= answer.objective.abs()
            && (answer.bounds.upper - answer.bounds.lower).abs() > self.settings.eps * ordinary
    }

    /// Whether a second look has failed to clear a doubt.
    pub fn has_relented(&self) -> bool {
        matches!(self.second_look, SecondLook::Over)
    }

    /// The violation of the standard problem at which this answer would hide nothing.
    fn harmless_violation(&self, answer: &Answer, miss: Miss) -> f64 {
        let lp = &self.lowered.lp;
        if !lp.is_general() {
            let allowed =
                HIDDEN_SHARE * (self.settings.eps * answer.objective.abs()).max(self.settings.abs_gap.unwrap_or(0.0));
            return if allowed > 0.0 { allowed / lp.largest_term() } else { f64::INFINITY };
        }
        let loads = lp.matrix.times(Side::Rows, &answer.primal);
        let worst = lp.matrix.global_max(Side::Rows, |row| {
            let (floor, ceiling) = lp.limits_at(row);
            let nearest = loads[row].max(floor).min(ceiling);
            (loads[row] - nearest).abs() / nearest.abs().max(1.0)
        });
        let of_size = if worst > GLARING_MISS { 0.5 * miss.violation * GLARING_MISS / worst } else { f64::INFINITY };
        of_size.min(if miss.violation_cost == 0.0 { UNPRICED_VIOLATION } else { f64::INFINITY })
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

/// Whether the objective is better than the proven bound, by more than rounding.
fn has_passed_its_bound(Bounds { lower, upper, miss }: Bounds) -> bool {
    miss.dual.is_none() && lower - upper > LEAST_PASSING * miss.magnitude
}

fn column_tolerance(settings: &Settings) -> f64 {
    (COLUMN_SHARE * settings.eps).clamp(settings.tolerance, COLUMN_LEEWAY * settings.tolerance)
}
