//! The reductions themselves, applied in sweeps over the lines that have changed.

use super::postsolve::{Postsolve, Record, Stack};
use super::table::{CANCELLED, Table, sum};
use crate::sparse::{Side, Sides, tabulate};
use crate::transform::{Lp, Subset};

const MOST_SWEEPS: usize = 30;
/// The sweeps may visit each entry this many times in all.
const MOST_VISITS: usize = 60;
/// Two figures that differ by this share of their terms are the same.
const SAME: f64 = 1e-12;
/// A pivot is at least this share of its row's largest entry.
const LEAST_PIVOT: f64 = 1e-2;

/// The problem is infeasible or unbounded.
pub(super) struct NoOptimum;

pub(super) struct Reducer<'a> {
    lp: &'a Lp,
    table: Table,
    /// The rows' limits and the columns' bounds.
    intervals: Sides<Vec<(f64, f64)>>,
    /// The sizes of the terms that have moved into each row's limits, whose rounding is a share of them.
    moved: Vec<f64>,
    costs: Vec<f64>,
    /// Whether a column has its value, or gets it from a record.
    is_settled: Vec<bool>,
    offset: f64,
    stack: Stack,
}

/// One end of what a row's terms can sum to within the bounds.
#[derive(Clone, Copy, Default)]
struct Activity {
    /// The sum of the finite terms and of their sizes, and the count of the others.
    finite: f64,
    size: f64,
    infinite: u32,
}

impl Activity {
    /// Adds a term, or takes it out again if `count` is -1.
    fn with(self, term: f64, count: i32) -> Self {
        if term.is_infinite() {
            return Self { infinite: self.infinite.wrapping_add_signed(count), ..self };
        }
        Self { finite: self.finite + f64::from(count) * term, size: self.size + term.abs(), ..self }
    }

    /// How far the end is beyond a limit, or 0 if that is only rounding. `outward` is 1 for the upper end and -1 for the lower.
    fn beyond(self, limit: f64, outward: f64) -> f64 {
        match outward * (self.finite - limit) {
            _ if outward * limit == f64::INFINITY => f64::NEG_INFINITY,
            _ if self.infinite > 0 => f64::INFINITY,
            beyond if beyond.abs() <= SAME * self.size => 0.0,
            beyond => beyond,
        }
    }
}

/// The interval of `factor` times a value in another.
fn scaled((lower, upper): (f64, f64), factor: f64) -> (f64, f64) {
    if factor > 0.0 { (factor * lower, factor * upper) } else { (factor * upper, factor * lower) }
}

impl<'a> Reducer<'a> {
    pub fn new(lp: &'a Lp) -> Self {
        Self {
            lp,
            table: Table::new(&lp.matrix),
            intervals: Sides::new(|side| tabulate(lp.len(side), |at| lp.interval_at(side, at))),
            moved: vec![0.0; lp.len(Side::Rows)],
            costs: lp.rhs.cols.to_vec(),
            is_settled: vec![false; lp.len(Side::Cols)],
            offset: 0.0,
            stack: Stack::default(),
        }
    }

    pub fn reduce(&mut self, must_stop: &dyn Fn() -> bool) -> Result<(), NoOptimum> {
        let most_work = MOST_VISITS * self.lp.matrix.nonzeros();
        for _ in 0..MOST_SWEEPS {
            let records = self.stack.records.len();
            for side in Side::BOTH {
                for at in 0..self.lp.len(side) {
                    if self.table.work <= most_work && std::mem::take(&mut self.table.stale[side][at]) {
                        self.table.visit(side, at);
                        if side == Side::Rows { self.examine_row(at)? } else { self.examine_column(at) }
                    }
                }
            }
            if self.stack.records.len() == records || must_stop() {
                break;
            }
        }
        // What has lost all its entries must not stay behind.
        for row in 0..self.lp.len(Side::Rows) {
            if self.table.degrees.rows[row] == 0 {
                self.examine_row(row)?;
            }
        }
        for col in 0..self.lp.len(Side::Cols) {
            if self.table.degrees.cols[col] == 0 {
                self.examine_column(col);
                self.is_settled[col].then_some(()).ok_or(NoOptimum)?;
            }
        }
        Ok(())
    }

    fn activities(&self, row: usize) -> (Activity, Activity) {
        let empty = Activity { size: self.moved[row], ..Activity::default() };
        self.table.line(Side::Rows, row).fold((empty, empty), |(least, most), (col, entry)| {
            let (low, high) = scaled(self.intervals.cols[col], entry);
            (least.with(low, 1), most.with(high, 1))
        })
    }

