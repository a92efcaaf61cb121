//! When to finish a working set with Newton steps on the host.
//!
//! First-order steps crawl on dense or degenerate problems. Where one side is a few hundred long,
//! a dozen dense Newton steps cost less, and reach any gap that f64 can show.

use super::anchor::Anchor;
use super::newton;
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::Scope;
use crate::backend::stage::register::FROZEN;
use crate::error::Result;
use crate::method::run::{Outlook, Pace, Run};
use crate::method::transfer::read_pair;
use crate::sparse::normal::factor_cost;
use crate::sparse::{Pair, Sides, pick, places, spread};

pub(super) struct Finish<'a> {
    tuning: &'a Tuning,
    has_just_run: bool,
    /// After a solve that fell short, the iteration count before which not to try again.
    retry_at: u64,
}

impl<'a> Finish<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, has_just_run: false, retry_at: 0 }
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

    /// Whether Newton steps would be less work than going on.
    pub fn pays(&self, run: &Run<'_>, set: &WorkingSet<'_>, anchor: &Anchor<'_>, outlook: Outlook, pace: Pace) -> bool {
        let (tuning, iterations) = (self.tuning, run.incumbent.iterations);
        let size = set.lines[set.short_side()];
        let has_settled = anchor.best.gap() <= tuning.settled_gap || iterations >= tuning.settled_iterations;
        let lines = set.lines.rows + set.lines.cols;
        let step_work = tuning.forming_weight * set.forming_work
            + factor_cost(size)
            + tuning.newton_entry_work * set.entries
            + tuning.newton_line_work * lines;
        let solves = if set.scope == Scope::Whole { 1.0 } else { tuning.newton_solves };
        (1.0..=tuning.newton_size).contains(&size)
            && has_settled
            && iterations >= self.retry_at
            && step_work < tuning.newton_step_work
            && solves * tuning.newton_steps * step_work < outlook.iterations * outlook.work / pace.speed.max(1.0)
    }

    /// Solves the working set from the anchor, and returns the point on the whole problem.
    pub async fn solve(&mut self, run: &mut Run<'_>, set: &WorkingSet<'_>, anchor: &Anchor<'_>) -> Result<Pair> {
        self.has_just_run = true;
        let (lp, point) = (run.lp, anchor.point(run.kernels).await?);
        if set.scope == Scope::Whole {
            return Ok(newton::solve(run, lp, point, anchor.best, self.tuning));
        }
        let frozen = read_pair(run.kernels, FROZEN).await?;
        let kept = Sides::new(|side| places(&frozen[side].iter().map(|&frozen| frozen == 0.0).collect::<Vec<_>>()));
        let start = Sides::new(|side| pick(&point[side], &kept[side]));
        let solved = newton::solve(run, &lp.restricted(&kept), start, anchor.best, self.tuning);
        Ok(Sides::new(|side| spread(&solved[side], &kept[side], lp.len(side))))
    }
}
