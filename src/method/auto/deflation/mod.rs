//! Primal-dual iterations for a dense matrix, on the host.
//!
//! A dense positive matrix has one singular value far above the others, and it alone sets the usual
//! steps. Here that direction has a short step of its own, and all others a long one.

mod part;

use self::part::Part;
use super::anchor::Anchor;
use super::epoch::{Restart, balance};
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};
use crate::sparse::{Pair, Side, Sides, map, places, tabulate, zip_map};
use crate::transform::Lp;

pub(super) struct Deflation<'a> {
    tuning: &'a Tuning,
    has_run: bool,
}

impl<'a> Deflation<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self { tuning, has_run: false }
    }

    /// Takes over once, if the usual steps have had their chance. Returns where it ended, unless that ends the solve.
    pub async fn try_solving(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
        speed: f64,
    ) -> Result<Option<Pair>, Halt> {
        let (tuning, lp) = (self.tuning, run.lp);
        let cells = lp.len(Side::Rows) as f64 * lp.len(Side::Cols) as f64;
        let is_dense =
            !lp.is_mixed() && !lp.matrix.is_split() && lp.matrix.nonzeros() as f64 >= tuning.dense_share * cells;
        let is_due =
            run.incumbent.iterations >= tuning.deflation_wait && set.lines[set.short_side()] >= tuning.deflated_size;
        if !is_dense || !is_due || std::mem::replace(&mut self.has_run, true) {
            return Ok(None);
        }
        let mut at = Evaluated::new(lp, anchor.point(run.kernels).await?);
        let scales = equilibrating(lp, tuning);
        let part = Part::new(lp, &scales, wanted_lines(lp, &at, tuning), tuning);
        let Some(mut part) = part.filter(|part| part.second_value * speed.max(1.0) <= tuning.deflated_value) else {
            return Ok(None);
        };
        let (began, mut weight) = (run.incumbent.iterations, part.balance_of(&at.point));
        let (mut best_gap, mut bettered_at) = (f64::INFINITY, began);
        loop {
            let bounds = run.offer(&at, FULL_REPAIRS)?;
            run.check_limits()?;
            if bounds.gap() < tuning.progress_share * best_gap {
                (best_gap, bettered_at) = (bounds.gap(), run.incumbent.iterations);
            } else if run.incumbent.iterations - bettered_at > tuning.deflation_patience.max(bettered_at - began) {
                return Ok(Some(at.point));
            }
            let lines = part.shorter_side() as f64;
            if lines <= tuning.newton_size
                && (run.incumbent.iterations - began) as f64 > tuning.iterations_per_line * lines
            {
                return Ok(Some(at.point));
            }
            let wanted = wanted_lines(lp, &at, tuning);
            if part.lacks_a_violated_line(lp, &at) || part.could_shrink_to(&wanted, tuning) {
                drop(part);
                let Some(next) = Part::new(lp, &scales, wanted, tuning) else { return Ok(Some(at.point)) };
                part = next;
            }
            let restart = Restart::new(tuning, began, tuning.deflated_epoch, run.excess(bounds));
            let moves = part.iterate(run, &at, weight, restart, tuning);
            let sizes = Sides::new(|side| part.size(side, &moves[side]));
            if sizes.rows * sizes.cols > 0.0 {
                weight = (weight * balance(sizes.rows, sizes.cols)).sqrt();
            }
            at = Evaluated::new(lp, part.moved(at.point, &moves));
        }
    }
}

/// Scales after which the rows have about equal sums, and the columns too (Sinkhorn).
fn equilibrating(lp: &Lp, tuning: &Tuning) -> Pair {
    let mut scales = Sides::new(|side| vec![1.0; lp.len(side)]);
    for side in Side::BOTH.into_iter().cycle().take(tuning.equilibrating_passes) {
        scales[side] = map(&lp.matrix.times(side, &scales[side.other()]), f64::recip);
    }
    scales
}

/// By what share each line is short of tight; negative if it is violated.
fn slacks(lp: &Lp, at: &Evaluated, side: Side) -> Vec<f64> {
    let sign = if side == Side::Rows { 1.0 } else { -1.0 };
    zip_map(&lp.rhs[side], &at.products[side], |rhs, product| sign * (rhs - product) / rhs)
}

/// The lines that are in use or violated, and the tightest of the others.
fn wanted_lines(lp: &Lp, at: &Evaluated, tuning: &Tuning) -> Sides<Vec<u32>> {
    Sides::new(|side| {
        let (slacks, values) = (slacks(lp, at, side), &at.point[side]);
        let mut idle: Vec<f64> = slacks.iter().zip(values).filter(|line| *line.1 == 0.0).map(|line| *line.0).collect();
        idle.sort_unstable_by(f64::total_cmp);
        let spare = (tuning.spare_share * (values.len() - idle.len()) as f64) as usize + tuning.least_spare;
        let margin = idle.get(spare).map_or(f64::INFINITY, |slack| slack.max(0.0));
        places(&tabulate(values.len(), |line| values[line] > 0.0 || slacks[line] <= margin))
    })
}
