//! What an LP's solution says of where the good whole points are.

use rayon::prelude::*;

use super::bound::Lagrangian;
use super::presolve::Reduction;
use super::program::Program;
use super::rank::Rank;
use crate::sparse::{Sum, tabulate};

pub(super) struct Guide {
    pub values: Vec<f64>,
    pub prices: Vec<f64>,
    pub proof: Lagrangian,
}

impl Guide {
    pub fn new(program: &Program, values: Vec<f64>, prices: Vec<f64>) -> Self {
        let proof = Lagrangian::new(program, Some(&program.costs), &prices, |col| (0.0, program.upper[col]));
        Self { values, prices, proof }
    }

    /// The guide of a smaller program. Its proof holds there, though not by its prices alone.
    pub fn reduced(self, reduction: &Reduction, smaller: &Program) -> Self {
        let value = Sum::of(self.proof.value).plus(-1.0, reduction.offset).rounded(-1.0);
        Self {
            values: reduction.project(smaller, self.values),
            prices: reduction.prices(self.prices),
            proof: Lagrangian { value, reduced: reduction.rates(self.proof.reduced) },
        }
    }

    /// The bound of a column that its reduced cost prefers.
    pub fn preferred(&self, program: &Program, col: usize) -> f64 {
        if self.proof.reduced[col] < 0.0 { program.upper[col] } else { 0.0 }
    }

    /// What a unit away from there costs; nothing if the LP is itself away.
    pub fn regret(&self, program: &Program, col: usize) -> f64 {
        let is_away = (self.values[col] - self.preferred(program, col)).abs() > 0.01;
        if is_away { 0.0 } else { self.proof.reduced[col].abs() }
    }

    fn regrets(&self, program: &Program) -> Vec<Rank> {
        tabulate(program.col_count(), |col| Rank::new(self.regret(program, col), col))
    }

    /// The `size` columns of least regret, which is less than all, and the least of each row.
    pub fn core(&self, program: &Program, size: usize) -> Vec<usize> {
        let mut regrets = self.regrets(program);
        let mut of_rows = vec![Rank::LAST; program.row_count()];
        for &regret in &regrets {
            program.cols.for_line(regret.col(), |row, _| of_rows[row] = regret.min(of_rows[row]));
        }
        let least = regrets.select_nth_unstable(size).0.iter();
        least.chain(of_rows.iter().filter(|&&rank| rank != Rank::LAST)).map(|rank| rank.col()).collect()
    }

    /// The columns in the order in which they join a core, which is to hold both the least regrets
    /// of each row and the least of all.
    pub fn ranking(&self, program: &Program) -> Vec<u32> {
        let mut regrets = self.regrets(program);
        regrets.par_sort_unstable();
        let mut seen = vec![0_u32; program.row_count()];
        let level = |(nth, regret): (usize, &Rank)| {
            let mut least = u32::MAX;
            for &row in program.cols.indices(regret.col()) {
                least = least.min(seen[row as usize]);
                seen[row as usize] += 1;
            }
            Rank::new(f64::from(least).min(nth as f64 / seen.len().max(1) as f64), nth)
        };
        let mut levels: Vec<Rank> = regrets.iter().enumerate().map(level).collect();
        levels.par_sort_unstable();
        levels.into_iter().map(|level| regrets[level.col()].col() as u32).collect()
    }
}
