//! The records and numbers that the host shares with the shaders.

use bytemuck::{Pod, Zeroable};

use crate::sparse::Sides;

/// The most parameters of one stage.
pub(super) const PARAMETERS: usize = 8;
/// Lanes in a slice.
pub(super) const WIDTH: usize = 64;

/// The places of each side's kept totals in the buffer of results.
pub(super) const KEPT: Sides<usize> = Sides { rows: 2, cols: 3 };

/// The shaders' `Dispatch`.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Uniform {
    pub count: u32,
    pub signal_offset: u32,
    pub first_carry: u32,
    pub flags: u32,
    pub stage: u32,
    pub max_totals: u32,
    pub partials: u32,
    pub result: u32,
    pub sweep: u32,
    pub sweeps: u32,
    pub registers: u32,
    pub zero: u32,
    pub parameters: [f32; PARAMETERS],
}

/// The bits of [`Uniform::flags`], which `dispatch.wgsl` explains.
pub(super) mod flag {
    pub const IN_WORKING_SET: u32 = 1;
    pub const TAKES_MAX: u32 = 2;
    pub const USES_ENTRIES: u32 = 4;
    pub const WITHOUT_ENTRIES: u32 = 8;
    pub const JOINS_SPILLS: u32 = 16;
    pub const ADDS_CARRY: u32 = 32;
    pub const KEEPS_CARRY: u32 = 64;
    pub const WRITES_TOTALS: u32 = 128;
    pub const JOINS_LANES: u32 = 256;
    pub const BY_DIAGONALS: u32 = 512;
    pub const TAKES_SIZES: u32 = 1024;
    pub const JOINS_SUBGROUPS: u32 = 2048;

    pub fn when(condition: bool, flag: u32) -> u32 {
        if condition { flag } else { 0 }
    }
}
