//! Proposes the description of a table from its first lines, wherever the flags leave it open.
//! All guessing about tables is here.

pub(super) mod afterwards;
mod columns;
pub(super) mod delimiter;
mod doubts;
mod evidence;
pub(super) mod header;
pub(super) mod headings;
mod layout;

pub(super) use evidence::are_distinct;

use super::description::{Description, Line};
use super::options::{Format, Job, ReadOptions};
use super::sheet::{Sheet, is_one_of};
use super::table::Datum;
use super::text::Text;
use crate::error::Result;
use crate::sparse::Side;

/// The sheet below its header, and the advice if it looks like another job than the one that was named.
pub(super) fn open<'a>(text: &'a mut Text, options: &'a ReadOptions) -> Result<(Sheet<'a>, Option<String>)> {
    let job = options.job();
    let delimiter = if job == Job::Sets { delimiter::of_sets } else { delimiter::of_table };
    let mut sheet = Sheet::open(text, Some(&options.table), delimiter)?;
    header::take(&mut sheet, job, options);
    let advice = doubts::other_job(&sheet, options).filter(|_| !sheet.sample.is_empty());
    Ok((sheet, advice))
}

pub(super) fn describe(sheet: &mut Sheet, options: &ReadOptions) -> Result<Description> {
    let (job, origin) = (options.job(), sheet.origin().clone());
    let ambiguous = |doubt: &str| origin.error(format!("the table is ambiguous: {doubt}"));
    let format = options.format.filter(|&format| format != Format::Csv);
    if format.is_none() && (sheet.sample.is_empty() || (sheet.width == 1 && !sheet.is_numeric(0) && job != Job::Sets)) {
        return Err(origin.error(
            "no problem is recognised in it; give Matrix Market, MPS, LP, OR-Library, an edge list, CSV or .npz, \
             or name its format with --format",
        ));
    }
    let layout = format.map_or_else(|| layout::of(sheet, job, options), Ok).map_err(ambiguous)?;
    let mut table = Description::given(sheet, layout, options)?;
    let proposes_labels = options.table.labels.is_none() && options.table.indices.is_none();
    if proposes_labels {
        (table.labels, table.are_indices) = columns::labels(sheet, &table, job).map_err(ambiguous)?;
    }
    columns::complete(sheet, &mut table, job, options).map_err(ambiguous)?;
    // The sets of a grid are its columns if those have the costs, or if the corner calls its lines elements.
    let has_cost_row = table.asides.iter().any(|aside| matches!(aside, (Line::Row(_), Some(Datum::Cost))));
    if job == Job::Sets
        && layout == Format::CsvDense
        && proposes_labels
        && (has_cost_row || is_one_of(sheet.heading(0), headings::ELEMENTS))
    {
        table.variables = if has_cost_row { Side::Cols } else { options.usual_variables().other() };
    }
    if let Some(doubt) = doubts::refusal(sheet, &table, options).filter(|_| format.is_none()) {
        return Err(ambiguous(&doubt));
    }
    sheet.notices.extend(doubts::notices(sheet, &table, options));
    sheet.is_ragged = layout == Format::CsvLists;
    Ok(table)
}
