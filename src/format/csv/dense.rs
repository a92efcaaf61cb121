//! A table with a cell for each entry, and perhaps names above it and to its left.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{asides, margins};
use crate::error::Result;
use crate::format::field::{decode, quoted};
use crate::format::limits::Size;
use crate::format::names::Names;
use crate::format::options::ReadOptions;
use crate::format::sheet::Sheet;
use crate::format::table::Table;
use crate::format::text::Origin;
use crate::sparse::{Side, Sides, Triplets};

pub(crate) fn read(mut sheet: Sheet, options: &ReadOptions) -> Result<Table> {
    let origin = sheet.origin().clone();
    let name_column = margins::settle(&mut sheet, options);
    sheet.notices.extend(margins::hint(&sheet, name_column).map(String::from));
    let (width, mut names) = (sheet.width, Sides::<Vec<String>>::default());
    let columns = || (0..width).filter(|&column| Some(column) != name_column);
    if sheet.sample.is_empty() || columns().next().is_none() {
        return Err(origin.error("the table has no numbers; give a row of them for each constraint"));
    }
    origin.admit(Size::new(0, width, 0, false))?;
    if let Some(header) = &sheet.header {
        names.cols = columns().map(|column| decode(header.cell(column)).into_owned()).collect();
    }
    if let Some(header) = sheet.header.as_ref().filter(|_| names.cols.iter().any(|name| name == "Unnamed: 0")) {
        let reason = "the column 'Unnamed: 0' is an index that pandas saved earlier; remove it";
        return Err(origin.error_at(header.line, reason));
    }
    let (mut entries, mut rows, mut name_bytes) = (Triplets::default(), 0, 0);
    let (mut first_negative, mut first_empty) = (None, None);
    while sheet.advance()? {
        if let Some(column) = name_column {
            names.rows.push(decode(sheet.label(column)?).into_owned());
            name_bytes += sheet.row.cell(column).len() as u64;
        }
        for (col, column) in (0..).zip(columns()) {
            origin.limits.proceed_at(column + 1)?;
            if sheet.row.cell(column).is_empty() {
                first_empty.get_or_insert(sheet.row.line);
                continue;
            }
            let value = sheet.number(column)?;
            if value < 0.0 {
                first_negative.get_or_insert(sheet.row.line);
            }
            if value != 0.0 {
                entries.push(rows as u32, col, value);
            }
        }
        rows += 1;
        let size = Size { other_bytes: name_bytes, ..Size::new(rows, width, entries.len(), entries.is_valued()) };
        origin.limits.admit(size).map_err(|reason| sheet.error(reason))?;
    }

    let (mut shape, mut notices) = (Sides { rows, cols: columns().count() }, sheet.notices);
    let named = match (names.rows.is_empty(), names.cols.is_empty()) {
        (true, true) => "no names",
        (true, false) => "names above its columns",
        (false, true) => "names before its rows",
        (false, false) => "names for its rows and columns",
    };
    notices.push(format!("read as a dense table of {rows} x {} with {named}", shape.cols));
    notices.extend(first_empty.map(|line| format!("empty cells, as on line {line}, are read as 0")));
    notices.extend(asides::question(&entries, shape, &names, options).map_err(|reason| origin.error(reason))?);
    if options.wants_graph() {
        make_adjacency(&mut entries, &mut shape, &mut names, &mut notices, &origin)?;
    }
    let names = Sides::try_new(|side| distinct(std::mem::take(&mut names[side]), side, &origin))?;
    Ok(Table { names, first_negative, notices, ..Table::new(shape, entries, &origin)? })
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
        let cure = "remove its first line if that names the columns";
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
            "it is symmetric as an adjacency matrix is, but its rows and columns have different names; name them \
             alike, or list the edges",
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
            return Err(origin.error(format!("{word} {} has no name; name every {word}, or none", at + 1)));
        }
        if let Some(earlier) = places.insert(name, at + 1) {
            let name = quoted(name.as_bytes());
            return Err(origin.error(format!("{word}s {earlier} and {} are both named {name}; rename one", at + 1)));
        }
    }
    Ok(if names.is_empty() { Names::Numbered } else { Names::Listed(Arc::new(names)) })
}
