//! Decides whether a model is a packing, a covering or a mixed problem, and what its rows then ask.

use std::cell::Cell;

use super::bounds::ColumnBounds;
use super::remainders::Remainders;
use super::slacks::Slacks;
use crate::problem::{Kind, Problem, Sense};
use crate::sparse::Sum;
use crate::transform::allowance::{Verdict, judge};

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

/// It is `None` if the model is none of them.
pub(super) fn recognize(model: &Problem) -> Option<(Reading, ColumnBounds)> {
    let remainders = Remainders::default();
    let bounds = ColumnBounds::new(model, &remainders);
    let plain = || Recognizer::new(model, &bounds, &remainders);
    let is_pure = |reading: &Option<Reading>| reading.as_ref().is_some_and(|reading| reading.kind != Kind::Mixed);
    // The plainest reading that is pure counts.
    let mut reading = plain().read();
    if !is_pure(&reading) && remainders.differ() {
        let forgiving = Recognizer { drops_forgiven_sides: true, ..plain() }.read();
        reading = if is_pure(&forgiving) { forgiving } else { reading };
    }
    if !is_pure(&reading) {
        let slacks = Slacks::find(model, &bounds);
        reading = if slacks.is_empty() { reading } else { Recognizer { slacks, ..plain() }.read() };
    }
    reading.filter(|reading| reading.has_lower_bounds(model, &bounds)).map(|reading| (reading, bounds))
}

/// As the first release read the model, which its checkpoints depend on.
#[cfg(feature = "formats")]
pub(super) fn recognize_as_first_release(model: &Problem) -> Option<(Reading, ColumnBounds)> {
    let remainders = Remainders::of_version_1();
    let bounds = ColumnBounds::new(model, &remainders);
    Recognizer::new(model, &bounds, &remainders).read().map(|reading| (reading, bounds))
}

struct Recognizer<'a> {
    model: &'a Problem,
    bounds: &'a ColumnBounds,
    remainders: &'a Remainders,
    slacks: Slacks,
    /// Whether a limit that only rounding lets the row pass counts as idle.
    drops_forgiven_sides: bool,
    has_forgiven: Cell<bool>,
}

/// One way to understand a model.
pub(super) struct Reading {
    pub kind: Kind,
    demands: Vec<Demand>,
    pub slacks: Slacks,
    /// Whether a row may be missed by rounding.
    pub has_forgiven: bool,
}

impl<'a> Recognizer<'a> {
    fn new(model: &'a Problem, bounds: &'a ColumnBounds, remainders: &'a Remainders) -> Self {
        let (slacks, has_forgiven) = Default::default();
        Self { model, bounds, remainders, slacks, drops_forgiven_sides: false, has_forgiven }
    }

    fn read(self) -> Option<Reading> {
        let demands = self.activities().enumerate().map(|(row, activity)| self.demand(row, activity));
        let demands: Vec<Demand> = demands.collect::<Option<_>>()?;
        let kind = demands.iter().filter_map(Demand::kind).reduce(|a, b| if a == b { a } else { Kind::Mixed });
        let by_sense = if self.model.sense == Sense::Maximize { Kind::Packing } else { Kind::Covering };
        Some(Reading {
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

    fn demand(&self, row: usize, activity: Activity) -> Option<Demand> {
        if self.bounds.folded[row] {
            return Some(Demand::Nothing);
        }
        let (lower, upper) = self.model.limits_of(row);
        let limits = [(lower, 1.0), (upper, -1.0)].map(|(limit, inward)| self.limit(row, activity, limit, inward));
        let [Some(low), Some(high)] = limits else { return Some(Demand::Impossible) };
        if lower > upper {
            return Some(Demand::Impossible);
        }
        if low.is_nan() || high.is_nan() {
            return None;
        }
        // The two sides of an equality, each rounded inward, may cross.
        let low = low.min(high);
        match (activity.positive, activity.negative) {
            _ if low.is_infinite() && high.is_infinite() => Some(Demand::Nothing),
            (false, false) => Some(Demand::Nothing),
            (true, false) => Some(Demand::Positive { sign: 1.0, lower: low, upper: high }),
            (false, true) => Some(Demand::Positive { sign: -1.0, lower: 0.0 - high, upper: 0.0 - low }),
            (true, true) => None,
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
}

impl Reading {
    /// What each row is multiplied by: 1, -1, or 0 if it is left empty.
    pub fn signs(&self) -> Vec<f64> {
        self.demands.iter().map(Demand::sign).collect()
    }

    /// The rows' lower and upper limits after that. One that cannot be met gets limits that an empty row misses.
    pub fn limits(&self) -> (Vec<f64>, Vec<f64>) {
        let limits = self.demands.iter().map(|demand| match (*demand, self.kind) {
            (Demand::Nothing, Kind::Mixed) => (f64::NEG_INFINITY, f64::INFINITY),
            (Demand::Nothing, _) => (0.0, 0.0),
            (Demand::Impossible, Kind::Packing) => (f64::NEG_INFINITY, -1.0),
            (Demand::Impossible, _) => (1.0, f64::INFINITY),
            (Demand::Positive { lower, upper, .. }, _) => (lower, upper),
        });
        limits.unzip()
    }

    /// Whether each variable of a row that is left has a lower bound.
    fn has_lower_bounds(&self, model: &Problem, bounds: &ColumnBounds) -> bool {
        let is_free = |col: usize| bounds.lower[col].is_infinite() && !self.slacks.contains(col);
        !bounds.lower.contains(&f64::NEG_INFINITY)
            || !model.matrix.entries().any(|(row, col, _)| is_free(col) && self.demands[row].sign() != 0.0)
    }
}
