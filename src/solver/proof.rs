//! Carries a method's points and rays back to the user's problem, and proves them there.

use crate::certificate::{Certifier, Proof, Repair, settled};
use crate::problem::{Answer, Lowered};
use crate::sparse::{Pair, Side, Sides, map};
use crate::standard::Standard;

/// A conflict's weights are tried with this many decimals, which people can read.
const WEIGHT_DECIMALS: i32 = 4;

#[derive(Clone, Copy)]
pub(super) struct Prover<'a> {
    pub lowered: &'a Lowered,
    pub standard: &'a Standard,
    /// That of the lowered problem.
    pub certifier: &'a Certifier,
}

impl Prover<'_> {
    /// The repaired pair on the lowered problem. It is repaired again unless it was proven there.
    fn restored(self, proofs: Option<Sides<&Proof>>) -> Sides<Proof> {
        if let Some(proofs) = proofs.filter(|_| self.standard.is_unchanged()) {
            return Sides::new(|side| proofs[side].clone());
        }
        let zeros = |side| vec![0.0; self.standard.lp.len(side)];
        let point = Sides::new(|side| proofs.map_or_else(|| zeros(side), |proofs| proofs[side].vector.clone()));
        let (lp, mut point) = (&self.lowered.lp, self.standard.restore(point));
        for side in Side::BOTH {
            point[side].iter_mut().for_each(|value| *value = value.min(f64::MAX));
            lp.clip(side, &mut point[side]);
        }
        self.certifier.certify(&point, &lp.matrix.products(&point), Repair::Mend)
    }

    pub fn answer(self, proofs: Option<Sides<&Proof>>) -> Answer {
        let proofs = self.restored(proofs);
        let bounds = proofs.bounds();
        self.lowered.answer(proofs.into_point(), bounds)
    }

    /// An answer near a mixed problem's that meets every row exactly and that `is_good`, if a search of
    /// about `steps` passes finds one.
    pub fn exactly_feasible(self, near: &Answer, steps: u64, is_good: impl Fn(&Answer) -> bool) -> Option<Answer> {
        let Pair { rows: y, cols: x } = self.lowered.point(Some(&near.primal), Some(&near.dual));
        let answers = settled(&self.lowered.lp, &x, steps)
            .map(|x| self.lowered.answer(Sides { rows: y.clone(), cols: x }, near.bounds));
        answers.into_iter().find(|answer| answer.bounds.miss.violation == 0.0 && is_good(answer))
    }

    /// The weights of the user's rows for a ray of the standard problem, if they prove a conflict.
    pub fn conflict(self, ray: &[f64]) -> Option<Vec<f64>> {
        let x = vec![0.0; self.standard.lp.len(Side::Cols)];
        self.plain_conflict(self.certifier.refute(&self.standard.restore(Sides { rows: ray.to_vec(), cols: x }).rows)?)
    }

    /// Those of a row that the other rows' upper limits keep from its lower one, if there is one.
    pub fn conflict_of_a_row(self) -> Option<Vec<f64>> {
        self.plain_conflict(self.certifier.refute_a_row()?)
    }

    /// Prefers few rows and round weights.
    fn plain_conflict(self, ray: Vec<f64>) -> Option<Vec<f64>> {
        let thin = self.certifier.thinned(&ray);
        let largest = self.lowered.lp.matrix.global_max(Side::Rows, |row| thin[row].abs());
        let rounded = |decimals: i32| {
            map(&thin, |weight| (weight / largest * 10f64.powi(decimals)).round() / 10f64.powi(decimals))
        };
        let round: Vec<_> = (0..=WEIGHT_DECIMALS).map(rounded).collect();
        round.into_iter().chain([thin, ray]).find_map(|ray| self.lowered.conflict(ray))
    }
}
