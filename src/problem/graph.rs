//! Fractional problems on the simple undirected graph of a square matrix's non-zero pattern.

use super::{Kind, Problem, SparseMatrix};
use crate::error::{Error, Result};
use crate::sparse::{Csr, MAX_DIMENSION, Matrix, Proceed, Side, Triplets};

/// A simple undirected graph. Edges are ordered by (smaller end, larger end).
#[derive(Clone, Debug)]
pub struct Graph {
    /// Each vertex's larger neighbours, with the edges' weights.
    larger: Csr,
}

impl Graph {
    /// The graph with an edge wherever the square `adjacency` or its transpose is not zero.
    /// Loops are left out, and an edge given both ways weighs the larger of its values.
    pub fn new(adjacency: &impl SparseMatrix) -> Result<Self> {
        Self::from_matrix(&adjacency.import()?.0, &|| Ok(()))
    }

    pub(crate) fn from_matrix(adjacency: &Matrix, proceed: Proceed<Error>) -> Result<Self> {
        let vertices = adjacency.len(Side::Rows);
        check_square(vertices, adjacency.len(Side::Cols))?;
        let lines = adjacency.lines();
        if lines.values().is_some_and(|values| values.iter().any(|value| value.is_nan())) {
            return Err(Error::input("the adjacency matrix holds NaN; entries must be numbers"));
        }
        let mut edges = Triplets::default();
        for (visited, (a, b, weight)) in lines.entries().enumerate() {
            if visited % (1 << 20) == 0 {
                proceed()?;
            }
            edges.push(a as u32, b as u32, weight);
        }
        Self::from_edges(vertices, edges, proceed)
    }

    /// The graph of `edges`, given either way round and any number of times.
    pub(crate) fn from_edges(vertices: usize, mut edges: Triplets, proceed: Proceed<Error>) -> Result<Self> {
        edges.keep_above_diagonal(proceed)?;
        Ok(Self { larger: edges.into_rows(vertices, vertices, f64::max, proceed)? })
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
        Problem::new(Kind::Packing, self.incidence(Side::Cols)?)
    }

    /// As [`Self::matching`], with each edge's weight as its profit.
    pub fn weighted_matching(&self) -> Result<Problem> {
        check_weights(self.larger.entries())?;
        self.matching()?.with_costs(self.larger.entries().map(|edge| edge.2).collect::<Vec<_>>())
    }

    /// The smallest fractional vertex cover: a column for each vertex and a row for each edge.
    pub fn vertex_cover(&self) -> Result<Problem> {
        Problem::new(Kind::Covering, self.incidence(Side::Rows)?)
    }

    /// The smallest fractional dominating set: a row and a column for each vertex.
    pub fn dominating_set(&self) -> Result<Problem> {
        let smaller = self.larger.transposed();
        let mut starts = vec![0];
        let mut neighbours = Vec::with_capacity(2 * self.larger.nonzeros() + self.vertex_count());
        for vertex in 0..self.vertex_count() {
            neighbours.extend(smaller.indices(vertex));
            neighbours.push(vertex as u32);
            neighbours.extend(self.larger.indices(vertex));
            starts.push(neighbours.len());
        }
        Problem::new(Kind::Covering, Matrix::symmetric(Csr::from_sorted(self.vertex_count(), starts, neighbours, None)))
    }

    fn incidence(&self, edge_side: Side) -> Result<Matrix> {
        let edges = self.larger.nonzeros();
        check_edge_count(edges)?;
        let starts = (0..=edges).map(|edge| 2 * edge).collect();
        let mut ends = Vec::with_capacity(2 * edges);
        self.edges().for_each(|(a, b)| ends.extend([a as u32, b as u32]));
        Ok(Matrix::new(Csr::from_sorted(self.vertex_count(), starts, ends, None), edge_side))
    }
}

pub(super) fn check_square(rows: usize, cols: usize) -> Result<()> {
    if rows != cols {
        return Err(Error::input(format!("a graph needs a square adjacency matrix, but this one is {rows} x {cols}")));
    }
    Ok(())
}

pub(super) fn check_edge_count(edges: usize) -> Result<()> {
    if edges > MAX_DIMENSION {
        return Err(Error::input(format!("the graph has {edges} edges; the limit is {MAX_DIMENSION}")));
    }
    Ok(())
}

pub(super) fn check_weights(mut edges: impl Iterator<Item = (usize, usize, f64)>) -> Result<()> {
    let Some((a, b, weight)) = edges.find(|edge| !(0.0..=f64::MAX).contains(&edge.2)) else { return Ok(()) };
    Err(Error::input(format!(
        "the edge between vertices {} and {} weighs {weight}; a weighted matching needs finite weights of 0 or more",
        a + 1,
        b + 1
    )))
}
