//! [`Diagonals`] as the tables that `diagonal_product` in `diagonals.wgsl` reads.

use std::collections::HashMap;
use std::ops::Range;

use super::record::WIDTH;
use super::shards::{DeviceSlice, Tables};
use crate::backend::diagonals::{Diagonals, Group, Kind, LINES};
use crate::backend::layout::{Order, Shape};

/// A slice takes all lines of a group, so a line gets at most this many lanes.
pub(super) const MOST_LANES: usize = WIDTH / LINES;
/// The words that describe a group, and those of a diagonal.
const GROUP_WORDS: usize = 4;
const DIAGONAL_WORDS: usize = 3;

/// The lines as they are, with lengths that give each the lanes that its stencil needs.
pub(super) fn order(diagonals: &Diagonals, lines: usize, shape: Shape) -> Order {
    let length = |line: usize| diagonals.groups[line / LINES].stencil().len().min(MOST_LANES * shape.short) as u32;
    Order { lines: (0..lines as u32).collect(), lengths: (0..lines).map(length).collect() }
}

/// The groups of one shard.
#[derive(Default)]
pub(super) struct Table {
    pub slices: Vec<DeviceSlice>,
    words: Vec<u32>,
    /// Its varied diagonals, which follow each other in the layout.
    varied: Option<Range<usize>>,
    /// Padding included. Neither buffer is longer.
    pub entries: usize,
    /// The word at which each stencil begins, by its place in the layout.
    stencils: HashMap<Range<usize>, u32>,
}

/// Those of a group's diagonals that are in `part`, counted from its first.
fn within(group: &Group, part: &Range<usize>) -> Range<usize> {
    part.start.min(group.stencil().len())..part.end.min(group.stencil().len())
}

impl Table {
    /// What that part of the groups' diagonals would add to [`Self::entries`].
    pub fn entries_of(groups: &[Group], part: &Range<usize>) -> usize {
        groups.iter().map(|group| LINES * within(group, part).len().max(1)).sum()
    }

    /// Adds it for one slice, and returns the word at which the groups' descriptions begin.
    pub fn add(&mut self, diagonals: &Diagonals, groups: &[Group], part: &Range<usize>) -> u32 {
        let first = self.words.len();
        self.words.resize(first + GROUP_WORDS * groups.len(), 0);
        self.entries += Self::entries_of(groups, part);
        for (nth, group) in groups.iter().enumerate() {
            let (part, start) = (within(group, part), group.stencil().start);
            let places = start + part.start..start + part.end;
            let stencil = *self.stencils.entry(places.clone()).or_insert_with(|| {
                self.words.extend(bytemuck::cast_slice::<_, u32>(&diagonals.stencils[places]));
                (self.words.len() - DIAGONAL_WORDS * part.len()) as u32
            });
            let constant = group.of_kind(Kind::Varied).start - start;
            let varied = part.start.saturating_sub(constant)..part.end.saturating_sub(constant);
            let first_values = group.first_values as usize + varied.start;
            let held = self.varied.get_or_insert(first_values..first_values);
            held.end = first_values + varied.len();
            let first_value = LINES * (first_values - held.start);
            let description = [stencil, part.len() as u32, (part.len() - varied.len()) as u32, first_value as u32];
            self.words[first + GROUP_WORDS * nth..][..GROUP_WORDS].copy_from_slice(&description);
        }
        first as u32
    }

    pub fn tables<'a>(&'a self, diagonals: &'a Diagonals) -> Tables<'a> {
        let values = diagonals.values[self.varied.clone().unwrap_or_default()].as_flattened();
        Tables { slices: &self.slices, indices: &self.words, values, entries: self.entries }
    }
}
