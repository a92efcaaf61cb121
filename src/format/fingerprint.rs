//! The hash that ties a checkpoint to its problem. docs/cli.md defines it, and stored files depend on every bit.

use std::num::Wrapping;
use std::sync::Arc;

use rayon::prelude::*;

use crate::problem::{Kind, Problem, Sense, Wording};
use crate::sparse::{Side, Sides, map};
use crate::transform::{Recognized, Step};

/// What a number is to its problem. These tags are part of the stored format.
#[derive(Clone, Copy)]
enum Part {
    Entry = 1,
    Cost = 2,
    Rhs = 3,
    Lower = 4,
    Upper = 5,
    /// The objective's constant, whose "row" is the kind and whose "column" is 1 if it is negated.
    Objective = 6,
    /// A mixed problem's lower limits, whose `Rhs` are the upper ones.
    Floor = 7,
    /// A siting problem's costs of service, at their entries' places.
    Service = 8,
    /// Its count, in "column" 0, and its budget, in "column" 1.
    Allowance = 9,
}

/// That of the user's own data. A model counts as a mixed problem, whatever it is recognised as. It is collective.
pub(super) fn fingerprint(problem: &Problem) -> u64 {
    hash(problem, if problem.wording == Wording::Built { problem.kind } else { Kind::Mixed })
}

/// If version 1 gave a problem this fingerprint, the problem's dual for one of that file.
///
/// It hashed a model after rewriting it, and stored the rewritten problem's dual. It also bounded the empty sets of a
/// table's partitioning only if one of them gained, and left out a constant that GLPK wrote in a comment.
pub(super) fn migrate_dual(problem: &Problem, fingerprint: u64, dual: Vec<f64>) -> Option<Vec<f64>> {
    if problem.wording == Wording::Built {
        let has_only_empty_bounds =
            problem.kind == Kind::Mixed && problem.clone().with_empty_columns_bounded().upper == problem.upper;
        return (has_only_empty_bounds
            && hash(&Problem { upper: None, ..problem.clone() }, Kind::Mixed) == fingerprint)
            .then_some(dual);
    }
    let model = Problem { wording: Wording::Free, ..problem.clone() };
    let mut readings = [Recognized::new, Recognized::as_in_first_release].into_iter().map(|read| read(&model));
    let matches = |it: &Problem| {
        [it.constant, 0.0].into_iter().any(|constant| hash(&Problem { constant, ..it.clone() }, it.kind) == fingerprint)
    };
    let recognized = readings.find(|it| it.problem.kind != Kind::General && matches(&it.problem))?;
    let point = Sides { rows: recognized.problem.convert_dual(dual), cols: vec![0.0; problem.cols()] };
    Some(problem.convert_dual(recognized.restore(point).rows))
}

/// A wrapping sum of one term for each number, so that neither the order of storage nor a split
/// of the problem into parts changes it.
fn hash(problem: &Problem, kind: Kind) -> u64 {
    let (matrix, communicator) = (&problem.matrix, problem.matrix.communicator());
    let (lines, by_rows) = (matrix.lines(), matrix.major() == Side::Rows);
    let line_terms = |line: usize| {
        let terms = lines.line(line).map(|(index, value)| {
            let line = matrix.offset(matrix.major()) + line;
            if by_rows { term(Part::Entry, line, index, value) } else { term(Part::Entry, index, line, value) }
        });
        terms.sum::<Wrapping<u64>>()
    };
    let mut sum: Wrapping<u64> = (0..lines.lines()).into_par_iter().map(line_terms).sum();
    let is_negated = !kind.has_mixed_rows() && problem.is_against_its_kind();
    let costs = if is_negated { Arc::new(map(&problem.costs, |cost| -cost)) } else { Arc::clone(&problem.costs) };
    let vectors = [
        (Part::Cost, Some(&costs), 1.0),
        (
            Part::Rhs,
            if matches!(kind, Kind::Covering | Kind::Siting) { &problem.floors } else { &problem.ceilings }.as_ref(),
            1.0,
        ),
        (Part::Lower, problem.lower.as_ref(), 0.0),
        (Part::Upper, problem.upper.as_ref(), f64::INFINITY),
        (Part::Floor, problem.floors.as_ref().filter(|_| kind.has_mixed_rows()), f64::NEG_INFINITY),
    ];
    for (part, vector, default) in vectors {
        let side = if matches!(part, Part::Rhs | Part::Floor) { Side::Rows } else { Side::Cols };
        let vector = vector.filter(|_| side == matrix.major() || communicator.leads());
        let values = vector.into_iter().flat_map(|vector| (matrix.offset(side)..).zip(vector.iter()));
        sum += values
            .filter(|&(_, &value)| value != default)
            .map(|(at, &value)| term(part, 0, at, value))
            .sum::<Wrapping<u64>>();
    }
    if let Some(siting) = &problem.siting {
        let service = matrix.entries().zip(siting.service.iter().flat_map(|costs| costs.iter()));
        sum += service.map(|((row, col, _), &cost)| term(Part::Service, row, col, cost)).sum::<Wrapping<u64>>();
        for (at, allowance) in [siting.count.map(|count| count as f64), siting.budget].into_iter().enumerate() {
            sum += allowance.map_or(Wrapping(0), |allowance| term(Part::Allowance, 0, at, allowance));
        }
    }
    let kind = match kind {
        Kind::Packing => 0,
        Kind::Covering => 1,
        Kind::Game => 2,
        Kind::Mixed | Kind::General if problem.sense == Sense::Maximize => 3,
        Kind::Mixed | Kind::General => 4,
        Kind::Siting if problem.sense == Sense::Maximize => 5,
        Kind::Siting => 6,
    };
    let sum: Wrapping<u64> = communicator.all_gather(sum.0).into_iter().map(Wrapping).sum();
    (sum + term(Part::Objective, kind, is_negated.into(), problem.constant)).0
}

/// The hash of one number and its place. Adding zero makes -0 and 0 the same.
fn term(part: Part, row: usize, col: usize, value: f64) -> Wrapping<u64> {
    let place = mix(mix(part as u64) ^ ((row as u64) << 32 | col as u64));
    Wrapping(mix(place ^ (value + 0.0).to_bits()))
}

/// The finaliser of SplitMix64, written out because stored files depend on every bit of it.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
