//! The product of groups of lines that are stored by diagonals.

use super::lanes::{Join, Lanes, MAX, SIZES, SUM, WIDTH};
use super::tasks::{self, GROUP_COST};
use crate::backend::diagonals::{Diagonal, Diagonals, Group, Kind};
use crate::backend::stage::Product;
use crate::simd::with_best_simd;
use crate::sparse::ReduceOp;

/// Diagonals of one value that cost as much as a row of a slice, and likewise those whose values vary.
const CONSTANT_IN_A_ROW: usize = 5;
const VARIED_IN_A_ROW: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Multiplier<'a> {
    diagonals: &'a Diagonals,
    product: Product,
    /// With a group of padding at each end.
    signals: &'a [f32],
}

/// A group's work, in rows of a slice.
fn cost(group: &Group) -> usize {
    let varied = group.of_kind(Kind::Varied).len();
    GROUP_COST + (group.stencil().len() - varied) / CONSTANT_IN_A_ROW + varied / VARIED_IN_A_ROW
}

/// The work of a pass, in rows of a slice.
pub(super) fn pass_cost(diagonals: &Diagonals) -> usize {
    diagonals.groups.iter().map(cost).sum()
}

pub(super) fn task_starts(diagonals: &Diagonals) -> Vec<usize> {
    tasks::starts(diagonals.groups.iter().map(cost))
}

impl<'a> Multiplier<'a> {
    pub fn new(diagonals: &'a Diagonals, product: Product, signals: &'a [Lanes]) -> Self {
        Self { diagonals, product, signals: bytemuck::cast_slice(signals) }
    }

    /// The products of the groups from `first` on.
    pub fn fill(self, first: usize, products: &mut [Lanes]) {
        match (self.product.op, self.product.uses_entries) {
            (ReduceOp::Sum, false) => self.fill_with::<SUM, false>(first, products),
            (ReduceOp::Sum, true) if self.product.takes_sizes => self.fill_with::<SIZES, true>(first, products),
            (ReduceOp::Sum, true) => self.fill_with::<SUM, true>(first, products),
            (ReduceOp::Max, false) => self.fill_with::<MAX, false>(first, products),
            (ReduceOp::Max, true) => self.fill_with::<MAX, true>(first, products),
        }
    }

    fn fill_with<const JOIN: Join, const VALUED: bool>(self, first: usize, mut products: &mut [Lanes]) {
        with_best_simd(
            #[inline(always)]
            move || {
                let mut at = first;
                while !products.is_empty() {
                    let groups = &self.diagonals.groups[at..][..products.len().min(4)];
                    let count = match groups.iter().take_while(|group| group.ends == groups[0].ends).count() {
                        4 => self.groups::<4, JOIN, VALUED>(at, products),
                        2 | 3 => self.groups::<2, JOIN, VALUED>(at, products),
                        _ => self.groups::<1, JOIN, VALUED>(at, products),
                    };
                    (at, products) = (at + count, &mut products[count..]);
                }
            },
        );
    }

    /// Writes the products of `N` groups with one stencil, which is then read once, and whose sums do not wait for
    /// each other. Returns `N`.
    #[inline(always)]
    fn groups<const N: usize, const JOIN: Join, const VALUED: bool>(&self, at: usize, products: &mut [Lanes]) -> usize {
        let Diagonals { groups, stencils, values } = self.diagonals;
        let inputs = |diagonal: &Diagonal| {
            let first = ((at + 1) * WIDTH).wrapping_add_signed(diagonal.offset as isize);
            self.signals[first..first + N * WIDTH].as_chunks::<WIDTH>().0
        };
        let mut joined = [Lanes::ZERO; N];
        for diagonal in &stencils[groups[at].of_kind(Kind::Full)] {
            let (inputs, entries) = (inputs(diagonal), Lanes([f32::from_bits(diagonal.value); WIDTH]));
            for nth in 0..N {
                joined[nth] = joined[nth].join::<JOIN>(terms::<VALUED>(inputs[nth], entries));
            }
        }
        for diagonal in &stencils[groups[at].of_kind(Kind::Masked)] {
            let (inputs, entries) = (inputs(diagonal), Lanes([f32::from_bits(diagonal.value); WIDTH]));
            for nth in 0..N {
                joined[nth] = joined[nth].join::<JOIN>(terms::<VALUED>(inputs[nth], entries).masked(diagonal.lanes));
            }
        }
        let varied = &stencils[groups[at].of_kind(Kind::Varied)];
        if !varied.is_empty() {
            // Neighbouring groups' values follow each other.
            let values = &values[groups[at].first_values as usize..][..N * varied.len()];
            for (place, diagonal) in varied.iter().enumerate() {
                let inputs = inputs(diagonal);
                for nth in 0..N {
                    let terms = terms::<VALUED>(inputs[nth], Lanes(values[nth * varied.len() + place]));
                    joined[nth] = joined[nth].join::<JOIN>(terms.masked(diagonal.lanes));
                }
            }
        }
        products[..N].copy_from_slice(&joined);
        N
    }
}

#[inline(always)]
fn terms<const VALUED: bool>(inputs: [f32; WIDTH], entries: Lanes) -> Lanes {
    if VALUED { Lanes(inputs) * entries } else { Lanes(inputs) }
}
