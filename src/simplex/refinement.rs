//! From any basis to the optimum itself. The tolerances shrink until they hide nothing but the rounding of each row's and
//! each column's own terms, however large the others' are.

use fastrand::Rng;

use super::{Ending, NOISE, Simplex, TOLERANCE};
use crate::budget::Budget;
use crate::sparse::{Pair, Sum};

/// The dual and the primal method take at most this many turns, of which the first few are perturbed,
const TURNS: usize = 12;
const PERTURBED_TURNS: usize = 3;
/// by about this many tolerances.
const SHIFT: f64 = 100.0;
/// A vertex may miss a row or a column by this share of its terms.
const ACCURACY: f64 = 64.0 * f64::EPSILON;
/// One that cannot be brought so near is still given if it is within this share.
const LEAST_ACCURACY: f64 = 1e-10;
/// A tolerance that has hidden more becomes this share of what it hid, at most so many times.
const SHRINKAGE: f64 = 1e-4;
const ROUNDS: usize = 60;

/// Says by how much each of the limits in a conflict may have been rounded before f64 saw it.
pub(crate) type Doubt<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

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

    /// Reaches a basis that is optimal within the tolerances, by the dual and the primal method in turn.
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

    /// The optimal values and prices in the units outside, or why there are none. A conflict that rounding explains is forgiven.
    pub fn finish(&mut self, doubt: Doubt, budget: &mut Budget) -> Result<Pair, Ending> {
        let (mut reached, mut is_forgiven) = (Err(Ending::Cut), vec![false; self.values.len()]);
        for _ in 0..ROUNDS {
            let (ending, was_exact) = (self.optimize(budget), std::mem::replace(&mut self.is_exact, true));
            match ending {
                Ending::Paused | Ending::Cut => return reached,
                _ if !was_exact => self.factorize(super::SINGULAR, budget),
                Ending::Infeasible(ray) if self.forgive(&ray, doubt, &mut is_forgiven) => {}
                Ending::Infeasible(_) | Ending::Unbounded(_) => return Err(ending),
                Ending::Optimal => {
                    let ((values, of_rows), (prices, of_cols)) = (self.clean_values(), self.clean_prices());
                    budget.spend(10 * self.form.size());
                    if of_rows.share.max(of_cols.share) <= LEAST_ACCURACY {
                        reached = Ok(Pair { cols: values, rows: prices });
                    }
                    let (row_miss, column_miss) = (of_rows.amount, of_cols.amount);
                    let is_hidden = |tolerance: f64, miss: f64| miss > 0.0 && tolerance > f64::EPSILON * miss;
                    if !is_hidden(self.primal_tolerance, row_miss) && !is_hidden(self.dual_tolerance, column_miss) {
                        break;
                    }
                    let shrunk = |tolerance: f64, miss: f64| {
                        if miss > 0.0 { SHRINKAGE * tolerance.min(miss) } else { tolerance }
                    };
                    self.primal_tolerance = shrunk(self.primal_tolerance, row_miss);
                    self.dual_tolerance = shrunk(self.dual_tolerance, column_miss);
                }
            }
        }
        reached
    }

    /// The values with those near a bound or zero put there, and the most by which that makes a row miss.
    fn clean_values(&self) -> (Vec<f64>, Worst) {
        let (width, mut values) = (self.form.col_count(), self.values.clone());
        for variable in self.basis.iter().map(|&variable| variable as usize) {
            let value = self.form.clamped(variable, values[variable]);
            let is_near = |end: &f64| (value - end).abs() <= self.primal_tolerance + 4.0 * f64::EPSILON * end.abs();
            let ends = [self.form.nearest_bound(variable, value), self.form.clamped(variable, 0.0)];
            values[variable] = if variable < width { ends.into_iter().find(is_near).unwrap_or(value) } else { 0.0 };
        }
        // A basic row's sum may be anything within its limits.
        let miss = |(variable, residual): (usize, Sum)| {
            let sum = if self.is_basic[variable] { self.form.clamped(variable, -residual.nearest()) } else { 0.0 };
            ((residual.nearest() + sum).abs(), residual.size() + sum.abs())
        };
        (self.form.unscaled_values(&values), worst((width..).zip(self.exact_residuals(&values)).map(miss)))
    }

    /// Likewise the prices, with those near zero or on its wrong side put there, and the most by which a column then misses.
    fn clean_prices(&mut self) -> (Vec<f64>, Worst) {
        let (width, mut prices) = (self.form.col_count(), self.scaled_prices());
        let wrong_part = |variable: usize, reduced: f64| match self.values[variable] {
            _ if self.is_basic[variable] => reduced.abs(),
            value if value == if reduced > 0.0 { self.lower[variable] } else { self.upper[variable] } => 0.0,
            _ => reduced.abs(),
        };
        for (row, price) in prices.iter_mut().enumerate() {
            if price.abs() <= self.dual_tolerance || wrong_part(width + row, *price) > 0.0 {
                *price = 0.0;
            }
        }
        let misses = (0..width).map(|col| (col, self.exact_reduced(col, &prices)));
        (self.form.unscaled_prices(&prices), worst(misses.map(|(col, it)| (wrong_part(col, it.nearest()), it.size()))))
    }

    /// Moves as few limits as end a conflict, each by no more than its rounding, and says whether that was possible.
    fn forgive(&mut self, ray: &[f64], doubt: Doubt, is_forgiven: &mut [bool]) -> bool {
        let width = self.form.col_count();
        let lack = |variable: usize| {
            let rate = -self.form.paid(variable, ray);
            let bound = if rate > 0.0 { self.lower[variable] } else { self.upper[variable] };
            if rate.abs() > NOISE && bound.is_finite() { rate * (bound - self.values[variable]) } else { 0.0 }
        };
        let mut shortfall: f64 = (0..self.values.len()).map(lack).sum();
        let limit = |row: usize| if ray[row] > 0.0 { self.lower[width + row] } else { self.upper[width + row] };
        let may_move = |&row: &usize| ray[row].abs() > NOISE && !is_forgiven[width + row] && limit(row).is_finite();
        let (rows, sums): (Vec<usize>, _) =
            ((0..ray.len()).filter(may_move).collect(), self.exact_residuals(&self.values));
        let doubts = doubt(&rows.iter().map(|&row| limit(row) * self.form.scales[width + row]).collect::<Vec<_>>());
        let rounding = |(&row, doubt): (&usize, f64)| {
            (row, doubt / self.form.scales[width + row] + 2.0 * f64::EPSILON * sums[row].size())
        };
        let mut moves: Vec<(usize, f64)> = rows.iter().zip(doubts).map(rounding).collect();
        let worth = |&(row, length): &(usize, f64)| ray[row].abs() * length;
        moves.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let Some(last) = moves.iter().position(|it| {
            shortfall -= worth(it);
            shortfall <= 0.0
        }) else {
            return false;
        };
        for &(row, length) in &moves[..=last] {
            is_forgiven[width + row] = true;
            match ray[row] > 0.0 {
                true => self.form.lower[width + row] -= length,
                false => self.form.upper[width + row] += length,
            }
        }
        true
    }
}

/// The largest miss that is more than rounding, and the largest as a share of its terms.
#[derive(Default)]
struct Worst {
    amount: f64,
    share: f64,
}

/// Each miss comes with the size of its terms.
fn worst(misses: impl Iterator<Item = (f64, f64)>) -> Worst {
    let widened = |worst: Worst, (miss, size): (f64, f64)| Worst {
        amount: worst.amount.max(miss),
        share: worst.share.max(miss / size),
    };
    misses.filter(|&(miss, size)| miss > ACCURACY * size).fold(Worst::default(), widened)
}
