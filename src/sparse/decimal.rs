//! Sums in the decimals that the user typed, in which `0.1 + 0.2` is `0.3` although in binary it is not.

/// A sum in binary may be this share of its terms from the sum of the typed numbers.
pub(crate) const DECIMAL_ROUNDING: f64 = 1e-14;

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Decimal {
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
    pub fn plus(self, factor: f64, value: f64) -> Option<Self> {
        let (factor, value) = (Self::of(factor)?, Self::of(value)?);
        let term =
            Self { digits: factor.digits.checked_mul(value.digits)?, exponent: factor.exponent + value.exponent };
        let exponent = self.exponent.min(term.exponent);
        let aligned = |it: Self| it.digits.checked_mul(10_i128.checked_pow((it.exponent - exponent) as u32)?);
        Some(Self { digits: aligned(self)?.checked_add(aligned(term)?)?, exponent })
    }

    /// The sign of what the sum has more than `limit`.
    pub fn sign_beside(self, limit: f64) -> Option<i128> {
        self.plus(-1.0, limit).map(|excess| excess.digits.signum())
    }
}

/// Whether the products of `terms` add up to at most `limit`, with every number read as a decimal.
pub(crate) fn is_within_in_decimals(terms: impl Iterator<Item = (f64, f64)>, limit: f64) -> bool {
    let sum = terms.filter(|term| term.1 != 0.0).try_fold(Decimal::default(), |sum, term| sum.plus(term.0, term.1));
    sum.and_then(|sum| sum.sign_beside(limit)).is_some_and(|sign| sign <= 0)
}
