//! The dual simplex method, with steepest edges and long steps. It only proposes prices and points.
//!
//! Each row's sum is a variable too, after the columns. Every variable has two bounds, so any basis is
//! dual feasible once each other variable is at the bound that its reduced cost prefers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::factor::{Factor, NEGLIGIBLE};
use crate::integer::budget::Budget;
use crate::integer::domain::Domain;
use crate::integer::program::Program;

const PRIMAL_TOLERANCE: f64 = 1e-9;
const LEAST_PIVOT: f64 = 1e-8;
/// Costs are perturbed against stalling, by at most this share,
const PERTURBATION: f64 = 1e-6;
/// and reduced costs may be on the wrong side by this share of that.
const DUAL_TOLERANCE: f64 = 0.1;
const MOST_UPDATES: usize = 150;
/// A solve is given up after this many iterations for each row.
const ITERATIONS_PER_ROW: usize = 50;

pub(super) enum Ending {
    Optimal,
    /// The objective has passed the cutoff, or the method has lost its way; the prices say what they can.
    Cut,
    /// With prices for the rows that conflict.
    Infeasible(Vec<f64>),
    /// The budget is over. Another call goes on.
    Paused,
}

pub(super) struct Simplex {
    /// What each row is multiplied by.
    scales: Vec<f64>,
    costs: Vec<f64>,
    dual_tolerance: f64,
    lower: Vec<f64>,
    upper: Vec<f64>,
    values: Vec<f64>,
    reduced: Vec<f64>,
    /// The way that each variable can enter: 1 from its lower bound, -1 from its upper, 0 if it is basic or fixed.
    directions: Vec<f64>,
    is_basic: Vec<bool>,
    basis: Vec<u32>,
    /// The squared norms of the rows of the basis's inverse.
    weights: Vec<f64>,
    factor: Factor,
    /// What the updates have added to the solves since the last factorisation.
    update_work: usize,
    objective: f64,
    iterations: usize,
    /// The leaving variable's row of the tableau.
    pivot_row: Vec<f64>,
}

