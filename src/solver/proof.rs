//! Carries a method's points and rays back to the user's problem, and proves them there.

use crate::bounds::Bounds;
use crate::cause::Cause;
use crate::certificate::{Answer, Certifier, Check, Proof, Repair, game_answer, settled};
use crate::error::{Error, Result};
use crate::problem::Kind;
use crate::solution::Witness;
use crate::sparse::{Matrix, Pair, Side, Sides, map, tabulate, update};
use crate::transform::{Lowered, Standard, Step};

/// A ray's values are tried with this many decimals, which people can read.
const RAY_DECIMALS: i32 = 4;

/// The weights of a conflict's rows, or the rates of the columns in a direction without end.
#[derive(Clone, Default)]
pub(super) struct Ray {
    /// Of several ranks, only the leader has them all.
    pub values: Vec<f64>,
    pub is_proven: bool,
}

impl Ray {
    /// The first of these gains or directions that is a proof, or else the first that holds to rounding.
    pub fn among(check: &Check, side: Side, candidates: impl Iterator<Item = Vec<f64>>) -> Option<Self> {
        let (problem, mut found) = (check.model(), None);
        for values in candidates {
            match if side == Side::Rows { check.refutes(&values) } else { check.is_endless(&values) } {
                Some(true) => {
                    found = Some((values, true));
                    break;
                }
                Some(false) => found = found.or(Some((values, false))),
                None => {}
            }
        }
        // A weight is positive on a lower limit, whatever the sense.
        let sign = if side == Side::Rows { problem.sense().sign() } else { 1.0 };
        found.map(|(values, is_proven)| Self {
            values: problem.matrix.gather(side, map(&values, |value| sign * value + 0.0)),
            is_proven,
        })
    }

    /// The values as shares of the largest, rounded to ever more decimals, and then as they are.
    pub fn roundings(matrix: &Matrix, side: Side, values: Vec<f64>) -> impl Iterator<Item = Vec<f64>> + use<> {
        let largest = matrix.global_max(side, |at| values[at].abs());
        let rounded = |decimals: i32| {
            map(&values, |value| (value / largest * 10f64.powi(decimals)).round() / 10f64.powi(decimals))
        };
        (0..=RAY_DECIMALS).map(rounded).collect::<Vec<_>>().into_iter().chain([values])
    }

    /// The proof that a problem is infeasible on account of one row or column.
    pub fn of_conflict_at(check: &Check, witness: Witness) -> Result<Self> {
        let found = Self::among(check, Side::Rows, check.recognized.conflicts_at(witness));
        found.or_else(|| check.has_crossed_limits().then(|| Self { values: Vec::new(), is_proven: true })).ok_or_else(
            || {
                let cure = "shift the variables with huge bounds towards 0";
                let reason =
                    format!("{} is too near its limit for f64 to tell whether it can be met", witness.marked());
                Error::input(Cause::Precision, format!("{reason}; {cure}"))
            },
        )
    }

    /// That of a column which nothing limits, with the slacks that must move with it. The column is the proof.
    pub fn of_endless_column(check: &Check, witness: Witness) -> Self {
        let (problem, first) = (check.model(), check.model().matrix.offset(Side::Cols));
        let rate = |col: usize| {
            if witness == Witness::Column(first + col) {
                -problem.sense().sign() * problem.costs[col].signum()
            } else {
                0.0
            }
        };
        let alone = tabulate(problem.costs.len(), rate);
        let ray = restored_ray(&*check.recognized, Side::Cols, &alone, problem.matrix.len(Side::Rows));
        Self { values: problem.matrix.gather(Side::Cols, ray), is_proven: true }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Prover<'a> {
    pub check: &'a Check,
    pub lowered: &'a Lowered,
    pub standard: &'a Standard,
    /// That of the lowered problem.
    pub certifier: &'a Certifier,
}

impl Prover<'_> {
    /// Whether only the [`Check`] proves anything of the user's problem.
    pub fn needs_check(self) -> bool {
        self.check.kind().has_mixed_rows() || !self.lowered.is_exact() || !self.check.recognized.is_exact()
    }

    /// The repaired pair on the lowered problem. It is repaired again unless it was proven there.
    fn restored(self, proofs: Option<Sides<&Proof>>) -> Sides<Proof> {
        if let Some(proofs) = proofs.filter(|_| self.standard.is_unchanged()) {
            return Sides::new(|side| proofs[side].clone());
        }
        let lp = &self.standard.lp;
        let zeros =
            |side| tabulate(lp.len(side), |at| 0.0_f64.max(lp.domain_at(side, at).0).min(lp.domain_at(side, at).1));
        let point = Sides::new(|side| proofs.map_or_else(|| zeros(side), |proofs| proofs[side].vector.clone()));
        self.repaired(self.standard.restore(point))
    }

    fn repaired(self, mut point: Pair) -> Sides<Proof> {
        let lp = &self.lowered.lp;
        for side in Side::BOTH {
            update(&mut point[side], |at, value| {
                value.min(f64::MAX).min(lp.domain_at(side, at).1).max(lp.domain_at(side, at).0) + 0.0
            });
        }
        self.certifier.certify(&point, &lp.matrix.products(&point), Repair::Mend)
    }

