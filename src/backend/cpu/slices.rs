//! The sparse product of groups of lines: the CPU twin of `shaders/product.wgsl`.
//!
//! A product is bound by its loads, so where indices lie near each other one load fetches two.

use super::lanes::{Join, Lanes, MAX, SIZES, SUM, WIDTH};
use super::tasks::{self, GROUP_COST};
use crate::backend::layout::Sliced;
use crate::backend::stage::Product;
use crate::simd::{prefetch, with_best_simd};
use crate::sparse::ReduceOp;

/// A row of 16-bit indices, two in each word, or half a row of 32-bit ones.
type Words = [u32; HALF];
const HALF: usize = WIDTH / 2;

/// One side's slices, checked once so that products need no bounds checks.
#[derive(Default)]
pub(super) struct Table {
    /// One for each long line, and then one for each group of short lines.
    slices: Vec<Slice>,
    long_lines: usize,
    words: Vec<u32>,
    values: Option<Vec<f32>>,
    largest_index: usize,
}

#[derive(Clone, Copy)]
struct Slice {
    /// Its first row of values,
    row: usize,
    /// and the number of [`Words`] before its own.
    words: usize,
    depth: u32,
    /// What its 16-bit indices count from, or [`WIDE`].
    base: u32,
}

/// The [`Slice::base`] of indices that lie too far apart for 16 bits. Padding is among them, with the index 0.
const WIDE: u32 = u32::MAX;

/// A [`Table`] with signals that are long enough for every index in it.
#[derive(Clone, Copy)]
pub(super) struct Multiplier<'a> {
    table: &'a Table,
    product: Product,
    signals: &'a [f32],
}

impl Table {
    pub fn new(Sliced { slices, indices: mut words, values }: Sliced) -> Self {
        let long_lines = slices.partition_point(|slice| slice.lanes > 1);
        let (mut packed, mut written, mut largest_index) = (Vec::with_capacity(slices.len()), 0, 0);
        with_best_simd(
            #[inline(always)]
            || {
                for slice in slices {
                    let entries = slice.row * WIDTH..(slice.row + slice.depth as usize) * WIDTH;
                    let ends = |(least, most): (u32, u32), &index: &u32| (least.min(index), most.max(index));
                    let (least, most) = words[entries.clone()].iter().fold((WIDE, 0), ends);
                    let base = if most.saturating_sub(least) <= u16::MAX.into() { least.min(most) } else { WIDE };
                    packed.push(Slice { row: slice.row, words: written / HALF, depth: slice.depth, base });
                    written += pack(&mut words[written..entries.end], entries.start - written, base);
                    largest_index = largest_index.max(most as usize);
                }
            },
        );
        words.truncate(written);
        words.shrink_to_fit();
        Self { slices: packed, long_lines, words, values, largest_index }
    }

    /// The entries that a product reads, padding included.
    pub fn entries(&self) -> u64 {
        self.slices.iter().map(|slice| WIDTH as u64 * u64::from(slice.depth)).sum()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slices[..]) + size_of_val(&self.words[..]) + self.values.as_deref().map_or(0, size_of_val)
    }

    fn long_groups(&self) -> usize {
        self.long_lines.div_ceil(WIDTH)
    }

    #[inline(always)]
    fn slices_of(&self, group: usize) -> &[Slice] {
        match group.checked_sub(self.long_groups()) {
            Some(short) => &self.slices[self.long_lines + short..][..1],
            None => &self.slices[group * WIDTH..self.long_lines.min((group + 1) * WIDTH)],
        }
    }

    pub fn task_starts(&self) -> Vec<usize> {
        let rows = |group| self.slices_of(group).iter().map(|slice| slice.depth as usize).sum::<usize>();
        tasks::starts(
            (0..self.long_groups() + self.slices.len() - self.long_lines).map(|group| GROUP_COST + rows(group)),
        )
    }

    pub fn times<'a>(&'a self, product: Product, signals: &'a [Lanes]) -> Multiplier<'a> {
        let signals: &[f32] = bytemuck::cast_slice(signals);
        assert!(self.largest_index < signals.len(), "the layout was built for these signals");
        Multiplier { table: self, product, signals }
    }
}

/// Moves the indices from `first` on to the front of `words`, and returns how many words they take there.
#[inline(always)]
fn pack(words: &mut [u32], first: usize, base: u32) -> usize {
    let count = words.len() - first;
    if base == WIDE {
        words.copy_within(first.., 0);
        return count;
    }
    for row in 0..count / WIDTH {
        let (indices, mut pairs) = (&words[first + row * WIDTH..][..WIDTH], [0; HALF]);
        (0..HALF).for_each(|lane| pairs[lane] = (indices[lane] - base) | (indices[HALF + lane] - base) << 16);
        words[row * HALF..][..HALF].copy_from_slice(&pairs);
    }
    count / 2
}

