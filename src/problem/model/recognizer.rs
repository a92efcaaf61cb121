//! Decides whether a model is a packing, a covering or a mixed problem, and rewrites it as one.
//!
//! The problem has the model's rows, columns and objective. A row that the bounds imply, or that
//! became a bound, stays as an empty one, and so does the column of a fixed variable or a slack.

use std::cell::Cell;
use std::sync::Arc;

use super::bounds::ColumnBounds;
use super::remainders::Remainders;
use super::rewriting::Rewriting;
use super::slacks::Slacks;
use super::{Model, PositiveModel, Sense};
use crate::error::{Error, Result};
use crate::problem::allowance::{Verdict, judge};
use crate::problem::{Kind, Mixed, Problem};
use crate::sparse::{Side, Sum, map};

/// What a row's entries add up to within the bounds, without its slacks.
#[derive(Clone, Copy)]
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
    /// The row misses a limit, whatever the variables are.
    Impossible,
    /// Times `sign`, the row has positive entries and these limits, of which an idle one is infinite.
    Positive {
        sign: f64,
        lower: f64,
        upper: f64,
    },
}

impl Demand {
    fn kind(&self) -> Option<Kind> {
        let Self::Positive { lower, upper, .. } = self else { return None };
        Some(match (lower.is_finite(), upper.is_finite()) {
            (true, true) => Kind::Mixed,
            (true, false) => Kind::Covering,
            _ => Kind::Packing,
        })
    }

    fn sign(&self) -> f64 {
        if let Self::Positive { sign, .. } = self { *sign } else { 0.0 }
    }
}

pub(super) fn recognize(model: Model) -> Result<PositiveModel> {
    let remainders = Remainders::default();
    let bounds = ColumnBounds::new(&model, &remainders);
    let plain = || Recognizer::new(&model, &bounds, &remainders);
    let is_pure = |reading: &Result<Reading>| reading.as_ref().is_ok_and(|reading| reading.kind != Kind::Mixed);
    // The plainest reading that is pure counts, since stored checkpoints belong to that one.
    let mut reading = plain().read();
    if !is_pure(&reading) && remainders.differ() {
        let forgiving = Recognizer { drops_forgiven_sides: true, ..plain() }.read();
        reading = if is_pure(&forgiving) { forgiving } else { reading };
    }
    if !is_pure(&reading) {
        let slacks = Slacks::find(&model, &bounds);
        reading = if slacks.is_empty() { reading } else { Recognizer { slacks, ..plain() }.read() };
    }
    let reading = reading?;
    let mut problem = reading.problem(&model, &bounds)?;
    let former = remainders.differ().then(|| as_in_version_1(&model)).flatten();
    let signs: Vec<f64> = reading.demands.iter().map(Demand::sign).collect();
    let rewriting = Arc::new(Rewriting::new(model, &problem, &signs, bounds, reading.slacks, reading.has_forgiven));
    (problem.rewriting, problem.former) = (Some(Arc::clone(&rewriting)), former.map(Arc::new));
    Ok(PositiveModel::new(rewriting, problem))
}

/// The problem that a checkpoint of version 1 may have been saved for.
fn as_in_version_1(model: &Model) -> Option<Problem> {
    let remainders = Remainders::of_version_1();
    let bounds = ColumnBounds::new(model, &remainders);
    Recognizer::new(model, &bounds, &remainders).read().ok()?.problem(model, &bounds).ok()
}

struct Recognizer<'a> {
    model: &'a Model,
    bounds: &'a ColumnBounds,
    remainders: &'a Remainders,
    slacks: Slacks,
    /// Whether a limit that only rounding lets the row pass counts as idle.
    drops_forgiven_sides: bool,
    has_forgiven: Cell<bool>,
}

/// One way to understand a model.
struct Reading {
    kind: Kind,
    demands: Vec<Demand>,
    slacks: Slacks,
    /// Whether a row may be missed by rounding.
    has_forgiven: bool,
}

