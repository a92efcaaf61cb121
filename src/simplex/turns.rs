//! From any basis to one that is optimal within the tolerances, by the dual and the primal method in turn.

use fastrand::Rng;

use super::{Ending, NOISE, Simplex, TOLERANCE};
use crate::budget::Budget;

/// The dual and the primal method take at most this many turns, of which the first few are perturbed,
const TURNS: usize = 12;
const PERTURBED_TURNS: usize = 3;
/// by about this many tolerances.
const SHIFT: f64 = 100.0;

impl Simplex {
    /// Fits the tolerances to the basic variables.
    pub(super) fn adapt_tolerances(&mut self) {
        let basic = || self.basis.iter().map(|&variable| variable as usize);
        let mean = basic().map(|variable| self.values[variable].abs()).sum::<f64>() / self.basis.len().max(1) as f64;
        let dearest = basic().map(|variable| self.form.costs[variable].abs()).fold(0.0, f64::max);
        self.primal_tolerance = TOLERANCE * if mean.is_normal() { mean } else { 1.0 };
        self.dual_tolerance = (TOLERANCE * self.form.typical_cost()).max(NOISE * dearest);
    }

    /// Takes back all shifts, and computes all anew.
    fn restore(&mut self, budget: &mut Budget) {
        self.costs.clone_from(&self.form.costs);
        self.lower.clone_from(&self.form.lower);
        self.upper.clone_from(&self.form.upper);
        self.compute_reduced(budget);
        self.compute_values(budget);
    }

    pub(super) fn optimize(&mut self, budget: &mut Budget) -> Ending {
        let (mut random, weights) = (Rng::with_seed(0), vec![1.0; self.values.len()]);
        for turn in 0..TURNS {
            self.restore(budget);
            if turn == 0 && !self.is_exact {
                self.adapt_tolerances();
            }
            self.iterations = 0;
            let shift = if turn < PERTURBED_TURNS { SHIFT } else { 0.0 };
            let ending = if self.choose_leaving().is_some() {
                self.shift_costs(shift * self.dual_tolerance, &mut random);
                self.solve_dual(f64::INFINITY, budget)
            } else if self.choose_improving(&weights).is_some() {
                self.solve_primal(shift * self.primal_tolerance, &mut random, budget)
            } else {
                return if self.objective.is_finite() { Ending::Optimal } else { Ending::Cut };
            };
            if !matches!(ending, Ending::Optimal) {
                return ending;
            }
        }
        Ending::Cut
    }

    /// Makes the basis dual feasible, with about `shift` to spare.
    fn shift_costs(&mut self, shift: f64, random: &mut Rng) {
        self.superbasic.iter().for_each(|&variable| self.directions[variable as usize] = 0.0);
        for (variable, &direction) in self.directions.iter().enumerate() {
            if self.lower[variable] < self.upper[variable] && !self.is_basic[variable] {
                let reduced =
                    direction * ((direction * self.reduced[variable]).max(0.0) + shift * (1.0 + random.f64()));
                self.costs[variable] += reduced - std::mem::replace(&mut self.reduced[variable], reduced);
            }
        }
    }
}
