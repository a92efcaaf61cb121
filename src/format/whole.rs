//! Whether a problem is to be solved in whole numbers. The command and the bindings all go by this.

use super::options::{Format, ProblemKind, ReadOptions};
use crate::problem::Problem;

impl ReadOptions {
    /// Whether these options make the problem whole whatever its file holds, so that a refusal need not wait for the read.
    pub fn asks_for_whole(&self) -> bool {
        use ProblemKind::{Covering, Game, Packing};
        self.integer.unwrap_or(!matches!(self.problem, None | Some(Packing | Covering | Game)))
    }
}

/// A problem that came from no file has no `format`.
pub(super) fn is_whole(problem: &Problem, format: Option<Format>, options: &ReadOptions) -> bool {
    // A graph's formats are read only under the name of a problem on it.
    let holds_sets = matches!(
        format,
        Some(Format::OrLibrary | Format::OrLibraryRows | Format::OrLibraryColumns | Format::Hypergraph)
    );
    let by_default = options.integer.is_none() && (holds_sets || problem.integer.is_some());
    (options.asks_for_whole() || by_default) && problem.has_whole_columns()
}
