//! The presolve: removes the rows and columns whose values follow from the others'.
//!
//! A packing problem gets only the rules that keep it one, and keep its points exactly feasible on their way back.

mod dominance;
mod general;

use super::Step;
use super::lp::Lp;

/// The least share of the work that must go, to be worth a copy of the matrix.
const WORTHWHILE_SHARE: f64 = 0.05;
/// The share of very short or repeated lines that makes a presolve worth trying, unless the problem is general.
const PROMISING_SHARE: f64 = 0.02;

/// The smaller problem, if there is one to speak of.
pub(super) fn presolve(lp: &Lp, rounding: f64, must_stop: &dyn Fn() -> bool) -> Option<(Lp, Box<dyn Step>)> {
    if lp.matrix.is_split() || must_stop() {
        None
    } else if lp.is_mixed() {
        general::presolve(lp, must_stop).map(|(lp, step)| (lp, Box::new(step) as _))
    } else {
        dominance::presolve(lp, rounding, must_stop).map(|(lp, step)| (lp, Box::new(step) as _))
    }
}

/// Whether a problem with so many entries and lines is much less work than `lp`.
fn is_much_smaller(entries: usize, lines: usize, lp: &Lp) -> bool {
    let before = lp.matrix.nonzeros() + 4 * (lp.matrix.lines().lines() + lp.matrix.lines().width());
    (entries + 4 * lines) as f64 <= (1.0 - WORTHWHILE_SHARE) * before as f64
}
