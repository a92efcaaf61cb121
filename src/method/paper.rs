//! Allen-Zhu and Orecchia's PosLPSolver (Algorithm 1) and FixCoord (Algorithm 2), to the letter.

use super::descent::{Descent, Rules};
use super::exponential::Exponential;
use super::run::{Halt, Run};
use super::width;
use crate::backend::stage::Rule;
use crate::settings::{Method, Settings};
use crate::solution::Status;
use crate::sparse::{BestRows, Pair, ReduceOp, Side, Sides, map, pick, spread};
use crate::transform::Lp;

pub(super) async fn solve(run: &mut Run<'_>, start: Option<Pair>) -> Result<Status, Halt> {
    let (lp, settings, eps) = (run.lp, run.settings, run.settings.eps);
    let reduced = if settings.width_reduction { width::reduce(lp, eps) } else { None };
    let form = Exponential::new(reduced.as_ref().map_or(lp, |(narrow, _)| narrow));
    let kept = reduced.as_ref().map(|(_, kept)| kept);
    let warm = start.map(|start| kept.map_or(start.cols.clone(), |kept| pick(&start.cols, kept)));
    let top_rows = settings.fix_coord.then(|| top_rows(lp));

    let descent = Descent::new(&form, rules(&form, settings, warm.is_some()), warm.as_deref());
    descent
        .run(run, |Sides { rows: mut y, cols: x }| {
            if let Some(top_rows) = &top_rows {
                fix_coord(lp, eps, &mut y, top_rows);
            }
            y.iter_mut().for_each(|y| *y /= 1.0 - 2.0 * eps);
            lp.clip(Side::Rows, &mut y);
            let x = map(&x, |x| x / (1.0 + eps));
            Sides { rows: y, cols: if let Some(kept) = kept { spread(&x, kept, lp.len(Side::Cols)) } else { x } }
        })
        .await
}

/// Lines 1 to 3 of Algorithm 1, with the floor of Appendix B and the schedule of Theorem D.3.
pub(super) fn rules(form: &Exponential<'_>, settings: &Settings, is_warm: bool) -> Rules {
    let (Sides { rows: m, cols: n }, eps) = (form.size(), settings.eps);
    let mu = eps / (4.0 * (n * m / eps).ln());
    let covering_span = if settings.fix_coord { 0.0 } else { (4.0 * n * n * form.width()).ln().max(6.0) };
    Rules {
        eps,
        sharpness: 1.0 / mu,
        multiplier: 0.0,
        rule: Rule::Threshold { dead_zone: eps },
        step: eps * mu / 4.0,
        autostep: settings.method == Method::AutoStep,
        start: (1.0 - eps / 2.0) / n,
        floor: (settings.floor || is_warm).then(|| (eps / (n * m)).powi(5)),
        span: (6.0 * (2.0 * n).ln()).max(covering_span),
    }
}

/// The row of each column's largest entry.
pub(super) fn top_rows(lp: &Lp) -> BestRows {
    lp.matrix.best_rows(&map(&lp.rhs.rows, f64::recip))
}

/// Lines 1 to 5 of Algorithm 2. An upper bound stands for a row of its own with a still larger
/// entry, whose price the certificate works out.
pub(super) fn fix_coord(lp: &Lp, eps: f64, y: &mut [f64], top_rows: &BestRows) {
    let cover = lp.matrix.times(Side::Cols, y);
    let lifts = lp.matrix.onto_best_rows(top_rows, ReduceOp::Sum, |col, entry| {
        let cost = lp.rhs.cols[col];
        let lambda = cover[col] / cost - 1.0 + eps;
        if lambda <= -eps && lp.upper_at(Side::Cols, col).is_infinite() { -lambda * cost / entry } else { 0.0 }
    });
    y.iter_mut().zip(lifts).for_each(|(y, lift)| *y += lift);
}
