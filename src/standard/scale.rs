//! Scales by powers of two, which rounds nothing, until the data suit f32.

use std::sync::Arc;

use super::Step;
use crate::problem::{BIAS, Bounds, Lp, doublings};
use crate::sparse::{Pair, Side, Sides, map, zip_map};

/// Entries within this many doublings of 1 need no scaling of their own.
const ENTRY_RANGE: f64 = 24.0;
/// Nor do targets that span at most this many doublings.
const TARGET_RANGE: f64 = 30.0;
/// An entry, target or cap this small beside the largest moves the optimum by less than f64 can show,
/// and would push products out of f32. The final certificate covers for what is dropped.
const NEGLIGIBLE: f64 = 1e-20;

/// Each line's power of two, or one for a whole side.
enum Exponents {
    Each(Vec<f64>),
    All(f64),
}

/// An old variable is the new one times a power of two, and so is the optimum.
pub(super) struct Scaling {
    variables: Sides<Exponents>,
    optimum: f64,
}

/// `value * 2^exponent`, in steps that cannot overflow before the result does.
fn shifted(value: f64, exponent: f64) -> f64 {
    let power = |exponent: f64| f64::from_bits(((1023.0 + exponent) as u64) << 52);
    let (mut value, mut left) = (value, exponent.clamp(-4000.0, 4000.0));
    while left != 0.0 {
        let step = left.clamp(-1000.0, 1000.0);
        (value, left) = (value * power(step), left - step);
    }
    value
}

impl Scaling {
    fn carry(&self, side: Side, values: &[f64], direction: f64) -> Vec<f64> {
        match &self.variables[side] {
            Exponents::All(exponent) => {
                let halves =
                    [(exponent / 2.0).floor(), (exponent / 2.0).ceil()].map(|half| shifted(1.0, direction * half));
                map(values, |value| value * halves[0] * halves[1])
            }
            Exponents::Each(exponents) => {
                values.iter().zip(exponents).map(|(&value, exponent)| shifted(value, direction * exponent)).collect()
            }
        }
    }

    fn caps(&self, lp: &Lp) -> Sides<Option<Arc<Vec<f64>>>> {
        Sides::new(|side| lp.upper[side].as_ref().map(|cap| Arc::new(self.carry(side, cap, -1.0))))
    }
}

impl Step for Scaling {
    fn project(&self, point: &Pair) -> Pair {
        Sides::new(|side| self.carry(side, &point[side], -1.0))
    }

    fn restore(&self, point: &Pair) -> Pair {
        Sides::new(|side| self.carry(side, &point[side], 1.0))
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        Bounds { lower: shifted(bounds.lower, self.optimum), upper: shifted(bounds.upper, self.optimum) }
    }
}

/// The doublings of the least and the largest target of a side.
fn target_span(lp: &Lp, side: Side) -> (f64, f64) {
    let target = &lp.rhs[side];
    (doublings(-lp.matrix.global_max(side, |at| -target[at])), doublings(lp.matrix.global_max(side, |at| target[at])))
}

fn is_empty(lp: &Lp) -> bool {
    !lp.matrix.global_any(Side::Cols, |_| true)
}

/// Where the data span too much, copies the matrix so that each capacity and the largest entry of
/// each column are near 1, as is the largest gain.
pub(super) fn equilibrate(lp: &Lp) -> Option<(Lp, Scaling)> {
    let (matrix, moderate) = (&lp.matrix, shifted(1.0, -ENTRY_RANGE)..shifted(1.0, ENTRY_RANGE));
    let wild_entries =
        matrix.lines().values().is_some_and(|values| values.iter().any(|value| !moderate.contains(value)));
    let wild_targets = |side| matches!(target_span(lp, side), (least, most) if most - least > TARGET_RANGE);
    // Tiny caps set the size of the optimum as surely as the rows do.
    let wild_caps = |side: Side| {
        let natural = shifted(1.0, target_span(lp, side.other()).0 - ENTRY_RANGE);
        lp.upper[side].is_some() && matrix.global_any(side, |at| lp.upper_at(side, at) < natural)
    };
    if is_empty(lp)
        || !(matrix.communicator().any(wild_entries)
            || Side::BOTH.into_iter().any(|side| wild_targets(side) || wild_caps(side)))
    {
        return None;
    }

    let cols = lp.implied_exponents();
    // A soft row may hold far more than its capacity, and is then scaled by what it holds.
    let held = matrix.largest_by(Side::Rows, &map(&cols, |col| col + BIAS), |entry, col| doublings(entry) + col);
    let rows = zip_map(&lp.rhs.rows, &held, |capacity, held| -doublings(capacity).max(held - BIAS));
    let optimum = matrix.global_max(Side::Cols, |col| doublings(lp.rhs.cols[col]) + cols[col]);

    let significant = |value: f64| if value >= NEGLIGIBLE { value } else { 0.0 };
    let gains = (0..cols.len()).map(|col| significant(shifted(lp.rhs.cols[col], cols[col] - optimum))).collect();
    let capacities = (0..rows.len()).map(|row| significant(shifted(lp.rhs.rows[row], rows[row]))).collect();
    let matrix = matrix.changed(|row, col, entry| significant(shifted(entry, rows[row] + cols[col])));
    let variables = Sides { rows: Exponents::Each(map(&rows, |row| row + optimum)), cols: Exponents::Each(cols) };
    let scaling = Scaling { variables, optimum };
    let target = Sides { rows: Arc::new(capacities), cols: Arc::new(gains) };
    let mut cap = scaling.caps(lp);
    cap.rows = cap.rows.map(|caps| Arc::new(map(&caps, significant)));
    Some((Lp { matrix, rhs: target, upper: cap }, scaling))
}

/// Multiplies each side's targets by one number if they are all far from 1.
pub(super) fn centre(lp: &Lp) -> Option<(Lp, Scaling)> {
    if is_empty(lp) {
        return None;
    }
    let middle = Sides::new(|side| match target_span(lp, side) {
        (least, most) if least < -TARGET_RANGE / 2.0 || most > TARGET_RANGE / 2.0 => {
            ((least + most) / 2.0).round().max(most - TARGET_RANGE / 2.0)
        }
        _ => 0.0,
    });
    if middle == Sides::default() {
        return None;
    }
    // x scales with b, and y with c.
    let scaling = Scaling {
        variables: Sides::new(|side| Exponents::All(middle[side.other()])),
        optimum: middle.rows + middle.cols,
    };
    let target = Sides::new(|side| Arc::new(scaling.carry(side.other(), &lp.rhs[side], -1.0)));
    Some((Lp { matrix: lp.matrix.clone(), rhs: target, upper: scaling.caps(lp) }, scaling))
}
