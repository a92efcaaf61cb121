//! Whole-number answers, found from an LP's solution and proven by its bound. docs/integer.md has the method.

mod audit;
mod bound;
mod columns;
mod cuts;
mod domain;
mod enclosure;
mod extent;
mod flow;
mod grid;
mod guide;
mod improvement;
mod matching;
mod part;
mod point;
mod presolve;
mod program;
mod rank;
mod room;
mod rounding;
mod rows;
mod search;
mod siting;
mod standing;
mod statement;
mod tactic;
mod team;
mod tree;
mod walk;

pub(crate) use self::audit::Audit;
pub(crate) use self::flow::solve as solve_flow;
pub(crate) use self::room::MOST_ENTRIES;
pub(crate) use self::search::Search;
pub(crate) use self::siting::{SitingSearch, Source};
pub(crate) use self::standing::Standing;
pub(crate) use self::tactic::{Relax, Relaxed};
