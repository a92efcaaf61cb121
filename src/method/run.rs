//! What every method shares: its backend, the iteration count, the proofs and the way out.

use std::time::Duration;

use super::incumbent::{Incumbent, keep_better};
use super::preview::{Made, Preview};
use super::promise::{Promise, Promises};
use crate::backend::{Kernels, Pass};
use crate::bounds::Bounds;
use crate::certificate::{Certifier, Proof, Repair};
use crate::error::{Error, Result};
use crate::meter::Phase;
use crate::settings::Settings;
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, update, zip_map};
use crate::transform::Lp;

/// Far above any useful value, and far enough below overflow for its products.
const LARGEST: f64 = 1e100;
/// A proof is recent if it was made after this share of the iterations.
const RECENT: f64 = 0.75;
/// A vector is sharpened to a ray if it is at most this share as far from one as the last.
const NEARER_RAY: f64 = 0.1;

pub(super) const FULL_REPAIRS: Sides<Repair> = Sides { rows: Repair::Improve, cols: Repair::Improve };

/// Why a method leaves early.
#[derive(Debug)]
pub(crate) enum Halt {
    Stopped(Status),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        if let Error::Stopped { status } = error { Self::Stopped(status) } else { Self::Failed(error) }
    }
}

/// What is left to do, as the method sees it at a restart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlook {
    /// The share of the matrix's [`whole_work`](crate::backend::whole_work) that is in the working set.
    pub share: f64,
    pub iterations: f64,
}

/// The one who knows the user's units, the clock, the callback and the other ranks.
pub(crate) trait Supervisor {
    /// The limit that has been reached, if any.
    fn limit(&mut self, incumbent: &Incumbent) -> Option<Status>;
    /// How many times too wide these bounds are; at most 1 when they would end the solve.
    fn excess(&self, bounds: Bounds) -> f64;
    /// Sees each new proof, and says whether the solve has reached its gap.
    fn review(&mut self, incumbent: &Incumbent) -> bool;
    /// Sees a ray of y, which shows that the problem is infeasible, or one of x, along which its objective has no
    /// limit. Says whether it holds on the user's data too.
    fn accept_ray(&mut self, side: Side, ray: &[f64]) -> bool;
    /// Whether a proof is wanted now, only to be shown. [`Self::end_preview`] follows once it is made.
    fn begin_preview(&mut self) -> bool;
    /// `idle` is how long it has lain finished.
    fn end_preview(&mut self, incumbent: &Incumbent, idle: Duration);
    /// Whether a proof takes too long for an interrupt to wait for it.
    fn is_proof_slow(&self) -> bool;
    /// Hears what is left to do, and says how many times faster than the CPU the backend iterates.
    fn speed(&mut self, outlook: Outlook) -> f64;
    /// The memory that an optional step may take, on the rank that has least.
    fn spare_bytes(&self) -> f64;
    /// Whether the backend is a device, whose results may be wrong.
    fn is_on_device(&self) -> bool;
}

/// A point with its load and cover, in f64.
pub(super) struct Evaluated {
    pub point: Pair,
    pub products: Pair,
}

impl Evaluated {
    /// First makes the point finite and within its bounds.
    pub fn new(lp: &Lp, mut point: Pair) -> Self {
        let _proof = lp.matrix.meter().enter(Phase::Proofs);
        for side in Side::BOTH {
            update(&mut point[side], |at, value| {
                let (least, most) = lp.domain_at(side, at);
                if value.is_nan() { 0.0 } else { value.max(least.max(-LARGEST)).min(most.min(LARGEST)) + 0.0 }
            });
        }
        Self { products: lp.matrix.products(&point), point }
    }
}

pub(crate) struct Run<'a> {
    pub lp: &'a Lp,
    pub settings: &'a Settings,
    pub kernels: &'a mut dyn Kernels,
    pub incumbent: &'a mut Incumbent,
    pub supervisor: &'a mut dyn Supervisor,
    /// The margin that certificates keep for rounding.
    pub rounding: f64,
    pub certifier: Certifier,
    promises: Promises,
    preview: Option<Preview>,
    limit: Option<Status>,
    /// The iteration count at the last proof.
    proven_at: u64,
    /// The vectors that were last tried as rays.
    last_rays: Sides<Option<Vec<f64>>>,
    /// How far from a ray the last one that was sharpened was.
    ray_distances: Sides<f64>,
}

