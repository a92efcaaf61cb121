//! The problems on sets and on tables of costs, for files and for every binding.

use std::sync::Arc;

use super::range::outside;
use super::{Kind, Problem, Sense, SparseMatrix};
use crate::error::{Error, Result};
use crate::sparse::{Csr, MAX_DIMENSION, Matrix, Side, Sides};

impl Problem {
    /// The most profitable sets of which no two share an element. `members` has a column of ones for each set.
    /// This is [`Self::packing`], except that an empty set is taken once and not without end.
    pub fn set_packing(members: &impl SparseMatrix) -> Result<Self> {
        Self::packing(members).map(Self::with_empty_columns_bounded)
    }

    /// Likewise for [`Self::partitioning`]: the cheapest sets that hold each element exactly once.
    pub fn set_partitioning(members: &impl SparseMatrix) -> Result<Self> {
        Self::partitioning(members).map(Self::with_empty_columns_bounded)
    }

    /// Matches all of a table's shorter side, and its longer side at most once. Each of the allowed `pairs` is a row, a
    /// column and a cost, and becomes a variable. The problem's rows are the table's rows, and then its columns.
    ///
    /// ```
    /// use poslp_gpu::{Problem, Sense, Settings, solve};
    ///
    /// let pairs = [(0, 0, 4.0), (0, 1, 1.0), (1, 0, 2.0), (1, 1, 0.0)];
    /// let mut settings = Settings::default();
    /// settings.integer = true;
    /// let solution = solve(&Problem::assignment(Sense::Minimize, (2, 2), pairs)?, &settings)?;
    /// assert_eq!(solution.primal, [0.0, 1.0, 1.0, 0.0]);
    /// # Ok::<(), poslp_gpu::Error>(())
    /// ```
    pub fn assignment(
        sense: Sense,
        (rows, cols): (usize, usize),
        pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let (lines, mut ends, mut costs) = (rows.saturating_add(cols), Vec::new(), Vec::new());
        for (row, col, cost) in pairs {
            if let Some(cause) = outside(Sides { rows: row, cols: col }, Sides { rows, cols }) {
                return Err(Error::input(
                    cause,
                    format!("the pair ({row}, {col}) is outside a table of {rows} x {cols}"),
                ));
            }
            ends.extend([row as u32, rows.wrapping_add(col) as u32]);
            costs.push(cost);
        }
        if lines.max(costs.len()) > MAX_DIMENSION {
            return Err(Error::too_large(format!(
                "an assignment is limited to {MAX_DIMENSION} lines, and as many pairs"
            )));
        }
        let starts = (0..=costs.len()).map(|pair| 2 * pair).collect();
        let incidence = Matrix::new(Csr::from_sorted(lines, starts, ends, None), Side::Cols);
        let is_shorter = |line: usize| if line < rows { rows <= cols } else { cols <= rows };
        let floors = (0..lines).map(|line| if is_shorter(line) { 1.0 } else { f64::NEG_INFINITY }).collect();
        Self::new(Kind::Mixed, incidence)?
            .with_limits(sense, Arc::new(floors), Arc::new(vec![1.0; lines]))
            .with_costs(costs)
    }

    /// A choice that no row holds back is still taken only once. It is collective.
    pub(crate) fn with_empty_columns_bounded(self) -> Self {
        let reach = self.matrix.largest(Side::Cols, &vec![1.0; self.matrix.len(Side::Rows)]);
        let has_empty = self.matrix.global_any(Side::Cols, |col| reach[col] == 0.0);
        let bound = |reach: &f64| if *reach == 0.0 { 1.0 } else { f64::INFINITY };
        Self { upper: has_empty.then(|| Arc::new(reach.iter().map(bound).collect())), ..self }
    }
}
