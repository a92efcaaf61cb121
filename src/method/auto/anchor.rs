//! The point of the last restart. The backend holds it in f32, as an offset from a *base* whose
//! residuals the host computed in f64. A new base is thus a round of iterative refinement.

use std::sync::Arc;

use super::estimate::{Estimate, Repairs, Residuals};
use super::general;
use super::mixed::{self, Appraisal};
use super::tuning::Tuning;
use crate::backend::Kernels;
use crate::backend::Scope::{self, Whole};
use crate::backend::stage::register::{
    ANCHOR, BASE, BASE_RESIDUAL, BEST, CURRENT, HIGH, HOME, ITERATE, LOW, MOVE, RESIDUAL, STEP,
};
use crate::backend::stage::{Home, Keep, Origin, Register};
use crate::bounds::{Bounds, DualMiss, Miss};
use crate::certificate::{MOST_SLACK_TAKEN, Repair};
use crate::error::{Error, Result};
use crate::method::incumbent::better_sides;
use crate::method::promise::Promise;
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};
use crate::sparse::{Pair, SUM_ERROR, Side, Sides, zip_map};

pub(super) struct Anchor<'a> {
    tuning: &'a Tuning,
    /// `None` while it is zero.
    base: Option<Pair>,
    base_objective: Sides<f64>,
    /// The iteration count when the base was made.
    pub rebased_at: u64,
    /// What the residuals are measured from: `b` or a mixed row's nearest limit, and `c`.
    pub rhs: Sides<Arc<Vec<f64>>>,
    /// Whether each side's variables may be negative.
    is_signed: Sides<bool>,
    /// `b.y` and `c.x`; in a mixed problem, the sizes of their terms.
    pub objective: Sides<f64>,
    /// In a mixed problem, that of the even point on the working set, which changes with the prices.
    pub even_objective: Option<Sides<f64>>,
    /// How far it is from the base, as a share of its objective.
    distance: f64,
    /// What its repair would prove, by the estimate.
    pub bounds: Bounds,
    /// The best of those for each side, and of the bounds that are proven.
    pub best: Bounds,
    /// What the backend is to keep of this point, for each side on which it is the best.
    pub keep: Sides<Keep>,
    /// Whether a tilted run that has just ended found a best point, which the backend has kept.
    has_kept: bool,
    /// Whether any tilted run's is still unproven. It may be far better than the anchor.
    holds_a_tilted_best: bool,
    /// The repairs that the best point still needs.
    repairs: Sides<Repair>,
    /// The passes whose totals the figures above have yet to follow.
    queued: Option<Queued>,
}

enum Queued {
    Residuals(Residuals),
    /// With whether the backend's repair is precise enough to be kept.
    Repairs(Repairs, bool),
    /// With whether the anchor may be a new best point.
    Mixed(Promise<13>, bool),
    General(Promise<12>, bool),
}

/// What the host knows of the anchor that the backend is to return to.
pub(super) struct Bookmark {
    objective: Sides<f64>,
    distance: f64,
    bounds: Bounds,
    best: Bounds,
}

impl<'a> Anchor<'a> {
    fn new(run: &Run<'_>, tuning: &'a Tuning) -> Self {
        let best = run.incumbent.bounds();
        Self {
            tuning,
            base: None,
            base_objective: Sides::default(),
            rebased_at: run.incumbent.iterations,
            rhs: run.lp.rhs.clone(),
            is_signed: Sides::new(|side| run.lp.is_signed(side)),
            objective: Sides::default(),
            even_objective: None,
            distance: 0.0,
            bounds: best,
            best,
            keep: Sides::default(),
            has_kept: false,
            holds_a_tilted_best: false,
            repairs: FULL_REPAIRS,
            queued: None,
        }
    }

    pub async fn after_multiplicative_phase(run: &mut Run<'_>, tuning: &'a Tuning) -> Result<Self> {
        let mut anchor = Self::new(run, tuning);
        anchor.distance = 1.0;
        run.kernels.run(&Side::BOTH.map(|side| Whole.on(side, Origin::Zero))).await?;
        anchor.queue_estimate(run, Whole).await.map(|()| anchor)
    }

    /// At a point whose repair has proven `bounds`.
    pub async fn at(run: &mut Run<'_>, at: Evaluated, bounds: Bounds, tuning: &'a Tuning) -> Result<Self> {
        let mut anchor = Self { bounds, ..Self::new(run, tuning) };
        if run.lp.is_mixed() {
            anchor.rhs.rows = Arc::new(mixed::write_limits(run.kernels, run.lp, &at).await?);
        }
        if run.lp.is_general() {
            general::write_bounds(run.kernels, run.lp, &at.point.cols).await?;
        }
        for side in Side::BOTH {
            let residuals = zip_map(&anchor.rhs[side], &at.products[side], |rhs, product| rhs - product);
            run.kernels.write(side, BASE, &at.point[side]).await?;
            run.kernels.write(side, BASE_RESIDUAL, &residuals).await?;
            run.kernels.run(&[Whole.on(side, Origin::Base)]).await?;
            anchor.objective[side] =
                run.lp.matrix.global_sum(side, |line| anchor.rhs[side][line] * at.point[side][line]);
        }
        (anchor.base, anchor.base_objective) = (Some(at.point), anchor.objective);
        if run.lp.is_mixed() {
            anchor.queue_residuals(run).await?;
        }
        Ok(anchor)
    }

