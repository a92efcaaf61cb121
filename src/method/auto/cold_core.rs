//! The core of a cold start: the lines of one side that are not far too dear for what they give.
//!
//! Where costs or lengths vary widely, even values on the other side already show that most lines will be slack.

use super::tuning::Tuning;
use crate::sparse::{Side, map, tabulate, zip_map};
use crate::transform::Lp;

pub(super) struct Core {
    pub side: Side,
    /// Whether each line is in it.
    pub holds: Vec<bool>,
    lengths: Vec<f64>,
}

impl Core {
    /// A core with few of the entries, if either side has one.
    pub fn of(lp: &Lp, tuning: &Tuning) -> Option<Self> {
        // With upper bounds the best lines run out, and far worse ones are then needed too.
        if Side::BOTH.into_iter().any(|side| lp.upper[side].is_some()) {
            return None;
        }
        Side::BOTH.into_iter().find_map(|side| Self::on(lp, side, tuning))
    }

    fn on(lp: &Lp, side: Side, tuning: &Tuning) -> Option<Self> {
        let (matrix, cross, lengths) = (&lp.matrix, side.other(), lp.matrix.counts(side));
        let tightness_at = |products: &[f64], at: usize| match side {
            Side::Rows => products[at] / lp.rhs.rows[at],
            Side::Cols => lp.rhs.cols[at] / products[at],
        };
        let within_range = |products: &[f64], tightest: f64| {
            tabulate(products.len(), |at| tightness_at(products, at) * tuning.core_range >= tightest)
        };
        // Lengths alone rule out most problems, without a pass over the matrix.
        let holds = within_range(&lengths, matrix.global_max(side, |at| tightness_at(&lengths, at)));
        let by_lengths = Self { side, holds, lengths };
        if !by_lengths.is_small(lp, tuning) {
            return None;
        }
        // Each variable of the other side is set as if all were alike, and its tightest line just held.
        let alike = map(&lp.rhs[cross], f64::recip);
        let products = matrix.times(side, &alike);
        let tightest = matrix.largest(cross, &tabulate(products.len(), |at| tightness_at(&products, at)));
        let even = zip_map(&alike, &tightest, |alike, tightest| match side {
            Side::Rows => alike / tightest,
            Side::Cols => alike * tightest,
        });
        let mut core = Self { holds: within_range(&matrix.times(side, &even), 1.0), ..by_lengths };
        if side == Side::Rows && core.is_small(lp, tuning) {
            core.bound_every_column(lp);
        }
        Some(core).filter(|core| core.is_small(lp, tuning))
    }

    /// Takes in all rows of any column that has none in the core.
    fn bound_every_column(&mut self, lp: &Lp) {
        let is_bounded = lp.matrix.largest(Side::Cols, &tabulate(self.holds.len(), |row| self.holds[row].into()));
        let is_needed = lp.matrix.largest(Side::Rows, &map(&is_bounded, |is_bounded| 1.0 - is_bounded));
        self.admit(&tabulate(is_needed.len(), |row| is_needed[row] > 0.0));
    }

    pub fn admit(&mut self, enters: &[bool]) {
        self.holds.iter_mut().zip(enters).for_each(|(holds, enters)| *holds |= enters);
    }

    pub fn is_small(&self, lp: &Lp, tuning: &Tuning) -> bool {
        let entries = lp.matrix.global_sum(self.side, |at| f64::from(self.holds[at]) * self.lengths[at]);
        entries <= tuning.core_share * lp.matrix.whole_nonzeros() as f64
    }
}
