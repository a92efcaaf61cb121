//! Compressed lines from entries in any order. Every sort is stable, so repeated entries are
//! joined in the order they came, whatever the number of threads.

use rayon::prelude::*;

use super::Csr;
#[cfg(feature = "formats")]
use super::{Matrix, Side, Sides};

/// Asked between short steps of a long job, which ends with the first error it returns.
pub(crate) type Proceed<'a, E> = &'a (dyn Fn() -> Result<(), E> + Sync);

/// Makes one value of two entries at the same place.
type Join = fn(f64, f64) -> f64;

/// The entries handled in one step; with their copy they fit a core's cache.
const CHUNK: usize = 1 << 15;
/// Rows are sorted in this many groups, so that each group's random writes stay in cache.
const GROUPS: usize = 256;

/// Entries in any order, with repeats and zeros.
#[derive(Clone, Debug, Default)]
pub(crate) struct Triplets {
    rows: Vec<u32>,
    cols: Vec<u32>,
    /// Empty while every value is 1.
    values: Vec<f64>,
}

impl Triplets {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// How many of them are not zero.
    #[cfg(feature = "formats")]
    pub fn nonzeros(&self) -> usize {
        self.len() - self.values.iter().filter(|&&value| value == 0.0).count()
    }

    /// Whether any value differs from 1.
    pub fn is_valued(&self) -> bool {
        !self.values.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, row: u32, col: u32, value: f64) {
        if self.is_valued() {
            self.values.push(value);
        } else if value != 1.0 {
            self.values.resize(self.len(), 1.0);
            self.values.push(value);
        }
        self.rows.push(row);
        self.cols.push(col);
    }

    pub fn append(&mut self, other: &Self) {
        if self.is_valued() || other.is_valued() {
            self.values.resize(self.len(), 1.0);
            self.values.extend_from_slice(&other.values);
            self.values.resize(self.len() + other.len(), 1.0);
        }
        self.rows.extend_from_slice(&other.rows);
        self.cols.extend_from_slice(&other.cols);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    pub fn truncate(&mut self, len: usize) {
        self.rows.truncate(len);
        self.cols.truncate(len);
        self.values.truncate(len);
    }

    /// The column of the entry that came at this place.
    #[cfg(feature = "formats")]
    pub fn col(&self, at: usize) -> u32 {
        self.cols[at]
    }

    /// Every `(row, column, value)`, in the order they came.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u32, f64)> + '_ {
        (0..self.len()).map(|at| (self.rows[at], self.cols[at], self.values.get(at).copied().unwrap_or(1.0)))
    }

    /// Replaces each index on `side` with `renumber(index)`.
    #[cfg(feature = "formats")]
    pub fn renumber<E: Send>(
        &mut self,
        side: Side,
        renumber: impl Fn(u32) -> u32 + Sync,
        proceed: Proceed<E>,
    ) -> Result<(), E> {
        let indices = if side == Side::Rows { &mut self.rows } else { &mut self.cols };
        indices.par_chunks_mut(CHUNK).try_for_each(|chunk| {
            chunk.iter_mut().for_each(|index| *index = renumber(*index));
            proceed()
        })
    }

    /// Reflects the entries below the diagonal, and drops those on it.
    pub fn keep_above_diagonal<E>(&mut self, proceed: Proceed<E>) -> Result<(), E> {
        let mut kept = 0;
        for at in 0..self.len() {
            if at % CHUNK == 0 {
                proceed()?;
            }
            let (row, col) = (self.rows[at], self.cols[at]);
            (self.rows[kept], self.cols[kept]) = (row.min(col), row.max(col));
            if self.is_valued() {
                self.values[kept] = self.values[at];
            }
            kept += usize::from(row != col);
        }
        self.truncate(kept);
        Ok(())
    }

