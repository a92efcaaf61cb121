//! Lists that read as edges but may mean something else. Each gets a refusal or a notice.

use crate::error::Result;
use crate::format::field::quoted;
use crate::format::names::Names;
use crate::format::number;
use crate::format::sheet::{Delimiter, Row, Sheet, headings, is_numeric};
use crate::sparse::Triplets;

/// From this many edges on, a first line that equals their count is no coincidence.
const TELLING_COUNT: u64 = 20;

/// Refuses a list without a header whose first two cells may not be the ends.
pub(super) fn question_columns(sheet: &Sheet, is_weighted: bool) -> Result<()> {
    const CURE: &str = "or choose --format edges if the first two cells are the ends";
    let is_no_end = |row: &&Row| matches!(row.cell(1), b"--" | b"->" | b"{}" | [b'{', b'\'', ..]);
    if let Some(row) = sheet.sample.iter().find(is_no_end) {
        let reason = format!("{} is no label; begin each line with the two ends of one edge", quoted(row.cell(1)));
        return Err(sheet.origin().error_at(row.line, reason));
    }
    // A graph that is numbered from 0 goes on to 2.
    let is_low = |row: &Row| row.cells().take(2).any(|cell| matches!(number::whole(cell), Ok(0..=2)));
    if let Some(first) = sheet.sample.front().filter(|first| sheet.may_be_default_header(first))
        && sheet.sample.len() > 1
        && sheet.is_all_sampled
        && !sheet.sample.iter().skip(1).any(is_low)
    {
        return Err(sheet.origin().error_at(
            first.line,
            "this line may only number the columns; put # before it if so, or choose --format edges",
        ));
    }
    if sheet.width < 3 {
        return Ok(());
    }
    let may_be_cut = sheet.delimiter == Delimiter::Blanks && !(sheet.is_whole(0) && sheet.is_whole(1));
    let is_stray = |row: &&Row| !is_numeric(row.cell(2)) && !row.cell(2).starts_with(b"{") && row.count() > 2;
    if let Some(row) = sheet.sample.iter().find(is_stray).filter(|_| may_be_cut) {
        let reason = format!(
            "the third cell {} is no weight; put tabs or commas between labels that hold spaces, {CURE}",
            quoted(row.cell(2))
        );
        return Err(sheet.origin().error_at(row.line, reason));
    }
    let is_counted = (0..).zip(sheet.column(0)).all(|(count, cell)| number::whole(cell) == Ok(count));
    let may_be_end = (sheet.is_whole(2) || !sheet.is_numeric(2)) && sheet.width > 2 + usize::from(is_weighted);
    if sheet.delimiter == Delimiter::Byte(b',') && sheet.sample.len() > 3 && is_counted && may_be_end {
        let reason =
            format!("its first column counts 0, 1, 2 and may be an index; add the header ',source,target', {CURE}");
        return Err(sheet.origin().error(reason));
    }
    Ok(())
}

/// A first line that was read as an edge may have been the graph's size, or unknown headings.
pub(super) fn question_first_line(sheet: &mut Sheet, first: &Row, later_edges: u64, recurs: bool) -> Result<()> {
    let counts_edges = number::whole(first.cell(sheet.width.min(3) - 1)) == Ok(later_edges)
        && number::whole(first.cell(0)).is_ok_and(|vertices| vertices > 1);
    if counts_edges && later_edges >= TELLING_COUNT {
        let cure = "put # before it if it gives the graph's size, or move it down if it is an edge";
        return Err(sheet
            .origin()
            .error_at(first.line, format!("this line ends with the number of edges below it; {cure}")));
    }
    // SNAP's files are cut at tabs, and many begin with the edge from 0 to 1.
    let may_be_header = (sheet.may_be_default_header(first) && sheet.delimiter != Delimiter::Byte(b'\t'))
        || first.end_headings().is_some()
        || (!recurs && number::parse(first.cell(0)).is_none());
    if counts_edges || may_be_header {
        let (line, from, to) = (first.line, quoted(first.cell(0)), quoted(first.cell(1)));
        sheet
            .notices
            .push(format!("line {line} is read as an edge from {from} to {to}; put # before it if it is a header"));
    }
    Ok(())
}

/// The doubt about a label that stands under both of two headings such as `user,item`.
pub(super) fn shared_label(
    header: &Row,
    ends: [usize; 2],
    edges: &Triplets,
    names: &Names,
    vertices: usize,
) -> Option<String> {
    let vertex = names_two_things(header, ends).then(|| on_both_sides(edges, vertices))??;
    let [label, from, to] = [names.get(vertex).as_bytes(), header.cell(ends[0]), header.cell(ends[1])].map(quoted);
    Some(format!(
        "{label} stands under both {from} and {to}; put the line '% bip' at the top if those are the two sides of a \
         bipartite graph"
    ))
}

/// Whether the ends are headed as `user,item` are, whose equal labels may be different vertices.
fn names_two_things(header: &Row, ends: [usize; 2]) -> bool {
    matches!(ends.map(|end| headings::thing(header.cell(end))), [Some(from), Some(to)] if from != to)
}

/// A vertex that is the first end of some edge and the second end of some edge.
fn on_both_sides(edges: &Triplets, vertices: usize) -> Option<usize> {
    let mut is_first = vec![false; vertices];
    edges.iter().for_each(|(from, ..)| is_first[from as usize] = true);
    edges.iter().map(|(_, to, _)| to as usize).find(|&to| is_first[to])
}

/// Refuses labels such as `2` and `2.0`, as pandas writes when one column has turned to floats.
pub(super) fn question_spellings(names: &Names, sheet: &Sheet) -> Result<()> {
    let Names::Listed(names) = names else { return Ok(()) };
    // Whole numbers are in order, with the plain spelling first.
    match names.windows(2).find(|pair| pair[1].strip_suffix(".0") == Some(&pair[0]) && is_numeric(pair[0].as_bytes())) {
        Some([plain, other]) => Err(sheet
            .origin()
            .error(format!("the labels {plain} and {other} may be one vertex; write them alike, or rename one"))),
        _ => Ok(()),
    }
}
