//! A zero-sum game as a packing LP: with positive payoffs, `max 1.x, Ax <= 1` is the reciprocal
//! of the game's value, and x and y are the players' strategies up to scale.

use std::sync::Arc;

use crate::bounds::Objective;
use crate::problem::{needs_shift, payoff_range};
use crate::sparse::{Matrix, Pair, Side, Sides, map};
use crate::transform::lp::Lp;

/// The smallest shifted payoff, as a share of a typical one.
const LEAST_PAYOFF: f64 = 1.0 / 16.0;

/// The geometric mean of the payoffs' sizes, which a few huge ones hardly move.
fn typical_payoff(payoffs: &Matrix, range: f64) -> f64 {
    let mean = payoffs.sum_over_entries(|payoff| payoff.abs().ln()) / payoffs.whole_nonzeros().max(1) as f64;
    mean.exp().clamp(1e-9 * range, range)
}

/// The packing form, and the side of it that holds the column player's strategy.
///
/// A shift flattens the differences between payoffs, so it is made from the nearer end: a game with
/// deep losses is seen from the column player's side, for whom they are large gains.
pub(super) fn lower(payoffs: &Matrix) -> (Lp, Objective, Side) {
    let (least, most) = payoff_range(payoffs);
    let mut matrix = payoffs.clone();
    let mut side = Side::Cols;
    let mut objective = Objective { reciprocal: true, factor: 1.0, offset: 0.0, magnitude: 0.0 };
    if needs_shift(payoffs) {
        let range = if most > least { most - least } else { 1.0 };
        let (end, factor) = if -least > 2.0 * most { (most, -range) } else { (least, range) };
        let magnitude = typical_payoff(payoffs, range);
        let lift = LEAST_PAYOFF * magnitude / range;
        matrix = payoffs.filled(|payoff| (payoff - end) / factor + lift);
        if factor < 0.0 {
            (matrix, side) = (matrix.transposed(), Side::Rows);
        }
        objective = Objective { reciprocal: true, factor, offset: end - factor * lift, magnitude };
    } else if least < 0.0 {
        (matrix, side) = (payoffs.changed(|_, _, payoff| -payoff).transposed(), Side::Rows);
        objective.factor = -1.0;
    }
    let rhs = Sides::new(|side| Arc::new(vec![1.0; matrix.len(side)]));
    (Lp::packing(matrix, rhs), objective, side)
}

/// What each strategy gets against the best reply: the most that the columns' concedes, and the
/// least that the rows' wins.
fn guarantees(payoffs: &Matrix, strategies: &Pair) -> Sides<f64> {
    let returns = payoffs.products(strategies);
    Sides {
        cols: payoffs.global_max(Side::Rows, |row| returns.rows[row]),
        rows: -payoffs.global_max(Side::Cols, |col| -returns.cols[col]),
    }
}

/// The point of the packing form for two strategies: each is scaled until it is just feasible.
pub(super) fn point(matrix: &Matrix, strategies: Pair) -> Pair {
    let values = guarantees(matrix, &strategies);
    let scaled = |side: Side| map(&strategies[side], |weight| (weight / values[side]).min(f64::MAX));
    Sides::new(|side| if values[side].is_normal() { scaled(side) } else { strategies[side].clone() })
}
