//! The exact finish: from a point near the optimum of the user's own problem to a vertex, with its prices and ranges.

mod f32_limits;
mod roundings;

pub(crate) use self::f32_limits::{F32_ROUNDING, f32_doubts, is_f32_rounding};
use self::roundings::{roundings, short};
use crate::budget::Budget;
use crate::problem::Problem;
use crate::simplex::{Doubt, Ending, Form, Simplex};
use crate::solution::Ranges;
use crate::sparse::{Matrix, Pair, Side, map};

/// The work that a finish gets unasked, which is some milliseconds.
pub(crate) const CHEAP_WORK: u64 = 30_000_000;
/// The peak bytes of a finish for each entry and for each line, without the fill of its factor.
const BYTES_PER_ENTRY: usize = 40;
const BYTES_PER_LINE: usize = 250;

pub(crate) fn is_cheap(matrix: &Matrix) -> bool {
    is_within(matrix, CHEAP_WORK)
}

/// Whether a finish is expected to take less than `work`: some passes, and a pivot for each line of the shorter side.
pub(crate) fn is_within(matrix: &Matrix, work: u64) -> bool {
    let (rows, cols) = (matrix.len(Side::Rows) as f64, matrix.len(Side::Cols) as f64);
    let (size, rank) = (matrix.nonzeros() as f64 + rows + cols, rows.min(cols));
    let sifted_share = ((4.0 * rank + 500.0) / rows.max(cols)).min(1.0);
    !matrix.is_split() && 3.0 * size * (30.0 + rank * sifted_share) <= work as f64
}

pub(crate) fn least_bytes(matrix: &Matrix) -> usize {
    let lines = matrix.len(Side::Rows) + matrix.len(Side::Cols);
    BYTES_PER_ENTRY.saturating_mul(matrix.nonzeros()).saturating_add(BYTES_PER_LINE.saturating_mul(lines))
}

/// An optimal basic solution of a problem.
pub(crate) struct Vertex<'a> {
    problem: &'a Problem,
    simplex: Simplex,
    /// A value for each column and a gain for each row.
    pub point: Pair,
    /// [`Simplex::inward`], likewise.
    inward: Pair,
}

/// Why there is none.
pub(crate) enum NoVertex {
    /// With gains that show a conflict of the rows.
    Infeasible(Vec<f64>),
    /// With a direction without end.
    Unbounded(Vec<f64>),
    /// The budget or the precision of f64 ran out.
    Unfinished,
}

impl<'a> Vertex<'a> {
    /// The one that the simplex method reaches from `start`, within these bounds of the columns.
    pub fn near(
        problem: &'a Problem,
        bounds_of: impl Fn(usize) -> (f64, f64),
        start: &Pair,
        doubt: Doubt,
        budget: &mut Budget,
    ) -> Result<Self, NoVertex> {
        let signed = |values: &[f64]| map(values, |value| problem.sense.sign() * value + 0.0);
        let (cols, costs) = (problem.matrix.lines_of(Side::Cols), signed(&problem.costs));
        let bounds = (0..problem.cols()).map(bounds_of).chain(problem.row_limits());
        let mut simplex = Simplex::new(Form::new(cols, &costs, bounds));
        match simplex.vertex_near((&start.cols, &signed(&start.rows)), doubt, budget) {
            Ok(found) => {
                let [point, inward] = [found, simplex.inward()].map(|pair| Pair { rows: signed(&pair.rows), ..pair });
                Ok(Self { problem, simplex, point, inward })
            }
            Err(Ending::Infeasible(ray)) => Err(NoVertex::Infeasible(signed(&simplex.form.unscaled_prices(&ray)))),
            Err(Ending::Unbounded(direction)) => Err(NoVertex::Unbounded(direction)),
            Err(_) => Err(NoVertex::Unfinished),
        }
    }

    /// The primal vector's roundings within these bounds. Where more rows bind than the basis holds, all values
    /// may have to rise or to fall. Values that must meet an equality gain nothing from a nudge.
    pub fn primals<'b>(
        &'b self,
        may_nudge: bool,
        bounds_of: impl Fn(usize) -> (f64, f64) + Sync + 'b,
    ) -> impl Iterator<Item = Vec<f64>> + 'b {
        let values = &self.point.cols;
        let [rising, falling] = [1.0, -1.0].map(|way| map(values, |value| way * value.abs()));
        let ways = if may_nudge { vec![self.inward.cols.clone(), rising, falling] } else { Vec::new() };
        roundings(values, ways, bounds_of)
    }

    /// Those of the gains. Smaller prices leave room under costs that are paid, and larger ones over those that are earned.
    pub fn duals(&self) -> impl Iterator<Item = Vec<f64>> {
        let gains = &self.point.rows;
        let scaled = map(gains, |gain| -self.problem.sense.sign() * gain);
        let of_its_sign = |row: usize| if gains[row] > 0.0 { (0.0, f64::MAX) } else { (f64::MIN, 0.0) };
        roundings(gains, vec![self.inward.rows.clone(), scaled], of_its_sign)
    }

    /// It is `None` if the budget is too small.
    pub fn ranges(&mut self, budget: &mut Budget) -> Option<Ranges> {
        let (problem, sign) = (self.problem, self.problem.sense.sign());
        let around = |value: f64, (a, b): (f64, f64)| (short(value + a.min(b)), short(value + a.max(b)));
        let steps = self.simplex.cost_steps(budget)?.into_iter().zip(problem.costs.iter());
        let costs = steps.map(|((least, most), &cost)| around(cost, (sign * least, sign * most))).collect();
        let mut ranges = Ranges { costs, lower_limits: Vec::new(), upper_limits: Vec::new() };
        for (row, sum) in problem.matrix.exact_times(Side::Rows, &self.point.cols).into_iter().enumerate() {
            (!budget.is_over()).then_some(())?;
            let (floor, ceiling) = problem.limits_of(row);
            let sum = short(sum.nearest()).max(floor).min(ceiling);
            let (lower, upper) = ((f64::NEG_INFINITY, sum), (sum, f64::INFINITY));
            let (lower, upper) = match self.simplex.sum_steps(row, budget).map(|steps| around(sum, steps)) {
                held if floor == ceiling => (held.unwrap_or((sum, sum)), held.unwrap_or((sum, sum))),
                Some((least, most)) if sum - floor <= ceiling - sum => ((least, most.min(ceiling)), upper),
                Some((least, most)) => (lower, (least.max(floor), most)),
                None => (lower, upper),
            };
            ranges.lower_limits.push(lower);
            ranges.upper_limits.push(upper);
        }
        Some(ranges)
    }
}
