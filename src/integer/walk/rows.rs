//! A walk's scores for any entries and limits.

use super::Scores;
use super::set::IndexSet;
use crate::integer::program::{Limits, Program};
use crate::sparse::sort_by;

/// The columns that have the same entry in a row, and so gain the same from it.
struct Run {
    entry: f64,
    end: usize,
}

#[derive(Clone, Copy)]
struct Row {
    load: f64,
    /// For each unit of violation. It grows by `unit`, which is 1 for a mean entry.
    weight: f64,
    unit: f64,
    largest_entry: f64,
}

pub(super) struct Rows {
    rows: Vec<Row>,
    limits: Vec<Limits>,
    gains: Gains,
    missed: IndexSet,
}

struct Gains {
    /// Each row's columns, by their entries.
    members: Vec<u32>,
    runs: Vec<Run>,
    first_runs: Vec<usize>,
    /// What each column would gain by rising, and by falling.
    of_cols: [Vec<f64>; 2],
}

impl Rows {
    /// With no column chosen.
    pub fn new(program: &Program) -> Self {
        let (mut rows, mut members, mut runs, mut first_runs) = (Vec::new(), Vec::new(), Vec::new(), vec![0]);
        for row in 0..program.row_count() {
            let mut entries: Vec<(usize, f64)> = program.rows().line(row).collect();
            sort_by(&mut entries, |entry| entry.1);
            for run in entries.chunk_by(|a, b| a.1 == b.1) {
                members.extend(run.iter().map(|entry| entry.0 as u32));
                runs.push(Run { entry: run[0].1, end: members.len() });
            }
            first_runs.push(runs.len());
            let unit = entries.len() as f64 / entries.iter().map(|entry| entry.1.abs()).sum::<f64>();
            rows.push(Row {
                load: 0.0,
                weight: unit,
                unit,
                largest_entry: entries.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max),
            });
        }
        let missed = IndexSet::of(rows.len(), |row| program.limits[row].violation(0.0) > 0.0);
        let mut gains = Gains { members, runs, first_runs, of_cols: [(); 2].map(|()| vec![0.0; program.col_count()]) };
        for (row, &limits) in program.limits.iter().enumerate() {
            gains.add(row, |step| rows[row].weight * relief(limits, 0.0, step));
        }
        Self { rows, limits: program.limits.clone(), gains, missed }
    }
}

impl Gains {
    /// Gives a row's columns what `change` says of a step up and down by their entries. Returns the work.
    #[inline]
    fn add(&mut self, row: usize, change: impl Fn(f64) -> f64) -> usize {
        let Self { members, runs, first_runs, of_cols } = self;
        let mut start = first_runs[row].checked_sub(1).map_or(0, |last| runs[last].end);
        let mut work = 0;
        for &Run { entry, end } in &runs[first_runs[row]..first_runs[row + 1]] {
            for (gains, change) in of_cols.iter_mut().zip([change(entry), change(-entry)]) {
                if change != 0.0 {
                    members[start..end].iter().for_each(|&col| gains[col as usize] += change);
                    work += (end - start) / 2 + 4;
                }
            }
            (start, work) = (end, work + 5);
        }
        work
    }
}

/// By how much a step of the load lowers a row's violation.
#[inline]
fn relief(limits: Limits, load: f64, step: f64) -> f64 {
    limits.violation(load) - limits.violation(load + step)
}

impl Scores for Rows {
    fn missed(&self) -> &IndexSet {
        &self.missed
    }

    fn is_short(&self, row: usize) -> bool {
        self.rows[row].load < self.limits[row].floor
    }

    #[inline]
    fn gain(&self, col: usize, is_chosen: bool) -> f64 {
        self.gains.of_cols[usize::from(is_chosen)][col]
    }

    fn flip(&mut self, program: &Program, col: usize, is_chosen_now: bool, _: impl FnMut(usize, f64)) -> usize {
        let Self { rows, limits, gains, missed } = self;
        let mut work = 0;
        program.cols.for_line(col, |row, entry| {
            let (Row { load: before, weight, largest_entry, .. }, limits) = (rows[row], limits[row]);
            let after = if is_chosen_now { before + entry } else { before - entry };
            rows[row].load = after;
            work += 6;
            if before.min(after) - largest_entry < limits.floor || before.max(after) + largest_entry > limits.ceiling {
                let change = |step: f64| weight * (relief(limits, after, step) - relief(limits, before, step));
                work += gains.add(row, change);
                missed.set(row, limits.violation(after) > 0.0);
            }
        });
        work
    }

    fn raise_weights(&mut self, _: &Program) -> usize {
        let Self { rows, limits, gains, missed } = self;
        let raise = |row: usize| {
            let Row { load, unit, .. } = rows[row];
            rows[row].weight += unit;
            gains.add(row, |step| unit * relief(limits[row], load, step))
        };
        missed.iter().map(raise).sum()
    }
}
