//! A table of sets: a grid of ticks, pairs, or a list on each line, with perhaps a column of costs.

use super::evidence::counts;
use super::headings::{COSTS, ELEMENTS, measures, stem};
use super::layout::{DENSE, LISTS, Layout, PAIRS};
use crate::format::description::{Description, Line};
use crate::format::options::{Format, ReadOptions};
use crate::format::sheet::{Delimiter, Sheet, is_one_of};
use crate::format::table::Datum;
use crate::sparse::Side;

const PRICED_OR_THREES: &str =
    "its lines may be a set, a member and a cost, or sets of three; choose --format csv-triplets or --format csv-lists";

pub(super) fn layout(sheet: &Sheet) -> Layout {
    let (first, has_header) = (usize::from(sheet.has_index()), sheet.header.is_some());
    let count = |test: &dyn Fn(usize) -> bool| sheet.columns().skip(first + 1).filter(|&at| test(at)).count();
    let (others, ticked) = (count(&|_| true), count(&|at| sheet.is_ticked(at)));
    let texts = count(&|at| !sheet.is_numeric(at));
    let (repeats, has_names) = (!sheet.is_distinct(first), !sheet.is_numeric(first));
    let is_ragged = sheet.sample.iter().any(|row| !sheet.fits(row));
    let continues = |at: usize| sheet.heading(at).is_empty() || stem(sheet.heading(at)) == stem(sheet.heading(at - 1));
    let is_grid = match has_header {
        true => ticked > usize::from(texts > 0 || repeats) || (others > 2 && texts == 0 && count(&continues) == 0),
        false if has_names => ticked > 1 && ticked + 1 >= others,
        false => sheet.is_ticked(0) && ticked == others && others > 0,
    };
    match has_header {
        _ if is_grid => DENSE,
        // Below a last heading such as `cost`, a longer line is a fault.
        true if is_ragged && !measures(sheet.heading(sheet.width - 1)) => LISTS,
        true if others == 0 || (!repeats && count(&continues) > 0) => LISTS,
        true => PAIRS,
        false if is_ragged => LISTS,
        false if others == 1 && (has_names || repeats || texts > 0) && sheet.column(1).all(|it| !it.is_empty()) => {
            PAIRS
        }
        false if others == 2 && texts == 1 && sheet.has_figures(2) => PAIRS,
        false if others == 2 && repeats && sheet.is_fixed_by(0, 2) && sheet.may_list_places(0) => Err(PRICED_OR_THREES),
        false => LISTS,
    }
}

/// Whether each line of a grid or of lists begins with its name.
pub(super) fn has_names(sheet: &Sheet, layout: Format) -> bool {
    let recurs = sheet.column(0).any(|first| sheet.sample.iter().any(|row| row.cells().skip(1).any(|it| it == first)));
    let has_own_number = sheet.sample.iter().any(|row| row.cells().skip(1).any(|cell| cell == row.cell(0)));
    let (corner, is_headed) = (sheet.heading(0), sheet.header.is_some() && sheet.delimiter != Delimiter::Blanks);
    match sheet.is_numeric(0) {
        _ if layout == Format::CsvDense => !sheet.is_ticked(0) && !measures(corner),
        _ if sheet.sample.iter().all(|row| row.filled() <= 1) => false,
        _ if is_headed => stem(corner) != stem(sheet.heading(1)) && !is_one_of(corner, ELEMENTS),
        // As members, names would each be in one set alone.
        true => counts(sheet.column(0)) && sheet.sample.len() > 1 && (has_own_number || !recurs),
        false => sheet.is_distinct(0) && !recurs,
    }
}

/// Finds the costs, a column that ticks pairs, and what parts the members in a cell.
pub(super) fn complete(sheet: &Sheet, table: &mut Description, numbers: &[usize], options: &ReadOptions) {
    let is_grid = table.layout == Format::CsvDense;
    let amounts: Vec<usize> =
        numbers.iter().copied().filter(|&at| sheet.has_figures(at) && !sheet.is_ticked(at)).collect();
    let has_words = sheet.columns().any(|at| table.is_free(at) && !sheet.is_numeric(at));
    let is_only = amounts.len() == 1 && (table.layout != Format::CsvLists || has_words);
    let column = (numbers.iter().find(|&&at| is_one_of(sheet.heading(at), COSTS)))
        .or(amounts.iter().find(|&&at| is_only || measures(sheet.heading(at))));
    let row = sheet.column(0).find(|name| is_grid && is_one_of(name, COSTS));
    let line = row.map(|name| Line::Row(String::from_utf8_lossy(name).into())).or(column.copied().map(Line::Column));
    if let Some(line) =
        line.filter(|line| options.table.cost_from.is_none() && table.asides.iter().all(|it| it.0 != *line))
    {
        table.asides.push((line, Some(Datum::Cost)));
    }
    // A grid's sets are its columns if those have the costs, or if its corner calls its lines elements.
    if table.asides.iter().any(|aside| matches!(aside, (Line::Row(_), Some(Datum::Cost)))) {
        table.variables = Side::Cols;
    } else if is_grid && options.table.labels.is_none() && is_one_of(sheet.heading(0), ELEMENTS) {
        table.variables = options.usual_variables().other();
    }
    if table.layout == Format::CsvTriplets {
        table.values = table.values.or(numbers.iter().copied().find(|&at| table.is_free(at) && sheet.is_ticked(at)));
    }
    let column = table.labels.get(1).copied().unwrap_or(table.labels.len());
    let has_one_cell = table.labels.len() == 2 || sheet.sample.iter().all(|row| row.filled() <= column + 1);
    if !is_grid && has_one_cell && options.table.split.is_none() {
        // A set that is on several lines has one member on each, which may hold a comma or a space.
        let signs = if table.labels.first().is_none_or(|&name| sheet.is_distinct(name)) { ";|, " } else { ";|" };
        let sign = signs.chars().find(|&sign| sheet.column(column).any(|cell| cell.contains(&(sign as u8))));
        let is_bracketed = sheet.column(column).all(|cell| matches!(cell, [b'[' | b'{', ..]));
        table.split = sign.or(is_bracketed.then_some(',')).map_or(Delimiter::NONE, Delimiter::of);
    }
}
