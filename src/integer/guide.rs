//! What an LP's solution says of where the good whole points are.

use rayon::prelude::*;

use super::bound::Lagrangian;
use super::presolve::Reduction;
use super::program::Program;
use crate::sparse::Sum;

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

    /// The columns in the order in which they join a core, which is to hold both the least regrets
    /// of each row and the least of all.
    pub fn ranking(&self, program: &Program) -> Vec<u32> {
        let ascending = |mut keyed: Vec<(f32, u32)>| {
            keyed.par_sort_by(|a, b| a.0.total_cmp(&b.0));
            keyed
        };
        let regrets = (0..program.col_count()).map(|col| (self.regret(program, col) as f32, col as u32));
        let mut order = ascending(regrets.collect());
        let mut seen = vec![0_u32; program.row_count()];
        for (nth, (level, col)) in order.iter_mut().enumerate() {
            let mut least = u32::MAX;
            for &row in program.cols.indices(*col as usize) {
                least = least.min(seen[row as usize]);
                seen[row as usize] += 1;
            }
            *level = (least as f32).min(nth as f32 / seen.len().max(1) as f32);
        }
        ascending(order).into_iter().map(|(_, col)| col).collect()
    }
}
