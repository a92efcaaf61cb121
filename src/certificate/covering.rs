//! The covering side: scale each y by what its columns lack, or lift one row of each short column.

use super::{Certifier, MOST_SCALING, Paying, Proof, Repair};
use crate::sparse::{BestRows, Pair, ReduceOp, SUM_ERROR, Side, cached, map, tabulate, update, zip_map};

/// How many of a short column's rows are filled in order of price, before all are raised at once.
const CHEAPEST_ROUNDS: u32 = 12;

/// How far each column's cover is below its cost. Figures are computed on demand, since storing
/// them would cost more where columns are many and short.
#[derive(Clone, Copy)]
struct Shortfall<'a> {
    cover: &'a [f64],
    costs: &'a [f64],
    paying: &'a Paying,
    /// The columns that are known to be covered without a margin.
    exactly_covered: Option<&'a [bool]>,
    rounding: f64,
}

impl Shortfall<'_> {
    /// The least that a computed cover can truly be.
    #[inline]
    fn least_cover(&self, col: usize) -> f64 {
        self.cover[col].min(f64::MAX) * (1.0 - self.rounding)
    }

    /// What a column that does not pay must still get, with room for the repair's own rounding.
    #[inline]
    fn amount(&self, col: usize) -> f64 {
        let lack = self.costs[col] - self.least_cover(col);
        let is_exempt = self.paying.at(col) | self.exactly_covered.is_some_and(|exact| exact[col]);
        if (lack > 0.0) & !is_exempt { lack + self.rounding * self.costs[col] } else { 0.0 }
    }

    /// What a column's cover must be multiplied by to reach its cost.
    #[inline]
    fn factor(&self, col: usize) -> f64 {
        self.costs[col] / self.least_cover(col)
    }
}

impl Certifier {
    pub(super) fn cover(&self, point: &Pair, cover: &[f64], repair: Repair) -> Proof {
        let lp = &self.lp;
        let y = &point.rows;
        let paying = self.paying(Side::Cols, point, cover);
        let shortfall = self.shortfall(cover, &paying);
        let penalty = self.penalty(Side::Cols, &paying, |col| shortfall.costs[col] - shortfall.least_cover(col));
        let may_tie = repair == Repair::Mend && lp.upper.rows.is_some();
        let exactly_covered = if may_tie { self.exactly_covered(y, shortfall) } else { None };
        let shortfall = Shortfall { exactly_covered: exactly_covered.as_deref(), ..shortfall };
        let mut vector = if repair == Repair::Mend && !self.is_any_short(|col| shortfall.amount(col)) {
            y.clone()
        } else {
            self.scale_or_lift(y, shortfall, repair.least_factor())
        };
        if let Some(upper) = &lp.upper.rows
            && lp.matrix.global_any(Side::Rows, |row| vector[row] > upper[row])
        {
            lp.clip(Side::Rows, &mut vector);
            self.top_up_within_bounds(&mut vector, upper);
        }
        Proof::new((lp.objective(Side::Rows, &vector) + penalty) * (1.0 + SUM_ERROR), vector)
    }

