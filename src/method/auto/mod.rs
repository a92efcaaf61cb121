//! The default method: a multiplicative phase finds the magnitudes of x and y, and restarted
//! primal-dual iterations on a working set close the gap.
//!
//! Both phases and their restarts run on the backend. The host sees scalars, and proves a point in
//! f64 only when the backend's estimate says that the proof will end the solve.

mod anchor;
mod core;
mod deflation;
mod epoch;
mod estimate;
mod feasibility;
mod finish;
mod general;
mod mixed;
mod multiplicative;
mod newton;
mod patience;
mod projection;
mod restart;
mod sifted;
mod sifting;
mod start;
#[cfg(test)]
mod tests;
mod tilt;
mod tuning;
mod unwatched;
mod working_set;

use self::anchor::Anchor;
use self::deflation::Deflation;
use self::epoch::Epochs;
use self::feasibility::Feasibility;
use self::finish::Finish;
use self::patience::Patience;
use self::projection::Projection;
use self::start::Start;
use self::tilt::Tilt;
pub(crate) use self::tuning::Tuning;
pub(crate) use self::unwatched::Schedule;
use self::working_set::{Survey, WorkingSet};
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
async fn restart_from(run: &mut Run<'_>, anchor: Anchor<'_>, tuning: &Tuning) -> Result<Status, Halt> {
    let mut phase = PrimalDual::new(run, anchor, tuning);
    loop {
        let survey = phase.working_set.survey(run, &mut phase.anchor).await?;
        let has_stalled = phase.prove_if_due(run).await?;
        if has_stalled {
            return Ok(Status::Stalled);
        }
        let has_missed = phase.update_working_set(run, survey).await?;
        phase.projection.try_ending(run, &mut phase.working_set, &phase.anchor).await?;
        if !phase.try_newton_steps(run).await? && !phase.try_polishing(run, has_missed).await? {
            phase.run_epoch(run, has_missed).await?;
        }
    }
}

/// The primal-dual phase.
struct PrimalDual<'a> {
    tuning: &'a Tuning,
    anchor: Anchor<'a>,
    working_set: WorkingSet<'a>,
    epochs: Epochs<'a>,
    finish: Finish<'a>,
    deflation: Deflation<'a>,
    projection: Projection<'a>,
    tilt: Tilt<'a>,
    feasibility: Feasibility<'a>,
    patience: Patience<'a>,
}

impl<'a> PrimalDual<'a> {
    fn new(run: &Run<'_>, anchor: Anchor<'a>, tuning: &'a Tuning) -> Self {
        Self {
            tuning,
            anchor,
            working_set: WorkingSet::new(run.lp, tuning),
            epochs: Epochs::new(run.incumbent.iterations, tuning),
            finish: Finish::new(tuning),
            deflation: Deflation::new(run, tuning),
            projection: Projection::new(tuning),
            tilt: Tilt::new(run, tuning),
            feasibility: Feasibility::new(tuning),
            patience: Patience::new(tuning),
        }
    }

    /// Proves the best point if that may end the solve, and makes a new base where f32 needs one. Says whether the
    /// solve has stalled.
    async fn prove_if_due(&mut self, run: &mut Run<'_>) -> Result<bool, Halt> {
        let Self { anchor, patience, .. } = self;
        patience.note(run, anchor);
        if run.is_stopping() || anchor.promises_a_proof(run) || patience.has_stalled(run) {
            anchor.prove_best(run).await?;
            run.check_limits()?;
            if patience.has_stalled(run) {
                return Ok(true);
            }
            anchor.refine(run).await?;
        } else if anchor.is_imprecise(run) || anchor.may_be_a_ray(run) || patience.wants_audit(run, anchor) {
            anchor.refine(run).await?;
        } else {
            anchor.preview(run).await?;
        }
        anchor.catch_up(run).await?;
        Ok(false)
    }

    /// Says whether it lacked lines that matter.
    async fn update_working_set(&mut self, run: &mut Run<'_>, survey: Option<Survey>) -> Result<bool, Halt> {
        let has_missed = self.working_set.update(run, &mut self.anchor, survey, self.finish.has_just_run()).await?;
        self.finish.note_outcome(run, has_missed);
        Ok(has_missed)
    }

    /// Takes Newton steps on the host where they are less work. Says whether the anchor moved.
    async fn try_newton_steps(&mut self, run: &mut Run<'_>) -> Result<bool, Halt> {
        let Self { anchor, working_set, finish, .. } = self;
        let outlook = working_set.outlook(run, anchor);
        let speed = run.supervisor.speed(outlook);
        if self.deflation.goes_first(run, working_set) {
            return Ok(false);
        }
        let Some(plan) = finish.plan(run, working_set, anchor, outlook, speed).await? else { return Ok(false) };
        let point = finish.solve(run, plan, anchor).await?;
        anchor.move_to(run, point).await.map(|()| true)
    }

    /// Closes each side's violations on their own, once they are most of what is left. Says whether it tried.
    async fn try_polishing(&mut self, run: &mut Run<'_>, has_missed: bool) -> Result<bool, Halt> {
        if self.feasibility.is_due(run, &self.anchor) {
            let first_order = Tuning { general_step_work: 0.0, least_polish_steps: f64::INFINITY, ..*self.tuning };
            let method = async |run: &mut Run<'_>, start| Box::pin(solve(run, start, &first_order)).await;
            self.feasibility.run(run, &mut self.anchor, method).await.map(|()| true)
        } else if self.tilt.is_due(run, &self.anchor) && !has_missed {
            self.prepare_to_iterate(run).await?;
            self.tilt.run(run, &mut self.epochs, &self.working_set, &mut self.anchor).await?;
            run.leave_if_hurried().map(|()| true)
        } else {
            Ok(false)
        }
    }

    async fn prepare_to_iterate(&mut self, run: &mut Run<'_>) -> Result<(), Halt> {
        self.working_set.compact(run).await?;
        self.epochs.second_value = self.deflation.second_value(run, &self.working_set, &self.anchor).await?;
        // The slacks of a deflated matrix differ only by what the rest of it adds.
        let spread = self.epochs.second_value.map_or(1.0, |value| (self.tuning.deflated_margin * value).min(1.0));
        self.working_set.least_margin = spread * self.tuning.least_margin;
        Ok(())
    }

    /// Iterates to the next restart, and queues the estimate of the gap there.
    async fn run_epoch(&mut self, run: &mut Run<'_>, has_missed: bool) -> Result<(), Halt> {
        self.prepare_to_iterate(run).await?;
        let Self { anchor, working_set, .. } = self;
        let excess = if has_missed { anchor.excess(run, anchor.bounds) } else { self.tilt.excess(run, anchor) };
        self.epochs.run(run, working_set, anchor, excess).await?;
        run.leave_if_hurried()?;
        Ok(anchor.queue_estimate(run, working_set.scope).await?)
    }
}
