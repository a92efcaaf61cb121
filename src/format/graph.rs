//! Poses the chosen problem on a file's graph.

use std::collections::HashSet;
use std::sync::Arc;

use super::limits::Size;
use super::loaded::Loaded;
use super::options::{ProblemKind, ReadOptions};
use super::table::{EdgeList, Table};
use super::text::Origin;
use crate::error::{Error, Result};
use crate::problem::{Graph, Names, Problem};
use crate::sparse::{Side, Sides};

/// What the names of a graph's edges need to know of its file.
#[derive(Default)]
struct Listing {
    vertices: Names,
    is_reordered: bool,
    turned: HashSet<[u32; 2]>,
}

pub(super) fn of_matrix(
    Table { matrix, names, mut notices, .. }: Table,
    options: &ReadOptions,
    origin: &Origin,
) -> Result<Loaded> {
    let graph = Graph::from_matrix(&matrix, &|| origin.limits.proceed()).map_err(|error| origin.blame(error))?;
    let lines = matrix.lines();
    let loops = (0..lines.lines()).filter(|&line| lines.indices(line).binary_search(&(line as u32)).is_ok()).count();
    drop(matrix);
    if loops > 0 {
        let cure = if options.problem == Some(ProblemKind::Matching) {
            "; ⟦problem assignment⟧ pairs rows with columns"
        } else {
            ""
        };
        notices.push(format!("the diagonal's entries ({loops} in all) are loops, and are dropped{cure}"));
    }
    let vertices = if matches!(names.rows, Names::Numbered) { names.cols } else { names.rows };
    pose(graph, Listing { vertices, ..Listing::default() }, notices, options, origin)
}

pub(super) fn of_edges(list: EdgeList, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    if options.weighs_vertices() && list.weights.is_none() {
        return Err(lacks_vertex_weights(origin));
    }
    let is_reordered = !list.edges.iter().map(|(a, b, _)| (a.min(b), a.max(b))).is_sorted();
    let (listed, loops) =
        (list.edges.nonzeros(), list.edges.iter().filter(|edge| edge.0 == edge.1 && edge.2 != 0.0).count());
    let weightless = list.edges.len() - listed;
    // A dominating set names no edges.
    let turned = if options.problem == Some(ProblemKind::DominatingSet) { HashSet::new() } else { turned_edges(&list) };
    let EdgeList { vertices, edges, names, weights, mut notices } = list;
    let graph = Graph::from_edges(vertices, edges, &|| origin.limits.proceed())?;
    let repeats = (listed - loops).saturating_sub(graph.edge_count());
    let fate_of_loops = match options.problem {
        Some(ProblemKind::VertexCover) => "force their vertices into the cover",
        Some(ProblemKind::IndependentSet) => "keep their vertices out of the set",
        _ => "are dropped",
    };
    let dropped = [
        (loops, "loops", fate_of_loops),
        (weightless, "edges of weight 0", "are dropped"),
        (
            repeats,
            "repeated or reversed edges",
            if options.weighs_edges() { "count once, at their largest weight" } else { "count once" },
        ),
    ];
    notices.extend(
        dropped.iter().filter(|it| it.0 > 0).map(|(count, what, fate)| format!("{what} ({count} in all) {fate}")),
    );
    let mut loaded = pose(graph, Listing { vertices: names, is_reordered, turned }, notices, options, origin)?;
    match weights {
        Some(weights) if options.weighs_vertices() => loaded.problem.costs = Arc::new(weights),
        Some(_) => loaded
            .notices
            .push("the vertices' weights are not used; ⟦weighted⟧ makes them costs, but in a matching".into()),
        None => {}
    }
    Ok(loaded)
}

pub(super) fn lacks_vertex_weights(origin: &Origin) -> Error {
    origin.error("it has no weights for its vertices; leave out ⟦weighted⟧ and give them with ⟦cost⟧, or add ⟦problem matching⟧ to use those of its edges")
}

/// The edges that are listed only with their larger end first. Between plain numbers that means nothing,
/// unless they are two sides.
fn turned_edges(list: &EdgeList) -> HashSet<[u32; 2]> {
    if !matches!(list.names, Names::Listed(_)) && list.on_both_sides().is_some() {
        return HashSet::new();
    }
    let mut turned: HashSet<_> = list.edges.iter().filter(|edge| edge.0 > edge.1).map(|(a, b, _)| [b, a]).collect();
    list.edges.iter().filter(|edge| edge.0 < edge.1).for_each(|(a, b, _)| _ = turned.remove(&[a, b]));
    turned
}

fn pose(
    graph: Graph,
    listing: Listing,
    notices: Vec<String>,
    options: &ReadOptions,
    origin: &Origin,
) -> Result<Loaded> {
    let (order, edges) = (graph.vertex_count(), graph.edge_count());
    let (pose, edge_side): (fn(&Graph) -> Result<Problem>, _) = match options.problem {
        Some(ProblemKind::DominatingSet) => (Graph::dominating_set, None),
        Some(ProblemKind::VertexCover) => (Graph::vertex_cover, Some(Side::Rows)),
        Some(ProblemKind::IndependentSet) => (Graph::independent_set, Some(Side::Rows)),
        _ if options.weighted => (Graph::weighted_matching, Some(Side::Cols)),
        _ => (Graph::matching, Some(Side::Cols)),
    };
    let len = Sides::new(|side| if edge_side == Some(side) { edges } else { order });
    let size = Size::new(len.rows, len.cols, 2 * edges + if edge_side.is_none() { order } else { 0 }, false);
    origin.admit(size)?;
    let problem = origin.limits.run(size, move || pose(&graph)).map_err(|error| origin.blame(error))?;
    let Listing { vertices, is_reordered, turned } = listing;
    let (incidence, turned) = (problem.matrix.clone(), Arc::new(turned));
    let of_edges = Names::Edges { vertices: Box::new(vertices.clone()), incidence, is_reordered, turned };
    let names = Sides::new(|side| if edge_side == Some(side) { of_edges.clone() } else { vertices.clone() });
    Ok(Loaded::new(problem, names, notices, &origin.limits))
}
