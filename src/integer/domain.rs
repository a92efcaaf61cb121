//! Bounds on the columns that can be narrowed and restored, and what the rows then imply.

use std::collections::VecDeque;

use super::program::Program;
use crate::budget::Budget;

/// Two equalities can narrow wide bounds by one unit at a time, so each row gets this many visits on average.
const VISITS_PER_ROW: usize = 30;

/// What a row can sum to.
#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    pub least: f64,
    pub most: f64,
    /// With every column at its lower bound.
    pub at_rest: f64,
    /// The most that its terms can be larger than their sum.
    pub cancelled: f64,
}

#[derive(Clone)]
pub(super) struct Domain {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Each narrowed column with its former bounds.
    trail: Vec<(u32, f64, f64)>,
    pending: VecDeque<u32>,
    is_pending: Vec<bool>,
}

impl Domain {
    /// The program's own bounds, with every row still to be looked at.
    pub fn new(program: &Program) -> Self {
        Self {
            lower: vec![0.0; program.col_count()],
            upper: program.upper.clone(),
            trail: Vec::new(),
            pending: (0..program.row_count() as u32).collect(),
            is_pending: vec![true; program.row_count()],
        }
    }

    /// These bounds for good, in a program with the same columns.
    pub fn within(&self, program: &Program) -> Self {
        Self { lower: self.lower.clone(), upper: self.upper.clone(), ..Self::new(program) }
    }

    #[inline]
    pub fn bounds(&self, col: usize) -> (f64, f64) {
        (self.lower[col], self.upper[col])
    }

    #[inline]
    pub fn is_free(&self, col: usize) -> bool {
        self.lower[col] < self.upper[col]
    }

    /// Intersects a column's bounds with these, unless nothing would be left.
    pub fn narrow(&mut self, program: &Program, col: usize, (lower, upper): (f64, f64)) -> bool {
        let before = self.bounds(col);
        let (lower, upper) = (lower.max(before.0), upper.min(before.1));
        if lower > upper || (lower, upper) == before {
            return lower <= upper;
        }
        self.trail.push((col as u32, before.0, before.1));
        (self.lower[col], self.upper[col]) = (lower, upper);
        program.cols.for_line(col, |row, entry| {
            let limits = program.limits[row].facing(entry);
            let matters = (lower > before.0 && limits.has_ceiling()) || (upper < before.1 && limits.has_floor());
            if matters && !std::mem::replace(&mut self.is_pending[row], true) {
                self.pending.push_back(row as u32);
            }
        });
        true
    }

    /// The state that [`Self::undo`] returns to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (col, lower, upper) in self.trail.drain(mark..).rev() {
            (self.lower[col as usize], self.upper[col as usize]) = (lower, upper);
        }
    }

    /// The columns that were narrowed since the last call. That can no longer be undone.
    pub fn commit(&mut self) -> Vec<u32> {
        self.trail.drain(..).map(|(col, ..)| col).collect()
    }

    #[inline]
    pub fn activity(&self, program: &Program, row: usize) -> Activity {
        let (mut at_rest, mut at_top, mut falls, mut cancelled) = (0.0, 0.0, 0.0, 0.0);
        program.rows().for_line(row, |col, entry| {
            let (low, high) = (entry * self.lower[col], entry * self.upper[col]);
            (at_rest, at_top) = (at_rest + low, at_top + high);
            if entry < 0.0 {
                (falls, cancelled) = (falls + (low - high), cancelled - 2.0 * high);
            }
        });
        Activity { least: at_rest - falls, most: at_top + falls, at_rest, cancelled }
    }

    /// Narrows the whole columns as the rows imply. It is false if some row cannot be met.
    pub fn propagate(&mut self, program: &Program, budget: &mut Budget) -> bool {
        let (mut is_feasible, mut visits) = (true, VISITS_PER_ROW * program.row_count());
        while let Some(row) = self.pending.pop_front() {
            self.is_pending[row as usize] = false;
            if is_feasible && visits > 0 {
                visits -= 1;
                budget.spend(3 * program.rows().range(row as usize).len() + 20);
                is_feasible = self.propagate_row(program, row as usize);
            }
        }
        is_feasible
    }

    fn propagate_row(&mut self, program: &Program, row: usize) -> bool {
        let (limits, Activity { least, most, cancelled, .. }) = (program.limits[row], self.activity(program, row));
        let rounding = (program.rows().range(row).len() + 4) as f64 * f64::EPSILON;
        let room = limits.ceiling - least + rounding * (limits.ceiling.abs() + 2.0 * cancelled);
        let spare = most - limits.floor + rounding * (most.abs() + 2.0 * cancelled);
        if room < 0.0 || spare < 0.0 {
            return false;
        }
        let (tightest, mut is_feasible) = (room.min(spare), true);
        program.rows().for_line(row, |col, entry| {
            let (lower, upper) = self.bounds(col);
            if entry.abs() * (upper - lower) > tightest && program.is_whole[col] {
                let [fall, rise] =
                    if entry > 0.0 { [spare, room] } else { [room, spare] }.map(|it| (it / entry.abs()).floor());
                is_feasible &= self.narrow(program, col, (upper - fall, lower + rise));
            }
        });
        is_feasible
    }
}
