//! Sifting: first solve only the lines that are anywhere near tight at a warm start, or that are in the [`Core`].
//!
//! Where the working set is tiny, laying out the whole matrix and restarting on it would cost the CPU far more
//! than the iterations do.

use super::core::Core;
use super::start::Start;
use super::tuning::Tuning;
use crate::backend::whole_work;
use crate::certificate::{Certifier, Proof, Repair};
use crate::method::incumbent::{Incumbent, keep_better};
use crate::method::run::{Evaluated, Halt, Outlook, Pace, Run, Supervisor};
use crate::problem::{Bounds, Lp};
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, pick, places, spread, tabulate};

/// A part of the problem, which lacks some lines of one side, and any rows that this leaves empty.
pub(super) struct Sifted {
    lp: Lp,
    kept: Sides<Vec<u32>>,
    /// Its solve ends at this gap, if not at the wanted one.
    enough_gap: f64,
}

/// How many parts may be tried. A device keeps its matrix, and a pass over all of it costs little there.
pub(super) fn rounds(run: &Run<'_>, tuning: &Tuning) -> u64 {
    if whole_work(&run.lp.matrix) >= tuning.sifted_work && !run.supervisor.is_on_device() {
        tuning.sifting_rounds
    } else {
        0
    }
}

/// Whether each line of a side is in use at a start, or is violated or nearly tight there.
fn are_near(lp: &Lp, start: &Start, side: Side, tuning: &Tuning) -> Vec<bool> {
    let (values, products, rhs) = (&start.at.point[side], &start.at.products[side], &lp.rhs[side]);
    let sign = if side == Side::Rows { 1.0 } else { -1.0 };
    tabulate(rhs.len(), |at| (values[at] > 0.0) | (sign * (rhs[at] - products[at]) < tuning.sifting_margin * rhs[at]))
}

impl Sifted {
    /// The part around a warm start, if it is worth solving first.
    pub fn around(lp: &Lp, start: &Start, tuning: &Tuning) -> Option<Self> {
        if start.bounds.gap() > tuning.sifting_gap {
            return None;
        }
        let long = lp.matrix.shorter_side().other();
        let stays = are_near(lp, start, long, tuning);
        let is_small = lp.matrix.global_sum(long, |at| f64::from(stays[at]) - tuning.sifted_share) <= 0.0;
        is_small.then(|| Self::keeping(lp, long, &stays))?
    }

    /// A core, unless it has grown too large. It first takes in the lines that are near at its `last` answer.
    pub fn of_core(lp: &Lp, core: &mut Core, last: Option<&Start>, tuning: &Tuning) -> Option<Self> {
        if let Some(last) = last {
            core.admit(&are_near(lp, last, core.side, tuning));
        }
        let part = core.is_small(lp, tuning).then(|| Self::keeping(lp, core.side, &core.holds))??;
        Some(Self { enough_gap: if last.is_none() { tuning.first_core_gap } else { 0.0 }, ..part })
    }

    fn keeping(whole: &Lp, sifted: Side, stays: &[bool]) -> Option<Self> {
        let mut kept =
            Sides::new(|side| if side == sifted { places(stays) } else { (0..whole.len(side) as u32).collect() });
        let mut lp = whole.restricted(&kept);
        // A column that has lost all its rows would have no bound.
        if lp.matrix.whole_nonzeros() == 0 || lp.matrix.shortest_line(Side::Cols) == 0.0 {
            return None;
        }
        if sifted == Side::Cols && lp.matrix.shortest_line(Side::Rows) == 0.0 {
            let counts = lp.matrix.counts(Side::Rows);
            kept.rows = places(&tabulate(counts.len(), |row| counts[row] > 0.0));
            lp = lp.restricted(&Sides { rows: kept.rows.clone(), cols: (0..kept.cols.len() as u32).collect() });
        }
        Some(Self { lp, kept, enough_gap: 0.0 })
    }

    /// Runs `method` on the part for a while, and returns its best pair as a point of the whole problem.
    pub async fn solve(
        &self,
        run: &mut Run<'_>,
        start: Option<&Pair>,
        tuning: &Tuning,
        method: impl AsyncFnOnce(&mut Run<'_>, Option<Pair>) -> Result<Status, Halt>,
    ) -> Result<Option<Pair>, Halt> {
        let mut incumbent = Incumbent::default();
        let first_iteration = run.incumbent.iterations;
        let Run { lp, certifier, .. } = run;
        let mut supervisor = Deputy {
            outer: run.supervisor,
            whole: run.incumbent,
            lp,
            certifier,
            part: self,
            first_iteration,
            tuning,
            is_previewing: false,
        };
        let mut inner = Run::new(&self.lp, run.rounding, run.settings, run.kernels, &mut incumbent, &mut supervisor);
        let start = start.map(|start| Sides::new(|side| pick(&start[side], &self.kept[side])));
        if let Err(fault @ Halt::Failed(_)) = method(&mut inner, start).await {
            return Err(fault);
        }
        Ok(incumbent.best.as_ref().map(|best| self.widened(run.lp, Sides::new(|side| &best[side]))))
    }

    fn widened(&self, whole: &Lp, proofs: Sides<&Proof>) -> Pair {
        Sides::new(|side| spread(&proofs[side].vector, &self.kept[side], whole.len(side)))
    }
}

/// Supervises the part. Its bounds prove nothing of the whole problem, so a preview is proven again there.
struct Deputy<'a> {
    outer: &'a mut dyn Supervisor,
    whole: &'a mut Incumbent,
    /// The whole problem, and its repairs.
    lp: &'a Lp,
    certifier: &'a Certifier,
    part: &'a Sifted,
    first_iteration: u64,
    tuning: &'a Tuning,
    is_previewing: bool,
}

impl Supervisor for Deputy<'_> {
    fn limit(&mut self, part: &Incumbent) -> Option<Status> {
        self.whole.iterations = self.first_iteration + part.iterations;
        let is_spent = part.iterations >= self.tuning.sifting_iterations;
        self.outer.limit(self.whole).or(is_spent.then_some(Status::IterationLimit))
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        let excess = self.outer.excess(bounds);
        if self.part.enough_gap > 0.0 { excess.min(bounds.gap() / self.part.enough_gap) } else { excess }
    }

    fn review(&mut self, part: &Incumbent) -> bool {
        if std::mem::take(&mut self.is_previewing) {
            if let Some(shown) = part.shown() {
                let at = Evaluated::new(self.lp, self.part.widened(self.lp, shown));
                let proofs = self.certifier.certify(&at.point, &at.products, Repair::Mend);
                keep_better(&mut self.whole.preview, proofs, Bounds::gap);
            }
            self.outer.review(self.whole);
        }
        self.excess(part.bounds()) <= 1.0
    }

    fn accept_refutation(&mut self, _: &[f64]) -> bool {
        false
    }

    fn begin_preview(&mut self) -> bool {
        self.is_previewing = self.outer.begin_preview();
        self.is_previewing
    }

    fn is_proof_slow(&self) -> bool {
        false
    }

    fn pace(&mut self, _: &Incumbent, _: Outlook) -> Pace {
        Pace::OF_THE_CPU
    }

    fn is_on_device(&self) -> bool {
        false
    }
}
