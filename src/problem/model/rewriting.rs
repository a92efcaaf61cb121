//! How a problem stands to the model that it came from. Answers are carried back through it and
//! audited on the model's own data, so that no rounding on the way can make a bound wrong.

use std::borrow::Cow;

use super::Model;
use super::bounds::{BoundRow, ColumnBounds, Hull};
use super::duality::{Costs, violation};
use super::slacks::Slacks;
use crate::problem::Problem;
use crate::solution::Witness;
use crate::sparse::{Side, Sides, Sum, map, quotient, tabulate, zip_map};

/// Of a variable's own bounds, the one behind a row's takes the rounding, unless it is this much further away.
const MUCH_FURTHER: f64 = 1e3;

#[derive(Debug)]
pub(crate) struct Rewriting {
    pub model: Model,
    /// What turns each row's dual in the problem into its gain in the model: 1, -1, or 0 if the
    /// problem leaves the row empty.
    factors: Vec<f64>,
    /// Whether each row's dual in the problem may have either sign.
    is_free: Vec<bool>,
    bound_rows: Vec<BoundRow>,
    hull: Option<Hull>,
    pub slacks: Slacks,
    /// Whether the model has a row that binds on both sides, or rows of both kinds. The multiplier
    /// of a row with two limits then keeps its sign.
    pub is_signed: bool,
    /// Whether the problem's own proof may not hold for the model to the last bit.
    pub is_inexact: bool,
}

/// What a pair shows of the model.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Audit {
    pub objective: Sum,
    /// The primal's worst row, as a share of its limit.
    pub violation: f64,
    /// The bound that the dual proves.
    pub bound: f64,
}

impl Rewriting {
    /// `signs` has what each row was multiplied by.
    pub(super) fn new(
        model: Model,
        problem: &Problem,
        signs: &[f64],
        bounds: ColumnBounds,
        slacks: Slacks,
        has_forgiven: bool,
    ) -> Self {
        Self {
            model,
            factors: tabulate(signs.len(), |row| signs[row] * problem.gain_factor(row)),
            is_free: tabulate(signs.len(), |row| problem.has_two_limits(row)),
            is_signed: problem.mixed.is_some() || !slacks.is_empty(),
            is_inexact: has_forgiven || !slacks.is_empty() || !bounds.sources.is_empty(),
            bound_rows: bounds.sources,
            hull: bounds.hull,
            slacks,
        }
    }

    /// That of a problem which is its own model. Its calls are collective.
    pub fn identity(problem: &Problem) -> Self {
        let rows = problem.matrix.len(Side::Rows);
        let of_cols = |bounds: Option<&Vec<f64>>, absent| bounds.cloned().unwrap_or(vec![absent; problem.costs.len()]);
        let (floors, ceilings) = (0..rows).map(|row| problem.limits_of(row)).unzip();
        let model = Model {
            sense: problem.sense(),
            costs: map(&problem.costs, |cost| if problem.negated { -cost } else { cost }),
            constant: problem.offset,
            matrix: problem.matrix.clone(),
            lower: Sides { rows: floors, cols: of_cols(problem.lower.as_deref(), 0.0) },
            upper: Sides { rows: ceilings, cols: of_cols(problem.upper.as_deref(), f64::INFINITY) },
            integer: Vec::new(),
            names: None,
        };
        Self {
            model,
            factors: tabulate(rows, |row| problem.gain_factor(row)),
            is_free: tabulate(rows, |row| problem.has_two_limits(row)),
            bound_rows: Vec::new(),
            hull: None,
            slacks: Slacks::default(),
            is_signed: true,
            is_inexact: false,
        }
    }

    /// Gives the slacks their values.
    pub fn complete(&self, primal: &mut [f64]) {
        self.slacks.fill(&self.model, primal, |_| false);
    }

