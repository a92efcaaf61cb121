//! From a cold or a warm start to the first anchor.

use super::anchor::Anchor;
use super::tuning::Tuning;
use super::{general, mixed, multiplicative};
use crate::backend::Scope::Whole;
use crate::backend::stage::register::{ANCHOR, EVEN, LENGTH};
use crate::backend::stage::{Emit, Even, Gather, Product};
use crate::bounds::Bounds;
use crate::certificate::Repair;
use crate::error::Result;
use crate::method::promise::Promise;
use crate::method::run::{Evaluated, FULL_REPAIRS, Halt, Run};
use crate::method::transfer::load;
use crate::sparse::{Pair, Side, Sides};
use crate::transform::Lp;

/// A warm start, and what its repair proves.
pub(super) struct Start {
    pub at: Evaluated,
    pub bounds: Bounds,
    repair: Repair,
}

impl Start {
    /// Leaves if the point already reaches the gap.
    pub fn prove(run: &mut Run<'_>, point: Pair, repair: Repair) -> Result<Self, Halt> {
        let at = Evaluated::new(run.lp, point);
        Ok(Self { bounds: run.offer(&at, Sides::new(|_| repair))?, at, repair })
    }

    /// Tries the full repair, if it was only mended and no limit has been reached.
    pub fn improve(&mut self, run: &mut Run<'_>) -> Result<(), Halt> {
        if std::mem::replace(&mut self.repair, Repair::Improve) == Repair::Mend {
            run.check_limits()?;
            self.bounds = run.offer(&self.at, FULL_REPAIRS)?;
        }
        Ok(())
    }

    /// Whether the primal-dual phase can begin from it.
    fn is_near(&self, lp: &Lp, tuning: &Tuning) -> bool {
        let is_in_scale = |side: Side| {
            let ratio = lp.objective(side, &self.at.point[side]) / self.bounds.lower;
            let pays_for_violations = lp.upper[side.other()].is_some();
            (pays_for_violations && ratio > 0.0) || (tuning.warm_scale.recip()..tuning.warm_scale).contains(&ratio)
        };
        self.bounds.gap() < tuning.warm_gap && Side::BOTH.into_iter().all(is_in_scale)
    }
}

pub(super) async fn first_anchor<'a>(
    run: &mut Run<'_>,
    start: Option<Start>,
    tuning: &'a Tuning,
) -> Result<Anchor<'a>, Halt> {
    run.check_limits()?;
    load(run.kernels, run.lp).await?;
    let unit = find_even_point(run).await?;
    run.check_limits()?;
    if let Some(start) = start.filter(|start| start.is_near(run.lp, tuning)) {
        return Ok(Anchor::at(run, start.at, start.bounds, tuning).await?);
    }
    match &run.incumbent.best {
        Some(known) => {
            for side in Side::BOTH {
                run.kernels.write(side, ANCHOR, &known[side].vector).await?;
            }
        }
        None => run.preview(async |kernels| kernels.read_pair(EVEN).await).await?,
    }
    let [unit] = run.wait(&unit).await?;
    multiplicative::solve(run, unit, tuning).await?;
    run.leave_if_hurried()?;
    Ok(Anchor::after_multiplicative_phase(run, tuning).await?)
}

/// A mixed problem has no multiplicative phase. It begins at its start, or else at the even x and no prices.
pub(super) async fn mixed_anchor<'a>(
    run: &mut Run<'_>,
    start: Option<Pair>,
    tuning: &'a Tuning,
) -> Result<Anchor<'a>, Halt> {
    if run.lp.is_general() {
        return general_anchor(run, start, tuning).await;
    }
    let (lp, even) = (run.lp, mixed::even_point(run.lp));
    let cold = Sides { rows: vec![0.0; even.rows.len()], cols: even.cols.clone() };
    let mut start = match start {
        Some(start) if lp.matrix.global_any(Side::Cols, |col| start.cols[col] > 0.0) => start,
        Some(start) => Sides { rows: start.rows, ..cold },
        None => cold,
    };
    if run.certifier.least_term == 0.0 {
        // Without costs, no prices prove the best bound.
        start.rows.fill(0.0);
    }
    let Start { at, bounds, .. } = Start::prove(run, start, Repair::Mend)?;
    run.check_limits()?;
    load(run.kernels, lp).await?;
    mixed::load(run.kernels, lp, &even).await?;
    count_entries(run).await?;
    Ok(Anchor::at(run, at, bounds, tuning).await?)
}

/// A general problem begins at its start, or else as near to zero as its bounds allow.
async fn general_anchor<'a>(run: &mut Run<'_>, start: Option<Pair>, tuning: &'a Tuning) -> Result<Anchor<'a>, Halt> {
    let start = start.unwrap_or_else(|| Sides::new(|side| vec![0.0; run.lp.len(side)]));
    let Start { at, bounds, .. } = Start::prove(run, start, Repair::Mend)?;
    run.check_limits()?;
    load(run.kernels, run.lp).await?;
    general::load(run.kernels, run.lp).await?;
    Ok(Anchor::at(run, at, bounds, tuning).await?)
}

async fn count_entries(run: &mut Run<'_>) -> Result<()> {
    for side in Side::BOTH {
        let count = Gather { product: Product::COUNT, to: LENGTH };
        run.kernels.run(&[Whole.on(side.other(), Emit::Constant(1.0)), Whole.on(side, count)]).await?;
    }
    Ok(())
}

/// Also counts each line's entries. Its total is the unit of the paper's scaling.
async fn find_even_point(run: &mut Run<'_>) -> Result<Promise<1>> {
    let has_soft_rows = run.lp.upper.rows.is_some();
    if has_soft_rows {
        run.kernels.write(Side::Cols, Even::ALONE, &run.lp.implied_bounds()).await?;
    }
    count_entries(run).await?;
    let steps = Even::STEPS.into_iter().filter(|(_, step)| has_soft_rows || !matches!(step, Even::Soften));
    run.queue(&steps.map(|(side, step)| Whole.on(side, step)).collect::<Vec<_>>()).await
}
