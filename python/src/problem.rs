//! Builds the library's problems from arrays, graphs, general models and files.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use poslp_gpu::format::{ReadOptions, read_problem};
use poslp_gpu::{Curve, Dialect, Graph, Kind, Model, PositiveModel, Result, Sense, Solver, SparseMatrix};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::matrix::{Compressed, FromMatrix, Vector, owned};
use crate::settings::{decoded, sense, settings};
use crate::solve::{OnProgress, Outcome, curve_fields, fields, solve, started};
use crate::worker::{context, off_the_gil, on_threads, watched};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The names of the rows and of the columns.
type Names = (Vec<String>, Vec<String>);

#[pyclass(frozen, module = "poslp._native")]
pub struct Problem {
    pub problem: poslp_gpu::Problem,
    model: Option<Arc<PositiveModel>>,
    #[pyo3(get)]
    notices: Vec<String>,
}

impl From<poslp_gpu::Problem> for Problem {
    fn from(problem: poslp_gpu::Problem) -> Self {
        Self { problem, model: None, notices: Vec::new() }
    }
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn from_matrix(matrix: Compressed, kind: &str) -> PyResult<Self> {
        matrix.lend(OfKind(kind))?.map(Self::from)
    }

    #[staticmethod]
    fn from_limits(matrix: Compressed, maximize: bool, at_least: Vector, at_most: Vector) -> PyResult<Self> {
        matrix.lend(WithLimits(sense(maximize), owned(&at_least), owned(&at_most)))?.or_raise().map(Self::from)
    }

