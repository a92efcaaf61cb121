//! Reflected Halpern primal-dual iterations (Lu and Yang) from one restart to the next, with step
//! sizes refitted to the anchor.

use super::anchor::Anchor;
use super::restart::Restart;
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::stage::register::{EVEN, MOVE};
use crate::backend::stage::{Advance, Balance, Boost, CrossTerm, Deflated, Domain, Emit, FitSteps, PdhgStep, Trial};
use crate::backend::{Pass, Scope};
use crate::error::Result;
use crate::method::promise::Promise;
use crate::method::run::Run;
use crate::sparse::{Side, Sides};
use crate::transform::Lp;

/// What one epoch hands to the next.
pub(super) struct Epochs<'a> {
    tuning: &'a Tuning,
    first_iteration: u64,
    /// The primal weight, as a multiple of the one that [`Balance`] gives the steps.
    weight: f64,
    /// The totals of the last epoch's [`Advance`], which the weight has yet to follow.
    moves: Option<Promise<4>>,
    /// Whether the last epoch could end at its first look. On a device, the next then ends there unseen.
    is_quick: bool,
    /// The rules and the errors of an epoch that did so.
    unseen: Option<(Restart<'a>, [Promise<3>; 2])>,
    /// The second singular value, while the first is split off.
    pub second_value: Option<f64>,
}

impl<'a> Epochs<'a> {
    pub fn new(first_iteration: u64, tuning: &'a Tuning) -> Self {
        Self { tuning, first_iteration, weight: 1.0, moves: None, is_quick: false, unseen: None, second_value: None }
    }

    /// Moves the anchor on the backend to the next restart. `excess` is how far it is from solved.
    pub async fn run(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
        excess: f64,
    ) -> Result<()> {
        self.learn_from_the_last(run).await?;
        // An x that has overshot its rows moves far, which would only lower the weight further.
        let overshoot = anchor.bounds.miss.violation / self.tuning.overshoot;
        self.weight =
            self.weight.max(if overshoot > 1.0 { overshoot.sqrt().min(self.tuning.weight_range) } else { 0.0 });
        self.fit_steps(run, set, anchor).await?;
        let restart = Restart::new(run, set, run.incumbent.iterations - self.first_iteration, excess, self.tuning);
        self.iterate(run, set.scope, restart).await?;
        self.moves = Some(advance(run, set.scope).await?);
        Ok(())
    }

    /// Moves the anchor by `length` iterations in which `side`'s steps are divided by `tilt`, and the other's multiplied.
    pub async fn run_tilted(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
        side: Side,
        tilt: f64,
        length: u64,
    ) -> Result<()> {
        self.learn_from_the_last(run).await?;
        let weight = self.weight * if side == Side::Cols { tilt } else { tilt.recip() };
        self.fit_steps(run, set, anchor).await?;
        for k in 1.. {
            run.count_iteration();
            if k >= length || run.is_stopping() {
                run.queue::<2>(&self.passes(run.lp, set.scope, weight, k, true)).await?;
                break;
            }
            run.kernels.run(&self.passes(run.lp, set.scope, weight, k, false)).await?;
        }
        advance(run, set.scope).await.map(drop)
    }

    /// Its totals have come with those of the restart.
    async fn learn_from_the_last(&mut self, run: &mut Run<'_>) -> Result<()> {
        if let Some((mut restart, [opening, last])) = self.unseen.take() {
            self.is_quick = restart.note(error(run, &opening).await?, error(run, &last).await?);
        }
        if let Some(moves) = self.moves.take() {
            let [y_move, y_size, x_move, x_size] = run.wait(&moves).await?;
            // As in PDLP, the next weight is the geometric mean of this one and the balance of the moves.
            let next = (self.weight * balance(y_move, x_move)).sqrt();
            self.weight =
                (next / balance(y_size, x_size)).clamp(self.tuning.weight_range.recip(), self.tuning.weight_range);
        }
        Ok(())
    }

    /// Those of an epoch's `k`th iteration. If it is `measured`, they have two totals.
    fn passes(&self, lp: &Lp, scope: Scope, weight: f64, k: u64, measured: bool) -> Vec<Pass> {
        let (safety, keep) = (self.tuning.step_safety, k as f64 / (k + 1) as f64);
        let mut passes = Vec::new();
        for (side, factor) in [(Side::Cols, safety / weight), (Side::Rows, safety * weight)] {
            let step = PdhgStep { side, factor, keep, domain: domains(lp)[side], measured };
            let Some(second_value) = self.second_value else {
                passes.push(scope.on(side, step));
                continue;
            };
            let pass = |trial| {
                let measured = measured && trial == Trial::Last;
                let step = PdhgStep { factor: factor / second_value, measured, ..step };
                Pass { keeps_totals: trial != Trial::Last, ..scope.on(side, Deflated { step, second_value, trial }) }
            };
            passes.push(pass(Trial::First));
            passes.extend((1..self.tuning.shift_trials).map(|_| pass(Trial::Again)));
            passes.push(pass(Trial::Last));
        }
        passes
    }