    pub fn audit(&self, primal: &[f64], dual: &[f64]) -> Audit {
        let (objective, (gains, _)) = (self.model.objective(primal), self.gains(dual));
        let mut bound = self.model.dual_bound(&gains, Costs::Kept, |col| self.stated_bounds(col));
        // The last bit of a price can leave a gap, which beside an optimum of zero would be infinite.
        if self.hull.is_some()
            && objective.nearest() == 0.0
            && self.model.dual_bound(&gains, Costs::Kept, |col| self.tightest_bounds(col)) == 0.0
        {
            bound = 0.0;
        }
        let mut primal = Cow::from(primal);
        if !self.slacks.is_empty() {
            self.complete(primal.to_mut());
        }
        Audit { objective, violation: self.violation(&primal), bound }
    }

    /// A variable's bounds, with those that single rows set.
    pub fn tightest_bounds(&self, col: usize) -> (f64, f64) {
        let own = || (self.model.lower.cols[col], self.model.upper.cols[col]);
        self.hull.as_ref().map_or_else(own, |hull| (hull.lower[col], hull.upper[col]))
    }

    /// Its own bounds, so that anyone can check a proof, and a row's only where it has none.
    fn stated_bounds(&self, col: usize) -> (f64, f64) {
        let (own_or, (lower, upper)) =
            (|own: f64, other: f64| if own.is_finite() { own } else { other }, self.tightest_bounds(col));
        (own_or(self.model.lower.cols[col], lower), own_or(self.model.upper.cols[col], upper))
    }

    /// That of the worst row. One with slacks counts as met if some exact values of them meet it.
    pub fn violation(&self, primal: &[f64]) -> f64 {
        let violations = self.violations(&self.slacks, primal);
        self.model.matrix.global_max(Side::Rows, |row| violations[row]).max(0.0)
    }

    /// That of each row, if only these are slacks.
    pub fn violations(&self, slacks: &Slacks, primal: &[f64]) -> Vec<f64> {
        let model = &self.model;
        let sums = model.matrix.exact_times(Side::Rows, primal);
        let terms = self.term_sizes(&sums);
        let of_row = |row: usize| {
            let others = slacks.without(row, sums[row], primal);
            let of = |limit, inward| violation(slacks.helping(row, others, inward), limit, inward, terms[row]);
            of(model.lower.rows[row], 1.0).max(of(model.upper.rows[row], -1.0))
        };
        tabulate(sums.len(), of_row)
    }

    /// What a row's violation of a limit of 0 is measured against: the size of its terms, and of
    /// those at the variables' negative lower bounds. A loose bound says nothing, so at most one unit of it counts.
    pub fn term_sizes(&self, sums: &[Sum]) -> Vec<f64> {
        let lower = self.hull.as_ref().map_or(&self.model.lower.cols, |hull| &hull.lower);
        if !self.model.matrix.global_any(Side::Cols, |col| lower[col] < 0.0) {
            return sums.iter().map(|sum| sum.size()).collect();
        }
        let depths = map(lower, |bound| if bound.is_finite() { bound.clamp(-1.0, 0.0) } else { 0.0 });
        let at_bounds = self.model.matrix.term_sizes(Side::Rows, &depths);
        tabulate(sums.len(), |row| sums[row].size() + at_bounds[row])
    }

    /// The objective's gain as each row's limits rise, from the problem's dual. Also returns the
    /// columns whose reduced cost went to a row that is their bound.
    pub fn gains(&self, dual: &[f64]) -> (Vec<f64>, Vec<usize>) {
        self.price_bound_rows(zip_map(dual, &self.factors, |price, factor| factor * price + 0.0), Costs::Kept)
    }