    /// The matrix with repeats summed. It is stored in the order that the entries already have,
    /// which needs no copy, or else along its longer side.
    #[cfg(feature = "formats")]
    pub fn into_matrix<E: Send>(mut self, shape: Sides<usize>, proceed: Proceed<E>) -> Result<Matrix, E> {
        let longer = if shape.rows > shape.cols { Side::Rows } else { Side::Cols };
        let sorted = Sides { rows: ascends(&self.rows), cols: ascends(&self.cols) };
        let major = if !sorted[longer] && sorted[longer.other()] { longer.other() } else { longer };
        if major == Side::Cols {
            std::mem::swap(&mut self.rows, &mut self.cols);
        }
        let lines = self.build(shape[major], shape[major.other()], sorted[major], |a, b| a + b, proceed)?;
        Ok(Matrix::new(lines, major))
    }

    /// The rows, with repeats joined by `join`.
    pub fn into_rows<E: Send>(self, rows: usize, cols: usize, join: Join, proceed: Proceed<E>) -> Result<Csr, E> {
        let sorted = ascends(&self.rows);
        self.build(rows, cols, sorted, join, proceed)
    }

    fn build<E: Send>(self, rows: usize, cols: usize, sorted: bool, join: Join, proceed: Proceed<E>) -> Result<Csr, E> {
        let mut lines = if sorted { self.cut(rows, proceed)? } else { self.gather(rows, proceed)? };
        let entries = Span { indices: &mut lines.indices, values: &mut lines.values };
        if !entries.sort_lines(&lines.starts, proceed)? {
            lines.join_repeats(join, proceed)?;
        }
        let RawRows { starts, mut indices, mut values } = lines;
        indices.shrink_to_fit();
        values.shrink_to_fit();
        Ok(Csr::from_sorted(cols, starts, indices, (!values.is_empty()).then_some(values)))
    }

    /// The lines of entries whose rows already ascend.
    fn cut<E>(self, rows: usize, proceed: Proceed<E>) -> Result<RawRows, E> {
        let mut starts = Vec::with_capacity(rows + 1);
        for (first, chunk) in (0..).step_by(CHUNK).zip(self.rows.chunks(CHUNK)) {
            proceed()?;
            for (at, &row) in (first..).zip(chunk) {
                while starts.len() <= row as usize {
                    starts.push(at);
                }
            }
        }
        starts.resize(rows + 1, self.len());
        Ok(RawRows { starts, indices: self.cols, values: self.values })
    }

    /// A counting sort by row in two rounds: each chunk is ordered by group in place, and then each
    /// group collects its piece of every chunk.
    fn gather<E: Send>(mut self, rows: usize, proceed: Proceed<E>) -> Result<RawRows, E> {
        self.rows.shrink_to_fit();
        self.cols.shrink_to_fit();
        self.values.shrink_to_fit();
        let shift = rows.div_ceil(GROUPS).next_power_of_two().ilog2();
        let spans = Span { indices: &mut self.cols, values: &mut self.values }.split(std::iter::repeat(CHUNK));
        let cuts = (self.rows.par_chunks_mut(CHUNK).zip(spans))
            .map_init(Self::default, |copy, (rows, span)| proceed().map(|()| span.order_by_group(rows, shift, copy)))
            .collect::<Result<Vec<_>, E>>()?;
        let pieces = |group: usize| {
            (0..).step_by(CHUNK).zip(&cuts).map(move |(first, cut)| first + cut[group]..first + cut[group + 1])
        };
        let sizes: Vec<usize> = (0..GROUPS).map(|group| pieces(group).map(|piece| piece.len()).sum()).collect();

        let mut lines =
            RawRows { starts: vec![0; rows + 1], indices: vec![0; self.len()], values: vec![0.0; self.values.len()] };
        let spans = Span { indices: &mut lines.indices, values: &mut lines.values }.split(sizes.iter().copied());
        lines.starts[1..].par_chunks_mut(1 << shift).zip(spans).enumerate().try_for_each(|(group, (ends, span))| {
            let first_row = group << shift;
            for piece in pieces(group) {
                self.rows[piece].iter().for_each(|&row| ends[row as usize - first_row] += 1);
            }
            counts_to_starts(ends);
            let mut unchecked = CHUNK;
            for piece in pieces(group) {
                unchecked += piece.len();
                if unchecked >= CHUNK {
                    proceed()?;
                    unchecked = 0;
                }
                for at in piece {
                    let next = &mut ends[self.rows[at] as usize - first_row];
                    span.indices[*next] = self.cols[at];
                    if let Some(&value) = self.values.get(at) {
                        span.values[*next] = value;
                    }
                    *next += 1;
                }
            }
            let before: usize = sizes[..group].iter().sum();
            ends.iter_mut().for_each(|end| *end += before);
            Ok(())
        })?;
        // Groups after the last entry got no span.
        let mut end = 0;
        for start in &mut lines.starts {
            end = end.max(*start);
            *start = end;
        }
        Ok(lines)
    }
}

