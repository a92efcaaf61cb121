//! [`Diagonals`] as the tables that `diagonal_product` in `product.wgsl` reads.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::pipelines::WIDTH;
use crate::backend::diagonals::{Diagonals, Group, Kind, LINES, LONGEST_LINE};
use crate::backend::layout::{Order, Shape};
use crate::sparse::{Matrix, Sides};

/// A workgroup takes at least a whole group, so a line gets at most this many lanes.
const MOST_LANES: usize = WIDTH / LINES;
/// A deep stencil is not split, so there must be work for this many such groups to keep a GPU busy.
const LEAST_DEEP_GROUPS: usize = 128;
/// The words that describe a group, and those of a diagonal.
const GROUP_WORDS: usize = 4;
const DIAGONAL_WORDS: usize = 3;

/// The matrix by diagonals, if they suit it and a GPU. A workgroup's entries must be within `most_entries`.
pub(super) fn diagonals_of(matrix: &Matrix, shape: Shape, most_entries: usize) -> Option<Sides<Arc<Diagonals>>> {
    let is_balanced = |side: &Diagonals| {
        let depths = side.groups.iter().map(|group| group.stencil().len());
        let deepest = depths.clone().max().unwrap_or(0);
        deepest <= LONGEST_LINE.min(most_entries / LINES)
            && (deepest <= MOST_LANES * shape.short || depths.sum::<usize>() >= LEAST_DEEP_GROUPS * deepest)
    };
    let sides = Diagonals::suit(matrix).then(|| Diagonals::of_both_sides(matrix))?;
    (is_balanced(&sides.rows) && is_balanced(&sides.cols)).then_some(sides)
}

/// The lines as they are, with lengths that give each the lanes that its stencil needs.
pub(super) fn order(diagonals: &Diagonals, lines: usize, shape: Shape) -> Order {
    let length = |line: usize| diagonals.groups[line / LINES].stencil().len().min(MOST_LANES * shape.short) as u32;
    Order { lines: (0..lines as u32).collect(), lengths: (0..lines).map(length).collect() }
}

/// The groups of one shard.
#[derive(Default)]
pub(super) struct Table {
    pub words: Vec<u32>,
    pub values: Vec<f32>,
    /// Padding included. Neither buffer is longer.
    pub entries: usize,
    /// The word at which each stencil begins, by its place in the layout.
    stencils: HashMap<Range<usize>, u32>,
}

impl Table {
    /// What the groups would add to [`Self::entries`].
    pub fn entries_of(groups: &[Group]) -> usize {
        groups.iter().map(|group| LINES * group.stencil().len().max(1)).sum()
    }

    /// Adds the groups of one workgroup, and returns the word at which their descriptions begin.
    pub fn add(&mut self, diagonals: &Diagonals, groups: &[Group]) -> u32 {
        let first = self.words.len();
        self.words.resize(first + GROUP_WORDS * groups.len(), 0);
        self.entries += Self::entries_of(groups);
        for (nth, group) in groups.iter().enumerate() {
            let stencil = *self.stencils.entry(group.stencil()).or_insert_with(|| {
                self.words.extend(bytemuck::cast_slice::<_, u32>(&diagonals.stencils[group.stencil()]));
                (self.words.len() - DIAGONAL_WORDS * group.stencil().len()) as u32
            });
            let (depth, varied) = (group.stencil().len(), group.of_kind(Kind::Varied).len());
            let description = [stencil, depth as u32, (depth - varied) as u32, self.values.len() as u32];
            self.words[first + GROUP_WORDS * nth..][..GROUP_WORDS].copy_from_slice(&description);
            self.values.extend(diagonals.values[group.first_values as usize..][..varied].as_flattened());
        }
        first as u32
    }
}
