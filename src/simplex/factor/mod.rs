//! A sparse LU factorisation of a simplex basis, with Markowitz's pivots and updates in product form.

mod dense;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::budget::Budget;

/// A pivot is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.05;
/// An entry of the part that is being eliminated takes about this much, with the room of its lists.
const BYTES_PER_ENTRY: usize = 48;
/// Fewer pivots than this are not worth a full table.
const LEAST_DENSE: usize = 6;
/// An entry that falls to this share of what it was has cancelled.
const CANCELLED: f64 = 1e-13;
/// Smaller numbers than this are what is left of terms that cancel.
pub(super) const NEGLIGIBLE: f64 = 1e-14;

/// Sparse vectors, one after another, each of which belongs to a pivot.
#[derive(Clone, Default)]
struct Vectors {
    /// For each, its place, its pivot's value and where its entries end.
    heads: Vec<(u32, f64, usize)>,
    entries: Vec<(u32, f64)>,
}

impl Vectors {
    fn close(&mut self, place: usize, pivot: f64) {
        self.heads.push((place as u32, pivot, self.entries.len()));
    }

    fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, f64, &[(u32, f64)])> + ExactSizeIterator {
        (0..self.heads.len()).map(|nth| {
            let (place, pivot, end) = self.heads[nth];
            (place as usize, pivot, &self.entries[nth.checked_sub(1).map_or(0, |last| self.heads[last].2)..end])
        })
    }

    fn size(&self) -> usize {
        self.entries.len() + 2 * self.heads.len()
    }
}

#[inline]
fn dot(entries: &[(u32, f64)], vector: &[f64]) -> f64 {
    let term = |&(at, entry): &(u32, f64)| entry * vector[at as usize];
    // Four sums, so that no addition waits for the last.
    let (fours, rest) = entries.as_chunks::<4>();
    let sums = fours.iter().fold([0.0; 4], |sums, four| std::array::from_fn(|lane| sums[lane] + term(&four[lane])));
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest.iter().map(term).sum::<f64>()
}

#[inline]
fn subtract(entries: &[(u32, f64)], factor: f64, vector: &mut [f64]) {
    if factor != 0.0 {
        entries.iter().for_each(|&(at, entry)| vector[at as usize] -= factor * entry);
    }
}

#[inline]
fn less(entry: f64, taken: f64) -> f64 {
    let left = entry - taken;
    if left.abs() > CANCELLED * entry.abs() { left } else { 0.0 }
}

/// A basis has a column at each *position*.
#[derive(Clone, Default)]
pub(super) struct Factor {
    /// The multiples of each pivot's row that were taken from other rows.
    lower: Vectors,
    /// Each pivot's row, by positions,
    upper: Vectors,
    /// and which row that is.
    pivot_rows: Vec<u32>,
    updates: Vectors,
    scratch: Vec<f64>,
    /// What the factorisation took.
    pub work: usize,
}

impl Factor {
    /// `rows` has the `(position, entry)`s of the basis. It solves only if every row and position got a pivot, and is
    /// `None` if the budget [refuses](Budget::refuses) it.
    pub fn new(rows: Vec<Vec<(u32, f64)>>, positions: usize, least_pivot: f64, budget: &mut Budget) -> Option<Self> {
        let mut factor = Self { scratch: vec![0.0; rows.len()], ..Self::default() };
        let is_square = rows.len() == positions;
        let mut active = Active::new(rows, positions, least_pivot);
        while let Some((row, position)) = active.choose_pivot() {
            let (left, fewest) = (positions - factor.pivot_rows.len(), active.fewest_beside(row, position));
            if is_square && left >= LEAST_DENSE && 4 * fewest >= 3 * left {
                factor.charge(active.work, active.entries, budget)?;
                return factor.finish_dense(active, budget).map(|()| factor);
            }
            active.eliminate(row, position, &mut factor);
            factor.charge(std::mem::take(&mut active.work), active.entries, budget)?;
        }
        Some(factor)
    }

    fn charge(&mut self, work: usize, entries: usize, budget: &mut Budget) -> Option<()> {
        self.work = self.work.saturating_add(work);
        budget.spend(work);
        (!budget.refuses(BYTES_PER_ENTRY.saturating_mul(entries))).then_some(())
    }

    pub fn negated_identity(rows: usize) -> Self {
        let mut factor = Self { scratch: vec![0.0; rows], work: 170 * rows, ..Self::default() };
        (0..rows).for_each(|row| factor.upper.close(row, -1.0));
        Self { pivot_rows: (0..rows as u32).collect(), ..factor }
    }

    /// The row and the position of each pivot.
    pub fn pivots(&self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        self.pivot_rows.iter().zip(&self.upper.heads).map(|(&row, head)| (row as usize, head.0 as usize))
    }

