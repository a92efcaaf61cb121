//! Vectors as plain numbers, as CSV, and as lines of names and values.

use super::delimiter::delimiter;
use super::listing::Listing;
use super::{Axis, Role, Vector, solvers};
use crate::error::Result;
use crate::format::field::lines;
use crate::format::names::Names;
use crate::format::number;
use crate::format::options::{Job, ReadOptions};
use crate::format::propose::headings::{self, AT_LEAST, AT_MOST, COSTS, DUAL, PRIMAL, RHS, heads_values};
use crate::format::propose::{self, header};
use crate::format::sheet::{Delimiter, Row, Sheet};
use crate::format::text::Text;
use crate::format::workbook;
use crate::sparse::Side;

/// What MIPLIB and SCIP put above the values.
const PREAMBLES: [&[u8]; 3] = [b"=obj=", b"objective value:", b"solution status:"];
pub(super) fn read(text: &mut Text, axis: &Axis, role: Role) -> Result<Vector> {
    let is_workbook = workbook::is_likely(text.ahead());
    let (has_commas, notice) = is_workbook.then(|| workbook::unpack(text, None)).transpose()?.unwrap_or_default();
    if let Some(listing) = solvers::read(text, axis, role)? {
        return listing.finish(Vec::new());
    }
    let mut has_preamble = false;
    while lines(text.ahead()).next().is_some_and(|line| PREAMBLES.iter().any(|start| line.starts_with(start))) {
        has_preamble = text.advance()?;
    }
    let delimiter = match (has_commas, has_preamble) {
        (true, _) => Some(Delimiter::Byte(b',')),
        (_, true) => Some(Delimiter::Blanks),
        _ => delimiter(text, axis)?,
    };
    let mut sheet = Sheet::open(text, None, |lines| delimiter.unwrap_or_else(|| propose::delimiter::of_table(lines)))?;
    header::take(&mut sheet, Job::Vector, &ReadOptions::default());
    sheet.notices.extend(notice);
    let mut listing =
        Listing::new(axis, role, sheet.origin(), delimiter == Some(Delimiter::Blanks) && sheet.header.is_none());
    let own = match (role, axis.side) {
        (Role::Data | Role::SignedData, Side::Cols) => COSTS,
        (Role::Data | Role::SignedData, Side::Rows) => RHS,
        (Role::LowerLimits, _) => AT_LEAST,
        (Role::UpperLimits, _) => AT_MOST,
        (Role::Answer, Side::Cols) => PRIMAL,
        (Role::Answer, Side::Rows) => DUAL,
    };
    let is_one_row = sheet.sample.len() == 1 && sheet.width > 1 && sheet.is_numeric(0) && sheet.width == axis.len;
    let is_named_value =
        sheet.header.as_ref().is_some_and(|header| header.find(headings::VALUES).or(header.find(&own[..1])).is_some());
    if is_one_row && !is_named_value {
        let header = sheet.header.take();
        while sheet.advance()? {
            for column in 0..sheet.width {
                let name = header.as_ref().map(|header| header.cell(column));
                listing.push(sheet.row.line, name.as_slice(), value_at(&mut sheet, column, role)?)?;
            }
        }
        return listing.finish(sheet.notices);
    }
    let (name_columns, value_column) = columns(&sheet, axis, own)?;
    while sheet.advance()? {
        let value = value_at(&mut sheet, value_column, role)?;
        let mut name = [&[][..]; 2];
        for (cell, &column) in name.iter_mut().zip(&name_columns) {
            *cell = sheet.label(column)?;
        }
        listing.push(sheet.row.line, &name[..name_columns.len()], value)?;
    }
    listing.finish(sheet.notices)
}

/// An empty cell is a limit that its row does not have.
fn value_at(sheet: &mut Sheet, column: usize, role: Role) -> Result<f64> {
    let cell = sheet.row.cell(column);
    let absent =
        role.absent_limit().and_then(|absent| if cell.is_empty() { Some(absent) } else { number::infinite(cell) });
    absent.map_or_else(|| sheet.number(column), Ok)
}

/// The column whose heading fits best: the flag's, another of the vector's `own`, or a general one.
fn headed_column(header: &Row, sheet: &Sheet, own: &[&str]) -> Result<Option<usize>> {
    let fitting = [&own[..1], own, headings::VALUES].into_iter().map(|words| header.find_all(words));
    // Another vector's heading will do only above the only numbers.
    let is_label = |cell: &[u8]| headings::is_corner(cell) || headings::names_things(cell);
    let ends = header.end_headings();
    let numbers = (0..sheet.width).filter(|&at| {
        sheet.is_numeric(at) && !is_label(header.cell(at)) && ends.is_none_or(|ends| !ends.contains(&at))
    });
    let foreign = header.cells().any(heads_values).then(|| numbers.collect());
    match fitting.chain(foreign).find(|columns| !columns.is_empty()).as_deref() {
        None => Ok(None),
        Some(&[column]) => Ok(Some(column)),
        Some(_) => {
            let reason = format!("several columns may hold the values; head only the one to use '{}'", own[0]);
            Err(sheet.origin().error_at(header.line, reason))
        }
    }
}

/// The columns that name a value, and the column that holds it.
fn columns(sheet: &Sheet, axis: &Axis, own: &[&str]) -> Result<(Vec<usize>, usize)> {
    let header = sheet.header.as_ref();
    let headed = header.map(|header| headed_column(header, sheet, own)).transpose()?.flatten();
    let value = headed.unwrap_or(sheet.width.saturating_sub(1));
    let is_edges = matches!(axis.names, Names::Edges { .. });
    let ends = header.and_then(|header| header.end_headings()).filter(|_| is_edges);
    let name = header
        .and_then(|header| header.find(headings::NAMES).or_else(|| header.cells().position(headings::names_things)))
        .filter(|&name| name != value);
    let has_only_values = header.is_some_and(|header| header.cells().take(sheet.width).all(heads_values));
    match (sheet.width, ends, name) {
        (0 | 1, ..) => Ok((Vec::new(), 0)),
        _ if has_only_values && headed.is_some() => Ok((Vec::new(), value)),
        (2, ..)
            if sheet.sample.len() != 1
                || axis.len == 1
                || !sheet.is_numeric(0)
                || sheet.delimiter == Delimiter::Blanks =>
        {
            Ok((vec![usize::from(value == 0)], value))
        }
        (3.., Some(ends), _) if !ends.contains(&value) => Ok((ends.to_vec(), value)),
        (3.., _, Some(name)) if headed.is_some() => Ok((vec![name], value)),
        (3, ..) if is_edges && value == 2 => Ok((vec![0, 1], 2)),
        (width, ..) if sheet.sample.len() == 1 && header.is_none() => {
            Err(axis.wrong_length(width as u64, sheet.origin()))
        }
        (2, ..) => Err(axis.wrong_length(1, sheet.origin())),
        (width, ..) => Err(sheet.origin().error(format!(
            "its lines have {width} cells; give one value on each line, or head two of the columns 'name' and '{}'",
            own[0]
        ))),
    }
}
