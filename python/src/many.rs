//! Many problems in one call.

use poslp_gpu::Solver;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::exception;
use crate::matrix::{Vector, owned};
use crate::problem::Problem;
use crate::settings::settings;
use crate::solve::{fields, solve, started};
use crate::worker::context;

/// For each problem the fields of its `Result`, or its exception. Beside them is the exception that stopped all, if one did.
#[pyfunction]
pub fn solve_many<'py>(
    problems: Vec<Bound<'py, Problem>>,
    options: &Bound<'py, PyDict>,
    start_primal: Option<Vector>,
    start_dual: Option<Vector>,
    callback: Option<Bound<'py, PyAny>>,
) -> PyResult<(Vec<Bound<'py, PyAny>>, Option<PyErr>)> {
    let (py, settings) = (options.py(), settings(options)?);
    let problems: Vec<_> = problems.iter().map(|problem| problem.get().problem.clone()).collect();
    let solver = Solver::new(settings.clone()).context(&context());
    let solver = started(solver, start_primal.as_ref().map(owned), start_dual.as_ref().map(owned));
    let (batch, stop) = solve(py, &settings, callback, |on_progress| match on_progress {
        Some(on_progress) => solver.on_progress(on_progress).solve_many(&problems),
        None => solver.solve_many(&problems),
    })?;
    let outcomes = batch.results.into_iter().map(|result| match result {
        Ok(solution) => fields(py, solution).map(Bound::into_any),
        Err(error) => Ok(exception(error).into_value(py).into_bound(py).into_any()),
    });
    Ok((outcomes.collect::<PyResult<_>>()?, stop))
}
