//! What the user calls each row or column. Only labels that a file spells out take memory.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::field::WIDE_SPACES;
use crate::sparse::Matrix;

/// What stands between the two ends in an edge's name.
pub(crate) const EDGE_JOINT: &str = "--";

#[derive(Clone, Debug, Default)]
pub(crate) enum Names {
    /// 1, 2, 3 and so on.
    #[default]
    Numbered,
    Integers(Arc<Vec<u64>>),
    Listed(Arc<Vec<String>>),
    /// Each line of `incidence` holds the two ends of an edge.
    Edges {
        vertices: Box<Names>,
        incidence: Matrix,
        /// Whether a file listed the edges in another order.
        is_reordered: bool,
    },
}

impl Names {
    /// The name at a place; past the end, its number.
    pub fn get(&self, at: usize) -> Cow<'_, str> {
        match self {
            Self::Integers(labels) if at < labels.len() => labels[at].to_string().into(),
            Self::Listed(names) if at < names.len() => names[at].as_str().into(),
            _ => self.ends(at).map_or_else(|| at.saturating_add(1).to_string(), |ends| ends.join(EDGE_JOINT)).into(),
        }
    }

    /// Two places whose names look the same: see [`plain_spelling`].
    pub fn twins(&self) -> Option<[usize; 2]> {
        let Self::Listed(names) = self else { return None };
        let mut respelled = HashMap::new();
        for (at, name) in names.iter().enumerate() {
            if let Some(earlier) = plain_spelling(name).and_then(|plain| respelled.insert(plain, at)) {
                return Some([earlier, at]);
            }
        }
        names.iter().enumerate().find_map(|(at, name)| respelled.get(name).map(|&other| [at.min(other), at.max(other)]))
    }

    /// The names of both ends, if this place is an edge.
    pub fn ends(&self, at: usize) -> Option<[Cow<'_, str>; 2]> {
        let Self::Edges { vertices, incidence, .. } = self else { return None };
        let lines = incidence.lines();
        (at < lines.lines()).then(|| [0, 1].map(|end| vertices.get(lines.indices(at)[end] as usize)))
    }
}

/// A name with its accents composed and ordinary spaces for no-break ones, unless it is so already.
pub(super) fn plain_spelling(name: &str) -> Option<String> {
    let is_plain = name.is_ascii() || (is_nfc(name) && !name.contains(WIDE_SPACES));
    (!is_plain).then(|| name.replace(WIDE_SPACES, " ").nfc().collect())
}
