//! Reflected Halpern primal-dual iterations (Lu and Yang) from one restart to the next, with the
//! restart constants of cuPDLPx and step sizes refitted to the anchor.

use super::Evaluated;
use super::working_set::{WorkingSet, cost_of};
use crate::backend::stage::{CURRENT, Descend, SCORE, Stage, UNLIMITED, descend};
use crate::backend::{Meaning, Registers};
use crate::method::{Halt, Run};
use crate::sparse::{Pair, Side, Sides};

/// Keeps the steps strictly inside the bound of Schur's test.
const STEP_SAFETY: f64 = 0.998;
/// Restart once the error is this share of the epoch's first,
const SUFFICIENT: f64 = 0.2;
/// or this share and rising,
const NECESSARY: f64 = 0.5;
/// or once the epoch is this share of the phase.
const LONG_EPOCH: f64 = 0.36;
const CHECK_INTERVAL: u64 = 10;
/// A restart costs about this many iterations on the whole matrix, so an epoch is no shorter.
const SHORTEST_EPOCH: f64 = 20.0;
/// The share of the wanted gap that must be predicted, to restart for a certificate,
const PROMISING: f64 = 0.8;
/// and to do so before the shortest epoch is over.
const CERTAIN: f64 = 0.3;

/// What one epoch hands to the next.
pub(super) struct Epochs {
    first_iteration: u64,
    /// The primal weight, as a multiple of the anchor's own [`balance`].
    weight: f64,
}

impl Epochs {
    pub fn new(first_iteration: u64) -> Self {
        Self { first_iteration, weight: 1.0 }
    }

    /// The point at the next restart. `excess` is how far the anchor is from solved.
    pub fn run(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: Evaluated,
        excess: f64,
    ) -> Result<Pair, Halt> {
        let lp = &set.lp;
        let steps = fit_steps(set, &anchor);
        let omega = self.weight * balance(set, &steps, &anchor.point);
        let Evaluated { mut point, mut products } = anchor;
        run.kernels.load(&lp.matrix)?;
        for side in Side::BOTH {
            let factor = STEP_SAFETY * if side == Side::Rows { omega } else { -1.0 / omega };
            let products = std::mem::take(&mut products[side]);
            run.kernels.set(side, &|at| {
                let mut registers = Registers::default();
                registers[descend::STEP] = factor * f64::from(steps[side][at]);
                registers[descend::RESIDUAL] = lp.rhs[side][at] - products[at];
                registers[descend::LOW] = -point[side][at];
                registers[descend::HIGH] = (lp.upper_at(side, at) - point[side][at]).min(UNLIMITED);
                registers
            })?;
            run.kernels.explain(side, &|at| Meaning {
                line: set.line(side, at),
                base: point[side][at],
                factor: 1.0,
            })?;
        }

        self.iterate(run, set, excess)?;
        run.leave_if_hurried()?;

        let moves = Sides::try_new(|side| run.kernels.read(side, CURRENT))?;
        run.kernels.release();
        for side in Side::BOTH {
            // An offset that reached its f32 bound means exactly zero.
            let moved = |(value, offset): (&mut f64, &f64)| {
                *value = if *offset as f32 <= -*value as f32 { 0.0 } else { *value + offset }
            };
            point[side].iter_mut().zip(&moves[side]).for_each(moved);
        }
        self.weight = ((omega * balance(set, &steps, &moves)).sqrt() / balance(set, &steps, &point)).clamp(1e-4, 1e4);
        Ok(point)
    }

    fn iterate(&self, run: &mut Run<'_>, set: &WorkingSet<'_>, excess: f64) -> Result<(), Halt> {
        // A small working set makes restarts dearer by comparison, but they also correct it.
        let shortest = (SHORTEST_EPOCH * (cost_of(run.lp) / set.cost).powf(0.25)) as u64;
        let (mut opening, mut previous, mut next_check) = (0.0, f64::INFINITY, 1);
        for k in 1.. {
            let is_last = run.is_last_iteration();
            let (keep, measured) = (k as f64 / (k + 1) as f64, is_last || k == next_check);
            let descend =
                |side: Side| Stage::Descend(side, Descend { keep, capped: set.lp.upper[side].is_some(), measured });
            run.kernels.run(&[descend(Side::Cols), descend(Side::Rows)])?;
            if is_last {
                break;
            }
            if !measured {
                continue;
            }
            let error = fixed_point_error(run)?;
            next_check = (k / CHECK_INTERVAL + 1 + k / 200) * CHECK_INTERVAL;
            if k == 1 {
                opening = error;
                continue;
            }
            let is_long = k as f64 >= LONG_EPOCH * (run.record.iterations - self.first_iteration) as f64;
            let has_decayed = error <= opening * if previous < error { NECESSARY } else { SUFFICIENT };
            // The gap falls about as the error does, which tells when a certificate would succeed.
            let predicts = |share: f64| excess * error <= share * opening;
            if predicts(CERTAIN) || k >= shortest && (has_decayed || is_long || predicts(PROMISING)) {
                break;
            }
            previous = error;
        }
        Ok(())
    }
}

/// The length of the last measured step, in the norm in which the iteration contracts.
fn fixed_point_error(run: &mut Run<'_>) -> Result<f64, Halt> {
    run.kernels.run(&[Stage::Emit(Side::Cols, descend::MOVE), Stage::Coupling])?;
    Ok(run.kernels.totals(&[(Side::Cols, SCORE), (Side::Rows, SCORE)])?.iter().sum::<f64>().max(0.0).sqrt())
}

/// Step sizes that are safe for any positive weights p and q, by Schur's test: `p_i / (A'q)_i`
/// and `q_j / (Ap)_j`. The weights are the point plus an even floor of equal worth.
fn fit_steps(set: &WorkingSet<'_>, anchor: &Evaluated) -> Sides<Vec<f32>> {
    let lp = &set.lp;
    let floor = Sides::new(|side| {
        (lp.objective(side, &anchor.point[side]) / lp.objective(side, &set.even[side])).clamp(1e-6, 1e12)
    });
    Sides::new(|side| {
        let step = |at: usize| {
            let weight = anchor.point[side][at] + floor[side] * set.even[side][at];
            let product = anchor.products[side][at] + floor[side.other()] * set.even_products[side][at];
            // A row without columns only has to reach zero.
            (weight / if product > 0.0 { product } else { lp.rhs[side][at] }).min(UNLIMITED) as f32
        };
        (0..lp.len(side)).map(step).collect()
    })
}

/// The size of y over the size of x, each measured in units of its steps.
fn balance(set: &WorkingSet<'_>, steps: &Sides<Vec<f32>>, vectors: &Pair) -> f64 {
    let size = Sides::new(|side| {
        let (values, steps) = (&vectors[side], &steps[side]);
        set.lp
            .matrix
            .global_sum(side, |at| if steps[at] > 0.0 { values[at] * values[at] / f64::from(steps[at]) } else { 0.0 })
    });
    Some((size.rows / size.cols).sqrt()).filter(|balance| balance.is_normal()).unwrap_or(1.0)
}
