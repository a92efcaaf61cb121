//! Edge lists, such as SNAP's: two labels on each line, and perhaps a weight.

mod columns;
mod doubts;

use super::field::quoted;
use super::labels::Labels;
use super::limits::Size;
use super::number;
use super::options::{Format, ReadOptions};
use super::sheet::Sheet;
use super::table::EdgeList;
use crate::error::Result;
use crate::sparse::{Side, Triplets};

pub(super) fn read(mut sheet: Sheet, options: &ReadOptions) -> Result<EdgeList> {
    let origin = sheet.origin().clone();
    EdgeList::check_options(options, &origin)?;
    if sheet.width < 2 {
        return Err(origin.error("an edge list has two labels on each line; put a space or a comma between them"));
    }
    columns::settle_header(&mut sheet);
    let (header, is_declared) = (sheet.header.clone(), options.format == Some(Format::Edges));
    if header.is_none() && !is_declared {
        doubts::question_columns(&sheet, options.weighted)?;
    }
    let ends = header.as_ref().map_or(Ok([0, 1]), |header| columns::end_columns(header, &mut sheet))?;
    let weight_column =
        options.weighted.then(|| columns::weight_column(header.as_ref(), ends, &mut sheet)).transpose()?;
    if sheet.is_bipartite {
        sheet.notices.push("the graph is bipartite: its two sides are named L1, L2, ... and R1, R2, ...".into());
    }
    if sheet.width > 2 && !options.weighted {
        sheet.notices.push("only the two ends of each edge are used; --weighted uses weights in a matching".into());
    }

    let first = sheet.sample.front().cloned().filter(|_| header.is_none() && !sheet.is_bipartite);
    let (mut labels, mut edges, mut first_recurs) = (Labels::default(), Triplets::default(), false);
    let (mut first_keys, mut has_weight, mut first_unweighted) = ([u32::MAX; 2], false, None);
    while sheet.advance()? {
        let mut key = |side: &[u8], label: &[u8]| match sheet.is_bipartite {
            true => labels.key(&[side, label].concat()),
            false => labels.key(label),
        };
        let keys = [key(b"L", sheet.label(ends[0])?), key(b"R", sheet.label(ends[1])?)];
        let weight = match weight_column.map(|column| weight_in(&mut sheet, column)).transpose()? {
            Some(Some(weight)) => {
                has_weight = true;
                EdgeList::weight(weight, options).map_err(|reason| sheet.error(reason))?
            }
            Some(None) => {
                first_unweighted.get_or_insert(sheet.row.line);
                1.0
            }
            None => 1.0,
        };
        first_recurs = first_recurs || keys.iter().any(|key| first_keys.contains(key));
        if edges.len() == 0 {
            first_keys = keys;
        }
        edges.push(keys[0], keys[1], weight);
        let size = Size::new(labels.len(), 0, edges.len(), edges.is_valued());
        origin.limits.admit(Size { other_bytes: labels.bytes(), ..size }).map_err(|reason| sheet.error(reason))?;
    }
    if edges.len() == 0 {
        return Err(origin.error("it lists no edges; put two labels on each line"));
    }
    if options.weighted && !has_weight {
        return Err(
            origin.error("no edge has a 'weight'; give that name to the attribute to use, or leave out --weighted")
        );
    }
    sheet.notices.extend(first_unweighted.map(|line| format!("edges with no 'weight', as on line {line}, weigh 1")));
    if let Some(first) = first.filter(|_| edges.len() > 1) {
        doubts::question_first_line(&mut sheet, &first, edges.len() as u64 - 1, first_recurs)?;
    }
    if let Some(label) = labels.odd_one() {
        sheet.notices.push(format!("most labels are plain integers, and {} is a vertex of its own", quoted(label)));
    }
    let vertices = labels.len();
    let names = labels.finish(&mut edges, &Side::BOTH, &origin.limits)?;
    doubts::question_spellings(&names, &sheet)?;
    let header = header.filter(|_| !sheet.is_bipartite);
    match header.and_then(|header| doubts::shared_label(&header, ends, &edges, &names, vertices)) {
        Some(doubt) if !is_declared => {
            return Err(origin.error(format!("{doubt}, or choose --format edges if it is one vertex")));
        }
        doubt => sheet.notices.extend(doubt),
    }
    Ok(EdgeList { vertices, edges, names, notices: sheet.notices })
}

/// The number in a cell, or in NetworkX's `{'weight': 2.5}`, which may lack it.
fn weight_in(sheet: &mut Sheet, column: usize) -> Result<Option<f64>> {
    const KEY: &[u8] = b"'weight':";
    let Some(dictionary) = sheet.row.cell(column).strip_prefix(b"{") else { return sheet.number(column).map(Some) };
    let Some(key) = memchr::memmem::find(dictionary, KEY) else { return Ok(None) };
    let value = dictionary[key + KEY.len()..].split(|byte| b",}".contains(byte)).next().unwrap_or_default();
    // NumPy prints its numbers as `np.float64(2.5)`.
    let wrapped =
        value.trim_ascii().strip_prefix(b"np.").and_then(|call| call.split(|byte| b"()".contains(byte)).nth(1));
    number::finite(wrapped.unwrap_or(value).trim_ascii()).map(Some).map_err(|reason| sheet.error(reason))
}
