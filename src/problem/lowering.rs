//! From the user's problem to an [`Lp`] in the same units, and from its points back to answers.

use std::sync::Arc;

use super::{Answer, Bounds, Kind, Lp, Objective, Problem, game};
use crate::solution::{Status, Witness};
use crate::sparse::{Pair, SUM_ERROR, Side, Sides, map, update, zip_map};

/// The smallest optimum, other than zero, whose bounds can be trusted.
const LEAST_OPTIMUM: f64 = 1e-295;

/// Why a problem has no optimum.
pub(crate) struct NoOptimum(pub Status, pub Witness);

/// A problem with its lower bounds shifted out, turned so that its packing side is the columns.
pub(crate) struct Lowered {
    problem: Problem,
    pub lp: Lp,
    pub objective: Objective,
    primal_side: Side,
    /// [`Lp::rounding`], computed once.
    pub rounding: f64,
    /// How far the shift may have moved each right-hand side from its exact value.
    rhs_error: Option<Vec<f64>>,
}

impl Lowered {
    pub fn new(problem: &Problem) -> Result<Self, NoOptimum> {
        let (lp, objective, primal_side) = match problem.kind {
            Kind::Game => game::lower(&problem.matrix),
            Kind::Packing | Kind::Covering => Self::turned(problem),
        };
        let rounding = lp.rounding();
        let mut lowered = Self { problem: problem.clone(), lp, objective, primal_side, rounding, rhs_error: None };
        if problem.kind != Kind::Game {
            lowered.find_witness()?;
            lowered.fix_unopposed_columns()?;
            lowered.shift_lower_bounds();
            lowered.set_upper_bounds();
        }
        Ok(lowered)
    }

    fn turned(problem: &Problem) -> (Lp, Objective, Side) {
        let rhs = Sides { rows: Arc::clone(&problem.rhs), cols: Arc::clone(&problem.costs) };
        let lp = match problem.kind {
            Kind::Covering => Lp { matrix: problem.matrix.transposed(), rhs: rhs.swapped(), upper: Sides::default() },
            _ => Lp { matrix: problem.matrix.clone(), rhs, upper: Sides::default() },
        };
        (lp, problem.objective(), if problem.kind == Kind::Covering { Side::Rows } else { Side::Cols })
    }

    /// The side of the [`Lp`] that holds the user's variables.
    pub fn primal_side(&self) -> Side {
        self.primal_side
    }

    fn find_witness(&self) -> Result<(), NoOptimum> {
        let Problem { matrix, costs, rhs, lower, upper, .. } = &self.problem;
        let refuse = |status, side, test: &(dyn Fn(usize) -> bool + Sync)| match matrix.global_first(side, test) {
            Some(at) => Err(NoOptimum(status, if side == Side::Rows { Witness::Row(at) } else { Witness::Column(at) })),
            None => Ok(()),
        };
        if let Some(upper) = upper {
            refuse(Status::Infeasible, Side::Cols, &|col| lower.as_ref().map_or(0.0, |lower| lower[col]) > upper[col])?;
        }
        if self.problem.kind == Kind::Covering {
            let most = match upper {
                Some(upper) => matrix.times(Side::Rows, upper),
                None if matrix.shortest_line(Side::Rows) > 0.0 => return Ok(()),
                None => map(&matrix.counts(Side::Rows), |count| if count > 0.0 { f64::INFINITY } else { 0.0 }),
            };
            let error = self.row_errors(upper);
            return refuse(Status::Infeasible, Side::Rows, &|row| most[row] < rhs[row] - error[row]);
        }
        if let Some(lower) = lower {
            let least = matrix.times(Side::Rows, lower);
            let error = self.row_errors(&self.problem.lower);
            refuse(Status::Infeasible, Side::Rows, &|row| least[row] > rhs[row] + error[row])?;
        } else {
            refuse(Status::Infeasible, Side::Rows, &|row| rhs[row] < 0.0)?;
        }
        if matrix.shortest_line(Side::Cols) > 0.0 {
            return Ok(());
        }
        let counts = matrix.counts(Side::Cols);
        let is_free = |col: usize| upper.as_ref().is_none_or(|upper| upper[col].is_infinite());
        refuse(Status::Unbounded, Side::Cols, &|col| counts[col] == 0.0 && costs[col] > 0.0 && is_free(col))
    }

