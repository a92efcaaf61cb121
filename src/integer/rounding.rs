//! Greedy passes that make an LP's solution whole. They always succeed on packing or covering rows alone.

use rayon::prelude::*;

use super::point::Point;
use super::program::{Limits, Program};

/// An LP's value that is this near a whole number is taken for it.
pub(super) const NEARLY_WHOLE: f64 = 1e-6;
/// In each pass, a column is raised if the prices of what it does for the floors are this share of its cost.
const SHARES: [f32; 9] = [0.95, 0.85, 0.75, 0.65, 0.55, 0.42, 0.3, 0.15, 0.0];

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
        let start: Vec<f64> = (0..values.len()).map(|col| down(col).clamp(0.0, program.upper[col])).collect();
        let key = |col: usize| {
            let fraction = values[col] - start[col];
            (if fraction > NEARLY_WHOLE { -fraction } else { reduced[col].max(0.0) } as f32, col as u32)
        };
        let mut order: Vec<(f32, u32)> = (0..values.len()).map(key).collect();
        order.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let order: Vec<u32> = order.into_iter().map(|(_, col)| col).collect();

        let mut point = Point::new(program, start);
        self.relieve(&mut point, order.iter().rev());
        self.cover(&mut point, &order, prices);
        self.improve(&mut point, order.iter().rev(), -1.0);
        self.improve(&mut point, order.iter(), 1.0);
        point
    }

    /// Moves only the columns that need not be whole, until the rows are met.
    pub fn mend(&self, values: Vec<f64>) -> Vec<f64> {
        let mut order: Vec<u32> =
            (0..values.len() as u32).filter(|&col| !self.program.is_whole[col as usize]).collect();
        order.sort_by_key(|&col| values[col as usize] == 0.0);
        let mut point = Point::new(self.program, values);
        self.relieve(&mut point, order.iter());
        order.iter().for_each(|&col| self.raise_to_floors(&mut point, col as usize));
        point.values
    }

    fn limits(&self, row: usize) -> Limits {
        if self.is_careful { self.program.limits[row].safe() } else { self.program.limits[row] }
    }

    fn whole(&self, col: usize, value: f64, round: fn(f64) -> f64) -> f64 {
        if self.program.is_whole[col] { round(value) } else { value }
    }

    /// The most, over a column's rows, of `amount(limits, load)` in units of the column.
    fn most(&self, point: &Point, col: usize, amount: impl Fn(Limits, f64) -> f64) -> f64 {
        let mut most = f64::NEG_INFINITY;
        self.program
            .cols
            .for_line(col, |row, entry| most = most.max(amount(self.limits(row), point.loads[row]) / entry));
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
    fn relieve<'a>(&self, point: &mut Point, order: impl Iterator<Item = &'a u32>) {
        for col in order.map(|&col| col as usize) {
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
    fn cover(&self, point: &mut Point, order: &[u32], prices: &[f64]) {
        let program = self.program;
        if !program.limits.iter().any(|limits| limits.has_floor()) {
            return;
        }
        // A column's worth only falls, so its last one says when to look at it again.
        let mut worths = vec![f32::INFINITY; order.len()];
        for share in if program.is_mixed() { &SHARES[SHARES.len() - 1..] } else { &SHARES } {
            for (col, worth) in
                order.iter().map(|&col| col as usize).zip(&mut worths).filter(|(_, worth)| **worth >= *share)
            {
                while self.reprice(point, col, prices, worth) >= *share {
                    let value = point.values[col];
                    let lack = self.most(point, col, |limits, load| limits.floor - load);
                    if *share == 0.0 || lack > 16.0 || !program.is_whole[col] {
                        self.raise_to_floors(point, col);
                        break;
                    }
                    point.set(program, col, value + self.room(point, col, 1.0).min(1.0));
                    if point.values[col] == value {
                        break;
                    }
                }
            }
        }
    }

    /// Sets and returns the prices of what one more unit does for the floors, as a share of its cost;
    /// negative if it does nothing.
    fn reprice(&self, point: &Point, col: usize, prices: &[f64], worth: &mut f32) -> f32 {
        let (mut paid, mut helps) = (0.0, false);
        self.program.cols.for_line(col, |row, entry| {
            let lack = self.limits(row).floor - point.loads[row];
            helps |= lack > 0.0;
            paid += prices[row].max(0.0) * entry.min(lack).max(0.0);
        });
        let cost = self.program.costs[col];
        *worth = match helps {
            true if cost > 0.0 => (paid / cost) as f32,
            true => f32::MAX,
            false => -1.0,
        };
        *worth
    }

    /// Moves each column in `direction` as far as the rows allow, if that lowers the cost.
    fn improve<'a>(&self, point: &mut Point, order: impl Iterator<Item = &'a u32>, direction: f64) {
        for col in order.map(|&col| col as usize).filter(|&col| self.program.costs[col] * direction < 0.0) {
            let value = point.values[col] + direction * self.room(point, col, direction);
            point.set(self.program, col, value.clamp(0.0, self.program.upper[col]));
        }
    }
}
