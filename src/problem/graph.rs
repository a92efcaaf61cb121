//! Fractional problems on the simple undirected graph of a square matrix's non-zero pattern.

use std::sync::Arc;

use super::edges::Edges;
use super::range::outside;
use super::{Problem, SparseMatrix};
use crate::error::{Error, Result};
use crate::sparse::Sides;
use crate::sparse::{MAX_DIMENSION, Matrix, Proceed, Side, Triplets};

/// A simple undirected graph. Edges are ordered by (smaller end, larger end).
///
/// ```
/// use poslp_gpu::{Graph, Settings, solve};
///
/// let path = Graph::from_pairs(4, [(0, 1), (1, 2), (2, 3)])?;
/// let mut settings = Settings::default();
/// settings.integer = true;
/// assert_eq!(solve(&path.matching()?, &settings)?.primal, [1.0, 0.0, 1.0]);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    edges: Edges,
    /// The vertices that have a loop.
    looped: Vec<u32>,
}

impl Graph {
    /// The graph with an edge wherever the square `adjacency` or its transpose is not zero.
    /// Loops are left out, and an edge given both ways weighs the larger of its values.
    pub fn new(adjacency: &impl SparseMatrix) -> Result<Self> {
        Self::from_matrix(&adjacency.import()?.0, &|| Ok(()))
    }

    pub(crate) fn from_matrix(adjacency: &Matrix, proceed: Proceed<Error>) -> Result<Self> {
        Edges::of_adjacency(adjacency.clone(), proceed).map(Self::holding)
    }

    /// The graph of these pairs of vertices, given either way round and any number of times. A loop is no edge, but
    /// forces its vertex into a [cover](Self::vertex_cover) and out of an [independent set](Self::independent_set).
    pub fn from_pairs(vertices: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        if vertices > MAX_DIMENSION {
            return Err(Error::too_large(format!("the graph has {vertices} vertices; the limit is {MAX_DIMENSION}")));
        }
        let mut edges = Triplets::default();
        for (a, b) in pairs {
            if let Some(cause) = outside(Sides { rows: a, cols: b }, Sides::new(|_| vertices)) {
                return Err(Error::input(
                    cause,
                    format!("the edge ({a}, {b}) is outside a graph of {vertices} vertices"),
                ));
            }
            edges.push(a as u32, b as u32, 1.0);
        }
        Self::from_edges(vertices, edges, &|| Ok(()))
    }

    /// Likewise with weights, of which 0 is no edge.
    pub(crate) fn from_edges(vertices: usize, edges: Triplets, proceed: Proceed<Error>) -> Result<Self> {
        let looped = edges.iter().filter(|&(a, b, weight)| a == b && weight != 0.0).map(|edge| edge.0).collect();
        Ok(Self { looped, ..Self::holding(Edges::of_list(vertices, edges, &Default::default(), proceed)?) })
    }

    fn holding(edges: Edges) -> Self {
        Self { edges, looped: Vec::new() }
    }

    /// The vertices' `bounds`, which are all `absent` if there are none, with `fixed` for those that have a loop.
    fn with_loops(&self, mut bounds: Option<Arc<Vec<f64>>>, absent: f64, fixed: f64) -> Option<Arc<Vec<f64>>> {
        for &vertex in &self.looped {
            Arc::make_mut(bounds.get_or_insert_with(|| Arc::new(vec![absent; self.vertex_count()])))[vertex as usize] =
                fixed;
        }
        bounds
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.edges.larger.len(Side::Rows)
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.edges.larger.nonzeros()
    }

    /// The ends of each edge, in the order that the problems use.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.edges.larger.entries().map(|(a, b, _)| (a, b))
    }

    /// The largest fractional matching: a column for each edge and a row for each vertex.
    pub fn matching(&self) -> Result<Problem> {
        self.edges.matching()
    }

    /// As [`Self::matching`], with each edge's weight as its profit.
    pub fn weighted_matching(&self) -> Result<Problem> {
        self.edges.weighted_matching()
    }

    /// The smallest fractional vertex cover: a column for each vertex and a row for each edge.
    pub fn vertex_cover(&self) -> Result<Problem> {
        Ok(Problem { lower: self.with_loops(None, 0.0, 1.0), ..self.edges.vertex_cover()? })
    }

    /// The largest fractional independent set: a column for each vertex and a row for each edge.
    pub fn independent_set(&self) -> Result<Problem> {
        let problem = self.edges.independent_set()?;
        Ok(Problem { upper: self.with_loops(problem.upper.clone(), f64::INFINITY, 0.0), ..problem })
    }

    /// The smallest fractional dominating set: a row and a column for each vertex.
    pub fn dominating_set(&self) -> Result<Problem> {
        self.edges.dominating_set(&|| Ok(()))
    }
}
