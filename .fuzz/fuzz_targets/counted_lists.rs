//! OR-Library in both forms, DIMACS and PACE's hitting sets.

#![no_main]

use poslp_gpu::format::{Format, ProblemKind};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let formats = [Some(Format::OrLibrary), Some(Format::Dimacs), Some(Format::Hypergraph), None];
    poslp_gpu_fuzz::read_as(data, &formats, &[None, Some(ProblemKind::Matching)]);
});
