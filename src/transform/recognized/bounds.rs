//! The bounds of a model's variables, with the rows that are only bounds folded in.

use std::sync::Arc;

use super::remainders::Remainders;
use crate::problem::Problem;
use crate::sparse::{Side, Sum, quotient, sort_by};
use crate::transform::allowance::{Verdict, judge};

/// A row with a single variable that is not fixed, which sets one of that variable's bounds.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct BoundRow {
    pub row: usize,
    pub col: usize,
    pub entry: f64,
    /// 1 for a lower bound and -1 for an upper one.
    pub inward: f64,
}

/// A lower and an upper bound for each variable.
#[derive(Clone, Debug)]
pub(crate) struct Hull {
    pub lower: Arc<Vec<f64>>,
    pub upper: Arc<Vec<f64>>,
}

impl Hull {
    /// The problem's own bounds.
    pub fn of(problem: &Problem) -> Self {
        let or_all = |bounds: &Option<Arc<Vec<f64>>>, absent: f64| {
            bounds.clone().unwrap_or_else(|| Arc::new(vec![absent; problem.costs.len()]))
        };
        Self { lower: or_all(&problem.lower, 0.0), upper: or_all(&problem.upper, f64::INFINITY) }
    }
}

#[derive(Default)]
pub(super) struct ColumnBounds {
    /// Rounded inward, so that a value within them meets the rows.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Rounded outward, so that they hold every feasible point; `None` if no row is a bound.
    pub hull: Option<Hull>,
    /// Whether each row says no more than the bounds now do.
    pub folded: Vec<bool>,
    /// The tightest of those rows, for each bound that one sets.
    pub sources: Vec<BoundRow>,
}

impl ColumnBounds {
    pub fn new(model: &Problem, remainders: &Remainders) -> Self {
        let rows = model.matrix.len(Side::Rows);
        let (lower, upper) = (0..model.cols()).map(|col| model.bounds_of(col)).unzip();
        let mut bounds = Self { lower, upper, hull: None, folded: vec![false; rows], sources: Vec::new() };
        // Most models have no such row, which the rows' lengths show at less cost.
        if !(0..bounds.lower.len()).any(|col| bounds.is_fixed(col)) && !model.matrix.counts(Side::Rows).contains(&1.0) {
            return bounds;
        }
        let mut fixed = vec![Sum::default(); rows];
        let mut variables = vec![(0_u32, 0, 0.0); rows];
        model.matrix.entries().for_each(|(row, col, entry)| {
            if bounds.is_fixed(col) {
                fixed[row].add(entry, bounds.lower[col]);
            } else {
                variables[row] = (variables[row].0 + 1, col, entry);
            }
        });
        for (row, &(_, col, entry)) in variables.iter().enumerate().filter(|(_, found)| found.0 == 1) {
            let limits = [(model.limits_of(row).0, 1.0), (model.limits_of(row).1, -1.0)];
            let found = limits.into_iter().filter(|(limit, _)| limit.is_finite()).map(|(limit, inward)| {
                let source = BoundRow { row, col, entry, inward: inward * entry.signum() };
                (source, limit, quotient(remainders.left(fixed[row], limit, inward), entry, source.inward))
            });
            if found.clone().all(|(.., bound)| bound.is_finite()) {
                bounds.folded[row] = true;
                for (source, limit, bound) in found {
                    bounds.yield_to(model, source, bound, &fixed);
                    bounds.tighten(source, bound, fixed[row], limit);
                    bounds.tighten_hull(model, source, fixed[row].left_of(limit));
                }
            }
        }
        bounds.keep_tightest_sources();
        bounds
    }

    /// Whether a variable has one value, or none.
    pub fn is_fixed(&self, col: usize) -> bool {
        self.lower[col] >= self.upper[col]
    }

    /// Moves the opposite bound back to a new `bound` that crosses it, if an earlier row set it there only by rounding.
    fn yield_to(&mut self, model: &Problem, BoundRow { col, inward, .. }: BoundRow, bound: f64, fixed: &[Sum]) {
        let ((lower, upper), far) =
            (model.bounds_of(col), if inward > 0.0 { &mut self.upper[col] } else { &mut self.lower[col] });
        if (bound - *far) * inward <= 4.0 * f64::EPSILON * far.abs() || !(lower..=upper).contains(&bound) {
            return;
        }
        let is_met = |source: &BoundRow| {
            let (mut sum, (floor, ceiling)) = (fixed[source.row], model.limits_of(source.row));
            sum.add(source.entry, bound);
            judge(sum, floor, 1.0, f64::EPSILON).max(judge(sum, ceiling, -1.0, f64::EPSILON)) != Verdict::Missed
        };
        if self.sources.iter().filter(|source| source.col == col && source.inward != inward).all(is_met) {
            *far = bound;
        }
    }

    fn tighten(&mut self, source: BoundRow, bound: f64, mut fixed: Sum, limit: f64) {
        let (near, far) = match source.inward > 0.0 {
            true => (&mut self.lower[source.col], self.upper[source.col]),
            false => (&mut self.upper[source.col], self.lower[source.col]),
        };
        // The two sides of `3x = 1`, each rounded inward, cross by one step.
        let crossed_by = (bound - far) * source.inward;
        fixed.add(source.entry, far);
        let is_rounding = crossed_by <= 4.0 * f64::EPSILON * far.abs()
            || judge(fixed, limit, source.inward * source.entry.signum(), f64::EPSILON) != Verdict::Missed;
        let bound = if crossed_by > 0.0 && is_rounding { far } else { bound };
        if (bound - *near) * source.inward >= 0.0 {
            *near = bound;
            self.sources.push(source);
        }
    }

    fn tighten_hull(&mut self, model: &Problem, BoundRow { col, entry, inward, .. }: BoundRow, left: Sum) {
        let hull = self.hull.get_or_insert_with(|| Hull::of(model));
        let (lower, upper) = (Arc::make_mut(&mut hull.lower), Arc::make_mut(&mut hull.upper));
        let bound = quotient(left.rounded(-inward * entry.signum()), entry, -inward);
        if inward > 0.0 { lower[col] = lower[col].max(bound) } else { upper[col] = upper[col].min(bound) }
    }

    fn keep_tightest_sources(&mut self) {
        let bound_of = |source: &BoundRow| 2.0 * source.col as f64 + f64::from(source.inward > 0.0);
        self.sources.reverse();
        sort_by(&mut self.sources, bound_of);
        self.sources.dedup_by_key(|source| bound_of(source));
    }
}
