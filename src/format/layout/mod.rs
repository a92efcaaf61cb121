//! Gives a sheet's cells their meaning. A table is read if it has exactly one, and otherwise refused.
//!
//! The steps: the table within the sheet (`frame`, `header`), its layout (`fit`, `columns`, `choice`), a role for each column (`roles`),
//! and then its reader (`grid`, `entries` or `edges`). Any of them may raise a [`Doubt`](super::doubt::Doubt).

mod asides;
mod choice;
mod columns;
mod edges;
mod entries;
mod extent;
mod figures;
mod fit;
mod frame;
mod grid;
mod header;
pub(super) mod headings;
mod intent;
mod margins;
mod members;
mod naming;
mod roles;
mod summary;
mod tally;
mod values;
pub(super) mod view;

use self::frame::Frame;
use super::assemble;
use super::doubt::{Asked, Halt};
use super::loaded::Loaded;
use super::options::{Format, ReadOptions};
use super::refusal::{self, Refusal, excerpt};
use super::sheet::{Sheet, workbook};
use super::table::Content;
use super::text::Origin;
use crate::error::Result;

/// `file` is all of a text or a workbook.
pub(super) fn read(file: Vec<u8>, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let cells = |file: &[u8], options: &ReadOptions| Sheet::read(file, &options.table, options.job(), origin);
    // A workbook is packed, and slow to open.
    let tries = refusal::tries_for(file.len().saturating_mul(if workbook::is_likely(&file) { 30 } else { 1 }));
    let (sheet, mut rows) = (cells(&file, options), String::new());
    let file = Some(file).filter(|_| tries > 0).unwrap_or_default();
    let doubt = match sheet.and_then(|sheet| attempt(sheet, options, origin, &mut rows)) {
        Ok(loaded) => return Ok(loaded),
        Err(Halt::Error(error)) => return Err(error),
        Err(Halt::Doubt(doubt)) => *doubt,
    };
    let again = |options: &ReadOptions| attempt(cells(&file, options)?, options, origin, &mut String::new());
    Err(Refusal { doubt, excerpt: rows, options, origin }.with_readings(&again, tries))
}

/// After a doubt, `rows` shows it in its place.
fn attempt(sheet: Sheet, options: &ReadOptions, origin: &Origin, rows: &mut String) -> Asked<Loaded> {
    let (content, headings, title) = interpret(&sheet, options, origin).inspect_err(|halt| {
        if let Halt::Doubt(doubt) = halt {
            *rows = excerpt(&sheet, doubt);
        }
    })?;
    drop(sheet);
    let mut loaded = assemble::pose(content, options, origin)?;
    loaded.notices.extend(title.map(|line| format!("the text up to line {line} is a title, and is not read")));
    loaded.reading = summary::describe(&loaded, &headings, options);
    Ok(loaded)
}

/// The content, the table's words for it, and the last line of its title.
fn interpret(
    sheet: &Sheet,
    options: &ReadOptions,
    origin: &Origin,
) -> Asked<(Content, summary::Headings, Option<u32>)> {
    let mut frame = Frame::new(sheet, options, origin)?;
    extent::check(&frame)?;
    let roles = roles::assign(&mut frame)?;
    let content = match roles.layout {
        Format::CsvDense => Content::Table(grid::read(&frame, &roles)?),
        Format::Edges => Content::Edges(edges::read(&frame, &roles)?),
        _ => Content::Table(entries::read(&frame, &roles)?),
    };
    let headings = summary::Headings::of(&frame, &roles);
    intent::check_problem(&frame, &roles)?;
    intent::check_sense(&frame, &roles, &headings)?;
    Ok((content, headings, frame.title.last().map(|row| row.line)))
}
