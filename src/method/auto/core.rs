//! The core of a start that is far from the optimum: the lines of one side that are not far too dear for what they give.
//!
//! Where costs or lengths vary widely, even values on the other side already show that most lines will be slack. The
//! answer for other costs shows it more sharply.

use super::tuning::Tuning;
use crate::method::run::Evaluated;
use crate::sparse::{Side, map, tabulate, zip_map};
use crate::transform::Lp;

/// The least tightness of a core around a start is found to this many bits.
const HALVINGS: u32 = 6;

pub(super) struct Core {
    pub side: Side,
    /// Whether each line is in it.
    pub holds: Vec<bool>,
    lengths: Vec<f64>,
}

impl Core {
    /// A core with few of the entries, if there is one.
    pub fn of(lp: &Lp, start: Option<&Evaluated>, tuning: &Tuning) -> Option<Self> {
        // With upper bounds the best lines run out, and far worse ones are then needed too.
        if Side::BOTH.into_iter().any(|side| lp.upper[side].is_some()) {
            return None;
        }
        match start {
            Some(start) => Self::around(lp, start, tuning),
            None => Side::BOTH.into_iter().find_map(|side| Self::on(lp, side, tuning)),
        }
    }

    /// The lines of the longer side that are in use at a start, or tightest there, if it looks like the optimum for other data.
    fn around(lp: &Lp, Evaluated { point, products }: &Evaluated, tuning: &Tuning) -> Option<Self> {
        let (matrix, side) = (&lp.matrix, lp.matrix.shorter_side().other());
        let wanted = tuning.core_lines * matrix.whole_len(side.other()) as f64;
        let balance = lp.objective(Side::Rows, &point.rows) / lp.objective(Side::Cols, &point.cols);
        if wanted > tuning.core_share * matrix.whole_len(side) as f64
            || !(tuning.warm_scale.recip()..tuning.warm_scale).contains(&balance)
        {
            return None;
        }
        let tightness = zip_map(&products[side], &lp.rhs[side], |product, rhs| match side {
            Side::Rows => product / rhs,
            Side::Cols => rhs / product,
        });
        // Ranks cannot sort together, but they can count.
        let (mut loose, mut tight) = (0.0, 1.0);
        for _ in 0..HALVINGS {
            let middle = (loose + tight) / 2.0;
            let is_enough = matrix.global_sum(side, |at| f64::from(tightness[at] >= middle)) >= wanted;
            *if is_enough { &mut loose } else { &mut tight } = middle;
        }
        let holds = tabulate(tightness.len(), |at| (point[side][at] > 0.0) | (tightness[at] >= loose));
        Self { side, holds, lengths: matrix.counts(side) }.completed(lp, tuning)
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
        Self { holds: within_range(&matrix.times(side, &even), 1.0), ..by_lengths }.completed(lp, tuning)
    }

    /// The core with a bound for every column, if that is small.
    fn completed(mut self, lp: &Lp, tuning: &Tuning) -> Option<Self> {
        if self.side == Side::Rows && self.is_small(lp, tuning) {
            self.bound_every_column(lp);
        }
        Some(self).filter(|core| core.is_small(lp, tuning))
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
