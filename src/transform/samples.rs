//! Small [`Lp`]s for unit tests, with a simplex solver and rational arithmetic as their judges.

use std::sync::Arc;

use microlp::{ComparisonOp, OptimizationDirection};
use num_rational::BigRational;

use super::Lp;
use crate::sparse::{Csr, Matrix, Pair, Side, Sides};

/// How far a point may miss a constraint or the optimum, as a share of it.
const TOLERANCE: f64 = 1e-9;

pub(crate) fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a finite number")
}

impl Lp {
    /// `max costs.x` with `rows x <= rhs`.
    pub fn dense(costs: &[f64], rows: &[impl AsRef<[f64]>], rhs: &[f64]) -> Self {
        let cells =
            (0..).zip(rows).flat_map(|(row, values)| (0..).zip(values.as_ref()).map(move |(col, &v)| (row, col, v)));
        let lines =
            Csr::from_sorted(0, vec![0], Vec::new(), None).edited(rhs.len(), costs.len(), &Vec::from_iter(cells));
        let rhs = Sides { rows: Arc::new(rhs.to_vec()), cols: Arc::new(costs.to_vec()) };
        Self::packing(Matrix::new(lines, Side::Rows), rhs)
    }

    pub fn with_upper(mut self, side: Side, upper: &[f64]) -> Self {
        self.upper[side] = Some(Arc::new(upper.to_vec()));
        self
    }

    /// Positive data with many ties and short lines, no empty column, and bounds on the `bounded` side.
    pub fn random(seed: u64, bounded: Option<Side>) -> Self {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (rows, cols) = (random.usize(2..9), random.usize(2..9));
        let choices = &[1.0, 2.0, 0.3, 1.7][..random.usize(1..=4)];
        let mut values = |len: usize, density: f64| -> Vec<f64> {
            (0..len).map(|_| choices[random.usize(..choices.len())] * f64::from(random.f64() < density)).collect()
        };
        let mut table: Vec<_> = (0..rows).map(|_| values(cols, 0.25)).collect();
        (0..cols).for_each(|col| table[col % rows][col] = 1.0);
        let mut lp = Self::dense(&values(cols, 1.0), &table, &values(rows, 1.0));
        if seed.is_multiple_of(2) {
            lp.matrix = Matrix::new(lp.matrix.lines_of(Side::Cols), Side::Cols);
        }
        let Some(side) = bounded else { return lp };
        // Bounds on y are large enough to leave every column coverable.
        let scale = if side == Side::Rows { 7.0 } else { 0.4 };
        let bound = |value: f64| if value > 0.0 { scale * value } else { f64::INFINITY };
        let upper: Vec<_> = values(lp.len(side), 0.7).into_iter().map(bound).collect();
        lp.with_upper(side, &upper)
    }

    /// An optimal point, by the simplex method.
    pub fn optimal_point(&self) -> Pair {
        Sides::new(|side| {
            // x maximises under `<=`, and y minimises under `>=`; with this sign, both maximise under `<=`.
            let sign = if side == Side::Cols { 1.0 } else { -1.0 };
            let mut simplex = microlp::Problem::new(OptimizationDirection::Maximize);
            let variable = |at: usize| simplex.add_var(sign * self.rhs[side][at], (0.0, self.upper_at(side, at)));
            let variables: Vec<_> = (0..self.len(side)).map(variable).collect();
            let lines = self.matrix.lines_of(side.other());
            for line in 0..lines.lines() {
                let mut terms: Vec<_> = lines.line(line).map(|(at, entry)| (variables[at], sign * entry)).collect();
                let price = self.upper_at(side.other(), line);
                if price.is_finite() {
                    terms.push((simplex.add_var(-price, (0.0, f64::INFINITY)), -1.0));
                }
                simplex.add_constraint(terms, ComparisonOp::Le, sign * self.rhs[side.other()][line]);
            }
            let solution = simplex.solve().unwrap().into_solution().unwrap();
            variables.iter().map(|&variable| solution[variable].max(0.0)).collect()
        })
    }

    /// The objective of a side's vector with its penalties, exactly, or `None` if it misses a bound
    /// or a hard constraint by more than the share `tolerance`.
    pub fn exact_value(&self, side: Side, vector: &[f64], tolerance: f64) -> Option<BigRational> {
        let sign = exact(if side == Side::Cols { 1.0 } else { -1.0 });
        if !(0..self.len(side)).all(|at| (0.0..=self.upper_at(side, at) * (1.0 + tolerance)).contains(&vector[at])) {
            return None;
        }
        let mut value: BigRational = self.rhs[side].iter().zip(vector).map(|(&a, &b)| exact(a) * exact(b)).sum();
        let lines = self.matrix.lines_of(side.other());
        for (line, &rhs) in self.rhs[side.other()].iter().enumerate() {
            let product: BigRational = lines.line(line).map(|(at, entry)| exact(entry) * exact(vector[at])).sum();
            let violation = &sign * (product - exact(rhs));
            match BigRational::from_float(self.upper_at(side.other(), line)) {
                Some(price) => value -= &sign * price * violation.max(exact(0.0)),
                None if violation > exact(tolerance * rhs) => return None,
                None => {}
            }
        }
        Some(value)
    }

    /// The optimum, by the simplex method.
    pub fn optimum(&self) -> f64 {
        self.value(Side::Cols, &self.optimal_point().cols)
    }

    #[track_caller]
    fn value(&self, side: Side, vector: &[f64]) -> f64 {
        let value = self.exact_value(side, vector, TOLERANCE).and_then(|value| num_traits::ToPrimitive::to_f64(&value));
        value.unwrap_or_else(|| panic!("{vector:?} is infeasible on the {side:?} of {self:?}"))
    }

    /// Asserts that both vectors are feasible and reach `optimum`, but for rounding.
    #[track_caller]
    pub fn assert_optimal(&self, point: &Pair, optimum: f64) {
        for side in Side::BOTH {
            let value = self.value(side, &point[side]);
            assert!(
                (value - optimum).abs() <= TOLERANCE * optimum,
                "{side:?} give {value}, not {optimum}, in {self:?}"
            );
        }
    }
}