impl Simplex {
    /// Objectives that differ by `resolution` must be told apart.
    pub fn new(program: &Program, resolution: f64, random: &mut fastrand::Rng) -> Self {
        let (rows, cols) = (program.row_count(), program.col_count());
        let scale = |row: usize| 1.0 / program.rows().line(row).map(|entry| entry.1).reduce(f64::max).unwrap_or(1.0);
        let scales: Vec<f64> = (0..rows).map(scale).collect();
        let (mut lower, mut upper) = (vec![0.0; cols], program.upper.clone());
        for (row, limits) in program.limits.iter().enumerate() {
            let most: f64 = program.rows().line(row).map(|(col, entry)| entry * program.upper[col]).sum();
            // An absent limit is put where no point reaches it, so that it gets no price.
            lower.push((limits.floor * scales[row]).max(-1.0));
            upper.push((limits.ceiling * scales[row]).min(2.0 * most * scales[row] + 1.0));
        }
        let paid = || program.costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs().ln());
        let typical = (paid().sum::<f64>() / paid().count().max(1) as f64).exp();
        let noise = (0.05 * resolution / rows.min(cols).max(1) as f64).clamp(1e-13 * typical, PERTURBATION * typical);
        let perturbed =
            |(cost, upper): (&f64, &f64)| cost + (noise * (0.5 + random.f64()) / upper.max(1.0)).copysign(*cost);
        let costs: Vec<f64> = program.costs.iter().zip(&program.upper).map(perturbed).chain(vec![0.0; rows]).collect();
        let zeros = vec![0.0; rows + cols];
        let mut simplex = Self {
            scales,
            dual_tolerance: DUAL_TOLERANCE * noise,
            values: lower.clone(),
            reduced: costs.clone(),
            directions: zeros.clone(),
            is_basic: Vec::new(),
            basis: Vec::new(),
            weights: Vec::new(),
            factor: Factor::default(),
            update_work: 0,
            objective: 0.0,
            iterations: 0,
            pivot_row: zeros,
            costs,
            lower,
            upper,
        };
        simplex.take_slack_basis(program);
        simplex
    }

    /// The columns' values.
    pub fn values(&self) -> &[f64] {
        &self.values[..self.values.len() - self.basis.len()]
    }

    /// The rows' prices, in the program's units.
    pub fn prices(&mut self) -> Vec<f64> {
        let prices = self.scaled_prices();
        self.unscaled(prices, 1.0)
    }

    /// Begins a solve within these bounds, from the basis of the last.
    pub fn set_bounds(&mut self, program: &Program, domain: &Domain, budget: &mut Budget) {
        self.lower[..domain.lower.len()].copy_from_slice(&domain.lower);
        self.upper[..domain.upper.len()].copy_from_slice(&domain.upper);
        self.iterations = 0;
        self.settle(program, budget);
    }

    pub fn solve(&mut self, program: &Program, cutoff: f64, budget: &mut Budget) -> Ending {
        loop {
            let Some(position) = self.choose_leaving() else { return Ending::Optimal };
            if self.objective > cutoff || self.iterations > ITERATIONS_PER_ROW * self.basis.len() + 100 {
                return Ending::Cut;
            }
            if budget.is_over() {
                return Ending::Paused;
            }
            self.iterations += 1;
            if let Some(ray) = self.iterate(program, position, budget) {
                return Ending::Infeasible(ray);
            }
            let (update_size, updates) = self.factor.updates();
            self.update_work += 3 * update_size;
            if updates >= MOST_UPDATES || self.update_work > self.factor.work + 2 * program.size() {
                self.refactor(program, budget);
            }
        }
    }

    fn for_column(&self, program: &Program, variable: usize, mut visit: impl FnMut(usize, f64)) {
        match variable.checked_sub(program.col_count()) {
            None => program.cols.for_line(variable, |row, entry| visit(row, entry * self.scales[row])),
            Some(row) => visit(row, -1.0),
        }
    }

    fn scaled_prices(&mut self) -> Vec<f64> {
        let mut prices = self.basis.iter().map(|&variable| self.costs[variable as usize]).collect();
        self.factor.solve_transposed(&mut prices);
        prices
    }

    fn unscaled(&self, mut prices: Vec<f64>, factor: f64) -> Vec<f64> {
        prices.iter_mut().zip(&self.scales).for_each(|(price, scale)| *price *= factor * scale);
        prices
    }

    fn take_slack_basis(&mut self, program: &Program) {
        let (rows, cols) = (program.row_count(), program.col_count());
        self.basis = (cols as u32..(cols + rows) as u32).collect();
        self.is_basic = (0..cols + rows).map(|variable| variable >= cols).collect();
        self.weights = vec![1.0; rows];
        self.factor = Factor::new((0..rows as u32).map(|row| vec![(row, -1.0)]).collect()).unwrap_or_default();
    }

    /// Factors the basis, and computes anew all that the iterations have updated.
    fn refactor(&mut self, program: &Program, budget: &mut Budget) {
        let mut rows = vec![Vec::new(); self.basis.len()];
        for (position, &variable) in (0..).zip(&self.basis) {
            self.for_column(program, variable as usize, |row, entry| rows[row].push((position, entry)));
        }
        match Factor::new(rows) {
            Some(factor) => self.factor = factor,
            None => self.take_slack_basis(program),
        }
        self.update_work = 0;
        let prices = self.scaled_prices();
        for variable in 0..self.costs.len() {
            let mut reduced = self.costs[variable];
            self.for_column(program, variable, |row, entry| reduced -= entry * prices[row]);
            self.reduced[variable] = if self.is_basic[variable] { 0.0 } else { reduced };
        }
        budget.spend(self.factor.work + 2 * program.size());
        self.settle(program, budget);
    }

    /// Puts the variables outside the basis at their bounds, and solves for the others.
    fn settle(&mut self, program: &Program, budget: &mut Budget) {
        let mut lacks = vec![0.0; self.basis.len()];
        for variable in 0..self.values.len() {
            let (lower, upper, reduced) = (self.lower[variable], self.upper[variable], self.reduced[variable]);
            let is_high =
                if reduced.abs() <= self.dual_tolerance { self.directions[variable] < 0.0 } else { reduced < 0.0 };
            let is_held = self.is_basic[variable] || lower == upper;
            self.directions[variable] = if is_held { 0.0 } else { 1.0 - 2.0 * f64::from(is_high) };
            let value = if is_high { upper } else { lower };
            self.values[variable] = value;
            if value != 0.0 && !self.is_basic[variable] {
                self.for_column(program, variable, |row, entry| lacks[row] -= entry * value);
            }
        }
        self.factor.solve(&mut lacks);
        self.basis.iter().zip(lacks).for_each(|(&variable, value)| self.values[variable as usize] = value);
        self.objective = self.costs.iter().zip(&self.values).map(|(cost, value)| cost * value).sum();
        budget.spend(5 * self.values.len() + self.factor.size() + program.size() / 4);
    }

    /// How far a variable is above its upper bound, or if negative below its lower one.
    fn excess(&self, variable: usize) -> f64 {
        self.values[variable] - self.values[variable].max(self.lower[variable]).min(self.upper[variable])
    }

    fn choose_leaving(&self) -> Option<usize> {
        let (mut chosen, mut best) = (None, 0.0);
        for (position, (&variable, weight)) in self.basis.iter().zip(&self.weights).enumerate() {
            let excess = self.excess(variable as usize).abs();
            if excess * excess > best * weight
                && excess > PRIMAL_TOLERANCE * (1.0 + 1e-3 * self.values[variable as usize].abs())
            {
                (chosen, best) = (Some(position), excess * excess / weight);
            }
        }
        chosen
    }

    /// One pivot, or the ray that shows that there is none.
    fn iterate(&mut self, program: &Program, position: usize, budget: &mut Budget) -> Option<Vec<f64>> {
        let (rows, leaving) = (self.basis.len(), self.basis[position] as usize);
        let mut inverse_row = vec![0.0; rows];
        inverse_row[position] = 1.0;
        self.factor.solve_transposed(&mut inverse_row);
        self.compute_pivot_row(program, &inverse_row, budget);
        budget.spend(2 * self.factor.size() + 8 * rows + 2 * self.values.len() + 200);
        let (excess, sign) = (self.excess(leaving), self.excess(leaving).signum());
        let Some((entering, passed)) = self.choose_entering(excess, budget) else {
            return Some(self.unscaled(inverse_row, sign));
        };
        let mut column = vec![0.0; rows];
        self.for_column(program, entering, |row, entry| column[row] = entry);
        self.factor.solve(&mut column);
        let pivot = column[position];
        if (pivot - self.pivot_row[entering]).abs() > 1e-6 * pivot.abs() {
            if self.factor.updates().1 == 0 {
                self.take_slack_basis(program);
            }
            self.refactor(program, budget);
            return None;
        }
        self.flip(program, &passed, budget);

        let bound = if sign > 0.0 { self.upper[leaving] } else { self.lower[leaving] };
        let primal_step = (self.values[leaving] - bound) / pivot;
        self.move_basic(&column, primal_step);
        self.values[entering] += primal_step;
        self.values[leaving] = bound;
        self.objective += self.reduced[entering] * primal_step;

        // A reduced cost on the wrong side would undo progress, so it counts as zero.
        let dual_step = (self.reduced[entering] * self.directions[entering]).max(0.0) * sign / pivot.abs();
        self.reduced.iter_mut().zip(&self.pivot_row).for_each(|(reduced, entry)| *reduced -= dual_step * entry);
        (self.reduced[entering], self.reduced[leaving]) = (0.0, -dual_step);
        (self.is_basic[entering], self.is_basic[leaving]) = (true, false);
        self.directions[entering] = 0.0;
        self.directions[leaving] = if self.lower[leaving] < self.upper[leaving] { -sign } else { 0.0 };
        self.update_weights(position, inverse_row, &column);
        self.basis[position] = entering as u32;
        self.factor.replace(position, &column);
        None
    }

    fn compute_pivot_row(&mut self, program: &Program, inverse_row: &[f64], budget: &mut Budget) {
        self.pivot_row.fill(0.0);
        let (of_cols, of_rows) = self.pivot_row.split_at_mut(program.col_count());
        for (row, &multiple) in inverse_row.iter().enumerate().filter(|(_, multiple)| multiple.abs() > NEGLIGIBLE) {
            let scaled = multiple * self.scales[row];
            program.rows().for_line(row, |col, entry| of_cols[col] += scaled * entry);
            of_rows[row] = -multiple;
            budget.spend(program.rows().range(row).len() + 8);
        }
    }

    /// The entering variable, and those that the dual step passes, which go to their other bounds.
    fn choose_entering(&self, excess: f64, budget: &mut Budget) -> Option<(usize, Vec<usize>)> {
        let size = |variable: usize| self.pivot_row[variable].abs();
        let ratio = |variable: usize| (self.reduced[variable] * self.directions[variable]).max(0.0) / size(variable);
        let relief = |variable: usize| size(variable) * (self.upper[variable] - self.lower[variable]);
        // No step goes beyond a variable that can take all the excess alone.
        let (mut steps, mut furthest) = (Vec::new(), f64::INFINITY);
        for (variable, (entry, direction)) in self.pivot_row.iter().zip(&self.directions).enumerate() {
            if entry * direction * excess.signum() > LEAST_PIVOT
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
            if left <= PRIMAL_TOLERANCE {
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

    fn flip(&mut self, program: &Program, variables: &[usize], budget: &mut Budget) {
        if variables.is_empty() {
            return;
        }
        let mut sum = vec![0.0; self.basis.len()];
        for &variable in variables {
            let value = if self.directions[variable] > 0.0 { self.upper[variable] } else { self.lower[variable] };
            let change = value - std::mem::replace(&mut self.values[variable], value);
            self.directions[variable] *= -1.0;
            self.objective += self.reduced[variable] * change;
            self.for_column(program, variable, |row, entry| sum[row] += entry * change);
        }
        self.factor.solve(&mut sum);
        self.move_basic(&sum, 1.0);
        budget.spend(self.factor.size() + 60 * variables.len());
    }

    fn move_basic(&mut self, solved: &[f64], step: f64) {
        self.basis.iter().zip(solved).for_each(|(&variable, entry)| self.values[variable as usize] -= step * entry);
    }

    /// Forrest and Goldfarb's recurrence.
    fn update_weights(&mut self, position: usize, mut inverse_row: Vec<f64>, column: &[f64]) {
        let (norm, pivot) = (inverse_row.iter().map(|entry| entry * entry).sum::<f64>(), column[position]);
        self.factor.solve(&mut inverse_row);
        for ((weight, entry), product) in self.weights.iter_mut().zip(column).zip(inverse_row) {
            let ratio = entry / pivot;
            *weight = (*weight + ratio * (ratio * norm - 2.0 * product)).max(1e-4);
        }
        self.weights[position] = (norm / (pivot * pivot)).max(1e-4);
    }
}
