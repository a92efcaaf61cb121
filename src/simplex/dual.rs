//! The dual simplex method, with steepest edges and long steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Ending, LEAST_PIVOTS, NOISE, Simplex};
use crate::budget::Budget;

/// Costs are perturbed against stalling, by at most this share,
const PERTURBATION: f64 = 1e-6;
/// and reduced costs may be on the wrong side by this share of that.
const DUAL_TOLERANCE: f64 = 0.1;
/// A row is chosen anew if its weight proves this many times too small.
const WRONG_WEIGHT: f64 = 4.0;

impl Simplex {
    /// Perturbs the columns' costs for good, so little that objectives which differ by `resolution` are told apart.
    pub fn perturb(&mut self, resolution: f64, random: &mut Rng) {
        let (form, typical) = (&self.form, self.form.typical_cost());
        let rank = form.row_count().min(form.col_count()).max(1);
        let noise = (0.05 * resolution / rank as f64).clamp(NOISE * typical, PERTURBATION * typical);
        for (cost, upper) in self.costs[..form.col_count()].iter_mut().zip(&form.upper) {
            *cost += (noise * (0.5 + random.f64()) / upper.max(1.0)).copysign(*cost);
        }
        self.reduced.clone_from(&self.costs);
        self.dual_tolerance = DUAL_TOLERANCE * noise;
    }

