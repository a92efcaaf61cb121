//! Checks a matrix that has just been uploaded, and the shaders that multiply with it.
//!
//! One step of the iteration's own shader makes `w = u * Av`, line by line, which is compared with the
//! host's on a sample of lines. The transposed copy must then agree in `w.Av = v.A'w`, which covers
//! every entry of both.

use super::link::Link;
use super::loaded::Loaded;
use crate::backend::kernels::Scope;
use crate::backend::stage::register::{ITERATE, LOW, MOVE, STEP};
use crate::backend::stage::{CrossTerm, Domain, Emit, PdhgStep, UNLIMITED};
use crate::error::{Error, Result};
use crate::sparse::{Matrix, Side, sum_by};

/// The lines that the host multiplies are about this many, spread over all lengths,
const SAMPLE_LINES: usize = 2048;
/// or this share of them if that is fewer, unless they are all few.
const SAMPLE_STRIDE: usize = 16;
/// Far above the error of the shaders' tree sums in f32.
const TOLERANCE: f64 = 1e-4;

/// A number between 1 and 2 that looks random.
fn probe(line: u32) -> f32 {
    f32::from_bits(1_f32.to_bits() | line.wrapping_mul(0x9e37_79b9) >> 9)
}

/// `size` is that of the terms, which may cancel.
fn agrees(found: f64, expected: f64, size: f64) -> bool {
    (found - expected).abs() <= TOLERANCE * size + 1e-30
}

pub(super) async fn check_products(link: &mut Link, loaded: &Loaded, matrix: &Matrix) -> Result<()> {
    let (major, minor) = (matrix.major(), matrix.major().other());
    loaded.write(link, minor, MOVE, probe).await?;
    loaded.write(link, major, STEP, probe).await?;
    let is_signed = matrix.lines().values().is_some_and(|values| values.iter().any(|&value| value < 0.0));
    if is_signed {
        loaded.write(link, major, LOW, |_| -UNLIMITED as f32).await?;
    }
    // With all else zero, this step leaves `STEP * product` as both the iterate and the signal.
    let step = PdhgStep {
        side: Side::Rows,
        factor: 1.0,
        keep: 0.5,
        domain: Domain::NonNegative,
        measured: false,
        shown: false,
    };
    for pass in
        [Scope::Whole.on(minor, Emit::Register(MOVE)), Scope::Whole.on(major, step), Scope::Whole.on(minor, CrossTerm)]
    {
        loaded.run(link, &pass).await?;
    }
    let products = loaded.read(link, major, ITERATE).await?;
    let transposed = link.take_totals().await?[0].value;

    let order = &loaded.sides[major].order;
    let stride = if order.len() <= SAMPLE_STRIDE { 1 } else { (order.len() / SAMPLE_LINES).max(SAMPLE_STRIDE) | 1 };
    let terms = |line: u32| matrix.lines().line(line as usize).map(|(at, entry)| entry * f64::from(probe(at as u32)));
    let size = |position: usize| terms(order[position]).map(f64::abs).sum::<f64>();
    let found = |position: usize| f64::from(products[position] / probe(order[position]));
    let lines_agree = (0..order.len()).step_by(stride).all(|at| agrees(found(at), terms(order[at]).sum(), size(at)));
    let direct = sum_by(order.len(), |at| found(at) * f64::from(products[at]));
    let direct_size =
        if is_signed { sum_by(order.len(), |at| size(at) * f64::from(products[at].abs())) } else { direct };
    if lines_agree && agrees(transposed, direct, direct_size) {
        Ok(())
    } else {
        Err(Error::device("the GPU computed a wrong product"))
    }
}
