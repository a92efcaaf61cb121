//! DIMACS graphs: `p edge N M`, then `e U V` or `a U V WEIGHT`, and perhaps `n V WEIGHT`. PACE leaves the letter out.

use super::field::{fields, quoted};
use super::limits::Size;
use super::number;
use super::options::ReadOptions;
use super::table::EdgeList;
use super::text::Text;
use crate::error::Result;
use crate::problem::Names;
use crate::sparse::Triplets;

pub(super) const COMMENTS: &[u8] = b"cC#%";

/// The kind, the vertices and the edges on a problem line.
pub(super) fn problem_line(line: &[u8]) -> Option<(&[u8], u64, u64)> {
    match fields(line).take(5).collect::<Vec<_>>()[..] {
        [b"p" | b"P", kind, vertices, edges] if number::parse(kind).is_none() => {
            Some((kind, number::whole(vertices).ok()?, number::whole(edges).ok()?))
        }
        _ => None,
    }
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<EdgeList> {
    text.advance_to_content(COMMENTS)?;
    let Some((kind, vertices, promised)) = problem_line(text.line()) else {
        return Err(text.error("a DIMACS graph begins with 'p edge VERTICES EDGES'; add that line"));
    };
    if [&b"cnf"[..], b"wcnf", b"hs"].iter().any(|other| kind.eq_ignore_ascii_case(other)) {
        return Err(text.error(format!("the problem type {} is not a graph; give a file of type edge", quoted(kind))));
    }
    EdgeList::check_options(options, &text.origin)?;
    let size = |entries, valued| Size { rows: vertices, cols: 0, entries, valued, other_bytes: 0 };
    text.admit(size(promised, false))?;
    let (problem_line, mut edges, mut has_vertex_lines) = (text.line_number(), Triplets::default(), false);
    let mut weights = options.weighs_vertices().then(|| vec![f64::NAN; vertices as usize]);
    while text.advance_to_content(COMMENTS)? {
        let mut fields = fields(text.line()).peekable();
        let vertex = |field: &[u8]| match text.whole(field)? {
            vertex if (1..=vertices).contains(&vertex) => Ok(vertex as u32 - 1),
            vertex => {
                Err(text.error(format!("vertex {vertex} is not among 1 to {vertices}; correct it or the p line")))
            }
        };
        match fields.next_if(|first| first[0].is_ascii_alphabetic()) {
            None | Some(b"e" | b"E" | b"a" | b"A") => {}
            Some(b"n" | b"N" | b"v" | b"V") => {
                has_vertex_lines = true;
                let Some(weights) = &mut weights else { continue };
                let (Some(at), Some(weight), None) = (fields.next(), fields.next(), fields.next()) else {
                    return Err(
                        text.error("a vertex's weight is given as 'n V WEIGHT'; write that, or leave out ⟦weighted⟧")
                    );
                };
                let weight = EdgeList::weight(text.number(weight)?, options).map_err(|reason| text.error(reason))?;
                if !std::mem::replace(&mut weights[vertex(at)? as usize], weight).is_nan() {
                    return Err(text.error("this vertex has a weight already; keep one of its lines"));
                }
                continue;
            }
            Some(b"d" | b"D" | b"x" | b"X") => continue,
            Some(other) => return Err(text.error(format!("{} begins no known line; write 'e U V'", quoted(other)))),
        }
        let mut end = || fields.next().map_or_else(|| Err(text.error("an edge needs two ends; write 'e U V'")), vertex);
        let (from, to) = (end()?, end()?);
        let weight = match fields.next().map(|field| text.number(field)).transpose()? {
            _ if !options.weighs_edges() => 1.0,
            Some(_) if fields.next().is_some() => {
                return Err(text.error("the edge has several values; keep only its weight, or leave out ⟦weighted⟧"));
            }
            Some(weight) => EdgeList::weight(weight, options).map_err(|reason| text.error(reason))?,
            None => return Err(text.error("the edge has no weight; add one, or leave out ⟦weighted⟧")),
        };
        edges.push(from, to, weight);
        text.admit(size(edges.len() as u64, edges.is_valued()))?;
    }
    let (listed, mut notices) = (edges.len() as u64, Vec::new());
    let miscount = format!("the p line promises {promised} edges, and the file lists {listed}");
    // Published files count each edge once or twice, whichever way they list it. A file that was cut in half is
    // told by its last vertex.
    let has_last_vertex = edges.iter().any(|(from, to, _)| u64::from(from.max(to)) + 1 == vertices);
    if listed != promised && ((2 * listed == promised && has_last_vertex) || promised.checked_mul(2) == Some(listed)) {
        notices.push(format!("{miscount}; one of them is taken to count both directions"));
    } else if listed != promised {
        let cure = "fetch it again if it was cut short, or correct the count";
        return Err(text.origin.error_at(problem_line, format!("{miscount}; {cure}")));
    }
    if has_vertex_lines && weights.is_none() {
        notices.push(
            "the lines about vertices are not used; ⟦weighted⟧ makes their weights costs, but in a matching".into(),
        );
    }
    if let Some(weights) = weights.as_mut().filter(|weights| has_vertex_lines && weights.iter().any(|it| it.is_nan())) {
        weights.iter_mut().filter(|weight| weight.is_nan()).for_each(|weight| *weight = 1.0);
        notices.push("the vertices that have no line weigh 1".into());
    }
    let weights = weights.filter(|_| has_vertex_lines);
    Ok(EdgeList { vertices: vertices as usize, edges, names: Names::Numbered, weights, notices })
}
