//! Lets columns join the part of a mixed problem that Newton steps work on.
//!
//! The y of a mixed problem's part is seldom feasible for the other columns, since equalities leave it
//! much freedom. So each step is priced on the whole matrix, and the columns that it would first
//! violate join the part while the iterate is still well inside.

use super::state::{End, State, Variable, blended, complementarity, count_ends, prices};
use crate::method::auto::tuning::Tuning;
use crate::sparse::{Side, tabulate, zip_map};
use crate::transform::{Lp, Subset};

/// Watches the columns of a mixed problem that are outside a part, which has all the rows.
pub(super) struct Pricing<'a> {
    whole: &'a Lp,
    tuning: &'a Tuning,
    is_inside: Vec<bool>,
    /// `A'y - c` at the iterate.
    slacks: Vec<f64>,
}

impl<'a> Pricing<'a> {
    pub fn new(whole: &'a Lp, subset: &Subset, state: &State, tuning: &'a Tuning) -> Option<Self> {
        (whole.is_mixed() && !subset.is_whole()).then_some(())?;
        let mut is_inside = vec![false; whole.len(Side::Cols)];
        subset.lines(Side::Cols).into_iter().for_each(|col| is_inside[col as usize] = true);
        Some(Self { whole, tuning, is_inside, slacks: slacks(whole, state) })
    }

    /// Shortens the step from `state` to `next` if it violates too many columns. If it violates any,
    /// returns the larger part that `next` is then on.
    pub fn admit(&mut self, part: &Lp, state: &State, next: &mut State) -> Option<Subset> {
        let (whole, tuning) = (self.whole, self.tuning);
        let (matrix, before) = (&whole.matrix, std::mem::replace(&mut self.slacks, slacks(whole, next)));
        // The share of the step at which a column's slack runs out.
        let lasts = tabulate(before.len(), |col| match (before[col], self.slacks[col]) {
            (before, after) if self.is_inside[col] || after >= before.max(0.0) => f64::INFINITY,
            (before, after) if before > 0.0 => before / (before - after),
            _ => 0.0,
        });
        if !matrix.global_any(Side::Cols, |col| lasts[col] < 1.0) {
            return None;
        }
        let most = tuning.entering_share * part.matrix.whole_len(Side::Cols) as f64 + tuning.least_entering;
        let mut horizons = std::iter::successors(Some(tuning.entering_horizon), |it| Some(it * tuning.horizon_decay));
        let is_short = |&horizon: &f64| {
            horizon < tuning.shortest_horizon
                || matrix.global_sum(Side::Cols, |col| f64::from(lasts[col] < horizon)) <= most
        };
        let horizon = horizons.find(is_short)?;
        let length = (tuning.horizon_share * horizon).min(1.0);
        *next = blended(state, next, length);
        self.slacks = zip_map(&before, &self.slacks, |before, after| before + length * (after - before));

        let mu = complementarity(part, next) / count_ends(part, next);
        let is_inside = tabulate(lasts.len(), |col| self.is_inside[col] || lasts[col] < horizon);
        let larger = Subset::whole(whole).keeping(Side::Cols, &is_inside);
        let mut old = std::mem::take(&mut next.cols).into_iter();
        next.cols = larger
            .lines(Side::Cols)
            .into_iter()
            .map(|col| col as usize)
            .map(|col| {
                self.is_inside[col].then(|| old.next()).flatten().unwrap_or_else(|| {
                    let value = (mu / self.slacks[col].abs()).min(tuning.entering_value * whole.useful_bound(col));
                    let upper = End::with_product(whole.upper_at(Side::Cols, col) - value, mu);
                    Variable { value, lower: End::with_product(value, mu), upper }
                })
            })
            .collect();
        self.is_inside = is_inside;
        Some(larger)
    }
}

fn slacks(whole: &Lp, state: &State) -> Vec<f64> {
    zip_map(&whole.matrix.times(Side::Cols, &prices(whole, state)), &whole.rhs.cols, |cover, cost| cover - cost)
}