    /// Queues the passes that find the residuals after an epoch in `scope` has moved the anchor, and estimate its bounds.
    pub async fn queue_estimate(&mut self, run: &mut Run<'_>, scope: Scope) -> Result<()> {
        if run.lp.is_mixed() {
            return self.queue_appraisal(run, true).await;
        }
        // Where the safety would be a large part of the gap, the host's repair in f64 does better.
        let safety = self.tuning.safety * self.distance.max(self.best.gap().sqrt().min(1.0));
        let can_rescale = safety < self.tuning.safety_share * self.best.gap();
        let residuals = self.find_residuals(run).await?;
        let repairs = residuals.queue_repairs(run, scope, if can_rescale { safety } else { 0.0 }).await?;
        self.queued = Some(Queued::Repairs(repairs, can_rescale));
        Ok(())
    }

    /// Must follow every move of the anchor on the backend that no estimate follows.
    pub async fn queue_residuals(&mut self, run: &mut Run<'_>) -> Result<()> {
        if run.lp.is_mixed() {
            return self.queue_appraisal(run, false).await;
        }
        self.queued = Some(Queued::Residuals(self.find_residuals(run).await?));
        Ok(())
    }

    async fn queue_appraisal(&mut self, run: &mut Run<'_>, has_moved: bool) -> Result<()> {
        self.queued = Some(if run.lp.is_general() {
            Queued::General(general::queue_appraisal(run).await?, has_moved)
        } else {
            Queued::Mixed(Appraisal::queue(run, self.tuning.price_floor).await?, has_moved)
        });
        Ok(())
    }

    async fn find_residuals(&self, run: &mut Run<'_>) -> Result<Residuals> {
        Residuals::queue(run, (self.tuning.estimate_margin_gaps * self.best.gap()).min(MOST_SLACK_TAKEN)).await
    }

    /// Whether its figures wait for passes that are queued.
    pub fn is_behind(&self) -> bool {
        self.queued.is_some()
    }

    /// Brings its figures up to date with the queued passes.
    pub async fn catch_up(&mut self, run: &mut Run<'_>) -> Result<()> {
        match self.queued.take() {
            None => {}
            Some(Queued::Residuals(residuals)) => self.note_gain(residuals.gain(run).await?),
            Some(Queued::Repairs(repairs, can_rescale)) => {
                self.note_estimate(repairs.estimate(run).await?, run, can_rescale);
            }
            Some(Queued::Mixed(totals, has_moved)) => {
                self.note_appraisal(Appraisal::of(run, &totals).await?, run, has_moved);
            }
            Some(Queued::General(totals, has_moved)) => {
                self.note_appraisal(general::appraisal(run, &totals).await?, run, has_moved);
            }
        }
        Ok(())
    }

    fn note_gain(&mut self, gain: Sides<f64>) {
        self.objective = Sides::new(|side| self.base_objective[side] + gain[side]);
    }

    fn note_appraisal(&mut self, appraisal: Appraisal, run: &Run<'_>, has_moved: bool) {
        let Appraisal { bounds, size, even_size, distance } = appraisal;
        (self.objective, self.even_objective) = (size, Some(even_size));
        self.distance = distance / (size.rows + size.cols).max(f64::MIN_POSITIVE);
        if !has_moved {
            return;
        }
        let (base, least_term) = (self.base_objective.cols, run.certifier.least_term);
        let miss = Miss { magnitude: bounds.miss.magnitude + least_term, ..bounds.miss };
        self.bounds = Bounds { lower: base + bounds.lower, upper: base + bounds.upper, miss };
        let mut new = self.bounds;
        if new.miss.magnitude == 0.0 {
            // Without costs, y matters only as a ray.
            (new.upper, new.miss.violation_cost) = (0.0, 0.0);
            new.miss.dual = new.miss.dual.map(|_| DualMiss::default());
        }
        let is_better = better_sides(new, self.best, |bounds| run.excess(bounds));
        self.best =
            if is_better.cols { new } else { self.best }.with_y_of(if is_better.rows { new } else { self.best });
        self.keep = Sides::new(|side| if is_better[side] { Keep::Anchor } else { Keep::Nothing });
        self.has_kept = false;
    }

