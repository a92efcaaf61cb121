//! How much of a search fits into its memory. Sizes are counted in copies of the program, as they were measured.

use super::program::Program;

/// Of a program with more entries than this, only a core is searched,
pub(crate) const MOST_ENTRIES: usize = 4_000_000;
/// which has at least this many columns for each row.
const LEAST_CORE: usize = 2;
/// The presolve with the guide takes this many copies, a walk that many, and one of each tactic that many.
const SHARED_COPIES: f64 = 4.0;
const WALK_COPIES: f64 = 3.0;
const SET_COPIES: f64 = 10.0;

/// The bytes that a search may take.
#[derive(Clone, Copy)]
pub(super) struct Room(pub f64);

impl Room {
    /// How many columns are searched, if that is far from all.
    pub fn core_size(self, program: &Program) -> Option<usize> {
        let fitting = self.0 / ((SHARED_COPIES + SET_COPIES) * program.bytes());
        let share = (MOST_ENTRIES as f64 / program.cols.nonzeros() as f64).min(fitting);
        let size = ((share * program.col_count() as f64) as usize).max(LEAST_CORE * program.row_count());
        (size < program.col_count() / 4 * 3).then_some(size)
    }

    /// Whether there is room to presolve this share of a program, and to walk on it.
    pub fn holds(self, program: &Program, share: f64) -> bool {
        (SHARED_COPIES + WALK_COPIES) * share * program.bytes() <= self.0
    }

    /// How many of each tactic fit. With none, a single walk still does.
    pub fn sets(self, program: &Program) -> usize {
        ((self.0 / program.bytes().max(1.0) - SHARED_COPIES) / SET_COPIES) as usize
    }

    /// What a dive's levels or a tree's nodes may grow to, where there are so many of each tactic.
    pub fn for_growth(self, sets: usize) -> f64 {
        self.0 / (4 * sets.max(1)) as f64
    }
}
