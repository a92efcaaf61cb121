//! A table of row, column and value. Rows and columns are indices, or else labels.

use std::sync::Arc;

use crate::error::Result;
use crate::format::field::quoted;
use crate::format::labels::Labels;
use crate::format::limits::Size;
use crate::format::names::Names;
use crate::format::number;
use crate::format::options::ReadOptions;
use crate::format::sheet::{Row, Sheet, headings};
use crate::format::table::Table;
use crate::format::text::Origin;
use crate::sparse::{Side, Sides, Triplets};

pub(crate) fn read(mut sheet: Sheet, options: &ReadOptions) -> Result<Table> {
    let origin = sheet.origin().clone();
    let known = sheet.header.as_ref().and_then(Row::index_headings);
    if sheet.is_bipartite && options.wants_graph() {
        return Err(origin.error("its '% bip' line makes it a list of a bipartite graph's edges; use --format edges"));
    }
    let named = known.or_else(|| {
        let header = sheet.header.as_ref()?;
        header.label_headings().map(|[a, b]| if headings::names_sets(header.cell(a)) { [b, a] } else { [a, b] })
    });
    let has_index = match (&sheet.header, named) {
        (Some(header), Some(places)) => !places.contains(&0) && headings::is_corner(header.cell(0)),
        _ => super::has_index(&sheet),
    };
    let first = usize::from(has_index);
    let places = named.unwrap_or([first, first + 1]);
    let others = (first..sheet.width.min(5)).filter(|column| !places.contains(column));
    let headed = named.and(sheet.header.as_ref()).and_then(|header| header.find(headings::VALUES));
    let value_column = match others.collect::<Vec<_>>()[..] {
        _ if headed.is_some() => headed,
        [] if sheet.width >= 2 => None,
        [column] => Some(column),
        _ => {
            let cure = "give row, column and value, or choose --format csv-dense if they are a matrix's rows";
            return Err(origin.error(format!("its lines have {} cells; {cure}", sheet.width)));
        }
    };
    if let (None, Some(first)) = (&sheet.header, sheet.sample.front())
        && ((value_column.is_none() && !sheet.is_numeric(0)) || sheet.may_be_default_header(first))
    {
        sheet.notices.push(format!("line {} is read as an entry; put # before it if it is a header", first.line));
    }
    // A graph's rows and columns are the same vertices.
    let col_labels = usize::from(!options.wants_graph());
    let (mut labels, mut entries) = ([Labels::default(), Labels::default()], Triplets::default());
    let mut first_negative = None;
    while sheet.advance()? {
        let (row, col) = (labels[0].key(sheet.label(places[0])?), labels[col_labels].key(sheet.label(places[1])?));
        let value = value_column.map_or(Ok(1.0), |column| sheet.number(column))?;
        if value < 0.0 {
            first_negative.get_or_insert(sheet.row.line);
        }
        entries.push(row, col, value);
        let size = Size::new(labels[0].len(), labels[1].len(), entries.len(), entries.is_valued());
        let size = Size { other_bytes: labels[0].bytes() + labels[1].bytes(), ..size };
        origin.limits.admit(size).map_err(|reason| sheet.error(reason))?;
    }
    if entries.len() == 0 {
        return Err(origin.error("it lists no entries; put row, column and value on each line"));
    }

    let mut shape = Sides { rows: labels[0].len(), cols: labels[col_labels].len() };
    let [rows, cols] = labels;
    let mut names = if options.wants_graph() {
        let vertices = rows.finish(&mut entries, &Side::BOTH, &origin.limits)?;
        Sides::new(|_| vertices.clone())
    } else {
        let rows = rows.finish(&mut entries, &[Side::Rows], &origin.limits)?;
        Sides { rows, cols: cols.finish(&mut entries, &[Side::Cols], &origin.limits)? }
    };
    // Under other headings, such as user and item, numbers are labels too.
    let may_be_indices = known.is_some() || sheet.header.is_none();
    let indices = Sides::try_new(|side| as_indices(&names[side], shape[side]).filter(|_| may_be_indices).ok_or(()));
    let mut notices = sheet.notices;
    let how = match indices {
        Ok(indices) => {
            let base = indices.rows[0].min(indices.cols[0]).min(1);
            shape = spread(&mut entries, &indices, base, &origin)?;
            names = Sides::new(|side| match base {
                0 => Names::Integers(Arc::new((0..shape[side] as u64).collect())),
                _ => Names::Numbered,
            });
            format!("indices counted from {base}")
        }
        Err(()) => "labels".into(),
    };
    notices.push(format!("read as the entries of a {} x {} matrix, placed by {how}", shape.rows, shape.cols));
    if let Some(header) = sheet.header.filter(|_| known.is_none() && !options.wants_graph()) {
        let [mut rows, mut cols] = places.map(|place| quoted(header.cell(place)));
        if options.transpose {
            std::mem::swap(&mut rows, &mut cols);
        }
        notices.push(format!("each {rows} is a row and each {cols} a variable; --transpose swaps them"));
    }
    let has_values = value_column.is_some();
    Ok(Table { names, has_values, first_negative, notices, ..Table::new(shape, entries, &origin)? })
}

/// The labels as ascending numbers, if they are all whole.
fn as_indices(names: &Names, len: usize) -> Option<Vec<u64>> {
    match names {
        Names::Integers(integers) => Some(integers.to_vec()),
        _ => (0..len).map(|at| number::whole(names.get(at).as_bytes()).ok()).collect::<Option<Vec<_>>>(),
    }
    .filter(|indices| indices.is_sorted())
}

/// Moves each entry from its label's place to its index, and returns the shape.
fn spread(entries: &mut Triplets, indices: &Sides<Vec<u64>>, base: u64, origin: &Origin) -> Result<Sides<usize>> {
    let Sides { rows, cols } =
        Sides::new(|side| indices[side].last().map_or(0, |last| (last - base).saturating_add(1)));
    origin.limits.admit(Size { rows, cols, entries: entries.len() as u64, ..Size::default() }).map_err(|reason| {
        origin.error(format!(
            "{reason}; if its numbers are labels and not indices, head them 'element,set,value' or the like"
        ))
    })?;
    for side in Side::BOTH {
        entries.renumber(side, |place| (indices[side][place as usize] - base) as u32, &|| origin.limits.proceed())?;
    }
    Ok(Sides { rows: rows as usize, cols: cols as usize })
}
