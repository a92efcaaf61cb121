//! The f32 backend: SIMD chosen at run time, on rayon's threads.
//!
//! Work is cut by size and each sum has a fixed order, so the thread count changes no bit.

mod diagonals;
mod lanes;
mod machine;
mod pass;
mod slices;
mod tasks;
mod tiles;
mod working_set;

use async_trait::async_trait;

use self::machine::Machine;
#[cfg(test)]
pub(super) use self::tiles::Tiles;
use self::working_set::WorkingSet;
use super::kernels::{Kept, Kernels, Pass, Scope, Total};
use super::stage::register::FROZEN;
use super::stage::{MAX_TOTALS, Register};
use crate::error::Result;
use crate::meter::Meter;
use crate::runtime::share_thread;
use crate::sparse::{Matrix, Side, Sides};

#[derive(Default)]
pub(crate) struct Cpu {
    matrix: Option<Matrix>,
    whole: Machine,
    /// A compact copy, while that is the quicker way to leave out frozen lines.
    working_set: Option<WorkingSet>,
    totals: Vec<Total>,
    kept: Kept,
    meter: Meter,
}

impl Cpu {
    /// The bytes of the loaded matrix that an iteration reads.
    pub fn matrix_bytes(&self) -> u64 {
        self.whole.bytes() as u64
    }

    /// Brings the whole machine's `reads` up to date, and notes that its `writes` are about to be newer.
    fn touch_whole(&mut self, side: Side, reads: u32, writes: u32) {
        if let Some(working_set) = &mut self.working_set {
            working_set.yield_to(&mut self.whole.sides[side], side, reads, writes);
        }
    }

    fn run_pass(&mut self, pass: &Pass) {
        let usage = pass.stage.usage();
        let reads = pass.reads(&usage);
        let values = match &mut self.working_set {
            Some(working_set) if pass.scope == Scope::WorkingSet => {
                let machine = working_set.take_over(&self.whole.sides[pass.side], pass.side, reads, usage.writes);
                machine.run(pass, &usage, false, self.kept, &self.meter)
            }
            _ => {
                self.touch_whole(pass.side, reads, usage.writes);
                self.whole.run(pass, &usage, pass.scope == Scope::WorkingSet, self.kept, &self.meter)
            }
        };
        if pass.keeps_totals {
            self.kept[pass.side] = values;
        } else {
            self.totals.extend(usage.totals.iter().zip(values).map(|(&op, value)| Total { op, value }));
        }
    }
}

#[async_trait(?Send)]
impl Kernels for Cpu {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        let is_loaded = self.matrix.replace(matrix.clone()).is_some_and(|loaded| loaded.has_entries_of(matrix));
        self.working_set = None;
        self.totals.clear();
        self.kept = Kept::default();
        self.meter = matrix.meter().clone();
        if is_loaded {
            self.whole.clear_registers();
        } else {
            // The old layout goes first, so that both never take memory at once.
            self.whole = Machine::default();
            self.whole = Machine::new(matrix);
        }
        Ok(())
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.touch_whole(side, 0, 1 << register);
        self.whole.sides[side].write(register, values);
        Ok(())
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        passes.iter().for_each(|pass| self.run_pass(pass));
        share_thread().await;
        Ok(())
    }

    async fn compact(&mut self, _: f64) -> Result<()> {
        Side::BOTH.into_iter().for_each(|side| self.touch_whole(side, u32::MAX, 0));
        self.working_set = None;
        let positions = Sides::in_parallel(|side| self.whole.sides[side].positions_where_zero(FROZEN));
        self.working_set = self.matrix.as_ref().and_then(|matrix| WorkingSet::new(matrix, &self.whole, positions));
        Ok(())
    }

    fn discard(&mut self, registers: &[Register]) {
        for side in Side::BOTH {
            for &register in registers {
                self.touch_whole(side, 0, 1 << register);
                self.whole.sides[side].free(register);
            }
        }
    }

    async fn totals(&mut self) -> Result<Vec<Total>> {
        Ok(std::mem::take(&mut self.totals))
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        self.kept[side] = totals;
        Ok(())
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        self.touch_whole(side, 1 << register, 0);
        Ok(self.whole.sides[side].read(register))
    }
}
