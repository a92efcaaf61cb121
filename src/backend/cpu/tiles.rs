//! The product for large matrices without local structure: compressed sparse blocks.
//!
//! Slices would miss the cache at every entry of such a matrix. A tile's inputs and outputs both
//! fit the cache, and one copy of the entries, with a word for both places, serves both sides.

use std::ops::Range;

use rayon::prelude::*;

use super::lanes::{Lanes, WIDTH};
use crate::backend::stage::Product;
use crate::simd::{prefetch, with_best_simd};
use crate::sparse::{Csr, Matrix, ReduceOp, Side, Sides, take_front};

/// Smaller matrices are cheap to hold twice, and their vectors fit the cache.
const LEAST_ENTRIES: usize = 1 << 19;
/// A line whose entries lie within this many places finds its inputs in the cache.
const LOCAL_SPAN: u32 = 1 << 15;
/// Longer lines make chains of additions within a tile, and amortise their misses in slices.
const LONGEST_MEAN_LINE: usize = 64;
/// The entries by which a matrix is judged.
const SAMPLES: usize = 1024;
/// The inputs that a shared cache holds,
const CACHED_INPUTS: usize = 1 << 21;
/// and the entries in a small tile that pay for fetching any others.
const FULL_TILE: usize = 6000;
/// Large blocks are few, so they are made even, and as many as this number of threads can share.
const SHARERS: usize = 4;
/// Entries are asked for this far ahead, since the misses of their inputs starve the processor's own prefetcher.
const LEAD: usize = 256;

/// How a matrix is cut. A block has 2^12 lines at least.
struct Cut {
    /// Blocks along a side, for the threads to share, unless they would have more than
    blocks: usize,
    /// 2 to the power of this many lines.
    block_bits: u32,
    /// A tile has at most 2 to the power of this many indices. They are met in no order, so they must fit a core's own cache.
    index_bits: u32,
}

/// Blocks for a core's own cache,
const SMALL: Cut = Cut { blocks: 8, block_bits: 15, index_bits: 15 };
/// and for the shared one, where small tiles would be thin.
const LARGE: Cut = Cut { blocks: 16, block_bits: 20, index_bits: 17 };

/// A run of the matrix's stored lines, whose entries stand tile by tile. A block of lines has several if a word is too
/// short for both of a tile's places.
struct Strip {
    /// Where each tile begins in [`Tiles::places`].
    starts: Vec<usize>,
    lines: usize,
    /// One more than its largest index.
    width: usize,
}

pub(in crate::backend) struct Tiles {
    major: Side,
    /// The first group of each block, and one past the last. A block has whole strips or tiles.
    block_starts: Sides<Vec<usize>>,
    /// The logarithm of the lines in a strip,
    strip_bits: u32,
    /// and of the indices in a tile.
    index_bits: u32,
    strips: Vec<Strip>,
    /// Each entry's line within its strip, and below that its index within its tile. One block can have huge pages.
    places: Vec<u32>,
    /// `None` when every entry is 1.
    values: Option<Vec<f32>>,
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

    pub fn bytes(&self) -> usize {
        size_of_val(&self.places[..]) + self.values.as_deref().map_or(0, size_of_val)
    }

    pub fn new(matrix: &Matrix) -> Self {
        let csr = matrix.lines();
        let small_tiles =
            (csr.lines().div_ceil(1 << SMALL.block_bits)).saturating_mul(csr.width().div_ceil(1 << SMALL.index_bits));
        let is_thin = csr.nonzeros() / FULL_TILE < small_tiles && csr.lines().max(csr.width()) > CACHED_INPUTS;
        Self::cut(matrix, if is_thin { LARGE } else { SMALL })
    }

    fn cut(matrix: &Matrix, cut: Cut) -> Self {
        let (csr, major) = (matrix.lines(), matrix.major());
        let bits = Sides::new(|side| {
            matrix.len(side).div_ceil(cut.blocks).next_power_of_two().ilog2().clamp(12, cut.block_bits)
        });
        let index_bits = bits[major.other()].min(cut.index_bits);
        let strip_bits = bits[major].min(u32::BITS - index_bits);
        let mut places = vec![0; csr.nonzeros()];
        let mut values = csr.values().map(|_| vec![0.0; csr.nonzeros()]);
        let mut left = (&mut places[..], values.as_deref_mut());
        let room = |first: usize| {
            let lines = first..csr.lines().min(first + (1 << strip_bits));
            let count = csr.starts()[lines.end] - csr.starts()[lines.start];
            (lines, take_front(&mut left.0, count), left.1.as_mut().map(|values| take_front(values, count)))
        };
        let rooms: Vec<_> = (0..csr.lines()).step_by(1 << strip_bits).map(room).collect();
        let strip = |(lines, places, values)| Strip::new(csr, lines, index_bits, places, values);
        let strips = rooms.into_par_iter().map(strip).collect();
        let block_starts = Sides::new(|side| {
            let (len, unit_bits) = (matrix.len(side), if side == major { strip_bits } else { index_bits });
            let units = len.div_ceil(1 << unit_bits);
            let blocks = len.div_ceil(1 << bits[side]).next_multiple_of(SHARERS).min(units);
            let start = |block: usize| (block * units / blocks) * ((1 << unit_bits) / WIDTH);
            (0..blocks).map(start).chain([len.div_ceil(WIDTH)]).collect()
        });
        Self { major, block_starts, strip_bits, index_bits, strips, places, values }
    }

