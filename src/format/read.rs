//! Sends a file to the reader of its format.

use std::path::Path;

use super::detect::{detect, foreign};
use super::field::quoted;
use super::limits::Limits;
use super::loaded::Loaded;
use super::names::Names;
use super::options::{Format, ReadOptions};
use super::sheet::Sheet;
use super::text::Text;
use super::{assemble, csv, dimacs, edges, hypergraph, model, mtx, npz, orlib};
use crate::error::{Error, Result};
use crate::sparse::Side;

/// Reads the problem in a file, or on standard input if `path` is `-`. Large files are parsed on the
/// current `rayon` pool, and the result does not depend on its size.
///
/// # Errors
///
/// [`Error::Input`] names the file, the line and the cure. [`Error::Stopped`] follows the interrupt
/// or the deadline; a thread that is blocked on a silent pipe then lives until that pipe moves.
pub fn read_problem(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    from_text(open(path.as_ref(), options)?, options)
}

/// Checks the options, and opens a file that is not empty.
pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Text> {
    options.validate()?;
    if options.vector_files().into_iter().flatten().chain([path]).filter(|&path| path == Path::new("-")).count() > 1 {
        return Err(Error::input("standard input can be read only once; give the other input as a file"));
    }
    let text = Text::open(path, &Limits::new(options))?;
    if text.ahead().trim_ascii().is_empty() && text.ahead().len() < 1 << 16 {
        return Err(text.origin.error("it is empty; check the step that was to write it"));
    }
    Ok(text)
}

pub(super) fn format_of(text: &Text, options: &ReadOptions) -> Format {
    options.format.unwrap_or_else(|| detect(text.ahead(), options))
}

pub(super) fn from_text(mut text: Text, options: &ReadOptions) -> Result<Loaded> {
    let mut loaded = dispatch(&mut text, options)?;
    for side in Side::BOTH {
        if let Some([first, second]) = loaded.names[side].twins() {
            let (word, name) = (side.noun(), quoted(loaded.names[side].get(first).as_bytes()));
            return Err(text.origin.error(format!(
                "{word}s {} and {} are both named {name}, with accents or spaces encoded in two ways; spell them alike, \
                 or rename one",
                first + 1,
                second + 1
            )));
        }
    }
    if !text.is_utf8() && Side::BOTH.iter().any(|&side| matches!(loaded.names[side], Names::Listed(_))) {
        let notice = "the file is not UTF-8, so names are read as Windows-1252; save it as UTF-8 if they look wrong";
        loaded.notices.push(notice.into());
    }
    Ok(loaded)
}

fn dispatch(text: &mut Text, options: &ReadOptions) -> Result<Loaded> {
    let origin = text.origin.clone();
    let table = match format_of(text, options) {
        format @ (Format::Mps | Format::Lp) => return model::read(text, format, options),
        Format::Dimacs => return assemble::from_edges(dimacs::read(text, options)?, options, &origin),
        Format::Hypergraph => hypergraph::read(text, options)?,
        Format::MatrixMarket => mtx::read(text)?,
        Format::Npz => npz::read(text)?,
        Format::OrLibrary => orlib::read(text, &Side::BOTH)?,
        Format::OrLibraryRows => orlib::read(text, &[Side::Rows])?,
        Format::OrLibraryColumns => orlib::read(text, &[Side::Cols])?,
        format @ (Format::Csv | Format::CsvDense | Format::CsvTriplets | Format::Edges) => {
            if let Some(reason) = foreign(text.ahead()).filter(|_| options.format.is_none()) {
                return Err(origin.error(reason));
            }
            let sheet = Sheet::open(text, None)?;
            match if format == Format::Csv { csv::layout(&sheet, options)? } else { format } {
                Format::CsvDense => csv::read_dense(sheet, options)?,
                Format::CsvTriplets => csv::read_triplets(sheet, options)?,
                _ => return assemble::from_edges(edges::read(sheet, options)?, options, &origin),
            }
        }
    };
    assemble::from_table(table, options, &origin)
}
