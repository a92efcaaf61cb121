//! Fractional problems on the simple undirected graph of a square matrix's non-zero pattern.

use std::sync::Arc;

use super::edges::Edges;
use super::{Problem, SparseMatrix};
use crate::error::{Error, Result};
use crate::sparse::{Csr, Matrix, Proceed, Side};

/// A simple undirected graph. Edges are ordered by (smaller end, larger end).
#[derive(Clone, Debug)]
pub struct Graph {
    /// The lines of [`Edges::larger`]. A [`Matrix`] here would cost the type its unwind safety.
    larger: Arc<Csr>,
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

    /// The graph of `edges`, given either way round and any number of times.
    #[cfg(feature = "formats")]
    pub(crate) fn from_edges(vertices: usize, edges: crate::sparse::Triplets, proceed: Proceed<Error>) -> Result<Self> {
        Edges::of_list(vertices, edges, &Default::default(), proceed).map(Self::holding)
    }

    fn holding(edges: Edges) -> Self {
        Self { larger: edges.larger.lines_of(Side::Rows) }
    }

    fn as_edges(&self) -> Edges {
        Edges { larger: Matrix::new(Arc::clone(&self.larger), Side::Rows) }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.larger.lines()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.larger.nonzeros()
    }

    /// The ends of each edge, in the order that the problems use.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.larger.entries().map(|(a, b, _)| (a, b))
    }

    /// The largest fractional matching: a column for each edge and a row for each vertex.
    pub fn matching(&self) -> Result<Problem> {
        self.as_edges().matching()
    }

    /// As [`Self::matching`], with each edge's weight as its profit.
    pub fn weighted_matching(&self) -> Result<Problem> {
        self.as_edges().weighted_matching()
    }

    /// The smallest fractional vertex cover: a column for each vertex and a row for each edge.
    pub fn vertex_cover(&self) -> Result<Problem> {
        self.as_edges().vertex_cover()
    }

    /// The largest fractional independent set: a column for each vertex and a row for each edge.
    pub fn independent_set(&self) -> Result<Problem> {
        self.as_edges().independent_set()
    }

    /// The smallest fractional dominating set: a row and a column for each vertex.
    pub fn dominating_set(&self) -> Result<Problem> {
        self.as_edges().dominating_set(&|| Ok(()))
    }
}