    /// The problem, and the two ends of each edge if a side of it runs over the edges.
    #[staticmethod]
    fn from_graph<'py>(
        py: Python<'py>,
        adjacency: Compressed,
        kind: &str,
    ) -> PyResult<(Self, Option<Array<'py, i64>>)> {
        let graph = adjacency.lend(AsGraph)?.or_raise()?;
        let pose = match kind {
            "matching" => Graph::matching,
            "weighted-matching" => Graph::weighted_matching,
            "vertex-cover" => Graph::vertex_cover,
            "dominating-set" => Graph::dominating_set,
            _ => return Err(unknown(kind)),
        };
        let problem = off_the_gil(py, || pose(&graph))?;
        Ok((problem.into(), (kind != "dominating-set").then(|| ends_of(py, &graph))))
    }

    /// The problem, and the two ends of each edge.
    #[staticmethod]
    fn independent_set(
        py: Python<'_>,
        vertices: usize,
        pairs: Vec<(usize, usize)>,
    ) -> PyResult<(Self, Array<'_, i64>)> {
        let graph = off_the_gil(py, || Graph::from_pairs(vertices, pairs))?;
        Ok((off_the_gil(py, || graph.independent_set())?.into(), ends_of(py, &graph)))
    }

    #[staticmethod]
    fn assignment(
        py: Python,
        maximize: bool,
        shape: (usize, usize),
        rows: PyReadonlyArray1<usize>,
        cols: PyReadonlyArray1<usize>,
        costs: Vector,
    ) -> PyResult<Self> {
        let pairs = cells(&rows, &cols, &costs)?;
        off_the_gil(py, || poslp_gpu::Problem::assignment(sense(maximize), shape, pairs)).map(Self::from)
    }

    #[staticmethod]
    fn facility_location(
        py: Python,
        shape: (usize, usize),
        sites: PyReadonlyArray1<usize>,
        clients: PyReadonlyArray1<usize>,
        costs: Vector,
    ) -> PyResult<Self> {
        let pairs = cells(&sites, &clients, &costs)?;
        off_the_gil(py, || poslp_gpu::Problem::facility_location(shape, pairs)).map(Self::from)
    }

    fn with_allowance(&self, count: Option<usize>, budget: Option<f64>) -> PyResult<Self> {
        let counted = count.into_iter().try_fold(self.problem.clone(), poslp_gpu::Problem::with_count).or_raise()?;
        budget.into_iter().try_fold(counted, poslp_gpu::Problem::with_budget).or_raise().map(Self::from)
    }

    #[getter]
    fn is_siting(&self) -> bool {
        self.problem.kind() == Kind::Siting
    }

    fn servers(&self, primal: Vector) -> PyResult<Vec<Option<usize>>> {
        self.problem.servers(&owned(&primal)).or_raise()
    }

    /// The rows that must be met, and have no entries. Facility location must serve all, and max-cover none.
    fn unmet_rows(&self) -> Vec<usize> {
        let mut is_empty = vec![true; self.problem.rows()];
        self.problem.entries().for_each(|(row, ..)| is_empty[row] = false);
        let floors = self.problem.row_limits().map(|limits| limits.0).enumerate();
        let is_due = |floor: f64| if self.is_siting() { self.problem.sense() == Sense::Minimize } else { floor > 0.0 };
        floors.filter(|&(row, floor)| is_empty[row] && is_due(floor)).map(|(row, _)| row).collect()
    }

    /// `objective` is whether to maximise, the costs and the constant.
    #[staticmethod]
    fn from_model(
        py: Python,
        matrix: Compressed,
        objective: (bool, Vector, f64),
        row_limits: (Vector, Vector),
        bounds: (Vector, Vector),
        integer: Option<PyReadonlyArray1<bool>>,
        names: Option<Names>,
    ) -> PyResult<Self> {
        let (maximize, costs, constant) = objective;
        let describe = |mut model: Model| {
            if let Some((rows, cols)) = names {
                model = model.with_names(rows, cols)?;
            }
            if let Some(marks) = integer {
                model = model.with_integers(marks.as_array().to_vec())?;
            }
            model
                .with_constant(constant)?
                .with_row_limits(owned(&row_limits.0), owned(&row_limits.1))?
                .with_bounds(owned(&bounds.0), owned(&bounds.1))
        };
        let model = matrix.lend(AsModel(sense(maximize), owned(&costs)))?.and_then(describe).or_raise()?;
        let model = off_the_gil(py, || model.recognize())?;
        Ok(Self { problem: model.problem().clone(), notices: Vec::new(), model: Some(Arc::new(model)) })
    }

    /// The problem, its names, and whether it is whole. The paths of `vectors` are no keywords, since they need not be text.
    #[staticmethod]
    fn from_file(
        py: Python,
        path: PathBuf,
        vectors: [Option<PathBuf>; 6],
        options: &Bound<PyDict>,
    ) -> PyResult<(Self, Names, bool)> {
        let mut options = decoded::<ReadOptions>(options)?;
        [options.cost, options.rhs, options.at_least, options.at_most, options.lower, options.upper] = vectors;
        let read = |_running: Sender<()>| {
            let loaded = on_threads(|| read_problem(&path, &options))?;
            let rows = (0..loaded.problem.rows()).map(|row| loaded.row_name(row).into_owned()).collect();
            let cols = (0..loaded.problem.cols()).map(|col| loaded.column_name(col).into_owned()).collect();
            Ok((
                Self { notices: loaded.notices_in(Dialect::Python), problem: loaded.problem, model: loaded.model },
                (rows, cols),
                loaded.integer,
            ))
        };
        let (outcome, exception) = watched(py, &options.interrupt, read, Ok)?;
        exception.map_or_else(|| Result::or_raise(outcome), Err)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.problem.rows(), self.problem.cols())
    }

    fn with_vectors(
        &self,
        cost: Option<Vector>,
        rhs: Option<Vector>,
        lower: Option<Vector>,
        upper: Option<Vector>,
    ) -> PyResult<Self> {
        type Inner = poslp_gpu::Problem;
        type Setter = fn(Inner, Vec<f64>) -> Result<Inner>;
        let setters: [Setter; 4] =
            [Inner::with_costs, Inner::with_rhs, Inner::with_lower_bounds, Inner::with_upper_bounds];
        let mut problem = self.problem.clone();
        for (set, vector) in setters.into_iter().zip([cost, rhs, lower, upper]) {
            if let Some(vector) = vector {
                problem = set(problem, owned(&vector)).or_raise()?;
            }
        }
        Ok(problem.into())
    }

    fn with_row_limits(&self, at_least: Vector, at_most: Vector) -> PyResult<Self> {
        self.problem.clone().with_row_limits(owned(&at_least), owned(&at_most)).or_raise().map(Self::from)
    }

    fn with_integers(&self, integer: PyReadonlyArray1<bool>) -> PyResult<Self> {
        let problem = self.problem.clone().with_integers(integer.as_array().to_vec()).or_raise()?;
        Ok(Self { problem, model: self.model.clone(), notices: self.notices.clone() })
    }

    /// With `counts`, it solves for each from the first to the last.
    fn solve<'py>(
        &self,
        options: &Bound<'py, PyDict>,
        start_primal: Option<Vector>,
        start_dual: Option<Vector>,
        callback: Option<Bound<'py, PyAny>>,
        counts: Option<(usize, usize)>,
    ) -> PyResult<Outcome<'py>> {
        let (py, settings) = (options.py(), settings(options)?);
        let (mut start_primal, mut start_dual) = (start_primal.as_ref().map(owned), start_dual.as_ref().map(owned));
        if let (Some(model), Some(dual)) = (&self.model, &mut start_dual) {
            *dual = model.dual(dual).or_raise()?;
        }
        let context = context();
        let mut run = |solver: Solver, problem: &poslp_gpu::Problem, on_progress: &mut OnProgress| {
            let solver = started(solver.context(&context), start_primal.take(), start_dual.take());
            match on_progress {
                Some(on_progress) => solver.on_progress(on_progress).solve(problem),
                None => solver.solve(problem),
            }
        };
        if let Some((first, last)) = counts {
            let (curve, exception) = solve(py, &settings, callback, |mut on_progress| {
                let mut curve = Curve::new(&self.problem, first..=last, settings.clone())?;
                while let Some((solver, problem)) = curve.next_solve() {
                    curve.record(run(solver, &problem, &mut on_progress))?;
                }
                Ok(curve)
            })?;
            return Ok((curve_fields(py, &curve)?, exception));
        }
        let (mut solution, exception) = solve(py, &settings, callback, |mut on_progress| {
            run(Solver::new(settings.clone()), &self.problem, &mut on_progress)
        })?;
        if let Some(model) = self.model.as_ref().filter(|_| !solution.dual.is_empty()) {
            solution.dual = off_the_gil(py, || model.multipliers(&solution.dual))?;
        }
        Ok((fields(py, solution)?, exception))
    }

    /// The signed row duals and the reduced costs of a model, from a result's dual.
    fn marginals<'py>(&self, py: Python<'py>, dual: Vector) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
        let model = self.model.as_ref().ok_or_else(|| PyValueError::new_err("only a model has marginals"))?;
        let dual = owned(&dual);
        let marginals = off_the_gil(py, || model.marginals(&model.dual(&dual)?))?;
        Ok((marginals.rows.into_pyarray(py), marginals.reduced_costs.into_pyarray(py)))
    }
}

