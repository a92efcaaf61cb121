//! The trees in which `spill.wgsl` joins the slices of long lines.

use std::ops::Range;

use crate::backend::stage::MAX_TOTALS;

/// The words of a node, of which the last are its parts.
pub(super) const NODE_WORDS: usize = 16;
pub(super) const NODE_PARTS: usize = 12;
/// The words of a node that say how many parts it has, where its sum goes, and where its line's totals do.
const EXPECTED: usize = 1;
const PARENT: usize = 2;
const TOTALS: usize = 3;

/// Those of one chunk's long lines, as words of its scratch buffer. The totals of those lines come first there.
pub(super) struct Spills {
    /// A multiple of [`NODE_WORDS`], and not 0.
    pub first_word: usize,
    pub words: Vec<u32>,
    /// The lines that have a tree.
    pub lines: usize,
    /// For each line, the parts of its leaves that no slice has taken yet, counted over all nodes.
    free_parts: Vec<Range<usize>>,
}

impl Spills {
    /// For the first lines, which have at most so many slices, or 0 if they are not long. The trees follow the words `used`.
    pub fn new(slices: &[usize], used: usize) -> Self {
        let first_word = (used + 1).next_multiple_of(NODE_WORDS);
        let mut spills = Self { first_word, words: Vec::new(), lines: 0, free_parts: Vec::new() };
        for &count in slices {
            let mut level = spills.add_level(count);
            spills.free_parts.push(level.clone());
            while level.len() > NODE_PARTS {
                let parents = spills.add_level(level.len().div_ceil(NODE_PARTS));
                for (node, part) in (level.start / NODE_PARTS..).zip(parents.clone()) {
                    spills.words[node * NODE_WORDS + PARENT] = spills.slot_of(part);
                }
                level = parents;
            }
            spills.lines += usize::from(count > 0);
        }
        spills
    }

    /// Adds the nodes for so many parts, and returns those.
    fn add_level(&mut self, parts: usize) -> Range<usize> {
        let (first, mut node) = (self.words.len() / NODE_WORDS * NODE_PARTS, [0; NODE_WORDS]);
        node[TOTALS] = (MAX_TOTALS * self.lines) as u32;
        self.words.extend(node.repeat(parts.div_ceil(NODE_PARTS)));
        first..first + parts
    }

    fn slot_of(&self, part: usize) -> u32 {
        (self.first_word + (part / NODE_PARTS + 1) * NODE_WORDS - NODE_PARTS + part % NODE_PARTS) as u32
    }

    /// The word for the next slice of a line, if that is a long one.
    pub fn next_slot(&mut self, line: usize) -> Option<u32> {
        let slot = self.free_parts.get_mut(line)?.next().map(|part| self.slot_of(part))?;
        self.expect_part(slot);
        Some(slot)
    }

    /// A node's first part also makes it a part of its parent.
    fn expect_part(&mut self, slot: u32) {
        let node = (slot as usize - self.first_word) / NODE_WORDS * NODE_WORDS;
        self.words[node + EXPECTED] += 1;
        if self.words[node + EXPECTED] == 1 && self.words[node + PARENT] != 0 {
            self.expect_part(self.words[node + PARENT]);
        }
    }
}
