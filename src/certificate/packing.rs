//! The packing side: divide each x by the largest load among its rows.

use super::{Certifier, Proof, Repair, limit_paying};
use crate::sparse::{Pair, SUM_ERROR, Side, zip_map};

/// More than all the products of one row can lose to underflow.
const UNDERFLOW: f64 = 1e-313;

impl Certifier {
    pub(super) fn pack(&self, point: &Pair, load: &[f64], repair: Repair) -> Proof {
        let (lp, x) = (&self.lp, &point.cols);
        let (capacity, least) = (&lp.rhs.rows, repair.least_factor());
        let (worst_load, paying) = (|load: f64| load * (1.0 + self.rounding), self.paying(Side::Rows, point, load));
        let mut fullness = zip_map(load, capacity, |load, capacity| (worst_load(load) + UNDERFLOW) / capacity);
        limit_paying(&mut fullness, paying.as_deref(), 1.0);
        fullness.iter_mut().for_each(|fullness| *fullness = if *fullness > least { *fullness } else { 0.0 });
        let mut vector = x.clone();
        if lp.matrix.global_any(Side::Rows, |row| fullness[row] > 0.0) {
            for (value, fullness) in vector.iter_mut().zip(lp.matrix.largest_where(Side::Cols, &fullness, x)) {
                // Subnormals round too coarsely to keep.
                let scaled = *value / fullness.max(least);
                *value = if scaled >= f64::MIN_POSITIVE { scaled } else { 0.0 };
            }
            lp.clip(Side::Cols, &mut vector);
        }
        let penalty = self.penalty(Side::Rows, paying.as_deref(), |row| worst_load(load[row]) - capacity[row]);
        let bound = lp.objective(Side::Cols, &vector) * (1.0 - SUM_ERROR) - penalty * (1.0 + SUM_ERROR);
        if bound < 0.0 { Proof { vector: vec![0.0; x.len()], bound: 0.0 } } else { Proof { vector, bound } }
    }
}
