//! What stands between a table's cells.

use super::evidence::are_distinct;
use crate::format::field::fields;
use crate::format::sheet::{Delimiter, Row, is_numeric};

const CANDIDATES: [u8; 4] = *b"\t;,|";

/// The first that cuts most of `lines`, unless a later one makes more lines all numbers.
pub(crate) fn of_table(lines: &[&[u8]]) -> Delimiter {
    let mut best = None;
    for delimiter in CANDIDATES.map(Delimiter::Byte).into_iter().chain([Delimiter::Blanks]) {
        let cut = || (1..).zip(rows(lines, delimiter)).filter(|(_, row)| row.count() > 1);
        // Later lines count for more, since titles come first.
        let weight: usize = cut().map(|(number, _)| number).sum();
        let numeric = cut().filter(|(_, row)| row.cells().all(|cell| cell.is_empty() || is_numeric(cell))).count();
        if weight > 0 && 4 * weight >= lines.len() * (lines.len() + 1) && best.is_none_or(|(_, most)| numeric > most) {
            best = Some((delimiter, numeric));
        }
    }
    // With fewer fields than `a b 0,5` has, a line is more likely `Plant 1` and `5`.
    let has_only_decimal_commas = |line: &&[u8]| {
        let mut with_comma = fields(line).filter(|field| field.contains(&b','));
        !line.contains(&b',') || (fields(line).nth(2).is_some() && with_comma.all(is_numeric))
    };
    match best {
        Some((Delimiter::Byte(b','), _)) if lines.iter().all(has_only_decimal_commas) => Delimiter::Blanks,
        _ => best.map_or(Delimiter::NONE, |(delimiter, _)| delimiter),
    }
}

/// Where cells hold lists, it is the one that cuts all lines alike, or the sign in `name: a, b`.
pub(super) fn of_sets(lines: &[&[u8]]) -> Delimiter {
    let later = &lines[usize::from(lines.len() > 2)..];
    let cuts_alike = |cut: u8| {
        let counts: Vec<usize> = rows(lines, Delimiter::Byte(cut)).map(|row| row.count()).collect();
        counts.len() > 1 && counts.iter().all(|&count| count > 1 && count == counts[0])
    };
    let alike = CANDIDATES.into_iter().find(|&cut| cuts_alike(cut));
    let follows_name = |sign: u8| {
        let first_cut = |line: &[u8]| line.iter().position(|byte| *byte == sign || CANDIDATES.contains(byte));
        let has_sign = |line: &&&[u8]| first_cut(line).is_some_and(|at| line[at] == sign && !is_clock(line, at));
        // A title or a remark has no sign.
        let least = if alike.is_some() { later.len() } else { later.len() / 2 + 1 };
        later.iter().filter(has_sign).count() >= least
    };
    // As in `GO:0042,gene`, what comes before the sign may be part of many labels.
    let is_prefix = |sign: u8| {
        let is_set_off = |line: &&[u8]| line.windows(2).any(|pair| pair == [sign, b' ']);
        let has_cells = alike.is_some() || !(later.iter().any(is_set_off) || of_table(lines) == Delimiter::NONE);
        has_cells && !are_distinct(later.iter().map(|line| line.split(|&it| it == sign).next()))
    };
    let cut = b":=".iter().copied().find(|&sign| follows_name(sign) && !is_prefix(sign)).or(alike);
    cut.filter(|&cut| cut != b',' || of_table(lines) != Delimiter::Blanks)
        .map_or_else(|| of_table(lines), Delimiter::Byte)
}

fn is_clock(line: &[u8], at: usize) -> bool {
    matches!(line[at.saturating_sub(1)..], [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', ..])
}

/// Each line's cells, or none if it is not cut.
fn rows(lines: &[&[u8]], delimiter: Delimiter) -> impl Iterator<Item = Row> {
    lines.iter().map(move |line| {
        let (line, mut row) = (&line[..line.len().min(1 << 16)], Row::default());
        // An open quote shows later, with its line.
        _ = delimiter.cuts(line) && row.split(line, delimiter).is_ok();
        row
    })
}
