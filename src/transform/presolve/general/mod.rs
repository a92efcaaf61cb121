//! The rules for rows with any limits, after Andersen and Andersen, "Presolving in linear programming" (1995).
//!
//! Each reduction leaves a record on a stack, which is undone in reverse, for x and for y.

mod postsolve;
mod reducer;
mod table;

use std::sync::Arc;

use self::postsolve::Postsolve;
use self::reducer::Reducer;
use super::{PROMISING_SHARE, is_much_smaller};
use crate::sparse::{Side, Sides, tabulate};
use crate::transform::Lp;

/// A problem that turns out to have no optimum is left as it is, so that the method finds the ray.
pub(super) fn presolve(lp: &Lp, must_stop: &dyn Fn() -> bool) -> Option<(Lp, Postsolve)> {
    let has_many_singletons = |side: Side| {
        lp.matrix.own_lengths(side).filter(|&length| length == 1).count() as f64 > PROMISING_SHARE * lp.len(side) as f64
    };
    if !lp.is_general() && !Side::BOTH.into_iter().any(has_many_singletons) {
        return None;
    }
    let mut reducer = Reducer::new(lp);
    reducer.reduce(must_stop).ok()?;
    let (reduced, postsolve) = reducer.finish();
    let lines = reduced.len(Side::Rows) + reduced.len(Side::Cols);
    if lp.is_general() {
        // Newton steps gain from any reduction, since most remove a cause of degeneracy.
        (lines < lp.len(Side::Rows) + lp.len(Side::Cols)).then_some((reduced, postsolve))
    } else {
        is_much_smaller(reduced.matrix.nonzeros(), lines, lp).then(|| shifted(&reduced, postsolve))
    }
}

/// A reduced problem without negative entries, with its lower bounds shifted out again.
fn shifted(lp: &Lp, postsolve: Postsolve) -> (Lp, Postsolve) {
    let lower = tabulate(lp.len(Side::Cols), |col| lp.interval_at(Side::Cols, col).0);
    let used = lp.matrix.exact_times(Side::Rows, &lower);
    let left = |end: fn((f64, f64)) -> f64| {
        tabulate(used.len(), |row| used[row].left_of(end(lp.limits_at(row))).nearest().max(0.0))
    };
    let rhs = Sides { rows: Arc::new(left(|ends| ends.1)), cols: Arc::clone(&lp.rhs.cols) };
    let span = |col: usize| lp.upper_at(Side::Cols, col) - lower[col];
    let shifted = Lp::packing(lp.matrix.clone(), rhs).with_floors(left(|ends| ends.0), span);
    (shifted, postsolve.shifted(lp.objective(Side::Cols, &lower), lower))
}
