//! The members of a set that share a cell.

use std::collections::HashSet;

use super::frame::Frame;
use super::roles::Roles;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{fields, quoted, trimmed};
use crate::format::options::{Format, Job};
use crate::format::sheet::{Row, is_numeric};

const SEPARATORS: &[u8] = b",;|";
/// So many rows show whether a table has lists, or only one member on each line.
const FIRST_ROWS: usize = 1000;

/// The bytes that part members. A line break is among them, unless there are none.
pub(super) struct Split(Vec<u8>);

impl Split {
    pub fn at(sign: char) -> Self {
        Self(match sign {
            '\n' => Vec::new(),
            '*' => [SEPARATORS, b"\n"].concat(),
            ' ' => b" \t\n".into(),
            _ => vec![sign as u8, b'\n'],
        })
    }

    pub fn find(frame: &Frame, roles: &Roles) -> Asked<Self> {
        match frame.options.table.split {
            Some(sign) => return Ok(Self::at(sign)),
            None if frame.options.job() != Job::Sets => return Ok(Self::at('\n')),
            None => {}
        }
        let columns = columns_of(roles);
        let cells = || {
            frame.rows().flat_map(|row| {
                frame
                    .filled(row)
                    .filter(|it| columns.binary_search(&it.0).is_ok())
                    .map(move |it| (row, it.0, inside(it.1)))
            })
        };
        let mut occurs = [false; 256];
        cells().flat_map(|it| it.2).for_each(|&byte| occurs[usize::from(byte)] = true);
        let with = |sign: u8| occurs[usize::from(sign)].then(|| cells().find(|it| it.2.contains(&sign))).flatten();
        let used: Vec<char> =
            SEPARATORS.iter().filter(|&&sign| with(sign).is_some()).map(|&sign| sign.into()).collect();
        let ask = |sign: char, reason: &str, signs: &[char]| {
            let (row, column, cell) = with(sign as u8).unwrap_or_default();
            let doubt = Doubt::new(format!("{} {reason}", quoted(cell))).on_line(row.line).in_column(column);
            doubt.or_each(signs.iter().copied().map(Flag::Split)).raise()
        };
        let is_signed = frame.sheet.is_signed();
        // A set that has several lines or cells has one member in each, whose name may hold anything.
        let has_one_cell =
            is_signed || (columns.len() == 1 && roles.labels.first().is_none_or(|&name| frame.is_distinct(name)));
        let one_or_several = "may be one member or several";
        let is_wrapped = |cell: &[u8]| {
            cell.iter().any(|byte| SEPARATORS.contains(byte))
                && cell.split(|byte| SEPARATORS.contains(byte)).any(|part| trimmed(part).contains(&b'\n'))
        };
        if let Some((row, column, cell)) =
            with(b'\n').and_then(|_| cells().find(|it| it.2.contains(&b'\n') && (is_wrapped(it.2) || !has_one_cell)))
        {
            let doubt =
                Doubt::new(format!("the line break in {} may part members, or stand within a name", quoted(cell)));
            let whole = used.is_empty().then_some(Flag::Split('\n'));
            return doubt.on_line(row.line).in_column(column).or([Flag::Split('*')]).or(whole).raise();
        }
        let joints: Vec<char> = ['/', '+', '&'].into_iter().filter(|&sign| with(sign as u8).is_some()).collect();
        match used[..] {
            [_, second, ..] => ask(second, "is parted otherwise than other lists", &[&['*'], &used[..]].concat()),
            [','] if !is_signed && are_qualified(cells().map(|it| it.2)) => ask(',', one_or_several, &[',', '\n']),
            [sign] if has_one_cell => Ok(Self::at(sign)),
            [sign] => ask(sign, one_or_several, &[sign, '\n']),
            [] if has_one_cell && with(b'\n').is_none() && !joints.is_empty() => {
                ask(joints[0], one_or_several, &[joints[0], '\n'])
            }
            [] if with(b'\n').is_some() || with(b' ').is_none() => Ok(Self(b"\n".into())),
            [] if cells().all(|it| fields(it.2).all(is_numeric)) || is_signed => Ok(Self::at(' ')),
            [] if has_one_cell => ask(' ', one_or_several, &[' ', '\n']),
            [] => Ok(Self::at('\n')),
        }
    }

    /// Doubts lists of words of which each ends with a number, as in `Alder, Brook (40)`.
    pub fn check_endings(&self, frame: &Frame, roles: &Roles) -> Asked<()> {
        let columns = columns_of(roles);
        let members = |row: Row| -> Vec<bool> {
            let cells = columns.iter().take_while(|&&column| column < row.count()).map(|&column| row.cell(column));
            let ends_with_digit =
                |it: &[u8]| it.strip_suffix(b")").unwrap_or(it).last().is_some_and(u8::is_ascii_digit);
            cells.flat_map(|cell| self.members(cell)).map(ends_with_digit).collect()
        };
        let is_doubtful = frame.options.job() == Job::Sets
            && frame.options.format != Some(Format::CsvLists)
            && frame.rows().take(FIRST_ROWS).any(|row| members(row).len() > 1)
            && frame.rows().all(|row| matches!(&members(row)[..], [words @ .., true] if !words.contains(&true)));
        let doubt = Doubt::new("each list ends with a number, which may be a cost; put costs in a column of their own");
        if is_doubtful { doubt.or([Flag::Format(Format::CsvLists)]).raise() } else { Ok(()) }
    }

    /// The members in a cell, without the list's brackets or their own quotes.
    pub fn members<'a>(&self, cell: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        let is_cut = !self.0.is_empty();
        let parts = (if is_cut { inside(cell) } else { cell }).split(|byte| self.0.contains(byte)).map(trimmed);
        let unquoted = move |part: &'a [u8]| match part {
            [b'\'', inside @ .., b'\''] | [b'"', inside @ .., b'"'] if is_cut => inside,
            _ => part,
        };
        parts.map(unquoted).filter(|member| !member.is_empty())
    }
}

/// The columns that hold members.
pub(super) fn columns_of(roles: &Roles) -> &[usize] {
    if roles.layout == Format::CsvLists { &roles.others } else { &roles.labels[1..] }
}

/// A list without its brackets, and the comma or semicolon that follows them in source code.
fn inside(cell: &[u8]) -> &[u8] {
    // R writes `c("p", "q")`.
    match cell.strip_prefix(b"c").filter(|list| list.starts_with(b"(")).unwrap_or(cell) {
        [b'{' | b'[' | b'(', list @ .., b'}' | b']' | b')']
        | [b'{' | b'[' | b'(', list @ .., b'}' | b']' | b')', b',' | b';'] => list,
        _ => cell,
    }
}

/// Whether each cell is like `Portland, OR`: two parts, of which the second is never a first.
fn are_qualified<'a>(cells: impl Iterator<Item = &'a [u8]>) -> bool {
    let mut parts = [HashSet::new(), HashSet::new()];
    for cell in cells {
        let [first, second] = cell.splitn(3, |&byte| byte == b',').map(trimmed).collect::<Vec<_>>()[..] else {
            return false;
        };
        parts[0].insert(first);
        parts[1].insert(second);
    }
    parts[0].is_disjoint(&parts[1]) && !parts[1].iter().all(|part| is_numeric(part))
}
