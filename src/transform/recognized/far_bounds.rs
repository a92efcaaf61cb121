//! Bounds such as 1e9 that only stand for "none". Beside them, the rounding of a reduced cost would outweigh the
//! objective, so a general problem is first solved without them.

use std::sync::Arc;

use crate::problem::Problem;
use crate::sparse::{Side, tabulate};

/// A bound is far if it is at least this far out,
const LEAST_FAR: f64 = 1e8;
/// and this many times as far as any other bound or limit.
const FAR_FACTOR: f64 = 1e3;
/// A row's limit that is this far out stands for none too, and does not count among those.
const FAR_LIMIT: f64 = 1e15;

/// The problem without its far bounds, if it has any. It is collective.
pub(super) fn without_far_bounds(problem: &Problem) -> Option<Problem> {
    let matrix = &problem.matrix;
    let is_far_out = |end: f64, least: f64| end >= least && end.is_finite();
    let has_far = |least: f64| {
        matrix.global_any(Side::Cols, |col| {
            let (lower, upper) = problem.bounds_of(col);
            is_far_out(-lower, least) || is_far_out(upper, least)
        })
    };
    has_far(LEAST_FAR).then_some(())?;
    let size = |(lower, upper): (f64, f64), far: f64| {
        [-lower, upper].into_iter().filter(|&end| end < far).map(f64::abs).fold(0.0, f64::max)
    };
    let of_rows = matrix.global_max(Side::Rows, |row| size(problem.limits_of(row), FAR_LIMIT));
    let of_cols = matrix.global_max(Side::Cols, |col| size(problem.bounds_of(col), LEAST_FAR));
    let least = LEAST_FAR.max(FAR_FACTOR * of_rows.max(of_cols));
    let opened = |outward: f64, end: fn((f64, f64)) -> f64| {
        let open = |end: f64| if outward * end >= least { outward * f64::INFINITY } else { end };
        Some(Arc::new(tabulate(matrix.len(Side::Cols), |col| open(end(problem.bounds_of(col))))))
    };
    has_far(least).then(|| Problem {
        lower: opened(-1.0, |ends| ends.0),
        upper: opened(1.0, |ends| ends.1),
        ..problem.clone()
    })
}
