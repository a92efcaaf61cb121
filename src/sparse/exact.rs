//! Sums of products that keep their rounding error, so that terms may cancel without harm.

use bytemuck::{Pod, Zeroable};

use super::{Matrix, Side, parallel};

/// Below this, the rounding error of a product may itself be lost to underflow,
const LEAST_EXACT_PRODUCT: f64 = 1e-290;
/// but it is less than this.
const UNDERFLOW: f64 = 1e-322;

/// A sum in twice the precision of f64, with a bound on what even that has lost. It may be infinite,
/// in one direction.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sum {
    high: f64,
    low: f64,
    /// The exact sum is within this of `high + low`.
    doubt: f64,
    /// The sum of the terms' magnitudes.
    size: f64,
}

/// `a + b`, and exactly what its rounding lost (Knuth).
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let taken = sum - a;
    (sum, (a - (sum - taken)) + (b - taken))
}

impl Sum {
    pub fn of(value: f64) -> Self {
        Self { high: value, size: value.abs(), ..Self::default() }
    }

    /// Adds `factor * value`, which is 0 if either is.
    #[inline]
    pub fn add(&mut self, factor: f64, value: f64) {
        if value == 0.0 || factor == 0.0 {
            return;
        }
        let term = factor * value;
        let (high, carry) = two_sum(self.high, term);
        self.high = high;
        if high.is_finite() {
            let tail = if factor == 1.0 { 0.0 } else { factor.mul_add(value, -term) };
            let (lost, first_error) = two_sum(carry, tail);
            let (low, second_error) = two_sum(self.low, lost);
            let underflow = if term.abs() < LEAST_EXACT_PRODUCT && factor.abs() != 1.0 { UNDERFLOW } else { 0.0 };
            // Doubled, for the rounding of the doubt itself.
            self.doubt += 2.0 * (first_error.abs() + second_error.abs()) + underflow;
            self.low = low;
            self.size += term.abs();
        }
    }

    /// This sum plus `factor` times another.
    pub fn plus(mut self, factor: f64, other: Self) -> Self {
        let size = self.size + factor.abs() * other.size;
        self.add(factor, other.high);
        self.add(factor, other.low);
        Self { doubt: self.doubt + factor.abs() * other.doubt, size, ..self }
    }

    /// `limit` less the sum.
    pub fn left_of(self, limit: f64) -> Self {
        let mut left = Self { high: -self.high, low: -self.low, ..self };
        left.add(1.0, limit);
        left
    }

    /// The sum, if one f64 holds it.
    #[inline]
    pub fn as_exact(self) -> Option<f64> {
        (self.low == 0.0 && self.doubt == 0.0).then_some(self.high)
    }

    pub fn size(self) -> f64 {
        self.size
    }

    pub fn nearest(self) -> f64 {
        self.high + self.low + 0.0
    }

    /// A number at or above the exact sum if `toward` is positive, and at or below it if not.
    pub fn rounded(self, toward: f64) -> f64 {
        if !self.high.is_finite() {
            return self.high;
        }
        let (nearest, lost) = two_sum(self.high, self.low);
        let lost = lost + 2.0 * self.doubt.copysign(toward);
        if lost * toward > 0.0 { rounded(nearest + lost, lost, toward) } else { nearest + 0.0 }
    }

    /// [`Self::rounded`] as version 1 of the checkpoint's fingerprint saw it: what is left of terms
    /// that cancel is zero.
    pub fn snapped(self, toward: f64) -> f64 {
        match self.high + self.low {
            value if !value.is_finite() => self.high,
            value if value.abs() <= f64::EPSILON * self.size => 0.0,
            value => rounded(value, self.low - (value - self.high), toward),
        }
    }
}

/// `value`, or its neighbour if the exact result, `value + lost`, lies on the side of `toward`.
fn rounded(value: f64, lost: f64, toward: f64) -> f64 {
    match lost * toward > 0.0 {
        true if toward > 0.0 => value.next_up(),
        true => value.next_down(),
        false => value,
    }
}

/// `a + b`, rounded in the direction of `toward`, or to the nearest if that is 0.
pub(crate) fn added(a: f64, b: f64, toward: f64) -> f64 {
    let (sum, lost) = two_sum(a, b);
    rounded(sum, lost, toward)
}

