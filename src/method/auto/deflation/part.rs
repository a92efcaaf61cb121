//! The lines that deflated iterations work on, and those iterations.
//!
//! With `r` and `a` the sums of the scaled block's rows and columns, and `n` their total, the block is
//! `r a' / n` plus a rest. In units of `r` and `a`, the first has the norm 1 and the rest the norm `s`,
//! and they are orthogonal. So steps are safe in the metric `s diag(a) + (1 - s) a a' / n` for x, and its like for y.

use crate::method::auto::epoch::{Restart, balance};
use crate::method::auto::tuning::Tuning;
use crate::method::run::{Evaluated, Run};
use crate::sparse::{Block, Pair, Side, Sides, map, pick, sum_by, tabulate, zip_map};
use crate::transform::Lp;

/// The shift of a step is sought in at most this many trials, of which it usually needs three.
const MOST_TRIALS: usize = 50;

pub(super) struct Part {
    kept: Sides<Vec<u32>>,
    /// A variable is its scale times the part's.
    scales: Pair,
    rest: Block,
    sums: Pair,
    total: f64,
    /// `s`, with a margin.
    pub second_value: f64,
}

/// What an epoch's offsets from its base must heed, on one side.
struct Frame {
    /// The base's gradient.
    gradient: Vec<f64>,
    least: Vec<f64>,
    most: Vec<f64>,
}

impl Part {
    /// It is `None` if a line has no entry in it.
    pub fn new(lp: &Lp, scales: &Pair, kept: Sides<Vec<u32>>, tuning: &Tuning) -> Option<Self> {
        let scales = Sides::new(|side| pick(&scales[side], &kept[side]));
        let mut rest = Block::of(&lp.matrix, &kept, |row, col, entry| scales.rows[row] * entry * scales.cols[col]);
        let sums = Sides::new(|side| rest.times(side, &vec![1.0; kept[side.other()].len()]));
        let total: f64 = sums.rows.iter().sum();
        (total > 0.0 && sums.rows.iter().chain(&sums.cols).all(|sum| sum.is_normal())).then_some(())?;
        rest.subtract_outer(Sides { rows: &sums.rows, cols: &map(&sums.cols, |sum| sum / total) });
        let part = Self { kept, scales, rest, sums, total, second_value: 1.0 };
        let second_value =
            (tuning.second_value_margin * part.norm_of_rest(tuning)).clamp(tuning.least_second_value, 1.0);
        Some(Self { second_value, ..part })
    }

    /// By power iterations, which approach it from below.
    fn norm_of_rest(&self, tuning: &Tuning) -> f64 {
        let mut random = fastrand::Rng::with_seed(0);
        let mut vector: Vec<f64> = self.sums.cols.iter().map(|_| random.f64() - 0.5).collect();
        let mut norm = 0.0;
        for side in Side::BOTH.into_iter().cycle().take(tuning.power_passes) {
            let length = self.diagonal_size(side.other(), &vector).sqrt().max(f64::MIN_POSITIVE);
            vector = zip_map(&self.rest.times(side, &vector), &self.sums[side], |product, sum| product / sum / length);
            norm = self.diagonal_size(side, &vector).sqrt();
        }
        norm
    }

    fn diagonal_size(&self, side: Side, vector: &[f64]) -> f64 {
        sum_by(vector.len(), |at| self.sums[side][at] * vector[at] * vector[at])
    }

    fn along_sums(&self, side: Side, vector: &[f64]) -> f64 {
        sum_by(vector.len(), |at| self.sums[side][at] * vector[at])
    }

    /// A vector's squared length in the metric.
    pub fn size(&self, side: Side, vector: &[f64]) -> f64 {
        let (s, along) = (self.second_value, self.along_sums(side, vector));
        s * self.diagonal_size(side, vector) + (1.0 - s) * along * along / self.total
    }

    fn narrowed(&self, side: Side, values: &[f64]) -> Vec<f64> {
        zip_map(&pick(values, &self.kept[side]), &self.scales[side], |value, scale| value / scale)
    }

    pub fn balance_of(&self, point: &Pair) -> f64 {
        let sizes = Sides::new(|side| self.diagonal_size(side, &self.narrowed(side, &point[side])));
        balance(sizes.rows, sizes.cols)
    }

    pub fn lacks_a_violated_line(&self, lp: &Lp, at: &Evaluated) -> bool {
        Side::BOTH.into_iter().any(|side| {
            let mut lines = (0..).zip(super::slacks(lp, at, side));
            lines.any(|(line, slack)| slack < 0.0 && self.kept[side].binary_search(&line).is_err())
        })
    }

    pub fn shorter_side(&self) -> usize {
        self.kept.rows.len().min(self.kept.cols.len())
    }

    pub fn could_shrink_to(&self, lines: &Sides<Vec<u32>>, tuning: &Tuning) -> bool {
        (lines.rows.len() * lines.cols.len()) as f64 <= tuning.shrinking_share * self.rest.cells() as f64
    }

