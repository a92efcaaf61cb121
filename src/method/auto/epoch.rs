//! Reflected Halpern primal-dual iterations (Lu and Yang) from one restart to the next, with step
//! sizes refitted to the anchor.

use super::anchor::Anchor;
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::Total;
use crate::backend::stage::register::MOVE;
use crate::backend::stage::{Advance, Boost, CrossTerm, Domain, Emit, FitSteps, PdhgStep};
use crate::error::Result;
use crate::method::run::Run;
use crate::method::transfer::totals;
use crate::sparse::{Side, Sides};
use crate::transform::Lp;

/// What one epoch hands to the next.
pub(super) struct Epochs<'a> {
    tuning: &'a Tuning,
    first_iteration: u64,
    /// The primal weight, as a multiple of the anchor's own [`balance`].
    weight: f64,
}

impl<'a> Epochs<'a> {
    pub fn new(first_iteration: u64, tuning: &'a Tuning) -> Self {
        Self { tuning, first_iteration, weight: 1.0 }
    }

    /// Moves the anchor on the backend to the next restart. `excess` is how far it is from solved.
    pub async fn run(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
        excess: f64,
    ) -> Result<()> {
        // An x that has overshot its rows moves far, which would only lower the weight further.
        let overshoot = anchor.bounds.miss.violation / self.tuning.overshoot;
        self.weight =
            self.weight.max(if overshoot > 1.0 { overshoot.sqrt().min(self.tuning.weight_range) } else { 0.0 });
        let primal_weight = self.weight * self.fit_steps(run, set, anchor).await?;
        self.iterate(run, set, primal_weight, excess).await?;
        let [y_move, y_size, x_move, x_size] = advance(run, set).await?;
        // As in PDLP, the next weight is the geometric mean of this one and the balance of the moves.
        let next = (primal_weight * balance(y_move, x_move)).sqrt();
        self.weight =
            (next / balance(y_size, x_size)).clamp(self.tuning.weight_range.recip(), self.tuning.weight_range);
        Ok(())
    }

    /// Moves the anchor by `length` iterations in which `side`'s steps are divided by `tilt`, and the other's multiplied.
    pub async fn run_tilted(
        &self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
        side: Side,
        tilt: f64,
        length: u64,
    ) -> Result<()> {
        let tilt = if side == Side::Cols { tilt } else { tilt.recip() };
        let primal_weight = tilt * self.weight * self.fit_steps(run, set, anchor).await?;
        for k in 1.. {
            run.count_iteration();
            let is_last = k >= length || run.is_stopping();
            self.step(run, set, primal_weight, k, is_last).await?;
            if is_last {
                break;
            }
        }
        run.kernels.totals().await?;
        advance(run, set).await.map(drop)
    }

    /// The `k`th iteration of an epoch.
    async fn step(
        &self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        primal_weight: f64,
        k: u64,
        measured: bool,
    ) -> Result<()> {
        let (lp, safety, keep) = (run.lp, self.tuning.step_safety, k as f64 / (k + 1) as f64);
        let step = |side: Side, factor: f64| {
            set.scope.on(side, PdhgStep { side, factor, keep, domain: domain(lp, side), measured, shown: false })
        };
        run.kernels.run(&[step(Side::Cols, safety / primal_weight), step(Side::Rows, safety * primal_weight)]).await
    }

    /// Fits the steps to the anchor plus an even point with the same objective. Returns the anchor's balance.
    async fn fit_steps(&self, run: &mut Run<'_>, set: &WorkingSet<'_>, anchor: &Anchor<'_>) -> Result<f64> {
        let (least, most) = self.tuning.floor_range;
        let mut even = set.even_objective;
        if anchor.bounds.miss.violation > 0.0 && !run.lp.is_general() {
            // f32 may see a larger violation than the host did at a new base.
            let worst = anchor.bounds.miss.violation.max(f64::from(f32::EPSILON));
            let boost = Boost { growth: self.tuning.boost_growth / worst, memory: self.tuning.boost_memory };
            run.kernels.run(&[set.scope.rows(boost)]).await?;
            [even.rows] = totals(run.kernels).await?;
        }
        let floor = Sides::new(|side| match anchor.objective[side] {
            0.0 if run.lp.is_mixed() => 1.0,
            objective => (objective / even[side]).max(least).min(most),
        });
        let fit = |side: Side| set.scope.on(side, FitSteps { floor: floor[side], domain: domain(run.lp, side) });
        let weights = set.scope.cols(Emit::Weight { floor: floor.cols });
        run.kernels.run(&[weights, fit(Side::Rows), fit(Side::Cols), set.scope.rows(Emit::Constant(0.0))]).await?;
        let [y_size, x_size] = totals(run.kernels).await?;
        Ok(balance(y_size, x_size))
    }

