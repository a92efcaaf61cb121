//! Tables of sets, assignments and distances, and METIS and DIMACS graphs with their weights.

#![no_main]

use poslp_gpu::format::{Format, ProblemKind};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    use ProblemKind::{
        Assignment, FacilityLocation, HittingSet, IndependentSet, MaxCover, Partitioning, SetCover, SetPacking,
    };
    let formats = [None, None, None, Some(Format::CsvLists), Some(Format::CsvTriplets), Some(Format::Metis), None];
    let problems =
        [SetCover, SetPacking, Partitioning, HittingSet, Assignment, IndependentSet, MaxCover, FacilityLocation];
    poslp_gpu_fuzz::read_as(data, &formats, &problems.map(Some));
});
