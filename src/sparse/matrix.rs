//! A matrix stored once, by rows or by columns, with f64 passes onto either side.

use std::sync::Arc;

use rayon::prelude::*;

use super::fold::{Fold, TASK_ENTRIES, larger};
use super::part::Part;
use super::{Communicator, Csr, Pair, ReduceOp, Side, Sides, sum_by};

/// A row and its entry for each column; the entry is 0 where there is none.
pub(crate) struct BestRows {
    rows: Vec<u32>,
    entries: Vec<f64>,
}

impl BestRows {
    pub fn iter(&self) -> impl Iterator<Item = Option<(u32, f64)>> + '_ {
        self.rows.iter().zip(&self.entries).map(|(&row, &entry)| (entry > 0.0).then_some((row, entry)))
    }
}

/// A cheaply cloned matrix. In a [`Communicator`] each rank holds some of the lines, and a whole copy of
/// every vector on the other side.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    lines: Arc<Csr>,
    major: Side,
    /// Whether the matrix is known to equal its transpose.
    symmetric: bool,
    communicator: Communicator,
    part: Part,
}

impl Matrix {
    /// The matrix whose rows or columns, as `major` says, are `lines`.
    pub fn new(lines: Csr, major: Side) -> Self {
        Self {
            lines: Arc::new(lines),
            major,
            symmetric: false,
            communicator: Communicator::default(),
            part: Part::default(),
        }
    }

    /// The matrix of all ranks' `lines`, in the order of the ranks.
    pub fn split(lines: Csr, major: Side, communicator: &Communicator) -> Self {
        Self {
            part: Part::among(communicator, lines.lines(), lines.nonzeros()),
            communicator: communicator.clone(),
            ..Self::new(lines, major)
        }
    }

    /// The matrix whose rows and whose columns are both `lines`.
    pub fn symmetric(lines: Csr) -> Self {
        Self { symmetric: true, ..Self::new(lines, Side::Cols) }
    }

    pub fn lines(&self) -> &Csr {
        &self.lines
    }

    /// The side that [`Self::lines`] lists.
    pub fn major(&self) -> Side {
        self.major
    }

    /// Whether [`Self::lines`] are the lines of `side`.
    pub fn lists(&self, side: Side) -> bool {
        side == self.major || self.symmetric
    }

    pub fn communicator(&self) -> &Communicator {
        &self.communicator
    }

    pub(super) fn part(&self) -> Part {
        self.part
    }

    pub fn len(&self, side: Side) -> usize {
        if side == self.major { self.lines.lines() } else { self.lines.width() }
    }

    /// The entries that this rank holds.
    pub fn nonzeros(&self) -> usize {
        self.lines.nonzeros()
    }

    pub fn transposed(&self) -> Self {
        Self { major: self.major.other(), ..self.clone() }
    }

