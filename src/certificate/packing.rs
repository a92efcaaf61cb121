//! The packing side: divide each x by the largest load among its rows.

use super::{Certifier, Proof, Repair};
use crate::sparse::{Pair, SUM_ERROR, Side, update};

/// More than all the products of one sum can lose or gain by underflow.
const UNDERFLOW: f64 = 1e-313;

impl Certifier {
    pub(super) fn pack(&self, point: &Pair, load: &[f64], repair: Repair) -> Proof {
        let lp = &self.lp;
        let x = &point.cols[..];
        let rhs = &lp.rhs.rows[..];
        let least = repair.least_factor();
        let paying = self.paying(Side::Rows, point, load);
        let most_load = |row: usize| load[row] * (1.0 + self.rounding);
        // What a row's variables must be divided by, or 0 if the row is passed over.
        let divisor = |row: usize| {
            let fullness = (most_load(row) + UNDERFLOW) / rhs[row];
            let fullness = if paying.at(row) { fullness.min(1.0) } else { fullness };
            if fullness > least { fullness } else { 0.0 }
        };
        let vector = if lp.matrix.global_any(Side::Rows, |row| divisor(row) > 0.0) {
            let mut vector = lp.matrix.largest_where(Side::Cols, divisor, x);
            update(&mut vector, |col, divisor| {
                // Subnormals round too coarsely to keep.
                let scaled = x[col] / divisor.max(least);
                if scaled >= f64::MIN_POSITIVE { scaled } else { 0.0 }
            });
            lp.clip(Side::Cols, &mut vector);
            vector
        } else {
            x.to_vec()
        };
        let penalty = self.penalty(Side::Rows, &paying, |row| most_load(row) - rhs[row]);
        let bound = lp.objective(Side::Cols, &vector) * (1.0 - SUM_ERROR) - penalty * (1.0 + SUM_ERROR);
        if bound < 0.0 {
            return Proof::new(0.0, vec![0.0; x.len()]);
        }
        // A subnormal product may round up by far more than the relative margin.
        Proof::new((bound - UNDERFLOW).max(0.0), vector)
    }
}
