//! Proofs that a mixed problem is infeasible: a y whose bound, with all costs at zero, is negative.

use super::mixed::Cure;
use super::{Certifier, Proof};
use crate::sparse::{Side, map, sort_by, tabulate, zip_map};
use crate::transform::{Lp, Structure, Subset};

/// A conflict of at most this many rows is tried without each of them,
const FEW_ROWS: usize = 64;
/// while all tries together visit at most this many entries.
const THINNING_WORK: usize = 50_000_000;
/// A try on a general problem visits its entries about this many times as often.
const SHARPENING_PASSES: usize = 400;

impl Certifier {
    /// The ray near `y`, if there is one that proves the problem infeasible.
    pub(super) fn refute(&self, y: &[f64]) -> Option<Vec<f64>> {
        let (lp, matrix) = (&self.lp, &self.lp.matrix);
        let largest = matrix.global_max(Side::Rows, |row| y[row].abs());
        if !largest.is_normal() {
            return None;
        }
        let y = tabulate(y.len(), |row| (y[row] / largest).clamp(lp.price_range(row).0, lp.price_range(row).1));
        let (cover, costs) = (matrix.times(Side::Cols, &y), vec![0.0; lp.len(Side::Cols)]);
        let has_ceiling = matrix.largest(Side::Cols, &map(&lp.rhs.rows, |ceiling| f64::from(ceiling.is_finite())));
        [false, true].into_iter().find_map(|lifts| {
            let Proof { vector, bound, .. } = self.raise(&costs, &y, &cover, |col, _| {
                if lp.upper_at(Side::Cols, col).is_finite() {
                    Cure::Pay
                } else if has_ceiling[col] > 0.0 && (lifts || lp.useful_bound(col) == 0.0) {
                    Cure::Lift
                } else {
                    Cure::Scale
                }
            });
            (bound < 0.0).then_some(vector)
        })
    }

    /// The ray of a row that the other rows' ceilings keep from its floor, if there is one.
    pub fn refute_a_row(&self) -> Option<Vec<f64>> {
        let (lp, matrix) = (&self.lp, &self.lp.matrix);
        let Structure::NonNegative { useful_bounds, .. } = &lp.structure else { return None };
        let most = matrix.times(Side::Rows, useful_bounds);
        let short = matrix.global_first(Side::Rows, |row| most[row] < (1.0 - self.rounding) * lp.limits_at(row).0)?;
        self.refute(&tabulate(most.len(), |row| -f64::from(matrix.offset(Side::Rows) + row == short)))
    }

    /// A ray on as few of the rows of `ray` as a short search finds.
    pub fn thinned(&self, ray: &[f64]) -> Vec<f64> {
        let subset = Subset::whole(&self.lp).keeping(Side::Rows, &tabulate(ray.len(), |row| ray[row] != 0.0));
        let part = Self::new(&subset.of(&self.lp), self.rounding);
        subset.widened(Side::Rows, &part.thin(subset.narrowed(Side::Rows, ray)))
    }

    fn thin(&self, mut ray: Vec<f64>) -> Vec<f64> {
        let (lp, first) = (&self.lp, self.lp.matrix.offset(Side::Rows));
        let passes = if lp.is_general() { SHARPENING_PASSES } else { 1 };
        let mut tries = THINNING_WORK / (passes * (lp.matrix.whole_nonzeros() + 1000)) + 4;
        let mut without = |ray: &[f64], is_dropped: &(dyn Fn(usize) -> bool + Sync)| {
            tries = tries.checked_sub(1)?;
            let rest = tabulate(ray.len(), |row| if is_dropped(first + row) { 0.0 } else { ray[row] });
            self.find_ray(Side::Rows, &if lp.is_general() { rest } else { trimmed(lp, &rest) })
                .filter(|new| by_weight(lp, new).len() < by_weight(lp, ray).len())
        };
        let demands: Vec<usize> = by_weight(lp, &ray).into_iter().filter(|row| row.1 < 0.0).map(|row| row.0).collect();
        let mut counts = std::iter::successors(Some(1), |&count| Some(2 * count).filter(|_| count < demands.len()));
        let with_heaviest = |count: usize| {
            let mut is_dropped = vec![false; lp.matrix.whole_len(Side::Rows)];
            demands.iter().skip(count).for_each(|&row| is_dropped[row] = true);
            without(&ray, &|row| is_dropped[row])
        };
        if let Some(fewer) = counts.find_map(with_heaviest) {
            ray = fewer;
        }
        for (lightest, _) in Some(by_weight(lp, &ray)).filter(|rows| rows.len() <= FEW_ROWS).into_iter().flatten().rev()
        {
            ray = without(&ray, &|row| row == lightest).unwrap_or(ray);
        }
        ray
    }
}

/// The rows that a ray uses on any rank, each with its term of the bound, the largest first.
fn by_weight(lp: &Lp, ray: &[f64]) -> Vec<(usize, f64)> {
    let term = |row: usize| match (ray[row], lp.limits_at(row)) {
        (weight, (_, ceiling)) if weight > 0.0 => (weight * ceiling.abs()).max(f64::MIN_POSITIVE),
        (weight, (floor, _)) if weight < 0.0 => (weight * floor.abs()).min(-f64::MIN_POSITIVE),
        _ => 0.0,
    };
    let terms = lp.matrix.communicator().broadcast(&lp.matrix.gather(Side::Rows, tabulate(ray.len(), term)));
    let mut rows: Vec<(usize, f64)> = terms.into_iter().enumerate().filter(|row| row.1 != 0.0).collect();
    sort_by(&mut rows, |row| -row.1.abs());
    rows
}

/// Lowers each positive weight to what the negative ones still need of it.
fn trimmed(lp: &Lp, ray: &[f64]) -> Vec<f64> {
    let [supplied, needed] = [1.0, -1.0].map(|sign| lp.matrix.times(Side::Cols, &map(ray, |it| (sign * it).max(0.0))));
    let used =
        zip_map(&needed, &supplied, |needed, supplied| if needed > 0.0 { (needed / supplied).min(1.0) } else { 0.0 });
    zip_map(
        ray,
        &lp.matrix.largest(Side::Rows, &used),
        |weight, used| if weight > 0.0 { weight * used } else { weight },
    )
}
