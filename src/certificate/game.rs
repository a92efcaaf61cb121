//! What the strategies of a game guarantee on the user's own payoffs.

use super::answer::Answer;
use crate::bounds::Bounds;
use crate::problem::payoff_range;
use crate::sparse::{Matrix, Pair, SUM_ERROR, Side, Sides, map};

/// The strategies in a point, and what each guarantees on the user's own payoffs.
pub(crate) fn game_answer(payoffs: &Matrix, point: &Pair, rounding: f64) -> Answer {
    let strategies = Sides::new(|side| {
        let weights = &point[side];
        let total = payoffs.global_sum(side, |at| weights[at]);
        if total > 0.0 {
            map(weights, |weight| weight / total)
        } else {
            vec![1.0 / payoffs.whole_len(side) as f64; weights.len()]
        }
    });
    let returns = payoffs.products(&strategies);
    // A reply's rounding is a share of its own terms, which a payoff that is hardly played does not swell.
    let has_losses = payoff_range(payoffs).0 < 0.0;
    let sizes = has_losses.then(|| Sides::new(|side| payoffs.term_sizes(side, &strategies[side.other()])));
    let error = |side: Side, at: usize| (rounding + SUM_ERROR) * sizes.as_ref().unwrap_or(&returns)[side][at];
    let upper = payoffs.global_max(Side::Rows, |row| returns.rows[row]);
    let bounds = Bounds::new(
        -payoffs.global_max(Side::Cols, |col| error(Side::Cols, col) - returns.cols[col]),
        payoffs.global_max(Side::Rows, |row| error(Side::Rows, row) + returns.rows[row]),
    );
    Answer { primal: strategies.cols, gains: strategies.rows, objective: upper, bounds }
}
