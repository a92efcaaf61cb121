//! A recognised model, and its duals in the model's own terms.

use super::Model;
use super::bounds::BoundRow;
use crate::error::Result;
use crate::problem::Problem;
use crate::sparse::{Side, map, zip_map};

/// A [`Model`] and the packing or covering problem that it is.
///
/// The problem has the model's columns, rows and objective, so a solution's primal vector, bounds
/// and witness need no translation. Its dual does, since rows may be negated or have become bounds.
/// Its own costs, entries and right-hand sides are those of the positive form; see [`Problem::is_negated`].
#[derive(Clone, Debug)]
pub struct PositiveModel {
    model: Model,
    problem: Problem,
    notices: Vec<String>,
    /// What each row was multiplied by: 1, -1, or 0 if the problem leaves it empty.
    signs: Vec<f64>,
    bound_rows: Vec<BoundRow>,
}

/// How fast a model's objective changes with each of its limits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Marginals {
    /// For each row, the derivative by the limit that binds.
    pub rows: Vec<f64>,
    /// For each column, the derivative by the bound that binds: `c - A'y` with `y` as in `rows`.
    pub reduced_costs: Vec<f64>,
}

impl PositiveModel {
    pub(super) fn new(model: Model, problem: Problem, signs: Vec<f64>, bound_rows: Vec<BoundRow>) -> Self {
        let notices = match model.integer.iter().filter(|&&integer| integer).count() {
            0 => Vec::new(),
            1 => vec!["1 integer variable is relaxed: the answer is that of the LP, and may be fractional".into()],
            count => {
                vec![format!(
                    "{count} integer variables are relaxed: the answer is that of the LP, and may be fractional"
                )]
            }
        };
        Self { model, problem, notices, signs, bound_rows }
    }

    /// The problem to solve.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The non-zeros of the model's matrix. The problem has fewer if it leaves rows or fixed columns empty.
    pub fn nonzeros(&self) -> usize {
        self.model.matrix.nonzeros()
    }

    /// What the user should be told, such as that integer marks are relaxed.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The signed duals and reduced costs of the model, from a solution's dual.
    pub fn marginals(&self, dual: &[f64]) -> Result<Marginals> {
        let model = &self.model;
        model.check(Side::Rows, "dual", dual, f64::is_finite)?;
        let factor = if self.problem.negated { -1.0 } else { 1.0 };
        let mut rows = zip_map(dual, &self.signs, |price, sign| factor * sign * price + 0.0);
        let reduced =
            |rows: &[f64]| zip_map(&model.costs, &model.matrix.times(Side::Cols, rows), |cost, paid| cost - paid);
        let mut reduced_costs = reduced(&rows);
        let presses = |bound: &&BoundRow| reduced_costs[bound.col] * model.sense.sign() * bound.inward > 0.0;
        let pressed: Vec<&BoundRow> = self.bound_rows.iter().filter(presses).collect();
        if !pressed.is_empty() {
            // Rounded away from zero for an upper bound, and towards it for a lower one,
            // so that the column stays dual feasible in exact arithmetic.
            let sizes = model.matrix.changed(|_, _, entry| entry.abs()).times(Side::Cols, &map(&rows, f64::abs));
            let counts = model.matrix.counts(Side::Cols);
            for bound in &pressed {
                let col = bound.col;
                let reduced = reduced_costs[col];
                let error = (counts[col] + 4.0) * f64::EPSILON * (sizes[col] + model.costs[col].abs());
                let size = if bound.inward < 0.0 { reduced.abs() + error } else { (reduced.abs() - error).max(0.0) };
                rows[bound.row] = size.copysign(reduced) / bound.entry + 0.0;
            }
            // Those rows may hold fixed variables too.
            reduced_costs = reduced(&rows);
            pressed.iter().for_each(|bound| reduced_costs[bound.col] = 0.0);
        }
        Ok(Marginals { rows, reduced_costs })
    }

    /// A non-negative multiplier for each row of the model, from a solution's dual: the sizes of
    /// [`Marginals::rows`]. Dual files hold these.
    pub fn multipliers(&self, dual: &[f64]) -> Result<Vec<f64>> {
        Ok(map(&self.marginals(dual)?.rows, f64::abs))
    }

    /// The multipliers for `values` if those are signed as [`Marginals::rows`] are, and else `values`.
    #[cfg(feature = "formats")]
    pub(crate) fn unsigned(&self, values: Vec<f64>) -> Vec<f64> {
        /// The share of the largest dual that solvers leave on the wrong side of 0.
        const NOISE: f64 = 1e-6;
        let model = &self.model;
        let factor = if self.problem.negated { -1.0 } else { 1.0 };
        let agrees = |row: usize, value: f64| {
            let limits = if value * model.sense.sign() > 0.0 { &model.lower } else { &model.upper };
            value == 0.0 || limits.rows[row].is_finite()
        };
        let (mut largest, mut negative, mut wrong) = (0.0_f64, 0.0_f64, 0.0_f64);
        for (row, &value) in values.iter().enumerate() {
            largest = largest.max(value.abs());
            if agrees(row, value) { negative = negative.max(-value) } else { wrong = wrong.max(value.abs()) }
        }
        if negative <= wrong || wrong > NOISE * largest {
            return values;
        }
        let multiplier = |(row, value): (usize, f64)| match agrees(row, value) {
            // The bounds imply a range's idle side, so its price adds nothing to theirs.
            true if factor * self.signs[row] * value < 0.0 => 0.0,
            true => value.abs(),
            false => -value.abs(),
        };
        values.into_iter().enumerate().map(multiplier).collect()
    }

    /// The dual of the problem for a multiplier on each row of the model, to start from or to verify.
    pub fn dual(&self, multipliers: &[f64]) -> Result<Vec<f64>> {
        self.model.check(Side::Rows, "dual", multipliers, f64::is_finite)?;
        // A negative multiplier is kept, for whoever takes the vector to report.
        Ok(zip_map(multipliers, &self.signs, |price, sign| if sign == 0.0 { price.min(0.0) } else { price }))
    }
}
