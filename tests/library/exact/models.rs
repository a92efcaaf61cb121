//! A model's answer is checked against the model as it was written.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use poslp_gpu::{Backend, Method, Sense, Status};

use super::simplex::{Truth, truth};
use super::{dot, exact, solve_problem};
use crate::dense::settings;
use crate::model::{Dense, disguised};

/// The model with every figure on a grid of 1/64, on which shifting its bounds rounds nothing.
fn on_binary_grid(mut model: Dense) -> Dense {
    let snap = |value: &mut f64| *value = (*value * 64.0).round() / 64.0;
    model.cols.iter_mut().flat_map(|(cost, lower, upper)| [cost, lower, upper]).for_each(snap);
    model.rows.iter_mut().flat_map(|(lower, entries, upper)| entries.iter_mut().chain([lower, upper])).for_each(snap);
    model
}

pub fn is_within(value: &BigRational, lower: f64, upper: f64) -> bool {
    (lower.is_infinite() || exact(lower) <= *value) && (upper.is_infinite() || *value <= exact(upper))
}

/// A column's bounds, and for one that it lacks, that of the rows in which no other variable can move. A
/// free column would need a reduced cost of exactly zero, which f64 duals cannot give.
fn column_bounds(model: &Dense, col: usize) -> [Option<BigRational>; 2] {
    let fixed: Vec<f64> = model.cols.iter().map(|it| if it.1 == it.2 { it.1 } else { 0.0 }).collect();
    let moves = |at: usize| model.cols[at].1 < model.cols[at].2;
    let is_single = |entries: &[f64]| (0..entries.len()).all(|at| (entries[at] != 0.0 && moves(at)) == (at == col));
    let implied = |is_lower: bool| {
        let bounds = model.rows.iter().filter(|row| is_single(&row.1)).filter_map(|(low, entries, high)| {
            let limit = BigRational::from_float(if is_lower == (entries[col] > 0.0) { *low } else { *high })?;
            Some((limit - dot(entries.iter().copied(), &fixed)) / exact(entries[col]))
        });
        if is_lower { bounds.max() } else { bounds.min() }
    };
    [(model.cols[col].1, true), (model.cols[col].2, false)]
        .map(|(own, is_lower)| BigRational::from_float(own).or_else(|| implied(is_lower)))
}

/// The bound that signed row duals prove by weak duality, if they prove one.
pub fn dual_bound(model: &Dense, duals: &[f64]) -> Option<BigRational> {
    let term = |price: BigRational, [lower, upper]: [Option<BigRational>; 2]| {
        let limit = if price.is_positive() == (model.sense == Sense::Minimize) { lower } else { upper };
        if price.is_zero() { Some(price) } else { limit.map(|limit| limit * price) }
    };
    let rows = model
        .rows
        .iter()
        .zip(duals)
        .map(|(row, &price)| term(exact(price), [row.0, row.2].map(BigRational::from_float)));
    let cols = model.cols.iter().enumerate().map(|(col, &(cost, ..))| {
        term(exact(cost) - dot(model.rows.iter().map(|row| row.1[col]), duals), column_bounds(model, col))
    });
    rows.chain(cols).chain([Some(exact(model.constant))]).sum()
}

#[test]
fn a_model_is_met_exactly_and_both_vectors_prove_their_bounds() {
    let mut solved = 0;
    for (seed, vertex) in (0..300).flat_map(|seed| [(seed, false), (seed, true)]) {
        let model = on_binary_grid(disguised(seed));
        let positive = model.recognize().unwrap();
        let mut settings = settings(Method::Auto, Backend::Reference, 1e-6);
        settings.vertex = super::unasked(vertex);
        let solution = solve_problem(positive.problem(), settings);
        if solution.witness.is_some() {
            let expected = if solution.status == Status::Infeasible { Truth::Infeasible } else { Truth::Unbounded };
            assert_eq!(truth(&model, 0.0), expected, "{solution:?} of {model:?}");
            continue;
        }
        solved += 1;
        let x = &solution.primal;
        let in_bounds = model.cols.iter().zip(x).all(|(col, &value)| is_within(&exact(value), col.1, col.2));
        let meets_rows = model.rows.iter().all(|row| is_within(&dot(row.1.iter().copied(), x), row.0, row.2));
        assert!(in_bounds && meets_rows, "{solution:?} of {model:?}");
        let objective = exact(model.constant) + dot(model.cols.iter().map(|col| col.0), x);
        let proven = dual_bound(&model, &positive.marginals(&solution.dual).unwrap().rows).expect("feasible duals");
        for value in [objective, proven] {
            assert!(is_within(&value, solution.lower_bound, solution.upper_bound), "{solution:?} of {model:?}");
        }
    }
    assert!(solved > 100);
}