    /// How far rounding may move each row's distance from its right-hand side, near it, at `point`.
    fn row_errors(&self, point: &Option<Arc<Vec<f64>>>) -> Vec<f64> {
        let Problem { matrix, rhs, .. } = &self.problem;
        match point {
            Some(point) if matrix.global_any(Side::Cols, |col| point[col] < 0.0) => {
                let cancelled = matrix.times(Side::Rows, &map(point, |value| (-value).max(0.0)));
                zip_map(rhs, &cancelled, |rhs, cancelled| self.rounding * (rhs.abs() + 2.0 * cancelled))
            }
            _ => map(rhs, |rhs| self.rounding * rhs.abs()),
        }
    }

    /// Fixes each variable that no row holds back from its best bound: one with a negative cost,
    /// or with neither entries nor a lower bound.
    fn fix_unopposed_columns(&mut self) -> Result<(), NoOptimum> {
        let Problem { matrix, costs, lower, upper, kind, .. } = &self.problem;
        let bound = |bounds: &Option<Arc<Vec<f64>>>, col: usize, absent| bounds.as_ref().map_or(absent, |all| all[col]);
        let (low, high) = (|col| bound(lower, col, 0.0), |col| bound(upper, col, f64::INFINITY));
        let is_unopposed = |col: usize| costs[col] < 0.0 || low(col).is_infinite();
        let fixed_value = |col: usize| {
            is_unopposed(col).then(|| match costs[col] {
                0.0 => high(col).min(0.0),
                cost if (cost > 0.0) == (*kind == Kind::Packing) => high(col),
                _ => low(col),
            })
        };
        if !matrix.global_any(Side::Cols, is_unopposed) {
            return Ok(());
        }
        if let Some(col) = matrix.global_first(Side::Cols, |col| fixed_value(col).is_some_and(f64::is_infinite)) {
            return Err(NoOptimum(Status::Unbounded, Witness::Column(col)));
        }
        let (lower, upper) =
            (0..costs.len()).map(|col| fixed_value(col).map_or((low(col), high(col)), |value| (value, value))).unzip();
        self.lp.rhs[self.primal_side] = Arc::new(map(costs, |cost| cost.max(0.0)));
        (self.problem.lower, self.problem.upper) = (Some(Arc::new(lower)), Some(Arc::new(upper)));
        self.objective = self.problem.objective();
        Ok(())
    }

    /// Moves what the lower bounds use to the right-hand side, rounded to the safe side.
    fn shift_lower_bounds(&mut self) {
        let Problem { matrix, rhs, lower: Some(lower), kind, .. } = &self.problem else { return };
        let used = matrix.times(Side::Rows, lower);
        let moved = matrix.largest(Side::Rows, &map(lower, f64::abs));
        let error = zip_map(
            &moved,
            &self.row_errors(&self.problem.lower),
            |moved, error| if moved > 0.0 { error } else { 0.0 },
        );
        let toward_safety = if *kind == Kind::Covering { 1.0 } else { -1.0 };
        let left = (0..rhs.len()).map(|row| match rhs[row] - used[row] {
            left if left > error[row] => left + toward_safety * error[row],
            _ => 0.0,
        });
        let side = self.primal_side().other();
        self.lp.rhs[side] = Arc::new(left.collect());
        self.rhs_error = Some(map(&error, |error| 2.0 * error));
    }

    /// Gives the [`Lp`] the upper bounds that can bind. [`Self::answer`] clips to the others.
    fn set_upper_bounds(&mut self) {
        let Some(upper) = &self.problem.upper else { return };
        let side = self.primal_side;
        let lp = &self.lp;
        let spans =
            self.problem.lower.as_ref().map_or_else(|| upper.to_vec(), |lower| zip_map(upper, lower, |u, l| u - l));
        let useful = if side == Side::Rows { lp.enough_alone() } else { lp.implied_bounds() };
        let binding = zip_map(&spans, &useful, |span, useful| if span < useful { span } else { f64::INFINITY });
        if !lp.matrix.global_any(side, |at| binding[at].is_finite()) {
            return;
        }
        if side == Side::Rows {
            // A row that only rounding makes infeasible is met by raising everything to its bound.
            self.lp.rhs.cols = Arc::new(zip_map(&lp.rhs.cols, &lp.matrix.times(Side::Cols, &binding), f64::min));
        }
        self.lp.upper[side] = Some(Arc::new(binding));
    }

