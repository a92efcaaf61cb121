//! A part of the problem, which lacks some lines of one side, and a solve on it.

use std::time::Duration;

use crate::bounds::Bounds;
use crate::certificate::{Certifier, Proof, Repair};
use crate::method::incumbent::{Incumbent, keep_better};
use crate::method::run::{Evaluated, Halt, Outlook, Run, Supervisor};
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, tabulate};
use crate::transform::{Lp, Subset};

pub(super) struct Sifted {
    lp: Lp,
    subset: Subset,
}

/// The limits of a solve on a part, besides the user's.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub gap: Option<f64>,
    pub iterations: u64,
}

/// What such a solve gives.
pub(super) struct Found {
    /// Its best pair, as a point of the whole problem.
    pub point: Pair,
    pub has_stalled: bool,
}

impl Sifted {
    /// Rows that are left empty go too.
    pub fn keeping(whole: &Lp, sifted: Side, stays: &[bool]) -> Option<Self> {
        let mut subset = Subset::whole(whole).keeping(sifted, stays);
        let mut lp = subset.of(whole);
        // A column that has lost all its rows would have no bound.
        if lp.matrix.whole_nonzeros() == 0 || lp.matrix.shortest_line(Side::Cols) == 0.0 {
            return None;
        }
        if sifted == Side::Cols && lp.matrix.shortest_line(Side::Rows) == 0.0 {
            let counts = lp.matrix.counts(Side::Rows);
            let has_entries = tabulate(counts.len(), |row| counts[row] > 0.0);
            subset = subset.keeping(Side::Rows, &has_entries);
            lp = Subset::whole(&lp).keeping(Side::Rows, &has_entries).of(&lp);
        }
        Some(Self { lp, subset })
    }

    /// A problem on all the lines, with other data.
    pub fn variant(lp: Lp) -> Self {
        Self { subset: Subset::whole(&lp), lp }
    }

    pub async fn solve(
        &self,
        run: &mut Run<'_>,
        start: Option<&Pair>,
        budget: Budget,
        method: impl AsyncFnOnce(&mut Run<'_>, Option<Pair>) -> Result<Status, Halt>,
    ) -> Result<Option<Found>, Halt> {
        // The count goes on, since the method judges from it how much work is left.
        let mut incumbent = Incumbent { iterations: run.incumbent.iterations, ..Incumbent::default() };
        let mut supervisor = PartSupervisor {
            outer: run.supervisor,
            first_iteration: run.incumbent.iterations,
            whole: run.incumbent,
            lp: run.lp,
            certifier: &run.certifier,
            part: self,
            budget,
        };
        let mut inner = Run::new(&self.lp, run.rounding, run.settings, run.kernels, &mut incumbent, &mut supervisor);
        let start = start.map(|start| Sides::new(|side| self.subset.narrowed(side, &start[side])));
        let has_stalled = match method(&mut inner, start).await {
            Err(fault @ Halt::Failed(_)) => return Err(fault),
            outcome => matches!(outcome, Ok(Status::Stalled)),
        };
        let found = |best: Sides<Proof>| Found { point: self.widened(Sides::new(|side| &best[side])), has_stalled };
        Ok(incumbent.best.map(found))
    }

    fn widened(&self, proofs: Sides<&Proof>) -> Pair {
        Sides::new(|side| self.subset.widened(side, &proofs[side].vector))
    }
}

/// Supervises the part. Its bounds prove nothing of the whole problem, so a preview is proven again there.
struct PartSupervisor<'a> {
    outer: &'a mut dyn Supervisor,
    whole: &'a mut Incumbent,
    /// The whole problem, and its repairs.
    lp: &'a Lp,
    certifier: &'a Certifier,
    part: &'a Sifted,
    first_iteration: u64,
    budget: Budget,
}

impl Supervisor for PartSupervisor<'_> {
    fn limit(&mut self, part: &Incumbent) -> Option<Status> {
        self.whole.iterations = part.iterations;
        let is_spent = part.iterations - self.first_iteration >= self.budget.iterations;
        self.outer.limit(self.whole).or(is_spent.then_some(Status::IterationLimit))
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        let excess = self.outer.excess(bounds);
        self.budget.gap.map_or(excess, |enough| excess.min(bounds.gap() / enough))
    }

    fn review(&mut self, part: &Incumbent) -> bool {
        self.excess(part.bounds()) <= 1.0
    }

    fn accept_ray(&mut self, _: Side, _: &[f64]) -> bool {
        false
    }

    fn begin_preview(&mut self) -> bool {
        self.outer.begin_preview()
    }

    fn end_preview(&mut self, part: &Incumbent, idle: Duration) {
        if let Some(shown) = part.shown() {
            let at = Evaluated::new(self.lp, self.part.widened(shown));
            let proofs = self.certifier.certify(&at.point, &at.products, Repair::Mend);
            keep_better(&mut self.whole.preview, proofs, Bounds::gap);
        }
        self.outer.end_preview(self.whole, idle);
    }

    /// The part's own is quick, and leaving without it would save none on the whole.
    fn is_proof_slow(&self) -> bool {
        false
    }

    fn speed(&mut self, outlook: Outlook) -> f64 {
        self.outer.speed(outlook)
    }

    fn spare_bytes(&self) -> f64 {
        self.outer.spare_bytes()
    }

    fn is_on_device(&self) -> bool {
        self.outer.is_on_device()
    }
}
