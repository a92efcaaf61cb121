//! The vertex near a point. Of a wide or a tall LP, the pivots see only the variables that the point makes likely.

use super::crossover::Estimate;
use super::{Doubt, Ending, Form, SINGULAR, Simplex};
use crate::budget::Budget;
use crate::sparse::{Pair, places, spread};

/// Beside the variables that the point uses, this many of the longer side are kept for each of the shorter,
const SPARES: usize = 2;
/// and this many more.
const LEAST_SPARES: usize = 500;
/// The whole LP is taken once this share of it is kept.
const MOST_KEPT: f64 = 0.6;

impl Simplex {
    /// Crosses over from the columns' values and the rows' prices, and then [finishes](Self::finish).
    pub fn vertex_near(
        &mut self,
        (primal, prices): (&[f64], &[f64]),
        doubt: Doubt,
        budget: &mut Budget,
    ) -> Result<Pair, Ending> {
        let estimate = Estimate::new(&self.form, primal, prices);
        let is_kept = likely(&self.form, &estimate);
        budget.spend(10 * self.form.size());
        if is_most(&is_kept) {
            self.cross_over(estimate, budget);
        } else {
            self.sift(estimate, is_kept, budget);
        }
        self.finish(doubt, budget)
    }

    /// Solves the kept part, and adds to it what that leaves wrong, until nothing is. Takes the last basis.
    fn sift(&mut self, estimate: Estimate, mut is_kept: Vec<bool>, budget: &mut Budget) {
        let mut reduced = Some(estimate.reduced);
        self.values = estimate.values;
        loop {
            let ((form, shifts), kept) = (self.form.restricted(&is_kept, &self.values), places(&is_kept));
            let (mut part, kept) = (Self::new(form), || kept.iter().map(|&variable| variable as usize));
            part.values = kept().zip(&shifts).map(|(variable, shift)| self.values[variable] - shift).collect();
            if let Some(reduced) = reduced.take() {
                let (values, reduced) = (part.values.clone(), kept().map(|variable| reduced[variable]).collect());
                part.cross_over(Estimate { values, reduced }, budget);
            } else {
                part.set_basis(places(&kept().map(|variable| self.is_basic[variable]).collect::<Vec<_>>()));
                part.factorize(SINGULAR, budget);
            }
            let ending = part.optimize(budget);
            for (nth, variable) in kept().enumerate() {
                (self.values[variable], self.is_basic[variable]) = (part.values[nth] + shifts[nth], part.is_basic[nth]);
            }
            budget.spend(4 * self.form.size());
            let wanted = self.wanted(&mut part, ending, &is_kept);
            wanted.iter().for_each(|&variable| is_kept[variable] = true);
            if wanted.is_empty() || is_most(&is_kept) {
                break;
            }
        }
        self.set_basis(places(&self.is_basic));
        self.factorize(SINGULAR, budget);
    }

    /// The columns that would improve the part's answer or end its conflict, and the rows that it misses.
    fn wanted(&self, part: &mut Self, ending: Ending, is_kept: &[bool]) -> Vec<usize> {
        let (form, width) = (&self.form, self.form.col_count());
        let (own_prices, costs_count, tolerance) = match ending {
            Ending::Optimal => (part.scaled_prices(), 1.0, part.dual_tolerance),
            Ending::Infeasible(ray) => (ray, 0.0, super::TOLERANCE),
            _ => return Vec::new(),
        };
        let prices = spread(&own_prices, &places(&is_kept[width..]), form.row_count());
        let sums = form.sums(|col| self.values[col]);
        let merit = |variable: usize| match variable.checked_sub(width) {
            Some(row) => (sums[row] - form.clamped(variable, sums[row])).abs() - part.primal_tolerance,
            None => match costs_count * form.costs[variable] - form.paid(variable, &prices) {
                reduced
                    if self.values[variable]
                        == if reduced > 0.0 { form.lower[variable] } else { form.upper[variable] } =>
                {
                    0.0
                }
                reduced => reduced.abs() - tolerance,
            },
        };
        let left_out = (0..form.len()).filter(|&variable| !is_kept[variable]);
        best(form, left_out.map(|variable| (merit(variable), variable)).filter(|it| it.0 > 0.0).collect())
    }
}

fn is_most(is_kept: &[bool]) -> bool {
    is_kept.iter().filter(|&&is| is).count() as f64 >= MOST_KEPT * is_kept.len() as f64
}

/// The variables of the greatest merit, as many as are added at a time.
fn best(form: &Form, mut merits: Vec<(f64, usize)>) -> Vec<usize> {
    let count = SPARES * form.row_count().min(form.col_count()) + LEAST_SPARES;
    if merits.len() > count {
        merits.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
    }
    merits.into_iter().take(count).map(|it| it.1).collect()
}

/// All of the shorter side. Of the longer, the columns in use or the rows that have a price, and those nearest to that.
fn likely(form: &Form, Estimate { values, reduced }: &Estimate) -> Vec<bool> {
    let (width, is_wide) = (form.col_count(), form.col_count() >= form.row_count());
    let depth =
        |variable: usize| (values[variable] - form.lower[variable]).min(form.upper[variable] - values[variable]);
    let is_sure = |variable: usize| match is_wide {
        true => variable >= width || depth(variable) > 0.0,
        false => variable < width || reduced[variable] != 0.0,
    };
    let mut is_kept: Vec<bool> = (0..form.len()).map(is_sure).collect();
    let is_fixed = |variable: usize| is_wide && form.lower[variable] == form.upper[variable];
    let others = (0..form.len()).filter(|&variable| !is_kept[variable] && !is_fixed(variable));
    let merits = others.map(|variable| (-if is_wide { reduced[variable].abs() } else { depth(variable) }, variable));
    best(form, merits.collect()).into_iter().for_each(|variable| is_kept[variable] = true);
    is_kept
}
