//! The lines that Newton steps work on.
//!
//! The y of a mixed problem's part is seldom feasible for the other columns, since equalities leave it
//! much freedom. So each step is priced on the whole matrix, and the columns that it would first
//! violate join the part while the iterate is still well inside.

use super::state::{State, Variable, blended, mean_complementarity, prices};
use crate::method::auto::tuning::Tuning;
use crate::problem::Lp;
use crate::sparse::{Pair, Side, Sides, pick, places, spread, tabulate, zip_map};

pub(in crate::method::auto) struct Part {
    pub lp: Lp,
    /// Its lines, unless it is the whole problem.
    kept: Option<Sides<Vec<u32>>>,
}

impl Part {
    pub fn new(whole: &Lp, kept: Option<Sides<Vec<u32>>>) -> Self {
        Self { lp: kept.as_ref().map_or_else(|| whole.clone(), |kept| whole.restricted(kept)), kept }
    }

    pub(super) fn narrowed(&self, point: Pair) -> Pair {
        self.kept.as_ref().map(|kept| Sides::new(|side| pick(&point[side], &kept[side]))).unwrap_or(point)
    }

    pub(super) fn widened(&self, whole: &Lp, point: &Pair) -> Pair {
        let Some(kept) = &self.kept else { return point.clone() };
        Sides::new(|side| spread(&point[side], &kept[side], whole.len(side)))
    }
}

/// Watches the columns of a mixed problem that are outside a part, which has all the rows.
pub(super) struct Pricing<'a> {
    whole: &'a Lp,
    tuning: &'a Tuning,
    is_inside: Vec<bool>,
    /// `A'y - c` at the iterate.
    slacks: Vec<f64>,
}

impl<'a> Pricing<'a> {
    pub fn new(whole: &'a Lp, part: &Part, state: &State, tuning: &'a Tuning) -> Option<Self> {
        let kept = part.kept.as_ref().filter(|_| whole.is_mixed())?;
        let mut is_inside = vec![false; whole.len(Side::Cols)];
        kept.cols.iter().for_each(|&col| is_inside[col as usize] = true);
        Some(Self { whole, tuning, is_inside, slacks: slacks(whole, state) })
    }

    /// Shortens the step from `state` to `next` if it violates too many columns. If it violates any,
    /// returns the larger part that `next` is then on.
    pub fn admit(&mut self, part: &Part, state: &State, next: &mut State) -> Option<Part> {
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
        let most = tuning.entering_share * part.lp.matrix.whole_len(Side::Cols) as f64 + tuning.least_entering;
        let mut horizons = std::iter::successors(Some(tuning.entering_horizon), |it| Some(it * tuning.horizon_decay));
        let is_short = |&horizon: &f64| {
            horizon < tuning.shortest_horizon
                || matrix.global_sum(Side::Cols, |col| f64::from(lasts[col] < horizon)) <= most
        };
        let horizon = horizons.find(is_short)?;
        let length = (tuning.horizon_share * horizon).min(1.0);
        *next = blended(state, next, length);
        self.slacks = zip_map(&before, &self.slacks, |before, after| before + length * (after - before));

        let mu = mean_complementarity(&part.lp, next);
        let is_inside = tabulate(lasts.len(), |col| self.is_inside[col] || lasts[col] < horizon);
        let kept = Sides { rows: (0..whole.len(Side::Rows) as u32).collect(), cols: places(&is_inside) };
        let mut old = std::mem::take(&mut next.cols).into_iter();
        next.cols = kept
            .cols
            .iter()
            .map(|&col| col as usize)
            .map(|col| {
                self.is_inside[col].then(|| old.next()).flatten().unwrap_or_else(|| {
                    let value = (mu / self.slacks[col].abs()).min(tuning.entering_reach * whole.reach_at(col));
                    Variable::centred(value, mu / value, whole.upper_at(Side::Cols, col), mu)
                })
            })
            .collect();
        self.is_inside = is_inside;
        Some(Part::new(whole, Some(kept)))
    }
}

fn slacks(whole: &Lp, state: &State) -> Vec<f64> {
    zip_map(&whole.matrix.times(Side::Cols, &prices(whole, state)), &whole.rhs.cols, |cover, cost| cover - cost)
}
