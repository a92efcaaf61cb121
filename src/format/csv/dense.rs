//! A table with a cell for each entry, and perhaps names above it and to its left.

use std::collections::{HashMap, HashSet};

use crate::error::Result;
use crate::format::description::{Description, Line, heading, unknown, word};
use crate::format::field::{decode, quoted};
use crate::format::limits::Size;
use crate::format::names::Names;
use crate::format::options::{Job, ReadOptions};
use crate::format::propose::afterwards;
use crate::format::sheet::{Sheet, is_named};
use crate::format::table::{OwnVector, Table};
use crate::format::text::Origin;
use crate::sparse::{Side, Sides, Triplets};

pub(super) fn read(mut sheet: Sheet, table: &Description, options: &ReadOptions) -> Result<Table> {
    let origin = sheet.origin().clone();
    origin.admit(Size::new(0, sheet.width, 0, false))?;
    let columns: Vec<usize> = (0..sheet.width).filter(|&column| table.is_free(column)).collect();
    if sheet.sample.is_empty() || columns.is_empty() {
        return Err(origin.error("the table has no numbers; give a row of them for each constraint"));
    }
    let vectors =
        table.data_columns().map(|(at, datum)| OwnVector::new(datum, Side::Rows, heading(&sheet, at))).collect();
    let mut body = Body { vectors, ..Body::default() };
    if let Some(header) = &sheet.header {
        body.names.cols = columns.iter().map(|&column| decode(header.cell(column)).into_owned()).collect();
    }
    let mut rows_aside: Vec<_> = table.asides.iter().filter(|aside| matches!(aside.0, Line::Row(_))).collect();
    for number in 1.. {
        if !sheet.advance()? {
            break;
        }
        let label = table
            .labels
            .first()
            .map(|&column| sheet.label(column).map(|label| decode(label).into_owned()))
            .transpose()?;
        let is_meant = |name: &String| is_named(label.as_ref().unwrap_or(&format!("row {number}")), name);
        let meant: Vec<_> =
            rows_aside.extract_if(.., |aside| matches!(&aside.0, Line::Row(name) if is_meant(name))).collect();
        if meant.is_empty() {
            body.names.rows.extend(label);
            body.add_row(&mut sheet, table, &columns, options)?;
        }
        for (line, datum) in meant.into_iter().filter_map(|(line, datum)| Some((line, (*datum)?))) {
            let mut vector = OwnVector::new(datum, Side::Cols, line.name(&sheet));
            columns.iter().try_for_each(|&column| {
                super::datum(&mut sheet, column, datum).map(|value| vector.values.push(value))
            })?;
            body.vectors.push(vector);
        }
    }
    if let Some((line, _)) = rows_aside.first() {
        return Err(origin.error(unknown(&sheet, &line.name(&sheet))));
    }

    let Body { mut entries, mut names, vectors, rows, first_negative, first_empty, .. } = body;
    let (mut shape, flags) = (Sides { rows, cols: columns.len() }, table.flags(&sheet, options));
    let mut notices = sheet.notices;
    notices.push(format!("read as a dense table of {rows} x {}, as with {flags}", shape.cols));
    let meaning = if options.job() == Job::Assignment { "forbidden pairs" } else { "0" };
    notices.extend(first_empty.map(|line| format!("empty cells, as on line {line}, are read as {meaning}")));
    notices.extend(afterwards::asides(&entries, shape, &names, options).map_err(|reason| origin.error(reason))?);
    if options.wants_graph() {
        make_adjacency(&mut entries, &mut shape, &mut names, &mut notices, &origin)?;
    }
    let names = Sides::try_new(|side| distinct(std::mem::take(&mut names[side]), side, &origin))?;
    let variables = Some(table.variables);
    Ok(Table { names, vectors, variables, first_negative, notices, ..Table::listed(shape, entries, options, &origin)? })
}

/// The rows so far.
#[derive(Default)]
struct Body {
    entries: Triplets,
    names: Sides<Vec<String>>,
    /// Those in columns come first.
    vectors: Vec<OwnVector>,
    rows: usize,
    name_bytes: u64,
    first_negative: Option<u64>,
    first_empty: Option<u64>,
}

