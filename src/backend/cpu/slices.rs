//! The sparse product of groups of lines: the CPU twin of `shaders/product.wgsl`.

use super::lanes::{Lanes, WIDTH, with_best_simd};
use crate::backend::layout::{Slice, Sliced};
use crate::backend::stage::{Product, Real};
use crate::sparse::ReduceOp;

/// What updating a group's registers costs, in rows of entries.
const GROUP_COST: usize = 3;
/// The rows of entries below which another thread costs more than it saves.
const TASK_COST: usize = 900;
/// The most tasks of a pass: a few for each thread of a large machine.
const MOST_TASKS: usize = 512;

/// One side's slices, checked once so that products need no bounds checks.
#[derive(Default)]
pub(super) struct Table {
    sliced: Sliced,
    /// The first slice of each group, and one past the last.
    group_starts: Vec<u32>,
    largest_index: usize,
}

/// A [`Table`] with signals that are long enough for every index in it.
#[derive(Clone, Copy)]
pub(super) struct Multiplier<'a> {
    table: &'a Table,
    product: Product,
    signals: &'a [f32],
}

impl Table {
    pub fn new(sliced: Sliced) -> Self {
        let starts = (0..).zip(&sliced.slices).filter(|(_, slice)| (slice.first as usize).is_multiple_of(WIDTH));
        let group_starts = starts.map(|(at, _)| at).chain([sliced.slices.len() as u32]).collect();
        let largest_index = with_best_simd(|| sliced.indices.iter().fold(0, |most, &index| index.max(most))) as usize;
        Self { sliced, group_starts, largest_index }
    }

    /// Cuts the groups into tasks of equal work. Returns the first group of each, and one past the last.
    pub fn task_starts(&self) -> Vec<usize> {
        let groups = self.group_starts.len() - 1;
        let cost = self.sliced.indices.len() / WIDTH + GROUP_COST * groups;
        let task_cost = cost.div_ceil((cost / TASK_COST + 1).next_power_of_two().min(MOST_TASKS));
        let mut starts = vec![0];
        for group in 1..groups {
            let cost_before = self.sliced.slices[self.group_starts[group] as usize].row + GROUP_COST * group;
            if cost_before >= task_cost * starts.len() {
                starts.push(group);
            }
        }
        starts.push(groups);
        starts
    }

    pub fn times<'a>(&'a self, product: Product, signals: &'a [Lanes]) -> Multiplier<'a> {
        let signals: &[f32] = bytemuck::cast_slice(signals);
        assert!(self.largest_index < signals.len(), "the layout was built for these signals");
        Multiplier { table: self, product, signals }
    }
}

impl Multiplier<'_> {
    /// The products of the groups from `first` on.
    pub fn fill(self, first: usize, products: &mut [Lanes]) {
        let values = self.table.sliced.values.as_deref().filter(|_| self.product.uses_entries);
        match (self.product.op, values) {
            (ReduceOp::Sum, None) => self.fill_with::<false, false>(first, &[], products),
            (ReduceOp::Sum, Some(values)) => self.fill_with::<false, true>(first, values, products),
            (ReduceOp::Max, None) => self.fill_with::<true, false>(first, &[], products),
            (ReduceOp::Max, Some(values)) => self.fill_with::<true, true>(first, values, products),
        }
    }

    fn fill_with<const MAX: bool, const VALUED: bool>(self, first: usize, values: &[f32], products: &mut [Lanes]) {
        let Table { sliced, group_starts, .. } = self.table;
        with_best_simd(
            #[inline(always)]
            move || {
                for (product, ends) in products.iter_mut().zip(group_starts[first..].windows(2)) {
                    let slices = &sliced.slices[ends[0] as usize..ends[1] as usize];
                    if slices[0].lanes == 1 {
                        *product = self.slice::<MAX, VALUED>(&slices[0], values);
                        continue;
                    }
                    let op = if MAX { ReduceOp::Max } else { ReduceOp::Sum };
                    for (line, slice) in product.0.iter_mut().zip(slices) {
                        *line = self.slice::<MAX, VALUED>(slice, values).reduce(op);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn slice<const MAX: bool, const VALUED: bool>(&self, slice: &Slice, values: &[f32]) -> Lanes {
        let range = slice.row * WIDTH..(slice.row + slice.depth as usize) * WIDTH;
        let indices = self.table.sliced.indices[range.clone()].as_chunks().0;
        let mut joined = Lanes::ZERO;
        if VALUED {
            for (indices, values) in indices.iter().zip(values[range].as_chunks().0) {
                prefetch_ahead(indices);
                prefetch_ahead(values);
                let term = self.gather(indices) * Lanes(*values);
                joined = if MAX { joined.max(term) } else { joined + term };
            }
        } else {
            for indices in indices {
                prefetch_ahead(indices);
                let term = self.gather(indices);
                joined = if MAX { joined.max(term) } else { joined + term };
            }
        }
        joined
    }

    #[inline(always)]
    fn gather(&self, indices: &[u32; WIDTH]) -> Lanes {
        let mut gathered = Lanes::default();
        for (value, &index) in gathered.0.iter_mut().zip(indices) {
            // With a bounds check, a product whose inputs are in the cache takes 1.3 times as long.
            // SAFETY: `Table::times` checked the largest index against `signals`.
            *value = unsafe { *self.signals.get_unchecked(index as usize) };
        }
        gathered
    }
}

/// Asks for the row that lies 2 KiB on, which makes products from main memory about a tenth faster.
#[inline(always)]
fn prefetch_ahead<T>(row: &[T; WIDTH]) {
    let _ahead = row.as_ptr().wrapping_add(32 * WIDTH);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_ahead.cast());
    }
}