impl<'a> Run<'a> {
    pub fn new(
        lp: &'a Lp,
        rounding: f64,
        settings: &'a Settings,
        kernels: &'a mut dyn Kernels,
        incumbent: &'a mut Incumbent,
        supervisor: &'a mut dyn Supervisor,
    ) -> Self {
        let certifier = Certifier::new(lp, rounding);
        Self {
            lp,
            settings,
            kernels,
            incumbent,
            supervisor,
            rounding,
            certifier,
            promises: Promises::default(),
            preview: None,
            limit: None,
            proven_at: 0,
            last_rays: Sides::default(),
            ray_distances: Sides::new(|_| NEARER_RAY),
        }
    }

    /// Runs passes that have `N` totals, without waiting for those.
    pub(super) async fn queue<const N: usize>(&mut self, passes: &[Pass]) -> Result<Promise<N>> {
        self.kernels.run(passes).await.map(|()| self.promises.make())
    }

    pub(super) async fn wait<const N: usize>(&mut self, promise: &Promise<N>) -> Result<[f64; N]> {
        self.promises.wait(self.kernels, promise).await
    }

    /// The totals, unless they would cost a round trip. The method then queues whatever they might call for.
    pub(super) async fn peek<const N: usize>(&mut self, promise: &Promise<N>) -> Result<Option<[f64; N]>> {
        if self.kernels.is_remote() { Ok(None) } else { self.wait(promise).await.map(Some) }
    }

    /// Runs passes and waits for their totals.
    pub(super) async fn totals<const N: usize>(&mut self, passes: &[Pass]) -> Result<[f64; N]> {
        let promise = self.queue(passes).await?;
        self.wait(&promise).await
    }

    /// Leaves if a limit has been reached. For use where no unproven progress would be lost.
    pub fn check_limits(&mut self) -> Result<(), Halt> {
        self.limit.or_else(|| self.supervisor.limit(self.incumbent)).map_or(Ok(()), |status| Err(Halt::Stopped(status)))
    }

    /// Counts an iteration that is about to run, and looks at the limits.
    pub fn count_iteration(&mut self) {
        self.collect_preview(false);
        self.incumbent.iterations += 1;
        self.limit = self.supervisor.limit(self.incumbent);
    }

    /// Whether a limit made the last counted iteration the last. The method must then offer its point.
    pub fn is_stopping(&self) -> bool {
        self.limit.is_some()
    }

    /// Leaves with the pair so far if an interrupt cannot wait for another proof, and little is lost.
    pub fn leave_if_hurried(&self) -> Result<(), Halt> {
        let is_recent = self.proven_at as f64 >= RECENT * self.incumbent.iterations as f64;
        let can_leave = self.limit == Some(Status::Interrupted) && is_recent && self.incumbent.shown().is_some();
        if can_leave && self.supervisor.is_proof_slow() { Err(Halt::Stopped(Status::Interrupted)) } else { Ok(()) }
    }

    pub fn excess(&self, bounds: Bounds) -> f64 {
        self.supervisor.excess(bounds)
    }

    /// Repairs a point and keeps each side that beats the best. Leaves if that reaches the gap, and
    /// otherwise returns the point's own bounds.
    pub(super) fn offer(&mut self, at: &Evaluated, repairs: Sides<Repair>) -> Result<Bounds, Halt> {
        let proofs = self.certifier.certify_sides(&at.point, &at.products, repairs);
        let bounds = proofs.bounds();
        self.proven_at = self.incumbent.iterations;
        keep_better(&mut self.incumbent.best, proofs, |bounds| self.supervisor.excess(bounds));
        if self.supervisor.review(self.incumbent) { Err(Halt::Stopped(Status::Solved)) } else { Ok(bounds) }
    }

