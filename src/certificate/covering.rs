//! The covering side: scale each y by what its columns lack, or lift one row of each short column.

use super::{Certifier, MOST_SCALING, Proof, Repair, limit_paying};
use crate::sparse::{BestRows, Pair, ReduceOp, SUM_ERROR, Side, map, zip_map};

/// How many of a short column's rows are filled in order of price, before all are raised at once.
const CHEAPEST_ROUNDS: u32 = 12;

impl Certifier {
    pub(super) fn cover(&self, point: &Pair, cover: &[f64], repair: Repair) -> Proof {
        let (lp, y, paying) = (&self.lp, &point.rows, self.paying(Side::Cols, point, cover));
        let penalty =
            self.penalty(Side::Cols, paying.as_deref(), |col| lp.rhs.cols[col] - self.least_cover(cover[col]));
        let mut lacking = self.lacking(cover, paying.as_deref());
        if repair == Repair::Mend && lp.upper.rows.is_some() {
            self.excuse_exact_ties(y, &mut lacking);
        }
        let mut vector = if repair == Repair::Mend && !lp.matrix.global_any(Side::Cols, |col| lacking[col] > 0.0) {
            y.clone()
        } else {
            self.scale_or_lift(y, cover, paying.as_deref(), lacking, repair.least_factor())
        };
        if let Some(cap) = &lp.upper.rows
            && lp.matrix.global_any(Side::Rows, |row| vector[row] > cap[row])
        {
            vector = self.top_up_within_caps(zip_map(&vector, cap, f64::min), cap);
        }
        Proof { bound: (lp.objective(Side::Rows, &vector) + penalty) * (1.0 + SUM_ERROR), vector }
    }

    /// The least that a computed cover can truly be.
    fn least_cover(&self, cover: f64) -> f64 {
        cover.min(f64::MAX) * (1.0 - self.rounding)
    }

    /// What each column that does not pay must still get, with room for the repair's own rounding.
    fn lacking(&self, cover: &[f64], paying: Option<&[bool]>) -> Vec<f64> {
        let mut lacking = zip_map(cover, &self.lp.rhs.cols, |cover, gain| {
            let lack = gain - self.least_cover(cover);
            if lack > 0.0 { lack + self.rounding * gain } else { 0.0 }
        });
        limit_paying(&mut lacking, paying, 0.0);
        lacking
    }

    /// Variables at their bounds often cover a column exactly. Where no operation rounded, the
    /// column needs no margin.
    fn excuse_exact_ties(&self, y: &[f64], lacking: &mut [f64]) {
        let (matrix, gains) = (&self.lp.matrix, &self.lp.rhs.cols);
        if !matrix.global_any(Side::Cols, |col| lacking[col] > 0.0)
            || !(matrix.communicator().is_alone() || matrix.lists(Side::Cols))
        {
            return;
        }
        let mut covers = vec![0.0; lacking.len()];
        for (row, col, entry) in matrix.entries().filter(|&(row, col, _)| y[row] > 0.0 && lacking[col] > 0.0) {
            let (before, product) = (covers[col], entry * y[row]);
            let sum: f64 = before + product;
            let is_exact = product > 1e-290
                && entry.mul_add(y[row], -product) == 0.0
                && sum - before == product
                && sum - product == before;
            covers[col] = if is_exact { sum } else { f64::NAN };
        }
        (0..covers.len()).filter(|&col| covers[col] >= gains[col]).for_each(|col| lacking[col] = 0.0);
    }

