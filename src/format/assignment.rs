//! Poses an assignment on a table of costs.

use std::collections::HashSet;
use std::sync::Arc;

use super::field::quoted;
use super::limits::Size;
use super::loaded::Loaded;
use super::options::ReadOptions;
use super::quotas::Quotas;
use super::table::{OwnVector, Table};
use super::text::Origin;
use crate::error::Result;
use crate::problem::{Names, Problem, Sense};
use crate::sparse::{Side, Sides};

/// A variable for each cell, row by row. The problem's rows are the table's rows, and then its columns.
pub(super) fn pose(table: Table, margins: Vec<OwnVector>, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let shape = Sides::new(|side| table.matrix.len(side));
    let (lines, count) = (shape.rows + shape.cols, table.matrix.nonzeros() + table.zeros.len());
    origin.admit(Size::new(lines, count, 2 * count, false))?;
    let pairs = table.pairs(origin)?;
    let Table { names, mut notices, .. } = table;
    let quotas = (!margins.is_empty()).then(|| Quotas::new(&margins, shape, &names, origin)).transpose()?;
    if let Some(quotas) = &quotas {
        notices.extend(quotas.shortfall());
        notices.extend(options.upper.is_none().then(|| quotas.check_repeats(&pairs, origin)).transpose()?.flatten());
    }

    let pairs = pairs.into_iter().map(|(row, col, cost)| (row as usize, col as usize, cost));
    let mut problem =
        Problem::assignment(Sense::Minimize, (shape.rows, shape.cols), pairs).map_err(|error| origin.blame(error))?;
    if let Some(quotas) = quotas {
        let (floors, ceilings) = quotas.limits().unzip();
        problem = problem.with_limits(Sense::Minimize, Arc::new(floors), Arc::new(ceilings));
        problem.upper = Some(Arc::new(vec![1.0; count]));
    }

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
