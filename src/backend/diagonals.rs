//! The layout for stencils, bands, runs and dense blocks, which needs no index for each entry.
//!
//! Lines keep their order and are taken in groups of [`LINES`]. A *diagonal* of a group has at most one
//! entry of each line, at indices that rise with the line, so its inputs are one unbroken load. A group's
//! diagonals are its *stencil*, which all groups with the same ones share.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::layout::is_symmetric;
use crate::sparse::{Csr, Matrix, Side, Sides, TASK_SIZE};

pub(super) const LINES: usize = 16;
/// The bits of [`Diagonal::lanes`] when every line has an entry.
const ALL_LANES: u32 = (1 << LINES) - 1;

/// A smaller matrix is not worth the test.
const LEAST_ENTRIES: usize = 4096;
/// Of this many entries, at most this many may lack a successor on their diagonal.
const SAMPLES: usize = 256;
const MOST_ENDS: usize = SAMPLES / 16;
/// A line is summed in one chain and by one task, so a longer one needs slices.
const LONGEST_LINE: usize = 1 << 14;

/// A full matrix is laid out in blocks of this many groups, and of this many entries of each line.
const BLOCK_GROUPS: usize = 8;
const STRETCH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Diagonal {
    /// An entry's index less its line.
    pub offset: i32,
    /// A bit for each line that has an entry.
    pub lanes: u32,
    /// The bits of the f32 that all its entries equal, or 0 if they vary.
    pub value: u32,
}

/// The order of the diagonals in a stencil.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// One value, in every line.
    Full,
    /// One value, in some lines.
    Masked,
    Varied,
}

impl Diagonal {
    fn kind(&self) -> Kind {
        match (self.value, self.lanes) {
            (0, _) => Kind::Varied,
            (_, ALL_LANES) => Kind::Full,
            _ => Kind::Masked,
        }
    }
}

/// Where a group's diagonals are.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Group {
    /// The first of each [`Kind`] in [`Diagonals::stencils`], and one past the last.
    pub ends: [u32; 4],
    /// The first varied diagonal's place in [`Diagonals::values`]. The others follow it.
    pub first_values: u32,
}

impl Group {
    pub fn of_kind(&self, kind: Kind) -> Range<usize> {
        self.ends[kind as usize] as usize..self.ends[kind as usize + 1] as usize
    }

    pub fn stencil(&self) -> Range<usize> {
        self.ends[0] as usize..self.ends[3] as usize
    }
}

/// One side's lines.
#[derive(Default)]
pub(super) struct Diagonals {
    pub groups: Vec<Group>,
    pub stencils: Vec<Diagonal>,
    pub values: Vec<[f32; LINES]>,
}

