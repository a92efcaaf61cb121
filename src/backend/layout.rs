//! The sliced layout (SELL-C-sigma) that both the CPU and the GPU multiply with.
//!
//! Lines are ordered by length and taken in groups as wide as the machine. A group is stored as
//! one or more *slices*: tables with a column for each lane, so that neighbouring lanes read
//! neighbouring entries and all do the same amount of work. Short lines get one lane each; long
//! lines are dealt out over several.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::sparse::{Csr, Matrix, Side, Sides, TASK_SIZE, tabulate};

/// Short lines are sorted only within windows of this many, which keeps neighbours near.
const WINDOW: usize = 2048;

/// A transposition deals entries into buckets of about this many lines, whose places then stay in a core's cache,
const BUCKET_LINES: usize = 1 << 14;
/// with between so many buckets,
const BUCKETS: (usize, usize) = (32, 1024);
/// in waves of this many for each line, which bounds their memory.
const WAVE_DEPTH: usize = 3;

/// What a machine wants of its slices.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// Lanes in a slice, and lines in a group; a power of two.
    pub width: usize,
    /// The longest line that gets a single lane.
    pub short: usize,
    /// Whether a line may get any power of two of lanes, rather than one or all.
    pub graded: bool,
}

impl Shape {
    pub fn lanes(&self, length: usize) -> usize {
        match length.div_ceil(self.short).next_power_of_two() {
            lanes if lanes == 1 || self.graded => lanes.min(self.width),
            _ => self.width,
        }
    }
}

/// The order in which a backend keeps the lines of one side.
#[derive(Clone, Default)]
pub(super) struct Order {
    /// The line at each position.
    pub lines: Vec<u32>,
    /// The number of entries at each position.
    pub lengths: Vec<u32>,
}

impl Order {
    pub fn of_both_sides(matrix: &Matrix, shape: Shape) -> Sides<Self> {
        if is_symmetric(matrix) {
            let order = Self::new(matrix, Side::Cols, shape);
            return Sides { rows: order.clone(), cols: order };
        }
        Sides::in_parallel(|side| Self::new(matrix, side, shape))
    }

    /// Long lines first, longest first; then the short ones, window by window.
    fn new(matrix: &Matrix, side: Side, shape: Shape) -> Self {
        let mut lengths: Vec<u32> = matrix.own_lengths(side).collect();
        let mut lines = tabulate(lengths.len(), |line| line as u32);
        let mut long = 0;
        if longest(&lengths) > shape.short {
            let is_long = |line: &u32| lengths[*line as usize] as usize > shape.short;
            let short: Vec<u32> = lines.iter().copied().filter(|line| !is_long(line)).collect();
            lines.retain(is_long);
            lines.sort_by_key(|&line| Reverse(lengths[line as usize]));
            long = lines.len().next_multiple_of(shape.width).min(lengths.len());
            lines.extend(short);
            lengths = tabulate(lines.len(), |position| lengths[lines[position] as usize]);
        }
        let windows = lines[long..].par_chunks_mut(WINDOW).zip(lengths[long..].par_chunks_mut(WINDOW));
        windows.with_min_len(TASK_SIZE / WINDOW).for_each(|(lines, lengths)| sort_window(lines, lengths, shape.short));
        Self { lines, lengths }
    }

    /// Each line's place in a signal vector that holds the positions of `band`, or 0 outside it.
    fn sources(&self, band: &Range<usize>, shape: Shape) -> Vec<u32> {
        let mut sources = vec![0; self.lines.len()];
        (shape.width as u32..)
            .zip(&self.lines[band.clone()])
            .for_each(|(source, &line)| sources[line as usize] = source);
        sources
    }
}

/// Whether one order and one table serve both sides.
pub(super) fn is_symmetric(matrix: &Matrix) -> bool {
    Side::BOTH.into_iter().all(|side| matrix.lists(side))
}

pub(super) fn longest(lengths: &[u32]) -> usize {
    lengths.iter().fold(0, |longest, &length| length.max(longest)) as usize
}