    fn shortfall<'a>(&'a self, cover: &'a [f64], paying: &'a Paying) -> Shortfall<'a> {
        Shortfall { cover, costs: &self.lp.rhs.cols, paying, exactly_covered: None, rounding: self.rounding }
    }

    fn is_any_short(&self, lack: impl Fn(usize) -> f64 + Sync) -> bool {
        self.lp.matrix.global_any(Side::Cols, |col| lack(col) > 0.0)
    }

    /// Variables at their bounds often cover a column exactly. Where no operation rounded, the
    /// column needs no margin.
    fn exactly_covered(&self, y: &[f64], shortfall: Shortfall) -> Option<Vec<bool>> {
        let matrix = &self.lp.matrix;
        if !self.is_any_short(|col| shortfall.amount(col)) || !matrix.has_whole_lines(Side::Cols) {
            return None;
        }
        let mut covers = vec![0.0; matrix.len(Side::Cols)];
        for (row, col, entry) in matrix.entries().filter(|&(row, col, _)| y[row] > 0.0 && shortfall.amount(col) > 0.0) {
            let before = covers[col];
            let product = entry * y[row];
            let sum: f64 = before + product;
            let is_exact = product > 1e-290
                && entry.mul_add(y[row], -product) == 0.0
                && sum - before == product
                && sum - product == before;
            covers[col] = if is_exact { sum } else { f64::NAN };
        }
        Some(tabulate(covers.len(), |col| covers[col] >= shortfall.costs[col]))
    }

    /// The cheaper of two repairs: scaling where it is mild and lifting the rest, or lifting all.
    fn scale_or_lift(&self, y: &[f64], shortfall: Shortfall, least: f64) -> Vec<f64> {
        let lp = &self.lp;
        if !lp.matrix.global_any(Side::Rows, |row| y[row] > 0.0) {
            let mut lifted = y.to_vec();
            self.lift_cheapest(&mut lifted, |col| shortfall.amount(col));
            return lifted;
        }
        // What a column's variables must be multiplied by, or 0 if the column is passed over.
        let column_factor = |col: usize| {
            let factor = shortfall.factor(col);
            let factor = if factor > least { factor } else { 0.0 };
            if (factor > MOST_SCALING) | shortfall.paying.at(col) { factor.min(1.0) } else { factor }
        };
        let factors = lp.matrix.largest_where(Side::Rows, column_factor, y);
        let scaled_by_at_most = |most: f64| {
            zip_map(y, &factors, |y, factor| {
                (y * factor.max(least).min(most)).max(if y > 0.0 { f64::MIN_POSITIVE } else { 0.0 })
            })
        };
        let mut scaled = scaled_by_at_most(f64::INFINITY);
        self.lift_cheapest(&mut scaled, |col| {
            let lack = shortfall.amount(col);
            if shortfall.factor(col) > MOST_SCALING { lack } else { 0.0 }
        });
        let mut lifted = scaled_by_at_most(1.0);
        self.lift_cheapest(&mut lifted, |col| shortfall.amount(col));
        if lp.objective(Side::Rows, &scaled) <= lp.objective(Side::Rows, &lifted) { scaled } else { lifted }
    }

    /// Gives each column what it lacks through the row that covers it most cheaply.
    fn lift_cheapest(&self, y: &mut [f64], lack: impl Fn(usize) -> f64 + Sync) {
        if self.is_any_short(&lack) {
            let find = || self.lp.matrix.best_rows(&map(&self.lp.rhs.rows, f64::recip));
            self.lift(y, lack, cached(&self.cheapest_rows, find));
        }
    }

    /// Gives each column what it lacks through its row in `rows`.
    fn lift(&self, y: &mut [f64], lack: impl Fn(usize) -> f64 + Sync, rows: &BestRows) {
        let lifts = self.lp.matrix.onto_best_rows(rows, ReduceOp::Max, |col, entry| {
            let lack = lack(col);
            (lack / entry).max(lack.min(f64::MIN_POSITIVE))
        });
        // The sum is rounded up, since a small lift could otherwise vanish in it.
        update(y, |row, y| (y + lifts[row]) * if lifts[row] > 0.0 { 1.0 + 2.0 * f64::EPSILON } else { 1.0 });
    }

    /// Covers what clipping to the upper bounds left short, by ever blunter means. The last one raises
    /// every row of a short column to its bound, which covers it because the problem is feasible.
    fn top_up_within_bounds(&self, y: &mut [f64], upper: &[f64]) {
        let lp = &self.lp;
        let matrix = &lp.matrix;
        let mut ceiling = None;
        for round in 0..CHEAPEST_ROUNDS + 2 {
            let cover = matrix.times(Side::Cols, y);
            let shortfall = self.shortfall(&cover, &Paying::NONE);
            let can_rise = matrix.largest(Side::Cols, &zip_map(upper, y, |upper, y| f64::from(y < upper)));
            let lack = |col: usize| shortfall.amount(col) * can_rise[col];
            if !self.is_any_short(lack) {
                break;
            }
            let ceiling = ceiling
                .get_or_insert_with(|| zip_map(upper, &lp.enough_alone(), |upper, enough| upper.min(2.0 * enough)));
            let slack = zip_map(ceiling, y, |ceiling, y| (ceiling - y).max(0.0));
            if round < CHEAPEST_ROUNDS {
                let weight = zip_map(&slack, &lp.rhs.rows, |slack, price| if slack > 0.0 { 1.0 / price } else { 0.0 });
                self.lift(y, lack, &matrix.best_rows(&weight));
            } else {
                // Each row moves by the largest share of its slack that any of its columns needs.
                let available = matrix.times(Side::Cols, &slack);
                let share =
                    |col: usize| if round == CHEAPEST_ROUNDS { (lack(col) / available[col]).min(1.0) } else { 2.0 };
                let needs = tabulate(available.len(), |col| if lack(col) > 0.0 { share(col) } else { 0.0 });
                let shares = matrix.largest(Side::Rows, &needs);
                update(y, |row, y| y + slack[row] * shares[row]);
            }
            lp.clip(Side::Rows, y);
        }
    }
}