    pub(super) fn block_starts(&self, side: Side) -> &[usize] {
        &self.block_starts[side]
    }

    /// Those of a block of stored lines.
    fn strips_of(&self, lines: &Range<usize>) -> &[Strip] {
        &self.strips[lines.start >> self.strip_bits..lines.end.div_ceil(1 << self.strip_bits)]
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
        let Self { tiles, onto, signals, .. } = self;
        let (block, mut products) = (first * WIDTH..(first + count) * WIDTH, vec![Lanes::ZERO; count]);
        let output: &mut [f32] = bytemuck::cast_slice_mut(&mut products);
        for other in tiles.block_starts(onto.other()).windows(2).map(|ends| ends[0] * WIDTH..ends[1] * WIDTH) {
            let input = &signals[other.clone()];
            if onto == tiles.major {
                let strips = tiles.strips_of(&block);
                for (tile, input) in (other.start >> tiles.index_bits..).zip(input.chunks(1 << tiles.index_bits)) {
                    fetch_if_well_used(input, strips, tile);
                    for (strip, output) in strips.iter().zip(output.chunks_mut(1 << tiles.strip_bits)) {
                        self.multiply::<true>(strip, tile, input, output);
                    }
                }
            } else {
                let (strips, stays_cached) = (tiles.strips_of(&other), output.len() <= 1 << tiles.index_bits);
                for (tile, output) in (block.start >> tiles.index_bits..).zip(output.chunks_mut(1 << tiles.index_bits))
                {
                    if !stays_cached {
                        fetch_if_well_used(output, strips, tile);
                    }
                    for (strip, input) in strips.iter().zip(input.chunks(1 << tiles.strip_bits)) {
                        self.multiply::<false>(strip, tile, input, output);
                    }
                }
            }
        }
        products
    }

    fn multiply<const ONTO_LINES: bool>(self, strip: &Strip, tile: usize, input: &[f32], output: &mut [f32]) {
        with_best_simd(
            #[inline(always)]
            || match self.product.op {
                ReduceOp::Sum if self.product.takes_sizes => {
                    self.join_terms::<ONTO_LINES>(strip, tile, input, output, |sum, term| sum + term.abs())
                }
                ReduceOp::Sum => self.join_terms::<ONTO_LINES>(strip, tile, input, output, |sum, term| sum + term),
                ReduceOp::Max => {
                    self.join_terms::<ONTO_LINES>(
                        strip,
                        tile,
                        input,
                        output,
                        |most, term| {
                            if most > term { most } else { term }
                        },
                    )
                }
            },
        );
    }

    #[inline(always)]
    fn join_terms<const ONTO_LINES: bool>(
        self,
        strip: &Strip,
        tile: usize,
        input: &[f32],
        output: &mut [f32],
        join: impl Fn(f32, f32) -> f32,
    ) {
        let (entries, bits) = (strip.tile(tile), self.tiles.index_bits);
        let (of_lines, of_indices) = if ONTO_LINES { (output.len(), input.len()) } else { (input.len(), output.len()) };
        let indices = strip.width.saturating_sub(tile << bits).min(1 << bits);
        assert!(of_lines >= strip.lines && of_indices >= indices, "the tiles were cut for these vectors");
        let mut add = |place: u32, entry: f32| {
            let (line, index) = ((place >> bits) as usize, (place & ((1 << bits) - 1)) as usize);
            let (to, from) = if ONTO_LINES { (line, index) } else { (index, line) };
            // With bounds checks, fewer cache misses overlap, and a product takes about a tenth longer.
            // SAFETY: `Strip::new` made each place of a line of the strip and one of its indices in this tile,
            // and the assertion has compared their counts with both vectors.
            unsafe {
                let joined = output.get_unchecked_mut(to);
                *joined = join(*joined, entry * input.get_unchecked(from));
            }
        };
        let places = &self.tiles.places[entries.clone()];
        let (runs, rest) = places.as_chunks::<WIDTH>();
        match self.tiles.values.as_ref().filter(|_| self.product.uses_entries) {
            None => {
                for run in runs {
                    prefetch(run, LEAD);
                    run.iter().for_each(|&place| add(place, 1.0));
                }
                rest.iter().for_each(|&place| add(place, 1.0));
            }
            Some(values) => {
                let (value_runs, last_values) = values[entries].as_chunks::<WIDTH>();
                for (run, values) in runs.iter().zip(value_runs) {
                    prefetch(run, LEAD);
                    prefetch(values, LEAD);
                    run.iter().zip(values).for_each(|(&place, &entry)| add(place, entry));
                }
                rest.iter().zip(last_values).for_each(|(&place, &entry)| add(place, entry));
            }
        }
    }
}

