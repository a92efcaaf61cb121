//! How many sweeps a product takes over its slices.
//!
//! Gathers slow down once their inputs outgrow the cache: on an H100 by half at 24 MB, and threefold at 80 MB. A line's
//! entries are in the order of their inputs, so a sweep over some rows of every slice reads mostly one band of those.
//! Unlike real bands, that needs no padding and no other layout. Compacting a working set disturbs the order a little.

use crate::sparse::{Matrix, Side};

/// The inputs that a large GPU's cache holds beside the entries that stream through it.
pub(super) const CACHED_INPUTS: f64 = 4e6;
/// Each sweep stores and loads a line's product, and so must take this many of its entries.
const LEAST_ENTRIES: f64 = 3.0;
const SAMPLES: usize = 256;

/// For a product onto `side`.
pub(super) fn sweeps(matrix: &Matrix, side: Side, cached_inputs: f64) -> u32 {
    let (csr, inputs) = (matrix.lines(), matrix.len(side.other()) as f64);
    let most = matrix.nonzeros() as f64 / matrix.len(side).max(1) as f64 / LEAST_ENTRIES;
    if inputs <= cached_inputs || most < 2.0 {
        return 1;
    }
    let span = |(line, _): (usize, u32)| {
        let indices = csr.indices(line);
        f64::from(indices[indices.len() - 1] - indices[0])
    };
    // The lines of either side span about the same share of the other.
    let share = csr.sample(SAMPLES).map(span).sum::<f64>() / SAMPLES as f64 / csr.width() as f64;
    (share * inputs / cached_inputs).min(most).round().max(1.0) as u32
}
