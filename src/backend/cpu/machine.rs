//! A matrix in f32, with the registers and signals of its lines.

use std::sync::Arc;

use rayon::prelude::*;

use super::diagonals;
use super::lanes::{Lanes, WIDTH};
use super::pass::{self, Groups, Products, Totals};
use super::slices::Table;
use super::tiles::Tiles;
use crate::backend::diagonals::Diagonals;
use crate::backend::kernels::{Kept, Pass};
use crate::backend::layout::{Order, Shape, Sliced, is_symmetric};
use crate::backend::stage::{REGISTERS, Register, Usage};
use crate::meter::{Meter, Phase};
use crate::sparse::{Matrix, Side, Sides, TASK_SIZE, tabulate, unpermuted};

const SHAPE: Shape = Shape { width: WIDTH, short: 96, graded: false };

#[derive(Default)]
pub(super) struct Machine {
    storage: Storage,
    pub sides: Sides<Lines>,
    /// What a product onto each side reads, padding included.
    entries: Sides<u64>,
}

enum Storage {
    Sliced(Sides<Arc<Table>>),
    Tiled(Tiles),
    Diagonal(Sides<Arc<Diagonals>>),
}

impl Default for Storage {
    fn default() -> Self {
        Self::Sliced(Sides::default())
    }
}

/// The rows or the columns, in groups of [`WIDTH`].
#[derive(Default)]
pub(super) struct Lines {
    /// The line at each position.
    pub order: Vec<u32>,
    /// A register that has never been written is empty, and reads as zero.
    registers: [Vec<Lanes>; REGISTERS],
    /// The groups' own, between two groups of zeros for padding to point at.
    signals: Vec<Lanes>,
    /// The first group of each task, and one past the last.
    task_starts: Vec<usize>,
}

impl Lines {
    fn new(order: Vec<u32>, task_starts: Vec<usize>) -> Self {
        let signals = vec![Lanes::default(); order.len().div_ceil(WIDTH) + 2];
        Self { order, registers: Default::default(), signals, task_starts }
    }

    /// A register by position, which is empty if it is all zero.
    pub fn values(&self, register: Register) -> &[f32] {
        bytemuck::cast_slice(&self.registers[register])
    }

    pub fn values_mut(&mut self, register: Register) -> &mut [f32] {
        let (values, groups) = (&mut self.registers[register], self.signals.len() - 2);
        if values.capacity() < groups {
            // The page faults of a large one are shared among the threads.
            *values = tabulate(groups, |_| Lanes::ZERO);
        }
        values.resize(groups, Lanes::ZERO);
        bytemuck::cast_slice_mut(values)
    }

    pub fn free(&mut self, register: Register) {
        self.registers[register] = Vec::new();
    }

    pub fn write(&mut self, register: Register, values: &[f64]) {
        let order = std::mem::take(&mut self.order);
        let positions = self.values_mut(register).par_iter_mut().zip(&order).with_min_len(TASK_SIZE);
        positions.for_each(|(value, &line)| *value = values[line as usize] as f32);
        self.order = order;
    }

    pub fn read(&self, register: Register) -> Vec<f64> {
        unpermuted(&self.order, self.values(register))
    }

    /// For each line, its position if `register` is zero there, and `u32::MAX` if not.
    pub fn positions_where_zero(&self, register: Register) -> Vec<u32> {
        let (mut positions, values) = (vec![0; self.order.len()], self.values(register));
        for (position, &line) in self.order.iter().enumerate() {
            let is_zero = values.get(position).is_none_or(|&value| value == 0.0);
            positions[line as usize] = std::hint::select_unpredictable(is_zero, position as u32, u32::MAX);
        }
        positions
    }
}

impl Machine {
    pub fn new(matrix: &Matrix) -> Self {
        let _layout = matrix.meter().enter(Phase::Layout);
        let in_order = |side, task_starts| Lines::new((0..matrix.len(side) as u32).collect(), task_starts);
        if Diagonals::suit(matrix) {
            let tables = Diagonals::of_both_sides(matrix);
            let sides = Sides::new(|side| in_order(side, diagonals::task_starts(&tables[side])));
            return Self {
                sides,
                entries: Sides::new(|side| tables[side].entries()),
                storage: Storage::Diagonal(tables),
            };
        }
        if Tiles::suit(matrix) {
            let tiles = Tiles::new(matrix);
            let lines = |side| in_order(side, tiles.block_starts(side).to_vec());
            let entries = Sides::new(|_| matrix.nonzeros() as u64);
            return Self { sides: Sides::new(lines), entries, storage: Storage::Tiled(tiles) };
        }
        let mut orders = Order::of_both_sides(matrix, SHAPE);
        let table =
            |side: Side| Arc::new(Table::new(Sliced::new(matrix, side, &orders, 0..matrix.len(side.other()), SHAPE)));
        let tables = if is_symmetric(matrix) {
            let table = table(Side::Cols);
            Sides::new(|_| Arc::clone(&table))
        } else {
            Sides::in_parallel(table)
        };
        let sides = Sides::new(|side| Lines::new(std::mem::take(&mut orders[side].lines), tables[side].task_starts()));
        Self { sides, entries: Sides::new(|side| tables[side].entries()), storage: Storage::Sliced(tables) }
    }

    /// The bytes of the matrix that a product onto each side in turn reads.
    pub fn bytes(&self) -> usize {
        match &self.storage {
            Storage::Sliced(tables) => tables.rows.bytes() + tables.cols.bytes(),
            Storage::Tiled(tiles) => 2 * tiles.bytes(),
            Storage::Diagonal(tables) => tables.rows.bytes() + tables.cols.bytes(),
        }
    }

    pub fn clear_registers(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.sides[side].registers.iter_mut().for_each(Vec::clear));
    }

    /// If it is stored by diagonals, the work of an iteration in rows of a slice.
    pub fn diagonal_cost(&self) -> Option<usize> {
        let Storage::Diagonal(tables) = &self.storage else { return None };
        Some(diagonals::pass_cost(&tables.rows) + diagonals::pass_cost(&tables.cols))
    }

    pub fn run(&mut self, pass: &Pass, usage: &Usage, spares_frozen: bool, kept: Kept, meter: &Meter) -> Totals {
        if usage.product.get().is_some() && !pass.has_product {
            meter.count_entries(self.entries[pass.side]);
        }
        let (lines, other) = self.sides.split(pass.side);
        (0..REGISTERS)
            .filter(|register| usage.writes >> register & 1 == 1)
            .for_each(|register| _ = lines.values_mut(register));
        let products = match (usage.product.get(), &self.storage) {
            (None, _) => Products::None,
            _ if pass.has_product => Products::Given,
            (Some(product), Storage::Sliced(tables)) => {
                Products::Sliced(tables[pass.side].times(product, &other.signals))
            }
            (Some(product), Storage::Tiled(tiles)) => {
                Products::Tiled(tiles.times(product, pass.side, &other.signals[1..other.signals.len() - 1]))
            }
            (Some(product), Storage::Diagonal(tables)) => {
                Products::Diagonal(diagonals::Multiplier::new(&tables[pass.side], product, &other.signals))
            }
        };
        let groups = Groups {
            registers: lines.registers.each_mut().map(|register| &mut register[..]),
            signals: &mut lines.signals[1..=lines.order.len().div_ceil(WIDTH)],
            lines: lines.order.len(),
            spares_frozen,
            kept,
        };
        pass::run(pass.stage, &usage.totals, products, groups, &lines.task_starts)
    }
}
