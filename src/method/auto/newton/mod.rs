//! An interior-point method, for a problem whose normal equations are cheap to factor.

mod general;
mod part;
mod pricing;
mod start;
mod state;
mod system;

use super::tuning::Tuning;
use crate::bounds::Bounds;
use crate::method::run::{Halt, Run};
use crate::sparse::normal::Normal;
use crate::sparse::{Pair, Side};
use crate::transform::{Lp, Subset};

/// What Newton steps are to solve.
pub(super) struct Plan {
    pub subset: Subset,
    /// The problem on those lines.
    pub lp: Lp,
    /// The side that the normal equations are on.
    pub short: Side,
    pub normal: Normal,
    /// The memory that the steps may take.
    pub most_bytes: f64,
    /// Whether a step takes so little that it is not worth saving any.
    pub is_cheap: bool,
}

/// Solves from a point near `bounds`. Leaves if that ends the solve, and otherwise returns the best point, on the whole problem.
pub(super) fn solve(
    run: &mut Run<'_>,
    plan: Plan,
    point: Pair,
    bounds: Bounds,
    is_retry: bool,
    tuning: &Tuning,
) -> Result<Pair, Halt> {
    if run.lp.is_general() {
        general::solve(run, plan, point, bounds, is_retry, tuning)
    } else {
        part::solve(run, plan, point, bounds, tuning)
    }
}
