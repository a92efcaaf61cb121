//! A sparse LU factorisation of a simplex basis, with Markowitz's pivots and updates in product form.

/// A pivot is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.05;
const LEAST_PIVOT: f64 = 1e-11;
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
    if factor.abs() > NEGLIGIBLE {
        entries.iter().for_each(|&(at, entry)| vector[at as usize] -= factor * entry);
    }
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
    /// `rows` has the `(position, entry)`s of the basis. It is `None` if that is singular.
    pub fn new(rows: Vec<Vec<(u32, f64)>>) -> Option<Self> {
        let mut factor = Self { scratch: vec![0.0; rows.len()], ..Self::default() };
        let mut active = Active::new(rows);
        for _ in 0..factor.scratch.len() {
            let (row, position) = active.choose_pivot()?;
            active.eliminate(row, position, &mut factor)?;
        }
        factor.work = active.work;
        Some(factor)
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
    /// The positions that were not done when last looked at.
    left: Vec<u32>,
    single_rows: Vec<u32>,
    single_positions: Vec<u32>,
    /// The pivot's row, and which of its entries the row being changed has.
    spread: Vec<(f64, u32)>,
    work: usize,
}

impl Active {
    fn new(rows: Vec<Vec<(u32, f64)>>) -> Self {
        let all = 0..rows.len() as u32;
        let mut cols = vec![Vec::new(); rows.len()];
        for (row, entries) in (0..).zip(&rows) {
            entries.iter().for_each(|&(position, _)| cols[position as usize].push(row));
        }
        let counts: Vec<u32> = cols.iter().map(|rows| rows.len() as u32).collect();
        Self {
            single_rows: all.clone().filter(|&row| rows[row as usize].len() == 1).collect(),
            single_positions: all.clone().filter(|&position| counts[position as usize] == 1).collect(),
            left: all.collect(),
            spread: vec![(0.0, u32::MAX); rows.len()],
            work: 150 * rows.len() + 20 * rows.iter().map(Vec::len).sum::<usize>(),
            rows,
            cols,
            counts,
        }
    }

    fn live_rows(&self, position: u32) -> impl Iterator<Item = usize> {
        self.cols[position as usize].iter().map(|&row| row as usize).filter(|&row| !self.rows[row].is_empty())
    }

    fn choose_pivot(&mut self) -> Option<(usize, u32)> {
        while let Some(position) = self.single_positions.pop() {
            if self.counts[position as usize] == 1 {
                return Some((self.live_rows(position).next()?, position));
            }
        }
        while let Some(row) = self.single_rows.pop() {
            if let [(position, _)] = self.rows[row as usize][..] {
                return Some((row as usize, position));
            }
        }
        self.left.retain(|&position| self.counts[position as usize] > 0);
        self.work += 3 * self.left.len();
        let fewest = self.left.iter().map(|&position| self.counts[position as usize]).min()?;
        let sparsest = self.left.iter().filter(|&&position| self.counts[position as usize] == fewest).take(3);
        let mut rows: Vec<usize> = sparsest.flat_map(|&position| self.live_rows(position)).collect();
        rows.sort_by_key(|&row| self.rows[row].len());
        let stable = |row: usize| {
            let largest = self.rows[row].iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
            let entries =
                self.rows[row].iter().filter(move |entry| entry.1.abs() >= (THRESHOLD * largest).max(LEAST_PIVOT));
            entries.map(move |entry| (row, entry.0))
        };
        let fill = |&(row, position): &(usize, u32)| {
            (self.rows[row].len() - 1) * (self.counts[position as usize] as usize - 1)
        };
        rows.into_iter().take(4).flat_map(stable).min_by_key(fill)
    }

    fn eliminate(&mut self, pivot_row: usize, position: u32, factor: &mut Factor) -> Option<()> {
        let take = |entries: &mut Vec<(u32, f64)>| {
            Some(entries.swap_remove(entries.iter().position(|entry| entry.0 == position)?).1)
        };
        let mut others = std::mem::take(&mut self.rows[pivot_row]);
        let pivot = take(&mut others).filter(|pivot| pivot.abs() >= LEAST_PIVOT)?;
        self.counts[position as usize] = 0;
        others.iter().for_each(|&(at, entry)| self.spread[at as usize] = (entry, u32::MAX));
        let lower_entries = factor.lower.entries.len();
        for row in std::mem::take(&mut self.cols[position as usize]) {
            let entries = &mut self.rows[row as usize];
            let Some(multiple) = take(entries).map(|entry| entry / pivot) else { continue };
            self.work += 3 * (entries.len() + others.len()) + 10;
            factor.lower.entries.push((row, multiple));
            if !others.is_empty() && multiple.abs() > NEGLIGIBLE {
                for (at, entry) in entries.iter_mut() {
                    *entry -= multiple * self.spread[*at as usize].0;
                    self.spread[*at as usize].1 = row;
                }
                for &(at, entry) in others.iter().filter(|&&(at, _)| self.spread[at as usize].1 != row) {
                    entries.push((at, -multiple * entry));
                    self.cols[at as usize].push(row);
                    self.counts[at as usize] += 1;
                }
            }
            self.single_rows.extend((entries.len() == 1).then_some(row));
        }
        if factor.lower.entries.len() > lower_entries {
            factor.lower.close(pivot_row, 1.0);
        }
        for &(at, _) in &others {
            self.spread[at as usize].0 = 0.0;
            self.counts[at as usize] -= 1;
            self.single_positions.extend((self.counts[at as usize] == 1).then_some(at));
        }
        factor.upper.entries.extend(others.into_iter().filter(|entry| entry.1.abs() > NEGLIGIBLE));
        factor.upper.close(position as usize, pivot);
        factor.pivot_rows.push(pivot_row as u32);
        Some(())
    }
}
