//! The problems of [`Graph`](super::Graph), on an adjacency matrix that is split over a team.

use std::sync::Arc;

use super::graph::{check_edge_count, check_square, check_weights};
use super::{Kind, Problem};
use crate::error::{Error, Result};
use crate::sparse::{Communicator, Csr, Matrix, Proceed, Side, Sides, Triplets};

pub(crate) struct GraphPart {
    adjacency: Matrix,
    vertices: usize,
    communicator: Communicator,
}

impl GraphPart {
    pub fn new(adjacency: Matrix) -> Result<Self> {
        let vertices = adjacency.whole_len(Side::Rows);
        check_square(vertices, adjacency.whole_len(Side::Cols))?;
        Ok(Self { communicator: adjacency.communicator().clone(), adjacency, vertices })
    }

    /// The matrix of `entries` and what `list` adds for each `(smaller end, larger end, weight)`.
    fn relisted(
        self,
        mut entries: Triplets,
        list: impl Fn(&mut Triplets, u32, u32, f64),
        proceed: Proceed<Error>,
    ) -> Result<Matrix> {
        let Self { adjacency, vertices, communicator } = self;
        for (a, b, weight) in adjacency.placed_entries().filter(|(a, b, _)| a != b) {
            list(&mut entries, a.min(b) as u32, a.max(b) as u32, weight);
        }
        drop(adjacency);
        communicator.assemble(entries, Sides { rows: vertices, cols: vertices }, Side::Rows, f64::max, proceed)
    }

    /// The matching, as packing, or the vertex cover, as covering. Each rank gets a run of edges.
    pub fn on_edges(self, kind: Kind, weighted: bool, proceed: Proceed<Error>) -> Result<Problem> {
        let larger = self.relisted(Triplets::default(), Triplets::push, proceed)?;
        check_edge_count(larger.whole_nonzeros())?;
        larger.communicator().agree(check_weights(larger.placed_entries()))?;
        let starts = (0..=larger.nonzeros()).map(|edge| 2 * edge).collect();
        let ends = larger.placed_entries().flat_map(|(a, b, _)| [a as u32, b as u32]).collect();
        let edges = Csr::from_sorted(larger.len(Side::Cols), starts, ends, None);
        let side = if kind == Kind::Packing { Side::Cols } else { Side::Rows };
        let mut problem = Problem::new(kind, Matrix::split(edges, side, larger.communicator()))?;
        if weighted {
            problem.costs = Arc::new(larger.entries().map(|edge| edge.2).collect());
        }
        Ok(problem)
    }

    pub fn dominating_set(self, proceed: Proceed<Error>) -> Result<Problem> {
        let mut loops = Triplets::default();
        self.communicator
            .share_of(self.vertices as u64)
            .for_each(|vertex| loops.push(vertex as u32, vertex as u32, 1.0));
        let both_ways = |entries: &mut Triplets, a, b, _| {
            entries.push(a, b, 1.0);
            entries.push(b, a, 1.0);
        };
        Problem::new(Kind::Covering, self.relisted(loops, both_ways, proceed)?.transposed())
    }
}
