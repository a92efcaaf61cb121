//! Rows in the decimals that the user typed, in which `0.1 + 0.2` is `0.3` although in binary it is not.

use crate::problem::Problem;

/// A sum in binary may be this share of its terms from the sum of the typed numbers.
pub(super) const DECIMAL_ROUNDING: f64 = 1e-14;

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Default)]
struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    /// The shortest that reads as `value`, which is the typed one if that had up to 15 digits.
    fn of(value: f64) -> Option<Self> {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
        Some(Self {
            digits: mantissa.replace('.', "").parse().ok()?,
            exponent: exponent.parse::<i32>().ok()? - decimals,
        })
    }

    /// Adds `factor * value`, unless the sum has too many digits.
    fn plus(self, factor: f64, value: f64) -> Option<Self> {
        let (factor, value) = (Self::of(factor)?, Self::of(value)?);
        let term =
            Self { digits: factor.digits.checked_mul(value.digits)?, exponent: factor.exponent + value.exponent };
        let exponent = self.exponent.min(term.exponent);
        let aligned = |it: Self| it.digits.checked_mul(10_i128.checked_pow((it.exponent - exponent) as u32)?);
        Some(Self { digits: aligned(self)?.checked_add(aligned(term)?)?, exponent })
    }
}

/// Whether each of these ascending rows is met exactly, with every number read as a decimal.
pub(super) fn meets(model: &Problem, rows: &[u32], primal: &[f64]) -> Vec<bool> {
    let mut sums = vec![Some(Decimal::default()); rows.len()];
    for (row, col, entry) in model.matrix.entries().filter(|&(_, col, _)| primal[col] != 0.0) {
        if let Ok(at) = rows.binary_search(&(row as u32)) {
            // A fraction that nobody typed is the binary number that its objective is worked out from.
            let is_typed = primal[col].fract() == 0.0 || <[f64; 2]>::from(model.bounds_of(col)).contains(&primal[col]);
            sums[at] = sums[at].filter(|_| is_typed).and_then(|sum| sum.plus(entry, primal[col]));
        }
    }
    let is_met = |(&row, sum): (&u32, Option<Decimal>)| {
        let holds = |limit: f64, inward: i128| {
            let excess = sum.and_then(|sum| sum.plus(-1.0, limit));
            limit.is_infinite() || excess.is_some_and(|excess| inward * excess.digits.signum() >= 0)
        };
        let (floor, ceiling) = model.limits_of(row as usize);
        holds(floor, 1) && holds(ceiling, -1)
    };
    rows.iter().zip(sums).map(is_met).collect()
}
