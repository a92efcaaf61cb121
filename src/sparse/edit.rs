//! Copies of compressed lines with some entries or lines changed or left out.

use std::ops::Range;

use super::{Csr, parallel};

/// The arrays of a [`Csr`] that is being written.
struct Writer {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Option<Vec<f64>>,
}

impl Writer {
    fn new(lines: usize, entries: usize, is_valued: bool) -> Self {
        let mut starts = Vec::with_capacity(lines + 1);
        starts.push(0);
        Self { starts, indices: Vec::with_capacity(entries), values: is_valued.then(|| Vec::with_capacity(entries)) }
    }

    /// Adds an entry, unless it is zero.
    fn push(&mut self, index: u32, value: f64) {
        if value != 0.0 {
            self.indices.push(index);
            self.values.iter_mut().for_each(|values| values.push(value));
        }
    }

    fn copy_entries(&mut self, from: &Csr, entries: Range<usize>) {
        self.indices.extend_from_slice(&from.all_indices()[entries.clone()]);
        match (&mut self.values, from.values()) {
            (Some(values), Some(old)) => values.extend_from_slice(&old[entries]),
            (Some(values), None) => values.resize(self.indices.len(), 1.0),
            (None, _) => {}
        }
    }

    /// Adds whole lines; those that `from` lacks are empty.
    fn copy_lines(&mut self, from: &Csr, lines: Range<usize>) {
        let count = self.starts.len() + lines.len();
        let starts = &from.starts()[lines.start.min(from.lines())..=lines.end.min(from.lines())];
        let written = self.indices.len();
        self.starts.extend(starts[1..].iter().map(|end| end - starts[0] + written));
        self.copy_entries(from, starts[0]..starts[starts.len() - 1]);
        self.starts.resize(count, self.indices.len());
    }

    fn end_line(&mut self) {
        self.starts.push(self.indices.len());
    }

    fn finish(self, width: usize) -> Csr {
        Csr::from_sorted(width, self.starts, self.indices, self.values)
    }
}

impl Csr {
    /// A copy, grown to `lines` by `width`, with a new value at each `(line, index, value)` of
    /// `edits`. They ascend strictly, and a value of 0 removes its entry.
    pub fn edited(&self, lines: usize, width: usize, edits: &[(u32, u32, f64)]) -> Self {
        let is_valued = self.values().is_some() || edits.iter().any(|edit| edit.2 != 0.0 && edit.2 != 1.0);
        let mut writer = Writer::new(lines, self.nonzeros() + edits.len(), is_valued);
        let mut next_line = 0;
        for edits in edits.chunk_by(|a, b| a.0 == b.0) {
            let line = edits[0].0 as usize;
            writer.copy_lines(self, next_line..line);
            let mut left = if line < self.lines() { self.range(line) } else { 0..0 };
            for &(_, index, value) in edits {
                let found = self.all_indices()[left.clone()].binary_search(&index);
                let (Ok(before) | Err(before)) = found;
                writer.copy_entries(self, left.start..left.start + before);
                writer.push(index, value);
                left.start += before + usize::from(found.is_ok());
            }
            writer.copy_entries(self, left);
            writer.end_line();
            next_line = line + 1;
        }
        writer.copy_lines(self, next_line..lines);
        writer.finish(width)
    }

    /// The matrix of `change(line, index, value)`, without the entries that become zero.
    pub fn changed(&self, change: impl Fn(usize, usize, f64) -> f64) -> Self {
        let mut writer = Writer::new(self.lines(), 0, true);
        for line in 0..self.lines() {
            self.for_line(line, |index, value| writer.push(index as u32, change(line, index, value)));
            writer.end_line();
        }
        writer.finish(self.width())
    }

    /// The dense matrix of `change(value)`, zeros included. No result may be zero.
    pub(super) fn filled(&self, change: impl Fn(f64) -> f64) -> Self {
        let (lines, width) = (self.lines(), self.width());
        let mut values = vec![change(0.0); lines * width];
        self.entries().for_each(|(line, index, value)| values[line * width + index] = change(value));
        Self::full(lines, width, values)
    }

    /// The pattern of `U + I + U'`, for a strictly upper triangular `U`.
    pub(super) fn mirrored_with_diagonal(&self) -> Self {
        let mirror = self.transposed();
        let mut writer = Writer::new(self.lines(), 2 * self.nonzeros() + self.lines(), false);
        for line in 0..self.lines() {
            writer.copy_entries(&mirror, mirror.range(line));
            writer.push(line as u32, 1.0);
            writer.copy_entries(self, self.range(line));
            writer.end_line();
        }
        writer.finish(self.width())
    }

    /// The given lines and ascending indices, renumbered.
    pub fn restricted(&self, lines: &[u32], indices: &[u32]) -> Self {
        let mut renumbered = vec![u32::MAX; self.width()];
        (0..).zip(indices).for_each(|(new, &old)| renumbered[old as usize] = new);
        let work = parallel::share(self.nonzeros(), lines.len(), self.lines().max(1));
        let count = parallel::threads_for(work);
        let of_run =
            |run| self.renumbered(&lines[parallel::run_of(lines.len(), run, count)], &renumbered, indices.len());
        let runs = match <[Self; 1]>::try_from(parallel::collect(count, work, of_run)) {
            Ok([whole]) => return whole,
            Err(runs) => runs,
        };
        let is_valued = runs.iter().any(|run| run.values().is_some());
        let mut writer = Writer::new(lines.len(), runs.iter().map(Self::nonzeros).sum(), is_valued);
        runs.into_iter().for_each(|run| writer.copy_lines(&run, 0..run.lines()));
        writer.finish(indices.len())
    }

    /// The given lines with each index replaced by its `new_index`, or left out if that is `u32::MAX`.
    fn renumbered(&self, lines: &[u32], new_index: &[u32], width: usize) -> Self {
        let most: usize = lines.iter().map(|&line| self.range(line as usize).len()).sum();
        let mut kept = vec![0; most + 1];
        let mut values = self.values().map(|_| vec![0.0; most + 1]);
        let mut starts = Vec::with_capacity(lines.len() + 1);
        let mut end = 0;
        starts.push(0);
        for &line in lines {
            // Always written and sometimes kept: a branch here would be unpredictable.
            self.for_line(line as usize, |index, value| {
                kept[end] = new_index[index];
                if let Some(values) = &mut values {
                    values[end] = value;
                }
                end += usize::from(new_index[index] != u32::MAX);
            });
            starts.push(end);
        }
        kept.truncate(end);
        kept.shrink_to_fit();
        if let Some(values) = &mut values {
            values.truncate(end);
            values.shrink_to_fit();
        }
        Self::from_sorted(width, starts, kept, values)
    }
}
