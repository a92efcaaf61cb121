//! Whether one line has all the indices of another, which every presolve's rules of dominance ask.

/// An index's bit in a line's signature. A line whose signature lacks a bit of another's does not contain it.
#[inline]
pub(crate) fn bit(index: u32) -> u64 {
    1 << (index.wrapping_mul(0x9e37_79b9) >> 26)
}

pub(crate) fn signature(indices: &[u32]) -> u64 {
    indices.iter().fold(0, |bits, &index| bits | bit(index))
}

/// Finds ascending indices in a line, one after another.
pub(crate) struct Finder<'a> {
    indices: &'a [u32],
    at: usize,
    /// The entries that it has visited.
    pub visited: usize,
}

impl<'a> Finder<'a> {
    pub fn new(indices: &'a [u32]) -> Self {
        Self { indices, at: 0, visited: 0 }
    }

    /// Its place in the line. Once one is missing, no other may be asked for.
    #[inline]
    pub fn find(&mut self, index: u32) -> Option<usize> {
        let Self { indices, at, visited } = self;
        // The entry is most often next or near, so gallop to it.
        let mut stride = 1;
        while indices.get(*at + stride - 1).is_some_and(|&next| next < index) {
            *at += stride;
            stride *= 2;
            *visited += 1;
        }
        *at += indices[*at..indices.len().min(*at + stride - 1)].partition_point(|&next| next < index) + 1;
        *visited += 1;
        (indices.get(*at - 1) == Some(&index)).then(|| *at - 1)
    }
}

/// Whether one ascending list holds all of another.
pub(crate) fn contains(all: &[u32], some: &[u32]) -> bool {
    let mut finder = Finder::new(all);
    some.len() <= all.len() && some.iter().all(|&index| finder.find(index).is_some())
}
