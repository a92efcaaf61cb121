//! Products and maxima over a whole matrix, onto either side. All are collective.

use super::fold::Fold;
use super::parallel::TASK_SIZE;
use super::vector::larger;
use super::{Matrix, Pair, ReduceOp, Side, Sides, tabulate};

impl Matrix {
    /// Makes a value for each side: at once if alone, in turn where ranks must keep step.
    pub fn on_both_sides<T: Send>(&self, make: impl Fn(Side) -> T + Sync) -> Sides<T> {
        if !self.is_split() && self.nonzeros() > TASK_SIZE { Sides::in_parallel(make) } else { Sides::new(make) }
    }

    /// `A x` onto the rows, or `A'y` onto the columns.
    pub fn times(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        let term = |entry: f64, value: f64| entry * value;
        self.fold(onto, input, None, ReduceOp::Sum, Fold { term, join: |a, b| a + b, meter: self.meter() })
    }

    /// As [`Self::times`], with the magnitude of each term.
    pub fn term_sizes(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        let term = |entry: f64, value: f64| (entry * value).abs();
        self.fold(onto, input, None, ReduceOp::Sum, Fold { term, join: |a, b| a + b, meter: self.meter() })
    }

    /// The load `A x` and the cover `A'y` of a point.
    pub fn products(&self, point: &Pair) -> Pair {
        self.on_both_sides(|side| self.times(side, &point[side.other()]))
    }

    /// For each row or column, the largest of the non-negative `input` at its entries.
    pub fn largest(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        self.largest_by(onto, input, |_, value| value)
    }

    /// As [`Self::largest`], but it may leave 0 wherever `wanted` is 0. The input is stored only
    /// if the pass reads it more than once.
    pub fn largest_where(&self, onto: Side, input: impl Fn(usize) -> f64 + Sync, wanted: &[f64]) -> Vec<f64> {
        let fold = Fold { term: |_, value| value, join: larger, meter: self.meter() };
        if self.lists(onto) {
            return self.fold(onto, &tabulate(self.len(onto.other()), input), Some(wanted), ReduceOp::Max, fold);
        }
        // Ranks may want different places, and each needs the others' parts.
        if !self.is_split() && wanted.iter().all(|&wanted| wanted == 0.0) {
            return wanted.to_vec();
        }
        let mut output = fold.scatter(self.lines(), input, false);
        self.join_parts(onto, &mut output, ReduceOp::Max);
        output
    }

    /// For each row or column, the largest `term(entry, input)`, and at least 0. A zero input
    /// must give no positive term.
    pub fn largest_by(&self, onto: Side, input: &[f64], term: impl Fn(f64, f64) -> f64 + Sync) -> Vec<f64> {
        self.fold(onto, input, None, ReduceOp::Max, Fold { term, join: larger, meter: self.meter() })
    }

    /// Adds `(place, amount)`s to a vector over `side`. Each belongs to an entry that this rank holds.
    pub fn add_onto(&self, side: Side, values: &mut [f64], amounts: impl Iterator<Item = (usize, f64)>) {
        if self.has_whole_lines(side) {
            return amounts.for_each(|(at, amount)| values[at] += amount);
        }
        let mut sums = vec![0.0; values.len()];
        amounts.for_each(|(at, amount)| sums[at] += amount);
        self.join_parts(side, &mut sums, ReduceOp::Sum);
        values.iter_mut().zip(sums).for_each(|(value, sum)| *value += sum);
    }

    fn fold<T, J>(&self, onto: Side, input: &[f64], wanted: Option<&[f64]>, op: ReduceOp, fold: Fold<T, J>) -> Vec<f64>
    where
        T: Fn(f64, f64) -> f64 + Sync,
        J: Fn(f64, f64) -> f64 + Sync,
    {
        let mut output = if input.iter().all(|&value| value == 0.0) {
            vec![0.0; self.len(onto)]
        } else if self.lists(onto) {
            fold.gather(self.lines(), input, wanted)
        } else {
            fold.scatter(self.lines(), |line| input[line], op == ReduceOp::Sum)
        };
        self.join_parts(onto, &mut output, op);
        output
    }
}
