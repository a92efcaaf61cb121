//! Between the points of a problem and those of its [`Lp`](crate::transform::Lp).

use super::{Lowered, game};
use crate::bounds::Bounds;
use crate::problem::Kind;
use crate::sparse::{Pair, SUM_ERROR, Side, Sides, added, update};
use crate::transform::Step;

/// The smallest optimum, other than zero, whose bounds can be trusted.
const LEAST_OPTIMUM: f64 = 1e-295;

impl Step for Lowered {
    fn project(&self, Sides { rows, mut cols }: Pair) -> Pair {
        if let Some(lower) = self.problem.lower.as_ref().filter(|_| !self.lp.is_general()) {
            update(&mut cols, |col, value| (value - lower[col]).max(0.0));
        }
        let point = self.oriented(Sides { rows: self.gains(rows), cols });
        if self.problem.kind == Kind::Game { game::point(&self.lp.matrix, point) } else { point }
    }

    fn restore(&self, point: Pair) -> Pair {
        let Sides { rows, cols } = self.restore_ray(point);
        Sides { rows, cols: self.primal(cols) }
    }

    fn restore_ray(&self, ray: Pair) -> Pair {
        let Sides { rows, cols } = self.oriented(ray);
        Sides { rows: self.gains(rows), cols }
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        self.objective.bounds(bounds)
    }
}

impl Lowered {
    /// Swaps the sides of a point, if the problem's variables are the `Lp`'s y.
    fn oriented(&self, point: Pair) -> Pair {
        if self.primal_side == Side::Rows { point.swapped() } else { point }
    }

    /// Turns the gains of the `Lp`'s objective into those of the problem's, or back.
    fn gains(&self, mut gains: Vec<f64>) -> Vec<f64> {
        if self.objective.factor < 0.0 && self.problem.kind != Kind::Game {
            update(&mut gains, |_, gain| 0.0 - gain);
        }
        gains
    }

    /// The problem's variables for the values of [`Self::primal_side`], rounded so that no row of a pure
    /// problem suffers.
    pub fn primal(&self, mut values: Vec<f64>) -> Vec<f64> {
        let toward = match self.problem.kind {
            Kind::Packing => -1.0,
            Kind::Covering => 1.0,
            Kind::Mixed => 0.0,
            Kind::Game | Kind::General | Kind::Siting => return values,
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

    /// If [`Self::is_exact`], the objective and the bounds of a restored point that proves `proven` about the `Lp`.
    /// No terms cancel in them.
    pub fn exact_bounds(&self, point: &Pair, proven: Bounds) -> (f64, Bounds) {
        let problem = &self.problem;
        let cost = problem.matrix.global_sum(Side::Cols, |col| problem.costs[col] * point.cols[col]);
        let bounds = if problem.kind == Kind::Covering {
            Bounds::new(proven.lower, cost + SUM_ERROR * cost)
        } else {
            Bounds::new(cost - SUM_ERROR * cost, proven.upper)
        };
        // Margins are relative, so they cannot cover sums whose every product has underflowed.
        let has_terms = |side: Side, weights: &[f64]| {
            problem.matrix.global_any(side, |at| point[side][at] != 0.0 && weights[at] != 0.0)
        };
        let underflows = bounds.lower.abs().max(bounds.upper.abs()) < LEAST_OPTIMUM
            && (has_terms(Side::Cols, &problem.costs) || has_terms(Side::Rows, problem.rhs()));
        let bounds = if underflows { bounds.widened(f64::INFINITY) } else { bounds };
        let (factor, constant) = (self.objective.factor, problem.constant);
        let ends = [factor * bounds.lower, factor * bounds.upper];
        let bounds =
            Bounds::new(added(constant, ends[0].min(ends[1]), -1.0), added(constant, ends[0].max(ends[1]), 1.0));
        (constant + factor * cost, bounds)
    }
}
