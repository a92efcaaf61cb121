//! What a single cell can be: a number with or without its unit, a tick, or a mark for nothing.

use crate::format::field::{WIDE_SPACES, decode};
use crate::format::number;

const CURRENCIES: [char; 5] = ['$', '£', '€', '¥', '₹'];
const ABSENT: [&str; 10] = ["na", "n/a", "nan", "<na>", "null", "none", "-", "--", "\u{2013}", "\u{2014}"];
const YES: [&str; 8] = ["true", "yes", "✓", "✔", "✔\u{fe0f}", "☑", "✅", "●"];
const NO: [&str; 6] = ["false", "no", "✗", "✘", "☐", "❌"];

fn is_among(cell: &[u8], words: &[&str]) -> bool {
    !cell.first().is_some_and(u8::is_ascii_digit) && words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

#[inline]
pub(crate) fn is_absent(cell: &[u8]) -> bool {
    cell.is_empty() || is_among(cell, &ABSENT)
}

/// 1 or 0 for the words and signs that say yes or no.
pub(super) fn tick(cell: &[u8]) -> Option<f64> {
    [&NO[..], &YES].iter().position(|words| is_among(cell, words)).map(|value| value as f64)
}

/// Whether a cell is a letter that may be a tick, but as well a label.
#[inline]
pub(crate) fn is_letter_tick(cell: &[u8]) -> bool {
    matches!(cell, [b'x' | b'X' | b'y' | b'Y' | b'n' | b'N'])
}

pub(crate) fn is_numeric(cell: &[u8]) -> bool {
    let is_number = |digits: &[u8]| {
        // Several commas and no point are more likely a list.
        let marks = if digits.contains(&b'.') { &b",."[..] } else { b"," };
        let marked = || marks.iter().filter_map(|&mark| in_plain_digits(digits, mark));
        number::parse(digits).is_some() || (digits.contains(&b',') && marked().any(|it| number::parse(&it).is_some()))
    };
    is_number(cell) || Amount::of(cell).is_some_and(|amount| is_number(&amount.digits))
}

pub(crate) fn has_unit(cell: &[u8]) -> bool {
    Amount::of(cell).is_some() && is_numeric(cell)
}

/// Whether a cell is a word, and not a number that went wrong or a mark for a missing one.
pub(crate) fn is_word(cell: &[u8]) -> bool {
    cell.first().is_some_and(|first| !first.is_ascii_digit() && !b"+-.#".contains(first))
        && !is_numeric(cell)
        && !is_absent(cell)
}

/// A number that has a unit, as in `50%` or `-$5.50`.
pub(super) struct Amount {
    pub digits: Vec<u8>,
    pub is_percentage: bool,
    /// Whether its unit says that its decimal mark is a point.
    pub has_point: bool,
}

impl Amount {
    pub fn of(cell: &[u8]) -> Option<Self> {
        let text = decode(&cell[..cell.len().min(100)]);
        let (sign, rest) = text.strip_prefix('-').map_or(("", &*text), |rest| ("-", rest));
        let digits = rest.strip_suffix('%').or(rest.strip_prefix(CURRENCIES)).or(rest.strip_suffix(CURRENCIES))?;
        (cell.len() < 100).then(|| Self {
            digits: [sign, digits.trim()].concat().into_bytes(),
            is_percentage: rest.ends_with('%'),
            has_point: rest.starts_with(['$', '£']),
        })
    }
}

/// A number whose decimal mark is `mark`, with a point for it and without its thousands separators.
/// It is `None` if those do not stand between threes.
pub(super) fn in_plain_digits(cell: &[u8], mark: u8) -> Option<Vec<u8>> {
    let text = str::from_utf8(cell).ok()?;
    let (whole, fraction) = text.split_once(char::from(mark)).unzip();
    let is_separator = |letter: char| ".,'\u{2019}".contains(letter) || WIDE_SPACES.contains(&letter);
    let groups: Vec<&str> = whole.unwrap_or(text).split(is_separator).collect();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups[0].trim_start_matches(['-', '+']);
    let are_threes = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && is_digits(group));
    let has_decimals = mark == b'.' || fraction.is_none_or(|it| it.starts_with(|digit: char| digit.is_ascii_digit()));
    let fraction = fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    ((groups.len() == 1 || are_threes) && has_decimals).then(|| (groups.concat() + &fraction).into_bytes())
}