    /// `is_met` says which bounds would end the solve.
    pub fn answer(self, proofs: Option<Sides<&Proof>>, is_met: impl Fn(Bounds) -> bool) -> Answer {
        self.answer_of(self.restored(proofs), is_met)
    }

    /// The answer for any point of the lowered problem.
    pub fn mended(self, point: Pair, is_met: impl Fn(Bounds) -> bool) -> Answer {
        self.answer_of(self.repaired(point), is_met)
    }

    fn answer_of(self, proofs: Sides<Proof>, is_met: impl Fn(Bounds) -> bool) -> Answer {
        let (bounds, point) = (proofs.bounds(), proofs.into_point());
        if !self.lowered.lp.is_general() {
            return self.answer_at(point, bounds, is_met);
        }
        let answer = self.answer_at(point.clone(), bounds, &is_met);
        let lacks_only_a_proof = answer.bounds.miss.dual.is_some() && is_met(answer.bounds);
        let shrunk = lacks_only_a_proof.then(|| self.certifier.shrunk(&point.rows)).flatten();
        let other = shrunk.map(|rows| self.answer_at(Sides { rows, ..point }, bounds, &is_met));
        other.filter(|other| other.bounds.miss.dual.is_none() && is_met(other.bounds)).unwrap_or(answer)
    }

    /// The user's answer for a point of the lowered problem that has these bounds there.
    fn answer_at(self, point: Pair, bounds: Bounds, is_met: impl Fn(Bounds) -> bool) -> Answer {
        let (point, recognized) = (self.lowered.restore(point), &self.check.recognized);
        if self.check.kind() == Kind::Game {
            return game_answer(&self.check.model().matrix, &point, self.lowered.rounding);
        }
        if self.needs_check() {
            return self.check.answer(recognized.restore(point), bounds.miss, is_met);
        }
        let (objective, bounds) = self.lowered.exact_bounds(&point, bounds);
        let Pair { rows: gains, cols: primal } = recognized.restore(point);
        Answer { primal, gains, objective, bounds }
    }

    /// The point of the lowered problem for the user's primal vector and gains.
    pub fn lowered_point(self, point: Pair) -> Pair {
        self.lowered.project(self.check.recognized.project(point))
    }

    /// An answer near that of a problem without negative entries, which meets every row exactly and `is_met`, if a search of
    /// about `steps` passes finds one.
    pub fn exactly_feasible(self, near: &Answer, steps: u64, is_met: impl Fn(Bounds) -> bool) -> Option<Answer> {
        let Pair { rows: y, cols: x } =
            self.lowered_point(Sides { rows: near.gains.clone(), cols: near.primal.clone() });
        let mut answers = settled(&self.lowered.lp, &x, steps)
            .map(|x| self.answer_at(Sides { rows: y.clone(), cols: x }, near.bounds, &is_met));
        answers.find(|answer| answer.bounds.miss.violation == 0.0 && is_met(answer.bounds))
    }

    /// The user's ray for one of the standard problem, if it holds on their data.
    pub fn ray(self, side: Side, ray: &[f64]) -> Option<Ray> {
        let restored = restored_ray(self.standard, side, ray, self.standard.lp.len(side.other()));
        self.plain_ray(side, self.certifier.find_ray(side, &restored)?)
    }

    /// The user's ray near these gains of their own rows, if it holds.
    pub fn conflict(self, gains: Vec<f64>) -> Option<Ray> {
        let matrix = &self.check.model().matrix;
        let lowered = self.lowered_point(Pair { rows: gains.clone(), cols: vec![0.0; matrix.len(Side::Cols)] });
        let thin = self.certifier.find_ray(Side::Rows, &lowered.rows).and_then(|ray| self.plain_ray(Side::Rows, ray));
        let own = || Ray::among(self.check, Side::Rows, Ray::roundings(matrix, Side::Rows, gains));
        thin.clone().filter(|ray| ray.is_proven).or_else(own).or(thin)
    }

    /// That of a row which the other rows' upper limits keep from its lower one, if there is one.
    pub fn conflict_of_a_row(self) -> Option<Ray> {
        self.plain_ray(Side::Rows, self.certifier.refute_a_row()?)
    }

    /// Prefers few rows and round values.
    fn plain_ray(self, side: Side, ray: Vec<f64>) -> Option<Ray> {
        let lp = &self.lowered.lp;
        let thin = if side == Side::Rows { self.certifier.thinned(&ray) } else { ray.clone() };
        let of_user = |ray: Vec<f64>| {
            let ray = restored_ray(self.lowered, side, &ray, lp.len(side.other()));
            restored_ray(&*self.check.recognized, side, &ray, lp.len(side.other()))
        };
        Ray::among(self.check, side, Ray::roundings(&lp.matrix, side, thin).chain([ray]).map(of_user))
    }
}

/// A ray of one side through a step, with `others` zeros on the other side.
fn restored_ray(step: &impl Step, side: Side, ray: &[f64], others: usize) -> Vec<f64> {
    let rays = Sides::new(|own| if own == side { ray.to_vec() } else { vec![0.0; others] });
    std::mem::take(&mut step.restore_ray(rays)[side])
}
