//! Copies of compressed lines with some entries or lines changed or left out.

use std::ops::Range;

use super::Csr;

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
}
