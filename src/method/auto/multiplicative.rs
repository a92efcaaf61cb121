//! The paper's three stages with long steps, momentum on log x, a multiplier on the penalty and a
//! falling mu. It needs no scaling, and reaches a gap of a few percent in tens of iterations.

use super::Evaluated;
use crate::backend::stage::{CURRENT, Penalty, Rule, SCORE, Stage, Update, recentre};
use crate::method::exponential::Exponential;
use crate::method::{Halt, Run};
use crate::sparse::{Pair, Side, Sides, zip_map};

const FIRST_MU: f64 = 0.1;
const MU_DECAY: f64 = 0.8;
const MOST_ITERATIONS: u32 = 100;
const CHECK_INTERVAL: u32 = 10;
/// The phase ends when the residuals are this share of the objective.
const HANDOVER: f64 = 0.06;
/// How far below its start an x may fall, and still come back within the phase.
const FLOOR: f64 = 1e-11;

/// With more entries than this an interrupt may not wait for a certificate, so one is made midway.
const LARGE: f64 = 1e7;
const MIDWAY: u32 = 3 * CHECK_INTERVAL;

/// Starts from `even`, blended with whatever is `known`.
pub(super) fn solve(
    run: &mut Run<'_>,
    form: Exponential<'_>,
    even: &Pair,
    known: Option<Pair>,
) -> Result<Evaluated, Halt> {
    let lp = run.lp;
    run.kernels.load(&lp.matrix)?;
    match known {
        None => {
            form.set_x(run.kernels, &even.cols, |col| FLOOR * even.cols[col])?;
            form.set_multipliers(run.kernels, |_| 0.0)?;
        }
        Some(known) => {
            let x = zip_map(&known.cols, &even.cols, |known, even| 0.8 * known + 0.2 * even);
            form.set_x(run.kernels, &x, |col| FLOOR * even.cols[col])?;
            let y = |row: usize| (known.rows[row] + 0.2 * even.rows[row]) * lp.rhs.rows[row] / form.unit;
            form.set_multipliers(run.kernels, |row| y(row).max(recentre::LEAST_MULTIPLIER).ln())?;
        }
    }
    run.check_limits()?;

    let (mut mu, mut since_recentring) = (FIRST_MU, 0.0);
    for k in 1..=MOST_ITERATIONS {
        let is_last = run.is_last_iteration();
        since_recentring += 1.0;
        let update = Update { rule: Rule::Logarithm, step: mu, momentum: since_recentring / (since_recentring + 3.0) };
        form.iterate(run.kernels, Penalty { sharpness: 1.0 / mu, weight: 0.0 }, update)?;
        if is_last {
            break;
        }
        if k % CHECK_INTERVAL == 0 {
            let totals = run.kernels.totals(&[(Side::Cols, SCORE), (Side::Rows, SCORE), (Side::Rows, CURRENT)])?;
            let (unsettled, smoothing, objective) = (totals[0], totals[1], totals[2]);
            if unsettled + smoothing < HANDOVER * objective {
                break;
            }
            // x has all but minimised this penalty, so what remains is the penalty's own error.
            if unsettled < 0.5 * smoothing {
                run.kernels.run(&[Stage::Recentre])?;
                (mu, since_recentring) = (MU_DECAY * mu, 0.0);
            }
            if k == MIDWAY && lp.matrix.whole_nonzeros() as f64 > LARGE {
                let midway = Evaluated::new(lp, fetch(run, &form)?);
                run.offer(&midway.point, &midway.products)?;
            }
        }
    }
    run.leave_if_hurried()?;
    let point = fetch(run, &form)?;
    run.kernels.release();
    Ok(Evaluated::new(lp, point))
}

fn fetch(run: &mut Run<'_>, form: &Exponential<'_>) -> Result<Pair, Halt> {
    let Sides { rows: y, cols: x } = Sides::try_new(|side| run.kernels.read(side, CURRENT))?;
    Ok(Sides { rows: form.prices(&y), cols: x })
}
