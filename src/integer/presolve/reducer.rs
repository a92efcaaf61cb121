//! Applies the reductions in waves, each to the rows and columns that the last one touched.

use super::Dropping;
use crate::budget::Budget;
use crate::integer::domain::{Activity, Domain};
use crate::integer::program::{Limits, Program};
use crate::sparse::Sides;
use crate::transform::Subset;

/// The reductions may take the work of this many passes,
const PASSES: u64 = 150;
/// but no more than this, unless it is less than that many.
const MOST_WORK: u64 = 150_000_000;
const LEAST_PASSES: u64 = 30;

/// What a row still asks of the free columns, above their lower bounds.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub limits: Limits,
    /// The least and the most that they can add.
    reach: (f64, f64),
    pub free_columns: u32,
    /// Whether one unit of any column meets the floor, which none does not.
    pub needs_one: bool,
    /// Whether one unit of any column fits under the ceiling, and no two do.
    pub allows_one: bool,
}

impl Demand {
    pub const NONE: Self =
        Self { limits: Limits::NONE, reach: (0.0, 0.0), free_columns: 0, needs_one: false, allows_one: false };

    pub fn is_live(&self) -> bool {
        self.limits.has_floor() || self.limits.has_ceiling()
    }

    /// The most that a column with this entry may have to bring for the row, whatever the others do.
    fn need(&self, entry: f64) -> f64 {
        self.limits.facing(entry).floor - if entry > 0.0 { self.reach.0 } else { -self.reach.1 }
    }

    /// The limits that say the same if every entry is 1.
    fn in_units(&self) -> Option<Limits> {
        let (has_floor, has_ceiling) = (self.limits.has_floor(), self.limits.has_ceiling());
        (self.needs_one == has_floor && self.allows_one == has_ceiling).then_some(Limits {
            floor: if has_floor { 1.0 } else { f64::NEG_INFINITY },
            ceiling: if has_ceiling { 1.0 } else { f64::INFINITY },
            margin: 0.0,
        })
    }
}

/// Rows or columns to look at again.
pub(super) struct Touched {
    list: Vec<u32>,
    is_listed: Vec<bool>,
}

impl Touched {
    fn all(len: usize) -> Self {
        Self { list: (0..len as u32).collect(), is_listed: vec![true; len] }
    }

    pub fn add(&mut self, lines: &[u32]) {
        self.list.extend(lines.iter().filter(|&&line| !std::mem::replace(&mut self.is_listed[line as usize], true)));
    }

    fn take(&mut self) -> Vec<usize> {
        self.list.drain(..).map(|line| line as usize).inspect(|&line| self.is_listed[line] = false).collect()
    }
}

pub(super) struct Reducer<'a> {
    pub program: &'a Program,
    pub domain: Domain,
    pub demands: Vec<Demand>,
    pub touched_cols: Touched,
    pub heirs: Vec<(u32, u32)>,
}

