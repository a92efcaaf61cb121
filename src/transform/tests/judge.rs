//! Any LP as plain lists, which the simplex method solves and against which a point is checked.

use microlp::{ComparisonOp, OptimizationDirection, Variable};

use crate::problem::Problem;
use crate::sparse::{Pair, Side, Sides};
use crate::transform::Lp;

/// The simplex code perturbs degenerate problems a little.
const TOLERANCE: f64 = 1e-5;

#[derive(Debug)]
pub struct Judge {
    /// 1 for a maximum, and -1 for a minimum.
    sign: f64,
    costs: Vec<f64>,
    constant: f64,
    entries: Vec<(usize, usize, f64)>,
    /// The rows' limits and the columns' bounds.
    intervals: Sides<Vec<(f64, f64)>>,
}

impl From<&Problem> for Judge {
    fn from(problem: &Problem) -> Self {
        let cols = (0..problem.cols()).map(|col| problem.bounds_of(col)).collect();
        Self {
            sign: -problem.sense.sign(),
            costs: problem.costs.to_vec(),
            constant: problem.constant,
            entries: problem.entries().collect(),
            intervals: Sides { rows: problem.row_limits().collect(), cols },
        }
    }
}

impl From<&Lp> for Judge {
    fn from(lp: &Lp) -> Self {
        let intervals = Sides::new(|side| (0..lp.len(side)).map(|at| lp.interval_at(side, at)).collect());
        Self {
            sign: 1.0,
            costs: lp.rhs.cols.to_vec(),
            constant: 0.0,
            entries: lp.matrix.entries().collect(),
            intervals,
        }
    }
}

impl Judge {
    fn line(&self, side: Side, at: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let places = self.entries.iter().map(|&(rows, cols, entry)| (Sides { rows, cols }, entry));
        places.filter(move |(place, _)| place[side] == at).map(move |(place, entry)| (place[side.other()], entry))
    }

    fn product(&self, side: Side, at: usize, values: &[f64]) -> f64 {
        self.line(side, at).map(|(other, entry)| entry * values[other]).sum()
    }

    /// The optimum and a point that reaches it, if there is one.
    pub fn solve(&self) -> Option<(f64, Pair)> {
        let mut primal = microlp::Problem::new(OptimizationDirection::Maximize);
        let x: Vec<_> = self
            .costs
            .iter()
            .zip(&self.intervals.cols)
            .map(|(cost, &ends)| primal.add_var(self.sign * cost, ends))
            .collect();
        for (row, &(floor, ceiling)) in self.intervals.rows.iter().enumerate() {
            for (relation, limit) in [(ComparisonOp::Ge, floor), (ComparisonOp::Le, ceiling)] {
                if limit.is_finite() {
                    primal.add_constraint(
                        self.line(Side::Rows, row).map(|(col, entry)| (x[col], entry)),
                        relation,
                        limit,
                    );
                }
            }
        }
        let primal = primal.solve().ok()?.into_solution().ok()?;

        // The dual has a variable for each finite end, with the sign of a rate that presses on it.
        let mut dual = microlp::Problem::new(OptimizationDirection::Minimize);
        let mut rates_of = |&(lower, upper): &(f64, f64)| -> Vec<(Variable, f64)> {
            let ends = [(-1.0, lower), (1.0, upper)].into_iter().filter(|end| end.1.is_finite());
            ends.map(|(sign, end)| (dual.add_var(sign * end, (0.0, f64::INFINITY)), sign)).collect()
        };
        let rates = Sides::new(|side| self.intervals[side].iter().map(&mut rates_of).collect::<Vec<_>>());
        for (col, cost) in self.costs.iter().enumerate() {
            let of_row =
                |(row, entry): (usize, f64)| rates.rows[row].iter().map(move |&(rate, sign)| (rate, sign * entry));
            let terms = self.line(Side::Cols, col).flat_map(of_row).chain(rates.cols[col].iter().copied());
            dual.add_constraint(terms, ComparisonOp::Eq, self.sign * cost);
        }
        let dual = dual.solve().ok()?.into_solution().ok()?;
        let gain =
            |rates: &Vec<(Variable, f64)>| self.sign * rates.iter().map(|&(rate, sign)| sign * dual[rate]).sum::<f64>();
        let point = Sides { rows: rates.rows.iter().map(gain).collect(), cols: x.iter().map(|&x| primal[x]).collect() };
        Some((self.constant + self.sign * primal.objective(), point))
    }

    /// Asserts that both vectors are feasible and reach `optimum`, but for rounding.
    #[track_caller]
    pub fn assert_optimal(&self, point: &Pair, optimum: f64) {
        let Pair { rows: y, cols: x } = point;
        let (mut objective, mut bound) = (self.constant, self.constant);
        for side in Side::BOTH {
            for (at, &(lower, upper)) in self.intervals[side].iter().enumerate() {
                let (value, rate) = match side {
                    Side::Rows => (self.product(side, at, x), y[at]),
                    Side::Cols => (x[at], self.costs[at] - self.product(side, at, y)),
                };
                assert!(
                    lower - TOLERANCE <= value && value <= upper + TOLERANCE,
                    "{point:?} misses {side:?} {at} of {self:?}"
                );
                objective += if side == Side::Cols { self.costs[at] * value } else { 0.0 };
                bound += if rate.abs() <= TOLERANCE {
                    0.0
                } else {
                    rate * if self.sign * rate > 0.0 { upper } else { lower }
                };
            }
        }
        let is_near = |value: f64| (value - optimum).abs() <= TOLERANCE * (1.0 + optimum.abs());
        assert!(
            is_near(objective) && is_near(bound),
            "{point:?} gives {objective} and {bound}, not {optimum}, in {self:?}"
        );
    }
}
