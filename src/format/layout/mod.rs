//! Gives a sheet's cells their meaning. A table is read if it has exactly one, and otherwise refused.
//!
//! The steps: the table within the sheet (`frame`, `header`), its layout (`choice`), a role for each column (`roles`),
//! and then its reader (`grid`, `entries` or `edges`). Any of them may raise a [`Doubt`](super::doubt::Doubt).

mod census;
mod choice;
mod edges;
mod entries;
mod extent;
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
mod values;

use self::frame::Frame;
use super::assemble;
use super::doubt::{Asked, Halt};
use super::loaded::Loaded;
use super::options::{Format, ReadOptions};
use super::refusal::{Refusal, excerpt};
use super::sheet::Sheet;
use super::table::Content;
use super::text::Origin;
use crate::error::Result;

/// `file` is all of a text or a workbook.
pub(super) fn read(file: &[u8], options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let mut rows = String::new();
    let doubt = match attempt(file, options, origin, &mut rows) {
        Ok(loaded) => return Ok(loaded),
        Err(Halt::Error(error)) => return Err(error),
        Err(Halt::Doubt(doubt)) => *doubt,
    };
    let again = |options: &ReadOptions| attempt(file, options, origin, &mut String::new());
    // A workbook is packed, and slow to open.
    let effort = if super::sheet::workbook::is_likely(file) { 30 * file.len() } else { file.len() };
    Err(Refusal { doubt, excerpt: rows, options, origin }.with_readings(&again, effort))
}

/// After a doubt, `rows` shows it in its place.
fn attempt(file: &[u8], options: &ReadOptions, origin: &Origin, rows: &mut String) -> Asked<Loaded> {
    let sheet = Sheet::read(file, &options.table, options.job(), origin)?;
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
