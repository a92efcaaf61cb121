//! AutoStep (Appendix A.1): double the step, then halve it until (3.3) holds.

use crate::backend::Kernels;
use crate::backend::Scope::Whole;
use crate::backend::stage::{Penalty, Probe, Rule, Stride, Tally};
use crate::error::Result;

const LONGEST_STEP: f64 = 1.0;

pub(super) struct AutoStep {
    rule: Rule,
    penalty: Penalty,
    /// The method's fixed step, for which (3.3) is proven.
    shortest: f64,
    last: f64,
}

impl AutoStep {
    pub fn new(rule: Rule, penalty: Penalty, shortest: f64) -> Self {
        Self { rule, penalty, shortest, last: shortest }
    }

    /// Finds the feedback at an x that has just been set.
    pub async fn prime(&self, kernels: &mut dyn Kernels) -> Result<()> {
        self.try_step(kernels, 0.0).await?;
        self.accept(kernels, 0.0).await
    }

    /// Takes a step and returns its length. The last trial's feedback serves the next step.
    pub async fn step(&mut self, kernels: &mut dyn Kernels) -> Result<f64> {
        let mut step = (2.0 * self.last).min(LONGEST_STEP);
        while !self.try_step(kernels, step).await? {
            step = (step / 2.0).max(self.shortest);
        }
        self.accept(kernels, step).await?;
        self.last = step;
        Ok(step)
    }

    /// Probes the point that a step leads to, and says whether the step keeps (3.3).
    async fn try_step(&self, kernels: &mut dyn Kernels, step: f64) -> Result<bool> {
        let is_in_doubt = step > self.shortest;
        let passes = [
            Whole.cols(Stride { rule: self.rule, step, accept: false }),
            Whole.rows(self.penalty),
            Whole.cols(Probe { dead_zone: self.rule.dead_zone(), measured: is_in_doubt }),
        ];
        kernels.run(&passes).await?;
        Ok(!is_in_doubt || kernels.totals().await?.iter().all(|total| total.value == 0.0))
    }

    async fn accept(&self, kernels: &mut dyn Kernels, step: f64) -> Result<()> {
        let stride = Stride { rule: self.rule, step, accept: true };
        kernels.run(&[Whole.cols(stride), Whole.rows(Tally { weight: step / self.shortest })]).await
    }
}
