//! Sends a file to the reader of its format.

use std::path::Path;

use super::detect::{detect, foreign};
use super::field::{kept_byte, quoted};
use super::limits::{Limits, Size};
use super::loaded::Loaded;
use super::options::{Format, ReadOptions};
use super::table::Content;
use super::table_options::TableOptions;
use super::text::Text;
use super::{assemble, dimacs, hypergraph, layout, metis, model, mtx, npz, orlib};
use crate::cause::Cause;
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::problem::{Kind, Names};
use crate::sparse::Side;

/// Reads the problem in a file, or on standard input if `path` is `-`. Large files are parsed on the
/// current `rayon` pool, and the result does not depend on its size. To read bytes in memory, see [`ReadOptions::supply`].
///
/// # Errors
///
/// [`Error::Input`] names the file, the line and the cure. [`Error::Stopped`] follows the interrupt
/// or the deadline; a thread that is blocked on a silent pipe then lives until that pipe moves.
pub fn read_problem(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded> {
    from_text(open(path.as_ref(), options)?, options).map(Loaded::finished)
}

/// Checks the options, and opens a file that is not empty.
pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Text> {
    options.validate()?;
    if options.vector_files().into_iter().flatten().chain([path]).filter(|&path| path == Path::new("-")).count() > 1 {
        return Err(Error::input(
            Cause::File { path: "-".into(), line: None },
            "standard input can be read only once; give the other input as a file",
        ));
    }
    let limits = Limits::new(options);
    limits.admit_reading()?;
    let text = Text::open(path, options, &limits)?;
    if text.ahead().trim_ascii().is_empty() && text.ahead().len() < 1 << 16 {
        return Err(text.origin.error("it is empty; check the step that was to write it"));
    }
    Ok(text)
}

pub(super) fn format_of(text: &Text, options: &ReadOptions) -> Format {
    options.format.unwrap_or_else(|| detect(text.ahead(), options))
}

pub(super) fn from_text(mut text: Text, options: &ReadOptions) -> Result<Loaded> {
    let format = format_of(&text, options);
    let mut loaded = dispatch(&mut text, format, options)?.decide_integer(Some(format), options);
    let problem = &loaded.problem;
    if problem.kind() == Kind::General {
        let size = Size::new(problem.rows(), problem.cols(), problem.nonzeros(), true).as_general();
        text.origin.limits.admit(size).map_err(|reason| text.origin.error(reason))?;
    }
    for side in Side::BOTH {
        if let Some([first, second]) = loaded.names[side].twins() {
            let (word, name) = (side.noun(), quoted(loaded.names[side].get(first).as_bytes()));
            return Err(text.origin.error(format!(
                "{word}s {} and {} are both named {name}, with accents or spaces encoded in two ways; spell them alike, \
                 or rename one",
                index(first),
                index(second)
            )));
        }
    }
    let has_bytes = |names: &Names| match names {
        Names::Listed(names) => {
            !names.is_ascii() && names.iter().flat_map(str::chars).any(|it| kept_byte(it).is_some())
        }
        _ => false,
    };
    if Side::BOTH.iter().any(|&side| has_bytes(&loaded.names[side])) {
        let cure = "to have them shown in full, name the encoding, as in ⟦encoding windows-1252⟧";
        loaded
            .notices
            .push(format!("some names are not UTF-8, and keep their bytes in the files that are written; {cure}"));
    }
    Ok(loaded)
}

fn dispatch(text: &mut Text, format: Format, options: &ReadOptions) -> Result<Loaded> {
    let origin = text.origin.clone();
    if !format.is_table() && options.table != TableOptions::default() {
        return Err(
            origin.error(format!("as ⟦format {format}⟧ it is no table; leave out the options that describe one"))
        );
    }
    let content = match format {
        Format::Mps | Format::Lp | Format::Nl => return model::read(text, format, options),
        Format::Dimacs => Content::Edges(dimacs::read(text, options)?),
        Format::Metis => Content::Edges(metis::read(text, options)?),
        Format::Hypergraph => Content::Table(hypergraph::read(text)?),
        Format::MatrixMarket => Content::Table(mtx::read(text, options)?),
        Format::Npz => Content::Table(npz::read(text, options)?),
        Format::OrLibrary => Content::Table(orlib::read(text, &Side::BOTH)?),
        Format::OrLibraryRows => Content::Table(orlib::read(text, &[Side::Rows])?),
        Format::OrLibraryColumns => Content::Table(orlib::read(text, &[Side::Cols])?),
        Format::Csv | Format::CsvDense | Format::CsvTriplets | Format::CsvLists | Format::Edges => {
            if let Some(reason) = foreign(text.ahead()).filter(|_| options.format.is_none()) {
                return Err(origin.error(reason));
            }
            return layout::read(text.read_to_end()?, options, &origin);
        }
    };
    assemble::pose(content, options, &origin)
}
