//! The product for large matrices without local structure: compressed sparse blocks.
//!
//! Slices would miss the cache at every entry of such a matrix. A tile's inputs and outputs both
//! fit the cache, and one copy of the entries, with 16-bit places, serves both sides.
//!
//! In a huge matrix a tile has too few entries to pay for fetching its inputs. A product then takes two sweeps
//! (Beamer, Asanović and Patterson's propagation blocking): one writes all terms, by blocks of inputs, and the
//! other joins them, by blocks of outputs. Both ways give the same bits.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::lanes::{Lanes, WIDTH};
use crate::backend::stage::Product;
use crate::sparse::{Matrix, ReduceOp, Side, Sides};

/// Smaller matrices are cheap to hold twice, and their vectors fit the cache.
const LEAST_ENTRIES: usize = 1 << 19;
/// A line whose entries lie within this many places finds its inputs in the cache.
const LOCAL_SPAN: u32 = 1 << 15;
/// Longer lines make chains of additions within a tile, and amortise their misses in slices.
const LONGEST_MEAN_LINE: usize = 64;
/// The entries by which a matrix is judged.
const SAMPLES: usize = 1024;
/// Blocks along a side, for the threads to share, while a block has between 2^12 and 2^15 lines.
const BLOCKS: usize = 8;
/// The inputs that a shared cache holds,
const CACHED_INPUTS: usize = 1 << 21;
/// and the entries in a tile that pay for fetching any others.
const FULL_TILE: usize = 6000;

/// The entries of one block of the matrix's stored lines, tile by tile.
struct Strip {
    starts: Vec<usize>,
    /// Each entry's line and index within its tile.
    places: Vec<[u16; 2]>,
    /// `None` when every entry is 1.
    values: Option<Vec<f32>>,
    /// Each entry's term between two sweeps. Threads write places of their own.
    terms: Vec<AtomicU32>,
}

pub(in crate::backend) struct Tiles {
    major: Side,
    /// The logarithm of the lines in a block.
    bits: Sides<u32>,
    strips: Vec<Strip>,
    /// Whether a product onto each side takes two sweeps.
    sweeps_twice: Sides<bool>,
}

impl Tiles {
    /// Whether most entries are in short lines that are spread widely.
    pub fn suit(matrix: &Matrix) -> bool {
        let csr = matrix.lines();
        if csr.nonzeros() < LEAST_ENTRIES || csr.nonzeros() > LONGEST_MEAN_LINE * csr.lines() {
            return false;
        }
        let is_scattered = |&(line, index): &(usize, u32)| {
            let indices = csr.indices(line);
            let next = indices.get(indices.partition_point(|&other| other <= index));
            indices.len() <= 4 * LONGEST_MEAN_LINE
                && next.is_some_and(|next| next - index > LOCAL_SPAN / indices.len() as u32)
        };
        3 * csr.sample(SAMPLES).filter(is_scattered).count() > SAMPLES
    }

    pub fn new(matrix: &Matrix) -> Self {
        let (csr, major) = (matrix.lines(), matrix.major());
        let bits = Sides::new(|side| matrix.len(side).div_ceil(BLOCKS).next_power_of_two().ilog2().clamp(12, 15));
        let (line_bits, index_bits) = (bits[major], bits[major.other()]);
        let strip = |block: usize| {
            let lines = block << line_bits..csr.lines().min((block + 1) << line_bits);
            let indices = &csr.all_indices()[csr.starts()[lines.start]..csr.starts()[lines.end]];
            let mut starts = vec![0; csr.width().div_ceil(1 << index_bits) + 2];
            indices.iter().for_each(|&index| starts[(index >> index_bits) as usize + 2] += 1);
            (2..starts.len()).for_each(|tile| starts[tile] += starts[tile - 1]);
            let (mut places, mut values) =
                (vec![[0; 2]; indices.len()], csr.values().map(|_| vec![0.0; indices.len()]));
            for line in lines.clone() {
                csr.for_line(line, |index, entry| {
                    let next = &mut starts[(index >> index_bits) + 1];
                    places[*next] = [(line - lines.start) as u16, (index & ((1 << index_bits) - 1)) as u16];
                    if let Some(values) = &mut values {
                        values[*next] = entry as f32;
                    }
                    *next += 1;
                });
            }
            Strip { starts, places, values, terms: Vec::new() }
        };
        let strips: Vec<Strip> = (0..csr.lines().div_ceil(1 << line_bits)).into_par_iter().map(strip).collect();
        let is_thin = csr.nonzeros() / strips.len() < FULL_TILE * csr.width().div_ceil(1 << index_bits);
        let sweeps_twice = Sides::new(|side| is_thin && matrix.len(side.other()) > CACHED_INPUTS);
        Self { major, bits, strips, sweeps_twice }
    }

