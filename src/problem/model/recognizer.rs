//! Decides whether a model is a packing or a covering problem, and rewrites it as one.
//!
//! The problem has the model's rows, columns, feasible points and objective. A row that the
//! bounds imply, or that became a bound, stays as an empty one.

use std::sync::Arc;

use super::bounds::ColumnBounds;
use super::sum::Sum;
use super::{Model, PositiveModel, Sense};
use crate::error::{Error, Result};
use crate::problem::{Kind, Problem};
use crate::sparse::{Side, map};

/// What a row's entries add up to within the bounds.
#[derive(Clone, Copy, Default)]
struct Activity {
    least: Sum,
    most: Sum,
    fixed: Sum,
    /// Whether a variable that is not fixed has an entry of this sign.
    positive: bool,
    negative: bool,
}

/// What a row asks beyond the bounds.
#[derive(Clone, Copy)]
enum Demand {
    Nothing,
    /// The row misses a limit by at least this much, whatever the variables are.
    Impossible(f64),
    /// Times `sign`, the row has positive entries and is of this kind.
    Positive {
        kind: Kind,
        sign: f64,
        rhs: f64,
    },
}

pub(super) fn recognize(model: Model) -> Result<PositiveModel> {
    let bounds = ColumnBounds::new(&model);
    let recognizer = Recognizer { model: &model, bounds: &bounds };
    let (kind, demands) = recognizer.demands()?;
    let signs: Vec<f64> =
        demands.iter().map(|demand| if let Demand::Positive { sign, .. } = demand { *sign } else { 0.0 }).collect();
    let problem = recognizer.problem(kind, &demands, &signs)?;
    Ok(PositiveModel::new(model, problem, signs, bounds.sources))
}

struct Recognizer<'a> {
    model: &'a Model,
    bounds: &'a ColumnBounds,
}