/// A stable counting sort, longest first.
fn sort_window(lines: &mut [u32], lengths: &mut [u32], longest: usize) {
    if lengths.iter().zip(&lengths[1..]).fold(true, |is_sorted, (before, after)| is_sorted & (before >= after)) {
        return;
    }
    let mut next = vec![0; longest + 2];
    lengths.iter().for_each(|&length| next[longest - length as usize + 1] += 1);
    (1..next.len()).for_each(|rank| next[rank] += next[rank - 1]);
    let unsorted = (lines.to_vec(), lengths.to_vec());
    for (line, length) in unsorted.0.into_iter().zip(unsorted.1) {
        let next = &mut next[longest - length as usize];
        (lines[*next], lengths[*next]) = (line, length);
        *next += 1;
    }
}

/// A table of `depth` rows by [`Shape::width`] lanes, for `width / lanes` lines from `first` on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slice {
    /// The table's first row in [`Sliced::indices`].
    pub row: usize,
    pub depth: u32,
    pub lanes: u32,
    pub first: u32,
}

impl Slice {
    /// Each of its lines, with the place of that line's first entry.
    #[inline(always)]
    fn cursors<'a>(&self, order: &'a Order, width: usize) -> impl Iterator<Item = (usize, Cursor)> + use<'a> {
        let (lanes, first_entry) = (self.lanes as usize, self.row * width);
        let lines = order.lines[self.first as usize..].iter().take(width / lanes).enumerate();
        lines.map(move |(nth, &line)| (line as usize, Cursor::new(first_entry + nth * lanes, lanes)))
    }
}

/// One side's lines, restricted to a band of the other side's positions.
#[derive(Default)]
pub(super) struct Sliced {
    pub slices: Vec<Slice>,
    /// Each entry's position in the band plus [`Shape::width`]. Padding is 0, so a signal vector
    /// begins with one group of zeros.
    pub indices: Vec<u32>,
    /// `None` when every entry is 1.
    pub values: Option<Vec<f32>>,
}

impl Sliced {
    pub fn new(matrix: &Matrix, side: Side, orders: &Sides<Order>, band: Range<usize>, shape: Shape) -> Self {
        let (csr, order) = (matrix.lines(), &orders[side]);
        let sources = orders[side.other()].sources(&band, shape);
        let slices = if band.len() == sources.len() {
            cut(&order.lengths, &order.lengths, shape)
        } else {
            let by_line = if matrix.lists(side) {
                let in_band =
                    |line| csr.indices(line).iter().filter(|&&index| sources[index as usize] != 0).count() as u32;
                (0..csr.lines()).into_par_iter().with_min_len(TASK_SIZE).map(in_band).collect()
            } else {
                cross_counts(csr, &sources)
            };
            cut(&order.lines.iter().map(|&line| by_line[line as usize]).collect::<Vec<u32>>(), &order.lengths, shape)
        };
        let size = slices.last().map_or(0, |last| last.row + last.depth as usize) * shape.width;
        let zeros = || vec![0; size].into_iter().map(AtomicU32::new).collect();
        let table = Table { indices: zeros(), values: csr.values().map(|_| zeros()), width: shape.width };
        if matrix.lists(side) {
            table.copy_lines(csr, &slices, order, &sources, band.len() == sources.len());
        } else {
            table.transpose_lines(csr, &slices, order, &sources);
        }
        let indices = table.indices.into_iter().map(AtomicU32::into_inner).collect();
        let values =
            table.values.map(|values| values.into_iter().map(|bits| f32::from_bits(bits.into_inner())).collect());
        Self { slices, indices, values }
    }
}

/// One thread's entries of a wave, bucket after bucket. They share one block, since threads that grow many small
/// vectors wait for each other in the allocator.
#[derive(Clone, Default)]
struct Dealt {
    /// Each one's index, source and value.
    entries: Vec<(u32, u32, f32)>,
    starts: Vec<usize>,
}