    /// Leaves if a side of `point`, or its move since the last call, is near a ray. The y of an infeasible problem
    /// runs off along one, and so does the x of an unbounded one.
    pub(super) fn try_ray(&mut self, side: Side, point: &Pair) -> Result<(), Halt> {
        let values = &point[side];
        let moved =
            self.last_rays[side].replace(values.clone()).map(|last| zip_map(values, &last, |now, last| now - last));
        for direction in moved.iter().chain([values]) {
            if self.lp.is_general() {
                // Sharpening takes many passes, so each try must start much nearer to a ray than the last.
                let distance = self.certifier.distance_from_ray(side, direction, point);
                if distance >= NEARER_RAY * self.ray_distances[side] {
                    continue;
                }
                self.ray_distances[side] = distance.max(f64::MIN_POSITIVE);
            }
            if self.certifier.find_ray(side, direction).is_some_and(|ray| self.supervisor.accept_ray(side, &ray)) {
                return Err(Halt::Stopped(if side == Side::Rows { Status::Infeasible } else { Status::Unbounded }));
            }
        }
        Ok(())
    }

    /// Says that the next points do not follow on from the last.
    pub(super) fn forget_rays(&mut self) {
        (self.last_rays, self.ray_distances) = (Sides::default(), Sides::new(|_| NEARER_RAY));
    }

    /// Proves the point that `fetch` gives, if someone is watching and there is time for it.
    pub async fn preview(&mut self, fetch: impl AsyncFnOnce(&mut dyn Kernels) -> Result<Pair>) -> Result<()> {
        self.preview_with(FULL_REPAIRS, fetch).await
    }

    /// As [`Self::preview`], for a point that needs only these repairs.
    pub(super) async fn preview_with(
        &mut self,
        repairs: Sides<Repair>,
        fetch: impl AsyncFnOnce(&mut dyn Kernels) -> Result<Pair>,
    ) -> Result<()> {
        if self.preview.is_some() || !self.supervisor.begin_preview() {
            return Ok(());
        }
        let point = fetch(self.kernels).await?;
        let prove = move |certifier: &Certifier| {
            let at = Evaluated::new(&certifier.lp, point);
            certifier.certify_sides(&at.point, &at.products, repairs)
        };
        if self.kernels.is_remote() && Preview::suits(&self.lp.matrix) {
            let mut certifier = self.certifier.clone();
            self.preview = Some(Preview::begin(self.incumbent.iterations, move |meter| {
                certifier.lp.matrix = certifier.lp.matrix.metered(meter);
                prove(&certifier)
            }));
        } else {
            self.show(prove(&self.certifier), self.incumbent.iterations, Duration::ZERO);
        }
        Ok(())
    }

    /// Shows a preview that other threads have made. Before another proof it `is_needed` at once, since the two together
    /// would take twice the memory.
    pub(super) fn collect_preview(&mut self, is_needed: bool) {
        let Some(outcome) = self.preview.as_ref().and_then(|preview| preview.outcome(is_needed)) else { return };
        if let Some((preview, Made { proofs, meter, at })) = self.preview.take().zip(outcome) {
            self.lp.matrix.meter().add(&meter.reading());
            self.show(proofs, preview.iteration, at.elapsed());
        }
    }

    fn show(&mut self, proofs: Sides<Proof>, iteration: u64, idle: Duration) {
        keep_better(&mut self.incumbent.preview, proofs, Bounds::gap);
        self.proven_at = self.proven_at.max(iteration);
        self.supervisor.end_preview(self.incumbent, idle);
    }

    /// Checks a method's own vectors and makes them the answer, better or not.
    pub fn offer_unimproved(&mut self, point: &Pair) {
        let certify = || self.certifier.certify(point, &self.lp.matrix.products(point), Repair::Mend);
        self.incumbent.best = Some(self.lp.matrix.meter().during(Phase::Proofs, certify));
        self.supervisor.review(self.incumbent);
    }
}

/// How many iterations a paper's method runs before its next certificate: a 64th of those `done`,
/// which is fine enough to read a trace by, and at most what f32 can tally.
pub(super) fn batch_after(done: u64) -> u64 {
    (done / 64).clamp(done.clamp(1, 16), 1024)
}