impl<'a> Recognizer<'a> {
    fn new(model: &'a Model, bounds: &'a ColumnBounds, remainders: &'a Remainders) -> Self {
        let (slacks, has_forgiven) = Default::default();
        Self { model, bounds, remainders, slacks, drops_forgiven_sides: false, has_forgiven }
    }

    fn read(self) -> Result<Reading> {
        let demands = self.activities().enumerate().map(|(row, activity)| self.demand(row, activity));
        let demands: Vec<Demand> = demands.collect::<Result<_>>()?;
        let kind = demands.iter().filter_map(Demand::kind).reduce(|a, b| if a == b { a } else { Kind::Mixed });
        let by_sense = if self.model.sense == Sense::Maximize { Kind::Packing } else { Kind::Covering };
        Ok(Reading {
            kind: kind.unwrap_or(by_sense),
            demands,
            slacks: self.slacks,
            has_forgiven: self.has_forgiven.get(),
        })
    }

    fn activities(&self) -> impl Iterator<Item = Activity> {
        let ColumnBounds { lower, upper, folded, .. } = self.bounds;
        // Apart, since most entries add to one sum only, and rows come in any order: more of them stay in the cache.
        let [mut least, mut most, mut fixed] = [(); 3].map(|()| vec![Sum::default(); folded.len()]);
        let [mut signs, mut is_endless] = [(); 2].map(|()| vec![[false; 2]; folded.len()]);
        self.model.matrix.entries().filter(|entry| !self.slacks.contains(entry.1)).for_each(|(row, col, entry)| {
            let (low, high) = (lower[col], upper[col].max(lower[col]));
            // Most variables only have `x >= 0`, and the second such term of a sign changes no sum.
            let is_plain = low == 0.0 && high == f64::INFINITY;
            if is_plain && std::mem::replace(&mut is_endless[row][usize::from(entry < 0.0)], true) {
                return;
            }
            least[row].add(entry, if entry > 0.0 { low } else { high });
            most[row].add(entry, if entry > 0.0 { high } else { low });
            if low == high {
                fixed[row].add(entry, low);
            } else {
                signs[row][usize::from(entry < 0.0)] = true;
            }
        });
        signs.into_iter().enumerate().map(move |(row, [positive, negative])| Activity {
            least: least[row],
            most: most[row],
            fixed: fixed[row],
            positive,
            negative,
        })
    }

    fn demand(&self, row: usize, activity: Activity) -> Result<Demand> {
        if self.bounds.folded[row] {
            return Ok(Demand::Nothing);
        }
        let (lower, upper) = (self.model.lower.rows[row], self.model.upper.rows[row]);
        let limits = [(lower, 1.0), (upper, -1.0)].map(|(limit, inward)| self.limit(row, activity, limit, inward));
        let [Some(low), Some(high)] = limits else { return Ok(Demand::Impossible) };
        if lower > upper {
            return Ok(Demand::Impossible);
        }
        if low.is_nan() || high.is_nan() {
            return Err(refusal(format!("the fixed terms of {} overflow", self.model.place(Side::Rows, row))));
        }
        // The two sides of an equality, each rounded inward, may cross.
        let low = low.min(high);
        match (activity.positive, activity.negative) {
            _ if low.is_infinite() && high.is_infinite() => Ok(Demand::Nothing),
            (false, false) => Ok(Demand::Nothing),
            (true, false) => Ok(Demand::Positive { sign: 1.0, lower: low, upper: high }),
            (false, true) => Ok(Demand::Positive { sign: -1.0, lower: 0.0 - high, upper: 0.0 - low }),
            (true, true) => Err(self.mixed_signs(row)),
        }
    }