    /// The work of one solve.
    pub fn size(&self) -> usize {
        self.lower.size() + self.upper.size() + self.updates.size()
    }

    /// The work that the updates add to it, and their number.
    pub fn updates(&self) -> (usize, usize) {
        (self.updates.size(), self.updates.heads.len())
    }

    /// Turns a vector over the rows into the multiples of the basis's columns that sum to it.
    pub fn solve(&mut self, vector: &mut Vec<f64>) {
        self.lower.iter().for_each(|(row, _, entries)| subtract(entries, vector[row], vector));
        for ((position, pivot, entries), &row) in self.upper.iter().zip(&self.pivot_rows).rev() {
            self.scratch[position] = (vector[row as usize] - dot(entries, &self.scratch)) / pivot;
        }
        std::mem::swap(vector, &mut self.scratch);
        for (position, pivot, entries) in self.updates.iter() {
            vector[position] /= pivot;
            subtract(entries, vector[position], vector);
        }
    }

    /// Turns a vector over the positions into the multiples of the basis's rows that sum to it.
    pub fn solve_transposed(&mut self, vector: &mut Vec<f64>) {
        for (position, pivot, entries) in self.updates.iter().rev() {
            vector[position] = (vector[position] - dot(entries, vector)) / pivot;
        }
        for ((position, pivot, entries), &row) in self.upper.iter().zip(&self.pivot_rows) {
            self.scratch[row as usize] = vector[position] / pivot;
            subtract(entries, self.scratch[row as usize], vector);
        }
        std::mem::swap(vector, &mut self.scratch);
        self.lower.iter().rev().for_each(|(row, _, entries)| vector[row] -= dot(entries, vector));
    }

    /// Puts a new column at `position`, given what [`Self::solve`] made of it.
    pub fn replace(&mut self, position: usize, solved: &[f64]) {
        let entries = (0..).zip(solved.iter().copied());
        self.updates.entries.extend(entries.filter(|&(at, entry)| entry.abs() > NEGLIGIBLE && at as usize != position));
        self.updates.close(position, solved[position]);
    }
}

/// The part of a basis that is still to be eliminated.
struct Active {
    rows: Vec<Vec<(u32, f64)>>,
    /// The rows of each position, among which those that are done stay listed.
    cols: Vec<Vec<u32>>,
    /// The entries left at each position, or 0 once it is done.
    counts: Vec<u32>,
    /// The positions by their counts, among which outdated ones stay listed. It is made once no singleton is left.
    sparsest: Option<BinaryHeap<Reverse<(u32, u32)>>>,
    single_rows: Vec<u32>,
    single_positions: Vec<u32>,
    /// The pivot's row, and which of its entries the row being changed has.
    spread: Vec<(f64, u32)>,
    least_pivot: f64,
    /// All that it has held.
    entries: usize,
    work: usize,
}

impl Active {
    fn new(rows: Vec<Vec<(u32, f64)>>, positions: usize, least_pivot: f64) -> Self {
        let entries = rows.iter().map(Vec::len).sum();
        let mut counts = vec![0u32; positions];
        rows.iter().flatten().for_each(|&(position, _)| counts[position as usize] += 1);
        let mut cols: Vec<Vec<u32>> = counts.iter().map(|&count| Vec::with_capacity(count as usize)).collect();
        for (row, entries) in (0..).zip(&rows) {
            entries.iter().for_each(|&(position, _)| cols[position as usize].push(row));
        }
        Self {
            single_rows: (0..rows.len() as u32).filter(|&row| rows[row as usize].len() == 1).collect(),
            single_positions: (0..positions as u32).filter(|&position| counts[position as usize] == 1).collect(),
            sparsest: None,
            spread: vec![(0.0, u32::MAX); positions],
            work: 150 * rows.len() + 20 * entries,
            least_pivot,
            entries,
            rows,
            cols,
            counts,
        }
    }

    /// The entries of a pivot's row or of its position, whichever has fewer.
    fn fewest_beside(&self, row: usize, position: u32) -> usize {
        self.rows[row].len().min(self.counts[position as usize] as usize)
    }

    fn live_rows(&self, position: u32) -> impl Iterator<Item = usize> {
        self.cols[position as usize].iter().map(|&row| row as usize).filter(|&row| !self.rows[row].is_empty())
    }