    /// The cheaper of two repairs: scaling where it is mild and lifting the rest, or lifting all.
    fn scale_or_lift(
        &self,
        y: &[f64],
        cover: &[f64],
        paying: Option<&[bool]>,
        lacking: Vec<f64>,
        least: f64,
    ) -> Vec<f64> {
        let lp = &self.lp;
        let mut needs = zip_map(cover, &lp.rhs.cols, |cover, gain| gain / self.least_cover(cover));
        let deep = zip_map(&lacking, &needs, |lack, need| if need > MOST_SCALING { lack } else { 0.0 });
        for need in &mut needs {
            *need = if *need > MOST_SCALING {
                1.0
            } else if *need > least {
                *need
            } else {
                0.0
            };
        }
        limit_paying(&mut needs, paying, 1.0);
        let factors = lp.matrix.largest_where(Side::Rows, &needs, y);
        drop(needs);
        let cheapest = || self.cheapest_rows.get_or_init(|| lp.matrix.best_rows(&map(&lp.rhs.rows, f64::recip)));
        let repaired = |lacking: Vec<f64>, most: f64| {
            let mut vector = zip_map(y, &factors, |y, factor| {
                (y * factor.max(least).min(most)).max(if y > 0.0 { f64::MIN_POSITIVE } else { 0.0 })
            });
            if lp.matrix.global_any(Side::Cols, |col| lacking[col] > 0.0) {
                self.lift(&mut vector, &lacking, cheapest());
            }
            (lp.objective(Side::Rows, &vector), vector)
        };
        let (scaled, lifted) = (repaired(deep, f64::INFINITY), repaired(lacking, 1.0));
        if scaled.0 <= lifted.0 { scaled.1 } else { lifted.1 }
    }

    /// Gives each column what it lacks through its row in `rows`.
    fn lift(&self, y: &mut [f64], lacking: &[f64], rows: &BestRows) {
        let mut lifts = vec![0.0_f64; y.len()];
        for (&lack, row) in lacking.iter().zip(rows.iter()) {
            if let Some((row, entry)) = row {
                let lift = (lack / entry).max(lack.min(f64::MIN_POSITIVE));
                lifts[row as usize] = lifts[row as usize].max(lift);
            }
        }
        self.lp.matrix.join_parts(Side::Rows, &mut lifts, ReduceOp::Max);
        // The sum is rounded up, since a small lift could otherwise vanish in it.
        y.iter_mut()
            .zip(lifts)
            .for_each(|(y, lift)| *y = (*y + lift) * if lift > 0.0 { 1.0 + 2.0 * f64::EPSILON } else { 1.0 });
    }

    /// Covers what clipping to the caps left short, by ever blunter means. The last one raises
    /// every row of a short column to its cap, which covers it because the problem is feasible.
    fn top_up_within_caps(&self, mut y: Vec<f64>, cap: &[f64]) -> Vec<f64> {
        let (lp, matrix) = (&self.lp, &self.lp.matrix);
        let mut ceiling = None;
        for round in 0..CHEAPEST_ROUNDS + 2 {
            let mut lacking = self.lacking(&matrix.times(Side::Cols, &y), None);
            let has_room = matrix.largest(Side::Cols, &zip_map(cap, &y, |cap, y| f64::from(y < cap)));
            lacking.iter_mut().zip(has_room).for_each(|(lack, has_room)| *lack *= has_room);
            if !matrix.global_any(Side::Cols, |col| lacking[col] > 0.0) {
                break;
            }
            let ceiling =
                ceiling.get_or_insert_with(|| zip_map(cap, &lp.enough_alone(), |cap, enough| cap.min(2.0 * enough)));
            let room = zip_map(ceiling, &y, |ceiling, y| (ceiling - y).max(0.0));
            if round < CHEAPEST_ROUNDS {
                let value = zip_map(&room, &lp.rhs.rows, |room, cost| if room > 0.0 { 1.0 / cost } else { 0.0 });
                self.lift(&mut y, &lacking, &matrix.best_rows(&value));
            } else {
                // Each row moves by the largest share of its room that any of its columns needs.
                let share = |lack: f64, gain: f64| if round == CHEAPEST_ROUNDS { (lack / gain).min(1.0) } else { 2.0 };
                let needs = zip_map(&lacking, &matrix.times(Side::Cols, &room), |lack, gain| {
                    if lack > 0.0 { share(lack, gain) } else { 0.0 }
                });
                let shares = matrix.largest(Side::Rows, &needs);
                (0..y.len()).for_each(|row| y[row] += room[row] * shares[row]);
            }
            y = zip_map(&y, cap, f64::min);
        }
        y
    }
}
