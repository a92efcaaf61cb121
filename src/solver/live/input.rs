//! The vectors that a live session can take from the application's own buffers.

use std::sync::Arc;

use crate::backend::gpu::live::Figure;
use crate::error::Result;
use crate::problem::{Problem, Range};
use crate::sparse::Side;

/// A vector of the problem that [`Live::bind`](crate::Live::bind) takes from a buffer. Its values follow the rules of
/// the edit of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Input {
    /// A cost for each column.
    Costs,
    /// A lower bound for each column.
    LowerBounds,
    /// An upper bound for each column, or infinity.
    UpperBounds,
    /// A lower limit for each row, or minus infinity. It makes the problem [mixed](crate::Kind::Mixed).
    LowerLimits,
    /// An upper limit for each row, or infinity. It makes the problem mixed.
    UpperLimits,
    /// A right-hand side for each row, which replaces each limit that the row has.
    Rhs,
}

impl Input {
    pub(super) fn place(self) -> (Side, Figure) {
        match self {
            Self::Costs => (Side::Cols, Figure::Rhs),
            Self::LowerBounds => (Side::Cols, Figure::Lower),
            Self::UpperBounds => (Side::Cols, Figure::Upper),
            Self::LowerLimits => (Side::Rows, Figure::Lower),
            Self::UpperLimits => (Side::Rows, Figure::Upper),
            Self::Rhs => (Side::Rows, Figure::Rhs),
        }
    }

    pub(super) fn put_in(self, problem: Problem, values: Vec<f64>) -> Result<Problem> {
        let (sense, (floors, ceilings)): (_, (Vec<f64>, Vec<f64>)) = match self {
            Self::Costs => return problem.with_costs(values),
            Self::LowerBounds => return problem.with_lower_bounds(values),
            Self::UpperBounds => return problem.with_upper_bounds(values),
            Self::Rhs => return problem.with_rhs(values),
            Self::LowerLimits | Self::UpperLimits => (problem.sense, problem.row_limits().unzip()),
        };
        problem.refuse_siting("limits on rows")?;
        let (floors, ceilings) = if self == Self::LowerLimits { (values, ceilings) } else { (floors, values) };
        problem.check_vector("lower limit", Side::Rows, &floors, Range::LOWER_LIMIT)?;
        problem.check_vector("upper limit", Side::Rows, &ceilings, Range::UPPER_LIMIT)?;
        Ok(problem.with_limits(sense, Arc::new(floors), Arc::new(ceilings)))
    }
}