    /// The point of the [`Lp`] for the user's vectors; a missing one is zero.
    pub fn point(&self, primal: Option<&[f64]>, dual: Option<&[f64]>) -> Pair {
        let primal = match (primal, &self.problem.lower) {
            (None, _) => vec![0.0; self.problem.matrix.len(Side::Cols)],
            (Some(primal), None) => primal.to_vec(),
            (Some(primal), Some(lower)) => zip_map(primal, lower, |value, lower| (value - lower).max(0.0)),
        };
        let point = Sides {
            rows: dual.map_or_else(|| vec![0.0; self.problem.matrix.len(Side::Rows)], <[f64]>::to_vec),
            cols: primal,
        };
        let point = if self.primal_side() == Side::Rows { point.swapped() } else { point };
        if self.problem.kind == Kind::Game { game::point(&self.lp.matrix, point) } else { point }
    }

    /// The user's variables for the values of [`Self::primal_side`].
    pub fn primal(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let Some(lower) = &self.problem.lower {
            update(&mut values, |col, value| value + lower[col]);
        }
        if let Some(upper) = &self.problem.upper {
            update(&mut values, |col, value| value.min(upper[col]));
        }
        values
    }

    /// The user's answer for a feasible point that proves `proven` about the [`Lp`].
    pub fn answer(&self, point: Pair, proven: Bounds) -> Answer {
        let problem = &self.problem;
        let point = if self.primal_side == Side::Rows { point.swapped() } else { point };
        if problem.kind == Kind::Game {
            return game::answer(&problem.matrix, &point, self.rounding);
        }
        let covering = problem.kind == Kind::Covering;
        let Sides { rows: dual, cols: primal } = point;
        let primal = self.primal(primal);
        let cost = problem.cost_of(&primal);
        let paid = problem.lower.as_ref().map_or(0.0, |lower| problem.cost_of(lower));
        let shift_error = self
            .rhs_error
            .as_ref()
            .map_or(0.0, |error| problem.matrix.global_sum(Side::Rows, |row| error[row] * dual[row]));
        let margin = shift_error + problem.lower.as_ref().map_or(0.0, |lower| problem.cost_error(lower));
        let cost_error = problem.cost_error(&primal);
        let bounds = if covering {
            Bounds { lower: paid + proven.lower - margin, upper: cost + cost_error }
        } else {
            Bounds { lower: cost - cost_error, upper: paid + proven.upper + margin }
        };
        // Margins are relative, so they cannot cover sums whose every product has underflowed.
        let has_terms = |side: Side, values: &[f64], weights: &[f64]| {
            problem.matrix.global_any(side, |at| values[at] != 0.0 && weights[at] != 0.0)
        };
        let underflows = bounds.lower.abs().max(bounds.upper.abs()) < LEAST_OPTIMUM
            && (has_terms(Side::Cols, &primal, &problem.costs) || has_terms(Side::Rows, &dual, &problem.rhs));
        let bounds = if underflows { bounds.widened(f64::INFINITY) } else { bounds };
        let (factor, offset) = (self.objective.factor, problem.offset);
        let offset_error =
            if bounds.upper > 0.0 || bounds.lower < 0.0 { 2.0 * f64::EPSILON * offset.abs() } else { 0.0 };
        Answer {
            primal,
            dual,
            objective: offset + factor * cost,
            bounds: bounds.mapped(factor, offset).widened(offset_error),
        }
    }
}

impl Problem {
    /// `c.x`, without the sign or the constant of the reported objective.
    pub(crate) fn cost_of(&self, primal: &[f64]) -> f64 {
        self.matrix.global_sum(Side::Cols, |col| self.costs[col] * primal[col])
    }

    /// A bound on the rounding error of [`Self::cost_of`].
    fn cost_error(&self, primal: &[f64]) -> f64 {
        SUM_ERROR * self.matrix.global_sum(Side::Cols, |col| (self.costs[col] * primal[col]).abs())
    }

    /// The reported objective as a function of what the variables add above their lower bounds.
    fn objective(&self) -> Objective {
        let factor = if self.negated { -1.0 } else { 1.0 };
        // A loose lower bound says nothing of the optimum's size, so at most one unit of it counts.
        let (paid, refunded) = self.lower.as_ref().map_or((0.0, 0.0), |lower| {
            (
                self.cost_of(lower),
                self.matrix.global_sum(Side::Cols, |col| (-self.costs[col] * lower[col].max(-1.0)).max(0.0)),
            )
        });
        Objective {
            reciprocal: false,
            factor,
            offset: self.offset + factor * paid,
            magnitude: self.offset.abs() + refunded,
        }
    }
}
