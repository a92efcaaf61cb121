//! A dense block of a matrix in f32, whose products need no indices.
//!
//! Each sum has a fixed order, so neither the threads nor the CPU's instructions change a bit.

use super::parallel::{self, TASK_SIZE};
use super::{Matrix, Side, Sides};
use crate::meter::Meter;

/// The sums that a line's product keeps side by side, for SIMD.
const LANES: usize = 32;
/// The lines whose multiples are added in one sweep over the sum.
const LINES_AT_ONCE: usize = 4;

pub(crate) struct Block {
    /// Line after line, each padded with zeros to `stride`.
    values: Vec<f32>,
    stride: usize,
    len: Sides<usize>,
    major: Side,
    meter: Meter,
}

impl Block {
    /// The block of `change(row, column, entry)`, zeros included, at the `kept` lines of a matrix that is
    /// not split. `change` counts rows and columns within the block.
    pub fn of(matrix: &Matrix, kept: &Sides<Vec<u32>>, change: impl Fn(usize, usize, f64) -> f64 + Sync) -> Self {
        let (major, lines, len) = (matrix.major(), matrix.lines(), Sides::new(|side| kept[side].len()));
        let stride = len[major.other()].next_multiple_of(LANES).max(LANES);
        let mut values = vec![0.0; len[major] * stride];
        let mut rows: Vec<&mut [f32]> = values.chunks_mut(stride).collect();
        parallel::for_runs(&mut rows, len[major] * lines.width(), |first, run| {
            let mut whole = vec![0.0; lines.width()];
            for (line, values) in (first..).zip(run) {
                whole.fill(0.0);
                lines.for_line(kept[major][line] as usize, |index, entry| whole[index] = entry);
                for (at, (value, &index)) in values.iter_mut().zip(&kept[major.other()]).enumerate() {
                    let (row, col) = if major == Side::Rows { (line, at) } else { (at, line) };
                    *value = change(row, col, whole[index as usize]) as f32;
                }
            }
        });
        Self { values, stride, len, major, meter: matrix.meter().clone() }
    }

    /// Subtracts the outer product of two vectors.
    pub fn subtract_outer(&mut self, factors: Sides<&[f64]>) {
        let (along, across, work) = (factors[self.major], factors[self.major.other()], self.values.len());
        let mut rows: Vec<&mut [f32]> = self.values.chunks_mut(self.stride).collect();
        parallel::for_runs(&mut rows, work, |first, run| {
            for (values, own) in run.iter_mut().zip(&along[first..]) {
                values.iter_mut().zip(across).for_each(|(value, other)| *value -= (own * other) as f32);
            }
        });
    }

    pub fn cells(&self) -> usize {
        self.len.rows * self.len.cols
    }

    /// As [`Matrix::times`]. The input is scaled to the range of f32 and back.
    pub fn times(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        let scale = input.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        let mut input: Vec<f32> = input.iter().map(|value| (value / scale) as f32).collect();
        let line = |line: usize| &self.values[line * self.stride..][..self.stride];
        let (lines, work) = (self.len[self.major], self.values.len());
        let sums = if onto == self.major {
            self.meter.count_entries(work as u64);
            input.resize(self.stride, 0.0);
            parallel::collect(lines, work / 4, |at| dot(line(at), &input))
        } else {
            let used: Vec<(&[f32], f32)> = (0..lines).map(line).zip(input).filter(|it| it.1 != 0.0).collect();
            self.meter.count_entries((used.len() * self.stride) as u64);
            let copies = parallel::copies_for(work / 4, self.stride + TASK_SIZE, true);
            let of_run = |copy: usize| combination(&used[parallel::run_of(used.len(), copy, copies)], self.stride);
            parallel::accumulate(copies, of_run, |a, b| a + b)
        };
        sums[..self.len[onto]].iter().map(|&sum| scale * f64::from(sum)).collect()
    }
}

fn dot(line: &[f32], input: &[f32]) -> f32 {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            let mut sums = [0.0; LANES];
            for (entries, values) in line.as_chunks::<LANES>().0.iter().zip(input.as_chunks::<LANES>().0) {
                for lane in 0..LANES {
                    sums[lane] += entries[lane] * values[lane];
                }
            }
            sums.iter().sum()
        },
    )
}

/// The sum of the lines, each times its factor.
fn combination(lines: &[(&[f32], f32)], len: usize) -> Vec<f32> {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            let (mut sums, (fours, rest)) = (vec![0.0; len], lines.as_chunks::<LINES_AT_ONCE>());
            for &[(a, of_a), (b, of_b), (c, of_c), (d, of_d)] in fours {
                for (sum, (((a, b), c), d)) in sums.iter_mut().zip(a.iter().zip(b).zip(c).zip(d)) {
                    *sum += (a * of_a + b * of_b) + (c * of_c + d * of_d);
                }
            }
            for &(line, factor) in rest {
                sums.iter_mut().zip(line).for_each(|(sum, entry)| *sum += entry * factor);
            }
            sums
        },
    )
}
