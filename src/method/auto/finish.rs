//! When to finish a working set with Newton steps on the host.
//!
//! First-order steps crawl on dense or degenerate problems. Where one side is a few hundred long, or
//! its normal equations are sparse, a dozen Newton steps cost less, and reach any gap that f64 can show.

use super::anchor::Anchor;
use super::newton::{self, Plan};
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::Scope;
use crate::backend::stage::register::FROZEN;
use crate::error::Result;
use crate::method::run::{Halt, Outlook, Run};
use crate::sparse::normal::{Normal, factor_cost};
use crate::sparse::{Pair, Side, Sides, tabulate};
use crate::transform::Subset;

pub(super) struct Finish<'a> {
    tuning: &'a Tuning,
    has_just_run: bool,
    /// After a solve that fell short, the iteration count before which not to try again.
    retry_at: u64,
    /// The work that a factor was last found to exceed.
    refused_work: f64,
    /// The plan for a general problem, until its turn comes.
    waiting: Option<Plan>,
}

impl<'a> Finish<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, has_just_run: false, retry_at: 0, refused_work: 0.0, waiting: None }
    }

    /// Whether the anchor is the outcome of Newton steps.
    pub fn has_just_run(&self) -> bool {
        self.has_just_run
    }

    /// A solve that fell short although its working set had not missed a line is not repeated soon.
    pub fn note_outcome(&mut self, run: &Run<'_>, has_missed: bool) {
        if std::mem::take(&mut self.has_just_run) && !has_missed {
            self.retry_at = self.tuning.retry_factor * run.incumbent.iterations + self.tuning.retry_wait;
        }
    }

    /// The working set and its normal equations, if Newton steps would be less work than going on.
    pub async fn plan(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
        outlook: Outlook,
        speed: f64,
    ) -> Result<Option<Plan>> {
        let (tuning, lp, iterations) = (self.tuning, run.lp, run.incumbent.iterations);
        if lp.is_general() {
            return Ok(self.plan_general(run, iterations as f64 * set.work() / speed.max(1.0)));
        }
        let has_settled = set.has_settled(run, anchor) || iterations >= tuning.settled_iterations;
        let solves = match set.scope {
            Scope::Whole => 1.0,
            Scope::WorkingSet if lp.is_mixed() => tuning.priced_solves,
            Scope::WorkingSet => tuning.newton_solves,
        };
        let affordable = outlook.iterations * set.work() / speed.max(1.0) / (solves * tuning.newton_steps);
        let besides_factor =
            tuning.newton_entry_work * set.entries + tuning.newton_line_work * (set.lines.rows + set.lines.cols);
        let most = if lp.is_mixed() { tuning.mixed_step_work } else { tuning.newton_step_work };
        let for_factor = affordable.min(most) - besides_factor;
        let size = set.lines[set.short_side()];
        let is_dense_cheap =
            size <= tuning.newton_size && tuning.forming_weight * set.forming_work + factor_cost(size) < for_factor;
        // Only an analysis on the host finds what a sparse factor costs, and a refusal makes it rarer.
        let may_analyse = lp.is_mixed() && for_factor > 0.0 && affordable >= tuning.analysis_growth * self.refused_work;
        if !(has_settled && size >= 1.0 && iterations >= self.retry_at && (is_dense_cheap || may_analyse)) {
            return Ok(None);
        }
        let subset = if set.scope == Scope::Whole { Subset::whole(lp) } else { thawed_lines(run).await? };
        let lp = subset.of(lp);
        let (matrix, short) = (&lp.matrix, lp.matrix.shorter_side());
        let most_bytes = run.supervisor.spare_bytes();
        let normal = Normal::within(matrix, short, if is_dense_cheap { f64::INFINITY } else { for_factor }, most_bytes);
        if normal.is_none() {
            self.refused_work = affordable;
            if is_dense_cheap {
                self.retry_at = tuning.retry_factor * iterations + tuning.retry_wait;
            }
        }
        Ok(normal.map(|normal| Plan { subset, lp, short, normal, most_bytes, is_cheap: false }))
    }

    /// How long first-order steps take on a general problem cannot be foreseen, so they get a share of what Newton
    /// steps would cost. `spent` is their work so far.
    fn plan_general(&mut self, run: &Run<'_>, spent: f64) -> Option<Plan> {
        let (tuning, lp) = (self.tuning, run.lp);
        let besides_factor = tuning.newton_entry_work * lp.matrix.whole_nonzeros() as f64
            + tuning.newton_line_work * (lp.matrix.whole_len(Side::Rows) + lp.matrix.whole_len(Side::Cols)) as f64;
        let affordable = tuning.cheap_step_work + spent * tuning.general_step_share - besides_factor;
        let analysed = (tuning.analysis_lead * affordable).min(tuning.general_step_work);
        if run.incumbent.iterations < self.retry_at {
            return None;
        }
        if self.waiting.is_none() && affordable > 0.0 && analysed > tuning.analysis_lead * self.refused_work {
            self.refused_work = analysed;
            let most_bytes = run.supervisor.spare_bytes();
            // Long columns fill the normal equations of the rows, and long rows those of the columns.
            for short in Side::BOTH {
                let to_beat =
                    self.waiting.as_ref().map_or(analysed, |plan| plan.normal.work() / tuning.analysis_growth);
                if to_beat > besides_factor / tuning.analysis_lead
                    && let Some(normal) = Normal::within(&lp.matrix, short, to_beat, most_bytes)
                {
                    self.waiting = Some(Plan {
                        subset: Subset::whole(lp),
                        lp: lp.clone(),
                        short,
                        is_cheap: normal.work() + besides_factor <= tuning.cheap_step_work,
                        normal,
                        most_bytes,
                    });
                }
            }
        }
        let plan = self.waiting.take_if(|plan| plan.normal.work() <= affordable)?;
        self.refused_work = 0.0;
        Some(plan)
    }

    /// Solves the working set from the anchor, and returns the point on the whole problem.
    pub async fn solve(&mut self, run: &mut Run<'_>, plan: Plan, anchor: &Anchor<'_>) -> Result<Pair, Halt> {
        self.has_just_run = true;
        let is_retry = self.retry_at > 0;
        let start = anchor.point(run.kernels).await?;
        let bounds = if run.lp.is_general() { anchor.bounds } else { anchor.best };
        newton::solve(run, plan, start, bounds, is_retry, self.tuning)
    }
}

async fn thawed_lines(run: &mut Run<'_>) -> Result<Subset> {
    let frozen = run.kernels.read_pair(FROZEN).await?;
    Ok(Subset::new(&Sides::new(|side| tabulate(frozen[side].len(), |at| frozen[side][at] == 0.0))))
}
