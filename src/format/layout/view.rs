//! The corners of a table with the role of each row and column, for a front end to show and to let its user change.

use super::frame::{Frame, Line};
use super::roles::{self, Roles};
use super::summary::Headings;
use crate::format::field::decode;
use crate::format::options::ReadOptions;
use crate::format::sheet::{Row, Sheet};
use crate::format::text::Origin;
use crate::sparse::Side;

/// So many rows and columns are shown at the start, and so many at the end, besides all that hold costs or limits.
const FIRST: usize = 9;
const LAST: usize = 3;
const LONGEST_CELL: usize = 80;

/// What [`preview_table`](crate::format::preview_table) gives.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Preview {
    /// Those that are shown, in their order.
    pub rows: Vec<TableLine>,
    /// Likewise the columns.
    pub columns: Vec<TableLine>,
    /// For each of those rows, its cell in each of those columns. A long one is cut.
    pub cells: Vec<Vec<String>>,
    /// The heading above the names of the problem's rows, or of an assignment's first side.
    pub row_heading: Option<String>,
    /// Likewise of its columns, or of the second side.
    pub column_heading: Option<String>,
    /// That of its costs.
    pub cost_heading: Option<String>,
}

/// A row or a column of a [`Preview`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableLine {
    /// What [`TableOptions`](crate::format::TableOptions) call it.
    pub name: String,
    /// Its line in the file, or its column in the sheet, from 1.
    pub number: usize,
    /// Whether some before it are not shown.
    pub follows_gap: bool,
    /// It has none while the table is in doubt.
    pub role: Option<Role>,
}

/// What a row or a column is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The header, the name of each line, or one of a pair's two.
    Names,
    /// A grid's entries, a list's members, or a row of any table.
    Data,
    /// The value of each pair.
    Values,
    /// What the option of [`TableOptions`](crate::format::TableOptions) with this name and `_from` names, such as `cost` or `at_least`.
    Vector(&'static str),
    /// A title, a remark, or a line that is left out.
    Unused,
}

/// `plain` are the `options` without those that take lines out.
pub(in crate::format) fn preview(
    sheet: &Sheet,
    plain: &ReadOptions,
    options: &ReadOptions,
    origin: &Origin,
) -> Preview {
    let (whole, mut frame) = (Frame::new(sheet, plain, origin).ok(), Frame::new(sheet, options, origin).ok());
    let roles = frame.as_mut().and_then(|frame| roles::assign(frame).ok());
    View { sheet, whole, frame, roles }.preview()
}

struct View<'a> {
    sheet: &'a Sheet,
    whole: Option<Frame<'a>>,
    frame: Option<Frame<'a>>,
    roles: Option<Roles>,
}

impl<'a> View<'a> {
    fn preview(&self) -> Preview {
        let asides = || self.frame.iter().flat_map(|frame| &frame.asides).map(|aside| aside.0);
        let rows =
            shown(self.sheet.len(), |at| asides().filter_map(Line::row).any(|row| row.line == self.sheet.row(at).line));
        let width = rows.iter().map(|&at| self.sheet.row(at).filled()).max().unwrap_or(0);
        let columns = shown(width, |at| asides().any(|line| line.column() == Some(at)));
        let cell = |row: Row, column: usize| decode(row.cell(column)).chars().take(LONGEST_CELL).collect();
        let headings = self.frame.as_ref().zip(self.roles.as_ref()).map(|(frame, roles)| Headings::of(frame, roles));
        let heading = |side: Side| headings.as_ref().and_then(|it| it.names[side].clone());
        Preview {
            cells: rows.iter().map(|&at| columns.iter().map(|&it| cell(self.sheet.row(at), it)).collect()).collect(),
            rows: self.lines(&rows, |at| Line::Row(self.sheet.row(at))),
            columns: self.lines(&columns, Line::Column),
            row_heading: heading(Side::Rows),
            column_heading: heading(Side::Cols),
            cost_heading: headings.as_ref().and_then(|it| it.costs.clone()),
        }
    }

    fn lines(&self, places: &[usize], line_at: impl Fn(usize) -> Line<'a>) -> Vec<TableLine> {
        let describe = |(nth, &at): (usize, &usize)| {
            let line = line_at(at);
            let (word, number) = line.row().map_or(("column", at + 1), |row| ("line", row.line as usize));
            TableLine {
                name: self.whole.as_ref().map_or_else(|| format!("{word} {number}"), |frame| frame.word(line)),
                number,
                follows_gap: nth > 0 && places[nth - 1] + 1 < at,
                role: self.role_of(line),
            }
        };
        places.iter().enumerate().map(describe).collect()
    }

    fn role_of(&self, line: Line<'a>) -> Option<Role> {
        let frame = self.frame.as_ref()?;
        let place = |line: Line| (line.column(), line.row().map(|row| row.line));
        if let Some(&(_, datum)) = frame.asides.iter().find(|aside| place(aside.0) == place(line)) {
            return Some(Role::Vector(datum.field()));
        }
        Some(match line {
            Line::Row(row) if frame.header.is_some_and(|header| header.row.line == row.line) => Role::Names,
            Line::Row(row) if frame.rows().any(|own| own.line == row.line) => Role::Data,
            Line::Column(column) if frame.columns.contains(&column) => match self.roles.as_ref()? {
                roles if roles.labels.contains(&column) => Role::Names,
                roles if roles.values == Some(column) => Role::Values,
                roles if roles.others.contains(&column) => Role::Data,
                _ => Role::Unused,
            },
            // Pairs have their costs as their values.
            Line::Column(column) if self.roles.as_ref().is_some_and(|it| it.values == Some(column)) => Role::Values,
            _ => Role::Unused,
        })
    }
}

fn shown(len: usize, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
    (0..len).filter(|&at| at < FIRST || at + LAST >= len || is_wanted(at)).collect()
}
