//! What a reader finds in a file, before a problem is posed on it.

use super::limits::Size;
use super::names::Names;
use super::options::ReadOptions;
use super::text::Origin;
use crate::error::Result;
use crate::sparse::{Matrix, Sides, Triplets};

pub(super) struct Table {
    pub matrix: Matrix,
    pub names: Sides<Names>,
    /// The costs of a set-cover file.
    pub costs: Option<Vec<f64>>,
    /// Whether the file says that its rows are to be covered.
    pub is_covering: bool,
    /// False if the file gives only a pattern.
    pub has_values: bool,
    /// The first line with a negative entry.
    pub first_negative: Option<u64>,
    pub notices: Vec<String>,
}

impl Table {
    /// The unnamed matrix of `entries`, with repeats summed.
    pub fn new(shape: Sides<usize>, entries: Triplets, origin: &Origin) -> Result<Self> {
        origin.admit(Size::new(shape.rows, shape.cols, entries.len(), entries.is_valued()))?;
        entries.into_matrix(shape, &|| origin.limits.proceed()).map(Self::of)
    }

    pub fn of(matrix: Matrix) -> Self {
        let (names, notices) = Default::default();
        Self { matrix, names, costs: None, is_covering: false, has_values: true, first_negative: None, notices }
    }
}

/// A graph's edges as listed: either way round, and with loops and repeats.
pub(super) struct EdgeList {
    pub vertices: usize,
    pub edges: Triplets,
    pub names: Names,
    pub notices: Vec<String>,
}

impl EdgeList {
    pub fn check_options(options: &ReadOptions, origin: &Origin) -> Result<()> {
        if !options.wants_graph() {
            return Err(origin.error(
                "it is a list of edges; choose --problem matching, vertex-cover or dominating-set, \
                 or use --format csv-triplets if its lines are a matrix's entries",
            ));
        }
        if options.transpose {
            return Err(origin.error("a list of edges has no rows and columns to swap; leave out --transpose"));
        }
        if options.abs && !options.weighted {
            return Err(origin.error("the edges' values are used only with --weighted; add it, or leave out --abs"));
        }
        Ok(())
    }

    /// The weight of an edge whose line gives `value`.
    pub fn weight(value: f64, options: &ReadOptions) -> Result<f64, String> {
        if value < 0.0 && !options.abs {
            return Err(format!("the weight {value} is negative; use --abs for magnitudes, or leave out --weighted"));
        }
        Ok(value.abs())
    }
}