    fn note_estimate(&mut self, estimate: Estimate, run: &Run<'_>, can_rescale: bool) {
        self.note_gain(estimate.gain);
        self.distance = estimate.distance / (self.objective.rows + self.objective.cols);
        let rounding = run.rounding + SUM_ERROR;
        let lower = (self.base_objective.cols + estimate.repaired.lower) * (1.0 - rounding);
        let upper = (self.base_objective.rows + estimate.repaired.upper) * (1.0 + rounding);
        // A sum that overflowed f32 says nothing.
        self.bounds.lower = if lower.is_finite() { lower.max(0.0) } else { 0.0 };
        self.bounds.upper = if upper.is_finite() { upper } else { f64::INFINITY };
        let is_best = Sides { rows: self.bounds.upper < self.best.upper, cols: self.bounds.lower > self.best.lower };
        (self.keep, self.has_kept) = (Sides::default(), false);
        for side in Side::BOTH.into_iter().filter(|&side| is_best[side]) {
            let is_rescaled = can_rescale && (side == Side::Cols || estimate.prefers_scaling);
            (self.keep[side], self.repairs[side]) =
                if is_rescaled { (Keep::Rescaled, Repair::Mend) } else { (Keep::Anchor, Repair::Improve) };
        }
        self.best = Bounds::new(self.best.lower.max(self.bounds.lower), self.best.upper.min(self.bounds.upper));
    }

    pub async fn bookmark(&self, kernels: &mut dyn Kernels) -> Result<Bookmark> {
        kernels.run(&Side::BOTH.map(|side| Whole.on(side, Home::Mark))).await?;
        Ok(Bookmark { objective: self.objective, distance: self.distance, bounds: self.bounds, best: self.best })
    }

    /// Has the backend keep each side on which the point that was just estimated is the best.
    pub async fn keep_best(&mut self, kernels: &mut dyn Kernels) -> Result<()> {
        let keep = std::mem::take(&mut self.keep);
        self.has_kept |= keep != Sides::default();
        let sides = Side::BOTH.into_iter().filter(|&side| keep[side] != Keep::Nothing);
        kernels.run(&sides.map(|side| Whole.on(side, keep[side])).collect::<Vec<_>>()).await
    }

    pub async fn return_to(&mut self, run: &mut Run<'_>, bookmark: &Bookmark) -> Result<()> {
        run.kernels.run(&Side::BOTH.map(|side| Whole.on(side, Home::Return))).await?;
        (self.objective, self.distance, self.bounds) = (bookmark.objective, bookmark.distance, bookmark.bounds);
        self.has_kept = self.best.gap() < bookmark.best.gap();
        self.holds_a_tilted_best |= self.has_kept;
        self.find_residuals(run).await.map(drop)
    }

    /// The side whose repair moves its objective further.
    pub fn dearer_repair(&self) -> Side {
        let is_x = self.objective.cols - self.bounds.lower > self.bounds.upper - self.objective.rows;
        if is_x { Side::Cols } else { Side::Rows }
    }

    /// How many times too wide some estimated bounds are for a proof to be tried.
    pub fn excess(&self, run: &Run<'_>, bounds: Bounds) -> f64 {
        self.tuning.caution * run.excess(bounds)
    }

    fn has_improved(&self) -> bool {
        self.keep != Sides::default() || self.has_kept
    }

    pub fn promises_a_proof(&self, run: &Run<'_>) -> bool {
        self.has_improved() && self.excess(run, self.best) <= 1.0
    }

    /// Whether the gap has come down to the rounding of the offsets from the base.
    pub fn is_imprecise(&self, run: &Run<'_>) -> bool {
        let (rounding, violation) = (self.tuning.precision * self.distance, self.bounds.miss.violation);
        self.best.gap() < rounding
            || (run.settings.tolerance..rounding).contains(&violation)
            || !self.distance.is_finite()
    }

    /// Whether to look for a ray: if the bound has passed the objective by much, and in a general problem from time to time.
    pub fn may_be_a_ray(&self, run: &Run<'_>) -> bool {
        let has_grown = |factor: f64, since: u64| run.incumbent.iterations as f64 >= factor * since as f64;
        let has_passed = self.bounds.lower - self.bounds.upper > self.bounds.miss.magnitude && run.lp.is_mixed();
        let is_overdue =
            has_grown(self.tuning.ray_interval.powi(2), self.rebased_at.max(self.tuning.rounding_patience));
        (has_passed && has_grown(self.tuning.ray_interval, self.rebased_at)) || (run.lp.is_general() && is_overdue)
    }

    /// Whether it has come down to the worst rounding of a long line's sum in f32, which is seldom reached.
    pub fn may_be_imprecise(&self, run: &Run<'_>) -> bool {
        self.best.gap() < run.rounding / f64::EPSILON * f64::from(f32::EPSILON) * self.distance
    }

