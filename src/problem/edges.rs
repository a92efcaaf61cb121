//! The edges of a simple undirected graph, on one process or split over ranks, and its problems.

use std::sync::Arc;

use super::range::bad_entry;
use super::{Kind, Problem};
use crate::cause::Cause;
use crate::dialect::index;
use crate::error::{Error, Result};
use crate::sparse::{Communicator, Csr, MAX_DIMENSION, Matrix, Proceed, Side, Sides, Triplets};

/// Edges in the order of (smaller end, larger end), of which each rank holds a run.
#[derive(Clone, Debug)]
pub(crate) struct Edges {
    /// A row for each vertex, with its larger neighbours and the edges' weights.
    pub(super) larger: Matrix,
}

impl Edges {
    /// An edge wherever the square `adjacency` or its transpose is not zero.
    pub fn of_adjacency(adjacency: Matrix, proceed: Proceed<Error>) -> Result<Self> {
        let (rows, cols) = (adjacency.whole_len(Side::Rows), adjacency.whole_len(Side::Cols));
        if rows != cols {
            return Err(Error::input(
                Cause::Shape { rows, cols },
                format!("a graph needs a square adjacency matrix, but this one is {rows} x {cols}"),
            ));
        }
        let communicator = adjacency.communicator().clone();
        let mut edges = Triplets::default();
        communicator.agree(adjacency.placed_entries().enumerate().try_for_each(|(visited, (row, col, weight))| {
            if weight.is_nan() {
                return Err(Error::input(
                    bad_entry(row, col, weight),
                    "the adjacency matrix holds NaN; entries must be numbers",
                ));
            }
            // The stored order is kept, in which the edges may need no sorting.
            let (a, b) = if adjacency.major() == Side::Rows { (row, col) } else { (col, row) };
            edges.push(a as u32, b as u32, weight);
            if visited % (1 << 20) == 0 { proceed() } else { Ok(()) }
        }))?;
        drop(adjacency);
        Self::of_list(rows, edges, &communicator, proceed)
    }

    /// All ranks' `edges`, given either way round and any number of times. Loops are left out, and
    /// a repeated edge weighs the largest of its values.
    pub(super) fn of_list(
        vertices: usize,
        mut edges: Triplets,
        communicator: &Communicator,
        proceed: Proceed<Error>,
    ) -> Result<Self> {
        communicator.agree(edges.keep_above_diagonal(proceed))?;
        let shape = Sides::new(|_| vertices);
        Ok(Self { larger: communicator.assemble(edges, shape, Side::Rows, f64::max, proceed)? })
    }

    pub fn matching(&self) -> Result<Problem> {
        Problem::new(Kind::Packing, self.incidence()?.transposed())
    }

    pub fn weighted_matching(&self) -> Result<Problem> {
        self.larger.communicator().agree(self.check_weights())?;
        let costs = Arc::new(self.larger.entries().map(|edge| edge.2).collect());
        Ok(Problem { costs, ..self.matching()? })
    }

    pub fn vertex_cover(&self) -> Result<Problem> {
        Problem::new(Kind::Covering, self.incidence()?)
    }

    pub fn independent_set(&self) -> Result<Problem> {
        Problem::new(Kind::Packing, self.incidence()?).map(Problem::with_empty_columns_bounded)
    }

    pub fn dominating_set(&self, proceed: Proceed<Error>) -> Result<Problem> {
        Problem::new(Kind::Covering, self.larger.symmetric_pattern_with_diagonal(proceed)?)
    }

    /// A row for each edge and a column for each vertex.
    fn incidence(&self) -> Result<Matrix> {
        let all_edges = self.larger.whole_nonzeros();
        if all_edges > MAX_DIMENSION {
            return Err(Error::too_large(format!("the graph has {all_edges} edges; the limit is {MAX_DIMENSION}")));
        }
        let edges = self.larger.nonzeros();
        let starts = (0..=edges).map(|edge| 2 * edge).collect();
        let mut ends = Vec::with_capacity(2 * edges);
        self.larger.placed_entries().for_each(|(a, b, _)| ends.extend([a as u32, b as u32]));
        Ok(self.larger.with_lines(Csr::from_sorted(self.larger.len(Side::Cols), starts, ends, None)))
    }

    fn check_weights(&self) -> Result<()> {
        let is_bad = |edge: &(usize, usize, f64)| !(0.0..=f64::MAX).contains(&edge.2);
        let Some((a, b, weight)) = self.larger.placed_entries().find(is_bad) else { return Ok(()) };
        Err(Error::input(
            bad_entry(a, b, weight),
            format!(
                "the edge between vertices {} and {} weighs {weight}; a weighted matching needs finite weights of 0 or more",
                index(a),
                index(b)
            ),
        ))
    }
}
