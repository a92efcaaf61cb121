//! Edge lists, such as SNAP's: two labels on each line, and perhaps a weight.

use super::field::quoted;
use super::labels::Labels;
use super::limits::Size;
use super::number;
use super::options::ReadOptions;
use super::sheet::{Delimiter, Row, Sheet, headings, is_numeric, is_one_of};
use super::table::EdgeList;
use crate::error::Result;
use crate::sparse::{Side, Triplets};

/// From this many edges on, a first line that equals their count is no coincidence.
const TELLING_COUNT: u64 = 20;

pub(super) fn read(mut sheet: Sheet, options: &ReadOptions) -> Result<EdgeList> {
    let origin = sheet.origin().clone();
    EdgeList::check_options(options, &origin)?;
    if sheet.width < 2 {
        return Err(origin.error("an edge list has two labels on each line; put a space or a comma between them"));
    }
    if sheet.header.as_ref().is_some_and(|header| may_be_edge(header, &sheet)) {
        sheet.demote_header();
    }
    let heads_ends = |row: &Row| headings::is_corner(row.cell(0)) && row.find(&["u"]).and(row.find(&["v"])).is_some();
    if sheet.header.is_none() && sheet.sample.front().is_some_and(heads_ends) {
        sheet.promote_first_row();
    }
    let header = sheet.header.take();
    let ends = header.as_ref().map_or(Ok([0, 1]), |header| end_columns(header, &mut sheet))?;
    let weight_column = options.weighted.then(|| weight_column(header.as_ref(), ends, &mut sheet)).transpose()?;
    if sheet.is_bipartite {
        sheet.notices.push("the graph is bipartite: its two sides are named L1, L2, ... and R1, R2, ...".into());
    } else if header.as_ref().and_then(Row::label_headings) == Some(ends) {
        let cure = "put the line '% bip' at the top if the columns are the two sides of a bipartite graph";
        sheet.notices.push(format!("a label in both columns is one vertex; {cure}"));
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
        question_first_line(&mut sheet, &first, edges.len() as u64 - 1, first_recurs)?;
    }
    if let Some(label) = labels.odd_one() {
        sheet.notices.push(format!("most labels are plain integers, and {} is a vertex of its own", quoted(label)));
    }
    let vertices = labels.len();
    let names = labels.finish(&mut edges, &Side::BOTH, &origin.limits)?;
    Ok(EdgeList { vertices, edges, names, notices: sheet.notices })
}

/// The columns of the two ends, if the headings leave no doubt.
fn end_columns(header: &Row, sheet: &mut Sheet) -> Result<[usize; 2]> {
    const PAIRS: [[&str; 2]; 4] = [["u", "v"], ["start", "end"], ["left", "right"], ["origin", "destination"]];
    const ATTRIBUTES: &[&str] =
        &["w", "cost", "profit", "length", "distance", "capacity", "score", "time", "timestamp"];
    if let Some(ends) = header.end_headings() {
        return Ok(ends);
    }
    let may_be_end =
        |cell: &[u8]| !cell.is_empty() && !is_one_of(cell, headings::VALUES) && !is_one_of(cell, ATTRIBUTES);
    let open: Vec<_> = (0..sheet.width).filter(|&at| sheet.width == 2 || may_be_end(header.cell(at))).collect();
    let stem = |at: usize| headings::stem(header.cell(at));
    let numbered: Vec<_> = open.windows(2).filter(|pair| stem(pair[0]) == stem(pair[1])).flatten().copied().collect();
    let ends = (PAIRS.iter().find_map(|&[from, to]| Some([header.find(&[from])?, header.find(&[to])?])))
        .or_else(|| numbered.try_into().ok())
        .or_else(|| open.try_into().ok())
        .or_else(|| {
            header.label_headings().filter(|ends| !header.cell(ends[0]).to_ascii_lowercase().starts_with(b"edge"))
        });
    let Some(ends) = ends else {
        let reason = "these headings do not say which columns are an edge's ends; head those 'source' and 'target'";
        return Err(sheet.origin().error_at(header.line, reason));
    };
    let [from, to] = ends.map(|end| quoted(header.cell(end)));
    sheet.notices.push(format!("line {} is read as a header, with {from} and {to} as the ends", header.line));
    Ok(ends)
}

/// The column of the weights, if only one can be.
fn weight_column(header: Option<&Row>, ends: [usize; 2], sheet: &mut Sheet) -> Result<usize> {
    let none = || sheet.origin().error("the edges have no weights; add a column of them, or leave out --weighted");
    let Some(header) = header else { return if sheet.width > 2 { Ok(2) } else { Err(none()) } };
    let has_numbers = |at| sheet.is_numeric(at) || sheet.column(at).all(|cell| cell.starts_with(b"{"));
    let others =
        (0..sheet.width).filter(|&at| !ends.contains(&at) && !headings::is_corner(header.cell(at)) && has_numbers(at));
    let choices = [header.find_all(&["weight"]), header.find_all(headings::VALUES), others.collect()];
    let column = match choices.iter().map(Vec::as_slice).find(|choice| !choice.is_empty()) {
        Some(&[column]) => column,
        Some(_) => {
            let reason = "several columns may hold the weights; head only the one to use 'weight'";
            return Err(sheet.origin().error_at(header.line, reason));
        }
        None => return Err(none()),
    };
    if choices[0].is_empty() {
        sheet.notices.push(format!("the column {} is read as the weights", quoted(header.cell(column))));
    }
    Ok(column)
}

/// Words above numbers are no header where other labels are words too.
fn may_be_edge(header: &Row, sheet: &Sheet) -> bool {
    header.end_headings().or(header.label_headings()).is_none()
        && (sheet.width == 2 || is_numeric(header.cell(2)))
        && sheet.sample.iter().any(|row| !is_numeric(row.cell(0)) || !is_numeric(row.cell(1)))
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

/// A first line that was read as an edge may have been the graph's size, or unknown headings.
fn question_first_line(sheet: &mut Sheet, first: &Row, later_edges: u64, recurs: bool) -> Result<()> {
    let counts_edges = number::whole(first.cell(sheet.width.min(3) - 1)) == Ok(later_edges)
        && number::whole(first.cell(0)).is_ok_and(|vertices| vertices > 1);
    if counts_edges && later_edges >= TELLING_COUNT {
        let cure = "put # before it if it gives the graph's size, or move it down if it is an edge";
        return Err(sheet
            .origin()
            .error_at(first.line, format!("this line ends with the number of edges below it; {cure}")));
    }
    let may_be_header = !recurs && sheet.delimiter != Delimiter::Blanks && number::parse(first.cell(0)).is_none();
    if counts_edges || may_be_header {
        let (line, from, to) = (first.line, quoted(first.cell(0)), quoted(first.cell(1)));
        sheet
            .notices
            .push(format!("line {line} is read as an edge from {from} to {to}; put # before it if it is a header"));
    }
    Ok(())
}