    /// Fits the steps to the anchor plus an even point with the same objective, or deflated ones to that alone.
    async fn fit_steps(&self, run: &mut Run<'_>, set: &WorkingSet<'_>, anchor: &Anchor<'_>) -> Result<()> {
        let range @ (least, most) = self.tuning.floor_range;
        let mut weights = Sides::new(|side| match anchor.objective[side] {
            _ if self.second_value.is_some() => Emit::Register(EVEN),
            0.0 if run.lp.is_mixed() => Emit::Weight { floor: 1.0 },
            objective => Emit::Weight { floor: (objective / set.even_objective[side]).max(least).min(most) },
        });
        if anchor.bounds.miss.violation > 0.0 && !run.lp.is_general() {
            // f32 may see a larger violation than the host did at a new base.
            let worst = anchor.bounds.miss.violation.max(f64::from(f32::EPSILON));
            let boost = Boost { growth: self.tuning.boost_growth / worst, memory: self.tuning.boost_memory };
            run.kernels.run(&[set.scope.rows(boost).keeping_totals()]).await?;
            if anchor.objective.rows != 0.0 {
                weights.rows = Emit::BoostedWeight { size: anchor.objective.rows, range };
            }
        }
        run.kernels.run(&fitting(domains(run.lp), set.scope, weights)).await?;
        run.kernels.run(&Side::BOTH.map(|side| set.scope.on(side, Balance { side }))).await
    }

    /// The `k`th iteration, with the totals of its fixed-point error.
    async fn measured_step(&self, run: &mut Run<'_>, scope: Scope, k: u64) -> Result<Promise<3>> {
        let mut passes = self.passes(run.lp, scope, self.weight, k, true);
        passes.extend([scope.cols(Emit::Register(MOVE)), scope.rows(CrossTerm)]);
        run.queue(&passes).await
    }

    async fn iterate(&mut self, run: &mut Run<'_>, scope: Scope, mut restart: Restart<'a>) -> Result<()> {
        let (first_look, ends_unseen) = (restart.next_look, self.is_quick && restart.lead > 0);
        run.count_iteration();
        let opening = self.measured_step(run, scope, 1).await?;
        let mut look = None;
        for k in 2.. {
            if run.is_stopping() {
                break;
            }
            run.count_iteration();
            let is_last = k >= restart.longest || run.is_stopping();
            if k == restart.next_look && !is_last {
                let errors = self.measured_step(run, scope, k).await?;
                if ends_unseen {
                    self.unseen = Some((restart, [opening, errors]));
                    break;
                }
                run.kernels.request_totals().await?;
                look = Some(errors);
            } else if is_last || k == restart.next_decision() {
                // The anchor may move to this step.
                run.queue::<2>(&self.passes(run.lp, scope, self.weight, k, true)).await?;
            } else {
                run.kernels.run(&self.passes(run.lp, scope, self.weight, k, false)).await?;
            }
            if is_last {
                self.is_quick = false;
                break;
            }
            if let Some(errors) = look.take_if(|_| k == restart.next_decision()) {
                let is_first = restart.next_look == first_look;
                if restart.note(error(run, &opening).await?, error(run, &errors).await?) {
                    self.is_quick = is_first;
                    break;
                }
            }
        }
        Ok(())
    }
}

/// The passes that fit the steps to these weights, and keep their totals.
pub(super) fn fitting(domains: Sides<Domain>, scope: Scope, weights: Sides<Emit>) -> [Pass; 3] {
    let fit = |side| scope.on(side, FitSteps { weight: weights[side], domain: domains[side] }).keeping_totals();
    [scope.cols(weights.cols), fit(Side::Rows), fit(Side::Cols)]
}

pub(super) fn domains(lp: &Lp) -> Sides<Domain> {
    Sides::new(|side| match (side, &lp.upper[side]) {
        (Side::Rows, _) if lp.is_mixed() => Domain::Signed,
        (Side::Cols, _) if lp.is_general() => Domain::Boxed,
        (_, Some(_)) => Domain::Bounded,
        (_, None) => Domain::NonNegative,
    })
}

/// Moves the anchor to the last measured point. Its totals are the squared sizes of y's move, of y, of x's move and of x.
async fn advance(run: &mut Run<'_>, scope: Scope) -> Result<Promise<4>> {
    run.queue(&Side::BOTH.map(|side| scope.on(side, Advance { signed: run.lp.is_signed(side) }))).await
}

/// The length of a measured step, in the norm in which the iteration contracts.
async fn error(run: &mut Run<'_>, totals: &Promise<3>) -> Result<f64> {
    let [x_step, y_step, cross_term] = run.wait(totals).await?;
    Ok((x_step + y_step - 2.0 * cross_term).max(0.0).sqrt())
}

/// The size of y over the size of x, given their squares in units of the steps.
fn balance(y_size: f64, x_size: f64) -> f64 {
    Some((y_size / x_size).sqrt()).filter(|balance| balance.is_normal()).unwrap_or(1.0)
}
