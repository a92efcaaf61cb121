//! A watched solve, and its answer as the fields of Python's `Result`.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Sender, SyncSender};

use numpy::{IntoPyArray, PyArray2, PyArrayMethods, ToPyArray};
use poslp_gpu::{Curve, DeviceCounts, Phases, Progress, Ranges, Settings, Solution, Solver, Witness};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::worker::watched;

/// The fields of a `Result`, and the exception that stopped its solve, if one did.
pub type Outcome<'py> = (Bound<'py, PyDict>, Option<PyErr>);

/// What the library calls with its progress. Without one it makes no proofs to report.
pub type OnProgress<'a> = Option<&'a mut dyn FnMut(&Progress) -> ControlFlow<()>>;

/// Runs a solve that has these `settings`, passing its progress to Python's `callback`.
pub fn solve<T: Send>(
    py: Python,
    settings: &Settings,
    callback: Option<Bound<PyAny>>,
    work: impl FnOnce(OnProgress) -> poslp_gpu::Result<T> + Send,
) -> PyResult<(T, Option<PyErr>)> {
    type Event = (Progress, SyncSender<bool>);
    let has_callback = callback.is_some();
    let ask = |events: Sender<Event>| {
        let mut report = |progress: &Progress| {
            let (reply, stops) = mpsc::sync_channel(1);
            let stops = events.send((progress.clone(), reply)).is_err() || stops.recv().unwrap_or(true);
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        work(if has_callback { Some(&mut report) } else { None })
    };
    let answer = |(progress, reply): Event| {
        if let Some(callback) = &callback {
            _ = reply.send(callback.call((), Some(&progress_fields(py, &progress)?))?.is_truthy()?);
        }
        Ok(())
    };
    match watched(py, &settings.interrupt, ask, answer)? {
        (Err(_), Some(exception)) => Err(exception),
        (solution, exception) => Ok((solution.or_raise()?, exception)),
    }
}

pub fn started(solver: Solver, primal: Option<Vec<f64>>, dual: Option<Vec<f64>>) -> Solver {
    dual.into_iter().fold(primal.into_iter().fold(solver, Solver::start_primal), Solver::start_dual)
}

macro_rules! dict {
    ($py:expr, $($name:ident: $value:expr),+ $(,)?) => {{
        let dict = PyDict::new($py);
        $(dict.set_item(stringify!($name), $value)?;)+
        Ok(dict)
    }};
}

fn progress_fields<'py>(py: Python<'py>, progress: &Progress) -> PyResult<Bound<'py, PyDict>> {
    dict!(py,
        iterations: progress.iterations,
        lower_bound: progress.lower_bound,
        upper_bound: progress.upper_bound,
        gap: progress.gap,
        worst_violation: progress.worst_violation,
        seconds: progress.elapsed.as_secs_f64(),
        finished: progress.finished,
        primal: progress.snapshot.as_ref().map(|snapshot| snapshot.primal.to_pyarray(py)),
    )
}

/// Those of the costs, the lower limits and the upper limits, with a line of least and most for each.
fn range_arrays(py: Python, ranges: Ranges) -> PyResult<Vec<Bound<PyArray2<f64>>>> {
    let array = |ranges: Vec<(f64, f64)>| {
        let ends: Vec<f64> = ranges.iter().flat_map(|&(least, most)| [least, most]).collect();
        ends.into_pyarray(py).reshape([ranges.len(), 2])
    };
    [ranges.costs, ranges.lower_limits, ranges.upper_limits].into_iter().map(array).collect()
}

pub fn fields(py: Python, solution: Solution) -> PyResult<Bound<PyDict>> {
    let Phases { opening, presolve, layout, upload, iterations, proofs, .. } = solution.phases;
    let phases: PyResult<_> = dict!(py,
        opening: opening.map(|time| time.as_secs_f64()),
        presolve: presolve.as_secs_f64(),
        layout: layout.as_secs_f64(),
        upload: upload.map(|time| time.as_secs_f64()),
        iterations: iterations.as_secs_f64(),
        proofs: proofs.as_secs_f64(),
    );
    let device =
        solution.device.map(|DeviceCounts { dispatches, round_trips, bytes_up, bytes_down, .. }| -> PyResult<_> {
            dict!(py, dispatches: dispatches, round_trips: round_trips, bytes_up: bytes_up, bytes_down: bytes_down)
        });
    dict!(py,
        status: solution.status.name(),
        proven: solution.proven,
        objective: solution.objective,
        lower_bound: solution.lower_bound,
        upper_bound: solution.upper_bound,
        gap: solution.gap,
        worst_violation: solution.worst_violation,
        iterations: solution.iterations,
        primal: solution.primal.into_pyarray(py),
        dual: solution.dual.into_pyarray(py),
        is_vertex: solution.is_vertex,
        ranges: solution.ranges.map(|ranges| range_arrays(py, ranges)).transpose()?,
        nodes: solution.nodes,
        can_search_longer: solution.can_search_longer,
        witness: match solution.witness {
            Some(Witness::Row(row)) => Some(("row", row)),
            Some(Witness::Divisor(row)) => Some(("divisor", row)),
            Some(Witness::Column(column)) => Some(("column", column)),
            Some(Witness::Ray) => solution.ray.first().map(|&(column, _)| ("ray", column)),
            Some(_) => solution.conflict.first().map(|&(row, _)| ("conflict", row)),
            None => None,
        },
        conflict: solution.conflict,
        ray: solution.ray,
        method: solution.method.name(),
        backend: solution.backend.name(),
        adapter: solution.adapter,
        backend_reason: solution.backend_reason,
        seconds: solution.elapsed.as_secs_f64(),
        phases: phases?,
        entries_read: solution.entries_read,
        device: device.transpose()?,
        warnings: solution.warnings,
    )
}

/// Those of the curve's last answer, with the status of the whole and the fields of each point.
pub fn curve_fields<'py>(py: Python<'py>, curve: &Curve) -> PyResult<Bound<'py, PyDict>> {
    let (last, points) = (fields(py, curve.last().or_raise()?.1.clone())?, PyDict::new(py));
    for (count, solution) in curve.points() {
        points.set_item(count, fields(py, solution.clone())?)?;
    }
    last.set_item("status", curve.status().name())?;
    last.set_item("curve", points)?;
    Ok(last)
}

/// The fields of a `Device` for each adapter.
#[pyfunction]
pub fn devices(py: Python) -> PyResult<Vec<Bound<PyDict>>> {
    let describe = |adapter: poslp_gpu::Adapter| {
        dict!(py,
            is_hardware: adapter.is_hardware(),
            api: adapter.info.backend.to_str(),
            driver: format!("{} {}", adapter.info.driver, adapter.info.driver_info).trim(),
            name: adapter.info.name,
        )
    };
    py.detach(poslp_gpu::adapters).into_iter().map(describe).collect()
}
