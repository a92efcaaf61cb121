//! A model whose kind is known, and its duals as files and modelling tools hold them.

use std::sync::Arc;

use super::{Costs, Recognized};
use crate::error::Result;
use crate::problem::{Kind, Model, Problem, Range, Wording};
use crate::sparse::{Side, tabulate};

/// A [`Model`] as a [`Problem`], with the rows, columns and objective that it was written with.
#[derive(Clone, Debug)]
pub struct PositiveModel {
    problem: Problem,
    /// Present for a packing or covering model in which a row has two limits. Only one of them can bind, and the
    /// rewriting says which.
    one_sided: Option<Arc<Recognized>>,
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

impl Model {
    /// Finishes the model, and finds its [`Kind`].
    ///
    /// An infeasible or unbounded model is no error: solving its problem gives that status.
    pub fn recognize(self) -> Result<PositiveModel> {
        let recognized = Recognized::new(&self.0);
        let (model, rewritten) = (&recognized.model, &recognized.problem);
        let is_plain = recognized.is_exact()
            && rewritten.matrix.is_same(&model.matrix)
            && rewritten.row_limits().eq(model.row_limits());
        let wording = if is_plain { Wording::Plain } else { Wording::Free };
        let problem = Problem { kind: rewritten.kind, wording, ..self.0 };
        let is_one_sided = matches!(problem.kind, Kind::Packing | Kind::Covering)
            && recognized.slacks.is_empty()
            && (0..problem.rows()).any(|row| problem.has_two_limits(row));
        let relaxed = match problem.integer.iter().flat_map(|marks| marks.iter()).filter(|&&mark| mark).count() {
            0 => None,
            1 => Some("1 integer variable is".to_owned()),
            count => Some(format!("{count} integer variables are")),
        };
        let notices =
            relaxed.map(|what| format!("{what} relaxed: the answer is that of the LP, and may be fractional"));
        Ok(PositiveModel {
            problem,
            one_sided: is_one_sided.then(|| Arc::new(recognized)),
            notices: Vec::from_iter(notices),
        })
    }
}

impl PositiveModel {
    /// The problem to solve.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The non-zeros of the model's matrix.
    pub fn nonzeros(&self) -> usize {
        self.problem.nonzeros()
    }

    /// What to tell a user who solves it in fractions: that its integer marks are relaxed.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The signed duals and reduced costs of the model, from a solution's dual.
    pub fn marginals(&self, dual: &[f64]) -> Result<Marginals> {
        let problem = &self.problem;
        problem.check_vector("dual", Side::Rows, dual, Range::FINITE)?;
        let rows = problem.convert_dual(dual.to_vec());
        let paid = problem.matrix.exact_times(Side::Cols, &rows);
        let reduced_costs = tabulate(paid.len(), |col| match Costs::Kept.reduced(problem, col, paid[col]) {
            reduced if reduced.nearest().abs() <= f64::EPSILON * reduced.size() => 0.0,
            reduced => reduced.nearest(),
        });
        Ok(Marginals { rows, reduced_costs })
    }

    /// A multiplier for each row of the model, from a solution's dual. Dual files hold these. They are the dual
    /// itself, except that in a packing or covering model without slack columns, none has a sign.
    pub fn multipliers(&self, dual: &[f64]) -> Result<Vec<f64>> {
        self.problem.check_vector("dual", Side::Rows, dual, Range::FINITE)?;
        Ok(tabulate(dual.len(), |row| if self.keeps_sign(row) { dual[row] } else { dual[row].abs() }))
    }

    /// The dual of the problem for a multiplier on each row of the model, to start from or to verify.
    pub fn dual(&self, multipliers: &[f64]) -> Result<Vec<f64>> {
        let problem = &self.problem;
        problem.check_vector("dual", Side::Rows, multipliers, Range::FINITE)?;
        let Some(recognized) = &self.one_sided else { return Ok(multipliers.to_vec()) };
        let of_rewritten = recognized.negate_rows(recognized.problem.convert_dual(multipliers.to_vec()));
        let gains = recognized.price_bound_rows(of_rewritten, Costs::Kept);
        Ok(tabulate(gains.len(), |row| if problem.has_two_limits(row) { gains[row] } else { multipliers[row] }))
    }

    /// The dual for `values` that are multipliers, or else signed as [`Marginals::rows`] are.
    #[cfg(feature = "formats")]
    pub(crate) fn dual_of_either(&self, values: Vec<f64>) -> Result<Vec<f64>> {
        /// The share of the largest dual that solvers leave on the wrong side of 0.
        const NOISE: f64 = 1e-6;
        let problem = &self.problem;
        let (mut largest, mut negative, mut wrong) = (0.0_f64, 0.0_f64, 0.0_f64);
        for (row, &value) in values.iter().enumerate() {
            let (floor, ceiling) = problem.limits_of(row);
            largest = largest.max(value.abs());
            match if value * problem.sense.sign() > 0.0 { floor } else { ceiling } {
                _ if self.keeps_sign(row) => {}
                limit if limit.is_finite() => negative = negative.max(-value),
                _ => wrong = wrong.max(value.abs()),
            }
        }
        if negative <= wrong || wrong > NOISE * largest { self.dual(&values) } else { Ok(problem.convert_dual(values)) }
    }

    fn keeps_sign(&self, row: usize) -> bool {
        self.one_sided.is_none() && self.problem.has_two_limits(row)
    }
}
