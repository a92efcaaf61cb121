//! Cuts a line of an MPS file into fields: at blanks (free form) or at set columns (fixed form).

use std::ops::{Deref, Range};

/// One more than any line has, so that a surplus shows.
pub(super) const MOST_FIELDS: usize = 6;

/// The characters, counted from 0, that each field of the fixed form spans.
const FIXED_FIELDS: [Range<usize>; MOST_FIELDS] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

/// The fields of a line that are not blank.
#[derive(Default)]
pub(super) struct Fields<'a> {
    fields: [&'a str; MOST_FIELDS],
    len: usize,
}

impl<'a> Fields<'a> {
    /// The words of a line. From the third on, one that starts with `$` or `*` begins a comment,
    /// unless it `is_name`.
    #[inline]
    pub fn free(words: impl Iterator<Item = &'a str>, is_name: impl Fn(&str) -> bool) -> Self {
        let mut fields = Self::default();
        for word in words.take(MOST_FIELDS) {
            if fields.len >= 2 && starts_comment(word) && !is_name(word) {
                break;
            }
            fields.push(word);
        }
        fields
    }

    /// The fields of a line that keeps to the fixed columns, whose names may hold spaces.
    pub fn fixed(line: &'a str) -> Option<Self> {
        let is_ascii = line.is_ascii();
        let place = |column: usize| match is_ascii {
            true => column.min(line.len()),
            false => line.char_indices().nth(column).map_or(line.len(), |(at, _)| at),
        };
        let (mut fields, mut end) = (Self::default(), 0);
        for columns in FIXED_FIELDS {
            let (from, to) = (place(columns.start), place(columns.end));
            let field = line[from..to].trim_ascii();
            if line[end..from].bytes().any(|byte| byte != b' ') || field.contains('\t') {
                return None;
            }
            if fields.len >= 2 && field.starts_with('$') {
                return Some(fields);
            }
            if !field.is_empty() {
                fields.push(field);
            }
            end = to;
        }
        // Cards may be numbered further right, but the last field must not run on.
        line[end..].bytes().next().is_none_or(|byte| byte.is_ascii_whitespace()).then_some(fields)
    }

    fn push(&mut self, field: &'a str) {
        self.fields[self.len] = field;
        self.len += 1;
    }
}

impl<'a> Deref for Fields<'a> {
    type Target = [&'a str];

    fn deref(&self) -> &Self::Target {
        &self.fields[..self.len]
    }
}

pub(super) fn starts_comment(word: &str) -> bool {
    word.starts_with(['$', '*'])
}