    fn choose_pivot(&mut self) -> Option<(usize, u32)> {
        let is_pivot = |entry: &(u32, f64)| entry.1.abs() >= self.least_pivot;
        while let Some(position) = self.single_positions.pop() {
            let row = self.live_rows(position).next().filter(|_| self.counts[position as usize] == 1);
            if let Some(row) = row.filter(|&row| self.rows[row].iter().any(|it| it.0 == position && is_pivot(it))) {
                return Some((row, position));
            }
        }
        while let Some(row) = self.single_rows.pop() {
            if let [entry] = &self.rows[row as usize][..]
                && is_pivot(entry)
            {
                return Some((row as usize, entry.0));
            }
        }
        loop {
            let mut rows = self.rows_of_sparsest()?;
            rows.sort_by_key(|&row| self.rows[row].len());
            rows.truncate(4);
            let stable = |&row: &usize| {
                let largest = self.rows[row].iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
                let least = (THRESHOLD * largest).max(self.least_pivot);
                self.rows[row].iter().filter(move |entry| entry.1.abs() >= least).map(move |entry| (row, entry.0))
            };
            let fill = |&(row, position): &(usize, u32)| {
                (self.rows[row].len() - 1) * (self.counts[position as usize] as usize - 1)
            };
            if let Some(pivot) = rows.iter().flat_map(stable).min_by_key(fill) {
                return Some(pivot);
            }
            // These rows depend on those that are done.
            for row in rows {
                let entries = std::mem::take(&mut self.rows[row]);
                self.count_out(&entries);
            }
        }
    }

    /// The rows of up to three positions with the fewest entries, unless all are done.
    fn rows_of_sparsest(&mut self) -> Option<Vec<usize>> {
        let listed =
            || (0..).zip(&self.counts).filter(|it| *it.1 > 0).map(|(at, &count)| Reverse((count, at))).collect();
        let mut heap: BinaryHeap<_> =
            self.sparsest.take().filter(|heap| heap.len() < 8 * self.counts.len()).unwrap_or_else(listed);
        let mut chosen: Vec<Reverse<(u32, u32)>> = Vec::new();
        while let Some(&next @ Reverse((count, position))) = heap.peek() {
            if chosen.len() == 3 || chosen.first().is_some_and(|first| first.0.0 < count) {
                break;
            }
            heap.pop();
            self.work += 10;
            if self.counts[position as usize] == count && chosen.last() != Some(&next) {
                chosen.push(next);
            }
        }
        heap.extend(&chosen);
        self.sparsest = Some(heap);
        (!chosen.is_empty()).then(|| chosen.iter().flat_map(|it| self.live_rows(it.0.1)).collect())
    }

    /// Notes that a row with these entries is done.
    fn count_out(&mut self, entries: &[(u32, f64)]) {
        for &(at, _) in entries {
            self.spread[at as usize].0 = 0.0;
            self.counts[at as usize] -= 1;
            let count = self.counts[at as usize];
            self.single_positions.extend((count == 1).then_some(at));
            self.sparsest.iter_mut().filter(|_| count > 0).for_each(|heap| heap.push(Reverse((count, at))));
        }
    }

    fn eliminate(&mut self, pivot_row: usize, position: u32, factor: &mut Factor) {
        let take = |entries: &mut Vec<(u32, f64)>| {
            Some(entries.swap_remove(entries.iter().position(|entry| entry.0 == position)?).1)
        };
        let mut others = std::mem::take(&mut self.rows[pivot_row]);
        let pivot = take(&mut others).expect("a pivot is chosen among its row's entries");
        self.counts[position as usize] = 0;
        others.iter().for_each(|&(at, entry)| self.spread[at as usize] = (entry, u32::MAX));
        let lower_entries = factor.lower.entries.len();
        for row in std::mem::take(&mut self.cols[position as usize]) {
            let entries = &mut self.rows[row as usize];
            let Some(multiple) = take(entries).map(|entry| entry / pivot) else { continue };
            self.work += 3 * (entries.len() + others.len()) + 10;
            factor.lower.entries.extend((multiple != 0.0).then_some((row, multiple)));
            if !others.is_empty() && multiple != 0.0 {
                for (at, entry) in entries.iter_mut() {
                    *entry = less(*entry, multiple * self.spread[*at as usize].0);
                    self.spread[*at as usize].1 = row;
                }
                for &(at, entry) in others.iter().filter(|&&(at, _)| self.spread[at as usize].1 != row) {
                    entries.push((at, -multiple * entry));
                    self.cols[at as usize].push(row);
                    self.counts[at as usize] += 1;
                    self.entries += 1;
                }
            }
            self.single_rows.extend((entries.len() == 1).then_some(row));
        }
        if factor.lower.entries.len() > lower_entries {
            factor.lower.close(pivot_row, 1.0);
        }
        self.count_out(&others);
        factor.upper.entries.extend(others.into_iter().filter(|entry| entry.1 != 0.0));
        factor.upper.close(position as usize, pivot);
        factor.pivot_rows.push(pivot_row as u32);
    }
}
