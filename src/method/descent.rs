//! The loop that PosLPSolver and Awerbuch and Khandekar's method share: multiplicative steps down
//! an exponential penalty, and the mean of y.
//!
//! The backend takes a batch of steps in f32, as offsets from x. The host then folds the offsets
//! and the tally of y into f64, so that neither stalls however small the steps are.

use super::autostep::AutoStep;
use super::exponential::Exponential;
use super::run::{Halt, Run, batch_after};
use super::transfer::load;
use crate::backend::Kernels;
use crate::backend::Scope::Whole;
use crate::backend::stage::{Penalty, Rule, Update, penalty, update};
use crate::error::Result;
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, map, zip_map};

/// The least floor, as a share of a variable's implied bound; f32 holds it at any scale that we iterate on.
const LEAST_FLOOR: f64 = 1e-18;
/// The most that x may be, in implied bounds. Only soft rows let it pass 1.
const MOST_GROWTH: f64 = 1e12;
/// A batch ends once its steps add up to this, which keeps the offsets precise.
const LONGEST_DRIFT: f64 = 4.0;

/// What tells one method from another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub eps: f64,
    /// `y = exp(multiplier + sharpness * (load - 1))`.
    pub sharpness: f64,
    pub multiplier: f64,
    pub rule: Rule,
    /// The fixed step, which is also AutoStep's shortest.
    pub step: f64,
    pub autostep: bool,
    /// The cold start, as a share of each variable's implied bound.
    pub start: f64,
    /// Likewise the least that x may be, if there is a floor.
    pub floor: Option<f64>,
    /// What the steps of a run from the paper's start add up to, times eps.
    pub span: f64,
}

pub(super) struct Descent<'a> {
    form: &'a Exponential<'a>,
    rules: Rules,
    penalty: Penalty,
    floor: f64,
    autostep: Option<AutoStep>,
    pub x: Vec<f64>,
    /// The sum of y, each weighted by its step.
    y_sum: Vec<f64>,
    /// The schedule and the way so far, both counted in fixed steps.
    pub planned: f64,
    travelled: f64,
}

impl<'a> Descent<'a> {
    pub fn new(form: &'a Exponential<'a>, rules: Rules, warm: Option<&[f64]>) -> Self {
        let (matrix, implied) = (&form.lp.matrix, &form.implied);
        let floor = rules.floor.map_or(0.0, |floor| floor.max(LEAST_FLOOR));
        let cold = map(implied, |implied| rules.start * implied);
        let x = match warm {
            None if form.lp.upper.rows.is_none() => cold,
            // Under soft rows an implied bound is only an estimate, so even the cold start may overload a row.
            _ => backed_off(form, warm.unwrap_or(&cold), rules.eps),
        };
        let x = zip_map(&x, implied, |x, implied| x.max(floor * implied));
        // (3.2) charges ln(2n) for the way up from the paper's start; a lower one needs the rest too.
        let climb =
            (matrix.global_max(Side::Cols, |col| implied[col] / x[col]) / (2.0 * form.size().cols)).ln().max(0.0);
        let penalty = Penalty { sharpness: rules.sharpness, unit: form.unit, tallied: true, measured: false };
        Self {
            form,
            penalty,
            rules,
            floor,
            autostep: rules
                .autostep
                .then(|| AutoStep::new(rules.rule, Penalty { tallied: false, ..penalty }, rules.step)),
            x,
            y_sum: vec![0.0; matrix.len(Side::Rows)],
            planned: ((rules.span + climb) / (rules.step * rules.eps)).ceil(),
            travelled: 0.0,
        }
    }

    /// Runs the schedule, offering `answer` of x and the mean of y after each batch.
    pub async fn run(mut self, run: &mut Run<'_>, answer: impl Fn(Pair) -> Pair) -> Result<Status, Halt> {
        let first = run.incumbent.iterations;
        run.incumbent.planned_iterations = (!self.rules.autostep).then(|| first.saturating_add(self.planned as u64));
        run.offer_unimproved(&answer(self.point()));
        run.check_limits()?;
        load(run.kernels, self.form.lp).await?;
        while !self.is_complete() {
            let before = self.travelled;
            self.begin_batch(run.kernels).await?;
            for _ in 0..batch_after(run.incumbent.iterations - first) {
                run.count_iteration();
                self.step(run.kernels).await?;
                if run.is_stopping()
                    || self.is_complete()
                    || (self.travelled - before) * self.rules.step >= LONGEST_DRIFT
                {
                    break;
                }
            }
            self.end_batch(run.kernels).await?;
            run.offer_unimproved(&answer(self.point()));
            if !self.is_complete() {
                run.check_limits()?;
            }
        }
        Ok(Status::Completed)
    }

    pub fn is_complete(&self) -> bool {
        self.travelled >= self.planned
    }

    pub async fn begin_batch(&mut self, kernels: &mut dyn Kernels) -> Result<()> {
        self.form.begin(kernels, &self.x, self.floor, self.rules.multiplier).await?;
        match &self.autostep {
            Some(autostep) => autostep.prime(kernels).await,
            None => Ok(()),
        }
    }

    /// Lines 5 to 8 of Algorithm 1. Returns the step that it took.
    pub async fn step(&mut self, kernels: &mut dyn Kernels) -> Result<f64> {
        let Rules { rule, step, .. } = self.rules;
        let taken = match &mut self.autostep {
            Some(autostep) => autostep.step(kernels).await?,
            None => {
                let update = Update { rule, step, momentum: 0.0, measured: false };
                kernels.run(&[Whole.rows(self.penalty), Whole.cols(update)]).await?;
                step
            }
        };
        self.travelled += taken / step;
        Ok(taken)
    }

    pub async fn end_batch(&mut self, kernels: &mut dyn Kernels) -> Result<()> {
        for (col, drift) in kernels.read(Side::Cols, update::DRIFT).await?.into_iter().enumerate() {
            let (implied, upper) = (self.form.implied[col], self.form.lp.upper_at(Side::Cols, col));
            let least = (self.floor * implied).max(f64::MIN_POSITIVE);
            self.x[col] = (self.x[col] * drift.exp()).max(least).min(upper.min(MOST_GROWTH * implied));
        }
        self.y_sum.iter_mut().zip(kernels.read(Side::Rows, penalty::TALLY).await?).for_each(|(sum, y)| *sum += y);
        Ok(())
    }

    /// x and the mean of y, in the problem's units.
    pub fn point(&self) -> Pair {
        let mean = map(&self.y_sum, |sum| sum / self.travelled.max(1.0));
        Sides { rows: self.form.prices(&mean), cols: self.x.clone() }
    }
}

/// Any non-negative x, lowered until no load is above that of the paper's start. Each variable
/// looks only at its own rows, as an agent of Appendix B may.
fn backed_off(form: &Exponential<'_>, x: &[f64], eps: f64) -> Vec<f64> {
    let (lp, x) = (form.lp, zip_map(x, &form.implied, f64::min));
    let load = lp.matrix.times(Side::Rows, &x);
    let fullness = zip_map(&load, &lp.rhs.rows, |load, capacity| load / (capacity * (1.0 - eps / 2.0)));
    zip_map(&x, &lp.matrix.largest(Side::Cols, &fullness), |x, fullness| x / fullness.max(1.0))
}
