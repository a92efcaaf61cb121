//! The bounds that a problem's rows imply for variables that have none. With them, any dual proves a bound on
//! the optimum (Neumaier and Shcherbina, 2004).

use std::sync::Arc;

use crate::problem::Problem;
use crate::sparse::{ReduceOp, Side, update};
use crate::transform::Hull;

/// Rounds go on while they find new bounds, for this many visits to an entry in all,
const MOST_WORK: usize = 20_000_000;
/// or this many rounds.
const LEAST_ROUNDS: usize = 4;

/// Bounds that hold every feasible point, in exact arithmetic. Those that the problem gives stay as they are. It is collective.
pub(crate) fn implied_bounds(problem: &Problem) -> Hull {
    let (matrix, given) = (&problem.matrix, Hull::of(problem));
    let rounding = (matrix.longest_line(Side::Rows) + 8.0) * f64::EPSILON;
    // How far each variable can go in the direction -1, and in the direction 1.
    let mut extents = [given.lower.iter().map(|lower| -lower).collect::<Vec<f64>>(), given.upper.to_vec()];
    let open_ends = |extents: &[Vec<f64>; 2]| {
        matrix.global_sum(Side::Cols, |col| extents.iter().map(|extent| f64::from(extent[col].is_infinite())).sum())
    };
    let mut open = open_ends(&extents);
    for _ in 0..LEAST_ROUNDS.max(MOST_WORK / (matrix.whole_nonzeros() + 1000)) {
        for toward in [-1.0, 1.0] {
            tighten(problem, &mut extents, toward, rounding);
        }
        let before = std::mem::replace(&mut open, open_ends(&extents));
        if open == before || open == 0.0 {
            break;
        }
    }
    let [mut lower, upper] = extents;
    update(&mut lower, |_, extent| -extent);
    Hull { lower: Arc::new(lower), upper: Arc::new(upper) }
}

/// Gives open ends the bounds that the rows' ceilings imply (`toward` is 1), or their floors (-1).
fn tighten(problem: &Problem, extents: &mut [Vec<f64>; 2], toward: f64, rounding: f64) {
    let matrix = &problem.matrix;
    matrix.meter().count_entries(2 * matrix.nonzeros() as u64);
    // The most room that a term can make for the others of its row.
    let room_from = |col: usize, entry: f64| entry.abs() * extents[usize::from(toward * entry < 0.0)][col];
    let mut rows = [(); 3].map(|()| vec![0.0; matrix.len(Side::Rows)]);
    let [room, size, infinite] = &mut rows;
    matrix.entries().for_each(|(row, col, entry)| match room_from(col, entry) {
        term if term.is_finite() => (room[row], size[row]) = (room[row] + term, size[row] + term.abs()),
        _ => infinite[row] += 1.0,
    });
    rows.iter_mut().for_each(|sums| matrix.join_parts(Side::Rows, sums, ReduceOp::Sum));
    let [room, size, infinite] = rows;

    // Negated, so that the ranks can take their maximum.
    let mut found = [(); 2].map(|()| vec![f64::NEG_INFINITY; matrix.len(Side::Cols)]);
    matrix.entries().filter(|entry| infinite[entry.0] <= 1.0).for_each(|(row, col, entry)| {
        let (own, (floor, ceiling)) = (room_from(col, entry), problem.limits_of(row));
        let limit = if toward > 0.0 { ceiling } else { -floor };
        if own.is_finite() == (infinite[row] == 0.0) {
            let others = room[row] - if own.is_finite() { own } else { 0.0 };
            let extent = (limit + others + rounding * (limit.abs() + size[row])) / entry.abs();
            let found = &mut found[usize::from(toward * entry > 0.0)][col];
            *found = found.max(-(extent + f64::MIN_POSITIVE));
        }
    });
    for (extent, mut found) in extents.iter_mut().zip(found) {
        matrix.join_parts(Side::Cols, &mut found, ReduceOp::Max);
        update(extent, |col, extent| if extent.is_infinite() && found[col].is_finite() { -found[col] } else { extent });
    }
}