impl Diagonals {
    /// The entries that a product reads, padding included.
    pub fn entries(&self) -> u64 {
        self.groups.iter().map(|group| (LINES * group.stencil().len()) as u64).sum()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.groups[..]) + size_of_val(&self.stencils[..]) + size_of_val(&self.values[..])
    }

    /// Whether nearly all entries are followed by one in the next line at the next index, and no line is very long.
    pub fn suit(matrix: &Matrix) -> bool {
        let csr = matrix.lines();
        let is_end = |&(line, index): &(usize, u32)| {
            line + 1 == csr.lines() || csr.indices(line + 1).binary_search(&(index + 1)).is_err()
        };
        (LEAST_ENTRIES..u32::MAX as usize).contains(&csr.nonzeros())
            && csr.sample(SAMPLES).filter(is_end).nth(MOST_ENDS).is_none()
            && Side::BOTH.into_iter().all(|side| matrix.local().longest_line(side) <= LONGEST_LINE as f64)
    }

    /// Those of the side that the matrix lists, and of the other unless they are the same.
    pub fn of_both_sides(matrix: &Matrix) -> Sides<Arc<Self>> {
        let csr = matrix.lines();
        if let Some(values) = csr.values().filter(|_| csr.is_full()) {
            return Sides::new(|side| Arc::new(Self::of_full(values, csr.width(), side == matrix.major())));
        }
        let listed = Arc::new(Self::of_lines(matrix.lines()));
        let other = if is_symmetric(matrix) { listed.clone() } else { listed.transposed(matrix.lines()).into() };
        Sides::new(|side| if side == matrix.major() { listed.clone() } else { other.clone() })
    }

    /// For a matrix with an entry in every cell, which `cells` has in lines of `width`: those lines if they are `listed`,
    /// and else the other side's. Its diagonals are known without a search.
    fn of_full(cells: &[f64], width: usize, is_listed: bool) -> Self {
        let (lines, length) = if is_listed { (cells.len() / width, width) } else { (width, cells.len() / width) };
        let (groups, depth) = (lines.div_ceil(LINES), length + LINES - 1);
        let lanes_of = |group: usize| LINES.min(lines - group * LINES);
        let diagonal = |group: usize, nth: usize| {
            let below = |lane: usize| (1 << lane.min(lanes_of(group))) - 1;
            let lanes = below(depth - nth) & !below((LINES - 1).saturating_sub(nth));
            Diagonal { offset: nth as i32 - ((group + 1) * LINES - 1) as i32, lanes, value: 0 }
        };
        let mut stencils = vec![Diagonal::zeroed(); groups * depth];
        stencils.par_chunks_mut(depth).enumerate().for_each(|(group, stencil)| {
            stencil.iter_mut().enumerate().for_each(|(nth, place)| *place = diagonal(group, nth));
        });
        let mut values = vec![[0.0; LINES]; groups * depth];
        values.par_chunks_mut(BLOCK_GROUPS * depth).enumerate().for_each(|(block, values)| {
            let first = block * BLOCK_GROUPS * LINES;
            if is_listed {
                let lines = cells[first * width..].chunks(LINES * width);
                values.chunks_mut(depth).zip(lines).for_each(|(values, lines)| skew_lines(values, lines, width));
            } else {
                for (index, line) in cells.chunks(width).enumerate() {
                    for (values, entries) in values.chunks_mut(depth).zip(line[first..].chunks(LINES)) {
                        let diagonals = values[index..index + LINES].iter_mut().rev();
                        diagonals
                            .zip(entries)
                            .enumerate()
                            .for_each(|(lane, (values, &entry))| values[lane] = entry as f32);
                    }
                }
            }
        });
        let group = |nth: usize| {
            let (first, end) = ((nth * depth) as u32, ((nth + 1) * depth) as u32);
            Group { ends: [first, first, first, end], first_values: first }
        };
        Self { groups: (0..groups).map(group).collect(), stencils, values }
    }

    fn of_lines(csr: &Csr) -> Self {
        Self::build(csr.lines(), csr.width(), csr.nonzeros(), |group, draft| {
            for (lane, line) in (group * LINES..csr.lines()).take(LINES).enumerate() {
                csr.for_line(line, |index, entry| {
                    let (lanes, values) = draft.diagonal_from(index + LINES - lane);
                    *lanes |= 1 << lane;
                    values[lane] = entry as f32;
                });
            }
        })
    }

    /// The other side of `csr`, whose lines these are. Each diagonal falls into at most two of its groups.
    fn transposed(&self, csr: &Csr) -> Self {
        let first_index = |group: usize, diagonal: &Diagonal| (group * LINES) as isize + diagonal.offset as isize;
        // By the group of their first index, counted from -1: each one's group here, and its place in that.
        let mut beginning = vec![Vec::<(u32, u32)>::new(); csr.width().div_ceil(LINES) + 1];
        for (group, at) in self.groups.iter().enumerate() {
            for (nth, diagonal) in (0..).zip(&self.stencils[at.stencil()]) {
                beginning[(first_index(group, diagonal) + LINES as isize) as usize / LINES].push((group as u32, nth));
            }
        }
        Self::build(csr.width(), csr.lines(), csr.nonzeros(), |onto, draft| {
            for &(group, nth) in beginning[onto..onto + 2].iter().flatten() {
                let (diagonal, entries) = self.diagonal(group as usize, nth as usize);
                let shift = first_index(group as usize, &diagonal) - (onto * LINES) as isize;
                let moved = (u64::from(diagonal.lanes) << (shift + LINES as isize) >> LINES) as u32 & ALL_LANES;
                if moved != 0 {
                    let (lanes, values) = draft.diagonal_from(((group as isize + 1) * LINES as isize - shift) as usize);
                    let mut padded = [[0.0; LINES], entries, [0.0; LINES]];
                    let shifted = &mut padded.as_flattened_mut()[(LINES as isize - shift) as usize..][..LINES];
                    *lanes |= moved;
                    values.iter_mut().zip(shifted).for_each(|(value, entry)| *value += *entry);
                }
            }
        })
    }

    /// A group's `nth` diagonal and its entries, which are 0 where it has none.
    fn diagonal(&self, group: usize, nth: usize) -> (Diagonal, [f32; LINES]) {
        let group = &self.groups[group];
        let place = group.stencil().start + nth;
        let diagonal = self.stencils[place];
        let entries = match place.checked_sub(group.of_kind(Kind::Varied).start) {
            Some(varied) => self.values[group.first_values as usize + varied],
            None => std::array::from_fn(|lane| f32::from_bits(diagonal.value * (diagonal.lanes >> lane & 1))),
        };
        (diagonal, entries)
    }

    /// `fill` gives a draft the entries of one group. The result does not depend on the threads.
    fn build(lines: usize, width: usize, entries: usize, fill: impl Fn(usize, &mut Draft) + Sync) -> Self {
        let groups = lines.div_ceil(LINES);
        // Each run has a draft as wide as a line.
        let runs = (entries / TASK_SIZE.max(width)).min(groups).clamp(1, 2 * rayon::current_num_threads() - 1);
        let of_run = |run: usize| {
            let (mut draft, mut writer) = (Draft::new(width), Writer::default());
            for group in (0..groups).skip(run * groups.div_ceil(runs)).take(groups.div_ceil(runs)) {
                fill(group, &mut draft);
                draft.finish(group, &mut writer);
            }
            writer.written
        };
        if runs == 1 {
            return of_run(0);
        }
        let mut whole = Writer::default();
        for mut run in (0..runs).into_par_iter().map(of_run).collect::<Vec<_>>() {
            for group in &run.groups {
                whole.add(&run.stencils[group.stencil()], whole.written.values.len() + group.first_values as usize);
            }
            whole.written.values.append(&mut run.values);
        }
        whole.written
    }
}

