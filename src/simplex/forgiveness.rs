//! Conflicts of the rows that are only the rounding of their data.

use super::{NOISE, Simplex};
use crate::sparse::sort_by;

/// Says by how much each of the limits in a conflict may have been rounded before f64 saw it.
pub(crate) type Doubt<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

/// For limits that are as they were meant.
pub(crate) fn no_doubt(limits: &[f64]) -> Vec<f64> {
    vec![0.0; limits.len()]
}

impl Simplex {
    /// Moves as few limits as end a conflict, each by no more than its rounding, and says whether that was possible.
    pub(super) fn forgive(&mut self, ray: &[f64], doubt: Doubt, is_forgiven: &mut [bool]) -> bool {
        let width = self.form.col_count();
        let lack = |variable: usize| {
            let rate = -self.form.paid(variable, ray);
            let bound = if rate > 0.0 { self.lower[variable] } else { self.upper[variable] };
            if rate.abs() > NOISE && bound.is_finite() { rate * (bound - self.values[variable]) } else { 0.0 }
        };
        let mut shortfall: f64 = (0..self.values.len()).map(lack).sum();
        let limit = |row: usize| if ray[row] > 0.0 { self.lower[width + row] } else { self.upper[width + row] };
        let may_move = |&row: &usize| ray[row].abs() > NOISE && !is_forgiven[width + row] && limit(row).is_finite();
        let (rows, sums): (Vec<usize>, _) =
            ((0..ray.len()).filter(may_move).collect(), self.exact_residuals(&self.values));
        let doubts = doubt(&rows.iter().map(|&row| limit(row) * self.form.scales[width + row]).collect::<Vec<_>>());
        let rounding = |(&row, doubt): (&usize, f64)| {
            (row, doubt / self.form.scales[width + row] + 2.0 * f64::EPSILON * sums[row].size())
        };
        let mut moves: Vec<(usize, f64)> = rows.iter().zip(doubts).map(rounding).collect();
        let worth = |&(row, length): &(usize, f64)| ray[row].abs() * length;
        sort_by(&mut moves, |step| -worth(step));
        if moves.iter().map(worth).sum::<f64>() < shortfall {
            return false;
        }
        for (row, most) in moves {
            // No further than is needed, but far enough for f64 to show.
            let length = most.min(shortfall.max(0.0) / ray[row].abs() + 2.0 * f64::EPSILON * sums[row].size());
            (is_forgiven[width + row], shortfall) = (true, shortfall - worth(&(row, length)));
            match ray[row] > 0.0 {
                true => self.form.lower[width + row] -= length,
                false => self.form.upper[width + row] += length,
            }
            if shortfall <= 0.0 {
                return true;
            }
        }
        false
    }
}
