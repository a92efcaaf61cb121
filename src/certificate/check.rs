//! The one exact check: what a vector shows of the user's own problem, in sums that round nothing away. Solves,
//! [`Problem::verify`] and the search for whole numbers share it. All of it is collective.

use std::sync::{Arc, OnceLock};

use super::implied::implied_bounds;
use super::ray::{RAY_MARGIN, RAY_TOLERANCE};
use crate::problem::{Kind, Problem};
use crate::sparse::{Csr, Matrix, Side, Sum, cached, map, quotient, tabulate};
use crate::transform::{Costs, Hull, Recognized, Slacks};

/// A general problem's columns may be off by this many times the tolerance of its rows.
pub(crate) const COLUMN_LEEWAY: f64 = 10.0;
/// A miss of this share of a row's terms is their rounding, whichever variables they belong to.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

pub(crate) struct Check {
    pub recognized: Arc<Recognized>,
    /// Whether the marked variables are whole.
    is_whole: bool,
    /// The bounds that a general problem's rows imply, once a dual has needed them.
    implied: OnceLock<Hull>,
}

/// What a dual vector shows.
#[derive(Clone, Copy)]
pub(crate) struct DualWorth {
    /// The bound that it proves, which may be infinite.
    pub bound: f64,
    /// Its objective, without the reduced costs that press on no bound.
    pub objective: Sum,
    /// The largest of those, as a share of its column's terms.
    pub violation: f64,
}

/// A product with the matrix. That of halves with a matrix of ones needs no wide sums.
pub(super) enum Sums<'a> {
    Plain(Vec<f64>),
    Wide(Vec<Sum>),
    /// Lines so short that summing one costs less than storing its sum, and the vector.
    Unsummed(&'a Csr, &'a [f64]),
}

impl Sums<'_> {
    #[inline]
    pub fn at(&self, at: usize) -> Sum {
        match self {
            Self::Plain(sums) => Sum::of(sums[at]),
            Self::Wide(sums) => sums[at],
            Self::Unsummed(lines, vector) => {
                let mut sum = Sum::default();
                lines.for_line(at, |index, entry| sum.add(entry, vector[index]));
                sum
            }
        }
    }

    /// Whether `sign` times a sum is at most `limit`, if that shows at once.
    #[inline]
    fn is_plainly_within(&self, at: usize, sign: f64, limit: f64) -> bool {
        if let Self::Unsummed(lines, vector) = self {
            let (mut sum, mut size) = (0.0, f64::MIN_POSITIVE);
            lines.for_line(at, |index, entry| {
                (sum, size) = (sum + entry * vector[index], size + (entry * vector[index]).abs())
            });
            if sign * sum + (lines.range(at).len() + 2) as f64 * f64::EPSILON * size < limit {
                return true;
            }
        }
        self.at(at).as_exact().is_some_and(|sum| sum.is_finite() && sign * sum <= limit)
    }
}

/// The sums of a primal vector's rows, and what their misses are measured against.
pub(super) struct Loads<'a> {
    pub sums: Sums<'static>,
    problem: &'a Problem,
    is_general: bool,
    /// The sizes of the terms at the variables' negative lower bounds, if there are any.
    at_bounds: Option<Vec<f64>>,
    /// What the whole and the fixed variables add to each row, if there are such beside others.
    decided: Option<Vec<Sum>>,
}

