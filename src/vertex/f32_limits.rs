//! Limits that came through f32, and so may conflict by their rounding alone, as masses that were scaled to sum to 1 do.

use crate::problem::Problem;
use crate::sparse::map;

/// Such a limit may be off by this share,
pub(crate) const F32_ROUNDING: f64 = 2.0 * f32::EPSILON as f64;
/// but by no more than this, since a unit or a cent is never rounding.
const MOST_DOUBT: f64 = 1e-3;
/// People type up to this many decimals, or that many digits.
const TYPED_DECIMALS: usize = 4;
const TYPED_DIGITS: usize = 6;

/// Whether the conflict of a problem's rows with these weights is no more than their limits' rounding to f32. Its rows fall
/// short by `shortfall`, and a weight is positive on a lower limit.
pub(crate) fn is_f32_rounding(problem: &Problem, weights: &[f64], shortfall: f64) -> bool {
    let rows = || weights.iter().zip(problem.row_limits()).filter(|(weight, _)| **weight != 0.0);
    let limits: Vec<f64> =
        rows().map(|(&weight, (floor, ceiling))| if weight > 0.0 { floor } else { ceiling }).collect();
    shortfall < rows().zip(f32_doubts(&limits)).map(|((weight, _), doubt)| weight.abs() * doubt).sum()
}

/// By how much each of these limits may be off. That is nothing unless one of them has plainly come through f32.
pub(crate) fn f32_doubts(limits: &[f64]) -> Vec<f64> {
    let share = if limits.iter().any(|&limit| is_f32(limit) && !may_be_typed(limit)) { F32_ROUNDING } else { 0.0 };
    map(limits, |limit| if share > 0.0 && is_f32(limit) { (share * limit.abs()).min(MOST_DOUBT) } else { 0.0 })
}

/// Whether it is an f32, or what one is printed as.
fn is_f32(value: f64) -> bool {
    f64::from(value as f32) == value || (value as f32).to_string().parse() == Ok(value)
}

fn may_be_typed(value: f64) -> bool {
    let text = value.abs().to_string();
    let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    decimals <= TYPED_DECIMALS || text.replace('.', "").trim_start_matches('0').len() <= TYPED_DIGITS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_limits_with_all_the_digits_of_an_f32_cast_a_doubt() {
        for typed in [1e7, 0.3, 0.000_012_5, 123_456.76, 12_345.675, 2_500_000.25, 1.0 / 3.0] {
            assert_eq!(f32_doubts(&[typed, 1.0]), [0.0; 2], "{typed}");
        }
        for rounded in [f64::from(0.3_f32), 0.333_333_34] {
            assert_eq!(f32_doubts(&[rounded, 1.0, 1e7]), [F32_ROUNDING * rounded, F32_ROUNDING, MOST_DOUBT]);
        }
    }
}
