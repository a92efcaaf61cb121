//! Edge lists, such as SNAP's: two labels on each line, and perhaps a weight.

use std::borrow::Cow;

use super::frame::Frame;
use super::headings::{ENDS, find_pair, stem};
use super::members::Split;
use super::naming::{Namer, check_neighbours, check_twins, check_words};
use super::roles::Roles;
use super::values::Values;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::quoted;
use crate::format::labels::Labels;
use crate::format::limits::Size;
use crate::format::number;
use crate::format::options::{Format, ProblemKind};
use crate::format::sheet::Row;
use crate::format::table::EdgeList;
use crate::problem::Names;
use crate::sparse::{Side, Triplets};

pub(super) fn read(frame: &Frame, roles: &Roles) -> Asked<EdgeList> {
    let (options, origin) = (frame.options, frame.origin);
    EdgeList::check_options(options, origin)?;
    if options.weighs_edges() && roles.values.is_none() {
        return Doubt::new(
            "the edges have no weights; name their column with ⟦table.values_from⟧, or leave out ⟦weighted⟧",
        )
        .raise();
    }
    let is_bipartite = options.table.bipartite || frame.sheet.is_bipartite;
    let (mut labels, mut edges) = (Labels::default(), Triplets::default());
    let (mut namer, mut values, mut unweighted) = (Namer::new(frame), Values::new(frame), Vec::new());
    let split = options.table.split.map(Split::at);
    for row in frame.rows() {
        let fault = |reason: String| Doubt::new(reason).on_line(row.line);
        let mut key = |at: usize, mut label: Cow<[u8]>| -> Asked<u32> {
            if roles.are_indices {
                label = number::whole(&label).map_err(fault)?.to_string().into_bytes().into();
            }
            Ok(if is_bipartite { labels.key(&[&b"LR"[at..=at], &label].concat()) } else { labels.key(&label) })
        };
        let from = key(0, namer.label(row, &roles.labels, 0)?)?;
        let weight = match roles.values {
            Some(column) if options.weighs_edges() => weight_in(row, column, &mut values)?,
            Some(column) => Some(values.entry(row, column)?.map_or(0.0, |value| f64::from(value != 0.0))),
            None => Some(1.0),
        };
        unweighted.extend(weight.is_none().then_some(row.line));
        let weight = EdgeList::weight(weight.unwrap_or(1.0), options).map_err(fault)?;
        match &split {
            None => edges.push(from, key(1, namer.label(row, &roles.labels, 1)?)?, weight),
            Some(split) => {
                for neighbour in split.members(row.cell(roles.labels[1])) {
                    edges.push(from, key(1, namer.name(neighbour))?, weight);
                }
            }
        }
        let size = Size::new(labels.len(), 0, edges.len(), edges.is_valued());
        frame.admit_at(edges.len(), row, Size { other_bytes: labels.bytes(), ..size })?;
    }
    values.finish()?;
    if unweighted.len() == frame.len() {
        return Doubt::new("no edge has a 'weight'; give that name to the attribute to use, or leave out ⟦weighted⟧")
            .raise();
    }
    let notices = [
        is_bipartite.then(|| "the graph is bipartite: its two sides are named L1, L2, ... and R1, R2, ...".into()),
        (!roles.others.is_empty() && roles.values.is_none())
            .then(|| "only the two ends of each edge are used; ⟦weighted⟧ uses weights in a matching".into()),
        unweighted.first().map(|line| format!("edges with no 'weight', as on line {line}, weigh 1, as in NetworkX")),
    ];
    let (vertices, odd) = (labels.len(), labels.odd_one().map(|label| label.as_bytes().to_vec()));
    let names = labels.finish(&mut edges, &Side::BOTH, &origin.limits)?;
    let list = EdgeList { vertices, edges, names, weights: None, notices: notices.into_iter().flatten().collect() };
    check_neighbours(frame, roles, &list.names)?;
    check_twins(frame, &list.names)?;
    check_words(frame, &list.names, false)?;
    check_numbers(frame, odd)?;
    if !is_bipartite {
        check_size_line(frame, roles)?;
        check_sides(frame, roles, &list)?;
        check_full_table(frame, &list)?;
    }
    Ok(list)
}

