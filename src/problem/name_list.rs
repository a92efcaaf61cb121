//! Names in one piece of memory. A string for each would take twice the room, and much of the time of reading a model.

use std::ops::Index;

#[derive(Clone, Debug)]
pub(crate) struct NameList {
    text: String,
    /// Where each name starts, and where the last one ends.
    starts: Vec<usize>,
}

impl Default for NameList {
    fn default() -> Self {
        Self { text: String::new(), starts: vec![0] }
    }
}

impl NameList {
    #[inline]
    pub fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.starts.push(self.text.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }
}

#[cfg(feature = "formats")]
impl NameList {
    #[inline]
    pub fn get(&self, at: usize) -> Option<&str> {
        (at < self.len()).then(|| &self[at])
    }

    /// Unlike a `str`, this is found without a look at the text, which may not be in the cache.
    #[inline]
    pub fn bytes(&self, at: usize) -> &[u8] {
        &self.text.as_bytes()[self.starts[at]..self.starts[at + 1]]
    }

    /// The bytes of all the names together.
    pub fn text_len(&self) -> usize {
        self.text.len()
    }

    pub fn is_ascii(&self) -> bool {
        self.text.is_ascii()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| &self[at])
    }
}

impl Index<usize> for NameList {
    type Output = str;

    #[inline]
    fn index(&self, at: usize) -> &str {
        &self.text[self.starts[at]..self.starts[at + 1]]
    }
}

impl<Name: AsRef<str>> FromIterator<Name> for NameList {
    fn from_iter<Names: IntoIterator<Item = Name>>(names: Names) -> Self {
        let mut list = Self::default();
        names.into_iter().for_each(|name| list.push(name.as_ref()));
        list
    }
}
