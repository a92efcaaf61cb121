//! What a single cell holds.

use crate::format::field::{WIDE_SPACES, decode};
use crate::format::number;

/// The last three are the bytes of €, £ and ¥ in Excel's plain CSV, as [`decode`] keeps them.
const CURRENCIES: [char; 8] = ['$', '£', '€', '¥', '₹', '\u{f780}', '\u{f7a3}', '\u{f7a5}'];
const LONG_DASHES: [&str; 2] = ["\u{2013}", "\u{2014}"];
const UNKNOWN: [&str; 6] = ["na", "n/a", "nan", "<na>", "null", "none"];
const YES: [&str; 8] = ["true", "yes", "✓", "✔", "✔\u{fe0f}", "☑", "✅", "●"];
const NO: [&str; 6] = ["false", "no", "✗", "✘", "☐", "❌"];
/// Stands for a formula that has no saved result.
pub(crate) const UNCALCULATED: &str = "#FORMULA!";
const ERRORS: [&str; 10] =
    ["#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", UNCALCULATED];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holding {
    Empty,
    Dash,
    /// Such as `N/A`.
    Unknown,
    /// 0 or 1.
    Bit,
    /// A whole number above 1.
    Whole,
    /// Any other number, with or without a unit.
    Amount,
    /// A word or a sign that says yes or no.
    Tick(bool),
    /// `x`, `y` or `n`, which may be a tick, but as well a name.
    Letter(bool),
    Word,
    /// A spreadsheet's, such as `#REF!`.
    Error,
}

impl Holding {
    #[inline]
    pub fn of(cell: &[u8]) -> Self {
        let is_among =
            |words: &[&str]| cell.len() < 10 && words.iter().any(|it| cell.eq_ignore_ascii_case(it.as_bytes()));
        match cell {
            [] => Self::Empty,
            b"0" | b"1" => Self::Bit,
            _ if cell.iter().all(u8::is_ascii_digit) => Self::Whole,
            b"x" | b"X" | b"y" | b"Y" => Self::Letter(true),
            b"n" | b"N" => Self::Letter(false),
            [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => Self::of_figure(cell),
            // No word below ends with a digit, and many names do.
            [first, .., b'0'..=b'9'] if first.is_ascii_alphabetic() => Self::Word,
            _ if is_among(&UNKNOWN) => Self::Unknown,
            _ if is_numeric(cell) => Self::Amount,
            _ if is_among(&LONG_DASHES) => Self::Dash,
            _ if is_among(&YES) => Self::Tick(true),
            _ if is_among(&NO) => Self::Tick(false),
            _ if is_among(&ERRORS) => Self::Error,
            _ => Self::Word,
        }
    }

    /// Of a cell that begins as a number does.
    fn of_figure(cell: &[u8]) -> Self {
        // Most have a fraction, which shows without parsing them.
        if let Some((_, [b'.', fraction @ ..])) = number::leading_digits(cell)
            && fraction.iter().all(u8::is_ascii_digit)
            && fraction.iter().any(|&digit| digit != b'0')
        {
            return Self::Amount;
        }
        match number::parse(cell) {
            Some(value) if value == 0.0 || value == 1.0 => Self::Bit,
            Some(value) if value > 0.0 && value < 1e15 && (value as u64) as f64 == value => Self::Whole,
            Some(_) => Self::Amount,
            None if matches!(cell, b"-" | b"--") => Self::Dash,
            None if is_numeric(cell) => Self::Amount,
            None => Self::Word,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Bit | Self::Whole | Self::Amount)
    }
}

pub(crate) fn is_numeric(cell: &[u8]) -> bool {
    if cell.first().is_none_or(u8::is_ascii_alphabetic) {
        return [&b"inf"[..], b"infinity"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    }
    let is_number = |digits: &[u8]| {
        // Several commas and no point are more likely a list.
        let marks = if digits.contains(&b'.') { &b",."[..] } else { b"," };
        let marked = || marks.iter().filter_map(|&mark| in_plain_digits(digits, mark));
        number::parse(digits).is_some() || (digits.contains(&b',') && marked().any(|it| number::parse(&it).is_some()))
    };
    is_number(cell) || Amount::of(cell).is_some_and(|amount| is_number(&amount.digits))
}

/// The sign before or after a number, if it has one.
#[inline]
pub(crate) fn unit_of(cell: &[u8]) -> Option<char> {
    let is_plain = |end: Option<&u8>| end.is_some_and(u8::is_ascii_digit);
    if is_plain(cell.first()) && is_plain(cell.last()) {
        return None;
    }
    decode(cell).chars().find(|sign| *sign == '%' || CURRENCIES.contains(sign))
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
            digits: [sign, digits.trim().trim_matches(WIDE_SPACES)].concat().into_bytes(),
            is_percentage: rest.ends_with('%'),
            has_point: rest.starts_with(['$', '£', '\u{f7a3}']),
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
