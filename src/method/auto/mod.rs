//! The default method: a multiplicative phase finds the magnitudes of x and y, and restarted
//! primal-dual iterations on a working set close the gap.
//!
//! Both phases and their restarts run on the backend. The host sees scalars, and proves a point in
//! f64 only when the backend's estimate says that the proof will end the solve.

mod anchor;
mod cold_core;
mod deflation;
mod epoch;
mod estimate;
mod finish;
mod mixed;
mod multiplicative;
mod newton;
mod patience;
mod polish;
mod sifted;
mod sifting;
mod start;
#[cfg(test)]
mod tests;
mod tilt;
mod tuning;
mod working_set;

use self::anchor::Anchor;
use self::deflation::Deflation;
use self::epoch::Epochs;
use self::finish::Finish;
use self::patience::Patience;
use self::polish::Polish;
use self::start::Start;
use self::tilt::Tilt;
pub(crate) use self::tuning::Tuning;
use self::working_set::WorkingSet;
use super::run::{Halt, Run};
use crate::solution::Status;
use crate::sparse::Pair;

pub(super) async fn solve(run: &mut Run<'_>, start: Option<Pair>, tuning: &Tuning) -> Result<Status, Halt> {
    if run.lp.is_mixed() {
        let anchor = start::mixed_anchor(run, start, tuning).await?;
        return restart_from(run, anchor, tuning).await;
    }
    let start = sifting::sift(run, start, tuning, async |run, start| iterate(run, start, tuning).await).await?;
    iterate(run, start, tuning).await
}

async fn iterate(run: &mut Run<'_>, start: Option<Start>, tuning: &Tuning) -> Result<Status, Halt> {
    let anchor = start::first_anchor(run, start, tuning).await?;
    restart_from(run, anchor, tuning).await
}

/// Each round of the loop is a restart.
async fn restart_from(run: &mut Run<'_>, mut anchor: Anchor<'_>, tuning: &Tuning) -> Result<Status, Halt> {
    let mut working_set = WorkingSet::new(run.lp, tuning);
    let mut epochs = Epochs::new(run.incumbent.iterations, tuning);
    let mut finish = Finish::new(tuning);
    let mut deflation = Deflation::new(tuning);
    let mut polish = Polish::new(tuning);
    let mut tilt = Tilt::new(run, tuning);
    let mut patience = Patience::new(tuning);
    loop {
        let survey = working_set.survey(run, &anchor).await?;
        patience.note(run, &anchor);
        if run.is_stopping() || anchor.promises_a_proof(run) || patience.has_stalled(run) {
            anchor.prove_best(run).await?;
            run.check_limits()?;
            if patience.has_stalled(run) {
                return Ok(Status::Stalled);
            }
            anchor.refine(run).await?;
        } else if anchor.is_imprecise(run) || anchor.may_refute(run) || patience.wants_audit(run, &anchor) {
            anchor.refine(run).await?;
        } else {
            anchor.preview(run).await?;
        }

        let has_missed = working_set.update(run, &mut anchor, survey, finish.has_just_run()).await?;
        finish.note_outcome(run, has_missed);
        let outlook = working_set.outlook(run, &anchor);
        let speed = run.supervisor.speed(outlook);
        polish.try_ending(run, &anchor, speed).await?;
        if let Some(plan) = finish.plan(run, &working_set, &anchor, outlook, speed).await? {
            let point = finish.solve(run, plan, &anchor).await?;
            anchor.move_to(run, point).await?;
        } else if let Some(point) = deflation.try_solving(run, &working_set, &anchor, speed).await? {
            anchor.move_to(run, point).await?;
        } else if tilt.is_due(run, &anchor) && !has_missed {
            working_set.compact(run).await?;
            tilt.run(run, &epochs, &working_set, &mut anchor).await?;
            run.leave_if_hurried()?;
        } else {
            working_set.compact(run).await?;
            let excess = if has_missed { anchor.excess(run, anchor.bounds) } else { tilt.excess(run, &anchor) };
            epochs.run(run, &working_set, &anchor, excess).await?;
            run.leave_if_hurried()?;
            anchor.estimate(run, working_set.scope).await?;
        }
    }
}
