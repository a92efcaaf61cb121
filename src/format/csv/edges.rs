//! Edge lists, such as SNAP's: two labels on each line, and perhaps a weight.

use crate::error::Result;
use crate::format::description::Description;
use crate::format::field::quoted;
use crate::format::labels::Labels;
use crate::format::limits::Size;
use crate::format::number;
use crate::format::options::ReadOptions;
use crate::format::propose::afterwards;
use crate::format::sheet::Sheet;
use crate::format::table::EdgeList;
use crate::sparse::{Side, Triplets};

pub(super) fn read(mut sheet: Sheet, table: &Description, options: &ReadOptions) -> Result<EdgeList> {
    let origin = sheet.origin().clone();
    EdgeList::check_options(options, &origin)?;
    if sheet.width < 2 {
        return Err(origin.error("an edge list has two labels on each line; give --delimiter with what parts them"));
    }
    if options.weighs_edges() && table.values.is_none() {
        return Err(
            origin.error("the edges have no weights; name their column with --values-from, or leave out --weighted")
        );
    }
    if table.is_bipartite {
        sheet.notices.push("the graph is bipartite: its two sides are named L1, L2, ... and R1, R2, ...".into());
    }
    if sheet.width > 2 && !options.weighs_edges() {
        sheet.notices.push("only the two ends of each edge are used; --weighted uses weights in a matching".into());
    }

    let first = sheet.sample.front().cloned().unwrap_or_default();
    let (mut labels, mut edges) = (Labels::default(), Triplets::default());
    let (mut has_weight, mut first_unweighted) = (false, None);
    while sheet.advance()? {
        let mut key = |side: &[u8], column: usize| -> Result<u32> {
            let label = sheet.label(column)?;
            let index =
                table.are_indices.then(|| number::whole(label)).transpose().map_err(|reason| sheet.error(reason))?;
            let index = index.map(|index| index.to_string());
            let label = index.as_ref().map_or(label, String::as_bytes);
            Ok(if table.is_bipartite { labels.key(&[side, label].concat()) } else { labels.key(label) })
        };
        let keys = [key(b"L", table.labels[0])?, key(b"R", table.labels[1])?];
        let column = table.values.filter(|_| options.weighs_edges());
        let weight = match column.map(|column| weight_in(&mut sheet, column)).transpose()? {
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
        edges.push(keys[0], keys[1], weight);
        let size = Size::new(labels.len(), 0, edges.len(), edges.is_valued());
        origin.limits.admit(Size { other_bytes: labels.bytes(), ..size }).map_err(|reason| sheet.error(reason))?;
    }
    if edges.len() == 0 {
        return Err(origin.error("it lists no edges; put two labels on each line"));
    }
    if options.weighs_edges() && !has_weight {
        return Err(
            origin.error("no edge has a 'weight'; give that name to the attribute to use, or leave out --weighted")
        );
    }
    let mut notices = std::mem::take(&mut sheet.notices);
    notices.push(format!("read as a list of {} edges, as with {}", edges.len(), table.flags(&sheet, options)));
    notices.extend(first_unweighted.map(|line| format!("edges with no 'weight', as on line {line}, weigh 1")));
    if let Some(label) = labels.odd_one() {
        notices.push(format!("most labels are plain integers, and {} is a vertex of its own", quoted(label)));
    }
    let vertices = labels.len();
    let names = labels.finish(&mut edges, &Side::BOTH, &origin.limits)?;
    let mut list = EdgeList { vertices, edges, names, weights: None, notices };
    let doubt = afterwards::edges(&sheet, table, &first, &list, options).map_err(|reason| origin.error(reason))?;
    list.notices.extend(doubt);
    Ok(list)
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
