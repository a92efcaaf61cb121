//! The lines that are not frozen, as a machine of their own.

use rayon::prelude::*;

use super::lanes::WIDTH;
use super::machine::{Lines, Machine};
use super::tasks::GROUP_COST;
use crate::backend::newness::Newness;
use crate::backend::stage::{REGISTERS, Register};
use crate::sparse::{Matrix, Side, Sides, TASK_SIZE, places};

pub(super) struct WorkingSet {
    pub machine: Machine,
    /// For each position here, that in the whole machine.
    whole_positions: Sides<Vec<u32>>,
    newness: Newness,
}

fn registers_in(bits: u32) -> impl Iterator<Item = Register> {
    (0..if bits == 0 { 0 } else { REGISTERS }).filter(move |register| bits >> register & 1 == 1)
}

/// About the work of an iteration on a sliced copy of the `kept` lines, in rows of a slice.
fn sliced_cost(matrix: &Matrix, positions: &Sides<Vec<u32>>, kept: &Sides<Vec<u32>>) -> usize {
    const SAMPLES: usize = 512;
    let (lines, indices) = (&positions[matrix.major()], &positions[matrix.major().other()]);
    let is_kept = |&(line, index): &(usize, u32)| lines[line] != u32::MAX && indices[index as usize] != u32::MAX;
    let entries = matrix.nonzeros() / SAMPLES * matrix.lines().sample(SAMPLES).filter(is_kept).count();
    (2 * entries + GROUP_COST * (kept.rows.len() + kept.cols.len())) / WIDTH
}

impl WorkingSet {
    /// `positions` has each line's position in `whole`, or `u32::MAX` if it is frozen. Returns
    /// `None` if none is, or if the whole machine is quicker than a copy would be.
    pub fn new(matrix: &Matrix, whole: &Machine, positions: Sides<Vec<u32>>) -> Option<Self> {
        let kept = Sides::new(|side| places(&positions[side].iter().map(|&at| at != u32::MAX).collect::<Vec<_>>()));
        if Side::BOTH.into_iter().all(|side| kept[side].len() == whole.sides[side].order.len()) {
            return None;
        }
        if whole.diagonal_cost().is_some_and(|cost| cost < sliced_cost(matrix, &positions, &kept)) {
            return None;
        }
        let machine = Machine::new(&matrix.local().restricted(&kept));
        let whole_positions = Sides::new(|side| {
            machine.sides[side].order.iter().map(|&line| positions[side][kept[side][line as usize] as usize]).collect()
        });
        Some(Self { machine, whole_positions, newness: Newness::new() })
    }

    /// The machine, ready for a pass that reads and writes these registers.
    pub fn take_over(&mut self, whole: &Lines, side: Side, reads: u32, writes: u32) -> &mut Machine {
        let needed = self.newness.use_set(side, reads, writes);
        for register in registers_in(needed).filter(|&register| !whole.values(register).is_empty()) {
            let (from, to) = (whole.values(register), self.machine.sides[side].values_mut(register));
            let positions = to.par_iter_mut().zip(&self.whole_positions[side]).with_min_len(TASK_SIZE);
            positions.for_each(|(value, &position)| *value = from[position as usize]);
        }
        &mut self.machine
    }

    /// Readies the whole machine for a pass that reads and writes these registers.
    pub fn yield_to(&mut self, whole: &mut Lines, side: Side, reads: u32, writes: u32) {
        for register in registers_in(self.newness.use_whole(side, reads, writes)) {
            let (from, to) = (self.machine.sides[side].values(register), whole.values_mut(register));
            self.whole_positions[side].iter().zip(from).for_each(|(&position, &value)| to[position as usize] = value);
        }
    }
}