    fn examine_row(&mut self, row: usize) -> Result<(), NoOptimum> {
        let ((floor, ceiling), (least, most)) = (self.intervals.rows[row], self.activities(row));
        let room = |end: Activity, limit: f64, outward: f64| {
            if limit.is_finite() { end.beyond(limit, outward) } else { f64::INFINITY }
        };
        let (room_below, room_above) = (room(least, ceiling, -1.0), room(most, floor, 1.0));
        if room_below < 0.0 || room_above < 0.0 {
            return Err(NoOptimum);
        }
        if least.beyond(floor, -1.0) <= 0.0 && most.beyond(ceiling, 1.0) <= 0.0 {
            self.remove_row(row);
        } else if room_below == 0.0 || room_above == 0.0 {
            self.force(row, if room_below == 0.0 { 1.0 } else { -1.0 });
        } else if self.table.degrees.rows[row] == 1 {
            self.make_bound(row);
        } else if floor == ceiling
            && self.lp.is_general()
            && let Some((col, entry)) = self.choose_pivot(row, least, most)
        {
            self.eliminate(row, col, entry);
            self.make_slack(row, col, entry);
            return self.examine_row(row);
        }
        Ok(())
    }

    fn remove_row(&mut self, row: usize) {
        self.table.clear(Side::Rows, row);
        self.intervals.rows[row] = (f64::NEG_INFINITY, f64::INFINITY);
    }

    fn record_hold(&mut self, row: usize, col: usize, entry: f64, prices: (f64, f64)) {
        let others = self.stack.keep(self.table.line(Side::Cols, col).filter(|other| other.0 != row));
        self.stack.records.push(Record::Held { row, entry, cost: self.costs[col], others, prices });
    }

    /// A row that only just meets its ceiling (`toward` is 1) or its floor (-1) holds every column at a bound.
    fn force(&mut self, row: usize, toward: f64) {
        let entries: Vec<_> = self.table.line(Side::Rows, row).collect();
        let prices = scaled((0.0, f64::INFINITY), toward);
        entries.iter().for_each(|&(col, entry)| self.record_hold(row, col, entry, prices));
        self.remove_row(row);
        for (col, entry) in entries {
            let (lower, upper) = self.intervals.cols[col];
            self.fix(col, if entry * toward > 0.0 { lower } else { upper });
        }
    }

    /// A row with one entry is a bound on its column.
    fn make_bound(&mut self, row: usize) {
        let Some((col, entry)) = self.table.line(Side::Rows, row).next() else { return };
        let ((floor, ceiling), (lower, upper)) = (self.intervals.rows[row], self.intervals.cols[col]);
        let (low, high) = if entry > 0.0 { (floor / entry, ceiling / entry) } else { (ceiling / entry, floor / entry) };
        let presses =
            (if low > lower { f64::NEG_INFINITY } else { 0.0 }, if high < upper { f64::INFINITY } else { 0.0 });
        self.record_hold(row, col, entry, scaled(presses, entry));
        self.remove_row(row);
        self.intervals.cols[col] = (low.max(lower).min(upper), high.min(upper).max(lower));
        self.table.touch(Side::Cols, col);
    }

    /// The column of an equality to express by the others: one whose bounds the row implies, or either of just
    /// two. It must add no more entries than go with it.
    fn choose_pivot(&self, row: usize, least: Activity, most: Activity) -> Option<(usize, f64)> {
        let (entries, limit) = (self.table.line(Side::Rows, row), self.intervals.rows[row].0);
        let length = i64::from(self.table.degrees.rows[row]);
        let largest = entries.clone().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        let is_fit = |&(col, entry): &(usize, f64)| {
            let height = i64::from(self.table.degrees.cols[col]);
            let (low, high) = scaled(self.intervals.cols[col], entry);
            let is_implied = || {
                least.with(low, -1).beyond(limit - high, -1.0) <= 0.0
                    && most.with(high, -1).beyond(limit - low, 1.0) <= 0.0
            };
            entry.abs() >= LEAST_PIVOT * largest
                && (length - 1) * (height - 1) < length + height
                && (length == 2 || is_implied())
        };
        entries.filter(is_fit).min_by_key(|entry| self.table.degrees.cols[entry.0])
    }

