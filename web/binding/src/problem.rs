//! The one problem that a worker holds.

use std::ops::ControlFlow;

use js_sys::{Array, Function, Int32Array};
use poslp_gpu::format::{Loaded, OutputFile, preview_table, read_problem};
use poslp_gpu::{Context, Curve, Dialect, Error, Progress, Sense, Solution, Solver};
use wasm_bindgen::prelude::*;

use crate::errors::{Thrown, refusal, thrown};
use crate::matrix::{self, numbers, places};
use crate::object::{object, with};
use crate::options::{Field, read_options, settings};
use crate::preview::sheet_object;
use crate::solution::{progress_object, solution_object};
use crate::{bench, excerpt};

#[wasm_bindgen]
pub struct Problem {
    loaded: Loaded,
    /// Undefined unless a table was previewed.
    sheet: JsValue,
    /// Keeps the device and its shaders between solves.
    context: Context,
    /// That of the read, which also holds for a solve that has none of its own.
    max_memory: Option<u64>,
}

#[wasm_bindgen]
impl Problem {
    #[wasm_bindgen(js_name = fromMatrix)]
    pub fn from_matrix(data: &JsValue) -> Thrown<Self> {
        let posed = Field::of(data, "kind").text()?.parse().ok();
        Ok(Self {
            loaded: Loaded::from_problem(matrix::problem(data)?, posed),
            sheet: JsValue::UNDEFINED,
            context: Context::default(),
            max_memory: None,
        })
    }

    #[wasm_bindgen(js_name = fromFile)]
    pub fn from_file(file: JsValue, vectors: &JsValue, options: &JsValue, previews: bool) -> Thrown<Self> {
        let mut options = read_options(vectors, options)?;
        let name = Field { name: "the file".into(), value: file }.supply_to(&mut options)?;
        let sheet = JsValue::from(previews.then(|| preview_table(&name, &options)).flatten().map(sheet_object));
        let loaded = read_problem(name, &options).map_err(|error| with(thrown(error), "sheet", &sheet))?;
        Ok(Self { loaded, sheet, context: Context::default(), max_memory: options.max_memory })
    }

    pub fn summary(&self) -> JsValue {
        let Loaded { problem, integer, reading, .. } = &self.loaded;
        object! {
            kind: problem.kind().name(),
            maximize: problem.sense() == Sense::Maximize,
            integer: *integer,
            rows: problem.rows(),
            cols: problem.cols(),
            nonzeros: problem.nonzeros(),
            count: problem.count().map(|count| count as f64),
            budget: problem.budget(),
            notices: [reading.clone(), self.loaded.notices_in(Dialect::Browser)].concat(),
            reading: reading.clone(),
            markedNotices: self.loaded.notices_in(Dialect::Marks),
            isModel: self.loaded.model.is_some(),
            sheet: &self.sheet,
            excerpt: excerpt::of(&self.loaded),
        }
    }

    /// `starts` may have a `startPrimal`, a `startDual` and `counts`.
    pub async fn solve(
        &self,
        options: JsValue,
        starts: JsValue,
        on_progress: Option<Function>,
        may_stop: bool,
    ) -> Thrown<JsValue> {
        let mut settings = settings(&options, self.loaded.integer)?;
        settings.max_memory = settings.max_memory.or(self.max_memory);
        let [primal, dual, counts] = ["startPrimal", "startDual", "counts"].map(|name| Field::of(&starts, name));
        let mut primal = primal.is_given().then(|| numbers(&primal)).transpose()?;
        let mut dual = dual.is_given().then(|| self.own_dual(numbers(&dual)?)).transpose()?;
        let report = |progress: &Progress| {
            on_progress.iter().for_each(|callback| _ = callback.call1(&JsValue::NULL, &progress_object(progress)));
            ControlFlow::Continue(())
        };
        let mut run = async |mut solver: Solver, problem: &poslp_gpu::Problem| {
            solver = solver.context(&self.context);
            if let Some(primal) = primal.take() {
                solver = solver.start_primal(primal);
            }
            if let Some(dual) = dual.take() {
                solver = solver.start_dual(dual);
            }
            // Only a watched solve makes proofs on the way, which a stop that cannot wait for the GPU falls back on.
            match on_progress.is_some() || may_stop {
                true => solver.traced(on_progress.is_some()).on_progress(report).solve_async(problem).await,
                false => solver.solve_async(problem).await,
            }
        };
        if !counts.is_given() {
            let outcome = run(Solver::new(settings), &self.loaded.problem).await;
            return self.answer(&outcome.map_err(|error| self.failure(&error))?);
        }
        let [first, last] = places(&counts)?[..] else { return Err(counts.must_be("a first and a last count")) };
        let mut curve = Curve::new(&self.loaded.problem, first as usize..=last as usize, settings).map_err(thrown)?;
        while let Some((solver, problem)) = curve.next_solve() {
            curve.record(run(solver, &problem).await).map_err(|error| self.failure(&error))?;
        }
        let point = |(count, solution): &(usize, Solution)| {
            Ok(object! { count: *count as f64, solution: self.answer(solution)? })
        };
        let (last, points) = (&curve.last().map_err(thrown)?.1, curve.points().iter().map(point));
        let answer = with(self.answer(last)?, "status", curve.status().name());
        Ok(with(answer, "curve", points.collect::<Thrown<Array>>()?))
    }

