//! What a reader finds in a file, before a problem is posed on it.

use super::limits::Size;
use super::options::ReadOptions;
use super::table_options::TableOptions;
use super::text::Origin;
use crate::error::Result;
use crate::problem::Names;
use crate::sparse::{Matrix, Side, Sides, Triplets};

pub(super) enum Content {
    Table(Table),
    Edges(EdgeList),
}

pub(super) struct Table {
    pub matrix: Matrix,
    pub names: Sides<Names>,
    /// The costs and limits that the file holds beside its matrix.
    pub vectors: Vec<OwnVector>,
    /// The side that has the variables, if the file's description settles that.
    pub variables: Option<Side>,
    /// Whether the file says that its rows are to be covered.
    pub is_covering: bool,
    /// False if the file gives only a pattern.
    pub has_values: bool,
    /// The first line with a negative entry.
    pub first_negative: Option<u64>,
    /// The entries that were added to an earlier one at the same place.
    pub repeats: usize,
    /// The places that hold 0 and are not absent, where a job tells the two apart.
    pub zeros: Vec<(u32, u32)>,
    pub notices: Vec<String>,
}

impl Table {
    /// The unnamed matrix of `entries`, with repeats summed.
    pub fn new(shape: Sides<usize>, entries: Triplets, origin: &Origin) -> Result<Self> {
        origin.admit(Size::new(shape.rows, shape.cols, entries.len(), entries.is_valued()))?;
        let listed = entries.nonzeros();
        let matrix = entries.into_matrix(shape, &|| origin.limits.proceed())?;
        Ok(Self { repeats: listed - matrix.nonzeros(), ..Self::of(matrix) })
    }

    /// As [`Self::new`], with the [zeros](Self::zeros) if the problem needs them.
    pub fn listed(shape: Sides<usize>, entries: Triplets, options: &ReadOptions, origin: &Origin) -> Result<Self> {
        let candidates = entries.iter().take_while(|_| options.job().measures_pairs());
        let zeros = candidates.filter(|entry| entry.2 == 0.0).map(|(row, col, _)| (row, col)).collect();
        Ok(Self { zeros, ..Self::new(shape, entries, origin)? })
    }

    /// The row, the column and the value of each cell that is not absent, row by row.
    pub fn pairs(&self, origin: &Origin) -> Result<Vec<(u32, u32, f64)>> {
        let free = self.zeros.iter().map(|&(row, col)| (row, col, 0.0));
        let mut pairs: Vec<_> =
            self.matrix.entries().map(|(row, col, cost)| (row as u32, col as u32, cost)).chain(free).collect();
        pairs.sort_unstable_by_key(|pair| (pair.0, pair.1));
        if self.repeats > 0 || pairs.windows(2).any(|two| (two[0].0, two[0].1) == (two[1].0, two[1].1)) {
            return Err(origin.error("some pair is listed more than once, so its cost is not clear; list it once, or name other columns with ⟦table.labels A,B⟧"));
        }
        origin.limits.proceed().map(|()| pairs)
    }

    pub fn of(matrix: Matrix) -> Self {
        Self {
            matrix,
            names: Sides::default(),
            vectors: Vec::new(),
            variables: None,
            is_covering: false,
            has_values: true,
            first_negative: None,
            repeats: 0,
            zeros: Vec::new(),
            notices: Vec::new(),
        }
    }
}

/// One of the vectors that a problem has besides its matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Datum {
    Cost,
    Rhs,
    AtLeast,
    AtMost,
    Lower,
    Upper,
}

impl Datum {
    pub const ALL: [Self; 6] = [Self::Cost, Self::Rhs, Self::AtLeast, Self::AtMost, Self::Lower, Self::Upper];

    pub fn field(self) -> &'static str {
        ["cost", "rhs", "at_least", "at_most", "lower", "upper"][self as usize]
    }

    /// The side of the problem that it has a value for each line of.
    pub fn side(self) -> Side {
        if matches!(self, Self::Cost | Self::Lower | Self::Upper) { Side::Cols } else { Side::Rows }
    }

    /// The name of the table's row or column that holds it.
    pub fn line_in(self, table: &TableOptions) -> Option<&String> {
        let TableOptions { cost_from, rhs_from, at_least_from, at_most_from, lower_from, upper_from, .. } = table;
        [cost_from, rhs_from, at_least_from, at_most_from, lower_from, upper_from][self as usize].as_ref()
    }

    pub fn line_in_mut(self, table: &mut TableOptions) -> &mut Option<String> {
        match self {
            Self::Cost => &mut table.cost_from,
            Self::Rhs => &mut table.rhs_from,
            Self::AtLeast => &mut table.at_least_from,
            Self::AtMost => &mut table.at_most_from,
            Self::Lower => &mut table.lower_from,
            Self::Upper => &mut table.upper_from,
        }
    }

    /// What stands for a limit or a bound that is not there.
    pub fn absent_limit(self) -> Option<f64> {
        [None, None, Some(f64::NEG_INFINITY), Some(f64::INFINITY), Some(0.0), Some(f64::INFINITY)][self as usize]
    }
}

/// A datum in the problem's own file.
pub(super) struct OwnVector {
    pub datum: Datum,
    /// The side of the matrix that it has a value for each line of.
    pub side: Side,
    pub name: String,
    /// NaN where one is missing.
    pub values: Vec<f64>,
}

/// A graph's edges as listed: either way round, and with loops and repeats.
pub(super) struct EdgeList {
    pub vertices: usize,
    pub edges: Triplets,
    pub names: Names,
    /// Those of the vertices.
    pub weights: Option<Vec<f64>>,
    pub notices: Vec<String>,
}

impl EdgeList {
    pub fn check_options(options: &ReadOptions, origin: &Origin) -> Result<()> {
        if !options.wants_graph() {
            return Err(origin.error(
                "it is a list of edges; choose ⟦problem matching⟧, vertex-cover, independent-set or dominating-set, \
                 or use ⟦format csv-triplets⟧ if its lines are a matrix's entries",
            ));
        }
        if options.transpose {
            return Err(origin.error("a list of edges has no rows and columns to swap; leave out ⟦transpose⟧"));
        }
        if options.abs && !options.weighted {
            return Err(origin.error("the edges' values are used only with ⟦weighted⟧; add it, or leave out ⟦abs⟧"));
        }
        Ok(())
    }

    /// A vertex that is the first end of some edge and the second end of some edge.
    pub fn on_both_sides(&self) -> Option<usize> {
        let mut is_first = vec![false; self.vertices];
        self.edges.iter().for_each(|(from, ..)| is_first[from as usize] = true);
        self.edges.iter().map(|(_, to, _)| to as usize).find(|&to| is_first[to])
    }

    /// The weight of an edge or a vertex whose line gives `value`.
    pub fn weight(value: f64, options: &ReadOptions) -> Result<f64, String> {
        if value < 0.0 && !options.abs {
            return Err(format!("the weight {value} is negative; use ⟦abs⟧ for magnitudes, or leave out ⟦weighted⟧"));
        }
        Ok(value.abs())
    }
}