    /// Begins a solve within these bounds of the columns, from the basis of the last.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64], budget: &mut Budget) {
        for (col, scale) in self.form.scales[..lower.len()].iter().enumerate() {
            (self.lower[col], self.upper[col]) = (lower[col] / scale, upper[col] / scale);
        }
        self.form.lower.copy_from_slice(&self.lower);
        self.form.upper.copy_from_slice(&self.upper);
        self.iterations = 0;
        self.follow_reduced(budget);
    }

    /// Makes the basis dual feasible: a variable goes to the bound that its reduced cost prefers, or if it has
    /// none there, its cost is shifted.
    fn follow_reduced(&mut self, budget: &mut Budget) {
        for variable in 0..self.values.len() {
            let reduced = self.reduced[variable];
            let is_idle = reduced.abs() <= self.dual_tolerance;
            let is_high = if is_idle { self.directions[variable] < 0.0 } else { reduced < 0.0 };
            let bound = if is_high { self.upper[variable] } else { self.lower[variable] };
            if bound.is_finite() {
                self.values[variable] = bound;
            } else {
                (self.costs[variable], self.reduced[variable]) = (self.costs[variable] - reduced, 0.0);
            }
        }
        self.compute_values(budget);
    }

    /// Iterates from a basis that is dual feasible.
    pub fn solve_dual(&mut self, cutoff: f64, budget: &mut Budget) -> Ending {
        loop {
            let Some(position) = self.choose_leaving() else { return Ending::Optimal };
            if self.objective > cutoff || self.has_lost_its_way() {
                return Ending::Cut;
            }
            if budget.is_over() {
                return Ending::Paused;
            }
            self.iterations += 1;
            if let Some(ray) = self.iterate_dual(position, budget) {
                return Ending::Infeasible(ray);
            }
            if self.is_factor_worn() {
                self.refactor(budget);
                self.follow_reduced(budget);
            }
        }
    }

    /// How far a variable is above its upper bound, or if negative below its lower one.
    fn excess(&self, variable: usize) -> f64 {
        self.values[variable] - self.values[variable].max(self.lower[variable]).min(self.upper[variable])
    }

    pub(super) fn choose_leaving(&self) -> Option<usize> {
        let rounding = if self.is_exact { 2.0 * f64::EPSILON } else { 10.0 * NOISE };
        let (mut chosen, mut best) = (None, 0.0);
        for (position, (&variable, weight)) in self.basis.iter().zip(&self.weights).enumerate() {
            let excess = self.excess(variable as usize).abs();
            if excess * excess >= best * weight
                && excess > self.primal_tolerance + rounding * self.values[variable as usize].abs()
            {
                (chosen, best) = (Some(position), excess * excess / weight);
            }
        }
        chosen
    }

    /// One pivot, or the ray that shows that there is none.
    fn iterate_dual(&mut self, position: usize, budget: &mut Budget) -> Option<Vec<f64>> {
        let (leaving, inverse_row) = (self.basis[position] as usize, self.inverse_row(position, budget));
        let norm: f64 = inverse_row.iter().map(|entry| entry * entry).sum();
        if norm > WRONG_WEIGHT * std::mem::replace(&mut self.weights[position], norm) {
            return None;
        }
        self.compute_pivot_row(&inverse_row, budget);
        let (excess, sign) = (self.excess(leaving), self.excess(leaving).signum());
        self.turn_superbasic(|it, variable| sign * it.pivot_row[variable]);
        let least_pivots = &LEAST_PIVOTS[..=usize::from(self.is_exact)];
        let Some((entering, passed)) =
            least_pivots.iter().find_map(|&least| self.choose_entering(excess, least, budget))
        else {
            return Some(inverse_row.iter().map(|weight| sign * weight).collect());
        };
        let column = self.tableau_column(entering, budget);
        let pivot = column[position];
        if !self.is_reliable(entering, pivot) {
            if self.factor.updates().1 == 0 {
                self.take_slack_basis();
            }
            self.refactor(budget);
            self.follow_reduced(budget);
            return None;
        }
        self.flip(&passed, budget);

        let bound = if sign > 0.0 { self.upper[leaving] } else { self.lower[leaving] };
        let primal_step = (self.values[leaving] - bound) / pivot;
        self.move_basic(&column, primal_step);
        self.values[entering] += primal_step;
        self.objective += self.reduced[entering] * primal_step;

        // A reduced cost on the wrong side would undo progress, so it counts as zero.
        let dual_step = (self.reduced[entering] * self.directions[entering]).max(0.0) * sign / pivot.abs();
        self.move_reduced(dual_step);
        self.reduced[leaving] = -dual_step;
        self.update_weights(position, inverse_row, &column);
        self.exchange(position, entering, &column, sign > 0.0);
        None
    }

    /// The entering variable, and those that the dual step passes, which go to their other bounds.
    pub(super) fn choose_entering(
        &self,
        excess: f64,
        least_pivot: f64,
        budget: &mut Budget,
    ) -> Option<(usize, Vec<usize>)> {
        let size = |variable: usize| self.pivot_row[variable].abs();
        let ratio = |variable: usize| (self.reduced[variable] * self.directions[variable]).max(0.0) / size(variable);
        let relief = |variable: usize| size(variable) * (self.upper[variable] - self.lower[variable]);
        // No step goes beyond a variable that can take all the excess alone.
        let (mut steps, mut furthest) = (Vec::new(), f64::INFINITY);
        for (variable, (entry, direction)) in self.pivot_row.iter().zip(&self.directions).enumerate() {
            if entry * direction * excess.signum() > least_pivot
                && self.reduced[variable] * direction <= furthest * entry.abs()
            {
                // Numbers of one sign are ordered as their bits are.
                steps.push(Reverse(((ratio(variable) + 0.0).to_bits(), variable)));
                if relief(variable) >= excess.abs() {
                    furthest = furthest.min(ratio(variable) + self.dual_tolerance / size(variable));
                }
            }
        }
        budget.spend(2 * self.pivot_row.len() + 15 * steps.len());
        let mut steps = BinaryHeap::from(steps);
        let (mut passed, mut left) = (Vec::new(), excess.abs());
        let mut entering = loop {
            let Reverse((_, variable)) = steps.pop()?;
            left -= relief(variable);
            if left <= self.primal_tolerance {
                break variable;
            }
            passed.push(variable);
        };
        // Of the steps that are nearly as long, Harris's rule takes the largest pivot.
        let mut longest = ratio(entering) + self.dual_tolerance / size(entering);
        while let Some(Reverse((_, variable))) =
            steps.pop().filter(|Reverse((_, variable))| ratio(*variable) <= longest)
        {
            longest = longest.min(ratio(variable) + self.dual_tolerance / size(variable));
            entering = if size(variable) > size(entering) { variable } else { entering };
        }
        // A shorter step is better than a tiny pivot.
        let largest = passed.iter().map(|&variable| size(variable)).fold(0.0, f64::max);
        while size(entering) < 1e-4 * largest {
            entering = passed.pop()?;
        }
        Some((entering, passed))
    }

    fn flip(&mut self, variables: &[usize], budget: &mut Budget) {
        if variables.is_empty() {
            return;
        }
        let mut sum = vec![0.0; self.basis.len()];
        for &variable in variables {
            let before = self.values[variable];
            self.rest(variable, self.directions[variable] > 0.0);
            let change = self.values[variable] - before;
            self.objective += self.reduced[variable] * change;
            self.form.for_column(variable, |row, entry| sum[row] += entry * change);
        }
        self.factor.solve(&mut sum);
        self.move_basic(&sum, 1.0);
        budget.spend(self.factor.size() + 60 * variables.len());
    }

    /// Forrest and Goldfarb's recurrence.
    fn update_weights(&mut self, position: usize, mut inverse_row: Vec<f64>, column: &[f64]) {
        let (norm, pivot) = (self.weights[position], column[position]);
        self.factor.solve(&mut inverse_row);
        for ((weight, entry), product) in self.weights.iter_mut().zip(column).zip(inverse_row) {
            let ratio = entry / pivot;
            *weight = (*weight + ratio * (ratio * norm - 2.0 * product)).max(1e-4);
        }
        self.weights[position] = (norm / (pivot * pivot)).max(1e-4);
    }
}
