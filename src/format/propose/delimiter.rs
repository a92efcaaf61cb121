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
    let cuts_alike = |cut: u8| {
        let counts: Vec<usize> = rows(lines, Delimiter::Byte(cut)).map(|row| row.count()).collect();
        counts.len() > 1 && counts.iter().all(|&count| count > 1 && count == counts[0])
    };
    let (alike, usual) = (CANDIDATES.into_iter().find(|&cut| cuts_alike(cut)), of_table(lines));
    let ends_names = |&sign: &u8| {
        let is_set_off = below_title(lines).iter().any(|line| line.windows(2).any(|pair| pair == [sign, b' ']));
        follows_names(sign, lines, is_set_off && alike.is_none()) && (is_set_off || !ends_prefix(sign, lines, usual))
    };
    // In pairs a whole label repeats, with any sign that it holds.
    let has_pairs = alike.is_some_and(|cut| repeats_before(cut, lines));
    let cut = b":=".iter().copied().find(|sign| !has_pairs && ends_names(sign)).or(alike);
    cut.filter(|&cut| cut != b',' || usual != Delimiter::Blanks).map_or(usual, Delimiter::Byte)
}

/// Without the first line, which may be a title or a header, unless there are too few.
fn below_title<'a, 'b>(lines: &'a [&'b [u8]]) -> &'a [&'b [u8]] {
    &lines[usize::from(lines.len() > 2)..]
}

/// Whether `sign` follows a name on each line. With `allows_prose`, a title and a few remarks may lack it.
fn follows_names(sign: u8, lines: &[&[u8]], allows_prose: bool) -> bool {
    let (lines, has_sign) = (below_title(lines), |line: &[u8]| follows_name(sign, line));
    let starts_cell = |pair: &[u8]| CANDIDATES.contains(&pair[0]) && pair[1] != b' ' && pair[1] != pair[0];
    let is_prose = |line: &[u8]| !line.windows(2).any(starts_cell);
    let signed = lines.iter().filter(|line| has_sign(line)).count();
    let mut body = lines.iter().skip_while(|line| !has_sign(line));
    signed == lines.len()
        || (allows_prose && 2 * signed > lines.len() && body.all(|line| has_sign(line) || is_prose(line)))
}

/// Whether many labels share what comes before `sign`, as in `GO:0042,gene`, where `usual` parts the cells.
fn ends_prefix(sign: u8, lines: &[&[u8]], usual: Delimiter) -> bool {
    let share_prefix = |two: &[&[u8]]| before(sign, two[0]) == before(sign, two[1]);
    match usual {
        Delimiter::NONE => false,
        Delimiter::Blanks => lines.len() > 1 && below_title(lines).windows(2).all(share_prefix),
        _ => repeats_before(sign, lines),
    }
}

/// Whether `sign` is a line's first cut, and not in a time, an address or a quoted label.
fn follows_name(sign: u8, line: &[u8]) -> bool {
    let Some(at) = line.iter().position(|byte| *byte == sign || CANDIDATES.contains(byte)) else { return false };
    let is_inside = matches!(
        line[at.saturating_sub(1)..],
        [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9', ..] | [_, b':', b'/', b'/', ..]
    );
    // A spreadsheet saves `A: p, q` as one quoted cell, or as `"A: p"," q"`.
    let after_quote = line.strip_prefix(b"\"").and_then(|rest| rest.splitn(2, |&it| it == b'"').nth(1));
    let has_more_cells = |rest: &[u8]| {
        line.len() - rest.len() > at && !rest.starts_with(b",\" ") && !rest.iter().all(|byte| CANDIDATES.contains(byte))
    };
    line[at] == sign && !is_inside && !after_quote.is_some_and(has_more_cells)
}

fn repeats_before(cut: u8, lines: &[&[u8]]) -> bool {
    !are_distinct(lines.iter().map(|line| before(cut, line)))
}

fn before(cut: u8, line: &[u8]) -> &[u8] {
    line.split(|&it| it == cut).next().unwrap_or(line)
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
