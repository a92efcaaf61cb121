//! The default method: a multiplicative phase finds the magnitudes of x and y, and a primal-dual
//! phase on a working set closes the gap.

mod epoch;
mod interior;
mod multiplicative;
mod primal_dual;
mod working_set;

use std::time::Instant;

use super::exponential::Exponential;
use super::{Halt, Run};
use crate::problem::Lp;
use crate::solution::Status;
use crate::sparse::{Pair, Side, Sides, map, zip_map};

/// A warm start with a smaller gap than this needs no multiplicative phase.
const WARM_GAP: f64 = 0.25;

/// Far above any useful value, and far enough below overflow for its products.
const LARGEST: f64 = 1e100;

/// A point with its load and cover.
#[derive(Clone)]
struct Evaluated {
    point: Pair,
    products: Pair,
}

impl Evaluated {
    /// First makes the point finite, non-negative and within its caps.
    fn new(lp: &Lp, mut point: Pair) -> Self {
        for side in Side::BOTH {
            point[side].iter_mut().for_each(|value| *value = if *value > 0.0 { value.min(LARGEST) } else { 0.0 });
            lp.clip(side, &mut point[side]);
        }
        Self { products: lp.matrix.products(&point), point }
    }
}

pub(super) fn solve(run: &mut Run<'_>, start: Option<Pair>) -> Result<Status, Halt> {
    let lp = run.lp;
    let mut warm = None;
    if let Some(start) = start {
        let start = Evaluated::new(lp, start);
        warm = Some((run.offer(&start.point, &start.products)?, start));
    }
    run.check_limits()?;
    let form = Exponential::new(lp);
    run.check_limits()?;
    let began = Instant::now();
    let even = even_point(lp, &form.reach);
    // Those four passes are a certificate's, which also fetches the point and finds the best rows.
    run.record.certificate_time = began.elapsed().mul_f64(1.5);
    run.check_limits()?;
    let (bounds, point) = match warm {
        Some((bounds, start)) if bounds.gap() < WARM_GAP && is_near_scale(lp, &start.point, bounds.lower) => {
            (bounds, start)
        }
        _ => {
            let known = run.record.best.clone().map(Sides::into_point);
            if lp.upper.rows.is_none() {
                run.offer_scaled(&even)?;
            }
            let point = multiplicative::solve(run, form, &even, known)?;
            (run.offer(&point.point, &point.products)?, point)
        }
    };
    primal_dual::solve(run, &even, point, bounds)
}

/// Whether a point is worth about what its repair is; a repair forgives any scale, and steps do not.
fn is_near_scale(lp: &Lp, point: &Pair, optimum: f64) -> bool {
    Side::BOTH.into_iter().all(|side| {
        let ratio = lp.objective(side, &point[side]) / optimum;
        lp.upper[side.other()].is_some() && ratio > 0.0 || (0.5..2.0).contains(&ratio)
    })
}

/// A pair that spreads its weight evenly: a start, and a floor under the step weights. It is
/// feasible, but for rounding, unless y has caps.
fn even_point(lp: &Lp, reach: &[f64]) -> Pair {
    let matrix = &lp.matrix;
    // A soft row has room for whatever a single column is willing to pay for.
    let soft = lp
        .upper
        .rows
        .is_some()
        .then(|| zip_map(&matrix.largest_by(Side::Rows, reach, |entry, x| entry * x), &lp.rhs.rows, f64::max));
    let capacities = soft.as_ref().unwrap_or(&lp.rhs.rows);
    matrix.on_both_sides(|side| match side {
        Side::Cols => {
            let fullness = zip_map(&matrix.times(Side::Rows, reach), capacities, |load, capacity| load / capacity);
            zip_map(reach, &matrix.largest(Side::Cols, &fullness), |reach, fullness| reach / fullness.max(1.0))
        }
        Side::Rows => {
            let cover = matrix.times(Side::Cols, &map(capacities, f64::recip));
            let need = matrix.largest(Side::Rows, &zip_map(&lp.rhs.cols, &cover, |gain, cover| gain / cover));
            (0..need.len()).map(|row| (need[row] / capacities[row]).min(lp.upper_at(Side::Rows, row))).collect()
        }
    })
}
