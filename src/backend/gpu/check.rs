//! Checks a matrix that has just been uploaded, and the shaders that multiply with it.
//!
//! One step of the iteration's own shader makes `w = u * Av`, line by line, which is compared with the
//! host's on a sample of lines. The transposed copy must then agree in `w.Av = v.A'w`, which covers
//! every entry of both. The verdict comes back with the method's first totals.

use super::link::Link;
use super::loaded::Loaded;
use crate::backend::kernels::{Scope::Whole, Total};
use crate::backend::stage::register::{LOW, MOVE, STEP};
use crate::backend::stage::{Compare, CrossTerm, Domain, Emit, PdhgStep, UNLIMITED};
use crate::error::{Error, Result};
use crate::sparse::Side;

/// The lines that the host multiplies are about this many,
const SAMPLE_LINES: usize = 2048;
/// or this share of them if that is fewer, unless they are all few.
const SAMPLE_STRIDE: usize = 16;
/// Far above the error of the shaders' tree sums in f32.
const TOLERANCE: f64 = 1e-4;

/// A number between 1 and 2 that looks random.
fn probe(line: u32) -> f32 {
    f32::from_bits(1_f32.to_bits() | line.wrapping_mul(0x9e37_79b9) >> 9)
}

/// The number of totals that [`queue_check`] leaves.
pub(super) const CHECK_TOTALS: usize = 4;

pub(super) async fn queue_check(link: &mut Link, loaded: &Loaded) -> Result<()> {
    let matrix = &loaded.matrix;
    let (major, minor) = (matrix.major(), matrix.major().other());
    loaded.write(link, minor, MOVE, probe).await?;
    loaded.write(link, major, STEP, probe).await?;
    loaded.write(link, major, LOW, |_| -UNLIMITED as f32).await?;
    let lines = matrix.len(major);
    let stride = if lines <= SAMPLE_STRIDE { 1 } else { (lines / SAMPLE_LINES).max(SAMPLE_STRIDE) | 1 } as u32;
    let terms = |line: u32| matrix.lines().line(line as usize).map(|(at, entry)| entry * f64::from(probe(at as u32)));
    let expected = |line: u32| if line.is_multiple_of(stride) { terms(line).sum::<f64>() as f32 } else { 0.0 };
    loaded.write(link, major, Compare::EXPECTED, expected).await?;
    // With all else zero, this step leaves `STEP * product` as both the iterate and the signal.
    let step = PdhgStep { side: Side::Rows, factor: 1.0, keep: 0.5, domain: Domain::NonNegative, measured: false };
    let passes = [
        Whole.on(minor, Emit::Register(MOVE)),
        Whole.on(major, step),
        Whole.on(major, Compare),
        Whole.on(minor, CrossTerm),
    ];
    for pass in passes {
        loaded.run(link, &pass).await?;
    }
    Ok(())
}

pub(super) fn judge(totals: &[Total; CHECK_TOTALS]) -> Result<()> {
    let [worst_error, direct, size, transposed] = totals.map(|total| total.value);
    if worst_error <= TOLERANCE && (transposed - direct).abs() <= TOLERANCE * size + 1e-30 {
        Ok(())
    } else {
        Err(Error::device("the GPU computed a wrong product"))
    }
}
