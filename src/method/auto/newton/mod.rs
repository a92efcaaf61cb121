//! An interior-point method, for a problem whose normal equations are cheap to factor.

mod part;
mod state;
mod system;

pub(super) use self::part::Part;
use self::part::Pricing;
use self::state::{complementarity, evaluated, interior_start, scales, slacks};
use self::system::System;
use super::tuning::Tuning;
use crate::certificate::{Certifier, Repair};
use crate::method::run::{Evaluated, Run};
use crate::problem::{Bounds, Miss};
use crate::sparse::normal::Normal;
use crate::sparse::{Pair, Side, tabulate};

/// Where Newton steps ended.
pub(super) struct Reached {
    /// The best point, or the start if no step proved a useful gap.
    pub point: Pair,
    /// The last y of a mixed problem that was not solved. If it is infeasible, this is near a ray.
    pub ray: Option<Vec<f64>>,
}

/// Solves a part of the run's problem from a point near `bounds`. `normal` is on its shorter side.
pub(super) fn solve(
    run: &mut Run<'_>,
    mut part: Part,
    normal: Normal,
    point: Pair,
    bounds: Bounds,
    tuning: &Tuning,
) -> Reached {
    let (whole, lp) = (run.lp, &part.lp);
    let mut certifier = Certifier::new(lp, run.rounding);
    let start = Evaluated::new(lp, part.narrowed(point));
    let scales = scales(lp, &start, bounds, tuning);
    let damping = |row: usize| tuning.newton_damping * lp.nearest_limit(row, 0.0) / scales.multipliers.rows[row];
    let mut system = System {
        lp: lp.clone(),
        short: lp.matrix.shorter_side(),
        normal,
        damping: if lp.is_mixed() { tabulate(lp.len(Side::Rows), damping) } else { Vec::new() },
        step_share: tuning.newton_step_share,
        most_centring: tuning.newton_centring,
        refines: false,
    };
    let mut state = interior_start(lp, &start, bounds.gap(), &scales, tuning);
    let mut pricing = Pricing::new(whole, &part, &state, tuning);
    let mut at = evaluated(lp, &state);
    let (mut best_gap, mut best_point) = (bounds.gap().max(tuning.settled_gap), part.widened(whole, &start.point));
    let (mut is_solved, mut last_gap) = (false, f64::INFINITY);
    for _ in 0..tuning.newton_step_limit {
        let Some(mut next) = system.step(&state, &slacks(&part.lp, &at.products)) else { break };
        run.count_iteration();
        if let Some(larger) = pricing.as_mut().and_then(|pricing| pricing.admit(&part, &state, &mut next)) {
            system.grow(&larger.lp);
            (certifier, part) = (Certifier::new(&larger.lp, run.rounding), larger);
        }
        let lp = &part.lp;
        state = next;
        at = evaluated(lp, &state);
        let (lower, miss) = if lp.is_mixed() {
            certifier.measure(&at.point, &at.products.rows)
        } else {
            (bounds.lower, Miss::default())
        };
        let (width, has_costs) = (complementarity(lp, &state), !lp.is_mixed() || miss.magnitude > 0.0);
        let promised = Bounds { lower, upper: lower + if has_costs { width } else { 0.0 }, miss };
        let is_fragile = promised.gap() < tuning.fragile_gap || width < tuning.fragile_gap * scales.stake;
        system.refines =
            promised.gap() < tuning.refined_gap || (lp.is_mixed() && width < tuning.refined_mixed_gap * scales.stake);
        if run.is_stopping() || run.excess(promised) < tuning.newton_promising_excess || is_fragile {
            let mut proven = certifier.certify(&at.point, &at.products, Repair::Improve).bounds();
            if lp.is_mixed() {
                proven.upper = proven.upper.min(run.incumbent.bounds().upper);
            }
            is_solved = run.excess(proven) < tuning.newton_final_excess;
            if proven.gap() < best_gap || (is_solved && lp.is_mixed()) {
                (best_gap, best_point) = (proven.gap(), part.widened(whole, &at.point));
            }
            let is_closing = lp.is_mixed() && promised.gap() < tuning.closing_share * last_gap;
            let has_outrun_rounding =
                !is_closing && width < tuning.outrun_share * best_gap.min(tuning.fragile_gap) * scales.stake;
            if run.is_stopping() || is_solved || has_outrun_rounding {
                break;
            }
        }
        last_gap = promised.gap();
        if lp.is_mixed() && miss.overdraft.max(width) > tuning.newton_divergence * scales.stake {
            break;
        }
    }
    Reached { point: best_point, ray: (whole.is_mixed() && !is_solved).then_some(at.point.rows) }
}
