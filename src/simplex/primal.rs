//! The primal simplex method, with Devex pricing and Harris's ratio test.

use fastrand::Rng;

use super::{Ending, LEAST_PIVOTS, Simplex};
use crate::budget::Budget;

/// The Devex weights start again once one has grown this large.
const MOST_WEIGHT: f64 = 1e7;

/// The basic variable that stops a step.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub position: usize,
    pub length: f64,
    /// Whether it has reached its upper bound.
    pub is_high: bool,
}

impl Simplex {
    /// Iterates from a basis that is primal feasible. A bound that allows no step is moved out by about `shift`.
    pub(super) fn solve_primal(&mut self, shift: f64, random: &mut Rng, budget: &mut Budget) -> Ending {
        let mut weights = vec![1.0; self.values.len()];
        while let Some(entering) = self.choose_improving(&weights) {
            if self.has_lost_its_way() {
                return Ending::Cut;
            }
            if budget.is_over() {
                return Ending::Paused;
            }
            self.iterations += 1;
            budget.spend(4 * weights.len());
            let (direction, column) = (self.directions[entering], self.tableau_column(entering, budget));
            self.make_room(&column, direction, shift, random);
            let span = self.upper[entering] - self.lower[entering];
            let least_pivots = &LEAST_PIVOTS[..=usize::from(self.is_exact)];
            match least_pivots.iter().find_map(|&least| self.choose_blocking(&column, direction, least)) {
                Some(block) if block.length < span => self.pivot_primal(entering, &column, block, &mut weights, budget),
                _ if span.is_finite() => {
                    self.move_basic(&column, direction * span);
                    self.rest(entering, direction > 0.0);
                }
                _ => return Ending::Unbounded(self.ray(entering, &column)),
            }
        }
        Ending::Optimal
    }

    pub(super) fn choose_improving(&mut self, weights: &[f64]) -> Option<usize> {
        self.turn_superbasic(|it, variable| -it.reduced[variable]);
        let (mut chosen, mut best) = (None, 0.0);
        for (variable, ((reduced, direction), weight)) in
            self.reduced.iter().zip(&self.directions).zip(weights).enumerate()
        {
            let gain = -reduced * direction;
            if gain > self.dual_tolerance && gain * gain >= best * weight {
                (chosen, best) = (Some(variable), gain * gain / weight);
            }
        }
        chosen
    }

    /// Shifts the bounds that the step would pass at once, each at most once unless it is passed already.
    fn make_room(&mut self, column: &[f64], direction: f64, shift: f64, random: &mut Rng) {
        for (&variable, entry) in self.basis.iter().zip(column).filter(|(_, entry)| entry.abs() > LEAST_PIVOTS[0]) {
            let (variable, outward) = (variable as usize, -(direction * entry).signum());
            let (bound, own) = match outward > 0.0 {
                true => (&mut self.upper[variable], self.form.upper[variable]),
                false => (&mut self.lower[variable], self.form.lower[variable]),
            };
            let room = outward * (*bound - self.values[variable]);
            let is_fixed = self.form.lower[variable] == self.form.upper[variable];
            if room < -self.primal_tolerance
                || (room < self.primal_tolerance && *bound == own && !is_fixed && shift > 0.0)
            {
                *bound = self.values[variable] + outward * shift * (1.0 + random.f64());
            }
        }
    }

    /// Of the variables that stop a step along `column` nearly first, the one with the largest pivot.
    pub(super) fn choose_blocking(&self, column: &[f64], direction: f64, least_pivot: f64) -> Option<Block> {
        let blocks =
            column.iter().enumerate().filter(|(_, entry)| entry.abs() > least_pivot).map(|(position, entry)| {
                let (variable, is_high) = (self.basis[position] as usize, direction * entry < 0.0);
                let value = self.values[variable];
                let room = if is_high { self.upper[variable] - value } else { value - self.lower[variable] };
                Block { position, length: room / entry.abs(), is_high }
            });
        let size = |block: &Block| column[block.position].abs();
        let longest = blocks.clone().map(|it| it.length + self.primal_tolerance / size(&it)).fold(f64::MAX, f64::min);
        let block = blocks.filter(|it| it.length <= longest.max(0.0)).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        Some(Block { length: block.length.max(0.0), ..block })
    }

    fn pivot_primal(
        &mut self,
        entering: usize,
        column: &[f64],
        block: Block,
        weights: &mut [f64],
        budget: &mut Budget,
    ) {
        let (pivot, leaving) = (column[block.position], self.basis[block.position] as usize);
        let inverse_row = self.inverse_row(block.position, budget);
        self.compute_pivot_row(&inverse_row, budget);
        let is_sound = self.is_reliable(entering, pivot) || self.factor.updates().1 == 0;
        if is_sound {
            let (primal_step, dual_step) = (self.directions[entering] * block.length, self.reduced[entering] / pivot);
            self.move_basic(column, primal_step);
            self.values[entering] += primal_step;
            self.move_reduced(dual_step);
            self.reduced[leaving] = -dual_step;
            let weight = weights[entering] / (pivot * pivot);
            weights.iter_mut().zip(&self.pivot_row).for_each(|(own, entry)| *own = own.max(weight * entry * entry));
            weights[leaving] = weight.max(1.0);
            if weight > MOST_WEIGHT {
                weights.fill(1.0);
            }
            self.exchange(block.position, entering, column, block.is_high);
        }
        if !is_sound || self.is_factor_worn() {
            self.refactor(budget);
            self.compute_values(budget);
        }
    }

    fn ray(&self, entering: usize, column: &[f64]) -> Vec<f64> {
        let (mut ray, direction) = (vec![0.0; self.values.len()], self.directions[entering]);
        self.basis.iter().zip(column).for_each(|(&variable, entry)| ray[variable as usize] = -direction * entry);
        ray[entering] = direction;
        self.form.unscaled_values(&ray)
    }
}
