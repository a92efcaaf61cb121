//! Finds the words and the lines of a text 64 bytes at a time, since a loop over their bytes mispredicts its exit.

use crate::simd::{bits_where, with_best_simd};

/// Places that are written whether or not a chunk has so many, which spares most chunks a mispredicted loop.
const AT_ONCE: usize = 8;

/// Where each word starts and ends, in turn.
pub(super) fn word_edges(text: &str) -> Vec<u32> {
    let mut was_blank = 1;
    let changes = |chunk: &[u8; 64]| {
        let blanks = bits_where(chunk, |byte| (byte == b' ') | (byte.wrapping_sub(b'\t') < 5) & (byte != 0x0b));
        blanks ^ (blanks << 1 | std::mem::replace(&mut was_blank, blanks >> 63))
    };
    marked_places(text, text.len() / 3, changes)
}

/// The lines, with their ends.
pub(super) fn lines(text: &str) -> Vec<&str> {
    let ends = marked_places(text, text.len() / 16, |chunk| bits_where(chunk, |byte| byte == b'\n'));
    let (mut lines, mut start) = (Vec::with_capacity(ends.len() + 1), 0);
    lines.extend(ends.into_iter().map(|end| &text[std::mem::replace(&mut start, end as usize + 1)..=end as usize]));
    lines.extend(Some(&text[start..]).filter(|last| !last.is_empty()));
    lines
}

/// The places of the bits that `mark` gives for each chunk. The last one is filled up with at least one blank.
#[inline(always)]
fn marked_places(text: &str, expected: usize, mut mark: impl FnMut(&[u8; 64]) -> u64) -> Vec<u32> {
    let (chunks, rest) = text.as_bytes().as_chunks::<64>();
    let mut last = [b' '; 64];
    last[..rest.len()].copy_from_slice(rest);
    with_best_simd(
        #[inline(always)]
        || {
            let mut places = Vec::with_capacity(expected + AT_ONCE);
            for nth in 0..=chunks.len() {
                let mut marks = mark(chunks.get(nth).unwrap_or(&last));
                let count = places.len() + marks.count_ones() as usize;
                while marks != 0 {
                    places.extend_from_slice(&[(); AT_ONCE].map(|()| {
                        let place = (64 * nth as u32).wrapping_add(marks.trailing_zeros());
                        marks &= marks.wrapping_sub(1);
                        place
                    }));
                }
                places.truncate(count);
            }
            places
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_and_lines_are_those_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..400 {
            let letters = &['a', '\n', ' ', '\t', '\r', '\x0b', '\x0c', 'é', 'b', 'c', 'd', 'e'][..1 + len % 12];
            let text: String = (0..len).map(|_| letters[random.usize(..letters.len())]).collect();
            let edges = word_edges(&text);
            let words = edges.chunks(2).map(|ends| &text[ends[0] as usize..ends[1] as usize]);
            assert!(words.eq(text.split_ascii_whitespace()), "{text:?}");
            assert!(lines(&text).into_iter().eq(text.split_inclusive('\n')), "{text:?}");
        }
    }
}
