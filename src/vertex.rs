//! The exact finish: from a point near the optimum of the user's own problem to a vertex, with its prices and ranges.

use crate::budget::Budget;
use crate::problem::Problem;
use crate::simplex::{Ending, Form, Simplex};
use crate::solution::Ranges;
use crate::sparse::{Matrix, Pair, Side, map, tabulate};

/// The work that a finish gets unasked, which is some milliseconds.
pub(crate) const CHEAP_WORK: u64 = 30_000_000;
/// The peak bytes of a finish for each entry and for each line, without the fill of its factor.
const BYTES_PER_ENTRY: usize = 40;
const BYTES_PER_LINE: usize = 250;
/// A limit that came through f32 may be off by this share.
const F32_ROUNDING: f64 = 2.0 * f32::EPSILON as f64;
/// The shares by which values are moved, in turn, to the side of their rounding on which they are exactly feasible.
const NUDGES: [f64; 4] = [f64::EPSILON, 4.0 * f64::EPSILON, 64.0 * f64::EPSILON, 1e-12];

/// Whether a finish is expected to take well under [`CHEAP_WORK`]: some passes, and a pivot for each line of the shorter side.
pub(crate) fn is_cheap(matrix: &Matrix) -> bool {
    let (rows, cols) = (matrix.len(Side::Rows) as f64, matrix.len(Side::Cols) as f64);
    let (size, rank) = (matrix.nonzeros() as f64 + rows + cols, rows.min(cols));
    let sifted_share = ((4.0 * rank + 500.0) / rows.max(cols)).min(1.0);
    !matrix.is_split() && 3.0 * size * (30.0 + rank * sifted_share) <= CHEAP_WORK as f64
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
        budget: &mut Budget,
    ) -> Result<Self, NoVertex> {
        let signed = |values: &[f64]| map(values, |value| problem.sense.sign() * value + 0.0);
        let (cols, costs) = (problem.matrix.lines_of(Side::Cols), signed(&problem.costs));
        let bounds = (0..problem.cols()).map(bounds_of).chain(problem.row_limits());
        let mut simplex = Simplex::new(Form::new(cols, &costs, bounds));
        match simplex.vertex_near((&start.cols, &signed(&start.rows)), &rounding_of, budget) {
            Ok(found) => Ok(Self { problem, simplex, point: Pair { rows: signed(&found.rows), ..found } }),
            Err(Ending::Infeasible(ray)) => Err(NoVertex::Infeasible(signed(&simplex.form.unscaled_prices(&ray)))),
            Err(Ending::Unbounded(direction)) => Err(NoVertex::Unbounded(direction)),
            Err(_) => Err(NoVertex::Unfinished),
        }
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

/// The share by which a limit may be off before f64 saw it. One that is not whole and has all the digits of an f32 came through one.
fn rounding_of(limit: f64) -> f64 {
    let digits = format!("{:e}", limit.abs() as f32);
    let is_f32 = f64::from(limit as f32) == limit;
    let is_printed_f32 = digits.parse() == Ok(limit.abs());
    let has_many_digits = digits.find('e').is_some_and(|end| end > 6);
    let is_rounded = if is_printed_f32 { has_many_digits && !is_f32 } else { is_f32 };
    if is_rounded && limit.fract() != 0.0 { F32_ROUNDING } else { 0.0 }
}

/// The decimal of up to 12 digits that differs from `value` only by rounding, such as 0.3 for 0.30000000000000004, or else `value`.
fn short(value: f64) -> f64 {
    let scale = 10_f64.powi(12 - value.abs().log10().ceil().clamp(-10.0, 12.0) as i32);
    let decimal = (value * scale).round() / scale;
    if (decimal - value).abs() <= 8.0 * f64::EPSILON * value.abs() { decimal } else { value }
}

/// A vertex's vector as f64 may hold it, the plainest first: in short decimals, as it is, and then nudged each of these ways.
/// `shift` gives the value of a line that is moved by a share of its size.
pub(crate) fn roundings<'a>(
    values: &'a [f64],
    ways: &'a [f64],
    shift: impl Fn(usize, f64, f64) -> f64 + Sync + 'a,
) -> impl Iterator<Item = Vec<f64>> + 'a {
    let decimals = tabulate(values.len(), |at| shift(at, short(values[at]), 0.0));
    let plain = (decimals != values).then(|| values.to_vec());
    let shares = NUDGES.into_iter().flat_map(move |share| ways.iter().map(move |way| way * share));
    let nudged = shares.map(move |share| tabulate(values.len(), |at| shift(at, values[at], share)));
    std::iter::once(decimals).chain(plain).chain(nudged)
}

/// The [`roundings`] of a primal vector within these bounds. A value at a bound stays there.
pub(crate) fn primal_roundings<'a>(
    primal: &'a [f64],
    bounds_of: impl Fn(usize) -> (f64, f64) + Sync + 'a,
) -> impl Iterator<Item = Vec<f64>> + 'a {
    roundings(primal, &[1.0, -1.0], move |col, value, share| match bounds_of(col) {
        (lower, upper) if primal[col] == lower || primal[col] == upper => primal[col],
        (lower, upper) => (value + share * value.abs()).max(lower).min(upper),
    })
}