impl Dealt {
    /// Takes those of `lines` that have a source. A bucket has `1 << bits` indices.
    fn fill(&mut self, csr: &Csr, lines: Range<usize>, sources: &[u32], bits: u32) {
        let lines = lines.filter(|&line| sources[line] != 0);
        let buckets = csr.width().div_ceil(1 << bits);
        let mut next = vec![0; buckets + 1];
        for line in lines.clone() {
            csr.indices(line).iter().for_each(|&index| next[(index >> bits) as usize + 1] += 1);
        }
        (0..buckets).for_each(|bucket| next[bucket + 1] += next[bucket]);
        self.starts.clone_from(&next);
        self.entries.resize(next[buckets], (0, 0, 0.0));
        let entries = &mut self.entries[..];
        for line in lines {
            let source = sources[line];
            csr.for_line(line, |index, entry| {
                let next = &mut next[index >> bits];
                entries[*next] = (index as u32, source, entry as f32);
                *next += 1;
            });
        }
    }
}

/// The entries while threads fill them in, each in places of its own.
struct Table {
    indices: Vec<AtomicU32>,
    values: Option<Vec<AtomicU32>>,
    width: usize,
}

impl Table {
    /// What writes an entry at a cursor. It owns its slices, so that no store makes it load them again.
    #[inline(always)]
    fn writer(&self) -> impl Fn(&mut Cursor, u32, f64) + Copy {
        let (indices, values, width) = (&self.indices[..], self.values.as_deref().unwrap_or_default(), self.width);
        move |cursor: &mut Cursor, source: u32, entry: f64| {
            let at = cursor.advance(width);
            indices[at].store(source, Relaxed);
            if let Some(value) = values.get(at) {
                value.store((entry as f32).to_bits(), Relaxed);
            }
        }
    }

    /// For the side that `csr` lists.
    fn copy_lines(&self, csr: &Csr, slices: &[Slice], order: &Order, sources: &[u32], is_whole: bool) {
        let task_slices = (TASK_SIZE as f64 * slices.len() as f64 / (self.indices.len() + 1) as f64) as usize + 1;
        slices.par_chunks(task_slices).for_each(|slices| {
            let write = self.writer();
            for slice in slices {
                for (line, mut cursor) in slice.cursors(order, self.width) {
                    csr.for_line(line, |index, entry| {
                        if is_whole || sources[index] != 0 {
                            write(&mut cursor, index as u32 + 1, entry);
                        }
                    });
                }
                // In a loop of its own, many of these cache misses overlap.
                for place in &self.indices[slice.row * self.width..][..slice.depth as usize * self.width] {
                    let index = (place.load(Relaxed) as usize).wrapping_sub(1);
                    place.store(sources.get(index).copied().unwrap_or(0), Relaxed);
                }
            }
        });
    }

    /// For the other side. Each of our lines gets its entries in the order of the stored lines.
    fn transpose_lines(&self, csr: &Csr, slices: &[Slice], order: &Order, sources: &[u32]) {
        let mut cursors = vec![Cursor(0); order.lines.len()];
        slices
            .iter()
            .flat_map(|slice| slice.cursors(order, self.width))
            .for_each(|(line, cursor)| cursors[line] = cursor);
        let has_threads_to_spare = rayon::current_num_threads() > 2 && csr.nonzeros() > 16 * TASK_SIZE;
        if has_threads_to_spare || is_scattered(csr) {
            return self.transpose_by_buckets(csr, &mut cursors, sources);
        }
        let (write, cursors) = (self.writer(), &mut cursors[..]);
        for (line, &source) in sources.iter().enumerate().filter(|(_, source)| **source != 0) {
            csr.for_line(line, |index, entry| write(&mut cursors[index], source, entry));
        }
    }

