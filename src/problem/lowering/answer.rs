//! Between the user's vectors and the points of the [`Lp`](crate::problem::Lp), and from its rays to conflicts.

use super::{Auditor, Lowered};
use crate::problem::model::Audit;
use crate::problem::{Answer, Bounds, Kind, Miss, Problem, Rewriting, game};
use crate::solution::Witness;
use crate::sparse::{Pair, SUM_ERROR, Side, Sides, added, update, zip_map};

/// The smallest optimum, other than zero, whose bounds can be trusted.
const LEAST_OPTIMUM: f64 = 1e-295;

impl Lowered {
    /// The point of the `Lp` for the user's vectors; a missing one is zero.
    pub fn point(&self, primal: Option<&[f64]>, dual: Option<&[f64]>) -> Pair {
        let primal = match (primal, &self.problem.lower) {
            (None, _) => vec![0.0; self.problem.matrix.len(Side::Cols)],
            (Some(primal), None) => primal.to_vec(),
            (Some(primal), Some(lower)) => zip_map(primal, lower, |value, lower| (value - lower).max(0.0)),
        };
        let dual = dual.map_or_else(|| vec![0.0; self.problem.matrix.len(Side::Rows)], <[f64]>::to_vec);
        let point = Sides { rows: self.dual(dual), cols: primal };
        let point = if self.primal_side() == Side::Rows { point.swapped() } else { point };
        if self.problem.kind == Kind::Game { game::point(&self.lp.matrix, point) } else { point }
    }

    /// The user's variables for the values of [`Self::primal_side`], rounded so that no row of a pure
    /// problem suffers.
    pub fn primal(&self, mut values: Vec<f64>) -> Vec<f64> {
        let toward = match self.problem.kind {
            Kind::Packing => -1.0,
            Kind::Covering => 1.0,
            Kind::Mixed | Kind::Game => 0.0,
        };
        if self.problem.lower.is_some() || self.problem.upper.is_some() {
            update(&mut values, |col, value| {
                let (lower, upper) = self.problem.bounds_of(col);
                let is_full = toward >= 0.0 && value >= self.lp.upper_at(self.primal_side, col);
                if is_full { upper } else { added(value, lower, toward).min(upper) }
            });
        }
        values
    }

    /// Turns the other side's values into the user's dual, or back.
    fn dual(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let Some(factors) = &self.dual_factors {
            update(&mut values, |row, value| factors[row] * value + 0.0);
        }
        values
    }

    /// The user's answer for a repaired point that proves `proven` about the `Lp`.
    pub fn answer(&self, point: Pair, proven: Bounds) -> Answer {
        let problem = &self.problem;
        let point = if self.primal_side == Side::Rows { point.swapped() } else { point };
        if problem.kind == Kind::Game {
            return game::answer(&problem.matrix, &point, self.rounding);
        }
        let (primal, dual) = (self.primal(point.cols), self.dual(point.rows));
        let Some(auditor) = &self.auditor else { return self.unaudited_answer(primal, dual, proven) };
        let Audit { objective, violation, bound } = self.audit(auditor, &primal, &dual);
        let sign = problem.sense().sign();
        let reached = if violation > 0.0 { objective.nearest() } else { objective.rounded(sign) };
        let (lower, upper) = if sign > 0.0 { (bound, reached) } else { (reached, bound) };
        let magnitude = if self.lp.is_mixed() { objective.size() } else { 0.0 };
        let overdraft = if violation > 0.0 { proven.miss.overdraft } else { 0.0 };
        let bounds = Bounds { lower, upper, miss: Miss { violation, overdraft, magnitude } };
        Answer { primal, dual, objective: objective.nearest(), bounds }
    }

    pub(super) fn audit(&self, auditor: &Auditor, primal: &[f64], dual: &[f64]) -> Audit {
        let Problem { matrix, rewriting, .. } = &self.problem;
        match auditor {
            Auditor::Problem(identity) => identity.audit(primal, dual),
            Auditor::Model => {
                let whole = |side, part: &[f64]| matrix.gather(side, part.to_vec());
                let (primal, dual) = (whole(Side::Cols, primal), whole(Side::Rows, dual));
                let audit = rewriting.as_ref().map(|rewriting| rewriting.audit(&primal, &dual));
                // Its two products are on the model's own matrix, which all solves share.
                matrix.meter().count_entries(2 * matrix.nonzeros() as u64);
                matrix.communicator().broadcast(&[audit.unwrap_or_default()])[0]
            }
        }
    }

    /// The answer to a pure problem without lower bounds, in which no terms cancel.
    fn unaudited_answer(&self, primal: Vec<f64>, dual: Vec<f64>, proven: Bounds) -> Answer {
        let problem = &self.problem;
        let cost = problem.cost_of(&primal);
        let bounds = if problem.kind == Kind::Covering {
            Bounds::new(proven.lower, cost + SUM_ERROR * cost)
        } else {
            Bounds::new(cost - SUM_ERROR * cost, proven.upper)
        };
        // Margins are relative, so they cannot cover sums whose every product has underflowed.
        let has_terms = |side: Side, values: &[f64], weights: &[f64]| {
            problem.matrix.global_any(side, |at| values[at] != 0.0 && weights[at] != 0.0)
        };
        let underflows = bounds.lower.abs().max(bounds.upper.abs()) < LEAST_OPTIMUM
            && (has_terms(Side::Cols, &primal, &problem.costs) || has_terms(Side::Rows, &dual, &problem.rhs));
        let bounds = if underflows { bounds.widened(f64::INFINITY) } else { bounds };
        let (factor, offset) = (self.objective.factor, problem.offset);
        let ends = [factor * bounds.lower, factor * bounds.upper];
        let bounds = Bounds::new(added(offset, ends[0].min(ends[1]), -1.0), added(offset, ends[0].max(ends[1]), 1.0));
        Answer { primal, dual, objective: offset + factor * cost, bounds }
    }

    /// The weights of the user's rows for a ray of a mixed `Lp`, if they prove that no point meets
    /// them. Only the leader gets them all.
    pub fn conflict(&self, ray: Vec<f64>) -> Option<Vec<f64>> {
        let (matrix, ray) = (&self.problem.matrix, self.dual(ray));
        match self.auditor.as_ref()? {
            Auditor::Problem(identity) => identity.conflict(&ray).map(|weights| matrix.gather(Side::Rows, weights)),
            Auditor::Model => {
                let ray = matrix.gather(Side::Rows, ray);
                let weights = self.problem.rewriting.as_ref().and_then(|rewriting| rewriting.conflict(&ray));
                matrix.communicator().any(weights.is_some()).then(|| weights.unwrap_or_default())
            }
        }
    }
}

impl Problem {
    /// The weights of the rows that prove what `witness` says, or `None` if rounding has made it
    /// wrong. Only the leader gets them all.
    pub(crate) fn conflict_at(&self, witness: Witness) -> Option<Vec<f64>> {
        let communicator = self.matrix.communicator();
        if !communicator.any(self.rewriting.is_some()) {
            let weights = Rewriting::identity(self).conflict_at(witness);
            return weights.map(|weights| self.matrix.gather(Side::Rows, weights));
        }
        let weights = self.rewriting.as_ref().and_then(|rewriting| rewriting.conflict_at(witness));
        communicator.any(weights.is_some()).then(|| weights.unwrap_or_default())
    }
}
