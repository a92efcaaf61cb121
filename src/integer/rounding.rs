//! Greedy passes that make an LP's solution whole. They always succeed on packing or covering rows alone.

use rayon::prelude::*;

use super::point::Point;
use super::program::{Limits, Program};
use super::rank::Rank;
use crate::sparse::{TASK_SIZE, sort_by, tabulate};

/// An LP's value that is this near a whole number is taken for it.
pub(super) const NEARLY_WHOLE: f64 = 1e-6;
/// In each pass, a column is raised if the prices of what it does for the floors are this share of its cost.
const SHARES: [f32; 9] = [0.95, 0.85, 0.75, 0.65, 0.55, 0.42, 0.3, 0.15, 0.0];
/// The fewest columns that are visited between two passes over all.
const LEAST_BATCH: usize = 10_000;
/// A column is raised unit by unit if the floors need no more than this many.
const FEW_UNITS: f64 = 16.0;

pub(super) struct Rounding<'a> {
    pub program: &'a Program,
    /// Whether to keep within [`Limits::safe`].
    pub is_careful: bool,
}

impl Rounding<'_> {
    /// A whole point near `values`, which may miss mixed rows.
    pub fn round(&self, values: &[f64], prices: &[f64], reduced: &[f64]) -> Point {
        let program = self.program;
        let down =
            |col: usize| self.whole(col, values[col] + NEARLY_WHOLE * f64::from(program.is_whole[col]), f64::floor);
        let start = |col: usize| down(col).clamp(0.0, program.upper[col]);
        let rank = |col: usize| {
            let fraction = values[col] - start(col);
            Rank::new(if fraction > NEARLY_WHOLE { -fraction } else { reduced[col].max(0.0) }, col)
        };
        let ranks = tabulate(values.len(), rank);
        let in_order = |is_wanted: &dyn Fn(usize) -> bool| {
            let mut wanted: Vec<Rank> = ranks.iter().copied().filter(|rank| is_wanted(rank.col())).collect();
            wanted.par_sort_unstable();
            wanted.into_iter().map(Rank::col)
        };

        let mut point = Point::new(program, tabulate(values.len(), start));
        // A row such as `x <= y` is better met by raising y than by giving up x.
        if program.is_signed {
            self.cover(&mut point, &ranks, prices);
        }
        let chosen = in_order(&|col| point.values[col] > 0.0);
        self.relieve(&mut point, chosen.rev());
        self.cover(&mut point, &ranks, prices);
        let paid = in_order(&|col| point.values[col] > 0.0 && program.costs[col] > 0.0);
        self.shift(&mut point, paid.rev(), -1.0);
        self.shift(&mut point, in_order(&|col| program.costs[col] < 0.0), 1.0);
        point
    }

    /// Moves only the columns that need not be whole, until the rows are met.
    pub fn mend(&self, values: Vec<f64>) -> Vec<f64> {
        let mut order: Vec<usize> = (0..values.len()).filter(|&col| !self.program.is_whole[col]).collect();
        sort_by(&mut order, |&col| f64::from(values[col] == 0.0));
        let mut point = Point::new(self.program, values);
        self.relieve(&mut point, order.iter().copied());
        order.iter().for_each(|&col| self.raise_to_floors(&mut point, col));
        point.values
    }

    fn limits(&self, row: usize) -> Limits {
        let limits = self.program.limits[row];
        match limits.safe() {
            _ if !self.is_careful => limits,
            // An equality has no room for a margin, and is best met in its middle.
            safe if safe == limits && limits.margin > 0.0 => {
                let middle = limits.floor.midpoint(limits.ceiling);
                Limits { floor: middle, ceiling: middle, ..limits }
            }
            safe => safe,
        }
    }

    fn whole(&self, col: usize, value: f64, round: fn(f64) -> f64) -> f64 {
        if self.program.is_whole[col] { round(value) } else { value }
    }

    /// The most, over a column's rows, of `amount(limits, load)` in units of the column, with each row turned so that
    /// its entry is positive.
    fn most(&self, point: &Point, col: usize, amount: impl Fn(Limits, f64) -> f64) -> f64 {
        let mut most = f64::NEG_INFINITY;
        self.program.cols.for_line(col, |row, entry| {
            most = most.max(amount(self.limits(row).facing(entry), entry.signum() * point.loads[row]) / entry.abs());
        });
        most
    }

    /// How far a column can rise (`direction` is 1) or fall (-1) before a limit or its bound stops it.
    fn room(&self, point: &Point, col: usize, direction: f64) -> f64 {
        let value = point.values[col];
        let own = if direction > 0.0 { self.program.upper[col] - value } else { value };
        if own <= 0.0 {
            return 0.0;
        }
        let excess =
            |limits: Limits, load: f64| if direction > 0.0 { load - limits.ceiling } else { limits.floor - load };
        self.whole(col, own.min(-self.most(point, col, excess)), f64::floor).max(0.0)
    }

    /// Lowers columns until no ceiling is passed.
    fn relieve(&self, point: &mut Point, order: impl Iterator<Item = usize>) {
        for col in order {
            if point.values[col] > 0.0 {
                let excess = self.whole(col, self.most(point, col, |limits, load| load - limits.ceiling), f64::ceil);
                point.set(self.program, col, (point.values[col] - excess.max(0.0)).max(0.0));
            }
        }
    }

    fn raise_to_floors(&self, point: &mut Point, col: usize) {
        let lack = self.whole(col, self.most(point, col, |limits, load| limits.floor - load), f64::ceil);
        if lack > 0.0 {
            let value = point.values[col] + lack.min(self.room(point, col, 1.0));
            point.set(self.program, col, value.min(self.program.upper[col]));
        }
    }

    /// Raises columns until the floors are met, those first that are most worth their cost.
    fn cover(&self, point: &mut Point, ranks: &[Rank], prices: &[f64]) {
        let program = self.program;
        if !program.is_signed && !program.limits.iter().any(|limits| limits.has_floor()) {
            return;
        }
        let need = |point: &Point, row: usize| match (self.limits(row), point.loads[row]) {
            (limits, load) if load < limits.floor => (limits.floor - load, prices[row].max(0.0)),
            (limits, load) => ((limits.ceiling - load).min(0.0), (-prices[row]).max(0.0)),
        };
        // A column's worth only falls, so its last one says when to look at it again.
        let mut worths = vec![f32::INFINITY; ranks.len()];
        for &share in if program.is_mixed() { &SHARES[SHARES.len() - 1..] } else { &SHARES } {
            // A visit by rank misses the cache. So they come in batches, and between two a pass in
            // the stored order finds the columns that are no longer worth one.
            let mut batch = LEAST_BATCH.max(program.row_count() / 4);
            loop {
                let needs = tabulate(program.row_count(), |row| need(point, row));
                let repriced = worths.par_iter_mut().zip(ranks).with_min_len(TASK_SIZE).filter_map(|(worth, &rank)| {
                    if *worth >= share {
                        *worth = worth.min(self.worth(rank.col(), |row| needs[row]));
                    }
                    (*worth >= share).then_some(rank)
                });
                let mut worthy: Vec<Rank> = repriced.collect();
                let is_last = worthy.len() <= batch;
                if !is_last {
                    worthy.select_nth_unstable(batch);
                    worthy.truncate(batch);
                }
                worthy.sort_unstable();
                for col in worthy.into_iter().map(Rank::col) {
                    while self.worth(col, |row| need(point, row)) >= share && self.raise(point, col, share > 0.0) {}
                    worths[col] = share.next_down();
                }
                if is_last {
                    break;
                }
                batch *= 4;
            }
        }
    }

    /// Raises a column for the floors, by one unit if it `is_gentle` and they need few. Says whether it may rise again.
    fn raise(&self, point: &mut Point, col: usize, is_gentle: bool) -> bool {
        let value = point.values[col];
        if !is_gentle
            || !self.program.is_whole[col]
            || self.most(point, col, |limits, load| limits.floor - load) > FEW_UNITS
        {
            self.raise_to_floors(point, col);
            return false;
        }
        point.set(self.program, col, value + self.room(point, col, 1.0).min(1.0));
        point.values[col] != value
    }

    /// The prices of what one more unit does for the floors, as a share of its cost; negative if it
    /// does nothing. `need` gives what a row lacks, which is negative if it has too much, and its price.
    #[inline]
    fn worth(&self, col: usize, need: impl Fn(usize) -> (f64, f64)) -> f32 {
        let (mut paid, mut helps) = (0.0, false);
        self.program.cols.for_line(col, |row, entry| {
            let (lack, price) = need(row);
            let lack = if entry > 0.0 { lack } else { -lack };
            helps |= lack > 0.0;
            paid += price * lack.clamp(0.0, entry.abs());
        });
        let cost = self.program.costs[col];
        match helps {
            true if cost > 0.0 => (paid / cost) as f32,
            true => f32::MAX,
            false => -1.0,
        }
    }

    /// Moves each column in `direction` as far as the rows allow.
    fn shift(&self, point: &mut Point, order: impl Iterator<Item = usize>, direction: f64) {
        for col in order {
            let value = point.values[col] + direction * self.room(point, col, direction);
            point.set(self.program, col, value.clamp(0.0, self.program.upper[col]));
        }
    }
}