/// `limit / entry`, rounded likewise.
pub(crate) fn quotient(limit: f64, entry: f64, toward: f64) -> f64 {
    let nearest = limit / entry;
    // Adding zero turns -0 into 0.
    rounded(nearest, nearest.mul_add(-entry, limit) * entry.signum(), toward) + 0.0
}

impl Matrix {
    /// [`Self::times`] in exact sums. It is collective.
    pub fn exact_times(&self, onto: Side, input: &[f64]) -> Vec<Sum> {
        let lines = self.lines();
        if self.lists(onto) {
            self.meter().count_entries(lines.nonzeros() as u64);
            return parallel::collect(lines.lines(), 4 * lines.nonzeros(), |line| {
                let mut sum = Sum::default();
                lines.for_line(line, |at, entry| sum.add(entry, input[at]));
                sum
            });
        }
        let (mut sums, mut entries) = (vec![Sum::default(); lines.width()], 0);
        for (line, &value) in input.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            lines.for_line(line, |at, entry| sums[at].add(entry, value));
            entries += lines.range(line).len();
        }
        self.meter().count_entries(entries as u64);
        self.join_sums(sums)
    }

    /// The least and the most that each row's sum can be, where `bounds_of` gives each column's bounds. It is collective.
    pub fn exact_extremes(&self, bounds_of: impl Fn(usize) -> (f64, f64)) -> [Vec<Sum>; 2] {
        let [mut least, mut most] = [(); 2].map(|()| vec![Sum::default(); self.len(Side::Rows)]);
        self.meter().count_entries(self.nonzeros() as u64);
        self.entries().for_each(|(row, col, entry)| {
            let (lower, upper) = bounds_of(col);
            least[row].add(entry, if entry > 0.0 { lower } else { upper });
            most[row].add(entry, if entry > 0.0 { upper } else { lower });
        });
        [least, most].map(|sums| if self.has_whole_lines(Side::Rows) { sums } else { self.join_sums(sums) })
    }

    /// The sum of what `add` adds for each line of a whole side. It is collective.
    pub fn exact_sum(&self, side: Side, add: impl Fn(usize, &mut Sum) + Sync) -> Sum {
        let of_run = |run: std::ops::Range<usize>| {
            let mut sum = Sum::default();
            run.for_each(|at| add(at, &mut sum));
            sum
        };
        let own = parallel::reduce(0..self.len(side), parallel::TASK_SIZE, &of_run, &|a, b| a.plus(1.0, b));
        if side == self.major() { self.join_sums(vec![own])[0] } else { own }
    }

    fn join_sums(&self, own: Vec<Sum>) -> Vec<Sum> {
        if !self.is_split() {
            return own;
        }
        let join = |all: Vec<Sum>, part: Vec<Sum>| all.into_iter().zip(part).map(|(a, b)| a.plus(1.0, b)).collect();
        self.communicator().exchange(|_| &own).into_iter().reduce(join).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    fn exact(value: f64) -> BigRational {
        BigRational::from_float(value).unwrap()
    }

    #[test]
    fn rounding_encloses_sums_that_cancel_at_any_scale() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut number = || (random.f64() - 0.5) * 10f64.powi(random.i32(-30..30));
            let mut terms: Vec<(f64, f64)> = (0..6).map(|_| (number(), number())).collect();
            terms.extend(terms.clone().into_iter().skip(random.usize(..3)).map(|(a, b)| (-a, b)));
            random.shuffle(&mut terms);
            let mut sum = Sum::default();
            terms.iter().for_each(|&(a, b)| sum.add(a, b));
            let truth: BigRational = terms.iter().map(|&(a, b)| exact(a) * exact(b)).sum();
            let (least, most) = (sum.rounded(-1.0), sum.rounded(1.0));
            assert!(exact(least) <= truth && truth <= exact(most), "{terms:?}");
            assert!(most - least <= 1e-15 * most.abs() + 1e-29 * sum.size(), "{terms:?}");
        }
    }

    #[test]
    fn a_sum_that_f64_holds_is_exact() {
        let mut sum = Sum::of(1e16);
        [1.0, -1e16].into_iter().for_each(|value| sum.add(1.0, value));
        assert_eq!([-1.0, 1.0].map(|toward| sum.rounded(toward)), [1.0; 2]);
    }
}
