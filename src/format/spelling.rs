//! Names that look the same, and are encoded in different ways.

use std::collections::HashMap;

use super::field::WIDE_SPACES;
use super::unicode::{Form, normalized};
use crate::problem::Names;

impl Names {
    /// Two places whose names look the same: see [`plain_spelling`].
    pub fn twins(&self) -> Option<[usize; 2]> {
        let Self::Listed(names) = self else { return None };
        if names.is_ascii() {
            return None;
        }
        let mut respelled = HashMap::new();
        for (at, name) in names.iter().enumerate() {
            if let Some(earlier) = plain_spelling(name).and_then(|plain| respelled.insert(plain, at)) {
                return Some([earlier, at]);
            }
        }
        names.iter().enumerate().find_map(|(at, name)| respelled.get(name).map(|&other| [at.min(other), at.max(other)]))
    }
}

/// A name with its accents composed and ordinary spaces for no-break ones, unless it is so already.
pub(super) fn plain_spelling(name: &str) -> Option<String> {
    (!name.is_ascii())
        .then(|| normalized(&name.replace(WIDE_SPACES, " "), Form::Composed))
        .filter(|plain| plain != name)
}