    async fn iterate(&self, run: &mut Run<'_>, set: &WorkingSet<'_>, primal_weight: f64, excess: f64) -> Result<()> {
        let tuning = self.tuning;
        // A small working set makes restarts dearer by comparison, but they also correct it.
        let shortest = (tuning.shortest_epoch * (set.whole_work / set.work()).powf(tuning.shortest_epoch_power)) as u64;
        let mut restart = Restart::new(tuning, self.first_iteration, shortest, excess);
        let mut next_check = tuning.check_interval;
        for k in 1.. {
            run.count_iteration();
            let is_checked = k == next_check || run.is_stopping();
            let measured = k == 1 || is_checked;
            self.step(run, set, primal_weight, k, measured).await?;
            if measured {
                run.kernels.run(&[set.scope.cols(Emit::Register(MOVE)), set.scope.rows(CrossTerm)]).await?;
            }
            if !is_checked {
                continue;
            }
            // The first iteration's totals wait for the first check, which saves a round trip.
            let errors: Vec<f64> = run.kernels.totals().await?.as_chunks().0.iter().map(fixed_point_error).collect();
            restart.open(errors[0]);
            if restart.note(run, k, errors[errors.len() - 1]) || run.is_stopping() {
                break;
            }
            next_check += (1 + k / tuning.check_slowdown) * tuning.check_interval;
        }
        Ok(())
    }
}

fn domain(lp: &Lp, side: Side) -> Domain {
    match (side, &lp.upper[side]) {
        (Side::Rows, _) if lp.is_mixed() => Domain::Signed,
        (Side::Cols, _) if lp.is_general() => Domain::Boxed,
        (_, Some(_)) => Domain::Bounded,
        (_, None) => Domain::NonNegative,
    }
}

/// Moves the anchor to the last measured point. Returns the squared sizes of y's move, of y, of x's move and of x.
async fn advance(run: &mut Run<'_>, set: &WorkingSet<'_>) -> Result<[f64; 4]> {
    run.kernels.run(&Side::BOTH.map(|side| set.scope.on(side, Advance { signed: run.lp.is_signed(side) }))).await?;
    totals(run.kernels).await
}

/// When an epoch ends, by its fixed-point errors.
pub(super) struct Restart<'a> {
    tuning: &'a Tuning,
    /// That of the first epoch.
    first_iteration: u64,
    shortest: u64,
    /// How far the anchor is from solved.
    excess: f64,
    opening: Option<f64>,
    previous: f64,
}

impl<'a> Restart<'a> {
    pub fn new(tuning: &'a Tuning, first_iteration: u64, shortest: u64, excess: f64) -> Self {
        Self { tuning, first_iteration, shortest, excess, opening: None, previous: f64::INFINITY }
    }

    /// Takes the error of the epoch's first iteration, unless it has one.
    pub fn open(&mut self, error: f64) {
        self.opening.get_or_insert(error);
    }

    /// Takes the error of its `k`th iteration, and says whether to restart.
    pub fn note(&mut self, run: &Run<'_>, k: u64, error: f64) -> bool {
        let (tuning, opening) = (self.tuning, self.opening.unwrap_or(error));
        let is_long = k as f64 >= tuning.long_epoch * (run.incumbent.iterations - self.first_iteration) as f64;
        let is_rising = std::mem::replace(&mut self.previous, error) < error;
        let decay = if is_rising { tuning.necessary_decay } else { tuning.sufficient_decay };
        // The gap falls about as the error does, which tells when it will be small enough.
        let is_promising = self.excess * error <= tuning.promising_excess * opening;
        k >= self.shortest && (error <= decay * opening || is_long || is_promising)
    }
}

/// The length of a measured step, in the norm in which the iteration contracts.
fn fixed_point_error([x_step, y_step, cross_term]: &[Total; 3]) -> f64 {
    (x_step.value + y_step.value - 2.0 * cross_term.value).max(0.0).sqrt()
}

/// The size of y over the size of x, given their squares in units of the steps.
pub(super) fn balance(y_size: f64, x_size: f64) -> f64 {
    Some((y_size / x_size).sqrt()).filter(|balance| balance.is_normal()).unwrap_or(1.0)
}
