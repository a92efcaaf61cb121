//! Pieces of a line. They are bytes: UTF-8, or a legacy code page, which only matters to names.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::Path;

use crate::dialect::verbatim;

/// The no-break and other spaces that come with text pasted from a web page. The last is the first, as a kept byte.
pub(crate) const WIDE_SPACES: [char; 5] = ['\u{a0}', '\u{2009}', '\u{202f}', '\u{3000}', '\u{f7a0}'];
/// Plus a byte that is not UTF-8, the private letter that keeps it, as in the web's `x-user-defined`.
const KEPT_BYTES: u32 = 0xf700;

/// The lines of a block, without white space at either end.
pub(crate) fn lines(block: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    block.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::trim_ascii)
}

/// Whether a line is neither blank nor begins with one of `comment_marks`.
pub(crate) fn is_content(line: &[u8], comment_marks: &[u8]) -> bool {
    line.trim_ascii_start().first().is_some_and(|first| !comment_marks.contains(first))
}

/// The parts of a line between white space.
pub(crate) fn fields(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty())
}

/// A name as text, from which [`encode`] gives the same bytes back.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::from).unwrap_or_else(|_| {
        let kept = |&byte: &u8| char::from_u32(KEPT_BYTES + u32::from(byte));
        bytes.utf8_chunks().flat_map(|it| it.valid().chars().chain(it.invalid().iter().filter_map(kept))).collect()
    })
}

/// The byte that a letter keeps, if it is not a letter of its own.
pub(crate) fn kept_byte(letter: char) -> Option<u8> {
    u8::try_from(u32::from(letter).checked_sub(KEPT_BYTES)?).ok().filter(|byte| !byte.is_ascii())
}

/// Appends a name as its file had it.
pub(crate) fn encode(name: &str, bytes: &mut Vec<u8>) {
    if name.is_ascii() {
        return bytes.extend_from_slice(name.as_bytes());
    }
    for letter in name.chars() {
        match kept_byte(letter) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
}

/// Without white space at either end, be it a no-break space.
#[inline]
pub(crate) fn trimmed(text: &[u8]) -> &[u8] {
    const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();
    let text = text.trim_ascii();
    let text = text.strip_prefix(NO_BREAK_SPACE).unwrap_or(text);
    text.strip_suffix(NO_BREAK_SPACE).unwrap_or(text)
}

/// Whether a flag's `name` is this label, whatever its case and spaces.
pub(crate) fn is_named(label: &[u8], name: &str) -> bool {
    let letters = |text: &str| text.replace([' ', '_', ';', '\n'], "").to_lowercase();
    label.len() <= 4 * name.len() && letters(&decode(label)) == letters(name)
}

pub(crate) fn are_distinct<'a>(cells: impl IntoIterator<Item = &'a [u8]>) -> bool {
    let mut seen = HashSet::<_, foldhash::fast::RandomState>::default();
    cells.into_iter().all(|cell| seen.insert(cell))
}

/// A piece of a file for a message: in quotes, short, and safe to print on a terminal.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    const MOST: usize = 60;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * MOST)]);
    let plain = |letter: char| if letter.is_control() { ' ' } else { kept_byte(letter).map_or(letter, |_| '\u{fffd}') };
    let shown: String = text.chars().take(MOST).map(plain).collect();
    format!("'{}{}'", verbatim(&shown), if text.chars().count() > MOST { "..." } else { "" })
}

/// A file's name for a message.
pub(crate) fn shown(path: &Path) -> String {
    verbatim(&path.to_string_lossy())
}
