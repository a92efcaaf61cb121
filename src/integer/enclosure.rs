//! Proves that a box leaves out no answer that is as good as a known one.
//!
//! The points that meet the rows and cost no more are a convex set, of which that answer is in the box. If the set touches
//! no wall from inside, it has no point outside. That takes an LP for each wall.

use super::bound::Lagrangian;
use super::cuts::{Cut, with_cuts};
use super::program::Program;
use super::tree::form_of;
use crate::budget::Budget;
use crate::simplex::Simplex;

/// Each of the `walls` is a column, with 1 for its lower bound or -1 for its upper one.
pub(super) fn encloses(program: &Program, walls: &[(u32, f64)], cutoff: f64, budget: &mut Budget) -> bool {
    let paid = (0..).zip(program.costs.iter().copied()).filter(|entry| entry.1 != 0.0).collect();
    let mut within = with_cuts(program, &[Cut { entries: paid, ceiling: cutoff }]);
    let lower = vec![0.0; program.col_count()];
    walls.iter().all(|&(col, inward)| {
        within.costs.fill(0.0);
        within.costs[col as usize] = inward;
        budget.spend(20 * within.size());
        let mut simplex = Simplex::new(form_of(&within));
        simplex.perturb(1.0, &mut fastrand::Rng::with_seed(0));
        simplex.set_bounds(&lower, &within.upper, budget);
        simplex.solve_dual(f64::INFINITY, budget);
        let least =
            Lagrangian::new(&within, Some(&within.costs), &simplex.prices(), |col| (0.0, within.upper[col])).value;
        !budget.is_over() && least > if inward > 0.0 { 0.0 } else { -within.upper[col as usize] }
    })
}