/// Reads the values at a tile's indices in order, which the prefetcher follows, before its entries do in none.
fn fetch_if_well_used(values: &[f32], strips: &[Strip], tile: usize) {
    if strips.iter().map(|strip| strip.tile(tile).len()).sum::<usize>() > values.len() / WIDTH {
        std::hint::black_box(values.iter().step_by(WIDTH).fold(0, |bits, value| bits ^ value.to_bits()));
    }
}

impl Strip {
    /// Writes its own `places` and `values`.
    fn new(
        csr: &Csr,
        lines: Range<usize>,
        index_bits: u32,
        places: &mut [u32],
        mut values: Option<&mut [f32]>,
    ) -> Self {
        let indices = &csr.all_indices()[csr.starts()[lines.start]..csr.starts()[lines.end]];
        let mut starts = vec![0; csr.width().div_ceil(1 << index_bits) + 2];
        indices.iter().for_each(|&index| starts[(index >> index_bits) as usize + 2] += 1);
        (2..starts.len()).for_each(|tile| starts[tile] += starts[tile - 1]);
        for line in lines.clone() {
            csr.for_line(line, |index, entry| {
                let next = &mut starts[(index >> index_bits) + 1];
                places[*next] = ((line - lines.start) << index_bits | index & ((1 << index_bits) - 1)) as u32;
                if let Some(values) = &mut values {
                    values[*next] = entry as f32;
                }
                *next += 1;
            });
        }
        let width = indices.iter().copied().max().map_or(0, |largest| largest as usize + 1);
        starts.iter_mut().for_each(|start| *start += csr.starts()[lines.start]);
        Self { starts, lines: lines.len(), width }
    }

    fn tile(&self, tile: usize) -> Range<usize> {
        self.starts[tile]..self.starts[tile + 1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_tiles_of_several_strips_give_the_bits_of_small_ones() {
        let (mut random, lines, width) = (fastrand::Rng::with_seed(3), 170_001, 700_003);
        let indices: Vec<u32> = (0..5 * lines).map(|at| (at % 5 * 140_000 + random.usize(..140_000)) as u32).collect();
        let values = indices.iter().map(|_| random.f64()).collect();
        let starts = (0..=lines).map(|line| 5 * line).collect();
        let matrix = Matrix::new(Csr::from_sorted(width, starts, indices, Some(values)), Side::Cols);
        let both = [SMALL, Cut { blocks: 2, ..LARGE }].map(|cut| Tiles::cut(&matrix, cut));
        let [row_blocks, col_blocks] = Side::BOTH.map(|side| both[1].block_starts(side).len() - 1);
        assert!(col_blocks < both[1].strips.len() && row_blocks < width.div_ceil(1 << both[1].index_bits));
        for onto in Side::BOTH {
            let draw = |_| Lanes(std::array::from_fn(|_| random.f32()));
            let signals: Vec<Lanes> = (0..matrix.len(onto.other()).div_ceil(WIDTH)).map(draw).collect();
            for product in [Product::SUM, Product::SIZES, Product::COUNT, Product::LARGEST_TERM, Product::LARGEST] {
                let [small, large] = both.each_ref().map(|tiles| {
                    let blocks = tiles.block_starts(onto);
                    let multiplier = tiles.times(product, onto, &signals);
                    let groups = blocks.windows(2).flat_map(|ends| multiplier.block(ends[0], ends[1] - ends[0]));
                    groups.flat_map(|group| group.0).collect::<Vec<f32>>()
                });
                assert!(small == large && small.iter().any(|&sum| sum > 0.0), "{onto:?}, {product:?}");
            }
        }
    }
}
