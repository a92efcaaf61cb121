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

/// Where each word of a text starts and ends, in turn. It takes 64 bytes at a time, since a loop over the bytes of
/// a word mispredicts its exit.
pub(super) fn word_edges(text: &str) -> Vec<u32> {
    let (chunks, rest) = text.as_bytes().as_chunks::<64>();
    let mut last = [b' '; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (mut edges, mut was_blank) = (Vec::with_capacity(text.len() / 3), 1);
    for (first, chunk) in (0..).step_by(64).zip(chunks.iter().chain([&last])) {
        let mut flags = [0; 64];
        for (flag, &byte) in flags.iter_mut().zip(chunk) {
            *flag = u8::from((byte == b' ') | (byte.wrapping_sub(b'\t') < 5) & (byte != 0x0b));
        }
        // The product gathers the low bits of eight bytes in its top one.
        let gathered = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let blanks = flags.as_chunks().0.iter().rev().fold(0, |blanks, flags| blanks << 8 | gathered(flags));
        let mut changes = blanks ^ (blanks << 1 | was_blank);
        was_blank = blanks >> 63;
        edges.extend((0..changes.count_ones()).map(|_| {
            let at = first + changes.trailing_zeros();
            changes &= changes - 1;
            at
        }));
    }
    edges
}
