//! Checks a whole point on the user's own model, in exact sums.

use std::sync::Arc;

use super::standing::Checked;
use crate::certificate::Check;
use crate::problem::Problem;
use crate::sparse::{DECIMAL_ROUNDING, Decimal, Side, places, tabulate};
use crate::transform::Slacks;

pub(crate) struct Audit {
    pub(super) check: Arc<Check>,
    /// Any exact value of these may meet a row, where a whole one must meet it as it is.
    pub(super) fractional_slacks: Slacks,
    /// How far an answer may miss each row, if no exact one is near. It is empty if none may be missed.
    pub(super) tolerances: Vec<f64>,
}

impl Audit {
    /// One that forgives no miss.
    pub fn exact(check: Arc<Check>) -> Self {
        Self { check, fractional_slacks: Slacks::default(), tolerances: Vec::new() }
    }

    /// The answer, if it holds.
    pub(super) fn answer(&self, primal: Vec<f64>) -> Option<Checked> {
        let model = self.check.model();
        let is_off = |col: usize| {
            let is_within = (model.bounds_of(col).0..=model.bounds_of(col).1).contains(&primal[col]);
            !is_within
                || (primal[col] != 0.0
                    && (!primal[col].is_finite() || (model.is_integer(col) && primal[col].fract() != 0.0)))
        };
        let objective = self.check.objective(&primal);
        (!model.matrix.global_any(Side::Cols, is_off) && objective.nearest().is_finite()).then_some(())?;
        let mut violations = self.check.violations(&self.fractional_slacks, &primal);
        let is_near = |row: usize| violations[row] > 0.0 && violations[row] <= DECIMAL_ROUNDING;
        let near = places(&tabulate(violations.len(), is_near));
        if !near.is_empty() {
            let met = near.iter().zip(meets_in_decimals(model, &near, &primal)).filter(|row| row.1);
            met.for_each(|(&row, _)| violations[row as usize] = 0.0);
        }
        let tolerances = self.tolerances.iter().copied().chain(std::iter::repeat(0.0));
        let holds = violations.iter().zip(tolerances).all(|(&violation, tolerance)| violation <= tolerance);
        holds.then(|| Checked { violation: violations.into_iter().fold(0.0, f64::max), objective, primal })
    }
}

/// Whether each of these ascending rows is met exactly, with every number read as a decimal.
fn meets_in_decimals(model: &Problem, rows: &[u32], primal: &[f64]) -> Vec<bool> {
    let mut sums = vec![Some(Decimal::default()); rows.len()];
    for (row, col, entry) in model.matrix.entries().filter(|&(_, col, _)| primal[col] != 0.0) {
        if let Ok(at) = rows.binary_search(&(row as u32)) {
            // A fraction that nobody typed is the binary number that its objective is worked out from.
            let is_typed = primal[col].fract() == 0.0 || <[f64; 2]>::from(model.bounds_of(col)).contains(&primal[col]);
            sums[at] = sums[at].filter(|_| is_typed).and_then(|sum| sum.plus(entry, primal[col]));
        }
    }
    let is_met = |(&row, sum): (&u32, Option<Decimal>)| {
        let holds = |limit: f64, inward: i128| {
            let excess = sum.and_then(|sum| sum.sign_beside(limit));
            limit.is_infinite() || excess.is_some_and(|excess| inward * excess >= 0)
        };
        let (floor, ceiling) = model.limits_of(row as usize);
        holds(floor, 1) && holds(ceiling, -1)
    };
    rows.iter().zip(sums).map(is_met).collect()
}
