//! Which of two copies of a register is the newer: the whole matrix's, or that of a working set which is laid out apart.
//!
//! A register is copied only when the one needs what the other wrote. Sets of registers are bits.

use crate::sparse::{Side, Sides};

pub(super) struct Newness {
    /// The registers that are newer in the whole matrix,
    in_whole: Sides<u32>,
    /// and those that are newer in the set.
    in_set: Sides<u32>,
}

impl Newness {
    /// For a set that has just been laid out.
    pub fn new() -> Self {
        Self { in_whole: Sides::new(|_| u32::MAX), in_set: Sides::default() }
    }

    /// The registers that the set lacks.
    pub fn in_whole(&self, side: Side) -> u32 {
        self.in_whole[side]
    }

    /// The registers that the whole matrix lacks.
    pub fn in_set(&self, side: Side) -> u32 {
        self.in_set[side]
    }

    /// Notes a pass on the set, and returns the registers to copy there first.
    pub fn use_set(&mut self, side: Side, reads: u32, writes: u32) -> u32 {
        catch_up(&mut self.in_whole[side], &mut self.in_set[side], reads, writes)
    }

    /// Notes a pass on the whole matrix, and returns the registers to copy there first.
    pub fn use_whole(&mut self, side: Side, reads: u32, writes: u32) -> u32 {
        catch_up(&mut self.in_set[side], &mut self.in_whole[side], reads, writes)
    }
}

fn catch_up(newer_there: &mut u32, newer_here: &mut u32, reads: u32, writes: u32) -> u32 {
    let needed = reads & *newer_there;
    *newer_there &= !(reads | writes);
    *newer_here |= writes;
    needed
}
