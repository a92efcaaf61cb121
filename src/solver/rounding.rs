//! Replaces each vector of an answer by a round one, such as 1 for 1.0000000000000042, where that
//! is exactly feasible and proves as much.

use crate::bounds::Bounds;
use crate::certificate::{Answer, Check};
use crate::sparse::{Side, map, sort_by, tabulate};

/// Decimal grids keep up to this many digits of the largest value.
const MOST_DIGITS: i32 = 7;
/// Vertices of problems with whole data often lie on whole numbers, halves or twelfths.
const FRACTIONS: [f64; 3] = [1.0, 2.0, 12.0];
/// A vector is near a grid if every value is within this share of a step from it.
const NEAR: f64 = 0.25;
/// The last try moves only the values that a certificate's margin keeps from having this many digits,
const MARGIN_DIGITS: i32 = 4;
/// which is by at most this share of a step.
const MARGIN: f64 = 1e-6;
/// The entries and lines that the checks of one vector may visit, on grids that it is near and on others.
const NEAR_WORK: f64 = 2e6;
const FAR_WORK: f64 = 1e5;
/// On the first they may also take one pass, and one more for each this many iterations.
const ITERATIONS_PER_PASS: f64 = 200.0;

/// The multiples of `units / parts`. Each is a whole number, so that a decimal comes out as it is parsed.
#[derive(Clone, Copy)]
struct Grid {
    units: f64,
    parts: f64,
}

impl Grid {
    /// The one that keeps so many digits of `largest`.
    fn decimal(largest: f64, digits: i32) -> Self {
        let power = largest.log10().floor().clamp(-290.0, 290.0) as i32 + 1 - digits;
        Self { units: 10f64.powi(power.max(0)), parts: 10f64.powi((-power).max(0)) }
    }

    /// Those to try for a vector, the coarsest first.
    fn all(largest: f64) -> Vec<Self> {
        let decimals = (1..=MOST_DIGITS).map(|digits| Self::decimal(largest, digits));
        let mut grids: Vec<_> = decimals.chain(FRACTIONS.map(|parts| Self { units: 1.0, parts })).collect();
        sort_by(&mut grids, |grid| -grid.step());
        grids.dedup_by_key(|grid| grid.step());
        grids
    }

    fn step(self) -> f64 {
        self.units / self.parts
    }

    #[inline]
    fn nearest(self, value: f64) -> f64 {
        // Adding this rounds to a whole number, where `round` would be a call on most x86 targets.
        const SHIFT: f64 = (3u64 << 51) as f64;
        (value * (self.parts / self.units) + SHIFT - SHIFT) * self.units / self.parts
    }

    #[inline]
    fn is_within(self, share: f64, value: f64) -> bool {
        (self.nearest(value) - value).abs() < share * self.step()
    }
}

/// Rounds these vectors of the answer, as long as its bounds stay `acceptable`.
pub(super) fn round(
    check: &Check,
    answer: &mut Answer,
    sides: &[Side],
    iterations: u64,
    acceptable: impl Fn(Bounds) -> bool,
) {
    let matrix = &check.model().matrix;
    let size = (matrix.whole_nonzeros() + matrix.whole_len(Side::Rows) + matrix.whole_len(Side::Cols) + 1) as f64;
    for &side in sides {
        let mut near_passes = 1.0 + iterations as f64 / ITERATIONS_PER_PASS + NEAR_WORK / size;
        let mut far_passes = FAR_WORK / size;
        let values = answer.vector(side);
        let largest = matrix.global_max(side, |at| values[at].abs()).max(0.0);
        // The zero vector lies on every grid, and its check may still take the margin off its bound.
        let scale = if largest > 0.0 { largest } else { 1.0 };
        let whole_grids = Grid::all(scale).into_iter().map(|grid| (grid, f64::INFINITY));
        for (grid, share) in whole_grids.chain([(Grid::decimal(scale, MARGIN_DIGITS), MARGIN)]) {
            let values = answer.vector(side);
            // The search ends at the first value that is far, so a large vector of fractions costs next to nothing.
            let is_near = near_passes >= 1.0
                && share.is_infinite()
                && 2.0 * largest >= grid.step()
                && !matrix.global_any(side, |at| !grid.is_within(NEAR, values[at]));
            let passes = if is_near { &mut near_passes } else { &mut far_passes };
            if *passes < 1.0 {
                continue;
            }
            let rounded = map(values, |value| if grid.is_within(share, value) { grid.nearest(value) } else { value });
            let candidate = check.candidate(side, rounded);
            *passes -= candidate.passes;
            if *passes >= 0.0 && check.improve(answer, candidate, &acceptable) {
                break;
            }
        }
    }
}

/// Whether the primal vector of an answer lies near a grid on which it meets every row exactly.
pub(super) fn rounds_to_feasible(check: &Check, answer: &Answer) -> bool {
    let primal = &answer.primal;
    let largest = check.model().matrix.global_max(Side::Cols, |col| primal[col].abs()).max(1.0);
    Grid::all(largest).into_iter().any(|grid| {
        check.violation(&tabulate(primal.len(), |col| check.model().clamped(col, grid.nearest(primal[col])))) == 0.0
    })
}