    pub async fn point(&self, kernels: &mut dyn Kernels) -> Result<Pair> {
        self.read(kernels, ANCHOR).await
    }

    /// The point with the best estimate for each side.
    pub async fn best_point(&self, kernels: &mut dyn Kernels) -> Result<Pair> {
        self.read(kernels, BEST).await
    }

    async fn read(&self, kernels: &mut dyn Kernels, register: Register) -> Result<Pair> {
        let offsets = kernels.read_pair(register).await?;
        let Some(base) = &self.base else { return Ok(offsets) };
        // An offset that cancels the base as f32 holds it means exactly zero.
        Ok(Sides::new(|side| {
            let may_cross = self.is_signed[side];
            zip_map(&base[side], &offsets[side], |base, offset| {
                let (offset_in_f32, zero) = (offset as f32, -base as f32);
                if offset_in_f32 == zero || (offset_in_f32 < zero && !may_cross) { 0.0 } else { base + offset }
            })
        }))
    }

    pub async fn preview(&self, run: &mut Run<'_>) -> Result<()> {
        if !self.has_improved() {
            return Ok(());
        }
        run.preview_with(self.repairs, async |kernels| self.best_point(kernels).await).await
    }

    /// Proves the best point, and leaves if that ends the solve. If not, a new base must follow.
    pub async fn prove_best(&mut self, run: &mut Run<'_>) -> Result<(), Halt> {
        run.collect_preview(true);
        // A proof is the peak of the host's memory, and only a new base and a new epoch can follow it.
        run.kernels.discard(&[BASE_RESIDUAL, CURRENT, LOW, HIGH, ITERATE, STEP, MOVE, HOME]);
        let best = self.best_point(run.kernels).await?;
        run.kernels.discard(&[BEST]);
        self.holds_a_tilted_best = false;
        run.offer(&Evaluated::new(run.lp, best), if run.is_stopping() { FULL_REPAIRS } else { self.repairs })?;
        Ok(())
    }

    /// Proves the best point if a tilted run found it, since it is about to be lost.
    async fn save_the_tilted_best(&mut self, run: &mut Run<'_>) -> Result<(), Halt> {
        if std::mem::take(&mut self.holds_a_tilted_best) {
            let best = self.best_point(run.kernels).await?;
            run.offer(&Evaluated::new(run.lp, best), self.repairs)?;
        }
        Ok(())
    }

    /// Makes the anchor the base.
    pub async fn refine(&mut self, run: &mut Run<'_>) -> Result<(), Halt> {
        let at = Evaluated::new(run.lp, self.point(run.kernels).await?);
        if run.supervisor.is_on_device() {
            self.audit(run, &at).await?;
        }
        self.rebase(run, at).await
    }

    /// Makes a point of the host's both the anchor and the base.
    pub async fn move_to(&mut self, run: &mut Run<'_>, point: Pair) -> Result<(), Halt> {
        if run.is_stopping() {
            self.prove_best(run).await?;
        }
        self.rebase(run, Evaluated::new(run.lp, point)).await
    }

    async fn rebase(&mut self, run: &mut Run<'_>, at: Evaluated) -> Result<(), Halt> {
        self.save_the_tilted_best(run).await?;
        let bounds = run.offer(&at, FULL_REPAIRS)?;
        if (bounds.upper < bounds.lower || run.lp.is_general()) && bounds.miss.violation > 0.0 {
            run.try_ray(Side::Rows, &at.point)?;
        }
        if bounds.miss.of_dual().violation > 0.0 {
            run.try_ray(Side::Cols, &at.point)?;
        }
        run.check_limits()?;
        *self = Self::at(run, at, bounds, self.tuning).await?;
        Ok(())
    }

    /// Compares the backend's residuals with the host's. A mixed problem's costs may be zero, and give
    /// those of its columns no scale.
    async fn audit(&self, run: &mut Run<'_>, at: &Evaluated) -> Result<()> {
        let (lp, found) = (run.lp, run.kernels.read_pair(RESIDUAL).await?);
        for side in Side::BOTH.into_iter().filter(|&side| side == Side::Rows || !lp.is_mixed()) {
            let (rhs, products) = (&self.rhs[side], &at.products[side]);
            let terms = lp.is_general().then(|| lp.matrix.term_sizes(side, &at.point[side.other()]));
            let error = |line: usize| {
                let size = rhs[line].abs() + terms.as_ref().map_or(products[line], |terms| terms[line] + 1.0);
                ((rhs[line] - products[line] - found[side][line]).abs() / size).min(1.0)
            };
            if lp.matrix.global_sum(side, error) > self.tuning.faulty_error * lp.matrix.whole_len(side) as f64 {
                return Err(Error::device("the GPU computed wrong residuals"));
            }
        }
        Ok(())
    }
}