    fn price_bound_rows(&self, mut gains: Vec<f64>, costs: Costs) -> (Vec<f64>, Vec<usize>) {
        let model = &self.model;
        if self.bound_rows.is_empty() {
            return (gains, Vec::new());
        }
        let (reduced, sign) = (model.reduced_costs(&gains, costs), model.sense.sign());
        let mut pressed = Vec::new();
        for &BoundRow { row, col, entry, inward } in &self.bound_rows {
            if reduced[col].nearest() * sign * inward <= 0.0 {
                continue;
            }
            // What rounding leaves of the reduced cost presses on one of the variable's own bounds.
            let bound = if inward > 0.0 { self.tightest_bounds(col).0 } else { self.tightest_bounds(col).1 };
            let [below, above] = [model.lower.cols[col], model.upper.cols[col]].map(|own| (own - bound).abs());
            let (behind, ahead) = if inward > 0.0 { (below, above) } else { (above, below) };
            let toward = sign * inward * if behind <= MUCH_FURTHER * ahead { -1.0 } else { 1.0 };
            gains[row] += quotient(reduced[col].rounded(toward), entry, toward * entry.signum());
            pressed.push(col);
        }
        (gains, pressed)
    }

    pub fn has_two_limits(&self, row: usize) -> bool {
        self.model.lower.rows[row].is_finite() && self.model.upper.rows[row].is_finite()
    }

    /// Whether a row's multiplier has a sign.
    pub fn keeps_sign(&self, row: usize) -> bool {
        self.is_signed && self.has_two_limits(row)
    }

    /// The problem's dual for a row's gain. The bounds imply a range's idle side, so its price adds
    /// nothing to theirs.
    pub fn dual_of_gain(&self, row: usize, gain: f64) -> f64 {
        let dual = gain * self.factors[row];
        if self.is_free[row] { dual + 0.0 } else { dual.max(0.0) + 0.0 }
    }

    pub fn is_left_empty(&self, row: usize) -> bool {
        self.factors[row] == 0.0
    }

    /// The weights on the model's rows for a ray of the problem's dual, if they prove it infeasible.
    /// A weight is positive on a lower limit, and negative on an upper one.
    pub fn conflict(&self, ray: &[f64]) -> Option<Vec<f64>> {
        self.conflict_of_gains(zip_map(ray, &self.factors, |weight, factor| factor * weight))
    }

    /// Likewise for a row that the bounds make impossible, or a column whose bounds cross.
    pub fn conflict_at(&self, witness: Witness) -> Option<Vec<f64>> {
        let first = self.model.matrix.offset(Side::Rows);
        let alone = |row, gain: f64| tabulate(self.factors.len(), |at| if first + at == row { gain } else { 0.0 });
        let sign = self.model.sense.sign();
        let weights =
            match witness {
                Witness::Row(row) => [1.0, -1.0].into_iter().find_map(|gain| self.conflict_of_gains(alone(row, gain))),
                Witness::Column(col) => self.bound_rows.iter().filter(|bound| bound.col == col).find_map(|bound| {
                    self.conflict_of_gains(alone(bound.row, sign * bound.inward * bound.entry.signum()))
                }),
                Witness::Conflict => None,
            };
        weights.or_else(|| self.has_crossed_limits().then(|| vec![0.0; self.factors.len()]))
    }

    fn conflict_of_gains(&self, gains: Vec<f64>) -> Option<Vec<f64>> {
        let (gains, _) = self.price_bound_rows(gains, Costs::Zero);
        self.is_ray(&gains).then(|| map(&gains, |gain| self.model.sense.sign() * gain + 0.0))
    }

    /// Whether weights on the model's rows, or their negatives, prove that no point meets them all
    /// (Farkas). Limits that cross need no weights.
    pub fn is_conflict(&self, weights: &[f64]) -> bool {
        self.is_ray(weights) || self.is_ray(&map(weights, |weight| -weight)) || self.has_crossed_limits()
    }

    fn is_ray(&self, gains: &[f64]) -> bool {
        self.model.dual_bound(gains, Costs::Zero, |col| self.stated_bounds(col)) * self.model.sense.sign() > 0.0
    }

    fn has_crossed_limits(&self) -> bool {
        let Model { matrix, lower, upper, .. } = &self.model;
        matrix.global_any(Side::Cols, |col| matches!(self.tightest_bounds(col), (least, most) if least > most))
            || matrix.global_any(Side::Rows, |row| lower.rows[row] > upper.rows[row])
    }
}