    pub fn names(&self, axis: &str, indices: JsValue) -> Thrown<Vec<String>> {
        let (loaded, indices) = (&self.loaded, places(&Field { name: "indices".into(), value: indices })?);
        let name = |index: u32| match (axis, index as usize) {
            ("row", row) if row < loaded.problem.rows() => Ok(loaded.row_name(row).into_owned()),
            ("column", col) if col < loaded.problem.cols() => Ok(loaded.column_as_listed(col).into_owned()),
            _ => Err(refusal(format!("there is no {axis} {index}"))),
        };
        indices.into_iter().map(name).collect()
    }

    /// A `Line` for each.
    pub fn describe(&self, axis: &str, indices: JsValue) -> Thrown<Array> {
        let (names, problem) = (self.names(axis, indices.clone())?, &self.loaded.problem);
        let limits: Vec<_> = if axis == "row" { problem.row_limits().collect() } else { Vec::new() };
        let line = |(at, name): (usize, String)| match limits.get(at) {
            Some(&(lower, upper)) => object! { name: name, atLeast: lower, atMost: upper },
            None => object! {
                name: name,
                cost: problem.costs()[at],
                ends: self.loaded.column_ends(at).map(|ends| Vec::from(ends.map(String::from))),
            },
        };
        let indices = places(&Field { name: "indices".into(), value: indices })?;
        Ok(indices.into_iter().map(|at| at as usize).zip(names).map(line).collect())
    }

    #[wasm_bindgen(js_name = timeDevice)]
    pub async fn time_device(&self, is_gpu: bool) -> Thrown<JsValue> {
        bench::device(is_gpu).await.map_err(thrown)
    }

    #[wasm_bindgen(js_name = timeKernels)]
    pub async fn time_kernels(&self, is_gpu: bool) -> Thrown<JsValue> {
        bench::kernels(&self.loaded.problem, is_gpu).await.map_err(thrown)
    }

    /// A file of this name with a value for each row or column.
    pub fn write(&self, axis: &str, values: JsValue, name: &str) -> Thrown<Vec<u8>> {
        let values = numbers(&Field { name: "the vector".into(), value: values })?;
        let values = if axis == "row" { self.own_dual(values)? } else { values };
        let write = if axis == "row" { Loaded::write_dual } else { Loaded::write_primal };
        OutputFile::capture(name, |file| write(&self.loaded, file, &values)).map_err(thrown)
    }

    /// A file of this name with the site that serves each client.
    #[wasm_bindgen(js_name = writeServed)]
    pub fn write_served(&self, primal: JsValue, name: &str) -> Thrown<Vec<u8>> {
        let primal = numbers(&Field { name: "the vector".into(), value: primal })?;
        OutputFile::capture(name, |file| self.loaded.write_served(file, &primal)).map_err(thrown)
    }
}

impl Problem {
    /// Users see a model's multipliers, as they do in its files.
    fn answer(&self, solution: &Solution) -> Thrown<JsValue> {
        let model = self.loaded.model.as_ref().filter(|_| !solution.dual.is_empty());
        let multipliers = model.map(|model| model.multipliers(&solution.dual)).transpose().map_err(thrown)?;
        let answer = solution_object(solution, multipliers.as_ref().unwrap_or(&solution.dual));
        let is_whole = solution.primal.iter().all(|share| share.fract() == 0.0);
        let Some(servers) = self.loaded.problem.servers(&solution.primal).ok().filter(|_| is_whole) else {
            return Ok(answer);
        };
        let servers: Vec<i32> = servers.iter().map(|site| site.map_or(-1, |site| site as i32)).collect();
        Ok(with(answer, "servers", Int32Array::from(&servers[..])))
    }

    fn own_dual(&self, dual: Vec<f64>) -> Thrown<Vec<f64>> {
        match &self.loaded.model {
            Some(model) => model.dual(&dual).map_err(thrown),
            None => Ok(dual),
        }
    }

    fn failure(&self, error: &Error) -> JsValue {
        let failure = thrown(error.clone());
        let Error::Device { best: Some(best), .. } = error else { return failure };
        with(failure, "best", self.answer(best).unwrap_or_default())
    }
}