impl Recognizer<'_> {
    fn demands(&self) -> Result<(Kind, Vec<Demand>)> {
        let mut first: Option<(usize, Kind)> = None;
        let mut demands = Vec::with_capacity(self.bounds.folded.len());
        for (row, activity) in self.activities().iter().enumerate() {
            let demand = self.demand(row, activity)?;
            if let Demand::Positive { kind, .. } = demand {
                let (first_row, first_kind) = *first.get_or_insert((row, kind));
                if kind != first_kind {
                    let (row, first_row) = (self.model.place(Side::Rows, row), self.model.place(Side::Rows, first_row));
                    let (this, that) = (describe(kind), describe(first_kind));
                    return Err(refusal(format!("{row} is {this}, but {first_row} is {that}")));
                }
            }
            demands.push(demand);
        }
        let by_sense = if self.model.sense == Sense::Maximize { Kind::Packing } else { Kind::Covering };
        Ok((first.map_or(by_sense, |(_, kind)| kind), demands))
    }

    fn activities(&self) -> Vec<Activity> {
        let ColumnBounds { lower, upper, folded, .. } = self.bounds;
        let mut activities = vec![Activity::default(); folded.len()];
        self.model.matrix.entries().for_each(|(row, col, entry)| {
            let activity = &mut activities[row];
            let (low, high) = (lower[col], upper[col].max(lower[col]));
            activity.least.add(entry, if entry > 0.0 { low } else { high });
            activity.most.add(entry, if entry > 0.0 { high } else { low });
            if low == high {
                activity.fixed.add(entry, low);
            } else {
                activity.positive |= entry > 0.0;
                activity.negative |= entry < 0.0;
            }
        });
        activities
    }

    fn demand(&self, row: usize, activity: &Activity) -> Result<Demand> {
        if self.bounds.folded[row] {
            return Ok(Demand::Nothing);
        }
        let (lower, upper) = (self.model.lower.rows[row], self.model.upper.rows[row]);
        let beyond = |limit: f64, sum: Sum, inward: f64| match limit.is_finite() {
            true => sum.left_of(limit, inward) * inward,
            false => 0.0,
        };
        let missed_by =
            beyond(lower, activity.most, 1.0).max(beyond(upper, activity.least, -1.0)).max((lower - upper) / 2.0);
        if missed_by > 0.0 {
            return Ok(Demand::Impossible(missed_by.min(f64::MAX)));
        }
        let can_bind = |limit, sum, inward| match beyond(limit, sum, inward) {
            by if by.is_nan() => true,
            by => by > 0.0,
        };
        let (limit, inward) = match (can_bind(lower, activity.least, 1.0), can_bind(upper, activity.most, -1.0)) {
            (false, false) => return Ok(Demand::Nothing),
            (true, false) => (lower, 1.0),
            (false, true) => (upper, -1.0),
            (true, true) => return Err(self.two_sided(row)),
        };
        if activity.positive && activity.negative {
            return Err(self.mixed_signs(row));
        }
        let sign = if activity.negative { -1.0 } else { 1.0 };
        let rhs = sign * activity.fixed.left_of(limit, inward) + 0.0;
        if !rhs.is_finite() {
            return Err(refusal(format!("the fixed terms of {} overflow", self.model.place(Side::Rows, row))));
        }
        Ok(Demand::Positive { kind: if sign == inward { Kind::Covering } else { Kind::Packing }, sign, rhs })
    }

    fn two_sided(&self, row: usize) -> Error {
        let (lower, upper) = (self.model.lower.rows[row], self.model.upper.rows[row]);
        let row = self.model.place(Side::Rows, row);
        refusal(if lower == upper {
            format!("{row} is an equality (= {lower}); only inequalities can be solved")
        } else {
            format!("{row} is a range ({lower} to {upper}) of which both sides can bind")
        })
    }

    fn mixed_signs(&self, row: usize) -> Error {
        let first = |sign: f64| {
            let mut entries = self.model.matrix.entries();
            let found = entries.find(|&(at, col, entry)| at == row && entry * sign > 0.0 && !self.bounds.is_fixed(col));
            found.map(|(_, col, entry)| format!("{entry} in {}", self.model.place(Side::Cols, col))).unwrap_or_default()
        };
        let row = self.model.place(Side::Rows, row);
        refusal(format!("{row} has coefficients of both signs: {}, and {}", first(-1.0), first(1.0)))
    }

    fn problem(&self, kind: Kind, demands: &[Demand], signs: &[f64]) -> Result<Problem> {
        let model = self.model;
        let ColumnBounds { lower, upper, .. } = self.bounds;
        let changes = signs.iter().any(|&sign| sign != 1.0) || (0..lower.len()).any(|col| self.bounds.is_fixed(col));
        let matrix = match changes {
            true => {
                model.matrix.changed(|row, col, entry| if self.bounds.is_fixed(col) { 0.0 } else { signs[row] * entry })
            }
            false => model.matrix.clone(),
        };
        if lower.contains(&f64::NEG_INFINITY) {
            let counts = matrix.counts(Side::Cols);
            if let Some(col) = (0..lower.len()).find(|&col| lower[col].is_infinite() && counts[col] > 0.0) {
                let col = model.place(Side::Cols, col);
                return Err(refusal(format!("{col} has no lower bound; give it one, such as 0")));
            }
        }
        let rhs = demands.iter().map(|demand| match *demand {
            Demand::Nothing => 0.0,
            Demand::Impossible(by) if kind == Kind::Covering => by,
            Demand::Impossible(by) => -by,
            Demand::Positive { rhs, .. } => rhs,
        });
        let negated = (kind == Kind::Packing) != (model.sense == Sense::Maximize);
        let mut problem = Problem::new(kind, matrix)?;
        problem.rhs = Arc::new(rhs.collect());
        problem.costs = Arc::new(map(&model.costs, |cost| if negated { 0.0 - cost } else { cost }));
        problem.lower = lower.iter().any(|&bound| bound != 0.0).then(|| Arc::new(lower.clone()));
        problem.upper = upper.iter().any(|bound| bound.is_finite()).then(|| Arc::new(upper.clone()));
        (problem.negated, problem.offset) = (negated, model.constant);
        Ok(problem)
    }
}

fn describe(kind: Kind) -> &'static str {
    if kind == Kind::Packing {
        "a packing row (a positive sum <= a limit)"
    } else {
        "a covering row (a positive sum >= a need)"
    }
}

fn refusal(reason: String) -> Error {
    Error::input(format!("not a packing or covering LP: {reason}"))
}
