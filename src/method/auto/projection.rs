//! Ends a mixed solve whose gap has closed, by projecting x on the rows.

use super::anchor::Anchor;
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::Scope::{self, Whole};
use crate::backend::stage::{Emit, Project};
use crate::bounds::{Bounds, Miss};
use crate::certificate::row_scales;
use crate::error::Result;
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};
use crate::sparse::{Side, update, zip_map};

pub(super) struct Projection<'a> {
    tuning: &'a Tuning,
    /// After a try that fell short, the iteration count before which not to try again.
    retry_at: f64,
}

impl<'a> Projection<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, retry_at: 0.0 }
    }

    /// Leaves if the best point is near enough, and its projection reaches the gap. The anchor stays.
    pub async fn try_ending(
        &mut self,
        run: &mut Run<'_>,
        set: &mut WorkingSet<'_>,
        anchor: &Anchor<'_>,
    ) -> Result<(), Halt> {
        let (tuning, best, iterations) = (self.tuning, anchor.best, run.incumbent.iterations as f64);
        let if_met = Bounds { miss: Miss { violation: 0.0, ..best.miss }, ..best };
        let is_near = (run.settings.tolerance..tuning.polished_violation).contains(&best.miss.violation);
        if run.lp.is_general() || !is_near || run.excess(if_met) > 1.0 || iterations < self.retry_at {
            return Ok(());
        }
        self.retry_at = tuning.polish_interval * iterations;
        set.compact(run).await?;
        let mut point = anchor.best_point(run.kernels).await?;
        let depth = (tuning.polish_depth * run.settings.eps).min(best.miss.violation);
        let load = run.lp.matrix.times(Side::Rows, &point.cols);
        let residuals = zip_map(&anchor.rhs.rows, &load, |limit, load| limit - load);
        run.kernels.write(Side::Rows, Project::RESIDUAL, &residuals).await?;
        run.kernels.write(Side::Rows, Project::SCALE, &row_scales(run.lp, &load, depth)).await?;
        if self.meets_the_rows(run, set.scope, depth).await? {
            let moves = run.kernels.read(Side::Cols, Project::RESULT).await?;
            update(&mut point.cols, |col, value| value + moves[col]);
            run.offer(&Evaluated::new(run.lp, point), FULL_REPAIRS)?;
        }
        Ok(())
    }

    /// Moves x towards the share `depth` inside the limits, and says whether its rows came within the tolerance.
    async fn meets_the_rows(&self, run: &mut Run<'_>, scope: Scope, depth: f64) -> Result<bool> {
        let tuning = self.tuning;
        let begin = [
            Whole.cols(Project::Weigh),
            scope.rows(Emit::Register(Project::SCALE)),
            scope.cols(Project::Spread),
            scope.rows(Project::Fit).keeping_totals(),
            scope.cols(Project::Pull),
        ];
        run.kernels.run(&begin).await?;
        let step = [scope.rows(Project::Push { depth }).keeping_totals(), scope.cols(Project::Pull)];
        let steps = (tuning.polish_share * run.incumbent.iterations as f64).max(tuning.least_polish_steps) as u64;
        let interval = if run.kernels.is_remote() { tuning.longest_interval } else { tuning.check_interval };
        for _ in 0..steps.div_ceil(interval) {
            if run.supervisor.limit(run.incumbent).is_some() {
                break;
            }
            for _ in 0..interval {
                run.kernels.run(&step).await?;
            }
            let [violation] = run.totals(&[scope.rows(Project::Miss)]).await?;
            if violation <= tuning.polish_tolerance * run.settings.tolerance {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
