//! How the files that are not plain text begin.

use crate::format::field::fields;

pub(in crate::format) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// That of the compound files in which Excel saved until 2007, and still does with a password.
pub(in crate::format) const COMPOUND_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
pub(in crate::format) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// AMPL's `.nl` has `g` for text or `b` for bytes, a line of options, and then indented lines of counts.
pub(in crate::format) fn is_nl(head: &[u8]) -> bool {
    let has_counts = |line: &[u8]| {
        let mut words = fields(line.split(|&byte| byte == b'#').next().unwrap_or_default());
        line.starts_with(b" ") && words.clone().count() >= 2 && words.all(|word| word.iter().all(u8::is_ascii_digit))
    };
    let mut lines = head.split(|&byte| byte == b'\n');
    matches!(lines.next(), Some([b'g' | b'b', b'0'..=b'9', b' ', ..])) && lines.next().is_some_and(has_counts)
}
