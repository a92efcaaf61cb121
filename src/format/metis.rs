//! METIS graphs: `VERTICES EDGES [FORMAT [WEIGHTS]]`, then a line for each vertex with its neighbours.

use std::collections::HashSet;

use super::field::{fields, lines};
use super::limits::Size;
use super::number;
use super::options::ReadOptions;
use super::table::EdgeList;
use super::text::Text;
use crate::error::Result;
use crate::problem::Names;
use crate::sparse::Triplets;

/// A text that is longer than this may be only the start of its file.
const SURELY_WHOLE: usize = 1 << 18;

struct Header {
    vertices: u64,
    edges: u64,
    has_sizes: bool,
    /// For each vertex.
    weights: usize,
    has_edge_weights: bool,
}

/// A vertex's weight if it has any, and its neighbours from 0 with their edges' weights.
type Line = (Option<f64>, Vec<(u32, f64)>);

impl Header {
    fn of(line: &[u8]) -> Option<Self> {
        let numbers = fields(line).take(5).map(|field| number::whole(field).ok()).collect::<Option<Vec<_>>>()?;
        let (vertices, edges, flags, weights) = match numbers[..] {
            [vertices, edges] => (vertices, edges, 0, 1),
            [vertices, edges, flags] => (vertices, edges, flags, 1),
            [vertices, edges, flags, weights @ 1..1000] => (vertices, edges, flags, weights as usize),
            _ => return None,
        };
        let [has_sizes, has_weights, has_edge_weights] = [100, 10, 1].map(|digit| flags / digit % 10 == 1);
        let weights = if has_weights { weights } else { 0 };
        [0, 1, 10, 11, 100, 101, 110, 111].contains(&flags).then_some(Self {
            vertices,
            edges,
            has_sizes,
            weights,
            has_edge_weights,
        })
    }

    fn parse(&self, line: &[u8]) -> Result<Line, String> {
        let mut fields = fields(line).skip(self.has_sizes.into());
        let weights = fields.by_ref().take(self.weights).map(number::finite).collect::<Result<Vec<_>, _>>()?;
        let missing = || "a weight that the first line promises is missing; add it".to_string();
        if weights.len() < self.weights {
            return Err(missing());
        }
        let mut neighbours = Vec::new();
        while let Some(field) = fields.next() {
            let vertex = number::whole(field)?;
            if !(1..=self.vertices).contains(&vertex) {
                return Err(format!(
                    "vertex {vertex} is not among 1 to {}; correct it or the first line",
                    self.vertices
                ));
            }
            let weight = if self.has_edge_weights { number::finite(fields.next().ok_or_else(missing)?)? } else { 1.0 };
            neighbours.push(((vertex - 1) as u32, weight));
        }
        Ok((weights.first().copied(), neighbours))
    }
}

/// A blank line is a vertex without neighbours.
fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start().first(), Some(b'%' | b'#'))
}

/// Whether these lines list each edge at both its ends, as a list of edges would only by chance.
pub(super) fn is_likely(head: &[u8]) -> bool {
    let mut content = lines(head).filter(|line| !is_comment(line)).skip_while(|line| line.is_empty());
    let Some(header) = content.next().and_then(Header::of) else { return false };
    let (mut open, mut closed, mut widths) = (HashSet::new(), 0, HashSet::new());
    for (vertex, line) in (0..).zip(content).filter(|(_, line)| !line.is_empty()) {
        let Some((_, neighbours)) = header.parse(line).ok().filter(|_| u64::from(vertex) < header.vertices) else {
            return false;
        };
        widths.insert(fields(line).count());
        for (other, _) in neighbours {
            if other > vertex {
                open.insert((vertex, other));
            } else if open.remove(&(other, vertex)) {
                closed += 1;
            } else {
                return false;
            }
        }
    }
    let is_complete = open.is_empty() && closed == header.edges && closed > 0;
    is_complete || closed > 1 || widths.len() > 1 || (closed > 0 && head.len() > SURELY_WHOLE)
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<EdgeList> {
    EdgeList::check_options(options, &text.origin)?;
    text.advance_to_content(b"%#")?;
    let header = Header::of(text.line())
        .ok_or_else(|| text.error("a METIS graph begins with 'VERTICES EDGES'; add that line"))?;
    let size = |entries, valued| Size { rows: header.vertices, cols: 0, entries, valued, other_bytes: 0 };
    text.admit(size(header.edges, false))?;
    if options.weighs_edges() && !header.has_edge_weights {
        return Err(text.error("as METIS, its edges have no weights; leave out ⟦weighted⟧"));
    }
    if options.weighs_vertices() && header.weights > 1 {
        return Err(text.error("each vertex has several weights; leave out ⟦weighted⟧, and give one with ⟦cost⟧"));
    }
    let weigh = |weight: f64, is_used: bool| if is_used { EdgeList::weight(weight, options) } else { Ok(1.0) };
    let (first_line, mut edges, mut weights) = (text.line_number(), Triplets::default(), Vec::new());
    // Each edge adds a hash at one end and takes it away at the other.
    let (mut vertex, mut mirrored, mut imbalance) = (0, 0, 0_u64);
    while text.advance()? {
        if is_comment(text.line()) || (u64::from(vertex) == header.vertices && text.line().is_empty()) {
            continue;
        }
        if u64::from(vertex) == header.vertices {
            return Err(
                text.error(format!("as METIS it has {vertex} vertices, and this is one more; correct the count"))
            );
        }
        text.origin
            .limits
            .admit_bytes("this line", 8 * text.line().len() as u64)
            .map_err(|reason| text.error(reason))?;
        let (weight, neighbours) =
            header.parse(text.line()).map_err(|reason| text.error(format!("as METIS, {reason}")))?;
        weights.extend(
            weight.map(|it| weigh(it, options.weighs_vertices())).transpose().map_err(|reason| text.error(reason))?,
        );
        for (other, weight) in neighbours {
            let mark =
                fastrand::Rng::with_seed(u64::from(vertex.min(other)) << 32 | u64::from(vertex.max(other))).u64(..);
            if other < vertex {
                (mirrored, imbalance) = (mirrored + 1, imbalance.wrapping_sub(mark));
            } else {
                imbalance = imbalance.wrapping_add(if other > vertex { mark } else { 0 });
                edges.push(vertex, other, weigh(weight, options.weighs_edges()).map_err(|reason| text.error(reason))?);
            }
        }
        vertex += 1;
        text.admit(size(edges.len() as u64, edges.is_valued()))?;
    }
    let lacks_weights = header.weights > 0 && u64::from(vertex) < header.vertices;
    if mirrored != header.edges || imbalance != 0 || lacks_weights {
        let (vertices, promised) = (header.vertices, header.edges);
        return Err(text.origin.error_at(first_line, format!(
            "as METIS it promises {vertices} vertices and {promised} edges, each listed at both ends, but has {vertex} lines with {} \
             neighbours, or not in pairs; fetch it again if it was cut short, or choose ⟦format edges⟧",
            mirrored + edges.len() as u64
        )));
    }
    let notices =
        options.format.is_none().then(|| "read as a METIS graph; give ⟦format edges⟧ if its lines are edges".into());
    let (vertices, weights) = (header.vertices as usize, (header.weights > 0).then_some(weights));
    Ok(EdgeList { vertices, edges, names: Names::Numbered, weights, notices: notices.into_iter().collect() })
}