    /// The first group of each block of a side with so many lines, and one past the last.
    pub(super) fn block_starts(&self, side: Side, lines: usize) -> Vec<usize> {
        let groups = lines.div_ceil(WIDTH);
        (0..groups).step_by((1 << self.bits[side]) / WIDTH).chain([groups]).collect()
    }

    pub(super) fn times<'a>(&'a mut self, product: Product, onto: Side, signals: &'a [Lanes]) -> Multiplier<'a> {
        let signals: &[f32] = bytemuck::cast_slice(signals);
        if self.sweeps_twice[onto] {
            self.strips
                .par_iter_mut()
                .for_each(|strip| strip.terms.resize_with(strip.places.len(), AtomicU32::default));
            signals.par_chunks(1 << self.bits[onto.other()]).enumerate().for_each(|(block, input)| {
                if onto == self.major {
                    self.strips.iter().for_each(|strip| strip.write_terms::<1>(product, strip.tile(block), input));
                } else {
                    let strip = &self.strips[block];
                    strip.write_terms::<0>(product, 0..strip.places.len(), input);
                }
            });
        }
        Multiplier { tiles: self, product, onto, signals }
    }

    /// Frees what only products need, until the next one.
    pub(super) fn free_terms(&mut self) {
        self.strips.iter_mut().for_each(|strip| strip.terms = Vec::new());
    }
}

#[derive(Clone, Copy)]
pub(super) struct Multiplier<'a> {
    tiles: &'a Tiles,
    product: Product,
    onto: Side,
    signals: &'a [f32],
}

impl Multiplier<'_> {
    /// The products of the block that has `count` groups from `first` on, summed in a fixed order.
    pub fn block(self, first: usize, count: usize) -> Vec<Lanes> {
        let Self { tiles: Tiles { major, bits, strips, sweeps_twice }, product, onto, signals } = self;
        let (block, mut products) = ((first * WIDTH) >> bits[onto], vec![Lanes::ZERO; count]);
        let output = bytemuck::cast_slice_mut(&mut products);
        match (sweeps_twice[onto], onto == *major) {
            (true, true) => strips[block].join_terms::<0>(product, 0..strips[block].places.len(), output),
            (true, false) => strips.iter().for_each(|strip| strip.join_terms::<1>(product, strip.tile(block), output)),
            (false, is_along) => {
                for (other, input) in signals.chunks(1 << bits[onto.other()]).enumerate() {
                    if is_along {
                        strips[block].warm(other, input);
                        strips[block].multiply::<0, 1>(product, other, input, output);
                    } else {
                        strips[other].multiply::<1, 0>(product, block, input, output);
                    }
                }
            }
        }
        products
    }
}

impl Strip {
    fn tile(&self, tile: usize) -> Range<usize> {
        self.starts[tile]..self.starts[tile + 1]
    }

    /// Reads a well-used input in order, which the prefetcher follows, before a tile reads it at random.
    fn warm(&self, tile: usize, input: &[f32]) {
        if self.tile(tile).len() > input.len() / WIDTH {
            std::hint::black_box(input.iter().step_by(WIDTH).fold(0, |bits, value| bits ^ value.to_bits()));
        }
    }

