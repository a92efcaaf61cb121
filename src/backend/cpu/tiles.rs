//! The product for large matrices without local structure: compressed sparse blocks.
//!
//! Slices would miss the cache at every entry of such a matrix. A tile's inputs and outputs both
//! fit the cache, and one copy of the entries, with 16-bit places, serves both sides.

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

/// The entries of one block of the matrix's stored lines, tile by tile.
struct Strip {
    starts: Vec<usize>,
    /// Each entry's line and index within its tile.
    places: Vec<[u16; 2]>,
    /// `None` when every entry is 1.
    values: Option<Vec<f32>>,
}

pub(in crate::backend) struct Tiles {
    major: Side,
    /// The logarithm of the lines in a block.
    bits: Sides<u32>,
    strips: Vec<Strip>,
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
            Strip { starts, places, values }
        };
        Self { major, bits, strips: (0..csr.lines().div_ceil(1 << line_bits)).into_par_iter().map(strip).collect() }
    }

    /// The first group of each block of a side with so many lines, and one past the last.
    pub(super) fn block_starts(&self, side: Side, lines: usize) -> Vec<usize> {
        let groups = lines.div_ceil(WIDTH);
        (0..groups).step_by((1 << self.bits[side]) / WIDTH).chain([groups]).collect()
    }

    pub(super) fn times<'a>(&'a self, product: Product, onto: Side, signals: &'a [Lanes]) -> Multiplier<'a> {
        Multiplier { tiles: self, product, onto, signals: bytemuck::cast_slice(signals) }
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
        let Self { tiles: Tiles { major, bits, strips }, product, onto, signals } = self;
        let (block, mut products) = ((first * WIDTH) >> bits[onto], vec![Lanes::ZERO; count]);
        let output = bytemuck::cast_slice_mut(&mut products);
        for (other, input) in signals.chunks(1 << bits[onto.other()]).enumerate() {
            if onto == *major {
                strips[block].warm(other, input);
                strips[block].multiply::<0, 1>(product, other, input, output);
            } else {
                strips[other].multiply::<1, 0>(product, block, input, output);
            }
        }
        products
    }
}

impl Strip {
    /// Reads a well-used input in order, which the prefetcher follows, before a tile reads it at random.
    fn warm(&self, tile: usize, input: &[f32]) {
        if self.starts[tile + 1] - self.starts[tile] > input.len() / WIDTH {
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
        let entries = self.starts[tile]..self.starts[tile + 1];
        let values = self.values.as_ref().filter(|_| product.uses_entries).map(|values| &values[entries.clone()]);
        let places = &self.places[entries];
        match product.op {
            ReduceOp::Sum => scatter::<TO, FROM>(places, values, input, output, |a, b| a + b),
            ReduceOp::Max => scatter::<TO, FROM>(places, values, input, output, |a, b| if a > b { a } else { b }),
        }
    }
}

fn scatter<const TO: usize, const FROM: usize>(
    places: &[[u16; 2]],
    values: Option<&[f32]>,
    input: &[f32],
    output: &mut [f32],
    join: impl Fn(f32, f32) -> f32,
) {
    let mut add = |place: &[u16; 2], entry: f32| {
        let output = &mut output[usize::from(place[TO])];
        *output = join(*output, entry * input[usize::from(place[FROM])]);
    };
    match values {
        None => places.iter().for_each(|place| add(place, 1.0)),
        Some(values) => places.iter().zip(values).for_each(|(place, &entry)| add(place, entry)),
    }
}
