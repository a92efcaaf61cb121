//! Sifting: first solve only the lines that are anywhere near tight at a warm start, or that are in the [`Core`].
//!
//! Where the working set is tiny, laying out the whole matrix and restarting on it would cost far more
//! than the iterations do.

use super::core::Core;
use super::sifted::{Budget, Found, Sifted};
use super::start::Start;
use super::tuning::Tuning;
use crate::backend::whole_work;
use crate::certificate::Repair;
use crate::method::run::{Halt, Run};
use crate::solution::Status;
use crate::sparse::{Pair, Side, tabulate};
use crate::transform::Lp;

/// Solves parts by `method` where that pays, and leaves if that reaches the gap. Returns the start for the whole.
pub(super) async fn sift(
    run: &mut Run<'_>,
    start: Option<Pair>,
    tuning: &Tuning,
    method: impl AsyncFn(&mut Run<'_>, Option<Start>) -> Result<Status, Halt>,
) -> Result<Option<Start>, Halt> {
    if whole_work(&run.lp.matrix) < tuning.sifted_work {
        return start.map(|point| Start::prove(run, point, Repair::Improve)).transpose();
    }
    // A start gets its full repair on the part, where that costs less.
    let mut start = start.map(|point| Start::prove(run, point, Repair::Mend)).transpose()?;
    // An iteration on a core is quicker but may gain less, which is a loss where iterations are few.
    let is_short = run.settings.max_iterations.is_some_and(|most| most <= tuning.sifting_iterations);
    let is_near = start.as_ref().is_some_and(|start| start.bounds.gap() <= tuning.sifting_gap);
    let mut core = if is_near || is_short { None } else { Core::of(run.lp, start.as_ref().map(|it| &it.at), tuning) };
    for nth in 0..if core.is_some() { tuning.core_rounds } else { tuning.sifting_rounds } {
        run.check_limits()?;
        let round = match &mut core {
            Some(core) => round_on_core(run, core, start.as_ref().filter(|_| nth > 0), tuning),
            None => start.as_ref().and_then(|start| round_around(run.lp, start, tuning)),
        };
        let Some((part, budget)) = round else { break };
        let on_part = async |run: &mut Run<'_>, point: Option<Pair>| {
            let start = point.map(|point| Start::prove(run, point, Repair::Improve)).transpose()?;
            method(run, start).await
        };
        let point = start.as_ref().map(|start| &start.at.point);
        let Some(Found { point, has_stalled }) = part.solve(run, point, budget, on_part).await? else { break };
        let repair = if run.check_limits().is_ok() { Repair::Mend } else { Repair::Improve };
        start = Some(Start::prove(run, point, repair)?);
        if has_stalled {
            break;
        }
    }
    if let Some(start) = &mut start {
        start.improve(run)?;
    }
    // Far from the optimum, the zeros outside a core would mislead the steps, so the multiplicative phase blends them.
    Ok(start.filter(|start| core.is_none() || start.bounds.gap() <= tuning.sifting_gap))
}

/// The part around a warm start, if it is worth solving first.
fn round_around(lp: &Lp, start: &Start, tuning: &Tuning) -> Option<(Sifted, Budget)> {
    if start.bounds.gap() > tuning.sifting_gap {
        return None;
    }
    let long = lp.matrix.shorter_side().other();
    let stays = are_near(lp, start, long, tuning);
    if lp.matrix.global_sum(long, |at| f64::from(stays[at]) - tuning.sifted_share) > 0.0 {
        return None;
    }
    Some((Sifted::keeping(lp, long, &stays)?, Budget { gap: None, iterations: tuning.sifting_iterations }))
}

/// The core with the lines that are near at its `last` answer, unless that is too large.
///
/// Its gap is tied to the whole's, which stands still while a core that lacks lines is solved further.
fn round_on_core(run: &Run<'_>, core: &mut Core, last: Option<&Start>, tuning: &Tuning) -> Option<(Sifted, Budget)> {
    let mut gap = tuning.first_core_gap;
    if let Some(last) = last {
        core.admit(&are_near(run.lp, last, core.side, tuning));
        gap = gap.min(tuning.core_gain * last.bounds.gap());
    }
    let budget = Budget { gap: Some(gap), iterations: tuning.sifting_iterations.max(run.incumbent.iterations) };
    core.is_small(run.lp, tuning).then(|| Some((Sifted::keeping(run.lp, core.side, &core.holds)?, budget)))?
}

/// Whether each line of a side is in use at a start, or is violated or nearly tight there.
fn are_near(lp: &Lp, start: &Start, side: Side, tuning: &Tuning) -> Vec<bool> {
    let (values, products, rhs) = (&start.at.point[side], &start.at.products[side], &lp.rhs[side]);
    let sign = if side == Side::Rows { 1.0 } else { -1.0 };
    tabulate(rhs.len(), |at| (values[at] > 0.0) | (sign * (rhs[at] - products[at]) < tuning.sifting_margin * rhs[at]))
}
