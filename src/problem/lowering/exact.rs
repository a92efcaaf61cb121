//! What one of the user's vectors proves as it stands: in exact sums, with no repair and no margin.

use super::Lowered;
use crate::problem::{Answer, Bounds, Kind, Miss, game};
use crate::sparse::{Side, Sum, added, tabulate, update};

/// About how many plain passes over the matrix a product in exact sums costs, and how many an audit does.
const EXACT_PASSES: f64 = 6.0;
const AUDIT_PASSES: f64 = 20.0;

/// A feasible vector's objective, and the bound on the optimum that it gives.
struct Worth {
    objective: f64,
    bound: f64,
    /// As [`Miss::magnitude`].
    magnitude: f64,
}

/// One of the user's vectors, within its bounds, to be checked.
pub(crate) struct Candidate {
    /// The columns for a primal vector, and the rows for a dual one.
    side: Side,
    vector: Vec<f64>,
    /// Whether its plain product is exact, as that of halves with a matrix of ones is.
    is_plain: bool,
}

impl Lowered {
    pub fn candidate(&self, side: Side, mut vector: Vec<f64>) -> Candidate {
        let problem = &self.problem;
        if side == Side::Cols && (problem.lower.is_some() || problem.upper.is_some()) {
            update(&mut vector, |col, value| {
                let (lower, upper) = problem.bounds_of(col);
                value.max(lower).min(upper)
            });
        }
        let is_few_halves = |value: f64| f64::from((2.0 * value) as u16) == 2.0 * value;
        let is_plain = !self.is_audited()
            && problem.kind != Kind::Game
            && !problem.matrix.is_valued()
            && !problem.matrix.global_any(side, |at| !is_few_halves(vector[at]));
        Candidate { side, vector, is_plain }
    }

    /// The passes over the matrix that [`Self::improve`] takes.
    pub fn passes_for(&self, candidate: &Candidate) -> f64 {
        match (candidate.is_plain, self.is_audited()) {
            (true, _) => 1.0,
            (false, false) => EXACT_PASSES,
            (false, true) => AUDIT_PASSES,
        }
    }

    /// Puts a candidate into `answer` if it is exactly feasible, its bound is no worse, and the new
    /// bounds are `acceptable`. Says whether it did.
    pub fn improve(&self, answer: &mut Answer, candidate: Candidate, acceptable: impl Fn(Bounds) -> bool) -> bool {
        let is_primal = candidate.side == Side::Cols;
        // 1 if the vector gives the upper bound, and -1 if the lower.
        let outward = self.problem.sense().sign() * if is_primal { 1.0 } else { -1.0 };
        let Some(Worth { objective, bound, magnitude }) = self.worth(answer, &candidate, outward) else { return false };
        let mut bounds = answer.bounds;
        let former = std::mem::replace(if outward > 0.0 { &mut bounds.upper } else { &mut bounds.lower }, bound);
        if is_primal {
            bounds.miss = Miss { magnitude, ..Miss::default() };
        }
        let is_taken = bound.is_finite() && outward * bound <= outward * former && acceptable(bounds);
        match (is_taken, is_primal) {
            (true, true) => (answer.primal, answer.objective, answer.bounds) = (candidate.vector, objective, bounds),
            (true, false) => (answer.dual, answer.bounds) = (candidate.vector, bounds),
            (false, _) => {}
        }
        is_taken
    }

    fn worth(&self, answer: &Answer, candidate: &Candidate, outward: f64) -> Option<Worth> {
        let Candidate { side, vector, .. } = candidate;
        let of_sum = |sum: Sum| Worth {
            objective: sum.nearest(),
            bound: sum.rounded(outward),
            magnitude: if self.lp.is_mixed() { sum.size() } else { 0.0 },
        };
        if self.problem.kind == Kind::Game {
            return game::exact_guarantee(&self.problem.matrix, *side, vector).map(|it| of_sum(Sum::of(it)));
        }
        let Some(auditor) = &self.auditor else {
            let worth = self.unaudited_worth(candidate)?;
            return Some(of_sum(Sum::of(self.problem.offset).plus(self.objective.factor, worth)));
        };
        if *side == Side::Rows {
            return Some(of_sum(Sum::of(self.audit(auditor, &answer.primal, vector).bound)));
        }
        let audit = self.audit(auditor, vector, &answer.dual);
        (audit.violation == 0.0).then(|| of_sum(audit.objective))
    }

    /// The objective in the [`Lp`](crate::problem::Lp), which is the user's very problem, less what soft lines are owed.
    fn unaudited_worth(&self, Candidate { side, vector, is_plain }: &Candidate) -> Option<Sum> {
        let lp = &self.lp;
        let own = if *side == Side::Cols { self.primal_side } else { self.primal_side.other() };
        let (lines, limits) = (own.other(), &lp.rhs[own.other()]);
        // A load may not be above its limit, and a cover not below.
        let past = if own == Side::Cols { 1.0 } else { -1.0 };
        let misses = if *is_plain {
            let mut sums = lp.matrix.times(lines, vector);
            update(&mut sums, |at, sum| past * added(sum, -limits[at], past));
            sums
        } else {
            let sums = lp.matrix.exact_times(lines, vector);
            tabulate(sums.len(), |at| -past * sums[at].left_of(limits[at]).rounded(-past))
        };
        let is_broken = |at: usize| misses[at].is_nan() || (misses[at] > 0.0 && lp.upper_at(lines, at).is_infinite());
        if lp.matrix.global_any(lines, is_broken) {
            return None;
        }
        let owed = lp.upper[lines].as_ref().map_or_else(Sum::default, |upper| {
            lp.matrix.exact_sum(lines, |at, sum| sum.add(upper[at], misses[at].max(0.0)))
        });
        Some(lp.matrix.exact_sum(own, |at, sum| sum.add(lp.rhs[own][at], vector[at])).plus(-past, owed))
    }
}
