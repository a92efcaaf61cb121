//! Finite bounds for the variables of a general problem. Where none is implied, the search keeps within a box, and
//! proves nothing unless that [encloses](super::enclosure) all better answers.

use std::sync::Arc;

use crate::certificate::implied_bounds;
use crate::problem::Problem;
use crate::sparse::{Matrix, Sides, Sum, tabulate};
use crate::transform::Recognized;

/// The box reaches this many times as far as the largest value of a known point or the largest limit, and at least that far.
const REACH: f64 = 100.0;
const LEAST_REACH: f64 = 1000.0;

/// What is known of a problem's answers.
#[derive(Clone, Copy, Default)]
pub(super) struct Known<'a> {
    /// Values of the size that theirs are likely to have.
    pub point: &'a [f64],
    /// The objective of one.
    pub objective: Option<Sum>,
    /// Whether the LP has no optimum, so that any answer will do.
    pub is_endless: bool,
}

pub(super) struct Extent {
    /// Those that hold every answer which is as good as the known one.
    pub implied: Vec<(f64, f64)>,
    reach: f64,
}

impl Extent {
    pub fn new(recognized: &Recognized, known: Known) -> Self {
        // Far bounds are left out there, since a column that ran from one would lose its digits.
        let (near, model) = (&recognized.problem, &recognized.model);
        let objective = known.objective.filter(|_| !known.is_endless);
        let hull = implied_bounds(&objective.map_or_else(|| near.clone(), |objective| with_cutoff(near, objective)));
        let implied = tabulate(model.cols(), |col| {
            let [lower, upper] =
                [(near.bounds_of(col).0, hull.lower[col].floor()), (near.bounds_of(col).1, hull.upper[col].ceil())]
                    .map(|(own, implied)| if own.is_finite() { own } else { implied });
            let (least, most) = model.bounds_of(col);
            (
                if lower.is_finite() { lower.max(least) } else { lower },
                if upper.is_finite() { upper.min(most) } else { upper },
            )
        });
        let limits = near.row_limits().chain(implied.iter().copied()).flat_map(<[f64; 2]>::from);
        let sizes = known.point.iter().copied().chain(limits).map(f64::abs);
        let largest = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        Self { implied, reach: (REACH * largest).clamp(LEAST_REACH, 1e300).ceil() }
    }

    /// A variable's bounds within the box.
    pub fn boxed(&self, model: &Problem, col: usize) -> (f64, f64) {
        let ((lower, upper), (least, most)) = (self.implied[col], model.bounds_of(col));
        (lower.max(least.max(-self.reach)), upper.min(most.min(self.reach)))
    }
}

/// The problem with one more row, which asks for an objective that is at least as good as this.
fn with_cutoff(problem: &Problem, objective: Sum) -> Problem {
    let (matrix, sign, row) = (&problem.matrix, problem.sense.sign(), problem.rows() as u32);
    let costs = (0..).zip(problem.costs.iter()).filter(|cost| *cost.1 != 0.0);
    let (major, lens) = (matrix.major(), Sides { rows: problem.rows() + 1, cols: problem.cols() });
    let edit = |(col, cost): (u32, &f64)| {
        let place = Sides { rows: row, cols: col };
        (place[major], place[major.other()], sign * cost)
    };
    let lines = matrix.lines().edited(lens[major], lens[major.other()], &costs.map(edit).collect::<Vec<_>>());
    let most = sign * objective.plus(-1.0, Sum::of(problem.constant)).rounded(sign);
    let (floors, ceilings) = problem.row_limits().chain([(f64::NEG_INFINITY, most)]).unzip();
    let matrix = Matrix::new(lines, major);
    Problem { matrix, floors: Some(Arc::new(floors)), ceilings: Some(Arc::new(ceilings)), ..problem.clone() }
}