    fn multiply<const TO: usize, const FROM: usize>(
        &self,
        product: Product,
        tile: usize,
        input: &[f32],
        output: &mut [f32],
    ) {
        let entries = self.tile(tile);
        match product.op {
            ReduceOp::Sum => {
                self.for_terms::<FROM>(product, entries, input, |_, place, term| add(output, place[TO], term))
            }
            ReduceOp::Max => {
                self.for_terms::<FROM>(product, entries, input, |_, place, term| raise(output, place[TO], term))
            }
        }
    }

    fn write_terms<const FROM: usize>(&self, product: Product, entries: Range<usize>, input: &[f32]) {
        let terms = &self.terms[entries.clone()];
        self.for_terms::<FROM>(product, entries, input, |nth, _, term| terms[nth].store(term.to_bits(), Relaxed));
    }

    fn join_terms<const TO: usize>(&self, product: Product, entries: Range<usize>, output: &mut [f32]) {
        let terms = self.terms[entries.clone()].iter().map(|term| f32::from_bits(term.load(Relaxed)));
        let terms = self.places[entries].iter().zip(terms);
        match product.op {
            ReduceOp::Sum => terms.for_each(|(place, term)| add(output, place[TO], term)),
            ReduceOp::Max => terms.for_each(|(place, term)| raise(output, place[TO], term)),
        }
    }

    /// Calls `visit(nth, place, term)` for some entries, whose inputs are all in one block.
    #[inline(always)]
    fn for_terms<const FROM: usize>(
        &self,
        product: Product,
        entries: Range<usize>,
        input: &[f32],
        mut visit: impl FnMut(usize, [u16; 2], f32),
    ) {
        let places = self.places[entries.clone()].iter().copied().enumerate();
        match self.values.as_ref().filter(|_| product.uses_entries) {
            None => places.for_each(|(nth, place)| visit(nth, place, input[usize::from(place[FROM])])),
            Some(values) => places
                .zip(&values[entries])
                .for_each(|((nth, place), entry)| visit(nth, place, entry * input[usize::from(place[FROM])])),
        }
    }
}

#[inline(always)]
fn add(output: &mut [f32], place: u16, term: f32) {
    output[usize::from(place)] += term;
}

#[inline(always)]
fn raise(output: &mut [f32], place: u16, term: f32) {
    let output = &mut output[usize::from(place)];
    *output = if *output > term { *output } else { term };
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::Csr;

    #[test]
    fn two_sweeps_give_the_bits_of_one() {
        let (mut random, lines, width) = (fastrand::Rng::with_seed(3), 9001, 13_003);
        let indices: Vec<u32> = (0..5 * lines).map(|at| (at % 5 * 2600 + random.usize(..2600)) as u32).collect();
        let values = indices.iter().map(|_| random.f64()).collect();
        let starts = (0..=lines).map(|line| 5 * line).collect();
        let matrix = Matrix::new(Csr::from_sorted(width, starts, indices, Some(values)), Side::Cols);
        let mut tiles = Tiles::new(&matrix);
        for onto in Side::BOTH {
            let draw = |_| Lanes(std::array::from_fn(|_| random.f32()));
            let signals: Vec<Lanes> = (0..matrix.len(onto.other()).div_ceil(WIDTH)).map(draw).collect();
            let blocks = tiles.block_starts(onto, matrix.len(onto));
            for product in [Product::SUM, Product::COUNT, Product::LARGEST_TERM, Product::LARGEST] {
                let [once, twice] = [false, true].map(|sweeps_twice| {
                    tiles.free_terms();
                    tiles.sweeps_twice[onto] = sweeps_twice;
                    let multiplier = tiles.times(product, onto, &signals);
                    let groups = blocks.windows(2).flat_map(|ends| multiplier.block(ends[0], ends[1] - ends[0]));
                    groups.flat_map(|group| group.0).collect::<Vec<f32>>()
                });
                assert!(once == twice && once.iter().any(|&sum| sum > 0.0), "{onto:?}, {product:?}");
            }
        }
    }
}
