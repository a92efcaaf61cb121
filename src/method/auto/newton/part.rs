//! Newton steps on the working set of a problem without negative entries.

use super::Plan;
use super::pricing::Pricing;
use super::start::{scales, warm_start};
use super::state::{complementarity, evaluated};
use super::system::System;
use crate::bounds::{Bounds, Miss};
use crate::certificate::{Certifier, Repair};
use crate::method::auto::tuning::Tuning;
use crate::method::run::{Evaluated, Halt, Run};
use crate::sparse::{Pair, Side, tabulate};
use crate::transform::Step;

/// Returns the start if no step proves a useful gap.
pub(super) fn solve(run: &mut Run<'_>, plan: Plan, point: Pair, bounds: Bounds, tuning: &Tuning) -> Result<Pair, Halt> {
    let (whole, Plan { mut subset, lp, short, normal, most_bytes, .. }) = (run.lp, plan);
    let mut certifier = Certifier::new(&lp, run.rounding);
    let start = Evaluated::new(&lp, subset.project(point));
    let scales = scales(&lp, &start, bounds);
    let mut state = warm_start(&lp, &start, bounds.gap(), &scales, tuning);
    let mut pricing = Pricing::new(whole, &subset, &state, tuning);
    let mut at = evaluated(&lp, &state);
    let damping = |row: usize| tuning.newton_damping * lp.nearest_limit(row, 0.0) / scales.multipliers.rows[row];
    let equality_damping = lp.is_mixed().then(|| tabulate(lp.len(Side::Rows), damping));
    let mut system = System { equality_damping, ..System::new(lp, short, normal, tuning) };
    let (mut best_gap, mut best_point) = (bounds.gap().max(tuning.settled_gap), subset.restore(start.point));
    let (mut is_solved, mut last_gap) = (false, f64::INFINITY);
    for _ in 0..tuning.newton_step_limit {
        let Some(mut next) = system.step(&state, &at.products) else { break };
        run.count_iteration();
        if let Some(larger) = pricing.as_mut().and_then(|pricing| pricing.admit(&system.lp, &state, &mut next)) {
            if system.grow(&larger.of(whole), most_bytes).is_none() {
                break;
            }
            (certifier, subset) = (Certifier::new(&system.lp, run.rounding), larger);
        }
        let lp = &system.lp;
        state = next;
        at = evaluated(lp, &state);
        let (lower, miss) = if lp.is_mixed() {
            certifier.measure(&at.point, &at.products.rows)
        } else {
            (bounds.lower, Miss::default())
        };
        let (width, has_costs) = (complementarity(lp, &state), !lp.is_mixed() || miss.magnitude > 0.0);
        let promised = Bounds { lower, upper: lower + if has_costs { width } else { 0.0 }, miss };
        let is_fragile = promised.gap() < tuning.fragile_gap || width < tuning.fragile_gap * scales.objective;
        system.refinements = usize::from(
            promised.gap() < tuning.refined_gap
                || (lp.is_mixed() && width < tuning.refined_mixed_gap * scales.objective),
        );
        if run.is_stopping() || run.excess(promised) < tuning.newton_promising_excess || is_fragile {
            let mut proven = certifier.certify(&at.point, &at.products, Repair::Improve).bounds();
            if lp.is_mixed() {
                proven.upper = proven.upper.min(run.incumbent.bounds().upper);
            }
            is_solved = run.excess(proven) < tuning.newton_final_excess;
            if proven.gap() < best_gap || (is_solved && lp.is_mixed()) {
                (best_gap, best_point) = (proven.gap(), subset.restore(at.point.clone()));
            }
            let is_closing = lp.is_mixed() && promised.gap() < tuning.closing_share * last_gap;
            let has_outrun_rounding =
                !is_closing && width < tuning.outrun_share * best_gap.min(tuning.fragile_gap) * scales.objective;
            if run.is_stopping() || is_solved || has_outrun_rounding {
                break;
            }
        }
        last_gap = promised.gap();
    }
    if whole.is_mixed() && !is_solved {
        run.try_ray(Side::Rows, &subset.restore(at.point))?;
    }
    Ok(best_point)
}
