//! Runs a stage over the groups of a side, in SIMD and on all threads.

use super::lanes::{Lanes, WIDTH};
use super::{diagonals, slices, tiles};
use crate::backend::kernels::Kept;
use crate::backend::stage::register::{COPY, FROZEN, PRODUCT};
use crate::backend::stage::{Kernel, Line, MAX_TOTALS, Product, REGISTERS, Real, Register, Stage, Visitor};
use crate::simd::with_best_simd;
use crate::sparse::{ReduceOp, Side};

/// Groups whose products are made before the stage runs on them; they stay in the nearest cache.
const BLOCK: usize = 64;
/// Without a product, fewer groups than this are not worth another thread.
const BARE_TASK_GROUPS: usize = 1024;

pub(super) type Totals = [f64; MAX_TOTALS];

/// Where the products of a pass come from.
#[derive(Clone, Copy)]
pub(super) enum Products<'a> {
    None,
    /// From [`PRODUCT`].
    Given,
    Sliced(slices::Multiplier<'a>),
    Tiled(tiles::Multiplier<'a>),
    Diagonal(diagonals::Multiplier<'a>),
}

/// A run of groups. A register that is all zero may be empty.
pub(super) struct Groups<'a> {
    pub registers: [&'a mut [Lanes]; REGISTERS],
    pub signals: &'a mut [Lanes],
    /// The lanes of the last group beyond this many lines are padding.
    pub lines: usize,
    /// Whether the pass must leave alone any frozen lines among them.
    pub spares_frozen: bool,
    pub kept: Kept,
}

impl Groups<'_> {
    /// Leaves the first `count` groups here, and returns the others.
    fn split_off(&mut self, count: usize) -> Self {
        let lines = self.lines - count * WIDTH;
        self.lines = count * WIDTH;
        Self {
            registers: self.registers.each_mut().map(|register| register.split_off_mut(count..).unwrap_or_default()),
            signals: self.signals.split_off_mut(count..).unwrap_or_default(),
            lines,
            spares_frozen: self.spares_frozen,
            kept: self.kept,
        }
    }
}

/// Runs the tasks that begin at the groups `task_starts`, and joins their totals by `ops`.
pub(super) fn run(
    stage: Stage,
    ops: &[ReduceOp],
    products: Products<'_>,
    mut groups: Groups<'_>,
    task_starts: &[usize],
) -> Totals {
    if task_starts.len() <= 2 {
        return run_task(stage, ops, products, groups, task_starts.first().copied().unwrap_or(0));
    }
    let is_bare = matches!(products, Products::None | Products::Given) && groups.signals.len() < BARE_TASK_GROUPS;
    let middle = task_starts.len() / 2;
    let rest = groups.split_off(task_starts[middle] - task_starts[0]);
    let left = || run(stage, ops, products, groups, &task_starts[..=middle]);
    let right = || run(stage, ops, products, rest, &task_starts[middle..]);
    let (left, right) = if is_bare { (left(), right()) } else { rayon::join(left, right) };
    joined(ops, left, right)
}

fn joined(ops: &[ReduceOp], mut totals: Totals, more: Totals) -> Totals {
    ops.iter().zip(&mut totals).zip(more).for_each(|((op, total), more)| *total = op.apply(*total, more));
    totals
}

fn run_task(stage: Stage, ops: &[ReduceOp], products: Products<'_>, mut groups: Groups<'_>, first: usize) -> Totals {
    let (count, mut totals) = (groups.signals.len(), Totals::default());
    let of_tiles = if let Products::Tiled(tiles) = products { tiles.block(first, count) } else { Vec::new() };
    let mut buffer = [Lanes::default(); BLOCK];
    for from in (0..count).step_by(BLOCK) {
        let range = from..count.min(from + BLOCK);
        let buffer = &mut buffer[..range.len()];
        match products {
            Products::None | Products::Tiled(_) => {}
            Products::Given => buffer.copy_from_slice(&groups.registers[PRODUCT][range.clone()]),
            Products::Sliced(slices) => slices.fill(first + from, buffer),
            Products::Diagonal(diagonals) => diagonals.fill(first + from, buffer),
        }
        let products = if let Products::Tiled(_) = products { &of_tiles[range] } else { buffer };
        let lanes = stage.visit(Block { groups: &mut groups, from, products });
        let mut block_totals = Totals::default();
        ops.iter().zip(lanes).zip(&mut block_totals).for_each(|((&op, lanes), total)| *total = lanes.reduce(op).into());
        totals = joined(ops, totals, block_totals);
    }
    totals
}

/// The groups from `from` on, as many as there are products.
struct Block<'a, 'b> {
    groups: &'a mut Groups<'b>,
    from: usize,
    products: &'a [Lanes],
}

impl Visitor for Block<'_, '_> {
    type Output = [Lanes; MAX_TOTALS];

    fn visit(self, kernel: impl Kernel) -> Self::Output {
        let Self { groups, from, products } = self;
        with_best_simd(
            #[inline(always)]
            move || {
                let mut totals = [Lanes::default(); MAX_TOTALS];
                for (at, &product) in (from..).zip(products) {
                    let frozen = if groups.spares_frozen { groups.registers[FROZEN].get(at).copied() } else { None };
                    kernel.apply(&mut Group { groups, at, product, frozen, totals: &mut totals, next_total: 0 });
                }
                totals
            },
        )
    }
}

struct Group<'a, 'b> {
    groups: &'a mut Groups<'b>,
    at: usize,
    product: Lanes,
    /// Positive in the lanes that the pass must leave alone.
    frozen: Option<Lanes>,
    totals: &'a mut [Lanes; MAX_TOTALS],
    next_total: usize,
}

impl Line<Lanes> for Group<'_, '_> {
    #[inline(always)]
    fn get(&self, register: Register) -> Lanes {
        *self.groups.registers[register].get(self.at).unwrap_or(&Lanes::ZERO)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: Lanes) {
        let held = &mut self.groups.registers[register][self.at];
        *held = if let Some(frozen) = self.frozen { frozen.if_positive(*held, value) } else { value };
    }

    #[inline(always)]
    fn product(&self, _: Product) -> Lanes {
        self.product
    }

    #[inline(always)]
    fn emit(&mut self, signal: Lanes) {
        self.groups.signals[self.at] =
            if let Some(frozen) = self.frozen { frozen.if_positive(Lanes::ZERO, signal) } else { signal };
    }

    #[inline(always)]
    fn total(&mut self, op: ReduceOp, term: Lanes) {
        let is_left_out = Lanes::one_from(self.groups.lines - self.at * WIDTH) + self.get(COPY);
        let is_left_out = is_left_out + self.frozen.unwrap_or(Lanes::ZERO);
        let (total, term) = (&mut self.totals[self.next_total], is_left_out.if_positive(Lanes::ZERO, term));
        *total = if op == ReduceOp::Sum { *total + term } else { total.max(term) };
        self.next_total += 1;
    }

    #[inline(always)]
    fn kept(&self, side: Side, nth: usize) -> Lanes {
        Lanes::of(self.groups.kept[side][nth])
    }
}