    /// What one limit asks of the variables that are not fixed: infinite if it cannot bind, NaN if it
    /// overflows, and `None` if it cannot be met. `inward` is 1 for the lower limit and -1 for the upper.
    fn limit(&self, row: usize, activity: Activity, limit: f64, inward: f64) -> Option<f64> {
        let idle = Some(-inward * f64::INFINITY);
        let helped = |sum| self.slacks.helping(row, sum, inward);
        if limit.is_infinite() || helped(Sum::default()).nearest().is_infinite() {
            return idle;
        }
        let (best, worst) =
            if inward > 0.0 { (activity.most, activity.least) } else { (activity.least, activity.most) };
        let verdict = |sum| match self.remainders.left(helped(sum), limit, inward) * inward {
            miss if miss <= 0.0 => None,
            _ => Some(judge(helped(sum), limit, inward, f64::EPSILON)),
        };
        match (verdict(best), verdict(worst)) {
            (Some(Verdict::Missed), _) => None,
            (Some(Verdict::Forgiven), _) => {
                self.has_forgiven.set(true);
                Some(best.plus(-1.0, activity.fixed).rounded(inward))
            }
            (_, None) => idle,
            (_, Some(Verdict::Forgiven)) if self.drops_forgiven_sides => {
                self.has_forgiven.set(true);
                idle
            }
            _ => Some(self.remainders.left(helped(activity.fixed), limit, inward))
                .map(|left| if left.is_finite() { left + 0.0 } else { f64::NAN }),
        }
    }

    fn mixed_signs(&self, row: usize) -> Error {
        let is_variable = |col: usize| !self.bounds.is_fixed(col) && !self.slacks.contains(col);
        let first = |sign: f64| {
            let mut entries = self.model.matrix.entries();
            let found = entries.find(|&(at, col, entry)| at == row && entry * sign > 0.0 && is_variable(col));
            found.map(|(_, col, entry)| format!("{entry} in {}", self.model.place(Side::Cols, col))).unwrap_or_default()
        };
        let row = self.model.place(Side::Rows, row);
        refusal(format!("{row} has coefficients of both signs: {}, and {}", first(-1.0), first(1.0)))
    }
}

impl Reading {
    fn problem(&self, model: &Model, bounds: &ColumnBounds) -> Result<Problem> {
        let Self { kind, demands, slacks, .. } = self;
        let ColumnBounds { lower, upper, .. } = bounds;
        let is_left_out = |col: usize| bounds.is_fixed(col) || slacks.contains(col);
        let matrix = match demands.iter().any(|demand| demand.sign() != 1.0) || (0..lower.len()).any(is_left_out) {
            true => {
                model.matrix.changed(|row, col, entry| if is_left_out(col) { 0.0 } else { demands[row].sign() * entry })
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
        let limits = demands.iter().map(|demand| match (*demand, kind) {
            (Demand::Nothing, Kind::Mixed) => (f64::NEG_INFINITY, f64::INFINITY),
            (Demand::Nothing, _) => (0.0, 0.0),
            (Demand::Impossible, Kind::Packing) => (f64::NEG_INFINITY, -1.0),
            (Demand::Impossible, _) => (1.0, f64::INFINITY),
            (Demand::Positive { lower, upper, .. }, _) => (lower, upper),
        });
        let (floors, ceilings): (Vec<f64>, Vec<f64>) = limits.unzip();
        let negated = *kind != Kind::Mixed && (*kind == Kind::Packing) != (model.sense == Sense::Maximize);
        let mut problem = Problem::new(*kind, matrix)?;
        let (floors, ceilings) = (Arc::new(floors), Arc::new(ceilings));
        problem.rhs = if *kind == Kind::Covering { Arc::clone(&floors) } else { ceilings };
        problem.mixed = (*kind == Kind::Mixed).then_some(Mixed { floors, sense: model.sense });
        problem.costs = Arc::new(map(&model.costs, |cost| if negated { 0.0 - cost } else { cost }));
        problem.lower = lower.iter().any(|&bound| bound != 0.0).then(|| Arc::new(lower.clone()));
        problem.upper = upper.iter().any(|bound| bound.is_finite()).then(|| Arc::new(upper.clone()));
        (problem.negated, problem.offset) = (negated, model.constant);
        problem.with_integers(model.integer.clone())
    }
}

fn refusal(reason: String) -> Error {
    Error::input(format!("not a packing or covering LP, nor a mixed one: {reason}"))
}
