//! Numbers as programs and people write them. An error is the reason, with its cure.

use super::field::{decode, quoted};

/// A number in any usual spelling, Fortran's `1.5D+3` and `1.5+300` included. It may be infinite
/// or NaN.
pub(crate) fn parse(field: &[u8]) -> Option<f64> {
    fast_float2::parse(field).ok().or_else(|| {
        if field.len() > 400 || !field.iter().any(u8::is_ascii_digit) {
            return None;
        }
        let mut text = decode(field).trim().replace('\u{2212}', "-").replace(['d', 'D'], "e");
        // Fortran drops the letter from an exponent of three digits.
        if let [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'9', _, _] = text.as_bytes()
            && text.contains('.')
        {
            text.insert(text.len() - 4, 'e');
        }
        fast_float2::parse(text).ok()
    })
}

/// A number that f64 can hold.
pub(crate) fn finite(field: &[u8]) -> Result<f64, String> {
    let has_digits = || {
        field
            .iter()
            .skip_while(|byte| !byte.is_ascii_digit())
            .take_while(|byte| b"0.".contains(byte) || byte.is_ascii_digit())
            .any(|byte| (b'1'..=b'9').contains(byte))
    };
    let cure = match parse(field) {
        Some(value) if value.is_finite() && (value != 0.0 || !has_digits()) => return Ok(value),
        Some(_) if has_digits() => "is outside the range of f64; rescale the problem",
        Some(_) => "is not a finite number; replace it with one",
        None if field.contains(&b',') => "is not a number; write a decimal point, and no thousands separators",
        None => "is not a number; write one such as 12 or 1.5e-3",
    };
    Err(format!("{} {cure}", quoted(field)))
}

/// `inf` or `Infinity`, with any sign.
pub(crate) fn infinite(field: &[u8]) -> Option<f64> {
    parse(field).filter(|value| value.is_infinite())
}

/// A count or an index, also when written as `3.0` or `3e2`.
pub(crate) fn whole(field: &[u8]) -> Result<u64, String> {
    if let Some((value, [])) = leading_digits(field) {
        return Ok(value);
    }
    match parse(field) {
        Some(value) if value >= 0.0 && value.fract() == 0.0 && value < u64::MAX as f64 => Ok(value as u64),
        Some(value) if value >= u64::MAX as f64 => {
            Err(format!("{} is too large for a count or an index", quoted(field)))
        }
        _ => Err(format!("{} stands where a whole number of 0 or more belongs", quoted(field))),
    }
}

/// The number made by up to 19 digits at the start of `bytes`, and the rest.
#[inline(always)]
pub(crate) fn leading_digits(bytes: &[u8]) -> Option<(u64, &[u8])> {
    // Eight bytes at once, since a loop's exit is mispredicted on indices of mixed lengths.
    if let Some(word) = bytes.first_chunk() {
        let digits = u64::from_le_bytes(*word) ^ 0x3030_3030_3030_3030;
        let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
        let len = others.trailing_zeros() as usize / 8;
        if (1..8).contains(&len) {
            let ones = digits << (64 - 8 * len);
            let tens = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
            let thousands = (tens.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
            return Some((thousands.wrapping_mul(10_000 << 32 | 1) >> 32, &bytes[len..]));
        }
    }
    let (digits, rest) = bytes.split_at(bytes.iter().take(19).take_while(|byte| byte.is_ascii_digit()).count());
    (!digits.is_empty()).then(|| (digits.iter().fold(0, |value, digit| 10 * value + u64::from(digit - b'0')), rest))
}

/// Appends the shortest text that reads back as the same finite `value`.
pub(crate) fn append(text: &mut Vec<u8>, value: f64) {
    if value.abs() < 1e15 && (value as i64) as f64 == value {
        text.extend_from_slice(itoa::Buffer::new().format(value as i64).as_bytes());
    } else {
        text.extend_from_slice(ryu::Buffer::new().format(value).as_bytes());
    }
}