/// Puts a group's full lines into its diagonals, a stretch at a time so that those stay in the nearest cache.
fn skew_lines(values: &mut [[f32; LINES]], lines: &[f64], width: usize) {
    for first in (0..width).step_by(STRETCH) {
        for (lane, line) in (0..LINES).zip(lines.chunks(width)) {
            let entries = &line[first..width.min(first + STRETCH)];
            values[first + LINES - 1 - lane..]
                .iter_mut()
                .zip(entries)
                .for_each(|(values, &entry)| values[lane] = entry as f32);
        }
    }
}

/// The diagonals of one group, while its entries come in.
struct Draft {
    /// For each first index plus [`LINES`], one more than its diagonal's place in `diagonals`, or 0.
    places: Vec<u32>,
    diagonals: Vec<(usize, u32, [f32; LINES])>,
    stencil: Vec<Diagonal>,
}

impl Draft {
    fn new(width: usize) -> Self {
        Self { places: vec![0; width + LINES], diagonals: Vec::new(), stencil: Vec::new() }
    }

    /// The lanes and values of the diagonal whose first index is `start` less [`LINES`].
    #[inline(always)]
    fn diagonal_from(&mut self, start: usize) -> (&mut u32, &mut [f32; LINES]) {
        if self.places[start] == 0 {
            self.diagonals.push((start, 0, [0.0; LINES]));
            self.places[start] = self.diagonals.len() as u32;
        }
        let (_, lanes, values) = &mut self.diagonals[self.places[start] as usize - 1];
        (lanes, values)
    }

    /// Writes the group, and is then empty.
    fn finish(&mut self, group: usize, writer: &mut Writer) {
        let first_values = writer.written.values.len();
        for (start, lanes, values) in self.diagonals.drain(..) {
            self.places[start] = 0;
            let first = values[lanes.trailing_zeros() as usize];
            // A lane without an entry holds 0, which no entry is.
            let equal: u32 = values.iter().map(|&value| u32::from(value == first)).sum();
            let value = if equal == lanes.count_ones() { first.to_bits() } else { 0 };
            if value == 0 {
                writer.written.values.push(values);
            }
            let offset = (start as isize - ((group + 1) * LINES) as isize) as i32;
            self.stencil.push(Diagonal { offset, lanes, value });
        }
        self.stencil.sort_by_key(Diagonal::kind);
        writer.add(&self.stencil, first_values);
        self.stencil.clear();
    }
}

/// Adds groups, and keeps each stencil once.
#[derive(Default)]
struct Writer {
    written: Diagonals,
    /// The [`Group::ends`] of the stencil with each hash.
    known: HashMap<u64, [u32; 4]>,
}

impl Writer {
    fn add(&mut self, stencil: &[Diagonal], first_values: usize) {
        let mix = |hash: u64, it: &Diagonal| {
            let word = (u64::from(it.offset as u32) << 32 | u64::from(it.value)) ^ u64::from(it.lanes) << 24;
            (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        };
        let Diagonals { groups, stencils, .. } = &mut self.written;
        let ends = self.known.entry(stencil.iter().fold(0, mix)).or_default();
        if stencils[ends[0] as usize..ends[3] as usize] != *stencil {
            *ends = std::array::from_fn(|nth| {
                (stencils.len() + stencil.partition_point(|it| (it.kind() as usize) < nth)) as u32
            });
            stencils.extend(stencil);
        }
        groups.push(Group { ends: *ends, first_values: first_values as u32 });
    }
}
