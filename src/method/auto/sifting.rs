//! Sifting: from a warm start near the optimum, first solve only the lines that are anywhere near tight.
//!
//! After a small edit the working set is tiny, and laying out the whole matrix and restarting on it
//! would cost the CPU far more than the iterations do.

use super::tuning::Tuning;
use crate::backend::whole_work;
use crate::method::incumbent::Incumbent;
use crate::method::run::{Evaluated, Halt, Outlook, Pace, Run, Supervisor};
use crate::problem::{Bounds, Lp};
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, pick, places, spread, tabulate};

/// A part of the problem, which lacks some lines of its longer side.
pub(super) struct Sifted {
    lp: Lp,
    kept: Sides<Vec<u32>>,
}

/// How many parts may be tried. A device keeps its matrix, and a pass over all of it costs little there.
pub(super) fn rounds(run: &Run<'_>, tuning: &Tuning) -> u64 {
    let (least, most) = tuning.sifted_work;
    if (least..most).contains(&whole_work(&run.lp.matrix)) && !run.supervisor.is_on_device() {
        tuning.sifting_rounds
    } else {
        0
    }
}

impl Sifted {
    /// The part around a start whose repair proves `bounds`, if it is worth solving first.
    pub fn around(lp: &Lp, start: &Evaluated, bounds: Bounds, tuning: &Tuning) -> Option<Self> {
        if bounds.gap() > tuning.sifting_gap {
            return None;
        }
        let long = lp.matrix.shorter_side().other();
        let (values, products, rhs) = (&start.point[long], &start.products[long], &lp.rhs[long]);
        let sign = if long == Side::Rows { 1.0 } else { -1.0 };
        let stays = tabulate(rhs.len(), |at| {
            (values[at] > 0.0) | (sign * (rhs[at] - products[at]) < tuning.sifting_margin * rhs[at])
        });
        if lp.matrix.global_sum(long, |at| f64::from(stays[at]) - tuning.sifted_share) > 0.0 {
            return None;
        }
        let kept = Sides::new(|side| if side == long { places(&stays) } else { (0..lp.len(side) as u32).collect() });
        let lp = lp.restricted(&kept);
        // A column that has lost all its rows would have no bound.
        (lp.matrix.whole_nonzeros() > 0 && lp.matrix.shortest_line(Side::Cols) > 0.0).then_some(Self { lp, kept })
    }

    /// Runs `method` on the part for a while, and returns its best pair as a point of the whole problem.
    pub async fn solve(
        &self,
        run: &mut Run<'_>,
        start: &Pair,
        tuning: &Tuning,
        method: impl AsyncFnOnce(&mut Run<'_>, Pair) -> Result<Status, Halt>,
    ) -> Result<Option<Pair>, Halt> {
        let mut incumbent = Incumbent::default();
        let first_iteration = run.incumbent.iterations;
        let mut supervisor = Deputy { outer: run.supervisor, whole: run.incumbent, first_iteration, tuning };
        let mut inner = Run::new(&self.lp, run.rounding, run.settings, run.kernels, &mut incumbent, &mut supervisor);
        if let Err(fault @ Halt::Failed(_)) =
            method(&mut inner, Sides::new(|side| pick(&start[side], &self.kept[side]))).await
        {
            return Err(fault);
        }
        Ok(incumbent.best.map(|best| Sides::new(|side| spread(&best[side].vector, &self.kept[side], run.lp.len(side)))))
    }
}

/// Supervises the part. Its bounds prove nothing of the whole problem, so the user never sees them.
struct Deputy<'a> {
    outer: &'a mut dyn Supervisor,
    whole: &'a mut Incumbent,
    first_iteration: u64,
    tuning: &'a Tuning,
}

impl Supervisor for Deputy<'_> {
    fn limit(&mut self, part: &Incumbent) -> Option<Status> {
        self.whole.iterations = self.first_iteration + part.iterations;
        let is_spent = part.iterations >= self.tuning.sifting_iterations;
        self.outer.limit(self.whole).or(is_spent.then_some(Status::IterationLimit))
    }

    fn excess(&self, bounds: Bounds) -> f64 {
        self.outer.excess(bounds)
    }

    fn review(&mut self, part: &Incumbent) -> bool {
        self.excess(part.bounds()) <= 1.0
    }

    fn accept_refutation(&mut self, _: &[f64]) -> bool {
        false
    }

    fn begin_preview(&mut self) -> bool {
        false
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
