//! How every plan treats pivots: the system is scaled to a unit diagonal, so that one threshold serves them all.

use faer::linalg::cholesky::ldlt::factor::LdltRegularization;

/// The scaled diagonal, with a margin for rounding.
pub(super) const UNIT: f64 = 1.0 + 1e-14;

/// The factors that make a diagonal 1, or `None` if it has broken down. A factor of 0 holds an empty line still.
pub(super) fn unit_scale(diagonal: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
    diagonal.map(|entry| (entry >= 0.0).then(|| if entry.is_normal() { entry.sqrt().recip() } else { 0.0 })).collect()
}

/// A pivot that has cancelled belongs to a dependent line, which a huge pivot holds still. `signs` are all 1.
///
/// Only faer's LDL' will do: its dense LL' divides a column by the new pivot, but keeps the old one on the diagonal.
pub(super) fn regularization(signs: &[i8]) -> LdltRegularization<'_, f64> {
    LdltRegularization {
        dynamic_regularization_signs: Some(signs),
        dynamic_regularization_delta: 1e30,
        dynamic_regularization_epsilon: 1e-15,
    }
}

pub(super) fn rescale(values: &mut [f64], scale: &[f64]) {
    values.iter_mut().zip(scale).for_each(|(value, scale)| *value *= scale);
}
