//! Pieces of a line. They are bytes: UTF-8, or a legacy code page, which only matters to names.

use std::borrow::Cow;

/// The no-break and other spaces that come with text pasted from a web page.
pub(crate) const WIDE_SPACES: [char; 4] = ['\u{a0}', '\u{2009}', '\u{202f}', '\u{3000}'];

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

/// A name as text: UTF-8 where it is valid as that, and otherwise Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// A piece of a file for a message: in quotes, short, and safe to print on a terminal.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    const MOST: usize = 60;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * MOST)]);
    let shown: String = text.chars().take(MOST).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    format!("'{shown}{}'", if text.chars().count() > MOST { "..." } else { "" })
}
