//! The paper's three stages with long steps, momentum on log x, a multiplier on the penalty and a
//! falling mu. It needs no scaling, and reaches a gap of a few percent in tens of iterations.

use super::tuning::Tuning;
use crate::backend::Scope::Whole;
use crate::backend::stage::register::CURRENT;
use crate::backend::stage::{BeginPenalty, BeginUpdate, Penalty, Recentre, Rule, Update};
use crate::error::Result;
use crate::method::run::Run;

/// Starts from the even point, blended with the anchor if the run has proven one. It leaves its
/// point in [`CURRENT`].
pub(super) async fn solve(run: &mut Run<'_>, unit: f64, tuning: &Tuning) -> Result<()> {
    let warm_share = run.incumbent.best.is_some().then_some(tuning.warm_even_share);
    let begin = [
        Whole.rows(BeginPenalty { unit, even_share: warm_share.or(Some(0.0)) }),
        Whole.cols(BeginUpdate { unit, even_share: warm_share.or(Some(1.0)) }),
    ];
    run.kernels.run(&begin).await?;

    let mut mu = tuning.first_mu;
    let mut since_recentring = 0.0;
    for k in 1..=tuning.multiplicative_iterations {
        run.count_iteration();
        since_recentring += 1.0;
        let momentum = since_recentring / (since_recentring + tuning.momentum_lag);
        let measured = k % tuning.check_interval == 0 && !run.is_stopping();
        let penalty = Penalty { sharpness: 1.0 / mu, unit, tallied: false, measured };
        let update = Update { rule: Rule::Logarithm, step: mu, momentum, measured };
        let passes = [Whole.rows(penalty), Whole.cols(update)];
        if !measured {
            run.kernels.run(&passes).await?;
            if run.is_stopping() {
                break;
            }
        } else {
            let [smoothing, objective, gradient] = run.totals(&passes).await?;
            // Once the magnitudes are roughly right, the primal-dual phase gains as much on fewer lines.
            let enough = if k < tuning.prompt_iterations { tuning.multiplicative_gap } else { tuning.rough_gap };
            if gradient + smoothing < enough * objective {
                break;
            }
            // x has all but minimised this penalty, so what remains is the penalty's own error.
            if gradient < tuning.recentre_share * smoothing {
                run.kernels.run(&[Whole.rows(Recentre)]).await?;
                mu *= tuning.mu_decay;
                since_recentring = 0.0;
            }
            run.preview(async |kernels| kernels.read_pair(CURRENT).await).await?;
        }
    }
    Ok(())
}