impl Multiplier<'_> {
    /// The products of the groups from `first` on.
    pub fn fill(self, first: usize, products: &mut [Lanes]) {
        let values = self.table.values.as_deref().filter(|_| self.product.uses_entries);
        match (self.product.op, values) {
            (ReduceOp::Sum, None) => self.fill_with::<SUM, false>(first, &[], products),
            (ReduceOp::Sum, Some(values)) if self.product.takes_sizes => {
                self.fill_with::<SIZES, true>(first, values, products)
            }
            (ReduceOp::Sum, Some(values)) => self.fill_with::<SUM, true>(first, values, products),
            (ReduceOp::Max, None) => self.fill_with::<MAX, false>(first, &[], products),
            (ReduceOp::Max, Some(values)) => self.fill_with::<MAX, true>(first, values, products),
        }
    }

    fn fill_with<const JOIN: Join, const VALUED: bool>(self, first: usize, values: &[f32], products: &mut [Lanes]) {
        let (table, values) = (self.table, values.as_chunks().0);
        let (long, short) = products.split_at_mut(table.long_groups().saturating_sub(first).min(products.len()));
        let short_slices = &table.slices[table.long_lines + first.saturating_sub(table.long_groups())..];
        with_best_simd(
            #[inline(always)]
            move || {
                let op = if JOIN == MAX { ReduceOp::Max } else { ReduceOp::Sum };
                for (group, product) in (first..).zip(long) {
                    for (line, slice) in product.0.iter_mut().zip(table.slices_of(group)) {
                        *line = self.slice::<JOIN, VALUED>(slice, values).reduce(op);
                    }
                }
                for (product, slice) in short.iter_mut().zip(short_slices) {
                    *product = self.slice::<JOIN, VALUED>(slice, values);
                }
            },
        );
    }

    #[inline(always)]
    fn slice<const JOIN: Join, const VALUED: bool>(&self, slice: &Slice, values: &[[f32; WIDTH]]) -> Lanes {
        let (words, depth) = (&self.table.words[slice.words * HALF..], slice.depth as usize);
        let values = if VALUED { &values[slice.row..][..depth] } else { values };
        let mut joined = Lanes::ZERO;
        if slice.base == WIDE {
            for (row, indices) in words.as_chunks().0[..depth].iter().enumerate() {
                joined = joined.join::<JOIN>(terms::<VALUED>(self.gather_wide(indices), values, row));
            }
        } else {
            let signals = &self.signals[slice.base as usize..];
            for (row, pairs) in words.as_chunks().0[..depth].iter().enumerate() {
                joined = joined.join::<JOIN>(terms::<VALUED>(self.gather(signals, pairs), values, row));
            }
        }
        joined
    }

    #[inline(always)]
    fn gather(&self, signals: &[f32], pairs: &Words) -> Lanes {
        prefetch_ahead(pairs);
        let mut gathered = Lanes::ZERO;
        for (lane, pair) in pairs.iter().enumerate() {
            let pair = load_whole(pair) as usize;
            // With a bounds check, a product whose inputs are in the cache takes 1.3 times as long.
            // SAFETY: `signals` begins at the slice's base, and `Table::times` checked the largest index.
            unsafe {
                gathered.0[lane] = *signals.get_unchecked(pair & 0xffff);
                gathered.0[HALF + lane] = *signals.get_unchecked(pair >> 16);
            }
        }
        gathered
    }

    #[inline(always)]
    fn gather_wide(&self, indices: &[u32; WIDTH]) -> Lanes {
        prefetch_ahead(indices);
        let mut gathered = Lanes::ZERO;
        for (value, &index) in gathered.0.iter_mut().zip(indices) {
            // SAFETY: `Table::times` checked the largest index against `signals`.
            *value = unsafe { *self.signals.get_unchecked(index as usize) };
        }
        gathered
    }
}

#[inline(always)]
fn terms<const VALUED: bool>(inputs: Lanes, values: &[[f32; WIDTH]], row: usize) -> Lanes {
    if !VALUED {
        return inputs;
    }
    prefetch_ahead(&values[row]);
    inputs * Lanes(values[row])
}

/// One load into a general register. The compiler would make it two, and a product a fifth slower.
#[inline(always)]
fn load_whole(word: &u32) -> u32 {
    // SAFETY: a reference is valid and aligned.
    unsafe { std::ptr::read_volatile(word) }
}

/// Asks for the row that lies 32 rows on, which makes products from main memory about a tenth faster.
#[inline(always)]
fn prefetch_ahead<T>(row: &T) {
    prefetch(std::slice::from_ref(row), 32);
}
