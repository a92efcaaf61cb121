//! Tables: a reader for each layout. They take a description, and never guess.

mod dense;
mod edges;
mod entries;

use super::options::{Format, Job, ReadOptions};
use super::sheet::Sheet;
use super::table::{Content, Datum};
use super::text::Text;
use super::{number, propose};
use crate::error::{Error, Result};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Content> {
    let (mut sheet, advice) = propose::open(text, options)?;
    let content = propose::describe(&mut sheet, options).and_then(|table| match table.layout {
        Format::CsvDense => dense::read(sheet, &table, options).map(Content::Table),
        Format::Edges => edges::read(sheet, &table, options).map(Content::Edges),
        _ => entries::read(sheet, table, options).map(Content::Table),
    });
    match (content, advice) {
        (Err(Error::Input { message }), Some(advice)) => Err(Error::input(format!("{message}; {advice}"))),
        (content, advice) => content.map(|content| content.with_notices(advice)),
    }
}

/// A cell of the matrix, unless it is absent. In an assignment, so is one that is infinite or says no.
fn entry(sheet: &mut Sheet, column: usize, job: Job) -> Result<Option<f64>> {
    let cell = sheet.row.cell(column);
    let forbids =
        || number::infinite(cell).is_some() || sheet.tick(cell) == Some(0.0) || cell.eq_ignore_ascii_case(b"n");
    if job == Job::Assignment && forbids() { Ok(None) } else { sheet.entry(column) }
}

/// A cost or a limit, of which only the second kind may be absent.
fn datum(sheet: &mut Sheet, column: usize, datum: Datum) -> Result<f64> {
    match datum.absent_limit() {
        Some(absent) if number::infinite(sheet.row.cell(column)) == Some(absent) => Ok(absent),
        Some(absent) => Ok(sheet.optional_number(column)?.unwrap_or(absent)),
        None => sheet.number(column),
    }
}
