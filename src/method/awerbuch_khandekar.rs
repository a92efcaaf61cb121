//! Awerbuch and Khandekar's stateless method: the same penalty and feedback as PosLPSolver, but
//! every coordinate outside the dead zone moves by the same factor.

use super::descent::{Descent, Rules};
use super::exponential::Exponential;
use super::run::{Halt, Run};
use crate::backend::stage::Rule;
use crate::settings::Method;
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides};

pub(super) async fn solve(run: &mut Run<'_>, start: Option<Pair>) -> Result<Status, Halt> {
    let (lp, eps) = (run.lp, run.settings.eps);
    let form = Exponential::new(lp);
    let Sides { rows: m, cols: n } = form.size();
    // They scale the smallest entry to 1, not the smallest column, which keeps every x feasible.
    let room = lp.matrix.largest_by(Side::Cols, &lp.rhs.rows, |entry, capacity| capacity / entry);
    let rescaling = lp.matrix.global_max(Side::Cols, |col| lp.rhs.cols[col] * room[col]) / form.unit;
    let mu = (m * form.width() * rescaling / eps).ln() / eps;
    let alpha = eps / 4.0;
    let beta = alpha / (10.0 * mu);
    let rules = Rules {
        eps,
        sharpness: mu,
        multiplier: rescaling.ln(),
        rule: Rule::Sign { dead_zone: alpha },
        step: beta,
        autostep: run.settings.method == Method::AwerbuchKhandekarAutoStep,
        start: 0.0,
        floor: Some(beta / n),
        span: 6.0 * (2.0 * n).ln(),
    };
    Descent::new(&form, rules, start.as_ref().map(|start| &*start.cols))
        .run(run, |mut point| {
            lp.clip(Side::Rows, &mut point.rows);
            point
        })
        .await
}