fn cells<'a>(
    rows: &'a PyReadonlyArray1<usize>,
    cols: &'a PyReadonlyArray1<usize>,
    costs: &'a Vector,
) -> PyResult<impl Iterator<Item = (usize, usize, f64)> + use<'a>> {
    let places = rows.as_slice()?.iter().zip(cols.as_slice()?);
    Ok(places.zip(costs.as_slice()?).map(|((&row, &col), &cost)| (row, col, cost)))
}

fn ends_of<'py>(py: Python<'py>, graph: &Graph) -> Array<'py, i64> {
    graph.edges().flat_map(|(a, b)| [a as i64, b as i64]).collect::<Vec<_>>().into_pyarray(py)
}

fn unknown(kind: &str) -> PyErr {
    PyValueError::new_err(format!("unknown problem '{kind}'"))
}

struct OfKind<'a>(&'a str);

impl FromMatrix for OfKind<'_> {
    type Made = PyResult<poslp_gpu::Problem>;

    fn make(self, matrix: &(impl SparseMatrix + Sync)) -> Self::Made {
        match self.0 {
            "packing" => poslp_gpu::Problem::packing(matrix).or_raise(),
            "covering" => poslp_gpu::Problem::covering(matrix).or_raise(),
            "partitioning" => poslp_gpu::Problem::partitioning(matrix).or_raise(),
            "set-packing" => poslp_gpu::Problem::set_packing(matrix).or_raise(),
            "set-partitioning" => poslp_gpu::Problem::set_partitioning(matrix).or_raise(),
            "max-cover" => poslp_gpu::Problem::max_cover(matrix).or_raise(),
            "game" => poslp_gpu::Problem::game(matrix).or_raise(),
            kind => Err(unknown(kind)),
        }
    }
}

struct WithLimits(Sense, Vec<f64>, Vec<f64>);

impl FromMatrix for WithLimits {
    type Made = Result<poslp_gpu::Problem>;

    fn make(self, matrix: &(impl SparseMatrix + Sync)) -> Self::Made {
        poslp_gpu::Problem::mixed(self.0, matrix, self.1, self.2)
    }
}

struct AsGraph;

impl FromMatrix for AsGraph {
    type Made = Result<Graph>;

    fn make(self, matrix: &(impl SparseMatrix + Sync)) -> Self::Made {
        on_threads(|| Graph::new(matrix))
    }
}

struct AsModel(Sense, Vec<f64>);

impl FromMatrix for AsModel {
    type Made = Result<Model>;

    fn make(self, matrix: &(impl SparseMatrix + Sync)) -> Self::Made {
        Model::new(self.0, self.1, matrix)
    }
}
