//! The library's progress and answers as the objects of the package's types.

use js_sys::{Array, Float64Array};
use poslp_gpu::{DeviceCounts, Phases, Progress, Ranges, Solution, Witness};
use wasm_bindgen::JsValue;

use crate::object::object;

pub fn progress_object(progress: &Progress) -> JsValue {
    object! {
        iterations: progress.iterations as f64,
        lowerBound: progress.lower_bound,
        upperBound: progress.upper_bound,
        gap: progress.gap,
        worstViolation: progress.worst_violation,
        seconds: progress.elapsed.as_secs_f64(),
        primal: progress.snapshot.as_ref().map(|snapshot| Float64Array::from(&snapshot.primal[..])),
    }
}

fn ranges_object(ranges: &Ranges) -> JsValue {
    let ends = |ranges: &[(f64, f64)]| {
        let (least, most): (Vec<f64>, Vec<f64>) = ranges.iter().copied().unzip();
        object! { least: Float64Array::from(&least[..]), most: Float64Array::from(&most[..]) }
    };
    object! {
        costs: ends(&ranges.costs),
        lowerLimits: ends(&ranges.lower_limits),
        upperLimits: ends(&ranges.upper_limits),
    }
}

fn phases_object(phases: Phases) -> JsValue {
    object! {
        opening: phases.opening.map(|time| time.as_secs_f64()),
        presolve: phases.presolve.as_secs_f64(),
        layout: phases.layout.as_secs_f64(),
        upload: phases.upload.map(|time| time.as_secs_f64()),
        iterations: phases.iterations.as_secs_f64(),
        proofs: phases.proofs.as_secs_f64(),
    }
}

fn counts_object(counts: DeviceCounts) -> JsValue {
    object! {
        dispatches: counts.dispatches as f64,
        roundTrips: counts.round_trips as f64,
        bytesUp: counts.bytes_up as f64,
        bytesDown: counts.bytes_down as f64,
    }
}

/// `dual` takes the place of the solution's own.
pub fn solution_object(solution: &Solution, dual: &[f64]) -> JsValue {
    let witness = |witness: &Witness| match *witness {
        Witness::Row(row) => Some(object! { axis: "row", index: row, isDivisor: false }),
        Witness::Divisor(row) => Some(object! { axis: "row", index: row, isDivisor: true }),
        Witness::Column(column) => Some(object! { axis: "column", index: column, isDivisor: false }),
        _ => None,
    };
    object! {
        status: solution.status.name(),
        proven: solution.proven,
        hasAnswer: solution.has_answer(),
        isRefuted: solution.is_refuted(),
        isVertex: solution.is_vertex,
        canSearchLonger: solution.can_search_longer,
        objective: solution.objective,
        lowerBound: solution.lower_bound,
        upperBound: solution.upper_bound,
        gap: solution.gap,
        worstViolation: solution.worst_violation,
        iterations: solution.iterations as f64,
        seconds: solution.elapsed.as_secs_f64(),
        primal: Float64Array::from(&solution.primal[..]),
        dual: Float64Array::from(dual),
        ranges: solution.ranges.as_ref().map(ranges_object),
        witnesses: solution.witnesses.iter().filter_map(witness).collect::<Array>(),
        conflict: solution.conflict.iter().map(|&(row, weight)| object! { row: row, weight: weight }).collect::<Array>(),
        ray: solution.ray.iter().map(|&(column, rate)| object! { column: column, rate: rate }).collect::<Array>(),
        method: solution.method.name(),
        backend: solution.backend.name(),
        adapter: solution.adapter.as_deref(),
        backendReason: solution.backend_reason.as_deref(),
        phases: phases_object(solution.phases),
        entriesRead: solution.entries_read as f64,
        device: solution.device.map(counts_object),
        warnings: solution.warnings.clone(),
    }
}
