//! The best checked answer and the best proven bound of a search, and whether they are near enough.

use super::grid::Grid;
use crate::bounds::{Bounds, Miss, Objective};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::sparse::Sum;

/// A better answer is better by this share of the cost, or by a step of the grid if that is more,
const LEAST_GAIN: f64 = 1e-7;
/// and by this share on a grid or in a small problem.
const FINE_GAIN: f64 = 1e-12;
/// A problem of up to this size is searched for the optimum itself.
const SMALL: usize = 20_000;

/// An answer, in the user's terms.
#[derive(Clone)]
pub(crate) struct Checked {
    pub primal: Vec<f64>,
    pub objective: Sum,
    /// As [`Solution::worst_violation`](crate::Solution::worst_violation).
    pub violation: f64,
}

/// A search minimises a *cost*, which is the objective, as one to minimise, less an offset.
pub(crate) struct Standing {
    sign: f64,
    constant: f64,
    offset: Sum,
    grid: Grid,
    eps: f64,
    abs_gap: Option<f64>,
    /// The least size of a term of the objective, which gives an optimum of zero a scale.
    least_term: f64,
    seeks_optimum: bool,
    /// Whether any answer shows that the objective has no limit.
    pub is_endless: bool,
    pub best: Option<Checked>,
    /// The user's dual vector for the LP's bound, once there is one.
    pub dual: Vec<f64>,
    /// As [`Solution::nodes`](crate::Solution::nodes).
    pub nodes: u64,
    /// On the cost.
    bound: f64,
}

/// What a search's cost is like.
pub(super) struct Costs<T> {
    pub offset: Sum,
    pub grid: Grid,
    pub terms: T,
    /// The work of one pass over the problem.
    pub size: usize,
}

impl Standing {
    pub(super) fn new(problem: &Problem, settings: &Settings, costs: Costs<impl Iterator<Item = f64>>) -> Self {
        let (&Settings { eps, abs_gap, integer, .. }, Costs { offset, grid, terms, size }) = (settings, costs);
        Self {
            sign: problem.sense.sign(),
            constant: problem.constant,
            offset,
            grid,
            eps,
            abs_gap,
            least_term: terms.filter(|&term| term != 0.0).map(f64::abs).reduce(f64::min).unwrap_or(0.0),
            // Whoever asks for a wider gap than the usual one wants to stop there.
            seeks_optimum: integer && size <= SMALL && eps <= Settings::default().eps && abs_gap.is_none(),
            is_endless: false,
            best: None,
            dual: Vec::new(),
            nodes: 0,
            bound: f64::NEG_INFINITY,
        }
    }

    /// The cost for a value of the objective, rounded down.
    pub(super) fn cost_of(&self, objective: f64) -> f64 {
        Sum::of(self.sign * objective).plus(-1.0, self.offset).rounded(-1.0)
    }

    /// The bound on the objective for a lower one on the cost.
    pub(super) fn objective_of(&self, cost: f64) -> f64 {
        self.sign * if cost.is_finite() { self.offset.plus(1.0, Sum::of(cost)).rounded(-1.0) } else { cost } + 0.0
    }

    /// The best answer's objective and the proven bound. With no answer the first is infinite, and
    /// so is the other if there can be none.
    pub fn bounds(&self) -> Bounds {
        let is_known = !self.is_endless || self.bound == f64::INFINITY;
        let proven = if is_known { self.objective_of(self.bound) } else { -self.sign * f64::INFINITY };
        let (reached, miss) = self.best.as_ref().map_or((self.sign * f64::INFINITY, Miss::default()), |best| {
            let magnitude = best.objective.size() - self.constant.abs() + self.least_term;
            (best.objective.rounded(self.sign), Miss { violation: best.violation, magnitude, ..Miss::default() })
        });
        // An answer that meets a row only as it was typed may be a rounding past the bound.
        let proven = if self.sign * proven > self.sign * reached { reached } else { proven };
        if self.sign > 0.0 {
            Bounds { lower: proven, upper: reached, miss }
        } else {
            Bounds { lower: reached, upper: proven, miss }
        }
    }

    pub fn is_solved(&self) -> bool {
        let objective = Objective { reciprocal: false, factor: 1.0, offset: self.objective_of(0.0), magnitude: 0.0 };
        let mut bounds = self.bounds();
        // What is left of terms that cancel is no figure to measure a gap against.
        if bounds.lower.abs().max(bounds.upper.abs()) <= 8.0 * f64::EPSILON * bounds.miss.magnitude {
            (bounds.lower, bounds.upper) = (bounds.lower.min(0.0), bounds.upper.max(0.0));
        }
        self.best.is_some() && (self.is_endless || objective.excess_within(bounds, self.eps, self.abs_gap) <= 1.0)
    }

    /// Whether it is proven that there is no answer.
    pub fn is_refuted(&self) -> bool {
        self.best.is_none() && self.bound == f64::INFINITY
    }

    /// Whether it is refuted, or solved and not worth going on with.
    pub fn is_done(&self) -> bool {
        let seeks_better = self.seeks_optimum && !self.is_endless && self.cutoff() > self.bound;
        (self.is_solved() && !seeks_better) || self.is_refuted()
    }

    /// Takes an answer if it is better than the best, and says whether it did.
    pub(super) fn keep(&mut self, answer: Checked) -> bool {
        let cost = |answer: &Checked| (self.sign * answer.objective.nearest(), answer.violation);
        let is_better = self.best.as_ref().is_none_or(|best| cost(&answer) < cost(best));
        self.best = if is_better { Some(answer) } else { self.best.take() };
        is_better
    }

    pub(super) fn best_cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| self.cost_of(best.objective.nearest()))
    }

    /// A better answer costs at most this.
    pub(super) fn cutoff(&self) -> f64 {
        self.best_cost() - self.least_gain()
    }

    pub(super) fn raise_bound(&mut self, bound: f64) {
        self.bound = self.bound.max(self.grid.raised(bound));
    }

    /// Takes up the answer, the dual and the bound of another search of the same problem.
    pub fn inherit(&mut self, other: Self) {
        let proven = other.objective_of(other.bound);
        self.raise_bound(if other.bound.is_finite() { self.cost_of(proven) } else { other.bound });
        self.dual = other.dual;
        other.best.into_iter().for_each(|best| _ = self.keep(best));
    }

    pub(super) fn least_gain(&self) -> f64 {
        let ends = [self.best_cost(), self.bound].into_iter().flat_map(|cost| [cost, self.objective_of(cost)]);
        let size = ends.map(f64::abs).filter(|size| size.is_finite()).reduce(f64::min).unwrap_or(0.0);
        let share =
            (self.eps / 2.0).min(if self.grid.step > 0.0 || self.seeks_optimum { FINE_GAIN } else { LEAST_GAIN });
        self.grid.least_gain().max(share * size).max(1e-11 * self.least_term)
    }
}
