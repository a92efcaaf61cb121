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
mod sets;

pub(super) use evidence::are_distinct;

use super::description::Description;
use super::options::{Format, Job, ReadOptions};
use super::sheet::Sheet;
use super::text::Text;
use crate::error::Result;

const UNKNOWN: &str = "no problem is recognised in it; give a table, a workbook, Matrix Market, MPS, LP, OR-Library, an edge \
                       list or .npz, or name its format with --format, or its job with --problem set-cover";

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
    let line = sheet.header.iter().chain(&sheet.sample).map(|row| row.line).find(|&line| line > 0).unwrap_or(1);
    let ambiguous = |doubt: &str| origin.error_at(line, format!("the table is ambiguous: {doubt}"));
    let format = options.format.filter(|&format| format != Format::Csv);
    if format.is_none() && (sheet.sample.is_empty() || (sheet.width == 1 && !sheet.is_numeric(0) && job != Job::Sets)) {
        return Err(origin.error(UNKNOWN));
    }
    let layout =
        format.map(Ok).or_else(|| layout::of(sheet, job, options)).unwrap_or_else(|| sets::layout(sheet, options));
    let mut table = Description::given(sheet, layout.map_err(ambiguous)?, options)?;
    if options.table.labels.is_none() && options.table.indices.is_none() {
        columns::find_labels(sheet, &mut table, options).map_err(ambiguous)?;
    }
    let notices = columns::complete(sheet, &mut table, options).map_err(ambiguous)?;
    if let Some(doubt) = doubts::refusal(sheet, &table, options).filter(|_| format.is_none()) {
        return Err(ambiguous(&doubt));
    }
    sheet.notices.extend([doubts::notices(sheet, &table, options), notices].concat());
    sheet.is_ragged = table.layout == Format::CsvLists;
    Ok(table)
}
