//! The ways in which f64 can hold a vertex's vector.

use crate::sparse::tabulate;

/// The steps by which a vector is moved, in turn, to the side of its rounding on which it is exactly feasible, and whether
/// whole values move too.
const NUDGES: [(f64, bool); 3] = [(f64::EPSILON, false), (4.0 * f64::EPSILON, false), (4.0 * f64::EPSILON, true)];

/// The decimal of up to 12 digits that differs from `value` only by rounding, such as 0.3 for 0.30000000000000004, or else `value`.
pub(super) fn short(value: f64) -> f64 {
    let scale = 10_f64.powi(12 - value.abs().log10().ceil().clamp(-10.0, 12.0) as i32);
    let decimal = (value * scale).round() / scale;
    if (decimal - value).abs() <= 8.0 * f64::EPSILON * value.abs() { decimal } else { value }
}

/// A vector as f64 may hold it, the plainest first: in short decimals, as it is, and then nudged in each of these `ways`.
/// `range` gives the least and the most of each value; one that is at either stays there.
pub(super) fn roundings<'a>(
    values: &'a [f64],
    ways: Vec<Vec<f64>>,
    range: impl Fn(usize) -> (f64, f64) + Sync + 'a,
) -> impl Iterator<Item = Vec<f64>> + 'a {
    let moved = move |to: &(dyn Fn(usize) -> f64 + Sync)| {
        tabulate(values.len(), |at| match range(at) {
            (least, most) if values[at] <= least || values[at] >= most => values[at].max(least).min(most),
            (least, most) => to(at).max(least).min(most),
        })
    };
    let (decimals, plain) = (moved(&|at| short(values[at])), moved(&|at| values[at]));
    let plain = (plain != decimals).then_some(plain);
    let nudged = (0..NUDGES.len() * ways.len()).map(move |nth| {
        let ((step, moves_whole), way) = (NUDGES[nth / ways.len()], &ways[nth % ways.len()]);
        moved(&|at| if moves_whole || values[at].fract() != 0.0 { values[at] + step * way[at] } else { values[at] })
    });
    std::iter::once(decimals).chain(plain).chain(nudged)
}