    /// Whether both are views of the same storage, the same way round.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.lines, &other.lines) && self.major == other.major
    }

    /// Whether both store the same entries, the same way round.
    pub fn has_entries_of(&self, other: &Self) -> bool {
        self.is_same(other) || (self.major == other.major && self.lines == other.lines)
    }

    /// The lines of `side`, transposing the storage if need be.
    pub fn lines_of(&self, side: Side) -> Arc<Csr> {
        if self.lists(side) { Arc::clone(&self.lines) } else { Arc::new(self.lines.transposed()) }
    }

    /// Every `(row, column, value)` that this rank holds.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        self.lines.entries().map(|(line, index, value)| match self.major {
            Side::Rows => (line, index, value),
            Side::Cols => (index, line, value),
        })
    }

    /// The submatrix at the given ascending rows and columns.
    pub fn restricted(&self, kept: &Sides<Vec<u32>>) -> Self {
        self.with_lines(self.lines.restricted(&kept[self.major], &kept[self.major.other()]))
    }

    /// The matrix of `change(row, column, value)`.
    pub fn changed(&self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        self.with_lines(self.lines.changed(|line, index, value| match self.major {
            Side::Rows => change(line, index, value),
            Side::Cols => change(index, line, value),
        }))
    }

    /// The lines to change in place, copied first if they are shared.
    #[cfg(feature = "formats")]
    pub fn lines_mut(&mut self) -> &mut Csr {
        Arc::make_mut(&mut self.lines)
    }

    fn with_lines(&self, lines: Csr) -> Self {
        Self::split(lines, self.major, &self.communicator)
    }

    /// This rank's lines as a matrix of their own, on which no call communicates.
    pub fn local(&self) -> Self {
        Self { communicator: Communicator::default(), part: Part::default(), ..self.clone() }
    }

    /// Whether the lines are split over several ranks.
    pub fn is_split(&self) -> bool {
        !self.communicator.is_alone()
    }

    /// Whether any entry, on any rank, differs from 1.
    pub fn is_valued(&self) -> bool {
        self.communicator.any(self.lines.values().is_some())
    }

    /// Gives each column's `amount(column, entry)` to its row in `best`, and joins what each row gets.
    pub fn onto_best_rows(&self, best: &BestRows, op: ReduceOp, amount: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut rows = vec![0.0; self.len(Side::Rows)];
        for (col, best) in best.iter().enumerate() {
            if let Some((row, entry)) = best {
                rows[row as usize] = op.apply(rows[row as usize], amount(col, entry));
            }
        }
        self.join_parts(Side::Rows, &mut rows, op);
        rows
    }

    /// Joins a figure that each rank computed over its part of `side`.
    pub fn across_ranks(&self, side: Side, value: f64, how: ReduceOp) -> f64 {
        if side == self.major { self.communicator.all_reduce_scalar(value, how) } else { value }
    }

    /// Joins a vector over `side` to which each rank's own lines contributed a part.
    pub fn join_parts(&self, side: Side, values: &mut [f64], how: ReduceOp) {
        if side != self.major {
            self.communicator.all_reduce(values, how);
        }
    }

    /// The sum of `term` over a whole side.
    pub fn global_sum(&self, side: Side, term: impl Fn(usize) -> f64) -> f64 {
        self.across_ranks(side, sum_by(self.len(side), term), ReduceOp::Sum)
    }

    /// The largest `term` over a whole side, or minus infinity.
    pub fn global_max(&self, side: Side, term: impl Fn(usize) -> f64) -> f64 {
        let (mut peaks, len) = ([f64::NEG_INFINITY; 4], self.len(side));
        for at in (0..len - len % 4).step_by(4) {
            (0..4).for_each(|lane| peaks[lane] = larger(peaks[lane], term(at + lane)));
        }
        let peak = (len - len % 4..len).map(term).chain(peaks).fold(f64::NEG_INFINITY, larger);
        self.across_ranks(side, peak, ReduceOp::Max)
    }

    /// Whether `test` holds anywhere on a side.
    pub fn global_any(&self, side: Side, test: impl Fn(usize) -> bool) -> bool {
        let found = (0..self.len(side)).any(test);
        if side == self.major { self.communicator.any(found) } else { found }
    }

    /// The first place on a side where `test` holds, counted over all ranks.
    pub fn global_first(&self, side: Side, test: impl Fn(usize) -> bool) -> Option<usize> {
        let found = (0..self.len(side)).position(test);
        if side != self.major {
            return found;
        }
        let place = found.map_or(f64::INFINITY, |line| (self.offset(side) + line) as f64);
        let first = -self.communicator.all_reduce_scalar(-place, ReduceOp::Max);
        first.is_finite().then_some(first as usize)
    }

    /// Makes a value for each side: at once if alone, in turn where ranks must keep step.
    pub fn on_both_sides<T: Send>(&self, make: impl Fn(Side) -> T + Sync) -> Sides<T> {
        if self.communicator.is_alone() && self.nonzeros() > TASK_ENTRIES {
            Sides::in_parallel(make)
        } else {
            Sides::new(make)
        }
    }

    /// The number of entries that this rank holds in each row or column.
    pub fn own_lengths(&self, side: Side) -> impl Iterator<Item = u32> + '_ {
        let (starts, counts) =
            if self.lists(side) { (self.lines.starts(), &[][..]) } else { (&[][..], self.lines.cross_counts()) };
        starts.windows(2).map(|ends| (ends[1] - ends[0]) as u32).chain(counts.iter().copied())
    }

    /// The number of entries in each row or column.
    pub fn counts(&self, side: Side) -> Vec<f64> {
        let mut counts: Vec<f64> = self.own_lengths(side).map(f64::from).collect();
        self.join_parts(side, &mut counts, ReduceOp::Sum);
        counts
    }

    /// `A x` onto the rows, or `A'y` onto the columns.
    pub fn times(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        self.fold(
            onto,
            ReduceOp::Sum,
            Fold { input, wanted: None, term: |entry, value| entry * value, join: |a, b| a + b },
        )
    }

    /// The load and the cover of a point.
    pub fn products(&self, point: &Pair) -> Pair {
        self.on_both_sides(|side| self.times(side, &point[side.other()]))
    }

    /// For each row or column, the largest of the non-negative `input` at its entries.
    pub fn largest(&self, onto: Side, input: &[f64]) -> Vec<f64> {
        self.fold(onto, ReduceOp::Max, Fold { input, wanted: None, term: |_, value| value, join: larger })
    }

    /// As [`Self::largest`], but it may leave 0 wherever `wanted` is 0.
    pub fn largest_where(&self, onto: Side, input: &[f64], wanted: &[f64]) -> Vec<f64> {
        self.fold(onto, ReduceOp::Max, Fold { input, wanted: Some(wanted), term: |_, value| value, join: larger })
    }

    /// For each row or column, the largest `term(entry, input)`, and at least 0. A zero input
    /// must give no positive term.
    pub fn largest_by(&self, onto: Side, input: &[f64], term: impl Fn(f64, f64) -> f64 + Sync) -> Vec<f64> {
        self.fold(onto, ReduceOp::Max, Fold { input, wanted: None, term, join: larger })
    }

    /// For each column, the row with the largest `entry * weight[row]`, and that entry. In a team
    /// that splits the rows, exactly one rank names a row.
    pub fn best_rows(&self, weight: &[f64]) -> BestRows {
        let mut best = BestRows { rows: vec![0; self.len(Side::Cols)], entries: vec![0.0; self.len(Side::Cols)] };
        let mut scores = if self.lists(Side::Cols) { Vec::new() } else { vec![-1.0; self.len(Side::Cols)] };
        if self.lists(Side::Cols) {
            let cols = best.rows.par_iter_mut().zip(&mut best.entries).enumerate();
            cols.with_min_len(TASK_ENTRIES / 8).for_each(|(col, (best_row, best_entry))| {
                let mut leader = (-1.0, 0, 0.0);
                self.lines.for_line(col, |row, entry| {
                    let score = entry * weight[row];
                    leader = std::hint::select_unpredictable(score > leader.0, (score, row as u32, entry), leader);
                });
                (*best_row, *best_entry) = (leader.1, leader.2);
            });
        } else {
            for (row, weight) in weight.iter().enumerate() {
                self.lines.for_line(row, |col, entry| {
                    if entry * weight > scores[col] {
                        (scores[col], best.rows[col], best.entries[col]) = (entry * weight, row as u32, entry);
                    }
                });
            }
        }
        if self.major == Side::Rows && !self.communicator.is_alone() {
            let mut highest = scores.clone();
            self.communicator.all_reduce(&mut highest, ReduceOp::Max);
            let me = -(self.communicator.rank() as f64);
            let mut winners = super::zip_map(&scores, &highest, |mine, top| if mine == top { me } else { f64::MIN });
            self.communicator.all_reduce(&mut winners, ReduceOp::Max);
            best.entries
                .iter_mut()
                .zip(winners)
                .filter(|(_, winner)| *winner != me)
                .for_each(|(entry, _)| *entry = 0.0);
        }
        best
    }

    fn fold<T, J>(&self, onto: Side, how: ReduceOp, fold: Fold<'_, T, J>) -> Vec<f64>
    where
        T: Fn(f64, f64) -> f64 + Sync,
        J: Fn(f64, f64) -> f64 + Sync,
    {
        let mut output = if self.lists(onto) { fold.gather(&self.lines) } else { fold.scatter(&self.lines) };
        self.join_parts(onto, &mut output, how);
        output
    }
}
