//! Builds the library's problems from arrays.

use js_sys::{Array, ArrayBuffer, BigInt64Array, BigUint64Array, DataView, Float64Array, Uint32Array};
use poslp_gpu::Problem;
use poslp_gpu::sprs::CsMatI;
use wasm_bindgen::prelude::*;

use crate::errors::{Thrown, refusal, thrown};
use crate::options::{Field, given};

/// The problem that a `MatrixProblem` states.
pub fn problem(data: &JsValue) -> Thrown<Problem> {
    let (field, kind) = (|name| Field::of(data, name), Field::of(data, "kind").text()?);
    let matrix = matrix(&field("matrix").value)?;
    let limits = |name, none| match field(name) {
        limits if limits.is_given() => numbers(&limits),
        _ => Ok(vec![none; matrix.rows()]),
    };
    let mut problem = match kind.as_str() {
        "packing" => Problem::packing(&matrix),
        "covering" => Problem::covering(&matrix),
        "partitioning" => Problem::partitioning(&matrix),
        "game" => Problem::game(&matrix),
        "mixed" => {
            let (lower, upper) = (limits("atLeast", f64::NEG_INFINITY)?, limits("atMost", f64::INFINITY)?);
            Problem::mixed(field("maximize").sense()?, &matrix, lower, upper)
        }
        _ => return Err(field("kind").must_be("packing, covering, partitioning, game or mixed")),
    };
    for field in given(data) {
        let stated = problem.map_err(thrown)?;
        problem = match field.name.as_str() {
            "kind" | "matrix" => Ok(stated),
            "maximize" | "atLeast" | "atMost" if kind == "mixed" => Ok(stated),
            "cost" => stated.with_costs(numbers(&field)?),
            "rhs" if kind != "mixed" => stated.with_rhs(numbers(&field)?),
            "lower" => stated.with_lower_bounds(numbers(&field)?),
            "upper" => stated.with_upper_bounds(numbers(&field)?),
            "integers" => stated.with_integers(numbers(&field)?.iter().map(|&mark| mark != 0.0).collect::<Vec<_>>()),
            name => return Err(refusal(format!("a {kind} problem takes no '{name}'"))),
        };
    }
    problem.map_err(thrown)
}

/// Sorts each line, since few sources in JavaScript promise that.
fn matrix(matrix: &JsValue) -> Thrown<CsMatI<f64, u32>> {
    let field = |name| Field::of(matrix, name);
    let length = |name| {
        let length = usize::try_from(field(name).count()?).ok().filter(|&length| length <= MOST_LINES);
        length.ok_or_else(|| field(name).must_be(&format!("at most {MOST_LINES} to fit a browser's 32-bit addresses")))
    };
    let shape = (length("rows")?, length("cols")?);
    if let Some(Field { name, .. }) = given(matrix).find(|field| !MATRIX_FIELDS.contains(&field.name.as_str())) {
        return Err(refusal(format!("a matrix takes no '{name}'; it has {}", MATRIX_FIELDS.join(", "))));
    }
    let (starts, indices) = (places(&field("starts"))?, places(&field("indices"))?);
    let values = if field("values").is_given() { numbers(&field("values"))? } else { vec![1.0; indices.len()] };
    // sprs panics on some of these faults.
    if starts.first() != Some(&0) || !starts.is_sorted() || starts.last() != Some(&(indices.len() as u32)) {
        return Err(refusal("starts must ascend from 0 to the number of indices"));
    }
    let made = match field("by") {
        by if !by.is_given() || by.value == "rows" => CsMatI::new_from_unsorted(shape, starts, indices, values),
        by if by.value == "cols" => CsMatI::new_from_unsorted_csc(shape, starts, indices, values),
        by => return Err(by.must_be("'rows' or 'cols'")),
    };
    made.map_err(|(.., fault)| {
        refusal(format!("the matrix's arrays do not fit its shape, or repeat an index: {fault}"))
    })
}

const MATRIX_FIELDS: [&str; 6] = ["rows", "cols", "by", "starts", "indices", "values"];
/// A solve takes over 100 bytes for each row and column.
const MOST_LINES: usize = 30_000_000;

/// Those of a plain or a typed array. Booleans count as 0 and 1.
pub fn numbers(field: &Field) -> Thrown<Vec<f64>> {
    let (value, refused) = (&field.value, || field.must_be("an array of numbers"));
    if let Some(array) = value.dyn_ref::<Array>() {
        // JavaScript would make 0 of a null, which is what JSON makes of an infinite limit.
        let number = |item: JsValue| item.as_f64().or_else(|| item.as_bool().map(f64::from));
        return array.iter().map(number).collect::<Option<_>>().ok_or_else(refused);
    }
    let is_of_other_things = value.is_instance_of::<BigInt64Array>()
        || value.is_instance_of::<BigUint64Array>()
        || value.is_instance_of::<DataView>();
    if !ArrayBuffer::is_view(value) || is_of_other_things {
        return Err(refused());
    }
    Ok(value.dyn_ref::<Float64Array>().cloned().unwrap_or_else(|| Float64Array::new(value)).to_vec())
}

pub fn places(field: &Field) -> Thrown<Vec<u32>> {
    if let Some(places) = field.value.dyn_ref::<Uint32Array>() {
        return Ok(places.to_vec());
    }
    let place = |&number: &f64| (f64::from(number as u32) == number).then_some(number as u32);
    numbers(field)?.iter().map(place).collect::<Option<_>>().ok_or_else(|| field.must_be("whole numbers of 0 or more"))
}
