//! Rays of a general problem. One of y shows that the problem is infeasible, and one of x that its objective has no
//! limit if it is not.
//!
//! A ray's own values have the signs that their lines allow, and so does each product with the matrix. An iterate that
//! has run off is only near one, so the products that should be zero are brought there by least squares.

use super::Certifier;
use crate::sparse::{Pair, Side, map, tabulate, update, zip_map};
use crate::transform::Lp;

/// A ray's product may have the wrong sign by this share of its terms,
pub(super) const RAY_TOLERANCE: f64 = 1e-11;
/// if its value is this many times that share of the value's own terms.
pub(super) const RAY_MARGIN: f64 = 1e3;
/// Values below each of these shares of the largest are in turn taken for noise.
const NOISE: [f64; 4] = [1e-14, 1e-9, 1e-6, 1e-3];
/// A product below this share of its terms is held at zero, since it could otherwise change its sign.
const NEARLY_ZERO: f64 = 1e-5;
const ROUNDS: usize = 4;
const LEAST_SQUARES_STEPS: usize = 100;

impl Lp {
    /// Whether a ray of `side` may have this value on a line of that side.
    fn allows_value(&self, side: Side, at: usize, value: f64) -> bool {
        value == 0.0 || self.pressed_end(side, at, value).is_finite() == (side == Side::Rows)
    }

    /// Whether it may have this product on a line of the other.
    fn allows_product(&self, side: Side, at: usize, product: f64) -> bool {
        match side {
            Side::Rows => self.pressed_end(Side::Cols, at, -product).is_finite(),
            Side::Cols => product == 0.0 || self.pressed_end(Side::Rows, at, product).is_infinite(),
        }
    }

    /// What x gains along a ray, or by how much the rows that y adds up miss their limit.
    fn ray_value(&self, side: Side, ray: &[f64], products: &[f64]) -> f64 {
        match side {
            Side::Cols => self.objective(Side::Cols, ray),
            Side::Rows => {
                -self.pressed_sum(Side::Rows, |row| ray[row]) - self.pressed_sum(Side::Cols, |col| -products[col])
            }
        }
    }

    /// The values that a ray may have, of those above the share `noise` of the largest, which becomes 1.
    fn cleaned(&self, side: Side, values: &[f64], noise: f64) -> Vec<f64> {
        let allowed =
            tabulate(values.len(), |at| if self.allows_value(side, at, values[at]) { values[at] } else { 0.0 });
        let largest = self.matrix.global_max(side, |at| allowed[at].abs());
        map(&allowed, |value| if value.abs() > noise * largest { value / largest } else { 0.0 })
    }
}

impl Certifier {
    /// How far `direction` is from a ray of `side`: the share of its value that its wrong products undo, at the values
    /// of the other side that `point` has. It is infinite if there is no value.
    pub fn distance_from_ray(&self, side: Side, direction: &[f64], point: &Pair) -> f64 {
        let (lp, cross) = (&self.lp, side.other());
        let ray = lp.cleaned(side, direction, 0.0);
        let products = lp.matrix.times(cross, &ray);
        let undone = lp.matrix.global_sum(cross, |at| {
            if lp.allows_product(side, at, products[at]) {
                0.0
            } else {
                products[at].abs() * (point[cross][at].abs() + 1.0)
            }
        });
        Some(lp.ray_value(side, &ray, &products))
            .filter(|&value| value > 0.0)
            .map_or(f64::INFINITY, |value| undone / value)
    }

    /// The ray of `side` near `direction`, if there is one.
    pub fn find_ray(&self, side: Side, direction: &[f64]) -> Option<Vec<f64>> {
        if self.lp.is_general() {
            self.sharpened(side, direction)
        } else {
            (side == Side::Rows).then(|| self.refute(direction))?
        }
    }

    fn sharpened(&self, side: Side, direction: &[f64]) -> Option<Vec<f64>> {
        let (lp, matrix, cross) = (&self.lp, &self.lp.matrix, side.other());
        NOISE.into_iter().find_map(|noise| {
            let mut ray = lp.cleaned(side, direction, noise);
            for _ in 0..ROUNDS {
                let (products, terms) = (matrix.times(cross, &ray), matrix.term_sizes(cross, &ray));
                let value = lp.ray_value(side, &ray, &products);
                (value > 0.0).then_some(())?;
                let is_wrong = |at: usize| !lp.allows_product(side, at, products[at]);
                if !matrix.global_any(cross, |at| is_wrong(at) && products[at].abs() > RAY_TOLERANCE / 10.0 * terms[at])
                {
                    return Some(ray);
                }
                let is_at_risk = |at: usize| {
                    products[at].abs() < NEARLY_ZERO * terms[at]
                        && ![1.0, -1.0].into_iter().all(|sign| lp.allows_product(side, at, sign))
                };
                let weights =
                    tabulate(terms.len(), |at| if is_wrong(at) || is_at_risk(at) { terms[at].recip() } else { 0.0 });
                let changes = self.least_changes(side, &ray, &weights, &products);
                update(
                    &mut ray,
                    |at, value| if 1.0 + changes[at] > NEARLY_ZERO { value * (1.0 + changes[at]) } else { 0.0 },
                );
            }
            None
        })
    }

    /// The least relative changes of a ray's values that make its weighted products zero, by conjugate gradients.
    fn least_changes(&self, side: Side, ray: &[f64], weights: &[f64], products: &[f64]) -> Vec<f64> {
        let (matrix, cross) = (&self.lp.matrix, side.other());
        let times = |a: &[f64], b: &[f64]| zip_map(a, b, |a, b| a * b);
        let squared = |side: Side, values: &[f64]| matrix.global_sum(side, |at| values[at] * values[at]);
        let mut residual = zip_map(products, weights, |product, weight| -product * weight);
        let (mut changes, mut search, mut last) = (vec![0.0; ray.len()], vec![0.0; ray.len()], f64::INFINITY);
        for _ in 0..LEAST_SQUARES_STEPS {
            let gradient = times(&matrix.times(side, &times(&residual, weights)), ray);
            let size = squared(side, &gradient);
            update(&mut search, |at, search| gradient[at] + size / last * search);
            let effect = times(&matrix.times(cross, &times(&search, ray)), weights);
            let length = size / squared(cross, &effect);
            if size < f64::EPSILON.powi(2) || !length.is_finite() {
                break;
            }
            update(&mut changes, |at, change| change + length * search[at]);
            update(&mut residual, |at, residual| residual - length * effect[at]);
            last = size;
        }
        changes
    }
}
