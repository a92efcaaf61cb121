//! Compressed lines: the rows or the columns of a matrix, whichever the owner says.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::Extent;
use super::parallel::{self, TASK_SIZE, cached, take_front};
use super::scatter::{LEAD, Scatter};
use crate::simd::prefetch;

/// The most rows or columns that a matrix may have; indices are 32 bits wide on every backend.
pub(crate) const MAX_DIMENSION: usize = i32::MAX as usize - 1024;
/// Threads seldom meet at one of this many counts.
const SHARED_COUNTS: usize = 1 << 20;
/// The lines of a full matrix that are transposed together.
const TURNED_LINES: usize = 16;

/// Lines of entries whose indices ascend strictly, and none of which is zero.
#[derive(Clone, Debug)]
pub(crate) struct Csr {
    width: usize,
    starts: Vec<usize>,
    indices: Vec<u32>,
    /// `None` when every entry is 1, which saves two thirds of the memory.
    values: Option<Vec<f64>>,
    cache: Cache,
}

/// What is counted once, when it is first asked for.
#[derive(Clone, Debug, Default)]
struct Cache {
    cross_counts: OnceLock<Vec<u32>>,
    length_extent: OnceLock<Extent<u32>>,
    cross_count_extent: OnceLock<Extent<u32>>,
}

impl PartialEq for Csr {
    fn eq(&self, other: &Self) -> bool {
        (self.width, &self.starts, &self.indices, &self.values)
            == (other.width, &other.starts, &other.indices, &other.values)
    }
}

impl Csr {
    /// Takes lines that are already sorted and free of repeats and zeros.
    pub fn from_sorted(width: usize, starts: Vec<usize>, indices: Vec<u32>, values: Option<Vec<f64>>) -> Self {
        debug_assert_eq!(starts.last(), Some(&indices.len()));
        let values = values.filter(|values| values.iter().any(|&value| value != 1.0));
        Self { width, starts, indices, values, cache: Cache::default() }
    }

    /// Takes a value for every place, line by line, of which none is zero.
    pub(super) fn full(lines: usize, width: usize, values: Vec<f64>) -> Self {
        let (starts, indices) =
            ((0..=lines).map(|line| line * width).collect(), Vec::from_iter(0..width as u32).repeat(lines));
        Self::from_sorted(width, starts, indices, Some(values))
    }

    /// Makes every entry 1.
    #[cfg(feature = "formats")]
    pub fn drop_values(&mut self) {
        self.values = None;
    }

    #[cfg(feature = "formats")]
    pub fn drop_signs(&mut self) {
        self.values.iter_mut().flatten().for_each(|value| *value = value.abs());
        self.values.take_if(|values| values.iter().all(|&value| value == 1.0));
    }

    pub fn lines(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of places in a line.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn nonzeros(&self) -> usize {
        self.indices.len()
    }

    /// Whether every place holds an entry.
    pub fn is_full(&self) -> bool {
        self.lines().checked_mul(self.width) == Some(self.nonzeros())
    }

    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The indices of all lines, one after another.
    pub fn all_indices(&self) -> &[u32] {
        &self.indices
    }

    pub fn values(&self) -> Option<&[f64]> {
        self.values.as_deref()
    }

    #[inline]
    pub fn range(&self, line: usize) -> Range<usize> {
        self.starts[line]..self.starts[line + 1]
    }

    #[inline]
    pub fn indices(&self, line: usize) -> &[u32] {
        &self.indices[self.range(line)]
    }

    #[inline]
    fn value(&self, at: usize) -> f64 {
        self.values.as_ref().map_or(1.0, |values| values[at])
    }

    /// The `(index, value)` entries of a line.
    pub fn line(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.range(line).map(|at| (self.indices[at] as usize, self.value(at)))
    }

    /// As [`Self::line`], for hot loops: the choice between values and ones is made once.
    #[inline(always)]
    pub fn for_line(&self, line: usize, mut visit: impl FnMut(usize, f64)) {
        let range = self.range(line);
        let indices = &self.indices[range.clone()];
        match &self.values {
            None => indices.iter().for_each(|&index| visit(index as usize, 1.0)),
            Some(values) => {
                indices.iter().zip(&values[range]).for_each(|(&index, &value)| visit(index as usize, value))
            }
        }
    }

    /// Every `(line, index, value)`.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        (0..self.lines()).flat_map(move |line| self.line(line).map(move |(index, value)| (line, index, value)))
    }

