//! The first terms of a problem, which show how its file was understood.

use js_sys::Array;
use poslp_gpu::format::Loaded;
use wasm_bindgen::JsValue;

use crate::object::object;

const ROWS: usize = 5;
const TERMS: usize = 6;

/// A sum's first terms as a column and its coefficient, and how many it has.
#[derive(Default)]
struct Sum {
    first: Vec<(usize, f64)>,
    count: usize,
}

impl Sum {
    fn add(&mut self, col: usize, coefficient: f64) {
        self.count += 1;
        self.first.extend((self.count <= TERMS).then_some((col, coefficient)));
    }

    fn named(&self, loaded: &Loaded) -> JsValue {
        let term = |&(col, coefficient): &(usize, f64)| object! { name: &*loaded.column_as_listed(col), coefficient: coefficient };
        object! { terms: self.first.iter().map(term).collect::<Array>(), count: self.count }
    }
}

/// An `Excerpt`.
pub fn of(loaded: &Loaded) -> JsValue {
    let problem = &loaded.problem;
    let (mut objective, mut sums) = (Sum::default(), <[Sum; ROWS]>::default());
    problem.costs().iter().enumerate().filter(|cost| *cost.1 != 0.0).for_each(|(col, &cost)| objective.add(col, cost));
    problem.entries().filter(|entry| entry.0 < ROWS).for_each(|(row, col, entry)| sums[row].add(col, entry));
    let row = |(row, (sum, (lower, upper))): (usize, (&Sum, (f64, f64)))| {
        object! { name: &*loaded.row_name(row), sum: sum.named(loaded), atLeast: lower, atMost: upper }
    };
    let rows: Array = sums.iter().zip(problem.row_limits()).enumerate().map(row).collect();
    object! { objective: objective.named(loaded), rows: rows }
}
