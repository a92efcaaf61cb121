//! What stands between a table's cells.

use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::options::Job;

const SEPARATORS: [u8; 4] = *b"\t;,|";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Any run of white space.
    Blanks,
    /// What follows a set's name, as in `name: a, b`. It cuts a line once.
    Sign(u8),
}

impl Delimiter {
    /// Each line is one cell.
    pub const NONE: Self = Self::Byte(b'\n');

    pub fn of(letter: char, job: Job) -> Self {
        match letter {
            ' ' => Self::Blanks,
            ':' | '=' if job == Job::Sets => Self::Sign(letter as u8),
            _ => Self::Byte(letter as u8),
        }
    }

    /// That of a table which begins with these records.
    pub(super) fn find(records: &[&[u8]], job: Job) -> Asked<Self> {
        let lines: Vec<Vec<u8>> = records.iter().map(|record| outline(record)).collect();
        let cuts = |line: &[u8], cut: u8| line.iter().filter(|&&byte| byte == cut).count();
        let has_separator = |line: &&Vec<u8>| line.iter().any(|byte| SEPARATORS.contains(byte));
        let cuts_alike = |cut: &u8| {
            let mut counts = lines.iter().filter(has_separator).map(|line| cuts(line, *cut));
            counts.next().is_some_and(|first| first > 0 && counts.all(|count| count == first))
        };
        // Later lines count for more, since titles come first.
        let reach = |test: &dyn Fn(&[u8]) -> bool| -> usize {
            (1..).zip(&lines).filter(|(_, line)| test(line)).map(|(place, _)| place).sum()
        };
        let (is_common, words) = (|reach: usize| 4 * reach >= lines.len() * (lines.len() + 1), reach(&has_blank));
        let commonest = SEPARATORS.into_iter().rev().max_by_key(|&cut| reach(&|line| line.contains(&cut)));
        let is_used = |&cut: &u8| {
            let own = reach(&|line| line.contains(&cut));
            own > 0 && (is_common(own) || (job == Job::Sets && own >= words))
        };
        let separator = SEPARATORS.into_iter().filter(is_used).find(cuts_alike).or(commonest.filter(is_used));
        let rest = if words > 0 && (is_common(words) || job == Job::Sets) { Self::Blanks } else { Self::NONE };
        if let Some(sign) = (job == Job::Sets).then(|| sign_of(&lines, separator, rest)).transpose()?.flatten() {
            return Ok(Self::Sign(sign));
        }
        let are_decimal = lines.iter().all(|line| has_only_decimal_commas(line));
        let either = |a: char, b: char| {
            let reason = "its lines can be cut into cells in two ways";
            Doubt::new(reason).or_each([a, b].map(Flag::Delimiter)).raise()
        };
        match separator {
            Some(b';') if cuts_alike(&b',') && !are_decimal => either(';', ','),
            Some(b',') if are_decimal && lines.iter().all(|line| has_blank(line)) && job != Job::Sets => {
                let is_cut = |line: &Vec<u8>| line.contains(&b',');
                if cuts_alike(&b',') && lines.iter().all(is_cut) { either(',', ' ') } else { Ok(Self::Blanks) }
            }
            Some(cut) => Ok(Self::Byte(cut)),
            None => Ok(rest),
        }
    }
}

/// The sign that follows the name on each line below any title.
fn sign_of(lines: &[Vec<u8>], separator: Option<u8>, rest: Delimiter) -> Asked<Option<u8>> {
    for sign in *b":=" {
        let after_sign = |line: &[u8]| {
            let at = line.iter().position(|byte| *byte == sign || SEPARATORS.contains(byte))?;
            let is_inside = matches!(
                line[at.saturating_sub(1)..],
                [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', ..] | [_, b':', b'/', b'/', ..]
            );
            (line[at] == sign && !is_inside).then(|| line.get(at + 1).is_none_or(|&next| next == b' '))
        };
        let title = lines.iter().take_while(|line| after_sign(line).is_none()).count();
        let (signed, is_cut) = (lines.iter().filter_map(|line| after_sign(line)), |line: &Vec<u8>| {
            separator.is_some_and(|cut| line.contains(&cut))
        });
        if 2 * signed.clone().count() <= lines.len() - title || title == lines.len() || title > lines.len() / 2 + 1 {
            continue;
        }
        let (is_set_off, has_header) = (signed.clone().all(|is_set_off| is_set_off), lines[..title].iter().any(is_cut));
        // Where spaces part the members, or follow each comma, no spreadsheet has saved the lines as cells.
        let is_prose = |line: &Vec<u8>| !line.windows(2).any(|two| Some(two[0]) == separator && two[1] != b' ');
        if (is_set_off && lines[title..].iter().all(is_prose)) || (separator.is_none() && rest == Delimiter::NONE) {
            return Ok(Some(sign));
        } else if !has_header {
            let reason = format!("the '{}' on each line may end a set's name, or be a part of it", char::from(sign));
            let other = separator.map_or(' ', char::from);
            return Doubt::new(reason).or_each([sign.into(), other].map(Flag::Delimiter)).raise();
        }
    }
    Ok(None)
}

fn has_blank(line: &[u8]) -> bool {
    line.contains(&b' ')
}

fn has_only_decimal_commas(line: &[u8]) -> bool {
    let is_digit = |at: Option<usize>| at.and_then(|at| line.get(at)).is_some_and(u8::is_ascii_digit);
    memchr::memchr_iter(b',', line).all(|at| is_digit(at.checked_sub(1)) && is_digit(Some(at + 1)))
}

/// A record with one letter for each part of it that is in quotes or brackets.
fn outline(record: &[u8]) -> Vec<u8> {
    let (mut outline, mut rest, mut may_group) = (Vec::new(), record, true);
    while let [first, after @ ..] = rest {
        let begins_cell = outline.last().is_none_or(|last| b" \t;,|_".contains(last));
        let inside = match first {
            b'"' if begins_cell => memchr::memchr(b'"', after).map(|close| close + 1),
            b'(' | b'[' | b'{' if may_group => closing_bracket(rest).or_else(|| {
                may_group = false;
                None
            }),
            _ => None,
        };
        outline.push(if inside.is_some() { b'_' } else { *first });
        rest = &after[inside.unwrap_or(0)..];
    }
    outline
}

/// The place on this line of the bracket that closes the one with which `text` begins.
pub(super) fn closing_bracket(text: &[u8]) -> Option<usize> {
    let mut depth = 0_isize;
    text.iter().take_while(|&&byte| byte != b'\n').position(|byte| {
        depth += isize::from(b"([{".contains(byte)) - isize::from(b")]}".contains(byte));
        depth == 0
    })
}
