//! A walk's scores where each row needs one of its columns. Only a row with at most one matters.

use super::Scores;
use super::set::IndexSet;
use crate::integer::program::Program;

#[derive(Clone, Copy)]
struct Clause {
    chosen: u32,
    /// The exclusive or of its chosen columns, which is the one itself when it is alone.
    all_chosen: u32,
    weight: f64,
}

pub(super) struct Clauses {
    clauses: Vec<Clause>,
    gains: Vec<f64>,
    missed: IndexSet,
}

impl Clauses {
    /// With no column chosen. A weight grows by 1 at a time.
    pub fn new(program: &Program, first_weight: f64) -> Self {
        Self {
            clauses: vec![Clause { chosen: 0, all_chosen: 0, weight: first_weight }; program.row_count()],
            gains: (0..program.col_count()).map(|col| program.cols.range(col).len() as f64 * first_weight).collect(),
            missed: IndexSet::of(program.row_count(), |_| true),
        }
    }
}

impl Scores for Clauses {
    fn missed(&self) -> &IndexSet {
        &self.missed
    }

    fn is_short(&self, _: usize) -> bool {
        true
    }

    #[inline]
    fn gain(&self, col: usize, _: bool) -> f64 {
        self.gains[col]
    }

    #[inline]
    fn flip(
        &mut self,
        program: &Program,
        col: usize,
        is_chosen_now: bool,
        mut on_eased: impl FnMut(usize, f64),
    ) -> usize {
        let (rows, gain) = (program.rows(), self.gains[col]);
        let mut work = 4 * program.cols.range(col).len();
        for &row in program.cols.indices(col) {
            let clause = &mut self.clauses[row as usize];
            let (others, other) = match is_chosen_now {
                true => (clause.chosen, clause.all_chosen),
                false => (clause.chosen - 1, clause.all_chosen ^ col as u32),
            };
            clause.chosen = others + u32::from(is_chosen_now);
            clause.all_chosen ^= col as u32;
            let change = if is_chosen_now { -clause.weight } else { clause.weight };
            if others == 0 {
                rows.indices(row as usize).iter().for_each(|&col| self.gains[col as usize] += change);
                self.missed.set(row as usize, !is_chosen_now);
                work += rows.range(row as usize).len() / 2 + 15;
            } else if others == 1 {
                self.gains[other as usize] -= change;
                if is_chosen_now {
                    on_eased(other as usize, self.gains[other as usize]);
                }
            }
        }
        self.gains[col] = -gain;
        if is_chosen_now {
            on_eased(col, -gain);
        }
        work
    }

    #[inline]
    fn raise_weights(&mut self, program: &Program) -> usize {
        let (rows, mut work) = (program.rows(), 0);
        for row in self.missed.iter() {
            self.clauses[row].weight += 1.0;
            rows.indices(row).iter().for_each(|&col| self.gains[col as usize] += 1.0);
            work += rows.range(row).len() / 2 + 5;
        }
        work
    }
}
