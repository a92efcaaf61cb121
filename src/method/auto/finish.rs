//! When to finish a working set with Newton steps on the host.
//!
//! First-order steps crawl on dense or degenerate problems. Where one side is a few hundred long, or
//! its normal equations are sparse, a dozen Newton steps cost less, and reach any gap that f64 can show.

use super::anchor::Anchor;
use super::newton::{self, Part, Reached};
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::Scope;
use crate::backend::stage::register::FROZEN;
use crate::error::Result;
use crate::method::run::{Halt, Outlook, Run};
use crate::method::transfer::read_pair;
use crate::sparse::normal::{Normal, factor_cost};
use crate::sparse::{Pair, Sides, places};

pub(super) struct Finish<'a> {
    tuning: &'a Tuning,
    has_just_run: bool,
    /// After a solve that fell short, the iteration count before which not to try again.
    retry_at: u64,
    /// The work that a factor was last found to exceed.
    refused_work: f64,
}

/// What Newton steps are to solve.
pub(super) struct Plan {
    part: Part,
    normal: Normal,
}

impl<'a> Finish<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, has_just_run: false, retry_at: 0, refused_work: 0.0 }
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
        let kept = if set.scope == Scope::Whole { None } else { Some(thawed_lines(run).await?) };
        let part = Part::new(lp, kept);
        let (matrix, short) = (&part.lp.matrix, part.lp.matrix.shorter_side());
        let normal =
            if is_dense_cheap { Some(Normal::new(matrix, short)) } else { Normal::within(matrix, short, for_factor) };
        if normal.is_none() {
            self.refused_work = affordable;
        }
        Ok(normal.map(|normal| Plan { part, normal }))
    }

    /// Solves the working set from the anchor, and returns the point on the whole problem.
    pub async fn solve(&mut self, run: &mut Run<'_>, plan: Plan, anchor: &Anchor<'_>) -> Result<Pair, Halt> {
        self.has_just_run = true;
        let start = anchor.point(run.kernels).await?;
        let Reached { point, ray } = newton::solve(run, plan.part, plan.normal, start, anchor.best, self.tuning);
        if let Some(ray) = ray {
            run.try_refuting(&ray)?;
        }
        Ok(point)
    }
}

async fn thawed_lines(run: &mut Run<'_>) -> Result<Sides<Vec<u32>>> {
    let frozen = read_pair(run.kernels, FROZEN).await?;
    Ok(Sides::new(|side| places(&frozen[side].iter().map(|&frozen| frozen == 0.0).collect::<Vec<_>>())))
}