impl<'a> Reducer<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            domain: Domain::new(program),
            demands: program.limits.iter().map(|&limits| Demand { limits, ..Demand::NONE }).collect(),
            touched_cols: Touched::all(program.col_count()),
            heirs: Vec::new(),
        }
    }

    pub fn run(mut self, budget: &mut Budget) -> Option<(Program, Dropping)> {
        let program = self.program;
        let mut touched_rows = Touched::all(program.row_count());
        let mut signatures = None;
        budget.spend(12 * program.size());
        budget.lend(
            (PASSES * program.size() as u64).min(MOST_WORK.max(LEAST_PASSES * program.size() as u64)),
            |budget| {
                loop {
                    if !self.domain.propagate(program, budget) {
                        return None;
                    }
                    self.domain
                        .commit()
                        .into_iter()
                        .for_each(|col| touched_rows.add(program.cols.indices(col as usize)));
                    let rows = touched_rows.take();
                    rows.iter().try_for_each(|&row| self.review_row(row, budget))?;
                    if budget.is_over() || (rows.is_empty() && self.touched_cols.list.is_empty()) {
                        return Some(());
                    }
                    let cols = self.touched_cols.take();
                    let raised = cols.iter().filter(|&&col| self.review_column(col, budget)).count();
                    // A raised column may meet a row that still seems to need one.
                    if raised > 0 {
                        self.touched_cols.add(&cols.iter().map(|&col| col as u32).collect::<Vec<_>>());
                        touched_rows.add(&rows.iter().map(|&row| row as u32).collect::<Vec<_>>());
                        continue;
                    }
                    self.drop_dominated(&rows, &cols, signatures.get_or_insert_with(|| self.signatures()), budget);
                }
            },
        )?;
        Some(self.finish())
    }

    /// Drops the limits that cannot bind. It is `None` if the row has no free column and is missed.
    fn review_row(&mut self, row: usize, budget: &mut Budget) -> Option<()> {
        let (program, before) = (self.program, self.demands[row]);
        if !before.is_live() {
            return Some(());
        }
        budget.spend(8 * program.rows().range(row).len() + 20);
        let Activity { least, most, at_rest, cancelled } = self.domain.activity(program, row);
        let (mut free_columns, mut are_whole, mut smallest) = (0, true, f64::INFINITY);
        for (col, entry) in program.rows().line(row).filter(|&(col, _)| self.domain.is_free(col)) {
            (free_columns, are_whole, smallest) =
                (free_columns + 1, are_whole && program.is_whole[col], smallest.min(entry));
        }
        let (own, reach) = (program.limits[row], (least - at_rest, most - at_rest));
        if free_columns == 0 && !own.admits(at_rest) {
            return None;
        }
        let mut limits = own.less(at_rest);
        if own.margin > 0.0 && program.rows().line(row).any(|(col, _)| self.domain.lower[col].fract() != 0.0) {
            let rounding = (program.rows().range(row).len() + 2) as f64 * f64::EPSILON * (at_rest.abs() + cancelled);
            (limits.floor, limits.ceiling) = (limits.floor - rounding, limits.ceiling + rounding);
        }
        if !before.limits.has_floor() || limits.floor + limits.margin <= reach.0 {
            limits.floor = f64::NEG_INFINITY;
        }
        if !before.limits.has_ceiling() || most <= own.ceiling - own.margin {
            limits.ceiling = f64::INFINITY;
        }
        let is_plain = are_whole && own.margin == 0.0;
        let needs_one = are_whole && limits.floor > 0.0 && smallest >= limits.floor;
        let fits = |(col, entry): (usize, f64)| entry <= limits.ceiling || !self.domain.is_free(col);
        let allows_one =
            is_plain && smallest > 0.0 && 2.0 * smallest > limits.ceiling && program.rows().line(row).all(fits);
        self.demands[row] = if free_columns == 0 {
            Demand::NONE
        } else {
            Demand { limits, reach, free_columns, needs_one, allows_one }
        };
        if self.demands[row].limits != before.limits || needs_one != before.needs_one {
            self.touched_cols.add(program.rows().indices(row));
        }
        Some(())
    }

    /// A column that gains nothing need not pass what its floors need, and one that costs nothing and
    /// has no ceiling may be at its upper bound. Says whether it was raised.
    fn review_column(&mut self, col: usize, budget: &mut Budget) -> bool {
        let (program, (lower, upper)) = (self.program, self.domain.bounds(col));
        if lower == upper {
            return false;
        }
        budget.spend(4 * program.cols.range(col).len() + 10);
        let (mut enough, mut has_ceiling) = (0.0_f64, false);
        program.cols.for_line(col, |row, entry| {
            let demand @ Demand { limits, needs_one, .. } = self.demands[row];
            enough = enough.max(if needs_one { 1.0 } else { (demand.need(entry) + limits.margin) / entry.abs() });
            has_ceiling |= limits.facing(entry).has_ceiling();
        });
        let cost = program.costs[col];
        if cost >= 0.0 && enough == 0.0 {
            self.domain.narrow(program, col, (lower, lower));
        } else if cost <= 0.0 && !has_ceiling && (cost < 0.0 || upper - lower <= enough.ceil()) {
            self.domain.narrow(program, col, (upper, upper));
        } else if cost >= 0.0 && program.is_whole[col] {
            self.domain.narrow(program, col, (lower, lower + enough.ceil()));
        }
        self.domain.lower[col] > lower
    }

    fn finish(self) -> (Program, Dropping) {
        let Self { program, domain, demands, heirs, .. } = self;
        let cols: Vec<u32> = (0..program.col_count() as u32).filter(|&col| domain.is_free(col as usize)).collect();
        let rows: Vec<u32> = (0..demands.len() as u32).filter(|&row| demands[row as usize].is_live()).collect();
        let demand = |at: usize| &demands[rows[at] as usize];
        let limits = (0..rows.len()).map(|at| demand(at).in_units().unwrap_or(demand(at).limits)).collect();
        let upper = cols.iter().map(|&col| domain.upper[col as usize] - domain.lower[col as usize]).collect();
        let mut lines = program.cols.restricted(&cols, &rows);
        if lines.values().is_some() {
            // One unit of a whole column can do no more for a floor than meet it.
            lines = lines.changed(|_, row, entry| match demand(row) {
                demand if demand.in_units().is_some() => 1.0,
                demand @ Demand { limits, .. } if limits.margin == 0.0 && !limits.facing(entry).has_ceiling() => {
                    entry.abs().min(demand.need(entry)).copysign(entry)
                }
                _ => entry,
            });
        }
        let raised = (0..).zip(domain.lower).filter(|&(_, lower)| lower > 0.0).collect();
        let smaller = program.with_columns(lines, limits, &cols, upper);
        let lens = Sides { rows: program.row_count(), cols: program.col_count() };
        let kept = Subset::of_lines(Sides { rows: Some(rows), cols: Some(cols) }, lens);
        (smaller, Dropping { kept, raised, heirs })
    }
}