impl Loads<'_> {
    /// What a `miss` of `limit` is a share of. The part of the whole and the fixed variables excuses none but their rounding.
    pub fn scale(&self, row: usize, terms: f64, limit: f64, miss: f64) -> f64 {
        let of_all = self.plain_scale(row, terms, limit);
        match self.decided.as_ref().map(|decided| decided[row]).filter(|_| miss > ROUNDING * terms) {
            Some(part) => {
                let left = self.plain_scale(row, terms - part.size(), part.left_of(limit).nearest());
                of_all.min(left.max(miss))
            }
            None => of_all,
        }
    }

    /// In a general problem the size of the row's terms, or 1; in any other the limit, or if that is 0, the terms.
    fn plain_scale(&self, row: usize, terms: f64, limit: f64) -> f64 {
        match limit {
            _ if self.is_general => terms.max(1.0),
            0.0 => terms + self.at_bounds.as_ref().map_or(0.0, |sizes| sizes[row]),
            limit => limit.abs(),
        }
    }

    /// It is 0 only if the row is met exactly, with the best values of any `slacks`.
    #[inline]
    fn violation(&self, row: usize, slacks: &Slacks) -> f64 {
        let (sum, (floor, ceiling)) = (self.sums.at(row), self.problem.limits_of(row));
        if slacks.is_empty() && sum.as_exact().is_some_and(|sum| sum.is_finite() && floor <= sum && sum <= ceiling) {
            return 0.0;
        }
        let of = |limit: f64, inward: f64| {
            let helped = slacks.helping(self.problem.matrix.offset(Side::Rows) + row, sum, inward);
            match helped.left_of(limit).rounded(inward) * inward {
                miss if miss <= 0.0 || limit.is_infinite() => 0.0,
                miss if miss.is_finite() => (miss / self.scale(row, helped.size(), limit, miss)).next_up(),
                _ => f64::INFINITY,
            }
        };
        of(floor, 1.0).max(of(ceiling, -1.0))
    }
}

impl Check {
    pub fn new(problem: &Problem) -> Self {
        Self { recognized: Arc::new(Recognized::new(problem).relaxed()), is_whole: false, implied: OnceLock::new() }
    }

    /// For a problem that has turned out to need its far bounds.
    pub fn with_far_bounds(problem: &Problem) -> Self {
        Self { recognized: Arc::new(Recognized::new(problem)), is_whole: false, implied: OnceLock::new() }
    }

    /// With the rows as they are written, in a problem that is taken for one of this kind.
    pub fn as_written(problem: &Problem, kind: Kind) -> Self {
        let recognized = Arc::new(Recognized::unchanged(problem, kind).relaxed());
        Self { recognized, is_whole: false, implied: OnceLock::new() }
    }

    pub fn in_whole_numbers(self, is_whole: bool) -> Self {
        Self { is_whole, ..self }
    }

    pub fn model(&self) -> &Problem {
        &self.recognized.model
    }

    /// The kind that the problem was recognised as.
    pub fn kind(&self) -> Kind {
        self.recognized.problem.kind
    }

    /// Whether a vector's plain product with the matrix is exact.
    pub(super) fn is_plain(&self, side: Side, vector: &[f64]) -> bool {
        let is_few_halves = |value: f64| f64::from((2.0 * value) as u16) == 2.0 * value;
        let matrix = &self.model().matrix;
        !matrix.is_valued() && !matrix.global_any(side, |at| !is_few_halves(vector[at]))
    }

