//! Ends a mixed solve whose gap has closed, by projecting x on the rows.

use super::anchor::Anchor;
use super::tuning::Tuning;
use crate::bounds::{Bounds, Miss};
use crate::certificate::Support;
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};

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
    pub async fn try_ending(&mut self, run: &mut Run<'_>, anchor: &Anchor<'_>, speed: f64) -> Result<(), Halt> {
        let (tuning, best, iterations) = (self.tuning, anchor.best, run.incumbent.iterations as f64);
        let if_met = Bounds { miss: Miss { violation: 0.0, ..best.miss }, ..best };
        let is_near = (run.settings.tolerance..tuning.polished_violation).contains(&best.miss.violation);
        if run.lp.is_general() || !is_near || run.excess(if_met) > 1.0 || iterations < self.retry_at {
            return Ok(());
        }
        self.retry_at = tuning.polish_interval * iterations;
        let mut point = anchor.best_point(run.kernels).await?;
        let support = Support::new(run.lp, &point.cols);
        let steps = ((tuning.polish_share * iterations).max(tuning.least_polish_steps) / speed.max(1.0)) as u64;
        let (depth, tolerance) =
            (tuning.polish_depth * run.settings.eps, tuning.polish_tolerance * run.settings.tolerance);
        let found = support.projected(depth.min(best.miss.violation), tolerance, steps);
        if let Some(x) = found {
            point.cols = support.widened(&x);
            run.offer(&Evaluated::new(run.lp, point), FULL_REPAIRS)?;
        }
        Ok(())
    }
}
