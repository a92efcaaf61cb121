//! Newton steps on all of a general problem, which may also be infeasible or unbounded.

use super::Plan;
use super::start::{cold_start, scales, warm_start};
use super::state::{State, complementarity, evaluated};
use super::system::System;
use crate::bounds::Bounds;
use crate::certificate::Repair;
use crate::method::auto::tuning::Tuning;
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};
use crate::sparse::{Pair, Side};

/// The short side's damping, and the long side's at first. The problem is scaled, so they need no units.
const SHORT_DAMPING: f64 = 1e-12;
const FIRST_DAMPING: f64 = 1e-10;
/// The long side's is divided by the first of these after a step that needed little refinement, is multiplied by
/// the second after one that stayed imprecise,
const DAMPING_FACTORS: (f64, f64) = (3.0, 10.0);
/// and stays between these.
const DAMPING_RANGE: (f64, f64) = (1e-14, 1e-6);
/// A direction may be off by this share of the gap,
const ERROR_SHARE: f64 = 1e-2;
/// between these.
const ERROR_RANGE: (f64, f64) = (1e-11, 1e-5);
/// The most rounds of refinement for a cheap step, and for a dear one.
const MOST_REFINEMENTS: (usize, usize) = (30, 4);
const CORRECTORS: usize = 2;
/// How far a row yields for each unit of its y, in the search for a ray.
const ELASTICITY: f64 = 1e-4;

/// The best point so far.
struct Best {
    at: Evaluated,
    bounds: Bounds,
}

/// A retry starts only from `point`, since a cold start would take the same steps again.
pub(super) fn solve(
    run: &mut Run<'_>,
    plan: Plan,
    point: Pair,
    bounds: Bounds,
    is_retry: bool,
    tuning: &Tuning,
) -> Result<Pair, Halt> {
    let Plan { lp, short, normal, is_cheap, .. } = plan;
    let mut best = Best { at: Evaluated::new(&lp, point), bounds };
    let refinements = if is_cheap || is_retry { MOST_REFINEMENTS.0 } else { MOST_REFINEMENTS.1 };
    let mut system = System { refinements, correctors: CORRECTORS, ..System::new(lp, short, normal, tuning) };

    let mut is_done = false;
    // The worst violations say little of how near a point is, unlike what all of them are worth.
    let distance = (bounds.miss.violation_cost + bounds.miss.of_dual().violation_cost) / bounds.miss.magnitude;
    if is_retry || (distance > 0.0 && distance < tuning.warm_distance) {
        let start = warm_start(
            run.lp,
            &best.at,
            if distance > 0.0 { distance } else { bounds.gap() },
            &scales(run.lp, &best.at, bounds),
            tuning,
        );
        is_done = descend(run, reset(&mut system), start, &mut best, is_cheap)? || is_retry;
    }
    if !is_done && let Some(start) = cold_start(reset(&mut system)) {
        is_done = descend(run, &mut system, start, &mut best, is_cheap)?;
    }
    if !is_done && best.bounds.miss.violation > 0.0 {
        // The least squares of the violations always have an optimum, at which y is a ray unless it is zero.
        system.lp = run.lp.without_costs();
        if let Some(start) = cold_start(reset(&mut system)) {
            system.elasticity = ELASTICITY;
            descend(run, &mut system, start, &mut best, is_cheap)?;
        }
    }
    run.forget_rays();
    Ok(best.at.point)
}

fn reset<'a, 'b>(system: &'a mut System<'b>) -> &'a mut System<'b> {
    system.damping[system.short] = SHORT_DAMPING;
    system.damping[system.short.other()] = FIRST_DAMPING;
    system.allowed_error = ERROR_RANGE.1;
    system
}

/// Damping slows the variables that must go far, and too little of it spoils the factor. So it is as small as lets the
/// directions reach the precision that this `gap` needs.
fn adapt(system: &mut System<'_>, gap: f64) {
    let factor = match system.rounds {
        rounds if 2 * rounds < system.refinements => DAMPING_FACTORS.0.recip(),
        rounds if rounds <= system.refinements => 1.0,
        _ => DAMPING_FACTORS.1,
    };
    let damping = &mut system.damping[system.short.other()];
    *damping = (*damping * factor).clamp(DAMPING_RANGE.0, DAMPING_RANGE.1);
    system.allowed_error = (ERROR_SHARE * gap).clamp(ERROR_RANGE.0, ERROR_RANGE.1);
}

/// Takes steps while they gain. Leaves if they end the solve, and otherwise says whether no more are wanted.
///
/// Cheap steps go on past the user's gap, which gives a cleaner answer, and shows up a problem that is only nearly feasible.
fn descend(
    run: &mut Run<'_>,
    system: &mut System<'_>,
    mut state: State,
    best: &mut Best,
    is_cheap: bool,
) -> Result<bool, Halt> {
    let tuning = system.tuning;
    let mut products = evaluated(run.lp, &state).products;
    let (mut least, mut idle_steps) = ([f64::INFINITY; 3], 0);
    run.forget_rays();
    for _ in 0..tuning.general_step_limit {
        let Some(next) = system.step(&state, &products) else { break };
        run.count_iteration();
        state = next;
        let at = evaluated(run.lp, &state);
        let bounds = run.certifier.certify(&at.point, &at.products, Repair::Mend).bounds();
        let (violation, dual_violation) = (bounds.miss.violation, bounds.miss.of_dual().violation);
        let width = complementarity(run.lp, &state) / bounds.miss.magnitude.max(1.0);
        if run.excess(bounds) <= 1.0 && (!is_cheap || bounds.gap() <= tuning.fine_gap) {
            run.offer(&at, FULL_REPAIRS)?;
        }
        for (side, _) in [(Side::Rows, violation), (Side::Cols, dual_violation)].into_iter().filter(|side| side.1 > 0.0)
        {
            run.try_ray(side, &at.point)?;
        }
        adapt(system, bounds.gap().min(width));
        products.clone_from(&at.products);
        let distance = |bounds: Bounds| (run.excess(bounds).max(1.0), bounds.gap());
        if distance(bounds) < distance(best.bounds) {
            *best = Best { at, bounds };
        }

        idle_steps += 1;
        for (least, now) in least.iter_mut().zip([violation, dual_violation, width]) {
            if now < tuning.progress_share * *least && now > f64::EPSILON {
                (*least, idle_steps) = (now, 0);
            }
        }
        let is_complementary = width > 0.0 && width < f64::EPSILON.powi(2);
        if run.is_stopping() || is_complementary || idle_steps > tuning.newton_patience {
            break;
        }
    }
    Ok(run.is_stopping() || (run.excess(best.bounds) <= 1.0 && best.bounds.miss.violation <= tuning.fine_gap))
}
