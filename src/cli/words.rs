//! Figures as people read them.

use indicatif::HumanCount;

/// Seven significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    digits(value, 7)
}

/// As [`number`], but a whole number is given in full.
pub fn amount(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 { exact(value) } else { number(value) }
}

/// At most `count` significant digits.
pub fn digits(value: f64, count: usize) -> String {
    exact(nearest(value, count))
}

/// The shortest text that reads back as `value`, with an exponent only if that is very large or small.
pub fn exact(value: f64) -> String {
    match value + 0.0 {
        value if !value.is_finite() => "none".to_owned(),
        value if value == 0.0 || (1e-4..1e15).contains(&value.abs()) => value.to_string(),
        value => format!("{value:e}"),
    }
}

/// The nearest number of `count` significant digits.
pub fn nearest(value: f64, count: usize) -> f64 {
    format!("{value:.*e}", count - 1).parse().ok().filter(|it: &f64| it.is_finite()).unwrap_or(value)
}

/// The nearest one at or above `value` if `toward` is 1, and at or below it if that is -1.
pub fn rounded(value: f64, count: usize, toward: f64) -> f64 {
    let near = nearest(value, count);
    if toward * near >= toward * value {
        return near;
    }
    let last_digit = 10f64.powf(value.abs().log10().floor() + 1.0 - count as f64);
    Some(nearest(near + toward * last_digit, count)).filter(|next| toward * next >= toward * value).unwrap_or(value)
}

/// Two figures, with as many digits as it takes to tell them apart.
pub fn apart(a: f64, b: f64) -> (String, String) {
    let count = (7..17).find(|&count| nearest(a, count - 1) != nearest(b, count - 1)).unwrap_or(17);
    (digits(a, count), digits(b, count))
}

/// A gap or a tolerance as its flag takes it, such as 1e-3.
pub fn share(value: f64) -> String {
    if value > 0.0 && value < 0.1 { format!("{value:e}") } else { exact(value) }
}

/// A gap or a violation, rounded up to as few digits as leave it on its own side of `target`.
pub fn at_most(value: f64, target: f64) -> String {
    // The noise of a subtraction must not carry 0.1 up to 0.11.
    let shown = (2..7).map(|count| rounded(nearest(value, 6), count, 1.0));
    share(
        shown
            .chain((7..17).map(|count| nearest(value, count)))
            .find(|it| (*it <= target) == (value <= target))
            .unwrap_or(value),
    )
}

pub fn duration(seconds: f64) -> String {
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes"), (0.5, "s")];
    match units.into_iter().find(|unit| seconds >= 2.0 * unit.0) {
        Some((length, name)) => format!("{} {name}", digits(seconds / f64::max(length, 1.0), 3)),
        None => format!("{} ms", digits(1e3 * seconds, 3)),
    }
}

/// "1 row" or "1,200 rows".
pub fn count(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}

/// "1,200".
pub fn grouped(count: u64) -> String {
    HumanCount(count).to_string()
}

/// At most `most` letters of a name.
pub fn shortened(name: &str, most: usize) -> String {
    name.char_indices().nth(most).map_or_else(|| name.to_owned(), |(end, _)| format!("{}...", &name[..end]))
}

/// Text with a space for whatever would steer a terminal, break the line or reverse its direction.
pub fn printable(text: &str) -> String {
    let steers =
        |letter: char| letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    // These private letters keep the bytes of a name that is not UTF-8.
    text.replace(steers, " ").replace(|letter| matches!(letter, '\u{f780}'..='\u{f7ff}'), "\u{fffd}")
}

/// Lines of a label and its text, with the texts aligned and [`printable`].
pub fn table(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    rows.iter().map(|(label, text)| format!("{label:width$}  {}\n", printable(text))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_rounded_up_and_stays_on_its_side_of_the_target() {
        let shown = [4.01e-5, 1.0004e-3, 0.999_99e-3, 0.100_000_000_000_000_09, 0.0].map(|gap| at_most(gap, 1e-3));
        assert_eq!(shown, ["4.1e-5", "1.1e-3", "1e-3", "0.1", "0"]);
        assert_eq!(at_most(1.2341e-3, 1.235e-3), "1.235e-3");
        assert_eq!(apart(1.0 + f64::EPSILON, 1.0), ("1.0000000000000002".into(), "1".into()));
    }

    #[test]
    fn figures_are_short_and_keep_their_size() {
        assert_eq!(
            [172.145_566_677, 1e-200, -0.0, 3e15, f64::NAN].map(number),
            ["172.1456", "1e-200", "0", "3e15", "none"]
        );
        assert_eq!(apart(1.000_000_012_3, 1.000_000_045_6), ("1.000000012".into(), "1.000000046".into()));
        assert_eq!([0.0123, 1.5, 150.0, 1e6].map(duration), ["12.3 ms", "1.5 s", "2.5 minutes", "11.6 days"]);
    }
}