fn ascends(indices: &[u32]) -> bool {
    let pairs = indices.par_chunks(CHUNK).zip(indices.get(1..).unwrap_or_default().par_chunks(CHUNK));
    pairs.all(|(before, after)| before.iter().zip(after).fold(true, |ascends, (a, b)| ascends & (a <= b)))
}

fn counts_to_starts(counts: &mut [usize]) {
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
}

/// Rows that may still be unsorted, and hold repeats and zeros.
struct RawRows {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl RawRows {
    /// Joins the repeats of sorted lines and drops their zeros, in place.
    fn join_repeats<E>(&mut self, join: Join, proceed: Proceed<E>) -> Result<(), E> {
        if self.values.is_empty() && join(1.0, 1.0) != 1.0 {
            self.values.reserve_exact(self.indices.len());
            for chunk in self.indices.chunks(CHUNK) {
                proceed()?;
                self.values.resize(self.values.len() + chunk.len(), 1.0);
            }
        }
        let Self { starts, indices, values } = self;
        let (mut kept, mut at) = (0, 0);
        let mut next_check = 0;
        for end in &mut starts[1..] {
            while at < *end {
                if at >= next_check {
                    proceed()?;
                    next_check = at + CHUNK;
                }
                let (index, mut value) = (indices[at], values.get(at).copied().unwrap_or(1.0));
                at += 1;
                while at < *end && indices[at] == index {
                    value = join(value, values.get(at).copied().unwrap_or(1.0));
                    at += 1;
                }
                indices[kept] = index;
                if let Some(slot) = values.get_mut(kept) {
                    *slot = value;
                }
                kept += usize::from(value != 0.0);
            }
            *end = kept;
        }
        indices.truncate(kept);
        values.truncate(kept);
        Ok(())
    }
}

/// Consecutive entries. `values` is empty when they are all 1.
struct Span<'a> {
    indices: &'a mut [u32],
    values: &'a mut [f64],
}