    pub(super) fn products(&self, side: Side, vector: &[f64]) -> Sums<'static> {
        let matrix = &self.model().matrix;
        if self.is_plain(side, vector) {
            Sums::Plain(matrix.times(side.other(), vector))
        } else {
            Sums::Wide(matrix.exact_times(side.other(), vector))
        }
    }

    pub fn objective(&self, primal: &[f64]) -> Sum {
        let Problem { matrix, costs, constant, .. } = self.model();
        let mut objective = matrix.exact_sum(Side::Cols, |col, sum| sum.add(costs[col], primal[col]));
        objective.add(1.0, *constant);
        objective
    }

    /// The rows' sums without their own `slacks`.
    pub(super) fn loads(&self, slacks: &Slacks, primal: &[f64]) -> Loads<'_> {
        let (problem, is_general) = (self.model(), self.kind() == Kind::General);
        let mut sums = self.products(Side::Cols, primal);
        if !slacks.is_empty() {
            // A row that only bounds a slack keeps it.
            let (without, first) =
                (self.products(Side::Cols, &slacks.zeroed(&problem.matrix, primal)), problem.matrix.offset(Side::Rows));
            let sum = |row: usize| if slacks.of_row(first + row).is_empty() { sums.at(row) } else { without.at(row) };
            sums = Sums::Wide(tabulate(problem.matrix.len(Side::Rows), sum));
        }
        let lower = self.recognized.hull.as_ref().map(|hull| &hull.lower).or(problem.lower.as_ref());
        let has_depth =
            |lower: &&Arc<Vec<f64>>| !is_general && problem.matrix.global_any(Side::Cols, |col| lower[col] < 0.0);
        // A loose bound says nothing, so at most one unit of it counts.
        let depths = lower
            .filter(has_depth)
            .map(|lower| map(lower, |bound| if bound.is_finite() { bound.clamp(-1.0, 0.0) } else { 0.0 }));
        let at_bounds = depths.map(|depths| problem.matrix.term_sizes(Side::Rows, &depths));
        Loads { sums, problem, is_general, at_bounds, decided: self.decided_part(primal) }
    }

    fn decided_part(&self, primal: &[f64]) -> Option<Vec<Sum>> {
        let (problem, matrix) = (self.model(), &self.model().matrix);
        let may_have_both = problem.upper.is_some() || (self.is_whole && problem.integer.is_some());
        let is_decided = |col: usize| {
            problem.bounds_of(col).0 == problem.bounds_of(col).1 || (self.is_whole && problem.is_integer(col))
        };
        let has_both = may_have_both
            && matrix.global_any(Side::Cols, |col| is_decided(col) && primal[col] != 0.0)
            && matrix.global_any(Side::Cols, |col| !is_decided(col));
        let part = || tabulate(primal.len(), |col| if is_decided(col) { primal[col] } else { 0.0 });
        has_both.then(|| matrix.exact_times(Side::Rows, &part()))
    }

    /// That of the worst row, measured as the tolerance is. One with slacks is met if some exact values of them meet it.
    pub fn violation(&self, primal: &[f64]) -> f64 {
        let slacks = &self.recognized.slacks;
        let loads = self.loads(slacks, primal);
        self.model().matrix.global_max(Side::Rows, |row| loads.violation(row, slacks)).max(0.0)
    }

    /// That of each row, if only these are slacks.
    pub fn violations(&self, slacks: &Slacks, primal: &[f64]) -> Vec<f64> {
        let loads = self.loads(slacks, primal);
        tabulate(self.model().matrix.len(Side::Rows), |row| loads.violation(row, slacks))
    }

    /// The least size that a reduced cost is measured against: 1, or the largest cost if that is less.
    pub(super) fn cost_unit(&self) -> f64 {
        let problem = self.model();
        problem.matrix.global_max(Side::Cols, |col| problem.costs[col].abs()).clamp(0.0, 1.0)
    }

    /// A column's own bounds, so that anyone can check a proof, and a row's only where it has none.
    fn stated_bounds(&self, col: usize) -> (f64, f64) {
        let ((lower, upper), tightest) = (self.model().bounds_of(col), || self.recognized.tightest_bounds(col));
        (if lower.is_finite() { lower } else { tightest().0 }, if upper.is_finite() { upper } else { tightest().1 })
    }

    /// What these gains show by weak duality.
    pub fn dual(&self, gains: &[f64], costs: Costs) -> DualWorth {
        let (problem, sign) = (self.model(), self.model().sense.sign());
        let matrix = &problem.matrix;
        let paid = if matrix.lists(Side::Cols) && matrix.whole_nonzeros() <= 2 * problem.cols() {
            matrix.meter().count_entries(matrix.nonzeros() as u64);
            Sums::Unsummed(matrix.lines(), gains)
        } else {
            self.products(Side::Rows, gains)
        };
        let sum_within =
            |bounds_of: &(dyn Fn(usize) -> (f64, f64) + Sync)| self.lagrangian(gains, &paid, costs, bounds_of);
        // A sum that overflowed proves nothing.
        let proven =
            |sum: Sum| Some(sum.rounded(-sign)).filter(|bound| bound.is_finite()).unwrap_or(-sign * f64::INFINITY);
        let objective = sum_within(&|col| self.stated_bounds(col));
        // Far bounds make any bound finite, but seldom tight.
        let is_enough = !self.recognized.is_relaxed || (costs == Costs::Zero && sign * proven(objective) > 0.0);
        if self.kind() != Kind::General || (proven(objective).is_finite() && is_enough) {
            // The last bit of a price can leave a gap, which beside an optimum of zero would be infinite.
            let is_zero = self.recognized.hull.is_some()
                && objective.nearest().abs() <= f64::EPSILON * objective.size()
                && proven(sum_within(&|col| self.recognized.tightest_bounds(col))) == 0.0;
            return DualWorth { bound: if is_zero { 0.0 } else { proven(objective) }, objective, violation: 0.0 };
        }

        let near = &self.recognized.problem;
        let unit = if costs == Costs::Kept { self.cost_unit() } else { 0.0 };
        let violation = problem.matrix.global_max(Side::Cols, |col| {
            let (reduced, (lower, upper)) = (costs.reduced(problem, col, paid.at(col)), near.bounds_of(col));
            let is_open = if reduced.nearest() * sign > 0.0 { lower } else { upper }.is_infinite();
            if is_open { reduced.nearest().abs() / reduced.size().max(unit).max(f64::MIN_POSITIVE) } else { 0.0 }
        });
        let implied = cached(&self.implied, || implied_bounds(near));
        let tightest = |col: usize| {
            let (lower, upper) = problem.bounds_of(col);
            (implied.lower[col].max(lower), implied.upper[col].min(upper))
        };
        let finite = |bound: f64| if bound.is_finite() { bound } else { 0.0 };
        DualWorth {
            bound: proven(sum_within(&tightest)),
            objective: sum_within(&|col| (finite(near.bounds_of(col).0), finite(near.bounds_of(col).1))),
            violation: violation.max(f64::MIN_POSITIVE),
        }
    }

    /// Each gain at its limit, plus each reduced cost at the bound where it helps the objective most.
    fn lagrangian(
        &self,
        gains: &[f64],
        paid: &Sums,
        costs: Costs,
        bounds_of: &(dyn Fn(usize) -> (f64, f64) + Sync),
    ) -> Sum {
        let (problem, sign) = (self.model(), self.model().sense.sign());
        let of_rows = problem.matrix.exact_sum(Side::Rows, |row, sum| {
            let (floor, ceiling) = problem.limits_of(row);
            sum.add(gains[row], if gains[row] * sign > 0.0 { floor } else { ceiling });
        });
        let is_plainly_priced = |col: usize| {
            let cost = if costs == Costs::Kept { problem.costs[col] } else { 0.0 };
            problem.lower.is_none() && paid.is_plainly_within(col, sign, sign * cost)
        };
        let of_cols = problem.matrix.exact_sum(Side::Cols, |col, sum| {
            if self.recognized.hull.is_none() && is_plainly_priced(col) {
                return;
            }
            let reduced = costs.reduced(problem, col, paid.at(col));
            let (least, most) = (reduced.rounded(-sign), reduced.rounded(sign));
            let (lower, upper) = bounds_of(col);
            let bound = if least * sign >= 0.0 { lower } else { upper };
            if !(least.is_finite() && most.is_finite()) {
                // A sum that overflowed says nothing of its sign.
                sum.add(-sign, f64::INFINITY);
            } else if least * sign < 0.0 && most * sign > 0.0 {
                // Its sign is in doubt, so either bound may apply.
                sum.add(-sign * (most - least).abs(), lower.abs().max(upper.abs()));
            } else if bound.is_infinite() {
                sum.add(least + most, bound);
            } else if bound != 0.0 {
                *sum = sum.plus(bound, reduced);
            }
        });
        of_rows.plus(1.0, of_cols).plus(1.0, Sum::of(if costs == Costs::Kept { problem.constant } else { 0.0 }))
    }

    /// Whether these gains show that no point meets all the rows (Farkas), and if so, whether that is a proof. In a
    /// general problem it is none if the rows cancel only to [`RAY_TOLERANCE`] in a column that has no bound.
    pub fn refutes(&self, gains: &[f64]) -> Option<bool> {
        let sign = self.model().sense.sign();
        let DualWorth { bound, objective, violation } = self.dual(gains, Costs::Zero);
        let is_proof = sign * bound > 0.0;
        let is_clear =
            violation > 0.0 && sign * objective.nearest() > RAY_MARGIN * violation.max(f64::EPSILON) * objective.size();
        (violation <= RAY_TOLERANCE && (is_proof || is_clear)).then_some(is_proof)
    }

    /// Whether a column's bounds or a row's limits cross, which needs no other proof.
    pub fn has_crossed_limits(&self) -> bool {
        let problem = self.model();
        let is_crossed = |(lower, upper): (f64, f64)| lower > upper;
        problem.matrix.global_any(Side::Cols, |col| is_crossed(self.recognized.tightest_bounds(col)))
            || problem.matrix.global_any(Side::Rows, |row| is_crossed(problem.limits_of(row)))
    }

    /// Whether the objective improves without end along `direction` from any feasible point, and if so, whether that
    /// is a proof. It is none if a row keeps off its limits only to [`RAY_TOLERANCE`]. Far bounds that are left out do not count.
    pub fn is_endless(&self, direction: &[f64]) -> Option<bool> {
        let problem = if self.recognized.is_relaxed { &self.recognized.problem } else { self.model() };
        let matrix = &problem.matrix;
        let heads_for = |(lower, upper): (f64, f64), sign: f64| if sign > 0.0 { upper } else { lower }.is_finite();
        if matrix
            .global_any(Side::Cols, |col| direction[col] != 0.0 && heads_for(problem.bounds_of(col), direction[col]))
        {
            return None;
        }
        let sums = matrix.exact_times(Side::Rows, direction);
        let violation = matrix.global_max(Side::Rows, |row| {
            let limits = [-1.0, 1.0].into_iter().filter(|&sign| heads_for(problem.limits_of(row), sign));
            limits
                .map(|sign| sign * sums[row].rounded(sign) / sums[row].size().max(f64::MIN_POSITIVE))
                .fold(0.0, f64::max)
        });
        let change = matrix.exact_sum(Side::Cols, |col, sum| sum.add(problem.costs[col], direction[col]));
        let gain = -problem.sense.sign() * change.rounded(problem.sense.sign());
        (violation <= RAY_TOLERANCE && gain > RAY_MARGIN * violation.max(0.0) * change.size())
            .then_some(violation <= 0.0)
    }
}

/// What the strategy of a side of a game guarantees in exact arithmetic, once it is scaled to sum to 1. It must
/// do so already, but for rounding.
pub(super) fn exact_guarantee(payoffs: &Matrix, side: Side, strategy: &[f64]) -> Option<f64> {
    let total = payoffs.exact_sum(side, |at, sum| sum.add(1.0, strategy[at]));
    ((total.nearest() - 1.0).abs() <= f64::EPSILON).then(|| {
        let (outward, returns) =
            (if side == Side::Cols { 1.0 } else { -1.0 }, payoffs.exact_times(side.other(), strategy));
        let worst = payoffs.global_max(side.other(), |at| outward * returns[at].rounded(outward));
        outward * quotient(worst, total.rounded(-worst.signum()), 1.0) + 0.0
    })
}
