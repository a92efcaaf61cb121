//! A recognised model, and its duals in the model's own terms.

use std::sync::Arc;

use super::rewriting::Rewriting;
use crate::error::Result;
use crate::problem::Problem;
use crate::sparse::{Side, tabulate, zip_map};

/// A [`Model`](super::Model) and the packing, covering or mixed problem that it is.
///
/// The problem has the model's columns, rows and objective, so a solution's primal vector, bounds
/// and witness need no translation. Its dual does, since rows may be negated or have become bounds.
/// Its own costs, entries and right-hand sides are those of the positive form; see [`Problem::is_negated`].
#[derive(Clone, Debug)]
pub struct PositiveModel {
    rewriting: Arc<Rewriting>,
    problem: Problem,
    notices: Vec<String>,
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
    pub(super) fn new(rewriting: Arc<Rewriting>, problem: Problem) -> Self {
        let notices = match rewriting.model.integer.iter().filter(|&&integer| integer).count() {
            0 => Vec::new(),
            1 => vec!["1 integer variable is relaxed: the answer is that of the LP, and may be fractional".into()],
            count => {
                vec![format!(
                    "{count} integer variables are relaxed: the answer is that of the LP, and may be fractional"
                )]
            }
        };
        Self { rewriting, problem, notices }
    }

    /// The problem to solve.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The non-zeros of the model's matrix. The problem has fewer if it leaves rows or fixed columns empty.
    pub fn nonzeros(&self) -> usize {
        self.rewriting.model.matrix.nonzeros()
    }

    /// What to tell a user who solves it in fractions: that its integer marks are relaxed.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The signed duals and reduced costs of the model, from a solution's dual.
    pub fn marginals(&self, dual: &[f64]) -> Result<Marginals> {
        let model = &self.rewriting.model;
        model.check(Side::Rows, "dual", dual, f64::is_finite)?;
        let (rows, pressed) = self.rewriting.gains(dual);
        let mut reduced_costs = zip_map(&model.costs, &model.matrix.times(Side::Cols, &rows), |cost, paid| cost - paid);
        pressed.into_iter().for_each(|col| reduced_costs[col] = 0.0);
        Ok(Marginals { rows, reduced_costs })
    }

    /// A multiplier for each row of the model, from a solution's dual: the sizes of
    /// [`Marginals::rows`]. Dual files hold these. If the model is mixed or has slack columns, a row
    /// with two limits keeps its sign.
    pub fn multipliers(&self, dual: &[f64]) -> Result<Vec<f64>> {
        self.rewriting.model.check(Side::Rows, "dual", dual, f64::is_finite)?;
        let (gains, _) = self.rewriting.gains(dual);
        Ok(tabulate(gains.len(), |row| if self.rewriting.keeps_sign(row) { gains[row] } else { gains[row].abs() }))
    }

    /// The multipliers for `values` if those are signed as [`Marginals::rows`] are, and else `values`.
    #[cfg(feature = "formats")]
    pub(crate) fn unsigned(&self, values: Vec<f64>) -> Vec<f64> {
        /// The share of the largest dual that solvers leave on the wrong side of 0.
        const NOISE: f64 = 1e-6;
        let (rewriting, model) = (&self.rewriting, &self.rewriting.model);
        let agrees = |row: usize, value: f64| {
            let limits = if value * model.sense.sign() > 0.0 { &model.lower } else { &model.upper };
            value == 0.0 || limits.rows[row].is_finite()
        };
        let (mut largest, mut negative, mut wrong) = (0.0_f64, 0.0_f64, 0.0_f64);
        for (row, &value) in values.iter().enumerate() {
            largest = largest.max(value.abs());
            match agrees(row, value) {
                _ if rewriting.keeps_sign(row) => {}
                true => negative = negative.max(-value),
                false => wrong = wrong.max(value.abs()),
            }
        }
        if negative <= wrong || wrong > NOISE * largest {
            return values;
        }
        let multiplier = |(row, value): (usize, f64)| match agrees(row, value) {
            _ if rewriting.keeps_sign(row) => value,
            true => rewriting.dual_of_gain(row, value),
            false => -value.abs(),
        };
        values.into_iter().enumerate().map(multiplier).collect()
    }

    /// The dual of the problem for a multiplier on each row of the model, to start from or to verify.
    pub fn dual(&self, multipliers: &[f64]) -> Result<Vec<f64>> {
        let rewriting = &self.rewriting;
        rewriting.model.check(Side::Rows, "dual", multipliers, f64::is_finite)?;
        // A negative multiplier is kept, for whoever takes the vector to report.
        Ok(tabulate(multipliers.len(), |row| match multipliers[row] {
            gain if rewriting.keeps_sign(row) => rewriting.dual_of_gain(row, gain),
            price if rewriting.is_left_empty(row) => price.min(0.0),
            price => price,
        }))
    }
}
