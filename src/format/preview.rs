//! Opens a table to be shown, and not solved.

use std::path::Path;

use super::detect::foreign;
use super::layout::view::{self, Preview};
use super::options::ReadOptions;
use super::read::{format_of, open};
use super::sheet::Sheet;
use super::table_options::TableOptions;

/// Shows the table in a file as [`read_problem`](crate::format::read_problem) sees it under the same options, also where that
/// refuses it. There is none of any other format, or of a file whose cells cannot be told apart.
pub fn preview_table(path: impl AsRef<Path>, options: &ReadOptions) -> Option<Preview> {
    // With no line taken out, each keeps its name whatever its role.
    let TableOptions { sheet, range, hidden, fill_merged, delimiter, skip, header, comments, no_comments, .. } =
        options.table.clone();
    let table = TableOptions {
        sheet,
        range,
        hidden,
        fill_merged,
        delimiter,
        skip,
        header,
        comments,
        no_comments,
        ..TableOptions::default()
    };
    let ReadOptions { encoding, max_memory, supplied, .. } = options.clone();
    let plain = ReadOptions { table, encoding, max_memory, supplied, ..ReadOptions::default() };
    let mut text = open(path.as_ref(), &plain).ok()?;
    (format_of(&text, options).is_table() && foreign(text.ahead()).is_none()).then_some(())?;
    let (file, origin) = (text.read_to_end().ok()?, &text.origin);
    let sheet = Sheet::read(&file, &plain.table, options.job(), origin).ok()?;

    let plain = ReadOptions { problem: options.problem, ..plain };
    Some(view::preview(&sheet, &plain, options, origin))
}
