//! A zero-sum game as a packing LP: with positive payoffs, `max 1.x, Ax <= 1` is the reciprocal
//! of the game's value, and x and y are the players' strategies up to scale.

use std::sync::Arc;

use super::{Answer, Bounds, Lp, Objective};
use crate::error::{Error, Result};
use crate::sparse::{Extent, Matrix, Pair, SUM_ERROR, Side, Sides, map, quotient};

/// The most cells of a game whose payoffs must be shifted, which fills its matrix.
const MAX_SHIFTED_CELLS: usize = 1 << 29;
/// The smallest shifted payoff, as a share of a typical one.
const LEAST_PAYOFF: f64 = 1.0 / 16.0;

/// The least and the largest of the payoffs and 0.
fn payoff_range(payoffs: &Matrix) -> (f64, f64) {
    let Extent { least, most } = payoffs.entry_extent();
    (least.min(0.0), most.max(0.0))
}

/// Whether the payoffs are all losses, which the column player's side sees as a packing matrix.
fn are_losses(payoffs: &Matrix) -> bool {
    payoff_range(payoffs).1 == 0.0 && payoffs.shortest_line(Side::Rows) > 0.0
}

pub(crate) fn needs_shift(payoffs: &Matrix) -> bool {
    (payoff_range(payoffs).0 < 0.0 || payoffs.shortest_line(Side::Cols) == 0.0) && !are_losses(payoffs)
}

pub(super) fn check_size(payoffs: &Matrix) -> Result<()> {
    let (rows, cols) = (payoffs.whole_len(Side::Rows), payoffs.whole_len(Side::Cols));
    let (least, most) = payoff_range(payoffs);
    if rows == 0 || cols == 0 {
        Err(Error::input(format!("the game is {rows} x {cols}; each player needs at least one move")))
    } else if (most - least).is_infinite() {
        Err(Error::input("the payoffs' range overflows f64; divide them by a constant"))
    } else if needs_shift(payoffs) && rows.saturating_mul(cols) > MAX_SHIFTED_CELLS {
        Err(Error::input(format!(
            "a game with payoffs of both signs or an empty line is solved as a dense matrix, \
             and {rows} x {cols} is past the limit of {MAX_SHIFTED_CELLS} cells"
        )))
    } else {
        Ok(())
    }
}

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
    (Lp { matrix, rhs, upper: Sides::default(), mixed: None }, objective, side)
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

/// The strategies in a point, and what each guarantees on the user's own payoffs.
pub(super) fn answer(payoffs: &Matrix, point: &Pair, rounding: f64) -> Answer {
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
    Answer { primal: strategies.cols, dual: strategies.rows, objective: upper, bounds }
}

/// What the strategy of a side guarantees in exact arithmetic, once it is scaled to sum to 1. It must
/// do so already, but for rounding.
pub(super) fn exact_guarantee(payoffs: &Matrix, side: Side, strategy: &[f64]) -> Option<f64> {
    let total = payoffs.exact_sum(side, |at, sum| sum.add(1.0, strategy[at]));
    ((total.nearest() - 1.0).abs() <= f64::EPSILON).then(|| {
        let (outward, returns) =
            (if side == Side::Cols { 1.0 } else { -1.0 }, payoffs.exact_times(side.other(), strategy));
        let worst = payoffs.global_max(side.other(), |at| outward * returns[at].rounded(outward));
        outward * quotient(worst, total.rounded(-worst.signum()), 1.0) + 0.0
    })
}
