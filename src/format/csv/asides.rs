//! Totals, costs and limits that a spreadsheet keeps beside a matrix, and that look like more of it.

use crate::format::options::{Format, ReadOptions};
use crate::format::sheet::is_one_of;
use crate::sparse::{Side, Sides, Triplets};

/// A sheet is saved with its numbers rounded as they are shown.
const SHOWN_ERROR: f64 = 1e-2;

/// The names that spreadsheets and pandas give to totals.
const TOTALS: &[&str] = &["total", "totals", "grandtotal", "sum", "all"];
/// Names that suggest a line beside the matrix, and not of it.
const ASIDES: &[&str] = &["total", "sum", "rhs", "cost", "costs", "profit", "objective", "capacity", "demand", "limit"];

/// A notice for each line that may not belong to the matrix, or the refusal of plain totals.
pub(super) fn question(
    entries: &Triplets,
    shape: Sides<usize>,
    names: &Sides<Vec<String>>,
    options: &ReadOptions,
) -> Result<Vec<String>, String> {
    let mut notices = Vec::new();
    for side in Side::BOTH {
        let (last, word) = (shape[side].saturating_sub(1), side.noun());
        if last >= 2 && is_sum(entries, side, last, shape[side.other()]) {
            let finding = format!("the last {word} is the sum of the others");
            let is_named_so = names[side].last().is_some_and(|name| is_one_of(name.as_bytes(), TOTALS));
            if is_named_so && options.format != Some(Format::CsvDense) {
                return Err(format!("{finding}; remove these totals, or choose --format csv-dense to keep them"));
            }
            notices.push(format!("{finding}, and is read as part of the matrix; remove it if it holds totals"));
        } else if let Some(name) = names[side].iter().find(|name| is_one_of(name.as_bytes(), ASIDES)) {
            notices
                .push(format!("the {word} '{name}' is read as part of the matrix; c and b come from --cost and --rhs"));
        }
    }
    Ok(notices)
}

/// Whether the line `last` of `side` is the sum of those before it. The other side has `width` lines.
fn is_sum(entries: &Triplets, side: Side, last: usize, width: usize) -> bool {
    let (mut excess, mut size) = (vec![0.0; width], vec![0.0; width]);
    for (row, col, value) in entries.iter() {
        let (line, across) = if side == Side::Rows { (row, col) } else { (col, row) };
        excess[across as usize] += if line as usize == last { -value } else { value };
        size[across as usize] += value.abs();
    }
    entries.len() > 0 && excess.iter().zip(size).all(|(excess, size)| excess.abs() <= SHOWN_ERROR * size / 2.0)
}