/// The number in a cell, or in NetworkX's `{'weight': 2.5}`, which may lack it.
fn weight_in<'a>(row: Row<'a>, column: usize, values: &mut Values<'a, '_>) -> Asked<Option<f64>> {
    const KEY: &[u8] = b"'weight':";
    let Some(dictionary) = row.cell(column).strip_prefix(b"{") else { return values.number(row, column).map(Some) };
    let Some(key) = memchr::memmem::find(dictionary, KEY) else { return Ok(None) };
    let value = dictionary[key + KEY.len()..].split(|byte| b",}".contains(byte)).next().unwrap_or_default();
    // NumPy prints its numbers as `np.float64(2.5)`.
    let wrapped =
        value.trim_ascii().strip_prefix(b"np.").and_then(|call| call.split(|byte| b"()".contains(byte)).nth(1));
    let weight = number::finite(wrapped.unwrap_or(value).trim_ascii());
    weight.map(Some).map_err(|reason| Doubt::new(reason).on_line(row.line).in_column(column).into())
}

/// Among numbered vertices, a label such as `2x` may be a number that went wrong.
fn check_numbers(frame: &Frame, odd: Option<Vec<u8>>) -> Asked<()> {
    let is_doubtful = |label: &Vec<u8>| label[0].is_ascii_digit() && !label.iter().all(u8::is_ascii_digit);
    let is_open = frame.options.table.fold_case.is_none();
    let Some(label) = odd.filter(|label| is_open && is_doubtful(label) && !frame.keeps_name(label)) else {
        return Ok(());
    };
    let line = frame.rows().find(|row| row.cells().any(|cell| cell == label)).map(|row| row.line);
    let doubt =
        Doubt::new(format!("most labels are plain integers, and {} may be a faulty one; correct it", quoted(&label)));
    Doubt { line, ..doubt }.or([Flag::Keep(String::from_utf8_lossy(&label).into())]).raise()
}

/// A first line may give the numbers of vertices and of edges.
fn check_size_line(frame: &Frame, roles: &Roles) -> Asked<()> {
    let Some(first) = frame.rows().next().filter(|_| frame.header.is_none() && frame.options.table.header.is_none())
    else {
        return Ok(());
    };
    let counts_edges = first.cells().take(3).last().map(number::whole) == Some(Ok(frame.len() as u64 - 1));
    let largest = || {
        frame
            .rows()
            .skip(1)
            .flat_map(|row| roles.labels.iter().filter_map(move |&at| number::whole(row.cell(at)).ok()))
            .max()
    };
    if counts_edges
        && largest().is_some_and(|largest| number::whole(first.cell(0)).is_ok_and(|vertices| vertices >= largest))
    {
        let doubt = Doubt::new("this line may give the number of vertices and the number of edges below it");
        return doubt.on_line(first.line).or_each([Flag::Skip(first.line), Flag::Header(false)]).raise();
    }
    Ok(())
}

/// Under headings such as `user,item`, the same number in both columns may be two vertices.
fn check_sides(frame: &Frame, roles: &Roles, list: &EdgeList) -> Asked<()> {
    let [from, to] = [0, 1].map(|end| frame.heading(roles.labels[end]));
    let are_ends =
        stem(from) == stem(to) || from.len() == 1 || find_pair([from, to].into_iter().enumerate(), ENDS).is_some();
    let is_open = !are_ends && frame.options.format != Some(Format::Edges) && !matches!(list.names, Names::Listed(_));
    let Some(vertex) = is_open.then(|| list.on_both_sides()).flatten() else { return Ok(()) };
    let [label, from, to] = [list.names.get(vertex).as_bytes(), from, to].map(quoted);
    Doubt::new(format!("{label} stands under both {from} and {to}, and may be one vertex, or two as in an assignment"))
        .or_each([Flag::Bipartite, Flag::Format(Format::Edges)])
        .raise()
}

/// A list that pairs each first end with each second, itself too, may be between two sides that are numbered alike.
fn check_full_table(frame: &Frame, list: &EdgeList) -> Asked<()> {
    let is_open = frame.options.problem == Some(ProblemKind::Matching) && frame.options.format.is_none();
    let mut loops = list.edges.iter().filter(|&(from, to, weight)| from == to && weight != 0.0);
    if !is_open || list.edges.len() < 2 * list.vertices || loops.nth(1).is_none() {
        return Ok(());
    }
    let mut is_end = [vec![false; list.vertices], vec![false; list.vertices]];
    list.edges.iter().for_each(|(from, to, _)| (is_end[0][from as usize], is_end[1][to as usize]) = (true, true));
    let [firsts, seconds] = is_end.map(|marks| marks.into_iter().filter(|&is_marked| is_marked).count());
    let doubt = Doubt::new("each first end is paired with each second, so the same label may be two vertices");
    let is_full = firsts.checked_mul(seconds) == Some(list.edges.len());
    if is_full { doubt.or_each([Flag::Bipartite, Flag::Format(Format::Edges)]).raise() } else { Ok(()) }
}