    /// A point of the whole problem after these moves. One that cancels a variable leaves exactly zero.
    pub fn moved(&self, mut point: Pair, moves: &Pair) -> Pair {
        for side in Side::BOTH {
            for ((&line, scale), change) in self.kept[side].iter().zip(&self.scales[side]).zip(&moves[side]) {
                let value = &mut point[side][line as usize];
                *value = (*value / scale + change) * scale;
            }
        }
        point
    }

    fn times(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        let along = self.along_sums(onto.other(), input) / self.total;
        zip_map(&self.rest.times(onto, input), &self.sums[onto], |rest, sum| rest + sum * along)
    }

    /// The direction in which a side's variables gain, for a product: x rises with its cost, and y with its load.
    fn sign(side: Side) -> f64 {
        if side == Side::Rows { 1.0 } else { -1.0 }
    }

    fn frame(&self, lp: &Lp, at: &Evaluated, side: Side) -> Frame {
        let (kept, scales, base) = (&self.kept[side], &self.scales[side], self.narrowed(side, &at.point[side]));
        let excess = |line: usize| at.products[side][line] - lp.rhs[side][line];
        Frame {
            gradient: tabulate(kept.len(), |at| Self::sign(side) * scales[at] * excess(kept[at] as usize)),
            most: tabulate(kept.len(), |at| lp.upper_at(side, kept[at] as usize) / scales[at] - base[at]),
            least: map(&base, |value| -value),
        }
    }

    /// The proximal step from `from`, given the other side's offsets. It is a plain one for each variable,
    /// less a shift that all share, which is the root of a rising, piecewise linear function.
    fn step(&self, side: Side, frame: &Frame, from: &[f64], other: &[f64], weight: f64) -> Vec<f64> {
        let (s, sums, product) = (self.second_value, &self.sums[side], self.times(side, other));
        let plain = tabulate(from.len(), |at| {
            from[at] + (frame.gradient[at] + Self::sign(side) * product[at]) / (weight * s * sums[at])
        });
        let shifted = |at: usize, shift: f64| (plain[at] - shift).min(frame.most[at]).max(frame.least[at]);
        let stiffness = (1.0 - s) / (s * self.total);
        let (mut shift, mut low, mut high) = (0.0, f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MOST_TRIALS {
            let (mut moved, mut free) = (0.0, 0.0);
            for (at, sum) in sums.iter().enumerate() {
                let value = shifted(at, shift);
                moved += sum * (value - from[at]);
                free += if value == plain[at] - shift { *sum } else { 0.0 };
            }
            let change = (stiffness * moved - shift) / (1.0 + stiffness * free);
            (low, high) = if change > 0.0 { (shift, high) } else { (low, shift) };
            if change.abs() <= 1e-9 * shift.abs() {
                break;
            }
            shift = Some(shift + change).filter(|&next| low < next && next < high).unwrap_or(low.midpoint(high));
        }
        tabulate(from.len(), |at| shifted(at, shift))
    }

    /// One epoch of reflected Halpern iterations from `at`. Returns the moves.
    pub fn iterate(
        &self,
        run: &mut Run<'_>,
        at: &Evaluated,
        weight: f64,
        mut restart: Restart,
        tuning: &Tuning,
    ) -> Pair {
        let frames = Sides::new(|side| self.frame(run.lp, at, side));
        let mut offsets = Sides::new(|side| vec![0.0; self.kept[side].len()]);
        let reflected = |next: &[f64], last: &[f64]| zip_map(next, last, |next, last| 2.0 * next - last);
        for k in 1.. {
            run.count_iteration();
            let x = self.step(Side::Cols, &frames.cols, &offsets.cols, &offsets.rows, weight);
            let y = self.step(Side::Rows, &frames.rows, &offsets.rows, &reflected(&x, &offsets.cols), weight.recip());
            let next = Pair { cols: x, rows: y };
            if k == 1 || k % tuning.check_interval == 0 || run.is_stopping() {
                let steps = Sides::new(|side| zip_map(&next[side], &offsets[side], |next, last| next - last));
                let cross_term: f64 =
                    self.times(Side::Rows, &steps.cols).iter().zip(&steps.rows).map(|(a, b)| a * b).sum();
                let sizes = weight * self.size(Side::Cols, &steps.cols) + self.size(Side::Rows, &steps.rows) / weight;
                let error = (sizes - 2.0 * cross_term).max(0.0).sqrt();
                if k == 1 {
                    restart.open(error);
                }
                if run.is_stopping() || (k > 1 && restart.note(run, k, error)) {
                    return next;
                }
            }
            let keep = k as f64 / (k + 1) as f64;
            offsets = Sides::new(|side| map(&reflected(&next[side], &offsets[side]), |value| keep * value));
        }
        offsets
    }
}
