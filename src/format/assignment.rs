//! Poses an assignment on a table of costs.

use std::collections::HashSet;
use std::sync::Arc;

use super::field::quoted;
use super::limits::Size;
use super::loaded::Loaded;
use super::names::Names;
use super::table::Table;
use super::text::Origin;
use crate::error::Result;
use crate::problem::{Problem, Sense};
use crate::sparse::{Side, Sides};

/// A variable for each cell, row by row. The problem's rows are the table's rows, and then its columns.
pub(super) fn pose(table: Table, origin: &Origin) -> Result<Loaded> {
    let Table { matrix, names, zeros, repeats, mut notices, .. } = table;
    let shape = Sides::new(|side| matrix.len(side));
    let (lines, count) = (shape.rows + shape.cols, matrix.nonzeros() + zeros.len());
    origin.admit(Size::new(lines, count, 2 * count, false))?;
    let free = zeros.into_iter().map(|(row, col)| (row, col, 0.0));
    let mut pairs: Vec<_> =
        matrix.entries().map(|(row, col, cost)| (row as u32, col as u32, cost)).chain(free).collect();
    pairs.sort_unstable_by_key(|pair| (pair.0, pair.1));
    if repeats > 0 || pairs.windows(2).any(|two| (two[0].0, two[0].1) == (two[1].0, two[1].1)) {
        return Err(origin.error("some pair is listed more than once, so its cost is not clear; list it once, or name other columns with --labels A,B"));
    }
    origin.limits.proceed()?;

    let pairs = pairs.into_iter().map(|(row, col, cost)| (row as usize, col as usize, cost));
    let problem =
        Problem::assignment(Sense::Minimize, (shape.rows, shape.cols), pairs).map_err(|error| origin.blame(error))?;

    let of_side = |side: Side| (0..shape[side]).map(|at| names[side].get(at).into_owned()).collect::<Vec<_>>();
    let labels = [of_side(Side::Rows), of_side(Side::Cols)].concat();
    let mut seen = HashSet::new();
    let rows = match labels.iter().find(|&label| !seen.insert(label)) {
        None => labels.clone(),
        Some(shared) => {
            notices.push(format!(
                "{} is on both sides, so their rows are named with L and R in front",
                quoted(shared.as_bytes())
            ));
            let mark = |line: usize| if line < shape.rows { 'L' } else { 'R' };
            labels.iter().enumerate().map(|(line, label)| format!("{}{label}", mark(line))).collect()
        }
    };
    let vertices = Box::new(Names::listed(&labels));
    let cols =
        Names::Edges { vertices, incidence: problem.matrix.clone(), is_reordered: false, turned: Arc::default() };
    Ok(Loaded::new(problem, Sides { rows: Names::listed(&rows), cols }, notices, &origin.limits))
}
