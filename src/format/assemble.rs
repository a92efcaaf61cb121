//! Poses the chosen problem on a file's matrix or graph.

use super::data;
use super::limits::Size;
use super::loaded::Loaded;
use super::names::Names;
use super::options::{ProblemKind, ReadOptions};
use super::table::{EdgeList, Table};
use super::text::Origin;
use crate::error::Result;
use crate::problem::{Graph, Kind, Problem, needs_shift};
use crate::sparse::{Matrix, Side, Sides};

pub(super) fn from_table(mut table: Table, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    if table.costs.is_some() {
        check_set_cover_options(options, origin)?;
    }
    settle_values(&mut table, options, origin)?;
    let Table { mut matrix, mut names, costs, mut notices, is_covering, .. } = table;
    let has_own_rows = is_covering || costs.is_some();
    if options.transpose {
        (matrix, names) = (matrix.transposed(), names.swapped());
    }
    if options.wants_graph() {
        let graph = Graph::from_matrix(&matrix, &|| origin.limits.proceed()).map_err(|error| origin.blame(error))?;
        drop(matrix);
        let vertices = if matches!(names.rows, Names::Numbered) { names.cols } else { names.rows };
        return from_graph(graph, vertices, false, notices, options, origin);
    }
    let kind = match options.problem {
        Some(ProblemKind::Game) => Kind::Game,
        Some(ProblemKind::Covering) => Kind::Covering,
        Some(ProblemKind::Partitioning) => Kind::Mixed,
        None if has_own_rows => Kind::Covering,
        _ => Kind::Packing,
    };
    if let Some(size) = (kind == Kind::Game).then(|| dense_game_size(&matrix)).flatten() {
        origin.admit(size)?;
    }
    let size = Size::new(matrix.len(Side::Rows), matrix.len(Side::Cols), matrix.nonzeros(), false);
    let mut problem =
        origin.limits.run(size, move || Problem::new(kind, matrix)).map_err(|error| origin.blame(error))?;
    match (costs, &options.cost) {
        (Some(costs), None) => problem = problem.with_costs(costs).map_err(|error| origin.blame(error))?,
        (Some(_), Some(path)) => notices.push(format!("{} replaces the costs in {}", path.display(), origin.name)),
        (None, _) => {}
    }
    with_vectors(Loaded::new(problem, names, notices, &origin.limits), has_own_rows, options, origin)
}

/// Drops the values or their signs, or refuses negative ones, as the options say.
pub(super) fn settle_values(table: &mut Table, options: &ReadOptions, origin: &Origin) -> Result<()> {
    if options.weighted && !table.has_values {
        return Err(origin.error("the file has no values to use as weights; leave out --weighted"));
    }
    if options.pattern || (options.wants_graph() && !options.weighted) {
        table.matrix.lines_mut().drop_values();
    } else if options.abs {
        table.matrix.lines_mut().drop_signs();
    } else if options.problem != Some(ProblemKind::Game) {
        refuse_negatives(table, options, origin)?;
    }
    Ok(())
}

pub(super) fn from_edges(list: EdgeList, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let is_reordered = !list.edges.iter().map(|(a, b, _)| (a.min(b), a.max(b))).is_sorted();
    let graph = Graph::from_edges(list.vertices, list.edges, &|| origin.limits.proceed())?;
    from_graph(graph, list.names, is_reordered, list.notices, options, origin)
}

fn from_graph(
    graph: Graph,
    vertices: Names,
    is_reordered: bool,
    notices: Vec<String>,
    options: &ReadOptions,
    origin: &Origin,
) -> Result<Loaded> {
    let (order, edges) = (graph.vertex_count(), graph.edge_count());
    let (pose, edge_side): (fn(&Graph) -> Result<Problem>, _) = match options.problem {
        Some(ProblemKind::DominatingSet) => (Graph::dominating_set, None),
        Some(ProblemKind::VertexCover) => (Graph::vertex_cover, Some(Side::Rows)),
        _ if options.weighted => (Graph::weighted_matching, Some(Side::Cols)),
        _ => (Graph::matching, Some(Side::Cols)),
    };
    let len = Sides::new(|side| if edge_side == Some(side) { edges } else { order });
    let size = Size::new(len.rows, len.cols, 2 * edges + if edge_side.is_none() { order } else { 0 }, false);
    origin.admit(size)?;
    let problem = origin.limits.run(size, move || pose(&graph)).map_err(|error| origin.blame(error))?;
    let names = Sides::new(|side| match edge_side == Some(side) {
        true => Names::Edges { vertices: Box::new(vertices.clone()), incidence: problem.matrix.clone(), is_reordered },
        false => vertices.clone(),
    });
    with_vectors(Loaded::new(problem, names, notices, &origin.limits), true, options, origin)
}

fn check_set_cover_options(options: &ReadOptions, origin: &Origin) -> Result<()> {
    match options.problem {
        Some(kind) if kind == ProblemKind::Game || options.wants_graph() => {
            Err(origin.error(format!("an OR-Library file holds sets with costs; leave out --problem {kind}")))
        }
        _ if options.transpose && options.cost.is_none() => {
            Err(origin.error("its costs belong to its columns; leave out --transpose, or give others with --cost"))
        }
        _ => Ok(()),
    }
}

/// Only sums count: a negative entry that a repeat makes up for is no fault.
fn refuse_negatives(table: &Table, options: &ReadOptions, origin: &Origin) -> Result<()> {
    if !table.matrix.lines().values().is_some_and(|values| values.iter().any(|&value| value < 0.0)) {
        return Ok(());
    }
    let cure = if options.weighted {
        "a weighted matching needs weights of 0 or more; use --abs for their magnitudes, or leave out --weighted"
    } else {
        "packing and covering need entries of 0 or more; use --abs for their magnitudes, --pattern for ones, or --problem game"
    };
    let first = table.matrix.entries().find(|entry| entry.2 < 0.0);
    Err(match (table.first_negative, first) {
        (Some(line), _) => origin.error_at(line, format!("this line makes a negative entry, but {cure}")),
        (None, first) => {
            let (row, col, value) = first.unwrap_or_default();
            origin.error(format!("row {}, column {} holds the negative entry {value}, but {cure}", row + 1, col + 1))
        }
    })
}

/// A game with payoffs of both signs or an empty line is solved as a dense matrix.
pub(super) fn dense_game_size(payoffs: &Matrix) -> Option<Size> {
    let (rows, cols) = (payoffs.whole_len(Side::Rows), payoffs.whole_len(Side::Cols));
    needs_shift(payoffs).then(|| Size::new(rows, cols, rows.saturating_mul(cols), true))
}

fn with_vectors(loaded: Loaded, has_own_rows: bool, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let loaded = data::apply(loaded, has_own_rows, options, origin)?;
    origin.limits.proceed().map(|()| loaded)
}
