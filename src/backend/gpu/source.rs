//! The text of each shader. That of a product has only the parts that its flags can reach, since translating the rest
//! would take the host as long again.

use super::program::Program;
use super::record::flag;

macro_rules! wgsl {
    ($($file:literal),+) => { concat!($(include_str!(concat!("../../../shaders/", $file, ".wgsl"))),+) };
}

/// A browser demands this, and naga refuses it. No browser can see that a subgroup lies within one slice.
pub(super) const SUBGROUP_HEADER: &str =
    if crate::runtime::IS_BROWSER { "enable subgroups;\ndiagnostic(off, subgroup_uniformity);\n" } else { "" };
pub(super) const COMPACT: &str = wgsl!("dispatch", "slice", "compact");
pub(super) const SHUFFLES: &str = wgsl!("dispatch", "shuffles");
pub(super) const TOTAL: &str = wgsl!("dispatch", "total");
pub(super) const TRANSFER: &str = wgsl!("dispatch", "transfer");
pub(super) const COPY: &str = wgsl!("dispatch", "copy");
pub(super) const LIVE: &str = wgsl!("dispatch", "live");

/// The flags that are free in a GPU's pipelines.
pub(super) const GPU_FLAGS: u32 = !flag::WITHOUT_ENTRIES;

/// What stands in for each part that is left out.
const NO_ENTRIES: &str = "fn lane_product(slice: Slice, lane: u32) -> f32 { return 0.0; }\n";
const NO_DIAGONALS: &str = "fn diagonal_product(slice: Slice, lane: u32, line: u32) -> f32 { return 0.0; }\n";
const NO_JOIN: &str = "fn join_lanes(lanes: u32, lane: u32, part: f32) -> f32 { return part; }\n";
const NO_SPILLS: &str = "fn join_spills(slice: Slice, line: u32, part: ptr<function, f32>, slot: ptr<function, u32>) -> bool { return true; }\n";
const NO_TOTALS: &str = "fn write_terms(slot: u32) {}\nfn write_totals(place: u32, slot: u32, has_slot: bool) {}\n";

/// What runs some stages.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The flags that the pipeline is compiled for,
    pub fixed_flags: u32,
    /// and those that each dispatch sets.
    pub free_flags: u32,
    /// Whether it is for a GPU, whose lanes wait for memory, and not for a software driver.
    pub is_hardware: bool,
    /// Those of a workgroup.
    pub slices: usize,
    pub subgroup_size: Option<u32>,
}

/// The shader that runs `programs`. Its constants are text, since for an override wgpu would validate
/// the module a second time.
pub(super) fn of_stages(programs: &[Program], frame: Frame) -> String {
    let Frame { fixed_flags, free_flags, slices, .. } = frame;
    let is_bare = fixed_flags & flag::WITHOUT_ENTRIES != 0;
    let has_totals = programs.iter().any(|program| !program.totals.is_empty());
    // Only an iteration's shader has no totals, and few enough registers to hold them through a product.
    let preloads = !is_bare && frame.is_hardware && !has_totals;
    let text = [
        if is_bare { wgsl!("bare") } else { &product(frame) },
        wgsl!("dispatch", "line"),
        if has_totals { wgsl!("partial_totals") } else { NO_TOTALS },
        &format!("const FIXED_FLAGS = {fixed_flags}u;\nconst FREE_FLAGS = {free_flags}u;\n"),
        &format!("const SLICES = {slices}u;\nconst HAS_TOTALS = {has_totals};\n"),
        &super::wgsl::stages(programs, preloads),
    ];
    text.into_iter().flat_map(without_comments).collect()
}

pub(super) fn without_comments(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive('\n').map(|line| line.trim_start_matches(' ')).filter(|line| !line.starts_with("//"))
}

fn product(Frame { fixed_flags, free_flags, is_hardware, subgroup_size, .. }: Frame) -> String {
    let may_have = |flag: u32| (fixed_flags | free_flags) & flag != 0;
    let subgroup_size = subgroup_size.filter(|_| may_have(flag::JOINS_LANES));
    let entries = if is_hardware {
        wgsl!("entries", "entries_by_fours")
    } else if may_have(flag::BY_DIAGONALS) {
        NO_ENTRIES
    } else {
        wgsl!("entries", "entries_by_ones")
    };
    let join = match subgroup_size {
        Some(size) => &format!("{}const LEAST_SUBGROUP_SIZE = {size}u;\n", wgsl!("join_subgroup")),
        None if may_have(flag::JOINS_LANES) => wgsl!("join_portable"),
        None => NO_JOIN,
    };
    [
        if subgroup_size.is_some() { SUBGROUP_HEADER } else { "" },
        wgsl!("slice", "product"),
        entries,
        if may_have(flag::BY_DIAGONALS) { wgsl!("fours", "diagonals") } else { NO_DIAGONALS },
        join,
        if may_have(flag::JOINS_SPILLS) { wgsl!("spill") } else { NO_SPILLS },
    ]
    .concat()
}
