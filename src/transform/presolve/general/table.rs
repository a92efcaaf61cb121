//! A matrix whose entries can change and go, reached by rows and by columns.

use crate::sparse::{Csr, Matrix, Side, Sides};

/// A sum that has cancelled to this share of its terms is zero.
pub(super) const CANCELLED: f64 = 1e-13;

/// `a + b`, or 0 if that is only rounding.
pub(super) fn sum(a: f64, b: f64) -> f64 {
    if (a + b).abs() <= CANCELLED * a.abs() && a.is_finite() { 0.0 } else { a + b }
}

#[derive(Clone, Copy)]
struct Entry {
    place: Sides<u32>,
    /// 0 once it is gone.
    value: f64,
}

pub(super) struct Table {
    entries: Vec<Entry>,
    /// Each line's entries, some of which may be gone.
    lines: Sides<Vec<Vec<u32>>>,
    pub degrees: Sides<Vec<u32>>,
    /// Whether a line, or anything that its rules look at, has changed since it was last examined.
    pub stale: Sides<Vec<bool>>,
    /// For each row, one more than its entry in the column that is being changed; 0 between changes.
    scattered: Vec<u32>,
    /// The entries that have been visited.
    pub work: usize,
}

impl Table {
    pub fn new(matrix: &Matrix) -> Self {
        let mut table = Self {
            entries: Vec::with_capacity(matrix.nonzeros()),
            lines: Sides::new(|side| {
                matrix.own_lengths(side).map(|length| Vec::with_capacity(length as usize)).collect()
            }),
            degrees: Sides::new(|side| vec![0; matrix.len(side)]),
            stale: Sides::new(|side| vec![true; matrix.len(side)]),
            scattered: vec![0; matrix.len(Side::Rows)],
            work: 0,
        };
        matrix.entries().for_each(|(row, col, value)| table.insert(row, col, value));
        table
    }

    fn insert(&mut self, row: usize, col: usize, value: f64) {
        let place = Sides { rows: row as u32, cols: col as u32 };
        for side in Side::BOTH {
            self.lines[side][place[side] as usize].push(self.entries.len() as u32);
            self.degrees[side][place[side] as usize] += 1;
        }
        self.entries.push(Entry { place, value });
    }

    fn set(&mut self, entry: u32, value: f64) {
        let entry = &mut self.entries[entry as usize];
        for side in Side::BOTH {
            self.degrees[side][entry.place[side] as usize] -= u32::from(value == 0.0);
            self.stale[side][entry.place[side] as usize] = true;
        }
        entry.value = value;
    }

    /// A line's entries, each with its place on the other side.
    pub fn line(&self, side: Side, at: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let entries = self.lines[side][at].iter().map(|&entry| self.entries[entry as usize]);
        entries.filter(|entry| entry.value != 0.0).map(move |entry| (entry.place[side.other()] as usize, entry.value))
    }

    /// Counts a visit to a line, and forgets its entries that are gone.
    pub fn visit(&mut self, side: Side, at: usize) {
        let line = &mut self.lines[side][at];
        self.work += line.len();
        if line.len() > self.degrees[side][at] as usize {
            line.retain(|&entry| self.entries[entry as usize].value != 0.0);
        }
    }

    /// Has the lines that cross this one examined again.
    pub fn touch(&mut self, side: Side, at: usize) {
        self.visit(side, at);
        self.stale[side][at] = true;
        for &entry in &self.lines[side][at] {
            self.stale[side.other()][self.entries[entry as usize].place[side.other()] as usize] = true;
        }
    }

    pub fn clear(&mut self, side: Side, at: usize) {
        self.visit(side, at);
        for entry in std::mem::take(&mut self.lines[side][at]) {
            self.set(entry, 0.0);
        }
    }

    /// Adds `factor * amount` to a column for each `(row, amount)`.
    pub fn add_to_column(&mut self, col: usize, factor: f64, amounts: &[(usize, f64)]) {
        self.visit(Side::Cols, col);
        for &entry in &self.lines.cols[col] {
            self.scattered[self.entries[entry as usize].place.rows as usize] = entry + 1;
        }
        for &(row, amount) in amounts {
            match self.scattered[row].checked_sub(1) {
                Some(entry) => self.set(entry, sum(self.entries[entry as usize].value, factor * amount)),
                None if factor * amount != 0.0 => self.insert(row, col, factor * amount),
                None => {}
            }
        }
        for &entry in &self.lines.cols[col] {
            self.scattered[self.entries[entry as usize].place.rows as usize] = 0;
        }
    }

    /// The lines that have entries left, stored as those of `like` are.
    pub fn to_matrix(&self, like: &Matrix) -> Matrix {
        let (major, minor) = (like.major(), like.major().other());
        let mut width = 0;
        let next_place = |&degree: &u32| {
            width += u32::from(degree > 0);
            width.wrapping_sub(1)
        };
        let places: Vec<u32> = self.degrees[minor].iter().map(next_place).collect();
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for at in (0..self.degrees[major].len()).filter(|&at| self.degrees[major][at] > 0) {
            let first = entries.len();
            entries.extend(self.line(major, at).map(|(other, value)| (places[other], value)));
            entries[first..].sort_by_key(|entry| entry.0);
            starts.push(entries.len());
        }
        let (indices, values) = entries.into_iter().unzip();
        like.with_lines(Csr::from_sorted(width as usize, starts, indices, Some(values)))
    }
}