impl Body {
    fn add_row(
        &mut self,
        sheet: &mut Sheet,
        table: &Description,
        columns: &[usize],
        options: &ReadOptions,
    ) -> Result<()> {
        let (line, job) = (sheet.row.line, options.job());
        for (col, &column) in (0..).zip(columns) {
            sheet.origin().limits.proceed_at(column + 1)?;
            match super::entry(sheet, column, job)? {
                None => _ = self.first_empty.get_or_insert(line),
                Some(value) if job == Job::Sets && value != 0.0 && value != 1.0 && !options.pattern => {
                    let name = word(&heading(sheet, column));
                    let row = self.names.rows.last().map(|row| word(row) + " or ").unwrap_or_default();
                    return Err(sheet.error(format!(
                        "the column {name} holds {value}, which is no tick; give --cost-from or --ignore with {row}{name}, or \
                         --pattern to take each non-zero for a tick, or --problem covering or packing to use the amounts"
                    )));
                }
                Some(value) if value != 0.0 || job == Job::Assignment => {
                    self.first_negative = self.first_negative.or((value < 0.0).then_some(line));
                    self.entries.push(self.rows as u32, col, value);
                }
                Some(_) => {}
            }
        }
        for (vector, (column, datum)) in self.vectors.iter_mut().zip(table.data_columns()) {
            vector.values.push(super::datum(sheet, column, datum)?);
        }
        self.rows += 1;
        self.name_bytes += self.names.rows.last().map_or(0, String::len) as u64;
        let size = Size::new(self.rows, columns.len(), self.entries.len(), self.entries.is_valued());
        sheet.origin().limits.admit(Size { other_bytes: self.name_bytes, ..size }).map_err(|reason| sheet.error(reason))
    }
}

/// Checks that a table is an adjacency matrix, or makes one of a table between two sets of vertices.
fn make_adjacency(
    entries: &mut Triplets,
    shape: &mut Sides<usize>,
    names: &mut Sides<Vec<String>>,
    notices: &mut Vec<String>,
    origin: &Origin,
) -> Result<()> {
    if names.cols.is_empty() && shape.rows == shape.cols + 1 {
        let cure = "give --header if its first line names the columns";
        return Err(origin.error(format!("an adjacency matrix is square, but this has one row too many; {cure}")));
    }
    // R heads the column of vertex 1 with `V1` or `X1`.
    let is_same =
        |(row, col): (&String, &String)| row.eq_ignore_ascii_case(col) || col.strip_prefix(['V', 'X']) == Some(row);
    let is_square = shape.rows == shape.cols;
    if names.rows.is_empty() || names.cols.is_empty() || (is_square && names.rows.iter().zip(&names.cols).all(is_same))
    {
        return Ok(());
    }
    if is_square && is_undirected(entries) {
        return Err(origin.error(
            "it is symmetric as an adjacency matrix is, but its rows and columns have different names; give \
             --labels none --ignore 1 to go by the columns' names, or --problem assignment",
        ));
    }
    if !names.rows.iter().collect::<HashSet<_>>().is_disjoint(&names.cols.iter().collect()) {
        return Err(origin.error(
            "a graph's table needs the same names on its rows and columns, in the same order, or else no name in \
             common; correct them, or use --format edges if its lines are edges",
        ));
    }
    let rows = shape.rows as u32;
    entries.renumber(Side::Cols, |col| rows + col, &|| origin.limits.proceed())?;
    names.rows.append(&mut names.cols);
    *shape = Sides::new(|_| names.rows.len());
    notices.push("the graph is bipartite, with an edge from a row to a column for each non-zero".into());
    Ok(())
}

/// Whether there are entries, each off the diagonal and with a mirror image. They come row by row.
fn is_undirected(entries: &Triplets) -> bool {
    let places = || entries.iter().map(|(row, col, _)| (row, col));
    entries.len() > 0 && places().all(|(row, col)| row != col) && {
        let sorted: Vec<_> = places().collect();
        places().all(|(row, col)| sorted.binary_search(&(col, row)).is_ok())
    }
}

fn distinct(names: Vec<String>, side: Side, origin: &Origin) -> Result<Names> {
    let (mut places, word) = (HashMap::new(), side.noun());
    for (at, name) in names.iter().enumerate() {
        origin.limits.proceed_at(at)?;
        if name.is_empty() {
            return Err(origin.error(format!(
                "{word} {} has no name; give --ignore with its number, or --skip if a title is read as the header",
                at + 1
            )));
        }
        if let Some(earlier) = places.insert(name, at + 1) {
            let name = quoted(name.as_bytes());
            let cure = match side {
                Side::Rows => "give --format csv-triplets if its lines are pairs, or --ignore with the names' column",
                Side::Cols => "give --skip with the header's line, to read the columns without names",
            };
            return Err(origin.error(format!("{word}s {earlier} and {} are both named {name}; {cure}", at + 1)));
        }
    }
    Ok(if names.is_empty() { Names::Numbered } else { Names::listed(&names) })
}
