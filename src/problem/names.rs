//! What the user calls each row or column. Only labels that a file spells out take memory.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use super::NameList;
use crate::sparse::Matrix;

/// What stands between the two ends in an edge's name.
pub(crate) const EDGE_JOINT: &str = "--";

#[derive(Clone, Debug, Default)]
pub(crate) enum Names {
    /// 1, 2, 3 and so on.
    #[default]
    Numbered,
    Integers(Arc<Vec<u64>>),
    Listed(Arc<NameList>),
    /// Each line of `incidence` holds the two ends of an edge.
    Edges {
        vertices: Box<Names>,
        incidence: Matrix,
        /// Whether a file listed the edges in another order.
        is_reordered: bool,
        /// The ends of those that it listed with the larger one first.
        turned: Arc<HashSet<[u32; 2]>>,
    },
}

impl Names {
    pub fn listed(names: &[String]) -> Self {
        Self::Listed(Arc::new(names.iter().collect()))
    }

    /// The name at a place; past the end, its number.
    pub fn get(&self, at: usize) -> Cow<'_, str> {
        match self {
            Self::Integers(labels) if at < labels.len() => labels[at].to_string().into(),
            Self::Listed(names) if at < names.len() => names[at].into(),
            _ => self
                .ends_by(at, false)
                .map_or_else(|| at.saturating_add(1).to_string(), |ends| ends.join(EDGE_JOINT))
                .into(),
        }
    }

    /// The names of both ends in the file's order, if this place is an edge.
    pub fn ends(&self, at: usize) -> Option<[Cow<'_, str>; 2]> {
        self.ends_by(at, true)
    }

    fn ends_by(&self, at: usize, is_as_listed: bool) -> Option<[Cow<'_, str>; 2]> {
        let Self::Edges { vertices, incidence, turned, .. } = self else { return None };
        let &[a, b] = (at < incidence.lines().lines()).then(|| incidence.lines().indices(at))? else { return None };
        let ends = if is_as_listed && turned.contains(&[a, b]) { [b, a] } else { [a, b] };
        Some(ends.map(|end| vertices.get(end as usize)))
    }
}