    /// The `(line, index)` of `count` entries, drawn evenly and alike in every run. There must be some.
    pub fn sample(&self, count: usize) -> impl Iterator<Item = (usize, u32)> + '_ {
        let mut random = fastrand::Rng::with_seed(1);
        (0..count).map(move |_| {
            let at = random.u64(..self.nonzeros() as u64) as usize;
            (self.starts.partition_point(|&start| start <= at) - 1, self.indices[at])
        })
    }

    /// The number of entries at each index.
    pub fn cross_counts(&self) -> &[u32] {
        cached(&self.cache.cross_counts, || {
            if self.is_full() {
                return vec![self.lines() as u32; self.width];
            }
            let copies = parallel::copies_for(self.nonzeros(), self.width, false);
            if parallel::threads_for(self.nonzeros()) > 2 * copies && self.width > SHARED_COUNTS {
                return self.count_together();
            }
            let count_run = |copy: usize| {
                let mut counts = Scatter::new(self.width, |a, b| a + b);
                let run = &self.indices[parallel::run_of(self.nonzeros(), copy, copies)];
                run.iter().for_each(|&index| counts.add(index as usize, 1));
                counts.finish()
            };
            parallel::accumulate(copies, count_run, |a, b| a + b)
        })
        .as_slice()
    }

    /// [`Self::cross_counts`] in one vector, where a copy for each thread would cost more than their counting.
    fn count_together(&self) -> Vec<u32> {
        let counts = parallel::collect(self.width, self.width, |_| AtomicU32::new(0));
        let count_run = |run: Range<usize>| {
            for at in run {
                prefetch(&counts, self.indices[(at + LEAD).min(self.nonzeros() - 1)] as usize);
                counts[self.indices[at] as usize].fetch_add(1, Relaxed);
            }
        };
        parallel::reduce(0..self.nonzeros(), TASK_SIZE, &count_run, &|(), ()| ());
        counts.into_iter().map(AtomicU32::into_inner).collect()
    }

    /// The number of entries in each line.
    pub fn lengths(&self) -> impl Iterator<Item = usize> + '_ {
        self.starts.windows(2).map(|ends| ends[1] - ends[0])
    }

    /// The fewest and the most entries in a line.
    pub(super) fn length_extent(&self) -> Extent<u32> {
        *cached(&self.cache.length_extent, || extent_of(self.lines(), |line| self.range(line).len() as u32))
    }

    /// The fewest and the most entries at an index.
    pub(super) fn cross_count_extent(&self) -> Extent<u32> {
        let counts = self.cross_counts();
        *cached(&self.cache.cross_count_extent, || extent_of(counts.len(), |index| counts[index]))
    }

    /// Each line's indices, if all lines are two ones, as a graph's edges are. A pass then needs no starts.
    pub(super) fn unit_pairs(&self) -> Option<&[[u32; 2]]> {
        let are_pairs = self.values.is_none() && self.nonzeros() == 2 * self.lines() && self.length_extent().most == 2;
        are_pairs.then(|| self.indices.as_chunks().0)
    }

    /// The `run`th of `runs` runs of lines with about as many entries each. Empty lines at the end are in none.
    pub(super) fn run_of_lines(&self, run: usize, runs: usize) -> Range<usize> {
        let entries = parallel::run_of(self.nonzeros(), run, runs);
        let line_at = |entry: usize| self.starts.partition_point(|&start| start < entry);
        line_at(entries.start)..line_at(entries.end)
    }

    pub fn transposed(&self) -> Self {
        if let Some(values) = self.values().filter(|_| self.is_full()) {
            let (lines, width) = (self.lines(), self.width);
            let mut turned = vec![0.0; values.len()];
            // Neighbouring lines fill whole cache lines together.
            for (first, band) in (0..).step_by(TURNED_LINES).zip(values.chunks(TURNED_LINES * width)) {
                for (index, turned) in turned.chunks_mut(lines).enumerate() {
                    turned[first..].iter_mut().zip(band.chunks(width)).for_each(|(value, line)| *value = line[index]);
                }
            }
            return Self::full(width, lines, turned);
        }
        let mut starts = vec![0; self.width + 1];
        for (index, &count) in self.cross_counts().iter().enumerate() {
            starts[index + 1] = starts[index] + count as usize;
        }
        let mut indices = vec![0; self.nonzeros()];
        let mut values = self.values.as_ref().map(|values| vec![0.0; values.len()]);
        // Each thread takes the entries at a range of indices, and so must search every line. That pays once the
        // entries outgrow the cache.
        let threads = parallel::threads_for(self.nonzeros() / 32).min(self.nonzeros() / self.lines().max(1) / 4).max(1);
        let index_at = |entry: usize| starts[..self.width].partition_point(|&start| start < entry);
        let mut left = (&mut indices[..], values.as_deref_mut());
        let part = |nth: usize| {
            let entries = parallel::run_of(self.nonzeros(), nth, threads);
            let range = index_at(entries.start)..index_at(entries.end);
            let size = starts[range.end] - starts[range.start];
            (range, take_front(&mut left.0, size), left.1.as_mut().map(|values| take_front(values, size)))
        };
        let mut parts: Vec<_> = (0..threads).map(part).collect();
        parallel::for_runs(&mut parts, threads * TASK_SIZE, |_, parts| {
            for (range, indices, values) in parts {
                self.transpose_range(range.clone(), &starts, indices, values.as_deref_mut());
            }
        });
        Self { width: self.lines(), starts, indices, values, cache: Cache::default() }
    }

    /// Fills the transposed lines in `range`, which have these `starts`.
    fn transpose_range(
        &self,
        range: Range<usize>,
        starts: &[usize],
        indices: &mut [u32],
        mut values: Option<&mut [f64]>,
    ) {
        let mut places: Vec<usize> = starts[range.clone()].iter().map(|start| start - starts[range.start]).collect();
        let is_whole = indices.len() == self.nonzeros();
        for line in 0..self.lines() {
            let mut entries = self.range(line);
            if !is_whole {
                let before = |end: usize| self.indices(line).partition_point(|&index| (index as usize) < end);
                entries = entries.start + before(range.start)..entries.start + before(range.end);
            }
            let mut place_of = |index: u32| {
                let place = &mut places[index as usize - range.start];
                indices[*place] = line as u32;
                std::mem::replace(place, *place + 1)
            };
            let own = self.indices[entries.clone()].iter();
            match values.as_deref_mut().zip(self.values()) {
                Some((values, all)) => {
                    own.zip(&all[entries]).for_each(|(&index, &value)| values[place_of(index)] = value)
                }
                None => own.for_each(|&index| _ = place_of(index)),
            }
        }
    }
}

/// The extent of `length(0..count)`; that of none runs from `u32::MAX` down to 0.
fn extent_of(count: usize, length: impl Fn(usize) -> u32 + Sync) -> Extent<u32> {
    let join = |a: Extent<u32>, b: Extent<u32>| Extent { least: a.least.min(b.least), most: a.most.max(b.most) };
    let of_run = |run: Range<usize>| {
        let extents = run.map(&length).map(|length| Extent { least: length, most: length });
        extents.fold(Extent { least: u32::MAX, most: 0 }, join)
    };
    parallel::reduce(0..count, TASK_SIZE, &of_run, &join)
}
