//! What every method shares: the iteration count, the best certified pair and the stopping rules.

use std::time::Duration;

use crate::backend::Kernels;
use crate::certificate::{Certifier, Proof, Repair};
use crate::error::Error;
use crate::problem::{Bounds, Lp};
use crate::settings::Settings;
use crate::solution::Status;
use crate::sparse::{Pair, Sides};

/// The longest that a last certificate may delay a stop.
pub(crate) const GRACE: Duration = Duration::from_millis(600);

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

/// What a solve has achieved. It outlives a backend that fails.
#[derive(Default)]
pub(crate) struct Record {
    pub best: Option<Sides<Proof>>,
    pub iterations: u64,
    pub planned_iterations: Option<u64>,
    /// About how long it takes to fetch a point and certify it.
    pub certificate_time: Duration,
}

impl Record {
    pub fn bounds(&self) -> Bounds {
        self.best.as_ref().map_or(Bounds { lower: 0.0, upper: f64::INFINITY }, Sides::bounds)
    }
}

/// The one who knows the user's units, limits and callback.
pub(crate) trait Supervisor {
    /// The limit that has been reached, if any.
    fn limit(&mut self, record: &Record) -> Option<Status>;
    /// How many times too wide these bounds are; at most 1 when they would end the solve.
    fn excess(&self, bounds: Bounds) -> f64;
    /// Sees each new certificate, and may end the solve.
    fn review(&mut self, record: &Record) -> Option<Status>;
}

pub(crate) struct Run<'a> {
    pub lp: &'a Lp,
    pub settings: &'a Settings,
    pub kernels: &'a mut dyn Kernels,
    pub record: &'a mut Record,
    /// The margin that certificates keep for rounding.
    pub rounding: f64,
    certifier: Certifier,
    supervisor: &'a mut dyn Supervisor,
    limit: Option<Status>,
}

impl<'a> Run<'a> {
    pub fn new(
        lp: &'a Lp,
        rounding: f64,
        settings: &'a Settings,
        kernels: &'a mut dyn Kernels,
        record: &'a mut Record,
        supervisor: &'a mut dyn Supervisor,
    ) -> Self {
        Self {
            lp,
            settings,
            kernels,
            record,
            rounding,
            certifier: Certifier::new(lp, rounding),
            supervisor,
            limit: None,
        }
    }

    /// Leaves if a limit has been reached. For use where no uncertified progress would be lost.
    pub fn check_limits(&mut self) -> Result<(), Halt> {
        self.limit.or_else(|| self.supervisor.limit(self.record)).map_or(Ok(()), |status| Err(Halt::Stopped(status)))
    }

    /// Counts an iteration that is about to run, and says whether a limit makes it the last.
    /// The method must then offer its point.
    pub fn is_last_iteration(&mut self) -> bool {
        self.record.iterations += 1;
        self.limit = self.supervisor.limit(self.record);
        self.limit.is_some()
    }

    /// Leaves with the best pair so far if an interrupt cannot wait for another certificate.
    pub fn leave_if_hurried(&self) -> Result<(), Halt> {
        let can_leave = self.limit == Some(Status::Interrupted) && self.record.best.is_some();
        if can_leave && self.lp.matrix.communicator().any(self.record.certificate_time > GRACE) {
            return Err(Halt::Stopped(Status::Interrupted));
        }
        Ok(())
    }

    pub fn excess(&self, bounds: Bounds) -> f64 {
        self.supervisor.excess(bounds)
    }

    /// Repairs a point and keeps each side that beats the best. Returns the point's own bounds.
    pub fn offer(&mut self, point: &Pair, products: &Pair) -> Result<Bounds, Halt> {
        let proofs = self.certifier.certify(point, products, Repair::Improve);
        let bounds = proofs.bounds();
        self.keep_best(proofs);
        self.review()?;
        Ok(bounds)
    }

    /// Takes a pair whose loads and covers, as computed, were scaled to meet their targets.
    pub fn offer_scaled(&mut self, point: &Pair) -> Result<(), Halt> {
        self.keep_best(self.certifier.certify_scaled(point));
        self.review()
    }

    /// Checks a method's own vectors and makes them the answer, better or not.
    pub fn offer_unimproved(&mut self, point: &Pair) -> Result<(), Halt> {
        self.record.best = Some(self.certifier.certify(point, &self.lp.matrix.products(point), Repair::Mend));
        self.review()
    }

    fn keep_best(&mut self, Sides { rows, cols }: Sides<Proof>) {
        let Some(best) = &mut self.record.best else {
            self.record.best = (rows.bound.is_finite() && cols.bound.is_finite()).then_some(Sides { rows, cols });
            return;
        };
        if rows.bound < best.rows.bound {
            best.rows = rows;
        }
        if cols.bound > best.cols.bound && cols.bound.is_finite() {
            best.cols = cols;
        }
    }

    fn review(&mut self) -> Result<(), Halt> {
        self.supervisor.review(self.record).or(self.limit).map_or(Ok(()), |status| Err(Halt::Stopped(status)))
    }
}

/// How many iterations a paper's method runs before its next certificate: a 64th of those `done`,
/// which is fine enough to read a trace by, and at most what f32 can tally.
pub(super) fn batch_after(done: u64) -> u64 {
    (done / 64).clamp(done.clamp(1, 16), 1024)
}