impl Span<'_> {
    fn split_at(self, at: usize) -> (Self, Self) {
        let indices = self.indices.split_at_mut(at.min(self.indices.len()));
        let values = self.values.split_at_mut(at.min(self.values.len()));
        (Self { indices: indices.0, values: values.0 }, Self { indices: indices.1, values: values.1 })
    }

    /// Spans of the given sizes, until the entries run out.
    fn split(mut self, sizes: impl Iterator<Item = usize>) -> Vec<Self> {
        let mut spans = Vec::new();
        for size in sizes {
            if self.indices.is_empty() {
                break;
            }
            let (span, rest) = self.split_at(size);
            spans.push(span);
            self = rest;
        }
        spans
    }

    /// Orders the entries and their `rows` by `row >> shift`, and returns where each group starts.
    fn order_by_group(self, rows: &mut [u32], shift: u32, copy: &mut Triplets) -> Vec<usize> {
        copy.clear();
        copy.rows.extend_from_slice(rows);
        copy.cols.extend_from_slice(self.indices);
        copy.values.extend_from_slice(self.values);
        let mut starts = vec![0; GROUPS + 1];
        let ends = &mut starts[1..];
        rows.iter().for_each(|&row| ends[(row >> shift) as usize] += 1);
        counts_to_starts(ends);
        for (at, (&row, &col)) in copy.rows.iter().zip(&copy.cols).enumerate() {
            let end = &mut ends[(row >> shift) as usize];
            let next = std::mem::replace(end, *end + 1);
            (rows[next], self.indices[next]) = (row, col);
            if let Some(&value) = copy.values.get(at) {
                self.values[next] = value;
            }
        }
        starts
    }

    /// Sorts the lines that begin at `starts`, and says whether they are free of repeats and zeros.
    fn sort_lines<E: Send>(self, starts: &[usize], proceed: Proceed<E>) -> Result<bool, E> {
        proceed()?;
        if self.indices.len() > CHUNK && starts.len() > 2 {
            let middle = starts.len() / 2;
            let (left, right) = self.split_at(starts[middle] - starts[0]);
            let (left, right) = rayon::join(
                || left.sort_lines(&starts[..=middle], proceed),
                || right.sort_lines(&starts[middle..], proceed),
            );
            return Ok(left? & right?);
        }
        let mut is_tidy = !self.values.contains(&0.0);
        let (mut keys, mut copy) = (Vec::new(), Vec::new());
        for ends in starts.windows(2) {
            let range = ends[0] - starts[0]..ends[1] - starts[0];
            let indices = &mut self.indices[range.clone()];
            if indices.is_sorted_by(|a, b| a < b) {
                continue;
            }
            match self.values.get_mut(range) {
                values if indices.len() <= 16 => sort_short::<16>(indices, values.unwrap_or_default()),
                values if indices.len() <= 32 => sort_short::<32>(indices, values.unwrap_or_default()),
                None => sort_in_steps(indices, proceed)?,
                Some(values) => {
                    // The place below each index keeps repeats in their order.
                    const PLACE_BITS: u32 = 33;
                    keys.clear();
                    keys.extend((0..).zip(&*indices).map(|(at, &index)| u64::from(index) << PLACE_BITS | at));
                    sort_in_steps(&mut keys, proceed)?;
                    copy.clear();
                    copy.extend_from_slice(values);
                    for ((index, value), key) in indices.iter_mut().zip(values).zip(&keys) {
                        (*index, *value) = ((key >> PLACE_BITS) as u32, copy[(key % (1 << PLACE_BITS)) as usize]);
                    }
                }
            }
            is_tidy &= indices.is_sorted_by(|a, b| a < b);
        }
        Ok(is_tidy)
    }
}

/// Sorts at most `N` entries by counting the smaller ones, which takes no unpredictable branch.
fn sort_short<const N: usize>(indices: &mut [u32], values: &mut [f64]) {
    // Signed, since that is what every SIMD set compares.
    let mut keys = [i32::MAX; N];
    let mut copy = [0.0; N];
    let mut repeats = [0u8; N];
    keys.iter_mut().zip(&*indices).for_each(|(key, &index)| *key = index as i32);
    copy[..values.len()].copy_from_slice(values);
    for (&key, value) in keys.iter().zip(copy).take(indices.len()) {
        let smaller = keys.iter().map(|&other| u32::from(other < key)).sum::<u32>() as usize;
        let place = smaller + usize::from(repeats[smaller]);
        repeats[smaller] += 1;
        indices[place] = key as u32;
        if let Some(slot) = values.get_mut(place) {
            *slot = value;
        }
    }
}

/// An unstable sort that can be stopped however long `items` is.
pub(crate) fn sort_in_steps<T: Ord, E>(items: &mut [T], proceed: Proceed<E>) -> Result<(), E> {
    if items.len() <= 1 << 20 {
        items.sort_unstable();
        return Ok(());
    }
    proceed()?;
    let (smaller, _, larger) = items.select_nth_unstable(items.len() / 2);
    sort_in_steps(smaller, proceed)?;
    sort_in_steps(larger, proceed)
}