    /// Takes multiples of an equality from a column's other rows, until it has none.
    fn eliminate(&mut self, row: usize, col: usize, pivot: f64) {
        let others = self.table.line(Side::Cols, col).filter(|other| other.0 != row);
        let multiples: Vec<_> = others.map(|(other, entry)| (other, entry / pivot)).collect();
        for (col, entry) in self.table.line(Side::Rows, row).collect::<Vec<_>>() {
            self.table.add_to_column(col, -entry, &multiples);
        }
        for &(other, multiple) in &multiples {
            self.shift_limits(other, -multiple * self.intervals.rows[row].0);
        }
        let multiples = self.stack.keep(multiples.into_iter());
        self.stack.records.push(Record::Subtracted { row, multiples });
    }

    fn shift_limits(&mut self, row: usize, by: f64) {
        let (floor, ceiling) = self.intervals.rows[row];
        self.moved[row] += by.abs();
        let shifted = |limit: f64| if (limit + by).abs() <= CANCELLED * self.moved[row] { 0.0 } else { limit + by };
        self.intervals.rows[row] = (shifted(floor), shifted(ceiling));
    }

    fn examine_column(&mut self, col: usize) {
        if self.is_settled[col] {
            return;
        }
        let (cost, (lower, upper)) = (self.costs[col], self.intervals.cols[col]);
        let is_blocked = |direction: f64| {
            self.table
                .line(Side::Cols, col)
                .any(|(row, entry)| scaled(self.intervals.rows[row], entry * direction).1.is_finite())
        };
        if lower >= upper || (cost <= 0.0 && lower.is_finite() && !is_blocked(-1.0)) {
            self.fix(col, lower);
        } else if cost >= 0.0 && upper.is_finite() && !is_blocked(1.0) {
            self.fix(col, upper);
        } else if self.table.degrees.cols[col] == 0 && cost == 0.0 {
            self.fix(col, 0.0);
        } else if self.table.degrees.cols[col] == 1 {
            self.examine_singleton(col);
        }
    }

    fn fix(&mut self, col: usize, value: f64) {
        for (row, entry) in self.table.line(Side::Cols, col).collect::<Vec<_>>() {
            self.shift_limits(row, -entry * value);
        }
        self.offset += self.costs[col] * value;
        self.stack.records.push(Record::Fixed { col, value });
        self.settle(col);
    }

    fn settle(&mut self, col: usize) {
        self.table.clear(Side::Cols, col);
        self.is_settled[col] = true;
    }

    /// A column with one row is its slack if it has no cost, or if the row is sure to be at one limit.
    fn examine_singleton(&mut self, col: usize) {
        let Some((row, entry)) = self.table.line(Side::Cols, col).next() else { return };
        let (cost, (floor, ceiling)) = (self.costs[col], self.intervals.rows[row]);
        if cost != 0.0 && floor != ceiling {
            let limit = if cost * entry > 0.0 { ceiling } else { floor };
            if limit.is_infinite() || scaled(self.intervals.cols[col], cost).1.is_finite() {
                return;
            }
            self.intervals.rows[row] = (limit, limit);
        }
        self.make_slack(row, col, entry);
    }

    /// The row is an equality unless the column has no cost, which the row's other columns take over.
    fn make_slack(&mut self, row: usize, col: usize, entry: f64) {
        let (limits, bounds, price) = (self.intervals.rows[row], self.intervals.cols[col], self.costs[col] / entry);
        self.settle(col);
        self.table.touch(Side::Rows, row);
        if price != 0.0 {
            self.table
                .line(Side::Rows, row)
                .for_each(|(other, entry)| self.costs[other] = sum(self.costs[other], -price * entry));
            self.offset += price * limits.0;
        }
        let others = self.stack.keep(self.table.line(Side::Rows, row));
        self.stack.records.push(Record::Slack { row, col, entry, price, others, limits, bounds });
        let (low, high) = scaled(bounds, entry);
        self.intervals.rows[row] = (sum(limits.0, -high), sum(limits.1, -low));
    }

    /// The lines that have entries left, as a general problem.
    pub fn finish(self) -> (Lp, Postsolve) {
        let subset =
            Subset::new(&Sides::new(|side| self.table.degrees[side].iter().map(|&degree| degree > 0).collect()));
        let ends = |end: fn(&(f64, f64)) -> f64| {
            Sides::new(|side| subset.narrowed(side, &self.intervals[side].iter().map(end).collect::<Vec<_>>()))
        };
        let (matrix, costs) = (self.table.to_matrix(&self.lp.matrix), subset.narrowed(Side::Cols, &self.costs));
        (
            Lp::general(matrix, costs, ends(|ends| ends.0), ends(|ends| ends.1)),
            Postsolve::new(self.stack, subset, self.offset),
        )
    }
}