    /// Deals a wave of entries into buckets of neighbouring lines, and then writes bucket by bucket.
    /// Both steps stay in the cache, and both can use all threads.
    fn transpose_by_buckets(&self, csr: &Csr, cursors: &mut [Cursor], sources: &[u32]) {
        let buckets = (csr.width() / BUCKET_LINES).clamp(BUCKETS.0, BUCKETS.1);
        let bits = csr.width().div_ceil(buckets).next_power_of_two().ilog2();
        let threads = rayon::current_num_threads();
        let run_entries = (WAVE_DEPTH * csr.width()).max(16 * TASK_SIZE).div_ceil(threads);
        let first_line = |run: usize| csr.starts()[..csr.lines()].partition_point(|&start| start < run * run_entries);
        let mut dealt = vec![Dealt::default(); threads];
        for first_run in (0..csr.nonzeros().div_ceil(run_entries)).step_by(threads) {
            dealt.par_iter_mut().zip(first_run..first_run + threads).for_each(|(dealt, run)| {
                dealt.fill(csr, first_line(run)..first_line(run + 1), sources, bits);
            });
            cursors.par_chunks_mut(1 << bits).enumerate().for_each(|(bucket, cursors)| {
                let write = self.writer();
                for Dealt { entries, starts } in &dealt {
                    for &(index, source, entry) in &entries[starts[bucket]..starts[bucket + 1]] {
                        write(&mut cursors[index as usize - (bucket << bits)], source, entry.into());
                    }
                }
            });
        }
    }
}

/// Whether entries that are stored together have indices all over a side too long for the cache.
fn is_scattered(csr: &Csr) -> bool {
    const SAMPLES: usize = 8;
    const SAMPLE_ENTRIES: usize = 16_384;
    /// The lines whose places in the table share a few cache lines,
    const BLOCK: usize = 16;
    /// and how many such blocks the cache holds.
    const CACHED_BLOCKS: usize = 2048;
    if csr.width() <= BLOCK * CACHED_BLOCKS {
        return false;
    }
    let blocks_in = |indices: &[u32]| {
        let mut is_seen = vec![false; csr.width() / BLOCK + 1];
        indices
            .iter()
            .take(SAMPLE_ENTRIES)
            .filter(|&&index| !std::mem::replace(&mut is_seen[index as usize / BLOCK], true))
            .count()
    };
    csr.all_indices().chunks(csr.nonzeros() / SAMPLES + 1).map(blocks_in).sum::<usize>() > SAMPLES * 2 * CACHED_BLOCKS
}

/// The entries at each index, of the lines that have a source.
fn cross_counts(csr: &Csr, sources: &[u32]) -> Vec<u32> {
    let mut counts = vec![0; csr.width()];
    for line in (0..csr.lines()).filter(|&line| sources[line] != 0) {
        csr.indices(line).iter().for_each(|&index| counts[index as usize] += 1);
    }
    counts
}

/// Where a line's next entry goes, packed with its lanes less one to halve the cache misses.
#[derive(Clone, Copy)]
struct Cursor(u64);

impl Cursor {
    fn new(at: usize, lanes: usize) -> Self {
        Self((at as u64) << 8 | (lanes as u64 - 1))
    }

    #[inline(always)]
    fn advance(&mut self, width: usize) -> usize {
        let (at, last_lane) = (self.0 >> 8, self.0 & 0xff);
        self.0 += if at & last_lane == last_lane { width as u64 - last_lane } else { 1 } << 8;
        at as usize
    }
}

/// The slices for lines of the given lengths in a band. A group whose lines get `n` lanes has `n`
/// slices. A line that takes all lanes in the whole matrix does so in every band.
pub(super) fn cut(lengths: &[u32], whole_lengths: &[u32], shape: Shape) -> Vec<Slice> {
    let (mut slices, mut row) = (Vec::with_capacity(lengths.len() / shape.width + 1), 0);
    for (group, lengths) in lengths.chunks(shape.width).enumerate() {
        let first = group * shape.width;
        let takes_all = shape.lanes(whole_lengths[first] as usize) == shape.width;
        let lanes = if takes_all { shape.width } else { shape.lanes(longest(lengths)) };
        for (part, lengths) in lengths.chunks(shape.width / lanes).enumerate() {
            let (first, depth) = (first + part * (shape.width / lanes), longest(lengths).div_ceil(lanes));
            slices.push(Slice { row, depth: depth as u32, lanes: lanes as u32, first: first as u32 });
            row += depth;
        }
    }
    slices
}
