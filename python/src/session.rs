//! The library's re-solving type. Edits take arrays, so that a whole vector is one call.

use numpy::PyReadonlyArray1;
use poslp_gpu::Result;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::matrix::{Vector, owned};
use crate::problem::Problem;
use crate::settings::settings;
use crate::solve::{Outcome, fields, solve};
use crate::worker::context;

type Indices<'py> = PyReadonlyArray1<'py, usize>;
type Inner = poslp_gpu::Session;

#[pyclass(module = "poslp._native")]
pub struct Session(Inner);

#[pymethods]
impl Session {
    #[new]
    fn new(problem: &Problem, options: &Bound<PyDict>) -> PyResult<Self> {
        Inner::new(&problem.problem, settings(options)?).or_raise().map(Self)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.cols())
    }

    /// With an empty one for a line that has none.
    fn names(&self, of_rows: bool) -> Vec<String> {
        let name = if of_rows { Inner::row_name } else { Inner::column_name };
        let len = if of_rows { self.0.rows() } else { self.0.cols() };
        (0..len).map(|at| name(&self.0, at).unwrap_or_default().into_owned()).collect()
    }

    fn find(&self, of_rows: bool, name: &str) -> PyResult<usize> {
        if of_rows { self.0.row_index(name) } else { self.0.column_index(name) }.or_raise()
    }

    fn set_names(&mut self, of_rows: bool, indices: Indices, names: Vec<String>) -> PyResult<()> {
        let set = if of_rows { Inner::set_row_name } else { Inner::set_column_name };
        indices.as_array().iter().zip(names).try_for_each(|(&at, name)| set(&mut self.0, at, &name)).or_raise()
    }

    /// Appends a row or a column, unless its name is taken.
    fn add(&mut self, is_row: bool, crossed: Indices, values: Vector, rhs: f64, name: Option<&str>) -> PyResult<usize> {
        let add = if is_row { Inner::add_row } else { Inner::add_column };
        let set_name = if is_row { Inner::set_row_name } else { Inner::set_column_name };
        let remove = if is_row { Inner::remove_rows } else { Inner::remove_columns };
        let at = add(&mut self.0, &pairs(&crossed, &values), rhs).or_raise()?;
        let named = name.map_or(Ok(()), |name| set_name(&mut self.0, at, name));
        named.or_else(|taken| remove(&mut self.0, &[at]).and(Err(taken))).map(|()| at).or_raise()
    }

    fn remove_rows(&mut self, py: Python, rows: Indices) -> PyResult<()> {
        let rows = rows.as_array().to_vec();
        py.detach(|| self.0.remove_rows(&rows)).or_raise()
    }

    fn remove_columns(&mut self, py: Python, cols: Indices) -> PyResult<()> {
        let cols = cols.as_array().to_vec();
        py.detach(|| self.0.remove_columns(&cols)).or_raise()
    }

    fn set_entries(&mut self, rows: Indices, cols: Indices, values: Vector) -> PyResult<()> {
        let mut entries = rows.as_array().into_iter().zip(pairs(&cols, &values));
        entries.try_for_each(|(&row, (col, value))| self.0.set_entry(row, col, value)).or_raise()
    }

    fn set_bounds(&mut self, cols: Indices, lower: Vector, upper: Vector) -> PyResult<()> {
        let mut bounds = pairs(&cols, &lower).into_iter().zip(owned(&upper));
        bounds.try_for_each(|((col, lower), upper)| self.0.set_bounds(col, lower, upper)).or_raise()
    }

    fn set_row_limits(&mut self, rows: Indices, at_least: Vector, at_most: Vector) -> PyResult<()> {
        let mut limits = pairs(&rows, &at_least).into_iter().zip(owned(&at_most));
        limits.try_for_each(|((row, lower), upper)| self.0.set_row_limits(row, lower, upper)).or_raise()
    }

    /// Makes one kind of edit at each index.
    fn set(&mut self, what: &str, indices: Indices, values: Vector) -> PyResult<()> {
        let edit: fn(&mut Inner, usize, f64) -> Result<()> = match what {
            "cost" => Inner::set_cost,
            "rhs" => Inner::set_rhs,
            "frozen" => Inner::freeze,
            "primal" => Inner::reset_primal,
            "dual" => Inner::reset_dual,
            _ => return Err(PyValueError::new_err(format!("unknown edit '{what}'"))),
        };
        pairs(&indices, &values).into_iter().try_for_each(|(at, value)| edit(&mut self.0, at, value)).or_raise()
    }

    fn release(&mut self, cols: Indices) -> PyResult<()> {
        cols.as_array().iter().try_for_each(|&col| self.0.release(col)).or_raise()
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn solve<'py>(&mut self, options: &Bound<'py, PyDict>, callback: Option<Bound<PyAny>>) -> PyResult<Outcome<'py>> {
        let (py, settings) = (options.py(), settings(options)?);
        self.0.set_settings(settings.clone()).or_raise()?;
        let context = context();
        self.0.set_context(&context);
        // Applies the edits on this process's own threads.
        py.detach(|| context.install(&settings, || self.0.problem().map(drop))?).or_raise()?;
        let (solution, exception) = solve(py, &settings, callback, |on_progress| match on_progress {
            Some(on_progress) => self.0.solve_with(on_progress),
            None => self.0.solve(),
        })?;
        Ok((fields(py, solution)?, exception))
    }
}

fn pairs(indices: &Indices, values: &Vector) -> Vec<(usize, f64)> {
    indices.as_array().iter().copied().zip(owned(values)).collect()
}
