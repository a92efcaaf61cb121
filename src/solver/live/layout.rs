//! An edition as the device takes it. Nothing is rewritten that depends on the costs or the limits, since those may be
//! different in every frame, and never reach the host in time.

use std::borrow::Cow;

use super::question::{Edition, Serials, former_places, narrowed};
use crate::backend::gpu::live::{Figure, Place, Program};
use crate::meter::Meter;
use crate::method::Schedule;
use crate::problem::{Kind, Problem};
use crate::sparse::{Side, Sides, map};
use crate::transform::unit_exponents;

/// A line's scale is within this power of two of 1, so that its products stay finite in f32.
const LARGEST_EXPONENT: f64 = 60.0;

/// The lines that each side has on the device alone: a game's value, and the sum of its shares.
pub(super) fn hidden_lines(problem: &Problem) -> usize {
    usize::from(problem.kind == Kind::Game)
}

fn as_lp(problem: &Problem) -> Cow<'_, Problem> {
    if problem.kind == Kind::Game { Cow::Owned(problem.game_as_lp()) } else { Cow::Borrowed(problem) }
}

/// `former` are the lines whose point is in the buffers.
pub(super) fn program(edition: &Edition, former: &Serials, meter: &Meter) -> Program {
    let lp = as_lp(&edition.problem);
    let mut matrix = lp.matrix.metered(meter);
    let exponents = unit_exponents(&matrix);
    let scales = Sides::new(|side| map(&exponents[side], |it| it.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp2()));
    // A matrix of ones stores no values, and keeps it so.
    if scales.rows.iter().chain(&scales.cols).any(|&scale| scale != 1.0) {
        matrix = matrix.changed(|row, col, entry| scales.rows[row] * entry * scales.cols[col]);
    }
    let places = Sides::new(|side| {
        let former = former_places(&former[side], &edition.serials[side]).chain([None]);
        let sizes = matrix.term_sizes(side, &vec![1.0; matrix.len(side.other())]);
        let scales = scales[side].iter().zip(sizes).map(|(&scale, size)| if size > 0.0 { scale as f32 } else { 0.0 });
        former.zip(scales).map(|(former, scale)| Place { former, scale }).collect()
    });
    let lines = Sides::new(|side| matrix.len(side));
    let all_entries = matrix.term_sizes(Side::Rows, &vec![1.0; lines.cols]).iter().sum();
    let Schedule { restart, iteration } = Schedule::new(lines, all_entries);
    let shown = Sides::new(|side| edition.problem.matrix.len(side));
    Program { matrix, places, shown, sense: -lp.sense.sign() as f32, restart, iteration }
}

/// The bits of each figure of each side.
pub(super) fn figures(problem: &Problem) -> Sides<[Vec<u32>; 3]> {
    let lp = as_lp(problem);
    Sides::new(|side| {
        let ends = |at| if side == Side::Cols { lp.bounds_of(at) } else { lp.limits_of(at) };
        let value = |figure, at| match figure {
            Figure::Rhs if side == Side::Cols => lp.costs[at],
            Figure::Rhs => f64::NAN,
            Figure::Lower => ends(at).0,
            Figure::Upper => ends(at).1,
        };
        Figure::ALL.map(|figure| (0..lp.matrix.len(side)).map(|at| narrowed(value(figure, at))).collect())
    })
}
